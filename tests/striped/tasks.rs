//! The futures, polled one step at a time.

use crate::support::hashers::Quality;
use crate::support::tasks::{Task, run_all, yield_once};
use crate::{Map, filled, without_deadlock};
use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};
use two_way_map::striped::{Entry, EntryRef};
use two_way_map::{Cursor, StripedTwoWaySet};

#[test]
fn a_task_sleeps_until_the_guard_is_dropped() {
    let map = filled(0, Quality::Good);
    let vacant = map.entry(1);
    let (mut reader, mut writer) = (Task::waiting(map.get_async(&1)), Task::waiting(map.entry_async(1)));
    assert!(Task::new(map.get_mut_async(&2)).run().unwrap().is_none());
    drop(vacant.or_insert(5));
    assert_eq!((*reader.run().unwrap().unwrap(), reader.polls), (5, 2));
    assert_eq!(*writer.run().unwrap().or_insert(0), 5);
}

#[test]
fn dropped_futures_lose_no_wake_up() {
    for before_the_wake_up in [false, true] {
        let map = filled(1, Quality::Good);
        let guard = map.get(&0);
        let mut tasks: Vec<_> = (0..10).map(|_| Task::waiting(map.get_mut_async(&0))).collect();
        let mut last = tasks.pop().unwrap();
        if before_the_wake_up {
            tasks.clear();
        }
        drop(guard);
        drop(tasks);
        assert!(last.run().is_some());
    }
}

#[test]
fn tasks_do_not_sleep_behind_those_of_a_key_that_took_over_the_slot() {
    let map = filled(2, Quality::Good);
    let (Entry::Occupied(gone), Entry::Occupied(moved)) = (map.entry(0), map.entry(1)) else { unreachable!() };
    let slot = std::ptr::from_ref(gone.get());
    let mut earlier = [(); 2].map(|()| Task::waiting(map.get_mut_async(&1)));
    let later = [(); 3].map(|()| Task::waiting(map.get_mut_async(&0)));
    assert_eq!((gone.remove(), moved.remove()), (0, 1));
    let guard = map.entry(1).or_insert(1);
    assert_eq!(std::ptr::from_ref(&*guard), slot);
    for mut task in later {
        assert!(earlier.iter_mut().all(|task| task.run().is_none()));
        assert!(task.run().expect("a wake-up was lost").is_none());
    }
}

#[test]
fn a_forgotten_future_keeps_nobody_out() {
    without_deadlock(|| {
        let map = filled(1, Quality::Good);
        let guard = map.get_mut(&0);
        let (mut first, mut second) = (Task::waiting(map.get_mut_async(&0)), Task::waiting(map.get_mut_async(&0)));
        std::thread::sleep(std::time::Duration::from_millis(2));
        drop(guard);
        // It loses, and so closes the line.
        let guard = map.get_mut(&0);
        assert!(first.run().is_none());
        let woken = first.woken.clone();
        // It is never dropped, but stays reachable so that the sanitizer reports no leak.
        static FORGOTTEN: AtomicPtr<()> = AtomicPtr::new(std::ptr::null_mut());
        let future = std::mem::replace(&mut first.future, Box::pin(async { None }));
        FORGOTTEN.store(Box::into_raw(Box::new(future)).cast(), SeqCst);
        drop(guard);
        assert!(woken.0.load(SeqCst) && second.run().is_some());
        assert_eq!(map.insert(0, 1), Some(0));
    });
}

#[test]
fn tasks_that_queue_for_one_key_are_each_polled_a_few_times() {
    let map = &filled(1, Quality::Good);
    let add = || async {
        let mut guard = map.get_mut_async(&0).await.unwrap();
        yield_once().await;
        *guard += 1;
    };
    assert!(run_all((0..500).map(|_| Task::new(add())).collect()) <= 4);
    assert_eq!(*map.get(&0).unwrap(), 500);
}

#[test]
fn tasks_that_read_twice_neither_deadlock_with_a_writer_nor_starve_it() {
    without_deadlock(|| {
        let map = &filled(1, Quality::Good);
        let read = || async {
            loop {
                let first = map.get_async(&0).await.unwrap();
                yield_once().await;
                if *map.get_async(&0).await.unwrap() + *first == 2 {
                    return;
                }
            }
        };
        let mut tasks: Vec<_> = (0..3).map(|_| Task::new(read())).collect();
        tasks.push(Task::new(async { *map.get_mut_async(&0).await.unwrap() = 1 }));
        while !tasks.is_empty() {
            tasks.retain_mut(|task| task.step().is_none());
        }
    });
}

