//! [`StripedTwoWaySet`], its guard and its iterators.

mod snapshot;
mod tasks;

pub use snapshot::Snapshot;

use super::StripedTwoWayMap;
use crate::{ChainStats, Cursor, DefaultHashBuilder, Equivalent, HasherPair, TwoWayMap, TwoWaySet};
use core::borrow::Borrow;
use core::fmt::{self, Debug, Formatter};
use core::hash::{BuildHasher, Hash};
use core::iter::FusedIterator;

/// A hash set for many threads. Each method behaves as that of [`StripedTwoWayMap`] with the same name.
///
/// ```
/// let seen = two_way_map::StripedTwoWaySet::new();
/// assert!(seen.insert("/index.html"));
/// assert!(!seen.insert("/index.html"));
/// ```
#[doc(alias = "DashSet", alias = "HashSet")]
pub struct StripedTwoWaySet<K, S = DefaultHashBuilder> {
    pub(crate) map: StripedTwoWayMap<K, (), S>,
}

/// A key of a set that is locked, so that it cannot be removed. It dereferences to the key.
pub struct Ref<'a, K>(pub(super) super::Ref<'a, K, ()>);

/// The keys of a set. From [`iter`](StripedTwoWaySet::iter).
#[derive(Debug)]
pub struct Iter<'a, K>(super::Iter<'a, K, ()>);

/// Removes a set's keys. From [`drain`](StripedTwoWaySet::drain).
#[derive(Debug)]
pub struct Drain<'a, K>(super::Drain<'a, K, ()>);

/// The keys of a set that was consumed.
#[derive(Debug)]
pub struct OwningIter<K>(super::OwningIter<K, ()>);

impl<K: Eq + Hash> StripedTwoWaySet<K> {
    /// An empty set.
    pub fn new() -> Self {
        Self { map: StripedTwoWayMap::new() }
    }

    /// An empty set with room for `capacity` keys.
    pub fn with_capacity(capacity: usize) -> Self {
        Self { map: StripedTwoWayMap::with_capacity(capacity) }
    }

    /// An empty set with this many stripes, rounded up to a power of two. Panics if that is zero.
    #[track_caller]
    pub fn with_stripes(stripes: usize) -> Self {
        Self { map: StripedTwoWayMap::with_stripes(stripes) }
    }
}

impl<K: Eq + Hash, L: BuildHasher, R: BuildHasher> StripedTwoWaySet<K, HasherPair<L, R>> {
    /// An empty set with one hasher for each of a key's two chains.
    pub fn with_hashers(left: L, right: R) -> Self {
        Self { map: StripedTwoWayMap::with_hashers(left, right) }
    }
}

impl<K: Eq + Hash, S: BuildHasher> StripedTwoWaySet<K, S> {
    /// An empty set that hashes with `hasher`.
    pub fn with_hasher(hasher: S) -> Self {
        Self { map: StripedTwoWayMap::with_hasher(hasher) }
    }

