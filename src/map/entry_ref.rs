//! Entries found by a borrowed key, which is made into an owned one only for an insert.

use super::{Entry, OccupiedEntry, TwoWayMap};
use crate::raw::{Allocator, Global};
use crate::{Equivalent, raw};
use alloc::borrow::ToOwned;
use core::borrow::Borrow;
use core::fmt::{self, Debug, Formatter};
use core::hash::{BuildHasher, Hash};

impl<K: Eq + Hash, V, S: BuildHasher, A: Allocator> TwoWayMap<K, V, S, A> {
    /// Like [`entry`](Self::entry), but it takes a borrowed key, and makes an owned one only to insert it.
    ///
    /// ```
    /// let mut counts = two_way_map::TwoWayMap::<String, u32>::new();
    /// for word in "to be or not to be".split(' ') {
    ///     *counts.entry_ref(word).or_default() += 1;
    /// }
    /// assert_eq!((counts["be"], counts["or"]), (2, 1));
    /// ```
    #[inline]
    pub fn entry_ref<'a, 'b, Q>(&'a mut self, key: &'b Q) -> EntryRef<'a, 'b, K, Q, V, A>
    where
        Q: Hash + Equivalent<K> + ?Sized,
    {
        match self.table_entry(key) {
            raw::Entry::Occupied(slot) => EntryRef::Occupied(OccupiedEntry { slot }),
            raw::Entry::Vacant(slot) => EntryRef::Vacant(VacantEntryRef { key, slot }),
        }
    }
}

/// A borrowed key's place in a map, from [`TwoWayMap::entry_ref`].
pub enum EntryRef<'a, 'b, K, Q: ?Sized, V, A: Allocator = Global> {
    /// The key has a value.
    Occupied(OccupiedEntry<'a, K, V, A>),
    /// The key has no value.
    Vacant(VacantEntryRef<'a, 'b, K, Q, V, A>),
}

impl<K, Q: ?Sized, V, A: Allocator> EntryRef<'_, '_, K, Q, V, A> {
    /// The stored key, or the given one if the entry is vacant.
    #[inline]
    pub fn key(&self) -> &Q
    where
        K: Borrow<Q>,
    {
        match self {
            Self::Occupied(entry) => entry.key().borrow(),
            Self::Vacant(entry) => entry.key(),
        }
    }

    /// Calls `change` on the value, if there is one.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::<String, usize>::new();
    /// for _ in 0..3 {
    ///     map.entry_ref("oak").and_modify(|count| *count += 1).or_insert(1);
    /// }
    /// assert_eq!(map["oak"], 3);
    /// ```
    #[inline]
    pub fn and_modify<F: FnOnce(&mut V)>(mut self, change: F) -> Self {
        if let Self::Occupied(entry) = &mut self {
            change(entry.get_mut());
        }
        self
    }
}

impl<'a, K, Q: ToOwned<Owned = K> + ?Sized, V, A: Allocator> EntryRef<'a, '_, K, Q, V, A> {
    /// The same entry, with its key made owned if it is vacant.
    #[inline]
    fn into_owned(self) -> Entry<'a, K, V, A> {
        match self {
            Self::Occupied(entry) => Entry::Occupied(entry),
            Self::Vacant(entry) => Entry::new(raw::Entry::Vacant(entry.slot), entry.key.to_owned()),
        }
    }

    /// The value, which is `default` if there was none.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::<String, usize>::new();
    /// assert_eq!(*map.entry_ref("oak").or_insert(1), 1);
    /// assert_eq!(*map.entry_ref("oak").or_insert(2), 1);
    /// ```
    #[inline]
    pub fn or_insert(self, default: V) -> &'a mut V {
        self.into_owned().or_insert(default)
    }

    /// The value, which `default` makes if there was none.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::<String, usize>::new();
    /// assert_eq!(*map.entry_ref("oak").or_insert_with(|| 6 * 7), 42);
    /// ```
    #[inline]
    pub fn or_insert_with<F: FnOnce() -> V>(self, default: F) -> &'a mut V {
        self.into_owned().or_insert_with(default)
    }

    /// The value, which `default` makes from the key if there was none.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::<String, usize>::new();
    /// assert_eq!(*map.entry_ref("oak").or_insert_with_key(str::len), 3);
    /// ```
    #[inline]
    pub fn or_insert_with_key<F: FnOnce(&Q) -> V>(self, default: F) -> &'a mut V {
        match self {
            Self::Occupied(entry) => entry.into_mut(),
            Self::Vacant(entry) => {
                let value = default(entry.key());
                entry.insert(value)
            }
        }
    }

    /// The value, which is `V::default()` if there was none.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::<String, usize>::new();
    /// *map.entry_ref("oak").or_default() += 2;
    /// assert_eq!(map["oak"], 2);
    /// ```
    #[inline]
    pub fn or_default(self) -> &'a mut V
    where
        V: Default,
    {
        self.into_owned().or_default()
    }

    /// As [`or_default`](Self::or_default), but it returns the entry.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::<String, u32>::new();
    /// assert_eq!(map.entry_ref("oak").or_default_entry().remove_entry(), ("oak".to_string(), 0));
    /// ```
    #[inline]
    pub fn or_default_entry(self) -> OccupiedEntry<'a, K, V, A>
    where
        V: Default,
    {
        match self {
            Self::Occupied(entry) => entry,
            Self::Vacant(entry) => entry.insert_entry(V::default()),
        }
    }

    /// Sets the value, whether or not there was one.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::<String, usize>::new();
    /// map.entry_ref("oak").insert(1);
    /// assert_eq!(map.entry_ref("oak").insert(2).get(), &2);
    /// ```
    #[inline]
    pub fn insert(self, value: V) -> OccupiedEntry<'a, K, V, A> {
        self.into_owned().insert_entry(value)
    }
}

