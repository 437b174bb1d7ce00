//! Conversions to and from the sequential map and set. Each keeps the hasher and hashes every key once.

use super::{ConcurrentTwoWayMap, ConcurrentTwoWaySet};
use crate::{TwoWayMap, TwoWaySet};
use core::hash::{BuildHasher, Hash};

/// ```
/// use two_way_map::{ConcurrentTwoWayMap, TwoWayMap};
///
/// let shared = ConcurrentTwoWayMap::from(TwoWayMap::from([(1, 'a')]));
/// shared.insert(2, 'b');
/// assert_eq!(TwoWayMap::from(shared), TwoWayMap::from([(1, 'a'), (2, 'b')]));
/// ```
impl<K: Hash + Eq, V, S: BuildHasher> From<TwoWayMap<K, V, S>> for ConcurrentTwoWayMap<K, V, S> {
    fn from(TwoWayMap { table, hasher }: TwoWayMap<K, V, S>) -> Self {
        let mut map = Self::with_hasher(hasher);
        map.extend(TwoWayMap { table, hasher: () });
        map
    }
}

impl<K: Hash + Eq, V, S: BuildHasher> From<ConcurrentTwoWayMap<K, V, S>> for TwoWayMap<K, V, S> {
    fn from(ConcurrentTwoWayMap { raw, hasher }: ConcurrentTwoWayMap<K, V, S>) -> Self {
        let mut map = Self::with_hasher(hasher);
        map.extend(raw.into_entries());
        map
    }
}

impl<T: Hash + Eq, S: BuildHasher> From<TwoWaySet<T, S>> for ConcurrentTwoWaySet<T, S> {
    fn from(set: TwoWaySet<T, S>) -> Self {
        Self { map: set.map.into() }
    }
}

impl<T: Hash + Eq, S: BuildHasher> From<ConcurrentTwoWaySet<T, S>> for TwoWaySet<T, S> {
    fn from(set: ConcurrentTwoWaySet<T, S>) -> Self {
        Self { map: set.map.into() }
    }
}
