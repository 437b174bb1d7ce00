//! What a raw search finds. A vacant entry remembers neither a hash nor a slot, so any key may be put in through it.

use crate::hash::Placement;
use crate::map::{TwoWayMap, rehash};
use crate::raw::{self, Allocator, Global, Hashing, RawTable};
use core::fmt::{self, Debug, Formatter};
use core::hash::{BuildHasher, Hash};
use core::mem;

/// The outcome of a search from [`TwoWayMap::raw_entry_mut`].
pub enum RawEntryMut<'a, K, V, S, A: Allocator = Global> {
    /// The search found an entry.
    Occupied(RawOccupiedEntryMut<'a, K, V, S, A>),
    /// The search found none.
    Vacant(RawVacantEntryMut<'a, K, V, S, A>),
}

impl<'a, K, V, S, A: Allocator> RawEntryMut<'a, K, V, S, A> {
    #[inline]
    pub(super) fn search(
        map: &'a mut TwoWayMap<K, V, S, A>,
        at: Placement,
        mut is_match: impl FnMut(&K) -> bool,
    ) -> Self {
        let TwoWayMap { table, hasher } = map;
        match table.occupied(at, |(key, _)| is_match(key)) {
            Ok(slot) => Self::Occupied(RawOccupiedEntryMut { slot, hasher }),
            Err(table) => Self::Vacant(RawVacantEntryMut { table, hasher }),
        }
    }

    /// Sets the value, and returns the entry. `key` is stored only if there was no entry.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::from([("oak", 1)]);
    /// assert_eq!(map.raw_entry_mut().from_key("oak").insert("oak", 2).get(), &2);
    /// ```
    #[inline]
    pub fn insert(self, key: K, value: V) -> RawOccupiedEntryMut<'a, K, V, S, A>
    where
        K: Hash,
        S: BuildHasher,
    {
        match self {
            Self::Occupied(mut entry) => {
                entry.insert(value);
                entry
            }
            Self::Vacant(entry) => entry.insert_entry(key, value),
        }
    }

    /// The key and the value, which are the given ones if there was no entry.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::from([("oak", 1)]);
    /// assert_eq!(map.raw_entry_mut().from_key("oak").or_insert("oak", 2), (&mut "oak", &mut 1));
    /// ```
    #[inline]
    pub fn or_insert(self, default_key: K, default_value: V) -> (&'a mut K, &'a mut V)
    where
        K: Hash,
        S: BuildHasher,
    {
        self.or_insert_with(|| (default_key, default_value))
    }

    /// The key and the value, which `default` makes if there was no entry.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::<String, u32>::new();
    /// assert_eq!(*map.raw_entry_mut().from_key("oak").or_insert_with(|| ("oak".into(), 3)).1, 3);
    /// ```
    #[inline]
    pub fn or_insert_with<F>(self, default: F) -> (&'a mut K, &'a mut V)
    where
        F: FnOnce() -> (K, V),
        K: Hash,
        S: BuildHasher,
    {
        match self {
            Self::Occupied(entry) => entry.into_key_value(),
            Self::Vacant(entry) => {
                let (key, value) = default();
                entry.insert(key, value)
            }
        }
    }

    /// Calls `change` on the key and the value, if there is an entry. The key must keep its hash.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::from([("oak", 0)]);
    /// map.raw_entry_mut().from_key("oak").and_modify(|name, length| *length = name.len());
    /// assert_eq!(map["oak"], 3);
    /// ```
    #[inline]
    pub fn and_modify<F: FnOnce(&mut K, &mut V)>(mut self, change: F) -> Self {
        if let Self::Occupied(entry) = &mut self {
            let (key, value) = entry.get_key_value_mut();
            change(key, value);
        }
        self
    }

    /// Calls [`RawOccupiedEntryMut::replace_entry_with`], if there is an entry.
    ///
    /// ```
    /// let mut leases = two_way_map::TwoWayMap::from([("oak", 1)]);
    /// leases.raw_entry_mut().from_key("oak").and_replace_entry_with(|_, count| (count > 1).then(|| count - 1));
    /// assert!(leases.is_empty());
    /// ```
    #[inline]
    pub fn and_replace_entry_with<F: FnOnce(&K, V) -> Option<V>>(self, replace: F) -> Self {
        match self {
            Self::Occupied(entry) => entry.replace_entry_with(replace),
            vacant => vacant,
        }
    }
}

/// An entry that a raw search found. A change to its key must leave the key's hash and equality as they are.
///
/// ```
/// use two_way_map::map::{RawEntryMut, TwoWayMap};
///
/// let mut map = TwoWayMap::from([("oak".to_string(), 1)]);
/// let RawEntryMut::Occupied(mut entry) = map.raw_entry_mut().from_key("oak") else { panic!() };
/// entry.key_mut().shrink_to_fit();
/// assert_eq!(entry.insert(2), 1);
/// assert_eq!(entry.remove_entry(), ("oak".to_string(), 2));
/// ```
pub struct RawOccupiedEntryMut<'a, K, V, S, A: Allocator = Global> {
    slot: raw::Occupied<'a, (K, V), A>,
    hasher: &'a S,
}

