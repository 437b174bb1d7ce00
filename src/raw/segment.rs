//! One segment's memory, and the places in it.
//!
//! ```text
//! | header | tags: left 0, right 0, left 1, right 1, ... | entries, in the order of their tags |
//! ```
//!
//! A slot holds an entry exactly when its tag is odd. The smallest segment has one left bucket, and tags that are
//! [`BLOCKED`] in place of a right one, so that it needs no code of its own.

use super::TryReserveError;
use super::overflow::Chain;
use super::shape::ROW_SLOTS;
use crate::cpu::{LANES, Tags};
use alloc::alloc::Layout;
use core::ptr::NonNull;

/// The tag of a slot that does not exist. It is not free, and no key has it.
const BLOCKED: u16 = 2;
pub(super) const CACHE_LINE: usize = 64;
/// Segments of fewer slots go without cache line alignment, for which allocators take a slow path.
const ALIGNED_SLOTS: usize = 512;

#[repr(C, align(16))]
pub(super) struct Header<T> {
    /// The first segment of the table's previous allocation. In its first allocation this is the segment itself,
    /// which is how a lone segment serves as its own directory.
    pub(super) older: Segment<T>,
    /// One chain of overflow blocks per bucket. Present exactly while `spilled` is not zero.
    pub(super) overflow: Option<NonNull<Chain<T>>>,
    /// The entries in overflow blocks.
    pub(super) spilled: usize,
    /// How many segments the allocation that starts here holds. Unused in the others.
    pub(super) run: u32,
    /// The entries in the segment's own slots.
    pub(super) inline: u16,
    /// How many directory bits the segment's keys share.
    pub(super) depth: u8,
}

/// A slot of a segment, or the bucket that starts with it, as the byte offset of its tag.
///
/// Bytes rather than an index let a lookup mask it out of the hash with no shift.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Offset(pub(super) usize);

impl Offset {
    pub(super) const BUCKET: usize = size_of::<Tags>();
    pub(super) const ROW: usize = 2 * Self::BUCKET;

    #[inline(always)]
    pub(super) fn of_slot(slot: usize) -> Self {
        Self(slot * size_of::<u16>())
    }

    #[inline(always)]
    pub(super) fn of_bucket(bucket: usize) -> Self {
        Self(bucket * Self::BUCKET)
    }

    #[inline(always)]
    pub(super) fn bucket(self) -> usize {
        self.0 / Self::BUCKET
    }

    #[inline(always)]
    pub(super) fn lane(self, lane: usize) -> Self {
        Self(self.0 + lane * size_of::<u16>())
    }

    /// The bytes from a segment's first entry to this slot's.
    #[inline(always)]
    pub(super) fn entry_bytes<T>(self) -> usize {
        if size_of::<T>().is_multiple_of(2) { self.0 * (size_of::<T>() / 2) } else { self.0 / 2 * size_of::<T>() }
    }
}

/// The addresses of one slot, in a segment or in one of its overflow blocks.
pub(super) struct Slot<T> {
    pub(super) segment: Segment<T>,
    pub(super) tag: NonNull<u16>,
    pub(super) entry: NonNull<T>,
    /// Whether it is in an overflow block.
    pub(super) spilled: bool,
}

/// A slot in two words, so that a function that is not inlined returns it in registers. A whole [`Slot`] would come
/// back in memory, and the compiler would then send the caller's common path through that memory too.
pub(super) struct Packed<T> {
    pub(super) tag: NonNull<u16>,
    pub(super) entry: NonNull<T>,
}

impl<T> Slot<T> {
    #[inline(always)]
    pub(super) fn pack(self) -> Packed<T> {
        Packed { tag: self.tag, entry: self.entry }
    }
}

/// The address of a segment. Its unsafe methods require that the segment is *live*: initialised and not yet freed.
#[repr(transparent)]
pub(super) struct Segment<T>(pub(super) NonNull<Header<T>>);

copy_for_any!(Slot, Segment);

#[repr(C)]
struct Unallocated(Header<()>, [Tags; 2]);

