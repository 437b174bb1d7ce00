use crate::support::statistics::assert_proportional;
use std::panic::{AssertUnwindSafe, catch_unwind};
use two_way_map::allocation::Strategy::{GoLeft, Greedy};
use two_way_map::allocation::{Bins, Error};

/// How often `step` returns each bin, from a fresh start each time.
fn outcomes(loads: &[u32], strategy: two_way_map::allocation::Strategy, step: fn(&mut Bins) -> usize) -> Vec<u32> {
    let mut counts = vec![0; loads.len()];
    for seed in 0..6_000 {
        counts[step(&mut Bins::from_loads(loads.to_vec(), strategy, seed).unwrap())] += 1;
    }
    counts
}

#[test]
fn bad_parameters_are_named() {
    let error = |bins, strategy| Bins::new(bins, strategy, 1).unwrap_err();
    assert_eq!(error(0, Greedy { choices: 2 }), Error::ZeroBins);
    assert_eq!(error(0, GoLeft { choices: 2 }), Error::ZeroBins);
    assert_eq!(error(4, Greedy { choices: 0 }), Error::ZeroChoices);
    assert_eq!(error(4, GoLeft { choices: 0 }), Error::ZeroChoices);
    assert_eq!(error(4, GoLeft { choices: 5 }).to_string(), "Always-Go-Left has more groups (5) than bins (4)");
    assert_eq!(error(usize::MAX, Greedy { choices: 2 }), Error::TooManyBins { bins: usize::MAX });
    assert_eq!(Bins::from_loads(vec![], Greedy { choices: 2 }, 1).unwrap_err(), Error::ZeroBins);
    assert_eq!(Bins::new(1, Greedy { choices: 5 }, 1).unwrap().place(), 0);
}

#[test]
fn greedy_draws_with_replacement_and_breaks_ties_at_random() {
    assert_proportional(&outcomes(&[0, 9], Greedy { choices: 2 }, Bins::place), &[3, 1]);
    assert_proportional(&outcomes(&[4; 5], Greedy { choices: 3 }, Bins::place), &[1; 5]);
}

#[test]
fn go_left_leaves_the_first_group_only_for_a_lower_load() {
    assert_proportional(&outcomes(&[4; 5], GoLeft { choices: 2 }, Bins::place), &[1, 1, 1, 0, 0]);
    assert_proportional(&outcomes(&[4, 4, 4, 3, 3], GoLeft { choices: 2 }, Bins::place), &[0, 0, 0, 1, 1]);
}

#[test]
fn removal_takes_a_random_ball_not_a_random_bin() {
    let loads = [9, 0, 1, 0, 0, 0, 0, 3, 2, 0, 0, 0, 0, 0, 0, 0, 0, 1, 14];
    assert_proportional(&outcomes(&loads, Greedy { choices: 2 }, |bins| bins.remove_random().unwrap()), &loads);
}

#[test]
fn totals_follow_any_mix_of_steps() {
    let mut rng = fastrand::Rng::with_seed(1);
    for n in [1, 2, 7, 8, 9, 33, 100] {
        let mut model: Vec<u32> = (0..n).map(|_| rng.u32(..3)).collect();
        let mut bins = Bins::from_loads(model.clone(), GoLeft { choices: n.min(3) }, 1).unwrap();
        for step in 0..2_000 {
            if step < 20 || rng.u8(..10) < 4 {
                model[bins.place()] += 1;
            } else if let Some(bin) = bins.remove_random() {
                model[bin] -= 1;
            } else {
                assert_eq!(model, vec![0; n]);
            }
            assert_eq!(bins.loads(), model);
            assert_eq!(Some(&bins.max_load()), model.iter().max());
            assert_eq!(bins.balls(), u64::from(model.iter().sum::<u32>()));
        }
    }
}

#[test]
fn a_seed_fixes_the_run() {
    let run = |seed| {
        let mut bins = Bins::new(100, Greedy { choices: 2 }, seed).unwrap();
        (0..100).map(|_| (bins.place(), bins.place(), bins.remove_random())).collect::<Vec<_>>()
    };
    assert_eq!(run(1), run(1));
    assert_ne!(run(1), run(2));
}

#[test]
fn full_bins_refuse_a_ball_and_stay_usable() {
    let mut bins = Bins::from_loads(vec![u32::MAX; 3], GoLeft { choices: 3 }, 1).unwrap();
    assert!(catch_unwind(AssertUnwindSafe(|| bins.place())).is_err());
    assert_eq!(bins.balls(), 3 * u64::from(u32::MAX));
    assert_eq!(bins.remove_random(), Some(bins.place()));
}

#[test]
fn placing_many_equals_placing_one_at_a_time() {
    for (n, balls) in [(10, 0), (10, 1_000), (300_000, 10_001)] {
        let mut together = Bins::new(n, Greedy { choices: 2 }, 1).unwrap();
        let mut singly = together.clone();
        together.place_many(balls);
        (0..balls).for_each(|_| _ = singly.place());
        assert_eq!((together.loads(), together.max_load()), (singly.loads(), singly.max_load()));
    }
}
