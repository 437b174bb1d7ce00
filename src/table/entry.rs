//! The outcome of a search, which can be read, filled or emptied without a second one.

use super::TwoWayTable;
use crate::raw::{self, Allocator, Global};
use core::fmt::{self, Debug, Formatter};

/// An entry or room for one, from [`TwoWayTable::entry`].
pub enum Entry<'a, T, A: Allocator = Global> {
    /// The search found an entry.
    Occupied(OccupiedEntry<'a, T, A>),
    /// The search found none.
    Vacant(VacantEntry<'a, T, A>),
}

/// An entry that is in the table.
pub struct OccupiedEntry<'a, T, A: Allocator = Global> {
    pub(super) inner: raw::Occupied<'a, T, A>,
}

/// Room for one entry, which must have the hash that was searched for.
pub struct VacantEntry<'a, T, A: Allocator = Global> {
    pub(super) inner: raw::Vacant<'a, T, A>,
}

/// What [`TwoWayTable::find_entry`] gives when it finds nothing. It holds no room, only the borrow of the table.
pub struct AbsentEntry<'a, T, A: Allocator = Global> {
    pub(super) table: &'a mut TwoWayTable<T, A>,
}

impl<'a, T, A: Allocator> Entry<'a, T, A> {
    #[inline]
    pub(super) fn new(entry: raw::Entry<'a, T, A>) -> Self {
        match entry {
            raw::Entry::Occupied(inner) => Self::Occupied(OccupiedEntry { inner }),
            raw::Entry::Vacant(inner) => Self::Vacant(VacantEntry { inner }),
        }
    }

    /// Stores `value`, and drops the entry that was there.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::<(u64, char)>::new();
    /// let (is_7, hasher) = (|pair: &(u64, char)| pair.0 == 7, |pair: &(u64, char)| pair.0);
    /// table.entry(7, is_7, hasher).insert((7, 'a'));
    /// table.entry(7, is_7, hasher).insert((7, 'b'));
    /// assert_eq!(Vec::from_iter(table), [(7, 'b')]);
    /// ```
    #[inline]
    pub fn insert(self, value: T) -> OccupiedEntry<'a, T, A> {
        match self {
            Self::Vacant(room) => room.insert(value),
            Self::Occupied(mut found) => {
                *found.get_mut() = value;
                found
            }
        }
    }

    /// Stores `default` if there is no entry.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::<(u64, char)>::new();
    /// let (is_7, hasher) = (|pair: &(u64, char)| pair.0 == 7, |pair: &(u64, char)| pair.0);
    /// table.entry(7, is_7, hasher).or_insert((7, 'a'));
    /// assert_eq!(table.entry(7, is_7, hasher).or_insert((7, 'b')).get(), &(7, 'a'));
    /// ```
    #[inline]
    pub fn or_insert(self, default: T) -> OccupiedEntry<'a, T, A> {
        self.or_insert_with(|| default)
    }

    /// Stores what `default` makes if there is no entry.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::<(u64, char)>::new();
    /// let (is_7, hasher) = (|pair: &(u64, char)| pair.0 == 7, |pair: &(u64, char)| pair.0);
    /// assert_eq!(table.entry(7, is_7, hasher).or_insert_with(|| (7, 'a')).get(), &(7, 'a'));
    /// ```
    #[inline]
    pub fn or_insert_with(self, default: impl FnOnce() -> T) -> OccupiedEntry<'a, T, A> {
        match self {
            Self::Vacant(room) => room.insert(default()),
            Self::Occupied(found) => found,
        }
    }

    /// Changes the entry in place, if there is one.
    ///
    /// ```
    /// let mut counts = two_way_map::TwoWayTable::new();
    /// for _ in 0..3 {
    ///     let entry = counts.entry(7, |pair: &(u64, u32)| pair.0 == 7, |pair| pair.0);
    ///     entry.and_modify(|pair| pair.1 += 1).or_insert((7, 1));
    /// }
    /// assert_eq!(Vec::from_iter(counts), [(7, 3)]);
    /// ```
    #[inline]
    pub fn and_modify(mut self, change: impl FnOnce(&mut T)) -> Self {
        if let Self::Occupied(found) = &mut self {
            change(found.get_mut());
        }
        self
    }

    /// Gives the borrow of the table back.
    #[inline]
    pub fn into_table(self) -> &'a mut TwoWayTable<T, A> {
        match self {
            Self::Vacant(room) => room.into_table(),
            Self::Occupied(found) => found.into_table(),
        }
    }
}

