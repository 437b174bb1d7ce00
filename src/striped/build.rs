//! Making a map, and its size.

use super::StripedTwoWayMap;
use super::raw::{LazyStripe, Stripe};
use crate::cpu::cores;
use crate::hash::{Placement, default_hasher};
use crate::{ChainStats, HasherPair, TryReserveError};
use core::hash::{BuildHasher, Hash, Hasher};

/// The fewest and the most stripes that a map gets for each core, unless it is told how many.
const STRIPES_PER_CORE: [usize; 2] = [16, 64];
/// The share of a capacity that is worth a stripe.
const ENTRIES_PER_STRIPE: usize = 64;

/// A capacity makes every stripe at once, so a small one gets fewer.
fn default_stripes(capacity: usize) -> usize {
    let [fewest, most] = STRIPES_PER_CORE.map(|stripes| stripes * cores());
    if capacity == 0 { most } else { (capacity / ENTRIES_PER_STRIPE).clamp(fewest, most) }
}

/// The room that each stripe needs for its share of `entries`, with a margin of four standard deviations. A small
/// share has a longer tail, hence the three.
fn share(entries: usize, stripes: usize) -> usize {
    let mean = entries.div_ceil(stripes);
    if stripes == 1 { mean } else { mean.saturating_add((entries.saturating_mul(16) / stripes).isqrt() + 3) }
}

impl<K: Eq + Hash, V> StripedTwoWayMap<K, V> {
    /// An empty map with 64 stripes for each core, up to 1024. A stripe takes 8 bytes until it is used.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::new();
    /// map.insert("oak", 300);
    /// assert_eq!(map.len(), 1);
    /// ```
    pub fn new() -> Self {
        Self::with_capacity(0)
    }

    /// An empty map with room for `capacity` entries, which it keeps until [`shrink_to_fit`](Self::shrink_to_fit).
    /// A small capacity gets as few as 16 stripes for each core.
    ///
    /// ```
    /// assert!(two_way_map::StripedTwoWayMap::<u32, u32>::with_capacity(1000).capacity() >= 1000);
    /// ```
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, default_hasher())
    }

    /// An empty map with this many stripes, rounded up to a power of two and capped at 1024.
    ///
    /// Threads meet at a stripe's lock only for the length of a search. Fewer stripes make a small map smaller.
    ///
    /// # Panics
    /// If `stripes` is zero.
    ///
    /// # Examples
    /// ```
    /// assert_eq!(two_way_map::StripedTwoWayMap::<u32, u32>::with_stripes(3).stripes(), 4);
    /// ```
    #[track_caller]
    pub fn with_stripes(stripes: usize) -> Self {
        Self::with_capacity_hasher_and_stripes(0, default_hasher(), stripes)
    }

    /// dashmap's name for [`with_stripes`](Self::with_stripes).
    ///
    /// # Panics
    /// As dashmap's, unless `shard_amount` is a power of two above one.
    ///
    /// # Examples
    /// ```
    /// assert_eq!(two_way_map::StripedTwoWayMap::<u32, u32>::with_shard_amount(8).stripes(), 8);
    /// ```
    #[track_caller]
    pub fn with_shard_amount(shard_amount: usize) -> Self {
        Self::with_capacity_and_shard_amount(0, shard_amount)
    }

    /// As [`with_shard_amount`](Self::with_shard_amount), with a capacity.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::<u32, u32>::with_capacity_and_shard_amount(100, 8);
    /// assert!(map.stripes() == 8 && map.capacity() >= 100);
    /// ```
    #[track_caller]
    pub fn with_capacity_and_shard_amount(capacity: usize, shard_amount: usize) -> Self {
        Self::with_capacity_and_hasher_and_shard_amount(capacity, default_hasher(), shard_amount)
    }
}

impl<K: Eq + Hash, V, L: BuildHasher, R: BuildHasher> StripedTwoWayMap<K, V, HasherPair<L, R>> {
    /// An empty map with one hasher for each of a key's two chains. It stays fast as long as either is good.
    ///
    /// ```
    /// use std::hash::RandomState;
    ///
    /// let map = two_way_map::StripedTwoWayMap::with_hashers(RandomState::new(), RandomState::new());
    /// assert_eq!(map.insert("one", 1), None);
    /// ```
    pub fn with_hashers(left: L, right: R) -> Self {
        Self::with_hasher(HasherPair::new(left, right))
    }
}

