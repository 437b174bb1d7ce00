//! Lookups and updates of many keys, with their cache misses overlapped.

use super::access::{has_key, overwrite};
use super::lookahead::Queue;
use super::{Entry, TwoWayMap, rehash};
use crate::hash::Placement;
use crate::raw::Allocator;
use crate::raw::RawTable;
use crate::{Equivalent, raw};
use core::hash::{BuildHasher, Hash};
use core::iter::Fuse;
use core::ops::ControlFlow;

/// Fewer items than this are not worth a queue.
const FEW: usize = 8;

impl<K: Eq + Hash, V, S: BuildHasher, A: Allocator> TwoWayMap<K, V, S, A> {
    /// Looks up each of `keys`, and yields what [`get`](Self::get) would, in the same order.
    ///
    /// In a map too large for the cache this is faster than a loop, because the memory for later keys is fetched
    /// while earlier ones are compared. The iterator is lazy, and takes at most 32 keys more than it has answered.
    ///
    /// ```
    /// let stock = two_way_map::TwoWayMap::from([("apples", 3), ("pears", 5)]);
    /// let found: Vec<_> = stock.get_batch(&["pears", "plums", "apples"]).collect();
    /// assert_eq!(found, [Some(&5), None, Some(&3)]);
    /// ```
    #[inline]
    pub fn get_batch<'k, Q, I>(&self, keys: I) -> impl Iterator<Item = Option<&V>>
    where
        Q: Hash + Equivalent<K> + ?Sized + 'k,
        I: IntoIterator<Item = &'k Q>,
    {
        Lookups { map: self, keys: keys.into_iter().fuse(), queue: self.table.is_large().then(Queue::new) }
    }

