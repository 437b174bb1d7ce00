//! A stripe's table with no lock and no loans, which can only be read.

use super::lazy::LazyStripe;
use super::moves::Place;
use super::pair::Pair;
use super::stripe::Stripe;
use crate::hash::Placement;
use crate::raw::{Floor, Hashing, RawTable};
use core::marker::PhantomData;

pub(in crate::striped) struct Frozen<K, V> {
    table: RawTable<Pair<K, V>>,
    floor: Floor,
    /// The table goes back into a stripe, which relies on its type never having changed.
    invariant: PhantomData<fn(K) -> K>,
}

// SAFETY: nothing writes a value through a shared reference to it.
unsafe impl<K: Sync, V: Sync> Sync for Frozen<K, V> {}

#[inline]
fn parts<K, V>(pair: &Pair<K, V>) -> (&K, &V) {
    // SAFETY: this is given only pairs of a frozen table, which have their values and stay as they are.
    (&pair.key, unsafe { &*pair.value() })
}

impl<K, V> Frozen<K, V> {
    pub(in crate::striped) fn new(stripe: LazyStripe<K, V>, place: Place<'_, K>) -> Self {
        let mut stripe = stripe.into_stripe();
        let (floor, (mut table, displaced)) = (stripe.floor(), stripe.dismantle());
        for pair in displaced {
            table.vacant(place(&pair.key), |pair| place(&pair.key), Hashing::Anytime).insert(pair);
        }
        Self { table, floor, invariant: PhantomData }
    }

    pub(in crate::striped) fn thaw(self) -> LazyStripe<K, V> {
        if self.table.allocation_size() == 0 {
            LazyStripe::default()
        } else {
            Stripe::over(self.table, self.floor).into()
        }
    }

    pub(in crate::striped) fn len(&self) -> usize {
        self.table.len()
    }

    pub(in crate::striped) fn capacity(&self) -> usize {
        self.table.capacity()
    }

    #[inline]
    pub(in crate::striped) fn find(&self, at: Placement, is_key: impl Fn(&K) -> bool) -> Option<(&K, &V)> {
        self.table.find(at, |pair| is_key(&pair.key)).map(parts)
    }

    pub(in crate::striped) fn iter(&self) -> impl Iterator<Item = (&K, &V)> {
        // The pairs' cells would keep the iterator from being sent.
        struct Sendable<'a, K, V>(crate::raw::Iter<'a, Pair<K, V>>);
        // SAFETY: it acts as `(&K, &V)`.
        unsafe impl<K: Sync, V: Sync> Send for Sendable<'_, K, V> {}
        // SAFETY: as above.
        unsafe impl<K: Sync, V: Sync> Sync for Sendable<'_, K, V> {}
        impl<'a, K, V> Iterator for Sendable<'a, K, V> {
            type Item = (&'a K, &'a V);

            #[inline]
            fn next(&mut self) -> Option<Self::Item> {
                self.0.next().map(parts)
            }
        }
        Sendable(self.table.iter())
    }

    /// The entries as guards that lock nothing.
    #[cfg(feature = "rayon")]
    pub(in crate::striped) fn guards(&self) -> impl Iterator<Item = super::Shared<'_, K, V>> {
        // SAFETY: the pairs have their values, and stay as they are while the table is borrowed.
        self.table.iter().map(|pair| unsafe { super::Shared::of_frozen(pair) })
    }
}

impl<K: Clone, V: Clone> Clone for Frozen<K, V> {
    fn clone(&self) -> Self {
        Self { table: self.table.clone(), floor: self.floor, invariant: PhantomData }
    }
}

/// Only a frozen table is ever cloned as a whole.
impl<K: Clone, V: Clone> Clone for Pair<K, V> {
    fn clone(&self) -> Self {
        let (key, value) = parts(self);
        Self::new(key.clone(), value.clone())
    }
}
