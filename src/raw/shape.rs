//! How many slots a table has, and how many entries those are good for.

#![deny(unsafe_code)]

use super::TryReserveError;
use crate::cpu::LANES;
use crate::hash::Placement;

/// The slots of a left bucket and of the right one beside it.
pub(super) const ROW_SLOTS: usize = 2 * LANES;
/// The slots of the largest segment.
pub(super) const MAX_SLOTS: usize = Placement::MAX_ROWS * ROW_SLOTS;

/// The slots of a full-size segment of `T`. Large entries get fewer, so that a split stays short.
pub(super) const fn full_slots<T>() -> usize {
    match size_of::<T>() {
        0..=48 => MAX_SLOTS,
        49..=128 => MAX_SLOTS / 2,
        _ => MAX_SLOTS / 4,
    }
}

/// The entries at which a segment splits rather than move one to make room. Past this, most inserts would need a move.
pub(super) const fn crowded(slots: usize) -> usize {
    slots * 29 / 32
}

/// The entries below which a segment never splits: the hasher is at fault, and a split would only waste memory.
///
/// It is under a half because a pair of hashers of which one is constant uses only half of the buckets.
pub(super) const fn sparse(slots: usize) -> usize {
    slots * 3 / 8
}

/// The most directory bits that `len` entries may have: enough for sixteen times the segments that they need when the
/// hasher spreads them.
pub(super) fn depth_limit(len: usize, slots: usize) -> u32 {
    (len / slots.div_ceil(16)).checked_ilog2().unwrap_or(0).min(Placement::MAX_DEPTH)
}

/// How many more directory bits a segment needs, to hold its `len` entries and a random `share` more with no split.
pub(super) fn bits_needed(len: usize, share: usize, slots: usize) -> u32 {
    // Five standard deviations above the mean, and a little for the longer tail of a small one.
    let at_most = |mean: usize| mean.saturating_add(5 * mean.isqrt() + 4);
    if len.saturating_add(at_most(share)) <= crowded(slots) {
        return 0;
    }
    (1..usize::BITS).find(|bits| at_most(len.saturating_add(share) >> bits) <= crowded(slots)).unwrap_or(usize::BITS)
}

/// A table of `2^depth` segments of one size. Only a lone segment can be smaller than full size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    pub(super) slots: usize,
    pub(super) depth: u32,
}

impl Shape {
    /// The smallest shape whose capacity is at least `entries`.
    #[inline]
    pub(super) fn holding(entries: usize, full_slots: usize) -> Result<Self, TryReserveError> {
        let mut shape = Self { slots: entries.clamp(LANES, full_slots).next_power_of_two(), depth: 0 };
        while shape.capacity() < entries {
            if shape.depth == Placement::MAX_DEPTH {
                return Err(TryReserveError::OVERFLOW);
            }
            shape = shape.doubled(full_slots);
        }
        Ok(shape)
    }

    /// The shape with twice the slots.
    #[inline]
    pub(super) fn doubled(self, full_slots: usize) -> Self {
        if self.slots < full_slots {
            Self { slots: 2 * self.slots, ..self }
        } else {
            Self { depth: self.depth + 1, ..self }
        }
    }

    /// The slots of all its segments.
    pub(super) fn total_slots(self) -> u64 {
        (self.slots as u64) << self.depth
    }

    /// How many random keys fit with no split or overflow, but for a chance below one in a million.
    #[inline]
    pub(super) fn capacity(self) -> usize {
        if self.depth > 0 {
            // A segment's share of the keys varies. Its mean stays six standard deviations short of a split.
            let mean = ((crowded(self.slots) + 9).isqrt() - 3).pow(2);
            mean.saturating_mul(1 << self.depth)
        } else if self.slots > ROW_SLOTS {
            // The fewer the buckets, the likelier it is that too many keys pick the same ones.
            self.slots * 7 / 8 - (self.slots * 25).isqrt() / 4
        } else {
            // Every key may use every slot.
            self.slots
        }
    }
}
