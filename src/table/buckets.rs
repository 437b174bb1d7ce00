//! Naming an entry by a number, to reach it again with no search and no borrow in between.
//!
//! hashbrown calls a slot a bucket, and so do these methods.

use super::{AbsentEntry, OccupiedEntry, TwoWayTable};
use crate::forward::{debug_as_list, forward_clone, forward_default, forward_iterator};
use crate::hash::Placement;
use crate::raw::{self, Allocator};
use core::iter::FusedIterator;

impl<T, A: Allocator> TwoWayTable<T, A> {
    /// As [`find`](Self::find), but it gives the entry's index.
    ///
    /// An index lasts until an entry is added or removed, or the table is resized. After that it may name another entry
    /// or none. Any number is safe to pass as an index.
    ///
    /// # Examples
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// table.insert_unique(7, 7, |&n| n);
    /// let index = table.find_bucket_index(7, |&n| n == 7).unwrap();
    /// assert_eq!(table.get_bucket(index), Some(&7));
    /// ```
    #[inline]
    pub fn find_bucket_index(&self, hash: u64, eq: impl FnMut(&T) -> bool) -> Option<usize> {
        self.raw.find_index(Placement::of_hash(hash), eq)
    }

    /// The entry with this [index](Self::find_bucket_index), in constant time.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// let index = table.insert_unique(7, 7, |&n| n).bucket_index();
    /// assert_eq!((table.get_bucket(index), table.get_bucket(usize::MAX)), (Some(&7), None));
    /// ```
    #[inline]
    pub fn get_bucket(&self, index: usize) -> Option<&T> {
        self.raw.get_at(index)
    }

    /// As [`get_bucket`](Self::get_bucket), for an entry to change in place. The change must leave its hash as it is.
    ///
    /// ```
    /// let mut stock = two_way_map::TwoWayTable::new();
    /// let index = stock.insert_unique(7, (7, 40), |item| item.0).bucket_index();
    /// stock.get_bucket_mut(index).unwrap().1 -= 1;
    /// assert_eq!(Vec::from_iter(stock), [(7, 39)]);
    /// ```
    #[inline]
    pub fn get_bucket_mut(&mut self, index: usize) -> Option<&mut T> {
        Some(self.raw.occupied_at(index).ok()?.into_mut())
    }

    /// As [`get_bucket`](Self::get_bucket), for an entry that may be removed.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// let index = table.insert_unique(7, 7, |&n| n).bucket_index();
    /// assert_eq!(table.get_bucket_entry(index).unwrap().remove().0, 7);
    /// assert!(table.get_bucket_entry(index).is_err());
    /// ```
    #[inline]
    pub fn get_bucket_entry(&mut self, index: usize) -> Result<OccupiedEntry<'_, T, A>, AbsentEntry<'_, T, A>> {
        match self.raw.occupied_at(index) {
            Ok(inner) => Ok(OccupiedEntry { inner }),
            Err(raw) => Err(AbsentEntry { table: Self::wrap_mut(raw) }),
        }
    }

    /// A bound above every entry's [index](Self::find_bucket_index).
    ///
    /// It need not be a power of two. A large table leaves gaps between its indices, so this can be several times the
    /// [`capacity`](Self::capacity). To pick an entry by chance, call [`random_entry`](Self::random_entry).
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// (0..100).for_each(|n| _ = table.insert_unique(n, n, |&n| n));
    /// assert_eq!((0..table.num_buckets()).filter_map(|index| table.get_bucket(index)).count(), 100);
    /// ```
    #[inline]
    pub fn num_buckets(&self) -> usize {
        // hashbrown's is never zero, so callers may divide by it.
        self.raw.index_limit().max(1)
    }

    /// Visits the [index](Self::find_bucket_index) of every entry, in arbitrary order.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// (1..=4).for_each(|n| _ = table.insert_unique(n, n, |&n| n));
    /// assert_eq!(table.iter_buckets().filter_map(|index| table.get_bucket(index)).sum::<u64>(), 10);
    /// ```
    #[inline]
    pub fn iter_buckets(&self) -> IterBuckets<'_, T> {
        IterBuckets { inner: self.raw.indices() }
    }

    /// Visits the indices of the entries that [`iter_hash`](Self::iter_hash) does.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// let index = table.insert_unique(7, 7, |&n| n).bucket_index();
    /// assert_eq!(Vec::from_iter(table.iter_hash_buckets(7)), [index]);
    /// ```
    #[inline]
    pub fn iter_hash_buckets(&self, hash: u64) -> IterHashBuckets<'_, T> {
        IterHashBuckets { inner: self.raw.matching_indices(Placement::of_hash(hash)) }
    }
}

impl<T, A: Allocator> OccupiedEntry<'_, T, A> {
    /// The entry's [index](TwoWayTable::find_bucket_index).
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// let index = table.insert_unique(7, 7, |&n| n).bucket_index();
    /// assert_eq!(table.find_bucket_index(7, |&n| n == 7), Some(index));
    /// ```
    #[inline]
    pub fn bucket_index(&self) -> usize {
        self.inner.index()
    }
}

/// The indices of a table's entries, from [`TwoWayTable::iter_buckets`].
pub struct IterBuckets<'a, T> {
    inner: raw::Indices<'a, T>,
}

/// The indices of the entries that may have one hash, from [`TwoWayTable::iter_hash_buckets`].
pub struct IterHashBuckets<'a, T> {
    inner: raw::MatchingIndices<'a, T>,
}

impl<T> Iterator for IterHashBuckets<'_, T> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        self.inner.next()
    }
}

impl<T> FusedIterator for IterHashBuckets<'_, T> {}

forward_iterator!(IterBuckets<'a, T> => usize, |index| index);
forward_clone!(IterBuckets<'a, T>, IterHashBuckets<'a, T>);
forward_default!(IterBuckets<'a, T>, IterHashBuckets<'a, T>);
debug_as_list!(IterBuckets<'a, T> where [], |this| this.clone());
debug_as_list!(IterHashBuckets<'a, T> where [], |this| this.clone());
