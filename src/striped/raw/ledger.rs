//! All that a stripe knows beyond its table and its cell: further loans, displaced entries, visits and lines.
//!
//! It knows entries by the ids of their slots, and never reads one.

#![deny(unsafe_code)]

use super::holder::{Holder, Holders};
use super::line::{Asker, Filed, Held, Line, Want};
use super::visit::Visits;
use super::wakers::Wakers;
use crate::Cursor;
use crate::cpu::cold_path;
use crate::hash::Placement;
use crate::raw::{Blocked, Handle, Hashing, Parking, Position, RawTable};
use alloc::collections::BTreeMap;
use alloc::vec::Vec;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Shared,
    Exclusive,
    /// Exclusive, of an entry that has no value yet and does not count as present.
    Vacant,
}

impl Mode {
    #[inline(always)]
    pub(super) fn of(exclusive: bool) -> Self {
        if exclusive { Self::Exclusive } else { Self::Shared }
    }
}

/// Why an asker cannot have a key now.
pub(super) enum Obstacle {
    /// The entry is on loan, or it is somebody else's turn.
    Entry(Handle, Position),
    /// The key is absent, and it is the turn of somebody who waits for one with this hash. Or its insert would
    /// move entries that a visit holds, and this is that visit's gate.
    Turn(Line),
}

/// An entry that is on loan, has a line, or is displaced.
pub(super) struct Record {
    pub(super) handle: Handle,
    pub(super) position: Position,
    pub(super) loans: usize,
    /// Shared, if there is no loan.
    pub(super) mode: Mode,
    /// Readers are only counted, except in a debug build, which tells a thread that it waits for itself.
    pub(super) holders: Holders,
    pub(super) line: Option<Line>,
    /// Tells its exclusive loan from later ones, for those who wait to see it end. Zero if nobody does.
    pub(super) loan_number: usize,
    pub(super) displaced: Option<(Placement, Blocked)>,
    /// Whether the ledger lists it as due to be reinserted.
    is_listed: bool,
}

impl Record {
    fn new(handle: Handle, position: Position) -> Self {
        let (mode, holders) = (Mode::Shared, Holders::default());
        Self {
            handle,
            position,
            loans: 0,
            mode,
            holders,
            line: None,
            loan_number: 0,
            displaced: None,
            is_listed: false,
        }
    }

    fn is_in_use(&self) -> bool {
        self.loans != 0 || self.line.is_some()
    }

    fn held(&self, visits: &Visits) -> Held {
        match self.mode {
            Mode::Shared if self.loans == 0 && visits.holder_of(self.handle).is_none() => Held::Free,
            Mode::Shared => Held::Shared,
            Mode::Exclusive | Mode::Vacant => Held::Exclusive,
        }
    }

    /// Tells its line, if it has one, how the entry is locked now.
    #[inline]
    fn update_line(&self, visits: &Visits, wakers: &mut Wakers) {
        self.line.iter().for_each(|line| _ = line.update(self.held(visits), None, wakers));
    }
}

/// Records by id.
pub(super) struct Records(RawTable<Record>);

impl Default for Records {
    fn default() -> Self {
        Self(RawTable::new())
    }
}

