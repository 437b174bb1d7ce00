//! The map: lookups, and what concerns it as a whole.

use super::raw::RawMap;
use super::{Iter, Pinned, Ref};
use crate::hash::Placement;
use crate::{ChainStats, DefaultHashBuilder, Equivalent};
use core::hash::{BuildHasher, Hash};

/// A hash map for many threads: readers take no lock, and references and closures cannot deadlock it.
///
/// The [module](super) says what is atomic and when values are dropped. Operations on one key take constant expected
/// time, and the map grows a small segment at a time.
///
/// ```
/// use two_way_map::ConcurrentTwoWayMap;
///
/// let squares = ConcurrentTwoWayMap::new();
/// std::thread::scope(|scope| {
///     scope.spawn(|| (0..50).for_each(|n| drop(squares.insert(n, n * n))));
///     scope.spawn(|| (50..100).for_each(|n| drop(squares.insert(n, n * n))));
/// });
/// assert_eq!(squares.len(), 100);
/// assert_eq!(*squares.get(&12).unwrap(), 144);
/// ```
pub struct ConcurrentTwoWayMap<K, V, S = DefaultHashBuilder> {
    pub(super) raw: RawMap<(K, V)>,
    pub(super) hasher: S,
}

/// Tests whether an entry has this key.
#[inline(always)]
pub(super) fn has_key<K, V, Q: Equivalent<K> + ?Sized>(key: &Q) -> impl Fn(&(K, V)) -> bool {
    move |entry| key.equivalent(&entry.0)
}

impl<K, V, S> ConcurrentTwoWayMap<K, V, S> {
    /// The number of entries, summed over the stripes without a lock. It is exact when no write is under way.
    ///
    /// ```
    /// assert_eq!(two_way_map::ConcurrentTwoWayMap::from([(1, 'a'), (2, 'b')]).len(), 2);
    /// ```
    pub fn len(&self) -> usize {
        self.raw.len()
    }

    /// Whether [`len`](Self::len) is zero.
    ///
    /// ```
    /// assert!(!two_way_map::ConcurrentTwoWayMap::from([(1, 'a')]).is_empty());
    /// ```
    pub fn is_empty(&self) -> bool {
        !self.raw.has_at_least(1)
    }

    /// The number of stripes, each with its own writers' lock.
    ///
    /// ```
    /// assert!(two_way_map::ConcurrentTwoWayMap::<u8, u8>::new().stripes().is_power_of_two());
    /// ```
    pub fn stripes(&self) -> usize {
        self.raw.stripes()
    }

    /// The map's hasher.
    ///
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::<u8, u8>::new();
    /// assert_eq!(map.hasher().hash_one(7), map.clone().hasher().hash_one(7));
    /// ```
    pub fn hasher(&self) -> &S {
        &self.hasher
    }

