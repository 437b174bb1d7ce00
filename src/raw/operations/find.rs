//! Finds a key's two chains, and searches them alternately.
//!
//! One vector compare covers the inline slots of both. It nearly always leaves one candidate or none, so that case is
//! inlined, and the walk over further [`Candidates`] is not.

use crate::cpu::{self, CACHE_LINE, LANES, Needle, Tags};
use crate::hash::Placement;
use crate::raw::geometry::{BUCKET, Bucket};
use crate::raw::memory::block::Block;
use crate::raw::memory::segment::Segment;
use crate::raw::memory::slot::Slot;
use crate::raw::memory::storage::Storage;
use core::hint::select_unpredictable;

#[inline]
fn needle(at: Placement) -> Needle {
    Needle::new(at.bits() as u16)
}

/// A key's two buckets and its tag. Its unsafe methods require that the segment is live.
#[derive(Clone, Copy)]
pub(in crate::raw) struct Chains {
    pub(in crate::raw) segment: Segment,
    /// The left buckets of the two rows.
    rows: [Bucket; 2],
    at: Placement,
}

#[allow(clippy::missing_safety_doc, reason = "stated on the type")]
impl Chains {
    #[inline]
    pub(in crate::raw) fn new(segment: Segment, at: Placement) -> Self {
        Self { segment, rows: Bucket::rows(at, segment.row_mask), at }
    }

    /// They must not be kept across anything that splits, merges or replaces segments.
    #[inline]
    pub(in crate::raw) fn of(storage: &Storage, at: Placement) -> Self {
        Self::new(storage.segment_for(at, storage.entries().size), at)
    }

    #[inline]
    pub(in crate::raw) fn left(self) -> Bucket {
        self.rows[0]
    }

    #[inline]
    pub(in crate::raw) fn right(self) -> Bucket {
        Bucket(self.rows[1].0 + BUCKET)
    }

    #[inline]
    pub(in crate::raw) fn tag(self) -> u16 {
        self.at.tag()
    }

    #[inline]
    unsafe fn tags<'a>(self) -> (&'a Tags, &'a Tags) {
        // SAFETY: the row mask keeps both buckets in the segment. No caller keeps these across a write.
        unsafe { (&*self.segment.tags(self.left()), &*self.segment.tags(self.right())) }
    }

    /// Marks the inline slots of both chains that hold the key's tag: eight bits for the left, then the right's.
    #[inline]
    pub(in crate::raw) unsafe fn matches(self) -> u32 {
        // SAFETY: the segment is live.
        unsafe { self.find(needle(self.at)) }
    }

    /// As `matches`, given the key's needle.
    #[inline]
    unsafe fn find(self, needle: Needle) -> u32 {
        // SAFETY: the segment is live.
        let (left, right) = unsafe { self.tags() };
        needle.find(left, right)
    }

    /// A mask as from `matches`, whose lowest bit is a free inline slot of the shorter chain. A tie goes left.
    #[inline]
    pub(in crate::raw) unsafe fn free_in_shorter(self) -> u32 {
        // SAFETY: the segment is live.
        let (left, right) = unsafe { self.tags() };
        cpu::free_in_shorter(left, right)
    }

    /// A free inline slot of the shorter chain, unless both buckets are full.
    #[inline]
    pub(in crate::raw) unsafe fn free_slot(self) -> Option<Slot> {
        // SAFETY: the segment is live, and `first` is given a slot.
        unsafe {
            let free = self.free_in_shorter();
            if free == 0 { None } else { Some(self.first(free)) }
        }
    }

    /// The slot of the lowest bit in a mask from `matches`, which must have one.
    #[inline]
    pub(in crate::raw) unsafe fn first(self, mask: u32) -> Slot {
        debug_assert!(mask != 0 && mask >> (2 * LANES) == 0);
        let row = select_unpredictable(mask as u8 != 0, self.rows[0], self.rows[1]);
        // SAFETY: a bit of the mask numbers a slot within its row, which is not blocked as it matched.
        unsafe { self.segment.slot(row, mask.trailing_zeros() as usize) }
    }

    /// Asks for the cache lines in which both buckets' entries begin, at most four of each.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn prefetch_entries(self) {
        let (size, entries) = (self.segment.entry_size, self.segment.base.as_ptr().wrapping_add(self.segment.row_mask));
        let left = entries.wrapping_add(self.segment.entry_offset(self.rows[0].0));
        let right = entries.wrapping_add(self.segment.entry_offset(self.rows[1].0)).wrapping_add(size * LANES);
        for line in 0..(size * LANES).div_ceil(CACHE_LINE).min(4) {
            cpu::prefetch(left.wrapping_add(line * size.max(CACHE_LINE)));
            cpu::prefetch(right.wrapping_add(line * size.max(CACHE_LINE)));
        }
    }
}

