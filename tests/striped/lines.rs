//! Whose turn it is, and how many polls waiting takes.

use crate::support::hashers::Quality;
use crate::support::tasks::{Flag, Task, run_all, yield_once};
use crate::support::threads::on_threads;
use crate::{Map, filled, without_deadlock};
use std::pin::pin;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, RawWaker, RawWakerVTable, Wake, Waker};
use std::time::Duration;
use two_way_map::striped::Ref;

/// Lets the lines close.
fn age() {
    std::thread::sleep(Duration::from_millis(2));
}

/// Until the timer has woken it often enough.
fn finish<T>(task: &mut Task<'_, T>) -> T {
    std::iter::repeat_with(|| (age(), task.run()).1).flatten().next().unwrap()
}

/// A task that gives up in place of waiting.
struct Reader(Waker);

impl Reader {
    fn new() -> Self {
        Self(Waker::from(Arc::new(Flag(false.into()))))
    }

    fn get<'a>(&self, map: &'a Map, key: u64) -> Option<Ref<'a, u64, u64>> {
        match pin!(map.get_async(&key)).poll(&mut Context::from_waker(&self.0)) {
            Poll::Ready(guard) => guard,
            Poll::Pending => None,
        }
    }
}

#[test]
fn writers_are_served_in_order_and_readers_together() {
    let (map, order) = (&filled(1, Quality::Good), &Mutex::new(Vec::new()));
    let guard = map.get_mut(&0);
    let ask = |number| async move {
        match number % 3 {
            0 => (map.get_mut_async(&0).await, order.lock().unwrap().push(number)).1,
            _ => (map.get_async(&0).await, order.lock().unwrap().push(number)).1,
        }
    };
    let tasks = (0..7).map(|number| Task::waiting(ask(number))).collect();
    drop(guard);
    assert_eq!((run_all(tasks), &order.lock().unwrap()[..]), (2, &[0, 1, 2, 4, 5, 3, 6][..]));
}

#[test]
fn a_lock_takes_a_few_polls_however_many_tasks_want_it() {
    for tasks in [30, 1000] {
        let map = &filled(1, Quality::Good);
        let work = |task: u64| async move {
            for turn in task..task + 10 {
                match turn % 10 {
                    0 => (map.get_mut_async(&0).await, yield_once().await).1,
                    _ => (map.get_async(&0).await, yield_once().await).1,
                }
            }
        };
        let most = run_all((0..tasks).map(|task| Task::new(work(task))).collect());
        assert!(most <= 10 * 5, "{most}");
    }
}

#[test]
fn readers_that_take_turns_do_not_starve_a_writer() {
    let (map, reads) = (&filled(1, Quality::Good), &AtomicU64::new(0));
    let guard = map.get_mut(&0);
    let read = || async {
        while *map.get_async(&0).await.unwrap() == 0 {
            assert!(reads.fetch_add(1, Relaxed) < 4);
            age();
        }
    };
    let tasks =
        vec![Task::waiting(read()), Task::waiting(read()), Task::waiting(async { _ = map.insert_async(0, 1).await })];
    drop(guard);
    run_all(tasks);
}

#[test]
fn threads_do_not_starve_a_task_whose_executor_is_slow() {
    without_deadlock(|| {
        let map = &filled(1, Quality::Good);
        on_threads(5, |thread| {
            if thread == 0 {
                let mut writer = Task::new(map.insert_async(0, 1));
                (0..10).for_each(|_| age());
                while writer.step().is_none() {
                    (0..10).for_each(|_| age());
                }
            }
            while map.view(&0, |_, value| (age(), *value == 0).1).unwrap() {}
        });
    });
}

#[test]
fn a_thread_that_keeps_finding_the_key_free_does_not_starve_a_slow_task() {
    let map = &filled(1, Quality::Good);
    let mut guard = map.get(&0);
    let mut writer = Task::waiting(map.get_mut_async(&0));
    // The writer is polled only after many reads, and only while a reader has the key if one can.
    let is_served = |_| {
        for _ in 0..100 {
            drop(guard.take());
            guard = map.try_get(&0).try_unwrap();
        }
        age();
        writer.run().is_some()
    };
    assert!((0..200).any(is_served));
}

#[test]
fn a_thread_does_not_wait_for_a_task_that_needs_it() {
    without_deadlock(|| {
        let map = filled(1, Quality::Good);
        let guard = map.get_mut(&0);
        let idle: Vec<_> = (0..1000).map(|_| Task::waiting(map.get_mut_async(&0))).collect();
        std::thread::scope(|scope| {
            scope.spawn(|| map.insert(0, 1));
            (0..10).for_each(|_| age());
            drop(guard);
        });
        assert!(idle.iter().filter(|task| task.is_woken()).count() < 1000);
    });
}

