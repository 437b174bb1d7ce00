//! Lookups to which the caller brings the hash, the comparison or both, as in hashbrown.

mod entries;

pub use entries::{RawEntryMut, RawOccupiedEntryMut, RawVacantEntryMut};

use super::TwoWayMap;
use crate::Equivalent;
use crate::hash::Placement;
use crate::raw::{Allocator, Global};
use core::fmt::{self, Debug, Formatter};
use core::hash::{BuildHasher, Hash};

impl<K, V, S, A: Allocator> TwoWayMap<K, V, S, A> {
    /// Starts a lookup by a hash that the caller has already, or with a comparison of the caller's own.
    ///
    /// [`raw_entry_mut`](Self::raw_entry_mut) says which hash finds a key.
    ///
    /// ```
    /// use std::hash::BuildHasher;
    ///
    /// let ports = two_way_map::TwoWayMap::from([("ssh".to_string(), 22)]);
    /// let hash = ports.hasher().hash_one("ssh");
    /// assert_eq!(ports.raw_entry().from_hash(hash, |name| name == "ssh").map(|(_, port)| port), Some(&22));
    /// ```
    #[inline]
    pub fn raw_entry(&self) -> RawEntryBuilder<'_, K, V, S, A> {
        RawEntryBuilder { map: self }
    }

    /// Starts a search for a key's place, by a hash that the caller has already or with a comparison of the caller's
    /// own. Unlike [`entry`](Self::entry), it needs no owned key and makes no room until something is inserted.
    ///
    /// The keys need not be `Hash`, nor `S` a hasher, as long as every insert is an
    /// [`insert_with_hasher`](RawVacantEntryMut::insert_with_hasher). [`TwoWayTable`](crate::TwoWayTable) is the
    /// plainer tool for that.
    ///
    /// # Hashes
    ///
    /// A key's hash is what the map's [`hasher`](Self::hasher) makes of it: `map.hasher().hash_one(&key)`. A wrong hash,
    /// or a change to a stored key that alters its hash, can hide the entry from lookups. The map stays memory-safe.
    ///
    /// On a **nightly** compiler, ahash's `hash_one` takes a shortcut for integers, references to integers, and a
    /// `String` or `Vec<u8>` passed by value. That gives another hash than the map's, which must be the same for a key
    /// and for its borrowed form. With the default hasher and such keys, call `build_hasher`, `hash` and `finish`,
    /// which is right on every compiler.
    ///
    /// # Examples
    ///
    /// ```
    /// use std::hash::{BuildHasher, RandomState};
    /// use two_way_map::map::{RawEntryMut, TwoWayMap};
    ///
    /// // An interner whose map holds only positions in `words`.
    /// let (mut words, state) = (Vec::new(), RandomState::new());
    /// let mut positions = TwoWayMap::<usize, (), ()>::with_hasher(());
    /// let mut intern = |word: &'static str| {
    ///     let hash = state.hash_one(word);
    ///     match positions.raw_entry_mut().from_hash(hash, |&at| words[at] == word) {
    ///         RawEntryMut::Occupied(entry) => *entry.key(),
    ///         RawEntryMut::Vacant(entry) => {
    ///             words.push(word);
    ///             *entry.insert_with_hasher(hash, words.len() - 1, (), |&at| state.hash_one(words[at])).0
    ///         }
    ///     }
    /// };
    /// assert_eq!(["oak", "elm", "oak"].map(&mut intern), [0, 1, 0]);
    /// ```
    #[inline]
    pub fn raw_entry_mut(&mut self) -> RawEntryBuilderMut<'_, K, V, S, A> {
        RawEntryBuilderMut { map: self }
    }
}

/// A lookup that has yet to be told what to find, from [`TwoWayMap::raw_entry`].
pub struct RawEntryBuilder<'a, K, V, S, A: Allocator = Global> {
    map: &'a TwoWayMap<K, V, S, A>,
}

#[allow(clippy::wrong_self_convention, reason = "these are hashbrown's names")]
impl<'a, K, V, S, A: Allocator> RawEntryBuilder<'a, K, V, S, A> {
    /// The entry of `key`.
    ///
    /// ```
    /// let map = two_way_map::TwoWayMap::from([("ssh", 22)]);
    /// assert_eq!(map.raw_entry().from_key("ssh"), Some((&"ssh", &22)));
    /// ```
    #[inline]
    pub fn from_key<Q>(self, key: &Q) -> Option<(&'a K, &'a V)>
    where
        S: BuildHasher,
        Q: Hash + Equivalent<K> + ?Sized,
    {
        let at = Placement::of(&self.map.hasher, key);
        self.search(at, |stored| key.equivalent(stored))
    }

