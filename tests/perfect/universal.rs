use std::hash::{BuildHasher, Hash};
use two_way_map::TwoWayMap;
use two_way_map::universal::{BitMatrix, Modular};

const FUNCTIONS: u64 = 3_000;

/// Pairs that defeat truncation, or a prime that is too small.
const PAIRS: [(u64, u64); 8] = [
    (0, 1),
    (1, 2),
    (0, 1 << 63),
    (7, 7 + (1 << 32)),
    (5, 5 + ((1 << 61) - 1)),
    (0, u64::MAX - 58),
    (0, u64::MAX),
    (16, 32),
];

/// Asserts that at most 1 in `buckets` of the functions collide, give or take 4 standard deviations.
#[track_caller]
fn assert_within_bound<F>(functions: &[F], buckets: u64, collide: impl Fn(&F) -> bool) {
    let (collisions, p) = (functions.iter().filter(|function| collide(function)).count(), 1.0 / buckets as f64);
    let bound = FUNCTIONS as f64 * p;
    assert!(collisions as f64 <= bound + 4.0 * (bound * (1.0 - p)).sqrt(), "{collisions} against {bound}");
}

#[test]
fn modular_collisions_are_within_the_bound() {
    let functions: Vec<_> = (0..FUNCTIONS).map(Modular::with_seed).collect();
    for buckets in [1, 2, 7, 16, 100, u64::MAX] {
        for (x, y) in PAIRS {
            assert_within_bound(&functions, buckets, |f| f.bucket(x, buckets) == f.bucket(y, buckets));
        }
        assert!(functions.iter().all(|f| f.bucket(3, buckets) < buckets));
    }
}

#[test]
fn bit_matrix_collisions_are_within_the_bound() {
    let functions: Vec<_> = (0..FUNCTIONS).map(BitMatrix::with_seed).collect();
    for bits in [1, 4, 7] {
        for (x, y) in PAIRS {
            assert_within_bound(&functions, 1 << bits, |f| f.bucket(x, bits) == f.bucket(y, bits));
        }
        assert!(functions.iter().all(|f| f.bucket(3, bits) < 1 << bits));
    }
    assert_eq!((functions[0].bucket(3, 0), functions[0].bucket(3, 64)), (0, functions[0].hash_one(3_u8)));
}

#[test]
fn keys_of_any_shape_are_within_the_bound() {
    fn check<S: BuildHasher, K: Hash>(functions: &[S], x: K, y: K) {
        assert_within_bound(functions, 16, |f| {
            let difference = f.hash_one(&x) ^ f.hash_one(&y);
            assert_ne!(difference, 0);
            difference % 16 == 0
        });
    }
    fn check_all<S: BuildHasher>(with_seed: fn(u64) -> S) {
        let functions: Vec<S> = (0..FUNCTIONS).map(with_seed).collect();
        check(&functions, -1_i64, i64::MAX);
        check(&functions, 1_u128, 1 << 64);
        check(&functions, (1_u64, 2_u64), (2, 1));
        check(&functions, None, Some(0_u64));
        check(&functions, "", "\0");
        check(&functions, "seven b", "seven b\0");
        check(&functions, "abcdefgABCDEFG", "ABCDEFGabcdefg");
    }
    check_all(Modular::with_seed);
    check_all(BitMatrix::with_seed);
}

#[test]
fn a_seed_fixes_the_function_and_new_draws_another() {
    assert_eq!(Modular::with_seed(1).hash_one("key"), Modular::with_seed(1).hash_one("key"));
    assert_eq!(BitMatrix::with_seed(1).hash_one("key"), BitMatrix::with_seed(1).hash_one("key"));
    assert_ne!(Modular::new().hash_one(1), Modular::new().hash_one(1));
    assert_ne!(BitMatrix::new().hash_one(1), BitMatrix::new().hash_one(1));
}

#[test]
fn both_families_keep_a_maps_chains_short() {
    fn check(left: impl BuildHasher, right: impl BuildHasher) {
        let keys = || (0..5_000_u64).flat_map(|n| [n, (n + 1) << 40]);
        let mut map = TwoWayMap::with_hashers(left, right);
        map.extend(keys().map(|key| (key, !key)));
        assert!(keys().all(|key| map.get(&key) == Some(&!key)));
        assert!(map.chain_stats().max_chain() <= 9 && map.chain_stats().load() > 3.0, "{}", map.chain_stats());
    }
    check(Modular::with_seed(1), Modular::with_seed(2));
    check(BitMatrix::with_seed(1), BitMatrix::with_seed(2));
}
