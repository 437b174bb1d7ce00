//! Looking up, inserting and removing by key.
//!
//! Lookups and inserts are forced inline, but not in debug builds: there it would add kilobytes to each caller's stack frame, and
//! overflow recursions that fit with std's map.

use super::{Entry, OccupiedError, TwoWayMap, rehash};
use crate::Equivalent;
use crate::hash::Placement;
use crate::raw::{self, Allocator, Hashing};
use core::hash::{BuildHasher, Hash};
use core::mem;

impl<K: Eq + Hash, V, S: BuildHasher, A: Allocator> TwoWayMap<K, V, S, A> {
    /// The value of `key`.
    ///
    /// ```
    /// let ports = two_way_map::TwoWayMap::from([("ssh".to_string(), 22)]);
    /// assert_eq!(ports.get("ssh"), Some(&22));
    /// assert_eq!(ports.get("ftp"), None);
    /// ```
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<&V> {
        Some(self.get_key_value(key)?.1)
    }

    /// The stored key that equals `key`, and its value.
    ///
    /// ```
    /// let ports = two_way_map::TwoWayMap::from([("ssh".to_string(), 22)]);
    /// assert_eq!(ports.get_key_value("ssh"), Some((&"ssh".to_string(), &22)));
    /// ```
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get_key_value<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<(&K, &V)> {
        // Programs ask empty maps often, and that should not cost a hash.
        if self.table.is_plainly_empty() {
            return None;
        }
        let (key, value) = self.table.find(Placement::of(&self.hasher, key), has_key(key))?;
        Some((key, value))
    }

