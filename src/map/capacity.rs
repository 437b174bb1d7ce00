//! Reserving memory and giving it back.

use super::{TwoWayMap, rehash};
use crate::raw::{Allocator, Hashing, TryReserveError};
use core::hash::{BuildHasher, Hash};

impl<K, V, S, A: Allocator> TwoWayMap<K, V, S, A> {
    /// How many entries the map has room for.
    ///
    /// It stays the same while [`len`](Self::len) is below it, and no removal lowers it. An insert below it can still
    /// allocate, when one part of the map fills up before the others. Before code that must not allocate, call
    /// [`reserve`](Self::reserve).
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::with_capacity(100);
    /// let capacity = map.capacity();
    /// for n in 0..100 {
    ///     map.insert(n, n);
    /// }
    /// assert_eq!(map.capacity(), capacity);
    /// ```
    #[inline]
    pub fn capacity(&self) -> usize {
        self.table.capacity()
    }

    /// The bytes of heap that the map holds, without any that its keys and values own.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::<u64, u64>::new();
    /// assert_eq!(map.allocation_size(), 0);
    /// map.insert(1, 1);
    /// assert!(map.allocation_size() >= 16);
    /// ```
    #[inline]
    pub fn allocation_size(&self) -> usize {
        self.table.allocation_size()
    }

    /// Gives a little memory back, and tells whether more is left to do.
    ///
    /// A step moves at most a few thousand entries, or frees one allocation: a megabyte at most, or a reservation of up
    /// to 31 MB. The map may be used and changed between steps. Most of the memory comes back in the last steps, so go
    /// on until it returns `false`. Steps hash no key, and so may leave twice the memory that
    /// [`shrink_to_fit`](Self::shrink_to_fit) leaves.
    ///
    /// ```
    /// let mut map: two_way_map::TwoWayMap<u32, u32> = (0..100_000).map(|n| (n, n)).collect();
    /// let before = map.allocation_size();
    /// map.retain(|key, _| key % 16 == 0);
    /// while map.shrink_step() {
    ///     // Serve a request.
    /// }
    /// assert!(map.allocation_size() < before / 8);
    /// ```
    #[inline]
    pub fn shrink_step(&mut self) -> bool {
        self.table.shrink_step()
    }
}

impl<K: Eq + Hash, V, S: BuildHasher, A: Allocator> TwoWayMap<K, V, S, A> {
    /// Makes room for `additional` more entries. This may move every entry.
    ///
    /// That many inserts then allocate nothing, provided that the hasher spreads their keys at random.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    ///
    /// # Examples
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::from([('a', 97)]);
    /// map.reserve(25);
    /// assert!(map.capacity() >= 26);
    /// ```
    #[inline]
    pub fn reserve(&mut self, additional: usize) {
        self.table.reserve(additional, rehash(&self.hasher), Hashing::Anytime);
    }

    /// Makes room for `additional` more entries, if the memory can be had.
    ///
    /// # Errors
    ///
    /// If no table can be that large or the allocator refuses. The entries and the capacity are then as they were.
    ///
    /// # Examples
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::from([('a', 97)]);
    /// assert!(map.try_reserve(25).is_ok());
    /// assert!(map.try_reserve(usize::MAX).is_err());
    /// assert_eq!(map[&'a'], 97);
    /// ```
    #[inline]
    pub fn try_reserve(&mut self, additional: usize) -> Result<(), TryReserveError> {
        self.table.try_reserve(additional, rehash(&self.hasher), Hashing::Anytime)
    }

    /// Gives back the memory that the entries do not need. It packs them in place, with no second table.
    ///
    /// It takes time in proportion to the capacity, and may hash every key. If that panics, no entry is lost. Whatever
    /// needs memory that cannot be had is left out. [`shrink_step`](Self::shrink_step) shrinks in short steps.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::<char, u8>::with_capacity(1000);
    /// map.shrink_to_fit();
    /// assert_eq!(map.allocation_size(), 0);
    /// ```
    #[inline]
    pub fn shrink_to_fit(&mut self) {
        self.shrink_to(0);
    }

    /// As [`shrink_to_fit`](Self::shrink_to_fit), but it keeps room for `min_capacity` entries. It never grows the map.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::<char, u8>::with_capacity(1000);
    /// map.shrink_to(50);
    /// assert!((50..1000).contains(&map.capacity()));
    /// ```
    #[inline]
    pub fn shrink_to(&mut self, min_capacity: usize) {
        self.table.shrink_to(min_capacity, rehash(&self.hasher));
    }
}