    /// As [`with_capacity`](Self::with_capacity), with a hasher.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Self { map: StripedTwoWayMap::with_capacity_and_hasher(capacity, hasher) }
    }

    /// As [`with_stripes`](Self::with_stripes), with a capacity and a hasher.
    #[track_caller]
    pub fn with_capacity_hasher_and_stripes(capacity: usize, hasher: S, stripes: usize) -> Self {
        Self { map: StripedTwoWayMap::with_capacity_hasher_and_stripes(capacity, hasher, stripes) }
    }

    /// The hash that the set's hasher gives `item`.
    pub fn hash_usize<T: Hash>(&self, item: &T) -> usize {
        self.map.hash_usize(item)
    }

    /// Adds a key, and tells whether it was absent.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert!(seen.insert(4) && !seen.insert(4));
    /// ```
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn insert(&self, key: K) -> bool {
        self.map.insert(key, ()).is_none()
    }

    /// Whether a key is present.
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn contains<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.map.contains_key(key)
    }

    /// Locks a key, if it is present.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert_eq!(seen.get(&2).as_deref(), Some(&2));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn get<Q>(&self, key: &Q) -> Option<Ref<'_, K>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.map.get(key).map(Ref)
    }

    /// Removes a key, and returns it as it was stored.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert_eq!((seen.remove(&2), seen.remove(&2)), (Some(2), None));
    /// ```
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn remove<Q>(&self, key: &Q) -> Option<K>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        Some(self.map.remove(key)?.0)
    }

    /// Removes a key if `f` holds of it as it is stored.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert_eq!(seen.remove_if(&2, |key| key % 2 == 1), None);
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn remove_if<Q>(&self, key: &Q, f: impl FnOnce(&K) -> bool) -> Option<K>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        Some(self.map.remove_if(key, |key, ()| f(key))?.0)
    }

    /// As [`contains`](Self::contains), by any key that hashes as the stored one does and is [`Equivalent`] to it.
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn contains_equivalent<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
        self.map.contains_key_equivalent(key)
    }

    /// As [`get`](Self::get), by a key as [`contains_equivalent`](Self::contains_equivalent) takes it.
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn get_equivalent<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<Ref<'_, K>> {
        self.map.get_equivalent(key).map(Ref)
    }

    /// As [`remove`](Self::remove), by a key as [`contains_equivalent`](Self::contains_equivalent) takes it.
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn remove_equivalent<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<K> {
        Some(self.map.remove_equivalent(key)?.0)
    }

    /// Removes the keys for which `f` returns `false`.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// seen.retain(|key| key % 2 == 1);
    /// assert_eq!(seen.len(), 2);
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn retain(&self, mut f: impl FnMut(&K) -> bool) {
        self.map.retain(|key, ()| f(key));
    }

    /// Removes every key.
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn clear(&self) {
        self.map.clear();
    }

    /// Gives back all the memory that it can.
    pub fn shrink_to_fit(&self) {
        self.map.shrink_to_fit();
    }

    /// Does one step of a scan, and returns where that goes on from.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// let (mut next, mut sum) = (Some(two_way_map::Cursor::default()), 0);
    /// while let Some(cursor) = next {
    ///     next = seen.scan(cursor, |key| sum += key);
    /// }
    /// assert_eq!(sum, 6);
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn scan<F: FnMut(&K)>(&self, cursor: Cursor, mut visit: F) -> Option<Cursor> {
        self.map.scan(cursor, |key, ()| visit(key))
    }

    /// Does one step of a scan, and removes the keys for which `keep` returns `false`.
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn scan_retain<F: FnMut(&K) -> bool>(&self, cursor: Cursor, mut keep: F) -> Option<Cursor> {
        self.map.scan_retain(cursor, |key, ()| keep(key))
    }

    /// Locks a key that is picked at random, each with the same chance.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert!((1..=3).contains(&*seen.random_entry(|| fastrand::u64(..)).unwrap()));
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn random_entry<R: FnMut() -> u64>(&self, random: R) -> Option<Ref<'_, K>> {
        self.map.random_entry(random).map(Ref)
    }

    /// Removes and returns an arbitrary key that has no guard.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert_eq!(std::iter::from_fn(|| seen.pop()).sum::<i32>(), 6);
    /// ```
    pub fn pop(&self) -> Option<K> {
        Some(self.map.pop()?.0)
    }
}

impl<K, S> StripedTwoWaySet<K, S> {
    /// Goes through the keys. One that is present throughout is met exactly once.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert_eq!(seen.iter().map(|key| *key).max(), Some(3));
    /// ```
    pub fn iter(&self) -> Iter<'_, K> {
        Iter(self.map.iter())
    }

    /// Removes and yields the keys. Dropping it removes the rest.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert!(seen.drain().count() == 3 && seen.is_empty());
    /// ```
    pub fn drain(&self) -> Drain<'_, K> {
        Drain(self.map.drain())
    }

    /// The number of keys.
    pub fn len(&self) -> usize {
        self.map.len()
    }

    /// Whether it has no key.
    pub fn is_empty(&self) -> bool {
        self.map.is_empty()
    }

    /// About how many keys fit before it allocates again.
    pub fn capacity(&self) -> usize {
        self.map.capacity()
    }

    /// The set's hasher.
    pub fn hasher(&self) -> &S {
        self.map.hasher()
    }

    /// The number of stripes.
    pub fn stripes(&self) -> usize {
        self.map.stripes()
    }

    /// The bytes that it has allocated, without what keys own.
    pub fn allocation_size(&self) -> usize {
        self.map.allocation_size()
    }

    /// The lengths of its chains.
    pub fn chain_stats(&self) -> ChainStats {
        self.map.chain_stats()
    }
}

