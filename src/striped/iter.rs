//! Iteration, and the methods that go through every key.

use super::raw::{Exclusive, Kind, LazyStripe, Owned, Pass, Shared, Wait, block, yield_now};
use super::{Ref, RefMut, StripedTwoWayMap};
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt::{self, Debug, Formatter};
use core::hash::{BuildHasher, Hash};
use core::iter::{Flatten, FusedIterator};
use core::marker::PhantomData;

/// The entries of a map, each locked for reading. From [`iter`](StripedTwoWayMap::iter).
pub struct Iter<'a, K, V>(pub(super) Pass<'a, K, V, Shared<'a, K, V>>);

/// The entries of a map, each locked for writing. From [`iter_mut`](StripedTwoWayMap::iter_mut).
pub struct IterMut<'a, K, V>(pub(super) Pass<'a, K, V, Exclusive<'a, K, V>>);

/// Removes a map's entries. From [`drain`](StripedTwoWayMap::drain).
pub struct Drain<'a, K, V> {
    pass: Pass<'a, K, V, Exclusive<'a, K, V>>,
    is_in_a_task: bool,
    keys: PhantomData<K>,
}

/// The entries of a map that was consumed.
pub struct OwningIter<K, V>(Flatten<alloc::vec::IntoIter<Owned<K, V>>>);

impl<K, V, S> StripedTwoWayMap<K, V, S> {
    /// For a caller that ends each loan before it asks for the next.
    pub(super) fn pass<'a, L: Kind<'a, K, V>>(&'a self) -> Pass<'a, K, V, L> {
        Pass::new(self.all_stripes(), self, false)
    }

    /// Goes through the entries in no particular order. Only the guards that it has yielded hold any lock.
    ///
    /// A key that is present throughout is met exactly once, and any other at most once, whatever this thread or others
    /// insert and remove meanwhile. It waits for a key that is locked for writing. Iterators take keys in one and the
    /// same order, so those that keep their guards do not deadlock with each other.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(1, 'a'), (2, 'b')]);
    /// for entry in map.iter().filter(|entry| *entry.key() < 10) {
    ///     map.insert(entry.key() + 10, *entry);
    /// }
    /// assert_eq!(map.len(), 4);
    /// ```
    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter(Pass::new(self.all_stripes(), self, true))
    }

    /// As [`iter`](Self::iter), with each key locked for writing. It also waits for a key whose first value is
    /// being made, unless this thread has taken a vacant entry of the map that is still open.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// map.iter_mut().for_each(|mut age| *age += 1);
    /// assert_eq!(*map.get("oak").unwrap(), 301);
    /// ```
    pub fn iter_mut(&self) -> IterMut<'_, K, V> {
        IterMut(Pass::new(self.all_stripes(), self, true))
    }

    /// Removes and yields the entries that [`iter_mut`](Self::iter_mut) would meet. Dropping it removes the rest,
    /// and blocks for their keys unless [`Drain::next_async`] has been polled. So a task should poll it before any other
    /// `await`.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// assert_eq!(map.drain().collect::<Vec<_>>(), [("oak", 300)]);
    /// assert!(map.is_empty());
    /// ```
    pub fn drain(&self) -> Drain<'_, K, V> {
        Drain { pass: self.pass(), is_in_a_task: false, keys: PhantomData }
    }

    /// [Alters](Self::alter) every entry, with one key locked at a time.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([(1, String::from("on"))]);
    /// map.alter_all(|_, name| name + "e");
    /// assert_eq!(*map.get(&1).unwrap(), "one");
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn alter_all(&self, f: impl FnMut(&K, V) -> V) {
        block(self.alter_all_waiting(f, Wait::THREAD));
    }

    pub(super) async fn alter_all_waiting(&self, mut f: impl FnMut(&K, V) -> V, wait: Wait) {
        self.pass().for_each(wait, |loan: Exclusive<'_, K, V>| Some(loan.alter(&mut f))).await;
    }
}

/// Removes an entry unless `keep` holds of it, and else gives the loan back.
#[inline(always)]
pub(super) fn keep_or_remove<'a, K, V>(
    mut loan: Exclusive<'a, K, V>,
    keep: &mut impl FnMut(&K, &mut V) -> bool,
    has_removed: &mut bool,
) -> Option<Exclusive<'a, K, V>> {
    let (key, value) = loan.pair_mut();
    if keep(key, value) {
        return Some(loan);
    }
    *has_removed = true;
    drop(loan.remove(None));
    None
}

impl<K: Eq + Hash, V, S: BuildHasher> StripedTwoWayMap<K, V, S> {
    /// Removes the entries for which `f` returns `false`. It meets the keys that [`iter_mut`](Self::iter_mut) would,
    /// with one locked at a time.
    ///
    /// ```
    /// let map: two_way_map::StripedTwoWayMap<u32, u32> = (0..10).map(|n| (n, n)).collect();
    /// map.retain(|_, value| *value < 3);
    /// assert_eq!(map.len(), 3);
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn retain(&self, f: impl FnMut(&K, &mut V) -> bool) {
        block(self.retain_waiting(self.all_stripes(), f, Wait::THREAD));
    }

