//! Decides when and how a table changes size, and keeps std's capacity contract.
//!
//! An insert doubles the lone segment while that is below full size, and after that splits at most one segment.
//! Only `reserve` and `shrink_to` work on the whole table.

use super::TryReserveError;
use super::raw::Raw;
use super::segment::{Packed, Slot};
use super::shape::{self, Shape};
use super::storage::{Spare, Storage};
use crate::cpu::LANES;
use crate::hash::Placement;

impl<T> Storage<T> {
    /// Whether a segment overflows for want of room, and not because the hasher crowds a few of its buckets.
    fn is_cramped(&self) -> bool {
        let cramped = |(inline, overflows)| overflows && inline >= shape::sparse(self.full_slots());
        self.overflowed != 0 && self.indices().any(|index| cramped(self.fill_at(index)))
    }
}

impl<T> Raw<T> {
    /// Raises the capacity above the length, and frees an inline slot for a new key if that is worth its cost.
    #[cold]
    #[inline(never)]
    pub(super) fn make_room(&mut self, at: Placement, rehash: impl Fn(&T) -> Placement) -> Option<Packed<T>> {
        if self.len == self.capacity {
            self.raise_capacity(&rehash).unwrap_or_else(|error| error.raise());
        }
        let chains = self.storage.chains(at);
        let mut slot = self.storage.exact_free_slot(chains);
        if slot.is_none() && self.storage.fill_at(at.directory()).0 < shape::crowded(self.storage.slots()) {
            slot = self.storage.relocate(chains);
        }
        let to_split = match slot {
            None => at.directory(),
            // A segment that overflowed while it could not split may get no further insert, as in a copy in iteration
            // order. So each insert looks at one, in turn.
            Some(_) if self.has_overflow() && self.len >= self.reserved && self.storage.fill_at(self.len).1 => self.len,
            Some(_) => return slot.map(Slot::pack),
        };
        self.split_if_useful(to_split, &rehash).unwrap_or_else(|error| error.raise());
        self.storage.exact_free_slot(self.storage.chains(at)).map(Slot::pack)
    }

    #[inline]
    fn raise_capacity(&mut self, rehash: &impl Fn(&T) -> Placement) -> Result<(), TryReserveError> {
        let slots = self.storage.slots();
        if slots < self.storage.full_slots() {
            self.rebuild(Shape { slots: (2 * slots).max(LANES), depth: 0 }, rehash, |_| true)?;
        }
        // Past what the shape vouches for, segments split as they fill and the capacity only keeps ahead of the length.
        self.capacity = self.storage.shape().capacity().max(self.len + self.len / 64 + 2);
        Ok(())
    }

    /// How deep a segment may go in a table of `len` entries. Bits that the directory already has cost nothing.
    fn deepest_allowed(&self, len: usize) -> u32 {
        shape::depth_limit(len, self.storage.slots()).max(self.storage.depth())
    }

    fn split_if_useful(&mut self, index: usize, rehash: &impl Fn(&T) -> Placement) -> Result<(), TryReserveError> {
        let (depth, slots) = (self.storage.depth_at(index) + 1, self.storage.slots());
        let well_filled = slots == self.storage.full_slots() && self.storage.fill_at(index).0 >= shape::sparse(slots);
        if well_filled && depth <= self.deepest_allowed(self.len) {
            self.storage.deepen_directory(depth)?;
            self.storage.split(index, &mut Spare::allocate(slots, 1)?, rehash);
        }
        Ok(())
    }

    /// Moves every entry to new storage, if `accept` takes the result, and tells whether it did. `accept` must read no
    /// entry. After a refusal, an error or a panic the table is as it was.
    #[inline]
    fn rebuild(
        &mut self,
        shape: Shape,
        rehash: &impl Fn(&T) -> Placement,
        accept: impl FnOnce(&Storage<T>) -> bool,
    ) -> Result<bool, TryReserveError> {
        let mut new = self.storage.with_shape(shape)?;
        let mut entries = self.cursor();
        // SAFETY: the old storage is unchanged and owns the entries until the assignment below, and the new one from
        // then on. User code sees only the original of an entry, and never after the copy that is kept was made.
        unsafe {
            while let Some(from) = entries.next() {
                let at = rehash(from.entry.as_ref());
                let to = match new.free_slot(new.chains(at)) {
                    Some(slot) if new.overflowed == 0 => new.claim(slot, at.tag()),
                    _ => new.claim_anywhere(at)?,
                };
                to.entry.copy_from_nonoverlapping(from.entry, 1);
            }
        }
        let accepted = accept(&new);
        if accepted {
            self.storage = new;
        }
        Ok(accepted)
    }

