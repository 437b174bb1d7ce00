//! All that a stripe knows beyond its table and its cell: further loans, displaced entries, iterators and waiters.
//!
//! It knows entries by the ids of their slots, and never reads one.

#![deny(unsafe_code)]

use super::holders::{Holder, Holders};
use super::queue::{Asker, Obstacle, Queue, Wakers};
use crate::Cursor;
use crate::hash::Placement;
use crate::raw::{Blocked, Blocks, Handle, Hashing, Interval, Marks, RawTable, Route};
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

/// An entry that is on loan, or displaced, or both.
pub(super) struct Record {
    pub(super) handle: Handle,
    pub(super) route: Route,
    pub(super) mode: Mode,
    pub(super) holders: Holders,
    /// The holder whose last loan must wake the entry's waiters. They could not wait for all to end, because shared
    /// loans may overlap for ever unless a waiter is woken to claim its turn.
    pub(super) awaited: Option<Holder>,
    pub(super) displaced: Option<(Placement, Blocked)>,
    /// Whether the ledger lists it as homeless.
    is_listed: bool,
}

impl Record {
    fn new(handle: Handle, route: Route) -> Self {
        let holders = Holders::default();
        Self { handle, route, mode: Mode::Shared, holders, awaited: None, displaced: None, is_listed: false }
    }

