//! [`TwoWaySet`] with its entries and iterators: the counterpart of `std::collections::hash_set`.

// rustdoc lists methods in the order of their modules, and the constructors are to come first.
mod build;

mod access;
mod algebra;
mod batch;
mod capacity;
mod entry;
mod iter;
#[cfg(feature = "rayon")]
mod par_algebra;
#[cfg(feature = "rayon")]
pub mod rayon;
mod scan;
#[cfg(feature = "serde")]
mod serde;
mod traits;

pub use algebra::{Difference, Intersection, SymmetricDifference, Union};
pub use entry::{Entry, OccupiedEntry, VacantEntry};
pub use iter::{Drain, ExtractIf, IntoIter, Iter};

use crate::raw::{Allocator, Global};
use crate::{ChainStats, DefaultHashBuilder, TwoWayMap};

/// A hash set by 2-way chaining, with the API of std's `HashSet`.
///
/// It is a [`TwoWayMap`] without values. The map's costs, rules for keys and differences from std all apply.
///
/// ```
/// use two_way_map::TwoWaySet;
///
/// let mut online = TwoWaySet::from(["ada", "bo"]);
/// assert!(online.insert("cy"));
/// assert!(!online.insert("ada"));
///
/// let friends = TwoWaySet::from(["bo", "di"]);
/// assert_eq!(&online & &friends, TwoWaySet::from(["bo"]));
/// ```
#[doc(alias = "HashSet")]
pub struct TwoWaySet<T, S = DefaultHashBuilder, A: Allocator = Global> {
    pub(crate) map: TwoWayMap<T, (), S, A>,
}

impl<T, S, A: Allocator> TwoWaySet<T, S, A> {
    /// The set's hasher.
    ///
    /// ```
    /// let set = two_way_map::TwoWaySet::from([7]);
    /// assert_eq!(set.hasher().hash_one(7), set.clone().hasher().hash_one(7));
    /// ```
    #[inline]
    pub fn hasher(&self) -> &S {
        self.map.hasher()
    }

    /// The set's allocator.
    #[cfg(feature = "allocator-api2")]
    #[inline]
    pub fn allocator(&self) -> &A {
        self.map.allocator()
    }

    /// The number of values.
    ///
    /// ```
    /// assert_eq!(two_way_map::TwoWaySet::from([7, 7, 8]).len(), 2);
    /// ```
    #[inline]
    pub fn len(&self) -> usize {
        self.map.len()
    }

    /// Whether there are no values.
    ///
    /// ```
    /// assert!(two_way_map::TwoWaySet::<u32>::with_capacity(10).is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.map.is_empty()
    }

    /// Drops every value, and keeps the memory for new ones.
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::from([7]);
    /// set.clear();
    /// assert!(set.is_empty() && set.capacity() > 0);
    /// ```
    #[inline]
    pub fn clear(&mut self) {
        self.map.clear();
    }

    /// Measures the chains, in time proportional to the capacity.
    ///
    /// ```
    /// let set: two_way_map::TwoWaySet<u32> = (0..10_000).collect();
    /// assert!(set.chain_stats().max_chain() <= 10);
    /// ```
    pub fn chain_stats(&self) -> ChainStats {
        self.map.chain_stats()
    }
}

#[cfg(any(test, fuzzing))]
#[doc(hidden)]
impl<T: core::hash::Hash, S: core::hash::BuildHasher> TwoWaySet<T, S> {
    /// Makes an empty set whose segments have only `rows` rows, so that a few values reach splits and overflow.
    pub fn with_segment_rows(rows: usize, hasher: S) -> Self {
        Self { map: TwoWayMap::with_segment_rows(rows, hasher) }
    }

    /// Panics unless the table's invariants hold.
    pub fn check_invariants(&self) {
        self.map.check_invariants();
    }
}
