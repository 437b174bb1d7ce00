//! Two hashers, fixed hashers and poor hashers.

use crate::support::hashers::{Quality, seeded};
use std::cell::Cell;
use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use two_way_map::{TwoWayMap, TwoWaySet};

thread_local!(static COMPARISONS: Cell<u64> = const { Cell::new(0) });

/// A key that counts how often it is compared: a measure of time that does not vary between runs.
struct Counted(u64);

impl Hash for Counted {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl PartialEq for Counted {
    fn eq(&self, other: &Self) -> bool {
        COMPARISONS.set(COMPARISONS.get() + 1);
        self.0 == other.0
    }
}

impl Eq for Counted {}

fn assert_constant_time<S: BuildHasher>(mut map: TwoWayMap<Counted, u64, S>) {
    const LEN: u64 = 20_000;
    (0..LEN).for_each(|n| assert_eq!(map.insert(Counted(n), n), None));
    COMPARISONS.set(0);
    assert!((0..2 * LEN).all(|n| map.get(&Counted(n)) == (n < LEN).then_some(&n)));
    // One for each hit, and less than one more for each miss.
    assert!(COMPARISONS.get() < 2 * LEN, "{} comparisons", COMPARISONS.get());
    let stats = map.chain_stats();
    assert!(stats.max_chain() <= 32, "{stats}");
    assert!(map.allocation_size() <= LEN as usize * 100, "{} bytes", map.allocation_size());
}

#[test]
fn one_good_hasher_of_two_is_enough() {
    assert_constant_time(TwoWayMap::with_hashers(Quality::Constant, seeded(1)));
    assert_constant_time(TwoWayMap::with_hashers(seeded(1), Quality::Constant));
    assert_constant_time(TwoWayMap::with_hashers(Quality::Identity, Quality::Constant));
}

#[test]
fn the_same_hasher_twice_does_not_cancel() {
    assert_constant_time(TwoWayMap::with_hashers(seeded(1), seeded(1)));
}

#[test]
fn two_constant_hashers_are_still_correct() {
    let mut set = TwoWaySet::with_hashers(Quality::Constant, Quality::Constant);
    set.extend(0..200_u64);
    assert!((0..400).all(|n| set.remove(&n) == (n < 200)));
}

#[test]
fn a_pair_of_hashers_takes_borrowed_keys() {
    let mut map = TwoWayMap::with_hashers(RandomState::new(), seeded(1));
    map.extend((0..500).map(|n| (n.to_string(), n)));
    assert!((0..500).all(|n| map[n.to_string().as_str()] == n));
}

#[test]
fn a_group_of_equal_hashes_does_not_slow_the_other_keys() {
    let mut map = TwoWayMap::with_hasher(Quality::Clustered);
    (0..6000).for_each(|n| assert_eq!(map.insert(Counted(n), n), None));
    COMPARISONS.set(0);
    assert!((0..6000).filter(|n| n % 4 != 0).all(|n| map[&Counted(n)] == n));
    assert!(COMPARISONS.get() < 5000, "{} comparisons", COMPARISONS.get());
    let long_chains: usize = map.chain_stats().histogram().iter().skip(17).sum();
    assert!(long_chains <= 2, "{}", map.chain_stats());
}

#[test]
fn order_depends_only_on_the_hasher_and_the_operations() {
    let order = |seed| {
        let mut set = TwoWaySet::with_hasher(seeded(seed));
        (0..5000_u64).for_each(|n| assert!(set.insert(n)));
        set.retain(|n| n % 3 != 0);
        set.extend(5000..6000);
        Vec::from_iter(set)
    };
    assert_eq!(order(1), order(1));
    assert_ne!(order(1), order(2));
}

#[test]
#[cfg(feature = "std")]
fn each_new_map_has_its_own_hash_keys() {
    let order = || Vec::from_iter(TwoWaySet::<u32>::from_iter(0..100));
    assert_ne!(order(), order());

    let hashes = || {
        [TwoWaySet::<u8>::new(), TwoWaySet::default(), TwoWaySet::with_capacity(1)].map(|set| set.hasher().hash_one(0))
    };
    let mut all = Vec::from_iter((0..8).flat_map(|_| std::thread::spawn(hashes).join().unwrap()));
    all.extend((0..100).flat_map(|_| hashes()));
    assert_eq!(std::collections::BTreeSet::from_iter(&all).len(), all.len(), "keys repeat between maps or threads");
}
