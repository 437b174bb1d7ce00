//! Iteration, and the methods that go through every key.

use super::raw::{Exclusive, InUse, Kind, LazyStripe, Owned, Shared, Stripes, Tour, Unavailable};
use super::{Ref, RefMut, StripedTwoWayMap};
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt::{self, Debug, Formatter};
use core::hash::{BuildHasher, Hash};
use core::iter::{Flatten, FusedIterator};
use core::marker::PhantomData;
use core::time::Duration;

/// Loans of the entries of some stripes, one at a time.
pub(super) struct Loans<'a, K, V, L> {
    tour: Option<Tour<'a, K, V, L>>,
    rest: Stripes<'a, K, V, L>,
}

impl<'a, K, V, L: Kind<'a, K, V>> Loans<'a, K, V, L> {
    pub(super) fn new(stripes: &'a [LazyStripe<K, V>]) -> Self {
        Self { tour: None, rest: Stripes::new(stripes) }
    }

    #[inline(always)]
    pub(super) fn try_next(&mut self, unavailable: Unavailable) -> Result<Option<L>, InUse> {
        loop {
            if let Some(tour) = &mut self.tour
                && let Some(loan) = tour.try_next(unavailable)?
            {
                return Ok(Some(loan));
            }
            self.tour = None;
            self.tour = self.rest.next_tour();
            if self.tour.is_none() {
                return Ok(None);
            }
        }
    }
}

impl<'a, K, V, L: Kind<'a, K, V>> Iterator for Loans<'a, K, V, L> {
    type Item = L;

    #[inline]
    fn next(&mut self) -> Option<L> {
        self.try_next(Unavailable::Wait(Duration::MAX)).ok()?
    }
}

/// The entries of a map, each locked for reading. From [`iter`](StripedTwoWayMap::iter).
pub struct Iter<'a, K, V>(Loans<'a, K, V, Shared<'a, K, V>>);

/// The entries of a map, each locked for writing. From [`iter_mut`](StripedTwoWayMap::iter_mut).
pub struct IterMut<'a, K, V>(Loans<'a, K, V, Exclusive<'a, K, V>>);

/// Removes a map's entries. From [`drain`](StripedTwoWayMap::drain).
pub struct Drain<'a, K, V>(Loans<'a, K, V, Exclusive<'a, K, V>>, PhantomData<K>);

/// The entries of a map that was consumed.
pub struct OwningIter<K, V>(Flatten<alloc::vec::IntoIter<Owned<K, V>>>);

impl<K, V, S> StripedTwoWayMap<K, V, S> {
    /// Goes through the entries in no particular order. Only the guards that it has yielded hold any lock.
    ///
    /// A key that is present throughout is met exactly once, and any other at most once, whatever this thread or others
    /// insert and remove meanwhile. It waits for a key that is locked for writing.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(1, 'a'), (2, 'b')]);
    /// for entry in map.iter().filter(|entry| *entry.key() < 10) {
    ///     map.insert(entry.key() + 10, *entry);
    /// }
    /// assert_eq!(map.len(), 4);
    /// ```
    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter(Loans::new(self.all_stripes()))
    }

    /// As [`iter`](Self::iter), with each key locked for writing.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// map.iter_mut().for_each(|mut age| *age += 1);
    /// assert_eq!(*map.get("oak").unwrap(), 301);
    /// ```
    pub fn iter_mut(&self) -> IterMut<'_, K, V> {
        IterMut(Loans::new(self.all_stripes()))
    }

    /// Removes and yields the entries that [`iter_mut`](Self::iter_mut) would meet. Dropping it removes the rest.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert_eq!(map.drain().collect::<Vec<_>>(), [("oak", 300)]);
    /// assert!(map.is_empty());
    /// ```
    pub fn drain(&self) -> Drain<'_, K, V> {
        Drain(Loans::new(self.all_stripes()), PhantomData)
    }

    /// [Alters](Self::alter) every entry, with one key locked at a time.
    pub fn alter_all(&self, mut f: impl FnMut(&K, V) -> V) {
        self.iter_mut().for_each(|RefMut(loan)| loan.alter(&mut f));
    }
}

