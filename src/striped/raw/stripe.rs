//! A stripe, and the steps that are taken under its lock to find, lend and take an entry.

use super::holder::Holder;
use super::lazy::LazyStripe;
use super::ledger::{Ledger, Mode, Obstacle};
use super::line::{Asker, Line, Want};
use super::lock::{Guard, Lock};
use super::pair::Pair;
use super::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use super::sync::atomic::{AtomicPtr, AtomicU16};
use super::sync::spin;
use super::wakers::Wakers;
use crate::ChainStats;
use crate::hash::Placement;
use crate::raw::{Floor, Handle, Hashing, Position, RawTable};
use alloc::boxed::Box;
use core::cell::UnsafeCell;
use core::ptr::{NonNull, null_mut};
use core::sync::atomic::AtomicU32;

/// The bit of the cell that marks a vacant loan.
const VACANT: usize = 1;
/// How long another thread's loan is given to end by itself. Most last a few instructions.
const CELL_SPINS: u32 = 32;
/// The `known_len` of a stripe that must be counted under its lock.
const UNKNOWN: u16 = u16::MAX;
/// The most bytes that an empty ledger keeps for the next time.
const IDLE_LEDGER_BYTES: usize = 1024;

pub(super) type Table<K, V> = RawTable<Pair<K, V>>;

/// It fills one cache line, which is all that an operation shares with those on other keys.
#[repr(align(64))]
pub(in crate::striped) struct Stripe<K, V> {
    /// The tag of the entry that was lent last, or null. It is set only under the lock, but cleared without it.
    cell: AtomicPtr<u16>,
    /// Who has the loan in the cell. A hint.
    cell_holder: AtomicU32,
    /// What `len` last found. A map has many stripes, and between two counts most of them are not touched.
    known_len: AtomicU16,
    /// The flags lie in the padding of the lock's byte.
    lock: Lock<Flags>,
    inner: UnsafeCell<Inner<K, V>>,
}

#[derive(Default)]
pub(super) struct Flags {
    /// Whether the ledger may have anything in it.
    pub(super) busy: bool,
    cell_is_exclusive: bool,
    pub(super) floor: Floor,
}

pub(super) struct Inner<K, V> {
    pub(super) table: Table<K, V>,
    pub(super) ledger: Option<Box<Ledger>>,
    cell_position: Position,
}

// SAFETY: it owns its entries, and its pointers lead only to them.
unsafe impl<K: Send, V: Send> Send for Stripe<K, V> {}
// SAFETY: any thread can take an entry out, and several can read one. All else is under the lock.
unsafe impl<K: Send + Sync, V: Send + Sync> Sync for Stripe<K, V> {}

impl<K: core::panic::UnwindSafe, V: core::panic::UnwindSafe> core::panic::UnwindSafe for Stripe<K, V> {}

/// A stripe whose lock is held.
pub(super) struct Locked<'a, K, V> {
    pub(super) stripe: &'a Stripe<K, V>,
    pub(super) flags: Guard<'a, Flags>,
}

impl<K, V> core::ops::Deref for Locked<'_, K, V> {
    type Target = Inner<K, V>;

    #[inline(always)]
    fn deref(&self) -> &Inner<K, V> {
        // SAFETY: the lock is held.
        unsafe { &*self.stripe.inner.get() }
    }
}

impl<K, V> core::ops::DerefMut for Locked<'_, K, V> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Inner<K, V> {
        // SAFETY: the lock is held. The entries lie behind raw pointers, so this covers none of them.
        unsafe { &mut *self.stripe.inner.get() }
    }
}

#[inline(always)]
fn cell_for(handle: Handle, mode: Mode) -> *mut u16 {
    handle.tag().as_ptr().map_addr(|address| address | (VACANT * usize::from(mode == Mode::Vacant)))
}

impl<K, V> Stripe<K, V> {
    pub(super) fn over(table: Table<K, V>, floor: Floor) -> Self {
        let inner = Inner { table, ledger: None, cell_position: Position::default() };
        Self {
            cell: AtomicPtr::new(null_mut()),
            cell_holder: AtomicU32::new(0),
            known_len: AtomicU16::new(UNKNOWN),
            lock: Lock::new(Flags { floor, ..Flags::default() }),
            inner: inner.into(),
        }
    }

    pub(super) fn empty() -> Self {
        Self::over(RawTable::new(), Floor::default())
    }

    pub(in crate::striped) fn with_capacity(capacity: usize) -> Self {
        let table = RawTable::with_capacity(capacity);
        let floor = table.floor_for(capacity);
        Self::over(table, floor)
    }

    #[cfg(any(fuzzing, loom))]
    pub(in crate::striped) fn with_segment_rows(rows: usize) -> Self {
        Self::over(RawTable::with_segment_rows(rows), Floor::default())
    }

