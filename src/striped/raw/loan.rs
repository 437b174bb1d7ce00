//! Loans as values: each gives access to its entry, and ends when it is dropped.

use super::holder::Holder;
use super::ledger::Mode;
use super::moves::Place;
use super::pair::Pair;
use super::stripe::Stripe;
use super::wakers::Wakers;
use crate::raw::{Handle, Position};
use core::marker::PhantomData;
use core::mem::{self, ManuallyDrop};
use core::ptr::NonNull;

/// A loan of any mode. While it lasts, its handle is current.
pub(super) struct Loan<'a, K, V> {
    stripe: &'a Stripe<K, V>,
    handle: Handle,
    position: Position,
    holder: Holder,
}

impl<'a, K, V> Loan<'a, K, V> {
    /// # Safety
    /// The stripe must have noted just such a loan, which nothing else ends.
    #[inline(always)]
    pub(super) unsafe fn adopt(stripe: &'a Stripe<K, V>, handle: Handle, position: Position, holder: Holder) -> Self {
        holder.took_a_loan();
        Self { stripe, handle, position, holder }
    }
}

impl<K, V> Stripe<K, V> {
    #[cold]
    #[inline(never)]
    pub(super) fn end_in_ledger(&self, handle: Handle, holder: Holder) {
        let mut wakers = Wakers::default();
        let mut locked = self.lock();
        locked.end_loan(handle, holder, &mut wakers);
        if locked.flags.busy {
            locked.send_home(handle.id());
            locked.tidy(true);
        }
    }

    #[inline(never)]
    fn relax(&self, handle: Handle, mode: Mode) {
        let mut wakers = Wakers::default();
        self.lock().relax(handle, mode, &mut wakers);
    }
}

impl<K, V> Loan<'_, K, V> {
    /// Leaves it to the caller to end the loan, or to adopt it again.
    #[inline(always)]
    pub(super) fn forget(self) {
        ManuallyDrop::new(self).holder.ended_a_loan();
    }

    /// As `forget`, if it is a loan of this stripe. Any other is ended.
    #[inline(always)]
    pub(super) fn give_to(self, stripe: &Stripe<K, V>) -> Option<(Handle, Holder)> {
        let given = core::ptr::eq(self.stripe, stripe).then_some((self.handle, self.holder))?;
        self.forget();
        Some(given)
    }

    #[inline(always)]
    fn unwritten<'b>(&'b self, value: Option<&'b V>) -> Unwritten<'b, K, V> {
        Unwritten { key: &self.pair().key, value, stripe: self.stripe, id: self.handle.id() }
    }

    #[inline(always)]
    fn pair(&self) -> &Pair<K, V> {
        // SAFETY: the entry stays where it is. Its key changes only through this loan, and its value is in a cell.
        unsafe { self.handle.entry().as_ref() }
    }

    /// Ends the loan by taking the entry out, and gives what `unpack` makes of it. `unpack` must not panic.
    ///
    /// # Safety
    /// The loan must be exclusive or vacant.
    #[inline]
    unsafe fn remove<R>(self, unpack: fn(Pair<K, V>) -> R, place: Option<Place<'_, K>>) -> R {
        let Self { stripe, handle, position, holder } = *ManuallyDrop::new(self);
        holder.ended_a_loan();
        let mut wakers = Wakers::default();
        let mut locked = stripe.lock();
        locked.end_loan(handle, holder, &mut wakers);
        // SAFETY: that was its only loan.
        let taken = unpack(unsafe { locked.take(handle, position, &mut wakers) });
        let is_sparse = locked.is_sparse();
        drop((locked, wakers));
        if is_sparse {
            stripe.shrink_if_sparse(place);
        }
        taken
    }
}

impl<K, V> Drop for Loan<'_, K, V> {
    #[inline(always)]
    fn drop(&mut self) {
        if !self.stripe.clear_cell(self.handle, self.holder) {
            self.stripe.end_in_ledger(self.handle, self.holder);
        }
        self.holder.ended_a_loan();
    }
}

/// A loan that can be wrapped once it is known to have this mode.
pub(in crate::striped) trait Kind<'a, K, V>: Sized {
    const EXCLUSIVE: bool;

    /// # Safety
    /// The loan must have this mode.
    #[allow(private_interfaces, reason = "only this module's parent can make a loan")]
    unsafe fn wrap(loan: Loan<'a, K, V>) -> Self;

    #[allow(private_interfaces, reason = "as above")]
    fn into_loan(self) -> Option<Loan<'a, K, V>>;

    /// The entry, if this loan may write it.
    fn unwritten(&self) -> Option<Unwritten<'_, K, V>>;

    fn key(&self) -> &K;
}

