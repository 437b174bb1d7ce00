//! Making room, and giving it back.

use super::{TwoWayTable, rehash};
use crate::TryReserveError;
use crate::raw::{Allocator, Hashing};

impl<T, A: Allocator> TwoWayTable<T, A> {
    /// The length up to which inserts never call their `hasher`, whatever the hashes are.
    ///
    /// An entry that finds no room until then goes to an overflow block, so such an insert may allocate. Once that has
    /// happened, taking an entry out may lower the capacity by one, so that a table under churn comes to split the
    /// segment that overflowed.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::with_capacity(100);
    /// while table.len() < table.capacity() {
    ///     table.insert_unique(7, "the same hash each time", |_| unreachable!());
    /// }
    /// assert!(table.len() >= 100);
    /// ```
    #[inline]
    pub fn capacity(&self) -> usize {
        self.raw.promised_capacity()
    }

    /// Raises the [`capacity`](Self::capacity) to at least `additional` above the length. If it is there already,
    /// `hasher` is not called.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    ///
    /// # Examples
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::<u64>::new();
    /// table.reserve(100, |&n| n);
    /// assert!(table.capacity() >= 100);
    /// ```
    #[inline]
    pub fn reserve(&mut self, additional: usize, hasher: impl Fn(&T) -> u64) {
        self.raw.reserve(additional, rehash(hasher), Hashing::AtCapacity);
    }

    /// As [`reserve`](Self::reserve), if the memory can be had.
    ///
    /// # Errors
    ///
    /// If no table can be that large or the allocator refuses. The entries and the capacity are then as they were.
    ///
    /// # Examples
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::<u64>::new();
    /// assert!(table.try_reserve(usize::MAX, |&n| n).is_err());
    /// ```
    #[inline]
    pub fn try_reserve(&mut self, additional: usize, hasher: impl Fn(&T) -> u64) -> Result<(), TryReserveError> {
        self.raw.try_reserve(additional, rehash(hasher), Hashing::AtCapacity)
    }

    /// Gives back as much memory as it can, in place. It may hash every entry, and loses none if `hasher` panics.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::<u64>::with_capacity(100);
    /// table.shrink_to_fit(|&n| n);
    /// assert_eq!(table.allocation_size(), 0);
    /// ```
    #[inline]
    pub fn shrink_to_fit(&mut self, hasher: impl Fn(&T) -> u64) {
        self.shrink_to(0, hasher);
    }

    /// As [`shrink_to_fit`](Self::shrink_to_fit), but it does not lower the capacity below `min_capacity`.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::<u64>::with_capacity(1000);
    /// table.shrink_to(10, |&n| n);
    /// assert!((10..1000).contains(&table.capacity()));
    /// ```
    #[inline]
    pub fn shrink_to(&mut self, min_capacity: usize, hasher: impl Fn(&T) -> u64) {
        self.raw.shrink_to(min_capacity, rehash(hasher));
    }

    /// Gives a little memory back, and tells whether more is left to do.
    /// See [`TwoWayMap::shrink_step`](crate::TwoWayMap::shrink_step).
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::with_capacity(100_000);
    /// table.insert_unique(7, 7, |&n| n);
    /// while table.shrink_step() {}
    /// assert!(table.allocation_size() < 200);
    /// ```
    #[inline]
    pub fn shrink_step(&mut self) -> bool {
        self.raw.shrink_step()
    }

    /// The bytes that the table holds on the heap, without any that its entries hold.
    ///
    /// ```
    /// assert!(two_way_map::TwoWayTable::<u64>::with_capacity(100).allocation_size() >= 800);
    /// ```
    #[inline]
    pub fn allocation_size(&self) -> usize {
        self.raw.allocation_size()
    }
}
