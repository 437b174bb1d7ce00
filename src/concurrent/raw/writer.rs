//! The changes that are made under a stripe's lock.
//!
//! No code of the user's runs under it: not `Hash`, `Eq`, `Drop` or a closure. A writer searches like a reader, then
//! locks and checks that what it saw still holds.

use super::bucket::{Fingerprint, Slot};
use super::pending::Pending;
use super::segment::{Address, CAPACITY, OwnedSegment, SMALL_CAPACITY, Segment};
use super::slab::{Cell, Index};
use super::spare::{RETIRED_HEAD, Shared, Spare};
use super::stripe::{Found, Stripe, WriterState};
use super::sync::atomic::AtomicU32;
use super::sync::atomic::Ordering::{Relaxed, Release};
use super::sync::sized;
use alloc::vec;
use alloc::vec::Vec;
use core::mem::needs_drop;

/// A directory does not double once it has a position for this many entries, which only colliding hashes bring about.
const ENTRIES_PER_POSITION: usize = sized(32, 1);
/// How many entries `reserve` plans for a segment. It is low enough that hardly any will split.
const RESERVED_LOAD: usize = sized(CAPACITY * 11 / 16, 1);

/// The depth of a table that has room for `entries`.
pub(super) fn depth_for(entries: usize) -> u32 {
    entries.div_ceil(RESERVED_LOAD).next_power_of_two().ilog2().min(Fingerprint::MAX_DEPTH)
}

/// The holder of a stripe's lock.
///
/// It retires the cells that it unlinks, unless their entries need a destructor. The caller puts those in the drop
/// queue once it has unlocked.
pub(super) struct Writer<'s, 'w, T> {
    stripe: &'s Stripe<T>,
    len: &'s AtomicU32,
    pub(super) spare: &'w mut Spare,
    shared: Shared<'s>,
}

impl<T> Stripe<T> {
    /// Runs `work` under the lock.
    ///
    /// # Safety
    /// `shared` is that of the stripe's map.
    #[inline(always)]
    pub(super) unsafe fn write<'s, R>(
        &'s self,
        shared: Shared<'s>,
        work: impl FnOnce(&mut Writer<'s, '_, T>) -> R,
    ) -> R {
        let WriterState { lock, len, spare } = self.state.get_or_set(WriterState::new);
        let _locked = lock.lock();
        // SAFETY: the spare cells are reached only under the lock.
        spare.with_mut(|spare| work(&mut Writer { stripe: self, len, spare: unsafe { &mut *spare }, shared }))
    }
}

