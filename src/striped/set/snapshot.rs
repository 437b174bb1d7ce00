//! The set as it was at one instant.

use super::StripedTwoWaySet;
use core::hash::{BuildHasher, Hash};
use core::iter::FusedIterator;

/// Clones of the keys that a set had at one instant. From [`snapshot`](StripedTwoWaySet::snapshot).
#[derive(Debug)]
pub struct Snapshot<'a, K>(crate::striped::Snapshot<'a, K, ()>);

impl<K: Eq + Hash + Clone + Send, S: BuildHasher + Sync> StripedTwoWaySet<K, S> {
    /// Yields clones of exactly the keys of one instant, as the map's [`snapshot`](crate::StripedTwoWayMap::snapshot)
    /// does.
    ///
    /// ```
    /// let online = two_way_map::StripedTwoWaySet::from(["ann"]);
    /// let before = online.snapshot();
    /// online.clear();
    /// assert_eq!(before.collect::<Vec<_>>(), ["ann"]);
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn snapshot(&self) -> Snapshot<'_, K> {
        Snapshot(self.map.snapshot())
    }

    /// As [`snapshot`](Self::snapshot), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Waker};
    /// # let mut task = std::pin::pin!(async {
    /// let online = two_way_map::StripedTwoWaySet::from(["ann"]);
    /// let before = online.snapshot_async().await;
    /// online.insert_async("bob").await;
    /// assert_eq!((before.len(), online.len()), (1, 2));
    /// # });
    /// # while task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {}
    /// ```
    pub async fn snapshot_async(&self) -> Snapshot<'_, K> {
        Snapshot(self.map.snapshot_async().await)
    }
}

impl<K: Eq + Clone> Snapshot<'_, K> {
    /// As [`next_async`](crate::striped::Snapshot::next_async) on the map's snapshot.
    ///
    /// ```
    /// # use std::task::{Context, Waker};
    /// # let mut task = std::pin::pin!(async {
    /// let online = two_way_map::StripedTwoWaySet::from(["ann"]);
    /// let mut before = online.snapshot_async().await;
    /// online.clear_async().await;
    /// assert_eq!((before.next_async().await, before.next_async().await), (Some("ann"), None));
    /// # });
    /// # while task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {}
    /// ```
    pub async fn next_async(&mut self) -> Option<K> {
        Some(self.0.next_async().await?.0)
    }
}

impl<K: Eq + Clone> Iterator for Snapshot<'_, K> {
    type Item = K;

    #[inline]
    fn next(&mut self) -> Option<K> {
        Some(self.0.next()?.0)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<K: Eq + Clone> ExactSizeIterator for Snapshot<'_, K> {}

impl<K: Eq + Clone> FusedIterator for Snapshot<'_, K> {}
