//! Working through a map a piece at a time: resumable scans, sampling, and taking any entry.

use super::{TwoWayMap, rehash};
use crate::Cursor;
use crate::raw::Allocator;
use core::hash::{BuildHasher, Hash};

impl<K: Eq + Hash, V, S: BuildHasher, A: Allocator> TwoWayMap<K, V, S, A> {
    /// Visits the next few thousand entries of a scan, and returns where it goes on from, or `None` if it is complete.
    ///
    /// The map may change in any way between steps. A key that is present from the first step to the last is met
    /// exactly once, and any other at most once. The scan ends even if the map keeps growing.
    ///
    /// A step visits at most 4,096 entries, unless many keys share hashes. It may visit none.
    ///
    /// ```
    /// use two_way_map::{Cursor, TwoWayMap};
    ///
    /// let mut map: TwoWayMap<u32, u32> = (0..10_000).map(|n| (n, 1)).collect();
    /// let (mut next, mut sum) = (Some(Cursor::default()), 0);
    /// while let Some(cursor) = next {
    ///     next = map.scan(cursor, |_, value| sum += value);
    ///     map.insert(10_000 + sum, 0); // the map is not borrowed between steps
    /// }
    /// assert_eq!(sum, 10_000);
    /// ```
    pub fn scan<'a, F: FnMut(&'a K, &'a V)>(&'a self, cursor: Cursor, mut visit: F) -> Option<Cursor> {
        self.table.scan(cursor, rehash(&self.hasher), |(key, value)| visit(key, value))
    }

    /// Does one step of a [`scan`](Self::scan), and removes the entries for which `keep` returns `false`.
    ///
    /// ```
    /// use two_way_map::{Cursor, TwoWayMap};
    ///
    /// let mut expiry: TwoWayMap<u32, u32> = (0..10_000).map(|n| (n, n % 100)).collect();
    /// let mut next = Some(Cursor::default());
    /// while let Some(cursor) = next {
    ///     next = expiry.scan_retain(cursor, |_, time| *time >= 50);
    /// }
    /// assert_eq!(expiry.len(), 5_000);
    /// ```
    pub fn scan_retain<F: FnMut(&K, &mut V) -> bool>(&mut self, cursor: Cursor, mut keep: F) -> Option<Cursor> {
        self.table.scan_retain(cursor, rehash(&self.hasher), |(key, value)| keep(key, value))
    }
}

impl<K, V, S, A: Allocator> TwoWayMap<K, V, S, A> {
    /// An entry picked at random, each with the same chance, or `None` if there is none.
    ///
    /// `random` must give uniform `u64`s, and is called a few times. It takes constant expected time, with two
    /// exceptions: a map that is mostly empty and has not been shrunk, and one in which a poor hasher has made some chain
    /// overflow. There it counts through the segments, of which there is one for every thousand or so slots.
    ///
    /// ```
    /// let ages = two_way_map::TwoWayMap::from([("oak", 300), ("elm", 90)]);
    /// let (name, age) = ages.random_entry(|| fastrand::u64(..)).unwrap();
    /// assert_eq!(ages[name], *age);
    /// ```
    #[inline]
    pub fn random_entry<R: FnMut() -> u64>(&self, random: R) -> Option<(&K, &V)> {
        self.table.random_entry(random).map(|(key, value)| (key, value))
    }

    /// Removes and returns an arbitrary entry, or `None` if there is none.
    ///
    /// It takes constant amortised time, except in a map that is mostly empty and has not been shrunk. There it has to
    /// pass the empty segments.
    ///
    /// ```
    /// let mut pending = two_way_map::TwoWayMap::from([("lint", 1), ("test", 2)]);
    /// let mut total = 0;
    /// while let Some((_, cost)) = pending.pop() {
    ///     total += cost;
    /// }
    /// assert_eq!((total, pending.len()), (3, 0));
    /// ```
    #[inline]
    pub fn pop(&mut self) -> Option<(K, V)> {
        self.table.pop()
    }
}
