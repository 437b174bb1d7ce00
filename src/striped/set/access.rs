//! Adding, finding and removing keys, and going through them.

use super::{Drain, Iter, Ref, StripedTwoWaySet};
use crate::{Cursor, Equivalent};
use core::borrow::Borrow;
use core::hash::{BuildHasher, Hash};

impl<K: Eq + Hash, S: BuildHasher> StripedTwoWaySet<K, S> {
    /// Adds a key, and tells whether it was absent.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert!(seen.insert(4) && !seen.insert(4));
    /// ```
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn insert(&self, key: K) -> bool {
        self.map.insert(key, ()).is_none()
    }

    /// Whether a key is present.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert!(seen.contains(&2) && !seen.contains(&4));
    /// ```
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn contains<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.map.contains_key(key)
    }

    /// Locks a key, if it is present.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert_eq!(seen.get(&2).as_deref(), Some(&2));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn get<Q>(&self, key: &Q) -> Option<Ref<'_, K>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.map.get(key).map(Ref)
    }

    /// Removes a key, and returns it as it was stored.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert_eq!((seen.remove(&2), seen.remove(&2)), (Some(2), None));
    /// ```
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn remove<Q>(&self, key: &Q) -> Option<K>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        Some(self.map.remove(key)?.0)
    }

    /// Removes a key if `f` holds of it as it is stored.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert_eq!(seen.remove_if(&2, |key| key % 2 == 1), None);
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn remove_if<Q>(&self, key: &Q, f: impl FnOnce(&K) -> bool) -> Option<K>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        Some(self.map.remove_if(key, |key, ()| f(key))?.0)
    }

    /// As [`contains`](Self::contains), by any key that hashes as the stored one does and is [`Equivalent`] to it.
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
    /// let open = two_way_map::StripedTwoWaySet::from([(String::from("db"), 5432)]);
    /// assert!(open.contains_equivalent(&Address("db", 5432)));
    /// assert!(!open.contains_equivalent(&Address("db", 80)));
    /// ```
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn contains_equivalent<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
        self.map.contains_key_equivalent(key)
    }

    /// As [`get`](Self::get), by a key as [`contains_equivalent`](Self::contains_equivalent) takes it.
    ///
    /// ```
    /// # #[derive(Hash)]
    /// # struct Address<'a>(&'a str, u16);
    /// # impl two_way_map::Equivalent<(String, u16)> for Address<'_> {
    /// #     fn equivalent(&self, key: &(String, u16)) -> bool { self.0 == key.0 && self.1 == key.1 }
    /// # }
    /// let open = two_way_map::StripedTwoWaySet::from([(String::from("db"), 5432)]);
    /// assert_eq!(*open.get_equivalent(&Address("db", 5432)).unwrap(), ("db".into(), 5432));
    /// ```
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn get_equivalent<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<Ref<'_, K>> {
        self.map.get_equivalent(key).map(Ref)
    }

    /// As [`remove`](Self::remove), by a key as [`contains_equivalent`](Self::contains_equivalent) takes it.
    ///
    /// ```
    /// # #[derive(Hash)]
    /// # struct Address<'a>(&'a str, u16);
    /// # impl two_way_map::Equivalent<(String, u16)> for Address<'_> {
    /// #     fn equivalent(&self, key: &(String, u16)) -> bool { self.0 == key.0 && self.1 == key.1 }
    /// # }
    /// let open = two_way_map::StripedTwoWaySet::from([(String::from("db"), 5432)]);
    /// assert_eq!(open.remove_equivalent(&Address("db", 5432)), Some(("db".into(), 5432)));
    /// ```
    #[inline]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn remove_equivalent<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<K> {
        Some(self.map.remove_equivalent(key)?.0)
    }

    /// Removes the keys for which `f` returns `false`.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// seen.retain(|key| key % 2 == 1);
    /// assert_eq!(seen.len(), 2);
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn retain(&self, mut f: impl FnMut(&K) -> bool) {
        self.map.retain(|key, ()| f(key));
    }

    /// Removes every key.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// seen.clear();
    /// assert!(seen.is_empty());
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn clear(&self) {
        self.map.clear();
    }

    /// Does one step of a scan, and returns where that goes on from.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// let (mut next, mut sum) = (Some(two_way_map::Cursor::default()), 0);
    /// while let Some(cursor) = next {
    ///     next = seen.scan(cursor, |key| sum += key);
    /// }
    /// assert_eq!(sum, 6);
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn scan<F: FnMut(&K)>(&self, cursor: Cursor, mut visit: F) -> Option<Cursor> {
        self.map.scan(cursor, |key, ()| visit(key))
    }

    /// Does one step of a scan, and removes the keys for which `keep` returns `false`.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// let mut next = Some(two_way_map::Cursor::default());
    /// while let Some(cursor) = next {
    ///     next = seen.scan_retain(cursor, |key| key % 2 == 1);
    /// }
    /// assert_eq!(seen.len(), 2);
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn scan_retain<F: FnMut(&K) -> bool>(&self, cursor: Cursor, mut keep: F) -> Option<Cursor> {
        self.map.scan_retain(cursor, |key, ()| keep(key))
    }

    /// Locks a key that is picked at random, each with the same chance.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert!((1..=3).contains(&*seen.random_entry(|| fastrand::u64(..)).unwrap()));
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn random_entry<R: FnMut() -> u64>(&self, random: R) -> Option<Ref<'_, K>> {
        self.map.random_entry(random).map(Ref)
    }

    /// Removes and returns an arbitrary key that has no guard.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert_eq!(std::iter::from_fn(|| seen.pop()).sum::<i32>(), 6);
    /// ```
    pub fn pop(&self) -> Option<K> {
        Some(self.map.pop()?.0)
    }
}

impl<K, S> StripedTwoWaySet<K, S> {
    /// Goes through the keys. One that is present throughout is met exactly once.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert_eq!(seen.iter().map(|key| *key).max(), Some(3));
    /// ```
    pub fn iter(&self) -> Iter<'_, K> {
        Iter(self.map.iter())
    }

    /// Removes and yields the keys. Dropping it removes the rest.
    ///
    /// ```
    /// let seen = two_way_map::StripedTwoWaySet::from([1, 2, 3]);
    /// assert!(seen.drain().count() == 3 && seen.is_empty());
    /// ```
    pub fn drain(&self) -> Drain<'_, K> {
        Drain(self.map.drain())
    }
}
