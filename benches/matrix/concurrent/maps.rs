//! The concurrent contestants, all with one hasher and otherwise as they come.

use crate::common::hasher;
use std::collections::HashMap;
use std::sync::RwLock;
use two_way_map::{ConcurrentTwoWayMap, DefaultHashBuilder, StripedTwoWayMap};

pub(super) const NAMES: [&str; 6] =
    ["ConcurrentTwoWayMap", "dashmap", "papaya", "scc", "`RwLock<HashMap>`", "StripedTwoWayMap"];
pub(super) const OURS: usize = 0;
pub(super) const DASHMAP: usize = 1;
pub(super) const PAPAYA: usize = 2;
pub(super) const SCC: usize = 3;
pub(super) const STRIPED: usize = 5;

const READS_PER_PIN: usize = 64;

#[derive(Clone, Copy)]
pub(super) enum Step {
    Read(u64),
    Insert(u64),
    Remove(u64),
}

/// The loops are compiled once for each map, with the four single operations inlined into them.
pub(super) trait Contestant: Sync {
    fn read(&self, key: u64) -> Option<u64>;
    fn write(&self, key: u64, value: u64);
    fn delete(&self, key: u64);

    /// Counts the keys found, under one pin or lock if the map has such a thing.
    #[inline(always)]
    fn read_together(&self, keys: &[u64]) -> usize {
        keys.iter().filter(|&&key| self.read(key) == Some(key)).count()
    }

    #[inline(never)]
    fn read_all(&self, keys: &[u64]) -> usize {
        keys.iter().filter(|&&key| self.read(key) == Some(key)).count()
    }

    #[inline(never)]
    fn read_all_pinned(&self, keys: &[u64]) -> usize {
        keys.chunks(READS_PER_PIN).map(|keys| self.read_together(keys)).sum()
    }

    /// Maps each key to itself.
    #[inline(never)]
    fn write_all(&self, keys: &[u64]) {
        keys.iter().for_each(|&key| self.write(key, key));
    }

    #[inline(never)]
    fn perform(&self, steps: &[Step]) -> usize {
        let mut found = 0;
        for &step in steps {
            match step {
                Step::Read(key) => found += usize::from(self.read(key) == Some(key)),
                Step::Insert(key) => self.write(key, key),
                Step::Remove(key) => self.delete(key),
            }
        }
        found
    }
}

/// An empty map of the kind `NAMES[who]`.
pub(super) fn empty(who: usize) -> Box<dyn Contestant> {
    match who {
        OURS => Box::new(ConcurrentTwoWayMap::with_hasher(hasher())),
        DASHMAP => Box::new(dashmap::DashMap::with_hasher(hasher())),
        PAPAYA => Box::new(papaya::HashMap::with_hasher(hasher())),
        SCC => Box::new(scc::HashMap::with_hasher(hasher())),
        STRIPED => Box::new(StripedTwoWayMap::with_hasher(hasher())),
        _ => Box::new(RwLock::new(HashMap::with_hasher(hasher()))),
    }
}

macro_rules! contestant {
    ($type:ty, |$map:ident, $key:ident, $value:ident| {
        read: $read:expr, write: $write:expr, delete: $delete:expr, $(pin: $pin:expr,)?
    }) => {
        impl Contestant for $type {
            #[inline(always)]
            fn read(&self, $key: u64) -> Option<u64> {
                let $map = self;
                $read
            }

            #[inline(always)]
            fn write(&self, $key: u64, $value: u64) {
                let $map = self;
                $write;
            }

            #[inline(always)]
            fn delete(&self, $key: u64) {
                let $map = self;
                $delete;
            }

            $(#[inline(always)]
            fn read_together(&self, keys: &[u64]) -> usize {
                let $map = self;
                let pinned = $pin;
                keys.iter().filter(|&key| pinned.get(key) == Some(key)).count()
            })?
        }
    };
}

contestant!(ConcurrentTwoWayMap<u64, u64>, |map, key, value| {
    read: map.get(&key).map(|value| *value),
    write: map.insert(key, value),
    delete: map.remove(&key),
    pin: map.pin(),
});
contestant!(StripedTwoWayMap<u64, u64>, |map, key, value| {
    read: map.get(&key).map(|value| *value),
    write: map.insert(key, value),
    delete: map.remove(&key),
});
contestant!(dashmap::DashMap<u64, u64, DefaultHashBuilder>, |map, key, value| {
    read: map.get(&key).map(|value| *value),
    write: map.insert(key, value),
    delete: map.remove(&key),
});
contestant!(papaya::HashMap<u64, u64, DefaultHashBuilder>, |map, key, value| {
    read: map.pin().get(&key).copied(),
    write: map.pin().insert(key, value),
    delete: map.pin().remove(&key),
    pin: map.pin(),
});
contestant!(scc::HashMap<u64, u64, DefaultHashBuilder>, |map, key, value| {
    read: map.read_sync(&key, |_, value| *value),
    write: map.upsert_sync(key, value),
    delete: map.remove_sync(&key),
});
contestant!(RwLock<HashMap<u64, u64, DefaultHashBuilder>>, |map, key, value| {
    read: RwLock::read(map).unwrap().get(&key).copied(),
    write: RwLock::write(map).unwrap().insert(key, value),
    delete: RwLock::write(map).unwrap().remove(&key),
    pin: RwLock::read(map).unwrap(),
});