impl Records {
    #[inline]
    fn place(id: usize) -> Placement {
        Placement::of_hash(id as u64)
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub(super) fn get(&mut self, id: usize) -> Option<&mut Record> {
        if self.len() == 0 { None } else { self.find(id) }
    }

    fn find(&mut self, id: usize) -> Option<&mut Record> {
        self.0.find_mut(Self::place(id), |record| record.handle.id() == id)
    }

    fn insert(&mut self, record: Record) {
        let rehash = |record: &Record| Self::place(record.handle.id());
        self.0.vacant(rehash(&record), rehash, Hashing::Anytime).insert(record);
    }

    fn remove(&mut self, id: usize) -> Option<Record> {
        let record = self.0.remove(Self::place(id), |record| record.handle.id() == id)?;
        // A million guards must not leave their room behind while one of them stays.
        if self.0.is_sparse(Default::default(), 0) {
            self.0.shrink_step();
        }
        Some(record)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Record> {
        self.0.iter()
    }
}

#[derive(Default)]
pub(super) struct Ledger {
    /// The records of entries that are still the table's.
    pub(super) in_place: Records,
    pub(super) displaced: Records,
    /// The displaced entries in the order of a scan, which also brings a key's candidates together.
    by_position: BTreeMap<(u64, u64, usize), (Handle, Position)>,
    /// A bit for each displaced entry, picked by its hash. It saves most searches for absent keys a look.
    filter: u64,
    /// The ids of displaced entries that found no slot when their loans ended. Some may be stale.
    pub(super) to_reinsert: Vec<usize>,
    pub(super) parking: Parking,
    /// How many loans are vacant.
    pub(super) vacant: usize,
    pub(super) visits: Visits,
    /// The lines of keys that are absent, by hash and id.
    absent: BTreeMap<(u64, usize), Line>,
}

fn position(at: Placement, id: usize) -> (u64, u64, usize) {
    (Cursor::of(at).into(), at.bits(), id)
}

#[inline]
fn filter_bit(at: Placement) -> u64 {
    1 << (at.bits() >> 8 & 63)
}

/// An entry's record, with the visits that the caller may need beside it.
#[inline]
fn record_and_visits(ledger: &mut Ledger, id: usize) -> Option<(&mut Record, &Visits)> {
    Some((ledger.in_place.get(id).or_else(|| ledger.displaced.get(id))?, &ledger.visits))
}

impl Ledger {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.has_no_records() && self.visits.is_empty() && self.absent.is_empty()
    }

    #[inline(always)]
    pub(super) fn has_no_records(&self) -> bool {
        // Mostly there are none, and never were many.
        (self.in_place.0.is_plainly_empty() & self.displaced.0.is_plainly_empty())
            || (cold_path(), self.in_place.len() + self.displaced.len() == 0).1
    }

    /// Leaves out lines and the nodes of its trees, which last only as long as some guards and iterators.
    pub(super) fn allocation_size(&self) -> usize {
        let vectors = self.visits.allocation_size() + self.to_reinsert.capacity() * size_of::<usize>();
        let records = self.in_place.0.allocation_size() + self.displaced.0.allocation_size();
        size_of::<Self>() + vectors + records + self.parking.allocation_size()
    }

    #[inline]
    pub(super) fn record(&mut self, id: usize) -> Option<&mut Record> {
        Some(record_and_visits(self, id)?.0)
    }

    pub(super) fn records(&self) -> impl Iterator<Item = &Record> {
        self.in_place.iter().chain(self.displaced.iter())
    }

    fn open_record(&mut self, handle: Handle, position: Position) -> (&mut Record, &Visits) {
        if self.record(handle.id()).is_none() {
            self.in_place.insert(Record::new(handle, position));
        }
        record_and_visits(self, handle.id()).expect("it has just been made")
    }

    /// Whether the ledger may have a say about a key that the table lacks.
    #[inline]
    pub(super) fn may_know(&self, at: Placement) -> bool {
        self.filter & filter_bit(at) != 0 || !self.absent.is_empty()
    }
}

/// Loans.
impl Ledger {
    /// Whether `asker` may have an entry, as far as the ledger knows, and then whether its loan may go in the cell.
    #[inline]
    pub(super) fn admit(&mut self, handle: Handle, asker: Asker) -> Option<bool> {
        let is_held = self.visits.holder_of(handle).is_some();
        let Some(record) = self.record(handle.id()) else {
            return (!is_held || asker.want != Want::Write).then_some(true);
        };
        let is_in_use =
            if asker.want == Want::Write { record.loans != 0 || is_held } else { record.mode != Mode::Shared };
        // Readers would gain a writer nothing by waiting for it while a visit holds the entry.
        let is_in_turn = |line: &Line| is_held || line.lets_pass(asker, record.loans);
        (!is_in_use && record.line.as_ref().is_none_or(is_in_turn))
            .then_some(record.line.is_none() && record.displaced.is_none())
    }

