//! References to entries, which hold a pin and never a lock.

use super::raw::RawRef;
use core::fmt;
use core::ops::Deref;

/// An entry of a [`ConcurrentTwoWayMap`](super::ConcurrentTwoWayMap), which derefs to the value.
///
/// It blocks nobody, and stays valid and unchanged when the entry is replaced or removed. While it exists its thread is
/// pinned, and its map cannot drop or reuse what is removed, so keep it briefly. It is not `Send`.
///
/// The pin may last until the thread holds no `Ref` into that map. A loop that always gets the next one before it drops
/// the last never unpins, and neither does a thread that leaks one.
///
/// ```
/// let map = two_way_map::ConcurrentTwoWayMap::from([("one", 1)]);
/// let entry = map.get("one").unwrap();
/// map.remove("one");
/// assert_eq!((*entry.key(), *entry), ("one", 1));
/// ```
pub struct Ref<'a, K, V>(pub(super) RawRef<'a, (K, V)>);

impl<K, V> Ref<'_, K, V> {
    /// The key.
    #[inline]
    pub fn key(&self) -> &K {
        self.pair().0
    }

    /// The value.
    #[inline]
    pub fn value(&self) -> &V {
        self.pair().1
    }

    /// The key and the value.
    #[inline]
    pub fn pair(&self) -> (&K, &V) {
        let (key, value) = self.0.get();
        (key, value)
    }
}

impl<K, V> Deref for Ref<'_, K, V> {
    type Target = V;

    #[inline]
    fn deref(&self) -> &V {
        self.value()
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for Ref<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ref").field("key", self.key()).field("value", self.value()).finish()
    }
}

impl<K, V: fmt::Display> fmt::Display for Ref<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value().fmt(f)
    }
}

/// A value of a [`ConcurrentTwoWaySet`](super::ConcurrentTwoWaySet), to which it derefs. It pins as a [`Ref`] does.
///
/// ```
/// let set = two_way_map::ConcurrentTwoWaySet::from([String::from("one")]);
/// assert_eq!(set.get("one").unwrap().len(), 3);
/// ```
pub struct SetRef<'a, T>(pub(super) Ref<'a, T, ()>);

impl<T> SetRef<'_, T> {
    /// The value.
    #[inline]
    pub fn key(&self) -> &T {
        self.0.key()
    }
}

impl<T> Deref for SetRef<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.key()
    }
}

impl<T: fmt::Debug> fmt::Debug for SetRef<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.key().fmt(f)
    }
}

impl<T: fmt::Display> fmt::Display for SetRef<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.key().fmt(f)
    }
}
