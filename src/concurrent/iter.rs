//! Iterators over the map and the set.

use super::raw::{IntoEntries, RawIter};
use super::{ConcurrentTwoWayMap, ConcurrentTwoWaySet, Ref, SetRef};
use core::iter::FusedIterator;

/// Implements `Debug` for iterators that cannot show what is still to come.
macro_rules! opaque_debug {
    ($($name:ident<$($parameter:tt),*>),*) => {$(
        impl<$($parameter),*> core::fmt::Debug for $name<$($parameter),*> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}
pub(super) use opaque_debug;

/// Implements an iterator that maps the items of its one field.
macro_rules! mapping_iterator {
    ($name:ident<$($parameter:tt),*>, $item:ty, $map:expr) => {
        impl<$($parameter),*> Iterator for $name<$($parameter),*> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                self.0.next().map($map)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }
        }

        impl<$($parameter),*> FusedIterator for $name<$($parameter),*> {}

        opaque_debug!($name<$($parameter),*>);
    };
}

/// The iterator of [`ConcurrentTwoWayMap::iter`]. It pins its thread, as a [`Ref`] does.
#[must_use = "iterators are lazy"]
pub struct Iter<'a, K, V>(pub(super) RawIter<'a, (K, V)>);

/// Moves the entries out of a [`ConcurrentTwoWayMap`].
///
/// ```
/// let map = two_way_map::ConcurrentTwoWayMap::from([(1, 'a')]);
/// assert!(map.into_iter().eq([(1, 'a')]));
/// ```
#[must_use = "iterators are lazy"]
pub struct IntoIter<K, V>(IntoEntries<(K, V)>);

/// The iterator of [`ConcurrentTwoWaySet::iter`]. It pins its thread, as a [`Ref`] does.
#[must_use = "iterators are lazy"]
pub struct SetIter<'a, T>(pub(super) Iter<'a, T, ()>);

/// Moves the values out of a [`ConcurrentTwoWaySet`].
///
/// ```
/// assert!(two_way_map::ConcurrentTwoWaySet::from([1]).into_iter().eq([1]));
/// ```
#[must_use = "iterators are lazy"]
pub struct SetIntoIter<T>(IntoIter<T, ()>);

mapping_iterator!(Iter<'a, K, V>, Ref<'a, K, V>, Ref);
mapping_iterator!(IntoIter<K, V>, (K, V), |entry| entry);
mapping_iterator!(SetIter<'a, T>, SetRef<'a, T>, SetRef);
mapping_iterator!(SetIntoIter<T>, T, |(value, ())| value);

impl<K, V> ExactSizeIterator for IntoIter<K, V> {}
impl<T> ExactSizeIterator for SetIntoIter<T> {}

impl<K, V, S> IntoIterator for ConcurrentTwoWayMap<K, V, S> {
    type Item = (K, V);
    type IntoIter = IntoIter<K, V>;

    fn into_iter(self) -> Self::IntoIter {
        IntoIter(self.raw.into_entries())
    }
}

impl<'a, K, V, S> IntoIterator for &'a ConcurrentTwoWayMap<K, V, S> {
    type Item = Ref<'a, K, V>;
    type IntoIter = Iter<'a, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<T, S> IntoIterator for ConcurrentTwoWaySet<T, S> {
    type Item = T;
    type IntoIter = SetIntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        SetIntoIter(self.map.into_iter())
    }
}

impl<'a, T, S> IntoIterator for &'a ConcurrentTwoWaySet<T, S> {
    type Item = SetRef<'a, T>;
    type IntoIter = SetIter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
