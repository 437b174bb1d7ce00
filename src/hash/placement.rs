//! The bits of a hash, and what each decides.
//!
//! ```text
//!  63           32      29      20 19        13 11       5   0
//! |    position   |    |  stripe  |  left row  |  offset  |   |
//!                                       15 |       tag        |
//! ```
//!
//! The right row is `left ^ offset`. The two fields are disjoint, so the rows are independent. The offset is part of
//! the tag, so an entry's other bucket is known without hashing its key. So are the left row's lowest three bits, so a
//! small table grows without hashing at all.

use super::known::mix_from;
use super::mix::mix;
use core::hash::{BuildHasher, Hash, Hasher};

const OFFSET_SHIFT: u32 = 5;
const LEFT_SHIFT: u32 = 13;
const STRIPE_SHIFT: u32 = 20;
const POSITION_SHIFT: u32 = 32;

/// Where a key belongs: its segment, its two buckets there, and its tag.
///
/// A segment has a power of two of *rows*, each a left and a right bucket. The accessors return unmasked bits, of
/// which the caller keeps as many low ones as it needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Placement(u64);

impl Placement {
    /// The most rows that a segment can have.
    pub(crate) const MAX_ROWS: usize = 1 << (STRIPE_SHIFT - LEFT_SHIFT);
    /// The most rows among which a tag alone finds its own.
    pub(crate) const ROWS_IN_TAG: usize = 1 << (u16::BITS - LEFT_SHIFT);
    pub(crate) const ROW_SCALE: usize = 1 << OFFSET_SHIFT;
    /// The most stripes that a concurrent map can have.
    #[cfg(any(feature = "concurrent", feature = "striped-base"))]
    pub(crate) const MAX_STRIPES: usize = 1024;
    /// The bits of a position, and so of a cursor.
    pub(crate) const POSITION_BITS: u32 = u64::BITS - POSITION_SHIFT;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[allow(clippy::manual_hash_one)]
    pub(crate) fn of<S: BuildHasher, Q: Hash + ?Sized>(hasher: &S, key: &Q) -> Self {
        // Not `hash_one`: on nightly ahash specialises that by type, so a key and its borrowed form would differ.
        let mut state = hasher.build_hasher();
        key.hash(&mut state);
        Self::of_hash_from::<S>(state.finish())
    }

    /// For a hash in a map whose hasher is an `S`.
    #[inline]
    pub(crate) fn of_hash_from<S>(hash: u64) -> Self {
        Self::from_bits(mix_from::<S>(hash))
    }

    /// For a hash of unknown quality.
    #[inline]
    pub(crate) fn of_hash(hash: u64) -> Self {
        Self::from_bits(mix(hash))
    }

    /// A hash that takes its left row from `left`, its right row from `right`, and all else from both.
    #[inline]
    pub(super) fn hash_of_pair(left: u64, right: u64) -> u64 {
        const ROW: u64 = Placement::MAX_ROWS as u64 - 1;
        // The rotation keeps two equal hashers from cancelling.
        let (left, right) = (mix(left), mix(!right).rotate_left(32));
        let shared = (left ^ right) & !(ROW << LEFT_SHIFT | ROW << OFFSET_SHIFT);
        let (left, right) = (left >> LEFT_SHIFT & ROW, right >> LEFT_SHIFT & ROW);
        shared | left << LEFT_SHIFT | (left ^ right) << OFFSET_SHIFT
    }

    #[inline]
    pub(crate) fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    #[inline]
    pub(crate) fn bits(self) -> u64 {
        self.0
    }

    /// The part that matters within a segment, for an entry that has `tag` and the left row `row`.
    #[inline]
    pub(crate) fn of_row(row: usize, tag: u16) -> Self {
        Self(u64::from(tag) | ((row & !(Self::ROWS_IN_TAG - 1)) as u64) << LEFT_SHIFT)
    }

    /// The same buckets and tag, at another position.
    #[inline]
    pub(crate) fn with_position(self, position: u64) -> Self {
        Self(self.0 & ((1 << POSITION_SHIFT) - 1) | position << POSITION_SHIFT)
    }

    /// Where bit `number` of the left row stands.
    #[inline]
    pub(crate) fn left_bit(number: u32) -> u32 {
        LEFT_SHIFT + number
    }

    #[cfg(any(test, feature = "concurrent"))]
    #[inline]
    pub(crate) fn left(self) -> usize {
        self.scaled_rows().0 / Self::ROW_SCALE
    }

    #[cfg(test)]
    pub(crate) fn right(self) -> usize {
        self.scaled_rows().1 / Self::ROW_SCALE
    }

    /// The left and the right row, times [`Placement::ROW_SCALE`] and with noise below that. One mask then makes each
    /// a byte offset. A tag is its offset scaled in the same way.
    #[inline]
    pub(crate) fn scaled_rows(self) -> (usize, usize) {
        let left = self.0 as u32 >> (LEFT_SHIFT - OFFSET_SHIFT);
        (left as usize, (left ^ self.0 as u32) as usize)
    }

    /// Odd, so that it differs from the tag of a free slot.
    #[inline]
    pub(crate) fn tag(self) -> u16 {
        self.0 as u16 | 1
    }

    /// The key's point in hash order. A segment holds the keys of one interval of positions.
    #[inline]
    pub(crate) fn position(self) -> u64 {
        self.0 >> POSITION_SHIFT
    }

    #[cfg(any(feature = "concurrent", feature = "striped-base"))]
    #[inline]
    pub(crate) fn stripe(self) -> usize {
        (self.0 >> STRIPE_SHIFT) as usize
    }

    /// 32 bits that depend on neither the stripe nor the left row, which the lock-free map stores so that it can split
    /// without hashing a key.
    ///
    /// Its high 16 bits serve there as a tag: they are never zero, and begin with the offset. The bit that is set for
    /// that lies just below the offset, which leaves the low 24 for the directory.
    #[cfg(feature = "concurrent")]
    #[inline]
    pub(crate) fn fingerprint(self) -> u32 {
        // The offset and the bits below it come first, and the position's highest follow.
        self.0.rotate_left(20) as u32 | 1 << 24
    }

    /// What to XOR a row with to get the other, given the high 16 bits of a [`Placement::fingerprint`].
    #[cfg(feature = "concurrent")]
    #[inline]
    pub(crate) fn offset(tag: u16) -> usize {
        usize::from(tag >> (u16::BITS - Self::MAX_ROWS.ilog2()))
    }
}