impl<K: Eq + Hash, V, S: BuildHasher> StripedTwoWayMap<K, V, S> {
    /// An empty map that hashes with `hasher`.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::with_hasher(std::hash::RandomState::new());
    /// assert_eq!(map.insert("oak", 300), None);
    /// ```
    pub fn with_hasher(hasher: S) -> Self {
        Self::with_capacity_and_hasher(0, hasher)
    }

    /// As [`with_capacity`](Self::with_capacity), with a hasher.
    ///
    /// ```
    /// use std::hash::RandomState;
    /// use two_way_map::StripedTwoWayMap;
    ///
    /// let map = StripedTwoWayMap::<u32, u32, _>::with_capacity_and_hasher(100, RandomState::new());
    /// assert!(map.capacity() >= 100);
    /// ```
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Self::with_capacity_hasher_and_stripes(capacity, hasher, default_stripes(capacity))
    }

    /// As [`with_shard_amount`](Self::with_shard_amount), with a hasher.
    ///
    /// ```
    /// use std::hash::RandomState;
    /// use two_way_map::StripedTwoWayMap;
    ///
    /// let map = StripedTwoWayMap::<u32, u32, _>::with_hasher_and_shard_amount(RandomState::new(), 8);
    /// assert_eq!(map.stripes(), 8);
    /// ```
    #[track_caller]
    pub fn with_hasher_and_shard_amount(hasher: S, shard_amount: usize) -> Self {
        Self::with_capacity_and_hasher_and_shard_amount(0, hasher, shard_amount)
    }

    /// As [`with_shard_amount`](Self::with_shard_amount), with a capacity and a hasher.
    ///
    /// ```
    /// use std::hash::RandomState;
    /// use two_way_map::StripedTwoWayMap;
    ///
    /// let map = StripedTwoWayMap::<u32, u32, _>::with_capacity_and_hasher_and_shard_amount(64, RandomState::new(), 8);
    /// assert!(map.stripes() == 8 && map.capacity() >= 64);
    /// ```
    #[track_caller]
    pub fn with_capacity_and_hasher_and_shard_amount(capacity: usize, hasher: S, shard_amount: usize) -> Self {
        let is_valid = shard_amount > 1 && shard_amount.is_power_of_two();
        assert!(is_valid, "the shard amount must be a power of two above one, not {shard_amount}");
        Self::with_capacity_hasher_and_stripes(capacity, hasher, shard_amount)
    }

    /// As [`with_stripes`](Self::with_stripes), with a capacity and a hasher.
    ///
    /// ```
    /// use two_way_map::{DefaultHashBuilder, StripedTwoWayMap};
    ///
    /// let map = StripedTwoWayMap::<u32, u32>::with_capacity_hasher_and_stripes(100, DefaultHashBuilder::default(), 1);
    /// assert!(map.stripes() == 1 && map.capacity() >= 100);
    /// ```
    #[track_caller]
    pub fn with_capacity_hasher_and_stripes(capacity: usize, hasher: S, stripes: usize) -> Self {
        assert!(stripes != 0, "a map needs at least one stripe");
        let count = stripes.min(Placement::MAX_STRIPES).next_power_of_two();
        Stripe::<K, V>::probe(capacity).unwrap_or_else(TryReserveError::raise);
        let stripe = |_| match capacity {
            0 => LazyStripe::default(),
            _ => Stripe::with_capacity(share(capacity, count)).into(),
        };
        let stripes = (0..count).map(stripe).collect();
        Self::from_parts(stripes, hasher, Placement::of)
    }

    /// A map whose segments are full-size at `rows` rows, so that a checker's few keys reach splits and merges.
    #[cfg(any(fuzzing, loom))]
    #[doc(hidden)]
    pub fn with_segment_rows(rows: usize, hasher: S, stripes: usize) -> Self {
        let stripes = (0..stripes.next_power_of_two()).map(|_| Stripe::with_segment_rows(rows).into()).collect();
        Self::from_parts(stripes, hasher, Placement::of)
    }

    /// The hash that the map's hasher gives `item`.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::<String, u32>::new();
    /// assert_eq!(map.hash_usize(&String::from("oak")), map.hash_usize(&"oak"));
    /// ```
    #[allow(
        clippy::manual_hash_one,
        reason = "on nightly, ahash's `hash_one` differs between a key and its borrowed form"
    )]
    pub fn hash_usize<T: Hash>(&self, item: &T) -> usize {
        let mut state = self.hasher.build_hasher();
        item.hash(&mut state);
        state.finish() as usize
    }

    /// Makes room for `additional` more entries, and keeps it until [`shrink_to_fit`](Self::shrink_to_fit).
    ///
    /// # Errors
    /// If the size overflows or the allocator refuses. The entries, and what is reserved, are then as they were. If
    /// memory ran out midway, some stripes keep the room that they got until a later removal.
    ///
    /// # Examples
    /// ```
    /// let mut map = two_way_map::StripedTwoWayMap::<u32, u32>::new();
    /// assert!(map.try_reserve(usize::MAX).is_err());
    /// assert!(map.try_reserve(1000).is_ok() && map.capacity() >= 1000);
    /// ```
    pub fn try_reserve(&mut self, additional: usize) -> Result<(), TryReserveError> {
        if additional == 0 {
            return Ok(());
        }
        Stripe::<K, V>::probe(additional)?;
        let (more, place) = (share(additional, self.stripes.len()), |key: &K| Placement::of(&self.hasher, key));
        let mut floors = [None; Placement::MAX_STRIPES];
        for last in 0..self.stripes.len() {
            floors[last] = self.stripes[last].made().map(Stripe::floor);
            if let Err(error) = self.stripes[last].try_make().and_then(|stripe| stripe.try_reserve(more, &place)) {
                for (stripe, floor) in self.stripes[..=last].iter_mut().zip(floors) {
                    match floor {
                        Some(floor) => stripe.make().unreserve(floor),
                        None => *stripe = LazyStripe::default(),
                    }
                }
                return Err(error);
            }
        }
        Ok(())
    }

    /// Gives back all the memory that it can, reserved or not. It waits for no guard, and leaves out any stripe in
    /// which an iterator stands.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::<u32, u32>::with_capacity(1000);
    /// map.shrink_to_fit();
    /// assert_eq!(map.capacity(), 0);
    /// ```
    pub fn shrink_to_fit(&self) {
        self.made().for_each(|stripe| stripe.shrink_to_fit(&self.placer()));
    }
}

