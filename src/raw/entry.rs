//! A key's slot, found once and then read, filled or emptied.

use super::raw::Raw;
use super::search::{Chains, Probe};
use super::segment::Slot;
use crate::hash::Placement;

pub(crate) enum Entry<'a, T> {
    Occupied(Occupied<'a, T>),
    Vacant(Vacant<'a, T>),
}

/// A slot of `table` that holds an entry.
pub(crate) struct Occupied<'a, T> {
    table: &'a mut Raw<T>,
    at: Placement,
    slot: Slot<T>,
}

/// Room for one more entry: the table is below its capacity, and nothing is left to do that calls user code.
pub(crate) struct Vacant<'a, T> {
    table: &'a mut Raw<T>,
    at: Placement,
    /// A free inline slot, or none if the entry may have to go to an overflow block.
    slot: Option<Slot<T>>,
}

// SAFETY: a slot is only used through the `&mut Raw` beside it.
unsafe impl<T: Send> Send for Occupied<'_, T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for Occupied<'_, T> {}
// SAFETY: as above.
unsafe impl<T: Send> Send for Vacant<'_, T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for Vacant<'_, T> {}

impl<T> Raw<T> {
    /// A free inline slot for a key that is absent, unless the table must make room or has overflow blocks to count.
    #[inline(always)]
    fn ready_slot(&self, chains: Chains<T>) -> Option<Slot<T>> {
        if self.len < self.capacity && !self.has_overflow() { self.storage.free_slot(chains) } else { None }
    }

    /// As [`Raw::entry`], but gives up where that would call a function. A caller whose only calls come last then
    /// saves no registers on the common path.
    #[inline(always)]
    pub(crate) fn quick_entry(&mut self, at: Placement, mut eq: impl FnMut(&T) -> bool) -> Option<Entry<'_, T>> {
        let chains = self.storage.chains(at);
        match self.storage.probe(chains, &mut eq) {
            Probe::Found(slot) => Some(Entry::Occupied(Occupied { table: self, at, slot })),
            Probe::Absent => Some(Entry::Vacant(Vacant { slot: Some(self.ready_slot(chains)?), table: self, at })),
            Probe::Unknown => None,
        }
    }

    /// Finds a key's entry, or makes room for it.
    #[inline(always)]
    pub(crate) fn entry(
        &mut self,
        at: Placement,
        mut eq: impl FnMut(&T) -> bool,
        rehash: impl Fn(&T) -> Placement,
    ) -> Entry<'_, T> {
        let chains = self.storage.chains(at);
        match self.storage.probe(chains, &mut eq) {
            Probe::Found(slot) => return Entry::Occupied(Occupied { table: self, at, slot }),
            Probe::Absent => {
                if let Some(slot) = self.ready_slot(chains) {
                    return Entry::Vacant(Vacant { table: self, at, slot: Some(slot) });
                }
            }
            Probe::Unknown => {
                if let Some(slot) = self.storage.search_on(at, eq) {
                    return Entry::Occupied(Occupied { slot: self.storage.unpack(at, slot), table: self, at });
                }
            }
        }
        let slot = self.make_room(at, rehash).map(|slot| self.storage.unpack(at, slot));
        Entry::Vacant(Vacant { table: self, at, slot })
    }
}

impl<'a, T> Occupied<'a, T> {
    #[inline]
    pub(crate) fn get(&self) -> &T {
        // SAFETY: the slot holds an entry, and the table is borrowed.
        unsafe { self.slot.entry.as_ref() }
    }

    #[inline]
    pub(crate) fn get_mut(&mut self) -> &mut T {
        // SAFETY: the slot holds an entry, and the table is borrowed mutably.
        unsafe { self.slot.entry.as_mut() }
    }

    #[inline]
    pub(crate) fn into_mut(mut self) -> &'a mut T {
        // SAFETY: the slot holds an entry, and the table is borrowed mutably for `'a`.
        unsafe { self.slot.entry.as_mut() }
    }

    #[inline]
    pub(crate) fn remove(self) -> (T, Vacant<'a, T>) {
        let Self { table, at, slot } = self;
        // SAFETY: the slot holds an entry. One in an overflow block may be freed with it, so it is not kept.
        (unsafe { table.take(slot) }, Vacant { table, at, slot: (!slot.spilled).then_some(slot) })
    }
}

impl<'a, T> Vacant<'a, T> {
    #[inline(always)]
    pub(crate) fn insert(self, entry: T) -> Occupied<'a, T> {
        let Self { table, at, slot } = self;
        // SAFETY: a table below its capacity is allocated, a slot that was kept is free and inline, and the entry is
        // written straight after the claim.
        let slot = unsafe {
            let slot = match slot {
                Some(slot) => table.storage.claim(slot, at.tag()),
                None => table.storage.claim_anywhere(at).unwrap_or_else(|error| error.raise()),
            };
            slot.entry.write(entry);
            slot
        };
        table.len += 1;
        Occupied { table, at, slot }
    }
}
