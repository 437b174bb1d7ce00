//! Reaches entries by the [`index`] of their slots. Any number is safe to pass.

#![allow(dead_code, reason = "for the bucket indices of `TwoWayTable`")]

use super::entry::Occupied;
use super::table::{RawTable, entry_in};
use crate::hash::Placement;
use crate::raw::memory::heap::Allocator;
use crate::raw::operations::index;

impl<T, A: Allocator> RawTable<T, A> {
    /// More than any slot's index.
    #[inline]
    pub(crate) fn index_limit(&self) -> usize {
        index::limit(self.storage())
    }

    #[inline]
    pub(crate) fn find_index(&self, at: Placement, eq: impl FnMut(&T) -> bool) -> Option<usize> {
        self.locate(at, eq, true).map(|(segment, slot)| index::index_of(self.storage(), segment, slot))
    }

    #[inline]
    pub(crate) fn get_at(&self, index: usize) -> Option<&T> {
        // SAFETY: the slot holds an entry.
        Some(unsafe { entry_in(index::slot_at(self.storage(), index)?.1) })
    }

    /// The entry with an index, or else the table.
    #[inline]
    pub(crate) fn occupied_at(&mut self, index: usize) -> Result<Occupied<'_, T, A>, &mut Self> {
        match index::slot_at(self.storage(), index) {
            Some((segment, slot, at)) => Ok(Occupied::new(self, at, segment, slot)),
            None => Err(self),
        }
    }
}
