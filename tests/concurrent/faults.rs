//! Panics in `Hash`, `Eq`, `Clone`, `Drop` and closures.

use crate::one_stripe;
use crate::support::faults::{Call, Tracked, arm, disarm, live, survive, tick};
use crate::support::hashers::Quality;
use two_way_map::concurrent::{Change, ConcurrentTwoWayMap};

type Map = ConcurrentTwoWayMap<Tracked, Tracked, Quality>;

fn pair(n: u64) -> (Tracked, Tracked) {
    (Tracked::new(n), Tracked::new(n))
}

fn made(n: u64) -> Tracked {
    tick(Call::Closure);
    Tracked::new(n)
}

/// None of these removes a key below 10, or gives a key a value other than itself.
const OPERATIONS: [fn(&mut Map); 10] = [
    |map| map.extend((0..80).map(pair)),
    |map| (0..60).for_each(|n| drop(map.try_insert(made(n), made(n)))),
    |map| (0..60).for_each(|n| drop(map.get_or_insert_with(made(n), || made(n)))),
    |map| (0..200).for_each(|n| drop(map.update_or_insert_with(made(n % 50), |_| made(n % 50), || made(n % 50)))),
    |map| (0..60).for_each(|n| drop(map.compute(made(n), |_| Change::Insert(made(n))))),
    |map| (10..60).for_each(|n| drop(map.remove_if(&made(n), |_, _| made(n).get() == n))),
    |map| map.retain(|key, _| made(key.get()).get() < 10),
    |map| drop(map.clone()),
    |map| map.reclaim(),
    |map| map.shrink_to_fit(),
];

#[test]
fn a_panic_anywhere_loses_and_leaks_nothing() {
    for call in Call::ALL {
        let mut panics = 0;
        for (quality, skip) in
            [(Quality::Good, 0), (Quality::Good, 45), (Quality::Constant, 1), (Quality::Constant, 70)]
        {
            for operation in OPERATIONS {
                let mut map: Map = one_stripe(quality);
                map.extend((0..40).chain(0..5).map(pair));
                arm(call, skip);
                panics += usize::from(survive(|| operation(&mut map)).is_none());
                disarm();
                assert!((0..10).all(|n| map.contains_key(&Tracked::new(n))));
                assert!(map.iter().all(|entry| entry.key().get() == entry.get()));
                map.extend((0..20).map(pair));
                map.reclaim();
                assert_eq!((map.iter().count(), live()), (map.len(), 2 * map.len()), "{call:?} after {skip}");
            }
        }
        assert!(panics > 0, "{call:?}");
    }
}

#[test]
fn a_panicking_closure_leaves_the_entry_and_no_lock() {
    let map = one_stripe(Quality::Good);
    map.insert(1, 10);
    let fail = || made(0).get();
    let attempts: [&dyn Fn(); 7] = [
        &|| drop(map.update(1, |_| fail())),
        &|| drop(map.update_or_insert_with(1, |_| fail(), || 0)),
        &|| drop(map.update_or_insert_with(2, |_| 0, fail)),
        &|| drop(map.get_or_insert_with(2, fail)),
        &|| drop(map.compute(1, |_| Change::Insert(fail()))),
        &|| drop(map.remove_if(&1, |_, _| fail() == 0)),
        &|| map.retain(|_, _| fail() == 1),
    ];
    for attempt in attempts {
        arm(Call::Closure, 0);
        assert!(survive(attempt).is_none());
        assert_eq!((map.insert(1, 10).as_deref(), map.len()), (Some(&10), 1));
    }
}

#[test]
fn a_split_runs_no_code_of_the_users() {
    let mut map: Map = one_stripe(Quality::Good);
    arm(Call::Hash, 2000);
    map.extend((0..2000).map(pair));
    map.reserve(10_000);
    map.shrink_to_fit();
    assert!(disarm() && map.len() == 2000);
}

#[test]
fn a_panicking_destructor_does_not_stop_the_others() {
    let endings: [fn(Map); 4] =
        [drop, |map| map.clear(), |map| drop(map.into_iter().nth(9)), |map| map.into_iter().for_each(drop)];
    for ending in endings {
        for skip in [0, 7, 150] {
            let mut map = Map::with_capacity_hasher_and_stripes(0, Quality::Good, 4);
            map.extend((0..100).chain(0..10).map(pair));
            arm(Call::Drop, skip);
            assert!(survive(|| ending(map)).is_none());
            assert_eq!(live(), 0);
        }
    }
}
