//! Picks the slot for a new entry, and keeps tags and counts in step as entries come and go.

use super::TryReserveError;
use super::search::Chains;
use super::segment::{Offset, Segment, Slot};
use super::storage::Storage;
use crate::choice::shorter;
use crate::cpu::{self, LANES};
use crate::hash::Placement;

/// The bits of the left bucket in a mask from [`cpu::matches`].
const LEFT: u32 = 0xff;

impl<T> Storage<T> {
    /// A free inline slot of the shorter chain. Exact only if the segment has no overflow blocks.
    #[inline(always)]
    pub(super) fn free_slot(&self, chains: Chains<T>) -> Option<Slot<T>> {
        let (left, right) = self.tags(chains);
        let (free, (left_len, right_len)) = (cpu::matches(left, right, 0), cpu::fullness(left, right));
        let free = free & shorter((left_len, LEFT), (right_len, !LEFT));
        // SAFETY: a free slot is not blocked.
        (free != 0).then(|| unsafe { self.slot(chains.segment, chains.first(free)) })
    }

    /// The bucket of the shorter chain, overflow blocks counted.
    fn shorter_bucket(&self, chains: Chains<T>) -> Offset {
        // SAFETY: `chains` are two buckets of this storage.
        let with_len = |bucket| (unsafe { chains.segment.chain_len(bucket) }, bucket);
        shorter(with_len(chains.left), with_len(chains.right))
    }

    /// A free inline slot of the shorter chain, overflow blocks counted.
    #[inline]
    pub(super) fn exact_free_slot(&self, chains: Chains<T>) -> Option<Slot<T>> {
        if !self.overflows(chains) {
            return self.free_slot(chains);
        }
        // SAFETY: `chains` are two buckets of this storage.
        unsafe { self.free_slot_in(chains.segment, self.shorter_bucket(chains)) }
    }

    /// # Safety
    /// The bucket must be one of this storage's.
    #[inline]
    pub(super) unsafe fn free_slot_in(&self, segment: Segment<T>, bucket: Offset) -> Option<Slot<T>> {
        // SAFETY: the bucket exists, and a free slot is not blocked.
        unsafe {
            let free = cpu::matches(segment.tags(bucket), segment.tags(bucket), 0);
            (free != 0).then(|| self.slot(segment, bucket.lane(free.trailing_zeros() as usize)))
        }
    }

    /// Moves one entry of `chains` to its other bucket, and gives the slot that the shorter chain then has free.
    ///
    /// This lets a segment fill well past the point at which some key first finds both of its buckets full.
    pub(super) fn relocate(&mut self, chains: Chains<T>) -> Option<Slot<T>> {
        let segment = chains.segment;
        for lane in (0..LANES).rev() {
            for bucket in [chains.left, chains.right] {
                // SAFETY: an entry's other bucket is in the same segment, an odd tag marks an entry, and a free slot
                // is another than that entry's.
                unsafe {
                    let tag = segment.tag(bucket.lane(lane)).read();
                    if tag % 2 == 1
                        && let Some(to) = self.free_slot_in(segment, self.other_bucket(bucket, tag))
                    {
                        let from = self.slot(segment, bucket.lane(lane));
                        to.entry.copy_from_nonoverlapping(from.entry, 1);
                        to.tag.write(from.tag.replace(0));
                        return if self.overflowed == 0 { Some(from) } else { self.exact_free_slot(chains) };
                    }
                }
            }
        }
        None
    }

    /// Tags and counts a free inline slot.
    ///
    /// # Safety
    /// The slot must be such a slot of this storage, and the caller must write the entry before it can be read.
    #[inline(always)]
    pub(super) unsafe fn claim(&mut self, slot: Slot<T>, tag: u16) -> Slot<T> {
        // SAFETY: a segment with a free slot is allocated.
        unsafe {
            slot.tag.write(tag);
            slot.segment.header_mut().inline += 1;
        }
        slot
    }

    /// Tags and counts a slot of the shorter chain, in an overflow block if need be. It calls no user code.
    ///
    /// # Safety
    /// The storage must be allocated, and the caller must write the entry before it can be read.
    #[cold]
    #[inline(never)]
    pub(super) unsafe fn claim_anywhere(&mut self, at: Placement) -> Result<Slot<T>, TryReserveError> {
        let chains = self.chains(at);
        // SAFETY: the slot and the bucket are this storage's, and the caller writes the entry.
        unsafe {
            match self.exact_free_slot(chains).or_else(|| self.relocate(chains)) {
                Some(slot) => Ok(self.claim(slot, chains.tag)),
                None => self.claim_spilled(chains.segment, self.shorter_bucket(chains), chains.tag),
            }
        }
    }

    /// Frees a slot.
    ///
    /// # Safety
    /// The slot must be a tagged slot of this storage, whose entry the caller has moved out.
    #[inline(always)]
    pub(super) unsafe fn release(&mut self, slot: Slot<T>) {
        // SAFETY: as the caller promises.
        unsafe {
            if slot.spilled {
                return self.release_spilled(slot);
            }
            slot.tag.write(0);
            slot.segment.header_mut().inline -= 1;
            if slot.segment.header().inline == 0 {
                self.emptied(slot.segment);
            }
        }
    }
}
