//! A stripe that is made when it first needs room. That lets a map have many, and still be small while it is empty.

#![deny(unsafe_code)]

use super::stripe::Stripe;
use super::sync::atomic::{Ordering::SeqCst, fence};
use crate::TryReserveError;
use crate::raw::vector;
use alloc::boxed::Box;
use std::sync::OnceLock;

/// Comes before a look at stripes that takes no lock. Of two threads that each write and then look, one must see the
/// other's write.
#[inline]
pub(in crate::striped) fn catch_up() {
    // SeqCst: pairs with itself.
    fence(SeqCst);
}

/// Once made, the stripe stays. It lies in an array, because only a vector can be allocated without the risk of an abort.
pub(in crate::striped) struct LazyStripe<K, V>(OnceLock<Box<[Stripe<K, V>; 1]>>);

impl<K, V> Default for LazyStripe<K, V> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<K, V> From<Stripe<K, V>> for LazyStripe<K, V> {
    fn from(stripe: Stripe<K, V>) -> Self {
        Self(Box::new([stripe]).into())
    }
}

impl<K, V> LazyStripe<K, V> {
    /// The stripe, if it has been made.
    #[inline(always)]
    pub(in crate::striped) fn made(&self) -> Option<&Stripe<K, V>> {
        Some(&self.0.get()?[0])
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
        &self.0.get_or_init(|| Box::new([Stripe::with_capacity(0)]))[0]
    }

    #[inline]
    pub(in crate::striped) fn make_mut(&mut self) -> &mut Stripe<K, V> {
        if self.made().is_none() {
            *self = Stripe::with_capacity(0).into();
        }
        &mut self.0.get_mut().expect("it has been made")[0]
    }

    pub(in crate::striped) fn try_make(&mut self) -> Result<&mut Stripe<K, V>, TryReserveError> {
        if self.made().is_none() {
            let mut room = vector(1)?;
            room.push(Stripe::with_capacity(0));
            self.0 = Box::<[_; 1]>::try_from(room).unwrap_or_else(|_| unreachable!("it has one item")).into();
        }
        Ok(&mut self.0.get_mut().expect("it has been made")[0])
    }

    /// The stripe, or an empty one.
    pub(in crate::striped) fn into_stripe(self) -> Stripe<K, V> {
        let [stripe] = self.0.into_inner().map_or_else(|| [Stripe::with_capacity(0)], |made| *made);
        stripe
    }
}