    #[inline(always)]
    pub(super) fn lock(&self) -> Locked<'_, K, V> {
        let flags = self.lock.lock();
        self.known_len.store(UNKNOWN, Relaxed);
        Locked { stripe: self, flags }
    }

    /// Ends a loan if the cell has one of this entry.
    #[inline(always)]
    pub(super) fn clear_cell(&self, handle: Handle, holder: Holder) -> bool {
        // Any reader's would do, but a debug build keeps their names.
        if cfg!(debug_assertions) && self.cell_holder.load(Relaxed) != holder.0 {
            return false;
        }
        // Release: pairs with the load in `cell` and the swap in `evict`, after which the entry may be used or moved.
        self.cell.compare_exchange(handle.tag().as_ptr(), null_mut(), Release, Relaxed).is_ok()
    }

    /// Makes a vacant loan exclusive if it is still in the cell. The end of the loan publishes the value.
    #[inline(always)]
    pub(super) fn fill_cell(&self, handle: Handle) -> bool {
        self.cell.compare_exchange(cell_for(handle, Mode::Vacant), handle.tag().as_ptr(), Relaxed, Relaxed).is_ok()
    }

    /// Whether the last count found no entry, and nothing has used it since.
    #[inline]
    pub(super) fn is_known_to_be_empty(&self) -> bool {
        self.known_len.load(Relaxed) == 0
    }

    /// Adds a key that is absent, to a stripe that has never had a loan.
    #[inline]
    pub(in crate::striped) fn push(&mut self, at: Placement, key: K, value: V, place: impl Fn(&K) -> Placement) {
        assert!(self.is_plain());
        self.known_len.store(UNKNOWN, Relaxed);
        self.inner.get_mut().table.vacant(at, |pair| place(&pair.key), Hashing::Anytime).insert(Pair::new(key, value));
    }

    /// Whether the table owns every entry, and each has its value.
    pub(super) fn is_plain(&mut self) -> bool {
        self.inner.get_mut().ledger.is_none() && self.cell.load(Relaxed).is_null()
    }

    #[inline]
    pub(in crate::striped) fn len(&self) -> usize {
        // Acquire: pairs with the store in `count`. A thread that finds the map empty comes after the removals.
        match self.known_len.load(Acquire) {
            UNKNOWN => self.count(),
            len => len.into(),
        }
    }

    #[inline(never)]
    fn count(&self) -> usize {
        self.lock().remember_len()
    }

    pub(in crate::striped) fn capacity(&self) -> usize {
        let locked = self.lock();
        locked.table.capacity().max(locked.len())
    }

    pub(in crate::striped) fn allocation_size(&self) -> usize {
        let locked = self.lock();
        LazyStripe::<K, V>::ROOM.size()
            + locked.table.allocation_size()
            + locked.ledger.as_ref().map_or(0, |ledger| ledger.allocation_size())
    }

    pub(in crate::striped) fn record_chains(&self, stats: &mut ChainStats) {
        self.lock().table.record_chains(stats);
    }
}

