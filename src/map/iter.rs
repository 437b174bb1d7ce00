//! Visiting every entry.

use super::TwoWayMap;
use crate::forward::{debug_as_list, forward_clone, forward_default, forward_iterator};
use crate::raw::{self, Allocator, Global};
use core::fmt::{self, Debug, Formatter};
use core::iter::FusedIterator;

impl<K, V, S, A: Allocator> TwoWayMap<K, V, S, A> {
    /// Visits every entry, in arbitrary order. It skips empty segments, and scans the whole of the others.
    ///
    /// ```
    /// let order = two_way_map::TwoWayMap::from([(5, 2), (20, 3)]);
    /// assert_eq!(order.iter().map(|(price, count)| price * count).sum::<i32>(), 70);
    /// ```
    #[inline]
    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter { inner: self.table.iter() }
    }

    /// Visits every entry, with its value to change in place.
    ///
    /// ```
    /// let mut squares = two_way_map::TwoWayMap::from([(3, 0), (4, 0)]);
    /// squares.iter_mut().for_each(|(n, square)| *square = n * n);
    /// assert_eq!(squares[&4], 16);
    /// ```
    #[inline]
    pub fn iter_mut(&mut self) -> IterMut<'_, K, V> {
        IterMut { inner: self.table.pairs_mut() }
    }

    /// Visits every key.
    ///
    /// ```
    /// let map = two_way_map::TwoWayMap::from([('a', 97), ('b', 98)]);
    /// assert_eq!(map.keys().max(), Some(&'b'));
    /// ```
    #[inline]
    pub fn keys(&self) -> Keys<'_, K, V> {
        Keys { inner: self.table.iter() }
    }

    /// Visits every value.
    ///
    /// ```
    /// let map = two_way_map::TwoWayMap::from([('a', 97), ('b', 98)]);
    /// assert_eq!(map.values().min(), Some(&97));
    /// ```
    #[inline]
    pub fn values(&self) -> Values<'_, K, V> {
        Values { inner: self.table.iter() }
    }

    /// Visits every value, to change in place.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::from([('a', 97), ('b', 98)]);
    /// map.values_mut().for_each(|code| *code -= 32);
    /// assert_eq!(map[&'a'], 65);
    /// ```
    #[inline]
    pub fn values_mut(&mut self) -> ValuesMut<'_, K, V> {
        ValuesMut { inner: self.table.pairs_mut() }
    }

    /// Turns the map into its keys.
    ///
    /// ```
    /// let map = two_way_map::TwoWayMap::from([('a', 97), ('b', 98)]);
    /// assert_eq!(map.into_keys().max(), Some('b'));
    /// ```
    #[inline]
    pub fn into_keys(self) -> IntoKeys<K, V, A> {
        IntoKeys { inner: self.table.into_iter() }
    }

    /// Turns the map into its values.
    ///
    /// ```
    /// let map = two_way_map::TwoWayMap::from([('a', 97), ('b', 98)]);
    /// assert_eq!(map.into_values().min(), Some(97));
    /// ```
    #[inline]
    pub fn into_values(self) -> IntoValues<K, V, A> {
        IntoValues { inner: self.table.into_iter() }
    }

    /// Takes every entry out, and keeps the memory. Dropping the iterator drops the entries that it has not yielded.
    ///
    /// ```
    /// let mut map = two_way_map::TwoWayMap::from([('a', 97), ('b', 98)]);
    /// assert_eq!(map.drain().max(), Some(('b', 98)));
    /// assert!(map.is_empty());
    /// ```
    #[inline]
    pub fn drain(&mut self) -> Drain<'_, K, V, A> {
        Drain { inner: self.table.drain() }
    }

    /// Takes out the entries that `pick` accepts, as the iterator reaches them. The others stay, and so do all that
    /// it never reaches.
    ///
    /// ```
    /// let mut timers = two_way_map::TwoWayMap::from([("ping", 1), ("save", 60)]);
    /// let due: Vec<_> = timers.extract_if(|_, seconds| { *seconds -= 1; *seconds == 0 }).collect();
    /// assert_eq!(due, [("ping", 0)]);
    /// assert_eq!(timers["save"], 59);
    /// ```
    #[inline]
    pub fn extract_if<F: FnMut(&K, &mut V) -> bool>(&mut self, pick: F) -> ExtractIf<'_, K, V, F, A> {
        ExtractIf { inner: self.table.extractor(), pick }
    }

    /// Drops the entries that `keep` rejects.
    ///
    /// ```
    /// let mut stock = two_way_map::TwoWayMap::from([("bolt", 40), ("nut", 0)]);
    /// stock.retain(|_, count| *count > 0);
    /// assert_eq!(Vec::from_iter(stock), [("bolt", 40)]);
    /// ```
    #[inline]
    pub fn retain<F: FnMut(&K, &mut V) -> bool>(&mut self, mut keep: F) {
        self.table.retain(|(key, value)| keep(key, value));
    }
}

impl<'a, K, V, S, A: Allocator> IntoIterator for &'a TwoWayMap<K, V, S, A> {
    type Item = (&'a K, &'a V);
    type IntoIter = Iter<'a, K, V>;

    #[inline]
    fn into_iter(self) -> Iter<'a, K, V> {
        self.iter()
    }
}

impl<'a, K, V, S, A: Allocator> IntoIterator for &'a mut TwoWayMap<K, V, S, A> {
    type Item = (&'a K, &'a mut V);
    type IntoIter = IterMut<'a, K, V>;

