//! A table's memory: the directory, and the allocations that segments lie in.
//!
//! Invariants:
//! - The directory has `directory_mask + 1` live segments, all of `slots` slots.
//! - A segment of depth `d` fills every place that agrees on its low `d` bits, so its first is below `2^d`.
//! - Every allocation is on the list that starts at `newest`.
//!
//! Storage never drops an entry. That is left to its owner.

use super::error::{TryReserveError, allocate};
use super::segment::{Offset, Packed, Segment, Slot};
use super::shape::{ROW_SLOTS, Shape, full_slots};
use crate::cpu::LANES;
use crate::hash::Placement;
use alloc::alloc::{Layout, dealloc};
use core::ptr::NonNull;

// `repr(C)` because `Table` relies on one layout for every `T`.
#[repr(C)]
pub(super) struct Storage<T> {
    directory: NonNull<Segment<T>>,
    /// The bytes from the start of a segment to its first entry.
    pub(super) entries_start: usize,
    directory_mask: u32,
    /// Keeps the bits of an [`Offset`] that pick a row.
    pub(super) row_mask: u32,
    /// The segments that have overflow blocks. While there are none, no operation looks for any.
    pub(super) overflowed: u32,
    /// The distinct segments in the directory.
    segments: u32,
    /// The directory index at which iteration starts. It is the first index of its segment.
    pub(super) start: u32,
    newest: Segment<T>,
    /// Per segment. Zero until the table allocates.
    slots: u16,
    /// No segment is shallower than this.
    floor: u8,
    #[cfg(any(test, fuzzing))]
    pub(super) tiny_slots: Option<u16>,
}

impl<T> Storage<T> {
    pub(super) const fn new() -> Self {
        let segment = Segment::unallocated();
        Self {
            directory: segment.0.cast(),
            entries_start: 0,
            directory_mask: 0,
            row_mask: 0,
            overflowed: 0,
            segments: 0,
            start: 0,
            newest: segment,
            slots: 0,
            floor: 0,
            #[cfg(any(test, fuzzing))]
            tiny_slots: None,
        }
    }

    /// Unallocated storage with the same size of a full segment.
    #[inline]
    pub(super) fn unallocated(&self) -> Self {
        Self {
            #[cfg(any(test, fuzzing))]
            tiny_slots: self.tiny_slots,
            ..Self::new()
        }
    }

    #[inline]
    pub(super) fn full_slots(&self) -> usize {
        #[cfg(any(test, fuzzing))]
        if let Some(slots) = self.tiny_slots {
            return slots.into();
        }
        full_slots::<T>()
    }

    /// Empty storage of the given shape, with the same size of a full segment.
    #[inline]
    pub(super) fn with_shape(&self, shape: Shape) -> Result<Self, TryReserveError> {
        self.with_segments(shape, 1 << shape.depth, shape.depth, |_| shape.depth)
    }

    /// Empty storage whose directory has the same structure. This one must be allocated.
    pub(super) fn with_same_directory(&self) -> Result<Self, TryReserveError> {
        self.with_segments(self.shape(), self.segments(), self.depth(), |index| self.depth_at(index))
    }

    /// A copy of all but the entries of storage that is one allocated segment with no overflow blocks.
    ///
    /// # Safety
    /// The caller must write the entries before they can be read, or call `forget_entries`.
    #[inline]
    pub(super) unsafe fn copy_lone_segment(&self) -> Result<Self, TryReserveError> {
        assert!(self.is_lone_segment());
        let segment = Segment(allocate(Segment::<T>::layout(self.slots(), 1)?.0)?);
        // SAFETY: both segments have one layout, and the header's only pointer is set anew.
        unsafe {
            let copy = |bytes| segment.0.cast::<u8>().copy_from_nonoverlapping(self.newest.0.cast(), bytes);
            // The same in both arms, but a constant size needs no call.
            if self.slots() <= ROW_SLOTS {
                copy(Segment::<T>::entries_start(ROW_SLOTS))
            } else {
                copy(self.entries_start)
            }
            segment.header_mut().older = segment;
        }
        Ok(Self { directory: segment.0.cast(), newest: segment, ..*self })
    }

    #[inline]
    pub(super) fn is_lone_segment(&self) -> bool {
        self.slots != 0 && self.directory_mask == 0 && self.overflowed == 0
    }

    /// `depth_at` must describe a valid directory of `depth` bits, with `segments` distinct segments.
    #[inline]
    fn with_segments(
        &self,
        floor: Shape,
        segments: usize,
        depth: u32,
        depth_at: impl Fn(usize) -> u32,
    ) -> Result<Self, TryReserveError> {
        let mut new = self.unallocated();
        let mut spare = Spare::allocate(floor.slots, segments)?;
        let directory = if depth == 0 { spare.first.0.cast() } else { allocate(Self::directory_layout(1 << depth))? };
        for index in 0..1 << depth {
            let first = index & ((1 << depth_at(index)) - 1);
            // SAFETY: `first` is at most `index`, which is in the directory. A lone segment's is its `older` field.
            unsafe {
                let segment =
                    if first == index { spare.take(&mut new, depth_at(index)) } else { directory.add(first).read() };
                directory.add(index).write(segment);
            }
        }
        new.directory = directory;
        new.directory_mask = (1 << depth) - 1;
        new.entries_start = Segment::<T>::entries_start(floor.slots);
        new.row_mask = ((floor.slots.div_ceil(ROW_SLOTS) - 1) * Offset::ROW) as u32;
        new.floor = floor.depth as u8;
        Ok(new)
    }