#[test]
fn a_waiter_that_gives_up_wakes_only_those_that_it_held_up() {
    let map = filled(1, Quality::Good);
    let guard = map.get_mut(&0).unwrap();
    let writers: Vec<_> = (0..2).map(|_| Task::waiting(map.get_mut_async(&0))).collect();
    let mut reader = Task::waiting(map.get_async(&0));
    drop(writers);
    assert!(!reader.is_woken());
    let guard = guard.downgrade();
    assert!(reader.run().is_some());

    let writer = Task::waiting(map.get_mut_async(&0));
    age();
    // On a thread that has no guard. By a small chance it is taken for another task that has one, and need not wait.
    let mut reader = Task::new(map.get_async(&0));
    let early = std::thread::scope(|scope| scope.spawn(|| reader.run()).join().unwrap());
    drop(writer);
    assert_eq!(*early.or_else(|| reader.run()).unwrap().unwrap(), *guard);
}

#[test]
fn a_line_outlives_its_keys_slot() {
    let (map, next) = (&filled(100, Quality::Good), &AtomicU64::new(100));
    let fail = || async {
        let _vacant = map.entry_async(u64::MAX).await;
        yield_once().await;
        for key in (0..20).map(|_| next.fetch_add(1, Relaxed)) {
            map.insert(key, 0);
            map.remove(&(key - 99));
        }
    };
    assert!(run_all((0..300).map(|_| Task::new(fail())).collect()) <= 4);
}

#[test]
fn a_reader_that_has_a_guard_passes_a_writer_on_any_thread() {
    let map = &filled(2, Quality::Good);
    let read_three = async {
        let first = map.get_async(&0).await;
        yield_once().await;
        [first, map.get_async(&0).await, map.get_async(&1).await].map(|guard| *guard.unwrap())
    };
    let (mut reader, _other) = (Task::new(read_three), Task::new(map.get_async(&1)).run());
    assert!(reader.step().is_none());
    let _writers = [&0, &1].map(|key| Task::waiting(map.get_mut_async(key)));
    age();
    std::thread::scope(|scope| {
        scope.spawn(|| assert!(map.try_get(&0).is_locked() && reader.step() == Some([0, 0, 1])));
    });
}

#[test]
fn readers_that_have_other_guards_are_held_back_from_many_keys_at_once_but_in_no_cycle() {
    // A line gives way if this thread is held up for long in a poll.
    let attempt = |_| {
        let (map, [early, first, second, late]) = (&filled(3, Quality::Good), [(); 4].map(|()| Reader::new()));
        let _settings = [&first, &second, &late].map(|reader| reader.get(map, 2).unwrap());
        let before = [0, 1].map(|key| early.get(map, key).unwrap());
        let mut writers = [&0, &1].map(|key| Task::waiting(map.get_mut_async(key)));
        age();
        let guards = [first.get(map, 0).unwrap(), second.get(map, 1).unwrap()];
        drop(before);
        (0..11).for_each(|_| age());
        let admitted = [&late, &second, &first].map(|reader| [0, 1].map(|key| reader.get(map, key).is_some()));
        drop(guards);
        assert!(writers.iter_mut().all(|writer| writer.run().is_some()));
        admitted == [[false, false], [false, true], [true, true]]
    };
    assert!((0..10).any(attempt));
}

#[test]
fn a_thread_reads_a_free_key_while_the_writer_is_on_its_way() {
    // The line closes in the end, so this thread may come too late now and then.
    let reads = |_| {
        let map = filled(1, Quality::Good);
        let guard = map.get_mut(&0);
        let _writer = Task::waiting(map.get_mut_async(&0));
        age();
        drop(guard);
        map.try_get(&0).is_present() && map.try_get_mut(&0).is_locked()
    };
    assert!((0..100).any(reads));
}

#[test]
fn a_line_does_not_give_way_while_its_readers_get_fewer() {
    // It does if this thread is held up for long.
    let stays_closed = |_| {
        let map = filled(1, Quality::Good);
        let guards: Vec<_> = (0..60).map(|_| Task::new(map.get_async(&0)).run()).collect();
        let mut writer = Task::waiting(map.get_mut_async(&0));
        age();
        let mut reader = Task::new(map.get_async(&0));
        let has_waited = reader.run().is_none();
        guards.into_iter().for_each(|_guard| age());
        has_waited && !reader.is_woken() && writer.run().is_some()
    };
    assert!((0..10).any(stays_closed));
}

