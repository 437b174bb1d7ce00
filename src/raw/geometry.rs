//! The arithmetic from a [`Placement`] to a place in the directory, and to two buckets of a segment.
//!
//! A key's *position* is the top 32 bits of its placement. A directory cuts the positions into any number of equal
//! *places*, and a segment holds the keys of an interval of those. A key's buckets do not depend on its position, so
//! it has the same two in any segment of that size.

#![deny(unsafe_code)]

use crate::cpu::{LANES, Tags};
use crate::hash::Placement;

/// The bytes of a bucket's tags.
pub(super) const BUCKET: usize = size_of::<Tags>();
/// The bytes of a row's tags.
pub(super) const ROW: usize = 2 * BUCKET;
/// The slots of a left bucket and of the right one beside it.
pub(super) const ROW_SLOTS: usize = 2 * LANES;
/// The slots of the largest segment.
pub(super) const MAX_SLOTS: usize = Placement::MAX_ROWS * ROW_SLOTS;
/// One more than the last position.
pub(super) const END: u64 = 1 << Placement::POSITION_BITS;
/// The most places that a directory can have.
pub(super) const MAX_PLACES: usize = (1 << 25) - 1;

/// A bucket, as the byte offset of its tags. Bytes let a lookup mask it out of the hash with no shift.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Bucket(pub(super) usize);

impl Bucket {
    #[inline]
    pub(super) fn numbered(number: usize) -> Self {
        Self(number * BUCKET)
    }

    /// Left buckets have even numbers.
    #[inline]
    pub(super) fn number(self) -> usize {
        self.0 / BUCKET
    }

    /// The first buckets of a key's left row and of its right row.
    #[inline]
    pub(super) fn rows(at: Placement, row_mask: usize) -> [Self; 2] {
        const { assert!(Placement::ROW_SCALE == ROW) };
        let (left, right) = at.scaled_rows();
        [Self(left & row_mask), Self(right & row_mask)]
    }

    /// The other bucket of an entry that lies in this one and has `tag`.
    #[inline]
    pub(super) fn other(self, tag: u16, row_mask: usize) -> Self {
        Self(self.0 ^ BUCKET ^ (usize::from(tag) & row_mask))
    }

    /// Where an entry that lies in this bucket and has `tag` belongs, in a segment of no more rows.
    #[inline]
    pub(super) fn placement(self, tag: u16, row_mask: usize) -> Placement {
        let left = if self.number().is_multiple_of(2) { self } else { self.other(tag, row_mask) };
        Placement::of_row(left.0 / ROW, tag)
    }
}

/// Keeps the bits of a byte offset that pick a row, in a segment of `slots` slots.
#[inline]
pub(super) fn row_mask(slots: usize) -> usize {
    (slots.max(ROW_SLOTS) / ROW_SLOTS - 1) * ROW
}

/// The number of places in a directory. Multiplying it keeps every boundary between two places.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Grid(pub(super) u32);

impl Grid {
    #[inline]
    pub(super) fn places(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub(super) fn place_of(self, position: u64) -> usize {
        ((position * u64::from(self.0)) >> Placement::POSITION_BITS) as usize
    }

    /// The first position of a place.
    pub(super) fn start_of(self, place: usize) -> u64 {
        (place as u64 * END).div_ceil(self.0.into())
    }

    /// Iteration comes to the places in this many *turns*, of which some come to none.
    #[inline]
    pub(super) fn turns(self) -> usize {
        self.places().next_power_of_two()
    }

    /// The place of a turn, unless an earlier turn came to the same segment. Turns wrap.
    ///
    /// It is the turn with its bits reversed: first the start, then the middle, then the quarters. The first few
    /// segments are then spread evenly over all positions, and so a table that is filled in this order grows evenly.
    #[inline]
    pub(super) fn place_at_turn<S: PartialEq>(self, turn: usize, segment: impl Fn(usize) -> S) -> Option<usize> {
        let place = ((u64::from((turn as u32).reverse_bits()) * self.turns() as u64) >> u32::BITS) as usize;
        // The nearest places that have had their turn lie this far to either side.
        let reach = place & place.wrapping_neg();
        let is_same = |other| other < self.places() && segment(other) == segment(place);
        (place == 0 || (place < self.places() && !is_same(place - reach) && !is_same(place + reach))).then_some(place)
    }
}
