//! The guards.

use super::raw::{Exclusive, MappedExclusive, MappedShared, Shared};
use core::fmt::{self, Debug, Display, Formatter};
use core::ops::{Deref, DerefMut};

/// A key that is locked for reading. It dereferences to the value.
pub struct Ref<'a, K, V>(pub(super) Shared<'a, K, V>);

/// A key that is locked for writing. It dereferences to the value.
pub struct RefMut<'a, K, V>(pub(super) Exclusive<'a, K, V>);

/// A [`Ref`] that shows a part of the value.
pub struct MappedRef<'a, K, V, T: ?Sized>(MappedShared<'a, K, V, T>);

/// A [`RefMut`] that shows a part of the value.
pub struct MappedRefMut<'a, K, V, T: ?Sized>(MappedExclusive<'a, K, V, T>);

/// What every guard has. `$shown` is the type that it dereferences to.
macro_rules! reading {
    ($guard:ident<K, V $(, $part:ident)?>, $shown:ident) => {
        impl<K, V $(, $part: ?Sized)?> $guard<'_, K, V $(, $part)?> {
            /// The key, as it is stored.
            #[inline]
            pub fn key(&self) -> &K {
                self.0.pair().0
            }

            /// What the guard dereferences to.
            #[inline]
            pub fn value(&self) -> &$shown {
                self.0.pair().1
            }

            /// The key and the value.
            #[inline]
            pub fn pair(&self) -> (&K, &$shown) {
                self.0.pair()
            }
        }

        impl<K, V $(, $part: ?Sized)?> Deref for $guard<'_, K, V $(, $part)?> {
            type Target = $shown;

            #[inline]
            fn deref(&self) -> &$shown {
                self.value()
            }
        }

        impl<K: Debug, V $(, $part: ?Sized)?> Debug for $guard<'_, K, V $(, $part)?>
        where
            $shown: Debug,
        {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($guard)).field("k", self.key()).field("v", &self.value()).finish()
            }
        }
    };
}

macro_rules! writing {
    ($guard:ident<K, V $(, $part:ident)?>, $shown:ident) => {
        impl<K, V $(, $part: ?Sized)?> $guard<'_, K, V $(, $part)?> {
            /// The value, to change.
            #[inline]
            pub fn value_mut(&mut self) -> &mut $shown {
                self.0.pair_mut().1
            }

            /// The key, and the value to change.
            #[inline]
            pub fn pair_mut(&mut self) -> (&K, &mut $shown) {
                self.0.pair_mut()
            }
        }

        impl<K, V $(, $part: ?Sized)?> DerefMut for $guard<'_, K, V $(, $part)?> {
            #[inline]
            fn deref_mut(&mut self) -> &mut $shown {
                self.value_mut()
            }
        }
    };
}

reading!(Ref<K, V>, V);
reading!(RefMut<K, V>, V);
reading!(MappedRef<K, V, T>, T);
reading!(MappedRefMut<K, V, T>, T);
writing!(RefMut<K, V>, V);
writing!(MappedRefMut<K, V, T>, T);

impl<'a, K, V> Ref<'a, K, V> {
    /// A guard that shows the part of the value that `f` picks.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(1, ("oak", 300))]);
    /// assert_eq!(*map.get(&1).unwrap().map(|tree| &tree.1), 300);
    /// ```
    pub fn map<F: FnOnce(&V) -> &T, T: ?Sized>(self, f: F) -> MappedRef<'a, K, V, T> {
        MappedRef(self.0.into_mapped()).map(f)
    }

    /// As [`map`](Self::map), but gives the guard back if `f` finds no such part.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(1, vec![7])]);
    /// let whole = map.get(&1).unwrap().try_map(|list| list.get(5)).unwrap_err();
    /// assert_eq!(*whole.try_map(|list| list.first()).unwrap(), 7);
    /// ```
    pub fn try_map<F: FnOnce(&V) -> Option<&T>, T: ?Sized>(self, f: F) -> Result<MappedRef<'a, K, V, T>, Self> {
        self.0.into_mapped().try_map(f).map(MappedRef).map_err(|whole| Self(whole.into_whole()))
    }
}

