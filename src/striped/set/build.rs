//! Making a set, and its size.

use super::StripedTwoWaySet;
use crate::{ChainStats, HasherPair, StripedTwoWayMap};
use core::hash::{BuildHasher, Hash};

impl<K: Eq + Hash> StripedTwoWaySet<K> {
    /// An empty set.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::new();
    /// seen.insert("oak");
    /// assert_eq!(seen.len(), 1);
    /// ```
    pub fn new() -> Self {
        Self { map: StripedTwoWayMap::new() }
    }

    /// An empty set with room for `capacity` keys.
    ///
    /// ```
    /// assert!(two_way_map::StripedTwoWaySet::<u32>::with_capacity(1000).capacity() >= 1000);
    /// ```
    pub fn with_capacity(capacity: usize) -> Self {
        Self { map: StripedTwoWayMap::with_capacity(capacity) }
    }

    /// An empty set with this many stripes, rounded up to a power of two. Panics if that is zero.
    ///
    /// ```
    /// assert_eq!(two_way_map::StripedTwoWaySet::<u32>::with_stripes(3).stripes(), 4);
    /// ```
    #[track_caller]
    pub fn with_stripes(stripes: usize) -> Self {
        Self { map: StripedTwoWayMap::with_stripes(stripes) }
    }
}

impl<K: Eq + Hash, L: BuildHasher, R: BuildHasher> StripedTwoWaySet<K, HasherPair<L, R>> {
    /// An empty set with one hasher for each of a key's two chains.
    ///
    /// ```
    /// use std::hash::RandomState;
    ///
    /// let seen = two_way_map::StripedTwoWaySet::with_hashers(RandomState::new(), RandomState::new());
    /// assert!(seen.insert("oak"));
    /// ```
    pub fn with_hashers(left: L, right: R) -> Self {
        Self { map: StripedTwoWayMap::with_hashers(left, right) }
    }
}

impl<K: Eq + Hash, S: BuildHasher> StripedTwoWaySet<K, S> {
    /// An empty set that hashes with `hasher`.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::with_hasher(std::hash::RandomState::new());
    /// assert!(seen.insert("oak"));
    /// ```
    pub fn with_hasher(hasher: S) -> Self {
        Self { map: StripedTwoWayMap::with_hasher(hasher) }
    }

    /// As [`with_capacity`](Self::with_capacity), with a hasher.
    ///
    /// ```
    /// use std::hash::RandomState;
    /// use two_way_map::StripedTwoWaySet;
    ///
    /// let seen = StripedTwoWaySet::<u32, _>::with_capacity_and_hasher(100, RandomState::new());
    /// assert!(seen.capacity() >= 100);
    /// ```
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Self { map: StripedTwoWayMap::with_capacity_and_hasher(capacity, hasher) }
    }

    /// As [`with_stripes`](Self::with_stripes), with a capacity and a hasher.
    ///
    /// ```
    /// use std::hash::RandomState;
    /// use two_way_map::StripedTwoWaySet;
    ///
    /// let seen = StripedTwoWaySet::<u32, _>::with_capacity_hasher_and_stripes(100, RandomState::new(), 1);
    /// assert!(seen.stripes() == 1 && seen.capacity() >= 100);
    /// ```
    #[track_caller]
    pub fn with_capacity_hasher_and_stripes(capacity: usize, hasher: S, stripes: usize) -> Self {
        Self { map: StripedTwoWayMap::with_capacity_hasher_and_stripes(capacity, hasher, stripes) }
    }

    /// The hash that the set's hasher gives `item`.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::<String>::new();
    /// assert_eq!(seen.hash_usize(&String::from("oak")), seen.hash_usize(&"oak"));
    /// ```
    pub fn hash_usize<T: Hash>(&self, item: &T) -> usize {
        self.map.hash_usize(item)
    }

    /// Gives back all the memory that it can.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::<u32>::with_capacity(1000);
    /// seen.shrink_to_fit();
    /// assert_eq!(seen.capacity(), 0);
    /// ```
    pub fn shrink_to_fit(&self) {
        self.map.shrink_to_fit();
    }
}

impl<K, S> StripedTwoWaySet<K, S> {
    /// The number of keys.
    pub fn len(&self) -> usize {
        self.map.len()
    }

    /// Whether it has no key.
    pub fn is_empty(&self) -> bool {
        self.map.is_empty()
    }

    /// About how many keys fit before it allocates again.
    pub fn capacity(&self) -> usize {
        self.map.capacity()
    }

    /// The set's hasher.
    pub fn hasher(&self) -> &S {
        self.map.hasher()
    }

    /// The number of stripes.
    pub fn stripes(&self) -> usize {
        self.map.stripes()
    }

    /// The bytes that it has allocated, without what keys own.
    ///
    /// ```
    /// let seen: two_way_map::StripedTwoWaySet<u64> = (0..1000).collect();
    /// assert!(seen.allocation_size() > 1000 * 8);
    /// ```
    pub fn allocation_size(&self) -> usize {
        self.map.allocation_size()
    }

    /// The lengths of its chains.
    ///
    /// ```
    /// let seen: two_way_map::StripedTwoWaySet<u32> = (0..1000).collect();
    /// assert_eq!(seen.chain_stats().entries(), 1000);
    /// ```
    pub fn chain_stats(&self) -> ChainStats {
        self.map.chain_stats()
    }
}
