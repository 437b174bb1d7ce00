//! A stripe, and the steps that are taken under its lock to find, lend and take an entry.

use super::holders::Holder;
use super::ledger::{Ledger, Mode};
use super::lock::{Guard, Lock};
use super::pair::Pair;
use super::queue::{Asker, Obstacle, Wakers};
use super::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use super::sync::atomic::{AtomicPtr, AtomicU16};
use super::sync::spin;
use crate::ChainStats;
use crate::hash::Placement;
use crate::raw::{Floor, Handle, RawTable, Route};
use alloc::boxed::Box;
use core::cell::UnsafeCell;
use core::ptr::{NonNull, null_mut};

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
    cell_route: Route,
    cell_holder: Holder,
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
        let inner = Inner { table, ledger: None, cell_route: Route::default(), cell_holder: Holder::default() };
        Self {
            cell: AtomicPtr::new(null_mut()),
            known_len: AtomicU16::new(UNKNOWN),
            lock: Lock::new(Flags { floor, ..Flags::default() }),
            inner: inner.into(),
        }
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

    /// Ends a loan if it is still in the cell.
    #[inline(always)]
    pub(super) fn clear_cell(&self, handle: Handle) -> bool {
        // Release: pairs with the load in `cell` and the swap in `evict`, after which the entry may be used or moved.
        self.cell.compare_exchange(handle.tag().as_ptr(), null_mut(), Release, Relaxed).is_ok()
    }

    /// Makes a vacant loan exclusive if it is still in the cell. The end of the loan publishes the value.
    #[inline(always)]
    pub(super) fn fill_cell(&self, handle: Handle) -> bool {
        self.cell.compare_exchange(cell_for(handle, Mode::Vacant), handle.tag().as_ptr(), Relaxed, Relaxed).is_ok()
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
        let locked = self.lock();
        // A vacant loan in the cell is filled without the lock. Nothing else changes the length that way.
        let is_steady = locked.cell() & VACANT == 0;
        let len = locked.len();
        if is_steady {
            // Release: pairs with the load in `len`.
            self.known_len.store(len.try_into().unwrap_or(UNKNOWN), Release);
        }
        len
    }

    pub(in crate::striped) fn capacity(&self) -> usize {
        let locked = self.lock();
        locked.table.capacity().max(locked.len())
    }

    pub(in crate::striped) fn allocation_size(&self) -> usize {
        let locked = self.lock();
        size_of::<Self>()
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

    /// The table and the ledger, which from here on counts as busy.
    #[inline]
    pub(super) fn books(&mut self) -> (&mut Table<K, V>, &mut Ledger) {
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
        self.books().1
    }

    /// Returns to the fast paths if the ledger has become empty.
    pub(super) fn tidy(&mut self, keep_ledger: bool) {
        if self.ledger.as_ref().is_none_or(|ledger| ledger.is_empty()) {
            self.flags.busy = false;
            self.ledger.take_if(|ledger| !keep_ledger || ledger.allocation_size() > IDLE_LEDGER_BYTES);
        }
    }

    /// Moves the loan in the cell, if there is one, to the ledger.
    pub(super) fn evict(&mut self) {
        if self.cell() == 0 {
            return;
        }
        // Acquire: pairs with the exchange in `clear_cell`.
        let cell = self.stripe.cell.swap(null_mut(), Acquire);
        let Some(tag) = NonNull::new(cell.map_addr(|address| address & !VACANT)) else { return };
        let mode = match self.flags.cell_is_exclusive {
            _ if cell.addr() & VACANT != 0 => Mode::Vacant,
            true => Mode::Exclusive,
            false => Mode::Shared,
        };
        let (route, holder) = (self.cell_route, self.cell_holder);
        // SAFETY: nothing has moved since the loan began, because whatever moves entries evicts first.
        let handle = unsafe { self.table.handle_of(route, tag) };
        self.ledger().lend(handle, route, mode, holder);
    }

    /// Empties the cell, by waiting a moment if that may do.
    #[cold]
    pub(super) fn vacate_cell(&mut self) {
        if self.cell_holder != Holder::thread() {
            spin(CELL_SPINS, || (self.cell() == 0).then_some(()));
        }
        self.evict();
    }

    /// Whether `asker` may have an entry. After `Ok`, the cell does not name it.
    pub(super) fn admit(&mut self, handle: Handle, at: Option<Placement>, asker: Asker) -> Result<(), Obstacle> {
        if self.cell() & !VACANT == handle.id() {
            self.vacate_cell();
        }
        if self.flags.busy { self.ledger().obstacle(handle.id(), at, asker).map_or(Ok(()), Err) } else { Ok(()) }
    }

    /// What `reach` would give to any asker, unless finding out takes more than a glance.
    #[inline(always)]
    pub(super) fn reach_quickly(&self, at: Placement, is_key: impl Fn(&K) -> bool) -> Option<Option<Handle>> {
        let found = self.table.find_quickly(at, |pair| is_key(&pair.key))?;
        let is_settled = match found {
            Some(handle) => !self.flags.busy && self.cell() & !VACANT != handle.id(),
            None => !self.flags.busy || self.ledger.as_ref().is_none_or(|ledger| !ledger.may_know(at)),
        };
        is_settled.then_some(found)
    }

    /// Finds a key that `asker` may have. With `inserting`, an absent key must be free too.
    #[inline]
    pub(super) fn reach(
        &mut self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
        asker: Asker,
        inserting: bool,
    ) -> Result<Option<Handle>, Obstacle> {
        match self.table.find_handle(at, move |pair| is_key(&pair.key)) {
            Some(handle) => self.admit(handle, Some(at), asker).map(|()| Some(handle)),
            None if self.flags.busy && self.ledger().may_know(at) => self.reach_displaced(at, is_key, asker, inserting),
            None => Ok(None),
        }
    }

    #[cold]
    #[inline(never)]
    fn reach_displaced(
        &mut self,
        at: Placement,
        is_key: impl Fn(&K) -> bool,
        asker: Asker,
        inserting: bool,
    ) -> Result<Option<Handle>, Obstacle> {
        let ledger = self.ledger();
        // SAFETY: a displaced entry stays where it is, and under the lock its key may be read.
        let found = ledger.displaced_at(at).find(|it| is_key(unsafe { &it.entry::<Pair<K, V>>().as_ref().key }));
        let obstacle = match found {
            Some(handle) => ledger.obstacle(handle.id(), Some(at), asker),
            None if inserting && ledger.queue.has_claims() => ledger.queue.claim_against(asker, None, Some(at)),
            None => None,
        };
        obstacle.map_or(Ok(found), Err)
    }

    /// Notes a loan of an entry that was just admitted or inserted.
    pub(super) fn lend(&mut self, handle: Handle, route: Route, mode: Mode, holder: Holder) {
        if self.cell() != 0 {
            self.vacate_cell();
        }
        if self.flags.busy && self.ledger().record(handle.id()).is_some() {
            return self.ledger().lend(handle, route, mode, holder);
        }
        self.lend_in_cell(handle, route, mode, holder);
    }

    /// As `lend`, if the cell is empty and the entry has no record.
    #[inline(always)]
    pub(super) fn lend_in_cell(&mut self, handle: Handle, route: Route, mode: Mode, holder: Holder) {
        (self.cell_route, self.cell_holder, self.flags.cell_is_exclusive) = (route, holder, mode != Mode::Shared);
        self.stripe.cell.store(cell_for(handle, mode), Relaxed);
    }

    /// Whether an entry's loan is a vacant one.
    #[inline]
    pub(super) fn is_vacant(&mut self, handle: Handle) -> bool {
        let in_ledger = |ledger: &mut Ledger| ledger.record(handle.id()).is_some_and(|it| it.mode == Mode::Vacant);
        self.cell() == handle.id() | VACANT || self.ledger.as_deref_mut().is_some_and(in_ledger)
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
        if self.cell() & !VACANT == handle.id() {
            self.stripe.cell.store(null_mut(), Relaxed);
        } else {
            self.ledger().end_loan(handle.id(), holder, wakers);
        }
    }

    /// Takes an entry out.
    ///
    /// # Safety
    /// The handle must be current, and the entry have no loan. Unless it is displaced, `route` must lead to it.
    pub(super) unsafe fn take(&mut self, handle: Handle, route: Route) -> Pair<K, V> {
        if !self.flags.busy {
            // SAFETY: as the caller promises, and nothing is displaced.
            return unsafe { self.table.take_handle(route, handle) };
        }
        let (table, ledger) = self.books();
        ledger.visits.iter_mut().for_each(|visit| visit.strike(handle));
        // SAFETY: as the caller promises.
        let pair = unsafe { take_from(table, ledger, handle, route) };
        self.tidy(true);
        pair
    }
}

/// Takes an entry from whichever of the two owns it.
///
/// # Safety
/// The handle must be current, and nothing refer to the entry. Unless it is displaced, `route` must lead to it.
pub(super) unsafe fn take_from<T>(table: &mut RawTable<T>, ledger: &mut Ledger, handle: Handle, route: Route) -> T {
    // SAFETY: as the caller promises. A displaced entry is read before its slot is freed.
    unsafe {
        let Some(slot) = ledger.discharge(handle.id()) else { return table.take_handle(route, handle) };
        let entry = handle.entry().read();
        table.unblock(slot, &mut ledger.blocks);
        entry
    }
}
