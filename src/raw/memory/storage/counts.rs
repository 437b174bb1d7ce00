//! The length and the capacity of storage, and the changes to slots that they count.
//!
//! The map has room for 16 bits of the length, its *tally*. In bare storage that is the whole length. Under a directory
//! the tally's top bit is set, and the directory holds an offset from it to the length. The offset is such that the
//! other 15 bits equal those of [`Form::full_tally`] when the length reaches the capacity. So in either form an insert
//! compares two of the map's own fields, and writes to the directory only when those bits wrap. A whole word
//! for the length would make every map eight bytes larger.

use super::Storage;
use super::form::Form;
use crate::cpu;
use crate::raw::memory::directory::Directory;
use crate::raw::memory::heap::Heap;
use crate::raw::memory::segment::Segment;
use crate::raw::memory::slot::{FREE, Slot};
use core::mem;
use core::ptr::NonNull;

/// The least tally under a directory, and the number of them.
const WRAP: u16 = 1 << 15;
/// See [`Storage::exceeds_cache`].
const CACHED_BYTES: usize = 1 << 20;

impl Storage {
    #[inline]
    pub(in crate::raw) fn len(&self) -> usize {
        let mut len = self.tally.into();
        if let Some(directory) = self.directory() {
            len = directory.len_offset().wrapping_add(len);
        }
        len
    }

    /// Whether it is empty and has no directory, which takes less to tell than the length.
    #[inline]
    pub(in crate::raw) fn is_plainly_empty(&self) -> bool {
        self.tally == 0
    }

    /// # Safety
    /// The count must be right before anything relies on it.
    #[inline]
    pub(in crate::raw) unsafe fn set_len(&mut self, len: usize) {
        if self.form.has_directory() { self.refresh(len) } else { self.tally = len as u16 }
    }

    /// Adds one to the length.
    ///
    /// # Safety
    /// As for `set_len`.
    #[inline]
    pub(in crate::raw) unsafe fn count_one(&mut self) {
        self.tally = self.tally.wrapping_add(1);
        if self.tally == 0 {
            cpu::cold_path();
            self.tally = WRAP;
            // SAFETY: no bare segment has that many slots.
            let directory = unsafe { self.directory_mut().unwrap_unchecked() };
            directory.set_len_offset(directory.len_offset().wrapping_add(WRAP.into()));
        }
    }

    /// Sets the form, the tally and the offset from the directory, for a length of `len`.
    #[inline(never)]
    pub(super) fn refresh(&mut self, len: usize) {
        let slots = self.slots();
        let Some(directory) = self.directory_mut() else { return };
        let is_large = directory.runs().used_bytes() >= CACHED_BYTES;
        let form = Form::under_directory(slots, directory.grid(), directory.counters().overflowed != 0, is_large);
        let tally = form.full_tally().wrapping_add(len.wrapping_sub(directory.counters().capacity) as u16) | WRAP;
        directory.set_len_offset(len.wrapping_sub(tally.into()));
        (self.form, self.tally) = (form, tally);
    }

    /// The entries of one of its segments.
    #[inline]
    pub(in crate::raw) fn len_of(&self, segment: Segment) -> usize {
        self.directory().map_or(self.tally.into(), |directory| directory.header(segment).len)
    }

    /// The length at which the table next considers growing. Zero exactly while it is unallocated.
    #[inline]
    pub(in crate::raw) fn capacity(&self) -> usize {
        self.directory().map_or(self.form.full_tally().into(), |directory| directory.counters().capacity)
    }

    #[inline]
    pub(in crate::raw) fn set_capacity(&mut self, capacity: usize) {
        if self.form.has_directory() {
            self.change_directory(|directory| directory.counters_mut().capacity = capacity);
        } else {
            self.form = self.form.with_capacity(capacity as u16);
        }
    }

    /// Whether the length may equal the capacity. In a large table it is wrongly true at one length in 32,768.
    #[inline]
    pub(in crate::raw) fn may_be_full(&self) -> bool {
        (self.tally ^ self.form.full_tally()).is_multiple_of(WRAP)
    }

    /// Below this length, the inserts of a `TwoWayTable` never call the hasher.
    ///
    /// Churn below the capacity could overflow some segments for ever. So once a split has been put off, the room that
    /// a removal makes is withheld from the promise, until the split can be done.
    #[inline]
    pub(in crate::raw) fn promised(&self) -> usize {
        let withheld = self.directory().and_then(|directory| directory.counters().withheld);
        self.capacity().saturating_sub(withheld.unwrap_or(0)).max(self.len())
    }