    /// Pins the thread once, for any number of reads that give plain references.
    ///
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::from([(1, 'a')]);
    /// let pinned = map.pin();
    /// assert_eq!((pinned.get(&1), pinned.get(&2)), (Some(&'a'), None));
    /// ```
    #[inline]
    pub fn pin(&self) -> Pinned<'_, K, V, S> {
        Pinned { raw: self.raw.pin(), hasher: &self.hasher }
    }

    /// Visits the entries in no particular order, without a lock.
    ///
    /// A key that is present throughout appears exactly once, with a value that it had during the iteration. A key that
    /// is inserted or removed meanwhile may or may not appear, and may appear again if it is removed and put back.
    ///
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::from([(1, 10), (2, 20)]);
    /// for entry in map.iter() {
    ///     map.insert(*entry.key(), *entry + 1);
    /// }
    /// assert_eq!(map.iter().map(|entry| *entry).sum::<i32>(), 32);
    /// ```
    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter(self.raw.walk())
    }

    /// Removes every entry, a stripe at a time, and keeps the memory. Entries inserted meanwhile may stay.
    ///
    /// Unless a thread is pinned on the map, all removed entries are dropped before it returns.
    ///
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::from([(1, 'a')]);
    /// let held = map.get(&1).unwrap();
    /// map.clear();
    /// assert!(map.is_empty() && *held == 'a');
    /// ```
    pub fn clear(&self) {
        self.raw.clear();
    }

    /// Drops every removed or replaced entry that no reader can still see.
    ///
    /// Any thread that is pinned on this map counts as such a reader. This waits some 20 ms at most for other threads
    /// to unpin, and leaves the rest for later. An entry that another thread is already dropping is left to that thread.
    ///
    /// ```
    /// let value = std::sync::Arc::new(());
    /// let map = two_way_map::ConcurrentTwoWayMap::from([(1, value.clone())]);
    /// map.remove(&1);
    /// map.reclaim();
    /// assert_eq!(std::sync::Arc::strong_count(&value), 1);
    /// ```
    pub fn reclaim(&self) {
        self.raw.reclaim();
    }

    /// Allocates ahead for `additional` more entries. Keys spread at random, so an odd insert may still allocate.
    ///
    /// It does nothing for fewer entries than the map has stripes. Its cost does not depend on the map's past size.
    ///
    /// # Panics
    /// If the system does not have that much memory. The map is then as it was.
    ///
    /// # Examples
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::<u64, u64>::new();
    /// map.reserve(1000);
    /// assert!(map.allocation_size() >= 16_000);
    /// ```
    pub fn reserve(&self, additional: usize) {
        self.raw.reserve(additional);
    }

    /// Drops all removed entries and gives back the memory that the present ones do not need.
    ///
    /// It takes linear time, and never makes the map larger. It needs `&mut self` because it moves the entries.
    ///
    /// ```
    /// let mut map = two_way_map::ConcurrentTwoWayMap::with_capacity(100_000);
    /// map.insert(1u64, 1u64);
    /// let before = map.allocation_size();
    /// map.shrink_to_fit();
    /// assert!(map.allocation_size() < before / 4);
    /// ```
    pub fn shrink_to_fit(&mut self) {
        self.raw.shrink_to_fit();
    }

    /// The heap bytes that the map holds, with the room of removed entries but not what keys and values own.
    ///
    /// It leaves out what crossbeam-epoch allocates for a busy map, typically 10 KB and 2 KB for each thread. It visits
    /// every segment, under each stripe's lock in turn.
    ///
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::<u64, u64>::new();
    /// assert!(map.allocation_size() <= 512 * map.stripes());
    /// ```
    pub fn allocation_size(&self) -> usize {
        self.raw.allocation_size()
    }

    /// Measures the chains, in linear time and without a lock. It is exact when no write is under way.
    ///
    /// ```
    /// let map: two_way_map::ConcurrentTwoWayMap<u32, u32> = (0..10_000).map(|n| (n, n)).collect();
    /// assert!(map.chain_stats().max_chain() <= 8);
    /// ```
    pub fn chain_stats(&self) -> ChainStats {
        self.raw.pin().view().chain_stats()
    }
}

impl<K, V, S: BuildHasher> ConcurrentTwoWayMap<K, V, S> {
    #[inline(always)]
    pub(super) fn placement<Q: Hash + ?Sized>(&self, key: &Q) -> Placement {
        Placement::of(&self.hasher, key)
    }

    /// The entry for `key`. It stays valid, and unchanged, whatever is written to the map afterwards.
    ///
    /// ```
    /// let map = two_way_map::ConcurrentTwoWayMap::from([(String::from("one"), 1)]);
    /// assert_eq!(map.get("one").as_deref(), Some(&1));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<Ref<'_, K, V>> {
        self.raw.get(self.placement(key), has_key(key)).map(Ref)
    }

    /// A clone of the value for `key`. It leaves no pin behind, so it can be kept across an `await`.
    ///
    /// ```
    /// assert_eq!(two_way_map::ConcurrentTwoWayMap::from([(1, 'a')]).get_cloned(&1), Some('a'));
    /// ```
    #[inline]
    pub fn get_cloned<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<V>
    where
        V: Clone,
    {
        self.get(key).as_deref().cloned()
    }

    /// Whether there is an entry for `key`.
    ///
    /// ```
    /// assert!(two_way_map::ConcurrentTwoWayMap::from([(1, 'a')]).contains_key(&1));
    /// ```
    #[inline]
    pub fn contains_key<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
        self.get(key).is_some()
    }

    /// The value for `key`, to change in place while nobody else has the map.
    ///
    /// ```
    /// let mut map = two_way_map::ConcurrentTwoWayMap::from([(1, 10)]);
    /// *map.get_mut(&1).unwrap() += 1;
    /// assert_eq!(map.get_cloned(&1), Some(11));
    /// ```
    #[inline]
    pub fn get_mut<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<&mut V> {
        self.raw.get_mut(self.placement(key), has_key(key)).map(|(_, value)| value)
    }
}