    /// Notes a loan, with which none may conflict.
    pub(super) fn lend(&mut self, handle: Handle, position: Position, mode: Mode, holder: Holder, wakers: &mut Wakers) {
        self.vacant += usize::from(mode == Mode::Vacant);
        let (record, visits) = self.open_record(handle, position);
        (record.mode, record.loans) = (mode, record.loans + 1);
        if mode != Mode::Shared || cfg!(debug_assertions) {
            record.holders.add(holder);
        }
        if record.loans == 1 {
            record.update_line(visits, wakers);
        }
    }

    /// Changes the mode of an entry's only loan, to one that is not vacant.
    pub(super) fn relax(&mut self, id: usize, mode: Mode, wakers: &mut Wakers) {
        let (record, visits) = record_and_visits(self, id).expect("a loan that is not in the cell has a record");
        let was_vacant = core::mem::replace(&mut record.mode, mode) == Mode::Vacant;
        if mode == Mode::Shared {
            record.loan_number = 0;
            record.update_line(visits, wakers);
        }
        self.vacant -= usize::from(was_vacant);
    }

    /// Ends one of an entry's loans, and tells whether the ledger had one.
    pub(super) fn end_loan(&mut self, id: usize, holder: Holder, wakers: &mut Wakers) -> bool {
        let Some((record, visits)) = record_and_visits(self, id).filter(|it| it.0.loans != 0) else { return false };
        let was_vacant = core::mem::replace(&mut record.mode, Mode::Shared) == Mode::Vacant;
        (record.loans, record.loan_number) = (record.loans - 1, 0);
        if record.loans == 0 {
            record.holders = Holders::default();
        } else if cfg!(debug_assertions) {
            record.holders.remove(holder);
        }
        if record
            .line
            .as_ref()
            .is_some_and(|line| !line.update(record.held(visits), Some((holder, record.loans)), wakers))
        {
            record.line.take().inspect(|line| line.disband(wakers));
        }
        if !record.is_in_use() && record.displaced.is_none() {
            self.in_place.remove(id);
        }
        self.vacant -= usize::from(was_vacant);
        true
    }
}

/// Lines.
impl Ledger {
    pub(super) fn lines(&self) -> impl Iterator<Item = &Line> {
        self.records().filter_map(|record| record.line.as_ref()).chain(self.absent.values())
    }

    /// An entry's line, which is made if it has none.
    pub(super) fn line_for(&mut self, handle: Handle, position: Position, wakers: &mut Wakers) -> Line {
        let (record, visits) = self.open_record(handle, position);
        let held = record.held(visits);
        let make = || {
            let line = Line::new();
            line.refile(Some((handle.id(), held)), wakers);
            line
        };
        record.line.get_or_insert_with(make).clone()
    }

    /// Gives the line of a key that was absent to the entry that it has now.
    pub(super) fn bring_line(&mut self, line: &Line, handle: Handle, position: Position, wakers: &mut Wakers) {
        let Filed::ByHash(at) = line.filed() else { return };
        self.absent.remove(&(at.bits(), line.id()));
        let (record, visits) = self.open_record(handle, position);
        // Newcomers may have formed a line there meanwhile. The shorter joins the longer.
        if record.line.as_ref().is_some_and(|theirs| theirs.len() > line.len()) {
            return line.disband(wakers);
        }
        record.line.replace(line.clone()).inspect(|theirs| theirs.disband(wakers));
        line.refile(Some((handle.id(), record.held(visits))), wakers);
    }

    /// Takes the line from an entry that is being removed, and keeps it for its key.
    pub(super) fn keep_line(&mut self, id: usize, wakers: &mut Wakers) {
        let Some(line) = self.record(id).and_then(|record| record.line.take()) else { return };
        self.in_place.remove(id);
        if let Filed::ByHash(at) = line.refile(None, wakers) {
            self.absent.insert((at.bits(), line.id()), line);
        }
    }

