//! A key that is locked, whether it is present or not.
//!
//! A function that returns a guard first drops the arguments that it did not use. If one of their destructors panicked
//! after the result was made, Rust would leak the result, and the key would stay locked.

use super::RefMut;
use super::raw::{Exclusive, Kind, Reached, Vacant};
use core::fmt::{self, Debug, Formatter};

/// A key that is locked for writing, from [`entry`](super::StripedTwoWayMap::entry).
#[derive(Debug)]
pub enum Entry<'a, K, V> {
    /// The key is present.
    Occupied(OccupiedEntry<'a, K, V>),
    /// The key is absent.
    Vacant(VacantEntry<'a, K, V>),
}

/// A present key that is locked for writing.
pub struct OccupiedEntry<'a, K, V> {
    loan: Exclusive<'a, K, V>,
    /// The one that was asked for. Owning it also makes sending the entry need `K: Send`, as removing does.
    key: K,
}

/// An absent key that is locked, so that nobody else can insert it. Lookups of it wait to learn the outcome.
pub struct VacantEntry<'a, K, V>(Vacant<'a, K, V>);

impl<'a, K, V> Entry<'a, K, V> {
    #[inline(always)]
    pub(super) fn new(reached: Reached<'a, K, V>) -> Self {
        match reached {
            Reached::Present(loan, key) => Self::Occupied(OccupiedEntry { loan, key }),
            Reached::Absent(vacant) => Self::Vacant(VacantEntry(vacant)),
        }
    }

    /// The key: as it is stored, if it is present.
    pub fn key(&self) -> &K {
        match self {
            Self::Occupied(entry) => entry.key(),
            Self::Vacant(entry) => entry.key(),
        }
    }

    /// Unlocks the key, and gives back the one that was asked for.
    pub fn into_key(self) -> K {
        match self {
            Self::Occupied(entry) => entry.into_key(),
            Self::Vacant(entry) => entry.into_key(),
        }
    }

    /// Calls `f` with the value, if there is one.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 1)]);
    /// assert_eq!(*map.entry("oak").and_modify(|count| *count += 1).or_insert(1), 2);
    /// ```
    #[inline]
    pub fn and_modify(mut self, f: impl FnOnce(&mut V)) -> Self {
        if let Self::Occupied(entry) = &mut self {
            f(entry.get_mut());
        } else {
            drop(f);
        }
        self
    }

    /// The key's guard, after inserting the default value if it was absent.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert_eq!((*map.entry("oak").or_default(), *map.entry("elm").or_default()), (300, 0));
    /// ```
    #[inline]
    pub fn or_default(self) -> RefMut<'a, K, V>
    where
        V: Default,
    {
        self.or_insert_with(V::default)
    }

    /// The key's guard, after inserting `value` if it was absent.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// *map.entry("elm").or_insert(90) += 1;
    /// assert_eq!(*map.get("elm").unwrap(), 91);
    /// ```
    #[inline]
    pub fn or_insert(self, value: V) -> RefMut<'a, K, V> {
        self.or_insert_with(|| value)
    }

    /// The key's guard, after inserting what `value` gives if it was absent. Only this key is locked meanwhile.
    ///
    /// ```
    /// fn fibonacci(memo: &two_way_map::StripedTwoWayMap<u64, u64>, n: u64) -> u64 {
    ///     *memo.entry(n).or_insert_with(|| if n < 2 { n } else { fibonacci(memo, n - 1) + fibonacci(memo, n - 2) })
    /// }
    /// assert_eq!(fibonacci(&Default::default(), 50), 12_586_269_025);
    /// ```
    #[inline]
    pub fn or_insert_with(self, value: impl FnOnce() -> V) -> RefMut<'a, K, V> {
        match self {
            Self::Occupied(entry) => (drop(value), entry.into_ref()).1,
            Self::Vacant(entry) => entry.insert(value()),
        }
    }

    /// As [`or_insert_with`](Self::or_insert_with). After an error the key is still absent.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert!(map.entry("elm").or_try_insert_with(|| "old".parse()).is_err());
    /// assert!(!map.contains_key("elm"));
    /// ```
    #[inline]
    pub fn or_try_insert_with<E>(self, value: impl FnOnce() -> Result<V, E>) -> Result<RefMut<'a, K, V>, E> {
        match self {
            Self::Occupied(entry) => Ok((drop(value), entry.into_ref()).1),
            Self::Vacant(entry) => Ok(entry.insert(value()?)),
        }
    }

    /// Stores `value` in any case, and gives the key's guard.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert_eq!(*map.entry("oak").insert(301), 301);
    /// ```
    pub fn insert(self, value: V) -> RefMut<'a, K, V> {
        match self {
            Self::Occupied(entry) => entry.holding(value).into_ref(),
            Self::Vacant(entry) => entry.insert(value),
        }
    }

    /// Stores `value` in any case, and gives the occupied entry.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert_eq!(map.entry("elm").insert_entry(90).remove_entry(), ("elm", 90));
    /// ```
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V>
    where
        K: Clone,
    {
        match self {
            Self::Occupied(entry) => entry.holding(value),
            Self::Vacant(entry) => entry.insert_entry(value),
        }
    }
}

