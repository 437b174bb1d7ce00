//! The owner of the entries: lookups, removal, and the calls that change the table's size.

use crate::ChainStats;
use crate::hash::Placement;
use crate::raw::error::TryReserveError;
use crate::raw::memory::entry_type::EntryType;
use crate::raw::memory::heap::{Allocator, Global, Heap};
use crate::raw::memory::segment::Segment;
use crate::raw::memory::slot::{Bits, Slot};
use crate::raw::memory::storage::{Scratch, Storage};
use crate::raw::operations::find::{Candidates, Probe, probe};
use crate::raw::operations::insert::Growth;
use crate::raw::operations::rehash::Rehash;
use crate::raw::operations::shrink;
use crate::raw::operations::walk::Entries;
use crate::raw::operations::{inspect, reserve};
use crate::raw::policy::growth::Hashing;
use crate::raw::policy::shrinking::Fit;
use core::marker::PhantomData;
use core::mem::{ManuallyDrop, needs_drop};
use core::ptr::NonNull;

/// A hash table of `T`, to which the caller brings placements and comparisons.
///
/// A generic `Drop` impl would make the compiler demand that every lifetime in `T` outlives the table, which std's map
/// does not. So the impl is on [`Owner`], which does not mention `T`, and the marker tells the compiler what remains
/// true: that entries are dropped.
#[repr(transparent)]
pub(crate) struct RawTable<T, A: Allocator = Global> {
    pub(super) owner: Owner<A>,
    entries: PhantomData<T>,
}

/// Storage whose entries are dropped with it, as its `EntryType` says, and the allocator that it came from.
pub(super) struct Owner<A: Allocator> {
    pub(super) storage: Storage,
    pub(super) allocator: A,
}

impl<A: Allocator> Drop for Owner<A> {
    #[inline]
    fn drop(&mut self) {
        if self.storage.is_allocated() {
            // SAFETY: it owns the storage and its entries, and is not used again.
            unsafe { destroy(&self.storage, Heap::of(&self.allocator)) }
        }
    }
}

/// # Safety
/// Neither the storage nor its entries may be used again.
unsafe fn destroy(storage: &Storage, heap: Heap<'_>) {
    // SAFETY: the caller gives it up.
    unsafe {
        if !storage.is_plain() && storage.entries().drop.is_some() {
            destroy_with_entries(storage, heap)
        } else {
            core::ptr::read(storage).free(heap)
        }
    }
}

/// # Safety
/// As for `destroy`.
#[inline(never)]
unsafe fn destroy_with_entries(storage: &Storage, heap: Heap<'_>) {
    // SAFETY: the caller gives it up. The memory is freed next, also after a panic.
    unsafe { drop_entries(&Scratch(core::ptr::read(storage), heap).0) }
}

/// Drops as many entries as the length says, in iteration order, and leaves their tags.
///
/// # Safety
/// They must not be used again.
#[inline]
unsafe fn drop_entries(storage: &Storage) {
    if let Some(drop) = storage.entries().drop {
        // SAFETY: the function is for the storage's entries.
        unsafe { Entries::new(storage, storage.entries().size).drop_remaining(drop) }
    }
}

fn clear(storage: &mut Storage, heap: Heap<'_>) {
    struct Forget<'a>(&'a mut Storage, Heap<'a>);
    impl Drop for Forget<'_> {
        fn drop(&mut self) {
            self.0.forget_entries(self.1);
        }
    }
    let storage = Forget(storage, heap);
    // SAFETY: the guard frees their slots, also after a panic.
    unsafe { drop_entries(storage.0) }
}

/// # Safety
/// The marked entries from `first` on must be `T`s that are not used again.
unsafe fn drop_marked<T>(first: NonNull<u8>, marked: u64) {
    for bit in Bits(marked) {
        // SAFETY: as the caller promises.
        unsafe { core::ptr::drop_in_place(first.as_ptr().cast::<T>().add(bit)) }
    }
}