    /// The depth at which the segment at `index` has room for its share of `additional` keys, if its own divide evenly.
    fn depth_needed(&self, index: usize, additional: usize) -> u32 {
        let (depth, (inline, overflows)) = (self.storage.depth_at(index), self.storage.fill_at(index));
        let slots = self.storage.slots();
        // To split overflow blocks allocates midway, which must not fail. Keys that need them get no promise.
        let bits = if overflows { 0 } else { shape::bits_needed(inline, additional >> depth, slots) };
        (depth + bits).min(self.deepest_allowed(self.len + additional))
    }

    /// Splits the segments that `additional` more keys could crowd, and tells whether there were any.
    /// All that can fail comes first.
    fn split_for(&mut self, additional: usize, rehash: &impl Fn(&T) -> Placement) -> Result<bool, TryReserveError> {
        let (mut missing, mut deepest) = (0, 0);
        for index in self.storage.indices() {
            let depth = self.depth_needed(index, additional);
            missing += (1 << (depth - self.storage.depth_at(index))) - 1;
            deepest = deepest.max(depth);
        }
        if missing != 0 {
            let (mut spare, places) = (Spare::allocate(self.storage.slots(), missing)?, self.storage.directory().len());
            self.storage.deepen_directory(deepest)?;
            // A new segment's first index is above its parent's, so this order meets only the old ones.
            for first in (0..places).rev() {
                let (old_depth, depth) = (self.storage.depth_at(first), self.depth_needed(first, additional));
                if first >> old_depth == 0 {
                    for index in (first..1 << depth).step_by(1 << old_depth) {
                        while self.storage.depth_at(index) < depth {
                            self.storage.split(index, &mut spare, rehash);
                        }
                    }
                }
            }
        }
        Ok(missing != 0)
    }

    pub(crate) fn try_reserve(
        &mut self,
        additional: usize,
        rehash: impl Fn(&T) -> Placement,
    ) -> Result<(), TryReserveError> {
        let wanted = self.len.checked_add(additional).ok_or(TryReserveError::OVERFLOW)?;
        if additional != 0 && wanted > self.reserved {
            let shape = Shape::holding(wanted, self.storage.full_slots())?;
            let full_size = self.storage.slots() == self.storage.full_slots();
            // Splitting needs no second copy of the table, but hashes each key once per doubling.
            let splits_well = full_size && additional / 3 < self.len;
            if !splits_well && shape.total_slots() > self.storage.total_slots() {
                // Entries that are spread unevenly can overflow an even shape. Splits then do the work after all.
                let must_take = !full_size || self.has_overflow();
                self.rebuild(shape, &rehash, |new| must_take || !new.is_cramped())?;
            }
            let roomy = self.storage.shape().capacity();
            self.reserved = if wanted <= roomy && (self.len == 0 || self.storage.segments() == 1) {
                roomy
            } else {
                // The entries may be spread unevenly, so each segment is asked. Going a little further than needed
                // keeps small reserves in a loop at constant amortised time.
                let ahead = if wanted <= roomy { (self.len / 64).min(roomy - self.len) } else { self.len / 64 };
                // A further round finds work only if a segment's entries did not divide evenly.
                while self.split_for(additional.max(ahead), &rehash)? {}
                self.len + additional.max(ahead)
            };
        }
        if self.capacity < wanted {
            self.capacity = self.reserved.max(self.storage.shape().capacity());
        }
        Ok(())
    }

    pub(crate) fn reserve(&mut self, additional: usize, rehash: impl Fn(&T) -> Placement) {
        self.try_reserve(additional, rehash).unwrap_or_else(|error| error.raise());
    }

    /// Prepares for about `additional` inserts, if that moves no more entries than a split does.
    #[inline]
    pub(crate) fn expect(&mut self, additional: usize, rehash: impl Fn(&T) -> Placement) {
        // The keys may well be present already, unless there are none.
        let likely = if self.len == 0 { additional } else { additional / 2 };
        if self.len <= self.storage.full_slots() && likely > self.capacity - self.len {
            self.reserve(likely, rehash);
        }
    }

    pub(crate) fn shrink_to(&mut self, min_capacity: usize, rehash: impl Fn(&T) -> Placement) {
        let wanted = self.len.max(min_capacity);
        if wanted == 0 {
            self.take_storage();
        } else if wanted <= self.capacity
            && let Ok(mut shape) = Shape::holding(wanted, self.storage.full_slots())
        {
            // What is left after removals in iteration order can overflow one segment of the smallest shape.
            let mut cramped = true;
            while cramped && shape.total_slots() < self.storage.total_slots() {
                let (size, has_overflow) = (self.allocation_size(), self.has_overflow());
                let accept = |new: &Storage<T>| {
                    cramped = !has_overflow && new.is_cramped();
                    !cramped && new.allocation_size() < size
                };
                if self.rebuild(shape, &rehash, accept).unwrap_or_else(|error| error.raise()) {
                    (self.capacity, self.reserved) = (self.capacity.min(shape.capacity()), 0);
                }
                shape = shape.doubled(self.storage.full_slots());
            }
        }
    }
}
