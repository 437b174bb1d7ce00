//! Visiting every entry, or those of one hash.

use super::TwoWayTable;
use crate::forward::{debug_as_list, forward_clone, forward_default, forward_iterator};
use crate::hash::Placement;
use crate::raw::{self, Allocator, Global};
use core::fmt::{self, Debug, Formatter};
use core::iter::FusedIterator;
use core::ptr::NonNull;

impl<T, A: Allocator> TwoWayTable<T, A> {
    /// Visits every entry, in arbitrary order.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// (1..=4).for_each(|n| _ = table.insert_unique(n, n, |&n| n));
    /// assert_eq!(table.iter().sum::<u64>(), 10);
    /// ```
    #[inline]
    pub fn iter(&self) -> Iter<'_, T> {
        Iter { inner: self.raw.iter() }
    }

    /// Visits every entry, to change in place. A change must leave the entry's hash as it is.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// (1..=4).for_each(|id| _ = table.insert_unique(id, (id, 0), |pair| pair.0));
    /// table.iter_mut().for_each(|(id, square)| *square = *id * *id);
    /// assert_eq!(table.find(3, |pair| pair.0 == 3), Some(&(3, 9)));
    /// ```
    #[inline]
    pub fn iter_mut(&mut self) -> IterMut<'_, T> {
        IterMut { inner: self.raw.iter_mut() }
    }

    /// Visits the address of every entry, which may be written through for as long as the table is borrowed.
    ///
    /// Unlike [`iter_mut`](Self::iter_mut) it is covariant in `T`, so it can serve an iterator that changes only a
    /// part of each entry. That iterator must be invariant in the part that it lets be written.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// table.insert_unique(7, (7, 0), |pair| pair.0);
    /// // SAFETY: the table is borrowed, and each address comes once.
    /// table.unsafe_iter().for_each(|mut pair| unsafe { pair.as_mut().1 += 1 });
    /// assert_eq!(Vec::from_iter(table), [(7, 1)]);
    /// ```
    #[inline]
    pub fn unsafe_iter(&mut self) -> UnsafeIter<'_, T> {
        UnsafeIter { inner: self.raw.pointers() }
    }

    /// Visits every entry that has this hash, and now and then one that has another.
    ///
    /// ```
    /// let mut orders = two_way_map::TwoWayTable::new();
    /// for order in [(7, 20), (9, 5), (7, 22)] {
    ///     orders.insert_unique(order.0, order, |&(customer, _)| customer);
    /// }
    /// assert_eq!(orders.iter_hash(7).filter(|order| order.0 == 7).map(|order| order.1).sum::<u32>(), 42);
    /// ```
    #[inline]
    pub fn iter_hash(&self, hash: u64) -> IterHash<'_, T> {
        IterHash { inner: self.raw.matching(Placement::of_hash(hash)) }
    }

    /// As [`iter_hash`](Self::iter_hash), for entries to change in place.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// (1..=4).for_each(|id| _ = table.insert_unique(id, (id, 0), |pair| pair.0));
    /// table.iter_hash_mut(3).filter(|pair| pair.0 == 3).for_each(|pair| pair.1 += 1);
    /// assert_eq!(table.find(3, |pair| pair.0 == 3), Some(&(3, 1)));
    /// ```
    #[inline]
    pub fn iter_hash_mut(&mut self, hash: u64) -> IterHashMut<'_, T> {
        IterHashMut { inner: self.raw.matching_mut(Placement::of_hash(hash)) }
    }

    /// Takes every entry out, and keeps the memory. Dropping the iterator drops the entries that it has not yielded.
    /// The [`capacity`](Self::capacity) is then at least the earlier length.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// (1..=4).for_each(|n| _ = table.insert_unique(n, n, |&n| n));
    /// assert_eq!(table.drain().max(), Some(4));
    /// assert!(table.is_empty());
    /// ```
    #[inline]
    pub fn drain(&mut self) -> Drain<'_, T, A> {
        Drain { inner: self.raw.drain() }
    }

    /// Takes out the entries that `pick` accepts, as the iterator reaches them. The others stay, and so do all that
    /// it never reaches.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// (1..=4).for_each(|n| _ = table.insert_unique(n, n, |&n| n));
    /// assert_eq!(table.extract_if(|n| *n % 2 == 0).sum::<u64>(), 6);
    /// assert_eq!(table.iter().sum::<u64>(), 4);
    /// ```
    #[inline]
    pub fn extract_if<F: FnMut(&mut T) -> bool>(&mut self, pick: F) -> ExtractIf<'_, T, F, A> {
        ExtractIf { inner: self.raw.extractor(), pick }
    }

    /// Drops the entries that `keep` rejects.
    ///
    /// ```
    /// let mut table = two_way_map::TwoWayTable::new();
    /// (1..=4).for_each(|n| _ = table.insert_unique(n, n, |&n| n));
    /// table.retain(|n| *n > 3);
    /// assert_eq!(Vec::from_iter(table), [4]);
    /// ```
    #[inline]
    pub fn retain(&mut self, keep: impl FnMut(&mut T) -> bool) {
        self.raw.retain(keep);
    }
}

