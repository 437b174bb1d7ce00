//! Parallel iterators, which divide the work by stripe.

use super::iter::Loans;
use super::raw::{Frozen, LazyStripe, Owned};
use super::{ReadOnlyView, Ref, RefMut, StripedTwoWayMap, StripedTwoWaySet, set};
use crate::hash::Placement;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::hash::{BuildHasher, Hash};
use rayon::iter::plumbing::UnindexedConsumer;
use rayon::prelude::*;

/// The entries of a map or of its read-only view, in parallel.
pub struct Iter<'a, K, V> {
    // One of the two is empty.
    stripes: &'a [LazyStripe<K, V>],
    frozen: &'a [Frozen<K, V>],
}

/// The entries of a map, in parallel and each locked for writing.
pub struct IterMut<'a, K, V>(&'a [LazyStripe<K, V>]);

/// The entries of a map that was consumed, in parallel.
pub struct OwningIter<K, V>(Box<[LazyStripe<K, V>]>);

/// The keys of a set, in parallel.
pub struct SetIter<'a, K>(Iter<'a, K, ()>);

/// The keys of a set that was consumed, in parallel.
pub struct OwningSetIter<K>(OwningIter<K, ()>);

macro_rules! parallel_iterator {
    ([$($parameters:tt)*] $name:ty, $item:ty, |$this:ident| $items:expr) => {
        impl<$($parameters)*> ParallelIterator for $name {
            type Item = $item;

            fn drive_unindexed<C: UnindexedConsumer<$item>>(self, consumer: C) -> C::Result {
                let $this = self;
                $items.drive_unindexed(consumer)
            }
        }
    };
}

