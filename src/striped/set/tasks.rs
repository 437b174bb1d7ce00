//! The set's methods that wait without blocking the thread.

use super::{Drain, Iter, Ref, StripedTwoWaySet};
use crate::{Cursor, Equivalent};
use core::borrow::Borrow;
use core::hash::{BuildHasher, Hash};

/// Each of these does what the method without `_async` does, but waits as
/// [`get_async`](crate::StripedTwoWayMap::get_async) does on the map.
///
/// ```
/// async fn is_first_visit(seen: &two_way_map::StripedTwoWaySet<String>, url: &str) -> bool {
///     !seen.contains_async(url).await && seen.insert_async(url.to_owned()).await
/// }
/// ```
impl<K: Eq + Hash, S: BuildHasher> StripedTwoWaySet<K, S> {
    /// As [`insert`](Self::insert), for a task.
    pub async fn insert_async(&self, key: K) -> bool {
        self.map.insert_async(key, ()).await.is_none()
    }

    /// As [`contains`](Self::contains), for a task.
    pub async fn contains_async<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.map.contains_key_async(key).await
    }

    /// As [`get`](Self::get), for a task.
    pub async fn get_async<'a, Q>(&'a self, key: &Q) -> Option<Ref<'a, K>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.map.get_async(key).await.map(Ref)
    }

    /// As [`remove`](Self::remove), for a task.
    pub async fn remove_async<Q>(&self, key: &Q) -> Option<K>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.remove_equivalent_async(key).await
    }

    /// As [`remove_if`](Self::remove_if), for a task.
    pub async fn remove_if_async<Q>(&self, key: &Q, f: impl FnOnce(&K) -> bool) -> Option<K>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        Some(self.map.remove_if_async(key, |key, ()| f(key)).await?.0)
    }

    /// As [`contains_equivalent`](Self::contains_equivalent), for a task.
    pub async fn contains_equivalent_async<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
        self.map.contains_key_equivalent_async(key).await
    }

    /// As [`get_equivalent`](Self::get_equivalent), for a task.
    pub async fn get_equivalent_async<'a, Q: Hash + Equivalent<K> + ?Sized>(&'a self, key: &Q) -> Option<Ref<'a, K>> {
        self.map.get_equivalent_async(key).await.map(Ref)
    }

    /// As [`remove_equivalent`](Self::remove_equivalent), for a task.
    pub async fn remove_equivalent_async<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<K> {
        Some(self.map.remove_equivalent_async(key).await?.0)
    }

    /// As [`retain`](Self::retain), for a task.
    pub async fn retain_async(&self, mut f: impl FnMut(&K) -> bool) {
        self.map.retain_async(|key, ()| f(key)).await;
    }

    /// As [`clear`](Self::clear), for a task.
    pub async fn clear_async(&self) {
        self.map.clear_async().await;
    }

    /// As [`scan`](Self::scan), for a task.
    pub async fn scan_async<F: FnMut(&K)>(&self, cursor: Cursor, mut visit: F) -> Option<Cursor> {
        self.map.scan_async(cursor, |key, ()| visit(key)).await
    }

    /// As [`scan_retain`](Self::scan_retain), for a task.
    pub async fn scan_retain_async<F: FnMut(&K) -> bool>(&self, cursor: Cursor, mut keep: F) -> Option<Cursor> {
        self.map.scan_retain_async(cursor, |key, ()| keep(key)).await
    }

    /// As [`random_entry`](Self::random_entry), for a task.
    pub async fn random_entry_async<R: FnMut() -> u64>(&self, random: R) -> Option<Ref<'_, K>> {
        self.map.random_entry_async(random).await.map(Ref)
    }
}

impl<'a, K> Iter<'a, K> {
    /// As [`next_async`](crate::striped::Iter::next_async) on the map's iterator.
    pub async fn next_async(&mut self) -> Option<Ref<'a, K>> {
        self.0.next_async().await.map(Ref)
    }
}

impl<K> Drain<'_, K> {
    /// As [`next_async`](crate::striped::Drain::next_async) on the map's iterator.
    pub async fn next_async(&mut self) -> Option<K> {
        Some(self.0.next_async().await?.0)
    }
}
