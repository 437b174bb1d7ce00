//! The futures, polled one step at a time.

use crate::support::hashers::Quality;
use crate::{filled, without_deadlock};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::SeqCst};
use std::task::{Context, Poll, Wake, Waker};
use two_way_map::striped::Entry;

struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

/// A future that is polled only after it was woken.
struct Task<'a, T> {
    future: Pin<Box<dyn Future<Output = T> + Send + 'a>>,
    woken: Arc<Flag>,
    polls: usize,
}

impl<'a, T> Task<'a, T> {
    fn new(future: impl Future<Output = T> + Send + 'a) -> Self {
        Self { future: Box::pin(future), woken: Arc::new(Flag(true.into())), polls: 0 }
    }

    fn waiting(future: impl Future<Output = T> + Send + 'a) -> Self {
        let mut task = Self::new(future);
        assert!(task.run().is_none());
        task
    }

    fn step(&mut self) -> Option<T> {
        self.woken.0.swap(false, SeqCst).then_some(())?;
        self.polls += 1;
        match self.future.as_mut().poll(&mut Context::from_waker(&Waker::from(self.woken.clone()))) {
            Poll::Ready(output) => Some(output),
            Poll::Pending => None,
        }
    }

    /// Until it is done or asleep.
    fn run(&mut self) -> Option<T> {
        std::iter::from_fn(|| self.woken.0.load(SeqCst).then(|| self.step())).flatten().next()
    }
}

async fn yield_once() {
    let mut yielded = false;
    let poll = |context: &mut Context<'_>| {
        context.waker().wake_by_ref();
        if std::mem::replace(&mut yielded, true) { Poll::Ready(()) } else { Poll::Pending }
    };
    std::future::poll_fn(poll).await;
}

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
        // It loses, and so claims its turn.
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
    let (mut tasks, mut polls): (Vec<_>, _) = ((0..500).map(|_| Task::new(add())).collect(), 0);
    while !tasks.is_empty() {
        assert!(tasks.iter().any(|task| task.woken.0.load(SeqCst)), "a wake-up was lost");
        tasks.retain_mut(|task| task.step().inspect(|()| polls += task.polls).is_none());
    }
    assert_eq!(*map.get(&0).unwrap(), 500);
    assert!(polls < 500 * 12, "{polls}");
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