impl<'a, K, V> RefMut<'a, K, V> {
    /// Lets readers in, with no writer in between.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::new();
    /// let first = map.entry("oak").or_insert(300).downgrade();
    /// assert_eq!(*map.get("oak").unwrap(), *first);
    /// ```
    pub fn downgrade(self) -> Ref<'a, K, V> {
        Ref(self.0.downgrade())
    }

    /// A guard that shows the part of the value that `f` picks.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(1, vec![7])]);
    /// *map.get_mut(&1).unwrap().map(|list| &mut list[0]) += 1;
    /// assert_eq!(*map.get(&1).unwrap(), [8]);
    /// ```
    pub fn map<F: FnOnce(&mut V) -> &mut T, T: ?Sized>(self, f: F) -> MappedRefMut<'a, K, V, T> {
        MappedRefMut(self.0.into_mapped()).map(f)
    }

    /// As [`map`](Self::map), but gives the guard back if `f` finds no such part.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(1, vec![7])]);
    /// let whole = map.get_mut(&1).unwrap().try_map(|list| list.get_mut(5)).unwrap_err();
    /// *whole.try_map(|list| list.first_mut()).unwrap() += 1;
    /// assert_eq!(*map.get(&1).unwrap(), [8]);
    /// ```
    pub fn try_map<F, T: ?Sized>(self, f: F) -> Result<MappedRefMut<'a, K, V, T>, Self>
    where
        F: FnOnce(&mut V) -> Option<&mut T>,
    {
        self.0.into_mapped().try_map(f).map(MappedRefMut).map_err(|whole| Self(whole.into_whole()))
    }
}

impl<'a, K, V, T: ?Sized> MappedRef<'a, K, V, T> {
    /// As [`Ref::map`].
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(1, ("oak", vec![7]))]);
    /// let list = map.get(&1).unwrap().map(|tree| &tree.1);
    /// assert_eq!(*list.map(|list| &list[0]), 7);
    /// ```
    pub fn map<F: FnOnce(&T) -> &T2, T2: ?Sized>(self, f: F) -> MappedRef<'a, K, V, T2> {
        self.try_map(|part| Some(f(part))).unwrap_or_else(|_| unreachable!())
    }

    /// As [`Ref::try_map`].
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(1, ("oak", vec![7]))]);
    /// let list = map.get(&1).unwrap().map(|tree| &tree.1);
    /// let list = list.try_map(|list| list.get(5)).unwrap_err();
    /// assert_eq!(*list.try_map(|list| list.first()).unwrap(), 7);
    /// ```
    pub fn try_map<F: FnOnce(&T) -> Option<&T2>, T2: ?Sized>(self, f: F) -> Result<MappedRef<'a, K, V, T2>, Self> {
        self.0.try_map(f).map(MappedRef).map_err(Self)
    }
}

impl<'a, K, V, T: ?Sized> MappedRefMut<'a, K, V, T> {
    /// As [`RefMut::map`].
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(1, ("oak", vec![7]))]);
    /// let list = map.get_mut(&1).unwrap().map(|tree| &mut tree.1);
    /// *list.map(|list| &mut list[0]) += 1;
    /// assert_eq!(map.get(&1).unwrap().1, [8]);
    /// ```
    pub fn map<F: FnOnce(&mut T) -> &mut T2, T2: ?Sized>(self, f: F) -> MappedRefMut<'a, K, V, T2> {
        self.try_map(|part| Some(f(part))).unwrap_or_else(|_| unreachable!())
    }

    /// As [`RefMut::try_map`].
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(1, ("oak", vec![7]))]);
    /// let list = map.get_mut(&1).unwrap().map(|tree| &mut tree.1);
    /// let list = list.try_map(|list| list.get_mut(5)).unwrap_err();
    /// *list.try_map(|list| list.first_mut()).unwrap() += 1;
    /// assert_eq!(map.get(&1).unwrap().1, [8]);
    /// ```
    pub fn try_map<F, T2: ?Sized>(self, f: F) -> Result<MappedRefMut<'a, K, V, T2>, Self>
    where
        F: FnOnce(&mut T) -> Option<&mut T2>,
    {
        self.0.try_map(f).map(MappedRefMut).map_err(Self)
    }
}

impl<K, V, T: Display + ?Sized> Display for MappedRef<'_, K, V, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.value().fmt(f)
    }
}

impl<K, V, T: AsRef<U> + ?Sized, U: ?Sized> AsRef<U> for MappedRef<'_, K, V, T> {
    fn as_ref(&self) -> &U {
        self.value().as_ref()
    }
}
