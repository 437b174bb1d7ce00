//! Reserving memory and giving it back.

use super::TwoWaySet;
use crate::raw::{Allocator, TryReserveError};
use core::hash::{BuildHasher, Hash};

impl<T, S, A: Allocator> TwoWaySet<T, S, A> {
    /// How many values the set can hold before it has to grow, on the terms of [`TwoWayMap::capacity`].
    ///
    /// ```
    /// assert!(two_way_map::TwoWaySet::from([7, 8]).capacity() >= 2);
    /// ```
    ///
    /// [`TwoWayMap::capacity`]: crate::TwoWayMap::capacity
    #[inline]
    pub fn capacity(&self) -> usize {
        self.map.capacity()
    }

    /// The bytes of heap that the set holds, without any that its values own.
    ///
    /// ```
    /// assert!(two_way_map::TwoWaySet::from([7_u64, 8]).allocation_size() >= 16);
    /// ```
    #[inline]
    pub fn allocation_size(&self) -> usize {
        self.map.allocation_size()
    }

    /// Does a short piece of shrinking, and tells whether more is left to do. See
    /// [`TwoWayMap::shrink_step`](crate::TwoWayMap::shrink_step).
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::<u32>::with_capacity(100_000);
    /// while set.shrink_step() {}
    /// assert_eq!(set.allocation_size(), 0);
    /// ```
    #[inline]
    pub fn shrink_step(&mut self) -> bool {
        self.map.shrink_step()
    }
}

impl<T: Eq + Hash, S: BuildHasher, A: Allocator> TwoWaySet<T, S, A> {
    /// Makes room for `additional` more values. This may move every value.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    ///
    /// # Examples
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::from([7]);
    /// set.reserve(25);
    /// assert!(set.capacity() >= 26);
    /// ```
    #[inline]
    pub fn reserve(&mut self, additional: usize) {
        self.map.reserve(additional);
    }

    /// Makes room for `additional` more values, if the memory can be had.
    ///
    /// # Errors
    ///
    /// If no table can be that large or the allocator refuses. The values and the capacity are then as they were.
    ///
    /// # Examples
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::from([7]);
    /// assert!(set.try_reserve(25).is_ok());
    /// assert!(set.try_reserve(usize::MAX).is_err());
    /// ```
    #[inline]
    pub fn try_reserve(&mut self, additional: usize) -> Result<(), TryReserveError> {
        self.map.try_reserve(additional)
    }

    /// Gives back the memory that the values do not need, in time proportional to the capacity. It may hash and move
    /// every value.
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::<u32>::with_capacity(1000);
    /// set.shrink_to_fit();
    /// assert_eq!(set.allocation_size(), 0);
    /// ```
    #[inline]
    pub fn shrink_to_fit(&mut self) {
        self.map.shrink_to_fit();
    }

    /// As [`shrink_to_fit`](Self::shrink_to_fit), but it keeps room for `min_capacity` values. It never grows the set.
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::<u32>::with_capacity(1000);
    /// set.shrink_to(50);
    /// assert!((50..1000).contains(&set.capacity()));
    /// ```
    #[inline]
    pub fn shrink_to(&mut self, min_capacity: usize) {
        self.map.shrink_to(min_capacity);
    }
}
