//! Clones the entries into a copy of the table's structure.

use super::table::{RawTable, entry_in};
use crate::raw::memory::heap::{Allocator, Heap};
use crate::raw::memory::storage::Storage;
use crate::raw::operations::clone::{self, Twins};
use core::mem::needs_drop;

impl<T: Clone, A: Allocator> RawTable<T, A> {
    /// # Safety
    /// `storage` must have this table's structure and tags, and no entry yet. It must be dropped after a panic.
    #[inline]
    unsafe fn clone_into(&self, storage: &mut Storage) {
        // SAFETY: the twins' windows pair up. Entries are cloned in iteration order, and a table drops only as many as
        // its length says, so after a panic it drops just those that were written.
        unsafe {
            let (mut twins, mut cloned, len) = (Twins::new(self.storage(), storage), 0, self.len());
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
        }
    }
}

impl<T: Clone, A: Allocator + Clone> Clone for RawTable<T, A> {
    #[inline]
    fn clone(&self) -> Self {
        let allocator = self.allocator().clone();
        // SAFETY: the copy is filled at once.
        unsafe {
            let mut copy = Self::owning(clone::structure(self.storage(), Self::TYPE, Heap::of(&allocator)), allocator);
            self.clone_into(copy.storage_mut());
            copy
        }
    }

    /// It keeps its allocator, and reuses its own memory if that has the same structure. A panic leaves it empty.
    fn clone_from(&mut self, source: &Self) {
        self.clear();
        // SAFETY: the storage that is taken is empty, and the copy is filled at once. A clone of an allocator can free
        // what that gave.
        unsafe {
            let (allocator, empty) = (self.allocator().clone(), self.take_storage());
            let storage = clone::structure_reusing(source.storage(), empty, Heap::of(&allocator));
            let mut copy = Self::owning(storage, allocator);
            source.clone_into(copy.storage_mut());
            *self = copy;
        }
    }
}
