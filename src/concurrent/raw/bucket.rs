//! One cache line of a chain: a tag, a route and a slab index for each of its lanes.
//!
//! Readers may look at any time, and only the holder of the stripe's lock writes. A lane's index is the truth, and
//! storing it is the moment at which a write takes effect. The tag is a hint, set before the index and cleared after.

use super::slab::Index;
use super::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use super::sync::atomic::{AtomicU16, AtomicU32, AtomicU64};
use super::sync::sized;
use crate::tags::match_halves;
use core::array;

pub(super) const LANES: usize = sized(8, 1);
const LANES_PER_WORD: usize = 4;
const WORDS: usize = LANES.div_ceil(LANES_PER_WORD);
const ALL_LANES: u32 = 0x5555 >> (16 - 2 * LANES);

/// The half of a key's hash that is stored beside its index: the tag above the route.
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

/// A set of lanes. Bit `2 * n` stands for lane `n`, so that two sets can be interleaved.
#[derive(Clone, Copy, Default)]
pub(super) struct Lanes(pub(super) u32);

impl Lanes {
    #[inline(always)]
    pub(super) fn len(self) -> usize {
        // Faster than `count_ones` where the target has no instruction for that, as x86-64 by default.
        let nibbles = (self.0 + (self.0 >> 2)) & 0x3333;
        (nibbles.wrapping_mul(0x1111) >> 12 & 0xf) as usize
    }
}

impl Iterator for Lanes {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lane = (self.0 != 0).then(|| self.0.trailing_zeros() as usize / 2 % LANES)?;
        self.0 &= self.0 - 1;
        Some(lane)
    }
}

#[derive(Default)]
#[repr(C, align(64))]
pub(super) struct Bucket {
    tags: [AtomicU64; WORDS],
    indices: [AtomicU32; LANES],
    /// The low halves of the fingerprints. Only writers read them.
    routes: [AtomicU16; LANES],
}

impl Bucket {
    #[inline(always)]
    fn tags(&self) -> [u64; 2] {
        // Acquire: pairs with the store in `set_tag`.
        array::from_fn(|word| self.tags.get(word).map_or(0, |tags| tags.load(Acquire)))
    }

    #[inline(always)]
    fn set_tag(&self, lane: usize, tag: u16) {
        let (word, shift) = (&self.tags[lane / LANES_PER_WORD], lane % LANES_PER_WORD * 16);
        let tags = word.load(Relaxed) & !(0xffff << shift) | u64::from(tag) << shift;
        // Release: pairs with the load in `tags`. Who has seen a tag go must not find its entry afterwards.
        word.store(tags, Release);
    }

    /// The lanes that have this tag, which is not zero.
    #[inline(always)]
    pub(super) fn matches(&self, tag: u16) -> Lanes {
        Lanes(match_halves(self.tags(), tag))
    }

    #[inline(always)]
    pub(super) fn free(&self) -> Lanes {
        Lanes(match_halves(self.tags(), 0) & ALL_LANES)
    }

    #[inline(always)]
    pub(super) fn used(&self) -> Lanes {
        Lanes(self.free().0 ^ ALL_LANES)
    }

    #[inline(always)]
    pub(super) fn index(&self, lane: usize) -> Option<Index> {
        // Acquire: pairs with the store in `set_index`.
        Index::new(self.indices[lane].load(Acquire))
    }

    #[inline(always)]
    pub(super) fn set_index(&self, lane: usize, index: Option<Index>) {
        // Release: pairs with the load in `index`, and publishes the entry.
        self.indices[lane].store(index.map_or(0, Index::get), Release);
    }

    /// Only the tag's half can be trusted without the lock.
    #[inline(always)]
    pub(super) fn fingerprint(&self, lane: usize) -> Fingerprint {
        let tag = (self.tags[lane / LANES_PER_WORD].load(Relaxed) >> (lane % LANES_PER_WORD * 16)) as u16;
        Fingerprint(u32::from(tag) << 16 | u32::from(self.routes[lane].load(Relaxed)))
    }

    #[inline(always)]
    pub(super) fn fill(&self, lane: usize, fingerprint: Fingerprint, index: Index) {
        self.routes[lane].store(fingerprint.0 as u16, Relaxed);
        self.set_tag(lane, fingerprint.tag());
        self.set_index(lane, Some(index));
    }

    #[inline(always)]
    pub(super) fn vacate(&self, lane: usize) {
        self.set_index(lane, None);
        self.set_tag(lane, 0);
    }

    /// A copy with only the lanes whose fingerprints begin with `prefix`. It has no branch to mispredict.
    #[inline(always)]
    pub(super) fn extract(&self, prefix: u32, depth: u32) -> Self {
        let mut tags = [0; WORDS];
        let mut indices = [0; LANES];
        let mut routes = [0; LANES];
        for lane in 0..LANES {
            let fingerprint = self.fingerprint(lane);
            let keep = u32::from(fingerprint.prefix(depth) == prefix).wrapping_neg();
            tags[lane / LANES_PER_WORD] |= u64::from((fingerprint.0 & keep) >> 16) << (lane % LANES_PER_WORD * 16);
            indices[lane] = self.indices[lane].load(Relaxed) & keep;
            routes[lane] = fingerprint.0 as u16;
        }
        Self {
            tags: tags.map(AtomicU64::new),
            indices: indices.map(AtomicU32::new),
            routes: routes.map(AtomicU16::new),
        }
    }
}
