//! Reaches entries by the [`index`] of their slots. Any number is safe to pass.

use super::entry::Occupied;
use super::table::{RawTable, entry_in};
use crate::hash::Placement;
use crate::raw::memory::heap::Allocator;
use crate::raw::memory::segment::Segment;
use crate::raw::memory::storage::Storage;
use crate::raw::operations::find::Candidates;
use crate::raw::operations::index;
use crate::raw::operations::walk::Entries;
use core::marker::PhantomData;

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

    #[inline]
    pub(crate) fn indices(&self) -> Indices<'_, T> {
        Indices {
            storage: Some(self.storage()),
            entries: Entries::new(self.storage(), Self::SIZE),
            borrow: PhantomData,
        }
    }

    #[inline]
    pub(crate) fn matching_indices(&self, at: Placement) -> MatchingIndices<'_, T> {
        let storage = self.storage();
        let search = (storage, storage.segment_for(at, Self::SIZE), Candidates::new(storage, at, Self::SIZE));
        MatchingIndices { search: Some(search), borrow: PhantomData }
    }
}

/// The index of each entry.
pub(crate) struct Indices<'a, T> {
    storage: Option<&'a Storage>,
    entries: Entries,
    borrow: PhantomData<&'a T>,
}

/// The index of each entry in a key's two chains that has its tag.
pub(crate) struct MatchingIndices<'a, T> {
    search: Option<(&'a Storage, Segment, Candidates)>,
    borrow: PhantomData<&'a T>,
}

impl<T> Iterator for Indices<'_, T> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        // SAFETY: the table is borrowed.
        let slot = unsafe { self.entries.next(size_of::<T>()) }?;
        Some(index::index_of(self.storage?, self.entries.segment(), slot))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.entries.remaining, Some(self.entries.remaining))
    }
}

impl<T> ExactSizeIterator for Indices<'_, T> {}

impl<T> Iterator for MatchingIndices<'_, T> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        let (storage, segment, candidates) = self.search.as_mut()?;
        // SAFETY: the table is borrowed.
        Some(index::index_of(storage, *segment, unsafe { candidates.next() }?))
    }
}

impl<T> Clone for Indices<'_, T> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<T> Clone for MatchingIndices<'_, T> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<T> Default for Indices<'_, T> {
    fn default() -> Self {
        Self { storage: None, entries: Entries::NONE, borrow: PhantomData }
    }
}

impl<T> Default for MatchingIndices<'_, T> {
    fn default() -> Self {
        Self { search: None, borrow: PhantomData }
    }
}