parallel_iterator!(['a, K: Send + Sync, V: Send + Sync] Iter<'a, K, V>, Ref<'a, K, V>, |it| {
    let live = it.stripes.par_chunks(1).flat_map_iter(Loans::new);
    live.chain(it.frozen.par_iter().flat_map_iter(Frozen::guards)).map(Ref)
});
parallel_iterator!(['a, K: Send + Sync, V: Send + Sync] IterMut<'a, K, V>, RefMut<'a, K, V>,
    |it| it.0.par_chunks(1).flat_map_iter(Loans::new).map(RefMut));
parallel_iterator!([K: Send, V: Send] OwningIter<K, V>, (K, V),
    |it| it.0.into_vec().into_par_iter().flat_map_iter(Owned::new));
parallel_iterator!(['a, K: Send + Sync] SetIter<'a, K>, set::Ref<'a, K>, |it| it.0.map(set::Ref));
parallel_iterator!([K: Send] OwningSetIter<K>, K, |it| it.0.map(|(key, ())| key));

macro_rules! into_parallel {
    ([$($parameters:tt)*] $source:ty => $iter:ty, |$this:ident| $make:expr) => {
        impl<$($parameters)*> IntoParallelIterator for $source {
            type Iter = $iter;
            type Item = <$iter as ParallelIterator>::Item;

            fn into_par_iter(self) -> $iter {
                let $this = self;
                $make
            }
        }
    };
}

into_parallel!([K: Send, V: Send, S] StripedTwoWayMap<K, V, S> => OwningIter<K, V>, |map| OwningIter(map.stripes));
into_parallel!(['a, K: Send + Sync, V: Send + Sync, S] &'a StripedTwoWayMap<K, V, S> => Iter<'a, K, V>,
    |map| Iter { stripes: map.all_stripes(), frozen: &[] });
into_parallel!(['a, K: Send + Sync, V: Send + Sync, S] &'a mut StripedTwoWayMap<K, V, S> => IterMut<'a, K, V>,
    |map| IterMut(&map.stripes));
into_parallel!([K: Send, V: Send, S] ReadOnlyView<K, V, S> => OwningIter<K, V>,
    |view| view.into_inner().into_par_iter());
into_parallel!(['a, K: Send + Sync, V: Send + Sync, S] &'a ReadOnlyView<K, V, S> => Iter<'a, K, V>,
    |view| Iter { stripes: &[], frozen: &view.stripes });
into_parallel!([K: Send, S] StripedTwoWaySet<K, S> => OwningSetIter<K>, |set| OwningSetIter(set.map.into_par_iter()));
into_parallel!(['a, K: Send + Sync, S] &'a StripedTwoWaySet<K, S> => SetIter<'a, K>,
    |set| SetIter((&set.map).into_par_iter()));

impl<K: Send + Sync, V: Send + Sync, S> StripedTwoWayMap<K, V, S> {
    /// As [`iter_mut`](Self::iter_mut), in parallel.
    ///
    /// ```
    /// use rayon::prelude::*;
    ///
    /// let map: two_way_map::StripedTwoWayMap<u32, u32> = (0..100).into_par_iter().map(|n| (n, 1)).collect();
    /// map.par_iter_mut().for_each(|mut value| *value += 1);
    /// assert_eq!(map.par_iter().map(|value| *value).sum::<u32>(), 200);
    /// ```
    pub fn par_iter_mut(&self) -> IterMut<'_, K, V> {
        IterMut(self.all_stripes())
    }
}

/// The pairs are first sorted by stripe, so repeated keys end as in a sequential run, and threads meet at no lock.
impl<K, V, S> ParallelExtend<(K, V)> for &StripedTwoWayMap<K, V, S>
where
    K: Send + Sync + Eq + Hash,
    V: Send + Sync,
    S: Sync + BuildHasher,
{
    fn par_extend<I: IntoParallelIterator<Item = (K, V)>>(&mut self, pairs: I) {
        let (map, stripes) = (*self, self.stripes.len());
        let no_lots = || (0..stripes).map(|_| Vec::new()).collect::<Vec<_>>();
        let deal = |mut lots: Vec<Vec<(Placement, K, V)>>, (key, value)| {
            let at = map.placer()(&key);
            lots[at.stripe() % stripes].push((at, key, value));
            lots
        };
        let mut by_stripe: Vec<Vec<_>> = (0..stripes).map(|_| Vec::new()).collect();
        for lots in pairs.into_par_iter().fold(no_lots, deal).collect::<Vec<_>>() {
            by_stripe.iter_mut().zip(lots).for_each(|(of_stripe, lot)| of_stripe.push(lot));
        }
        by_stripe.into_par_iter().zip(&*map.stripes).for_each(|(lots, stripe)| {
            lots.into_iter()
                .flatten()
                .for_each(|(at, key, value)| _ = stripe.make().insert(at, key, value, map.placer()));
        });
    }
}

impl<K, V, S> ParallelExtend<(K, V)> for StripedTwoWayMap<K, V, S>
where
    K: Send + Sync + Eq + Hash,
    V: Send + Sync,
    S: Sync + BuildHasher,
{
    fn par_extend<I: IntoParallelIterator<Item = (K, V)>>(&mut self, pairs: I) {
        (&*self).par_extend(pairs);
    }
}

impl<K, V, S> FromParallelIterator<(K, V)> for StripedTwoWayMap<K, V, S>
where
    K: Send + Sync + Eq + Hash,
    V: Send + Sync,
    S: Sync + BuildHasher + Default,
{
    fn from_par_iter<I: IntoParallelIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut map = Self::default();
        map.par_extend(pairs);
        map
    }
}

impl<K: Send + Sync + Eq + Hash, S: Sync + BuildHasher> ParallelExtend<K> for &StripedTwoWaySet<K, S> {
    fn par_extend<I: IntoParallelIterator<Item = K>>(&mut self, keys: I) {
        (&self.map).par_extend(keys.into_par_iter().map(|key| (key, ())));
    }
}

impl<K: Send + Sync + Eq + Hash, S: Sync + BuildHasher> ParallelExtend<K> for StripedTwoWaySet<K, S> {
    fn par_extend<I: IntoParallelIterator<Item = K>>(&mut self, keys: I) {
        (&*self).par_extend(keys);
    }
}

impl<K: Send + Sync + Eq + Hash, S: Sync + BuildHasher + Default> FromParallelIterator<K> for StripedTwoWaySet<K, S> {
    fn from_par_iter<I: IntoParallelIterator<Item = K>>(keys: I) -> Self {
        Self { map: keys.into_par_iter().map(|key| (key, ())).collect() }
    }
}
