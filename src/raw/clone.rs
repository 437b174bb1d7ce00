//! Copies a table slot for slot, so that no key is hashed and the copy iterates in the same order.

use super::cursor::{Cursor, WINDOW, Window, Windows};
use super::raw::{ForgetEntries, Raw};
use super::segment::Offset;
use super::storage::Storage;
use core::mem;
use core::ptr::NonNull;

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
    #[inline]
    pub(super) fn copy(&self) -> Self {
        if !self.storage.is_lone_segment() {
            let mut copy = Self::new();
            copy.copy_from(self);
            return copy;
        }
        // SAFETY: the copy has the same structure and tags, so its windows pair up with these, and it is filled at once.
        unsafe {
            let mut storage = self.storage.copy_lone_segment().unwrap_or_else(|error| error.raise());
            let entries = storage.slot(storage.segment(0), Offset(0)).entry;
            let windows = self.storage.inline_windows(0).enumerate();
            clone_entries(&mut storage, windows.map(|(n, from)| (from, entries.add(n * WINDOW))));
            Self { storage, len: self.len, capacity: self.capacity, reserved: 0 }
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
            let (mut from, mut to) = (Windows::new(from), Windows::new(&self.storage));
            clone_entries(&mut self.storage, core::iter::from_fn(|| Some((from.next()?, to.next()?.first.entry))));
        }
        self.len = source.len;
    }
}

/// Clones the entries of each window to the same places after its pointer. A panic leaves `storage` empty.
///
/// # Safety
/// Those places must be exactly the tagged slots of `storage`, in its cursor's order, and not yet written.
#[inline]
unsafe fn clone_entries<T: Clone>(storage: &mut Storage<T>, windows: impl Iterator<Item = (Window<T>, NonNull<T>)>) {
    let mut partial = Partial { storage: ForgetEntries(storage), cloned: 0 };
    for (from, to) in windows {
        for bit in from.occupied {
            // SAFETY: the window marks the slots that hold entries, and the caller vouches for their places.
            unsafe { to.add(bit).write(from.slot(bit).entry.as_ref().clone()) };
            partial.cloned += 1;
        }
    }
    mem::forget(partial);
}
