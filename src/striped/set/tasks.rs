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
    ///
    /// ```
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert!(seen.insert_async(4).await && !seen.insert_async(4).await);
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn insert_async(&self, key: K) -> bool {
        self.map.insert_async(key, ()).await.is_none()
    }

    /// As [`contains`](Self::contains), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert!(seen.contains_async(&2).await && !seen.contains_async(&4).await);
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn contains_async<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.map.contains_key_async(key).await
    }

    /// As [`get`](Self::get), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert_eq!(seen.get_async(&2).await.as_deref(), Some(&2));
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn get_async<'a, Q>(&'a self, key: &Q) -> Option<Ref<'a, K>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.map.get_async(key).await.map(Ref)
    }

    /// As [`remove`](Self::remove), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert_eq!((seen.remove_async(&2).await, seen.remove_async(&2).await), (Some(2), None));
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn remove_async<Q>(&self, key: &Q) -> Option<K>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.remove_equivalent_async(key).await
    }

    /// As [`remove_if`](Self::remove_if), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert_eq!(seen.remove_if_async(&2, |key| key % 2 == 1).await, None);
    /// assert_eq!(seen.remove_if_async(&3, |key| key % 2 == 1).await, Some(3));
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn remove_if_async<Q>(&self, key: &Q, f: impl FnOnce(&K) -> bool) -> Option<K>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        Some(self.map.remove_if_async(key, |key, ()| f(key)).await?.0)
    }

    /// As [`contains_equivalent`](Self::contains_equivalent), for a task.
    ///
    /// ```
    /// # #[derive(Hash)]
    /// # struct Address<'a>(&'a str, u16);
    /// # impl two_way_map::Equivalent<(String, u16)> for Address<'_> {
    /// #     fn equivalent(&self, key: &(String, u16)) -> bool { self.0 == key.0 && self.1 == key.1 }
    /// # }
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let open = two_way_map::StripedTwoWaySet::from([(String::from("db"), 5432)]);
    /// assert!(open.contains_equivalent_async(&Address("db", 5432)).await);
    /// assert!(!open.contains_equivalent_async(&Address("db", 80)).await);
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn contains_equivalent_async<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
        self.map.contains_key_equivalent_async(key).await
    }

    /// As [`get_equivalent`](Self::get_equivalent), for a task.
    ///
    /// ```
    /// # #[derive(Hash)]
    /// # struct Address<'a>(&'a str, u16);
    /// # impl two_way_map::Equivalent<(String, u16)> for Address<'_> {
    /// #     fn equivalent(&self, key: &(String, u16)) -> bool { self.0 == key.0 && self.1 == key.1 }
    /// # }
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let open = two_way_map::StripedTwoWaySet::from([(String::from("db"), 5432)]);
    /// assert_eq!(*open.get_equivalent_async(&Address("db", 5432)).await.unwrap(), ("db".into(), 5432));
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn get_equivalent_async<'a, Q: Hash + Equivalent<K> + ?Sized>(&'a self, key: &Q) -> Option<Ref<'a, K>> {
        self.map.get_equivalent_async(key).await.map(Ref)
    }

    /// As [`remove_equivalent`](Self::remove_equivalent), for a task.
    ///
    /// ```
    /// # #[derive(Hash)]
    /// # struct Address<'a>(&'a str, u16);
    /// # impl two_way_map::Equivalent<(String, u16)> for Address<'_> {
    /// #     fn equivalent(&self, key: &(String, u16)) -> bool { self.0 == key.0 && self.1 == key.1 }
    /// # }
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let open = two_way_map::StripedTwoWaySet::from([(String::from("db"), 5432)]);
    /// assert_eq!(open.remove_equivalent_async(&Address("db", 5432)).await, Some(("db".into(), 5432)));
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn remove_equivalent_async<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<K> {
        Some(self.map.remove_equivalent_async(key).await?.0)
    }

    /// As [`retain`](Self::retain), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Waker};
    /// # let mut task = std::pin::pin!(async {
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// seen.retain_async(|key| key % 2 == 1).await;
    /// assert_eq!(seen.len(), 2);
    /// # });
    /// # while task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {}
    /// ```
    pub async fn retain_async(&self, mut f: impl FnMut(&K) -> bool) {
        self.map.retain_async(|key, ()| f(key)).await;
    }

    /// As [`clear`](Self::clear), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Waker};
    /// # let mut task = std::pin::pin!(async {
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// seen.clear_async().await;
    /// assert!(seen.is_empty());
    /// # });
    /// # while task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {}
    /// ```
    pub async fn clear_async(&self) {
        self.map.clear_async().await;
    }

    /// As [`scan`](Self::scan), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Waker};
    /// # let mut task = std::pin::pin!(async {
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// let (mut next, mut sum) = (Some(two_way_map::Cursor::default()), 0);
    /// while let Some(cursor) = next {
    ///     next = seen.scan_async(cursor, |key| sum += key).await;
    /// }
    /// assert_eq!(sum, 6);
    /// # });
    /// # while task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {}
    /// ```
    pub async fn scan_async<F: FnMut(&K)>(&self, cursor: Cursor, mut visit: F) -> Option<Cursor> {
        self.map.scan_async(cursor, |key, ()| visit(key)).await
    }

    /// As [`scan_retain`](Self::scan_retain), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Waker};
    /// # let mut task = std::pin::pin!(async {
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// let mut next = Some(two_way_map::Cursor::default());
    /// while let Some(cursor) = next {
    ///     next = seen.scan_retain_async(cursor, |key| key % 2 == 1).await;
    /// }
    /// assert_eq!(seen.len(), 2);
    /// # });
    /// # while task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {}
    /// ```
    pub async fn scan_retain_async<F: FnMut(&K) -> bool>(&self, cursor: Cursor, mut keep: F) -> Option<Cursor> {
        self.map.scan_retain_async(cursor, |key, ()| keep(key)).await
    }

    /// As [`random_entry`](Self::random_entry), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert!((1..=3).contains(&*seen.random_entry_async(|| fastrand::u64(..)).await.unwrap()));
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn random_entry_async<R: FnMut() -> u64>(&self, random: R) -> Option<Ref<'_, K>> {
        self.map.random_entry_async(random).await.map(Ref)
    }
}

impl<'a, K> Iter<'a, K> {
    /// As [`next_async`](crate::striped::Iter::next_async) on the map's iterator.
    ///
    /// ```
    /// # use std::task::{Context, Waker};
    /// # let mut task = std::pin::pin!(async {
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// let (mut keys, mut sum) = (seen.iter(), 0);
    /// while let Some(key) = keys.next_async().await {
    ///     sum += *key;
    /// }
    /// assert_eq!(sum, 6);
    /// # });
    /// # while task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {}
    /// ```
    pub async fn next_async(&mut self) -> Option<Ref<'a, K>> {
        self.0.next_async().await.map(Ref)
    }
}

impl<K> Drain<'_, K> {
    /// As [`next_async`](crate::striped::Drain::next_async) on the map's iterator.
    ///
    /// ```
    /// # use std::task::{Context, Waker};
    /// # let mut task = std::pin::pin!(async {
    /// let online = two_way_map::StripedTwoWaySet::from(["ann"]);
    /// let mut keys = online.drain();
    /// assert_eq!(keys.next_async().await, Some("ann"));
    /// assert!(keys.next_async().await.is_none() && online.is_empty());
    /// # });
    /// # while task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {}
    /// ```
    pub async fn next_async(&mut self) -> Option<K> {
        Some(self.0.next_async().await?.0)
    }
}
