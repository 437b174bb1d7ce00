//! A key's place in the map, found once and then read, filled or emptied.

use super::TwoWayMap;
use crate::raw::{Allocator, Global};
use crate::{Equivalent, raw};
use core::error::Error;
use core::fmt::{self, Debug, Display, Formatter};
use core::hash::{BuildHasher, Hash};
use core::mem;

impl<K: Eq + Hash, V, S: BuildHasher, A: Allocator> TwoWayMap<K, V, S, A> {
    /// The place of `key`, to read, fill or empty without a second lookup. If it is vacant, the map makes room first.
    ///
    /// ```
    /// let mut votes = two_way_map::TwoWayMap::new();
    /// for vote in ["aye", "no", "aye"] {
    ///     *votes.entry(vote).or_insert(0) += 1;
    /// }
    /// assert_eq!((votes["aye"], votes["no"]), (2, 1));
    /// ```
    #[inline]
    pub fn entry(&mut self, key: K) -> Entry<'_, K, V, A> {
        Entry::new(self.table_entry(&key), key)
    }
}

/// A key's place in a map, from [`TwoWayMap::entry`].
pub enum Entry<'a, K, V, A: Allocator = Global> {
    /// The key has a value.
    Occupied(OccupiedEntry<'a, K, V, A>),
    /// The key has no value.
    Vacant(VacantEntry<'a, K, V, A>),
}

impl<'a, K, V, A: Allocator> Entry<'a, K, V, A> {
    #[inline]
    pub(super) fn new(entry: raw::Entry<'a, (K, V), A>, key: K) -> Self {
        match entry {
            raw::Entry::Occupied(slot) => Self::Occupied(OccupiedEntry { slot }),
            raw::Entry::Vacant(slot) => Self::Vacant(VacantEntry { key, slot }),
        }
    }

    /// The stored key, or the given one if the entry is vacant.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::<char, u8>::new();
    /// assert_eq!(map.entry('a').key(), &'a');
    /// ```
    #[inline]
    pub fn key(&self) -> &K {
        match self {
            Self::Occupied(entry) => entry.key(),
            Self::Vacant(entry) => entry.key(),
        }
    }

    /// The value, which is `default` if there was none.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::new();
    /// assert_eq!(*map.entry('a').or_insert(1), 1);
    /// assert_eq!(*map.entry('a').or_insert(2), 1);
    /// ```
    #[inline]
    pub fn or_insert(self, default: V) -> &'a mut V {
        self.or_insert_with(|| default)
    }

    /// As [`or_insert`](Self::or_insert), but it returns the entry.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::from([('a', 1)]);
    /// assert_eq!(map.entry('a').or_insert_entry(2).remove_entry(), ('a', 1));
    /// ```
    #[inline]
    pub fn or_insert_entry(self, default: V) -> OccupiedEntry<'a, K, V, A> {
        match self {
            Self::Occupied(entry) => entry,
            Self::Vacant(entry) => entry.insert_entry(default),
        }
    }

    /// The value, which `default` makes if there was none.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::new();
    /// map.entry('a').or_insert_with(|| vec![0]).push(1);
    /// assert_eq!(map[&'a'], [0, 1]);
    /// ```
    #[inline]
    pub fn or_insert_with<F: FnOnce() -> V>(self, default: F) -> &'a mut V {
        self.or_insert_with_key(|_| default())
    }

    /// The value, which `default` makes from the key if there was none.
    ///
    /// ```
    /// let mut squares = two_way_map::TwoWayMap::new();
    /// assert_eq!(*squares.entry(12).or_insert_with_key(|n| n * n), 144);
    /// ```
    #[inline]
    pub fn or_insert_with_key<F: FnOnce(&K) -> V>(self, default: F) -> &'a mut V {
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
    /// let mut map = two_way_map::TwoWayMap::<char, String>::new();
    /// map.entry('a').or_default().push_str("apple");
    /// assert_eq!(map[&'a'], "apple");
    /// ```
    #[inline]
    pub fn or_default(self) -> &'a mut V
    where
        V: Default,
    {
        self.or_insert_with(V::default)
    }

    /// Calls `change` on the value, if there is one.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::from([('a', 5)]);
    /// assert_eq!(*map.entry('a').and_modify(|n| *n *= 2).or_insert(1), 10);
    /// assert_eq!(*map.entry('b').and_modify(|n| *n *= 2).or_insert(1), 1);
    /// ```
    #[inline]
    pub fn and_modify<F: FnOnce(&mut V)>(mut self, change: F) -> Self {
        if let Self::Occupied(entry) = &mut self {
            change(entry.get_mut());
        }
        self
    }

    /// Calls [`OccupiedEntry::replace_entry_with`], if there is a value.
    ///
    /// ```
    /// let mut leases = two_way_map::TwoWayMap::from([('a', 1)]);
    /// leases.entry('a').and_replace_entry_with(|_, count| (count > 1).then(|| count - 1));
    /// assert!(leases.is_empty());
    /// ```
    #[inline]
    pub fn and_replace_entry_with<F: FnOnce(&K, V) -> Option<V>>(self, replace: F) -> Self {
        match self {
            Self::Occupied(entry) => entry.replace_entry_with(replace),
            vacant => vacant,
        }
    }

    /// Sets the value, whether or not there was one.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::from([('a', 1)]);
    /// assert_eq!(map.entry('a').insert_entry(2).get(), &2);
    /// ```
    #[inline]
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V, A> {
        match self {
            Self::Occupied(mut entry) => {
                entry.insert(value);
                entry
            }
            Self::Vacant(entry) => entry.insert_entry(value),
        }
    }

    /// [`insert_entry`](Self::insert_entry), under the name that hashbrown gives it.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::new();
    /// assert_eq!(map.entry('a').insert(1).get(), &1);
    /// ```
    #[inline]
    pub fn insert(self, value: V) -> OccupiedEntry<'a, K, V, A> {
        self.insert_entry(value)
    }
}

