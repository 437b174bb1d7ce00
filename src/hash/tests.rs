//! Chi-squared tests of the placement. The seeds are fixed, and the limits are five standard deviations wide.

use super::known::{is_foldhash, is_fx, is_strong};
use super::{HasherPair, Placement};
use crate::support::hashers::{Quality, seeded};
use core::hash::{BuildHasher, BuildHasherDefault};
use std::vec::Vec;

const ROWS: usize = Placement::MAX_ROWS;
const KEYS: u64 = 100_000;
const STRIDES: [u64; 8] = [1, 8, 48, 1000, 4096, 1 << 20, (1 << 32) + 1, 1 << 44];

/// How many standard deviations the cells' counts are from what uniform chance gives. Too even counts as zero.
fn unevenness(cells: usize, samples: impl Iterator<Item = usize>) -> f64 {
    let mut counts = vec![0.0; cells];
    samples.for_each(|cell| counts[cell % cells] += 1.0);
    let expected = counts.iter().sum::<f64>() / cells as f64;
    let chi_squared: f64 = counts.iter().map(|count| (count - expected).powi(2) / expected).sum();
    let freedom = (cells - 1) as f64;
    ((chi_squared - freedom) / (2.0 * freedom).sqrt()).max(0.0)
}

fn placements(hasher: &impl BuildHasher, key: impl Fn(u64) -> u64) -> Vec<Placement> {
    (0..KEYS).map(|n| Placement::of(hasher, &key(n))).collect()
}

/// Which of `ROWS` equally wide segments a key is in.
fn segment(at: Placement) -> usize {
    ((at.position() * ROWS as u64) >> Placement::POSITION_BITS) as usize
}

/// The worst unevenness of each row alone, and of each pair of fields. A pair is uniform only if they are independent.
fn worst_unevenness(placements: &[Placement]) -> f64 {
    let (left, right) = (Placement::left, Placement::right);
    let alone = |field: fn(Placement) -> usize| unevenness(ROWS, placements.iter().map(|&at| field(at)));
    let pair = |a: fn(Placement) -> usize, b: fn(Placement) -> usize| {
        unevenness(ROWS * ROWS, placements.iter().map(|&at| a(at) % ROWS * ROWS + b(at) % ROWS))
    };
    let all = [alone(left), alone(right), pair(left, right), pair(left, segment), pair(right, segment)];
    all.into_iter().fold(0.0, f64::max)
}

#[test]
fn the_two_buckets_are_uniform_and_independent() {
    for seed in 1..4 {
        assert!(worst_unevenness(&placements(&seeded(seed), |n| n)) < 5.0);
        assert!(worst_unevenness(&placements(&HasherPair::new(seeded(seed), seeded(seed + 9)), |n| n)) < 5.0);
    }
}

#[test]
fn weak_hashers_are_spread_as_evenly() {
    for stride in STRIDES {
        let found = worst_unevenness(&placements(&Quality::Identity, |n| 0x7f00_0000_0000 + n * stride));
        assert!(found < 5.0, "stride {stride}: {found}");
    }
    assert!(worst_unevenness(&placements(&Quality::HighBitsOnly, |n| n)) < 5.0);
    assert!(worst_unevenness(&placements(&Quality::LowBitsOnly, |n| n)) < 5.0);
    assert!(worst_unevenness(&placements(&HasherPair::new(Quality::Identity, Quality::Identity), |n| n)) < 5.0);
}

#[test]
fn only_strong_hashers_and_pairs_go_unmixed() {
    assert!(is_strong::<crate::DefaultHashBuilder>() && is_strong::<HasherPair<Quality, Quality>>());
    assert!(!is_strong::<Quality>() && !is_strong::<()>() && !is_strong::<BuildHasherDefault<rustc_hash::FxHasher>>());
}

#[test]
fn foldhash_needs_only_half_of_the_mix() {
    assert!(is_foldhash::<foldhash::fast::RandomState>());
    assert!(is_foldhash::<hashbrown::DefaultHashBuilder>());
    assert!(!is_foldhash::<Quality>());
    for (seed, stride) in (0..).zip(STRIDES) {
        let found = worst_unevenness(&placements(&foldhash::fast::FixedState::with_seed(seed), |n| n * stride));
        assert!(found < 5.0, "stride {stride}: {found}");
    }
}

#[test]
fn fx_needs_only_a_square() {
    assert_eq!(is_fx::<rustc_hash::FxBuildHasher>(), cfg!(target_pointer_width = "64"));
    assert_eq!(is_fx::<BuildHasherDefault<rustc_hash::FxHasher>>(), cfg!(target_pointer_width = "64"));
    assert!(!is_fx::<Quality>());
    let check = |placements: Vec<Placement>, keys: &str| {
        let found = worst_unevenness(&placements);
        assert!(found < 5.0, "{keys}: {found}");
    };
    for stride in STRIDES {
        check(placements(&rustc_hash::FxBuildHasher, |n| n * stride), &format!("stride {stride}"));
    }
    for width in [2, 80, 1000] {
        let pairs = (0..KEYS).map(|n| Placement::of(&rustc_hash::FxBuildHasher, &(n / width, n % width)));
        check(pairs.collect(), &format!("a grid {width} wide"));
    }
}

/// Its first version only multiplies, so keys that differ in their top bits alone leave the low bits of the hash zero.
/// The square then passes no chi-squared test, but chains stay as short as they are with random hashes.
#[test]
fn a_square_keeps_chains_short_whichever_bits_of_a_product_vary() {
    for shift in 0..=53 {
        let mut lens = [[0; ROWS]; 2];
        for n in 0..1_500_u64 {
            let at = Placement::from_bits(super::mix::square((n << shift).wrapping_mul(0x517c_c1b7_2722_0a95)));
            let (left, right) = (at.left() % ROWS, at.right() % ROWS);
            *if lens[0][left] <= lens[1][right] { &mut lens[0][left] } else { &mut lens[1][right] } += 1;
        }
        assert!(lens.as_flattened().iter().all(|&len| len <= 8), "shift {shift}");
    }
}

#[test]
fn each_hasher_of_a_pair_picks_its_own_bucket_and_either_picks_the_segment() {
    type Row = fn(Placement) -> usize;
    let fixed_left = placements(&HasherPair::new(Quality::Constant, seeded(1)), |n| n);
    let fixed_right = placements(&HasherPair::new(seeded(1), Quality::Constant), |n| n);
    let (left, right): (Row, Row) = (Placement::left, Placement::right);
    for (placements, fixed, free) in [(fixed_left, left, right), (fixed_right, right, left)] {
        assert!(placements.iter().all(|&at| fixed(at) % ROWS == fixed(placements[0]) % ROWS));
        assert!(unevenness(ROWS * ROWS, placements.iter().map(|&at| free(at) % ROWS * ROWS + segment(at))) < 5.0);
    }
}

#[test]
fn the_statistic_rejects_buckets_that_are_uniform_but_related() {
    let rows = placements(&seeded(1), |n| n).into_iter().map(|at| (at.left() % ROWS, at.right() % ROWS));
    let one_bit_shared = rows.map(|(left, right)| left * ROWS + (right & !1 | left & 1));
    assert!(unevenness(ROWS * ROWS, one_bit_shared) > 100.0);
}
