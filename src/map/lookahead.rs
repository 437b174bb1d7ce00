//! Overlaps the cache misses of many keys in a large map. Every bulk operation goes through this.
//!
//! A key's tags are asked for first. Once they have had time to arrive they are read, and the key's entry is asked for.
//! Once that has had time to arrive, the work is done.
//!
//! Each stage takes a burst of keys. A prefetch that misses the TLB holds the processor up until the address is
//! translated, and such waits overlap only if few instructions lie between them.

use super::access::has_key;
use super::{TwoWayMap, rehash};
use crate::hash::Placement;
use crate::raw::{Allocator, Entry, Group, RawTable};
use core::hash::{BuildHasher, Hash};

/// Items whose memory is on its way, oldest first. It holds two bursts.
pub(crate) struct Queue<X, const IN_FLIGHT: usize = 32> {
    items: [Option<X>; IN_FLIGHT],
    at: [Placement; IN_FLIGHT],
    /// How many items have passed each stage. They wrap, and item `n` is at `n % IN_FLIGHT`.
    pushed: usize,
    tags_fetched: usize,
    entries_fetched: usize,
    popped: usize,
}

impl<X, const IN_FLIGHT: usize> Queue<X, IN_FLIGHT> {
    /// Whether a queue of such items is small enough for any stack.
    pub(crate) const FITS: bool = size_of::<X>() <= 256;

    #[inline]
    pub(crate) fn new() -> Self {
        let items = [const { None }; IN_FLIGHT];
        Self { items, at: [Placement::default(); IN_FLIGHT], pushed: 0, tags_fetched: 0, entries_fetched: 0, popped: 0 }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.pushed.wrapping_sub(self.popped)
    }

    /// Takes items until it is full, and tells whether it got that far.
    #[inline]
    pub(crate) fn fill(&mut self, mut next: impl FnMut() -> Option<(Placement, X)>) -> bool {
        while self.len() < IN_FLIGHT {
            let Some((at, item)) = next() else { return false };
            (self.items[self.pushed % IN_FLIGHT], self.at[self.pushed % IN_FLIGHT]) = (Some(item), at);
            self.pushed = self.pushed.wrapping_add(1);
        }
        true
    }

    /// Moves each burst on by a stage, until one is ready or none is left. `fetch_entry` is the second stage.
    #[inline]
    pub(crate) fn advance<T, A: Allocator>(
        &mut self,
        table: &RawTable<T, A>,
        mut fetch_entry: impl FnMut(Placement, &mut X),
    ) {
        let indices = |from: usize, count: usize| (0..count).map(move |n| from.wrapping_add(n) % IN_FLIGHT);
        while !self.is_ready() && self.len() != 0 {
            for index in indices(self.entries_fetched, self.tags_fetched.wrapping_sub(self.entries_fetched)) {
                if let Some(item) = &mut self.items[index] {
                    fetch_entry(self.at[index], item);
                }
            }
            self.entries_fetched = self.tags_fetched;
            let count = self.pushed.wrapping_sub(self.tags_fetched).min(IN_FLIGHT / 2);
            indices(self.tags_fetched, count).for_each(|index| table.fetch_tags(self.at[index]));
            self.tags_fetched = self.tags_fetched.wrapping_add(count);
        }
    }

    /// Whether the oldest item has passed both stages.
    #[inline]
    pub(crate) fn is_ready(&self) -> bool {
        self.popped != self.entries_fetched
    }

    /// Gives the oldest item. It must be ready, if there is one.
    #[inline]
    pub(crate) fn pop(&mut self) -> Option<(Placement, X)> {
        let index = self.popped % IN_FLIGHT;
        let item = self.items[index].take()?;
        self.popped = self.popped.wrapping_add(1);
        Some((self.at[index], item))
    }
}

impl<K: Eq + Hash, V, S: BuildHasher, A: Allocator> TwoWayMap<K, V, S, A> {
    /// Calls `each` with the map and each key in turn. In a large map, the key's memory has been fetched by then.
    #[inline]
    pub(crate) fn for_each_key<'k>(
        &mut self,
        mut keys: impl Iterator<Item = &'k K>,
        mut each: impl FnMut(&mut Self, Placement, &'k K),
    ) where
        K: 'k,
    {
        while !self.table.is_large() {
            let Some(key) = keys.next() else { return };
            each(self, Placement::of(&self.hasher, key), key);
        }
        let mut queue = Queue::<_>::new();
        while queue.fill(|| keys.next().map(|key| (Placement::of(&self.hasher, key), key))) || queue.len() != 0 {
            queue.advance(&self.table, |at, _| _ = self.table.fetch_entry(at, true));
            while queue.is_ready()
                && let Some((at, key)) = queue.pop()
            {
                each(self, at, key);
            }
        }
    }

    /// The slot that holds a key from [`Self::for_each_key`], or else a free one for it.
    #[inline]
    pub(crate) fn entry_at(&mut self, at: Placement, key: &K) -> Entry<'_, (K, V), A> {
        self.table.entry_fetched(at, has_key(key), rehash(&self.hasher))
    }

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
        let mut len = 0;
        pairs.retain(|(key, _)| {
            (at[len], len) = (Placement::of(&self.hasher, key), len + 1);
            true
        });
        let at = &at[..len];
        at.iter().for_each(|&at| self.table.fetch_tags(at));
        self.table.fetch_entries(at);
        let mut at = at.iter();
        pairs.retain(|(key, value)| {
            let found = at.next().and_then(|&at| self.table.find_fetched(at, has_key(key)));
            keep(value, found.map(|(_, value)| value))
        });
        pairs
    }
}
