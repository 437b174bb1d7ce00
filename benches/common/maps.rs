//! The sequential contestants and their workloads.
//!
//! One macro writes every contestant's loops, so that they are the same source text. Each loop is a function of its
//! own that calls the map directly; only the call to the whole loop is dynamic.

use super::hasher;
use super::keys::{self, Key};
use std::hint::black_box;
use std::ops::{Deref, DerefMut};
use two_way_map::{DefaultHashBuilder, TwoWayMap};

pub const NAMES: [&str; 3] = ["TwoWayMap", "hashbrown", "std"];
pub const OURS: usize = 0;
pub const HASHBROWN: usize = 1;
pub const STD: usize = 2;

/// A map from keys to their numbers. Lookups return the sum of the values found.
pub trait Contestant<K> {
    fn insert_one(&mut self, key: K);
    /// Moves the keys in, and leaves the vector's buffer to the caller.
    fn insert_all(&mut self, keys: &mut Vec<K>);
    fn look_up(&self, keys: &[K]) -> u64;
    /// The last value found picks the next key, so that lookups cannot overlap. Needs an even number of keys.
    fn look_up_dependent(&self, keys: &[K]) -> u64;
    fn look_up_batch(&self, keys: &[K]) -> u64;
    /// Removes an old key and inserts a new one in turn. Returns how many of the old keys were present.
    fn churn(&mut self, old: &[K], new: &mut Vec<K>) -> usize;
    fn sum_values(&self) -> u64;
    fn duplicate(&self) -> Box<dyn Contestant<K>>;
    fn drain_entries(&mut self) -> Vec<(K, u64)>;
}

/// A contestant that frees its keys in the order of their values, which is that of their making.
///
/// Freeing millions of strings in hash order takes longer than any workload, and scrambles the next map's heap.
pub struct Map<K>(pub Box<dyn Contestant<K>>);

impl<K> Drop for Map<K> {
    fn drop(&mut self) {
        if std::mem::needs_drop::<K>() {
            self.0.drain_entries().sort_unstable_by_key(|&(_, value)| value);
        }
    }
}

impl<K> Deref for Map<K> {
    type Target = dyn Contestant<K>;

    fn deref(&self) -> &Self::Target {
        &*self.0
    }
}

impl<K> DerefMut for Map<K> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut *self.0
    }
}

/// An empty map of the kind `NAMES[who]`.
pub fn empty<K: Key>(who: usize) -> Map<K> {
    Map(match who {
        OURS => Box::new(TwoWayMap::with_hasher(hasher())),
        HASHBROWN => Box::new(hashbrown::HashMap::with_hasher(hasher())),
        _ => Box::new(std::collections::HashMap::new()),
    })
}

/// A map of the kind `NAMES[who]`, grown from empty to `size` entries.
pub fn filled<K: Key>(who: usize, size: usize) -> Map<K> {
    let mut map = empty(who);
    map.insert_all(&mut keys::numbered(0..size));
    map
}

macro_rules! contestant {
    ($type:ty, |$map:ident, $keys:ident| $batch:expr) => {
        impl<K: Key> Contestant<K> for $type {
            #[inline(never)]
            fn insert_one(&mut self, key: K) {
                self.insert(key, self.len() as u64);
            }

            #[inline(never)]
            fn insert_all(&mut self, keys: &mut Vec<K>) {
                for (key, value) in keys.drain(..).zip(0..) {
                    self.insert(key, value);
                }
            }

            #[inline(never)]
            fn look_up(&self, keys: &[K]) -> u64 {
                let mut sum = 0;
                for key in keys {
                    if let Some(value) = self.get(key) {
                        sum += value;
                    }
                }
                sum
            }

            #[inline(never)]
            fn look_up_dependent(&self, keys: &[K]) -> u64 {
                let (mut sum, mut last) = (0, 0);
                for index in 0..keys.len() {
                    // Not `get`: with two callers, the compiler inlines it for some maps and not for others.
                    last = *self.get_key_value(&keys[index ^ (last as usize & 1)]).expect("the key is present").1;
                    sum += last;
                }
                sum
            }

            #[inline(never)]
            fn look_up_batch(&self, $keys: &[K]) -> u64 {
                let $map = self;
                $batch
            }

            #[inline(never)]
            fn churn(&mut self, old: &[K], new: &mut Vec<K>) -> usize {
                let mut removed = 0;
                for (old, new) in old.iter().zip(new.drain(..)) {
                    removed += usize::from(self.remove(old).is_some());
                    self.insert(new, removed as u64);
                }
                removed
            }

            #[inline(never)]
            fn sum_values(&self) -> u64 {
                black_box(self).iter().map(|(_, value)| value).sum()
            }

            #[inline(never)]
            fn duplicate(&self) -> Box<dyn Contestant<K>> {
                Box::new(self.clone())
            }

            fn drain_entries(&mut self) -> Vec<(K, u64)> {
                self.drain().collect()
            }
        }
    };
}

contestant!(TwoWayMap<K, u64>, |map, keys| {
    let mut sum = 0;
    for value in map.get_batch(keys) {
        sum += value.copied().unwrap_or(0);
    }
    sum
});
contestant!(hashbrown::HashMap<K, u64, DefaultHashBuilder>, |map, keys| map.look_up(keys));
contestant!(std::collections::HashMap<K, u64>, |map, keys| map.look_up(keys));