    /// Calls `each` with the [`entry`](Self::entry) of every item's key, and with the rest of the item, in order.
    ///
    /// The result is that of a loop over `entry`, also with repeated keys. In a map too large for the cache it is
    /// faster, because the memory for later keys is fetched while earlier ones are worked on.
    ///
    /// For that it takes up to 32 items from `items` before their turn. If `each` or `Eq` panics, those are dropped
    /// unused. If `items` or the hashing of an item panics, the items before it are still worked on. Without
    /// the `std` feature that happens as the panic unwinds, so a second panic aborts.
    ///
    /// ```
    /// let sales = [("nut", 2), ("bolt", 1), ("nut", 5)];
    /// let mut totals = two_way_map::TwoWayMap::new();
    /// totals.entry_batch(sales, |entry, count| *entry.or_insert(0) += count);
    /// assert_eq!((totals["nut"], totals["bolt"]), (7, 1));
    /// ```
    #[inline]
    pub fn entry_batch<T, I, F>(&mut self, items: I, mut each: F)
    where
        I: IntoIterator<Item = (K, T)>,
        F: FnMut(Entry<'_, K, V, A>, T),
    {
        let mut items = items.into_iter();
        if self.work_while_small(&mut items, RawTable::is_large, |map, key, rest| each(map.entry(key), rest)).is_break()
        {
            self.work_ahead(filler(items), |entry, key, rest| each(Entry::new(entry, key), rest));
        }
    }

    /// Inserts every pair.
    #[inline]
    pub(crate) fn insert_batch(&mut self, mut pairs: impl Iterator<Item = (K, V)>) {
        if self
            .work_while_small(&mut pairs, RawTable::is_large_for_new_keys, |map, key, value| {
                drop(map.insert(key, value))
            })
            .is_break()
        {
            self.insert_ahead(&mut filler(pairs));
        }
    }

    /// The iterator's type is erased, so that this is compiled once for each type of map.
    #[inline(never)]
    fn insert_ahead(&mut self, fill: &mut Filler<'_, K, V, S>) {
        self.work_ahead(fill, |entry, key, value| drop(overwrite(entry, key, value)));
    }

    /// Works on one item at a time, and breaks off once looking ahead would pay.
    #[inline]
    fn work_while_small<T>(
        &mut self,
        items: &mut impl Iterator<Item = (K, T)>,
        is_large: impl Fn(&RawTable<(K, V), A>) -> bool,
        mut each: impl FnMut(&mut Self, K, T),
    ) -> ControlFlow<()> {
        let may_queue = Queue::<(K, T)>::FITS && items.size_hint().1.is_none_or(|most| most > FEW);
        items.enumerate().try_for_each(|(done, (key, rest))| {
            each(self, key, rest);
            // Asking after every item would add a twentieth to the instructions.
            let breaks = done.is_multiple_of(64) && may_queue && is_large(&self.table);
            if breaks { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
    }

    #[inline(never)]
    fn work_ahead<T>(
        &mut self,
        mut fill: impl FnMut(&mut Queue<(K, T)>, &S) -> bool,
        each: impl FnMut(raw::Entry<'_, (K, V), A>, K, T),
    ) {
        let mut work = Work { map: self, queue: Queue::new(), each, interrupted: false };
        #[allow(unused_mut)]
        let mut feed = || {
            while fill(&mut work.queue, &work.map.hasher) {
                work.burst();
            }
        };
        // An item that is waiting may panic too, and during an unwind that would abort. A loop would meet its panic first.
        #[cfg(feature = "std-base")]
        if let Err(panic) = std::panic::catch_unwind(core::panic::AssertUnwindSafe(feed)) {
            drop(work);
            std::panic::resume_unwind(panic);
        }
        #[cfg(not(feature = "std-base"))]
        feed();
    }
}

/// Fills a queue with hashed items, and tells whether more may come.
type Filler<'a, K, T, S> = dyn FnMut(&mut Queue<(K, T)>, &S) -> bool + 'a;

#[inline]
fn filler<K: Hash, T, S: BuildHasher>(
    mut items: impl Iterator<Item = (K, T)>,
) -> impl FnMut(&mut Queue<(K, T)>, &S) -> bool {
    move |queue, hasher| queue.fill(|| items.next().map(|item| (Placement::of(hasher, &item.0), item)))
}

/// Items that have been taken from the caller's iterator. Dropping it works on those that are left.
struct Work<'a, K: Eq + Hash, V, S: BuildHasher, T, F: FnMut(raw::Entry<'_, (K, V), A>, K, T), A: Allocator> {
    map: &'a mut TwoWayMap<K, V, S, A>,
    queue: Queue<(K, T)>,
    each: F,
    /// Whether the work on an item panicked. A loop would then not have reached the later ones.
    interrupted: bool,
}

impl<K: Eq + Hash, V, S: BuildHasher, T, F: FnMut(raw::Entry<'_, (K, V), A>, K, T), A: Allocator>
    Work<'_, K, V, S, T, F, A>
{
    /// Works on the oldest few items.
    #[inline(never)]
    fn burst(&mut self) {
        let TwoWayMap { table, hasher } = self.map;
        self.queue.advance(table, |at, _| _ = table.fetch_entry(at, true));
        self.interrupted = true;
        while self.queue.is_ready()
            && let Some((at, (key, rest))) = self.queue.pop()
        {
            (self.each)(table.entry_fetched(at, has_key(&key), rehash(hasher)), key, rest);
        }
        self.interrupted = false;
    }
}

impl<K: Eq + Hash, V, S: BuildHasher, T, F: FnMut(raw::Entry<'_, (K, V), A>, K, T), A: Allocator> Drop
    for Work<'_, K, V, S, T, F, A>
{
    fn drop(&mut self) {
        while !self.interrupted && self.queue.len() != 0 {
            self.burst();
        }
    }
}

struct Lookups<'a, 'k, K, V, S, Q: ?Sized, I, A: Allocator> {
    map: &'a TwoWayMap<K, V, S, A>,
    keys: Fuse<I>,
    /// Only for a large map.
    queue: Option<Queue<Lookup<'a, 'k, K, V, Q>>>,
}

/// A key, and once its tags have been read the pair that most likely is its own.
type Lookup<'a, 'k, K, V, Q> = (&'k Q, Option<&'a (K, V)>);

impl<'a, 'k, K: Eq + Hash, V, S: BuildHasher, Q, I, A: Allocator> Iterator for Lookups<'a, 'k, K, V, S, Q, I, A>
where
    Q: Hash + Equivalent<K> + ?Sized,
    I: Iterator<Item = &'k Q>,
{
    type Item = Option<&'a V>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next(&mut self) -> Option<Self::Item> {
        let Some(queue) = &mut self.queue else { return Some(self.map.get(self.keys.next()?)) };
        let TwoWayMap { table, hasher } = self.map;
        if !queue.is_ready() {
            queue.fill(|| self.keys.next().map(|key| (Placement::of(hasher, key), (key, None))));
            queue.advance(table, |at, (_, likely)| *likely = table.fetch_entry(at, false));
        }
        let (at, (key, likely)) = queue.pop()?;
        let found = likely.filter(|pair| has_key(key)(pair)).or_else(|| table.find_fetched(at, has_key(key)));
        Some(found.map(|(_, value)| value))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let ((low, high), waiting) = (self.keys.size_hint(), self.queue.as_ref().map_or(0, Queue::len));
        (low.saturating_add(waiting), high.and_then(|high| high.checked_add(waiting)))
    }
}