/// The place of a key that has a value.
///
/// ```
/// use two_way_map::map::{Entry, TwoWayMap};
///
/// let mut map = TwoWayMap::from([('a', 1)]);
/// let Entry::Occupied(mut entry) = map.entry('a') else { panic!() };
/// assert_eq!((entry.key(), entry.get()), (&'a', &1));
/// *entry.get_mut() += 1;
/// assert_eq!(entry.insert(7), 2);
/// assert_eq!(entry.remove_entry(), ('a', 7));
/// ```
pub struct OccupiedEntry<'a, K, V, A: Allocator = Global> {
    pub(super) slot: raw::Occupied<'a, (K, V), A>,
}

impl<'a, K, V, A: Allocator> OccupiedEntry<'a, K, V, A> {
    /// The stored key.
    #[inline]
    pub fn key(&self) -> &K {
        &self.slot.get().0
    }

    /// The value.
    #[inline]
    pub fn get(&self) -> &V {
        &self.slot.get().1
    }

    /// The value, to change for as long as this entry lives.
    #[inline]
    pub fn get_mut(&mut self) -> &mut V {
        &mut self.slot.get_mut().1
    }

    /// The value, to change for as long as the map is borrowed.
    #[inline]
    pub fn into_mut(self) -> &'a mut V {
        &mut self.slot.into_mut().1
    }

    /// The stored key, and the value to change, for as long as the map is borrowed.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::new();
    /// assert_eq!(map.entry('a').insert(1).into_entry(), (&'a', &mut 1));
    /// ```
    #[inline]
    pub fn into_entry(self) -> (&'a K, &'a mut V) {
        let (key, value) = self.slot.into_mut();
        (key, value)
    }

    /// Stores `key` in place of an equal one, and returns that.
    ///
    /// # Panics
    ///
    /// If the two keys differ.
    ///
    /// # Examples
    ///
    /// ```
    /// use std::rc::Rc;
    ///
    /// let (shared, mut map) = (Rc::new("oak"), two_way_map::TwoWayMap::new());
    /// map.entry(Rc::new("oak")).insert(1).replace_key(shared.clone());
    /// assert_eq!(Rc::strong_count(&shared), 2);
    /// ```
    #[inline]
    #[track_caller]
    pub fn replace_key(&mut self, key: K) -> K
    where
        K: Equivalent<K>,
    {
        assert!(self.key().equivalent(&key), "the new key is not equivalent to the stored one");
        mem::replace(&mut self.slot.get_mut().0, key)
    }

    /// Sets the value, and returns the old one.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::new();
    /// let mut entry = map.entry('a').insert_entry(1);
    /// assert_eq!((entry.insert(2), entry.get()), (1, &2));
    /// ```
    #[inline]
    pub fn insert(&mut self, value: V) -> V {
        mem::replace(self.get_mut(), value)
    }

    /// Removes the entry, and returns its value.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::new();
    /// assert_eq!(map.entry('a').insert_entry(1).remove(), 1);
    /// assert!(map.is_empty());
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
    /// assert_eq!(map.entry('a').insert_entry(1).remove_entry(), ('a', 1));
    /// ```
    #[inline]
    pub fn remove_entry(self) -> (K, V) {
        self.slot.remove().0
    }

    /// Hands the value to `replace`, and stores what it returns. If that is `None`, or it panics, the entry is removed.
    ///
    /// ```
    /// use two_way_map::map::{Entry, TwoWayMap};
    ///
    /// let mut map = TwoWayMap::from([('a', "ant".to_string())]);
    /// let Entry::Occupied(entry) = map.entry('a') else { panic!() };
    /// entry.replace_entry_with(|_, word| Some(word + "ler"));
    /// assert_eq!(map[&'a'], "antler");
    /// ```
    #[inline]
    pub fn replace_entry_with<F: FnOnce(&K, V) -> Option<V>>(self, replace: F) -> Entry<'a, K, V, A> {
        let ((key, value), slot) = self.slot.remove();
        let entry = VacantEntry { key, slot };
        match replace(entry.key(), value) {
            Some(value) => Entry::Occupied(entry.insert_entry(value)),
            None => Entry::Vacant(entry),
        }
    }
}

