//! Panics and wrong answers from user code. The model injects panics at random besides.

use crate::one_stripe;
use crate::support::faults::{Call, Tracked, arm, disarm, live, survive, tick};
use crate::support::hashers::Quality;
use std::hash::{Hash, Hasher};
use two_way_map::StripedTwoWayMap;

type Map = StripedTwoWayMap<Tracked, Tracked, Quality>;

fn ticking<T>(result: T) -> T {
    tick(Call::Closure);
    result
}

#[test]
fn a_panic_at_any_point_leaves_no_key_locked_and_drops_nothing_twice() {
    let new = Tracked::new;
    let operations: [&dyn Fn(&Map); 22] = [
        &|map| (10..40).for_each(|key| drop(map.insert(new(key), new(key)))),
        &|map| (10..40).for_each(|key| drop(map.entry(new(key)).or_insert_with(|| ticking(new(key))))),
        &|map| (10..40).for_each(|key| drop(map.entry(new(key)).insert_entry(new(key)))),
        &|map| (10..40).for_each(|key| drop(map.entry(new(key)))),
        &|map| (0..20).for_each(|key| drop(map.remove(&new(key)))),
        &|map| drop(map.remove_if(&new(1), |_, _| ticking(true))),
        &|map| drop(map.get_mut(&new(1)).unwrap().map(|value| ticking(value))),
        &|map| drop(map.get_disjoint_mut([&new(1), &new(2), &new(3)])),
        &|map| map.alter_all(|_, value| ticking(value)),
        &|map| map.retain(|key, _| ticking(key.get() % 2 == 0)),
        &|map| map.clear(),
        &|map| drop(map.drain()),
        &|map| drop(map.clone()),
        &|map| map.shrink_to_fit(),
        // Each of these leaves an argument unused.
        &|map| drop(map.entry(new(1)).or_insert(new(1))),
        &|map| drop(map.entry_ref(&new(1)).or_insert(new(1))),
        &|map| {
            drop(map.entry(new(1)).or_try_insert_with({
                let unused = new(1);
                move || Ok::<_, ()>(unused)
            }))
        },
        &|map| {
            drop(map.entry(new(50)).and_modify({
                let unused = new(1);
                move |value| *value = unused
            }))
        },
        &|map| {
            drop(map.entry_ref(&new(50)).and_modify({
                let unused = new(1);
                move |value| *value = unused
            }))
        },
        &|map| {
            drop(map.random_entry({
                let unused = new(1);
                move || unused.get()
            }))
        },
        &|map| drop(map.entry_ref(&new(1)).insert(new(1))),
        &|map| drop(map.pop()),
    ];
    for (operation, call) in operations.iter().flat_map(|it| Call::ALL.map(|call| (it, call))) {
        for skip in 0.. {
            let (outside, map) = (live(), one_stripe(Quality::FourBit));
            (0..20).for_each(|key| drop(map.insert(new(key), new(key))));
            let held = map.entry(new(99));
            arm(call, skip);
            survive(|| operation(&map));
            let was_spared = disarm();
            drop(held);
            assert!((0..100).all(|key| map.try_entry(new(key)).is_some()));
            assert_eq!(map.iter_mut().filter(|entry| entry.key().get() == entry.get()).count(), map.len());
            drop(map);
            assert!(live() == outside || call == Call::Drop);
            if was_spared {
                break;
            }
        }
    }
}

#[test]
fn a_panic_in_alter_removes_the_key() {
    let map: Map = one_stripe(Quality::Good);
    map.insert(Tracked::new(1), Tracked::new(1));
    arm(Call::Closure, 0);
    assert!(survive(|| map.alter(&Tracked::new(1), |_, value| ticking(value))).is_none());
    assert_eq!((map.len(), live()), (0, 0));
}

#[test]
fn keys_that_hash_and_compare_at_random_lose_no_entry() {
    struct Fickle;
    impl Hash for Fickle {
        fn hash<H: Hasher>(&self, state: &mut H) {
            state.write_u64(fastrand::u64(..2000));
        }
    }
    impl PartialEq for Fickle {
        fn eq(&self, _: &Self) -> bool {
            fastrand::u8(..4) == 0
        }
    }
    impl Eq for Fickle {}
    fastrand::seed(1);
    let (map, mut guards) = (one_stripe(Quality::Good), Vec::new());
    for _ in 0..30_000 {
        guards.extend(map.try_entry(Fickle).map(|entry| entry.or_insert_with(|| Tracked::new(0))));
        if guards.len() > 50 {
            guards.swap_remove(fastrand::usize(..50)).get();
        }
        if fastrand::u8(..4) == 0 {
            map.pop();
        }
    }
    drop(guards);
    assert_eq!((map.iter().count(), map.len()), (live(), live()));
    assert!(map.random_entry(|| fastrand::u64(..)).is_some());
    map.retain(|_, _| false);
    assert_eq!((map.len(), live()), (0, 0));
}
