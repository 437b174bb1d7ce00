//! Working through a set a piece at a time: resumable scans, sampling, and taking any value.

use super::TwoWaySet;
use crate::Cursor;
use crate::raw::Allocator;
use core::hash::{BuildHasher, Hash};

impl<T: Eq + Hash, S: BuildHasher, A: Allocator> TwoWaySet<T, S, A> {
    /// Visits the next few thousand values of a scan, and returns where it goes on from, or `None` if it is complete.
    /// The set may change between steps. See [`TwoWayMap::scan`](crate::TwoWayMap::scan).
    ///
    /// ```
    /// let set: two_way_map::TwoWaySet<u32> = (1..=100).collect();
    /// let (mut next, mut sum) = (Some(two_way_map::Cursor::default()), 0);
    /// while let Some(cursor) = next {
    ///     next = set.scan(cursor, |value| sum += value);
    /// }
    /// assert_eq!(sum, 5050);
    /// ```
    pub fn scan<'a, F: FnMut(&'a T)>(&'a self, cursor: Cursor, mut visit: F) -> Option<Cursor> {
        self.map.scan(cursor, |value, ()| visit(value))
    }

    /// Does one step of a [`scan`](Self::scan), and removes the values for which `keep` returns `false`.
    ///
    /// ```
    /// let mut set: two_way_map::TwoWaySet<u32> = (0..100).collect();
    /// let mut next = Some(two_way_map::Cursor::default());
    /// while let Some(cursor) = next {
    ///     next = set.scan_retain(cursor, |value| value % 10 == 0);
    /// }
    /// assert_eq!(set.len(), 10);
    /// ```
    pub fn scan_retain<F: FnMut(&T) -> bool>(&mut self, cursor: Cursor, mut keep: F) -> Option<Cursor> {
        self.map.scan_retain(cursor, |value, ()| keep(value))
    }
}

impl<T, S, A: Allocator> TwoWaySet<T, S, A> {
    /// A value picked at random, each with the same chance, or `None` if there is none. See
    /// [`TwoWayMap::random_entry`](crate::TwoWayMap::random_entry).
    ///
    /// ```
    /// let set = two_way_map::TwoWaySet::from([2, 3, 5]);
    /// assert!(set.contains(set.random_entry(|| fastrand::u64(..)).unwrap()));
    /// ```
    #[inline]
    pub fn random_entry<R: FnMut() -> u64>(&self, random: R) -> Option<&T> {
        self.map.random_entry(random).map(|(value, ())| value)
    }

    /// Removes and returns an arbitrary value, or `None` if there is none. See
    /// [`TwoWayMap::pop`](crate::TwoWayMap::pop).
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::from([7]);
    /// assert_eq!((set.pop(), set.pop()), (Some(7), None));
    /// ```
    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.map.pop().map(|(value, ())| value)
    }
}
