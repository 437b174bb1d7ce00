//! The operations on one key.
//!
//! Each inlines only the case in which no other loan has a say. All else is one call, which is handed the lock and
//! returns a bare handle, so that the common case keeps its guard in registers.
//!
//! Keys and values that are not stored are dropped after the lock is released, also in a panic: they are parameters or
//! earlier locals, which outlive the lock's guard.

use super::holder::Holder;
use super::ledger::{Mode, Obstacle};
use super::line::{Asker, Want};
use super::loan::{Exclusive, Kind, Loan, Reached, Shared, Vacant};
use super::pair::Pair;
use super::pass::WholeMap;
use super::stripe::{Locked, Stripe};
use super::sync::atomic::Ordering::Relaxed;
use super::wait::{InUse, Lent, Wait, Waiter, block, remind};
use super::wakers::Wakers;
use crate::cpu::cold_path;
use crate::hash::Placement;
use crate::raw::{Handle, Position};
use core::future::poll_fn;
use core::task::{Context, Poll};

/// Each of these notes a loan for the asker, which the caller must adopt.
impl<K, V> Locked<'_, K, V> {
    fn get(
        &mut self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
        asker: Asker,
        wakers: &mut Wakers,
    ) -> Result<Lent, Obstacle> {
        let Some(handle) = self.find(at, is_key) else { return Ok(None) };
        self.lend(handle, at.into(), asker, wakers).map(|()| Some((handle, at.into())))
    }

    /// As `get`, after a quick search that has `found` the entry or not, and gives up the lock.
    #[inline(never)]
    fn get_slowly(
        self,
        (at, found): (Placement, Option<Handle>),
        is_key: impl Fn(&K) -> bool + Copy,
        asker: Asker,
    ) -> Result<Option<Handle>, InUse> {
        let wakers = &mut Wakers::default();
        let mut locked = self;
        let Some(handle) = found.or_else(|| locked.find(at, is_key)) else { return Ok(None) };
        locked.lend(handle, at.into(), asker, wakers).map(|()| Some(handle)).map_err(|_| InUse)
    }

    /// Finds a key, or else makes sure that `asker` may insert it. Only one that `can_wait` stops at a gate.
    fn find_to_insert(
        &mut self,
        at: Placement,
        key: &K,
        asker: Asker,
        can_wait: bool,
    ) -> Result<Option<Handle>, Obstacle>
    where
        K: Eq,
    {
        let found = self.find(at, |stored| key == stored);
        let Some(ledger) = self.busy_ledger().filter(|_| found.is_none() && !asker.is_called) else { return Ok(found) };
        let line = ledger.line_before(at, asker).or_else(|| self.gate_before(at).filter(|_| can_wait));
        line.map_or(Ok(None), |line| Err(Obstacle::Turn(line)))
    }

    /// The loan is vacant if it takes the key, and else exclusive.
    fn entry(
        &mut self,
        (at, key): (Placement, &mut Option<K>),
        place: impl Fn(&K) -> Placement,
        (asker, can_wait): (Asker, bool),
        wakers: &mut Wakers,
    ) -> Result<Handle, Obstacle>
    where
        K: Eq,
    {
        let wanted = key.as_ref().expect("an attempt that takes the key is the last");
        if let Some(handle) = self.find_to_insert(at, wanted, asker, can_wait)? {
            return self.lend(handle, at.into(), asker, wakers).map(|()| handle);
        }
        // SAFETY: the slot is for this key, which is still there. It is filled at once, and gets a vacant loan.
        unsafe {
            let slot = self.slot_for(at, place);
            self.table.fill(at, slot, Pair::without_value(key.take().unwrap_unchecked()));
            self.lend_in_cell(slot, at.into(), Mode::Vacant, asker.holder);
            Ok(slot)
        }
    }

    /// As `entry`, but it gives up the lock, and blocks the thread if it must.
    #[inline(never)]
    #[cfg_attr(debug_assertions, track_caller)]
    fn entry_slowly(self, at: Placement, key: &mut Option<K>, place: impl Fn(&K) -> Placement + Copy) -> Handle
    where
        K: Eq,
    {
        let mut wakers = Wakers::default();
        let mut locked = self;
        let tried = locked.entry((at, key), place, (Asker::new(Holder::thread(), true), true), &mut wakers);
        let stripe = locked.unlock();
        drop(wakers);
        match tried {
            Ok(handle) => handle,
            Err(_) => {
                let mut waiter = Waiter::new(stripe, Wait::THREAD, Want::Write, Some(at));
                block(poll_fn(move |context| poll_entry(&mut waiter, context, (at, key), place))).0
            }
        }
    }
}

