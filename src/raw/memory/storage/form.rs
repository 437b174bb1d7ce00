//! One word that says which form storage has, and what a lookup or a drop needs to know of it.
//!
//! ```text
//!                    31         30     29   26    25     24              0
//! under a directory | 1 | has overflow | slots | is large |     places      |
//! bare              | 0 |       0      | slots |  plain type  |  capacity   |
//!                                                            16 15
//! ```
//!
//! Unallocated storage has zero.

#![deny(unsafe_code)]

use crate::raw::geometry::{Grid, MAX_PLACES, MAX_SLOTS};
use crate::raw::memory::entry_type::EntryType;

const PLAIN_SHIFT: u32 = u16::BITS;
/// Four bits from here hold the logarithm of a segment's slots.
const SLOTS_SHIFT: u32 = 26;
const LARGE: u32 = MAX_PLACES as u32 + 1;
const OVERFLOW: u32 = 1 << 30;
const DIRECTORY: u32 = 1 << 31;

#[derive(Clone, Copy)]
pub(super) struct Form(u32);

impl Form {
    pub(super) const UNALLOCATED: Self = Self(0);

    /// With no capacity yet.
    #[inline]
    pub(super) fn bare(slots: usize, entries: &EntryType) -> Self {
        // `MAX_SLOTS` changes nothing, but shows the compiler that no flag is set.
        Self((slots | MAX_SLOTS).trailing_zeros() << SLOTS_SHIFT | u32::from(entries.plain_number()) << PLAIN_SHIFT)
    }

    #[inline]
    pub(super) fn under_directory(slots: usize, grid: Grid, has_overflow: bool, is_large: bool) -> Self {
        let flags = DIRECTORY | (OVERFLOW * u32::from(has_overflow)) | (LARGE * u32::from(is_large));
        Self(flags | slots.ilog2() << SLOTS_SHIFT | grid.0)
    }

    /// Of bare storage.
    #[inline]
    pub(super) fn with_capacity(self, capacity: u16) -> Self {
        Self(self.0 & !u32::from(u16::MAX) | u32::from(capacity))
    }

    #[inline]
    pub(super) fn is_allocated(self) -> bool {
        self.0 >> SLOTS_SHIFT != 0
    }

    #[inline]
    pub(super) fn has_directory(self) -> bool {
        self.0 & DIRECTORY != 0
    }

    #[inline]
    pub(super) fn has_overflow(self) -> bool {
        self.0 & OVERFLOW != 0
    }

    #[inline]
    pub(super) fn is_large(self) -> bool {
        self.0 & LARGE != 0
    }

    /// There must be a directory.
    #[inline]
    pub(super) fn grid(self) -> Grid {
        Grid(self.0 & MAX_PLACES as u32)
    }

    /// Per segment. Zero while unallocated.
    #[inline]
    pub(super) fn slots(self) -> usize {
        1 << (self.0 >> SLOTS_SHIFT & 15) & !1
    }

    /// The [`EntryType::plain_number`] of bare storage, or else zero.
    #[inline]
    pub(super) fn plain_number(self) -> u8 {
        if self.has_directory() { 0 } else { (self.0 >> PLAIN_SHIFT) as u8 }
    }

    /// What the tally is when the storage is full. Without a directory, that is the capacity.
    #[inline]
    pub(super) fn full_tally(self) -> u16 {
        self.0 as u16
    }
}
