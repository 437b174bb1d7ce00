//! Lines: wake-ups, waiters that give up, and keys that come and go under their waiters.

use crate::{Map, Value, add_to_zero, good, race, read};
use std::pin::pin;
use std::task::{Context, Waker};

/// Polls a future so many times at most, with a chance for the other threads in between, and drops it.
fn give_up_after(polls: usize, future: impl Future) -> u64 {
    let mut future = pin!(future);
    (0..polls).any(|_| future.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_ready()).into()
}

#[test]
fn a_downgrade_against_a_reader_and_a_second_guard_against_a_writer() {
    let downgrade = |map: &Map| {
        let mut guard = map.get_mut(&0).unwrap();
        guard.add(1);
        let guard = guard.downgrade();
        assert_eq!(read(map, 0), Some(guard.get()));
        guard.get()
    };
    race(
        || good(1),
        [downgrade, |map| read(map, 0).unwrap() + add_to_zero(map)],
        |map, _| {
            assert_eq!(read(map, 0), Some(101));
        },
    );
}

#[test]
fn three_writers_lose_no_wake_up() {
    fn add(map: &Map) -> u64 {
        map.get_mut(&0).unwrap().add(1)
    }
    race(
        || good(1),
        [|map| add(map) + add(map), add, add],
        |map, _| {
            assert_eq!(read(map, 0), Some(4));
        },
    );
}

#[test]
fn a_waiter_that_gives_up_at_any_point_loses_no_wake_up() {
    let give_ups: [fn(&Map) -> u64; 4] = [
        |map| give_up_after(1, map.get_mut_async(&0)),
        |map| give_up_after(2, map.get_mut_async(&0)),
        |map| give_up_after(2, map.get_async(&0)),
        |map| give_up_after(2, map.retain_async(|_, _| true)),
    ];
    for give_up in give_ups {
        race(|| good(1), [add_to_zero, give_up, add_to_zero], |map, _| assert_eq!(read(map, 0), Some(200)));
    }
}

#[test]
fn a_writer_that_gives_up_lets_in_the_reader_behind_it() {
    let hold_and_ask = |map: &Map| {
        let _guard = map.get(&0);
        give_up_after(2, map.get_mut_async(&0))
    };
    race(|| good(1), [hold_and_ask, |map| read(map, 0).unwrap()], |_, results| assert_eq!(results, [0, 0]));
}

#[test]
fn a_key_is_removed_and_inserted_again_under_its_waiters() {
    fn add(map: &Map) -> u64 {
        map.entry(0).or_insert_with(|| Value::new(0)).add(1)
    }
    let replace = |map: &Map| {
        let removed = map.remove_if(&0, |_, _| !map.is_empty()).unwrap().1.get();
        map.entry(0).or_insert_with(|| Value::new(0)).add(removed)
    };
    race(|| good(1), [replace, add, add], |map, _| assert_eq!((read(map, 0), map.len()), (Some(2), 1)));
}

#[test]
fn readers_that_cross_two_keys_pass_their_writers() {
    fn both(map: &Map, first: u64) -> u64 {
        let guard = map.get(&first).unwrap();
        let mut writer = pin!(map.get_mut_async(&first));
        assert!(writer.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
        let sum = guard.get() + read(map, 1 - first).unwrap();
        assert!(give_up_after(1, writer) == 0);
        sum
    }
    race(|| good(2), [|map| both(map, 0), |map| both(map, 1)], |_, sums| assert_eq!(sums, [1, 1]));
}

#[test]
fn readers_that_share_the_cell_and_the_ledger_come_before_a_writer() {
    let twice = |map: &Map| map.get(&0).unwrap().get() + map.get(&0).unwrap().get();
    race(|| good(1), [twice, |map| read(map, 0).unwrap() + add_to_zero(map)], |_, [sum, _]| assert!(sum % 200 == 0));
}

#[test]
fn clear_against_a_value_that_is_being_made() {
    let load = |map: &Map| map.entry(0).or_insert_with(|| Value::new(map.contains_key(&1).into())).get();
    let flush = |map: &Map| (map.remove(&1), map.clear(), 0).2;
    let only_one = || Some(good(2)).inspect(|map| _ = map.remove(&0)).unwrap();
    race(only_one, [load, flush], |map, _| assert_ne!(read(map, 0), Some(1)));
}

#[test]
fn pop_finds_an_entry_in_a_map_that_is_never_empty() {
    fn insert_and_pop(map: &Map, key: u64) -> u64 {
        map.insert(key, Value::new(key));
        map.pop().is_some().into()
    }
    let two_stripes = || Map::with_segment_rows(1, crate::Quality::Good, 2);
    race(two_stripes, [|map| insert_and_pop(map, 0), |map| insert_and_pop(map, 1)], |_, found| {
        assert_eq!(found, [1, 1])
    });
}