    /// Forgets a line in which nobody is left, and gives the id of its entry.
    pub(super) fn drop_line(&mut self, line: &Line, wakers: &mut Wakers) -> Option<usize> {
        let filed = line.filed();
        line.disband(wakers);
        if let Filed::ByHash(at) = filed {
            self.absent.remove(&(at.bits(), line.id()));
        }
        let Filed::WithEntry(id) = filed else { return None };
        let record = self.record(id)?;
        record.line = None;
        if !record.is_in_use() {
            self.in_place.remove(id);
        }
        Some(id)
    }

    /// The line that keeps `asker` from inserting a key with this hash.
    pub(super) fn line_before(&mut self, at: Placement, asker: Asker) -> Option<Line> {
        let mut lines = self.absent.range((at.bits(), 0)..=(at.bits(), usize::MAX)).map(|(_, line)| line);
        lines.find(|line| !line.lets_pass(asker, 0)).cloned()
    }

    /// Tells the lines that a visit has begun or ceased to hold entries.
    pub(super) fn update_lines(&self, wakers: &mut Wakers) {
        self.records().for_each(|record| record.update_line(&self.visits, wakers));
    }

    /// Which of the thread `asker` and its tasks has a loan that keeps it in this line.
    pub(super) fn holder_on(&mut self, line: &Line, asker: Asker) -> Option<Holder> {
        let Filed::WithEntry(id) = line.filed() else { return None };
        let (record, visits) = record_and_visits(self, id)?;
        let by_a_visit = visits.holder_of(record.handle).filter(|it| it.shares_a_thread_with(asker.holder));
        let is_in_the_way = asker.want == Want::Write || record.mode != Mode::Shared;
        record.holders.on(asker.holder).or(by_a_visit).filter(|_| is_in_the_way)
    }
}

/// Displaced entries.
impl Ledger {
    /// The displaced entries that have this very hash.
    pub(super) fn displaced_at(&self, at: Placement) -> impl Iterator<Item = Handle> {
        self.by_position.range(position(at, 0)..=position(at, usize::MAX)).map(|(_, it)| it.0)
    }

    /// The displaced entries that a scan meets between two cursors.
    pub(super) fn displaced_in(&self, from: Cursor, end: Option<Cursor>) -> impl Iterator<Item = (Handle, Position)> {
        self.by_position.range((from.into(), 0, 0)..(end.map_or(u64::MAX, u64::from), 0, 0)).map(|(_, &it)| it)
    }

    /// Takes charge of an entry whose slot has been blocked.
    pub(super) fn displace(&mut self, handle: Handle, at: Placement, slot: Blocked) {
        let record = self.in_place.remove(handle.id()).unwrap_or_else(|| Record::new(handle, at.into()));
        self.displaced.insert(Record { displaced: Some((at, slot)), ..record });
        self.by_position.insert(position(at, handle.id()), (handle, at.into()));
        self.filter |= filter_bit(at);
    }

    /// Gives up charge of an entry that has no loan, if it is displaced.
    pub(super) fn discharge(&mut self, id: usize) -> Option<Blocked> {
        let (at, slot) = self.displaced.remove(id)?.displaced?;
        self.by_position.remove(&position(at, id));
        if self.displaced.len() == 0 {
            (self.filter, self.to_reinsert) = (0, Vec::new());
        }
        Some(slot)
    }

    /// Lists a displaced entry to be reinserted, once however many of its loans end.
    pub(super) fn push_to_reinsert(&mut self, id: usize) {
        if self.displaced.get(id).is_some_and(|record| !core::mem::replace(&mut record.is_listed, true)) {
            self.to_reinsert.push(id);
        }
    }

    pub(super) fn pop_to_reinsert(&mut self) {
        if let Some(record) = self.to_reinsert.pop().and_then(|id| self.displaced.get(id)) {
            record.is_listed = false;
        }
    }

    /// The handle and the placement of a displaced entry that no loan, line or visit keeps where it is.
    #[inline]
    pub(super) fn free_to_go(&mut self, id: usize) -> Option<(Handle, Placement)> {
        let record = self.displaced.get(id).filter(|record| !record.is_in_use())?;
        let (handle, at) = (record.handle, record.displaced.as_ref()?.0);
        (!self.visits.contains(handle)).then_some((handle, at))
    }
}