/// The entry in a slot.
///
/// # Safety
/// The slot must hold a `T` that may be read for `'a`.
#[inline]
pub(in crate::raw) unsafe fn entry_in<'a, T>(slot: Slot) -> &'a T {
    // SAFETY: as the caller promises.
    unsafe { &*(slot.entry.as_ptr() as *const T) }
}

/// # Safety
/// The slot must hold a `T` to which there is no other reference for `'a`.
#[inline]
pub(super) unsafe fn entry_in_mut<'a, T>(slot: Slot) -> &'a mut T {
    // SAFETY: as the caller promises.
    unsafe { &mut *(slot.entry.as_ptr() as *mut T) }
}

impl<T> RawTable<T> {
    #[inline]
    pub(crate) const fn new() -> Self {
        Self::new_in(Global)
    }

    #[inline]
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_in(capacity, Global)
    }
}

impl<T, A: Allocator> RawTable<T, A> {
    pub(in crate::raw) const SIZE: usize = size_of::<T>();
    pub(super) const TYPE: &'static EntryType =
        &EntryType::new(size_of::<T>(), align_of::<T>(), if needs_drop::<T>() { Some(drop_marked::<T>) } else { None });

    #[inline]
    pub(crate) const fn new_in(allocator: A) -> Self {
        Self { owner: Owner { storage: Storage::new(Self::TYPE), allocator }, entries: PhantomData }
    }

    /// # Safety
    /// The storage must come from this allocator and be for `T` or a subtype of it. Its entries must be `T`s that
    /// nothing else owns.
    #[inline]
    pub(in crate::raw) unsafe fn owning(storage: Storage, allocator: A) -> Self {
        Self { owner: Owner { storage, allocator }, entries: PhantomData }
    }

    #[inline]
    pub(crate) fn with_capacity_in(capacity: usize, allocator: A) -> Self {
        // SAFETY: it has no entries.
        unsafe { Self::owning(reserve::with_capacity(Self::TYPE, capacity, Heap::of(&allocator)), allocator) }
    }

    #[inline]
    pub(crate) fn allocator(&self) -> &A {
        &self.owner.allocator
    }

    #[inline]
    pub(in crate::raw) fn storage(&self) -> &Storage {
        &self.owner.storage
    }

    /// Has all entries dropped as `T`s from here on. It must come before one is written, and after any allocation.
    ///
    /// The table is covariant, so `T` may by now be a supertype of the type that its storage was made for.
    #[inline]
    pub(super) fn claim_type(&mut self) {
        if const { needs_drop::<T>() } {
            // SAFETY: a subtype has the same layout, and needs dropping too.
            unsafe { self.owner.storage.retype(Self::TYPE) };
        }
    }

    /// The storage, ready for entries to be written, and its heap.
    #[inline]
    pub(in crate::raw) fn parts_mut(&mut self) -> (&mut Storage, Heap<'_>) {
        self.claim_type();
        (&mut self.owner.storage, Heap::of(&self.owner.allocator))
    }

    #[inline]
    pub(in crate::raw) fn storage_mut(&mut self) -> &mut Storage {
        self.claim_type();
        &mut self.owner.storage
    }

    /// As `storage_mut`, but it writes no memory.
    ///
    /// # Safety
    /// The table must never have been one of a subtype.
    #[inline]
    #[cfg(feature = "striped-base")]
    pub(in crate::raw) unsafe fn invariant_storage_mut(&mut self) -> &mut Storage {
        &mut self.owner.storage
    }

    /// Leaves the table unallocated, and gives its storage with the entries still in it.
    #[inline]
    pub(super) fn take_storage(&mut self) -> Storage {
        let unallocated = self.storage().unallocated_for(Self::TYPE);
        core::mem::replace(self.storage_mut(), unallocated)
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.storage().len()
    }

    /// Whether it is empty and small, which takes less to tell than the length.
    #[inline]
    pub(crate) fn is_plainly_empty(&self) -> bool {
        self.storage().is_plainly_empty()
    }

