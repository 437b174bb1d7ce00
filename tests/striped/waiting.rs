//! Threads that want the same key.

use crate::support::hashers::Quality;
use crate::support::threads::on_threads;
use crate::{Map, filled, without_deadlock};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread::{scope, sleep};
use std::time::Duration;

/// Long enough for another thread to have gone to sleep, as a rule. No test relies on that to pass.
const A_WHILE: Duration = Duration::from_millis(30);

#[test]
fn threads_that_race_for_a_vacant_key_run_one_closure() {
    let (map, calls) = (filled(0, Quality::Good), AtomicUsize::new(0));
    let slow = |thread| (calls.fetch_add(1, SeqCst), sleep(A_WHILE), thread).2;
    let seen = on_threads(6, |thread| *map.entry(7).or_insert_with(|| slow(thread)));
    assert_eq!((calls.load(SeqCst), &seen), (1, &vec![seen[0]; 6]));
}

#[test]
fn a_second_shared_guard_passes_a_waiting_writer_even_if_the_first_was_sent() {
    without_deadlock(|| {
        let map = &filled(1, Quality::Good);
        let (passing, first) = scope(|scope| (map.get(&0), scope.spawn(|| map.get(&0)).join().unwrap()));
        scope(|scope| {
            scope.spawn(|| map.insert(0, 1));
            sleep(A_WHILE);
            (0..1000).for_each(|_| assert_eq!(*map.get(&0).unwrap(), 0));
            // The line cannot know that this thread still has a guard, and must give way by itself.
            drop(passing);
            sleep(A_WHILE / 4);
            (0..1000).for_each(|_| assert_eq!(*map.get(&0).unwrap(), 0));
            drop(first);
        });
        assert_eq!(*map.get(&0).unwrap(), 1);
    });
}

#[test]
fn a_stream_of_guards_does_not_starve_a_writer() {
    let streams: [fn(&Map, Duration); 6] = [
        |map, time| map.view(&0, |_, _| sleep(time)).unwrap(),
        |map, time| map.view(&0, |_, _| (sleep(time), map.view(&0, |_, _| sleep(time)))).map(drop).unwrap(),
        |map, time| (map.get(&2), map.get(&0), sleep(time)).2,
        |map, time| (map.get(&2), map.get(&0), sleep(time), map.get(&0), sleep(time)).4,
        |map, time| (map.get_mut(&0), sleep(time)).1,
        |map, time| (map.entry(1), sleep(time)).1,
    ];
    without_deadlock(move || {
        for (stream, millis) in streams.into_iter().flat_map(|stream| [(stream, 1), (stream, 20)]) {
            let (map, written) = (filled(1, Quality::Good), AtomicBool::new(false));
            map.insert(2, 2);
            on_threads(5, |thread| {
                sleep(Duration::from_millis(millis * thread) / 4);
                if thread == 4 {
                    (0..2).for_each(|key| drop(map.entry(key)));
                    written.store(true, SeqCst);
                }
                while !written.load(SeqCst) {
                    stream(&map, Duration::from_millis(millis));
                }
            });
        }
    });
}

#[test]
fn whole_map_methods_wait_for_a_guard_and_hold_up_no_other_key() {
    let methods: [fn(&Map); 4] =
        [Map::clear, |map| map.retain(|_, _| false), |map| _ = map.iter_mut().count(), |map| drop(map.drain())];
    without_deadlock(move || {
        for method in methods {
            let map = filled(100, Quality::Good);
            let guard = map.get(&50).unwrap();
            scope(|scope| {
                let other = scope.spawn(|| method(&map));
                sleep(A_WHILE);
                (0..5000).filter(|&key| key != 50).for_each(|key| *map.entry(key).or_default() += 1);
                assert!(*guard == 50 && !other.is_finished());
                drop(guard);
            });
        }
    });
}

#[test]
fn downgrading_lets_a_waiting_reader_in() {
    without_deadlock(|| {
        let map = filled(1, Quality::Good);
        let mut guard = map.get_mut(&0).unwrap();
        scope(|scope| {
            let reader = scope.spawn(|| *map.get(&0).unwrap());
            sleep(A_WHILE);
            *guard = 5;
            let guard = guard.downgrade();
            assert_eq!(reader.join().unwrap(), *guard);
        });
    });
}

#[test]
fn transfers_in_any_order_neither_deadlock_nor_lose_anything() {
    without_deadlock(|| {
        for quality in [Quality::Good, Quality::Constant] {
            let map = filled(4, quality);
            on_threads(4, |thread| {
                let (mut rng, mut keys) = (fastrand::Rng::with_seed(thread), [0, 1, 2, 3]);
                for round in 0..3000 {
                    rng.shuffle(&mut keys);
                    let [from, to, _, absent] = map.get_disjoint_mut([&keys[0], &keys[1], &keys[2], &9]);
                    *to.unwrap() += std::mem::take(&mut *from.unwrap());
                    assert!(absent.is_none());
                    if round % 64 == 0 {
                        std::thread::yield_now();
                    }
                }
            });
            assert_eq!(map.iter().map(|entry| *entry).sum::<u64>(), 6);
        }
    });
}

#[test]
#[should_panic = "duplicate keys"]
fn get_disjoint_mut_refuses_a_repeated_key() {
    filled(3, Quality::Constant).get_disjoint_mut([&1, &2, &1]);
}

#[test]
#[cfg(debug_assertions)]
fn a_thread_that_waits_for_its_own_guard_is_told_so() {
    let map = filled(1, Quality::Good);
    let panic = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| map.get(&0).map(|_guard| map.insert(0, 1))))
        .unwrap_err();
    assert!(panic.downcast_ref::<&str>().unwrap().contains("holds a guard itself"));
    assert_eq!(map.insert(0, 2), Some(0));
}

#[test]
#[cfg(debug_assertions)]
fn a_thread_that_waits_for_its_task_is_told_so_at_the_line_of_the_call() {
    std::thread_local!(static PLACE: std::cell::Cell<(bool, u32)> = const { std::cell::Cell::new((false, 0)) });
    let earlier = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        PLACE.set(panic.location().map_or((false, 0), |at| (at.file() == file!(), at.line())));
        earlier(panic);
    }));
    let map = filled(1, Quality::Good);
    let _guard = crate::support::tasks::Task::new(map.entry_async(0)).run();
    let (outcome, line) = (std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| map.clear())), line!());
    assert!(outcome.unwrap_err().downcast_ref::<&str>().unwrap().contains("another task"));
    assert_eq!(PLACE.get(), (true, line));
}