/// Notes a loan as `entry` does, once the waiter may have the key.
fn poll_entry<K: Eq, V>(
    waiter: &mut Waiter<'_, K, V>,
    context: &Context<'_>,
    (at, key): (Placement, &mut Option<K>),
    place: impl Fn(&K) -> Placement + Copy,
) -> Poll<(Handle, Holder)> {
    let polled = waiter.poll(context, &mut |locked, asker, wakers| {
        Ok(Some((locked.entry((at, key), place, (asker, true), wakers)?, at.into())))
    });
    polled.map(|(lent, holder)| (lent.expect("an entry is always lent").0, holder))
}

impl<K, V> Stripe<K, V> {
    /// # Safety
    /// The stripe must just have noted this loan, in the mode of `L`.
    #[inline(always)]
    pub(super) unsafe fn adopt<'a, L: Kind<'a, K, V>>(
        &'a self,
        handle: Handle,
        position: Position,
        holder: Holder,
    ) -> L {
        // SAFETY: as the caller promises.
        unsafe { L::wrap(Loan::adopt(self, handle, position, holder)) }
    }

    /// Shows the map a loan that has yet to be adopted, and ends that if the map panics. A guard that lived across this
    /// call would be kept in memory, which makes an `entry` take half as long again.
    ///
    /// # Safety
    /// The stripe must just have noted this loan: a vacant one if `is_vacant`, and else an exclusive one.
    #[cold]
    #[inline(never)]
    pub(super) unsafe fn announce(
        &self,
        (handle, position, holder): (Handle, Position, Holder),
        is_vacant: bool,
        map: &dyn WholeMap<K, V>,
    ) {
        // SAFETY: as the caller promises. The loan is forgotten again.
        unsafe {
            let loan = Loan::adopt(self, handle, position, holder);
            if is_vacant {
                let vacant = Vacant::wrap(loan);
                map.before_write(vacant.unwritten());
                vacant.into_loan().forget();
            } else {
                let exclusive = Exclusive::wrap(loan);
                exclusive.unwritten().into_iter().for_each(|entry| map.before_write(entry));
                exclusive.into_loan().into_iter().for_each(Loan::forget);
            }
        }
    }

    /// Notes a loan, which the caller must adopt.
    #[inline(always)]
    fn try_lend(
        &self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
        asker: Asker,
    ) -> Result<Option<Handle>, InUse> {
        let mut locked = self.lock();
        match locked.find_quickly(at, is_key) {
            Some(Some(handle)) if locked.is_idle() => {
                locked.lend_in_empty_cell(handle, at.into(), Mode::of(asker.want == Want::Write), asker.holder);
                Ok(Some(handle))
            }
            Some(None) => Ok(None),
            found => {
                cold_path();
                locked.get_slowly((at, found.flatten()), is_key, asker)
            }
        }
    }

    /// Notes a loan, which the caller must adopt.
    #[cold]
    #[inline(never)]
    #[cfg_attr(debug_assertions, track_caller)]
    fn block_to_lend(&self, at: Placement, is_key: impl Fn(&K) -> bool + Copy, asker: Asker) -> Option<Handle> {
        let mut waiter = Waiter::new(self, Wait::THREAD, asker.want, Some(at));
        let poll =
            poll_fn(move |context| waiter.poll(context, &mut |it, asker, wakers| it.get(at, is_key, asker, wakers)));
        Some(block(poll).0?.0)
    }

    #[inline(always)]
    pub(in crate::striped) fn try_get<'a, L: Kind<'a, K, V>>(
        &'a self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
    ) -> Result<Option<L>, InUse> {
        let asker = Asker::new(Holder::thread(), L::EXCLUSIVE);
        // SAFETY: that notes such a loan.
        Ok(self.try_lend(at, is_key, asker)?.map(|handle| unsafe { self.adopt(handle, at.into(), asker.holder) }))
    }