impl<'a, K, V, S, A: Allocator> RawOccupiedEntryMut<'a, K, V, S, A> {
    /// The stored key.
    #[inline]
    pub fn key(&self) -> &K {
        self.get_key_value().0
    }

    /// The stored key, to change for as long as this entry lives.
    #[inline]
    pub fn key_mut(&mut self) -> &mut K {
        self.get_key_value_mut().0
    }

    /// The stored key, to change for as long as the map is borrowed.
    #[inline]
    pub fn into_key(self) -> &'a mut K {
        self.into_key_value().0
    }

    /// The value.
    #[inline]
    pub fn get(&self) -> &V {
        self.get_key_value().1
    }

    /// The value, to change for as long as this entry lives.
    #[inline]
    pub fn get_mut(&mut self) -> &mut V {
        self.get_key_value_mut().1
    }

    /// The value, to change for as long as the map is borrowed.
    #[inline]
    pub fn into_mut(self) -> &'a mut V {
        self.into_key_value().1
    }

    /// The stored key and the value.
    #[inline]
    pub fn get_key_value(&self) -> (&K, &V) {
        let (key, value) = self.slot.get();
        (key, value)
    }

    /// The stored key and the value, to change for as long as this entry lives.
    #[inline]
    pub fn get_key_value_mut(&mut self) -> (&mut K, &mut V) {
        let (key, value) = self.slot.get_mut();
        (key, value)
    }

    /// The stored key and the value, to change for as long as the map is borrowed.
    #[inline]
    pub fn into_key_value(self) -> (&'a mut K, &'a mut V) {
        let (key, value) = self.slot.into_mut();
        (key, value)
    }

    /// Sets the value, and returns the old one.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::new();
    /// let mut entry = map.raw_entry_mut().from_key(&'a').insert('a', 1);
    /// assert_eq!((entry.insert(2), entry.get()), (1, &2));
    /// ```
    #[inline]
    pub fn insert(&mut self, value: V) -> V {
        mem::replace(self.get_mut(), value)
    }

    /// Sets the key, and returns the old one.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::new();
    /// let mut entry = map.raw_entry_mut().from_key("").insert(String::with_capacity(64), 1);
    /// assert!(entry.insert_key(String::new()).capacity() >= 64);
    /// ```
    #[inline]
    pub fn insert_key(&mut self, key: K) -> K {
        mem::replace(self.key_mut(), key)
    }

    /// Removes the entry, and returns its value.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::new();
    /// let entry = map.raw_entry_mut().from_key(&'a').insert('a', 1);
    /// assert_eq!(entry.remove(), 1);
    /// ```
    #[inline]
    pub fn remove(self) -> V {
        let (key, value) = self.remove_entry();
        drop(key);
        value
    }

    /// Removes the entry, and returns the stored key and its value.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::new();
    /// let entry = map.raw_entry_mut().from_key(&'a').insert('a', 1);
    /// assert_eq!(entry.remove_entry(), ('a', 1));
    /// ```
    #[inline]
    pub fn remove_entry(self) -> (K, V) {
        self.slot.remove().0
    }

    /// Hands the value to `replace`, and stores what it returns. If that is `None`, or it panics, the entry is removed.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::new();
    /// let entry = map.raw_entry_mut().from_key(&'a').insert('a', "ant".to_string());
    /// entry.replace_entry_with(|_, word| Some(word + "ler"));
    /// assert_eq!(map[&'a'], "antler");
    /// ```
    #[inline]
    pub fn replace_entry_with<F: FnOnce(&K, V) -> Option<V>>(self, replace: F) -> RawEntryMut<'a, K, V, S, A> {
        let Self { slot, hasher } = self;
        match slot.replace_with(|(key, value)| replace(&key, value).map(|value| (key, value))) {
            raw::Entry::Occupied(slot) => RawEntryMut::Occupied(Self { slot, hasher }),
            raw::Entry::Vacant(room) => RawEntryMut::Vacant(RawVacantEntryMut { table: room.into_table(), hasher }),
        }
    }
}

/// What a raw search gives when it finds nothing. Its inserts do not look for the key again.
pub struct RawVacantEntryMut<'a, K, V, S, A: Allocator = Global> {
    table: &'a mut RawTable<(K, V), A>,
    hasher: &'a S,
}