/// The place of a borrowed key that has no value.
pub struct VacantEntryRef<'a, 'b, K, Q: ?Sized, V, A: Allocator = Global> {
    key: &'b Q,
    slot: raw::Vacant<'a, (K, V), A>,
}

impl<'a, 'b, K, Q: ?Sized, V, A: Allocator> VacantEntryRef<'a, 'b, K, Q, V, A> {
    /// The key that was looked up.
    #[inline]
    pub fn key(&self) -> &'b Q {
        self.key
    }

    /// Stores an owned copy of the key with `value`, and returns the value in its place.
    ///
    /// ```
    /// use two_way_map::map::{EntryRef, TwoWayMap};
    ///
    /// let mut map = TwoWayMap::<String, u32>::new();
    /// let EntryRef::Vacant(entry) = map.entry_ref("oak") else { panic!() };
    /// *entry.insert(1) += 1;
    /// assert_eq!(map["oak"], 2);
    /// ```
    #[inline]
    pub fn insert(self, value: V) -> &'a mut V
    where
        Q: ToOwned<Owned = K>,
    {
        self.insert_entry(value).into_mut()
    }

    /// Stores an owned copy of the key with `value`, and returns the entry.
    ///
    /// ```
    /// use two_way_map::map::{EntryRef, TwoWayMap};
    ///
    /// let mut map = TwoWayMap::<String, u32>::new();
    /// let EntryRef::Vacant(entry) = map.entry_ref("oak") else { panic!() };
    /// assert_eq!(entry.insert_entry(1).key(), "oak");
    /// ```
    #[inline]
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V, A>
    where
        Q: ToOwned<Owned = K>,
    {
        OccupiedEntry { slot: self.slot.insert((self.key.to_owned(), value)) }
    }

    /// Stores `key` with `value`, and returns the value in its place. It serves keys that `ToOwned` cannot make.
    ///
    /// # Panics
    ///
    /// If `key` differs from the key that was looked up.
    ///
    /// # Examples
    ///
    /// ```
    /// use two_way_map::map::{EntryRef, TwoWayMap};
    ///
    /// let mut map = TwoWayMap::<Box<str>, u32>::new();
    /// let EntryRef::Vacant(entry) = map.entry_ref("oak") else { panic!() };
    /// entry.insert_with_key("oak".into(), 1);
    /// assert_eq!(map["oak"], 1);
    /// ```
    #[inline]
    #[track_caller]
    pub fn insert_with_key(self, key: K, value: V) -> &'a mut V
    where
        Q: Equivalent<K>,
    {
        self.insert_entry_with_key(key, value).into_mut()
    }

    /// Stores `key` with `value`, and returns the entry.
    ///
    /// # Panics
    ///
    /// If `key` differs from the key that was looked up.
    ///
    /// # Examples
    ///
    /// ```
    /// use two_way_map::map::{EntryRef, TwoWayMap};
    ///
    /// let mut map = TwoWayMap::<Box<str>, u32>::new();
    /// let EntryRef::Vacant(entry) = map.entry_ref("oak") else { panic!() };
    /// assert_eq!(entry.insert_entry_with_key("oak".into(), 1).get(), &1);
    /// ```
    #[inline]
    #[track_caller]
    pub fn insert_entry_with_key(self, key: K, value: V) -> OccupiedEntry<'a, K, V, A>
    where
        Q: Equivalent<K>,
    {
        assert!(self.key.equivalent(&key), "the new key is not equivalent to the one that was looked up");
        OccupiedEntry { slot: self.slot.insert((key, value)) }
    }
}

impl<K: Debug, Q: Debug + ?Sized, V: Debug, A: Allocator> Debug for EntryRef<'_, '_, K, Q, V, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Occupied(entry) => f.debug_tuple("EntryRef").field(entry).finish(),
            Self::Vacant(entry) => f.debug_tuple("EntryRef").field(entry).finish(),
        }
    }
}

impl<K, Q: Debug + ?Sized, V, A: Allocator> Debug for VacantEntryRef<'_, '_, K, Q, V, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VacantEntryRef").field(&self.key).finish()
    }
}
