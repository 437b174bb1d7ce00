//! Making a table.

use super::TwoWayTable;
#[cfg(feature = "allocator-api2")]
use crate::raw::Allocator;
use crate::raw::RawTable;

impl<T> TwoWayTable<T> {
    /// Makes an empty table, without allocating.
    ///
    /// ```
    /// static NO_IDS: two_way_map::TwoWayTable<u32> = two_way_map::TwoWayTable::new();
    /// assert_eq!(NO_IDS.capacity(), 0);
    /// ```
    #[inline]
    #[must_use]
    pub const fn new() -> Self {
        Self { raw: RawTable::new() }
    }

    /// Makes an empty table whose [`capacity`](Self::capacity) is at least `capacity`.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    ///
    /// # Examples
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::with_capacity(5000);
    /// for n in 0..5000 {
    ///     table.insert_unique(n, n, |_| unreachable!());
    /// }
    /// assert_eq!(table.len(), 5000);
    /// ```
    #[inline]
    #[must_use]
    pub fn with_capacity(capacity: usize) -> Self {
        Self { raw: RawTable::with_capacity(capacity) }
    }

    /// The same as [`new`](Self::new). It lets `TwoWayTable::default()` infer the global allocator, which the `Default`
    /// trait cannot. With another allocator, write `Default::default()`.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::default();
    /// assert_eq!(table.insert_unique(7, 7, |&n| n).get(), &7);
    /// ```
    #[inline]
    #[must_use]
    #[allow(clippy::should_implement_trait, reason = "it does")]
    pub const fn default() -> Self {
        Self::new()
    }
}

#[cfg(feature = "allocator-api2")]
impl<T, A: Allocator> TwoWayTable<T, A> {
    /// As [`new`](Self::new), with all memory from `allocator`. See [Allocators](crate#allocators).
    ///
    /// ```
    /// let arena = bumpalo::Bump::new();
    /// let mut table = two_way_map::TwoWayTable::new_in(&arena);
    /// table.insert_unique(7, 7, |&n| n);
    /// assert!(arena.allocated_bytes() >= table.allocation_size());
    /// ```
    #[inline]
    #[must_use]
    pub const fn new_in(allocator: A) -> Self {
        Self { raw: RawTable::new_in(allocator) }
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
    /// assert!(two_way_map::TwoWayTable::<u64, _>::with_capacity_in(500, &arena).capacity() >= 500);
    /// ```
    #[inline]
    #[must_use]
    pub fn with_capacity_in(capacity: usize, allocator: A) -> Self {
        Self { raw: RawTable::with_capacity_in(capacity, allocator) }
    }
}
