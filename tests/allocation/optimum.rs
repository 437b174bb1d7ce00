use fastrand::Rng;
use two_way_map::allocation::{Error, offline_optimum};

fn brute_force(loads: &mut [u32], tasks: &[Vec<usize>]) -> u32 {
    let Some((task, rest)) = tasks.split_first() else { return *loads.iter().max().unwrap() };
    let try_bin = |&bin: &usize| {
        loads[bin] += 1;
        let best = brute_force(loads, rest);
        loads[bin] -= 1;
        best
    };
    task.iter().map(try_bin).min().unwrap()
}

/// By Hall's theorem, the optimum is set by the subset of bins that confines the most tasks per bin.
fn densest_subset(bins: usize, tasks: &[Vec<usize>]) -> u32 {
    let masks: Vec<u32> = tasks.iter().map(|task| task.iter().fold(0, |mask, bin| mask | 1 << bin)).collect();
    let confined = |subset: u32| masks.iter().filter(|&mask| mask & !subset == 0).count() as u32;
    (1..1_u32 << bins).map(|subset| confined(subset).div_ceil(subset.count_ones())).max().unwrap()
}

/// Tasks that crowd the low bins, and may name one twice.
fn skewed_tasks(bins: usize, count: usize, rng: &mut Rng) -> Vec<Vec<usize>> {
    (0..count).map(|_| (0..rng.usize(1..=3)).map(|_| rng.usize(..bins).min(rng.usize(..bins))).collect()).collect()
}

#[test]
fn it_equals_brute_force() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..2_000 {
        let bins = rng.usize(1..=7);
        let tasks = skewed_tasks(bins, rng.usize(0..=8), &mut rng);
        assert_eq!(offline_optimum(bins, &tasks), Ok(brute_force(&mut vec![0; bins], &tasks)), "{tasks:?}");
    }
}

#[test]
fn it_equals_the_densest_subset() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..200 {
        let bins = rng.usize(1..=8);
        let tasks = skewed_tasks(bins, rng.usize(10..150), &mut rng);
        assert_eq!(offline_optimum(bins, &tasks), Ok(densest_subset(bins, &tasks)), "{tasks:?}");
    }
}

#[test]
fn random_pairs_fit_two_to_a_bin() {
    let mut rng = Rng::with_seed(3);
    let tasks: Vec<_> = (0..16_000).map(|_| vec![rng.usize(..10_000), rng.usize(..10_000)]).collect();
    assert_eq!(offline_optimum(10_000, &tasks), Ok(2));
}

#[test]
fn extreme_shapes_are_solved() {
    let one_long_path: Vec<_> = (1..100_000).map(|bin| vec![bin - 1, bin]).chain([vec![0]]).collect();
    assert_eq!(offline_optimum(100_000, &one_long_path), Ok(1));
    assert_eq!(offline_optimum(50_000, &vec![vec![7]; 50_000]), Ok(50_000));
    assert_eq!(offline_optimum(usize::MAX, &vec![vec![3, usize::MAX - 1]; 5]), Ok(3));
    assert_eq!(offline_optimum(1, &[]), Ok(0));
}

#[test]
fn bad_input_is_named() {
    assert_eq!(offline_optimum(0, &[]), Err(Error::ZeroBins));
    assert_eq!(offline_optimum(2, &[vec![0], vec![]]), Err(Error::NoEligibleBin { task: 1 }));
    assert_eq!(offline_optimum(2, &[vec![0, 2]]), Err(Error::UnknownBin { task: 0, bin: 2, bins: 2 }));
}