// SAFETY: it is never written. It has no free slot, and a table that uses it has no capacity.
unsafe impl Sync for Unallocated {}

static UNALLOCATED: Unallocated = Unallocated(
    Header { older: Segment::unallocated(), overflow: None, spilled: 0, run: 0, inline: 0, depth: 0 },
    [Tags([BLOCKED; LANES]); 2],
);

impl<T> Segment<T> {
    /// The read-only segment of every table that has not allocated.
    pub(super) const fn unallocated() -> Self {
        Self(NonNull::new((&raw const UNALLOCATED).cast_mut()).unwrap().cast())
    }

    #[inline]
    fn align(slots: usize) -> usize {
        align_of::<T>().max(if slots >= ALIGNED_SLOTS { CACHE_LINE } else { align_of::<Header<T>>() })
    }

    /// The bytes from the start of a segment of `slots` slots to its first entry.
    #[inline]
    pub(super) fn entries_start(slots: usize) -> usize {
        let align = Self::align(slots);
        (size_of::<Header<T>>() + Offset::of_slot(slots.max(ROW_SLOTS)).0 + align - 1) & !(align - 1)
    }

    /// The layout of `run` segments in a row, and the bytes from one to the next.
    #[inline]
    pub(super) fn layout(slots: usize, run: usize) -> Result<(Layout, usize), TryReserveError> {
        let layout = || {
            let size = size_of::<T>().checked_mul(slots)?.checked_add(Self::entries_start(slots))?;
            let stride = Layout::from_size_align(size, Self::align(slots)).ok()?.pad_to_align().size();
            Some((Layout::from_size_align(stride.checked_mul(run)?, Self::align(slots)).ok()?, stride))
        };
        layout().ok_or(TryReserveError::OVERFLOW)
    }

    /// Makes this an empty, live segment.
    ///
    /// # Safety
    /// It must point to memory laid out for `slots` slots.
    #[inline]
    pub(super) unsafe fn init(self, slots: usize, depth: u32) {
        // SAFETY: the header and at least a row of tags are in bounds.
        unsafe {
            self.0.write(Header { older: self, overflow: None, spilled: 0, run: 0, inline: 0, depth: depth as u8 });
            self.free_tags(slots);
            if slots < ROW_SLOTS {
                self.tag(Offset::of_bucket(1)).cast().write(Tags([BLOCKED; LANES]));
            }
        }
    }

    /// Marks every inline slot free.
    ///
    /// # Safety
    /// The segment must be writable and have `slots` slots.
    #[inline]
    pub(super) unsafe fn free_tags(self, slots: usize) {
        // SAFETY: there is a tag per slot.
        unsafe { self.tag(Offset(0)).write_bytes(0, slots) }
    }

    /// # Safety
    /// The segment must be live, and its header not written while the reference is in use.
    #[inline(always)]
    pub(super) unsafe fn header<'a>(self) -> &'a Header<T> {
        // SAFETY: as the caller promises.
        unsafe { self.0.as_ref() }
    }

    /// # Safety
    /// The segment must be live and allocated, and its header not otherwise used while the reference is.
    #[inline(always)]
    pub(super) unsafe fn header_mut<'a>(mut self) -> &'a mut Header<T> {
        // SAFETY: as the caller promises.
        unsafe { self.0.as_mut() }
    }

    /// # Safety
    /// The segment must have a tag at `offset`.
    #[inline(always)]
    pub(super) unsafe fn tag(self, offset: Offset) -> NonNull<u16> {
        // SAFETY: the tags follow the header.
        unsafe { self.0.add(1).byte_add(offset.0).cast() }
    }

    /// # Safety
    /// The segment must be live and have this bucket, which is not written while the reference is in use.
    #[inline(always)]
    pub(super) unsafe fn tags<'a>(self, bucket: Offset) -> &'a Tags {
        // SAFETY: the header's size keeps each bucket's tags aligned.
        unsafe { self.tag(bucket).cast().as_ref() }
    }
}

impl<T> Header<T> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        usize::from(self.inline) + self.spilled
    }
}
