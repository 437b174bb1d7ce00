//! Decides when and how a table changes size, and keeps std's capacity contract.
//!
//! An insert doubles the lone segment while that is below full size, and after that splits at most one segment.
//! Only `reserve` and `shrink_to` work on the whole table.

use super::TryReserveError;
use super::raw::Raw;
use super::segment::Slot;
use super::shape::{self, Shape};
use super::storage::Spare;
use crate::hash::Placement;
use crate::tags::LANES;

impl<T> Raw<T> {
    /// Raises the capacity above the length, and frees an inline slot for a new key if that is worth its cost.
    #[cold]
    #[inline(never)]
    pub(super) fn make_room(&mut self, at: Placement, rehash: impl Fn(&T) -> Placement) -> Option<Slot<T>> {
        if self.len == self.capacity {
            self.raise_capacity(&rehash).unwrap_or_else(|error| error.raise());
        }
        let chains = self.storage.chains(at);
        if let Some(slot) = self.storage.exact_free_slot(chains) {
            return Some(slot);
        }
        // SAFETY: the directory's segments are live.
        let (inline, slots) = (usize::from(unsafe { chains.segment.header() }.inline), self.storage.slots());
        if inline < shape::crowded(slots)
            && let Some(slot) = self.storage.relocate(chains)
        {
            return Some(slot);
        }
        if inline >= shape::sparse(slots) && slots == self.storage.full_slots() {
            self.split_if_allowed(at.directory(), &rehash).unwrap_or_else(|error| error.raise());
        }
        self.storage.exact_free_slot(self.storage.chains(at))
    }

    #[inline]
    fn raise_capacity(&mut self, rehash: &impl Fn(&T) -> Placement) -> Result<(), TryReserveError> {
        let slots = self.storage.slots();
        if slots < self.storage.full_slots() {
            self.rebuild(Shape { slots: (2 * slots).max(LANES), depth: 0 }, rehash)?;
        }
        // Past what the shape vouches for, segments split as they fill and the capacity only keeps ahead of the length.
        self.capacity = self.storage.shape().capacity().max(self.len + self.len / 64 + 2);
        Ok(())
    }

    fn split_if_allowed(&mut self, index: usize, rehash: &impl Fn(&T) -> Placement) -> Result<(), TryReserveError> {
        let (depth, slots) = (self.storage.depth_at(index) + 1, self.storage.slots());
        let may_deepen = depth <= Placement::MAX_DEPTH && 1 << depth <= shape::directory_limit(self.len, slots);
        if depth <= self.storage.depth() || may_deepen {
            self.storage.deepen_directory(depth)?;
            self.storage.split(index, &mut Spare::allocate(slots, 1)?, rehash);
        }
        Ok(())
    }

    /// Moves every entry to new storage. After an error or a panic the table is as it was.
    #[inline]
    fn rebuild(&mut self, shape: Shape, rehash: &impl Fn(&T) -> Placement) -> Result<(), TryReserveError> {
        let mut new = self.storage.with_shape(shape)?;
        let mut entries = self.cursor();
        // SAFETY: the old storage is unchanged and owns the entries until the assignment below, and the new one from
        // then on. User code sees only the original of an entry, and never after it was copied.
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
        self.storage = new;
        Ok(())
    }

    /// Splits segments until none is shallower than `depth`. With no overflow blocks, all that can fail comes first.
    fn split_to(&mut self, depth: u32, rehash: &impl Fn(&T) -> Placement) -> Result<(), TryReserveError> {
        let missing = |index| (1 << depth.saturating_sub(self.storage.depth_at(index))) - 1;
        let missing = self.storage.indices().map(missing).sum();
        if missing != 0 {
            let mut spare = Spare::allocate(self.storage.slots(), missing)?;
            self.storage.deepen_directory(depth)?;
            for index in 0..1 << depth {
                while self.storage.depth_at(index) < depth {
                    self.storage.split(index, &mut spare, rehash);
                }
            }
        }
        self.storage.raise_floor(depth);
        Ok(())
    }

    pub(crate) fn try_reserve(
        &mut self,
        additional: usize,
        rehash: impl Fn(&T) -> Placement,
    ) -> Result<(), TryReserveError> {
        let (wanted, current) =
            (self.len.checked_add(additional).ok_or(TryReserveError::OVERFLOW)?, self.storage.shape());
        if additional != 0 && current.capacity() < wanted {
            let shape = Shape::holding(wanted, self.storage.full_slots())?;
            // Splitting needs no second copy of the table, but hashes each key once per doubling.
            if shape.slots == current.slots && shape.depth <= self.storage.depth() + 1 && !self.has_overflow() {
                self.split_to(shape.depth, &rehash)?;
            } else {
                self.rebuild(shape, &rehash)?;
            }
        }
        if self.capacity < wanted {
            self.capacity = self.storage.shape().capacity();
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
            && let Ok(shape) = Shape::holding(wanted, self.storage.full_slots())
            && (shape.slots as u64) << shape.depth < (self.storage.slots() * self.storage.segments()) as u64
        {
            self.rebuild(shape, &rehash).unwrap_or_else(|error| error.raise());
            self.capacity = self.capacity.min(shape.capacity());
        }
    }
}
