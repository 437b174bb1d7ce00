//! Making a set.

use super::TwoWaySet;
#[cfg(target_has_atomic = "ptr")]
use crate::DefaultHashBuilder;
#[cfg(feature = "allocator-api2")]
use crate::raw::Allocator;
use crate::{HasherPair, TwoWayMap};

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
}

#[cfg(all(feature = "allocator-api2", target_has_atomic = "ptr"))]
impl<T, A: Allocator> TwoWaySet<T, DefaultHashBuilder, A> {
    /// As [`new`](Self::new), with all memory from `allocator`. See [Allocators](crate#allocators).
    ///
    /// ```
    /// let arena = bumpalo::Bump::new();
    /// let mut set = two_way_map::TwoWaySet::new_in(&arena);
    /// set.insert(7);
    /// assert!(arena.allocated_bytes() >= set.allocation_size());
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
    /// let mut set = two_way_map::TwoWaySet::with_capacity_in(500, &arena);
    /// set.insert(7);
    /// assert!(set.capacity() >= 500);
    /// ```
    #[inline]
    #[must_use]
    pub fn with_capacity_in(capacity: usize, allocator: A) -> Self {
        Self::with_capacity_and_hasher_in(capacity, crate::hash::default_hasher(), allocator)
    }
}

#[cfg(feature = "allocator-api2")]
impl<T, S, A: Allocator> TwoWaySet<T, S, A> {
    /// As [`with_hasher`](Self::with_hasher), with all memory from `allocator`.
    ///
    /// ```
    /// let arena = bumpalo::Bump::new();
    /// let mut set = two_way_map::TwoWaySet::with_hasher_in(std::hash::RandomState::new(), &arena);
    /// set.insert(7);
    /// assert!(arena.allocated_bytes() >= set.allocation_size());
    /// ```
    #[inline]
    #[must_use]
    pub const fn with_hasher_in(hasher: S, allocator: A) -> Self {
        Self { map: TwoWayMap::with_hasher_in(hasher, allocator) }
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
    /// let mut set = two_way_map::TwoWaySet::with_capacity_and_hasher_in(500, hasher, &arena);
    /// set.insert(7);
    /// assert!(set.capacity() >= 500);
    /// ```
    #[inline]
    #[must_use]
    pub fn with_capacity_and_hasher_in(capacity: usize, hasher: S, allocator: A) -> Self {
        Self { map: TwoWayMap::with_capacity_and_hasher_in(capacity, hasher, allocator) }
    }
}