impl<'a, T, A: Allocator> OccupiedEntry<'a, T, A> {
    /// The entry.
    #[inline]
    pub fn get(&self) -> &T {
        self.inner.get()
    }

    /// The entry, to change in place. The change must leave its hash as it is.
    #[inline]
    pub fn get_mut(&mut self) -> &mut T {
        self.inner.get_mut()
    }

    /// As [`get_mut`](Self::get_mut), for as long as the table is borrowed.
    #[inline]
    pub fn into_mut(self) -> &'a mut T {
        self.inner.into_mut()
    }

    /// Takes the entry out, and returns it with the room that it leaves.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// let (old, room) = table.insert_unique(3, "oak", |name| name.len() as u64).remove();
    /// room.insert("elm");
    /// assert_eq!((old, Vec::from_iter(table)), ("oak", vec!["elm"]));
    /// ```
    #[inline]
    pub fn remove(self) -> (T, VacantEntry<'a, T, A>) {
        let (value, inner) = self.inner.remove();
        (value, VacantEntry { inner })
    }

    /// Takes the entry out, and stores what `replace` makes of it, which must have the same hash. If that is `None`, or
    /// `replace` panics, the entry stays removed.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// let entry = table.insert_unique(3, String::from("oak"), |name| name.len() as u64);
    /// entry.replace_entry_with(|name| Some(name.to_uppercase()));
    /// assert_eq!(Vec::from_iter(table), ["OAK"]);
    /// ```
    #[inline]
    pub fn replace_entry_with<F: FnOnce(T) -> Option<T>>(self, replace: F) -> Entry<'a, T, A> {
        Entry::new(self.inner.replace_with(replace))
    }

    /// Gives the borrow of the table back.
    #[inline]
    pub fn into_table(self) -> &'a mut TwoWayTable<T, A> {
        TwoWayTable::wrap_mut(self.inner.into_table())
    }
}

impl<'a, T, A: Allocator> VacantEntry<'a, T, A> {
    /// Stores `value`.
    ///
    /// ```
    /// use two_way_map::table::{Entry, TwoWayTable};
    ///
    /// let mut table = TwoWayTable::new();
    /// let Entry::Vacant(room) = table.entry(7, |&n| n == 7, |&n| n) else { panic!() };
    /// assert_eq!(room.insert(7).get(), &7);
    /// ```
    #[inline]
    pub fn insert(self, value: T) -> OccupiedEntry<'a, T, A> {
        OccupiedEntry { inner: self.inner.insert(value) }
    }

    /// Gives the borrow of the table back, with nothing stored.
    #[inline]
    pub fn into_table(self) -> &'a mut TwoWayTable<T, A> {
        TwoWayTable::wrap_mut(self.inner.into_table())
    }
}

impl<'a, T, A: Allocator> AbsentEntry<'a, T, A> {
    /// Gives the borrow of the table back. A function that returns a found entry needs this in order to go on
    /// otherwise.
    ///
    /// ```
    /// fn get_or_add(table: &mut two_way_map::TwoWayTable<u64>, id: u64) -> &u64 {
    ///     match table.find_entry(id, |&other| other == id) {
    ///         Ok(found) => found.into_mut(),
    ///         Err(absent) => absent.into_table().insert_unique(id, id, |&id| id).into_mut(),
    ///     }
    /// }
    /// assert_eq!(get_or_add(&mut Default::default(), 7), &7);
    /// ```
    #[inline]
    pub fn into_table(self) -> &'a mut TwoWayTable<T, A> {
        self.table
    }
}

impl<T: Debug, A: Allocator> Debug for Entry<'_, T, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let inner: &dyn Debug = match self {
            Self::Vacant(room) => room,
            Self::Occupied(found) => found,
        };
        f.debug_tuple("Entry").field(inner).finish()
    }
}

impl<T: Debug, A: Allocator> Debug for OccupiedEntry<'_, T, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("OccupiedEntry").field("value", self.get()).finish()
    }
}

impl<T: Debug, A: Allocator> Debug for VacantEntry<'_, T, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("VacantEntry").finish()
    }
}

impl<T: Debug, A: Allocator> Debug for AbsentEntry<'_, T, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("AbsentEntry").finish()
    }
}
