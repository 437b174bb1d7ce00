//! A value's place in the set, found once and then read, filled or emptied.

use super::TwoWaySet;
use crate::map;
use crate::raw::{Allocator, Global};
use core::fmt::{self, Debug, Formatter};
use core::hash::{BuildHasher, Hash};

impl<T: Eq + Hash, S: BuildHasher, A: Allocator> TwoWaySet<T, S, A> {
    /// The place of `value`, to read, fill or empty without a second lookup.
    ///
    /// ```
    /// use two_way_map::set::{Entry, TwoWaySet};
    ///
    /// let mut lit = TwoWaySet::new();
    /// for switch in [1, 2, 1] {
    ///     match lit.entry(switch) {
    ///         Entry::Occupied(entry) => assert_eq!(entry.remove(), 1),
    ///         Entry::Vacant(entry) => assert_eq!(entry.insert().get(), &switch),
    ///     }
    /// }
    /// assert_eq!(lit, TwoWaySet::from([2]));
    /// ```
    #[inline]
    pub fn entry(&mut self, value: T) -> Entry<'_, T, A> {
        match self.map.entry(value) {
            map::Entry::Occupied(inner) => Entry::Occupied(OccupiedEntry { inner }),
            map::Entry::Vacant(inner) => Entry::Vacant(VacantEntry { inner }),
        }
    }
}

/// A value's place in a set, from [`TwoWaySet::entry`].
pub enum Entry<'a, T, A: Allocator = Global> {
    /// The set holds the value.
    Occupied(OccupiedEntry<'a, T, A>),
    /// The set lacks the value.
    Vacant(VacantEntry<'a, T, A>),
}

impl<'a, T, A: Allocator> Entry<'a, T, A> {
    /// The stored value, or the given one if the entry is vacant.
    #[inline]
    pub fn get(&self) -> &T {
        match self {
            Self::Occupied(entry) => entry.get(),
            Self::Vacant(entry) => entry.get(),
        }
    }

    /// Stores the value if the set lacks it, and returns the entry.
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::new();
    /// assert_eq!(set.entry(7).insert().get(), &7);
    /// ```
    #[inline]
    pub fn insert(self) -> OccupiedEntry<'a, T, A> {
        match self {
            Self::Occupied(entry) => entry,
            Self::Vacant(entry) => entry.insert(),
        }
    }

    /// Stores the value if the set lacks it.
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::new();
    /// set.entry(7).or_insert();
    /// assert!(set.contains(&7));
    /// ```
    #[inline]
    pub fn or_insert(self) {
        self.insert();
    }
}

/// The place of a value that the set holds.
pub struct OccupiedEntry<'a, T, A: Allocator = Global> {
    inner: map::OccupiedEntry<'a, T, (), A>,
}

impl<'a, T, A: Allocator> OccupiedEntry<'a, T, A> {
    /// The stored value.
    #[inline]
    pub fn get(&self) -> &T {
        self.inner.key()
    }

    /// The stored value, for as long as the set is borrowed.
    #[inline]
    pub fn into_ref(self) -> &'a T {
        self.inner.into_entry().0
    }

    /// Removes and returns the stored value.
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::new();
    /// assert_eq!(set.entry(7).insert().remove(), 7);
    /// assert!(set.is_empty());
    /// ```
    #[inline]
    pub fn remove(self) -> T {
        self.inner.remove_entry().0
    }
}

/// The place of a value that the set lacks.
pub struct VacantEntry<'a, T, A: Allocator = Global> {
    inner: map::VacantEntry<'a, T, (), A>,
}

impl<'a, T, A: Allocator> VacantEntry<'a, T, A> {
    /// The value that an insert would store.
    #[inline]
    pub fn get(&self) -> &T {
        self.inner.key()
    }

    /// Gives the value back, and inserts nothing.
    #[inline]
    pub fn into_value(self) -> T {
        self.inner.into_key()
    }

    /// Stores the value, and returns the entry.
    ///
    /// ```
    /// use two_way_map::set::{Entry, TwoWaySet};
    ///
    /// let mut set = TwoWaySet::new();
    /// let Entry::Vacant(entry) = set.entry(7) else { panic!() };
    /// assert_eq!(entry.insert().get(), &7);
    /// ```
    #[inline]
    pub fn insert(self) -> OccupiedEntry<'a, T, A> {
        OccupiedEntry { inner: self.inner.insert_entry(()) }
    }
}

impl<T: Debug, A: Allocator> Debug for Entry<'_, T, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Occupied(entry) => f.debug_tuple("Entry").field(entry).finish(),
            Self::Vacant(entry) => f.debug_tuple("Entry").field(entry).finish(),
        }
    }
}

impl<T: Debug, A: Allocator> Debug for OccupiedEntry<'_, T, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("OccupiedEntry").field("value", self.get()).finish()
    }
}

impl<T: Debug, A: Allocator> Debug for VacantEntry<'_, T, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VacantEntry").field(self.get()).finish()
    }
}