    #[inline]
    pub(super) fn slots(&self) -> usize {
        self.slots.into()
    }

    /// Buckets per segment. The blocked one of the smallest segment counts, because keys are mapped to it.
    #[inline]
    pub(super) fn buckets(&self) -> usize {
        self.slots().max(ROW_SLOTS) / LANES
    }

    #[inline]
    pub(super) fn segments(&self) -> usize {
        self.segments as usize
    }

    #[inline]
    pub(super) fn total_slots(&self) -> u64 {
        u64::from(self.segments) * u64::from(self.slots)
    }

    /// A shape that this storage is at least as roomy as.
    #[inline]
    pub(super) fn shape(&self) -> Shape {
        Shape { slots: self.slots(), depth: self.floor.into() }
    }

    #[inline]
    pub(super) fn directory(&self) -> &[Segment<T>] {
        // SAFETY: the directory has this many places, all initialised.
        unsafe { core::slice::from_raw_parts(self.directory.as_ptr(), self.directory_mask as usize + 1) }
    }

    /// The directory's address, for use beyond a borrow of the storage.
    #[inline]
    pub(super) fn directory_start(&self) -> NonNull<Segment<T>> {
        self.directory
    }

    /// The bits that index the directory.
    #[inline]
    pub(super) fn depth(&self) -> u32 {
        self.directory_mask.trailing_ones()
    }

    /// The segment for a directory index, of which only the low bits count.
    #[inline(always)]
    pub(super) fn segment(&self, index: usize) -> Segment<T> {
        // SAFETY: the mask keeps the index in the directory.
        unsafe { self.directory.add(index & self.directory_mask as usize).read() }
    }

    #[inline]
    pub(super) fn depth_at(&self, index: usize) -> u32 {
        // SAFETY: the directory's segments are live.
        unsafe { self.segment(index).header().depth.into() }
    }

    /// The inline entries of the segment at `index`, and whether it has others in overflow blocks.
    #[inline]
    pub(super) fn fill_at(&self, index: usize) -> (usize, bool) {
        // SAFETY: the directory's segments are live.
        let header = unsafe { self.segment(index).header() };
        (header.inline.into(), header.overflow.is_some())
    }

    /// The first directory index of each segment.
    #[inline]
    pub(super) fn indices(&self) -> impl Iterator<Item = usize> {
        (0..self.directory().len()).filter(|&index| self.slots != 0 && index >> self.depth_at(index) == 0)
    }

    /// # Safety
    /// `segment` must be one of this storage's, with a slot at `offset` that is not blocked.
    #[inline(always)]
    pub(super) unsafe fn slot(&self, segment: Segment<T>, offset: Offset) -> Slot<T> {
        // SAFETY: such a slot has a tag and room for an entry.
        unsafe {
            let entry = segment.0.byte_add(self.entries_start).byte_add(offset.entry_bytes::<T>()).cast();
            Slot { segment, tag: segment.tag(offset), entry, spilled: false }
        }
    }

    /// Restores a slot of the segment for `at`.
    #[inline(always)]
    pub(super) fn unpack(&self, at: Placement, Packed { tag, entry }: Packed<T>) -> Slot<T> {
        let segment = self.segment(at.directory());
        // An overflow block is an allocation of its own, so its tags are not among the segment's.
        let spilled = tag.addr().get().wrapping_sub(segment.0.addr().get()) >= self.entries_start;
        Slot { segment, tag, entry, spilled }
    }

    fn directory_layout(len: usize) -> Layout {
        Layout::array::<Segment<T>>(len).expect("the deepest directory fits in the address space")
    }

    /// Lengthens the directory to at least `depth` bits.
    pub(super) fn deepen_directory(&mut self, depth: u32) -> Result<(), TryReserveError> {
        if depth > self.depth() {
            let longer: NonNull<Segment<T>> = allocate(Self::directory_layout(1 << depth))?;
            let old = self.directory();
            for start in (0..1 << depth).step_by(old.len()) {
                // SAFETY: both lengths are powers of two, so whole copies fill the new directory.
                unsafe { longer.add(start).copy_from_nonoverlapping(self.directory, old.len()) };
            }
            self.free_directory();
            (self.directory, self.directory_mask) = (longer, (1 << depth) - 1);
        }
        Ok(())
    }

    /// Leaves `directory` dangling.
    #[inline]
    fn free_directory(&mut self) {
        if self.directory_mask != 0 {
            let layout = Self::directory_layout(self.directory().len());
            // SAFETY: a directory of more than one place has its own allocation, of this layout.
            unsafe { dealloc(self.directory.as_ptr().cast(), layout) };
        }
    }

