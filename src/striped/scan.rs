//! Working through a map a piece at a time: resumable scans, sampling, and taking any entry.

use super::iter::Loans;
use super::raw::{Exclusive, Kind, LazyStripe, Shared, Stripe, Tour, Unavailable};
use super::{Ref, StripedTwoWayMap};
use crate::Cursor;
use crate::hash::{Placement, mix};
use alloc::vec::Vec;
use core::cell::Cell;
use core::hash::{BuildHasher, Hash};

/// A cursor has the number of its stripe above its position in that stripe's table.
const STRIPE_SHIFT: u32 = Placement::MAX_DEPTH;
/// How often sampling tries. It fails only while entries are being removed, or if a key's hash has changed.
const DRAWS: usize = 64;

impl<K: Eq + Hash, V, S: BuildHasher> StripedTwoWayMap<K, V, S> {
    /// Gives `work` the entries of the next segment of a scan, and returns where the scan goes on from.
    fn scan_step<'a, L: Kind<'a, K, V>>(
        &'a self,
        cursor: Cursor,
        key_of: fn(&L) -> &K,
        work: impl FnOnce(&mut dyn Iterator<Item = L>),
    ) -> Option<Cursor> {
        let first = u64::from(cursor) >> STRIPE_SHIFT;
        let mut inner = Cursor::from(u64::from(cursor) - (first << STRIPE_SHIFT));
        for (number, stripe) in (0..).zip(self.all_stripes()).skip(usize::try_from(first).ok()?) {
            if let Some(stripe) = stripe.made()
                && let Some((mut tour, begun, next)) = Tour::of_segment(stripe, inner)
            {
                let is_due = |loan: &L| !begun || inner.precedes(self.placer()(key_of(loan)));
                work(&mut core::iter::from_fn(|| tour.next()).filter(is_due));
                drop(tour);
                stripe.relieve_fully(Some(&self.placer()));
                let next = (number << STRIPE_SHIFT) + next.map_or(1 << STRIPE_SHIFT, u64::from);
                return (next >> STRIPE_SHIFT < self.stripes.len() as u64).then(|| next.into());
            }
            inner = Cursor::default();
        }
        None
    }

    /// Does one step of a scan that borrows nothing between its steps, as [`TwoWayMap::scan`](crate::TwoWayMap::scan)
    /// does. Each key is locked for reading while it is visited.
    ///
    /// ```
    /// use two_way_map::{Cursor, StripedTwoWayMap};
    ///
    /// let map: StripedTwoWayMap<u32, u32> = (0..10_000).map(|n| (n, 1)).collect();
    /// let (mut next, mut sum) = (Some(Cursor::default()), 0);
    /// while let Some(cursor) = next {
    ///     next = map.scan(cursor, |_, value| sum += value);
    /// }
    /// assert_eq!(sum, 10_000);
    /// ```
    pub fn scan<F: FnMut(&K, &V)>(&self, cursor: Cursor, mut visit: F) -> Option<Cursor> {
        let visit = |loan: Shared<'_, K, V>| visit(loan.pair().0, loan.pair().1);
        self.scan_step(cursor, |loan: &Shared<'_, K, V>| loan.pair().0, |loans| loans.for_each(visit))
    }

    /// Does one step of a [`scan`](Self::scan), and removes the entries for which `keep` returns `false`.
    pub fn scan_retain<F: FnMut(&K, &mut V) -> bool>(&self, cursor: Cursor, mut keep: F) -> Option<Cursor> {
        self.scan_step(cursor, Exclusive::key, |loans| Self::retain_among(loans, &mut keep))
    }

    /// Locks an entry for reading that is picked at random, each with the same chance, or gives `None` if there is none.
    ///
    /// `random` must give uniform `u64`s. It takes time in proportion to the number of stripes, and waits if the key
    /// that it picks is locked for writing.
    ///
    /// ```
    /// let ages = two_way_map::StripedTwoWayMap::from([("oak", 300), ("elm", 90)]);
    /// assert!([300, 90].contains(&*ages.random_entry(|| fastrand::u64(..)).unwrap()));
    /// ```
    pub fn random_entry<R: FnMut() -> u64>(&self, mut random: R) -> Option<Ref<'_, K, V>> {
        for _ in 0..DRAWS {
            let add = |total: &mut u64, stripe: &LazyStripe<K, V>| {
                *total += stripe.made().map_or(0, Stripe::len) as u64;
                Some(*total)
            };
            let ends: Vec<u64> = self.all_stripes().iter().scan(0, add).collect();
            let number = mix(random()).checked_rem(*ends.last()?)?;
            let stripe = &self.stripes[ends.partition_point(|&end| end <= number)].made()?;
            if let Some(loan) = stripe.draw(random(), &self.placer()) {
                return Some(Ref(loan));
            }
        }
        self.iter().next()
    }

    /// Removes and returns an arbitrary entry that has no guard, or `None` if there is none. It never waits for a key.
    ///
    /// ```
    /// let pending = two_way_map::StripedTwoWayMap::from([("lint", 1), ("test", 2)]);
    /// let _running = pending.get("lint");
    /// assert_eq!((pending.pop(), pending.pop()), (Some(("test", 2)), None));
    /// ```
    pub fn pop(&self) -> Option<(K, V)> {
        // From a fixed start, each call would pass the stripes that the calls before it emptied.
        std::thread_local!(static CALLS: Cell<u64> = const { Cell::new(0) });
        let start = mix(CALLS.replace(CALLS.get() + 1)) as usize % self.stripes.len();
        let (last, first) = self.all_stripes().split_at(start);
        first.iter().chain(last).find_map(|stripe| {
            stripe.made()?.pop_if_idle(&self.placer()).unwrap_or_else(|_| {
                let loan: Exclusive<'_, K, V> =
                    Loans::new(core::slice::from_ref(stripe)).try_next(Unavailable::Skip).ok()??;
                Some(loan.remove(Some(&self.placer())))
            })
        })
    }
}
