//! One cache line of a chain: a fingerprint and a slab index for each of its lanes.
//!
//! Readers may look at any time, and only the holder of the stripe's lock writes. A lane's index is the truth, and
//! storing it is the moment at which a write takes effect. The tag is a hint, set before the index and cleared after.

use super::slab::Index;
use super::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use super::sync::atomic::{AtomicU32, AtomicU64};
use super::sync::sized;
use crate::choice::shorter;
use crate::cpu::atomic::{load_tags, show_load};
use crate::cpu::{self, Tags};
use core::hint::select_unpredictable;
use core::{array, iter};

pub(super) const LANES: usize = sized(cpu::LANES, 1);
const LANES_PER_WORD: usize = 4;
const WORDS: usize = LANES.div_ceil(LANES_PER_WORD);
const ALL_LANES: u32 = (1 << LANES) - 1;

/// The half of a key's hash that is stored beside its index. Its high 16 bits are the tag.
#[derive(Clone, Copy, Default)]
pub(super) struct Fingerprint(pub(super) u32);

impl Fingerprint {
    /// How many of its low bits can index a directory.
    pub(super) const MAX_DEPTH: u32 = 24;

    /// Never zero for a key.
    #[inline(always)]
    pub(super) fn tag(self) -> u16 {
        (self.0 >> 16) as u16
    }

    /// The low `depth` bits, which the keys of a segment of that depth share.
    #[inline(always)]
    pub(super) fn prefix(self, depth: u32) -> u32 {
        self.0 & ((1 << depth) - 1)
    }
}

/// A set of a bucket's lanes, a bit for each.
#[derive(Clone, Copy)]
pub(super) struct Lanes(pub(super) u32);

impl Lanes {
    pub(super) fn len(self) -> usize {
        self.0.count_ones() as usize
    }
}

impl Iterator for Lanes {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lane = (self.0 != 0).then(|| self.0.trailing_zeros() as usize % LANES)?;
        self.0 &= self.0 - 1;
        Some(lane)
    }
}

/// Where a lane's 16 bits start in their word.
#[inline(always)]
fn shift(lane: usize) -> usize {
    lane % LANES_PER_WORD * 16
}

/// The word with `half` in the place of this lane's bits.
#[inline(always)]
fn with_half(word: &AtomicU64, lane: usize, half: u16) -> u64 {
    word.load(Relaxed) & !(0xffff << shift(lane)) | u64::from(half) << shift(lane)
}

#[derive(Default)]
#[repr(C, align(64))]
pub(super) struct Bucket {
    tags: [AtomicU64; WORDS],
    indices: [AtomicU32; LANES],
    /// The low halves of the fingerprints. Only writers read them.
    low_halves: [AtomicU64; WORDS],
}

impl Bucket {
    #[inline(always)]
    fn tags(&self) -> Tags {
        super::count_work();
        load_tags(&self.tags)
    }

    /// Lets ThreadSanitizer see that a reader which found no match here comes after the removal of a tag.
    #[inline(always)]
    pub(super) fn show_tags_read(&self) {
        show_load(&self.tags);
    }