impl<K: Eq + Hash, V, S: BuildHasher> StripedTwoWayMap<K, V, S> {
    /// Removes the entries for which `f` returns `false`, with one key locked at a time.
    ///
    /// ```
    /// let map: two_way_map::StripedTwoWayMap<u32, u32> = (0..10).map(|n| (n, n)).collect();
    /// map.retain(|_, value| *value < 3);
    /// assert_eq!(map.len(), 3);
    /// ```
    pub fn retain(&self, mut f: impl FnMut(&K, &mut V) -> bool) {
        self.all_stripes().iter().for_each(|stripe| self.retain_in(stripe, &mut f));
    }

    fn retain_in(&self, stripe: &LazyStripe<K, V>, keep: &mut impl FnMut(&K, &mut V) -> bool) {
        Self::retain_among(Loans::new(core::slice::from_ref(stripe)), keep);
        if let Some(stripe) = stripe.made() {
            stripe.relieve_fully(Some(&self.placer()));
        }
    }

    pub(super) fn retain_among<'a>(
        loans: impl Iterator<Item = Exclusive<'a, K, V>>,
        keep: &mut impl FnMut(&K, &mut V) -> bool,
    ) where
        K: 'a,
        V: 'a,
    {
        for mut loan in loans {
            let (key, value) = loan.pair_mut();
            if !keep(key, value) {
                loan.remove(None);
            }
        }
    }

    /// Removes every entry, and gives back the memory that was not reserved. It waits for each key that has a guard.
    pub fn clear(&self) {
        for stripe in self.all_stripes() {
            if stripe.made().is_some_and(|stripe| stripe.take_all_if_idle().is_none()) {
                self.retain_in(stripe, &mut |_, _| false);
            }
        }
    }
}

impl<K, V, S> IntoIterator for StripedTwoWayMap<K, V, S> {
    type Item = (K, V);
    type IntoIter = OwningIter<K, V>;

    fn into_iter(self) -> OwningIter<K, V> {
        OwningIter::new(self.stripes)
    }
}

impl<K, V> OwningIter<K, V> {
    pub(super) fn new(stripes: Box<[LazyStripe<K, V>]>) -> Self {
        Self(
            stripes
                .into_iter()
                .filter(|stripe| stripe.made().is_some())
                .map(Owned::new)
                .collect::<Vec<_>>()
                .into_iter()
                .flatten(),
        )
    }
}

impl<'a, K, V, S> IntoIterator for &'a StripedTwoWayMap<K, V, S> {
    type Item = Ref<'a, K, V>;
    type IntoIter = Iter<'a, K, V>;

    fn into_iter(self) -> Iter<'a, K, V> {
        self.iter()
    }
}

macro_rules! iterator {
    ($name:ident<$($lifetime:lifetime,)? K, V>, $item:ty, $yield:expr) => {
        impl<$($lifetime,)? K, V> Iterator for $name<$($lifetime,)? K, V> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                self.0.next().map($yield)
            }
        }

        impl<$($lifetime,)? K, V> FusedIterator for $name<$($lifetime,)? K, V> {}

        impl<$($lifetime,)? K, V> Debug for $name<$($lifetime,)? K, V> {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}

iterator!(Iter<'a, K, V>, Ref<'a, K, V>, Ref);
iterator!(IterMut<'a, K, V>, RefMut<'a, K, V>, RefMut);
iterator!(Drain<'a, K, V>, (K, V), |loan| loan.remove(None));
iterator!(OwningIter<K, V>, (K, V), core::convert::identity);

/// As dashmap's, the clone starts again from the beginning.
impl<K, V> Clone for Iter<'_, K, V> {
    fn clone(&self) -> Self {
        Self(Loans { tour: None, rest: self.0.rest.restarted() })
    }
}

impl<K, V> Drop for Drain<'_, K, V> {
    fn drop(&mut self) {
        // While unwinding, a destructor's panic would abort, and the keys that are left may be locked by this thread.
        if !std::thread::panicking() {
            self.for_each(drop);
        }
    }
}
