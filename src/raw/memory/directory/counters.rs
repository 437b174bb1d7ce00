//! What only growing, shrinking and iteration need to know of a table.

#![deny(unsafe_code)]

use crate::raw::policy::shrinking::Packed;

#[derive(Clone, Default)]
pub(in crate::raw) struct Counters {
    pub(in crate::raw) removals: u64,
    pub(in crate::raw) capacity: usize,
    /// The length up to which inserts are known not to allocate, plus `removals` as it was then.
    pub(in crate::raw) reserved: u64,
    /// Counts up from when a split was put off to keep a promise, until no overflow is left. See `Storage::promised`.
    pub(in crate::raw) withheld: Option<usize>,
    /// The segments that have overflow blocks.
    pub(in crate::raw) overflowed: usize,
    /// The turn at which iteration starts.
    pub(in crate::raw) start: usize,
    /// The position at which an insert next looks for overflow that a split could end, and the inserts since the last.
    pub(in crate::raw) patrol: u64,
    pub(in crate::raw) since_patrol: usize,
    pub(in crate::raw) shrinking: Shrinking,
    pub(in crate::raw) packed: Packed,
}

/// How far shrinking in steps has come. `len` is the table's length when it began.
#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::raw) enum Shrinking {
    #[default]
    NotBegun,
    /// It is removing the boundaries between segments that lie at odd multiples of `stride` places, from `place` on.
    Merging { stride: usize, place: usize, len: usize },
    /// No boundary is left to remove.
    Merged { len: usize },
    /// It is moving the segments from `position` on out of the runs that are closed, and then frees those.
    Moving { position: u64, len: usize },
    /// Nothing was left to do after this many removals.
    Finished { removals: u64 },
}

impl Shrinking {
    /// Takes note that there may be more to do. Work that is under way goes on, or it might never end.
    pub(in crate::raw) fn reopen(&mut self) {
        if matches!(self, Self::Finished { .. }) {
            *self = Self::NotBegun;
        }
    }
}
