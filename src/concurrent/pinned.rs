//! Many reads under one pin.

use super::iter::opaque_debug;
use super::map::has_key;
use super::raw::{Entry, Lookup, PinnedMap, View, Walk};
use crate::hash::Placement;
use crate::{DefaultHashBuilder, Equivalent};
use core::fmt;
use core::hash::{BuildHasher, Hash};
use core::iter::{Fuse, FusedIterator};

/// How many lookups `get_batch` has under way at once.
const BATCH: usize = 16;

/// A view of a map whose reads share one pin, and give plain references that last as long as the view.
///
/// It is no snapshot: each read sees the map as it is then. Like a [`Ref`](super::Ref), it blocks nobody but keeps
/// removed entries from being dropped. Made by [`pin`](super::ConcurrentTwoWayMap::pin).
///
/// ```
/// let map = two_way_map::ConcurrentTwoWayMap::from([(1, 'a')]);
/// let pinned = map.pin();
/// let before = pinned.get(&1);
/// map.insert(1, 'b');
/// assert_eq!((before, pinned.get(&1)), (Some(&'a'), Some(&'b')));
/// ```
pub struct Pinned<'a, K, V, S = DefaultHashBuilder> {
    pub(super) raw: PinnedMap<'a, (K, V)>,
    pub(super) hasher: &'a S,
}

impl<K, V, S> Pinned<'_, K, V, S> {
    /// Visits the entries, with the promises of [`ConcurrentTwoWayMap::iter`](super::ConcurrentTwoWayMap::iter).
    ///
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::from([(1, 'a')]);
    /// assert!(map.pin().iter().eq([(&1, &'a')]));
    /// ```
    pub fn iter(&self) -> PinnedIter<'_, K, V> {
        PinnedIter(self.raw.view().walk())
    }
}

impl<K, V, S: BuildHasher> Pinned<'_, K, V, S> {
    /// The value for `key`.
    ///
    /// ```
    /// assert_eq!(two_way_map::ConcurrentTwoWayMap::from([(1, 'a')]).pin().get(&1), Some(&'a'));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<&V> {
        self.get_key_value(key).map(|(_, value)| value)
    }

    /// The stored key and the value for `key`.
    ///
    /// ```
    /// assert_eq!(two_way_map::ConcurrentTwoWayMap::from([(1, 'a')]).pin().get_key_value(&1), Some((&1, &'a')));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get_key_value<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<(&K, &V)> {
        let (key, value) = self.raw.view().lookup(Placement::of(self.hasher, key)).find(has_key(key))?.get();
        Some((key, value))
    }

    /// Whether there is an entry for `key`.
    ///
    /// ```
    /// assert!(two_way_map::ConcurrentTwoWayMap::from([(1, 'a')]).pin().contains_key(&1));
    /// ```
    #[inline]
    pub fn contains_key<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
        self.get(key).is_some()
    }

    /// The value for each key in order, with the cache misses of several lookups overlapped.
    ///
    /// It reads a few keys ahead, so a lookup may take effect some items before it is yielded. It pays in maps that
    /// outgrow the cache.
    ///
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::from([(1, 'a'), (3, 'c')]);
    /// assert!(map.pin().get_batch(&[1, 2, 3]).eq([Some(&'a'), None, Some(&'c')]));
    /// ```
    pub fn get_batch<'q, Q, I>(&self, keys: I) -> GetBatch<'_, K, V, S, I::IntoIter>
    where
        Q: Hash + Equivalent<K> + ?Sized + 'q,
        I: IntoIterator<Item = &'q Q>,
    {
        let (view, keys) = (self.raw.view(), keys.into_iter().fuse());
        GetBatch { view, hasher: self.hasher, keys, found: [None; BATCH], next: 0, len: 0 }
    }
}

impl<K: fmt::Debug, V: fmt::Debug, S> fmt::Debug for Pinned<'_, K, V, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

impl<'g, K, V, S> IntoIterator for &'g Pinned<'_, K, V, S> {
    type Item = (&'g K, &'g V);
    type IntoIter = PinnedIter<'g, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// The iterator of [`Pinned::iter`].
#[must_use = "iterators are lazy"]
pub struct PinnedIter<'g, K, V>(pub(super) Walk<'g, (K, V)>);

impl<'g, K, V> Iterator for PinnedIter<'g, K, V> {
    type Item = (&'g K, &'g V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (key, value) = self.0.next()?.get();
        Some((key, value))
    }
}

impl<K, V> FusedIterator for PinnedIter<'_, K, V> {}

/// The iterator of [`Pinned::get_batch`].
#[must_use = "iterators are lazy"]
pub struct GetBatch<'g, K, V, S, I> {
    view: View<'g, (K, V)>,
    hasher: &'g S,
    keys: Fuse<I>,
    /// The results at `next..len` are still to be yielded.
    found: [Option<&'g V>; BATCH],
    next: usize,
    len: usize,
}

impl<'g, 'q, K, V, S, Q, I> GetBatch<'g, K, V, S, I>
where
    S: BuildHasher,
    Q: Hash + Equivalent<K> + ?Sized + 'q,
    I: Iterator<Item = &'q Q>,
{
    /// Looks up a batch in three passes, each of which starts to fetch what the next one reads.
    fn refill(&mut self) {
        let mut lookups: [Option<(&Q, Lookup<'g, _>)>; BATCH] = [None; BATCH];
        let mut guesses: [Option<Entry<'g, _>>; BATCH] = [None; BATCH];
        (self.next, self.len) = (0, 0);
        for (pending, key) in lookups.iter_mut().zip(&mut self.keys) {
            let lookup = self.view.lookup(Placement::of(self.hasher, key));
            lookup.prefetch_buckets();
            *pending = Some((key, lookup));
        }
        let lookups = lookups.iter().map_while(Option::as_ref);
        for (guess, (_, lookup)) in guesses.iter_mut().zip(lookups.clone()) {
            *guess = lookup.prefetch_entry();
        }
        for ((found, guess), &(key, lookup)) in self.found.iter_mut().zip(guesses).zip(lookups) {
            let guess = guess.map(Entry::get).filter(|entry| has_key(key)(entry));
            *found = guess.or_else(|| Some(lookup.find(has_key(key))?.get())).map(|(_, value)| value);
            self.len += 1;
        }
    }
}

impl<'g, 'q, K, V, S, Q, I> Iterator for GetBatch<'g, K, V, S, I>
where
    S: BuildHasher,
    Q: Hash + Equivalent<K> + ?Sized + 'q,
    I: Iterator<Item = &'q Q>,
{
    type Item = Option<&'g V>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.next == self.len {
            self.refill();
        }
        let found = *self.found[..self.len].get(self.next)?;
        self.next += 1;
        Some(found)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let ((least, most), ready) = (self.keys.size_hint(), self.len - self.next);
        (least.saturating_add(ready), most.and_then(|most| most.checked_add(ready)))
    }
}

impl<K, V, S, I: ExactSizeIterator> ExactSizeIterator for GetBatch<'_, K, V, S, I> where Self: Iterator {}

impl<K, V, S, I> FusedIterator for GetBatch<'_, K, V, S, I> where Self: Iterator {}

opaque_debug!(PinnedIter<'g, K, V>, GetBatch<'g, K, V, S, I>);
