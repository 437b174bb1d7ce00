//! Working through a map a piece at a time: resumable scans, sampling, and taking any entry.

use super::iter::keep_or_remove;
use super::raw::{Kind, LazyStripe, Shared, Stripe, Tour, Wait, block, is_making_a_value, lend_any, yield_now};
use super::{Ref, StripedTwoWayMap};
use crate::Cursor;
use crate::hash::{Placement, mix};
use core::cell::Cell;
use core::hash::{BuildHasher, Hash};
use core::sync::atomic::Ordering::Relaxed;

/// A cursor has the number of its stripe above its position in that stripe's table.
const STRIPE_SHIFT: u32 = Placement::POSITION_BITS;
/// How often sampling tries a stripe before it counts them all, and how often it tries for an entry.
const DRAWS: usize = 32;

impl<K: Eq + Hash, V, S: BuildHasher> StripedTwoWayMap<K, V, S> {
    /// Gives `work` the entries of the next segment of a scan, and returns where the scan goes on from.
    async fn scan_step<'a, L: Kind<'a, K, V>>(
        &'a self,
        cursor: Cursor,
        wait: Wait,
        mut work: impl FnMut(L) -> Option<L>,
    ) -> Option<Cursor> {
        // Before any work, so that a loop of steps lets other tasks run.
        if wait == Wait::Task {
            yield_now().await;
        }
        let skips_vacant = L::EXCLUSIVE && is_making_a_value(&self.stripes, wait);
        let first = u64::from(cursor) >> STRIPE_SHIFT;
        let mut inner = Cursor::from(u64::from(cursor) - (first << STRIPE_SHIFT));
        for number in usize::try_from(first).ok()?..self.all_stripes().len() {
            if let Some(stripe) = self.stripes[number].made()
                && let Some((tour, begun, next)) = Tour::<K, V, L>::of_segment(stripe, inner)
            {
                let was_met = |key: &K| begun && !inner.precedes(self.placer()(key));
                let work = |loan: L| if was_met(loan.key()) { Some(loan) } else { work(self.announced(loan)) };
                tour.for_each(wait, false, |key, is_vacant| (is_vacant && skips_vacant) || was_met(key), work).await;
                stripe.shrink_while_sparse(Some(&self.placer()));
                let next = ((number as u64) << STRIPE_SHIFT) + next.map_or(1 << STRIPE_SHIFT, u64::from);
                return (next >> STRIPE_SHIFT < self.stripes.len() as u64).then(|| next.into());
            }
            inner = Cursor::default();
        }
        None
    }

    pub(super) async fn scan_waiting(
        &self,
        cursor: Cursor,
        mut visit: impl FnMut(&K, &V),
        wait: Wait,
    ) -> Option<Cursor> {
        self.scan_step(cursor, wait, |loan: Shared<'_, K, V>| (visit(loan.pair().0, loan.pair().1), Some(loan)).1).await
    }

    pub(super) async fn scan_retain_waiting(
        &self,
        cursor: Cursor,
        mut keep: impl FnMut(&K, &mut V) -> bool,
        wait: Wait,
    ) -> Option<Cursor> {
        self.scan_step(cursor, wait, |loan| keep_or_remove(loan, &mut keep, &mut false)).await
    }

    /// A stripe, with a chance in proportion to its length.
    ///
    /// It draws any stripe, and accepts it by how near that is to the longest. It counts them all only when it draws a
    /// longer one, or accepts none.
    #[inline]
    fn random_stripe(&self, mut random: impl FnMut() -> u64) -> Option<&Stripe<K, V>> {
        let below = |bits: u64, bound: usize| ((u128::from(bits) * bound as u128) >> 64) as usize;
        let longest = self.longest.load(Relaxed);
        for bits in core::iter::repeat_with(&mut random).take(if longest == 0 { 0 } else { DRAWS }) {
            let Some(stripe) = self.stripes[bits as usize & (self.stripes.len() - 1)].made() else { continue };
            match stripe.len() {
                len if len > longest => break,
                len if len > below(bits, longest) => return Some(stripe),
                _ => {}
            }
        }
        let (total, longest) = self.made().map(Stripe::len).fold((0, 0), |(sum, most), len| (sum + len, len.max(most)));
        self.longest.store(longest, Relaxed);
        let mut number = (total != 0).then(|| below(random(), total))?;
        // Entries may have gone since they were counted.
        self.made()
            .find(|stripe| number.checked_sub(stripe.len()).map(|rest| number = rest).is_none())
            .or_else(|| self.made().next())
    }

    pub(super) async fn random_entry_waiting(&self, mut seed: u64, wait: Wait) -> Option<Ref<'_, K, V>> {
        let mut random = move || {
            seed = seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
            mix(seed)
        };
        for _ in 0..DRAWS {
            if let Some(loan) = self.random_stripe(&mut random)?.draw(random(), wait).await {
                return Some(Ref(loan));
            }
        }
        self.pass().next(wait).await.map(Ref)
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
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn scan<F: FnMut(&K, &V)>(&self, cursor: Cursor, visit: F) -> Option<Cursor> {
        block(self.scan_waiting(cursor, visit, Wait::THREAD))
    }

    /// Does one step of a [`scan`](Self::scan), and removes the entries for which `keep` returns `false`. It waits for
    /// the keys that [`retain`](Self::retain) would.
    ///
    /// ```
    /// use two_way_map::{Cursor, StripedTwoWayMap};
    ///
    /// let expiry: StripedTwoWayMap<u32, u32> = (0..10_000).map(|n| (n, n)).collect();
    /// let mut next = Some(Cursor::default());
    /// while let Some(cursor) = next {
    ///     next = expiry.scan_retain(cursor, |_, at| *at >= 9_000);
    /// }
    /// assert_eq!(expiry.len(), 1_000);
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn scan_retain<F: FnMut(&K, &mut V) -> bool>(&self, cursor: Cursor, keep: F) -> Option<Cursor> {
        block(self.scan_retain_waiting(cursor, keep, Wait::THREAD))
    }

    /// Locks an entry for reading that is picked at random, each with the same chance, or gives `None` if there is none.
    ///
    /// `random` must give uniform `u64`s. It costs a few lookups, or a look at each stripe if most are empty, and
    /// waits if the key that it picks is locked for writing.
    ///
    /// ```
    /// let ages = two_way_map::StripedTwoWayMap::from([("oak", 300), ("elm", 90)]);
    /// assert!([300, 90].contains(&*ages.random_entry(|| fastrand::u64(..)).unwrap()));
    /// ```
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn random_entry<R: FnMut() -> u64>(&self, random: R) -> Option<Ref<'_, K, V>> {
        block(self.random_entry_waiting(seed_from(random), Wait::THREAD))
    }

    /// Removes and returns an arbitrary entry that has no guard. It never waits for a key, and gives `None` only if at
    /// some instant there was no such entry. Finding that out locks all stripes for a moment. An entry that is still
    /// to be serialized counts as having a guard.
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
        let place = &self.placer();
        let mut stripes = first.iter().chain(last).filter_map(LazyStripe::made);
        let loan = stripes.find_map(|stripe| stripe.try_lend_any(place)).or_else(|| lend_any(&self.stripes, place))?;
        Some(self.announced(loan).remove(Some(place)))
    }
}

/// It drops `random`, which must not be left to panic in its destructor once there is a guard.
pub(super) fn seed_from(mut random: impl FnMut() -> u64) -> u64 {
    random()
}