impl<K: Eq + Hash, S: BuildHasher + Default> Default for StripedTwoWaySet<K, S> {
    fn default() -> Self {
        Self { map: StripedTwoWayMap::default() }
    }
}

impl<K: Eq + Clone, S: Clone> Clone for StripedTwoWaySet<K, S> {
    fn clone(&self) -> Self {
        Self { map: self.map.clone() }
    }
}

/// As dashmap's set does, it prints as a map whose values are `()`.
impl<K: Debug, S> Debug for StripedTwoWaySet<K, S> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.map.fmt(f)
    }
}

impl<K: Eq + Hash, S: BuildHasher> Extend<K> for StripedTwoWaySet<K, S> {
    fn extend<I: IntoIterator<Item = K>>(&mut self, keys: I) {
        self.map.extend(keys.into_iter().map(|key| (key, ())));
    }
}

impl<K: Eq + Hash, S: BuildHasher + Default> FromIterator<K> for StripedTwoWaySet<K, S> {
    fn from_iter<I: IntoIterator<Item = K>>(keys: I) -> Self {
        Self { map: keys.into_iter().map(|key| (key, ())).collect() }
    }
}

impl<K: Eq + Hash, const N: usize> From<[K; N]> for StripedTwoWaySet<K> {
    fn from(keys: [K; N]) -> Self {
        Self::from_iter(keys)
    }
}

impl<K: Eq + Hash, S: BuildHasher> From<TwoWaySet<K, S>> for StripedTwoWaySet<K, S> {
    fn from(set: TwoWaySet<K, S>) -> Self {
        Self { map: set.map.into() }
    }
}

impl<K: Eq + Hash, S: BuildHasher> From<StripedTwoWaySet<K, S>> for TwoWaySet<K, S> {
    fn from(set: StripedTwoWaySet<K, S>) -> Self {
        Self { map: TwoWayMap::from(set.map) }
    }
}

impl<K, S> IntoIterator for StripedTwoWaySet<K, S> {
    type Item = K;
    type IntoIter = OwningIter<K>;

    fn into_iter(self) -> OwningIter<K> {
        OwningIter(self.map.into_iter())
    }
}

impl<'a, K, S> IntoIterator for &'a StripedTwoWaySet<K, S> {
    type Item = Ref<'a, K>;
    type IntoIter = Iter<'a, K>;

    fn into_iter(self) -> Iter<'a, K> {
        self.iter()
    }
}

impl<K> Ref<'_, K> {
    /// The key, as it is stored.
    #[inline]
    pub fn key(&self) -> &K {
        self.0.key()
    }
}

impl<K> core::ops::Deref for Ref<'_, K> {
    type Target = K;

    #[inline]
    fn deref(&self) -> &K {
        self.key()
    }
}

impl<K: Debug> Debug for Ref<'_, K> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ref").field("k", self.key()).finish()
    }
}

macro_rules! iterator {
    ($name:ident<$($lifetime:lifetime,)? K>, $item:ty, $yield:expr) => {
        impl<$($lifetime,)? K> Iterator for $name<$($lifetime,)? K> {
            type Item = $item;

            #[inline]
            #[cfg_attr(debug_assertions, track_caller)]
            fn next(&mut self) -> Option<$item> {
                self.0.next().map($yield)
            }
        }

        impl<$($lifetime,)? K> FusedIterator for $name<$($lifetime,)? K> {}
    };
}

iterator!(Iter<'a, K>, Ref<'a, K>, Ref);
iterator!(Drain<'a, K>, K, |(key, ())| key);
iterator!(OwningIter<K>, K, |(key, ())| key);
