//! Inserts on several threads, each into segments of its own and with no lock.
//!
//! The hasher need not be `Sync`, so the calling thread hashes a batch of pairs and sorts them by position while
//! the pool inserts the batch before. Equal keys stay in one lot and in their order, so they end as in a sequential run.

use super::TwoWayMap;
use super::access::has_key;
use crate::hash::Placement;
use crate::raw::{Allocator, Share, likely_share};
use alloc::vec::Vec;
use core::hash::{BuildHasher, Hash};
use core::mem;

/// The pairs in a batch: enough to pay for waking the pool, and few enough to stay in the cache.
const BATCH: usize = 1 << 16;
/// How many pairs have their memory fetched at a time.
const STRIDE: usize = 32;

/// The pairs of a batch that go to one share of the table.
struct Lot<K, V> {
    at: Vec<Placement>,
    pairs: Vec<(K, V)>,
}

impl<K: Eq, V> Lot<K, V> {
    /// Leaves in `pairs` those of another share's segment, the first that would make the table grow, and all after it.
    fn insert_into(&mut self, mut share: Share<'_, (K, V)>) {
        let (mut pairs, mut left) = (self.pairs.drain(..), Vec::new());
        let refused = self.at.chunks(STRIDE).find_map(|stride| {
            share.fetch(stride);
            stride.iter().zip(&mut pairs).find_map(|(&at, (key, value))| {
                if !share.has(at) {
                    left.push((key, value));
                } else if let Some(pair) = share.find_mut(at, has_key(&key)) {
                    pair.1 = value;
                } else {
                    return share.try_insert(at, (key, value)).err();
                }
                None
            })
        });
        left.extend(refused.into_iter().chain(pairs));
        self.pairs.extend(left);
        self.at.clear();
    }
}

impl<K: Eq + Hash + Send, V: Send, S: BuildHasher, A: Allocator> TwoWayMap<K, V, S, A> {
    /// Inserts `count` pairs.
    pub(super) fn par_insert(&mut self, count: usize, mut pairs: impl Iterator<Item = (K, V)>) {
        self.expect_inserts(count);
        let threads = rayon::current_num_threads();
        if count >= BATCH && threads > 1 {
            self.reserve(BATCH);
        }
        let shares = (4 * threads).min(self.table.most_shares());
        if count < BATCH || threads == 1 || shares < 2 {
            return self.insert_batch(pairs);
        }
        let lots = || (0..shares).map(|_| Lot { at: Vec::new(), pairs: Vec::new() }).collect::<Vec<_>>();
        let (mut ready, mut next, mut ready_len) = (lots(), lots(), 0);
        loop {
            self.reserve(ready_len);
            let Self { table, hasher } = self;
            ready_len = table.with_shares(shares, |shares| {
                rayon::in_place_scope(|scope| {
                    for (lot, share) in ready.iter_mut().zip(shares) {
                        scope.spawn(|_| lot.insert_into(share));
                    }
                    sort_into(&mut next, pairs.by_ref().take(BATCH), hasher)
                })
            });
            self.insert_batch(ready.iter_mut().flat_map(|lot| lot.pairs.drain(..)));
            if ready_len == 0 {
                return;
            }
            mem::swap(&mut ready, &mut next);
        }
    }
}

/// Deals pairs to lots, and counts them.
fn sort_into<K: Hash, V>(
    lots: &mut [Lot<K, V>],
    pairs: impl Iterator<Item = (K, V)>,
    hasher: &impl BuildHasher,
) -> usize {
    pairs.fold(0, |count, pair| {
        let at = Placement::of(hasher, &pair.0);
        let lot = &mut lots[likely_share(at, lots.len())];
        lot.at.push(at);
        lot.pairs.push(pair);
        count + 1
    })
}