impl<'s, T> Writer<'s, '_, T> {
    /// The result must not be used after a split or an unlock, unless the thread is pinned.
    #[inline(always)]
    fn segment(&self, fingerprint: Fingerprint) -> Option<Segment<'s>> {
        // SAFETY: the lock keeps other writers out, and the callers in this block keep to the rule above.
        unsafe { self.stripe.directory.segment(fingerprint) }
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.len.load(Relaxed) as usize
    }

    #[inline(always)]
    pub(super) fn set_len(&mut self, len: usize) {
        // Release: pairs with the load in `Stripe::len`. A thread that finds the map empty comes after the removals.
        self.len.store(len as u32, Release);
    }

    /// Moves an entry into an empty cell, which the caller then links.
    #[inline(always)]
    fn store(&mut self, entry: &mut Pending<T>) -> (Index, &'s Cell<T>) {
        let (index, cell) = self.take_cell();
        // SAFETY: nobody else can see the cell.
        unsafe { entry.move_to(cell.exclusive()) };
        (index, cell)
    }

    /// An empty cell that nobody else can see.
    #[inline(always)]
    pub(super) fn take_cell(&mut self) -> (Index, &'s Cell<T>) {
        // SAFETY: the slab and `shared` are this stripe's, and the index is of a chunk that has been added.
        unsafe {
            let index = self.spare.take_cell(&self.stripe.slab, self.shared);
            (index, self.stripe.slab.cell(index))
        }
    }

    #[inline(always)]
    fn retire(&mut self, index: Index) {
        if !needs_drop::<T>() {
            // SAFETY: `shared` is this stripe's.
            unsafe { self.spare.retire(index, self.shared) };
        }
    }

    /// Where an entry that was found is now, unless it has been removed or replaced.
    #[inline(always)]
    fn locate(&self, address: Address, found: Found<'s, T>) -> Option<(Segment<'s>, Slot<'s>)> {
        let segment = self.segment(address.fingerprint)?;
        if segment.as_raw() == found.segment {
            (found.slot.index() == Some(found.index)).then_some((segment, found.slot))
        } else {
            Some((segment, segment.slot_of(address, found.index)?))
        }
    }

    /// Puts `entry` in the slot of `old`, unless that one is gone.
    #[inline(always)]
    pub(super) fn replace(
        &mut self,
        address: Address,
        old: Found<'s, T>,
        entry: &mut Pending<T>,
    ) -> Option<&'s Cell<T>> {
        let (_, slot) = self.locate(address, old)?;
        let (index, cell) = self.store(entry);
        slot.bucket.set_index(slot.lane, Some(index));
        self.retire(old.index);
        Some(cell)
    }

    /// Removes `old`, and tells whether it was still there.
    #[inline(always)]
    pub(super) fn remove(&mut self, address: Address, old: Found<'s, T>) -> bool {
        let Some((segment, slot)) = self.locate(address, old) else { return false };
        segment.vacate(slot, address);
        self.set_len(self.len() - 1);
        self.retire(old.index);
        true
    }

    /// Adds `entry` in the common case: no entry has its tag, so none has its key, and one of its buckets has room.
    #[inline(always)]
    pub(super) fn add_fast(&mut self, address: Address, entry: &mut Pending<T>) -> Option<&'s Cell<T>> {
        let segment = self.segment(address.fingerprint)?;
        let buckets = segment.buckets(address);
        if buckets.candidates(address.fingerprint).next().is_some() || self.stripe.overflowed.load(Relaxed) {
            return None;
        }
        Some(self.fill(segment, buckets.vacancy()?, address, entry))
    }

    /// The entries that have this key's tag.
    ///
    /// # Safety
    /// The caller stays pinned for `'s`.
    pub(super) unsafe fn entries_with_tag(&self, address: Address) -> Vec<Found<'s, T>> {
        let Some(segment) = self.segment(address.fingerprint) else { return Vec::new() };
        let mut candidates = Vec::new();
        segment.search::<()>(address, |slot| {
            // SAFETY: the slot is this segment's, and the caller is pinned.
            candidates.extend(unsafe { self.stripe.entry_in(segment, slot) });
            None
        });
        candidates
    }

    /// Adds an entry whose key is known to be absent.
    pub(super) fn add(&mut self, address: Address, entry: &mut Pending<T>) -> &'s Cell<T> {
        loop {
            let Some(segment) = self.segment(address.fingerprint) else {
                self.start(1);
                continue;
            };
            if let Some(slot) = segment.buckets(address).vacancy() {
                return self.fill(segment, slot, address, entry);
            } else if segment.is_small() {
                self.enlarge();
            } else if self.split_would_help(segment) {
                self.split(address.fingerprint, segment.depth() + 1);
            } else {
                self.stripe.overflowed.store(true, Relaxed);
                return self.fill(segment, segment.overflow_vacancy(address), address, entry);
            }
        }
    }

    #[inline(always)]
    fn fill(&mut self, segment: Segment<'_>, slot: Slot<'_>, address: Address, entry: &mut Pending<T>) -> &'s Cell<T> {
        let (index, cell) = self.store(entry);
        // Counted first: iteration skips an empty stripe, and must not skip an entry that a reader has found.
        self.set_len(self.len() + 1);
        segment.fill(slot, address, index);
        cell
    }

    fn split_would_help(&self, segment: Segment<'_>) -> bool {
        let positions = self.stripe.directory.len();
        let may_double = segment.depth() < Fingerprint::MAX_DEPTH && positions * ENTRIES_PER_POSITION < self.len();
        (1 << segment.depth() < positions || may_double) && segment.is_half_full()
    }

    /// Gives a stripe that has no table one with room for `entries`.
    fn start(&mut self, entries: usize) {
        let segments = if entries <= SMALL_CAPACITY {
            vec![(0, OwnedSegment::small())]
        } else {
            let (depth, pool) = (depth_for(entries), &self.shared.pools.segments);
            (0..1 << depth).map(|prefix| (prefix, OwnedSegment::full_size(depth, pool))).collect()
        };
        // SAFETY: the lock keeps other writers out, and there is one segment for each prefix.
        unsafe { self.stripe.directory.start(segments) };
    }

    fn enlarge(&mut self) {
        // SAFETY: the lock keeps other writers out, and the retired list keeps the segment for a grace period.
        unsafe { self.spare.retire_segment(self.stripe.directory.enlarge(&self.shared.pools.segments), self.shared) };
    }

    fn split(&mut self, fingerprint: Fingerprint, depth: u32) {
        let pool = &self.shared.pools.segments;
        // SAFETY: as in `enlarge`.
        unsafe { self.spare.retire_segment(self.stripe.directory.split(fingerprint, depth, pool), self.shared) };
    }

    /// Its cost depends on the length and on `additional`, and not on how large the table is.
    pub(super) fn reserve(&mut self, additional: usize) {
        // SAFETY: the slab and `shared` are this stripe's.
        unsafe { self.spare.reserve(&self.stripe.slab, self.shared, additional) };
        let entries = self.len() + additional;
        match self.segment(Fingerprint(0)) {
            None => return self.start(entries),
            Some(_) if entries <= SMALL_CAPACITY => return,
            Some(segment) if segment.is_small() => self.enlarge(),
            Some(_) => {}
        }
        let depth = depth_for(entries);
        if depth > self.stripe.reserved_depth.load(Relaxed).into() {
            // A segment that is too shallow has its prefix among these.
            for prefix in (0..1 << (depth - 1)).map(Fingerprint) {
                if self.segment(prefix).is_some_and(|segment| segment.depth() < depth) {
                    self.split(prefix, depth);
                }
            }
            self.stripe.reserved_depth.store(depth as u8, Relaxed);
        }
    }

    /// Removes every entry, and passes on the cells of those that need a destructor.
    pub(super) fn clear(&mut self, mut to_drop: impl FnMut(Index)) {
        let mut left = self.len();
        let many = left >= RETIRED_HEAD;
        // SAFETY: the lock keeps other writers out, and nothing splits here.
        for (_, segment) in unsafe { self.stripe.directory.segments() } {
            segment.clear(|index| {
                left -= 1;
                if needs_drop::<T>() { to_drop(index) } else { self.retire(index) }
            });
            if left == 0 {
                break;
            }
        }
        self.set_len(0);
        if many {
            // So that a refill of the same size finds every cell free.
            self.spare.seal(self.shared.grace);
        }
    }

    /// Frees all retired cells and segments that have expired.
    pub(super) fn recycle(&mut self) {
        // SAFETY: `shared` is this stripe's.
        unsafe { self.spare.recycle(self.shared, usize::MAX, usize::MAX) };
    }

    /// Without the memory that belongs to the pools.
    pub(super) fn allocation_size(&self) -> usize {
        // SAFETY: the lock keeps other writers out.
        let table = unsafe { self.stripe.directory.allocation_size() };
        size_of::<WriterState>() + table + self.stripe.slab.allocation_size() + self.spare.allocation_size()
    }
}
