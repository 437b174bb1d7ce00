//! Lookups of many hashes, with their cache misses overlapped.

use super::TwoWayTable;
use crate::hash::Placement;
use crate::map::lookahead::Queue;
use crate::raw::{Allocator, RawTable};
use core::iter::Fuse;

/// Hashes are small and cost nothing to take early, so it takes more than a map does keys. Hits then cost a sixth less.
const IN_FLIGHT: usize = 128;

impl<T, A: Allocator> TwoWayTable<T, A> {
    /// Looks up each of `hashes`, and yields what [`find`](Self::find) would, in the same order. `eq` is given the
    /// position of the hash that it compares for, and may be shown an entry twice.
    ///
    /// In a table too large for the cache this is faster than a loop, because the memory for later hashes is fetched
    /// while earlier ones are compared. The iterator is lazy, and takes at most 128 hashes more than it has answered.
    ///
    /// ```
    /// let mut prices = two_way_map::TwoWayTable::new();
    /// for item in [(7, 250), (9, 120)] {
    ///     prices.insert_unique(item.0, item, |item| item.0);
    /// }
    /// let column = [9, 8, 7];
    /// let joined: Vec<_> = prices.find_batch(column, |row, item| item.0 == column[row]).collect();
    /// assert_eq!(joined, [Some(&(9, 120)), None, Some(&(7, 250))]);
    /// ```
    #[inline]
    pub fn find_batch<I, F>(&self, hashes: I, eq: F) -> impl Iterator<Item = Option<&T>>
    where
        I: IntoIterator<Item = u64>,
        F: FnMut(usize, &T) -> bool,
    {
        let queue = self.raw.is_large().then(Queue::new);
        Lookups { table: &self.raw, hashes: hashes.into_iter().fuse(), eq, answered: 0, queue }
    }
}

struct Lookups<'a, T, I, F, A: Allocator> {
    table: &'a RawTable<T, A>,
    hashes: Fuse<I>,
    eq: F,
    answered: usize,
    /// Only for a large table. Once the tags for a hash have been read, it has the entry that most likely matches.
    queue: Option<Queue<Option<&'a T>, IN_FLIGHT>>,
}

impl<'a, T, I: Iterator<Item = u64>, F: FnMut(usize, &T) -> bool, A: Allocator> Iterator for Lookups<'a, T, I, F, A> {
    type Item = Option<&'a T>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next(&mut self) -> Option<Self::Item> {
        let (table, position) = (self.table, self.answered);
        self.answered = position.wrapping_add(1);
        let mut eq = |entry: &T| (self.eq)(position, entry);
        let Some(queue) = &mut self.queue else { return Some(table.find(Placement::of_hash(self.hashes.next()?), eq)) };
        if !queue.is_ready() {
            queue.fill(|| self.hashes.next().map(|hash| (Placement::of_hash(hash), None)));
            queue.advance(table, |at, likely| *likely = table.fetch_entry(at, false));
        }
        let (at, likely) = queue.pop()?;
        Some(likely.filter(|entry| eq(entry)).or_else(|| table.find_fetched(at, eq)))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let ((low, high), waiting) = (self.hashes.size_hint(), self.queue.as_ref().map_or(0, Queue::len));
        (low.saturating_add(waiting), high.and_then(|high| high.checked_add(waiting)))
    }
}
