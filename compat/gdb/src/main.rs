//! Stops with each form of storage in a variable `ours`, and the same entries in one of std's named `theirs`.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fmt::Debug;
use std::hash::{BuildHasher, BuildHasherDefault, Hash, Hasher};
use std::hint::black_box;
use two_way_map::{StripedTwoWayMap, StripedTwoWaySet, TwoWayMap, TwoWaySet, TwoWayTable};

/// Where check.py has its breakpoint.
#[inline(never)]
fn stop() {
    black_box(());
}

#[inline(never)]
fn compare<A, B>(ours: &A, theirs: &B) {
    stop();
    black_box((ours, theirs));
}

#[inline(never)]
fn compare_guard<G>(guard: &G, key: u32, value: &str) {
    stop();
    black_box((guard, key, value));
}

/// Gives all keys one of three hashes, so that most go to overflow blocks.
#[derive(Default)]
struct Colliding(u64);

impl Hasher for Colliding {
    fn write(&mut self, bytes: &[u8]) {
        self.0 += u64::from(bytes[0]);
    }

    fn finish(&self) -> u64 {
        self.0 % 3
    }
}

fn compare_map<K: Clone + Eq + Hash, V: Clone + Debug, S>(map: &TwoWayMap<K, V, S>) {
    compare(map, &map.iter().map(|(key, value)| (key.clone(), value.clone())).collect::<HashMap<_, _>>());
}

/// A map as it grows, is reserved, loses entries and shrinks, and a set and a table like it.
fn every_form<S: BuildHasher + Default>(len: u32) {
    let mut map = TwoWayMap::<u32, u8, S>::default();
    (0..len).for_each(|n| _ = map.insert(n, n as u8));
    compare_map(&map);

    let (hasher, mut table) = (|n: &u32| map.hasher().hash_one(n), TwoWayTable::new());
    (0..len).for_each(|n| _ = table.insert_unique(hasher(&n), n, hasher));
    compare(&table, &HashSet::<_>::from_iter(0..len));
    compare(&TwoWaySet::<_, S>::from_iter(0..len), &HashSet::<_>::from_iter(0..len));

    map.reserve(3 * len as usize);
    map.retain(|key, _| key % 5 < 3);
    compare_map(&map);
    map.shrink_to_fit();
    compare_map(&map);
}

/// Entries that are on loan leave their table when it grows, and one that has no value yet is not to be shown.
fn striped_with_guards() {
    let (map, mut twin) = (StripedTwoWayMap::<u32, String>::new(), HashMap::new());
    let mut fill = |keys: std::ops::Range<u32>| {
        for key in keys {
            map.insert(key, key.to_string());
            twin.insert(key, key.to_string());
        }
        compare(&map, &twin);
    };
    fill(0..0);
    fill(0..4);
    let (shared, exclusive) = (map.get(&0).unwrap(), map.get_mut(&1).unwrap());
    let vacant = Vec::from_iter((5000..5100).map(|key| map.entry(key)));
    fill(4..5);
    fill(5..3000);
    compare_guard(&shared, 0, "0");
    compare_guard(&exclusive, 1, "1");
    compare_guard(&map.get(&2).unwrap().map(String::as_str), 2, "2");
    compare_guard(&map.get_mut(&3).unwrap().map(|value| value), 3, "3");
    drop((shared, exclusive, vacant));
    compare(&map.into_read_only(), &twin);
    compare(&StripedTwoWaySet::<_>::from_iter(0..50), &HashSet::<_>::from_iter(0..50));
}

fn main() {
    striped_with_guards();
    for len in [0, 3, 100, 6000] {
        every_form::<std::hash::RandomState>(len);
    }
    every_form::<BuildHasherDefault<Colliding>>(300);

    #[derive(Clone, Debug)]
    #[repr(align(128))]
    struct Aligned(#[allow(dead_code, reason = "gdb reads it")] u8);
    compare_map(&TwoWayMap::from([("oak".to_string(), Some(1)), ("elm".to_string(), None)]));
    compare_map(&TwoWayMap::<_, _, BuildHasherDefault<Colliding>>::from_iter((0..90).map(|n| (n, Aligned(n)))));
    // The printer of std's `HashSet` fails on entries of no size.
    compare(&TwoWaySet::from([()]), &BTreeSet::from([()]));

    let arena = bumpalo::Bump::new();
    let mut in_arena = TwoWayMap::new_in(&arena);
    in_arena.insert(1, 'a');
    compare(&in_arena, &HashMap::from([(1, 'a')]));
}