impl<'a, K, V> Locked<'a, K, V> {
    #[inline(always)]
    pub(super) fn unlock(self) -> &'a Stripe<K, V> {
        self.stripe
    }

    #[inline(always)]
    pub(super) fn cell(&self) -> usize {
        // Acquire: pairs with the exchange in `clear_cell`.
        self.stripe.cell.load(Acquire).addr()
    }

    /// Whether it has no loan, no iterator and no waiter.
    #[inline(always)]
    pub(super) fn is_idle(&self) -> bool {
        !self.flags.busy && self.cell() == 0
    }

    pub(super) fn len(&self) -> usize {
        let (displaced, vacant) = self.ledger.as_ref().map_or((0, 0), |it| (it.displaced.len(), it.vacant));
        self.table.len() + displaced - vacant - (self.cell() & VACANT)
    }

    /// The length, which is left for `Stripe::len` to find. Nothing may change it under this lock afterwards.
    pub(super) fn remember_len(&self) -> usize {
        // A vacant loan in the cell is filled without the lock. Nothing else changes the length that way.
        let is_steady = self.cell() & VACANT == 0;
        let len = self.len();
        if is_steady {
            // Release: pairs with the load in `Stripe::len`.
            self.stripe.known_len.store(len.try_into().unwrap_or(UNKNOWN), Release);
        }
        len
    }

    /// The table and the ledger, which from here on counts as busy.
    #[inline]
    pub(super) fn table_and_ledger(&mut self) -> (&mut Table<K, V>, &mut Ledger) {
        #[cold]
        fn open() -> Box<Ledger> {
            Box::default()
        }
        self.flags.busy = true;
        let Inner { table, ledger, .. } = &mut **self;
        (table, ledger.get_or_insert_with(open))
    }

    #[inline]
    pub(super) fn ledger(&mut self) -> &mut Ledger {
        self.table_and_ledger().1
    }

    /// The ledger, with all of this entry's loans in it.
    pub(super) fn ledger_with(&mut self, handle: Handle) -> &mut Ledger {
        if self.cell_names(handle) {
            self.evict();
        }
        self.ledger()
    }

    /// The ledger, if it may have anything in it.
    #[inline(always)]
    pub(super) fn busy_ledger(&mut self) -> Option<&mut Ledger> {
        if self.flags.busy { self.ledger.as_deref_mut() } else { None }
    }

    /// Returns to the fast paths if the ledger has become empty.
    pub(super) fn tidy(&mut self, keep_ledger: bool) {
        if self.ledger.as_ref().is_none_or(|ledger| ledger.is_empty()) {
            self.flags.busy = false;
            self.ledger.take_if(|ledger| !keep_ledger || ledger.allocation_size() > IDLE_LEDGER_BYTES);
        }
    }

    #[inline(always)]
    pub(super) fn cell_names(&self, handle: Handle) -> bool {
        self.cell() & !VACANT == handle.id()
    }

    /// Moves the loan in the cell, if there is one, to the ledger.
    pub(super) fn evict(&mut self) {
        if self.cell() == 0 {
            return;
        }
        // Acquire: pairs with the exchange in `clear_cell`.
        let cell = self.stripe.cell.swap(null_mut(), Acquire);
        let Some(tag) = NonNull::new(cell.map_addr(|address| address & !VACANT)) else { return };
        let mode = if cell.addr() & VACANT != 0 { Mode::Vacant } else { Mode::of(self.flags.cell_is_exclusive) };
        let (position, holder) = (self.cell_position, Holder(self.stripe.cell_holder.load(Relaxed)));
        // SAFETY: nothing has moved since the loan began, because whatever moves entries evicts first.
        let handle = unsafe { self.table.handle_of(position, tag) };
        // The entry has no line, so nobody is woken.
        self.ledger().lend(handle, position, mode, holder, &mut Wakers::default());
    }

    /// As `evict`, unless the loan is shared.
    pub(super) fn evict_a_writer(&mut self) {
        if self.flags.cell_is_exclusive {
            self.evict();
        }
    }

    /// Gives another thread's loan in the cell a moment to end.
    fn await_cell(&self, asker: Holder) {
        if !asker.shares_a_thread_with(Holder(self.stripe.cell_holder.load(Relaxed))) {
            spin(CELL_SPINS, || (self.cell() == 0).then_some(()));
        }
    }

    /// Empties the cell, by waiting a moment if that may do.
    #[cold]
    pub(super) fn vacate_cell(&mut self) {
        self.await_cell(Holder::thread());
        self.evict();
    }

    /// Whether `asker` may have an entry, and then whether its loan may go in the cell.
    #[inline]
    pub(super) fn admit(&mut self, handle: Handle, asker: Asker) -> Option<bool> {
        let conflicts = asker.want == Want::Write || self.flags.cell_is_exclusive;
        if conflicts && self.cell_names(handle) {
            self.await_cell(asker.holder);
            if self.cell_names(handle) {
                return None;
            }
        }
        self.busy_ledger().map_or(Some(true), |ledger| ledger.admit(handle, asker))
    }

    /// Notes a loan of an entry, if `asker` may have it.
    #[inline]
    pub(super) fn lend(
        &mut self,
        handle: Handle,
        position: Position,
        asker: Asker,
        wakers: &mut Wakers,
    ) -> Result<(), Obstacle> {
        let fits_cell = self.admit(handle, asker).ok_or(Obstacle::Entry(handle, position))?;
        let mode = Mode::of(asker.want == Want::Write);
        if fits_cell && !self.cell_names(handle) {
            self.lend_in_cell(handle, position, mode, asker.holder);
        } else {
            self.ledger().lend(handle, position, mode, asker.holder, wakers);
        }
        Ok(())
    }

    /// Notes a loan of an entry that has no line, is not displaced, and has no loan that conflicts.
    #[inline]
    pub(super) fn lend_in_cell(&mut self, handle: Handle, position: Position, mode: Mode, holder: Holder) {
        if self.cell() != 0 {
            self.vacate_cell();
        }
        self.lend_in_empty_cell(handle, position, mode, holder);
    }

    /// As `lend_in_cell`, if the cell is empty or has a loan that the caller ends by this.
    #[inline(always)]
    pub(super) fn lend_in_empty_cell(&mut self, handle: Handle, position: Position, mode: Mode, holder: Holder) {
        (self.cell_position, self.flags.cell_is_exclusive) = (position, mode != Mode::Shared);
        self.stripe.cell_holder.store(holder.0, Relaxed);
        self.stripe.cell.store(cell_for(handle, mode), Relaxed);
    }

    /// Searches for a key, unless that takes more than a glance. For an absent key, nobody is in line.
    #[inline(always)]
    pub(super) fn find_quickly(&self, at: Placement, is_key: impl Fn(&K) -> bool) -> Option<Option<Handle>> {
        let found = self.table.find_quickly(at, |pair| is_key(&pair.key))?;
        let is_sure = found.is_some() || !self.flags.busy || self.ledger.as_ref().is_none_or(|it| !it.may_know(at));
        is_sure.then_some(found)
    }

    /// Whether it is plain at a glance that an entry has no loan, no line and no visit.
    #[inline(always)]
    pub(super) fn is_plainly_free(&self, handle: Handle) -> bool {
        !self.flags.busy && !self.cell_names(handle)
    }

    pub(super) fn find(&self, at: Placement, is_key: impl Fn(&K) -> bool + Copy) -> Option<Handle> {
        self.table.find_handle(at, move |pair| is_key(&pair.key)).or_else(|| {
            let ledger = self.ledger.as_ref().filter(|ledger| ledger.may_know(at))?;
            // SAFETY: a displaced entry stays where it is.
            ledger.displaced_at(at).find(|&handle| is_key(unsafe { self.key(handle) }))
        })
    }

    /// # Safety
    /// The handle must be current.
    #[inline]
    pub(super) unsafe fn key(&self, handle: Handle) -> &K {
        // SAFETY: under the lock, no key is written or moved.
        unsafe { &handle.entry::<Pair<K, V>>().as_ref().key }
    }

    /// Who has an entry's loan, if that is a vacant one. It may be filled at any moment.
    pub(super) fn vacant_for(&mut self, handle: Handle) -> Option<Holder> {
        if self.cell() == handle.id() | VACANT {
            return Some(Holder(self.stripe.cell_holder.load(Relaxed)));
        }
        self.busy_ledger()?.record(handle.id()).filter(|record| record.mode == Mode::Vacant)?.holders.only()
    }

    /// Changes the mode of the caller's exclusive or vacant loan, to one that is not vacant.
    pub(super) fn relax(&mut self, handle: Handle, mode: Mode, wakers: &mut Wakers) {
        if self.cell() == handle.id() {
            self.flags.cell_is_exclusive = mode != Mode::Shared;
        } else {
            self.ledger().relax(handle.id(), mode, wakers);
        }
    }

    /// Ends the caller's loan, and leaves the entry where it is.
    #[inline]
    pub(super) fn end_loan(&mut self, handle: Handle, holder: Holder, wakers: &mut Wakers) {
        if !self.busy_ledger().is_some_and(|ledger| ledger.end_loan(handle.id(), holder, wakers)) {
            self.end_only_loan(handle);
        }
    }

    /// Ends the caller's loan of an entry of which the ledger has none.
    #[inline(always)]
    pub(super) fn end_only_loan(&mut self, handle: Handle) {
        debug_assert!(self.cell_names(handle));
        self.stripe.cell.store(null_mut(), Relaxed);
    }

    pub(super) fn drop_line_if_empty(&mut self, line: &Line, wakers: &mut Wakers) {
        if line.len() == 0
            && let Some(ledger) = self.busy_ledger()
        {
            ledger.drop_line(line, wakers).into_iter().for_each(|id| self.send_home(id));
            self.tidy(true);
        }
    }

    /// Takes an entry out.
    ///
    /// # Safety
    /// The handle must be current, and the entry have no loan. Unless it is displaced, `position` must lead to it.
    pub(super) unsafe fn take(&mut self, handle: Handle, position: Position, wakers: &mut Wakers) -> Pair<K, V> {
        if !self.flags.busy {
            // SAFETY: as the caller promises, and nothing is displaced.
            return unsafe { self.table.take_handle(position, handle) };
        }
        let (table, ledger) = self.table_and_ledger();
        ledger.visits.iter_mut().for_each(|visit| visit.strike(handle));
        ledger.keep_line(handle.id(), wakers);
        // SAFETY: as the caller promises.
        let pair = unsafe { take_from(table, ledger, handle, position) };
        self.tidy(true);
        pair
    }
}

/// Takes an entry from whichever of the two owns it.
///
/// # Safety
/// The handle must be current, and nothing refer to the entry. Unless it is displaced, `position` must lead to it.
pub(super) unsafe fn take_from<T>(
    table: &mut RawTable<T>,
    ledger: &mut Ledger,
    handle: Handle,
    position: Position,
) -> T {
    // SAFETY: as the caller promises. A displaced entry is read before its slot is freed.
    unsafe {
        let Some(slot) = ledger.discharge(handle.id()) else { return table.take_handle(position, handle) };
        let entry = handle.entry().read();
        table.unblock(slot, &mut ledger.parking);
        entry
    }
}
