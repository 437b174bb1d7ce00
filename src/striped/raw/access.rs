//! The operations on one key.
//!
//! Each inlines only the case in which no other loan has a say. All else is one call, which is handed the lock and
//! returns a bare handle, so that the common case keeps its guard in registers.
//!
//! Keys and values that are not stored are dropped after the lock is released, also in a panic: they are parameters or
//! earlier locals, which outlive the lock's guard.

use super::holders::Holder;
use super::ledger::Mode;
use super::loan::{Exclusive, Kind, Loan, Reached, Shared, Vacant};
use super::moves::Place;
use super::pair::Pair;
use super::queue::{Asker, Obstacle};
use super::stripe::{Locked, Stripe};
use super::wait::{InUse, Waiter};
use crate::cpu::cold_path;
use crate::hash::{Placement, mix};
use crate::raw::{Handle, Route};
use core::future::poll_fn;

/// Each of these notes a loan for the asker, which the caller must adopt.
impl<K, V> Locked<'_, K, V> {
    #[inline]
    fn get(
        &mut self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
        asker: Asker,
    ) -> Result<Option<Handle>, Obstacle> {
        let found = self.reach(at, is_key, asker, false)?;
        Ok(found.inspect(|&handle| self.lend(handle, at.into(), Mode::of(asker.exclusive), asker.holder)))
    }

    #[inline(always)]
    fn get_quickly(
        &mut self,
        at: Placement,
        is_key: impl Fn(&K) -> bool,
        mode: Mode,
        holder: Holder,
    ) -> Option<Option<Handle>> {
        let Some(handle) = self.reach_quickly(at, is_key)? else { return Some(None) };
        (self.cell() == 0).then(|| self.lend_in_cell(handle, at.into(), mode, holder))?;
        Some(Some(handle))
    }

    /// The loan is vacant if it takes the key, and else exclusive.
    fn entry(
        &mut self,
        at: Placement,
        key: &mut Option<K>,
        place: impl Fn(&K) -> Placement,
        asker: Asker,
    ) -> Result<Handle, Obstacle>
    where
        K: Eq,
    {
        let wanted = key.as_ref().expect("an attempt that takes the key is the last");
        let (handle, mode) = match self.reach(at, |stored| wanted == stored, asker, true)? {
            Some(handle) => (handle, Mode::Exclusive),
            // SAFETY: the slot is for this key, which is still there. It is filled at once, and gets a vacant loan.
            None => unsafe {
                let slot = self.slot_for(at, place);
                self.table.fill(at, slot, Pair::without_value(key.take().unwrap_unchecked()));
                (slot, Mode::Vacant)
            },
        };
        self.lend(handle, at.into(), mode, asker.holder);
        Ok(handle)
    }

    /// Lends the entry that `seed` picks. It gives none if that is a vacant one, or its key hashes differently by now.
    fn draw(&mut self, seed: u64, place: Place<'_, K>, asker: Asker) -> Result<Option<(Handle, Route)>, Obstacle> {
        let mut state = seed;
        let mut random = || {
            state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
            mix(state)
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
        self.admit(handle, None, asker)?;
        self.lend(handle, route, Mode::Shared, asker.holder);
        Ok(Some((handle, route)))
    }

    /// Gives up the lock, and waits if it must.
    #[inline(never)]
    fn get_slowly(mut self, at: Placement, is_key: impl Fn(&K) -> bool + Copy, exclusive: bool) -> Option<Handle> {
        self.get(at, is_key, Asker::new(exclusive)).unwrap_or_else(|_| {
            Waiter::new(self.unlock(), exclusive, Some(at)).block(&mut |locked, asker| locked.get(at, is_key, asker))
        })
    }

    /// As `get_slowly`, for `entry`.
    #[inline(never)]
    fn entry_slowly(mut self, at: Placement, key: &mut Option<K>, place: impl Fn(&K) -> Placement + Copy) -> Handle
    where
        K: Eq,
    {
        self.entry(at, key, place, Asker::new(true)).unwrap_or_else(|_| {
            Waiter::new(self.unlock(), true, Some(at)).block(&mut |locked, asker| locked.entry(at, key, place, asker))
        })
    }
}

impl<K, V> Stripe<K, V> {
    /// # Safety
    /// The stripe must just have noted this loan, in the mode of `L`.
    #[inline(always)]
    pub(super) unsafe fn adopt<'a, L: Kind<'a, K, V>>(&'a self, handle: Handle, route: Route, holder: Holder) -> L {
        // SAFETY: as the caller promises.
        unsafe { L::wrap(Loan::adopt(self, handle, route, holder)) }
    }

