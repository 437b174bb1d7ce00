//! Iterates over the entries that may have a given hash.

use super::table::{RawTable, entry_in, entry_in_mut};
use crate::hash::Placement;
use crate::raw::memory::heap::Allocator;
use crate::raw::operations::find::Candidates;
use core::marker::PhantomData;

pub(crate) struct Matching<'a, T> {
    candidates: Option<Candidates>,
    borrow: PhantomData<&'a T>,
}

pub(crate) struct MatchingMut<'a, T> {
    candidates: Option<Candidates>,
    borrow: PhantomData<&'a mut T>,
}

impl<T, A: Allocator> RawTable<T, A> {
    /// The entries in a key's two chains that have its tag.
    #[inline]
    pub(crate) fn matching(&self, at: Placement) -> Matching<'_, T> {
        Matching { candidates: Some(Candidates::new(self.storage(), at, Self::SIZE)), borrow: PhantomData }
    }

    #[inline]
    pub(crate) fn matching_mut(&mut self, at: Placement) -> MatchingMut<'_, T> {
        MatchingMut { candidates: Some(Candidates::new(self.storage_mut(), at, Self::SIZE)), borrow: PhantomData }
    }
}

impl<'a, T> Iterator for Matching<'a, T> {
    type Item = &'a T;

    #[inline]
    fn next(&mut self) -> Option<&'a T> {
        // SAFETY: the table is borrowed for `'a`, and a slot with a key's tag holds an entry.
        unsafe { Some(entry_in(self.candidates.as_mut()?.next()?)) }
    }
}

impl<'a, T> Iterator for MatchingMut<'a, T> {
    type Item = &'a mut T;

    #[inline]
    fn next(&mut self) -> Option<&'a mut T> {
        // SAFETY: as for `Matching`, but mutably. A key's two chains are distinct, so each slot is given once.
        unsafe { Some(entry_in_mut(self.candidates.as_mut()?.next()?)) }
    }
}

impl<T> MatchingMut<'_, T> {
    /// The entries that are left.
    pub(crate) fn iter(&self) -> Matching<'_, T> {
        Matching { candidates: self.candidates, borrow: PhantomData }
    }
}

impl<T> Clone for Matching<'_, T> {
    fn clone(&self) -> Self {
        Self { candidates: self.candidates, borrow: PhantomData }
    }
}

impl<T> Default for Matching<'_, T> {
    fn default() -> Self {
        Self { candidates: None, borrow: PhantomData }
    }
}

impl<T> Default for MatchingMut<'_, T> {
    fn default() -> Self {
        Self { candidates: None, borrow: PhantomData }
    }
}
