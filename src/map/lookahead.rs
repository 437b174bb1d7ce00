//! Overlaps the cache misses of many keys in a large map. Every bulk operation goes through this.
//!
//! A key's tags are asked for first. Once they have had time to arrive they are read, and the key's entry is asked for.
//! Once that has had time to arrive, the work is done.

use super::TwoWayMap;
use super::access::has_key;
use crate::hash::Placement;
use crate::raw::{Group, RawTable};
use core::hash::{BuildHasher, Hash};

/// The most items that are in flight.
const IN_FLIGHT: usize = 32;
/// How many items have their entries asked for at a time.
const STRIDE: usize = 8;

/// Items whose memory is on its way, oldest first.
pub(super) struct Queue<X> {
    items: [Option<X>; IN_FLIGHT],
    at: [Placement; IN_FLIGHT],
    /// How many items have passed each stage. They wrap, and item `n` is at `n % IN_FLIGHT`.
    pushed: usize,
    fetched: usize,
    popped: usize,
}

impl<X> Queue<X> {
    /// Whether a queue of such items is small enough for any stack.
    pub(super) const FITS: bool = size_of::<X>() <= 256;

    #[inline]
    pub(super) fn new() -> Self {
        Self { items: [const { None }; IN_FLIGHT], at: Default::default(), pushed: 0, fetched: 0, popped: 0 }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.pushed.wrapping_sub(self.popped)
    }

    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.len() == IN_FLIGHT
    }

    #[inline]
    pub(super) fn push<T>(&mut self, table: &RawTable<T>, at: Placement, item: X) {
        table.fetch_tags(at);
        (self.items[self.pushed % IN_FLIGHT], self.at[self.pushed % IN_FLIGHT]) = (Some(item), at);
        self.pushed = self.pushed.wrapping_add(1);
    }

    /// The queue should be full, unless no more items will come.
    #[inline]
    pub(super) fn pop<T>(&mut self, table: &RawTable<T>, inserting: bool) -> Option<(Placement, X)> {
        while self.fetched.wrapping_sub(self.popped) <= STRIDE && self.fetched != self.pushed {
            let first = self.fetched % IN_FLIGHT;
            let count = self.pushed.wrapping_sub(self.fetched).min(STRIDE).min(IN_FLIGHT - first);
            table.fetch_entries(&self.at[first..first + count], inserting);
            self.fetched = self.fetched.wrapping_add(count);
        }
        let index = self.popped % IN_FLIGHT;
        let item = self.items[index].take()?;
        self.popped = self.popped.wrapping_add(1);
        Some((self.at[index], item))
    }
}

impl<K: Eq + Hash, V, S: BuildHasher> TwoWayMap<K, V, S> {
    /// Looks up the keys of a group of another map's pairs, and keeps those for which `keep` holds of what was found.
    ///
    /// It holds no state between calls, so the iterators that use it stay as cheap to make as small maps need.
    #[inline(never)]
    pub(crate) fn sift<'a>(
        &self,
        mut pairs: Group<'a, (K, V)>,
        keep: impl Fn(&V, Option<&V>) -> bool,
    ) -> Group<'a, (K, V)> {
        let mut at = [Placement::default(); Group::<()>::MAX_LEN];
        let at = &mut at[..pairs.len()];
        for (at, (key, _)) in at.iter_mut().zip(pairs.clone()) {
            *at = Placement::of(&self.hasher, key);
            self.table.fetch_tags(*at);
        }
        self.table.fetch_entries(at, false);
        let mut at = at.iter();
        pairs.retain(|(key, value)| {
            let found = at.next().and_then(|&at| self.table.find_fetched(at, has_key(key)));
            keep(value, found.map(|(_, value)| value))
        });
        pairs
    }
}
