//! The forms of the map's methods that wait without blocking the thread.

use super::raw::Wait;
use super::scan::seed_from;
use super::{Entry, Ref, RefMut, StripedTwoWayMap};
use crate::Cursor;
use core::borrow::Borrow;
use core::hash::{BuildHasher, Hash};

/// Each of these does what the method without `_async` does, but waits without blocking the thread, on any executor.
///
/// A future may be dropped at any time. One that works on one key has then done nothing, and a pass has done a part.
impl<K: Eq + Hash, V, S: BuildHasher> StripedTwoWayMap<K, V, S> {
    /// As [`get`](Self::get), for a task.
    ///
    /// The guard may be held across an `await`. Other tasks must then ask for that key through the `async` methods
    /// too, or they may block the thread that the holder needs.
    ///
    /// ```
    /// async fn age(ages: &two_way_map::StripedTwoWayMap<String, u32>, name: &str) -> Option<u32> {
    ///     Some(*ages.get_async(name).await?)
    /// }
    /// ```
    pub async fn get_async<'a, Q>(&'a self, key: &Q) -> Option<Ref<'a, K, V>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.lend(key, Wait::Task).await.map(Ref)
    }

    /// As [`get_mut`](Self::get_mut), for a task.
    ///
    /// ```
    /// # async fn persist(_: u32) {}
    /// async fn deposit(accounts: &two_way_map::StripedTwoWayMap<u32, u32>, id: u32, amount: u32) -> Option<()> {
    ///     let mut balance = accounts.get_mut_async(&id).await?;
    ///     persist(*balance + amount).await;
    ///     Some(*balance += amount)
    /// }
    /// ```
    pub async fn get_mut_async<'a, Q>(&'a self, key: &Q) -> Option<RefMut<'a, K, V>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.lend(key, Wait::Task).await.map(RefMut)
    }

    /// As [`get_disjoint_mut`](Self::get_disjoint_mut), for a task.
    ///
    /// # Panics
    /// If two of the keys are equal, present or not.
    ///
    /// # Examples
    /// ```
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// let [oak, elm] = map.get_disjoint_mut_async(["oak", "elm"]).await;
    /// assert!(oak.is_some() && elm.is_none());
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn get_disjoint_mut_async<'a, Q, const N: usize>(&'a self, keys: [&Q; N]) -> [Option<RefMut<'a, K, V>>; N]
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.get_disjoint_waiting(keys, self.locate_disjoint(keys), Wait::Task).await
    }

    /// As [`contains_key`](Self::contains_key), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert!(map.contains_key_async("oak").await && !map.contains_key_async("elm").await);
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn contains_key_async<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.contains_key_equivalent_async(key).await
    }

    /// As [`view`](Self::view), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let map = two_way_map::StripedTwoWayMap::from([(1, "one")]);
    /// assert_eq!(map.view_async(&1, |_, name| name.len()).await, Some(3));
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn view_async<Q, R>(&self, key: &Q, f: impl FnOnce(&K, &V) -> R) -> Option<R>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.get_async(key).await.map(|entry| f(entry.key(), entry.value()))
    }

    /// As [`insert`](Self::insert), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert_eq!(map.insert_async("oak", 301).await, Some(300));
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn insert_async(&self, key: K, value: V) -> Option<V> {
        self.insert_by_loan(key, value, Wait::Task).await
    }

    /// As [`entry`](Self::entry), for a task.
    ///
    /// ```
    /// use two_way_map::striped::{Entry, StripedTwoWayMap};
    ///
    /// # async fn fetch(_: &str) -> String { String::new() }
    /// /// However many tasks ask at once, a page is fetched once.
    /// async fn page(cache: &StripedTwoWayMap<String, String>, url: &str) -> String {
    ///     match cache.entry_async(url.to_owned()).await {
    ///         Entry::Occupied(entry) => entry.get().clone(),
    ///         Entry::Vacant(entry) => entry.insert(fetch(url).await).clone(),
    ///     }
    /// }
    /// ```
    pub async fn entry_async(&self, key: K) -> Entry<'_, K, V> {
        Entry::new(self.entry_waiting(key, Wait::Task).await)
    }

    /// As [`alter`](Self::alter), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// map.alter_async("oak", |_, age| age + 1).await;
    /// assert_eq!(*map.get_async("oak").await.unwrap(), 301);
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn alter_async<Q>(&self, key: &Q, f: impl FnOnce(&K, V) -> V)
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        drop(self.get_mut_async(key).await.map(|entry| entry.0.alter(f)));
    }

    /// As [`remove`](Self::remove), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert_eq!(map.remove_async("oak").await, Some(("oak", 300)));
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn remove_async<Q>(&self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.remove_by_loan(key, Wait::Task).await
    }

    /// As [`remove_if`](Self::remove_if), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert_eq!(map.remove_if_async("oak", |_, age| *age < 100).await, None);
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn remove_if_async<Q>(&self, key: &Q, f: impl FnOnce(&K, &V) -> bool) -> Option<(K, V)>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.remove_if_holds(self.get_mut_async(key).await?, |key, value| f(key, value))
    }

    /// As [`remove_if_mut`](Self::remove_if_mut), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let users = two_way_map::StripedTwoWayMap::from([("log", 2)]);
    /// let release = || users.remove_if_mut_async("log", |_, count| (*count -= 1, *count == 0).1);
    /// assert_eq!((release().await, release().await), (None, Some(("log", 0))));
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn remove_if_mut_async<Q>(&self, key: &Q, f: impl FnOnce(&K, &mut V) -> bool) -> Option<(K, V)>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.remove_if_holds(self.get_mut_async(key).await?, f)
    }

    /// As [`retain`](Self::retain), for a task. It lets other tasks run now and then, and waits for every vacant
    /// entry, the task's own too.
    ///
    /// ```
    /// use std::time::Instant;
    ///
    /// async fn sweep(deadlines: &two_way_map::StripedTwoWayMap<u64, Instant>) {
    ///     let now = Instant::now();
    ///     deadlines.retain_async(|_, deadline| now < *deadline).await;
    /// }
    /// ```
    pub async fn retain_async(&self, f: impl FnMut(&K, &mut V) -> bool) {
        self.retain_waiting(self.all_stripes(), f, Wait::Task).await;
    }

    /// As [`alter_all`](Self::alter_all), for a task. It waits as [`retain_async`](Self::retain_async) does.
    ///
    /// ```
    /// # use std::task::{Context, Waker};
    /// # let mut task = std::pin::pin!(async {
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300), ("elm", 90)]);
    /// map.alter_all_async(|_, age| age + 1).await;
    /// assert_eq!(*map.get_async("elm").await.unwrap(), 91);
    /// # });
    /// # while task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {}
    /// ```
    pub async fn alter_all_async(&self, f: impl FnMut(&K, V) -> V) {
        self.alter_all_waiting(f, Wait::Task).await;
    }

    /// As [`clear`](Self::clear), for a task. It waits as [`retain_async`](Self::retain_async) does.
    ///
    /// ```
    /// # use std::task::{Context, Waker};
    /// # let mut task = std::pin::pin!(async {
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300), ("elm", 90)]);
    /// map.clear_async().await;
    /// assert!(map.is_empty());
    /// # });
    /// # while task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {}
    /// ```
    pub async fn clear_async(&self) {
        self.clear_waiting(Wait::Task).await;
    }

    /// As [`scan`](Self::scan), for a task. Each step first lets other tasks run.
    ///
    /// ```
    /// # use std::task::{Context, Waker};
    /// # let mut task = std::pin::pin!(async {
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300), ("elm", 90)]);
    /// let (mut next, mut sum) = (Some(two_way_map::Cursor::default()), 0);
    /// while let Some(cursor) = next {
    ///     next = map.scan_async(cursor, |_, age| sum += age).await;
    /// }
    /// assert_eq!(sum, 390);
    /// # });
    /// # while task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {}
    /// ```
    pub async fn scan_async<F: FnMut(&K, &V)>(&self, cursor: Cursor, visit: F) -> Option<Cursor> {
        self.scan_waiting(cursor, visit, Wait::Task).await
    }

    /// As [`scan_retain`](Self::scan_retain), for a task. Each step first lets other tasks run.
    ///
    /// ```
    /// async fn sweep(uses: &two_way_map::StripedTwoWayMap<u64, u32>) {
    ///     let mut next = Some(two_way_map::Cursor::default());
    ///     while let Some(cursor) = next {
    ///         next = uses.scan_retain_async(cursor, |_, uses| std::mem::take(uses) != 0).await;
    ///     }
    /// }
    /// ```
    pub async fn scan_retain_async<F: FnMut(&K, &mut V) -> bool>(&self, cursor: Cursor, keep: F) -> Option<Cursor> {
        self.scan_retain_waiting(cursor, keep, Wait::Task).await
    }

    /// As [`random_entry`](Self::random_entry), for a task.
    ///
    /// ```
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300), ("elm", 90)]);
    /// assert!([300, 90].contains(&*map.random_entry_async(|| fastrand::u64(..)).await.unwrap()));
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn random_entry_async<R: FnMut() -> u64>(&self, random: R) -> Option<Ref<'_, K, V>> {
        self.random_entry_waiting(seed_from(random), Wait::Task).await
    }
}
