//! Working through a table a piece at a time: resumable scans, sampling, and taking any entry.

use super::{TwoWayTable, rehash};
use crate::Cursor;
use crate::raw::Allocator;

impl<T, A: Allocator> TwoWayTable<T, A> {
    /// Visits the next few thousand entries of a scan, and returns where it goes on from, or `None` if it is complete.
    /// The table may change between steps. See [`TwoWayMap::scan`](crate::TwoWayMap::scan).
    ///
    /// `hasher` tells which entries the scan has met already. It is called only if the table has shrunk or reserved
    /// room since the step that gave `cursor`, or if `cursor` is neither a step's nor the default.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// (1..=100).for_each(|n| _ = table.insert_unique(n, n, |&n| n));
    /// let (mut next, mut sum) = (Some(two_way_map::Cursor::default()), 0);
    /// while let Some(cursor) = next {
    ///     next = table.scan(cursor, |n| sum += n, |&n| n);
    /// }
    /// assert_eq!(sum, 5050);
    /// ```
    pub fn scan<'a>(&'a self, cursor: Cursor, visit: impl FnMut(&'a T), hasher: impl Fn(&T) -> u64) -> Option<Cursor> {
        self.raw.scan(cursor, rehash(hasher), visit)
    }

    /// Does one step of a [`scan`](Self::scan), and removes the entries for which `keep` returns `false`.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// (0..100).for_each(|n| _ = table.insert_unique(n, n, |&n| n));
    /// let mut next = Some(two_way_map::Cursor::default());
    /// while let Some(cursor) = next {
    ///     next = table.scan_retain(cursor, |n| *n % 10 == 0, |&n| n);
    /// }
    /// assert_eq!(table.len(), 10);
    /// ```
    pub fn scan_retain(
        &mut self,
        cursor: Cursor,
        keep: impl FnMut(&mut T) -> bool,
        hasher: impl Fn(&T) -> u64,
    ) -> Option<Cursor> {
        self.raw.scan_retain(cursor, rehash(hasher), keep)
    }

    /// An entry picked at random, each with the same chance, or `None` if there is none. See
    /// [`TwoWayMap::random_entry`](crate::TwoWayMap::random_entry).
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// (1..=6).for_each(|n| _ = table.insert_unique(n, n, |&n| n));
    /// assert!((1..=6).contains(table.random_entry(|| fastrand::u64(..)).unwrap()));
    /// ```
    #[inline]
    pub fn random_entry(&self, random: impl FnMut() -> u64) -> Option<&T> {
        self.raw.random_entry(random)
    }

    /// Removes and returns an arbitrary entry, or `None` if there is none. See
    /// [`TwoWayMap::pop`](crate::TwoWayMap::pop).
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// table.insert_unique(7, 7, |&n| n);
    /// assert_eq!((table.pop(), table.pop()), (Some(7), None));
    /// ```
    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.raw.pop()
    }
}
