//! The 32 bytes of a table that lie in the map itself: just what a lookup, an insert and a removal read.
//!
//! Storage has one of three forms. *Unallocated*, it points at a static row of blocked tags. *Bare*, it points at one
//! segment with no header, and has no overflow. Else it points at a [`Directory`].
//!
//! Invariant: `len` and each header count the odd tags, and `form` and `limit` agree with the directory.
//! Storage never drops an entry. That is left to its owner.

use super::directory::{Counters, Directory};
use super::entry_type::{EntryType, Footprint};
use super::error::Fallible;
use super::segment::{ROW, Segment};
use super::shape::{self, MAX_SLOTS, Shape};
use super::slot::{BLOCKED, FREE, Slot};
use crate::cpu::{self, LANES, Tags};
use crate::hash::Placement;
use core::mem::{self, ManuallyDrop};
use core::ptr::NonNull;

// The bits of `form`. The lowest mask a directory index, which has none of the others.
const INDEX: u32 = (1 << Placement::MAX_DEPTH) - 1;
/// Four bits from here hold the logarithm of a segment's slots.
const SLOTS_SHIFT: u32 = Placement::MAX_DEPTH;
const OVERFLOW: u32 = 1 << 30;
const DIRECTORY: u32 = 1 << 31;

/// It is never written: it has no free slot and no entry.
static UNALLOCATED: [Tags; 2] = [Tags([BLOCKED; LANES]); 2];

pub(in crate::raw) struct Storage {
    /// A segment's base, or a [`Directory`].
    root: NonNull<u8>,
    len: usize,
    pub(in crate::raw) entries: &'static EntryType,
    /// Zero while unallocated.
    form: u32,
    row_mask: u16,
    /// The low bits of the capacity, which are all of it in bare storage.
    limit: u16,
    #[cfg(any(test, fuzzing, loom))]
    pub(in crate::raw) tiny_slots: Option<u16>,
}

// SAFETY: it owns its memory. Nothing writes through `&Storage` but the shares of a parallel insert, whose segments are
// disjoint. The typed owner says where the entries may go.
unsafe impl Send for Storage {}
// SAFETY: as above.
unsafe impl Sync for Storage {}

impl Storage {
    #[inline]
    pub(in crate::raw) const fn new(entries: &'static EntryType) -> Self {
        Self {
            root: NonNull::new((&raw const UNALLOCATED).wrapping_add(1).cast_mut().cast()).unwrap(),
            len: 0,
            entries,
            form: 0,
            row_mask: 0,
            limit: 0,
            #[cfg(any(test, fuzzing, loom))]
            tiny_slots: None,
        }
    }

    /// Unallocated storage for the same entries.
    #[inline]
    pub(in crate::raw) fn unallocated(&self) -> Self {
        #[allow(unused_mut)]
        let mut new = Self::new(self.entries);
        #[cfg(any(test, fuzzing, loom))]
        (new.tiny_slots = self.tiny_slots);
        new
    }

    /// Of allocated, bare storage.
    #[inline]
    fn bare_footprint(&self) -> Footprint {
        debug_assert!(self.is_allocated() && self.directory().is_none());
        // SAFETY: it was allocated with this footprint.
        unsafe { self.entries.bare_footprint(usize::from(self.row_mask) + ROW, self.slots()) }
    }

    #[inline]
    fn rooted(&self, root: NonNull<u8>, slots: usize, len: usize) -> Self {
        let mut new = self.unallocated();
        (new.root, new.len, new.row_mask) = (root, len, Segment::row_mask(slots) as u16);
        new.form = slots.trailing_zeros() << SLOTS_SHIFT;
        // SAFETY: no segment has that many slots. Knowing that, the compiler drops the other forms' code.
        unsafe { core::hint::assert_unchecked(new.form & (DIRECTORY | OVERFLOW) == 0) };
        new
    }

    /// Bare storage for the same entries, with no capacity yet.
    ///
    /// # Safety
    /// Before any other use, the caller must write every tag, and the `len` entries that they mark.
    #[inline(always)]
    pub(in crate::raw) unsafe fn bare(&self, slots: usize, len: usize) -> Fallible<Self> {
        let tags = Segment::row_mask(slots) + ROW;
        if self.entries.size | self.entries.align > isize::MAX as usize / (2 * MAX_SLOTS) {
            cpu::cold_path();
            self.entries.footprint(0, tags, slots, 1)?;
        }
        // SAFETY: with smaller entries than that, no segment is too large.
        Ok(self.rooted(unsafe { self.entries.bare_footprint(tags, slots) }.allocate()?, slots, len))
    }