pub(in crate::striped) struct Shared<'a, K, V> {
    pair: NonNull<Pair<K, V>>,
    /// Absent for an entry of a frozen table.
    loan: Option<Loan<'a, K, V>>,
}

pub(in crate::striped) struct Exclusive<'a, K, V>(Loan<'a, K, V>);

/// The loan of a key that has been put in the table to hold its place. Dropping it takes the key out again.
pub(in crate::striped) struct Vacant<'a, K, V>(ManuallyDrop<Loan<'a, K, V>>);

/// What `entry` finds. A present key comes with the one that was asked for.
pub(in crate::striped) enum Reached<'a, K, V> {
    Present(Exclusive<'a, K, V>, K),
    Absent(Vacant<'a, K, V>),
}

impl<K, V> Reached<'_, K, V> {
    #[inline(always)]
    pub(in crate::striped) fn unwritten(&self) -> Unwritten<'_, K, V> {
        match self {
            Self::Present(loan, _) => loan.0.unwritten(Some(loan.pair().1)),
            Self::Absent(vacant) => vacant.unwritten(),
        }
    }
}

/// An entry that has just been locked for writing. It does not point at the loan, so that can stay in registers.
pub(in crate::striped) struct Unwritten<'a, K, V> {
    pub(in crate::striped) key: &'a K,
    /// None if the key is absent.
    pub(in crate::striped) value: Option<&'a V>,
    stripe: &'a Stripe<K, V>,
    id: usize,
}

impl<K, V> Unwritten<'_, K, V> {
    /// Has those that wait for a glance at the entry look again.
    pub(in crate::striped) fn nudge(&self) {
        let wakers = &mut Wakers::default();
        let mut locked = self.stripe.lock();
        let line = locked.busy_ledger().and_then(|ledger| ledger.record(self.id)?.line.as_ref());
        line.inspect(|line| line.nudge(wakers));
    }
}

// Ending a loan takes the lock, and may copy entries within the map, but runs no code of theirs and drops none.
// Whoever else has the map may compare or hash the key meanwhile, so every loan that is sent needs `K: Sync`.

// SAFETY: it acts as `(&K, &V)`.
unsafe impl<K: Sync, V: Sync> Send for Shared<'_, K, V> {}
// SAFETY: as above.
unsafe impl<K: Sync, V: Sync> Sync for Shared<'_, K, V> {}
// SAFETY: it acts as `(&K, &mut V)`, and after a downgrade shares the value with whoever has the map. The public types
// that take or replace the key through it also own a `K`.
unsafe impl<K: Sync, V: Send + Sync> Send for Exclusive<'_, K, V> {}
// SAFETY: a shared reference to it acts as `(&K, &V)`.
unsafe impl<K: Sync, V: Sync> Sync for Exclusive<'_, K, V> {}
// SAFETY: it can take the key out, or put a value in and become exclusive.
unsafe impl<K: Send + Sync, V: Send + Sync> Send for Vacant<'_, K, V> {}
// SAFETY: a shared reference to it shows only the key.
unsafe impl<K: Sync, V> Sync for Vacant<'_, K, V> {}

#[allow(private_interfaces, reason = "as on the trait")]
impl<'a, K, V> Kind<'a, K, V> for Shared<'a, K, V> {
    const EXCLUSIVE: bool = false;

    #[inline(always)]
    unsafe fn wrap(loan: Loan<'a, K, V>) -> Self {
        Self { pair: loan.handle.entry(), loan: Some(loan) }
    }

    #[inline(always)]
    fn into_loan(self) -> Option<Loan<'a, K, V>> {
        self.loan
    }

    #[inline(always)]
    fn unwritten(&self) -> Option<Unwritten<'_, K, V>> {
        None
    }

    #[inline(always)]
    fn key(&self) -> &K {
        self.pair().0
    }
}