    pub(super) async fn retain_waiting(
        &self,
        stripes: &[LazyStripe<K, V>],
        mut keep: impl FnMut(&K, &mut V) -> bool,
        wait: Wait,
    ) {
        let mut has_removed = false;
        Pass::new(stripes, self, false).for_each(wait, |loan| keep_or_remove(loan, &mut keep, &mut has_removed)).await;
        // A pass has no hasher, so it could not shrink a stripe around other guards.
        let thinned = stripes.iter().filter(|_| has_removed).filter_map(LazyStripe::made);
        thinned.for_each(|stripe| stripe.shrink_while_sparse(Some(&self.placer())));
    }

    /// Removes every entry, and gives back the memory that was not reserved. It waits for the keys that
    /// [`iter_mut`](Self::iter_mut) would, so no value that was being made during the call survives it.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// map.clear();
    /// assert!(map.is_empty());
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn clear(&self) {
        block(self.clear_waiting(Wait::THREAD));
    }

    pub(super) async fn clear_waiting(&self, wait: Wait) {
        /// A task takes a longer stripe an entry at a time, which yields.
        const MOST_IN_ONE_POLL: usize = 4096;
        for lazy in self.all_stripes() {
            let Some(stripe) = lazy.made() else { continue };
            let len = if wait == Wait::Task { stripe.len() } else { 0 };
            if len > MOST_IN_ONE_POLL || !stripe.clear_if_idle(|| self.snapshots.are_open(), &self.placer()) {
                self.retain_waiting(core::slice::from_ref(lazy), |_, _| false, wait).await;
            }
            if len != 0 {
                yield_now().await;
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
    ($name:ident<$($lifetime:lifetime,)? K, V>, $item:ty, |$this:ident| $next:expr) => {
        impl<$($lifetime,)? K, V> Iterator for $name<$($lifetime,)? K, V> {
            type Item = $item;

            // A guard that a call returns goes through memory, and then takes half as long again.
            #[cfg_attr(debug_assertions, inline, track_caller)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn next(&mut self) -> Option<$item> {
                let $this = self;
                $next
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

iterator!(Iter<'a, K, V>, Ref<'a, K, V>, |it| it.0.next_blocking().map(Ref));
iterator!(IterMut<'a, K, V>, RefMut<'a, K, V>, |it| it.0.next_blocking().map(RefMut));
iterator!(Drain<'a, K, V>, (K, V), |it| Some(it.pass.next_blocking()?.remove(None)));
iterator!(OwningIter<K, V>, (K, V), |it| it.0.next());

impl<'a, K, V> Iter<'a, K, V> {
    /// As `next`, but waits without blocking the thread, and lets other tasks run now and then. If it is cancelled, no
    /// entry is skipped.
    ///
    /// ```
    /// async fn total(stock: &two_way_map::StripedTwoWayMap<String, u32>) -> u32 {
    ///     let (mut entries, mut total) = (stock.iter(), 0);
    ///     while let Some(count) = entries.next_async().await {
    ///         total += *count;
    ///     }
    ///     total
    /// }
    /// ```
    pub async fn next_async(&mut self) -> Option<Ref<'a, K, V>> {
        self.0.next(Wait::Task).await.map(Ref)
    }
}

impl<'a, K, V> IterMut<'a, K, V> {
    /// As [`Iter::next_async`].
    ///
    /// ```
    /// # use std::task::{Context, Waker};
    /// # let mut task = std::pin::pin!(async {
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// let mut entries = map.iter_mut();
    /// while let Some(mut age) = entries.next_async().await {
    ///     *age += 1;
    /// }
    /// assert_eq!(*map.get_async("oak").await.unwrap(), 301);
    /// # });
    /// # while task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {}
    /// ```
    pub async fn next_async(&mut self) -> Option<RefMut<'a, K, V>> {
        self.0.next(Wait::Task).await.map(RefMut)
    }
}

impl<K, V> Drain<'_, K, V> {
    /// As [`Iter::next_async`]. Once this has been polled, dropping the iterator does not wait either: it removes the
    /// rest, except for the keys that are locked.
    ///
    /// ```
    /// # use std::task::{Context, Waker};
    /// # let mut task = std::pin::pin!(async {
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// let mut entries = map.drain();
    /// assert_eq!(entries.next_async().await, Some(("oak", 300)));
    /// assert!(entries.next_async().await.is_none() && map.is_empty());
    /// # });
    /// # while task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {}
    /// ```
    pub async fn next_async(&mut self) -> Option<(K, V)> {
        self.is_in_a_task = true;
        Some(self.pass.next(Wait::Task).await?.remove(None))
    }
}

/// As dashmap's, the clone starts again from the beginning.
impl<K, V> Clone for Iter<'_, K, V> {
    fn clone(&self) -> Self {
        Self(self.0.restarted())
    }
}

impl<K, V> Drop for Drain<'_, K, V> {
    fn drop(&mut self) {
        // While unwinding, a destructor's panic would abort, and the keys that are left may be locked by this thread.
        if std::thread::panicking() {
            return;
        }
        while let Some(loan) = block(self.pass.next_with(Wait::THREAD, false, |_| self.is_in_a_task)) {
            drop(loan.remove(None));
        }
    }
}
