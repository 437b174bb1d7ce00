//! The constructors of the map and the set.

use super::raw::RawMap;
use super::{ConcurrentTwoWayMap, ConcurrentTwoWaySet};
use crate::HasherPair;
use crate::cpu::cores;
use crate::hash::default_hasher;

const STRIPES_PER_CORE: usize = 16;

impl<K, V> ConcurrentTwoWayMap<K, V> {
    /// An empty map with sixteen stripes for each core. A stripe allocates its table on its first insert.
    ///
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::<u32, u32>::new();
    /// assert!(map.is_empty());
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty map that has [reserved](Self::reserve) room for `capacity` entries.
    ///
    /// # Panics
    /// If the system does not have that much memory.
    ///
    /// # Examples
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::<u64, u64>::with_capacity(1000);
    /// assert!(map.allocation_size() >= 16_000);
    /// ```
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, default_hasher())
    }

    /// An empty map with this many stripes, rounded up to a power of two and capped at 1024.
    ///
    /// Writers to different stripes never wait for each other. Fewer stripes make a small map smaller.
    ///
    /// # Panics
    /// If `stripes` is zero.
    ///
    /// # Examples
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::<u32, u32>::with_stripes(3);
    /// assert_eq!(map.stripes(), 4);
    /// ```
    pub fn with_stripes(stripes: usize) -> Self {
        Self::with_capacity_hasher_and_stripes(0, default_hasher(), stripes)
    }
}

impl<K, V, L, R> ConcurrentTwoWayMap<K, V, HasherPair<L, R>> {
    /// An empty map in which `left` picks a key's left bucket and `right` its right one.
    ///
    /// ```
    /// use two_way_map::{ConcurrentTwoWayMap, DefaultHashBuilder};
    ///
    /// let map = ConcurrentTwoWayMap::with_hashers(std::hash::RandomState::new(), DefaultHashBuilder::new());
    /// assert!(map.insert("one", 1).is_none());
    /// ```
    pub fn with_hashers(left: L, right: R) -> Self {
        Self::with_hasher(HasherPair::new(left, right))
    }
}

impl<K, V, S> ConcurrentTwoWayMap<K, V, S> {
    /// An empty map that hashes with `hasher`.
    ///
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::with_hasher(std::hash::RandomState::new());
    /// assert!(map.insert("one", 1).is_none());
    /// ```
    pub fn with_hasher(hasher: S) -> Self {
        Self::with_capacity_and_hasher(0, hasher)
    }

    /// As [`with_capacity`](Self::with_capacity), with a hasher.
    ///
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::with_capacity_and_hasher(100, std::hash::RandomState::new());
    /// assert!(map.insert("one", 1).is_none());
    /// ```
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Self::with_capacity_hasher_and_stripes(capacity, hasher, cores().saturating_mul(STRIPES_PER_CORE))
    }

    /// As [`with_stripes`](Self::with_stripes), with a capacity and a hasher.
    ///
    /// ```
    /// use two_way_map::ConcurrentTwoWayMap;
    ///
    /// let map = ConcurrentTwoWayMap::with_capacity_hasher_and_stripes(100, std::hash::RandomState::new(), 2);
    /// map.insert("one", 1);
    /// assert_eq!(map.stripes(), 2);
    /// ```
    pub fn with_capacity_hasher_and_stripes(capacity: usize, hasher: S, stripes: usize) -> Self {
        let map = Self { raw: RawMap::new(stripes), hasher };
        map.reserve(capacity);
        map
    }
}

impl<K, V, S: Default> Default for ConcurrentTwoWayMap<K, V, S> {
    fn default() -> Self {
        Self::with_hasher(default_hasher())
    }
}

impl<T> ConcurrentTwoWaySet<T> {
    /// An empty set with sixteen stripes for each core.
    ///
    /// ```
    /// assert!(two_way_map::ConcurrentTwoWaySet::<u32>::new().is_empty());
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty set that has [reserved](Self::reserve) room for `capacity` values.
    ///
    /// ```
    /// assert!(two_way_map::ConcurrentTwoWaySet::<u64>::with_capacity(1000).allocation_size() >= 8000);
    /// ```
    pub fn with_capacity(capacity: usize) -> Self {
        Self { map: ConcurrentTwoWayMap::with_capacity(capacity) }
    }

    /// As [`ConcurrentTwoWayMap::with_stripes`].
    ///
    /// ```
    /// assert_eq!(two_way_map::ConcurrentTwoWaySet::<u32>::with_stripes(3).stripes(), 4);
    /// ```
    pub fn with_stripes(stripes: usize) -> Self {
        Self { map: ConcurrentTwoWayMap::with_stripes(stripes) }
    }
}

impl<T, L, R> ConcurrentTwoWaySet<T, HasherPair<L, R>> {
    /// An empty set in which `left` picks a value's left bucket and `right` its right one.
    ///
    /// ```
    /// use std::hash::RandomState;
    ///
    /// assert!(two_way_map::ConcurrentTwoWaySet::with_hashers(RandomState::new(), RandomState::new()).insert(1));
    /// ```
    pub fn with_hashers(left: L, right: R) -> Self {
        Self { map: ConcurrentTwoWayMap::with_hashers(left, right) }
    }
}

impl<T, S> ConcurrentTwoWaySet<T, S> {
    /// An empty set that hashes with `hasher`.
    ///
    /// ```
    /// assert!(two_way_map::ConcurrentTwoWaySet::with_hasher(std::hash::RandomState::new()).insert(1));
    /// ```
    pub fn with_hasher(hasher: S) -> Self {
        Self { map: ConcurrentTwoWayMap::with_hasher(hasher) }
    }

    /// As [`with_capacity`](Self::with_capacity), with a hasher.
    ///
    /// ```
    /// let set = two_way_map::ConcurrentTwoWaySet::with_capacity_and_hasher(100, std::hash::RandomState::new());
    /// assert!(set.insert(1));
    /// ```
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Self { map: ConcurrentTwoWayMap::with_capacity_and_hasher(capacity, hasher) }
    }

    /// As [`with_stripes`](Self::with_stripes), with a capacity and a hasher.
    ///
    /// ```
    /// use two_way_map::ConcurrentTwoWaySet;
    ///
    /// let set = ConcurrentTwoWaySet::with_capacity_hasher_and_stripes(100, std::hash::RandomState::new(), 2);
    /// assert!(set.insert(1) && set.stripes() == 2);
    /// ```
    pub fn with_capacity_hasher_and_stripes(capacity: usize, hasher: S, stripes: usize) -> Self {
        Self { map: ConcurrentTwoWayMap::with_capacity_hasher_and_stripes(capacity, hasher, stripes) }
    }
}

impl<T, S: Default> Default for ConcurrentTwoWaySet<T, S> {
    fn default() -> Self {
        Self { map: ConcurrentTwoWayMap::default() }
    }
}