impl<'a, T, A: Allocator> IntoIterator for &'a TwoWayTable<T, A> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;

    #[inline]
    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<'a, T, A: Allocator> IntoIterator for &'a mut TwoWayTable<T, A> {
    type Item = &'a mut T;
    type IntoIter = IterMut<'a, T>;

    #[inline]
    fn into_iter(self) -> IterMut<'a, T> {
        self.iter_mut()
    }
}

impl<T, A: Allocator> IntoIterator for TwoWayTable<T, A> {
    type Item = T;
    type IntoIter = IntoIter<T, A>;

    #[inline]
    fn into_iter(self) -> IntoIter<T, A> {
        IntoIter { inner: self.raw.into_iter() }
    }
}

/// A table's entries, from [`TwoWayTable::iter`].
pub struct Iter<'a, T> {
    inner: raw::Iter<'a, T>,
}

/// A table's mutable entries, from [`TwoWayTable::iter_mut`].
pub struct IterMut<'a, T> {
    inner: raw::IterMut<'a, T>,
}

/// The addresses of a table's entries, from [`TwoWayTable::unsafe_iter`].
pub struct UnsafeIter<'a, T> {
    inner: raw::Pointers<'a, T>,
}

/// A table's owned entries, from [`TwoWayTable::into_iter`].
pub struct IntoIter<T, A: Allocator = Global> {
    inner: raw::IntoIter<T, A>,
}

/// The entries that [`TwoWayTable::drain`] takes out.
pub struct Drain<'a, T, A: Allocator = Global> {
    inner: raw::Drain<'a, T, A>,
}

/// The entries that may have one hash, from [`TwoWayTable::iter_hash`].
pub struct IterHash<'a, T> {
    inner: raw::Matching<'a, T>,
}

/// The mutable entries that may have one hash, from [`TwoWayTable::iter_hash_mut`].
pub struct IterHashMut<'a, T> {
    inner: raw::MatchingMut<'a, T>,
}

macro_rules! showing_the_rest {
    ($($name:ty $(where $allocator:ident)?),*) => {$(
        impl<T $(, $allocator: Allocator)?> $name {
            /// Visits the entries that this iterator has yet to yield.
            #[inline]
            pub fn iter(&self) -> Iter<'_, T> {
                Iter { inner: self.inner.iter() }
            }
        }
    )*};
}

/// As `forward_iterator`, for those that do not know their length.
macro_rules! forward_search {
    ($($name:ident => $item:ty),*) => {$(
        impl<'a, T> Iterator for $name<'a, T> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                self.inner.next()
            }
        }

        impl<T> FusedIterator for $name<'_, T> {}
    )*};
}

showing_the_rest!(IterMut<'_, T>, UnsafeIter<'_, T>, IntoIter<T, A> where A, Drain<'_, T, A> where A);

forward_iterator!(Iter<'a, T> => &'a T, |entry| entry);
forward_iterator!(IterMut<'a, T> => &'a mut T, |entry| entry);
forward_iterator!(UnsafeIter<'a, T> => NonNull<T>, |entry| entry);
forward_iterator!(IntoIter<T, A: Allocator> => T, |entry| entry);
forward_iterator!(Drain<'a, T, A: Allocator> => T, |entry| entry);
forward_search!(IterHash => &'a T, IterHashMut => &'a mut T);

forward_clone!(Iter<'a, T>, IterHash<'a, T>);
forward_default!(Iter<'a, T>, IterMut<'a, T>, IntoIter<T, A: Allocator + Default>, IterHash<'a, T>, IterHashMut<'a, T>);
forward_default!(UnsafeIter<'a, T>);

debug_as_list!(Iter<'a, T> where [T: Debug], |this| this.clone());
debug_as_list!(IterMut<'a, T> where [T: Debug], |this| this.iter());
debug_as_list!(UnsafeIter<'a, T> where [T: Debug], |this| this.iter());
debug_as_list!(IntoIter<T, A: Allocator> where [T: Debug], |this| this.iter());
debug_as_list!(Drain<'a, T, A: Allocator> where [T: Debug], |this| this.iter());
debug_as_list!(IterHash<'a, T> where [T: Debug], |this| this.clone());
debug_as_list!(IterHashMut<'a, T> where [T: Debug], |this| this.inner.iter());

/// The entries that [`TwoWayTable::extract_if`] takes out.
#[must_use = "this removes nothing until it is iterated; `retain` removes at once"]
pub struct ExtractIf<'a, T, F, A: Allocator = Global> {
    inner: raw::Extractor<'a, T, A>,
    pick: F,
}

impl<T, F: FnMut(&mut T) -> bool, A: Allocator> Iterator for ExtractIf<'_, T, F, A> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.inner.next_matching(&mut self.pick)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.inner.remaining()))
    }
}

impl<T, F: FnMut(&mut T) -> bool, A: Allocator> FusedIterator for ExtractIf<'_, T, F, A> {}

impl<T: Debug, F, A: Allocator> Debug for ExtractIf<'_, T, F, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("ExtractIf").finish_non_exhaustive()
    }
}