    /// Storage for the same entries.
    ///
    /// # Safety
    /// The directory must be for them too, and count `len`.
    pub(in crate::raw) unsafe fn under(&self, directory: Directory, len: usize) -> Self {
        let slots = directory.shape().slots;
        // SAFETY: a directory is a pointer, and the storage owns it from here on.
        let mut new = self.rooted(unsafe { mem::transmute::<Directory, NonNull<u8>>(directory) }, slots, len);
        new.form |= DIRECTORY;
        new.change_directory(|_| ());
        new
    }

    /// Empty storage for the same entries, with no capacity yet.
    #[inline(always)]
    pub(in crate::raw) fn with_shape(&self, shape: Shape) -> Fallible<Self> {
        if shape.depth != 0 {
            return self.with_segments(shape);
        }
        // SAFETY: it has no entries, and all tags are written.
        unsafe {
            let new = self.bare(shape.slots, 0)?;
            new.segment(0).free_tags(shape.slots);
            Ok(new)
        }
    }

    #[inline(never)]
    fn with_segments(&self, shape: Shape) -> Fallible<Self> {
        // SAFETY: the directory is for these entries, and has none.
        Ok(unsafe { self.under(Directory::new(self.entries, shape, 1 << shape.depth, &|_| shape.depth)?, 0) })
    }

    #[inline]
    pub(in crate::raw) fn len(&self) -> usize {
        self.len
    }

    /// # Safety
    /// The count must be right before anything relies on it.
    #[inline]
    pub(in crate::raw) unsafe fn set_len(&mut self, len: usize) {
        self.len = len;
    }

    #[inline]
    pub(in crate::raw) fn is_allocated(&self) -> bool {
        self.form != 0
    }

    /// Whether any segment has overflow blocks. While none has, no operation looks for any.
    #[inline]
    pub(in crate::raw) fn has_overflow(&self) -> bool {
        self.form & OVERFLOW != 0
    }

    /// Whether the directory has at least `2^depth` places.
    #[inline]
    pub(in crate::raw) fn has_depth(&self, depth: u32) -> bool {
        self.form & 1 << (depth - 1) != 0
    }

    /// The number of places in the directory, or else one.
    #[inline]
    pub(in crate::raw) fn places(&self) -> usize {
        (self.form & INDEX) as usize + 1
    }

    /// Per segment. Zero while unallocated.
    #[inline]
    pub(in crate::raw) fn slots(&self) -> usize {
        1 << (self.form >> SLOTS_SHIFT & 15) & !1
    }

    #[inline]
    pub(in crate::raw) fn full_slots(&self) -> usize {
        #[cfg(any(test, fuzzing, loom))]
        if let Some(slots) = self.tiny_slots {
            return slots.into();
        }
        shape::full_slots(self.entries.size)
    }

    /// The slots that it has memory for.
    #[inline]
    pub(in crate::raw) fn total_slots(&self) -> u64 {
        self.slots() as u64 * self.directory().map_or(1, |directory| directory.runs().room() as u64)
    }

    /// A shape that it is at least as roomy as.
    #[inline]
    pub(in crate::raw) fn shape(&self) -> Shape {
        self.directory().map_or(Shape { slots: self.slots(), depth: 0 }, Directory::shape)
    }

    pub(in crate::raw) fn allocation_size(&self) -> usize {
        match self.directory() {
            Some(directory) => directory.allocation_size(),
            None if self.is_allocated() => self.bare_footprint().layout.size(),
            None => 0,
        }
    }

    #[inline]
    pub(in crate::raw) fn directory(&self) -> Option<&Directory> {
        // SAFETY: in this form the root is a directory, which is a transparent pointer.
        (self.form & DIRECTORY != 0).then(|| unsafe { &*(&raw const self.root).cast() })
    }

