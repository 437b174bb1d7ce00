//! A key's slot, found once and then read, filled or emptied.

use super::table::{RawTable, entry_in, entry_in_mut};
use crate::hash::Placement;
use crate::raw::engine::grow::{Hashing, make_room};
use crate::raw::engine::insert::{any_slot, free_slot};
use crate::raw::engine::search::{Chains, Probe, probe};
use crate::raw::memory::error::TryReserveError;
use crate::raw::memory::segment::Segment;
use crate::raw::memory::slot::{FREE, Slot};
use crate::raw::memory::storage::Storage;

pub(crate) enum Entry<'a, T> {
    Occupied(Occupied<'a, T>),
    Vacant(Vacant<'a, T>),
}

/// A slot of `table` that holds an entry, in `segment`.
pub(crate) struct Occupied<'a, T> {
    table: &'a mut RawTable<T>,
    at: Placement,
    segment: Segment,
    slot: Slot,
}

/// Room for one more entry, with nothing left to do that calls user code.
pub(crate) struct Vacant<'a, T> {
    table: &'a mut RawTable<T>,
    at: Placement,
    segment: Segment,
    /// A free slot of the segment's own, or none if the entry may have to go to an overflow block.
    slot: Option<Slot>,
}

/// What `quick_entry` has learnt of a key. The first slot that has its tag, if any, is not its own.
pub(crate) struct Unsettled {
    at: Placement,
    may_be_present: bool,
}

/// A free inline slot for a key that is absent, unless the table must first consider growing.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn ready_slot(storage: &Storage, chains: Chains) -> Option<Slot> {
    if storage.has_overflow() { None } else { slot_below_capacity(storage, chains) }
}

/// As [`ready_slot`], in storage that has no overflow.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
fn slot_below_capacity(storage: &Storage, chains: Chains) -> Option<Slot> {
    // SAFETY: the chains are the storage's.
    if storage.may_be_full() { None } else { unsafe { free_slot(chains) } }
}

/// It gives `at` back, as `find_or_make_room` does.
#[cold]
#[inline(never)]
fn slot_at_last(storage: &mut Storage, at: Placement) -> (Placement, Segment, Slot) {
    let slot = any_slot(storage, at, None).unwrap_or_else(TryReserveError::raise);
    (at, storage.segment(at.directory()), slot)
}

