//! Comparing and combining two sets in parallel.

use super::TwoWaySet;
use crate::forward::forward_clone;
use crate::raw::{Allocator, Global};
use core::fmt::{self, Debug, Formatter};
use core::hash::{BuildHasher, Hash};
use rayon::iter::plumbing::UnindexedConsumer;
use rayon::prelude::*;

impl<T: Eq + Hash + Sync, S: BuildHasher + Sync, A: Allocator + Sync> TwoWaySet<T, S, A> {
    /// Visits the values that are here but not in `other`, in parallel.
    ///
    /// ```
    /// use rayon::prelude::*;
    /// use two_way_map::TwoWaySet;
    ///
    /// let (a, b) = (TwoWaySet::from([1, 2]), TwoWaySet::from([2, 4]));
    /// assert_eq!(a.par_difference(&b).sum::<i32>(), 1);
    /// ```
    pub fn par_difference<'a>(&'a self, other: &'a Self) -> ParDifference<'a, T, S, A> {
        ParDifference { inner: (self, other) }
    }

    /// Visits the values that are in exactly one of the sets, in parallel.
    ///
    /// ```
    /// use rayon::prelude::*;
    /// use two_way_map::TwoWaySet;
    ///
    /// let (a, b) = (TwoWaySet::from([1, 2]), TwoWaySet::from([2, 4]));
    /// assert_eq!(a.par_symmetric_difference(&b).sum::<i32>(), 1 + 4);
    /// ```
    pub fn par_symmetric_difference<'a>(&'a self, other: &'a Self) -> ParSymmetricDifference<'a, T, S, A> {
        ParSymmetricDifference { inner: (self, other) }
    }

    /// Visits the values here that `other` holds too, in parallel, at one lookup per value here.
    ///
    /// ```
    /// use rayon::prelude::*;
    /// use two_way_map::TwoWaySet;
    ///
    /// let (a, b) = (TwoWaySet::from([1, 2]), TwoWaySet::from([2, 4]));
    /// assert_eq!(a.par_intersection(&b).sum::<i32>(), 2);
    /// ```
    pub fn par_intersection<'a>(&'a self, other: &'a Self) -> ParIntersection<'a, T, S, A> {
        ParIntersection { inner: (self, other) }
    }

    /// Visits the values that are in either set, once each and in parallel. Of two equal values it yields that of the
    /// larger set, or of `other` if the sets are the same size.
    ///
    /// ```
    /// use rayon::prelude::*;
    /// use two_way_map::TwoWaySet;
    ///
    /// let (a, b) = (TwoWaySet::from([1, 2]), TwoWaySet::from([2, 4]));
    /// assert_eq!(a.par_union(&b).sum::<i32>(), 1 + 2 + 4);
    /// ```
    pub fn par_union<'a>(&'a self, other: &'a Self) -> ParUnion<'a, T, S, A> {
        ParUnion { inner: if self.len() > other.len() { (self, other) } else { (other, self) } }
    }

    /// Whether no value is in both sets, checked in parallel.
    ///
    /// ```
    /// use two_way_map::TwoWaySet;
    ///
    /// assert!(TwoWaySet::from([1, 2]).par_is_disjoint(&TwoWaySet::from([3])));
    /// ```
    pub fn par_is_disjoint(&self, other: &Self) -> bool {
        let (smaller, larger) = if self.len() <= other.len() { (self, other) } else { (other, self) };
        !smaller.par_iter().any(|value| larger.contains(value))
    }

    /// Whether every value here is in `other`, checked in parallel.
    ///
    /// ```
    /// use two_way_map::TwoWaySet;
    ///
    /// assert!(TwoWaySet::from([2]).par_is_subset(&TwoWaySet::from([1, 2])));
    /// ```
    pub fn par_is_subset(&self, other: &Self) -> bool {
        self.len() <= other.len() && self.par_iter().all(|value| other.contains(value))
    }

    /// Whether every value of `other` is here, checked in parallel.
    ///
    /// ```
    /// use two_way_map::TwoWaySet;
    ///
    /// assert!(TwoWaySet::from([1, 2]).par_is_superset(&TwoWaySet::from([2])));
    /// ```
    pub fn par_is_superset(&self, other: &Self) -> bool {
        other.par_is_subset(self)
    }

    /// Whether both sets have the same values, checked in parallel.
    ///
    /// ```
    /// use two_way_map::TwoWaySet;
    ///
    /// assert!(TwoWaySet::from([1, 2]).par_eq(&TwoWaySet::from([2, 1])));
    /// ```
    pub fn par_eq(&self, other: &Self) -> bool {
        self.map.par_eq(&other.map)
    }
}

/// Declares a parallel iterator over two sets, which yields what `$values` makes of them.
macro_rules! combination {
    ($name:ident, $doc:literal, |$first:ident, $second:ident| $values:expr) => {
        #[doc = $doc]
        #[must_use = "this changes neither set, and does nothing until it is iterated"]
        pub struct $name<'a, T, S, A: Allocator = Global> {
            inner: (&'a TwoWaySet<T, S, A>, &'a TwoWaySet<T, S, A>),
        }

        impl<'a, T: Eq + Hash + Sync, S: BuildHasher + Sync, A: Allocator + Sync> ParallelIterator
            for $name<'a, T, S, A>
        {
            type Item = &'a T;

            fn drive_unindexed<C: UnindexedConsumer<&'a T>>(self, consumer: C) -> C::Result {
                let ($first, $second) = self.inner;
                $values.drive_unindexed(consumer)
            }
        }

        impl<T: Debug, S, A: Allocator> Debug for $name<'_, T, S, A> {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($name)).field(self.inner.0).field(self.inner.1).finish()
            }
        }

        forward_clone!($name<'a, T, S, A: Allocator>);
    };
}

combination!(ParDifference, "The values from [`TwoWaySet::par_difference`].", |ours, theirs| {
    ours.par_iter().filter(|&value| !theirs.contains(value))
});
combination!(ParIntersection, "The values from [`TwoWaySet::par_intersection`].", |ours, theirs| {
    ours.par_iter().filter(|&value| theirs.contains(value))
});
combination!(ParSymmetricDifference, "The values from [`TwoWaySet::par_symmetric_difference`].", |ours, theirs| {
    ours.par_difference(theirs).chain(theirs.par_difference(ours))
});
combination!(ParUnion, "The values from [`TwoWaySet::par_union`].", |larger, smaller| {
    larger.par_iter().chain(smaller.par_difference(larger))
});