    /// Only for the holder of the lock.
    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.tags.iter().fold(0, |tags, word| tags | word.load(Relaxed)) == 0
    }

    #[inline(always)]
    fn set_tag(&self, lane: usize, tag: u16) {
        let word = &self.tags[lane / LANES_PER_WORD % WORDS];
        // Release: pairs with the load in `load_tags`. A reader that sees a tag cleared must then miss its entry.
        word.store(with_half(word, lane, tag), Release);
    }

    /// The lanes that have this tag.
    #[inline(always)]
    pub(super) fn matches(&self, tag: u16) -> Lanes {
        let tags = self.tags();
        Lanes(cpu::matches(&tags, &tags, tag) & ALL_LANES)
    }

    #[inline(always)]
    fn free(&self) -> Lanes {
        self.matches(0)
    }

    pub(super) fn vacancy(&self) -> Option<Slot<'_>> {
        self.free().next().map(|lane| Slot { bucket: self, lane })
    }

    #[inline(always)]
    pub(super) fn used(&self) -> Lanes {
        Lanes(self.free().0 ^ ALL_LANES)
    }

    #[inline(always)]
    pub(super) fn index(&self, lane: usize) -> Option<Index> {
        // Acquire: pairs with the store in `set_index`.
        Index::new(self.indices[lane % LANES].load(Acquire))
    }

    #[inline(always)]
    pub(super) fn set_index(&self, lane: usize, index: Option<Index>) {
        // Release: pairs with the load in `index`, and publishes the entry.
        self.indices[lane % LANES].store(index.map_or(0, Index::get), Release);
    }

    /// Only the tag's half can be trusted without the lock.
    #[inline(always)]
    pub(super) fn fingerprint(&self, lane: usize) -> Fingerprint {
        let half = |words: &[AtomicU64; WORDS]| (words[lane / LANES_PER_WORD].load(Relaxed) >> shift(lane)) as u16;
        Fingerprint(u32::from(half(&self.tags)) << 16 | u32::from(half(&self.low_halves)))
    }

    #[inline(always)]
    pub(super) fn fill(&self, lane: usize, fingerprint: Fingerprint, index: Index) {
        let low_halves = &self.low_halves[lane / LANES_PER_WORD % WORDS];
        low_halves.store(with_half(low_halves, lane, fingerprint.0 as u16), Relaxed);
        self.set_tag(lane, fingerprint.tag());
        self.set_index(lane, Some(index));
    }

    #[inline(always)]
    pub(super) fn vacate(&self, lane: usize) {
        self.set_index(lane, None);
        self.set_tag(lane, 0);
    }

    /// Has loom check that no reader is still in the bucket, as it does not see memory being freed.
    #[cfg(loom)]
    pub(super) fn claim(&mut self) {
        self.tags[0].with_mut(|_| ());
    }

    /// A copy with only the lanes whose fingerprints begin with `prefix`. It works on whole words, without a branch.
    #[inline(always)]
    pub(super) fn extract(&self, prefix: u32, depth: u32) -> Self {
        const EACH: u64 = 0x0001_0001_0001_0001;
        const LOW: u64 = 0x7fff * EACH;
        let spread = |bits: u32| (u64::from(bits >> 16) * EACH, u64::from(bits & 0xffff) * EACH);
        let ((tag_mask, low_mask), (tag_prefix, low_prefix)) = (spread((1 << depth) - 1), spread(prefix));
        let (tags, low_halves) = (
            self.tags.each_ref().map(|word| word.load(Relaxed)),
            self.low_halves.each_ref().map(|word| word.load(Relaxed)),
        );
        let keep: [u64; WORDS] = array::from_fn(|word| {
            let differences = (tags[word] & tag_mask ^ tag_prefix) | (low_halves[word] & low_mask ^ low_prefix);
            let is_zero = !(((differences & LOW) + LOW) | differences) >> 15 & EACH;
            is_zero * 0xffff
        });
        let index = |lane: usize| {
            let keep = (keep[lane / LANES_PER_WORD] >> shift(lane)) as i16;
            AtomicU32::new(self.indices[lane].load(Relaxed) & i32::from(keep) as u32)
        };
        Self {
            tags: array::from_fn(|word| AtomicU64::new(tags[word] & keep[word])),
            indices: array::from_fn(index),
            low_halves: low_halves.map(AtomicU64::new),
        }
    }
}

/// A lane of a bucket.
#[derive(Clone, Copy)]
pub(super) struct Slot<'a> {
    pub(super) bucket: &'a Bucket,
    pub(super) lane: usize,
}

impl Slot<'_> {
    #[inline(always)]
    pub(super) fn index(self) -> Option<Index> {
        self.bucket.index(self.lane)
    }
}

/// A key's left and right bucket.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a>(pub(super) [&'a Bucket; 2]);

impl<'a> Pair<'a> {
    /// The slots that have the key's tag.
    #[inline(always)]
    pub(super) fn candidates(self, fingerprint: Fingerprint) -> impl Iterator<Item = Slot<'a>> {
        let [left, right] = self.0;
        let mut hits = cpu::matches(&left.tags(), &right.tags(), fingerprint.tag());
        iter::from_fn(move || {
            let bit = (hits != 0).then(|| hits.trailing_zeros() as usize)?;
            hits &= hits - 1;
            Some(Slot { bucket: select_unpredictable(bit < cpu::LANES, left, right), lane: bit % LANES })
        })
    }

    /// A free slot in the emptier bucket. A tie goes left.
    #[inline(always)]
    pub(super) fn vacancy(self) -> Option<Slot<'a>> {
        let [left, right] = self.0;
        let (left_tags, right_tags) = (left.tags(), right.tags());
        let (free, fullness) = (cpu::matches(&left_tags, &right_tags, 0), cpu::fullness(&left_tags, &right_tags));
        let (bucket, free) = shorter((fullness.0, (left, free)), (fullness.1, (right, free >> cpu::LANES)));
        Lanes(free & ALL_LANES).next().map(|lane| Slot { bucket, lane })
    }

    #[inline(always)]
    pub(super) fn show_tags_read(self) {
        self.0.into_iter().for_each(Bucket::show_tags_read);
    }
}