impl<'a, K, V> OccupiedEntry<'a, K, V> {
    fn holding(mut self, value: V) -> Self {
        self.insert(value);
        self
    }

    /// The key, as it is stored.
    #[inline]
    pub fn key(&self) -> &K {
        self.loan.key()
    }

    /// Unlocks the key, and gives back the one that was asked for.
    pub fn into_key(self) -> K {
        self.key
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
    #[inline]
    pub fn into_ref(self) -> RefMut<'a, K, V> {
        // Dropped first, so that a panic in its destructor still ends the loan.
        drop(self.key);
        RefMut(self.loan)
    }

    /// Stores a value, and returns the old one.
    ///
    /// ```
    /// use two_way_map::striped::{Entry, StripedTwoWayMap};
    ///
    /// let map = StripedTwoWayMap::from([("oak", 300)]);
    /// let Entry::Occupied(mut entry) = map.entry("oak") else { unreachable!() };
    /// assert_eq!((entry.insert(301), *entry.get()), (300, 301));
    /// ```
    #[inline]
    pub fn insert(&mut self, value: V) -> V {
        core::mem::replace(self.get_mut(), value)
    }

    /// Stores `value` with the key that was asked for, and returns the old key and value.
    ///
    /// ```
    /// use two_way_map::striped::{Entry, StripedTwoWayMap};
    ///
    /// let map = StripedTwoWayMap::from([("oak", 300)]);
    /// let Entry::Occupied(entry) = map.entry("oak") else { unreachable!() };
    /// assert_eq!(entry.replace_entry(301), ("oak", 300));
    /// ```
    pub fn replace_entry(self, value: V) -> (K, V) {
        let Self { mut loan, key } = self;
        (loan.replace_key(key), core::mem::replace(loan.pair_mut().1, value))
    }

    /// Removes the key, and returns its value.
    ///
    /// ```
    /// use two_way_map::striped::{Entry, StripedTwoWayMap};
    ///
    /// let users = StripedTwoWayMap::from([("log", 1)]);
    /// if let Entry::Occupied(mut entry) = users.entry("log") {
    ///     *entry.get_mut() -= 1;
    ///     if *entry.get() == 0 {
    ///         entry.remove();
    ///     }
    /// }
    /// assert!(users.is_empty());
    /// ```
    pub fn remove(self) -> V {
        self.remove_entry().1
    }

    /// Removes the key, and returns it as it was stored, with its value.
    ///
    /// ```
    /// use two_way_map::striped::{Entry, StripedTwoWayMap};
    ///
    /// let map = StripedTwoWayMap::from([("oak", 300)]);
    /// let Entry::Occupied(entry) = map.entry("oak") else { unreachable!() };
    /// assert_eq!(entry.remove_entry(), ("oak", 300));
    /// assert!(map.is_empty());
    /// ```
    pub fn remove_entry(self) -> (K, V) {
        self.loan.remove(None)
    }
}

impl<'a, K, V> VacantEntry<'a, K, V> {
    /// The key.
    #[inline]
    pub fn key(&self) -> &K {
        self.0.key()
    }

    /// Unlocks the key, and gives it back.
    pub fn into_key(self) -> K {
        self.0.into_key()
    }

    /// Inserts the key with `value`, and gives its guard.
    ///
    /// ```
    /// use two_way_map::striped::{Entry, StripedTwoWayMap};
    ///
    /// let map = StripedTwoWayMap::from([("oak", 300)]);
    /// let Entry::Vacant(entry) = map.entry("elm") else { unreachable!() };
    /// assert!(map.try_get("elm").is_locked());
    /// assert_eq!(*entry.insert(90), 90);
    /// ```
    #[inline]
    pub fn insert(self, value: V) -> RefMut<'a, K, V> {
        RefMut(self.0.fill(value))
    }

    /// Inserts the key with `value`, and gives the occupied entry.
    ///
    /// ```
    /// use two_way_map::striped::{Entry, StripedTwoWayMap};
    ///
    /// let map = StripedTwoWayMap::from([("oak", 300)]);
    /// let Entry::Vacant(entry) = map.entry("elm") else { unreachable!() };
    /// assert_eq!(entry.insert_entry(90).get(), &90);
    /// ```
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V>
    where
        K: Clone,
    {
        OccupiedEntry { key: self.key().clone(), loan: self.0.fill(value) }
    }
}

impl<K: Debug, V: Debug> Debug for OccupiedEntry<'_, K, V> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("OccupiedEntry").field("key", self.key()).field("value", self.get()).finish()
    }
}

impl<K: Debug, V> Debug for VacantEntry<'_, K, V> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VacantEntry").field(self.key()).finish()
    }
}
