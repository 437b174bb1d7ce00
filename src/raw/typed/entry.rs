//! A key's slot, found once and then read, filled or emptied.

use super::table::{RawTable, entry_in, entry_in_mut};
use crate::hash::Placement;
use crate::raw::error::TryReserveError;
use crate::raw::memory::heap::{Allocator, Global, Heap};
use crate::raw::memory::segment::Segment;
use crate::raw::memory::slot::{FREE, Slot};
use crate::raw::memory::storage::Storage;
use crate::raw::operations::find::{Chains, Probe, probe};
use crate::raw::operations::insert::{make_room, ready_slot, relocate_or_overflow};
use crate::raw::policy::growth::Hashing;

pub(crate) enum Entry<'a, T, A: Allocator = Global> {
    Occupied(Occupied<'a, T, A>),
    Vacant(Vacant<'a, T, A>),
}

/// A slot of `table` that holds an entry, in `segment`.
pub(crate) struct Occupied<'a, T, A: Allocator = Global> {
    table: &'a mut RawTable<T, A>,
    at: Placement,
    segment: Segment,
    slot: Slot,
}

/// Room for one more entry, with nothing left to do that calls user code.
pub(crate) struct Vacant<'a, T, A: Allocator = Global> {
    table: &'a mut RawTable<T, A>,
    at: Placement,
    segment: Segment,
    /// A free slot of the segment's own, or none if other entries must move or the entry must overflow.
    slot: Option<Slot>,
}

/// What `quick_entry` has learnt of a key. The first slot that has its tag, if any, is not its own.
pub(crate) struct ProbeMiss {
    at: Placement,
    may_be_present: bool,
}

/// It gives `at` back, as `find_or_make_room` does.
#[cold]
#[inline(never)]
fn late_slot(storage: &mut Storage, at: Placement, heap: Heap<'_>) -> (Placement, Segment, Slot) {
    let slot = relocate_or_overflow(storage, at, heap).unwrap_or_else(TryReserveError::raise);
    (at, storage.segment_at(at.position()), slot)
}

impl<T, A: Allocator> RawTable<T, A> {
    /// Finds a key's entry, or makes room for it.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn entry(
        &mut self,
        at: Placement,
        eq: impl FnMut(&T) -> bool,
        rehash: impl Fn(&T) -> Placement,
        hashing: Hashing,
    ) -> Entry<'_, T, A> {
        self.entry_with(at, eq, rehash, hashing, true)
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn entry_with(
        &mut self,
        at: Placement,
        mut eq: impl FnMut(&T) -> bool,
        rehash: impl Fn(&T) -> Placement,
        hashing: Hashing,
        prefetch: bool,
    ) -> Entry<'_, T, A> {
        match self.quick_entry(at, &mut eq, prefetch) {
            Ok(entry) => entry,
            Err((table, miss)) => table.entry_slow(miss, eq, rehash, hashing),
        }
    }

    /// Takes over where `quick_entry` gave up.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn entry_slow(
        &mut self,
        ProbeMiss { at, may_be_present }: ProbeMiss,
        eq: impl FnMut(&T) -> bool,
        rehash: impl Fn(&T) -> Placement,
        hashing: Hashing,
    ) -> Entry<'_, T, A> {
        let (at, segment, slot) = self.find_or_make_room(at, eq, rehash, hashing, may_be_present);
        match slot {
            // SAFETY: the slot is the table's.
            Some(slot) if unsafe { *slot.tag.as_ptr() } != FREE => {
                Entry::Occupied(Occupied::new(self, at, segment, slot))
            }
            slot => Entry::Vacant(Vacant { table: self, at, segment, slot }),
        }
    }

    /// The key's slot if it is not the first candidate, or else what [`make_room`] gives.
    ///
    /// It gives `at` back. To keep that across the call would take a register from the loop that the caller is in.
    #[cold]
    #[inline(never)]
    fn find_or_make_room(
        &mut self,
        at: Placement,
        eq: impl FnMut(&T) -> bool,
        rehash: impl Fn(&T) -> Placement,
        hashing: Hashing,
        may_be_present: bool,
    ) -> (Placement, Segment, Option<Slot>) {
        let mut slot = if may_be_present { self.search_on(at, eq) } else { None };
        if slot.is_none() {
            let (storage, growth) = self.growing(&rehash, hashing);
            slot = make_room(storage, at, &growth);
        }
        (at, self.storage().segment_for(at, Self::SIZE), slot)
    }

    /// A key's entry or room for it, unless finding out or making room would take a call. Then it gives the table back. A
    /// caller whose only call comes last saves no registers on its common path.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn quick_entry(
        &mut self,
        at: Placement,
        eq: impl FnOnce(&T) -> bool,
        prefetch: bool,
    ) -> Result<Entry<'_, T, A>, (&mut Self, ProbeMiss)> {
        let storage = self.storage();
        // SAFETY: a slot with a key's tag holds an entry.
        let (chains @ Chains { segment, .. }, probe) =
            probe(storage, at, Self::SIZE, prefetch, |slot| eq(unsafe { entry_in(slot) }));
        match probe {
            Probe::Found(slot) => Ok(Entry::Occupied(Occupied::new(self, at, segment, slot))),
            Probe::Absent => match ready_slot(storage, chains) {
                None => Err((self, ProbeMiss { at, may_be_present: false })),
                slot => Ok(Entry::Vacant(Vacant { table: self, at, segment, slot })),
            },
            Probe::Unknown => Err((self, ProbeMiss { at, may_be_present: true })),
        }
    }

    /// Makes room for a key, whether or not it is present.
    #[inline]
    pub(crate) fn vacant(
        &mut self,
        at: Placement,
        rehash: impl Fn(&T) -> Placement,
        hashing: Hashing,
    ) -> Vacant<'_, T, A> {
        let storage = self.storage();
        let mut segment = storage.segment_for(at, Self::SIZE);
        let mut slot = if storage.has_overflow() { None } else { ready_slot(storage, Chains::new(segment, at)) };
        if slot.is_none() {
            crate::cpu::cold_path();
            let (storage, growth) = self.growing(&rehash, hashing);
            slot = make_room(storage, at, &growth);
            segment = storage.segment_for(at, Self::SIZE);
        }
        Vacant { table: self, at, segment, slot }
    }

    /// Finds a key's entry, or gives the table back.
    #[inline]
    pub(crate) fn occupied(
        &mut self,
        at: Placement,
        eq: impl FnMut(&T) -> bool,
    ) -> Result<Occupied<'_, T, A>, &mut Self> {
        match self.locate(at, eq, true) {
            Some((segment, slot)) => Ok(Occupied::new(self, at, segment, slot)),
            None => Err(self),
        }
    }
}

