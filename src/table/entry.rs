//! A key's slot, found once and then read, filled or emptied.

use super::raw::Raw;
use super::search::Probe;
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
                if self.len < self.capacity
                    && !self.has_overflow()
                    && let Some(slot) = self.storage.free_slot(chains)
                {
                    return Entry::Vacant(Vacant { table: self, at, slot: Some(slot) });
                }
            }
            Probe::Unknown => {
                if let Some(slot) = self.storage.search_on(at, eq, core::convert::identity) {
                    return Entry::Occupied(Occupied { table: self, at, slot });
                }
            }
        }
        let slot = self.make_room(at, rehash);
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
