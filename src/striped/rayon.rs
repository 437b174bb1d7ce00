//! Parallel iterators, which divide the work by stripe.

use super::raw::{Frozen, LazyStripe, Owned};
use super::{ReadOnlyView, Ref, RefMut, StripedTwoWayMap, StripedTwoWaySet, set, stripe_index};
use crate::hash::Placement;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::hash::{BuildHasher, Hash};
use rayon::iter::plumbing::UnindexedConsumer;
use rayon::prelude::*;

/// The entries of a map or of its read-only view, in parallel.
pub struct Iter<'a, K, V> {
    // One of the two is empty.
    live: Option<super::Iter<'a, K, V>>,
    frozen: &'a [Frozen<K, V>],
}

/// The entries of a map, in parallel and each locked for writing.
pub struct IterMut<'a, K, V>(super::IterMut<'a, K, V>);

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
    let live: Vec<_> = it.live.into_iter().flat_map(|iter| iter.0.split().map(super::Iter)).collect();
    live.into_par_iter().flatten_iter().chain(it.frozen.par_iter().flat_map_iter(Frozen::guards).map(Ref))
});
parallel_iterator!(['a, K: Send + Sync, V: Send + Sync] IterMut<'a, K, V>, RefMut<'a, K, V>,
    |it| it.0.0.split().map(super::IterMut).collect::<Vec<_>>().into_par_iter().flatten_iter());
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
    |map| Iter { live: Some(map.iter()), frozen: &[] });
into_parallel!(['a, K: Send + Sync, V: Send + Sync, S] &'a mut StripedTwoWayMap<K, V, S> => IterMut<'a, K, V>,
    |map| IterMut(map.iter_mut()));
into_parallel!([K: Send, V: Send, S] ReadOnlyView<K, V, S> => OwningIter<K, V>,
    |view| view.into_inner().into_par_iter());
into_parallel!(['a, K: Send + Sync, V: Send + Sync, S] &'a ReadOnlyView<K, V, S> => Iter<'a, K, V>,
    |view| Iter { live: None, frozen: &view.stripes });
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
        IterMut(self.iter_mut())
    }
}

/// How many pairs a piece of the input gathers before it first merges those with the same key.
const BATCH: usize = 256;

/// The pairs of one piece of the input. Those with the same key are in the order of the input.
struct Piece<K, V> {
    pairs: Vec<(Placement, K, V)>,
    /// The length at which repeated keys are next merged.
    limit: usize,
}

/// Orders by stripe, and brings equal hashes together. Within a stripe it is not the order of the segments, which would
/// grow one at a time.
fn rank(at: Placement) -> (usize, u64) {
    (stripe_index(Placement::MAX_STRIPES, at).reverse_bits(), at.bits().swap_bytes())
}

impl<K: Eq + Send, V: Send> Piece<K, V> {
    fn new() -> Self {
        Self { pairs: Vec::new(), limit: BATCH }
    }

    fn extend(mut self, later: impl IntoIterator<Item = (Placement, K, V)>) -> Self {
        self.pairs.extend(later);
        if self.pairs.len() >= self.limit {
            self.merge_repeats();
            self.limit = BATCH.max(2 * self.pairs.len());
        }
        self
    }

    /// Keeps the first of equal keys with the last of their values, as inserts would.
    fn merge_repeats(&mut self) {
        self.pairs.par_sort_by_key(|pair| rank(pair.0));
        let mut kept = 0;
        for next in 0..self.pairs.len() {
            let (before, rest) = self.pairs.split_at_mut(next);
            let (at, key, value) = &mut rest[0];
            match before[..kept].iter_mut().rev().take_while(|it| it.0 == *at).find(|it| it.1 == *key) {
                Some(earlier) => core::mem::swap(&mut earlier.2, value),
                None => (self.pairs.swap(kept, next), kept += 1).1,
            }
        }
        self.pairs.truncate(kept);
    }
}

/// Repeated keys end as in a sequential run. For that it buffers each distinct key, but not its repeats. It then
/// inserts them in the order of their stripes, so that threads meet at no lock.
impl<K, V, S> ParallelExtend<(K, V)> for &StripedTwoWayMap<K, V, S>
where
    K: Send + Sync + Eq + Hash,
    V: Send + Sync,
    S: Sync + BuildHasher,
{
    fn par_extend<I: IntoParallelIterator<Item = (K, V)>>(&mut self, pairs: I) {
        let map = *self;
        let add = |piece: Piece<K, V>, (key, value)| piece.extend([(map.placer()(&key), key, value)]);
        let join = |earlier: Piece<K, V>, later: Piece<K, V>| earlier.extend(later.pairs);
        let Some(mut all) = pairs.into_par_iter().fold(Piece::new, add).reduce_with(join) else { return };
        all.merge_repeats();
        all.pairs.into_par_iter().for_each(|(at, key, value)| {
            let refused = map.try_insert(super::stripe_at(&map.stripes, at), at, key, value).err();
            refused.map(|(key, value)| map.block_to_insert(key, value));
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
