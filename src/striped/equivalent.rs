//! Lookups by any key that is [`Equivalent`] to a stored one. They are methods of their own, because other bounds on
//! `get` would change what the compiler infers in programs that were written for dashmap.

use super::operations::is_key;
use super::raw::{InUse, Shared, Wait};
use super::{Ref, RefMut, StripedTwoWayMap};
use crate::Equivalent;
use core::hash::{BuildHasher, Hash};

impl<K: Eq + Hash, V, S: BuildHasher> StripedTwoWayMap<K, V, S> {
    /// As [`get`](Self::get), by any key that hashes as the stored one does and is [`Equivalent`] to it.
    ///
    /// ```
    /// #[derive(Hash)]
    /// struct Address<'a>(&'a str, u16);
    ///
    /// impl two_way_map::Equivalent<(String, u16)> for Address<'_> {
    ///     fn equivalent(&self, (host, port): &(String, u16)) -> bool {
    ///         (self.0, self.1) == (host.as_str(), *port)
    ///     }
    /// }
    ///
    /// let pools = two_way_map::StripedTwoWayMap::from([((String::from("db"), 5432), 8)]);
    /// *pools.get_mut_equivalent(&Address("db", 5432)).unwrap() += 1;
    /// assert_eq!(*pools.get_equivalent(&Address("db", 5432)).unwrap(), 9);
    /// assert!(pools.remove_equivalent(&Address("db", 5432)).is_some());
    /// assert!(!pools.contains_key_equivalent(&Address("db", 5432)));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn get_equivalent<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<Ref<'_, K, V>> {
        self.lend_blocking(key).map(Ref)
    }

    /// As [`get_mut`](Self::get_mut), by a key as [`get_equivalent`](Self::get_equivalent) takes it.
    ///
    /// ```
    /// # #[derive(Hash)]
    /// # struct Address<'a>(&'a str, u16);
    /// # impl two_way_map::Equivalent<(String, u16)> for Address<'_> {
    /// #     fn equivalent(&self, key: &(String, u16)) -> bool { self.0 == key.0 && self.1 == key.1 }
    /// # }
    /// let pools = two_way_map::StripedTwoWayMap::from([((String::from("db"), 5432), 8)]);
    /// *pools.get_mut_equivalent(&Address("db", 5432)).unwrap() += 1;
    /// assert_eq!(*pools.get_equivalent(&Address("db", 5432)).unwrap(), 9);
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn get_mut_equivalent<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<RefMut<'_, K, V>> {
        self.lend_blocking(key).map(RefMut)
    }

    /// As [`contains_key`](Self::contains_key), by a key as [`get_equivalent`](Self::get_equivalent) takes it.
    ///
    /// ```
    /// # #[derive(Hash)]
    /// # struct Address<'a>(&'a str, u16);
    /// # impl two_way_map::Equivalent<(String, u16)> for Address<'_> {
    /// #     fn equivalent(&self, key: &(String, u16)) -> bool { self.0 == key.0 && self.1 == key.1 }
    /// # }
    /// let pools = two_way_map::StripedTwoWayMap::from([((String::from("db"), 5432), 8)]);
    /// assert!(pools.contains_key_equivalent(&Address("db", 5432)));
    /// assert!(!pools.contains_key_equivalent(&Address("db", 80)));
    /// ```
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn contains_key_equivalent<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
        let (stripe, at) = self.locate(key);
        match stripe.to_search().map_or(Ok(false), |stripe| stripe.try_contains(at, is_key(key))) {
            Ok(is_present) => is_present,
            Err(InUse) => self.block_to_find(key),
        }
    }

    #[cold]
    #[inline(never)]
    #[cfg_attr(debug_assertions, track_caller)]
    fn block_to_find<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
        self.get_equivalent(key).is_some()
    }

    /// As [`remove`](Self::remove), by a key as [`get_equivalent`](Self::get_equivalent) takes it.
    ///
    /// ```
    /// # #[derive(Hash)]
    /// # struct Address<'a>(&'a str, u16);
    /// # impl two_way_map::Equivalent<(String, u16)> for Address<'_> {
    /// #     fn equivalent(&self, key: &(String, u16)) -> bool { self.0 == key.0 && self.1 == key.1 }
    /// # }
    /// let pools = two_way_map::StripedTwoWayMap::from([((String::from("db"), 5432), 8)]);
    /// assert_eq!(pools.remove_equivalent(&Address("db", 5432)), Some((("db".into(), 5432), 8)));
    /// ```
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn remove_equivalent<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<(K, V)> {
        match self.try_remove(key) {
            Ok(removed) => removed,
            Err(InUse) => self.block_to_remove(key),
        }
    }

    /// As [`get_equivalent`](Self::get_equivalent), but waits as [`get_async`](Self::get_async) does.
    ///
    /// ```
    /// # #[derive(Hash)]
    /// # struct Address<'a>(&'a str, u16);
    /// # impl two_way_map::Equivalent<(String, u16)> for Address<'_> {
    /// #     fn equivalent(&self, key: &(String, u16)) -> bool { self.0 == key.0 && self.1 == key.1 }
    /// # }
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let pools = two_way_map::StripedTwoWayMap::from([((String::from("db"), 5432), 8)]);
    /// assert_eq!(*pools.get_equivalent_async(&Address("db", 5432)).await.unwrap(), 8);
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn get_equivalent_async<'a, Q: Hash + Equivalent<K> + ?Sized>(
        &'a self,
        key: &Q,
    ) -> Option<Ref<'a, K, V>> {
        self.lend(key, Wait::Task).await.map(Ref)
    }

    /// As [`get_mut_equivalent`](Self::get_mut_equivalent), but waits as [`get_async`](Self::get_async) does.
    ///
    /// ```
    /// # #[derive(Hash)]
    /// # struct Address<'a>(&'a str, u16);
    /// # impl two_way_map::Equivalent<(String, u16)> for Address<'_> {
    /// #     fn equivalent(&self, key: &(String, u16)) -> bool { self.0 == key.0 && self.1 == key.1 }
    /// # }
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let pools = two_way_map::StripedTwoWayMap::from([((String::from("db"), 5432), 8)]);
    /// *pools.get_mut_equivalent_async(&Address("db", 5432)).await.unwrap() += 1;
    /// assert_eq!(*pools.get_equivalent_async(&Address("db", 5432)).await.unwrap(), 9);
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn get_mut_equivalent_async<'a, Q: Hash + Equivalent<K> + ?Sized>(
        &'a self,
        key: &Q,
    ) -> Option<RefMut<'a, K, V>> {
        self.lend(key, Wait::Task).await.map(RefMut)
    }

    /// As [`contains_key_equivalent`](Self::contains_key_equivalent), but waits as [`get_async`](Self::get_async) does.
    ///
    /// ```
    /// # #[derive(Hash)]
    /// # struct Address<'a>(&'a str, u16);
    /// # impl two_way_map::Equivalent<(String, u16)> for Address<'_> {
    /// #     fn equivalent(&self, key: &(String, u16)) -> bool { self.0 == key.0 && self.1 == key.1 }
    /// # }
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let pools = two_way_map::StripedTwoWayMap::from([((String::from("db"), 5432), 8)]);
    /// assert!(pools.contains_key_equivalent_async(&Address("db", 5432)).await);
    /// assert!(!pools.contains_key_equivalent_async(&Address("db", 80)).await);
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn contains_key_equivalent_async<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
        self.lend::<Shared<'_, K, V>, Q>(key, Wait::Task).await.is_some()
    }

    /// As [`remove_equivalent`](Self::remove_equivalent), but waits as [`get_async`](Self::get_async) does.
    ///
    /// ```
    /// # #[derive(Hash)]
    /// # struct Address<'a>(&'a str, u16);
    /// # impl two_way_map::Equivalent<(String, u16)> for Address<'_> {
    /// #     fn equivalent(&self, key: &(String, u16)) -> bool { self.0 == key.0 && self.1 == key.1 }
    /// # }
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let pools = two_way_map::StripedTwoWayMap::from([((String::from("db"), 5432), 8)]);
    /// assert_eq!(pools.remove_equivalent_async(&Address("db", 5432)).await, Some((("db".into(), 5432), 8)));
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn remove_equivalent_async<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<(K, V)> {
        self.remove_by_loan(key, Wait::Task).await
    }
}
