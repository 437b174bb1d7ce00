//! Lookups of many keys, with their cache misses overlapped.

use super::TwoWayMap;
use crate::Equivalent;
use crate::hash::Placement;
use core::hash::{BuildHasher, Hash};
use core::iter::Fuse;
use core::mem::needs_drop;

/// The most keys that are in flight. A key's tags are asked for when it enters, and its entry half way through.
const IN_FLIGHT: usize = 32;

/// The size up to which a table stays so close in the cache that looking ahead only adds work. A lookup of a plain
/// word is short enough for the processor to overlap several by itself.
const fn cached_bytes<K>() -> usize {
    if size_of::<K>() <= size_of::<u64>() && !needs_drop::<K>() { 6 << 20 } else { 1 << 20 }
}

impl<K: Eq + Hash, V, S: BuildHasher> TwoWayMap<K, V, S> {
    /// Looks up each of `keys`, and yields what [`get`](Self::get) would, in the same order.
    ///
    /// In a map too large for the cache this is faster than a loop, because the memory for later keys is fetched
    /// while earlier ones are compared. The iterator is lazy, and takes at most 32 keys more than it has answered.
    ///
    /// ```
    /// let stock = two_way_map::TwoWayMap::from([("apples", 3), ("pears", 5)]);
    /// let found: Vec<_> = stock.get_batch(&["pears", "plums", "apples"]).collect();
    /// assert_eq!(found, [Some(&5), None, Some(&3)]);
    /// ```
    #[inline]
    pub fn get_batch<'k, Q, I>(&self, keys: I) -> impl Iterator<Item = Option<&V>>
    where
        Q: Hash + Equivalent<K> + ?Sized + 'k,
        I: IntoIterator<Item = &'k Q>,
    {
        let keys = keys.into_iter().fuse();
        if self.table.footprint() <= cached_bytes::<K>() {
            Batch::Direct(self, keys)
        } else {
            Batch::Pipelined(Pipeline { map: self, keys, ring: [None; IN_FLIGHT], taken: 0, probed: 0, answered: 0 })
        }
    }
}

#[allow(clippy::large_enum_variant, reason = "it lives on the stack, and a box would make a lookup allocate")]
enum Batch<'a, 'k, K, V, S, Q: ?Sized, I> {
    Direct(&'a TwoWayMap<K, V, S>, Fuse<I>),
    Pipelined(Pipeline<'a, 'k, K, V, S, Q, I>),
}

/// A key, its place, and once that was probed the entry that most likely is its own.
type Lookup<'a, 'k, K, V, Q> = (&'k Q, Placement, Option<&'a (K, V)>);

struct Pipeline<'a, 'k, K, V, S, Q: ?Sized, I> {
    map: &'a TwoWayMap<K, V, S>,
    keys: Fuse<I>,
    ring: [Option<Lookup<'a, 'k, K, V, Q>>; IN_FLIGHT],
    /// How many keys have passed each stage. They wrap, and key `n` is at `n % IN_FLIGHT` in the ring.
    taken: usize,
    probed: usize,
    answered: usize,
}

impl<'a, 'k, K, V, S: BuildHasher, Q, I> Pipeline<'a, 'k, K, V, S, Q, I>
where
    Q: Hash + Equivalent<K> + ?Sized,
    I: Iterator<Item = &'k Q>,
{
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next(&mut self) -> Option<Option<&'a V>> {
        let table = &self.map.table;
        while self.taken.wrapping_sub(self.answered) < IN_FLIGHT
            && let Some(key) = self.keys.next()
        {
            let at = Placement::of(&self.map.hasher, key);
            table.prefetch_tags(at);
            self.ring[self.taken % IN_FLIGHT] = Some((key, at, None));
            self.taken = self.taken.wrapping_add(1);
        }
        while self.probed.wrapping_sub(self.answered) < IN_FLIGHT / 2
            && let Some((_, at, candidate)) = &mut self.ring[self.probed % IN_FLIGHT]
        {
            *candidate = table.candidate(*at);
            self.probed = self.probed.wrapping_add(1);
        }
        let (key, at, candidate) = self.ring[self.answered % IN_FLIGHT].take()?;
        self.answered = self.answered.wrapping_add(1);
        Some(match candidate {
            Some((found, value)) if key.equivalent(found) => Some(value),
            None if !table.has_overflow() => None,
            _ => search(self.map, key, at),
        })
    }
}

#[cold]
fn search<'a, K, V, S, Q: Equivalent<K> + ?Sized>(
    map: &'a TwoWayMap<K, V, S>,
    key: &Q,
    at: Placement,
) -> Option<&'a V> {
    map.table.find(at, |pair| key.equivalent(&pair.0)).map(|(_, value)| value)
}

impl<'a, 'k, K: Eq + Hash, V, S: BuildHasher, Q, I> Iterator for Batch<'a, 'k, K, V, S, Q, I>
where
    Q: Hash + Equivalent<K> + ?Sized,
    I: Iterator<Item = &'k Q>,
{
    type Item = Option<&'a V>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next(&mut self) -> Option<Self::Item> {
        match self {
            Self::Direct(map, keys) => keys.next().map(|key| map.get(key)),
            Self::Pipelined(pipeline) => pipeline.next(),
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let ((low, high), waiting) = match self {
            Self::Direct(_, keys) => (keys.size_hint(), 0),
            Self::Pipelined(pipeline) => (pipeline.keys.size_hint(), pipeline.taken.wrapping_sub(pipeline.answered)),
        };
        (low.saturating_add(waiting), high.and_then(|high| high.checked_add(waiting)))
    }

    #[inline]
    fn fold<B, F: FnMut(B, Self::Item) -> B>(self, mut folded: B, mut f: F) -> B {
        match self {
            Self::Direct(map, keys) => keys.fold(folded, |folded, key| f(folded, map.get(key))),
            Self::Pipelined(mut pipeline) => {
                while let Some(found) = pipeline.next() {
                    folded = f(folded, found);
                }
                folded
            }
        }
    }
}
