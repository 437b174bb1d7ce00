//! Clones the entries into a copy of the table's structure.

use super::table::{RawTable, entry_in};
use crate::raw::engine::copy::{self, Twins};
use crate::raw::memory::storage::Storage;
use core::mem::needs_drop;

impl<T: Clone> RawTable<T> {
    /// # Safety
    /// `copy` must have this table's structure and tags, and no entry yet.
    #[inline]
    unsafe fn clone_into(&self, copy: Storage) -> Self {
        // SAFETY: the twins' windows pair up. Entries are cloned in iteration order, and a table drops only as many as
        // its length says, so after a panic it drops just those that were written.
        unsafe {
            let (mut twins, mut copy) = (Twins::new(self.storage(), &copy), Self::owning(copy));
            let storage = copy.storage_mut();
            storage.set_len(0);
            while let Some((from, to)) = twins.next() {
                for bit in from.occupied {
                    let entry = entry_in::<T>(from.slot(bit, Self::SIZE)).clone();
                    to.cast::<T>().add(bit).write(entry);
                    if const { needs_drop::<T>() } {
                        storage.set_len(storage.len() + 1);
                    }
                }
            }
            storage.set_len(self.len());
            copy
        }
    }
}

impl<T: Clone> Clone for RawTable<T> {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: the copy is filled at once.
        unsafe { self.clone_into(copy::structure(self.storage())) }
    }

    /// It reuses its own memory if that has the same structure. A panic leaves it empty.
    fn clone_from(&mut self, source: &Self) {
        self.clear();
        // SAFETY: the storage that is taken is empty, and the copy is filled at once.
        *self = unsafe { source.clone_into(copy::structure_reusing(source.storage(), self.take_storage())) };
    }
}
