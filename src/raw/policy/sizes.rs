//! How many slots a table has, and how many entries those are good for.

use crate::hash::Placement;
use crate::raw::error::{Fallible, TryReserveError};
use crate::raw::geometry::{MAX_PLACES, MAX_SLOTS, ROW_SLOTS};

/// The slots of the smallest segment.
pub(in crate::raw) const MIN_SLOTS: usize = 4;
/// A reservation's number of segments has this many significant bits. That wastes half a percent, and lets its directory
/// be halved again and again when the table shrinks.
pub(in crate::raw) const SIGNIFICANT_BITS: u32 = 7;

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
pub(in crate::raw) fn split_threshold(slots: usize) -> usize {
    // In a single row, every key may use every slot.
    if slots <= ROW_SLOTS { slots } else { slots * 29 / 32 }
}

/// The entries up to which moves can be relied on to make room, if slowly.
#[inline]
pub(in crate::raw) fn max_load(slots: usize) -> usize {
    slots * 63 / 64
}

/// The entries below which a segment never splits: the hasher is at fault, and a split would only waste memory.
///
/// It is under a half because a pair of hashers of which one is constant uses only half of the buckets.
pub(in crate::raw) fn min_load(slots: usize) -> usize {
    slots * 3 / 8
}

/// The most places that a directory which has `places` may grow to: a byte for each entry.
pub(in crate::raw) fn place_limit(len: usize, places: usize) -> usize {
    (len / size_of::<u64>()).clamp(places, MAX_PLACES)
}

/// The largest mean at which a count of random keys stays within `room`, by a margin of six standard deviations.
#[inline(never)]
pub(in crate::raw) fn mean_within(room: usize) -> usize {
    // The solution of `mean + 6 * sqrt(mean) = room`.
    room + 18 - ((36 * (room + 9) - 1).isqrt() + 1)
}

/// The entries that each of several segments is good for on the mean. Its share of the keys varies.
pub(in crate::raw) fn mean_load(slots: usize) -> usize {
    mean_within(max_load(slots))
}

/// How many random keys a table is good for, whose widest segment has `widest` of its `places`.
pub(in crate::raw) fn planned(slots: usize, places: usize, widest: usize) -> usize {
    if widest == places {
        return Shape::lone(slots).capacity();
    }
    (mean_load(slots) as u64 * places as u64 / widest as u64).try_into().unwrap_or(usize::MAX)
}

/// How many more keys a segment that has `inline` can expect without coming to need a split.
pub(in crate::raw) fn spare_share(inline: usize, slots: usize) -> usize {
    // A segment that is past the threshold already would be slow to fill any further.
    if inline >= split_threshold(slots) { 0 } else { utmost_share(inline, slots) }
}

/// How many more keys a segment that has `inline` can expect and still take, if slowly.
pub(in crate::raw) fn utmost_share(inline: usize, slots: usize) -> usize {
    mean_within(max_load(slots).saturating_sub(inline))
}

/// A table of equally wide segments of one size. Only a lone segment can be smaller than full size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::raw) struct Shape {
    pub(in crate::raw) slots: usize,
    pub(in crate::raw) segments: usize,
}

impl Shape {
    #[inline]
    pub(in crate::raw) fn lone(slots: usize) -> Self {
        Self { slots, segments: 1 }
    }

    /// The smallest shape whose capacity is at least `entries`.
    #[inline(always)]
    pub(in crate::raw) fn holding(entries: usize, full_slots: usize) -> Fallible<Self> {
        Self::smallest(entries, full_slots, Self::capacity)
    }

    /// As `holding`, but a small table is as full as one that grew by itself may be.
    #[inline(always)]
    pub(in crate::raw) fn fitting(entries: usize, full_slots: usize) -> Fallible<Self> {
        Self::smallest(entries, full_slots, Self::grown_capacity)
    }

    #[inline(always)]
    fn smallest(entries: usize, full_slots: usize, room: fn(Self) -> usize) -> Fallible<Self> {
        let lone = Self::lone(2 << (entries.max(MIN_SLOTS).min(full_slots) - 1).ilog2());
        if room(lone) >= entries {
            Ok(lone)
        } else if lone.slots < full_slots {
            // Every segment is good for more than half of its slots.
            Ok(Self::lone(2 * lone.slots))
        } else {
            Self::several(entries, full_slots)
        }
    }

    #[inline(never)]
    fn several(entries: usize, slots: usize) -> Fallible<Self> {
        let least = entries.div_ceil(mean_load(slots)).max(2);
        let segments = least.next_multiple_of(1 << least.ilog2().saturating_sub(SIGNIFICANT_BITS - 1));
        if segments <= MAX_PLACES { Ok(Self { slots, segments }) } else { Err(TryReserveError::CapacityOverflow) }
    }

    /// The slots of all its segments.
    #[inline]
    pub(in crate::raw) fn total_slots(self) -> u64 {
        self.slots as u64 * self.segments as u64
    }

    /// How many random keys fit with no split or overflow, but for a chance of one in a million for a lone segment, and
    /// of a few in a billion for each of several.
    #[inline(always)]
    pub(in crate::raw) fn capacity(self) -> usize {
        match (self.segments, self.slots) {
            // The fewer the buckets, the likelier it is that too many keys pick the same ones.
            (1, 32) => 22,
            (1, 64) => 54,
            (1, slots) => split_threshold(slots),
            (segments, slots) => mean_load(slots).saturating_mul(segments),
        }
    }

    /// The capacity of a table that grew to this shape by itself.
    #[inline]
    pub(in crate::raw) fn grown_capacity(self) -> usize {
        if self.segments == 1 { split_threshold(self.slots) } else { self.capacity() }
    }

    /// Whether it can be filled from tags alone, with no key hashed.
    pub(in crate::raw) fn tags_suffice(self) -> bool {
        self.segments == 1 && self.slots <= Placement::ROWS_IN_TAG * ROW_SLOTS
    }
}
