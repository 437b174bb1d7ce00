//! The standard traits of a map.

use super::{TwoWayMap, rehash};
use crate::Equivalent;
use crate::raw::{Allocator, RawTable};
use core::fmt::{self, Debug, Formatter};
use core::hash::{BuildHasher, Hash};
use core::ops::Index;

impl<K: Clone, V: Clone, S: Clone, A: Allocator + Clone> Clone for TwoWayMap<K, V, S, A> {
    #[inline]
    fn clone(&self) -> Self {
        Self { hasher: self.hasher.clone(), table: self.table.clone() }
    }

    fn clone_from(&mut self, source: &Self) {
        // In this order, no panic leaves entries under a hasher that did not place them.
        let hasher = source.hasher.clone();
        self.table.clone_from(&source.table);
        self.hasher = hasher;
    }
}

impl<K: Debug, V: Debug, S, A: Allocator> Debug for TwoWayMap<K, V, S, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

impl<K, V, S: Default, A: Allocator + Default> Default for TwoWayMap<K, V, S, A> {
    #[inline]
    fn default() -> Self {
        Self { table: RawTable::new_in(A::default()), hasher: crate::hash::default_hasher() }
    }
}

impl<K: Eq + Hash, V: PartialEq, S: BuildHasher, A: Allocator> PartialEq for TwoWayMap<K, V, S, A> {
    fn eq(&self, other: &Self) -> bool {
        let differs = |ours: &V, theirs: Option<&V>| !theirs.is_some_and(|theirs| ours == theirs);
        if self.len() != other.len() {
            false
        } else if other.table.is_large() {
            let mut pairs = self.table.iter();
            core::iter::from_fn(|| pairs.next_group()).all(|group| other.sift(group, differs).len() == 0)
        } else {
            !self.iter().any(|(key, ours)| differs(ours, other.get(key)))
        }
    }
}

impl<K: Eq + Hash, V: Eq, S: BuildHasher, A: Allocator> Eq for TwoWayMap<K, V, S, A> {}

impl<K: Eq + Hash, Q: Hash + Equivalent<K> + ?Sized, V, S: BuildHasher, A: Allocator> Index<&Q>
    for TwoWayMap<K, V, S, A>
{
    type Output = V;

    /// The value of `key`.
    ///
    /// # Panics
    ///
    /// If `key` has no entry.
    #[inline]
    #[track_caller]
    fn index(&self, key: &Q) -> &V {
        self.get(key).expect("no entry found for key")
    }
}

impl<K: Eq + Hash, V, S: BuildHasher, A: Allocator> TwoWayMap<K, V, S, A> {
    /// Prepares for `count` inserts, whose keys may be here already.
    #[inline]
    pub(crate) fn expect_inserts(&mut self, count: usize) {
        self.table.expect(count, rehash(&self.hasher));
    }
}

impl<K: Eq + Hash, V, S: BuildHasher, A: Allocator> Extend<(K, V)> for TwoWayMap<K, V, S, A> {
    /// In a map too large for the cache, it takes up to 32 pairs from the iterator before it inserts them. So a value
    /// that one of them replaces is dropped that much later. If the iterator panics, every pair that it gave is
    /// inserted. If `Eq` or a destructor panics, the pairs that were waiting are dropped.
    #[inline]
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, pairs: I) {
        let pairs = pairs.into_iter();
        self.expect_inserts(pairs.size_hint().0);
        self.insert_batch(pairs);
    }
}

impl<'a, K: Eq + Hash + Copy, V: Copy, S: BuildHasher, A: Allocator> Extend<(&'a K, &'a V)> for TwoWayMap<K, V, S, A> {
    #[inline]
    fn extend<I: IntoIterator<Item = (&'a K, &'a V)>>(&mut self, pairs: I) {
        self.extend(pairs.into_iter().map(|(&key, &value)| (key, value)));
    }
}

impl<'a, K: Eq + Hash + Copy, V: Copy, S: BuildHasher, A: Allocator> Extend<&'a (K, V)> for TwoWayMap<K, V, S, A> {
    #[inline]
    fn extend<I: IntoIterator<Item = &'a (K, V)>>(&mut self, pairs: I) {
        self.extend(pairs.into_iter().copied());
    }
}

impl<K: Eq + Hash, V, S: BuildHasher + Default, A: Allocator + Default> FromIterator<(K, V)> for TwoWayMap<K, V, S, A> {
    /// Of pairs with equal keys, the first key and the last value are kept.
    #[inline]
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut map = Self::default();
        map.extend(pairs);
        map
    }
}

// Only for the default hasher and allocator, so that `TwoWayMap::from([..])` needs no annotation.
#[cfg(target_has_atomic = "ptr")]
impl<K: Eq + Hash, V, const N: usize> From<[(K, V); N]> for TwoWayMap<K, V> {
    /// Of pairs with equal keys, the first key and the last value are kept.
    fn from(pairs: [(K, V); N]) -> Self {
        let mut map = Self::new();
        map.extend(pairs);
        map
    }
}