    /// What is changed through this must not be among what `change_directory` copies.
    #[inline]
    fn directory_mut(&mut self) -> Option<&mut Directory> {
        // SAFETY: as in `directory`.
        (self.form & DIRECTORY != 0).then(|| unsafe { &mut *(&raw mut self.root).cast() })
    }

    /// Runs `change`, and then copies what lookups need from the directory, also after a panic. Panics if there is
    /// none.
    #[inline]
    pub(in crate::raw) fn change_directory<R>(&mut self, change: impl FnOnce(&mut Directory) -> R) -> R {
        struct Refresh<'a>(&'a mut Storage);
        impl Drop for Refresh<'_> {
            fn drop(&mut self) {
                let Some(directory) = self.0.directory() else { return };
                let (index, &Counters { capacity, overflowed, .. }) = (directory.len() - 1, directory.counters());
                self.0.form =
                    self.0.form & !(INDEX | OVERFLOW) | index as u32 | (OVERFLOW * u32::from(overflowed != 0));
                self.0.limit = capacity as u16;
            }
        }
        change(Refresh(self).0.directory_mut().expect("the storage has a directory"))
    }

    /// The segment for a key. `entry_size` is a parameter so that it can be a constant.
    #[inline]
    pub(in crate::raw) fn segment_for(&self, at: Placement, entry_size: usize) -> Segment {
        let mut base = self.root;
        if self.form & DIRECTORY != 0 {
            let index = at.directory() & self.form as usize;
            // SAFETY: the index has no bits above `INDEX`, and those of `form` keep it among the places.
            base = unsafe { base.add(Directory::PLACES).cast().add(index).read() };
        }
        Segment { base, ..self.root_segment(entry_size) }
    }

    /// The segment of storage that has no directory. Under one, all but its base is right for every segment.
    #[inline]
    pub(in crate::raw) fn root_segment(&self, entry_size: usize) -> Segment {
        Segment { base: self.root, row_mask: self.row_mask.into(), entry_size }
    }

    /// The segment for a directory index, of which only the low bits count.
    #[inline]
    pub(in crate::raw) fn segment(&self, index: usize) -> Segment {
        self.segment_for(Placement::of_directory(index), self.entries.size)
    }

    /// The entries of the segment at `index`.
    #[inline]
    pub(in crate::raw) fn len_at(&self, index: usize) -> usize {
        self.directory().map_or(self.len, |directory| directory.header(index).len)
    }

    /// The length at which the table next considers growing. Zero exactly while it is unallocated.
    #[inline]
    pub(in crate::raw) fn capacity(&self) -> usize {
        self.directory().map_or(self.limit.into(), |directory| directory.counters().capacity)
    }

    #[inline]
    pub(in crate::raw) fn set_capacity(&mut self, capacity: usize) {
        self.limit = capacity as u16;
        if let Some(directory) = self.directory_mut() {
            directory.counters_mut().capacity = capacity;
        }
    }

    /// Whether the length may equal the capacity. In a large table it is wrongly true at one length in 65,536.
    #[inline]
    pub(in crate::raw) fn may_be_full(&self) -> bool {
        self.len as u16 == self.limit
    }

    /// The length below which a table that has promised so hashes no entry.
    ///
    /// Churn below the capacity could overflow some segments for ever. So once a split has been put off, the room that
    /// a removal makes is withheld from the promise, until the split can be done.
    #[inline]
    pub(in crate::raw) fn promised(&self) -> usize {
        self.capacity().saturating_sub(self.withheld().unwrap_or(0)).max(self.len)
    }

    #[inline]
    pub(in crate::raw) fn withheld(&self) -> Option<usize> {
        self.directory()?.counters().withheld
    }

    /// It holds only while there is overflow.
    pub(in crate::raw) fn set_withheld(&mut self, withheld: Option<usize>) {
        if self.has_overflow() {
            self.change_directory(|directory| directory.counters_mut().withheld = withheld);
        }
    }

    /// The length up to which inserts of random keys are known not to allocate. Under a directory a removal lowers it,
    /// because the room that it makes is in one segment and new keys may come to any.
    #[inline]
    pub(in crate::raw) fn reserved(&self) -> usize {
        match self.directory().map(Directory::counters) {
            Some(counters) => counters.reserved.saturating_sub(counters.removals) as usize,
            None => self.shape().capacity(),
        }
    }

    #[inline]
    pub(in crate::raw) fn set_reserved(&mut self, len: usize) {
        if let Some(counters) = self.directory_mut().map(Directory::counters_mut) {
            counters.reserved = counters.removals.saturating_add(len as u64);
        }
    }

    /// Tags and counts a free slot.
    ///
    /// # Safety
    /// It must be a slot of `segment`, which is this storage's. The caller must write the entry before it can be read.
    #[inline]
    pub(in crate::raw) unsafe fn claim(&mut self, segment: Segment, slot: Slot, tag: u16) {
        self.len += 1;
        // SAFETY: as the caller promises.
        unsafe {
            if self.form & DIRECTORY != 0 {
                // The write that follows would ask for its line only once all earlier writes are done.
                cpu::prefetch(slot.entry.as_ptr());
                (*segment.header()).len += 1;
            }
            slot.tag.write(tag);
        }
    }

    /// Frees a slot. One in an overflow block may be gone afterwards.
    ///
    /// # Safety
    /// It must be a counted slot of `segment`, which is this storage's. The caller must have moved the entry out.
    #[inline]
    pub(in crate::raw) unsafe fn release(&mut self, segment: Segment, tag: NonNull<u16>) {
        let (form, directory) = (self.form, self.directory_mut());
        // SAFETY: as the caller promises.
        unsafe {
            tag.write(FREE);
            if let Some(directory) = directory {
                directory.counters_mut().removals += 1;
                (*segment.header()).len -= 1;
                if (*segment.header()).len == 0 || form & OVERFLOW != 0 {
                    self.after_release(segment.base, tag);
                }
            }
        }
        self.len -= 1;
    }

    /// # Safety
    /// As for `release`, which has just freed the slot.
    #[cold]
    #[inline(never)]
    unsafe fn after_release(&mut self, base: NonNull<u8>, tag: NonNull<u16>) {
        let segment = Segment { base, ..self.segment(0) };
        self.change_directory(|directory| {
            if let Some(withheld) = &mut directory.counters_mut().withheld {
                *withheld = withheld.saturating_add(1);
            }
            if !segment.has_inline(tag) {
                // SAFETY: a slot of the segment that is not inline is in one of its blocks.
                unsafe { directory.change_overflow(segment, |overflow, entries| overflow.freed(tag, entries)) };
            }
            // Iteration starts past a segment that was emptied. A cache that evicts whatever iteration gives first
            // then sweeps the whole table. From a fixed start it would crowd all that survives into the last segments.
            let start = directory.counters().start;
            if directory.segment(start).base == base && directory.header(start).len == 0 {
                let next = (start + 1..directory.len()).find(|&index| directory.is_first(index));
                directory.counters_mut().start = next.unwrap_or(0);
            }
        });
    }

    /// Marks every slot free and frees the overflow blocks, without dropping an entry. No slot may be on loan.
    pub(in crate::raw) fn forget_entries(&mut self) {
        let (len, slots) = (mem::take(&mut self.len), self.slots());
        if self.directory().is_none() {
            if len != 0 {
                // SAFETY: storage that had an entry is allocated.
                unsafe { self.segment(0).free_tags(slots) };
            }
            return;
        }
        self.change_directory(|directory| {
            directory.free_overflow();
            let mut left = len;
            for segment in directory.indices().map(|index| directory.segment(index)) {
                if left == 0 {
                    break;
                }
                // SAFETY: the segment is live, and the exclusive borrow of the directory excludes other uses.
                unsafe {
                    let entries = mem::take(&mut (*segment.header()).len);
                    if entries != 0 {
                        segment.free_tags(slots);
                        left -= entries;
                    }
                }
            }
            let (roomy, counters) = (directory.shape().capacity(), directory.counters_mut());
            counters.capacity = counters.capacity.max(len);
            counters.reserved = counters.removals + roomy as u64;
            counters.shrinking.reopen();
        });
    }
}

impl Drop for Storage {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: the root is as the form says, and is not used again.
        unsafe {
            if self.form & DIRECTORY != 0 {
                ManuallyDrop::drop(&mut *(&raw mut self.root).cast::<ManuallyDrop<Directory>>());
            } else if self.is_allocated() {
                self.bare_footprint().free(self.root);
            }
        }
    }
}