#[test]
fn only_one_line_at_a_time_keeps_closing_to_tasks() {
    without_deadlock(|| {
        let (map, reader) = (&filled(2, Quality::Good), Reader::new());
        let _guards = [0, 1].map(|key| Task::new(async move { map.get_async(&key).await }).run());
        let _writers = [&0, &1].map(|key| Task::waiting(map.get_mut_async(key)));
        for key in [0, 0, 0, 1, 1, 1] {
            let mut readers = std::iter::repeat_with(|| (age(), Task::new(map.get_async(&key))).1);
            finish(&mut readers.find_map(|mut task| task.run().is_none().then_some(task)).unwrap());
        }
        // Until both would have closed again.
        (0..110).for_each(|_| age());
        let closed = || (age(), (0..2).filter(|&key| reader.get(map, key).is_none()).count()).1;
        while closed() == 0 {}
        assert!((0..50).map(|_| closed()).filter(|&lines| lines == 2).count() <= 1);
    });
}

#[test]
fn a_future_that_is_joined_to_one_that_gets_a_guard_looks_again() {
    let map = &filled(2, Quality::Good);
    let _other = Task::new(map.get_async(&0)).run();
    let _writer = Task::waiting(map.get_mut_async(&0));
    age();
    let both = async {
        let (mut first, mut second, mut guard) = (pin!(map.get_async(&0)), pin!(map.get_async(&1)), None);
        let join = |context: &mut Context<'_>| {
            let polled = first.as_mut().poll(context).map(drop);
            guard.get_or_insert_with(|| second.as_mut().poll(context));
            polled
        };
        std::future::poll_fn(join).await;
    };
    assert!(run_all(vec![Task::new(both)]) <= 2);
}

#[test]
fn the_timer_lets_in_a_reader_whose_guard_is_not_known_and_passes_over_idle_futures() {
    without_deadlock(|| {
        let map = filled(1, Quality::Good);
        let guard = Task::new(map.get_async(&0)).run();
        let idle: Vec<_> = (0..5).map(|_| Task::waiting(map.get_mut_async(&0))).collect();
        let mut writer = Task::waiting(map.get_mut_async(&0));
        age();
        let mut reader = Task::new(map.get_async(&0));
        assert!(finish(&mut reader).is_some() && reader.polls <= 2);
        drop(guard);
        assert!(finish(&mut writer).is_some() && writer.polls <= 3);
        drop(idle);
    });
}

#[test]
fn an_idle_future_does_not_make_a_free_key_look_locked_for_ever() {
    without_deadlock(|| {
        let map = filled(1, Quality::Good);
        let guard = map.get_mut(&0);
        let _idle = Task::waiting(map.get_mut_async(&0));
        drop(guard);
        while map.try_get(&0).is_locked() || map.try_entry(0).is_none() {
            age();
        }
    });
}

#[test]
fn a_waker_that_panics_costs_nobody_else_anything() {
    struct Bomb;
    impl Wake for Bomb {
        fn wake(self: Arc<Self>) {
            std::panic::resume_unwind(Box::new(Payload));
        }
    }
    struct Payload;
    impl Drop for Payload {
        fn drop(&mut self) {
            std::panic::resume_unwind(Box::new(()));
        }
    }
    type Release = fn(&Map, &dyn Fn());
    let releases: [Release; 3] = [
        |map, wait| (map.get_mut(&0), wait()).1,
        |map, wait| drop((map.get_mut(&0).unwrap(), wait()).0.downgrade()),
        |map, wait| _ = map.remove_if(&0, |_, _| (wait(), true).1),
    ];
    for release in releases {
        let map = filled(1, Quality::Good);
        let (bad, good) = (Mutex::new(Box::pin(map.get_async(&0))), Mutex::new(Task::new(map.get_async(&0))));
        release(&map, &|| {
            let polled = bad.lock().unwrap().as_mut().poll(&mut Context::from_waker(&Waker::from(Arc::new(Bomb))));
            assert!(matches!(polled, Poll::Pending) && good.lock().unwrap().run().is_none());
        });
        assert!(good.lock().unwrap().run().is_some());
        drop(bad);
        assert!(map.try_entry(0).is_some());
    }
}

#[test]
fn a_waker_that_panics_when_it_is_dropped_locks_no_key() {
    static BOMB: RawWakerVTable = RawWakerVTable::new(
        |data| RawWaker::new(data, &BOMB),
        |_| (),
        |_| (),
        |_| std::panic::resume_unwind(Box::new(())),
    );
    // SAFETY: its functions use no data.
    let waker = std::mem::ManuallyDrop::new(unsafe { Waker::new(std::ptr::null(), &BOMB) });
    let map = filled(1, Quality::Good);
    let (guard, mut writer) = (map.get_mut(&0), pin!(map.get_mut_async(&0)));
    assert!(writer.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
    drop(guard);
    assert!(writer.poll(&mut Context::from_waker(&waker)).is_ready());
    assert!(map.try_entry(0).is_some());
}
