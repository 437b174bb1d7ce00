//! A stripe that is made when it first needs room. That lets a map have many, and still be small while it is empty.

use super::stripe::Stripe;
use super::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use super::sync::atomic::{AtomicPtr, fence};
use crate::TryReserveError;
use alloc::alloc::{Layout, alloc, dealloc};
use alloc::boxed::Box;
use core::marker::PhantomData;
use core::ptr::{NonNull, null_mut};
use std::sync::OnceLock;

/// Comes before a look at stripes that takes no lock. Of two threads that each write and then look, one must see the
/// other's write.
#[inline]
pub(in crate::striped) fn catch_up() {
    // SeqCst: pairs with itself.
    fence(SeqCst);
}

/// Null, or an allocation with a stripe at its first cache line. Once made, the stripe stays.
///
/// Asking the allocator for that alignment would make a small map take half as long again to build or clone.
pub(in crate::striped) struct LazyStripe<K, V>(AtomicPtr<u8>, PhantomData<OnceLock<Box<Stripe<K, V>>>>);

impl<K, V> Default for LazyStripe<K, V> {
    fn default() -> Self {
        Self(AtomicPtr::new(null_mut()), PhantomData)
    }
}

impl<K, V> From<Stripe<K, V>> for LazyStripe<K, V> {
    fn from(stripe: Stripe<K, V>) -> Self {
        Self::try_from_stripe(stripe).unwrap_or_else(TryReserveError::raise)
    }
}

impl<K, V> LazyStripe<K, V> {
    /// The allocation.
    pub(super) const ROOM: Layout =
        match Layout::from_size_align(size_of::<Stripe<K, V>>() + align_of::<Stripe<K, V>>() - 16, 16) {
            Ok(layout) => layout,
            Err(_) => unreachable!(),
        };

    #[inline(always)]
    fn stripe_in(room: *mut u8) -> Option<NonNull<Stripe<K, V>>> {
        let spare = align_of::<Stripe<K, V>>() - 1;
        NonNull::new(room.map_addr(|address| (address + spare) & !spare).cast())
    }

    fn try_from_stripe(stripe: Stripe<K, V>) -> Result<Self, TryReserveError> {
        // SAFETY: the size is not zero, and leaves room for a stripe wherever the first cache line is.
        unsafe {
            let room = alloc(Self::ROOM);
            Self::stripe_in(room).ok_or(TryReserveError::AllocError { layout: Self::ROOM })?.write(stripe);
            Ok(Self(AtomicPtr::new(room), PhantomData))
        }
    }

    /// The stripe, if it has been made.
    #[inline(always)]
    pub(in crate::striped) fn made(&self) -> Option<&Stripe<K, V>> {
        // Acquire: pairs with the exchange in `make`.
        let stripe = Self::stripe_in(self.0.load(Acquire))?;
        // SAFETY: it stays until `self` is borrowed mutably.
        Some(unsafe { stripe.as_ref() })
    }

    /// As `made`, for an operation on one key.
    #[inline(always)]
    pub(in crate::striped) fn to_search(&self) -> Option<&Stripe<K, V>> {
        self.made().or_else(|| self.look_again())
    }

    #[cold]
    #[inline(never)]
    fn look_again(&self) -> Option<&Stripe<K, V>> {
        catch_up();
        self.made()
    }

    pub(in crate::striped) fn make(&self) -> &Stripe<K, V> {
        if self.made().is_none() {
            let new = Self::from(Stripe::empty());
            // Release: pairs with the load in `made`.
            if self.0.compare_exchange(null_mut(), new.0.load(Relaxed), Release, Relaxed).is_ok() {
                core::mem::forget(new);
            }
        }
        self.made().expect("it has been made")
    }

    #[inline]
    pub(in crate::striped) fn try_make(&mut self) -> Result<&mut Stripe<K, V>, TryReserveError> {
        if self.made().is_none() {
            *self = Self::try_from_stripe(Stripe::empty())?;
        }
        // SAFETY: it has been made, and is borrowed mutably.
        Ok(unsafe { Self::stripe_in(self.0.load(Relaxed)).unwrap_unchecked().as_mut() })
    }

    fn take(&mut self) -> Option<Stripe<K, V>> {
        let room = self.0.load(Relaxed);
        let stripe = Self::stripe_in(room)?;
        self.0.store(null_mut(), Relaxed);
        // SAFETY: it is read and freed once, as the pointer is gone.
        Some(unsafe { (stripe.read(), dealloc(room, Self::ROOM)).0 })
    }

    /// The stripe, or an empty one.
    pub(in crate::striped) fn into_stripe(mut self) -> Stripe<K, V> {
        self.take().unwrap_or_else(Stripe::empty)
    }
}

impl<K, V> Drop for LazyStripe<K, V> {
    #[inline]
    fn drop(&mut self) {
        self.take();
    }
}
