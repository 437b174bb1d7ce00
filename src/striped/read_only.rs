//! A map that can no longer change, and so needs no locks.

use super::operations::is_key;
use super::raw::Frozen;
use super::{StripedTwoWayMap, stripe_at};
use crate::DefaultHashBuilder;
use crate::hash::Placement;
use alloc::boxed::Box;
use core::borrow::Borrow;
use core::fmt::{self, Debug, Formatter};
use core::hash::{BuildHasher, Hash};

/// A map that gives plain references and takes no lock. From [`into_read_only`](StripedTwoWayMap::into_read_only).
#[derive(Clone)]
pub struct ReadOnlyView<K, V, S = DefaultHashBuilder> {
    pub(super) stripes: Box<[Frozen<K, V>]>,
    hasher: S,
    place: fn(&S, &K) -> Placement,
}

impl<K: Eq + Hash, V, S: BuildHasher> StripedTwoWayMap<K, V, S> {
    /// Freezes the map. No entry is copied.
    ///
    /// ```
    /// let ages = two_way_map::StripedTwoWayMap::from([("oak", 300)]).into_read_only();
    /// assert_eq!(ages.get("oak"), Some(&300));
    /// ```
    pub fn into_read_only(self) -> ReadOnlyView<K, V, S> {
        let Self { stripes, hasher, place, .. } = self;
        let stripes = stripes.into_iter().map(|stripe| Frozen::new(stripe, &|key| place(&hasher, key))).collect();
        ReadOnlyView { stripes, hasher, place }
    }
}

impl<K, V, S> ReadOnlyView<K, V, S> {
    /// The map again.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// let map = map.into_read_only().into_inner();
    /// assert_eq!(map.insert("oak", 301), Some(300));
    /// ```
    pub fn into_inner(self) -> StripedTwoWayMap<K, V, S> {
        let Self { stripes, hasher, place } = self;
        StripedTwoWayMap::from_parts(stripes.into_iter().map(Frozen::thaw).collect(), hasher, place)
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.stripes.iter().map(Frozen::len).sum()
    }

    /// Whether it has no entry.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The map's [`capacity`](StripedTwoWayMap::capacity).
    pub fn capacity(&self) -> usize {
        self.stripes.iter().map(Frozen::capacity).sum()
    }

    /// The entries, in no particular order.
    ///
    /// ```
    /// let ages = two_way_map::StripedTwoWayMap::from([("oak", 300), ("elm", 90)]).into_read_only();
    /// assert_eq!(ages.iter().max_by_key(|(_, age)| **age), Some((&"oak", &300)));
    /// ```
    pub fn iter(&self) -> impl Iterator<Item = (&K, &V)> {
        self.stripes.iter().flat_map(Frozen::iter)
    }

    /// The keys, in the order of [`iter`](Self::iter).
    ///
    /// ```
    /// let ages = two_way_map::StripedTwoWayMap::from([("oak", 300), ("elm", 90)]).into_read_only();
    /// assert_eq!(ages.keys().min(), Some(&"elm"));
    /// ```
    pub fn keys(&self) -> impl Iterator<Item = &K> {
        self.iter().map(|(key, _)| key)
    }

    /// The values, in the order of [`iter`](Self::iter).
    ///
    /// ```
    /// let ages = two_way_map::StripedTwoWayMap::from([("oak", 300), ("elm", 90)]).into_read_only();
    /// assert_eq!(ages.values().sum::<i32>(), 390);
    /// ```
    pub fn values(&self) -> impl Iterator<Item = &V> {
        self.iter().map(|(_, value)| value)
    }
}

impl<K: Eq + Hash, V, S: BuildHasher> ReadOnlyView<K, V, S> {
    /// A key as it is stored, and its value.
    ///
    /// ```
    /// let ages = two_way_map::StripedTwoWayMap::from([("oak", 300)]).into_read_only();
    /// assert_eq!(ages.get_key_value("oak"), Some((&"oak", &300)));
    /// ```
    #[inline]
    pub fn get_key_value<Q>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        let at = Placement::of(&self.hasher, key);
        stripe_at(&self.stripes, at).find(at, is_key(key))
    }

    /// A key's value.
    ///
    /// ```
    /// let ages = two_way_map::StripedTwoWayMap::from([("oak", 300)]).into_read_only();
    /// assert_eq!((ages.get("oak"), ages.get("elm")), (Some(&300), None));
    /// ```
    #[inline]
    pub fn get<Q>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        Some(self.get_key_value(key)?.1)
    }

    /// Whether a key is present.
    ///
    /// ```
    /// let ages = two_way_map::StripedTwoWayMap::from([("oak", 300)]).into_read_only();
    /// assert!(ages.contains_key("oak") && !ages.contains_key("elm"));
    /// ```
    #[inline]
    pub fn contains_key<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.get_key_value(key).is_some()
    }
}

impl<K: Debug, V: Debug, S> Debug for ReadOnlyView<K, V, S> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