    #[inline(always)]
    pub(in crate::striped) fn get<'a, L: Kind<'a, K, V>>(
        &'a self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
    ) -> Option<L> {
        let (holder, mut locked) = (Holder::thread(), self.lock());
        let handle = match locked.get_quickly(at, is_key, Mode::of(L::EXCLUSIVE), holder) {
            Some(found) => (locked.unlock(), found).1,
            None => {
                cold_path();
                locked.get_slowly(at, is_key, L::EXCLUSIVE)
            }
        }?;
        // SAFETY: both note such a loan.
        Some(unsafe { self.adopt(handle, at.into(), holder) })
    }

    #[inline]
    pub(in crate::striped) fn try_get<'a, L: Kind<'a, K, V>>(
        &'a self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
    ) -> Result<Option<L>, InUse> {
        let (asker, mut locked) = (Asker::new(L::EXCLUSIVE), self.lock());
        let found = match locked.get_quickly(at, is_key, Mode::of(L::EXCLUSIVE), asker.holder) {
            Some(found) => found,
            None => locked.get(at, is_key, asker).map_err(|_| InUse)?,
        };
        locked.unlock();
        // SAFETY: both note such a loan.
        Ok(found.map(|handle| unsafe { self.adopt(handle, at.into(), asker.holder) }))
    }

    pub(in crate::striped) async fn get_async<'a, L: Kind<'a, K, V>>(
        &'a self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
    ) -> Option<L> {
        let mut waiter = Waiter::new(self, L::EXCLUSIVE, Some(at));
        poll_fn(move |context| {
            waiter.poll(context, &mut |locked, asker| {
                // SAFETY: `get` notes such a loan.
                Ok(locked.get(at, is_key, asker)?.map(|handle| unsafe { self.adopt(handle, at.into(), asker.holder) }))
            })
        })
        .await
    }

    #[inline(always)]
    pub(in crate::striped) fn contains(&self, at: Placement, is_key: impl Fn(&K) -> bool + Copy) -> bool {
        let locked = self.lock();
        if let Some(found) = locked.reach_quickly(at, is_key) {
            return found.is_some();
        }
        cold_path();
        // SAFETY: `get_slowly` notes such a loan.
        let adopt = |handle| unsafe { self.adopt::<Shared<'_, K, V>>(handle, at.into(), Holder::thread()) };
        locked.get_slowly(at, is_key, false).map(adopt).is_some()
    }

    #[inline(always)]
    pub(in crate::striped) fn remove(
        &self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
        place: impl Fn(&K) -> Placement + Copy,
    ) -> Option<(K, V)> {
        let mut locked = self.lock();
        let Some(found) = locked.reach_quickly(at, is_key) else {
            return Self::remove_slowly(locked, at, is_key, place);
        };
        // SAFETY: it was found in the table at `at`, and has no loan and no visit.
        let pair = unsafe { locked.table.take_handle(at.into(), found?) };
        Some(Self::after_removal(locked, pair, place))
    }

    #[cold]
    #[inline(never)]
    fn remove_slowly(
        mut locked: Locked<'_, K, V>,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
        place: impl Fn(&K) -> Placement + Copy,
    ) -> Option<(K, V)> {
        let Ok(found) = locked.reach(at, is_key, Asker::new(true), false) else {
            let loan: Exclusive<'_, K, V> = locked.unlock().get(at, is_key)?;
            return Some(loan.remove(Some(&place)));
        };
        // SAFETY: it was found at `at`, and has no loan.
        let pair = unsafe { locked.take(found?, at.into()) };
        Some(Self::after_removal(locked, pair, place))
    }

    #[inline(always)]
    fn after_removal(locked: Locked<'_, K, V>, pair: Pair<K, V>, place: impl Fn(&K) -> Placement + Copy) -> (K, V) {
        let (is_sparse, stripe) = (locked.is_sparse(), locked.unlock());
        if is_sparse {
            stripe.relieve(Some(&{ place }));
        }
        pair.into_parts()
    }

    /// Removes any entry, unless the stripe has a loan or an iterator.
    pub(in crate::striped) fn pop_if_idle(&self, place: Place<'_, K>) -> Result<Option<(K, V)>, InUse> {
        let mut locked = self.lock();
        if !locked.is_idle() {
            return Err(InUse);
        }
        Ok(locked.table.pop().map(|pair| Self::after_removal(locked, pair, place)))
    }

    /// An entry that `seed` picks uniformly, or by a small chance none.
    pub(in crate::striped) fn draw(&self, seed: u64, place: Place<'_, K>) -> Option<Shared<'_, K, V>> {
        let drawn = self.lock().draw(seed, place, Asker::new(false));
        let wait = |_| Waiter::new(self, false, None).block(&mut |locked, asker| locked.draw(seed, place, asker));
        let (handle, route) = drawn.unwrap_or_else(wait)?;
        // SAFETY: `draw` notes such a loan.
        Some(unsafe { self.adopt(handle, route, Holder::thread()) })
    }
}

impl<K: Eq, V> Stripe<K, V> {
    /// # Safety
    /// The stripe must just have noted this loan: an exclusive one if the key is left, and else a vacant one.
    #[inline(always)]
    unsafe fn reached(&self, handle: Handle, at: Placement, holder: Holder, key: Option<K>) -> Reached<'_, K, V> {
        // SAFETY: as the caller promises.
        unsafe {
            match key {
                Some(key) => Reached::Present(self.adopt(handle, at.into(), holder), key),
                None => Reached::Absent(Vacant::wrap(Loan::adopt(self, handle, at.into(), holder))),
            }
        }
    }

    #[inline(always)]
    pub(in crate::striped) fn entry(
        &self,
        at: Placement,
        key: K,
        place: impl Fn(&K) -> Placement + Copy,
    ) -> Reached<'_, K, V> {
        // Declared here, so that it outlives the lock's guard.
        let mut left;
        let (holder, mut locked) = (Holder::thread(), self.lock());
        // SAFETY: a free slot is for this key, and is filled at once. Each arm notes the loan that it adopts.
        unsafe {
            match locked.reach_quickly(at, |stored| key == *stored).filter(|_| locked.cell() == 0) {
                Some(Some(handle)) => {
                    locked.lend_in_cell(handle, at.into(), Mode::Exclusive, holder);
                    return locked.unlock().reached(handle, at, holder, Some(key));
                }
                Some(None) => {
                    if let Some(slot) = locked.table.ready_slot(at) {
                        locked.table.fill(at, slot, Pair::without_value(key));
                        locked.lend_in_cell(slot, at.into(), Mode::Vacant, holder);
                        return locked.unlock().reached(slot, at, holder, None);
                    }
                }
                None => {}
            }
            cold_path();
            left = Some(key);
            let handle = locked.entry_slowly(at, &mut left, place);
            self.reached(handle, at, holder, left)
        }
    }

