//! All that moves a stripe's entries: growing and shrinking around its loans, and bringing displaced entries home.

use super::ledger::{Ledger, Mode};
use super::line::Line;
use super::pair::Pair;
use super::stripe::{Locked, Stripe, Table, take_from};
use super::visit::Visit;
use super::wakers::Wakers;
use crate::TryReserveError;
use crate::hash::Placement;
use crate::raw::{Floor, Handle, Parking, Position, vector};
use alloc::vec::Vec;

/// How many displaced entries are reinserted each time that the table makes room.
const REINSERTS_PER_INSERT: usize = 4;

/// More than the ledger needs to displace one entry.
const BYTES_TO_DISPLACE: usize = 2048;
/// The most entries for which one insert may allocate room: a run of segments.
const RUN_ENTRIES: usize = 1 << 16;

/// Gives a key's placement. Guards and iterators have none, so that they can be sent whatever the hasher is.
pub(in crate::striped) type Place<'a, K> = &'a dyn Fn(&K) -> Placement;

/// Blocks an entry's slot and puts the ledger in charge of it, unless it is already.
///
/// # Safety
/// The handle must be current, and unless the entry is displaced, `position` must lead to it.
unsafe fn displace<K, V>(
    table: &mut Table<K, V>,
    ledger: &mut Ledger,
    (handle, position): (Handle, Position),
    place: Place<'_, K>,
) {
    if ledger.displaced.get(handle.id()).is_none() {
        // SAFETY: as the caller promises. The user's `Hash` runs before anything changes.
        unsafe {
            let at = place(&handle.entry::<Pair<K, V>>().as_ref().key);
            let slot = table.block(position, handle, &mut ledger.parking);
            ledger.displace(handle, at, slot);
        }
    }
}

