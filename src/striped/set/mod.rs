//! [`StripedTwoWaySet`], its guard and its iterators.

// The order of these is the order of the set's methods in its documentation.
mod build;

mod access;

mod snapshot;

mod tasks;

pub use snapshot::Snapshot;

use super::StripedTwoWayMap;
use crate::{DefaultHashBuilder, TwoWayMap, TwoWaySet};
use core::fmt::{self, Debug, Formatter};
use core::hash::{BuildHasher, Hash};
use core::iter::FusedIterator;

/// A hash set for many threads. Each method behaves as that of [`StripedTwoWayMap`] with the same name.
///
/// ```
/// let seen = two_way_map::StripedTwoWaySet::new();
/// assert!(seen.insert("/index.html"));
/// assert!(!seen.insert("/index.html"));
/// ```
#[doc(alias = "DashSet", alias = "HashSet")]
pub struct StripedTwoWaySet<K, S = DefaultHashBuilder> {
    pub(crate) map: StripedTwoWayMap<K, (), S>,
}

/// A key of a set that is locked, so that it cannot be removed. It dereferences to the key.
pub struct Ref<'a, K>(pub(super) super::Ref<'a, K, ()>);

/// The keys of a set. From [`iter`](StripedTwoWaySet::iter).
#[derive(Debug)]
pub struct Iter<'a, K>(super::Iter<'a, K, ()>);

/// Removes a set's keys. From [`drain`](StripedTwoWaySet::drain).
#[derive(Debug)]
pub struct Drain<'a, K>(super::Drain<'a, K, ()>);

/// The keys of a set that was consumed.
#[derive(Debug)]
pub struct OwningIter<K>(super::OwningIter<K, ()>);

impl<K: Eq + Hash, S: BuildHasher + Default> Default for StripedTwoWaySet<K, S> {
    fn default() -> Self {
        Self { map: StripedTwoWayMap::default() }
    }
}

impl<K: Eq + Clone, S: Clone> Clone for StripedTwoWaySet<K, S> {
    #[cfg_attr(debug_assertions, track_caller)]
    fn clone(&self) -> Self {
        Self { map: self.map.clone() }
    }
}

/// As dashmap's set does, it prints as a map whose values are `()`.
impl<K: Debug, S> Debug for StripedTwoWaySet<K, S> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.map.fmt(f)
    }
}

impl<K: Eq + Hash, S: BuildHasher> Extend<K> for StripedTwoWaySet<K, S> {
    fn extend<I: IntoIterator<Item = K>>(&mut self, keys: I) {
        self.map.extend(keys.into_iter().map(|key| (key, ())));
    }
}

impl<K: Eq + Hash, S: BuildHasher + Default> FromIterator<K> for StripedTwoWaySet<K, S> {
    fn from_iter<I: IntoIterator<Item = K>>(keys: I) -> Self {
        Self { map: keys.into_iter().map(|key| (key, ())).collect() }
    }
}

impl<K: Eq + Hash, const N: usize> From<[K; N]> for StripedTwoWaySet<K> {
    fn from(keys: [K; N]) -> Self {
        Self::from_iter(keys)
    }
}

impl<K: Eq + Hash, S: BuildHasher> From<TwoWaySet<K, S>> for StripedTwoWaySet<K, S> {
    fn from(set: TwoWaySet<K, S>) -> Self {
        Self { map: set.map.into() }
    }
}

impl<K: Eq + Hash, S: BuildHasher> From<StripedTwoWaySet<K, S>> for TwoWaySet<K, S> {
    fn from(set: StripedTwoWaySet<K, S>) -> Self {
        Self { map: TwoWayMap::from(set.map) }
    }
}

impl<K, S> IntoIterator for StripedTwoWaySet<K, S> {
    type Item = K;
    type IntoIter = OwningIter<K>;

    fn into_iter(self) -> OwningIter<K> {
        OwningIter(self.map.into_iter())
    }
}

impl<'a, K, S> IntoIterator for &'a StripedTwoWaySet<K, S> {
    type Item = Ref<'a, K>;
    type IntoIter = Iter<'a, K>;

    fn into_iter(self) -> Iter<'a, K> {
        self.iter()
    }
}

impl<K> Ref<'_, K> {
    /// The key, as it is stored.
    #[inline]
    pub fn key(&self) -> &K {
        self.0.key()
    }
}

impl<K> core::ops::Deref for Ref<'_, K> {
    type Target = K;

    #[inline]
    fn deref(&self) -> &K {
        self.key()
    }
}

impl<K: Debug> Debug for Ref<'_, K> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ref").field("k", self.key()).finish()
    }
}

macro_rules! iterator {
    ($name:ident<$($lifetime:lifetime,)? K>, $item:ty, $yield:expr) => {
        impl<$($lifetime,)? K> Iterator for $name<$($lifetime,)? K> {
            type Item = $item;

            #[cfg_attr(debug_assertions, inline, track_caller)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn next(&mut self) -> Option<$item> {
                self.0.next().map($yield)
            }
        }

        impl<$($lifetime,)? K> FusedIterator for $name<$($lifetime,)? K> {}
    };
}

iterator!(Iter<'a, K>, Ref<'a, K>, Ref);
iterator!(Drain<'a, K>, K, |(key, ())| key);
iterator!(OwningIter<K>, K, |(key, ())| key);
