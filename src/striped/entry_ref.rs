//! A key that is locked, and was asked for by reference.

use super::raw::{Exclusive, Kind, Wait};
use super::{Entry, RefMut, StripedTwoWayMap, VacantEntry};
use crate::Equivalent;
use alloc::borrow::ToOwned;
use core::fmt::{self, Debug, Formatter};
use core::hash::{BuildHasher, Hash};
use core::marker::PhantomData;

/// A key that is locked for writing, from [`entry_ref`](StripedTwoWayMap::entry_ref). Its methods are those of
/// [`Entry`].
#[derive(Debug)]
pub enum EntryRef<'a, K, V> {
    /// The key is present.
    Occupied(OccupiedEntryRef<'a, K, V>),
    /// The key is absent.
    Vacant(VacantEntry<'a, K, V>),
}

/// A present key that is locked for writing. Unlike an [`OccupiedEntry`](super::OccupiedEntry), it has no second key.
pub struct OccupiedEntryRef<'a, K, V> {
    loan: Exclusive<'a, K, V>,
    /// It can take the key out, so sending it needs `K: Send`.
    key: PhantomData<K>,
}

impl<K: Eq + Hash, V, S: BuildHasher> StripedTwoWayMap<K, V, S> {
    /// As [`entry`](Self::entry), but makes an owned key only if the key is absent.
    ///
    /// ```
    /// let counts = two_way_map::StripedTwoWayMap::<String, u32>::new();
    /// for word in "to be or not to be".split(' ') {
    ///     *counts.entry_ref(word).or_insert(0) += 1;
    /// }
    /// assert_eq!(*counts.get("be").unwrap(), 2);
    /// ```
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn entry_ref<Q: Hash + Equivalent<K> + ToOwned<Owned = K> + ?Sized>(&self, key: &Q) -> EntryRef<'_, K, V> {
        match self.lend_blocking(key) {
            Some(loan) => EntryRef::occupied(loan),
            None => EntryRef::of(self.entry(key.to_owned())),
        }
    }

    /// As [`entry_ref`](Self::entry_ref), but waits as [`get_async`](Self::get_async) does.
    ///
    /// ```
    /// # use std::task::{Context, Poll, Waker};
    /// # let task = async {
    /// let counts = two_way_map::StripedTwoWayMap::<String, u32>::new();
    /// *counts.entry_ref_async("be").await.or_insert(0) += 1;
    /// assert_eq!(*counts.get_async("be").await.unwrap(), 1);
    /// # };
    /// # assert_eq!(std::pin::pin!(task).poll(&mut Context::from_waker(Waker::noop())), Poll::Ready(()));
    /// ```
    pub async fn entry_ref_async<'a, Q: Hash + Equivalent<K> + ToOwned<Owned = K> + ?Sized>(
        &'a self,
        key: &Q,
    ) -> EntryRef<'a, K, V> {
        if let Some(loan) = self.lend(key, Wait::Task).await {
            return EntryRef::occupied(loan);
        }
        EntryRef::of(self.entry_async(key.to_owned()).await)
    }
}

impl<'a, K, V> EntryRef<'a, K, V> {
    #[inline]
    fn occupied(loan: Exclusive<'a, K, V>) -> Self {
        Self::Occupied(OccupiedEntryRef { loan, key: PhantomData })
    }

    fn of(entry: Entry<'a, K, V>) -> Self {
        match entry {
            Entry::Occupied(entry) => Self::occupied(entry.into_ref().0),
            Entry::Vacant(entry) => Self::Vacant(entry),
        }
    }

    /// The key: as it is stored, if it is present.
    pub fn key(&self) -> &K {
        match self {
            Self::Occupied(entry) => entry.key(),
            Self::Vacant(entry) => entry.key(),
        }
    }