impl<K, V, S> StripedTwoWayMap<K, V, S> {
    /// The map's hasher.
    pub fn hasher(&self) -> &S {
        &self.hasher
    }

    /// The number of stripes.
    pub fn stripes(&self) -> usize {
        self.stripes.len()
    }

    /// The number of entries. It waits for no guard, and counts one stripe after another, so beside writers it is an
    /// estimate.
    ///
    /// ```
    /// let map = two_way_map::StripedTwoWayMap::from([("oak", 300)]);
    /// let _guard = map.get_mut("oak");
    /// assert_eq!(map.len(), 1);
    /// ```
    pub fn len(&self) -> usize {
        self.made().map(Stripe::len).sum()
    }

    /// Whether [`len`](Self::len) is zero.
    pub fn is_empty(&self) -> bool {
        self.made().all(|stripe| stripe.len() == 0)
    }

    /// About how many entries fit before it allocates again.
    pub fn capacity(&self) -> usize {
        self.made().map(Stripe::capacity).sum()
    }

    /// The bytes that it has allocated, without what keys and values own.
    ///
    /// ```
    /// let map: two_way_map::StripedTwoWayMap<u64, u64> = (0..1000).map(|n| (n, n)).collect();
    /// assert!(map.allocation_size() > 1000 * 16);
    /// ```
    pub fn allocation_size(&self) -> usize {
        size_of_val(&*self.stripes) + self.made().map(Stripe::allocation_size).sum::<usize>()
    }

    /// The lengths of its chains. An entry that the table has grown around while it had a guard is in none.
    ///
    /// ```
    /// let map: two_way_map::StripedTwoWayMap<u32, u32> = (0..1000).map(|n| (n, n)).collect();
    /// assert_eq!(map.chain_stats().entries(), 1000);
    /// ```
    pub fn chain_stats(&self) -> ChainStats {
        let mut stats = ChainStats::new();
        self.made().for_each(|stripe| stripe.record_chains(&mut stats));
        stats
    }
}
