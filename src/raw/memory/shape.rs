//! How many slots a table has, and how many entries those are good for.

#![deny(unsafe_code)]

use super::error::{Fallible, TryReserveError};
use crate::cpu::LANES;
use crate::hash::Placement;

/// The slots of the smallest segment.
pub(in crate::raw) const MIN_SLOTS: usize = 4;
/// The slots of a left bucket and of the right one beside it.
pub(in crate::raw) const ROW_SLOTS: usize = 2 * LANES;
/// The slots of the largest segment.
pub(in crate::raw) const MAX_SLOTS: usize = Placement::MAX_ROWS * ROW_SLOTS;

/// The slots of a full-size segment. Large entries get fewer, so that a split stays short.
#[inline]
pub(in crate::raw) const fn full_slots(entry_size: usize) -> usize {
    match entry_size {
        0..=48 => MAX_SLOTS,
        49..=128 => MAX_SLOTS / 2,
        _ => MAX_SLOTS / 4,
    }
}

/// The entries at which a segment grows rather than move one to make room. Past this, most inserts would need a move.
#[inline]
pub(in crate::raw) fn crowded(slots: usize) -> usize {
    // In a single row, every key may use every slot.
    if slots <= ROW_SLOTS { slots } else { slots * 29 / 32 }
}

/// The entries up to which moves can be relied on to make room, if slowly.
#[inline]
pub(in crate::raw) fn brim(slots: usize) -> usize {
    slots * 63 / 64
}

/// The entries below which a segment never splits: the hasher is at fault, and a split would only waste memory.
///
/// It is under a half because a pair of hashers of which one is constant uses only half of the buckets.
pub(in crate::raw) fn sparse(slots: usize) -> usize {
    slots * 3 / 8
}

/// The most directory bits that `len` entries may have, which is a byte of directory for each.
pub(in crate::raw) fn depth_limit(len: usize) -> u32 {
    (len / 8).checked_ilog2().unwrap_or(0).min(Placement::MAX_DEPTH)
}

/// The largest mean at which a count of random keys stays within `room`, by a margin of six standard deviations.
#[inline(never)]
pub(in crate::raw) fn mean_within(room: usize) -> usize {
    // The solution of `mean + 6 * sqrt(mean) = room`.
    room + 18 - ((36 * (room + 9) - 1).isqrt() + 1)
}

/// A table of `2^depth` segments of one size. Only a lone segment can be smaller than full size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::raw) struct Shape {
    pub(in crate::raw) slots: usize,
    pub(in crate::raw) depth: u32,
}

impl Shape {
    /// The smallest shape whose capacity is at least `entries`.
    #[inline(always)]
    pub(in crate::raw) fn holding(entries: usize, full_slots: usize) -> Fallible<Self> {
        Self::smallest(entries, full_slots, Self::capacity)
    }

    /// About the shape that a table has after it grew to `entries` by itself.
    #[inline(always)]
    pub(in crate::raw) fn fitting(entries: usize, full_slots: usize) -> Fallible<Self> {
        Self::smallest(entries, full_slots, |shape| crowded(shape.slots).saturating_mul(1 << shape.depth))
    }

    #[inline(always)]
    fn smallest(entries: usize, full_slots: usize, room: fn(Self) -> usize) -> Fallible<Self> {
        let lone = Self { slots: 2 << (entries.max(MIN_SLOTS).min(full_slots) - 1).ilog2(), depth: 0 };
        if room(lone) >= entries {
            Ok(lone)
        } else if lone.slots < full_slots {
            // Every segment is good for more than half of its slots.
            Ok(Self { slots: 2 * lone.slots, depth: 0 })
        } else {
            Self::smallest_deep(entries, full_slots, room)
        }
    }

    #[inline(never)]
    fn smallest_deep(entries: usize, slots: usize, room: fn(Self) -> usize) -> Fallible<Self> {
        let mut shapes = (1..=Placement::MAX_DEPTH).map(|depth| Self { slots, depth });
        shapes.find(|&shape| room(shape) >= entries).ok_or(TryReserveError::OVERFLOW)
    }

    /// The slots of all its segments.
    #[inline]
    pub(in crate::raw) fn total_slots(self) -> u64 {
        (self.slots as u64) << self.depth
    }

    /// How many random keys fit with no split or overflow, but for a chance of about one in a million.
    #[inline(always)]
    pub(in crate::raw) fn capacity(self) -> usize {
        match (self.depth, self.slots) {
            // The fewer the buckets, the likelier it is that too many keys pick the same ones.
            (0, 32) => 22,
            (0, 64) => 54,
            (0, slots) => crowded(slots),
            // A segment's share of the keys varies.
            (depth, slots) => mean_within(brim(slots)).saturating_mul(1 << depth),
        }
    }

    /// The capacity of a table that grew to this shape by itself.
    #[inline]
    pub(in crate::raw) fn grown_capacity(self) -> usize {
        if self.depth == 0 { crowded(self.slots) } else { self.capacity() }
    }
}
