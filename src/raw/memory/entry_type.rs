//! All that the untyped layers know of an entry, and the memory that holds some.

use super::heap::Heap;
use super::slot::BLOCKED;
use crate::cpu::{self, LANES, Tags};
use crate::raw::error::{Fallible, TryReserveError};
use crate::raw::geometry::MAX_SLOTS;
use alloc::alloc::Layout;
use core::mem::offset_of;
use core::ptr::{self, NonNull};

/// The size and the alignment of a bucket's tags.
const TAGS: usize = size_of::<Tags>();
/// The bytes of a row of tags, which is the least that a segment or a block has before its entries.
pub(super) const BASE: usize = 2 * TAGS;
/// The bytes from where allocated storage keeps the address of its entry type, if it does, up to its root.
pub(super) const TYPE_BELOW: usize = BASE + size_of::<&EntryType>();
/// The bytes of the largest plain entry.
const MAX_PLAIN: usize = 64;

/// Drops the marked entries of a window, given its first.
pub(in crate::raw) type DropMarked = unsafe fn(NonNull<u8>, u64);

/// A type is *plain* if it is small, has no `drop` and is no more aligned than tags are. Its size then says it all,
/// and a bare segment saves the 16 bytes for the address of its type: a seventh of a map of four `u64` pairs.
#[repr(C)]
pub(in crate::raw) struct EntryType {
    pub(in crate::raw) size: usize,
    /// At least that of tags.
    align: usize,
    /// Absent if dropping does nothing.
    pub(in crate::raw) drop: Option<DropMarked>,
    plain_number: u8,
    /// The bytes that a bare segment has before its tags, for the address of its type.
    bare_header: u8,
    /// Whether a segment could be too large for the address space.
    is_huge: bool,
    /// The only row of unallocated storage. It is never written: it has no free slot and no entry.
    blocked: [Tags; 2],
}

const _: () = assert!(offset_of!(EntryType, blocked) + BASE == size_of::<EntryType>());

/// The plain types, by size.
static PLAIN: [EntryType; MAX_PLAIN + 1] = {
    let (mut types, mut size) = ([const { EntryType::new(0, 1, None) }; MAX_PLAIN + 1], 1);
    while size <= MAX_PLAIN {
        types[size] = EntryType::new(size, 1, None);
        size += 1;
    }
    types
};

/// The layout of a segment or an overflow block: `| padding | header | tags | entries |`. Its *base* is [`BASE`] bytes
/// into its tags.
#[derive(Clone, Copy)]
pub(super) struct Footprint {
    pub(super) layout: Layout,
    /// The bytes before the base.
    pub(super) below: usize,
}

impl EntryType {
    pub(in crate::raw) const fn new(size: usize, align: usize, drop: Option<DropMarked>) -> Self {
        let is_plain = size <= MAX_PLAIN && align <= TAGS && drop.is_none();
        Self {
            size,
            align: if align > TAGS { align } else { TAGS },
            drop,
            plain_number: if is_plain { size as u8 + 1 } else { 0 },
            bare_header: if is_plain { 0 } else { TAGS as u8 },
            is_huge: size | align > isize::MAX as usize / (2 * MAX_SLOTS),
            blocked: [Tags([BLOCKED; LANES]); 2],
        }
    }

    /// Zero unless it is plain.
    #[inline]
    pub(super) fn plain_number(&self) -> u8 {
        self.plain_number
    }

    /// # Safety
    /// It must be the number of a plain type.
    #[inline]
    pub(super) unsafe fn plain(number: u8) -> &'static Self {
        // SAFETY: as the caller promises.
        unsafe { PLAIN.get_unchecked(usize::from(number) - 1) }
    }

    /// The base of its row of blocked tags, which is its own end.
    #[inline]
    pub(super) const fn unallocated_base(&'static self) -> NonNull<u8> {
        // SAFETY: a reference is not null, and neither is its end.
        unsafe { NonNull::new_unchecked(ptr::from_ref(self).add(1).cast_mut().cast()) }
    }

    /// # Safety
    /// `base` must come from `unallocated_base`.
    #[inline]
    pub(super) unsafe fn at_unallocated_base(base: NonNull<u8>) -> &'static Self {
        // SAFETY: as the caller promises.
        unsafe { base.cast().sub(1).as_ref() }
    }

    /// Room for `header` and `tags` bytes, which are multiples of 16, and then `slots` entries. Those are aligned to at
    /// least `align`.
    #[inline]
    pub(super) fn footprint(&self, header: usize, tags: usize, slots: usize, align: usize) -> Fallible<Footprint> {
        let align = self.align.max(align);
        let before = (header + tags + align - 1) & !(align - 1);
        match self.size.checked_mul(slots) {
            // With this margin, padding cannot take the size out of range either.
            Some(entries) if entries <= (isize::MAX as usize).saturating_sub(before + align) => {
                // SAFETY: the alignment is a power of two, and the size was checked.
                let layout = unsafe { Layout::from_size_align_unchecked(before + entries, align) };
                Ok(Footprint { layout, below: before - tags + BASE })
            }
            _ => Err(TryReserveError::CapacityOverflow),
        }
    }

    /// Fails if a bare segment of `slots` slots and `tags` bytes of tags would be too large.
    #[inline]
    pub(super) fn check_bare(&self, tags: usize, slots: usize) -> Fallible {
        if self.is_huge {
            cpu::cold_path();
            self.footprint(self.bare_header.into(), tags, slots, 1)?;
        }
        Ok(())
    }

    /// What `footprint` gives for a bare segment.
    ///
    /// # Safety
    /// It must pass `check_bare`.
    #[inline]
    pub(super) unsafe fn bare_footprint(&self, tags: usize, slots: usize) -> Footprint {
        let before = (usize::from(self.bare_header) + tags + self.align - 1) & !(self.align - 1);
        // SAFETY: as the caller promises.
        let layout = unsafe { Layout::from_size_align_unchecked(before + self.size * slots, self.align) };
        Footprint { layout, below: before - tags + BASE }
    }

    /// As `bare_footprint`, from the number of a plain type. No memory is read.
    ///
    /// # Safety
    /// As there, and as for `plain`.
    #[inline]
    pub(super) unsafe fn plain_footprint(number: u8, tags: usize, slots: usize) -> Footprint {
        // SAFETY: as the caller promises.
        let layout = unsafe { Layout::from_size_align_unchecked(tags + (usize::from(number) - 1) * slots, TAGS) };
        Footprint { layout, below: BASE }
    }
}

impl Footprint {
    /// Allocates it, and gives the base.
    #[inline]
    pub(super) fn allocate(self, heap: Heap<'_>) -> Fallible<NonNull<u8>> {
        // SAFETY: the layout has a row of tags, and the base is their end.
        unsafe {
            core::hint::assert_unchecked(self.layout.size() != 0);
            heap.allocate(self.layout).map(|start| start.add(self.below))
        }
    }

    /// # Safety
    /// `base` must come from `allocate` on an equal footprint and this heap, and not be used again.
    #[inline]
    pub(super) unsafe fn free(self, base: NonNull<u8>, heap: Heap<'_>) {
        // SAFETY: as the caller promises.
        unsafe { heap.free(base.sub(self.below), self.layout) }
    }
}
