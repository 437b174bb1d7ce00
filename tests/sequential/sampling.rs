//! `random_entry` and `pop`.

use crate::support::allocator::measure;
use crate::support::hashers::Quality;
use two_way_map::{TwoWayMap, TwoWaySet};

/// Entries this large get small segments. The keys count up from zero.
type Map = TwoWayMap<u64, [u8; 128], Quality>;

fn filled(quality: Quality, capacity: usize, len: u64) -> Map {
    let mut map = Map::with_capacity_and_hasher(capacity, quality);
    (0..len).for_each(|key| _ = map.insert(key, [0; 128]));
    map
}

/// A map of which some segments have split once more than others.
fn uneven() -> Map {
    let mut map = filled(Quality::Good, 0, 1500);
    while map.chain_stats().buckets() < 6 * 64 {
        let len = map.len() as u64;
        (len..len + 5).for_each(|key| _ = map.insert(key, [0; 128]));
    }
    assert!(!map.chain_stats().buckets().is_power_of_two());
    map
}

fn shapes() -> [(&'static str, Map); 8] {
    let mut thinned = uneven();
    thinned.retain(|&key, _| key < 40);
    [
        ("tiny", filled(Quality::Good, 0, 3)),
        ("one segment", filled(Quality::Good, 0, 300)),
        ("segments of different depths", uneven()),
        ("sparse, of different depths", thinned),
        ("an eighth full", filled(Quality::Good, 2500, 500)),
        ("mostly empty segments", filled(Quality::Good, 10_000, 9)),
        ("some overflow", filled(Quality::Clustered, 0, 700)),
        ("nearly all overflow", filled(Quality::Constant, 0, 100)),
    ]
}

/// How many standard deviations the chi-squared statistic of the draws lies above that of uniform ones.
fn unevenness(len: usize, mut draw: impl FnMut() -> u64) -> f64 {
    let (mut counts, each) = (vec![0_u32; len], (5000 / len).max(16));
    (0..len * each).for_each(|_| counts[draw() as usize] += 1);
    let statistic: f64 = counts.iter().map(|&count| (f64::from(count) - each as f64).powi(2) / each as f64).sum();
    let freedom = (len - 1) as f64;
    (statistic - freedom) / (2.0 * freedom).sqrt()
}

const LIMIT: f64 = 4.5;

#[test]
fn each_entry_is_drawn_with_the_same_chance() {
    let mut random = fastrand::Rng::with_seed(1);
    for (name, map) in shapes() {
        let score = unevenness(map.len(), || *map.random_entry(|| random.u64(..)).unwrap().0);
        assert!(score < LIMIT, "{name}: {score}");
    }
    let set = TwoWaySet::<u64, Quality>::from_iter(0..100);
    assert!(unevenness(100, || *set.random_entry(|| random.u64(..)).unwrap()) < LIMIT);
}

#[test]
fn the_statistic_rejects_a_biased_draw() {
    let mut random = fastrand::Rng::with_seed(1);
    for (name, map) in shapes() {
        // Odd keys get two thirds of the chance of even ones.
        let biased = || loop {
            let key = random.u64(..map.len() as u64);
            if key.is_multiple_of(2) || random.u8(..3) != 0 {
                break key;
            }
        };
        assert!(unevenness(map.len(), biased) > LIMIT, "{name}");
    }
}

#[test]
fn a_draw_takes_a_few_numbers_and_allocates_nothing() {
    let mut random = fastrand::Rng::with_seed(1);
    for map in [filled(Quality::Good, 0, 1), uneven(), filled(Quality::Good, 0, 8000)] {
        let mut numbers = 0;
        let mut counting = || {
            numbers += 1;
            random.u64(..)
        };
        let (found, usage) = measure(|| (0..1000).filter_map(|_| map.random_entry(&mut counting)).count());
        assert!((found, usage.allocations) == (1000, 0) && numbers <= 5000, "{numbers} numbers, {usage:?}");
    }
}

#[test]
fn a_source_that_is_stuck_still_gives_an_entry() {
    for (name, map) in shapes() {
        assert!([0, 1, u64::MAX].iter().all(|&number| map.random_entry(|| number).is_some()), "{name}");
    }
}

#[test]
fn popping_gives_each_entry_once_also_between_inserts() {
    for (name, mut map) in shapes() {
        let (len, mut popped) = (map.len() as u64, Vec::new());
        for key in len..2 * len {
            popped.push(map.pop().unwrap().0);
            assert!(!map.contains_key(&popped[popped.len() - 1]));
            map.insert(key, [0; 128]);
        }
        let capacity = map.capacity();
        popped.extend(std::iter::from_fn(|| Some(map.pop()?.0)));
        popped.sort_unstable();
        assert!(popped.into_iter().eq(0..2 * len), "{name}");
        assert_eq!((map.len(), map.iter().count(), map.capacity()), (0, 0, capacity));
    }
}

#[test]
fn evicting_by_pop_does_not_pile_entries_up() {
    let mut map = filled(Quality::Good, 0, 3000);
    let first = map.allocation_size();
    for key in 3000..60_000 {
        map.pop();
        map.insert(key, [0; 128]);
    }
    assert!(map.allocation_size() <= 3 * first, "{} against {first}", map.allocation_size());
}
