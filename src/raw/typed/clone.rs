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
            let (mut cloned, len) = (0, self.len());
            if const { needs_drop::<T>() } {
                storage.set_len(0);
            }
            loop {
                let (from, to) = (twins.from, twins.to.cast::<T>());
                for bit in from.occupied {
                    to.add(bit).write(entry_in::<T>(from.slot(bit, Self::SIZE)).clone());
                    cloned += 1;
                    if const { needs_drop::<T>() } {
                        storage.count_one();
                    }
                }
                if cloned == len {
                    break;
                }
                twins.advance(self.storage(), storage);
            }
            copy
        }
    }
}

impl<T: Clone> Clone for RawTable<T> {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: the copy is filled at once.
        unsafe { self.clone_into(copy::structure(self.storage(), Self::TYPE)) }
    }

    /// It reuses its own memory if that has the same structure. A panic leaves it empty.
    fn clone_from(&mut self, source: &Self) {
        self.clear();
        // SAFETY: the storage that is taken is empty, and the copy is filled at once.
        *self = unsafe { source.clone_into(copy::structure_reusing(source.storage(), self.take_storage())) };
    }
}