/// What one compare of the inline tags, and one of keys, say about a key.
pub(in crate::raw) enum Probe {
    Found(Slot),
    Absent,
    /// It can only be in a later slot that has its tag, or in an overflow block.
    Unknown,
}

/// Compares a key's tag with the inline tags of both chains, and asks `is_key` about the first slot that has it.
/// `entry_size` is a parameter so that it can be a constant.
///
/// Each form of storage has its own copy of the compares, so that a small table pays for one branch and no jump.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub(in crate::raw) fn probe(
    storage: &Storage,
    at: Placement,
    entry_size: usize,
    prefetch: bool,
    is_key: impl FnOnce(Slot) -> bool,
) -> (Chains, Probe) {
    let needle = needle(at);
    // Read before the branch, it is read once for a whole loop of lookups.
    let root = storage.root_segment(entry_size);
    // SAFETY: the storage's segments are live, and `first` is given a slot.
    unsafe {
        if storage.directory().is_none() {
            let chains = Chains::new(root, at);
            let matches = chains.find(needle);
            if matches == 0 {
                return (chains, Probe::Absent);
            }
            let slot = chains.first(matches);
            return (chains, if is_key(slot) { Probe::Found(chains.segment.found(slot)) } else { Probe::Unknown });
        }
        let chains = Chains::new(storage.segment_for(at, entry_size), at);
        let matches = chains.find(needle);
        if matches == 0 {
            if storage.has_overflow() {
                cpu::cold_path();
                return (chains, Probe::Unknown);
            }
            return (chains, Probe::Absent);
        }
        // Where the processor predicts a hit, this runs before the tags arrive and the cache misses overlap.
        // Where it predicts a miss, it costs nothing.
        if prefetch && storage.exceeds_cache() {
            chains.prefetch_entries();
        }
        let slot = chains.first(matches);
        (chains, if is_key(slot) { Probe::Found(chains.segment.found(slot)) } else { Probe::Unknown })
    }
}

/// The slots that have a key's tag, from the left and the right chain in turn. The storage must not change meanwhile.
#[derive(Clone, Copy)]
pub(in crate::raw) struct Candidates {
    chains: Chains,
    /// What is left of the matches among the current slots of each chain.
    matches: u32,
    /// The blocks that those slots are in, unless they are inline.
    current: Option<[Option<Block>; 2]>,
    next: [Option<Block>; 2],
}

// SAFETY: it is a set of addresses. The typed iterators that hold one say where their entries may go.
unsafe impl Send for Candidates {}
// SAFETY: as above.
unsafe impl Sync for Candidates {}

impl Candidates {
    /// All but the first inline one. This and `next_rarely` are cold so that all types of entry share their code.
    #[cold]
    #[inline]
    pub(in crate::raw) fn after_first(storage: &Storage, at: Placement, entry_size: usize) -> Self {
        let mut candidates = Self::new(storage, at, entry_size);
        candidates.matches &= candidates.matches.wrapping_sub(1);
        candidates
    }

    /// # Safety
    /// As for `next`.
    #[cold]
    #[inline]
    pub(in crate::raw) unsafe fn next_rarely(&mut self) -> Option<Slot> {
        // SAFETY: as the caller promises.
        unsafe { self.next() }
    }

    /// `entry_size` is a parameter so that it can be a constant.
    #[inline]
    pub(in crate::raw) fn new(storage: &Storage, at: Placement, entry_size: usize) -> Self {
        let chains = Chains::new(storage.segment_for(at, entry_size), at);
        // SAFETY: the storage's segments are live.
        let matches = unsafe { chains.matches() };
        let next = match storage.overflow(chains.segment) {
            Some(overflow) => {
                [overflow.first_with(chains.left(), at.tag()), overflow.first_with(chains.right(), at.tag())]
            }
            None => [None; 2],
        };
        Self { chains, matches, current: None, next }
    }

    /// # Safety
    /// The storage must be as it was.
    #[inline]
    pub(in crate::raw) unsafe fn next(&mut self) -> Option<Slot> {
        // SAFETY: the segment and its blocks are live. A lane that matches a key's tag is in a real block.
        unsafe {
            loop {
                if let Some((side, lane)) = cpu::alternately(self.matches).next() {
                    self.matches ^= 1 << (side * LANES + lane);
                    let Chains { segment, rows, .. } = self.chains;
                    return Some(match self.current {
                        None => segment.slot(rows[side], side * LANES + lane),
                        Some(blocks) => blocks[side].unwrap_unchecked().slot(lane, segment.entry_size),
                    });
                }
                if self.next == [None; 2] {
                    return None;
                }
                let [left, right] = self.next.map(|block| block.map_or(Tags::default(), |block| block.tags()));
                self.matches = cpu::matches(&left, &right, self.chains.at.tag());
                self.current = Some(self.next);
                self.next = self.next.map(|block| block?.next());
            }
        }
    }
}
