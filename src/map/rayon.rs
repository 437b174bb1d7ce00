//! Parallel iterators over a map. They share out whole segments, and copy nothing beforehand.
//!
//! ```
//! use rayon::prelude::*;
//! use two_way_map::TwoWayMap;
//!
//! let mut map: TwoWayMap<u64, u64> = (1..=1000_u64).into_par_iter().map(|n| (n, 0)).collect();
//! map.par_iter_mut().for_each(|(n, double)| *double = 2 * n);
//! assert_eq!(map.par_values().sum::<u64>(), 1000 * 1001);
//! ```

use super::TwoWayMap;
use crate::forward::{debug_as_list, forward_clone};
use crate::raw::{self, Allocator, Global};
use alloc::vec::Vec;
use core::fmt::Debug;
use core::hash::{BuildHasher, Hash};
use rayon::iter::plumbing::UnindexedConsumer;
use rayon::iter::split;
use rayon::prelude::*;

/// A map's entries, from `par_iter`.
pub struct ParIter<'a, K, V> {
    inner: raw::Iter<'a, (K, V)>,
}

/// A map's entries with mutable values, from `par_iter_mut`.
pub struct ParIterMut<'a, K, V> {
    inner: raw::SharedPairsMut<'a, K, V>,
}

/// A map's keys, from [`TwoWayMap::par_keys`].
pub struct ParKeys<'a, K, V> {
    inner: ParIter<'a, K, V>,
}

/// A map's values, from [`TwoWayMap::par_values`].
pub struct ParValues<'a, K, V> {
    inner: ParIter<'a, K, V>,
}

/// A map's mutable values, from [`TwoWayMap::par_values_mut`].
pub struct ParValuesMut<'a, K, V> {
    inner: ParIterMut<'a, K, V>,
}

/// A map's owned entries, from `into_par_iter`.
pub struct IntoParIter<K, V, A: Allocator = Global> {
    pub(crate) inner: raw::IntoIter<(K, V), A>,
}

/// The entries that `par_drain` takes out. The map is left empty, however many of them are used.
pub struct ParDrain<'a, K, V, A: Allocator = Global> {
    pub(crate) inner: raw::Drain<'a, (K, V), A>,
}

