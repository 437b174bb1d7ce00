//! Our runs against the published table and bounds.

use crate::chaining::{direct_hit_expectation, measure, two_way_hit_bound, two_way_miss_bound};
use crate::published::{SIGNIFICANCE, STRATEGIES, TABLE, fullest_bin, p_value, tally};
use crate::support::hashers::seeded;
use fastrand::Rng;
use two_way_map::TwoWayMap;
use two_way_map::allocation::{Bins, Strategy};

/// Fewer runs at 2^16 keep the tests quick, and still tell the rules apart.
const RUNS: [u32; 3] = [400, 100, 40];

fn assert_column_agrees(column: usize) {
    let ((name, strategy), mut seeds) = (STRATEGIES[column], Rng::with_seed(1));
    for ((exponent, cells), runs) in TABLE.into_iter().zip(RUNS) {
        let ours = tally((0..runs).map(|_| fullest_bin(1 << exponent, strategy, seeds.u64(..))));
        assert!(p_value(&ours, cells[column]) >= SIGNIFICANCE, "{name} at 2^{exponent} gave {ours:?}");
    }
}

#[test]
fn one_choice_agrees_with_the_published_table() {
    assert_column_agrees(0);
}

#[test]
fn greedy_agrees_with_the_published_table() {
    assert_column_agrees(1);
    assert_column_agrees(3);
}

#[test]
fn go_left_agrees_with_the_published_table() {
    assert_column_agrees(2);
    assert_column_agrees(4);
}

#[test]
fn the_test_rejects_go_left_with_random_ties() {
    let ((exponent, cells), mut rng) = (TABLE[2], Rng::with_seed(1));
    let n = 1 << exponent;
    let run = |_| {
        let mut loads = vec![0; n];
        for _ in 0..n {
            let (left, right) = (rng.u32(..) as usize % (n / 2), n / 2 + rng.u32(..) as usize % (n / 2));
            let goes_left = if loads[left] == loads[right] { rng.bool() } else { loads[left] < loads[right] };
            loads[if goes_left { left } else { right }] += 1;
        }
        loads.into_iter().max().unwrap()
    };
    let ours = tally((0..RUNS[2]).map(run));
    assert!(p_value(&ours, cells[2]) < SIGNIFICANCE, "{ours:?}");
}

#[test]
fn the_p_value_is_fishers_for_two_outcomes() {
    // Of the 70 ways to split 4 and 4, 34 are at least as lopsided as 3 to 1, and 2 as lopsided as 4 to 0.
    assert!((p_value(&[(2, 3), (3, 1)], &[(2, 1), (3, 3)]) - 34.0 / 70.0).abs() < 1e-9);
    assert!((p_value(&[(2, 4)], &[(3, 4)]) - 2.0 / 70.0).abs() < 1e-9);
}

#[test]
fn under_heavy_load_only_one_choice_falls_behind() {
    let lead = |strategy| {
        let mut bins = Bins::new(256, strategy, 1).unwrap();
        (0..256 * 500).for_each(|_| _ = bins.place());
        bins.max_load() - 500
    };
    assert!(lead(Strategy::Greedy { choices: 1 }) > 40);
    assert!(lead(Strategy::Greedy { choices: 2 }) <= 4);
    assert!(lead(Strategy::GoLeft { choices: 2 }) <= 3);
}

#[test]
fn the_infinite_process_recovers_from_one_full_bin() {
    let mut loads = vec![0; 1_024];
    loads[0] = 1_024;
    let mut bins = Bins::from_loads(loads, Strategy::default(), 1).unwrap();
    for _ in 0..16 * 1_024 {
        bins.remove_random();
        bins.place();
    }
    assert_eq!(bins.balls(), 1_024);
    assert!(bins.max_load() <= 4);
}

#[test]
fn textbook_chaining_costs_what_theory_says() {
    let n = 8_192;
    for m in [n / 2, n, 4 * n] {
        let (direct, two_way) = (measure::<1>(m, n, 1), measure::<2>(m, n, 1));
        assert!((direct.hit / direct_hit_expectation(m, n) - 1.0).abs() < 0.02);
        assert!((direct.hit..=two_way_hit_bound(m, n)).contains(&two_way.hit));
        assert!((direct.miss..=two_way_miss_bound(m, n)).contains(&two_way.miss));
        if m == n {
            assert!(two_way.worst_hit as f64 <= (2.0 * (n as f64).ln().log2()).ceil());
        }
    }
}

#[test]
fn the_map_stays_within_the_bound_for_a_hit() {
    let mut map = TwoWayMap::with_hasher(seeded(1));
    for m in [100, 1_000, 5_000, 20_000, 50_000] {
        map.extend((map.len()..m).map(|key| (key, ())));
        let stats = map.chain_stats();
        assert!((1.0..=two_way_hit_bound(m, stats.buckets())).contains(&stats.mean_access_cost()), "{stats}");
    }
}