    pub(in crate::striped) fn try_entry(
        &self,
        at: Placement,
        key: K,
        place: impl Fn(&K) -> Placement,
    ) -> Option<Reached<'_, K, V>> {
        let (mut key, asker) = (Some(key), Asker::new(true));
        let handle = self.lock().entry(at, &mut key, place, asker).ok()?;
        // SAFETY: `entry` notes such a loan.
        Some(unsafe { self.reached(handle, at, asker.holder, key) })
    }

    pub(in crate::striped) async fn entry_async(
        &self,
        at: Placement,
        key: K,
        place: impl Fn(&K) -> Placement + Copy,
    ) -> Reached<'_, K, V> {
        let (mut key, mut waiter) = (Some(key), Waiter::new(self, true, Some(at)));
        poll_fn(move |context| {
            waiter.poll(context, &mut |locked, asker| {
                let handle = locked.entry(at, &mut key, place, asker)?;
                // SAFETY: `entry` notes such a loan.
                Ok(unsafe { self.reached(handle, at, asker.holder, key.take()) })
            })
        })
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
        let mut locked = self.lock();
        match locked.reach_quickly(at, |stored| key == *stored) {
            // SAFETY: it has no loan.
            Some(Some(handle)) => return Some(unsafe { locked.overwrite(handle, key, value) }),
            Some(None) => {
                if let Some(slot) = locked.table.ready_slot(at) {
                    // SAFETY: the slot is for this key.
                    unsafe { locked.table.fill(at, slot, Pair::new(key, value)) };
                    return None;
                }
            }
            None => {}
        }
        Self::insert_slowly(key, value, locked, at, place)
    }

    /// The lock comes after the key and the value, so that it is dropped before them.
    #[cold]
    #[inline(never)]
    fn insert_slowly(
        key: K,
        value: V,
        mut locked: Locked<'_, K, V>,
        at: Placement,
        place: impl Fn(&K) -> Placement + Copy,
    ) -> Option<V> {
        match locked.reach(at, |stored| key == *stored, Asker::new(true), true) {
            // SAFETY: it has no loan.
            Ok(Some(handle)) => return Some(unsafe { locked.overwrite(handle, key, value) }),
            // SAFETY: the slot is for this key, and is filled at once.
            Ok(None) => unsafe {
                let slot = locked.slot_for(at, place);
                locked.table.fill(at, slot, Pair::new(key, value));
            },
            Err(_) => match locked.unlock().entry(at, key, place) {
                Reached::Present(mut loan, key) => {
                    let old = core::mem::replace(loan.pair_mut().1, value);
                    drop((loan, key));
                    return Some(old);
                }
                Reached::Absent(vacant) => drop(vacant.fill(value)),
            },
        }
        None
    }
}

impl<K, V> Locked<'_, K, V> {
    /// Replaces a value, gives up the lock, and then drops the key that it was found by.
    ///
    /// # Safety
    /// The handle must be current, and the entry have no loan.
    #[inline(always)]
    unsafe fn overwrite(self, handle: Handle, key: K, value: V) -> V {
        // SAFETY: with no loan it has its value, and nothing refers to that.
        let old = unsafe { handle.entry::<Pair<K, V>>().as_ref().value().replace(value) };
        drop((self, key));
        old
    }
}
