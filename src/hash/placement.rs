//! The bits of a hash, and what each decides.
//!
//! ```text
//!  63      57      48 47          22 21     12 11    5
//! | offset  |        |  directory   | stripe  | left  |
//! |       tag        |
//! ```
//!
//! The right row is `left ^ offset`. The two fields are disjoint, so the rows are independent. The offset is part of
//! the tag, so an entry's other bucket is known without hashing its key.

use super::DefaultHashBuilder;
use super::mix::{mix, unmix};
use core::hash::{BuildHasher, Hash, Hasher};

const LEFT_SHIFT: u32 = 5;
const STRIPE_SHIFT: u32 = 12;
const DIRECTORY_SHIFT: u32 = 22;
const TAG_SHIFT: u32 = 48;
const OFFSET_SHIFT: u32 = 57;

/// Where a key belongs: its segment, its two buckets there, and its tag.
///
/// A segment has a power of two of *rows*, each a left and a right bucket. The accessors return unmasked bits, of
/// which the caller keeps as many low ones as it needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Placement(u64);

impl Placement {
    /// The most rows that a segment can have.
    pub(crate) const MAX_ROWS: usize = 1 << (64 - OFFSET_SHIFT);
    pub(crate) const ROW_SCALE: usize = 1 << LEFT_SHIFT;
    /// The most stripes that a concurrent map can have.
    #[cfg(feature = "concurrent")]
    pub(crate) const MAX_STRIPES: usize = 1 << (DIRECTORY_SHIFT - STRIPE_SHIFT);
    /// The most bits that a directory can be indexed by.
    pub(crate) const MAX_DEPTH: u32 = TAG_SHIFT - DIRECTORY_SHIFT;

    #[inline(always)]
    #[allow(clippy::manual_hash_one)]
    pub(crate) fn of<S: BuildHasher, Q: Hash + ?Sized>(hasher: &S, key: &Q) -> Self {
        // Not `hash_one`: on nightly ahash specialises that by type, so a key and its borrowed form would differ.
        let mut state = hasher.build_hasher();
        key.hash(&mut state);
        let hash = state.finish();
        // The default hasher is known to fill all 64 bits. The comparison is resolved at compile time.
        Self(if typeid::of::<S>() == typeid::of::<DefaultHashBuilder>() { hash } else { mix(hash) })
    }

    /// The hash that [`Placement::of`] turns into a left row from `left`, a right row from `right`, and all else
    /// from both.
    #[inline]
    pub(super) fn hash_of_pair(left: u64, right: u64) -> u64 {
        const ROW: u64 = Placement::MAX_ROWS as u64 - 1;
        let (left, right) = (mix(left), mix(!right));
        // The rotation keeps two equal hashers from cancelling.
        let shared = (left ^ right.rotate_left(32)) & !(ROW << LEFT_SHIFT | ROW << OFFSET_SHIFT);
        let (left, right) = (left & ROW, right >> STRIPE_SHIFT & ROW);
        unmix(shared | left << LEFT_SHIFT | (left ^ right) << OFFSET_SHIFT)
    }

    #[cfg(any(test, feature = "concurrent"))]
    #[inline(always)]
    pub(crate) fn left(self) -> usize {
        self.scaled_rows().0 / Self::ROW_SCALE
    }

    #[cfg(test)]
    pub(crate) fn right(self) -> usize {
        self.scaled_rows().1 / Self::ROW_SCALE
    }

    /// The left and the right row, times [`Placement::ROW_SCALE`] and with noise below that. One mask then makes each
    /// a byte offset.
    #[inline(always)]
    pub(crate) fn scaled_rows(self) -> (usize, usize) {
        (self.0 as usize, (self.0 ^ self.0 >> (OFFSET_SHIFT - LEFT_SHIFT)) as usize)
    }

    /// What to XOR an entry's row with to get the row of its other bucket.
    #[inline(always)]
    pub(crate) fn offset(tag: u16) -> usize {
        usize::from(tag >> (OFFSET_SHIFT - TAG_SHIFT))
    }

    /// Sixteen bits that depend on neither the segment nor any one bucket. Never zero, which marks a free slot.
    #[inline(always)]
    pub(crate) fn tag(self) -> u16 {
        (self.0 >> TAG_SHIFT) as u16 | 1
    }

    /// The directory index. A segment of depth `d` holds the keys that agree on its low `d` bits.
    #[inline(always)]
    pub(crate) fn directory(self) -> usize {
        (self.0 >> DIRECTORY_SHIFT) as usize
    }

    #[cfg(feature = "concurrent")]
    #[inline(always)]
    pub(crate) fn stripe(self) -> usize {
        (self.0 >> STRIPE_SHIFT) as usize
    }

    /// The top half of the hash, which the concurrent map stores so that it can split without hashing a key.
    ///
    /// Its high 16 bits serve as a tag: they are never zero, and give the same [`Placement::offset`]. The bit that is
    /// set for that lies just below the offset, which leaves the low 24 for the directory.
    #[cfg(feature = "concurrent")]
    #[inline(always)]
    pub(crate) fn fingerprint(self) -> u32 {
        (self.0 >> 32) as u32 | 1 << (OFFSET_SHIFT - 33)
    }
}
