//! The operations on one key. Each tries once inline, and only then becomes a waiter.
//!
//! Keys and values that are not stored are dropped after the lock is released, also in a panic: they are parameters or
//! earlier locals, which outlive the lock's guard.

use super::ledger::Mode;
use super::loan::{Exclusive, Kind, Reached, Shared, Vacant};
use super::moves::Place;
use super::pair::Pair;
use super::queue::{Asker, Obstacle};
use super::stripe::{Locked, Stripe};
use super::wait::{InUse, Waiter};
use crate::hash::{Placement, mix};
use crate::raw::{Handle, Route};
use core::future::poll_fn;

impl<'a, K, V> Locked<'a, K, V> {
    /// # Safety
    /// The entry must just have been admitted for `L`. Unless it is displaced, `route` must lead to it.
    #[inline(always)]
    pub(super) unsafe fn lend_as<L: Kind<'a, K, V>>(&mut self, handle: Handle, route: Route, asker: Asker) -> L {
        let mode = if L::EXCLUSIVE { Mode::Exclusive } else { Mode::Shared };
        // SAFETY: as the caller promises.
        unsafe { L::wrap(self.loan(handle, route, mode, asker.holder)) }
    }

    #[inline(always)]
    fn get<L: Kind<'a, K, V>>(
        &mut self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
        asker: Asker,
    ) -> Result<Option<L>, Obstacle> {
        let asker = asker.wanting(L::EXCLUSIVE);
        let Some(handle) = self.reach(at, is_key, asker, false)? else { return Ok(None) };
        // SAFETY: it was admitted, and found at `at`.
        Ok(Some(unsafe { self.lend_as(handle, at.into(), asker) }))
    }

    /// It takes the key if it succeeds.
    #[inline(always)]
    fn entry(
        &mut self,
        at: Placement,
        key: &mut Option<K>,
        place: impl Fn(&K) -> Placement,
        asker: Asker,
    ) -> Result<Reached<'a, K, V>, Obstacle>
    where
        K: Eq,
    {
        let (asker, wanted) = (asker.wanting(true), key.as_ref().expect("an attempt that succeeds is the last"));
        let found = self.reach(at, |stored| wanted == stored, asker, true)?;
        // SAFETY: the key is still there. An entry that is found was admitted, and a new one gets its vacant loan.
        unsafe {
            let mut key = || key.take().unwrap_unchecked();
            Ok(match found {
                Some(handle) => Reached::Present(self.lend_as(handle, at.into(), asker), key()),
                None => {
                    let handle = self.slot_for(at, place);
                    self.table.fill(at, handle, Pair::without_value(key()));
                    Reached::Absent(Vacant::wrap(self.loan(handle, at.into(), Mode::Vacant, asker.holder)))
                }
            })
        }
    }

    /// Lends the entry that `seed` picks. It gives none if that is a vacant one, or its key hashes differently by now.
    fn draw(&mut self, seed: u64, place: Place<'_, K>, asker: Asker) -> Result<Option<Shared<'a, K, V>>, Obstacle> {
        let mut state = seed;
        let mut random = || {
            state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
            mix(mix(state))
        };
        let in_table = self.table.len();
        let displaced = self.ledger.as_ref().map_or(0, |ledger| ledger.displaced.len());
        let Some(number) = random().checked_rem((in_table + displaced) as u64) else { return Ok(None) };
        let found = match (number as usize).checked_sub(in_table) {
            Some(number) => self.ledger().displaced.iter().nth(number).map(|record| (record.handle, record.route)),
            None => self.table.random_entry(random).and_then(|drawn| {
                let at = place(&drawn.key);
                Some((self.table.find_handle(at, |pair| core::ptr::eq(pair, drawn))?, at.into()))
            }),
        };
        let Some((handle, route)) = found.filter(|&(handle, _)| !self.is_vacant(handle)) else { return Ok(None) };
        self.admit(handle, asker)?;
        // SAFETY: it was admitted, and is displaced or was found by this route.
        Ok(Some(unsafe { self.lend_as(handle, route, asker) }))
    }
}

impl<K, V> Stripe<K, V> {
    #[inline(always)]
    pub(in crate::striped) fn try_get<'a, L: Kind<'a, K, V>>(
        &'a self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
    ) -> Result<Option<L>, InUse> {
        let asker = Asker::new(L::EXCLUSIVE);
        self.lock().get(at, is_key, asker).map_err(|_| InUse)
    }

    #[inline(always)]
    pub(in crate::striped) fn get<'a, L: Kind<'a, K, V>>(
        &'a self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
    ) -> Option<L> {
        self.try_get(at, is_key).unwrap_or_else(|InUse| self.wait_to_get(at, is_key))
    }

    #[cold]
    #[inline(never)]
    fn wait_to_get<'a, L: Kind<'a, K, V>>(&'a self, at: Placement, is_key: impl Fn(&K) -> bool + Copy) -> Option<L> {
        Waiter::new(self, L::EXCLUSIVE, Some(at)).block(&mut |locked, asker| locked.get(at, is_key, asker))
    }

    pub(in crate::striped) async fn get_async<'a, L: Kind<'a, K, V>>(
        &'a self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
    ) -> Option<L> {
        let mut waiter = Waiter::new(self, L::EXCLUSIVE, Some(at));
        poll_fn(move |context| waiter.poll(context, &mut |locked, asker| locked.get(at, is_key, asker))).await
    }