#[allow(private_interfaces, reason = "as on the trait")]
impl<'a, K, V> Kind<'a, K, V> for Exclusive<'a, K, V> {
    const EXCLUSIVE: bool = true;

    #[inline(always)]
    unsafe fn wrap(loan: Loan<'a, K, V>) -> Self {
        Self(loan)
    }

    #[inline(always)]
    fn into_loan(self) -> Option<Loan<'a, K, V>> {
        Some(self.0)
    }

    #[inline(always)]
    fn unwritten(&self) -> Option<Unwritten<'_, K, V>> {
        Some(self.0.unwritten(Some(self.pair().1)))
    }

    #[inline(always)]
    fn key(&self) -> &K {
        &self.0.pair().key
    }
}

impl<'a, K, V> Shared<'a, K, V> {
    /// # Safety
    /// The pair must have its value, and nothing write that for `'a`.
    #[cfg(feature = "rayon")]
    pub(super) unsafe fn of_frozen(pair: &'a Pair<K, V>) -> Self {
        Self { pair: pair.into(), loan: None }
    }

    #[inline(always)]
    pub(in crate::striped) fn pair(&self) -> (&K, &V) {
        // SAFETY: the entry has its value, and stays where and as it is.
        unsafe { (&self.pair.as_ref().key, &*self.pair.as_ref().value()) }
    }

    #[inline]
    pub(in crate::striped) fn into_mapped(self) -> MappedShared<'a, K, V, V> {
        MappedShared { part: self.pair().1.into(), whole: self, borrow: PhantomData }
    }
}

impl<'a, K, V> Exclusive<'a, K, V> {
    #[inline(always)]
    pub(in crate::striped) fn pair(&self) -> (&K, &V) {
        // SAFETY: the entry has its value, which only this loan can reach.
        (self.key(), unsafe { &*self.0.pair().value() })
    }

    #[inline(always)]
    pub(in crate::striped) fn pair_mut(&mut self) -> (&K, &mut V) {
        // SAFETY: as in `pair`.
        (self.key(), unsafe { &mut *self.0.pair().value() })
    }

    pub(in crate::striped) fn downgrade(self) -> Shared<'a, K, V> {
        self.0.stripe.relax(self.0.handle, Mode::Shared);
        // SAFETY: it is shared now.
        unsafe { Shared::wrap(self.0) }
    }

    #[inline]
    pub(in crate::striped) fn remove(self, place: Option<Place<'_, K>>) -> (K, V) {
        // SAFETY: the loan is exclusive.
        unsafe { self.0.remove(Pair::into_parts, place) }
    }

    pub(in crate::striped) fn replace_key(&mut self, key: K) -> K {
        let _locked = self.0.stripe.lock();
        // SAFETY: there is no other loan, and no search while the lock is held.
        unsafe { (&raw mut (*self.0.handle.entry::<Pair<K, V>>().as_ptr()).key).replace(key) }
    }

    /// Passes the value through `change`. If that panics the value is gone, so the key is removed.
    #[inline]
    pub(in crate::striped) fn alter(self, change: impl FnOnce(&K, V) -> V) -> Self {
        // Dropping this removes the key and no value. That the stripe says exclusive makes no difference to that.
        let hollow = Vacant(ManuallyDrop::new(self.0));
        let value = hollow.0.pair().value();
        // SAFETY: the value is moved out once, and either a new one is written or the key is removed.
        unsafe { value.write(change(hollow.key(), value.read())) };
        Self(hollow.into_loan())
    }

    #[inline]
    pub(in crate::striped) fn into_mapped(mut self) -> MappedExclusive<'a, K, V, V> {
        MappedExclusive { part: self.pair_mut().1.into(), whole: self, borrow: PhantomData }
    }
}

impl<'a, K, V> Vacant<'a, K, V> {
    /// # Safety
    /// The loan must be vacant.
    #[inline(always)]
    pub(super) unsafe fn wrap(loan: Loan<'a, K, V>) -> Self {
        Self(ManuallyDrop::new(loan))
    }

    #[inline(always)]
    pub(super) fn unwritten(&self) -> Unwritten<'_, K, V> {
        self.0.unwritten(None)
    }

    #[inline(always)]
    pub(super) fn into_loan(mut self) -> Loan<'a, K, V> {
        // SAFETY: the loan is taken once, as `self` is forgotten.
        let loan = unsafe { ManuallyDrop::take(&mut self.0) };
        mem::forget(self);
        loan
    }

    #[inline]
    pub(in crate::striped) fn key(&self) -> &K {
        &self.0.pair().key
    }

    pub(in crate::striped) fn into_key(self) -> K {
        // SAFETY: the loan is vacant.
        unsafe { self.into_loan().remove(Pair::into_key, None) }
    }

    #[inline(always)]
    pub(in crate::striped) fn fill(self, value: V) -> Exclusive<'a, K, V> {
        let loan = self.into_loan();
        // SAFETY: only this loan can reach the value, and there is none yet.
        unsafe { loan.pair().value().write(value) };
        if !loan.stripe.fill_cell(loan.handle) {
            loan.stripe.relax(loan.handle, Mode::Exclusive);
        }
        Exclusive(loan)
    }
}

