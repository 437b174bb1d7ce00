//! Parallel iterators over a table. They share out whole segments, and copy nothing beforehand.
//!
//! ```
//! use rayon::prelude::*;
//!
//! let mut table = two_way_map::TwoWayTable::new();
//! (1..=1000).for_each(|n| _ = table.insert_unique(n, (n, 0), |entry| entry.0));
//! table.par_iter_mut().for_each(|(n, double)| *double = 2 * *n);
//! assert_eq!(table.par_drain().map(|entry| entry.1).sum::<u64>(), 1000 * 1001);
//! ```

use super::TwoWayTable;
use crate::forward::{debug_as_list, forward_clone};
use crate::raw::{self, Allocator, Global};
use core::fmt::Debug;
use rayon::iter::plumbing::UnindexedConsumer;
use rayon::iter::split;
use rayon::prelude::*;

/// A table's entries, from `par_iter`.
pub struct ParIter<'a, T> {
    inner: raw::Iter<'a, T>,
}

/// A table's mutable entries, from `par_iter_mut`.
pub struct ParIterMut<'a, T> {
    inner: raw::IterMut<'a, T>,
}

/// A table's owned entries, from `into_par_iter`.
pub struct IntoParIter<T, A: Allocator = Global> {
    inner: raw::IntoIter<T, A>,
}

/// The entries that [`TwoWayTable::par_drain`] takes out.
pub struct ParDrain<'a, T, A: Allocator = Global> {
    inner: raw::Drain<'a, T, A>,
}

forward_clone!(ParIter<'a, T>);
debug_as_list!(ParIter<'a, T> where [T: Debug], |this| this.inner.clone());
debug_as_list!(ParIterMut<'a, T> where [T: Debug], |this| this.inner.iter());
debug_as_list!(IntoParIter<T, A: Allocator> where [T: Debug], |this| this.inner.iter());
debug_as_list!(ParDrain<'a, T, A: Allocator> where [T: Debug], |this| this.inner.iter());

impl<'a, T: Sync> ParallelIterator for ParIter<'a, T> {
    type Item = &'a T;

    fn drive_unindexed<C: UnindexedConsumer<&'a T>>(self, consumer: C) -> C::Result {
        split(self.inner, raw::Iter::split).flatten_iter().drive_unindexed(consumer)
    }
}

impl<'a, T: Send> ParallelIterator for ParIterMut<'a, T> {
    type Item = &'a mut T;

    fn drive_unindexed<C: UnindexedConsumer<&'a mut T>>(self, consumer: C) -> C::Result {
        split(self.inner, raw::IterMut::split).flatten_iter().drive_unindexed(consumer)
    }
}

impl<T: Send, A: Allocator + Send> ParallelIterator for IntoParIter<T, A> {
    type Item = T;

    fn drive_unindexed<C: UnindexedConsumer<T>>(mut self, consumer: C) -> C::Result {
        split(self.inner.part(), raw::Part::split).flatten_iter().drive_unindexed(consumer)
    }
}

impl<T: Send, A: Allocator + Send> ParallelIterator for ParDrain<'_, T, A> {
    type Item = T;

    fn drive_unindexed<C: UnindexedConsumer<T>>(mut self, consumer: C) -> C::Result {
        split(self.inner.part(), raw::Part::split).flatten_iter().drive_unindexed(consumer)
    }
}

impl<'a, T: Sync, A: Allocator> IntoParallelIterator for &'a TwoWayTable<T, A> {
    type Item = &'a T;
    type Iter = ParIter<'a, T>;

    fn into_par_iter(self) -> Self::Iter {
        ParIter { inner: self.raw.iter() }
    }
}

impl<'a, T: Send, A: Allocator> IntoParallelIterator for &'a mut TwoWayTable<T, A> {
    type Item = &'a mut T;
    type Iter = ParIterMut<'a, T>;

    fn into_par_iter(self) -> Self::Iter {
        ParIterMut { inner: self.raw.iter_mut() }
    }
}

impl<T: Send, A: Allocator + Send> IntoParallelIterator for TwoWayTable<T, A> {
    type Item = T;
    type Iter = IntoParIter<T, A>;

    fn into_par_iter(self) -> Self::Iter {
        IntoParIter { inner: self.raw.into_iter() }
    }
}

impl<T: Send, A: Allocator + Send> TwoWayTable<T, A> {
    /// Takes every entry out in parallel, and keeps the memory. The table is left empty, however many of them are used.
    ///
    /// ```
    /// use rayon::iter::ParallelIterator;
    ///
    /// let mut table = two_way_map::TwoWayTable::new();
    /// (1..=4).for_each(|n| _ = table.insert_unique(n, n, |&n| n));
    /// assert_eq!(table.par_drain().sum::<u64>(), 10);
    /// assert!(table.is_empty());
    /// ```
    pub fn par_drain(&mut self) -> ParDrain<'_, T, A> {
        ParDrain { inner: self.raw.drain() }
    }
}
