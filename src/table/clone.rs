//! Copies a table slot for slot, so that no key is hashed and the copy iterates in the same order.

use super::cursor::{Cursor, Windows};
use super::raw::{ForgetEntries, Raw};
use super::segment::Offset;
use super::storage::Storage;
use core::mem;

/// Drops the first `cloned` entries of a copy that was cut short, and frees all of its slots.
struct Partial<'a, T> {
    storage: ForgetEntries<'a, T>,
    cloned: usize,
}

impl<T> Drop for Partial<'_, T> {
    fn drop(&mut self) {
        // SAFETY: entries are cloned in the cursor's order, and its count stops it short of the tagged slots
        // that are not written. The inner guard frees all slots next.
        unsafe { Cursor::new(self.storage.0, self.cloned).drop_remaining() };
    }
}

impl<T> Storage<T> {
    fn has_directory_of(&self, other: &Self) -> bool {
        (self.shape(), self.depth()) == (other.shape(), other.depth())
            && (0..self.directory().len()).all(|index| self.depth_at(index) == other.depth_at(index))
    }
}

impl<T: Clone> Raw<T> {
    /// Makes this table, which must be unallocated, a copy of `source`.
    #[inline]
    pub(super) fn copy_into_new(&mut self, source: &Self) {
        if !source.storage.is_lone_segment() {
            return self.copy_from(source);
        }
        debug_assert_eq!(self.capacity, 0);
        // SAFETY: the copy has the source's structure and tags, and is filled at once.
        unsafe {
            let storage = source.storage.copy_lone_segment().unwrap_or_else(|error| error.raise());
            mem::forget(mem::replace(&mut self.storage, storage));
            self.capacity = source.capacity;
            self.clone_entries(source);
        }
    }

    /// Makes this a copy of `source`, in its own memory if that has the same structure. A panic leaves it empty.
    pub(super) fn copy_from(&mut self, source: &Self) {
        self.clear();
        if !self.storage.has_directory_of(&source.storage) || source.capacity == 0 {
            self.take_storage();
            self.storage = match source.capacity {
                0 => source.storage.unallocated(),
                _ => source.storage.with_same_directory().unwrap_or_else(|error| error.raise()),
            };
        }
        self.capacity = source.capacity;
        if source.len == 0 {
            return;
        }
        self.storage.start = source.storage.start;
        let (from, to) = (&source.storage, ForgetEntries(&mut self.storage));
        // SAFETY: the two have the same structure. One guard or the other covers all the time in which tags mark
        // slots that are not yet written.
        unsafe {
            for index in from.indices() {
                let (from_segment, to_segment) = (from.segment(index), to.0.segment(index));
                to_segment.tag(Offset(0)).copy_from_nonoverlapping(from_segment.tag(Offset(0)), from.slots());
                to_segment.header_mut().inline = from_segment.header().inline;
            }
            if source.has_overflow() {
                to.0.copy_overflow_tags(from).unwrap_or_else(|error| error.raise());
            }
            mem::forget(to);
            self.clone_entries(source);
        }
    }

    /// Writes a clone into each tagged slot, and sets the length. A panic leaves the table empty.
    ///
    /// # Safety
    /// The length must be zero, and the storage have the structure, start and tags of `source`'s.
    #[inline]
    unsafe fn clone_entries(&mut self, source: &Self) {
        let (mut from, mut to) = (Windows::new(&source.storage), Windows::new(&self.storage));
        let mut partial = Partial { storage: ForgetEntries(&mut self.storage), cloned: 0 };
        // SAFETY: equal structure and tags make the windows pair up.
        unsafe {
            while partial.cloned < source.len
                && let (Some(from), Some(to)) = (from.next(), to.next())
            {
                for bit in from.occupied {
                    to.first.entry.add(bit).write(from.first.entry.add(bit).as_ref().clone());
                    partial.cloned += 1;
                }
            }
        }
        mem::forget(partial);
        self.len = source.len;
    }
}