forward_clone!(ParIter<'a, K, V>, ParKeys<'a, K, V>, ParValues<'a, K, V>);
debug_as_list!(ParKeys<'a, K, V> where [K: Debug], |this| this.inner.inner.clone().map(|pair| &pair.0));
debug_as_list!(ParValues<'a, K, V> where [V: Debug], |this| this.inner.inner.clone().map(|pair| &pair.1));
debug_as_list!(ParValuesMut<'a, K, V> where [V: Debug], |this| this.inner.inner.iter().map(|pair| &pair.1));
debug_as_list!(ParIter<'a, K, V> where [K: Debug, V: Debug], |this| this.inner.clone());
debug_as_list!(ParIterMut<'a, K, V> where [K: Debug, V: Debug], |this| this.inner.iter());
debug_as_list!(IntoParIter<K, V, A: Allocator> where [K: Debug, V: Debug], |this| this.inner.iter());
debug_as_list!(ParDrain<'a, K, V, A: Allocator> where [K: Debug, V: Debug], |this| this.inner.iter());

impl<'a, K: Sync, V: Sync> ParallelIterator for ParIter<'a, K, V> {
    type Item = (&'a K, &'a V);

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(self, consumer: C) -> C::Result {
        split(self.inner, raw::Iter::split).flatten_iter().map(|(key, value)| (key, value)).drive_unindexed(consumer)
    }
}

impl<'a, K: Sync, V: Send> ParallelIterator for ParIterMut<'a, K, V> {
    type Item = (&'a K, &'a mut V);

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(self, consumer: C) -> C::Result {
        split(self.inner, raw::SharedPairsMut::split).flatten_iter().drive_unindexed(consumer)
    }
}

impl<'a, K: Sync, V: Sync> ParallelIterator for ParKeys<'a, K, V> {
    type Item = &'a K;

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(self, consumer: C) -> C::Result {
        self.inner.map(|(key, _)| key).drive_unindexed(consumer)
    }
}

impl<'a, K: Sync, V: Sync> ParallelIterator for ParValues<'a, K, V> {
    type Item = &'a V;

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(self, consumer: C) -> C::Result {
        self.inner.map(|(_, value)| value).drive_unindexed(consumer)
    }
}

impl<'a, K: Sync, V: Send> ParallelIterator for ParValuesMut<'a, K, V> {
    type Item = &'a mut V;

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(self, consumer: C) -> C::Result {
        self.inner.map(|(_, value)| value).drive_unindexed(consumer)
    }
}

impl<K: Send, V: Send, A: Allocator + Send> ParallelIterator for IntoParIter<K, V, A> {
    type Item = (K, V);

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(mut self, consumer: C) -> C::Result {
        split(self.inner.part(), raw::Part::split).flatten_iter().drive_unindexed(consumer)
    }
}

impl<K: Send, V: Send, A: Allocator + Send> ParallelIterator for ParDrain<'_, K, V, A> {
    type Item = (K, V);

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(mut self, consumer: C) -> C::Result {
        split(self.inner.part(), raw::Part::split).flatten_iter().drive_unindexed(consumer)
    }
}

impl<'a, K: Sync, V: Sync, S, A: Allocator> IntoParallelIterator for &'a TwoWayMap<K, V, S, A> {
    type Item = (&'a K, &'a V);
    type Iter = ParIter<'a, K, V>;

    fn into_par_iter(self) -> Self::Iter {
        ParIter { inner: self.table.iter() }
    }
}

impl<'a, K: Sync, V: Send, S, A: Allocator> IntoParallelIterator for &'a mut TwoWayMap<K, V, S, A> {
    type Item = (&'a K, &'a mut V);
    type Iter = ParIterMut<'a, K, V>;

    fn into_par_iter(self) -> Self::Iter {
        ParIterMut { inner: self.table.pairs_mut().shared() }
    }
}

impl<K: Send, V: Send, S, A: Allocator + Send> IntoParallelIterator for TwoWayMap<K, V, S, A> {
    type Item = (K, V);
    type Iter = IntoParIter<K, V, A>;

    fn into_par_iter(self) -> Self::Iter {
        IntoParIter { inner: self.table.into_iter() }
    }
}

impl<'a, K: Send, V: Send, S, A: Allocator + Send> ParallelDrainFull for &'a mut TwoWayMap<K, V, S, A> {
    type Item = (K, V);
    type Iter = ParDrain<'a, K, V, A>;

    fn par_drain(self) -> Self::Iter {
        TwoWayMap::par_drain(self)
    }
}

impl<K: Sync, V, S, A: Allocator> TwoWayMap<K, V, S, A> {
    /// Visits every key, in parallel.
    ///
    /// ```
    /// use rayon::prelude::*;
    ///
    /// assert_eq!(two_way_map::TwoWayMap::from([('a', 97), ('b', 98)]).par_keys().max(), Some(&'b'));
    /// ```
    pub fn par_keys(&self) -> ParKeys<'_, K, V>
    where
        V: Sync,
    {
        ParKeys { inner: self.into_par_iter() }
    }

    /// Visits every value, in parallel.
    ///
    /// ```
    /// use rayon::prelude::*;
    ///
    /// assert_eq!(two_way_map::TwoWayMap::from([('a', 97), ('b', 98)]).par_values().min(), Some(&97));
    /// ```
    pub fn par_values(&self) -> ParValues<'_, K, V>
    where
        V: Sync,
    {
        ParValues { inner: self.into_par_iter() }
    }

    /// Visits every value in parallel, to change in place.
    ///
    /// ```
    /// use rayon::prelude::*;
    ///
    /// let mut map = two_way_map::TwoWayMap::from([('a', 97), ('b', 98)]);
    /// map.par_values_mut().for_each(|code| *code -= 32);
    /// assert_eq!(map[&'a'], 65);
    /// ```
    pub fn par_values_mut(&mut self) -> ParValuesMut<'_, K, V>
    where
        V: Send,
    {
        ParValuesMut { inner: self.into_par_iter() }
    }
}

impl<K: Send, V: Send, S, A: Allocator + Send> TwoWayMap<K, V, S, A> {
    /// Takes every entry out in parallel, and keeps the memory. The map is left empty, however many of them are used.
    ///
    /// ```
    /// use rayon::iter::ParallelIterator;
    ///
    /// let mut map = two_way_map::TwoWayMap::from([('a', 97), ('b', 98)]);
    /// assert_eq!(map.par_drain().max(), Some(('b', 98)));
    /// assert!(map.is_empty());
    /// ```
    pub fn par_drain(&mut self) -> ParDrain<'_, K, V, A> {
        ParDrain { inner: self.table.drain() }
    }
}

impl<K: Eq + Hash + Sync, V: PartialEq + Sync, S: BuildHasher + Sync, A: Allocator + Sync> TwoWayMap<K, V, S, A> {
    /// Whether both maps have the same entries, compared in parallel.
    ///
    /// ```
    /// let map = two_way_map::TwoWayMap::from([('a', 97), ('b', 98)]);
    /// assert!(map.par_eq(&map.clone()) && !map.par_eq(&[('a', 97), ('b', 0)].into()));
    /// ```
    pub fn par_eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.par_iter().all(|(key, ours)| Some(ours) == other.get(key))
    }
}

impl<K: Eq + Hash + Send, V: Send, S: BuildHasher, A: Allocator> ParallelExtend<(K, V)> for TwoWayMap<K, V, S, A> {
    /// Computes the pairs in parallel, and inserts them in parallel too if there are many. Repeated keys end as in a
    /// sequential run. Only this thread uses the hasher.
    fn par_extend<I: IntoParallelIterator<Item = (K, V)>>(&mut self, pairs: I) {
        let runs = pairs.into_par_iter().collect_vec_list();
        self.par_insert(runs.iter().map(Vec::len).sum(), runs.into_iter().flatten());
    }
}

impl<'a, K, V, S, A: Allocator> ParallelExtend<(&'a K, &'a V)> for TwoWayMap<K, V, S, A>
where
    K: Copy + Eq + Hash + Send + Sync,
    V: Copy + Send + Sync,
    S: BuildHasher,
{
    fn par_extend<I: IntoParallelIterator<Item = (&'a K, &'a V)>>(&mut self, pairs: I) {
        self.par_extend(pairs.into_par_iter().map(|(&key, &value)| (key, value)));
    }
}

impl<K: Eq + Hash + Send, V: Send, S: BuildHasher + Default, A: Allocator + Default> FromParallelIterator<(K, V)>
    for TwoWayMap<K, V, S, A>
{
    fn from_par_iter<I: IntoParallelIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut map = Self::default();
        map.par_extend(pairs);
        map
    }
}
