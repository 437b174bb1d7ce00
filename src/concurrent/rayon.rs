//! Parallel iterators, which split by stripe, and parallel `collect` and `extend`.

use super::iter::opaque_debug;
use super::raw::IntoEntries;
use super::{ConcurrentTwoWayMap, ConcurrentTwoWaySet, Pinned, PinnedIter};
use alloc::vec::Vec;
use core::hash::{BuildHasher, Hash};
use rayon::iter::plumbing::UnindexedConsumer;
use rayon::prelude::*;

/// Visits a map's entries in parallel, with the promises of [`ConcurrentTwoWayMap::iter`].
///
/// It comes from a [`Pinned`] view, whose one pin serves all the workers.
///
/// ```
/// use rayon::prelude::*;
///
/// let map: two_way_map::ConcurrentTwoWayMap<u32, u32> = (0..100).into_par_iter().map(|n| (n, 2)).collect();
/// assert_eq!(map.pin().par_iter().map(|(_, value)| value).sum::<u32>(), 200);
/// ```
#[must_use = "iterators are lazy"]
pub struct ParIter<'g, K, V>(Vec<PinnedIter<'g, K, V>>);

/// Moves the entries out of a map in parallel.
///
/// ```
/// use rayon::prelude::*;
///
/// let map = two_way_map::ConcurrentTwoWayMap::from([(1, 10), (2, 20)]);
/// assert_eq!(map.into_par_iter().map(|(key, value)| key + value).sum::<i32>(), 33);
/// ```
#[must_use = "iterators are lazy"]
pub struct IntoParIter<K, V>(Vec<IntoEntries<(K, V)>>);

/// Moves the values out of a set in parallel.
///
/// ```
/// use rayon::prelude::*;
///
/// assert_eq!(two_way_map::ConcurrentTwoWaySet::from([1, 2]).into_par_iter().sum::<i32>(), 3);
/// ```
#[must_use = "iterators are lazy"]
pub struct SetIntoParIter<T>(IntoParIter<T, ()>);

opaque_debug!(ParIter<'g, K, V>, IntoParIter<K, V>, SetIntoParIter<T>);

impl<'g, K: Sync, V: Sync> ParallelIterator for ParIter<'g, K, V> {
    type Item = (&'g K, &'g V);

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(self, consumer: C) -> C::Result {
        self.0.into_par_iter().flatten_iter().drive_unindexed(consumer)
    }
}

impl<K: Send, V: Send> ParallelIterator for IntoParIter<K, V> {
    type Item = (K, V);

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(self, consumer: C) -> C::Result {
        self.0.into_par_iter().flatten_iter().drive_unindexed(consumer)
    }
}

impl<T: Send> ParallelIterator for SetIntoParIter<T> {
    type Item = T;

    fn drive_unindexed<C: UnindexedConsumer<T>>(self, consumer: C) -> C::Result {
        self.0.map(|(value, ())| value).drive_unindexed(consumer)
    }
}

impl<'g, K: Sync, V: Sync, S> IntoParallelIterator for &'g Pinned<'_, K, V, S> {
    type Item = (&'g K, &'g V);
    type Iter = ParIter<'g, K, V>;

    fn into_par_iter(self) -> Self::Iter {
        ParIter(self.raw.view().walks().into_iter().map(PinnedIter).collect())
    }
}

impl<K: Send, V: Send, S> IntoParallelIterator for ConcurrentTwoWayMap<K, V, S> {
    type Item = (K, V);
    type Iter = IntoParIter<K, V>;

    fn into_par_iter(self) -> Self::Iter {
        IntoParIter(self.raw.into_parts())
    }
}

impl<T: Send, S> IntoParallelIterator for ConcurrentTwoWaySet<T, S> {
    type Item = T;
    type Iter = SetIntoParIter<T>;

    fn into_par_iter(self) -> Self::Iter {
        SetIntoParIter(self.map.into_par_iter())
    }
}

/// The workers insert as they go, so of entries with equal keys any one may stay.
impl<K: Hash + Eq + Send + Sync, V: Send + Sync, S: BuildHasher + Sync> ParallelExtend<(K, V)>
    for &ConcurrentTwoWayMap<K, V, S>
{
    fn par_extend<I: IntoParallelIterator<Item = (K, V)>>(&mut self, entries: I) {
        entries.into_par_iter().for_each(|(key, value)| drop(self.insert(key, value)));
    }
}

/// The workers insert as they go, so of entries with equal keys any one may stay.
impl<K: Hash + Eq + Send + Sync, V: Send + Sync, S: BuildHasher + Sync> ParallelExtend<(K, V)>
    for ConcurrentTwoWayMap<K, V, S>
{
    fn par_extend<I: IntoParallelIterator<Item = (K, V)>>(&mut self, entries: I) {
        (&*self).par_extend(entries);
    }
}

/// The workers insert as they go, so of entries with equal keys any one may stay.
impl<K: Hash + Eq + Send + Sync, V: Send + Sync, S: BuildHasher + Default + Sync> FromParallelIterator<(K, V)>
    for ConcurrentTwoWayMap<K, V, S>
{
    fn from_par_iter<I: IntoParallelIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::default();
        map.par_extend(entries);
        map
    }
}

impl<T: Hash + Eq + Send + Sync, S: BuildHasher + Sync> ParallelExtend<T> for &ConcurrentTwoWaySet<T, S> {
    fn par_extend<I: IntoParallelIterator<Item = T>>(&mut self, values: I) {
        values.into_par_iter().for_each(|value| _ = self.insert(value));
    }
}

impl<T: Hash + Eq + Send + Sync, S: BuildHasher + Sync> ParallelExtend<T> for ConcurrentTwoWaySet<T, S> {
    fn par_extend<I: IntoParallelIterator<Item = T>>(&mut self, values: I) {
        (&*self).par_extend(values);
    }
}

impl<T: Hash + Eq + Send + Sync, S: BuildHasher + Default + Sync> FromParallelIterator<T>
    for ConcurrentTwoWaySet<T, S>
{
    fn from_par_iter<I: IntoParallelIterator<Item = T>>(values: I) -> Self {
        let mut set = Self::default();
        set.par_extend(values);
        set
    }
}
