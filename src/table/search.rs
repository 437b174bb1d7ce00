//! Finds a key's two chains, and searches them alternately.

use super::segment::{Offset, Segment, Slot};
use super::storage::Storage;
use crate::hash::Placement;
use crate::tags::{self, Tags};
use core::hint::{cold_path, select_unpredictable};

/// A key's two buckets and its tag. Valid until the storage that gave it splits a segment or is replaced.
pub(super) struct Chains<T> {
    pub(super) segment: Segment<T>,
    pub(super) left: Offset,
    pub(super) right: Offset,
    pub(super) tag: u16,
}

copy_for_any!(Chains);

impl<T> Chains<T> {
    /// The slot of the lowest bit in a mask from [`tags::matches`].
    #[inline(always)]
    pub(super) fn first(self, mask: u32) -> Offset {
        // A tag is two bytes, so a bit's number is its lane's offset, plus one on the right.
        let bit = mask.trailing_zeros() as usize;
        Offset(select_unpredictable(bit.is_multiple_of(2), self.left.0, self.right.0 - 1) + bit)
    }
}

impl<T> Storage<T> {
    #[inline(always)]
    pub(super) fn chains(&self, at: Placement) -> Chains<T> {
        let row = |bits: usize| bits.wrapping_mul(Offset::ROW) & self.row_mask as usize;
        Chains {
            segment: self.segment(at.directory()),
            left: Offset(row(at.left())),
            right: Offset(row(at.right()) + Offset::BUCKET),
            tag: at.tag(),
        }
    }

    /// The other bucket of an entry that has `tag` and lies in `bucket`.
    #[inline(always)]
    pub(super) fn other_bucket(&self, bucket: Offset, tag: u16) -> Offset {
        Offset(bucket.0 ^ Offset::BUCKET ^ ((Placement::offset(tag) * Offset::ROW) & self.row_mask as usize))
    }

    #[inline(always)]
    pub(super) fn tags(&self, chains: Chains<T>) -> (&Tags, &Tags) {
        // SAFETY: the row mask keeps both buckets in the segment, and `&self` keeps them unchanged.
        unsafe { (chains.segment.tags(chains.left), chains.segment.tags(chains.right)) }
    }

    /// Marks the inline slots of both chains that hold `tag`, in search order.
    #[inline(always)]
    pub(super) fn matches(&self, chains: Chains<T>, tag: u16) -> u32 {
        let (left, right) = self.tags(chains);
        tags::matches(left, right, tag)
    }

    #[inline(always)]
    fn prefetch_entries(&self, chains: Chains<T>) {
        let entries = chains.segment.0.as_ptr().wrapping_byte_add(self.entries_start);
        tags::prefetch(entries.wrapping_byte_add(chains.left.entry_bytes::<T>()));
        tags::prefetch(entries.wrapping_byte_add(chains.right.entry_bytes::<T>()));
    }

    /// Searches the inline slots of both chains.
    #[inline(always)]
    pub(super) fn find_inline(&self, chains: Chains<T>, eq: &mut impl FnMut(&T) -> bool) -> Option<Slot<T>> {
        let mut candidates = self.matches(chains, chains.tag);
        while candidates != 0 {
            // Where the processor predicts a hit, this runs before the tags arrive and the cache misses overlap.
            // Where it predicts a miss, it costs nothing.
            self.prefetch_entries(chains);
            // SAFETY: a key's tag is odd, and a slot with an odd tag holds an entry.
            unsafe {
                let slot = self.slot(chains.segment, chains.first(candidates));
                if eq(slot.entry.as_ref()) {
                    return Some(slot);
                }
            }
            cold_path();
            candidates &= candidates - 1;
        }
        None
    }

    #[inline(always)]
    pub(super) fn find(&self, at: Placement, mut eq: impl FnMut(&T) -> bool) -> Option<Slot<T>> {
        match self.find_inline(self.chains(at), &mut eq) {
            None if self.overflowed != 0 => self.find_spilled(at, eq),
            found => found,
        }
    }
}