    /// Deepens the segment at `index` by one bit, and gives the keys that have that bit set to a spare segment, which
    /// it returns. No entry moves. Panics if the directory has no such bit.
    pub(super) fn add_sibling(&mut self, index: usize, spare: &mut Spare<T>) -> Segment<T> {
        let (old, depth) = (self.segment(index), self.depth_at(index));
        assert!(depth < self.depth() && spare.slots == self.slots());
        let sibling = spare.take(self, depth + 1);
        let first = index & ((1 << depth) - 1) | 1 << depth;
        for index in (first..self.directory().len()).step_by(2 << depth) {
            // SAFETY: the index is in the directory, which has its own allocation since its depth is not zero.
            unsafe { self.directory.add(index).write(sibling) };
        }
        // SAFETY: the directory's segments are live, and `&mut self` excludes other uses.
        unsafe { old.header_mut().depth += 1 };
        if self.segments() == self.directory().len() {
            self.floor = self.depth() as u8;
        }
        sibling
    }

    /// Moves the start of iteration past `segment`, if it stood there.
    ///
    /// A cache that evicts whatever iteration gives first then sweeps the whole table. From a fixed start it would keep
    /// the first segments empty, and crowd all that survives into the last.
    #[cold]
    pub(super) fn emptied(&mut self, segment: Segment<T>) {
        let start = self.start as usize;
        if segment.0 == self.segment(start).0 {
            let next = (start + 1..self.directory().len()).find(|&index| index >> self.depth_at(index) == 0);
            self.start = next.unwrap_or(0) as u32;
        }
    }

    /// Marks every slot free and releases the overflow blocks, without dropping what they hold.
    pub(super) fn forget_entries(&mut self) {
        self.free_overflow();
        for segment in self.indices().map(|index| self.segment(index)) {
            // SAFETY: `indices` gives only allocated segments, and `&mut self` excludes other uses.
            unsafe {
                if core::mem::take(&mut segment.header_mut().inline) != 0 {
                    segment.free_tags(self.slots());
                }
            }
        }
    }

    /// Each allocation of segments with its layout. An item may be freed before the next is asked for.
    #[inline]
    fn allocations(&self) -> impl Iterator<Item = (Segment<T>, Layout)> {
        let mut next = (self.slots != 0).then_some(self.newest);
        core::iter::from_fn(move || {
            let first = next?;
            // SAFETY: the first segment of an allocation on the list is live.
            let header = unsafe { first.header() };
            next = (header.older.0 != first.0).then_some(header.older);
            Some((first, Segment::<T>::layout(self.slots(), header.run as usize).ok()?.0))
        })
    }

    pub(super) fn allocation_size(&self) -> usize {
        let directory = if self.directory_mask == 0 { 0 } else { size_of_val(self.directory()) };
        directory + self.allocations().map(|(_, layout)| layout.size()).sum::<usize>() + self.overflow_size()
    }
}

impl<T> Drop for Storage<T> {
    #[inline]
    fn drop(&mut self) {
        self.free_overflow();
        self.free_directory();
        for (first, layout) in self.allocations() {
            // SAFETY: `Spare` allocated it with this layout, and it is on the list once.
            unsafe { dealloc(first.0.as_ptr().cast(), layout) };
        }
    }
}

/// Room for segments, in one allocation. Asked a segment at a time, a system that overcommits would never refuse.
///
/// The storage that takes the first segment owns the allocation from then on, and must be the one to take the others.
pub(super) struct Spare<T> {
    first: Segment<T>,
    layout: Layout,
    stride: usize,
    slots: usize,
    run: usize,
    taken: usize,
}

impl<T> Spare<T> {
    #[inline]
    pub(super) fn allocate(slots: usize, run: usize) -> Result<Self, TryReserveError> {
        let (layout, stride) = Segment::<T>::layout(slots, run)?;
        Ok(Self { first: Segment(allocate(layout)?), layout, stride, slots, run, taken: 0 })
    }

    #[inline]
    fn take(&mut self, storage: &mut Storage<T>, depth: u32) -> Segment<T> {
        assert!(self.taken < self.run);
        // SAFETY: the allocation has room for `run` segments, and this one is not yet in use.
        let segment = unsafe {
            let segment = Segment(self.first.0.byte_add(self.taken * self.stride));
            segment.init(self.slots, depth);
            if self.taken == 0 {
                segment.header_mut().run = self.run as u32;
                if storage.slots != 0 {
                    segment.header_mut().older = storage.newest;
                }
                (storage.newest, storage.slots) = (segment, self.slots as u16);
            }
            segment
        };
        self.taken += 1;
        storage.segments += 1;
        segment
    }
}

impl<T> Drop for Spare<T> {
    #[inline]
    fn drop(&mut self) {
        if self.taken == 0 {
            // SAFETY: no storage has taken over the allocation.
            unsafe { dealloc(self.first.0.as_ptr().cast(), self.layout) };
        }
    }
}