impl<T> RawTable<T> {
    /// Finds a key's entry, or makes room for it.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn entry(
        &mut self,
        at: Placement,
        eq: impl FnMut(&T) -> bool,
        rehash: impl Fn(&T) -> Placement,
        hashing: Hashing,
    ) -> Entry<'_, T> {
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
    ) -> Entry<'_, T> {
        let storage = self.storage();
        // SAFETY: a slot with a key's tag holds an entry.
        let (chains, probe) = probe(storage, at, Self::SIZE, prefetch, |slot| eq(unsafe { entry_in(slot) }));
        let (segment, may_be_present) = (chains.segment, !matches!(probe, Probe::Absent));
        match probe {
            Probe::Found(slot) => {
                return Entry::Occupied(Occupied::new(self, at, segment, slot));
            }
            Probe::Absent => {
                if let Some(slot) = slot_below_capacity(storage, chains) {
                    return Entry::Vacant(Vacant { table: self, at, segment, slot: Some(slot) });
                }
            }
            Probe::Unknown => {}
        }
        self.entry_with_care(Unsettled { at, may_be_present }, eq, rehash, hashing)
    }

    /// Takes over where `quick_entry` gave up.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn entry_with_care(
        &mut self,
        Unsettled { at, may_be_present }: Unsettled,
        eq: impl FnMut(&T) -> bool,
        rehash: impl Fn(&T) -> Placement,
        hashing: Hashing,
    ) -> Entry<'_, T> {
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
            slot = make_room(self.storage_mut(), at, &mut Self::growth(&rehash, hashing));
        }
        (at, self.storage().segment_for(at, Self::SIZE), slot)
    }

    /// Room for a key that is plainly absent, unless finding out or making room would take a call. A caller whose only
    /// call comes last then saves no registers on its common path.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn quick_entry(
        &mut self,
        at: Placement,
        eq: impl FnOnce(&T) -> bool,
    ) -> Result<Entry<'_, T>, Unsettled> {
        let storage = self.storage();
        // SAFETY: a slot with a key's tag holds an entry.
        let (chains @ Chains { segment, .. }, probe) =
            probe(storage, at, Self::SIZE, true, |slot| eq(unsafe { entry_in(slot) }));
        match probe {
            Probe::Found(slot) => Ok(Entry::Occupied(Occupied::new(self, at, segment, slot))),
            Probe::Absent => match slot_below_capacity(storage, chains) {
                None => Err(Unsettled { at, may_be_present: false }),
                slot => Ok(Entry::Vacant(Vacant { table: self, at, segment, slot })),
            },
            Probe::Unknown => Err(Unsettled { at, may_be_present: true }),
        }
    }

    /// Makes room for a key, whether or not it is present.
    #[inline]
    pub(crate) fn vacant(
        &mut self,
        at: Placement,
        rehash: impl Fn(&T) -> Placement,
        hashing: Hashing,
    ) -> Vacant<'_, T> {
        let storage = self.storage_mut();
        let mut segment = storage.segment_for(at, Self::SIZE);
        let mut slot = ready_slot(storage, Chains::new(segment, at));
        if slot.is_none() {
            crate::cpu::cold_path();
            slot = make_room(storage, at, &mut Self::growth(&rehash, hashing));
            segment = storage.segment_for(at, Self::SIZE);
        }
        Vacant { table: self, at, segment, slot }
    }

    /// Finds a key's entry, or gives the table back.
    #[inline]
    pub(crate) fn occupied(&mut self, at: Placement, eq: impl FnMut(&T) -> bool) -> Result<Occupied<'_, T>, &mut Self> {
        match self.locate(at, eq, true) {
            Some((segment, slot)) => Ok(Occupied::new(self, at, segment, slot)),
            None => Err(self),
        }
    }
}

impl<'a, T> Occupied<'a, T> {
    #[inline]
    fn new(table: &'a mut RawTable<T>, at: Placement, segment: Segment, slot: Slot) -> Self {
        // The entry may be written through it.
        table.storage_mut();
        Self { table, at, segment, slot }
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
    pub(crate) fn into_table(self) -> &'a mut RawTable<T> {
        self.table
    }

    #[inline]
    pub(crate) fn remove(self) -> (T, Vacant<'a, T>) {
        let Self { table, at, segment, slot } = self;
        // A slot in an overflow block may be freed with its entry.
        let kept = if table.storage().has_overflow() { None } else { Some(slot) };
        // SAFETY: the slot holds an entry, in the key's segment.
        let entry = unsafe { table.take(segment, slot) };
        (entry, Vacant { table, at, segment, slot: kept })
    }

    /// Takes the entry out, and puts back what `replace` makes of it. That costs none of the promised capacity.
    #[inline]
    pub(crate) fn replace_with(self, replace: impl FnOnce(T) -> Option<T>) -> Entry<'a, T> {
        let withheld = self.table.storage().withheld();
        let (old, room) = self.remove();
        let Some(new) = replace(old) else { return Entry::Vacant(room) };
        let filled = room.insert(new);
        if withheld.is_some() {
            filled.table.storage_mut().set_withheld(withheld);
        }
        Entry::Occupied(filled)
    }
}

impl<'a, T> Vacant<'a, T> {
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn insert(self, entry: T) -> Occupied<'a, T> {
        let Self { table, at, segment, slot } = self;
        let storage = table.storage_mut();
        let (at, segment, slot) = match slot {
            Some(slot) => (at, segment, slot),
            None => slot_at_last(storage, at),
        };
        // SAFETY: the slot is free and in the key's segment, and the entry is written straight after the claim.
        unsafe {
            storage.claim(segment, slot, at.tag());
            (slot.entry.as_ptr() as *mut T).write(entry);
        }
        Occupied { table, at, segment, slot }
    }

    #[inline]
    pub(crate) fn into_table(self) -> &'a mut RawTable<T> {
        self.table
    }
}