    #[inline(always)]
    pub(in crate::striped) fn contains(&self, at: Placement, is_key: impl Fn(&K) -> bool + Copy) -> bool {
        let asker = Asker::new(false);
        let reached = self.lock().reach(at, is_key, asker, false);
        reached.map_or_else(|_| self.wait_to_get::<Shared<'_, K, V>>(at, is_key).is_some(), |found| found.is_some())
    }

    #[inline(always)]
    pub(in crate::striped) fn remove(
        &self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
        place: impl Fn(&K) -> Placement,
    ) -> Option<(K, V)> {
        let asker = Asker::new(true);
        let mut locked = self.lock();
        let Ok(found) = locked.reach(at, is_key, asker, false) else {
            drop(locked);
            return Some(self.wait_to_get::<Exclusive<'_, K, V>>(at, is_key)?.remove(Some(&place)));
        };
        // SAFETY: it was found at `at`, and has no loan.
        let pair = unsafe { locked.take(found?, at.into()) };
        Some(self.after_removal(locked, pair, &place))
    }

    #[inline(always)]
    fn after_removal(&self, locked: Locked<'_, K, V>, pair: Pair<K, V>, place: Place<'_, K>) -> (K, V) {
        let is_sparse = locked.is_sparse();
        drop(locked);
        if is_sparse {
            self.relieve(Some(place));
        }
        pair.into_parts()
    }

    /// Removes any entry, unless the stripe has a loan or an iterator.
    pub(in crate::striped) fn pop_if_idle(&self, place: Place<'_, K>) -> Result<Option<(K, V)>, InUse> {
        let mut locked = self.lock();
        if !locked.is_idle() {
            return Err(InUse);
        }
        Ok(locked.table.pop().map(|pair| self.after_removal(locked, pair, place)))
    }

    /// An entry that `seed` picks uniformly, or by a small chance none.
    pub(in crate::striped) fn draw(&self, seed: u64, place: Place<'_, K>) -> Option<Shared<'_, K, V>> {
        let drawn = self.lock().draw(seed, place, Asker::new(false));
        drawn.unwrap_or_else(|_| Waiter::new(self, false, None).block(&mut |it, asker| it.draw(seed, place, asker)))
    }
}

impl<K: Eq, V> Stripe<K, V> {
    #[inline(always)]
    pub(in crate::striped) fn try_entry(
        &self,
        at: Placement,
        key: K,
        place: impl Fn(&K) -> Placement,
    ) -> Result<Reached<'_, K, V>, K> {
        let (mut key, asker) = (Some(key), Asker::new(true));
        let reached = self.lock().entry(at, &mut key, place, asker);
        reached.map_err(|_| key.expect("an attempt that fails leaves the key"))
    }

    #[inline(always)]
    pub(in crate::striped) fn entry(
        &self,
        at: Placement,
        key: K,
        place: impl Fn(&K) -> Placement + Copy,
    ) -> Reached<'_, K, V> {
        self.try_entry(at, key, place).unwrap_or_else(|key| self.wait_for_entry(at, key, place))
    }

    #[cold]
    #[inline(never)]
    fn wait_for_entry(&self, at: Placement, key: K, place: impl Fn(&K) -> Placement + Copy) -> Reached<'_, K, V> {
        let mut key = Some(key);
        Waiter::new(self, true, Some(at)).block(&mut |locked, asker| locked.entry(at, &mut key, place, asker))
    }

    pub(in crate::striped) async fn entry_async(
        &self,
        at: Placement,
        key: K,
        place: impl Fn(&K) -> Placement + Copy,
    ) -> Reached<'_, K, V> {
        let (mut key, mut waiter) = (Some(key), Waiter::new(self, true, Some(at)));
        poll_fn(move |context| waiter.poll(context, &mut |locked, asker| locked.entry(at, &mut key, place, asker)))
            .await
    }

    /// A key that is present keeps its stored key.
    #[inline(always)]
    pub(in crate::striped) fn insert(
        &self,
        at: Placement,
        key: K,
        value: V,
        place: impl Fn(&K) -> Placement + Copy,
    ) -> Option<V> {
        let asker = Asker::new(true);
        let mut locked = self.lock();
        match locked.reach(at, |stored| key == *stored, asker, true) {
            Ok(Some(handle)) => {
                // SAFETY: it has no loan, so it has its value and nothing refers to that.
                let old = unsafe { handle.entry::<Pair<K, V>>().as_ref().value().replace(value) };
                drop(locked);
                drop(key);
                Some(old)
            }
            Ok(None) => {
                // SAFETY: the slot is for this key, and is filled at once.
                unsafe {
                    let slot = locked.slot_for(at, place);
                    locked.table.fill(at, slot, Pair::new(key, value));
                }
                None
            }
            Err(_) => {
                drop(locked);
                self.wait_to_insert(at, key, value, place)
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn wait_to_insert(&self, at: Placement, key: K, value: V, place: impl Fn(&K) -> Placement + Copy) -> Option<V> {
        match self.wait_for_entry(at, key, place) {
            Reached::Present(mut loan, key) => {
                let old = core::mem::replace(loan.pair_mut().1, value);
                drop((loan, key));
                Some(old)
            }
            Reached::Absent(vacant) => {
                vacant.fill(value);
                None
            }
        }
    }
}
