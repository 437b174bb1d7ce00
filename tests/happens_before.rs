//! A thread that observes a write to the concurrent map also sees what the writer did before it.
//!
//! CI runs this under ThreadSanitizer, which reports a race if it cannot see that ordering. It does without the
//! test harness, whose own threads the sanitizer takes for racing because the standard library is not instrumented.

use std::cell::UnsafeCell;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::thread;
use std::time::Duration;
use two_way_map::ConcurrentTwoWayMap;

type Map = ConcurrentTwoWayMap<u32, u32>;

/// Memory that only the map's ordering protects.
struct Message(UnsafeCell<u64>);

// SAFETY: the reader touches it only after it has observed, through the map, that the writer is done.
unsafe impl Sync for Message {}

/// One thread leaves a message and changes the map `{1: 1}`. Another reads the message once it sees the change.
fn assert_ordered(change: fn(&Map), changed: fn(&Map) -> bool) {
    let shared = Arc::new((Map::from([(1, 1)]), Message(UnsafeCell::new(0))));
    let (writers, (map, message)) = (Arc::clone(&shared), &*shared);
    let writer = thread::spawn(move || {
        let (map, message) = &*writers;
        // SAFETY: the map has not changed yet, so nobody reads.
        unsafe { *message.0.get() = 42 };
        change(map);
        // A thread that ends unregisters from the collector, which would order it before the reader by itself.
        thread::sleep(Duration::from_millis(300));
    });
    // The change is then usually over, so that the first look sees it and no earlier look orders anything.
    thread::sleep(Duration::from_millis(100));
    while !changed(map) {
        thread::yield_now();
    }
    // SAFETY: the map has changed, so the write is over.
    assert_eq!(unsafe { *message.0.get() }, 42);
    writer.join().unwrap();
}

/// Threads that have read a map a lot share some of its memory, which the last of them frees as it exits.
fn outlive_a_map() {
    const READERS: usize = 2;
    static STEPS: AtomicUsize = AtomicUsize::new(0);
    let step = || STEPS.fetch_add(1, Release);
    let wait_for = |steps| {
        while STEPS.load(Acquire) < steps {
            thread::yield_now();
        }
    };
    let map = Arc::new(Map::from_iter((0..100).map(|n| (n, n))));
    let readers = [(); READERS].map(|()| {
        let map = Arc::clone(&map);
        thread::spawn(move || {
            assert!((0..3000).all(|n| map.contains_key(&(n % 100))));
            drop(map);
            step();
            wait_for(READERS + 1);
        })
    });
    wait_for(READERS);
    drop(map);
    step();
    readers.into_iter().for_each(|reader| reader.join().unwrap());
}

fn main() {
    outlive_a_map();
    // A miss follows the remove, a hit the insert, and a new value its replacement.
    assert_ordered(|map| _ = map.remove(&1), |map| !map.contains_key(&1));
    assert_ordered(|map| _ = map.insert(2, 2), |map| map.contains_key(&2));
    assert_ordered(|map| _ = map.insert(1, 2), |map| map.get_cloned(&1) == Some(2));
}
