//! A key's slot, found once and then read, filled or emptied.

use super::table::{RawTable, entry_in, entry_in_mut, first_candidate};
use crate::hash::Placement;
use crate::raw::engine::grow::{Hashing, make_room};
use crate::raw::engine::insert::{any_slot, free_slot};
use crate::raw::engine::search::Chains;
use crate::raw::memory::error::TryReserveError;
use crate::raw::memory::slot::{FREE, Slot};
use crate::raw::memory::storage::Storage;

pub(crate) enum Entry<'a, T> {
    Occupied(Occupied<'a, T>),
    Vacant(Vacant<'a, T>),
}

/// A slot of `table` that holds an entry, in the segment for `at`.
pub(crate) struct Occupied<'a, T> {
    table: &'a mut RawTable<T>,
    at: Placement,
    slot: Slot,
}

/// Room for one more entry, with nothing left to do that calls user code.
pub(crate) struct Vacant<'a, T> {
    table: &'a mut RawTable<T>,
    at: Placement,
    /// A free inline slot, or none if the entry may have to go to an overflow block.
    slot: Option<Slot>,
}

/// A free inline slot for a key that is absent, unless the table must first consider growing.
#[inline]
pub(super) fn ready_slot(storage: &Storage, chains: Chains) -> Option<Slot> {
    // SAFETY: the chains are the storage's.
    if storage.may_be_full() || storage.has_overflow() { None } else { unsafe { free_slot(chains) } }
}

#[cold]
#[inline(never)]
fn slot_at_last(storage: &mut Storage, at: Placement) -> Slot {
    any_slot(storage, at, None).unwrap_or_else(TryReserveError::raise)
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
        let storage = &*self.storage_mut();
        let chains = Chains::new(storage.segment_for(at, Self::SIZE), at);
        if let Some(slot) = first_candidate(storage, chains, prefetch) {
            // SAFETY: a slot with a key's tag holds an entry.
            if eq(unsafe { entry_in(slot) }) {
                return Entry::Occupied(Occupied { table: self, at, slot });
            }
        } else if let Some(slot) = ready_slot(storage, chains) {
            return Entry::Vacant(Vacant { table: self, at, slot: Some(slot) });
        }
        match self.find_or_make_room(at, eq, rehash, hashing) {
            // SAFETY: the slot is the table's.
            Some(slot) if unsafe { *slot.tag.as_ptr() } != FREE => Entry::Occupied(Occupied { table: self, at, slot }),
            slot => Entry::Vacant(Vacant { table: self, at, slot }),
        }
    }

    /// The key's slot if it is not the first candidate, or else what [`make_room`] gives.
    #[cold]
    #[inline(never)]
    fn find_or_make_room(
        &mut self,
        at: Placement,
        eq: impl FnMut(&T) -> bool,
        rehash: impl Fn(&T) -> Placement,
        hashing: Hashing,
    ) -> Option<Slot> {
        match self.search_on(at, eq) {
            None => make_room(self.storage_mut(), at, &mut Self::growth(&rehash, hashing)),
            found => found,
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
        let slot = ready_slot(storage, Chains::new(storage.segment_for(at, Self::SIZE), at)).or_else(|| {
            crate::cpu::cold_path();
            make_room(storage, at, &mut Self::growth(&rehash, hashing))
        });
        Vacant { table: self, at, slot }
    }

    /// Finds a key's entry, or gives the table back.
    #[inline]
    pub(crate) fn occupied(&mut self, at: Placement, eq: impl FnMut(&T) -> bool) -> Result<Occupied<'_, T>, &mut Self> {
        self.storage_mut();
        match self.search(at, eq, true) {
            Some(slot) => Ok(Occupied { table: self, at, slot }),
            None => Err(self),
        }
    }
}

impl<'a, T> Occupied<'a, T> {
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
        let Self { table, at, slot } = self;
        // A slot in an overflow block may be freed with its entry.
        let kept = if table.storage().has_overflow() { None } else { Some(slot) };
        // SAFETY: the slot holds an entry, in the key's segment.
        let entry = unsafe { table.take(table.storage().segment_for(at, RawTable::<T>::SIZE), slot) };
        (entry, Vacant { table, at, slot: kept })
    }
}

impl<'a, T> Vacant<'a, T> {
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn insert(self, entry: T) -> Occupied<'a, T> {
        let Self { table, at, slot } = self;
        let storage = table.storage_mut();
        let slot = match slot {
            Some(slot) => slot,
            None => slot_at_last(storage, at),
        };
        // SAFETY: the slot is free and in the key's segment, and the entry is written straight after the claim.
        unsafe {
            storage.claim(storage.segment_for(at, RawTable::<T>::SIZE), slot, at.tag());
            (slot.entry.as_ptr() as *mut T).write(entry);
        }
        Occupied { table, at, slot }
    }

    #[inline]
    pub(crate) fn into_table(self) -> &'a mut RawTable<T> {
        self.table
    }
}
