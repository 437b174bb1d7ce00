//! Making a map.

use super::TwoWayMap;
#[cfg(target_has_atomic = "ptr")]
use crate::DefaultHashBuilder;
use crate::HasherPair;
#[cfg(feature = "allocator-api2")]
use crate::raw::Allocator;
use crate::raw::RawTable;

#[cfg(target_has_atomic = "ptr")]
impl<K, V> TwoWayMap<K, V, DefaultHashBuilder> {
    /// Makes an empty map, without allocating.
    ///
    /// ```
    /// let map = two_way_map::TwoWayMap::<u32, String>::new();
    /// assert_eq!(map.capacity(), 0);
    /// ```
    #[inline]
    #[must_use]
    pub fn new() -> Self {
        Self::with_hasher(crate::hash::default_hasher())
    }

    /// Makes an empty map that takes `capacity` entries without allocating again.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    ///
    /// # Examples
    ///
    /// ```
    /// let map = two_way_map::TwoWayMap::<u32, String>::with_capacity(500);
    /// assert!(map.capacity() >= 500);
    /// ```
    #[inline]
    #[must_use]
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, crate::hash::default_hasher())
    }
}

impl<K, V, L, R> TwoWayMap<K, V, HasherPair<L, R>> {
    /// Makes an empty map in which `left` picks each key's left chain and `right` its right one.
    ///
    /// Operations take constant time as long as either hasher spreads the keys. Every key is hashed twice, so this
    /// is slower than one good hasher, which already gives two independent chains.
    ///
    /// ```
    /// use two_way_map::{DefaultHashBuilder, TwoWayMap};
    ///
    /// let mut map = TwoWayMap::with_hashers(std::hash::RandomState::new(), DefaultHashBuilder::new());
    /// map.insert("port", 8080);
    /// assert_eq!(map["port"], 8080);
    /// ```
    #[inline]
    #[must_use]
    pub const fn with_hashers(left: L, right: R) -> Self {
        Self::with_hasher(HasherPair::new(left, right))
    }
}

impl<K, V, S> TwoWayMap<K, V, S> {
    /// Makes an empty map that hashes with `hasher`, without allocating.
    ///
    /// An attacker who can predict the hasher can choose keys that collide, and so slow the map down.
    ///
    /// ```
    /// use std::hash::{BuildHasherDefault, DefaultHasher};
    /// use std::sync::Mutex;
    /// use two_way_map::TwoWayMap;
    ///
    /// static NAMES: Mutex<TwoWayMap<u32, &str, BuildHasherDefault<DefaultHasher>>> =
    ///     Mutex::new(TwoWayMap::with_hasher(BuildHasherDefault::new()));
    /// assert_eq!(NAMES.lock().unwrap().insert(0, "root"), None);
    /// ```
    #[inline]
    #[must_use]
    pub const fn with_hasher(hasher: S) -> Self {
        Self { table: RawTable::new(), hasher }
    }

    /// Makes an empty map that hashes with `hasher` and has room for `capacity` entries.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    ///
    /// # Examples
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::with_capacity_and_hasher(500, std::hash::RandomState::new());
    /// map.insert('a', 97);
    /// assert!(map.capacity() >= 500);
    /// ```
    #[inline]
    #[must_use]
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Self { table: RawTable::with_capacity(capacity), hasher }
    }
}

#[cfg(all(feature = "allocator-api2", target_has_atomic = "ptr"))]
impl<K, V, A: Allocator> TwoWayMap<K, V, DefaultHashBuilder, A> {
    /// As [`new`](Self::new), with all memory from `allocator`. See [Allocators](crate#allocators).
    ///
    /// ```
    /// let arena = bumpalo::Bump::new();
    /// let mut map = two_way_map::TwoWayMap::new_in(&arena);
    /// map.insert('a', 97);
    /// assert!(arena.allocated_bytes() >= map.allocation_size());
    /// ```
    #[inline]
    #[must_use]
    pub fn new_in(allocator: A) -> Self {
        Self::with_hasher_in(crate::hash::default_hasher(), allocator)
    }

    /// As [`with_capacity`](Self::with_capacity), with all memory from `allocator`.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    ///
    /// # Examples
    ///
    /// ```
    /// let arena = bumpalo::Bump::new();
    /// let mut map = two_way_map::TwoWayMap::with_capacity_in(500, &arena);
    /// map.insert('a', 97);
    /// assert!(map.capacity() >= 500);
    /// ```
    #[inline]
    #[must_use]
    pub fn with_capacity_in(capacity: usize, allocator: A) -> Self {
        Self::with_capacity_and_hasher_in(capacity, crate::hash::default_hasher(), allocator)
    }
}

#[cfg(feature = "allocator-api2")]
impl<K, V, S, A: Allocator> TwoWayMap<K, V, S, A> {
    /// As [`with_hasher`](Self::with_hasher), with all memory from `allocator`.
    ///
    /// ```
    /// let arena = bumpalo::Bump::new();
    /// let mut map = two_way_map::TwoWayMap::with_hasher_in(std::hash::RandomState::new(), &arena);
    /// map.insert('a', 97);
    /// assert!(arena.allocated_bytes() >= map.allocation_size());
    /// ```
    #[inline]
    #[must_use]
    pub const fn with_hasher_in(hasher: S, allocator: A) -> Self {
        Self { table: RawTable::new_in(allocator), hasher }
    }

    /// As [`with_capacity_and_hasher`](Self::with_capacity_and_hasher), with all memory from `allocator`.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    ///
    /// # Examples
    ///
    /// ```
    /// let (arena, hasher) = (bumpalo::Bump::new(), std::hash::RandomState::new());
    /// let mut map = two_way_map::TwoWayMap::with_capacity_and_hasher_in(500, hasher, &arena);
    /// map.insert('a', 97);
    /// assert!(map.capacity() >= 500);
    /// ```
    #[inline]
    #[must_use]
    pub fn with_capacity_and_hasher_in(capacity: usize, hasher: S, allocator: A) -> Self {
        Self { table: RawTable::with_capacity_in(capacity, allocator), hasher }
    }
}
