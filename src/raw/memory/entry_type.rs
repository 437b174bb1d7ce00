//! All that the untyped layers know of an entry, and the memory that holds some.

use super::error::{Fallible, TryReserveError, allocate};
use crate::cpu::Tags;
use alloc::alloc::{Layout, dealloc};
use core::ptr::NonNull;

/// The bytes of a row of tags, which is the least that a segment or a block has before its entries.
pub(super) const BASE: usize = 2 * size_of::<Tags>();

pub(in crate::raw) struct EntryType {
    pub(in crate::raw) size: usize,
    pub(in crate::raw) align: usize,
    /// Drops the marked entries of a window, given its first. Absent if dropping does nothing.
    pub(in crate::raw) drop: Option<unsafe fn(NonNull<u8>, u64)>,
}

/// The layout of a segment or an overflow block: `| padding | header | tags | entries |`. Its *base* is [`BASE`] bytes
/// into its tags.
#[derive(Clone, Copy)]
pub(super) struct Footprint {
    pub(super) layout: Layout,
    /// The bytes before the base.
    pub(super) below: usize,
}

impl EntryType {
    /// Room for `header` and `tags` bytes, which are multiples of 16, and then `slots` entries. Those are aligned to at
    /// least `align`.
    #[inline]
    pub(super) fn footprint(&self, header: usize, tags: usize, slots: usize, align: usize) -> Fallible<Footprint> {
        let align = self.align.max(align_of::<Tags>()).max(align);
        let before = (header + tags + align - 1) & !(align - 1);
        match self.size.checked_mul(slots) {
            // With this margin, padding cannot take the size out of range either.
            Some(entries) if entries <= (isize::MAX as usize).saturating_sub(before + align) => {
                // SAFETY: the alignment is a power of two, and the size was checked.
                let layout = unsafe { Layout::from_size_align_unchecked(before + entries, align) };
                Ok(Footprint { layout, below: before - tags + BASE })
            }
            _ => Err(TryReserveError::OVERFLOW),
        }
    }

    /// What `footprint` gives with no header and no further alignment, for a power of two of `tags`.
    ///
    /// # Safety
    /// That must not be an error.
    #[inline]
    pub(super) unsafe fn bare_footprint(&self, tags: usize, slots: usize) -> Footprint {
        let before = tags.max(self.align);
        // SAFETY: as the caller promises.
        let layout = unsafe {
            Layout::from_size_align_unchecked(before + self.size * slots, self.align.max(align_of::<Tags>()))
        };
        Footprint { layout, below: before - tags + BASE }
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
