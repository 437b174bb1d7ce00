//! The entries of a stripe that was consumed.

use super::lazy::LazyStripe;
use super::pair::Pair;
use alloc::vec;

pub(in crate::striped) struct Owned<K, V> {
    table: crate::raw::IntoIter<Pair<K, V>>,
    displaced: vec::IntoIter<Pair<K, V>>,
}

// SAFETY: a shared reference to it reaches no entry.
unsafe impl<K: Sync, V: Sync> Sync for Owned<K, V> {}

impl<K, V> Owned<K, V> {
    pub(in crate::striped) fn new(stripe: LazyStripe<K, V>) -> Self {
        let (table, displaced) = stripe.into_stripe().dismantle();
        Self { table: table.into_iter(), displaced: displaced.into_iter() }
    }
}

impl<K, V> Iterator for Owned<K, V> {
    type Item = (K, V);

    #[inline]
    fn next(&mut self) -> Option<(K, V)> {
        self.table.next().or_else(|| self.displaced.next()).map(Pair::into_parts)
    }
}
