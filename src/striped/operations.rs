//! The operations on keys that may have to wait, each written once for threads and for tasks.
//!
//! Every exclusive loan is *announced* to the open snapshots before anybody can write through it. An insert or a removal
//! takes no loan, unless its key is in use or a snapshot is open.

use super::raw::{Exclusive, InUse, Kind, LazyStripe, Reached, Wait, block};
use super::{RefMut, StripedTwoWayMap, stripe_at, stripe_index};
use crate::Equivalent;
use crate::hash::Placement;
use core::hash::{BuildHasher, Hash};

#[inline(always)]
pub(super) fn is_key<K, Q: Equivalent<K> + ?Sized>(key: &Q) -> impl Fn(&K) -> bool + Copy {
    move |stored| key.equivalent(stored)
}

impl<K: Eq + Hash, V, S: BuildHasher> StripedTwoWayMap<K, V, S> {
    #[inline(always)]
    pub(super) fn placer(&self) -> impl Fn(&K) -> Placement + Copy {
        let hasher = &self.hasher;
        move |key| Placement::of(hasher, key)
    }

    #[inline(always)]
    pub(super) fn locate<Q: Hash + ?Sized>(&self, key: &Q) -> (&LazyStripe<K, V>, Placement) {
        let at = Placement::of(&self.hasher, key);
        (stripe_at(&self.stripes, at), at)
    }

    /// The caller must announce an exclusive loan.
    #[inline(always)]
    pub(super) fn try_lend<'a, L: Kind<'a, K, V>, Q: Hash + Equivalent<K> + ?Sized>(
        &'a self,
        key: &Q,
    ) -> Result<Option<L>, InUse> {
        let (stripe, at) = self.locate(key);
        stripe.to_search().map_or(Ok(None), |stripe| stripe.try_get(at, is_key(key)))
    }

    /// As `lend` with [`Wait::THREAD`], in a form that inlines.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub(super) fn lend_blocking<'a, L: Kind<'a, K, V>, Q: Hash + Equivalent<K> + ?Sized>(
        &'a self,
        key: &Q,
    ) -> Option<L> {
        let (stripe, at) = self.locate(key);
        stripe.to_search()?.get_blocking(at, is_key(key), self)
    }

    pub(super) async fn lend<'a, L: Kind<'a, K, V>, Q: Hash + Equivalent<K> + ?Sized>(
        &'a self,
        key: &Q,
        wait: Wait,
    ) -> Option<L> {
        let (stripe, at) = self.locate(key);
        Some(self.announced(stripe.to_search()?.get(at, is_key(key), wait).await?))
    }

    pub(super) async fn entry_waiting(&self, key: K, wait: Wait) -> Reached<'_, K, V> {
        let (stripe, at) = self.locate(&key);
        self.announced_entry(self.make(stripe).entry(at, key, self.placer(), wait).await)
    }

    /// Gives the pair back if it takes a loan.
    #[inline(always)]
    pub(super) fn try_insert(
        &self,
        stripe: &LazyStripe<K, V>,
        at: Placement,
        key: K,
        value: V,
    ) -> Result<Option<V>, (K, V)> {
        self.make(stripe).try_insert((at, key, value), || self.snapshots.are_open(), self.placer())
    }

    pub(super) async fn insert_by_loan(&self, key: K, value: V, wait: Wait) -> Option<V> {
        match self.entry_waiting(key, wait).await {
            Reached::Present(mut loan, key) => {
                let old = core::mem::replace(loan.pair_mut().1, value);
                drop((loan, key));
                Some(old)
            }
            Reached::Absent(vacant) => (drop(vacant.fill(value)), None).1,
        }
    }

    #[cold]
    #[inline(never)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub(super) fn block_to_insert(&self, key: K, value: V) -> Option<V> {
        block(self.insert_by_loan(key, value, Wait::THREAD))
    }

    /// Fails if it takes a loan.
    #[inline(always)]
    pub(super) fn try_remove<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Result<Option<(K, V)>, InUse> {
        let (stripe, at) = self.locate(key);
        let Some(stripe) = stripe.to_search() else { return Ok(None) };
        stripe.try_remove((at, is_key(key)), || self.snapshots.are_open(), self.placer())
    }

    pub(super) async fn remove_by_loan<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q, wait: Wait) -> Option<(K, V)> {
        Some(self.lend::<Exclusive<'_, K, V>, Q>(key, wait).await?.remove(Some(&self.placer())))
    }

    #[cold]
    #[inline(never)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub(super) fn block_to_remove<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<(K, V)> {
        block(self.remove_by_loan(key, Wait::THREAD))
    }

    pub(super) fn remove_if_holds(
        &self,
        RefMut(mut loan): RefMut<'_, K, V>,
        f: impl FnOnce(&K, &mut V) -> bool,
    ) -> Option<(K, V)> {
        let (key, value) = loan.pair_mut();
        f(key, value).then(|| loan.remove(Some(&self.placer())))
    }

    /// The keys' placements, each with its number, in the order in which all callers lock them. That goes by stripe, as
    /// a pass does.
    #[track_caller]
    pub(super) fn locate_disjoint<Q: Hash + Eq + ?Sized, const N: usize>(
        &self,
        keys: [&Q; N],
    ) -> [(Placement, usize); N] {
        let mut places = core::array::from_fn(|n| (self.locate(keys[n]).1, n));
        places.sort_unstable_by_key(|(at, _)| (stripe_index(self.stripes.len(), *at), at.bits()));
        for group in places.chunk_by(|a, b| a.0 == b.0) {
            let repeats = |n: usize| group[..n].iter().any(|earlier| keys[earlier.1] == keys[group[n].1]);
            assert!(!(1..group.len()).any(repeats), "duplicate keys found");
        }
        places
    }

    pub(super) async fn get_disjoint_waiting<'a, Q: Equivalent<K> + ?Sized, const N: usize>(
        &'a self,
        keys: [&Q; N],
        mut places: [(Placement, usize); N],
        wait: Wait,
    ) -> [Option<RefMut<'a, K, V>>; N] {
        let (mut loans, mut first, mut next) = ([const { None }; N], 0, 0);
        while let Some(&(at, n)) = places.get(next) {
            if at != places[first].0 {
                first = next;
            }
            // Keys with one hash have no order. So it waits for one of those only while it holds none of the others.
            let loan = match stripe_at(&self.stripes, at).to_search() {
                None => Ok(None),
                Some(stripe) if next == first => Ok(stripe.get(at, is_key(keys[n]), wait).await),
                Some(stripe) => stripe.try_get_for(at, is_key(keys[n]), wait).await,
            };
            match loan {
                // A snapshot must not wait for this key while we wait for the next.
                Ok(loan) => (loans[n], next) = (loan.map(|loan| self.announced(loan)), next + 1),
                Err(InUse) => {
                    places[first..next].iter().for_each(|&(_, n)| loans[n] = None);
                    places.swap(first, core::mem::replace(&mut next, first));
                }
            }
        }
        self.announce_together(&loans);
        loans.map(|loan| loan.map(RefMut))
    }
}