impl<'a, T, A: Allocator> Occupied<'a, T, A> {
    #[inline]
    pub(super) fn new(table: &'a mut RawTable<T, A>, at: Placement, segment: Segment, slot: Slot) -> Self {
        // The entry may be written through it.
        table.claim_type();
        Self { table, at, segment, slot }
    }

    #[inline]
    pub(crate) fn index(&self) -> usize {
        crate::raw::operations::index::index_of(self.table.storage(), self.segment, self.slot)
    }

    #[inline]
    pub(crate) fn get(&self) -> &T {
        // SAFETY: the slot holds an entry, and the table is borrowed.
        unsafe { entry_in(self.slot) }
    }

    #[inline]
    pub(crate) fn get_mut(&mut self) -> &mut T {
        // SAFETY: the slot holds an entry, and the table is borrowed mutably.
        unsafe { entry_in_mut(self.slot) }
    }

    #[inline]
    pub(crate) fn into_mut(self) -> &'a mut T {
        // SAFETY: the slot holds an entry, and the table is borrowed mutably for `'a`.
        unsafe { entry_in_mut(self.slot) }
    }

    #[inline]
    pub(crate) fn into_table(self) -> &'a mut RawTable<T, A> {
        self.table
    }

    #[inline]
    pub(crate) fn remove(self) -> (T, Vacant<'a, T, A>) {
        let Self { table, at, segment, slot } = self;
        // A slot in an overflow block may be freed with its entry.
        let kept = if table.storage().has_overflow() { None } else { Some(slot) };
        // SAFETY: the slot holds an entry, in the key's segment.
        let entry = unsafe { table.take(segment, slot) };
        (entry, Vacant { table, at, segment, slot: kept })
    }

    /// Takes the entry out, and puts what `replace` makes of it into the same slot.
    #[inline]
    pub(crate) fn replace_with(self, replace: impl FnOnce(T) -> Option<T>) -> Entry<'a, T, A> {
        /// Frees the slot if `replace` panics.
        struct Hole<'b, T, A: Allocator>(&'b mut RawTable<T, A>, Segment, Slot);
        impl<T, A: Allocator> Drop for Hole<'_, T, A> {
            fn drop(&mut self) {
                let (storage, heap) = self.0.parts_mut();
                // SAFETY: the slot is counted in this segment, and its entry has been moved out.
                unsafe { storage.release(self.1, self.2.tag, heap) }
            }
        }
        let Self { table, at, segment, slot } = self;
        let (entry, hole) = (slot.entry.cast::<T>(), Hole(table, segment, slot));
        // SAFETY: the slot holds an entry. Nothing else can reach the table until it is written again or freed.
        let Some(new) = replace(unsafe { entry.read() }) else {
            drop(hole);
            return Entry::Vacant(Vacant { table, at, segment, slot: None });
        };
        core::mem::forget(hole);
        // SAFETY: as above.
        unsafe { entry.write(new) };
        Entry::Occupied(Self { table, at, segment, slot })
    }
}

impl<'a, T, A: Allocator> Vacant<'a, T, A> {
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn insert(self, entry: T) -> Occupied<'a, T, A> {
        let Self { table, at, segment, slot } = self;
        let (storage, heap) = table.parts_mut();
        let (at, segment, slot) = match slot {
            Some(slot) => (at, segment, slot),
            None => late_slot(storage, at, heap),
        };
        // SAFETY: the slot is free and in the key's segment, and the entry is written straight after the claim.
        unsafe {
            storage.claim(segment, slot, at.tag());
            (slot.entry.as_ptr() as *mut T).write(entry);
        }
        Occupied { table, at, segment, slot }
    }

    #[inline]
    pub(crate) fn into_table(self) -> &'a mut RawTable<T, A> {
        self.table
    }
}
