//! `TwoWayMap` against itself, where hash tables tend to degrade: weak hashers, ordered copies and long churn.

use crate::common::hasher;
use crate::common::hashers::{Quality, seeded};
use crate::common::keys::{self, Key};
use crate::common::maps::Contestant;
use crate::options::Options;
use crate::report::{Report, count, ratio, table};
use crate::timing::{greatest, prepare_heap, race, spread, timed};
use std::hash::BuildHasher;
use two_way_map::TwoWayMap;

const MILLION: usize = 1_000_000;

type Pattern = fn(u64) -> u64;

const PATTERNS: [(&str, Pattern); 5] = [
    ("sequential keys", |n| n),
    ("keys with a stride of 2^12", |n| n << 12),
    ("keys with a stride of 2^32", |n| n << 32),
    ("keys with a stride of 2^44", |n| n << 44),
    ("pointer-like keys", |n| 0x7f3a_5c00_0010 + 48 * n),
];

/// A hard case as ratios to its easy twin.
struct Case {
    name: String,
    time: f64,
    memory: f64,
}

pub(crate) fn run(options: &Options, report: &mut Report) {
    let rounds = options.rounds(5);
    let identity = PATTERNS.map(|(name, pattern)| {
        let keys: Vec<u64> = (0..MILLION as u64).map(pattern).collect();
        compare(
            format!("Identity hasher ÷ default, 1M {name}"),
            rounds,
            || fill_and_find(TwoWayMap::with_hasher(Quality::Identity), &keys),
            || fill_and_find(TwoWayMap::with_hasher(hasher()), &keys),
        )
    });
    let keys = keys::numbered::<u64>(0..20_000);
    let constant = compare(
        "Constant hasher ÷ default, 20k keys".into(),
        1,
        || fill_and_find(TwoWayMap::with_hasher(Quality::Constant), &keys),
        || fill_and_find(TwoWayMap::with_hasher(hasher()), &keys),
    );
    let pairs: Vec<Case> = [10_000, MILLION].into_iter().flat_map(|size| one_constant_hasher(size, rounds)).collect();
    let copy = copy_in_order(rounds);
    let churned = spread(80_000).map(|size| churn(size, options.rounds(15)));

    let cases = identity.iter().chain([&constant]).chain(&pairs).chain([&copy]).chain(&churned);
    let rows: Vec<_> = cases.map(|case| vec![case.name.clone(), ratio(case.time), ratio(case.memory)]).collect();
    table("Hard cases for TwoWayMap, each beside its easy twin", &["Case", "Time", "Memory"], &rows);

    let time = |cases: &[Case]| greatest(cases.iter().map(|case| case.time));
    let memory = |cases: &[Case]| greatest(cases.iter().map(|case| case.memory));
    report.ratio("Identity hasher ÷ default, time of the worst key pattern", time(&identity));
    report.ratio("Identity hasher ÷ default, memory of the worst key pattern", memory(&identity));
    report.ratio("Constant hasher ÷ default, memory of 20 thousand keys", constant.memory);
    report.ratio("One constant hasher of two ÷ two good ones, worst time", time(&pairs));
    report.ratio("Copying 2 million entries in iteration order ÷ in random order", copy.time);
    report.ratio("After churn of 50 times the size ÷ first filled, worst memory", memory(&churned));
    report.ratio("After churn of 50 times the size ÷ first filled, worst miss time", time(&churned));
}

/// Races two runs that each return a time and the bytes that their map held.
fn compare(name: String, rounds: usize, hard: impl Fn() -> (f64, usize), easy: impl Fn() -> (f64, usize)) -> Case {
    let mut bytes = [0; 2];
    let [hard, easy] = race(rounds, |_, who| {
        let time;
        (time, bytes[who]) = if who == 0 { hard() } else { easy() };
        (time, 0)
    });
    Case { name, time: hard / easy, memory: bytes[0] as f64 / bytes[1] as f64 }
}

#[inline(never)]
fn fill<S: BuildHasher>(map: &mut TwoWayMap<u64, u64, S>, keys: &[u64]) -> (f64, usize) {
    prepare_heap(keys.len());
    let (time, ()) = timed(|| keys.iter().for_each(|&key| _ = map.insert(key, key)));
    (time, map.allocation_size())
}

#[inline(never)]
fn fill_and_find<S: BuildHasher>(mut map: TwoWayMap<u64, u64, S>, keys: &[u64]) -> (f64, usize) {
    let (fill_time, bytes) = fill(&mut map, keys);
    let (find_time, found) = timed(|| keys.iter().filter(|&key| map.get(key) == Some(key)).count());
    assert_eq!(found, keys.len());
    (fill_time + find_time, bytes)
}

/// Operations take constant time if these ratios do not rise with the size.
fn one_constant_hasher(size: usize, rounds: usize) -> [Case; 2] {
    let keys = keys::numbered::<u64>(0..size);
    let name = |side| format!("Constant {side} hasher ÷ two good ones, {} keys", count(size));
    let good = || fill_and_find(TwoWayMap::with_hashers(hasher(), seeded(1)), &keys);
    let left = || fill_and_find(TwoWayMap::with_hashers(Quality::Constant, hasher()), &keys);
    let right = || fill_and_find(TwoWayMap::with_hashers(hasher(), Quality::Constant), &keys);
    [compare(name("left"), rounds, left, good), compare(name("right"), rounds, right, good)]
}

/// Both copies insert one key at a time from a vector, so that neither can reserve.
fn copy_in_order(rounds: usize) -> Case {
    let empty = || TwoWayMap::with_hasher(hasher());
    let (mut source, random) = (empty(), keys::numbered(0..2 * MILLION));
    fill(&mut source, &random);
    let ordered: Vec<u64> = source.keys().copied().collect();
    let name = "Copy in iteration order ÷ random order, 2M keys".into();
    compare(name, rounds, || fill(&mut empty(), &ordered), || fill(&mut empty(), &random))
}

fn churn(size: usize, rounds: usize) -> Case {
    let [fresh, mut churned] = [(); 2].map(|()| {
        let mut map = TwoWayMap::with_hasher(hasher());
        map.insert_all(&mut keys::numbered(0..size));
        map
    });
    for oldest in 0..50 * size as u64 {
        churned.remove(&u64::numbered(oldest)).expect("the oldest key is present");
        churned.insert(u64::numbered(oldest + size as u64), 0);
    }
    let absent = keys::absent::<u64>(1 << 19);
    let miss = |map: &TwoWayMap<u64, u64>| (timed(|| map.look_up(&absent)).0, map.allocation_size());
    compare(format!("Misses after churn ÷ first filled, {size} keys"), rounds, || miss(&churned), || miss(&fresh))
}
