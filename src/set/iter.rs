//! Visiting every value.

use super::TwoWaySet;
use crate::forward::{debug_as_list, forward_clone, forward_default, forward_iterator};
use crate::raw::{self, Allocator, Global};
use core::fmt::{self, Debug, Formatter};
use core::iter::FusedIterator;

impl<T, S, A: Allocator> TwoWaySet<T, S, A> {
    /// Visits every value, in arbitrary order. It skips empty segments, and scans the whole of the others.
    ///
    /// ```
    /// assert_eq!(two_way_map::TwoWaySet::from([7, 8]).iter().sum::<i32>(), 15);
    /// ```
    #[inline]
    pub fn iter(&self) -> Iter<'_, T> {
        Iter { inner: self.map.table.iter() }
    }

    /// Takes every value out, and keeps the memory. Dropping the iterator drops the values that it has not yielded.
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::from([7, 8]);
    /// assert_eq!(set.drain().max(), Some(8));
    /// assert!(set.is_empty());
    /// ```
    #[inline]
    pub fn drain(&mut self) -> Drain<'_, T, A> {
        Drain { inner: self.map.table.drain() }
    }

    /// Takes out the values that `pick` accepts, as the iterator reaches them. The others stay, and so do all that it
    /// never reaches.
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::from([-7, 8]);
    /// assert_eq!(Vec::from_iter(set.extract_if(|&n| n < 0)), [-7]);
    /// assert_eq!(Vec::from_iter(set), [8]);
    /// ```
    #[inline]
    pub fn extract_if<F: FnMut(&T) -> bool>(&mut self, pick: F) -> ExtractIf<'_, T, F, A> {
        ExtractIf { inner: self.map.table.extractor(), pick }
    }

    /// Drops the values that `keep` rejects.
    ///
    /// ```
    /// let mut set = two_way_map::TwoWaySet::from([-7, 8]);
    /// set.retain(|&n| n < 0);
    /// assert_eq!(Vec::from_iter(set), [-7]);
    /// ```
    #[inline]
    pub fn retain<F: FnMut(&T) -> bool>(&mut self, mut keep: F) {
        self.map.retain(|value, ()| keep(value));
    }
}

impl<'a, T, S, A: Allocator> IntoIterator for &'a TwoWaySet<T, S, A> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;

    #[inline]
    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<T, S, A: Allocator> IntoIterator for TwoWaySet<T, S, A> {
    type Item = T;
    type IntoIter = IntoIter<T, A>;

    #[inline]
    fn into_iter(self) -> IntoIter<T, A> {
        IntoIter { inner: self.map.table.into_iter() }
    }
}

/// A set's values, from [`TwoWaySet::iter`].
pub struct Iter<'a, T> {
    inner: raw::Iter<'a, (T, ())>,
}

/// A set's owned values, from [`TwoWaySet::into_iter`].
pub struct IntoIter<T, A: Allocator = Global> {
    inner: raw::IntoIter<(T, ()), A>,
}

/// The values that [`TwoWaySet::drain`] takes out.
pub struct Drain<'a, T, A: Allocator = Global> {
    inner: raw::Drain<'a, (T, ()), A>,
}

forward_iterator!(Iter<'a, T> => &'a T, |(value, ())| value);
forward_iterator!(IntoIter<T, A: Allocator> => T, |(value, ())| value);
forward_iterator!(Drain<'a, T, A: Allocator> => T, |(value, ())| value);

forward_clone!(Iter<'a, T>);
forward_default!(Iter<'a, T>, IntoIter<T, A: Allocator + Default>);

debug_as_list!(Iter<'a, T> where [T: Debug], |this| this.clone());
debug_as_list!(IntoIter<T, A: Allocator> where [T: Debug], |this| this.inner.iter().map(|pair| &pair.0));
debug_as_list!(Drain<'a, T, A: Allocator> where [T: Debug], |this| this.inner.iter().map(|pair| &pair.0));

/// The values that [`TwoWaySet::extract_if`] takes out.
#[must_use = "this removes nothing until it is iterated; `retain` removes at once"]
pub struct ExtractIf<'a, T, F, A: Allocator = Global> {
    inner: raw::Extractor<'a, (T, ()), A>,
    pick: F,
}

impl<T, F, A: Allocator> Iterator for ExtractIf<'_, T, F, A>
where
    F: FnMut(&T) -> bool,
{
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.inner.next_matching(|(value, ())| (self.pick)(value)).map(|(value, ())| value)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.inner.remaining()))
    }
}

impl<T, F, A: Allocator> FusedIterator for ExtractIf<'_, T, F, A> where F: FnMut(&T) -> bool {}

impl<T: Debug, F, A: Allocator> Debug for ExtractIf<'_, T, F, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("ExtractIf").finish_non_exhaustive()
    }
}