/// Each waits for key 0, which has the value 7 by then, and gives a number that shows what it found.
fn calls(map: &Map) -> Vec<(Task<'_, u64>, u64)> {
    macro_rules! calls {
        ($($call:expr => $expected:expr,)*) => { vec![$((Task::new(async move { $call }), $expected)),*] };
    }
    let sum = |sum: &mut u64, value: &u64| *sum += value;
    calls! {
        *map.get_async(&0).await.unwrap() => 7,
        *map.get_mut_equivalent_async(&0).await.unwrap() => 7,
        map.insert_async(0, 1).await.unwrap() => 7,
        map.remove_async(&0).await.unwrap().1 => 7,
        map.remove_if_async(&0, |_, value| *value == 7).await.unwrap().1 => 7,
        map.remove_if_mut_async(&0, |_, value| (*value += 1, true).1).await.unwrap().1 => 8,
        map.contains_key_async(&0).await.into() => 1,
        map.view_async(&0, |_, value| *value).await.unwrap() => 7,
        (map.alter_async(&0, |_, value| value + 1).await, *map.get(&0).unwrap()).1 => 8,
        (map.alter_all_async(|_, value| value + 1).await, *map.get(&0).unwrap()).1 => 8,
        *map.entry_ref_async(&0).await.or_insert(1) => 7,
        *map.get_disjoint_mut_async([&9, &0]).await[1].take().unwrap() => 7,
        (map.retain_async(|_, value| *value != 7).await, map.len() as u64).1 => 0,
        (map.clear_async().await, map.len() as u64).1 => 0,
        { let mut all = 0; map.scan_async(Cursor::default(), |_, value| sum(&mut all, value)).await; all } => 7,
        (map.scan_retain_async(Cursor::default(), |_, _| false).await, map.len() as u64).1 => 0,
        *map.random_entry_async(|| 1).await.unwrap() => 7,
        *map.iter().next_async().await.unwrap() => 7,
        *map.iter_mut().next_async().await.unwrap() => 7,
        map.drain().next_async().await.unwrap().1 => 7,
        map.snapshot_async().await.next_async().await.unwrap().1 => 7,
    }
}

#[test]
fn every_call_that_waits_has_a_form_that_sleeps_and_can_be_cancelled() {
    without_deadlock(|| {
        for number in 0..calls(&filled(0, Quality::Good)).len() {
            let map = filled(1, Quality::Good);
            let mut guard = map.get_mut(&0).unwrap();
            let [(mut cancelled, _), (mut task, expected)] = [(); 2].map(|()| calls(&map).swap_remove(number));
            assert!(cancelled.run().is_none() && task.run().is_none(), "call {number}");
            drop(cancelled);
            *guard = 7;
            drop(guard);
            assert_eq!(task.run(), Some(expected), "call {number}");
            assert!(task.polls <= 4 && map.try_entry(0).is_some(), "call {number}");
        }
    });
}

#[test]
fn the_set_has_the_same_forms() {
    let set = &StripedTwoWaySet::from([1]);
    let (guard, mut removal) = (set.get(&1), Task::new(set.remove_async(&1)));
    assert!(removal.run().is_none());
    drop(guard);
    assert_eq!(removal.run(), Some(Some(1)));
    let all = async {
        assert!(set.insert_async(2).await && set.insert_async(3).await && set.contains_async(&2).await);
        set.retain_async(|&key| key == 2).await;
        assert_eq!(set.snapshot_async().await.next_async().await, Some(2));
        assert_eq!(*set.iter().next_async().await.unwrap(), *set.random_entry_async(|| 0).await.unwrap());
        set.clear_async().await;
    };
    assert!(Task::new(all).run().is_some() && set.is_empty());
}

#[test]
fn long_passes_let_other_tasks_run() {
    let map = &filled(20_000, Quality::Good);
    let passes = [
        Task::new(map.retain_async(|_, _| true)),
        Task::new(async {
            let mut iter = map.iter();
            while iter.next_async().await.is_some() {}
        }),
        Task::new(async {
            let mut snapshot = map.snapshot_async().await;
            map.alter_all(|_, value| value);
            while snapshot.next_async().await.is_some() {}
        }),
        Task::new(async {
            let mut next = Some(Cursor::default());
            while let Some(cursor) = next {
                next = map.scan_async(cursor, |_, _| ()).await;
            }
        }),
    ];
    passes.into_iter().for_each(|pass| assert!((10..200).contains(&run_all(vec![pass]))));
}

#[test]
fn a_key_is_made_only_if_it_is_absent() {
    let map = two_way_map::StripedTwoWayMap::<String, u64>::with_stripes(1);
    let allocations = |key| crate::support::allocator::measure(|| *map.entry_ref(key).or_insert(0) += 1).1.allocations;
    assert!(allocations("oak") > 0 && allocations("oak") == 0);
    assert!(matches!(map.entry_ref("elm"), EntryRef::Vacant(entry) if entry.key() == "elm"));
    let EntryRef::Occupied(entry) = map.entry_ref("oak").and_modify(|count| *count += 1) else { unreachable!() };
    assert_eq!((entry.remove_entry(), map.len()), ((String::from("oak"), 3), 0));
}

#[test]
fn clearing_one_long_stripe_and_passing_over_new_keys_yield() {
    let map = filled(1, Quality::Good);
    let mut snapshot = map.snapshot();
    (1..20_000).for_each(|key| _ = map.insert(key, 0));
    let mut reading = Task::new(async { while snapshot.next_async().await.is_some() {} });
    assert!(reading.run().is_some() && reading.polls > 1);
    let mut clearing = Task::new(map.clear_async());
    assert!(clearing.run().is_some() && clearing.polls > 20 && map.is_empty());
}
