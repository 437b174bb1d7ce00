//! The 16 bytes of a table that lie in the map itself: just what a lookup, an insert and a removal read.
//!
//! Storage has one of three forms. *Unallocated*, it points at the row of blocked tags that ends its [`EntryType`].
//! *Bare*, it points at one segment with no header, and has no overflow. Else it points at a [`Directory`].
//!
//! Allocated storage has the address of its entry type [`TYPE_BELOW`] bytes below its root. But if it is bare and the
//! type is plain, it has only the type's number, in its form.
//!
//! Invariant: the length and each header count the odd tags, and the form and the tally agree with the directory.
//! Storage never drops an entry, and frees its memory only when told to. Both are left to its owner.

mod counts;
mod form;

use super::directory::{Counters, Directory};
use super::entry_type::{EntryType, Footprint, TYPE_BELOW};
use super::heap::Heap;
use super::overflow::Overflow;
use super::segment::Segment;
use crate::hash::Placement;
use crate::raw::error::Fallible;
use crate::raw::geometry::{self, ROW};
use crate::raw::policy::sizes::{self, Shape};
use core::mem;
use core::ptr::NonNull;
use form::Form;

#[must_use]
pub(in crate::raw) struct Storage {
    /// A segment's base, or a [`Directory`].
    root: NonNull<u8>,
    form: Form,
    row_mask: u16,
    /// See [`counts`].
    tally: u16,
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
            root: entries.unallocated_base(),
            form: Form::UNALLOCATED,
            row_mask: 0,
            tally: 0,
            #[cfg(any(test, fuzzing, loom))]
            tiny_slots: None,
        }
    }

    /// The type of its entries, or one that differs in nothing that storage cares about.
    #[inline]
    pub(in crate::raw) fn entries(&self) -> &'static EntryType {
        // SAFETY: the number is one that `plain_number` gave, and the root is as the form says.
        unsafe {
            match self.form.plain_number() {
                0 if self.is_allocated() => self.type_place().read(),
                0 => EntryType::at_unallocated_base(self.root),
                number => EntryType::plain(number),
            }
        }
    }

    /// # Safety
    /// It must be allocated, and have no plain number.
    #[inline]
    unsafe fn type_place(&self) -> NonNull<&'static EntryType> {
        // SAFETY: as the caller promises.
        unsafe { self.root.sub(TYPE_BELOW).cast() }
    }

    /// Changes how its entries are dropped, if it is allocated.
    ///
    /// # Safety
    /// Both the present type and this one must have a `drop`, and they must have one layout.
    #[inline]
    pub(in crate::raw) unsafe fn retype(&mut self, entries: &'static EntryType) {
        if self.is_allocated() {
            // SAFETY: a type that has a `drop` is not plain.
            unsafe { self.type_place().write(entries) };
        }
    }

    /// Unallocated storage for the same entries.
    #[inline]
    pub(in crate::raw) fn unallocated(&self) -> Self {
        self.unallocated_for(self.entries())
    }

    /// As `unallocated`, for a caller that knows the type.
    #[inline]
    pub(in crate::raw) fn unallocated_for(&self, entries: &'static EntryType) -> Self {
        #[allow(unused_mut)]
        let mut new = Self::new(entries);
        #[cfg(any(test, fuzzing, loom))]
        (new.tiny_slots = self.tiny_slots);
        new
    }

    /// Of allocated, bare storage.
    #[inline]
    fn bare_footprint(&self) -> Footprint {
        debug_assert!(self.is_allocated() && self.directory().is_none());
        let (tags, slots) = (usize::from(self.row_mask) + ROW, self.slots());
        // SAFETY: it was allocated with this footprint.
        unsafe {
            match self.form.plain_number() {
                0 => self.type_place().read().bare_footprint(tags, slots),
                number => EntryType::plain_footprint(number, tags, slots),
            }
        }
    }

    /// Whether it is bare and for a plain type, so that its entries need no dropping.
    #[inline]
    pub(in crate::raw) fn is_plain(&self) -> bool {
        self.form.plain_number() != 0
    }

    #[inline]
    fn rooted(&self, root: NonNull<u8>, form: Form, slots: usize) -> Self {
        Self {
            root,
            form,
            row_mask: geometry::row_mask(slots) as u16,
            tally: 0,
            #[cfg(any(test, fuzzing, loom))]
            tiny_slots: self.tiny_slots,
        }
    }

    /// Bare storage with no capacity yet. `entries` is a parameter because most callers have it at hand.
    ///
    /// # Safety
    /// `slots` must be a power of two that a segment can have. Before any other use, the caller must write every tag,
    /// and the `len` entries that they mark.
    #[inline(always)]
    pub(in crate::raw) unsafe fn bare(
        &self,
        entries: &'static EntryType,
        slots: usize,
        len: usize,
        heap: Heap<'_>,
    ) -> Fallible<Self> {
        debug_assert!(slots.is_power_of_two() && len <= slots && slots <= geometry::MAX_SLOTS);
        let tags = geometry::row_mask(slots) + ROW;
        entries.check_bare(tags, slots)?;
        // SAFETY: the size was checked. The footprint has a header if the type has no number.
        unsafe {
            let mut new =
                self.rooted(entries.bare_footprint(tags, slots).allocate(heap)?, Form::bare(slots, entries), slots);
            if entries.plain_number() == 0 {
                new.type_place().write(entries);
            }
            new.tally = len as u16;
            Ok(new)
        }
    }

    /// Storage for the same entries.
    ///
    /// # Safety
    /// The directory must be for them too, and count `len`.
    pub(in crate::raw) unsafe fn under(&self, directory: Directory, len: usize) -> Self {
        let (slots, grid) = (directory.slots(), directory.grid());
        // SAFETY: a directory is a pointer, and the storage owns it from here on.
        let root = unsafe { mem::transmute::<Directory, NonNull<u8>>(directory) };
        let mut new = self.rooted(root, Form::under_directory(slots, grid, false, false), slots);
        new.refresh(len);
        new
    }

    /// Empty storage for the same entries, with no capacity yet.
    #[inline(always)]
    pub(in crate::raw) fn with_shape(&self, shape: Shape, heap: Heap<'_>) -> Fallible<Self> {
        if shape.segments != 1 {
            return self.with_directory(shape, heap);
        }
        // SAFETY: it has no entries, and all tags are written.
        unsafe {
            let new = self.bare(self.entries(), shape.slots, 0, heap)?;
            new.root_segment(0).free_tags(shape.slots);
            Ok(new)
        }
    }

    /// As `with_shape`, but even a lone segment gets a directory.
    #[inline(never)]
    pub(in crate::raw) fn with_directory(&self, shape: Shape, heap: Heap<'_>) -> Fallible<Self> {
        // SAFETY: the directory is for these entries, and has none.
        Ok(unsafe { self.under(Directory::even(self.entries(), shape, heap)?, 0) })
    }

    /// Puts `new`, which has taken over the entries, in its place. Carries the capacity over, and gives the old storage.
    #[inline(always)]
    pub(in crate::raw) fn replace(&mut self, mut new: Self) -> Self {
        debug_assert_eq!(self.len(), new.len());
        let most = if new.directory().is_some() { usize::MAX } else { new.slots() };
        new.set_capacity(self.capacity().min(most));
        mem::replace(self, new)
    }

    /// Frees its memory, which must have come from `heap`.
    #[inline(always)]
    pub(in crate::raw) fn free(self, heap: Heap<'_>) {
        // SAFETY: the root is as the form says, and is not used again.
        unsafe {
            if self.form.has_directory() {
                mem::transmute::<NonNull<u8>, Directory>(self.root).free(heap);
            } else if self.is_allocated() {
                self.bare_footprint().free(self.root, heap);
            }
        }
    }

    #[inline]
    pub(in crate::raw) fn is_allocated(&self) -> bool {
        self.form.is_allocated()
    }

    /// Whether any segment has overflow blocks. While none has, no operation looks for any.
    #[inline]
    pub(in crate::raw) fn has_overflow(&self) -> bool {
        self.form.has_overflow()
    }

    /// Whether it is too large to stay in the cache that a core has to itself, so that prefetching pays.
    #[inline]
    pub(in crate::raw) fn exceeds_cache(&self) -> bool {
        self.form.is_large()
    }

    /// Whether it exceeds that cache, and its segments take at least `bytes`.
    #[inline]
    pub(in crate::raw) fn has_bytes(&self, bytes: usize) -> bool {
        self.exceeds_cache() && self.directory().is_some_and(|directory| directory.runs().used_bytes() >= bytes)
    }

    /// The number of places in the directory, or else one.
    #[inline]
    pub(in crate::raw) fn places(&self) -> usize {
        if self.form.has_directory() { self.form.grid().places() } else { 1 }
    }

    /// Per segment. Zero while unallocated.
    #[inline]
    pub(in crate::raw) fn slots(&self) -> usize {
        self.form.slots()
    }

    #[inline]
    pub(in crate::raw) fn full_slots(&self) -> usize {
        #[cfg(any(test, fuzzing, loom))]
        if let Some(slots) = self.tiny_slots {
            return slots.into();
        }
        sizes::full_slots(self.entries().size)
    }

    /// The slots that it has memory for.
    #[inline]
    pub(in crate::raw) fn total_slots(&self) -> u64 {
        self.slots() as u64 * self.directory().map_or(1, |directory| directory.runs().room() as u64)
    }

    /// How many random keys its segments are good for.
    #[inline]
    pub(in crate::raw) fn planned(&self) -> usize {
        self.directory().map_or_else(|| Shape::lone(self.slots()).capacity(), Directory::planned)
    }

    /// As `planned`, but a lone segment is as full as one that grew by itself may be.
    #[inline]
    pub(in crate::raw) fn grown_capacity(&self) -> usize {
        if self.places() == 1 { sizes::split_threshold(self.slots()) } else { self.planned() }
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
        self.form.has_directory().then(|| unsafe { &*(&raw const self.root).cast() })
    }

    /// What is changed through this must not be among what `change_directory` copies.
    #[inline]
    fn directory_mut(&mut self) -> Option<&mut Directory> {
        // SAFETY: as in `directory`.
        self.form.has_directory().then(|| unsafe { &mut *(&raw mut self.root).cast() })
    }

    /// The capacity must be changed through `set_capacity` only.
    #[inline]
    pub(in crate::raw) fn counters_mut(&mut self) -> Option<&mut Counters> {
        self.directory_mut().map(Directory::counters_mut)
    }

    /// Runs `change`, and then copies what lookups need from the directory, also after a panic. Panics if there is
    /// none.
    #[inline]
    pub(in crate::raw) fn change_directory<R>(&mut self, change: impl FnOnce(&mut Directory) -> R) -> R {
        struct Refresh<'a>(&'a mut Storage);
        impl Drop for Refresh<'_> {
            fn drop(&mut self) {
                self.0.refresh(self.0.len());
            }
        }
        change(Refresh(self).0.directory_mut().expect("the storage has a directory"))
    }

    /// The segment for a key. `entry_size` is a parameter so that it can be a constant.
    #[inline]
    pub(in crate::raw) fn segment_for(&self, at: Placement, entry_size: usize) -> Segment {
        let mut base = self.root;
        if self.form.has_directory() {
            // SAFETY: the form keeps the index among the places.
            base = unsafe { base.add(Directory::PLACES).cast().add(self.form.grid().place_of(at.position())).read() };
        }
        Segment { base, ..self.root_segment(entry_size) }
    }

    /// The segment of storage that has no directory. Under one, all but its base is right for every segment.
    #[inline]
    pub(in crate::raw) fn root_segment(&self, entry_size: usize) -> Segment {
        Segment { base: self.root, row_mask: self.row_mask.into(), entry_size }
    }

    /// The segment for a position.
    #[inline]
    pub(in crate::raw) fn segment_at(&self, position: u64) -> Segment {
        self.segment_for(Placement::default().with_position(position), self.entries().size)
    }

    /// Its segments, in the order of iteration.
    pub(in crate::raw) fn segments(&self) -> impl Iterator<Item = Segment> {
        let bare = (self.is_allocated() && self.directory().is_none()).then(|| self.segment_at(0));
        bare.into_iter().chain(self.directory().into_iter().flat_map(Directory::segments))
    }

    /// The overflow blocks of one of its segments, if any segment has some.
    #[inline]
    pub(in crate::raw) fn overflow(&self, segment: Segment) -> Option<&Overflow> {
        Some(&self.directory().filter(|_| self.has_overflow())?.header(segment).overflow)
    }
}

/// Storage that is freed when this is dropped, such as a copy that an error or a panic leaves unfinished.
pub(in crate::raw) struct Scratch<'a>(pub(in crate::raw) Storage, pub(in crate::raw) Heap<'a>);

impl Scratch<'_> {
    pub(in crate::raw) fn keep(self) -> Storage {
        // SAFETY: it is not dropped, so this is the only copy.
        unsafe { core::ptr::read(&mem::ManuallyDrop::new(self).0) }
    }
}

impl Drop for Scratch<'_> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: it is not used again.
        unsafe { core::ptr::read(&self.0) }.free(self.1);
    }
}