impl<K, V> Drop for Vacant<'_, K, V> {
    fn drop(&mut self) {
        // SAFETY: the loan is taken once, and its entry has no value.
        drop(unsafe { ManuallyDrop::take(&mut self.0).remove(Pair::into_key, None) });
    }
}

/// A shared loan that shows a part of its value.
pub(in crate::striped) struct MappedShared<'a, K, V, T: ?Sized> {
    whole: Shared<'a, K, V>,
    part: NonNull<T>,
    /// A closure may pick anything that lives as long as `T`, so no guard that is mapped from this may outlive `T`.
    borrow: PhantomData<&'a T>,
}

/// An exclusive loan that shows a part of its value. It forms no reference to the whole, which would end the part's.
pub(in crate::striped) struct MappedExclusive<'a, K, V, T: ?Sized> {
    whole: Exclusive<'a, K, V>,
    part: NonNull<T>,
    /// As for a shared one. It also makes `T` invariant.
    borrow: PhantomData<&'a mut T>,
}

// SAFETY: it acts as `(&K, &T)`. `into_whole` is used only straight after `into_mapped`.
unsafe impl<K: Sync, V, T: Sync + ?Sized> Send for MappedShared<'_, K, V, T> {}
// SAFETY: as above.
unsafe impl<K: Sync, V, T: Sync + ?Sized> Sync for MappedShared<'_, K, V, T> {}
// SAFETY: it acts as `(&K, &mut T)`, and cannot be downgraded.
unsafe impl<K: Sync, V, T: Send + ?Sized> Send for MappedExclusive<'_, K, V, T> {}
// SAFETY: as above.
unsafe impl<K: Sync, V, T: Sync + ?Sized> Sync for MappedExclusive<'_, K, V, T> {}

impl<'a, K, V, T: ?Sized> MappedShared<'a, K, V, T> {
    #[inline]
    pub(in crate::striped) fn pair(&self) -> (&K, &T) {
        // SAFETY: the part was borrowed from the value, which is still on loan.
        unsafe { (&self.whole.pair.as_ref().key, self.part.as_ref()) }
    }

    #[inline]
    pub(in crate::striped) fn try_map<U: ?Sized>(
        self,
        pick: impl FnOnce(&T) -> Option<&U>,
    ) -> Result<MappedShared<'a, K, V, U>, Self> {
        match pick(self.pair().1).map(NonNull::from) {
            Some(part) => Ok(MappedShared { whole: self.whole, part, borrow: PhantomData }),
            None => Err(self),
        }
    }

    #[inline]
    pub(in crate::striped) fn into_whole(self) -> Shared<'a, K, V> {
        self.whole
    }
}

impl<'a, K, V, T: ?Sized> MappedExclusive<'a, K, V, T> {
    #[inline]
    pub(in crate::striped) fn pair(&self) -> (&K, &T) {
        // SAFETY: the part was borrowed mutably from the value, which is still on loan.
        (self.whole.key(), unsafe { self.part.as_ref() })
    }

    #[inline]
    pub(in crate::striped) fn pair_mut(&mut self) -> (&K, &mut T) {
        // SAFETY: as in `pair`.
        (self.whole.key(), unsafe { self.part.as_mut() })
    }

    #[inline]
    pub(in crate::striped) fn try_map<U: ?Sized>(
        mut self,
        pick: impl FnOnce(&mut T) -> Option<&mut U>,
    ) -> Result<MappedExclusive<'a, K, V, U>, Self> {
        match pick(self.pair_mut().1).map(NonNull::from) {
            Some(part) => Ok(MappedExclusive { whole: self.whole, part, borrow: PhantomData }),
            None => Err(self),
        }
    }

    #[inline]
    pub(in crate::striped) fn into_whole(self) -> Exclusive<'a, K, V> {
        self.whole
    }
}
