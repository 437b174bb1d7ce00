//! All that the untyped layers know of an entry, and the memory that holds some.

use super::error::{Fallible, TryReserveError, allocate};
use crate::cpu::Tags;
use alloc::alloc::{Layout, dealloc};
use core::ptr::NonNull;

pub(in crate::raw) struct EntryType {
    pub(in crate::raw) size: usize,
    pub(in crate::raw) align: usize,
    /// Drops the marked entries of a window, given where its entries end. Absent if dropping does nothing.
    pub(in crate::raw) drop: Option<unsafe fn(NonNull<u8>, u64)>,
}

/// The layout of a segment or an overflow block. Entries run downwards from its *base*, and tags upwards, so that
/// neither's address depends on how many there are.
#[derive(Clone, Copy)]
pub(super) struct Footprint {
    pub(super) layout: Layout,
    /// The bytes before the base.
    pub(super) below: usize,
}

impl EntryType {
    /// Room for `slots` entries below the base and `above` bytes from it on. The base is aligned for tags, for entries
    /// and to `align`.
    #[inline]
    pub(super) fn footprint(&self, slots: usize, above: usize, align: usize) -> Fallible<Footprint> {
        let align = self.align.max(align_of::<Tags>()).max(align);
        let footprint = || {
            let below = self.size.checked_mul(slots)?.checked_add(align - 1)? & !(align - 1);
            Some(Footprint { layout: Layout::from_size_align(below.checked_add(above)?, align).ok()?, below })
        };
        footprint().ok_or(TryReserveError::OVERFLOW)
    }
}

impl Footprint {
    /// Allocates it, and gives the base.
    #[inline]
    pub(super) fn allocate(self) -> Fallible<NonNull<u8>> {
        // SAFETY: the base lies within the layout.
        allocate(self.layout).map(|start| unsafe { start.add(self.below) })
    }

    /// # Safety
    /// `base` must come from `allocate` on an equal footprint, and not be used again.
    #[inline]
    pub(super) unsafe fn free(self, base: NonNull<u8>) {
        // SAFETY: as the caller promises.
        unsafe { dealloc(base.sub(self.below).as_ptr(), self.layout) }
    }
}