/// The place of a key that has no value.
pub struct VacantEntry<'a, K, V, A: Allocator = Global> {
    key: K,
    slot: raw::Vacant<'a, (K, V), A>,
}

impl<'a, K, V, A: Allocator> VacantEntry<'a, K, V, A> {
    /// The key that an insert would store.
    #[inline]
    pub fn key(&self) -> &K {
        &self.key
    }

    /// Gives the key back, and inserts nothing.
    #[inline]
    pub fn into_key(self) -> K {
        self.key
    }

    /// Stores the key with `value`, and returns the value in its place.
    ///
    /// ```
    /// use two_way_map::map::{Entry, TwoWayMap};
    ///
    /// let mut map = TwoWayMap::new();
    /// let Entry::Vacant(entry) = map.entry('a') else { panic!() };
    /// *entry.insert(1) += 1;
    /// assert_eq!(map[&'a'], 2);
    /// ```
    #[inline]
    pub fn insert(self, value: V) -> &'a mut V {
        self.insert_entry(value).into_mut()
    }

    /// Stores the key with `value`, and returns the entry.
    ///
    /// ```
    /// use two_way_map::map::{Entry, TwoWayMap};
    ///
    /// let mut map = TwoWayMap::new();
    /// let Entry::Vacant(entry) = map.entry('a') else { panic!() };
    /// assert_eq!(entry.insert_entry(1).key(), &'a');
    /// ```
    #[inline]
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V, A> {
        OccupiedEntry { slot: self.slot.insert((self.key, value)) }
    }
}

/// The error of [`TwoWayMap::try_insert`]: the key already has a value.
pub struct OccupiedError<'a, K, V, A: Allocator = Global> {
    /// The entry that was in the way.
    pub entry: OccupiedEntry<'a, K, V, A>,
    /// The value that was not inserted.
    pub value: V,
}

impl<K: Debug, V: Debug, A: Allocator> Debug for Entry<'_, K, V, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Occupied(entry) => f.debug_tuple("Entry").field(entry).finish(),
            Self::Vacant(entry) => f.debug_tuple("Entry").field(entry).finish(),
        }
    }
}

impl<K: Debug, V: Debug, A: Allocator> Debug for OccupiedEntry<'_, K, V, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("OccupiedEntry").field("key", self.key()).field("value", self.get()).finish_non_exhaustive()
    }
}

impl<K: Debug, V, A: Allocator> Debug for VacantEntry<'_, K, V, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VacantEntry").field(self.key()).finish()
    }
}

impl<K: Debug, V: Debug, A: Allocator> Debug for OccupiedError<'_, K, V, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("OccupiedError")
            .field("key", self.entry.key())
            .field("old_value", self.entry.get())
            .field("new_value", &self.value)
            .finish()
    }
}

impl<K: Debug, V: Debug, A: Allocator> Display for OccupiedError<'_, K, V, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { entry, value } = self;
        write!(f, "key {:?} already has the value {:?}, so {value:?} was not inserted", entry.key(), entry.get())
    }
}

impl<K: Debug, V: Debug, A: Allocator> Error for OccupiedError<'_, K, V, A> {}
