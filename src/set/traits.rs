//! The standard traits of a set.

use super::TwoWaySet;
use crate::TwoWayMap;
use crate::raw::Allocator;
use core::fmt::{self, Debug, Formatter};
use core::hash::{BuildHasher, Hash};

impl<T: Clone, S: Clone, A: Allocator + Clone> Clone for TwoWaySet<T, S, A> {
    #[inline]
    fn clone(&self) -> Self {
        Self { map: self.map.clone() }
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        self.map.clone_from(&source.map);
    }
}

impl<T: Debug, S, A: Allocator> Debug for TwoWaySet<T, S, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self).finish()
    }
}

impl<T, S: Default, A: Allocator + Default> Default for TwoWaySet<T, S, A> {
    #[inline]
    fn default() -> Self {
        Self { map: TwoWayMap::default() }
    }
}

impl<T: Eq + Hash, S: BuildHasher, A: Allocator> PartialEq for TwoWaySet<T, S, A> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.map == other.map
    }
}

impl<T: Eq + Hash, S: BuildHasher, A: Allocator> Eq for TwoWaySet<T, S, A> {}

impl<T: Eq + Hash, S: BuildHasher, A: Allocator> Extend<T> for TwoWaySet<T, S, A> {
    #[inline]
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        self.map.extend(values.into_iter().map(|value| (value, ())));
    }
}

impl<'a, T: Eq + Hash + Copy, S: BuildHasher, A: Allocator> Extend<&'a T> for TwoWaySet<T, S, A> {
    #[inline]
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, values: I) {
        self.extend(values.into_iter().copied());
    }
}

impl<T: Eq + Hash, S: BuildHasher + Default, A: Allocator + Default> FromIterator<T> for TwoWaySet<T, S, A> {
    /// Of equal values, the first is kept.
    #[inline]
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut set = Self::default();
        set.extend(values);
        set
    }
}

// Only for the default hasher and allocator, so that `TwoWaySet::from([..])` needs no annotation.
#[cfg(target_has_atomic = "ptr")]
impl<T: Eq + Hash, const N: usize> From<[T; N]> for TwoWaySet<T> {
    /// Of equal values, the first is kept.
    fn from(values: [T; N]) -> Self {
        let mut set = Self::new();
        set.extend(values);
        set
    }
}

impl<T, S, A: Allocator> From<TwoWayMap<T, (), S, A>> for TwoWaySet<T, S, A> {
    /// The set of the map's keys. It takes the map's table over, in constant time.
    #[inline]
    fn from(map: TwoWayMap<T, (), S, A>) -> Self {
        Self { map }
    }
}
