//! Scans that can be resumed after the table has changed.
//!
//! Each segment holds one interval of positions, and reshaping a table only moves the boundaries between those. So a
//! scan that goes through the positions in order meets each key exactly once.

#![deny(unsafe_code)]

use super::walk::Entries;
use crate::hash::Placement;
use crate::raw::geometry::END;
use crate::raw::memory::segment::Segment;
use crate::raw::memory::storage::Storage;

/// The most segments in a step. It takes fewer if they have more entries than two can hold.
const STEP_SEGMENTS: usize = 64;

/// Where a scan goes on from. The default is its start.
///
/// It borrows nothing and converts to and from `u64`, so it can go to a client and come back. Any number is safe to
/// pass. It means something only to the map that gave it, and to that map's clones.
///
/// ```
/// use two_way_map::Cursor;
///
/// let map: two_way_map::TwoWayMap<u32, u32> = (0..10_000).map(|n| (n, n)).collect();
/// let mut seen = 0;
/// let mut token = Some(u64::from(Cursor::default()));
/// while let Some(number) = token {
///     token = map.scan(Cursor::from(number), |_, _| seen += 1).map(u64::from);
/// }
/// assert_eq!(seen, 10_000);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cursor(u64);

impl From<u64> for Cursor {
    #[inline]
    fn from(number: u64) -> Self {
        Self(number)
    }
}

impl From<Cursor> for u64 {
    #[inline]
    fn from(cursor: Cursor) -> Self {
        cursor.0
    }
}

impl Cursor {
    /// Whether a scan that stands here has yet to meet this key.
    #[inline]
    pub(crate) fn precedes(self, at: Placement) -> bool {
        self.0 <= Self::of(at).0
    }

    /// The last cursor that precedes this key.
    #[inline]
    pub(crate) fn of(at: Placement) -> Self {
        Self(at.position())
    }
}

/// The segment in which a cursor stands.
pub(in crate::raw) struct Interval {
    pub(in crate::raw) segment: Segment,
    /// Whether reshaping has put the cursor inside it, so that the keys before the cursor must be skipped.
    pub(in crate::raw) begun: bool,
    /// Where the next segment begins.
    pub(in crate::raw) next: Option<Cursor>,
}

/// The segment in which `cursor` stands, unless that is past the last position.
pub(in crate::raw) fn interval(storage: &Storage, cursor: Cursor) -> Option<Interval> {
    let segment = (cursor.0 < END).then(|| storage.segment_at(cursor.0))?;
    let (start, end) = storage.directory().map_or((0, END), |it| (it.header(segment).start, it.header(segment).end));
    Some(Interval { segment, begun: cursor.0 != start, next: (end < END).then_some(Cursor(end)) })
}

/// One step of a scan: as many segments as have a bounded number of entries between them.
pub(in crate::raw) struct Step {
    pub(in crate::raw) cursor: Option<Cursor>,
    entries: usize,
    segments: usize,
}

impl Step {
    pub(in crate::raw) fn new(cursor: Cursor) -> Self {
        Self { cursor: Some(cursor), entries: 0, segments: 0 }
    }

    /// The entries of the step's next segment, and the cursor if keys before it must be skipped.
    pub(in crate::raw) fn next(&mut self, storage: &Storage) -> Option<(Entries, Option<Cursor>)> {
        let cursor = self.cursor?;
        let Some(interval) = interval(storage, cursor).filter(|_| storage.len() != 0) else {
            self.cursor = None;
            return None;
        };
        let entries = self.entries + storage.len_of(interval.segment);
        if self.segments != 0 && (entries > 2 * storage.slots() || self.segments == STEP_SEGMENTS) {
            return None;
        }
        (self.cursor, self.entries, self.segments) = (interval.next, entries, self.segments + 1);
        Some((Entries::of_segment(storage, interval.segment), interval.begun.then_some(cursor)))
    }
}
