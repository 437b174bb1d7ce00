//! Finds a key's two chains, and searches them alternately.
//!
//! One vector compare covers the inline slots of both. It nearly always leaves one candidate or none, so that case is
//! inlined and the walk over further candidates and overflow blocks is not.

use super::segment::{CACHE_LINE, Offset, Packed, Segment, Slot};
use super::storage::Storage;
use crate::cpu::{self, Tags};
use crate::hash::Placement;
use core::hint::select_unpredictable;

/// A table with a shorter directory than this stays close enough in the cache that a prefetch gains nothing.
pub(super) const PREFETCH_FROM_SEGMENTS: usize = 16;

/// What the first candidate says about a key.
pub(super) enum Probe<T> {
    Found(Slot<T>),
    Absent,
    /// Only [`Storage::search_on`] can tell.
    Unknown,
}

/// A key's two buckets and its tag.
///
/// Only [`Storage::chains`] makes one, and the methods that take one rely on its coming from the same storage. It must
/// not be kept across a rebuild, nor across a split, after which it may name the wrong segment.
pub(super) struct Chains<T> {
    pub(super) segment: Segment<T>,
    pub(super) left: Offset,
    pub(super) right: Offset,
    pub(super) tag: u16,
}

copy_for_any!(Chains);

impl<T> Chains<T> {
    /// The slot of the lowest bit in a mask from [`cpu::matches`].
    #[inline(always)]
    pub(super) fn first(self, mask: u32) -> Offset {
        let before_right = Offset(self.right.0 - Offset::BUCKET);
        select_unpredictable(mask as u8 != 0, self.left, before_right).lane(mask.trailing_zeros() as usize)
    }
}

impl<T> Storage<T> {
    #[inline(always)]
    pub(super) fn chains(&self, at: Placement) -> Chains<T> {
        const { assert!(Placement::ROW_SCALE == Offset::ROW) };
        let ((left, right), mask) = (at.scaled_rows(), self.row_mask as usize);
        Chains {
            segment: self.segment(at.directory()),
            left: Offset(left & mask),
            right: Offset((right & mask) + Offset::BUCKET),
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

    /// Whether the segment has overflow blocks. Its header is not read unless some segment has.
    #[inline(always)]
    pub(super) fn overflows(&self, chains: Chains<T>) -> bool {
        self.overflowed != 0 && {
            crate::cpu::cold_path();
            // SAFETY: the segment is this storage's.
            unsafe { chains.segment.header().overflow.is_some() }
        }
    }

    /// Marks the inline slots of both chains that hold `tag`.
    #[inline(always)]
    pub(super) fn matches(&self, chains: Chains<T>, tag: u16) -> u32 {
        let (left, right) = self.tags(chains);
        cpu::matches(left, right, tag)
    }

    /// Asks for the first two cache lines of both buckets' entries.
    #[inline(always)]
    fn prefetch_entries(&self, chains: Chains<T>) {
        let entries = chains.segment.0.as_ptr().wrapping_byte_add(self.entries_start);
        for bucket in [chains.left, chains.right] {
            let first = entries.wrapping_byte_add(bucket.entry_bytes::<T>());
            cpu::prefetch(first);
            if size_of::<T>() * cpu::LANES > CACHE_LINE {
                cpu::prefetch(first.wrapping_byte_add(size_of::<T>().max(CACHE_LINE)));
            }
        }
    }

    /// Tries the first inline slot that has the key's tag.
    #[inline(always)]
    pub(super) fn probe(&self, chains: Chains<T>, eq: &mut impl FnMut(&T) -> bool) -> Probe<T> {
        let candidates = self.matches(chains, chains.tag);
        if candidates == 0 {
            return if self.overflows(chains) { Probe::Unknown } else { Probe::Absent };
        }
        // Where the processor predicts a hit, this runs before the tags arrive and the cache misses overlap.
        // Where it predicts a miss, it costs nothing.
        if self.directory().len() >= PREFETCH_FROM_SEGMENTS {
            self.prefetch_entries(chains);
        }
        // SAFETY: a key's tag is odd, and a slot with an odd tag holds an entry.
        unsafe {
            let slot = self.slot(chains.segment, chains.first(candidates));
            if eq(slot.entry.as_ref()) { Probe::Found(slot) } else { Probe::Unknown }
        }
    }

    /// Searches both chains alternately, but for the slot that [`Storage::probe`] has tried.
    #[cold]
    #[inline(never)]
    pub(super) fn search_on(&self, at: Placement, mut eq: impl FnMut(&T) -> bool) -> Option<Packed<T>> {
        let chains = self.chains(at);
        let candidates = self.matches(chains, chains.tag);
        // SAFETY: a key's tag is odd, and a slot with an odd tag holds an entry.
        unsafe {
            cpu::alternately(candidates & candidates.wrapping_sub(1))
                .map(|(side, lane)| self.slot(chains.segment, [chains.left, chains.right][side].lane(lane)))
                .find(|slot| eq(slot.entry.as_ref()))
                .or_else(|| self.find_spilled(chains, eq))
                .map(Slot::pack)
        }
    }

    #[inline(always)]
    pub(super) fn find(&self, at: Placement, mut eq: impl FnMut(&T) -> bool) -> Option<Slot<T>> {
        match self.probe(self.chains(at), &mut eq) {
            Probe::Found(slot) => Some(slot),
            Probe::Absent => None,
            Probe::Unknown => self.search_on(at, eq).map(|slot| self.unpack(at, slot)),
        }
    }
}