    /// As [`Entry::and_modify`].
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(String::from("oak"), 300)]);
    /// assert_eq!(*map.entry_ref("oak").and_modify(|age| *age += 1).or_insert(0), 301);
    /// ```
    #[inline]
    pub fn and_modify(mut self, f: impl FnOnce(&mut V)) -> Self {
        match &mut self {
            Self::Occupied(entry) => f(entry.get_mut()),
            Self::Vacant(_) => drop(f),
        }
        self
    }

    /// As [`Entry::or_default`].
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(String::from("oak"), 300)]);
    /// assert_eq!((*map.entry_ref("oak").or_default(), *map.entry_ref("elm").or_default()), (300, 0));
    /// ```
    #[inline]
    pub fn or_default(self) -> RefMut<'a, K, V>
    where
        V: Default,
    {
        self.or_insert_with(V::default)
    }

    /// As [`Entry::or_insert`].
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(String::from("oak"), 300)]);
    /// *map.entry_ref("elm").or_insert(90) += 1;
    /// assert_eq!(*map.get("elm").unwrap(), 91);
    /// ```
    #[inline]
    pub fn or_insert(self, value: V) -> RefMut<'a, K, V> {
        self.or_insert_with(|| value)
    }

    /// As [`Entry::or_insert_with`].
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(String::from("oak"), 300)]);
    /// assert_eq!(*map.entry_ref("oak").or_insert_with(|| unreachable!()), 300);
    /// assert_eq!(*map.entry_ref("elm").or_insert_with(|| 90), 90);
    /// ```
    #[inline]
    pub fn or_insert_with(self, value: impl FnOnce() -> V) -> RefMut<'a, K, V> {
        let Ok(guard) = self.or_try_insert_with(|| Ok::<_, core::convert::Infallible>(value()));
        guard
    }

    /// As [`Entry::or_try_insert_with`].
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(String::from("oak"), 300)]);
    /// assert!(map.entry_ref("elm").or_try_insert_with(|| "old".parse()).is_err());
    /// assert!(!map.contains_key("elm"));
    /// ```
    #[inline]
    pub fn or_try_insert_with<E>(self, value: impl FnOnce() -> Result<V, E>) -> Result<RefMut<'a, K, V>, E> {
        match self {
            Self::Occupied(entry) => Ok((drop(value), entry.into_ref()).1),
            Self::Vacant(entry) => Ok(entry.insert(value()?)),
        }
    }

    /// As [`Entry::insert`].
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(String::from("oak"), 300)]);
    /// assert_eq!(*map.entry_ref("oak").insert(301), 301);
    /// ```
    pub fn insert(self, value: V) -> RefMut<'a, K, V> {
        match self {
            Self::Occupied(mut entry) => (drop(entry.insert(value)), entry.into_ref()).1,
            Self::Vacant(entry) => entry.insert(value),
        }
    }
}

impl<'a, K, V> OccupiedEntryRef<'a, K, V> {
    /// The key, as it is stored.
    #[inline]
    pub fn key(&self) -> &K {
        self.loan.key()
    }

    /// The value.
    #[inline]
    pub fn get(&self) -> &V {
        self.loan.pair().1
    }

    /// The value, to change.
    #[inline]
    pub fn get_mut(&mut self) -> &mut V {
        self.loan.pair_mut().1
    }

    /// The key's guard.
    ///
    /// ```
    /// use two_way_map::striped::{EntryRef, StripedTwoWayMap};
    ///
    /// let map = StripedTwoWayMap::from([(String::from("oak"), 300)]);
    /// let EntryRef::Occupied(entry) = map.entry_ref("oak") else { unreachable!() };
    /// *entry.into_ref() += 1;
    /// assert_eq!(*map.get("oak").unwrap(), 301);
    /// ```
    #[inline]
    pub fn into_ref(self) -> RefMut<'a, K, V> {
        RefMut(self.loan)
    }

    /// Stores a value, and returns the old one.
    ///
    /// ```
    /// use two_way_map::striped::{EntryRef, StripedTwoWayMap};
    ///
    /// let map = StripedTwoWayMap::from([(String::from("oak"), 300)]);
    /// let EntryRef::Occupied(mut entry) = map.entry_ref("oak") else { unreachable!() };
    /// assert_eq!((entry.insert(301), *entry.get()), (300, 301));
    /// ```
    #[inline]
    pub fn insert(&mut self, value: V) -> V {
        core::mem::replace(self.get_mut(), value)
    }

    /// Removes the key, and returns its value.
    ///
    /// ```
    /// use two_way_map::striped::{EntryRef, StripedTwoWayMap};
    ///
    /// let map = StripedTwoWayMap::from([(String::from("oak"), 300)]);
    /// let EntryRef::Occupied(entry) = map.entry_ref("oak") else { unreachable!() };
    /// assert_eq!(entry.remove(), 300);
    /// assert!(map.is_empty());
    /// ```
    pub fn remove(self) -> V {
        self.remove_entry().1
    }

    /// Removes the key, and returns it as it was stored, with its value.
    ///
    /// ```
    /// use two_way_map::striped::{EntryRef, StripedTwoWayMap};
    ///
    /// let map = StripedTwoWayMap::from([(String::from("oak"), 300)]);
    /// let EntryRef::Occupied(entry) = map.entry_ref("oak") else { unreachable!() };
    /// assert_eq!(entry.remove_entry(), (String::from("oak"), 300));
    /// ```
    pub fn remove_entry(self) -> (K, V) {
        self.loan.remove(None)
    }
}

impl<K: Debug, V: Debug> Debug for OccupiedEntryRef<'_, K, V> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("OccupiedEntryRef").field("key", self.key()).field("value", self.get()).finish()
    }
}