    /// The length up to which inserts of random keys are known not to allocate. Under a directory a removal lowers it,
    /// because the room that it makes is in one segment and new keys may come to any.
    #[inline]
    pub(in crate::raw) fn reserved(&self) -> usize {
        match self.directory().map(Directory::counters) {
            Some(counters) => counters.reserved.saturating_sub(counters.removals) as usize,
            None => self.planned(),
        }
    }

    #[inline]
    pub(in crate::raw) fn set_reserved(&mut self, len: usize) {
        if let Some(counters) = self.counters_mut() {
            counters.reserved = counters.removals.saturating_add(len as u64);
        }
    }

    /// Tags and counts a free slot.
    ///
    /// # Safety
    /// It must be a slot of `segment`, which is this storage's. The caller must write the entry before it can be read.
    #[inline]
    pub(in crate::raw) unsafe fn claim(&mut self, segment: Segment, slot: Slot, tag: u16) {
        // SAFETY: as the caller promises.
        unsafe {
            debug_assert!(slot.tag.read() == FREE && tag % 2 == 1);
            if self.form.has_directory() {
                // The write that follows would ask for its line only once all earlier writes are done.
                cpu::prefetch(slot.entry.as_ptr());
                (*segment.header()).len += 1;
            }
            self.count_one();
            slot.tag.write(tag);
        }
    }

    /// Frees a slot. One in an overflow block may be gone afterwards.
    ///
    /// # Safety
    /// It must be a counted slot of `segment`, which is this storage's. The caller must have moved the entry out.
    #[inline]
    pub(in crate::raw) unsafe fn release(&mut self, segment: Segment, tag: NonNull<u16>, heap: Heap<'_>) {
        let (form, tally) = (self.form, self.tally);
        self.tally = tally.wrapping_sub(1);
        // SAFETY: as the caller promises.
        unsafe {
            debug_assert_ne!(tag.read(), FREE);
            tag.write(FREE);
            if let Some(directory) = self.directory_mut() {
                directory.counters_mut().removals += 1;
                (*segment.header()).len -= 1;
                if (*segment.header()).len == 0 || form.has_overflow() || tally == WRAP {
                    self.after_release(segment.base, tag, heap);
                }
            }
        }
    }

    /// # Safety
    /// As for `release`, which has just freed the slot.
    #[cold]
    #[inline(never)]
    unsafe fn after_release(&mut self, base: NonNull<u8>, tag: NonNull<u16>, heap: Heap<'_>) {
        // The tally may have fallen below `WRAP`. The length is right all the same, and this sets the tally afresh.
        self.change_directory(|directory| {
            let segment = directory.view(base);
            if let Some(withheld) = &mut directory.counters_mut().withheld {
                *withheld = withheld.saturating_add(1);
            }
            if !segment.has_inline(tag) {
                // SAFETY: a slot of the segment that is not inline is in one of its blocks.
                directory.change_overflow(segment, heap, |overflow, supply| unsafe { overflow.freed(tag, supply) });
            }
            // Iteration starts past a segment that was emptied. A cache that evicts whatever iteration gives first
            // then sweeps the whole table. From a fixed start it would crowd all that survives into the last segments.
            if directory.header(segment).len == 0 {
                let first = directory.turns().next().filter(|&(_, first)| first == segment);
                first.into_iter().for_each(|(turn, _)| directory.start_at(turn + 1));
            }
        });
    }

    /// Marks every slot free and frees the overflow blocks, without dropping an entry. No slot may be blocked.
    pub(in crate::raw) fn forget_entries(&mut self, heap: Heap<'_>) {
        let (len, slots) = (self.len(), self.slots());
        // SAFETY: every slot is freed below.
        unsafe { self.set_len(0) };
        if self.directory().is_none() {
            if len != 0 {
                // SAFETY: storage that had an entry is allocated.
                unsafe { self.root_segment(0).free_tags(slots) };
            }
            return;
        }
        self.change_directory(|directory| {
            let mut left = len;
            for segment in directory.segments() {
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
            directory.free_overflow(heap);
            let (planned, counters) = (directory.planned(), directory.counters_mut());
            counters.capacity = counters.capacity.max(len);
            counters.reserved = counters.removals + planned as u64;
            counters.shrinking.reopen();
        });
    }
}