    /// The entry of `key`, whose [hash](TwoWayMap::raw_entry_mut) is `hash`.
    ///
    /// ```
    /// let map = two_way_map::TwoWayMap::from([("ssh", 22)]);
    /// let hash = map.hasher().hash_one("ssh");
    /// assert_eq!(map.raw_entry().from_key_hashed_nocheck(hash, "ssh"), Some((&"ssh", &22)));
    /// ```
    #[inline]
    pub fn from_key_hashed_nocheck<Q>(self, hash: u64, key: &Q) -> Option<(&'a K, &'a V)>
    where
        Q: Equivalent<K> + ?Sized,
    {
        self.from_hash(hash, |stored| key.equivalent(stored))
    }

    /// An entry with this [hash](TwoWayMap::raw_entry_mut) whose key `is_match` accepts. It may also be shown
    /// keys with other hashes.
    ///
    /// ```
    /// let map = two_way_map::TwoWayMap::from([("ssh", 22)]);
    /// let hash = map.hasher().hash_one("ssh");
    /// assert!(map.raw_entry().from_hash(hash, |name| name.eq_ignore_ascii_case("SSH")).is_some());
    /// ```
    #[inline]
    pub fn from_hash<F: FnMut(&K) -> bool>(self, hash: u64, is_match: F) -> Option<(&'a K, &'a V)> {
        self.search(Placement::of_hash_from::<S>(hash), is_match)
    }

    #[inline]
    fn search(self, at: Placement, mut is_match: impl FnMut(&K) -> bool) -> Option<(&'a K, &'a V)> {
        let (key, value) = self.map.table.find(at, |(key, _)| is_match(key))?;
        Some((key, value))
    }
}

/// A search that has yet to be told what to find, from [`TwoWayMap::raw_entry_mut`].
pub struct RawEntryBuilderMut<'a, K, V, S, A: Allocator = Global> {
    map: &'a mut TwoWayMap<K, V, S, A>,
}

#[allow(clippy::wrong_self_convention, reason = "these are hashbrown's names")]
impl<'a, K, V, S, A: Allocator> RawEntryBuilderMut<'a, K, V, S, A> {
    /// The place of `key`.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::<String, u32>::new();
    /// *map.raw_entry_mut().from_key("oak").or_insert_with(|| ("oak".into(), 0)).1 += 1;
    /// assert_eq!(map["oak"], 1);
    /// ```
    #[inline]
    pub fn from_key<Q>(self, key: &Q) -> RawEntryMut<'a, K, V, S, A>
    where
        S: BuildHasher,
        Q: Hash + Equivalent<K> + ?Sized,
    {
        let at = Placement::of(&self.map.hasher, key);
        RawEntryMut::search(self.map, at, |stored| key.equivalent(stored))
    }

    /// The place of `key`, whose [hash](TwoWayMap::raw_entry_mut) is `hash`.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::from([("oak", 1)]);
    /// let hash = map.hasher().hash_one("oak");
    /// map.raw_entry_mut().from_key_hashed_nocheck(hash, "oak").and_modify(|_, count| *count += 1);
    /// assert_eq!(map["oak"], 2);
    /// ```
    #[inline]
    pub fn from_key_hashed_nocheck<Q>(self, hash: u64, key: &Q) -> RawEntryMut<'a, K, V, S, A>
    where
        Q: Equivalent<K> + ?Sized,
    {
        self.from_hash(hash, |stored| key.equivalent(stored))
    }

    /// The place of an entry with this [hash](TwoWayMap::raw_entry_mut) whose key `is_match` accepts. It may
    /// also be shown keys with other hashes.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::from([("oak", 1)]);
    /// let hash = map.hasher().hash_one("oak");
    /// map.raw_entry_mut().from_hash(hash, |name| name.starts_with('o')).and_modify(|_, count| *count += 1);
    /// assert_eq!(map["oak"], 2);
    /// ```
    #[inline]
    pub fn from_hash<F: FnMut(&K) -> bool>(self, hash: u64, is_match: F) -> RawEntryMut<'a, K, V, S, A> {
        RawEntryMut::search(self.map, Placement::of_hash_from::<S>(hash), is_match)
    }
}

impl<K, V, S, A: Allocator> Debug for RawEntryBuilder<'_, K, V, S, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawEntryBuilder").finish()
    }
}

impl<K, V, S, A: Allocator> Debug for RawEntryBuilderMut<'_, K, V, S, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawEntryBuilder").finish()
    }
}
