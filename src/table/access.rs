//! Finding and adding entries by hash.

use super::{AbsentEntry, Entry, OccupiedEntry, TwoWayTable, rehash};
use crate::hash::Placement;
use crate::raw::{Allocator, Hashing};

impl<T, A: Allocator> TwoWayTable<T, A> {
    /// An entry with this hash that `eq` accepts. `eq` may also be shown entries with other hashes.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// table.insert_unique(3, "oak", |name| name.len() as u64);
    /// assert_eq!(table.find(3, |&name| name == "oak"), Some(&"oak"));
    /// assert_eq!(table.find(3, |&name| name == "elm"), None);
    /// ```
    #[inline]
    pub fn find(&self, hash: u64, eq: impl FnMut(&T) -> bool) -> Option<&T> {
        self.raw.find(Placement::of_hash(hash), eq)
    }

    /// As [`find`](Self::find), for an entry to change in place. The change must leave its hash as it is.
    ///
    /// ```
    /// let mut stock = two_way_map::TwoWayTable::new();
    /// stock.insert_unique(7, (7, 40), |item| item.0);
    /// stock.find_mut(7, |item| item.0 == 7).unwrap().1 -= 1;
    /// assert_eq!(Vec::from_iter(stock), [(7, 39)]);
    /// ```
    #[inline]
    pub fn find_mut(&mut self, hash: u64, eq: impl FnMut(&T) -> bool) -> Option<&mut T> {
        self.raw.find_mut(Placement::of_hash(hash), eq)
    }

    /// As [`find`](Self::find), for an entry that may be removed. It never grows the table.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// table.insert_unique(7, 7, |&n| n);
    /// assert_eq!(table.find_entry(7, |&n| n == 7).unwrap().remove().0, 7);
    /// assert!(table.find_entry(7, |&n| n == 7).is_err());
    /// ```
    #[inline]
    pub fn find_entry(
        &mut self,
        hash: u64,
        eq: impl FnMut(&T) -> bool,
    ) -> Result<OccupiedEntry<'_, T, A>, AbsentEntry<'_, T, A>> {
        match self.raw.occupied(Placement::of_hash(hash), eq) {
            Ok(inner) => Ok(OccupiedEntry { inner }),
            Err(raw) => Err(AbsentEntry { table: Self::wrap_mut(raw) }),
        }
    }

    /// An entry with this hash that `eq` accepts, or else room for one. Making that room may call `hasher`, unless the
    /// length is below the [`capacity`](Self::capacity).
    ///
    /// ```
    /// let mut counts = two_way_map::TwoWayTable::new();
    /// for id in [7, 9, 7] {
    ///     counts.entry(id, |&(other, _)| other == id, |&(id, _)| id).or_insert((id, 0)).get_mut().1 += 1;
    /// }
    /// assert_eq!(counts.find(7, |&(id, _)| id == 7), Some(&(7, 2)));
    /// ```
    #[inline]
    pub fn entry(&mut self, hash: u64, eq: impl FnMut(&T) -> bool, hasher: impl Fn(&T) -> u64) -> Entry<'_, T, A> {
        Entry::new(self.raw.entry(Placement::of_hash(hash), eq, rehash(hasher), Hashing::AtCapacity))
    }

    /// Adds `value` without looking for an equal entry. It may call `hasher`, unless the length is below the
    /// [`capacity`](Self::capacity).
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// table.insert_unique(7, 7, |&n| n);
    /// table.insert_unique(7, 7, |&n| n);
    /// assert_eq!(Vec::from_iter(table), [7, 7]);
    /// ```
    #[inline]
    pub fn insert_unique(&mut self, hash: u64, value: T, hasher: impl Fn(&T) -> u64) -> OccupiedEntry<'_, T, A> {
        let room = self.raw.vacant(Placement::of_hash(hash), rehash(hasher), Hashing::AtCapacity);
        OccupiedEntry { inner: room.insert(value) }
    }

    /// Finds several entries at once, to change in place. `eq` is given the index of the hash that it compares for.
    /// The check for repeats takes time quadratic in `N`.
    ///
    /// # Panics
    ///
    /// If two of the searches find the same entry.
    ///
    /// # Examples
    ///
    /// ```
    /// let mut accounts = two_way_map::TwoWayTable::new();
    /// for account in [(1, 50), (2, 0)] {
    ///     accounts.insert_unique(account.0, account, |account| account.0);
    /// }
    /// let ids = [1, 2];
    /// if let [Some(from), Some(to)] = accounts.get_disjoint_mut(ids, |n, account| account.0 == ids[n]) {
    ///     to.1 += std::mem::take(&mut from.1);
    /// }
    /// assert_eq!(accounts.find(2, |account| account.0 == 2), Some(&(2, 50)));
    /// ```
    #[inline]
    #[track_caller]
    pub fn get_disjoint_mut<const N: usize>(
        &mut self,
        hashes: [u64; N],
        eq: impl FnMut(usize, &T) -> bool,
    ) -> [Option<&mut T>; N] {
        self.raw.find_disjoint_mut(hashes.map(Placement::of_hash), eq)
    }

    /// The older name of [`get_disjoint_mut`](Self::get_disjoint_mut).
    #[deprecated(note = "renamed to `get_disjoint_mut`")]
    #[inline]
    #[track_caller]
    pub fn get_many_mut<const N: usize>(
        &mut self,
        hashes: [u64; N],
        eq: impl FnMut(usize, &T) -> bool,
    ) -> [Option<&mut T>; N] {
        self.get_disjoint_mut(hashes, eq)
    }
}