    /// The capacity of a table that grows by [`Hashing::Anytime`].
    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.storage().capacity()
    }

    /// The capacity of a table that grows by [`Hashing::AtCapacity`].
    #[inline]
    pub(crate) fn promised_capacity(&self) -> usize {
        self.storage().promised()
    }

    #[inline]
    pub(crate) fn allocation_size(&self) -> usize {
        self.storage().allocation_size()
    }

    /// Adds its chains to `stats`.
    pub(crate) fn record_chains(&self, stats: &mut ChainStats) {
        inspect::record_chains(self.storage(), stats);
    }

    pub(crate) fn chain_stats(&self) -> ChainStats {
        let mut stats = ChainStats::new();
        self.record_chains(&mut stats);
        stats
    }

    /// Searches a key's two chains, and gives its segment with its slot.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn locate(
        &self,
        at: Placement,
        mut eq: impl FnMut(&T) -> bool,
        prefetch: bool,
    ) -> Option<(Segment, Slot)> {
        // SAFETY: a slot with a key's tag holds an entry.
        let (chains, probe) = probe(self.storage(), at, Self::SIZE, prefetch, |slot| eq(unsafe { entry_in(slot) }));
        match probe {
            Probe::Found(slot) => Some((chains.segment, slot)),
            Probe::Absent => None,
            _ => Some((chains.segment, self.search_on(at, eq)?)),
        }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn search(&self, at: Placement, eq: impl FnMut(&T) -> bool, prefetch: bool) -> Option<Slot> {
        Some(self.locate(at, eq, prefetch)?.1)
    }

    /// Searches both chains alternately, but for the first candidate.
    ///
    /// Being cold, it stays a call. It and all that it calls are `inline` so that the compiler sees that it writes
    /// nothing, and a loop of lookups then reads the table's fields once.
    #[cold]
    #[inline]
    pub(super) fn search_on(&self, at: Placement, mut eq: impl FnMut(&T) -> bool) -> Option<Slot> {
        let mut candidates = Candidates::after_first(self.storage(), at, Self::SIZE);
        // SAFETY: the table is borrowed, and a slot with a key's tag holds an entry.
        unsafe {
            loop {
                match candidates.next_rarely() {
                    Some(slot) if !eq(entry_in(slot)) => {}
                    found => return found,
                }
            }
        }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[allow(clippy::manual_map, reason = "a closure is one more function to compile for each type")]
    pub(crate) fn find(&self, at: Placement, eq: impl FnMut(&T) -> bool) -> Option<&T> {
        match self.search(at, eq, true) {
            // SAFETY: a slot that was found holds an entry.
            Some(slot) => Some(unsafe { entry_in(slot) }),
            None => None,
        }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn find_mut(&mut self, at: Placement, eq: impl FnMut(&T) -> bool) -> Option<&mut T> {
        let slot = self.search(at, eq, true)?;
        self.claim_type();
        // SAFETY: a slot that was found holds an entry, and `&mut self` excludes other references to it.
        Some(unsafe { entry_in_mut(slot) })
    }

    /// Finds several entries at once. `eq` is given the index of the placement. Panics if two are the same entry.
    #[track_caller]
    pub(crate) fn find_disjoint_mut<const N: usize>(
        &mut self,
        at: [Placement; N],
        mut eq: impl FnMut(usize, &T) -> bool,
    ) -> [Option<&mut T>; N] {
        self.claim_type();
        let slots: [_; N] = core::array::from_fn(|n| self.search(at[n], |entry| eq(n, entry), true));
        // Tags tell slots apart even when entries have no size.
        let tags = slots.map(|slot| slot.map(|slot| slot.tag));
        assert!((0..N).all(|n| tags[n].is_none() || !tags[..n].contains(&tags[n])), "duplicate keys found");
        // SAFETY: the slots hold entries and are distinct.
        slots.map(|slot| slot.map(|slot| unsafe { entry_in_mut(slot) }))
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn remove(&mut self, at: Placement, eq: impl FnMut(&T) -> bool) -> Option<T> {
        let (segment, slot) = self.locate(at, eq, true)?;
        // SAFETY: a slot that was found holds an entry, in the key's segment.
        Some(unsafe { self.take(segment, slot) })
    }

    /// # Safety
    /// The slot must hold an entry of this table, in `segment`.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) unsafe fn take(&mut self, segment: Segment, slot: Slot) -> T {
        // SAFETY: the entry is read once, and its slot then freed. That does not unwind, so the entry needs no guard.
        unsafe {
            let entry = ManuallyDrop::new((slot.entry.as_ptr() as *const T).read());
            self.owner.storage.release(segment, slot.tag, Heap::of(&self.owner.allocator));
            ManuallyDrop::into_inner(entry)
        }
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        let (storage, heap) = self.parts_mut();
        clear(storage, heap);
    }

    /// The storage, and what the untyped layers need in order to grow it.
    #[inline]
    pub(in crate::raw) fn growing<'a, F: Fn(&T) -> Placement>(
        &'a mut self,
        rehash: &'a F,
        hashing: Hashing,
    ) -> (&'a mut Storage, Growth<'a>) {
        let (storage, heap) = self.parts_mut();
        // SAFETY: it is only ever used on this table's storage.
        (storage, Growth { rehash: unsafe { Rehash::new::<T, F>(rehash) }, hashing, heap })
    }

    #[inline]
    pub(crate) fn try_reserve(
        &mut self,
        additional: usize,
        rehash: impl Fn(&T) -> Placement,
        hashing: Hashing,
    ) -> Result<(), TryReserveError> {
        let (storage, growth) = self.growing(&rehash, hashing);
        reserve::reserve(storage, additional, &growth)
    }

    #[inline]
    pub(crate) fn reserve(&mut self, additional: usize, rehash: impl Fn(&T) -> Placement, hashing: Hashing) {
        self.try_reserve(additional, rehash, hashing).unwrap_or_else(TryReserveError::raise);
    }

    /// Prepares for about `additional` inserts, if that moves no more entries than a split does.
    #[inline]
    pub(crate) fn expect(&mut self, additional: usize, rehash: impl Fn(&T) -> Placement) {
        if additional != 0 {
            let (storage, growth) = self.growing(&rehash, Hashing::Anytime);
            reserve::expect(storage, additional, &growth);
        }
    }

    #[inline]
    pub(crate) fn shrink_to(&mut self, min_capacity: usize, rehash: impl Fn(&T) -> Placement) {
        let (storage, growth) = self.growing(&rehash, Hashing::Anytime);
        shrink::shrink(storage, min_capacity, growth.rehash, growth.heap);
    }

    /// Does a bounded piece of shrinking, and tells whether more is left to do.
    #[inline]
    pub(crate) fn shrink_step(&mut self) -> bool {
        let (storage, heap) = self.parts_mut();
        shrink::step(storage, Fit { min_capacity: 0, loosely: false }, heap, &mut |old| old.free(heap))
    }
}

#[cfg(any(test, fuzzing, loom))]
#[allow(dead_code, reason = "each kind of checker uses a part")]
impl<T> RawTable<T> {
    /// A table whose segments are full-size at `rows` rows, so that few entries reach splits and overflow.
    pub(crate) fn with_segment_rows(rows: usize) -> Self {
        assert!(rows.is_power_of_two() && rows <= Placement::MAX_ROWS);
        let mut table = Self::new();
        table.storage_mut().tiny_slots = Some((rows * crate::raw::geometry::ROW_SLOTS) as u16);
        table
    }
}

#[cfg(any(test, fuzzing, loom))]
#[allow(dead_code, reason = "each kind of checker uses a part")]
impl<T, A: Allocator> RawTable<T, A> {
    /// Panics unless the directory, all counts and every entry's place are as they should be.
    pub(crate) fn check_invariants<F: Fn(&T) -> Placement>(&self, rehash: F) {
        // SAFETY: it is used on this table's storage.
        inspect::check_invariants(self.storage(), unsafe { Rehash::new::<T, F>(&rehash) });
    }
}
