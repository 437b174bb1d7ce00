//! Reading and writing by key.
//!
//! The calls that return a guard are always inlined: one that comes back through memory costs a third more.

use super::raw::{Shared, Wait, block};
use super::{Entry, Ref, RefMut, StripedTwoWayMap, TryResult};
use core::borrow::Borrow;
use core::hash::{BuildHasher, Hash};

impl<K: Eq + Hash, V, S: BuildHasher> StripedTwoWayMap<K, V, S> {
    /// Stores a value, and returns the one that it replaces. A key that is present stays as it was stored.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::new();
    /// assert_eq!((map.insert("oak", 1), map.insert("oak", 2)), (None, Some(1)));
    /// ```
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn insert(&self, key: K, value: V) -> Option<V> {
        let (stripe, at) = self.locate(&key);
        match self.try_insert(stripe, at, key, value) {
            Ok(old) => old,
            Err((key, value)) => self.block_to_insert(key, value),
        }
    }

    /// Locks a key for reading, if it is present.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert_eq!(map.get("oak").unwrap().pair(), (&"oak", &300));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn get<Q>(&self, key: &Q) -> Option<Ref<'_, K, V>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.get_equivalent(key)
    }

    /// Locks a key for writing, if it is present.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// *map.get_mut("oak").unwrap() += 1;
    /// assert_eq!(*map.get("oak").unwrap(), 301);
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn get_mut<Q>(&self, key: &Q) -> Option<RefMut<'_, K, V>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.get_mut_equivalent(key)
    }

    /// As [`get`](Self::get), but gives [`TryResult::Locked`] rather than wait for this key.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300), ("elm", 90)]);
    /// let _oak = map.get_mut("oak");
    /// assert!(map.try_get("oak").is_locked() && map.try_get("elm").is_present());
    /// ```
    #[inline]
    pub fn try_get<Q>(&self, key: &Q) -> TryResult<Ref<'_, K, V>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        TryResult::of(self.try_lend(key), Ref)
    }

    /// As [`get_mut`](Self::get_mut), but gives [`TryResult::Locked`] rather than wait for this key.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// let _oak = map.get("oak");
    /// assert!(map.try_get_mut("oak").is_locked() && map.try_get_mut("elm").is_absent());
    /// ```
    #[inline]
    pub fn try_get_mut<Q>(&self, key: &Q) -> TryResult<RefMut<'_, K, V>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        TryResult::of(self.try_lend(key), |loan| RefMut(self.announced(loan)))
    }

    /// Locks several keys for writing, in an order that cannot deadlock with another such call.
    ///
    /// It keeps one key while it waits for the next. So it can deadlock with whoever holds one of its keys, even for
    /// reading, and asks for another by other means.
    ///
    /// # Panics
    /// If two of the keys are equal, present or not.
    ///
    /// # Examples
    /// ```
    /// let accounts = two_way_map::StripedTwoWayMap::from([("ann", 10), ("bo", 0)]);
    /// if let [Some(mut from), Some(mut to)] = accounts.get_disjoint_mut(["ann", "bo"]) {
    ///     *from -= 4;
    ///     *to += 4;
    /// }
    /// assert_eq!(*accounts.get("bo").unwrap(), 4);
    /// ```
    #[track_caller]
    pub fn get_disjoint_mut<Q, const N: usize>(&self, keys: [&Q; N]) -> [Option<RefMut<'_, K, V>>; N]
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let places = self.locate_disjoint(keys);
        block(self.get_disjoint_waiting(keys, places, Wait::THREAD))
    }

    /// Whether a key is present. It waits as [`get`](Self::get) does.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert!(map.contains_key("oak") && !map.contains_key("elm"));
    /// ```
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn contains_key<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.contains_key_equivalent(key)
    }

    /// Calls `f` with a key locked for reading, if it is present.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(1, "one")]);
    /// assert_eq!(map.view(&1, |_, name| name.len()), Some(3));
    /// ```
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn view<Q, R>(&self, key: &Q, f: impl FnOnce(&K, &V) -> R) -> Option<R>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let loan: Shared<'_, K, V> = self.get(key)?.0;
        Some(f(loan.pair().0, loan.pair().1))
    }

    /// Replaces a key's value by what `f` makes of it, if the key is present. If `f` panics, the key is removed.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(1, String::from("on"))]);
    /// map.alter(&1, |_, name| name + "e");
    /// assert_eq!(*map.get(&1).unwrap(), "one");
    /// ```
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn alter<Q>(&self, key: &Q, f: impl FnOnce(&K, V) -> V)
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        if let Some(RefMut(loan)) = self.get_mut(key) {
            drop(loan.alter(f));
        }
    }

    /// Removes a key, and returns it with its value.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert_eq!((map.remove("oak"), map.remove("oak")), (Some(("oak", 300)), None));
    /// ```
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn remove<Q>(&self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.remove_equivalent(key)
    }

    /// Removes a key if `f` holds of it. No other thread can come in between.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert_eq!(map.remove_if("oak", |_, &age| age < 100), None);
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn remove_if<Q>(&self, key: &Q, f: impl FnOnce(&K, &V) -> bool) -> Option<(K, V)>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.remove_if_mut(key, |key, value| f(key, value))
    }

    /// As [`remove_if`](Self::remove_if), and `f` may change the value.
    ///
    /// ```
    /// let users = two_way_map::StripedTwoWayMap::from([("log", 2)]);
    /// let release = || users.remove_if_mut("log", |_, count| (*count -= 1, *count == 0).1);
    /// assert_eq!((release(), release()), (None, Some(("log", 0))));
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn remove_if_mut<Q>(&self, key: &Q, f: impl FnOnce(&K, &mut V) -> bool) -> Option<(K, V)>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.remove_if_holds(self.get_mut(key)?, f)
    }

    /// Locks a key for writing, whether it is present or not.
    ///
    /// Of several threads that ask for an absent key, one gets the vacant entry. The others wait, and find its value.
    ///
    /// ```
    /// let counts = two_way_map::StripedTwoWayMap::new();
    /// for word in ["a", "b", "a"] {
    ///     *counts.entry(word).or_insert(0) += 1;
    /// }
    /// assert_eq!(*counts.get("a").unwrap(), 2);
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn entry(&self, key: K) -> Entry<'_, K, V> {
        let (stripe, at) = self.locate(&key);
        Entry::new(self.make(stripe).entry_blocking(at, key, self.placer(), self))
    }

    /// As [`entry`](Self::entry), but gives `None` rather than wait for this key.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::<&str, u32>::new();
    /// let loading = map.try_entry("oak");
    /// assert!(loading.is_some() && map.try_entry("oak").is_none());
    /// ```
    #[inline]
    pub fn try_entry(&self, key: K) -> Option<Entry<'_, K, V>> {
        let (stripe, at) = self.locate(&key);
        let reached = self.make(stripe).try_entry(at, key, self.placer())?;
        Some(Entry::new(self.announced_entry(reached)))
    }
}
