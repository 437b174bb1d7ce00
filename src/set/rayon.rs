//! Parallel iterators over a set. They share out whole segments, and copy nothing beforehand.
//!
//! ```
//! use rayon::prelude::*;
//!
//! let set: two_way_map::TwoWaySet<u32> = (0..1000_u32).into_par_iter().map(|n| n % 10).collect();
//! assert_eq!(set.par_iter().sum::<u32>(), 45);
//! ```

pub use super::par_algebra::{ParDifference, ParIntersection, ParSymmetricDifference, ParUnion};

use super::TwoWaySet;
use crate::forward::{debug_as_list, forward_clone};
use crate::raw::{Allocator, Global};
use crate::{map, raw};
use core::fmt::Debug;
use core::hash::{BuildHasher, Hash};
use rayon::iter::plumbing::UnindexedConsumer;
use rayon::iter::split;
use rayon::prelude::*;

/// A set's values, from `par_iter`.
pub struct ParIter<'a, T> {
    inner: raw::Iter<'a, (T, ())>,
}

/// A set's owned values, from `into_par_iter`.
pub struct IntoParIter<T, A: Allocator = Global> {
    pairs: map::rayon::IntoParIter<T, (), A>,
}

/// The values that `par_drain` takes out. The set is left empty, however many of them are used.
pub struct ParDrain<'a, T, A: Allocator = Global> {
    pairs: map::rayon::ParDrain<'a, T, (), A>,
}

forward_clone!(ParIter<'a, T>);
debug_as_list!(ParIter<'a, T> where [T: Debug], |this| this.inner.clone().map(|pair| &pair.0));
debug_as_list!(IntoParIter<T, A: Allocator> where [T: Debug], |this| this.pairs.inner.iter().map(|pair| &pair.0));
debug_as_list!(ParDrain<'a, T, A: Allocator> where [T: Debug], |this| this.pairs.inner.iter().map(|pair| &pair.0));

impl<'a, T: Sync> ParallelIterator for ParIter<'a, T> {
    type Item = &'a T;

    fn drive_unindexed<C: UnindexedConsumer<&'a T>>(self, consumer: C) -> C::Result {
        split(self.inner, raw::Iter::split).flatten_iter().map(|(value, ())| value).drive_unindexed(consumer)
    }
}

impl<T: Send, A: Allocator + Send> ParallelIterator for IntoParIter<T, A> {
    type Item = T;

    fn drive_unindexed<C: UnindexedConsumer<T>>(self, consumer: C) -> C::Result {
        self.pairs.map(|(value, ())| value).drive_unindexed(consumer)
    }
}

impl<T: Send, A: Allocator + Send> ParallelIterator for ParDrain<'_, T, A> {
    type Item = T;

    fn drive_unindexed<C: UnindexedConsumer<T>>(self, consumer: C) -> C::Result {
        self.pairs.map(|(value, ())| value).drive_unindexed(consumer)
    }
}

impl<'a, T: Sync, S, A: Allocator> IntoParallelIterator for &'a TwoWaySet<T, S, A> {
    type Item = &'a T;
    type Iter = ParIter<'a, T>;

    fn into_par_iter(self) -> Self::Iter {
        ParIter { inner: self.map.table.iter() }
    }
}

impl<T: Send, S, A: Allocator + Send> IntoParallelIterator for TwoWaySet<T, S, A> {
    type Item = T;
    type Iter = IntoParIter<T, A>;

    fn into_par_iter(self) -> Self::Iter {
        IntoParIter { pairs: self.map.into_par_iter() }
    }
}

impl<'a, T: Send, S, A: Allocator + Send> ParallelDrainFull for &'a mut TwoWaySet<T, S, A> {
    type Item = T;
    type Iter = ParDrain<'a, T, A>;

    fn par_drain(self) -> Self::Iter {
        TwoWaySet::par_drain(self)
    }
}

impl<T: Send, S, A: Allocator + Send> TwoWaySet<T, S, A> {
    /// Takes every value out in parallel, and keeps the memory. The set is left empty, however many of them are used.
    ///
    /// ```
    /// use rayon::iter::ParallelIterator;
    ///
    /// let mut set = two_way_map::TwoWaySet::from([7, 8]);
    /// assert_eq!(set.par_drain().max(), Some(8));
    /// assert!(set.is_empty());
    /// ```
    pub fn par_drain(&mut self) -> ParDrain<'_, T, A> {
        ParDrain { pairs: self.map.par_drain() }
    }
}

impl<T: Eq + Hash + Send, S: BuildHasher, A: Allocator> ParallelExtend<T> for TwoWaySet<T, S, A> {
    /// Computes the values in parallel, and inserts them in parallel too if there are many. Of equal values, the first
    /// is kept. Only this thread uses the hasher.
    fn par_extend<I: IntoParallelIterator<Item = T>>(&mut self, values: I) {
        self.map.par_extend(values.into_par_iter().map(|value| (value, ())));
    }
}

impl<'a, T: Copy + Eq + Hash + Send + Sync, S: BuildHasher, A: Allocator> ParallelExtend<&'a T> for TwoWaySet<T, S, A> {
    fn par_extend<I: IntoParallelIterator<Item = &'a T>>(&mut self, values: I) {
        self.par_extend(values.into_par_iter().copied());
    }
}

impl<T: Eq + Hash + Send, S: BuildHasher + Default, A: Allocator + Default> FromParallelIterator<T>
    for TwoWaySet<T, S, A>
{
    fn from_par_iter<I: IntoParallelIterator<Item = T>>(values: I) -> Self {
        let mut set = Self::default();
        set.par_extend(values);
        set
    }
}
