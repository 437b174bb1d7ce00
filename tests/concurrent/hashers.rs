//! Weak, useless and inconsistent hashers and keys.

use crate::one_stripe;
use crate::support::hashers::{Quality, seeded};
use std::hash::{BuildHasher, Hash, Hasher};
use two_way_map::ConcurrentTwoWayMap;

/// Fills a map, and returns its bytes per entry and its longest chain.
fn fill<S: BuildHasher>(mut map: ConcurrentTwoWayMap<u64, u64, S>, keys: &[u64]) -> (usize, usize) {
    map.extend(keys.iter().map(|&n| (n, !n)));
    assert!(keys.iter().all(|n| map.get_cloned(n) == Some(!n)));
    let stats = map.chain_stats();
    assert_eq!(stats.entries(), keys.len());
    // The table's own size, without replaced segments.
    (16 + stats.buckets() * 64 / keys.len(), stats.max_chain())
}

#[test]
fn weak_hashers_cost_no_more_than_a_good_one() {
    for quality in [Quality::Good, Quality::Identity, Quality::HighBitsOnly, Quality::LowBitsOnly] {
        for shift in [0, 12, 44] {
            let map = ConcurrentTwoWayMap::with_capacity_hasher_and_stripes(0, quality, 4);
            let (bytes, chain) = fill(map, &Vec::from_iter((0..8000).map(|n| n << shift)));
            assert!(bytes <= 40 && chain <= 8, "{quality:?} << {shift}: {bytes} bytes, chain of {chain}");
        }
    }
}

#[test]
fn colliding_hashes_take_linear_memory() {
    for quality in [Quality::FourBit, Quality::Clustered, Quality::Constant] {
        let mut map = one_stripe(quality);
        map.extend((0..800u64).map(|n| (n, n)));
        assert!(map.allocation_size() < 800 * 100, "{quality:?}: {} bytes", map.allocation_size());
        assert!(map.chain_stats().max_chain() > 8);
    }
}

#[test]
fn a_group_with_one_hash_lengthens_only_its_own_two_chains() {
    let mut map = one_stripe(Quality::Clustered);
    map.extend((0..20_000u64).filter(|n| n % 4 != 0 || n % 200 == 0).map(|n| (n, n)));
    assert_eq!(map.chain_stats().histogram()[10..].iter().sum::<usize>(), 2);
}

#[test]
fn one_useless_hasher_of_a_pair_keeps_chains_short() {
    let keys = Vec::from_iter(0..10_000);
    let left = fill(ConcurrentTwoWayMap::with_hashers(Quality::Constant, seeded(1)), &keys);
    let right = fill(ConcurrentTwoWayMap::with_hashers(seeded(1), Quality::Constant), &keys);
    assert!(left.1 <= 24 && right.1 <= 24, "{left:?} {right:?}");
}

#[test]
fn a_copy_in_iteration_order_grows_evenly() {
    let mut original = ConcurrentTwoWayMap::with_capacity_hasher_and_stripes(0, seeded(2), 2);
    original.extend((0..30_000u64).map(|n| (n, n)));
    let (bytes, chain) = fill(one_stripe(seeded(2)), &Vec::from_iter(original.iter().map(|entry| *entry)));
    assert!(bytes <= 40 && chain <= 16, "{bytes} bytes, chain of {chain}");
}

#[test]
fn keys_that_change_their_answers_do_no_harm() {
    #[derive(Eq)]
    struct Fickle(Box<u8>);
    impl Hash for Fickle {
        fn hash<H: Hasher>(&self, state: &mut H) {
            fastrand::u8(..*self.0).hash(state);
        }
    }
    impl PartialEq for Fickle {
        fn eq(&self, other: &Self) -> bool {
            fastrand::u8(..*self.0 / 2 + *other.0 / 2) == 0
        }
    }
    fastrand::seed(1);
    let mut map = one_stripe(seeded(3));
    for n in 0..3000 {
        let key = || Fickle(Box::new(fastrand::u8(2..)));
        map.insert(key(), n);
        map.update_or_insert_with(key(), |old| old + 1, || n);
        map.remove(&key());
    }
    map.retain(|_, n| n % 2 == 0);
    map.shrink_to_fit();
    assert!(map.allocation_size() < 6000 * 100);
    assert_eq!(map.len(), map.into_iter().count());
}

#[test]
fn an_iteration_that_keeps_inserting_colliding_keys_ends() {
    let (map, mut keys) = (one_stripe(Quality::Constant), 0u64..);
    let mut insert = |count| (&map).extend(keys.by_ref().take(count).map(|n| (n, ())));
    insert(40);
    assert!(map.iter().take(300).inspect(|_| insert(3)).count() < 300);
}
