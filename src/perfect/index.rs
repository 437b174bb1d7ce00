//! The two levels of Fredman, Komlós and Szemerédi, from distinct fingerprints to their positions.
//!
//! m fingerprints are spread over m buckets. A bucket of k gets k² slots, and a function under which none collide.

use crate::universal::fingerprint::{PRIME, affine};
use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use fastrand::Rng;

/// There are under 4 slots per key, so a slot's number fits in 32 bits and a bucket's size in 16.
pub(super) const MAX_KEYS: usize = 1 << 30;
/// How many first-level functions are held to the expected number of slots, which about half of them meet. Later
/// ones may take twice that, which at least half provably meet.
const STRICT_ATTEMPTS: usize = 64;
const EMPTY: u32 = u32::MAX;

/// A 2-universal function of fingerprints: `(ax + b) mod p`, scaled to the range rather than divided by it.
#[derive(Clone, Copy)]
pub(super) struct Scatter {
    a: u64,
    b: u64,
}

impl Scatter {
    pub(super) fn random(rng: &mut Rng) -> Self {
        Self { a: rng.u64(1..PRIME), b: rng.u64(..PRIME) }
    }

    #[inline]
    pub(super) fn bucket(self, print: u64, buckets: usize) -> usize {
        ((u128::from(affine(self.a, print, self.b) << PRIME.leading_zeros()) * buckets as u128) >> 64) as usize
    }
}

#[derive(Clone, Copy)]
struct Bucket {
    first_slot: u32,
    keys: u16,
    /// Which of the second-level functions it uses.
    function: u8,
}

#[derive(Clone)]
pub(super) struct Index {
    first_level: Scatter,
    /// All buckets try the same functions in turn, so there are only about log m, and they stay in the cache.
    second_level: Box<[Scatter]>,
    buckets: Box<[Bucket]>,
    /// A position in the bits of `position_mask`. The others are the fingerprint's, and stop most misses.
    slots: Box<[u32]>,
    position_mask: u32,
}

impl Index {
    /// The fingerprints must be distinct, and at most [`MAX_KEYS`].
    pub(super) fn new(prints: &[u64], rng: &mut Rng) -> Self {
        let mut attempts = 0;
        loop {
            attempts += 1;
            let slots_per_key = if attempts <= STRICT_ATTEMPTS { 2 } else { 4 };
            if let Some(index) = Self::try_new(prints, slots_per_key * prints.len() as u64, rng) {
                return index;
            }
        }
    }

    /// Draws one first-level function, and gives up unless it needs fewer than `slot_limit` slots.
    fn try_new(prints: &[u64], slot_limit: u64, rng: &mut Rng) -> Option<Self> {
        let (first_level, len) = (Scatter::random(rng), prints.len());
        let mut sizes = vec![0_u32; len];
        prints.iter().for_each(|&print| sizes[first_level.bucket(print, len)] += 1);
        let slot_count: u64 = sizes.iter().map(|&size| u64::from(size).pow(2)).sum();
        if slot_count >= slot_limit.max(1) {
            return None;
        }

        // The mask's own value is past every position, so an empty slot names no entry.
        let position_mask = (len as u32 + 1).next_power_of_two() - 1;
        let sorted = sort_by_bucket(prints, first_level, &sizes);
        let mut rest = &sorted[..];
        let mut slots = vec![EMPTY; slot_count as usize];
        let (mut buckets, mut second_level, mut first_slot) = (Vec::with_capacity(len), Vec::new(), 0);
        for size in sizes {
            let members = rest.split_off(..size as usize)?;
            let own = &mut slots[first_slot as usize..][..members.len().pow(2)];
            // Each function succeeds with probability over 1/2.
            let function = (0..=u8::MAX).find(|&function| {
                if usize::from(function) == second_level.len() {
                    second_level.push(Scatter::random(rng));
                }
                fill(own, members, second_level[usize::from(function)], position_mask)
            })?;
            buckets.push(Bucket { first_slot, keys: size as u16, function });
            first_slot += size * size;
        }
        let (second_level, buckets, slots) = (second_level.into(), buckets.into(), slots.into());
        Some(Self { first_level, second_level, buckets, slots, position_mask })
    }

    /// The one position that can have this fingerprint. It may be past the last.
    #[inline]
    pub(super) fn position(&self, print: u64) -> Option<usize> {
        let bucket = self.buckets.get(self.first_level.bucket(print, self.buckets.len()))?;
        // An empty bucket reads the slot of a later one. The key there is not the one sought, so this needs no branch.
        let offset = self.second_level[usize::from(bucket.function)].bucket(print, usize::from(bucket.keys).pow(2));
        let slot = *self.slots.get(bucket.first_slot as usize + offset)?;
        ((slot ^ print as u32) <= self.position_mask).then_some((slot & self.position_mask) as usize)
    }

    pub(super) fn slot_count(&self) -> usize {
        self.buckets.len() + self.slots.len()
    }

    pub(super) fn allocation_size(&self) -> usize {
        size_of_val(&*self.second_level) + size_of_val(&*self.buckets) + size_of_val(&*self.slots)
    }
}

/// The fingerprints with their positions, bucket by bucket.
fn sort_by_bucket(prints: &[u64], first_level: Scatter, sizes: &[u32]) -> Vec<(u64, u32)> {
    let mut total = 0;
    let start_of = |size: &u32| {
        total += size;
        total - size
    };
    let mut cursors: Vec<u32> = sizes.iter().map(start_of).collect();
    let mut sorted = vec![(0, 0); prints.len()];
    for (position, &print) in prints.iter().enumerate() {
        let cursor = &mut cursors[first_level.bucket(print, prints.len())];
        sorted[*cursor as usize] = (print, position as u32);
        *cursor += 1;
    }
    sorted
}

/// Puts the members of a bucket in its slots, or leaves those empty if two collide.
fn fill(slots: &mut [u32], members: &[(u64, u32)], function: Scatter, position_mask: u32) -> bool {
    for &(print, position) in members {
        let slot = &mut slots[function.bucket(print, slots.len())];
        if *slot != EMPTY {
            slots.fill(EMPTY);
            return false;
        }
        *slot = print as u32 & !position_mask | position;
    }
    true
}