    /// As `get` with [`Wait::THREAD`], in a form that inlines. It shows `map` an exclusive loan.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub(in crate::striped) fn get_blocking<'a, L: Kind<'a, K, V>>(
        &'a self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
        map: &impl WholeMap<K, V>,
    ) -> Option<L> {
        let asker = Asker::new(Holder::thread(), L::EXCLUSIVE);
        let handle = match self.try_lend(at, is_key, asker) {
            Ok(found) => found,
            Err(InUse) => self.block_to_lend(at, is_key, asker),
        }?;
        // SAFETY: both note such a loan.
        unsafe {
            if L::EXCLUSIVE && map.is_watched().load(Relaxed) {
                self.announce((handle, at.into(), asker.holder), false, map);
            }
            Some(self.adopt(handle, at.into(), asker.holder))
        }
    }

    /// As `try_get`, for whoever would wait in this way. It is ready at once.
    pub(in crate::striped) async fn try_get_for<'a, L: Kind<'a, K, V>>(
        &'a self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
        wait: Wait,
    ) -> Result<Option<L>, InUse> {
        let try_once = poll_fn(move |context| {
            let holder = wait.holder_in(context);
            let lent = self.try_lend(at, is_key, Asker::new(holder, L::EXCLUSIVE));
            // SAFETY: that notes such a loan.
            let adopt = |handle| (remind(holder, context), unsafe { self.adopt(handle, at.into(), holder) }).1;
            Poll::Ready(lent.map(|found| found.map(adopt)))
        });
        try_once.await
    }

    pub(in crate::striped) async fn get<'a, L: Kind<'a, K, V>>(
        &'a self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
        wait: Wait,
    ) -> Option<L> {
        if let Ok(found) = self.try_get_for(at, is_key, wait).await {
            return found;
        }
        let mut waiter = Waiter::new(self, wait, Want::of(L::EXCLUSIVE), Some(at));
        let wait_in_line = poll_fn(move |context| {
            let polled = waiter.poll(context, &mut |locked, asker, wakers| locked.get(at, is_key, asker, wakers));
            // SAFETY: `get` notes such a loan.
            polled.map(|(lent, holder)| lent.map(|(handle, position)| unsafe { self.adopt(handle, position, holder) }))
        });
        wait_in_line.await
    }

    /// Whether a key is present, unless finding out takes a loan.
    #[inline(always)]
    pub(in crate::striped) fn try_contains(
        &self,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
    ) -> Result<bool, InUse> {
        let locked = self.lock();
        match locked.find_quickly(at, is_key) {
            Some(None) => Ok(false),
            Some(Some(handle)) if locked.is_plainly_free(handle) => Ok(true),
            found => {
                cold_path();
                let asker = Asker::new(Holder::thread(), false);
                // SAFETY: `get_slowly` notes such a loan.
                let adopt = |handle| unsafe { self.adopt::<Shared<'_, K, V>>(handle, at.into(), asker.holder) };
                Ok(locked.get_slowly((at, found.flatten()), is_key, asker)?.map(adopt).is_some())
            }
        }
    }

    /// Removes a key with no loan taken, unless it is in use, or `is_watched`, which is asked under the lock.
    #[inline(always)]
    pub(in crate::striped) fn try_remove(
        &self,
        (at, is_key): (Placement, impl Fn(&K) -> bool + Copy),
        is_watched: impl FnOnce() -> bool,
        place: impl Fn(&K) -> Placement + Copy,
    ) -> Result<Option<(K, V)>, InUse> {
        let mut locked = self.lock();
        match locked.find_quickly(at, is_key) {
            Some(None) => Ok(None),
            _ if is_watched() => Err(InUse),
            Some(Some(handle)) if locked.is_plainly_free(handle) => {
                // SAFETY: it was found in the table at `at`, and has no loan and no visit.
                let pair = unsafe { locked.table.take_handle(at.into(), handle) };
                Ok(Some(Self::after_removal(locked, pair, place)))
            }
            _ => Self::remove_slowly(locked, at, is_key, place),
        }
    }

    #[cold]
    #[inline(never)]
    fn remove_slowly(
        locked: Locked<'_, K, V>,
        at: Placement,
        is_key: impl Fn(&K) -> bool + Copy,
        place: impl Fn(&K) -> Placement + Copy,
    ) -> Result<Option<(K, V)>, InUse> {
        let wakers = &mut Wakers::default();
        let mut locked = locked;
        let Some(handle) = locked.find(at, is_key) else { return Ok(None) };
        locked.admit(handle, Asker::new(Holder::thread(), true)).ok_or(InUse)?;
        // SAFETY: it was found at `at`, and has no loan.
        let pair = unsafe { locked.take(handle, at.into(), wakers) };
        Ok(Some(Self::after_removal(locked, pair, place)))
    }

    #[inline(always)]
    fn after_removal(locked: Locked<'_, K, V>, pair: Pair<K, V>, place: impl Fn(&K) -> Placement + Copy) -> (K, V) {
        let (is_sparse, stripe) = (locked.is_sparse(), locked.unlock());
        if is_sparse {
            stripe.shrink_if_sparse(Some(&{ place }));
        }
        pair.into_parts()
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

    pub(in crate::striped) fn try_entry(
        &self,
        at: Placement,
        key: K,
        place: impl Fn(&K) -> Placement,
    ) -> Option<Reached<'_, K, V>> {
        let (mut key, asker, wakers) = (Some(key), Asker::new(Holder::thread(), true), &mut Wakers::default());
        let handle = self.lock().entry((at, &mut key), place, (asker, false), wakers).ok()?;
        // SAFETY: `entry` notes such a loan.
        Some(unsafe { self.reached(handle, at, asker.holder, key) })
    }

    /// As `entry` with [`Wait::THREAD`], in a form that inlines. It shows `map` the loan.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub(in crate::striped) fn entry_blocking(
        &self,
        at: Placement,
        key: K,
        place: impl Fn(&K) -> Placement + Copy,
        map: &impl WholeMap<K, V>,
    ) -> Reached<'_, K, V> {
        // Declared here, so that it outlives the lock's guard.
        let mut left;
        let (holder, mut locked) = (Holder::thread(), self.lock());
        // SAFETY: a free slot is for this key, and is filled at once. Each arm notes the loan that it adopts.
        unsafe {
            match locked.find_quickly(at, |stored| key == *stored).filter(|_| !map.is_watched().load(Relaxed)) {
                Some(Some(handle)) if locked.is_idle() => {
                    locked.lend_in_empty_cell(handle, at.into(), Mode::Exclusive, holder);
                    return locked.unlock().reached(handle, at, holder, Some(key));
                }
                Some(None) if locked.cell() == 0 => {
                    if let Some(slot) = locked.table.ready_slot(at) {
                        locked.table.fill(at, slot, Pair::without_value(key));
                        locked.lend_in_empty_cell(slot, at.into(), Mode::Vacant, holder);
                        return locked.unlock().reached(slot, at, holder, None);
                    }
                }
                _ => {}
            }
            cold_path();
            left = Some(key);
            let handle = locked.entry_slowly(at, &mut left, place);
            if map.is_watched().load(Relaxed) {
                self.announce((handle, at.into(), holder), left.is_none(), map);
            }
            self.reached(handle, at, holder, left)
        }
    }

    pub(in crate::striped) async fn entry(
        &self,
        at: Placement,
        key: K,
        place: impl Fn(&K) -> Placement + Copy,
        wait: Wait,
    ) -> Reached<'_, K, V> {
        let (mut key, mut waiter) = (Some(key), Waiter::new(self, wait, Want::Write, Some(at)));
        let wait_in_line = poll_fn(move |context| {
            let polled = poll_entry(&mut waiter, context, (at, &mut key), place);
            // SAFETY: that notes such a loan.
            polled.map(|(handle, holder)| unsafe { self.reached(handle, at, holder, key.take()) })
        });
        wait_in_line.await
    }

    /// Stores a value with no loan taken, unless the key is in use, or `is_watched`, which is asked under the lock. A
    /// key that is present keeps its stored key.
    #[inline(always)]
    pub(in crate::striped) fn try_insert(
        &self,
        (at, key, value): (Placement, K, V),
        is_watched: impl FnOnce() -> bool,
        place: impl Fn(&K) -> Placement + Copy,
    ) -> Result<Option<V>, (K, V)> {
        let mut locked = self.lock();
        if is_watched() {
            cold_path();
            return Err((key, value));
        }
        match locked.find_quickly(at, |stored| key == *stored) {
            Some(Some(handle)) if locked.is_plainly_free(handle) => {
                // SAFETY: it has no loan.
                return Ok(Some(unsafe { locked.overwrite(handle, key, value) }));
            }
            Some(None) => {
                if let Some(slot) = locked.table.ready_slot(at) {
                    // SAFETY: the slot is for this key.
                    unsafe { locked.table.fill(at, slot, Pair::new(key, value)) };
                    return Ok(None);
                }
            }
            _ => {}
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
    ) -> Result<Option<V>, (K, V)> {
        let asker = Asker::new(Holder::thread(), true);
        match locked.find_to_insert(at, &key, asker, true) {
            Ok(Some(handle)) if locked.admit(handle, asker).is_some() => {
                // SAFETY: it has no loan.
                Ok(Some(unsafe { locked.overwrite(handle, key, value) }))
            }
            // SAFETY: the slot is for this key, and is filled at once.
            Ok(None) => unsafe {
                let slot = locked.slot_for(at, place);
                locked.table.fill(at, slot, Pair::new(key, value));
                Ok(None)
            },
            _ => Err((key, value)),
        }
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