    #[inline]
    fn into_iter(self) -> IterMut<'a, K, V> {
        self.iter_mut()
    }
}

impl<K, V, S, A: Allocator> IntoIterator for TwoWayMap<K, V, S, A> {
    type Item = (K, V);
    type IntoIter = IntoIter<K, V, A>;

    #[inline]
    fn into_iter(self) -> IntoIter<K, V, A> {
        IntoIter { inner: self.table.into_iter() }
    }
}

/// A map's entries, from [`TwoWayMap::iter`].
pub struct Iter<'a, K, V> {
    inner: raw::Iter<'a, (K, V)>,
}

/// A map's entries with mutable values, from [`TwoWayMap::iter_mut`].
pub struct IterMut<'a, K, V> {
    inner: raw::PairsMut<'a, K, V>,
}

/// A map's keys, from [`TwoWayMap::keys`].
pub struct Keys<'a, K, V> {
    inner: raw::Iter<'a, (K, V)>,
}

/// A map's values, from [`TwoWayMap::values`].
pub struct Values<'a, K, V> {
    inner: raw::Iter<'a, (K, V)>,
}

/// A map's mutable values, from [`TwoWayMap::values_mut`].
pub struct ValuesMut<'a, K, V> {
    inner: raw::PairsMut<'a, K, V>,
}

/// A map's owned entries, from [`TwoWayMap::into_iter`].
pub struct IntoIter<K, V, A: Allocator = Global> {
    inner: raw::IntoIter<(K, V), A>,
}

/// A map's owned keys, from [`TwoWayMap::into_keys`].
pub struct IntoKeys<K, V, A: Allocator = Global> {
    inner: raw::IntoIter<(K, V), A>,
}

/// A map's owned values, from [`TwoWayMap::into_values`].
pub struct IntoValues<K, V, A: Allocator = Global> {
    inner: raw::IntoIter<(K, V), A>,
}

/// The entries that [`TwoWayMap::drain`] takes out.
pub struct Drain<'a, K, V, A: Allocator = Global> {
    inner: raw::Drain<'a, (K, V), A>,
}

forward_iterator!(Iter<'a, K, V> => (&'a K, &'a V), |(key, value)| (key, value));
forward_iterator!(IterMut<'a, K, V> => (&'a K, &'a mut V), |pair| pair);
forward_iterator!(Keys<'a, K, V> => &'a K, |(key, _)| key);
forward_iterator!(Values<'a, K, V> => &'a V, |(_, value)| value);
forward_iterator!(ValuesMut<'a, K, V> => &'a mut V, |(_, value)| value);
forward_iterator!(IntoIter<K, V, A: Allocator> => (K, V), |pair| pair);
forward_iterator!(IntoKeys<K, V, A: Allocator> => K, |(key, _)| key);
forward_iterator!(IntoValues<K, V, A: Allocator> => V, |(_, value)| value);
forward_iterator!(Drain<'a, K, V, A: Allocator> => (K, V), |pair| pair);

forward_clone!(Iter<'a, K, V>, Keys<'a, K, V>, Values<'a, K, V>);
forward_default!(Iter<'a, K, V>, IterMut<'a, K, V>, Keys<'a, K, V>, Values<'a, K, V>, ValuesMut<'a, K, V>);
forward_default!(IntoIter<K, V, A: Allocator + Default>, IntoKeys<K, V, A: Allocator + Default>, IntoValues<K, V, A: Allocator + Default>);

debug_as_list!(Iter<'a, K, V> where [K: Debug, V: Debug], |this| this.clone());
debug_as_list!(IterMut<'a, K, V> where [K: Debug, V: Debug], |this| this.inner.iter());
debug_as_list!(Keys<'a, K, V> where [K: Debug], |this| this.clone());
debug_as_list!(Values<'a, K, V> where [V: Debug], |this| this.clone());
debug_as_list!(ValuesMut<'a, K, V> where [V: Debug], |this| this.inner.iter().map(|pair| &pair.1));
debug_as_list!(IntoIter<K, V, A: Allocator> where [K: Debug, V: Debug], |this| this.inner.iter());
debug_as_list!(IntoKeys<K, V, A: Allocator> where [K: Debug], |this| this.inner.iter().map(|pair| &pair.0));
debug_as_list!(IntoValues<K, V, A: Allocator> where [V: Debug], |this| this.inner.iter().map(|pair| &pair.1));
debug_as_list!(Drain<'a, K, V, A: Allocator> where [K: Debug, V: Debug], |this| this.inner.iter());

/// The entries that [`TwoWayMap::extract_if`] takes out.
#[must_use = "this removes nothing until it is iterated; `retain` removes at once"]
pub struct ExtractIf<'a, K, V, F, A: Allocator = Global> {
    inner: raw::Extractor<'a, (K, V), A>,
    pick: F,
}

impl<K, V, F, A: Allocator> Iterator for ExtractIf<'_, K, V, F, A>
where
    F: FnMut(&K, &mut V) -> bool,
{
    type Item = (K, V);

    #[inline]
    fn next(&mut self) -> Option<(K, V)> {
        self.inner.next_matching(|(key, value)| (self.pick)(key, value))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.inner.remaining()))
    }
}

impl<K, V, F, A: Allocator> FusedIterator for ExtractIf<'_, K, V, F, A> where F: FnMut(&K, &mut V) -> bool {}

impl<K: Debug, V: Debug, F, A: Allocator> Debug for ExtractIf<'_, K, V, F, A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("ExtractIf").finish_non_exhaustive()
    }
}