impl<K, V> Locked<'_, K, V> {
    /// Displaces every entry that must not move. With `only_for`, just an insert of that key may follow.
    fn prepare_to_move(&mut self, only_for: Option<Placement>, place: Place<'_, K>) {
        if !self.is_idle() {
            self.vacate_cell();
        }
        if !self.flags.busy {
            return;
        }
        let (table, ledger) = self.table_and_ledger();
        let mut staying: Vec<_> = ledger.in_place.iter().map(|record| (record.handle, record.position)).collect();
        let may_move = |position| only_for.is_none_or(|at| table.insert_may_move(at, position));
        for visit in ledger.visits.iter_mut() {
            visit.list(may_move);
            if visit.is_listed_in_place {
                staying.extend(visit.listed.values().copied());
            }
        }
        // SAFETY: the entries of records and visits have not moved, and one that is taken is struck from all visits.
        staying.into_iter().for_each(|entry| unsafe { displace(table, ledger, entry, place) });
        ledger.visits.iter_mut().for_each(|visit| visit.is_listed_in_place = false);
    }

    /// The gate of a visit that holds entries which an insert of this key would have to displace.
    pub(super) fn gate_before(&mut self, at: Placement) -> Option<Line> {
        self.busy_ledger().filter(|ledger| ledger.visits.holding != 0)?;
        let (table, ledger) = self.table_and_ledger();
        let is_in_the_way = |visit: &&mut Visit| visit.positions().any(|it| table.insert_may_move(at, it));
        let visits = ledger.visits.iter_mut().filter(|_| table.ready_slot(at).is_none());
        visits.filter(is_in_the_way).find_map(|visit| visit.gate.clone())
    }

    /// Takes one entry out of the table's way.
    ///
    /// # Safety
    /// The handle must be current, and unless the entry is displaced, `position` must lead to it.
    pub(super) unsafe fn set_aside(&mut self, handle: Handle, position: Position, place: Place<'_, K>) {
        self.ledger_with(handle);
        let (table, ledger) = self.table_and_ledger();
        // SAFETY: as the caller promises. If its loan has ended meanwhile, it is free to go at once.
        unsafe { displace(table, ledger, (handle, position), place) };
        self.send_home(handle.id());
    }

    fn with_parking<R>(&mut self, change: impl FnOnce(&mut Table<K, V>, &mut Parking) -> R) -> R {
        let inner = &mut **self;
        match &mut inner.ledger {
            Some(ledger) => change(&mut inner.table, &mut ledger.parking),
            None => change(&mut inner.table, &mut Parking::default()),
        }
    }

    /// A free slot for a key that is absent.
    ///
    /// # Safety
    /// It must be filled at once.
    #[inline(always)]
    pub(super) unsafe fn slot_for(&mut self, at: Placement, place: impl Fn(&K) -> Placement) -> Handle {
        match self.table.ready_slot(at) {
            Some(slot) => slot,
            // SAFETY: as the caller promises.
            None => unsafe { self.make_slot(at, place) },
        }
    }

    /// # Safety
    /// The slot must be filled at once.
    #[cold]
    #[inline(never)]
    unsafe fn make_slot(&mut self, at: Placement, place: impl Fn(&K) -> Placement) -> Handle {
        if self.flags.busy {
            self.reinsert(REINSERTS_PER_INSERT, true, &place);
        }
        self.prepare_to_move(Some(at), &place);
        // SAFETY: all that must not move is displaced.
        self.with_parking(|table, parking| unsafe { table.make_slot(at, |pair| place(&pair.key), parking) })
    }

    /// Gives a displaced entry back to the table if nothing keeps it, and if no other entry has to move for that.
    pub(super) fn send_home(&mut self, id: usize) {
        let (table, ledger) = self.table_and_ledger();
        let Some((handle, at)) = ledger.free_to_go(id) else { return };
        let Some((_, slot)) = ledger.displaced.get(id).and_then(|record| record.displaced.as_ref()) else { return };
        // SAFETY: the slot is blocked in this table, and nothing refers to its entry.
        unsafe {
            if table.restore(at, slot, &mut ledger.parking) {
                ledger.discharge(id);
            } else if let Some(home) = table.spare_slot(at) {
                self.move_home(handle, at, home);
            } else {
                ledger.push_to_reinsert(id);
            }
        }
    }

    /// # Safety
    /// The entry must be free to go, and `home` a slot that the table has just given for it.
    unsafe fn move_home(&mut self, handle: Handle, at: Placement, home: Handle) {
        let (table, ledger) = self.table_and_ledger();
        let slot = ledger.discharge(handle.id()).expect("the entry is displaced");
        // SAFETY: the ledger owned the entry, which is read before its slot is freed.
        unsafe {
            table.fill(at, home, handle.entry().read());
            table.unblock(slot, &mut ledger.parking);
        }
    }

    /// Reinserts up to `most` displaced entries. Unless it `must`, it gives up if memory is short.
    fn reinsert(&mut self, most: usize, must: bool, place: Place<'_, K>) -> bool {
        if !must && Table::<K, V>::probe(2 * self.table.capacity().min(RUN_ENTRIES) + 1).is_err() {
            return false;
        }
        for _ in 0..most {
            let Some(&id) = self.ledger().to_reinsert.last() else { break };
            if let Some((handle, at)) = self.ledger().free_to_go(id) {
                self.prepare_to_move(Some(at), place);
                // SAFETY: all that must not move is displaced, and the slot is filled at once.
                unsafe {
                    let home =
                        self.with_parking(|table, parking| table.make_slot(at, |pair| place(&pair.key), parking));
                    self.move_home(handle, at, home);
                }
            }
            self.ledger().pop_to_reinsert();
        }
        self.tidy(true);
        true
    }

    /// Whether it is time to give memory back.
    #[inline(always)]
    pub(super) fn is_sparse(&self) -> bool {
        let displaced = self.ledger.as_ref().filter(|_| self.flags.busy).map_or(0, |ledger| ledger.displaced.len());
        self.table.is_sparse(self.flags.floor, displaced)
    }

    /// Does a bounded piece of shrinking, and tells whether more can be done now.
    fn shrink_step(&mut self, loosely: bool, place: Option<Place<'_, K>>) -> bool {
        // A merge would put an iterator inside a segment, and it has no hasher to tell which keys it has met.
        if self.ledger.as_ref().is_some_and(|ledger| !ledger.visits.is_empty()) {
            return false;
        }
        // The ledger cannot survive a refusal, so shrinking around loans first asks whether there is memory to spare.
        let in_the_way = self.busy_ledger().map_or(0, |ledger| ledger.in_place.len() + ledger.to_reinsert.len().min(1));
        let needed = (in_the_way + usize::from(self.cell() != 0)).saturating_mul(BYTES_TO_DISPLACE);
        if core::hint::black_box(vector::<u8>(needed)).is_err() {
            return false;
        }
        match place {
            Some(place) if self.flags.busy && !self.ledger().to_reinsert.is_empty() => {
                return self.reinsert(REINSERTS_PER_INSERT, false, place);
            }
            Some(place) => self.prepare_to_move(None, place),
            None => self.evict(),
        }
        let (in_place, displaced) = self.ledger.as_ref().map_or((0, 0), |it| (it.in_place.len(), it.displaced.len()));
        let homecoming = self.table.floor_for(if displaced == 0 { 0 } else { self.table.len() + displaced });
        let floor = self.flags.floor.max(homecoming);
        // SAFETY: the cell is empty, and every entry with a record is displaced.
        in_place == 0
            && self.with_parking(|table, parking| unsafe { table.shrink_step_around(floor, loosely, parking) })
    }
}

impl<K, V> Stripe<K, V> {
    /// Gives back a piece of the memory that removals have left unused, and tells whether more is to come.
    #[cold]
    #[inline(never)]
    pub(super) fn shrink_if_sparse(&self, place: Option<Place<'_, K>>) -> bool {
        let mut locked = self.lock();
        locked.is_sparse() && locked.shrink_step(true, place)
    }

    /// Gives back the memory that removals have left unused. The lock is released between steps.
    pub(in crate::striped) fn shrink_while_sparse(&self, place: Option<Place<'_, K>>) {
        while self.shrink_if_sparse(place) {}
    }

