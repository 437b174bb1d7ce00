//! How full shrinking makes a segment, and when it is worth doing.

use super::sizes::{min_load, split_threshold};
use crate::raw::geometry::{MAX_SLOTS, ROW_SLOTS};

/// How small a table is to become.
#[derive(Clone, Copy)]
pub(in crate::raw) struct Fit {
    /// The capacity to keep.
    pub(in crate::raw) min_capacity: usize,
    /// Whether to leave room for as many entries again, so that a table whose length wavers does not grow and shrink
    /// in turn.
    pub(in crate::raw) loosely: bool,
}

impl Fit {
    /// The most entries that a merge may put in one segment.
    pub(in crate::raw) fn merged_load(self, slots: usize) -> usize {
        (slots * 7 / 8) >> u32::from(self.loosely)
    }
}

/// The most entries that packing puts in one segment. The next few inserts must not split it.
pub(in crate::raw) fn packed_load(slots: usize) -> usize {
    split_threshold(slots) - slots.div_ceil(128)
}

/// What a table was last packed for, and the segments that this left it with.
#[derive(Clone, Copy, Default)]
pub(in crate::raw) struct Packed {
    pub(in crate::raw) len: usize,
    pub(in crate::raw) segments: usize,
}

impl Packed {
    /// Whether so little has changed that packing again would only get as far as it did then.
    pub(in crate::raw) fn still_holds(self, now: Self) -> bool {
        now.len >= self.len - self.len / 16 && now.segments <= self.segments + self.segments / 16
    }
}

/// The fewest places for each segment, if any, with which packing so many segments into about `wanted` leaves enough
/// unused for their runs to be replaced. Less would not pay for hashing every key, nor for the longer directory.
///
/// A packed segment falls short of its load by up to one place. Those that have overflowed stay as they are.
pub(in crate::raw) fn packed_width(segments: usize, overflowed: usize, wanted: usize) -> Option<usize> {
    [6, 12, 24].into_iter().find(|width| {
        let used = wanted + wanted.div_ceil(width - 1);
        segments - overflowed > used + tolerated_surplus(used)
    })
}

/// The unused segments that a shrunk table may keep. Freeing fewer is not worth copying a run.
pub(in crate::raw) fn tolerated_surplus(used: usize) -> usize {
    used / 16
}

/// Whether a merge of `taken` entries may put `left_over` of them in overflow blocks. Keys that share hashes collide at
/// any load, and a few blocks for them cost less than a segment does.
pub(in crate::raw) fn may_merge_with_overflow(left_over: usize, taken: usize, slots: usize) -> bool {
    left_over == 0 || (slots >= MAX_SLOTS / 4 && taken <= min_load(slots) && left_over <= slots / 8)
}

/// Whether so few slots are in use that shrinking loosely would free about half of them or more.
#[cfg_attr(not(feature = "striped-base"), expect(dead_code, reason = "only stripes shrink by themselves"))]
#[inline]
pub(in crate::raw) fn is_sparse(len: usize, total_slots: u64) -> bool {
    (len as u64) < total_slots / 8 && total_slots > ROW_SLOTS as u64
}
