//! The standard traits of the map and the set. Those that read a whole map see it as an iteration does.

use super::{ConcurrentTwoWayMap, ConcurrentTwoWaySet};
use core::fmt;
use core::hash::{BuildHasher, Hash};

impl<K: Clone + Hash + Eq, V: Clone, S: BuildHasher + Clone> Clone for ConcurrentTwoWayMap<K, V, S> {
    fn clone(&self) -> Self {
        // The pin would keep every segment that the copy outgrows. But a reserve gives each stripe a segment, which a
        // map of a few entries does not need.
        let capacity = Some(self.len()).filter(|&len| len > 2 * self.stripes()).unwrap_or(0);
        let copy = Self::with_capacity_hasher_and_stripes(capacity, self.hasher.clone(), self.stripes());
        (&copy).extend(self.pin().iter().map(|(key, value)| (key.clone(), value.clone())));
        copy
    }
}

impl<K: fmt::Debug, V: fmt::Debug, S> fmt::Debug for ConcurrentTwoWayMap<K, V, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.pin().fmt(f)
    }
}

impl<K: Hash + Eq, V: PartialEq, S: BuildHasher> PartialEq for ConcurrentTwoWayMap<K, V, S> {
    fn eq(&self, other: &Self) -> bool {
        let theirs = other.pin();
        self.len() == other.len() && self.pin().iter().all(|(key, value)| theirs.get(key) == Some(value))
    }
}

impl<K: Hash + Eq, V: Eq, S: BuildHasher> Eq for ConcurrentTwoWayMap<K, V, S> {}

impl<K: Hash + Eq, V, S: BuildHasher> Extend<(K, V)> for &ConcurrentTwoWayMap<K, V, S> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        // No reserve: growth is cheap, and the keys may repeat.
        entries.into_iter().for_each(|(key, value)| drop(self.insert(key, value)));
    }
}

impl<K: Hash + Eq, V, S: BuildHasher> Extend<(K, V)> for ConcurrentTwoWayMap<K, V, S> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        (&*self).extend(entries);
    }
}

impl<'a, K: Hash + Eq + Copy, V: Copy, S: BuildHasher> Extend<(&'a K, &'a V)> for ConcurrentTwoWayMap<K, V, S> {
    fn extend<I: IntoIterator<Item = (&'a K, &'a V)>>(&mut self, entries: I) {
        self.extend(entries.into_iter().map(|(&key, &value)| (key, value)));
    }
}

impl<K: Hash + Eq, V, S: BuildHasher + Default> FromIterator<(K, V)> for ConcurrentTwoWayMap<K, V, S> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::default();
        map.extend(entries);
        map
    }
}

impl<K: Hash + Eq, V, const N: usize> From<[(K, V); N]> for ConcurrentTwoWayMap<K, V> {
    fn from(entries: [(K, V); N]) -> Self {
        Self::from_iter(entries)
    }
}

impl<T: Clone + Hash + Eq, S: BuildHasher + Clone> Clone for ConcurrentTwoWaySet<T, S> {
    fn clone(&self) -> Self {
        Self { map: self.map.clone() }
    }
}

impl<T: fmt::Debug, S> fmt::Debug for ConcurrentTwoWaySet<T, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self).finish()
    }
}

impl<T: Hash + Eq, S: BuildHasher> PartialEq for ConcurrentTwoWaySet<T, S> {
    fn eq(&self, other: &Self) -> bool {
        self.map == other.map
    }
}

impl<T: Hash + Eq, S: BuildHasher> Eq for ConcurrentTwoWaySet<T, S> {}

impl<T: Hash + Eq, S: BuildHasher> Extend<T> for &ConcurrentTwoWaySet<T, S> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        values.into_iter().for_each(|value| _ = self.insert(value));
    }
}

impl<T: Hash + Eq, S: BuildHasher> Extend<T> for ConcurrentTwoWaySet<T, S> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        (&*self).extend(values);
    }
}

impl<'a, T: Hash + Eq + Copy, S: BuildHasher> Extend<&'a T> for ConcurrentTwoWaySet<T, S> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, values: I) {
        self.extend(values.into_iter().copied());
    }
}

impl<T: Hash + Eq, S: BuildHasher + Default> FromIterator<T> for ConcurrentTwoWaySet<T, S> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut set = Self::default();
        set.extend(values);
        set
    }
}

impl<T: Hash + Eq, const N: usize> From<[T; N]> for ConcurrentTwoWaySet<T> {
    fn from(values: [T; N]) -> Self {
        Self::from_iter(values)
    }
}
