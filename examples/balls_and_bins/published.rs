//! Table I of Vöcking's "How Asymmetry Helps Load Balancing", and an exact test of whether a sample agrees with it.

use std::collections::BTreeMap;
use two_way_map::allocation::{Bins, Strategy};

/// The table's columns.
pub(crate) const STRATEGIES: [(&str, Strategy); 5] = [
    ("One choice", Strategy::Greedy { choices: 1 }),
    ("Greedy, d = 2", Strategy::Greedy { choices: 2 }),
    ("Go-Left, d = 2", Strategy::GoLeft { choices: 2 }),
    ("Greedy, d = 4", Strategy::Greedy { choices: 4 }),
    ("Go-Left, d = 4", Strategy::GoLeft { choices: 4 }),
];

/// Pairs of a load and the number of runs, out of 100, whose fullest bin held it.
pub(crate) type Cell = &'static [(u32, u32)];

/// The table's rows, each with the binary logarithm of its number of balls and bins.
#[rustfmt::skip]
pub(crate) const TABLE: [(u32, [Cell; 5]); 5] = [
    (8, [&[(3, 1), (4, 40), (5, 41), (6, 15), (7, 3)], &[(2, 10), (3, 90)], &[(2, 29), (3, 71)], &[(2, 99), (3, 1)], &[(2, 100)]]),
    (12, [&[(5, 12), (6, 66), (7, 17), (8, 4), (9, 1)], &[(3, 99), (4, 1)], &[(3, 100)], &[(2, 91), (3, 9)], &[(2, 100)]]),
    (16, [&[(7, 48), (8, 43), (9, 9)], &[(3, 64), (4, 36)], &[(3, 100)], &[(2, 23), (3, 77)], &[(2, 100)]]),
    (20, [&[(8, 28), (9, 61), (10, 10), (13, 1)], &[(4, 100)], &[(3, 96), (4, 4)], &[(3, 100)], &[(2, 100)]]),
    (24, [&[(9, 12), (10, 73), (11, 13), (12, 2)], &[(4, 100)], &[(3, 44), (4, 56)], &[(3, 100)], &[(2, 100)]]),
];

/// The p-value below which a cell disagrees: 5% shared among the table's 25 cells.
pub(crate) const SIGNIFICANCE: f64 = 0.05 / 25.0;

/// The fullest bin after `n` balls are placed in `n` bins.
pub(crate) fn fullest_bin(n: usize, strategy: Strategy, seed: u64) -> u32 {
    let mut bins = Bins::new(n, strategy, seed).expect("the table's sizes and strategies are valid");
    bins.place_many(n as u64);
    bins.max_load()
}

/// Counts how often each load occurs, in the form of a [`Cell`].
pub(crate) fn tally(loads: impl IntoIterator<Item = u32>) -> Vec<(u32, u32)> {
    let mut runs = BTreeMap::new();
    for load in loads {
        *runs.entry(load).or_insert(0) += 1;
    }
    runs.into_iter().collect()
}

/// The p-value for two cells being samples of one distribution.
///
/// Most counts are too small for a chi-squared test. This cuts both samples at each load, applies Fisher's exact test
/// to each cut, and multiplies the lowest result by the number of cuts (Bonferroni).
pub(crate) fn p_value(a: &[(u32, u32)], b: &[(u32, u32)]) -> f64 {
    let up_to = |cell: &[(u32, u32)], cut| cell.iter().filter(|(load, _)| *load <= cut).map(|(_, runs)| runs).sum();
    let mut cuts = tally(a.iter().chain(b).map(|&(load, _)| load));
    cuts.pop();
    let tests =
        cuts.iter().map(|&(cut, _)| fisher(up_to(a, cut), up_to(a, u32::MAX), up_to(b, cut), up_to(b, u32::MAX)));
    tests.map(|p| p * cuts.len() as f64).fold(1.0, f64::min)
}

/// Fisher's two-sided exact test of `a` successes in `a_runs` against `b` in `b_runs`.
fn fisher(a: u32, a_runs: u32, b: u32, b_runs: u32) -> f64 {
    let ln_choose = |n: u32, k: u32| (0..k).map(|i| (f64::from(n - i) / f64::from(i + 1)).ln()).sum::<f64>();
    let successes = a + b;
    let all = ln_choose(a_runs + b_runs, successes);
    let chance = |in_a| (ln_choose(a_runs, in_a) + ln_choose(b_runs, successes - in_a) - all).exp();
    // The margin keeps rounding from dropping an outcome that is exactly as likely as the observed one.
    let observed = chance(a) * (1.0 + 1e-9);
    (successes.saturating_sub(b_runs)..=successes.min(a_runs)).map(chance).filter(|&p| p <= observed).sum()
}
