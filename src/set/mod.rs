//! [`TwoWaySet`] with its entries and iterators: the counterpart of `std::collections::hash_set`.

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

use crate::{ChainStats, DefaultHashBuilder, HasherPair, TwoWayMap};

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
pub struct TwoWaySet<T, S = DefaultHashBuilder> {
    pub(crate) map: TwoWayMap<T, (), S>,
}

#[cfg(target_has_atomic = "ptr")]
impl<T> TwoWaySet<T, DefaultHashBuilder> {
    /// Makes an empty set, without allocating.
    ///
    /// ```
    /// assert_eq!(two_way_map::TwoWaySet::<u32>::new().capacity(), 0);
    /// ```
    #[inline]
    #[must_use]
    pub fn new() -> Self {
        Self { map: TwoWayMap::new() }
    }

    /// Makes an empty set that takes `capacity` values without allocating again.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    ///
    /// # Examples
    ///
    /// ```
    /// assert!(two_way_map::TwoWaySet::<u32>::with_capacity(500).capacity() >= 500);
    /// ```
    #[inline]
    #[must_use]
    pub fn with_capacity(capacity: usize) -> Self {
        Self { map: TwoWayMap::with_capacity(capacity) }
    }
}

impl<T, L, R> TwoWaySet<T, HasherPair<L, R>> {
    /// Makes an empty set with one hasher per chain, as [`TwoWayMap::with_hashers`] does.
    ///
    /// ```
    /// use two_way_map::{DefaultHashBuilder, TwoWaySet};
    ///
    /// let mut set = TwoWaySet::with_hashers(std::hash::RandomState::new(), DefaultHashBuilder::new());
    /// assert!(set.insert(7));
    /// ```
    #[inline]
    #[must_use]
    pub const fn with_hashers(left: L, right: R) -> Self {
        Self { map: TwoWayMap::with_hashers(left, right) }
    }
}

impl<T, S> TwoWaySet<T, S> {
    /// Makes an empty set that hashes with `hasher`, without allocating.
    ///
    /// An attacker who can predict the hasher can choose values that collide, and so slow the set down.
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::with_hasher(std::hash::RandomState::new());
    /// assert!(set.insert(7));
    /// ```
    #[inline]
    #[must_use]
    pub const fn with_hasher(hasher: S) -> Self {
        Self { map: TwoWayMap::with_hasher(hasher) }
    }

    /// Makes an empty set that hashes with `hasher` and has room for `capacity` values.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    ///
    /// # Examples
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::with_capacity_and_hasher(500, std::hash::RandomState::new());
    /// assert!(set.insert(7) && set.capacity() >= 500);
    /// ```
    #[inline]
    #[must_use]
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Self { map: TwoWayMap::with_capacity_and_hasher(capacity, hasher) }
    }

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