    pub(in crate::striped) fn floor(&self) -> Floor {
        self.lock().flags.floor
    }

    /// Takes back a reservation. If it has entries the memory goes with later removals, as shrinking may allocate.
    pub(in crate::striped) fn unreserve(&self, floor: Floor) {
        let mut locked = self.lock();
        locked.flags.floor = floor;
        if locked.is_idle() && locked.table.len() == 0 && floor == Floor::default() {
            locked.table = locked.table.emptied(floor);
        }
    }

    /// An empty stripe with the same reservation, and with room for as many entries as this one has.
    pub(in crate::striped) fn as_roomy(&self) -> Self {
        let locked = self.lock();
        let floor = locked.flags.floor;
        let capacity = locked.len().max(if floor == Floor::default() { 0 } else { locked.table.capacity_at(floor) });
        drop(locked);
        Self::over(Table::with_capacity(capacity), floor)
    }

    pub(in crate::striped) fn shrink_to_fit(&self, place: Place<'_, K>) {
        let mut locked = self.lock();
        locked.flags.floor = Floor::default();
        locked.table.restart_shrinking();
        while locked.shrink_step(false, Some(place)) {
            drop(locked);
            locked = self.lock();
        }
        locked.tidy(false);
    }

    /// It borrows mutably because it may merge segments, which no iterator could follow.
    pub(in crate::striped) fn try_reserve(&mut self, more: usize, place: Place<'_, K>) -> Result<(), TryReserveError> {
        let mut locked = self.lock();
        let wanted = locked.len().checked_add(more).ok_or(TryReserveError::CapacityOverflow)?;
        locked.prepare_to_move(None, place);
        let more = wanted.saturating_sub(locked.table.len());
        // SAFETY: all that must not move is displaced.
        locked.with_parking(|table, it| unsafe { table.try_reserve_around(more, |pair| place(&pair.key), it) })?;
        locked.flags.floor = locked.flags.floor.max(locked.table.floor_for(wanted));
        Ok(())
    }

    /// Fails if the memory for so many entries is not to be had.
    pub(in crate::striped) fn probe(entries: usize) -> Result<(), TryReserveError> {
        Table::<K, V>::probe(entries)
    }

    /// Drops all entries at once, and tells whether it could: not if any is on loan or due to a pass, nor if
    /// `is_watched`, which is asked under the lock.
    pub(in crate::striped) fn clear_if_idle(&self, is_watched: impl FnOnce() -> bool, place: Place<'_, K>) -> bool {
        let mut locked = self.lock();
        if !locked.is_idle() || is_watched() {
            return false;
        }
        if locked.table.len() == 0 {
            return true;
        }
        let (is_reserved, emptied) = (locked.flags.floor != Floor::default(), locked.table.emptied(Floor::default()));
        let entries = core::mem::replace(&mut locked.table, emptied);
        drop((locked, entries));
        // The reservation comes out of the memory that has just been freed. If even that is refused, inserts allocate.
        if is_reserved
            && let mut locked = self.lock()
            && locked.is_idle()
        {
            let more = locked.table.capacity_at(locked.flags.floor).saturating_sub(locked.table.len());
            // SAFETY: it has no loan and no visit.
            let reserve = |table: &mut Table<K, V>, pins: &mut _| unsafe {
                table.try_reserve_around(more, |it| place(&it.key), pins)
            };
            _ = locked.with_parking(reserve);
        }
        true
    }

    /// Takes out the table and the displaced entries. Any guard, iterator or future that is left has been forgotten.
    pub(in crate::striped) fn dismantle(&mut self) -> (Table<K, V>, Vec<Pair<K, V>>) {
        let (mut displaced, mut bare_keys, mut wakers) = (Vec::new(), Vec::new(), Wakers::default());
        let mut locked = self.lock();
        locked.evict();
        let mut ledger = locked.ledger.take();
        locked.flags.busy = false;
        if let Some(ledger) = &mut ledger {
            // The timer may outlive the map.
            ledger.lines().for_each(|line| line.disband(&mut wakers));
            let records = ledger.in_place.iter().filter(|it| it.mode == Mode::Vacant).chain(ledger.displaced.iter());
            for (handle, position, mode) in records.map(|it| (it.handle, it.position, it.mode)).collect::<Vec<_>>() {
                // SAFETY: the stripe is borrowed mutably, so no loan is in use.
                let pair = unsafe { take_from(&mut locked.table, ledger, handle, position) };
                if mode == Mode::Vacant { bare_keys.push(pair.into_key()) } else { displaced.push(pair) }
            }
        }
        let emptied = locked.table.emptied(Floor::default());
        let table = core::mem::replace(&mut locked.table, emptied);
        // Keys and wakers are dropped before the result is made, so that a panic there drops the entries too.
        drop((locked, ledger, wakers, bare_keys));
        (table, displaced)
    }
}

impl<K, V> Drop for Stripe<K, V> {
    fn drop(&mut self) {
        if !self.is_plain() {
            self.dismantle();
        }
    }
}