    /// Whether `key` has an entry.
    ///
    /// ```
    /// let ports = two_way_map::TwoWayMap::from([("ssh", 22)]);
    /// assert!(ports.contains_key("ssh") && !ports.contains_key("ftp"));
    /// ```
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn contains_key<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
        self.get_key_value(key).is_some()
    }

    /// The value of `key`, to change in place.
    ///
    /// ```
    /// let mut ports = two_way_map::TwoWayMap::from([("ssh", 22)]);
    /// *ports.get_mut("ssh").unwrap() += 2200;
    /// assert_eq!(ports["ssh"], 2222);
    /// ```
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get_mut<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<&mut V> {
        Some(self.get_key_value_mut(key)?.1)
    }

    /// The stored key that equals `key`, and its value to change in place.
    ///
    /// ```
    /// let mut lengths = two_way_map::TwoWayMap::from([("ssh", 0)]);
    /// let (name, length) = lengths.get_key_value_mut("ssh").unwrap();
    /// *length = name.len();
    /// assert_eq!(lengths["ssh"], 3);
    /// ```
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get_key_value_mut<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<(&K, &mut V)> {
        if self.table.is_plainly_empty() {
            return None;
        }
        let (key, value) = self.table.find_mut(Placement::of(&self.hasher, key), has_key(key))?;
        Some((key, value))
    }

    /// The values of several keys, all to change at once. The check for repeats takes time quadratic in `N`.
    ///
    /// # Panics
    ///
    /// If two of the keys find the same entry.
    ///
    /// # Examples
    ///
    /// ```
    /// let mut accounts = two_way_map::TwoWayMap::from([("cash", 10), ("bank", 90)]);
    /// let [Some(cash), Some(bank), None] = accounts.get_disjoint_mut(["cash", "bank", "gold"]) else { panic!() };
    /// std::mem::swap(cash, bank);
    /// assert_eq!(accounts["cash"], 90);
    /// ```
    #[inline]
    #[track_caller]
    pub fn get_disjoint_mut<Q, const N: usize>(&mut self, keys: [&Q; N]) -> [Option<&mut V>; N]
    where
        Q: Hash + Equivalent<K> + ?Sized,
    {
        self.get_disjoint_key_value_mut(keys).map(|pair| pair.map(|(_, value)| value))
    }

    /// As [`get_disjoint_mut`](Self::get_disjoint_mut), with the stored keys.
    ///
    /// # Panics
    ///
    /// If two of the keys find the same entry.
    ///
    /// # Examples
    ///
    /// ```
    /// let mut accounts = two_way_map::TwoWayMap::from([("cash", 10), ("bank", 90)]);
    /// let found = accounts.get_disjoint_key_value_mut(["cash", "gold"]);
    /// assert_eq!(found, [Some((&"cash", &mut 10)), None]);
    /// ```
    #[inline]
    #[track_caller]
    pub fn get_disjoint_key_value_mut<Q, const N: usize>(&mut self, keys: [&Q; N]) -> [Option<(&K, &mut V)>; N]
    where
        Q: Hash + Equivalent<K> + ?Sized,
    {
        let at = keys.map(|key| Placement::of(&self.hasher, key));
        let pairs = self.table.find_disjoint_mut(at, |index, pair| keys[index].equivalent(&pair.0));
        pairs.map(|pair| pair.map(|(key, value)| (&*key, value)))
    }

    /// The older name of [`get_disjoint_mut`](Self::get_disjoint_mut).
    #[deprecated(note = "renamed to `get_disjoint_mut`")]
    #[inline]
    #[track_caller]
    pub fn get_many_mut<Q, const N: usize>(&mut self, keys: [&Q; N]) -> [Option<&mut V>; N]
    where
        Q: Hash + Equivalent<K> + ?Sized,
    {
        self.get_disjoint_mut(keys)
    }

    /// The older name of [`get_disjoint_key_value_mut`](Self::get_disjoint_key_value_mut).
    #[deprecated(note = "renamed to `get_disjoint_key_value_mut`")]
    #[inline]
    #[track_caller]
    pub fn get_many_key_value_mut<Q, const N: usize>(&mut self, keys: [&Q; N]) -> [Option<(&K, &mut V)>; N]
    where
        Q: Hash + Equivalent<K> + ?Sized,
    {
        self.get_disjoint_key_value_mut(keys)
    }

    /// The same as [`get_disjoint_mut`](Self::get_disjoint_mut), for code written against std's unchecked method.
    ///
    /// # Safety
    ///
    /// No two of the keys may find the same entry.
    ///
    /// # Examples
    ///
    /// ```
    /// let mut accounts = two_way_map::TwoWayMap::from([("cash", 10), ("bank", 90)]);
    /// // SAFETY: the keys differ.
    /// let found = unsafe { accounts.get_disjoint_unchecked_mut(["cash", "bank"]) };
    /// assert_eq!(found, [Some(&mut 10), Some(&mut 90)]);
    /// ```
    #[inline]
    #[allow(unsafe_code, reason = "std declares this method unsafe")]
    pub unsafe fn get_disjoint_unchecked_mut<Q, const N: usize>(&mut self, keys: [&Q; N]) -> [Option<&mut V>; N]
    where
        Q: Hash + Equivalent<K> + ?Sized,
    {
        self.get_disjoint_mut(keys)
    }

    /// Gives `key` this value, and returns the one that it had. A key that is already stored stays, and the new one
    /// is dropped.
    ///
    /// ```
    /// let mut ports = two_way_map::TwoWayMap::new();
    /// assert_eq!(ports.insert("http", 80), None);
    /// assert_eq!(ports.insert("http", 8080), Some(80));
    /// ```
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        let at = Placement::of(&self.hasher, &key);
        match self.table.quick_entry(at, has_key(&key), true) {
            Ok(entry) => overwrite(entry, key, value),
            Err((_, miss)) => self.insert_slow(miss, key, value),
        }
    }

    #[cold]
    #[inline(never)]
    fn insert_slow(&mut self, miss: raw::ProbeMiss, key: K, value: V) -> Option<V> {
        let entry = self.table.entry_slow(miss, has_key(&key), rehash(&self.hasher), Hashing::Anytime);
        overwrite(entry, key, value)
    }

    /// Adds an entry without looking for its key first, and returns it in its place.
    ///
    /// # Safety
    ///
    /// The key must have no entry. This map would stay memory-safe with the key in it twice, but other unsafe code may
    /// rely on a map's keys being distinct.
    ///
    /// # Examples
    ///
    /// ```
    /// let mut squares = two_way_map::TwoWayMap::new();
    /// for n in 0..10 {
    ///     // SAFETY: each number comes once.
    ///     unsafe { squares.insert_unique_unchecked(n, n * n) };
    /// }
    /// assert_eq!(squares[&7], 49);
    /// ```
    #[inline]
    #[allow(unsafe_code, reason = "hashbrown declares this method unsafe")]
    pub unsafe fn insert_unique_unchecked(&mut self, key: K, value: V) -> (&K, &mut V) {
        let (key, value) = self.insert_unique(key, value);
        (key, value)
    }

    #[inline]
    pub(crate) fn insert_unique(&mut self, key: K, value: V) -> &mut (K, V) {
        let room = self.table.vacant(Placement::of(&self.hasher, &key), rehash(&self.hasher), Hashing::Anytime);
        room.insert((key, value)).into_mut()
    }

    /// Inserts an entry unless `key` has one, and returns the new value in its place.
    ///
    /// # Errors
    ///
    /// If `key` has an entry. The error holds that entry, unchanged, and `value`.
    ///
    /// # Examples
    ///
    /// ```
    /// let mut ports = two_way_map::TwoWayMap::new();
    /// assert_eq!(*ports.try_insert("http", 80).unwrap(), 80);
    /// let refused = ports.try_insert("http", 8080).unwrap_err();
    /// assert_eq!((*refused.entry.get(), refused.value), (80, 8080));
    /// ```
    #[inline]
    pub fn try_insert(&mut self, key: K, value: V) -> Result<&mut V, OccupiedError<'_, K, V, A>> {
        match self.entry(key) {
            Entry::Occupied(entry) => Err(OccupiedError { entry, value }),
            Entry::Vacant(entry) => Ok(entry.insert(value)),
        }
    }

    /// Removes the entry of `key`, and returns its value.
    ///
    /// ```
    /// let mut ports = two_way_map::TwoWayMap::from([("telnet", 23)]);
    /// assert_eq!(ports.remove("telnet"), Some(23));
    /// assert_eq!(ports.remove("telnet"), None);
    /// ```
    #[inline]
    pub fn remove<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<V> {
        let (key, value) = self.remove_entry(key)?;
        drop(key);
        Some(value)
    }

    /// Removes the entry of `key`, and returns the stored key and its value.
    ///
    /// ```
    /// let mut ports = two_way_map::TwoWayMap::from([("telnet".to_string(), 23)]);
    /// assert_eq!(ports.remove_entry("telnet"), Some(("telnet".to_string(), 23)));
    /// ```
    #[inline]
    pub fn remove_entry<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> Option<(K, V)> {
        self.table.remove(Placement::of(&self.hasher, key), has_key(key))
    }

    /// The slot that holds `key`, or else a free one for it.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn table_entry<Q: Hash + Equivalent<K> + ?Sized>(&mut self, key: &Q) -> raw::Entry<'_, (K, V), A> {
        self.table.entry(Placement::of(&self.hasher, key), has_key(key), rehash(&self.hasher), Hashing::Anytime)
    }
}

/// One closure type for all lookups by `Q`, so that they share what is not inlined.
#[inline]
pub(super) fn has_key<K, V, Q: Equivalent<K> + ?Sized>(key: &Q) -> impl Fn(&(K, V)) -> bool {
    move |pair| key.equivalent(&pair.0)
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn overwrite<K, V, A: Allocator>(entry: raw::Entry<'_, (K, V), A>, key: K, value: V) -> Option<V> {
    match entry {
        raw::Entry::Occupied(slot) => {
            let old = mem::replace(&mut slot.into_mut().1, value);
            // Were the key dropped on return and its `Drop` to panic, the old value would leak.
            drop(key);
            Some(old)
        }
        raw::Entry::Vacant(slot) => {
            slot.insert((key, value));
            None
        }
    }
}