    pub(super) fn is_lent(&self) -> bool {
        self.holders.any().is_some()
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

/// What an iterator has yet to meet of one segment, as that was when the iterator came to it.
pub(super) struct Visit {
    pub(super) number: u64,
    pub(super) route: Route,
    pub(super) marks: Marks,
    /// The entries that lie in overflow blocks or are displaced, by id.
    pub(super) listed: BTreeMap<usize, Handle>,
    pub(super) all_displaced: bool,
    pub(super) next: Option<Cursor>,
}

impl Visit {
    #[inline]
    pub(super) fn peek(&mut self) -> Option<Handle> {
        self.marks.peek().or_else(|| self.listed.values().next().copied())
    }

    #[inline]
    pub(super) fn strike(&mut self, handle: Handle) {
        self.marks.remove(handle);
        if !self.listed.is_empty() {
            self.listed.remove(&handle.id());
        }
    }
}

#[derive(Default)]
pub(super) struct Ledger {
    /// The entries that are on loan and still the table's.
    pub(super) lent: Records,
    pub(super) displaced: Records,
    /// The displaced entries in the order of a scan, which also brings a key's candidates together.
    by_position: BTreeMap<(u64, u64, usize), Handle>,
    /// A bit for each displaced entry, picked by its hash. It saves most searches for absent keys a look.
    filter: u64,
    /// The ids of displaced entries that found no slot when their loans ended. Some may be stale.
    pub(super) homeless: Vec<usize>,
    pub(super) blocks: Blocks,
    /// How many loans are vacant.
    pub(super) vacant: usize,
    pub(super) visits: Vec<Visit>,
    pub(super) visits_begun: u64,
    pub(super) queue: Queue,
}

fn position(at: Placement, id: usize) -> (u64, u64, usize) {
    (Cursor::of(at).into(), at.bits(), id)
}

#[inline]
fn filter_bit(at: Placement) -> u64 {
    1 << (at.bits() >> 58)
}

impl Ledger {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.lent.len() + self.displaced.len() + self.visits.len() == 0 && self.queue.is_empty()
    }

    /// Leaves out the nodes of its trees, which last only as long as some guards and iterators.
    pub(super) fn allocation_size(&self) -> usize {
        let vectors = self.visits.capacity() * size_of::<Visit>() + self.homeless.capacity() * size_of::<usize>();
        let records = self.lent.0.allocation_size() + self.displaced.0.allocation_size();
        size_of::<Self>() + vectors + records + self.blocks.allocation_size()
    }

    #[inline]
    pub(super) fn record(&mut self, id: usize) -> Option<&mut Record> {
        self.lent.get(id).or_else(|| self.displaced.get(id))
    }

    /// Whether the ledger may have a say about a key that the table lacks.
    #[inline]
    pub(super) fn may_know(&self, at: Placement) -> bool {
        self.filter & filter_bit(at) != 0 || self.queue.has_claims()
    }

    /// Whether nothing but iterators is in it.
    #[inline]
    pub(super) fn has_only_visits(&self) -> bool {
        self.lent.len() + self.displaced.len() == 0 && !self.queue.has_claims()
    }

    /// The displaced entries that have this very hash.
    pub(super) fn displaced_at(&self, at: Placement) -> impl Iterator<Item = Handle> {
        self.by_position.range(position(at, 0)..=position(at, usize::MAX)).map(|(_, &handle)| handle)
    }

    /// What keeps `asker` from an entry.
    #[inline]
    pub(super) fn obstacle(&mut self, entry: usize, at: Option<Placement>, asker: Asker) -> Option<Obstacle> {
        if let Some(record) = self.record(entry).filter(|record| record.is_lent()) {
            if asker.exclusive || record.mode != Mode::Shared {
                return Some(Obstacle { entry, until: None });
            }
            if record.holders.depend_on(asker.holder) {
                return None;
            }
        }
        if self.queue.has_claims() { self.queue.claim_against(asker, Some(entry), at) } else { None }
    }

    /// Notes a loan, with which none may conflict.
    pub(super) fn lend(&mut self, handle: Handle, route: Route, mode: Mode, holder: Holder) {
        self.vacant += usize::from(mode == Mode::Vacant);
        if let Some(record) = self.record(handle.id()) {
            record.mode = mode;
            return record.holders.add(holder);
        }
        let mut record = Record { mode, ..Record::new(handle, route) };
        record.holders.add(holder);
        self.lent.insert(record);
    }

    /// Changes the mode of an entry's only loan, to one that is not vacant.
    pub(super) fn relax(&mut self, id: usize, mode: Mode, wakers: &mut Wakers) {
        let record = self.record(id).expect("a loan that is not in the cell has a record");
        let was_vacant = core::mem::replace(&mut record.mode, mode) == Mode::Vacant;
        if mode == Mode::Shared && record.awaited.is_some() {
            self.queue.wake(id, wakers);
        }
        self.vacant -= usize::from(was_vacant);
    }

    pub(super) fn end_loan(&mut self, id: usize, holder: Holder, wakers: &mut Wakers) {
        let record = self.record(id).expect("a loan that is not in the cell has a record");
        record.holders.remove(holder);
        let was_vacant = core::mem::replace(&mut record.mode, Mode::Shared) == Mode::Vacant;
        let is_done = !record.is_lent() && record.displaced.is_none();
        if record.awaited.take_if(|awaited| !record.holders.contains(*awaited)).is_some() {
            self.queue.wake(id, wakers);
        }
        self.vacant -= usize::from(was_vacant);
        if is_done {
            self.lent.remove(id);
        }
    }

    /// Takes charge of an entry whose slot has been blocked.
    pub(super) fn displace(&mut self, handle: Handle, at: Placement, slot: Blocked) {
        let record = self.lent.remove(handle.id()).unwrap_or_else(|| Record::new(handle, at.into()));
        self.displaced.insert(Record { displaced: Some((at, slot)), ..record });
        self.by_position.insert(position(at, handle.id()), handle);
        self.filter |= filter_bit(at);
    }

    /// Gives up charge of an entry that has no loan, if it is displaced.
    pub(super) fn discharge(&mut self, id: usize) -> Option<Blocked> {
        let (at, slot) = self.displaced.remove(id)?.displaced?;
        self.by_position.remove(&position(at, id));
        if self.displaced.len() == 0 {
            (self.filter, self.homeless) = (0, Vec::new());
        }
        Some(slot)
    }

    /// Lists a displaced entry as homeless, once however many of its loans end.
    pub(super) fn push_homeless(&mut self, id: usize) {
        if self.displaced.get(id).is_some_and(|record| !core::mem::replace(&mut record.is_listed, true)) {
            self.homeless.push(id);
        }
    }

    pub(super) fn pop_homeless(&mut self) {
        if let Some(record) = self.homeless.pop().and_then(|id| self.displaced.get(id)) {
            record.is_listed = false;
        }
    }

    /// The handle and the placement of a displaced entry that no loan and no iterator keeps where it is.
    pub(super) fn free_to_go(&mut self, id: usize) -> Option<(Handle, Placement)> {
        let record = self.displaced.get(id).filter(|record| !record.is_lent())?;
        let (handle, at) = (record.handle, record.displaced.as_ref()?.0);
        let is_due = |visit: &Visit| visit.marks.contains(handle) || visit.listed.contains_key(&id);
        (!self.visits.iter().any(is_due)).then_some((handle, at))
    }

    /// The visit to the segment in which `cursor` stands, and to the displaced entries that belong there.
    pub(super) fn visit_to(&self, number: u64, cursor: Cursor, interval: Interval) -> Visit {
        let Interval { route, inline, overflow, next, .. } = interval;
        let positions = (cursor.into(), 0, 0)..(next.map_or(u64::MAX, u64::from), 0, 0);
        let handles = overflow.into_iter().chain(self.by_position.range(positions).map(|(_, &handle)| handle));
        let listed = handles.map(|handle| (handle.id(), handle)).collect();
        Visit { number, route, marks: inline, listed, all_displaced: false, next }
    }
}