impl<'a, K, V, S, A: Allocator> RawVacantEntryMut<'a, K, V, S, A> {
    /// Hashes `key`, stores it with `value`, and returns both in their place.
    ///
    /// ```
    /// use two_way_map::map::{RawEntryMut, TwoWayMap};
    ///
    /// let mut map = TwoWayMap::<String, u32>::new();
    /// let RawEntryMut::Vacant(entry) = map.raw_entry_mut().from_key("oak") else { panic!() };
    /// entry.insert("oak".into(), 1);
    /// assert_eq!(map["oak"], 1);
    /// ```
    #[inline]
    pub fn insert(self, key: K, value: V) -> (&'a mut K, &'a mut V)
    where
        K: Hash,
        S: BuildHasher,
    {
        self.insert_entry(key, value).into_key_value()
    }

    /// As [`insert`](Self::insert), for a key whose [hash](TwoWayMap::raw_entry_mut) is `hash`.
    ///
    /// ```
    /// use two_way_map::map::{RawEntryMut, TwoWayMap};
    ///
    /// let mut map = TwoWayMap::<String, u32>::new();
    /// let hash = map.hasher().hash_one("oak");
    /// let RawEntryMut::Vacant(entry) = map.raw_entry_mut().from_key_hashed_nocheck(hash, "oak") else { panic!() };
    /// entry.insert_hashed_nocheck(hash, "oak".into(), 1);
    /// assert_eq!(map["oak"], 1);
    /// ```
    #[inline]
    pub fn insert_hashed_nocheck(self, hash: u64, key: K, value: V) -> (&'a mut K, &'a mut V)
    where
        K: Hash,
        S: BuildHasher,
    {
        let rehash = rehash(self.hasher);
        self.place(Placement::of_hash_from::<S>(hash), (key, value), rehash).into_key_value()
    }

    /// As [`insert_hashed_nocheck`](Self::insert_hashed_nocheck), but if the map has to move other entries, `hasher`
    /// gives their hashes. It must give each key the hash that it was inserted with. Unlike hashbrown's, it may be
    /// called below the [`capacity`](TwoWayMap::capacity), unless that room was reserved.
    ///
    /// ```
    /// use two_way_map::map::{RawEntryMut, TwoWayMap};
    ///
    /// let mut map = TwoWayMap::with_hasher(());
    /// let RawEntryMut::Vacant(entry) = map.raw_entry_mut().from_hash(0.5_f64.to_bits(), |_| false) else { panic!() };
    /// entry.insert_with_hasher(0.5_f64.to_bits(), 0.5_f64, "half", |key| key.to_bits());
    /// assert_eq!(map.raw_entry().from_hash(0.5_f64.to_bits(), |&key| key == 0.5), Some((&0.5, &"half")));
    /// ```
    #[inline]
    pub fn insert_with_hasher<H>(self, hash: u64, key: K, value: V, hasher: H) -> (&'a mut K, &'a mut V)
    where
        H: Fn(&K) -> u64,
    {
        let rehash = |(key, _): &(K, V)| Placement::of_hash_from::<S>(hasher(key));
        self.place(Placement::of_hash_from::<S>(hash), (key, value), rehash).into_key_value()
    }

    #[inline]
    fn insert_entry(self, key: K, value: V) -> RawOccupiedEntryMut<'a, K, V, S, A>
    where
        K: Hash,
        S: BuildHasher,
    {
        let hasher = self.hasher;
        self.place(Placement::of(hasher, &key), (key, value), rehash(hasher))
    }

    #[inline]
    fn place(
        self,
        at: Placement,
        pair: (K, V),
        rehash: impl Fn(&(K, V)) -> Placement,
    ) -> RawOccupiedEntryMut<'a, K, V, S, A> {
        RawOccupiedEntryMut { slot: self.table.vacant(at, rehash, Hashing::Anytime).insert(pair), hasher: self.hasher }
    }
}

impl<K: Debug, V: Debug, S, A: Allocator> Debug for RawEntryMut<'_, K, V, S, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Occupied(entry) => f.debug_tuple("RawEntry").field(entry).finish(),
            Self::Vacant(entry) => f.debug_tuple("RawEntry").field(entry).finish(),
        }
    }
}

impl<K: Debug, V: Debug, S, A: Allocator> Debug for RawOccupiedEntryMut<'_, K, V, S, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawOccupiedEntryMut").field("key", self.key()).field("value", self.get()).finish()
    }
}

impl<K, V, S, A: Allocator> Debug for RawVacantEntryMut<'_, K, V, S, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawVacantEntryMut").finish()
    }
}
