//! When removed entries are dropped, and whose pins delay that.

use crate::support::faults::{Tracked, live};
use crate::{on_threads, one_stripe};
use std::cell::RefCell;
use std::sync::mpsc::channel;
use std::sync::{Arc, Barrier, LazyLock};
use two_way_map::concurrent::{ConcurrentTwoWayMap, Ref};

/// Enough reads of a map of 64 entries or more for the thread to pin through a handle from then on.
fn read_a_lot<V>(map: &ConcurrentTwoWayMap<u64, V>) {
    (0..1500).for_each(|n| drop(map.get(&n)));
}

fn hundred<V>(value: impl Fn(u64) -> V) -> ConcurrentTwoWayMap<u64, V> {
    (0..100).map(|n| (n, value(n))).collect()
}

#[test]
fn at_most_256_removed_values_wait_at_any_number_of_stripes() {
    for (stripes, resident) in [(1, 0), (32, 0), (1024, 0), (4, 300), (1024, 3000)] {
        let map = ConcurrentTwoWayMap::with_stripes(stripes);
        for n in 0..10_000 {
            map.insert(n, Tracked::new(n));
            map.update(n, |_| Tracked::new(n));
            map.remove(&n.wrapping_sub(resident));
            assert!(live() - map.len() <= 256, "{stripes} stripes, {resident} entries");
        }
    }
}

#[test]
fn threads_that_come_and_go_leave_few_values_waiting() {
    let (map, token) = (ConcurrentTwoWayMap::with_stripes(1024), Arc::new(()));
    for _ in 0..100 {
        on_threads(1, |_| (0..20).for_each(|n| drop(map.insert(n, token.clone()))));
        assert!(Arc::strong_count(&token) <= 20 + 256);
    }
}

#[test]
fn inserts_of_new_keys_drop_what_a_reference_held_back() {
    let map = one_stripe(std::hash::RandomState::new());
    let pinned = map.pin();
    (0..1000).for_each(|n| drop(map.insert(0, Some(Tracked::new(n)))));
    drop(pinned);
    (0..2000).for_each(|n| drop(map.insert(n, None)));
    assert_eq!(live(), 0);
}

#[test]
fn a_pin_holds_back_only_its_own_map() {
    for busy in [false, true] {
        let (first, second) = (hundred(Tracked::new), hundred(Tracked::new));
        if busy {
            read_a_lot(&first);
        }
        let held = first.get(&0).unwrap();
        (0..100).for_each(|n| drop(first.remove(&n)));
        (0..5000).for_each(|n| drop(second.insert(n % 100, Tracked::new(n))));
        assert!(live() <= 200 + 256);
        first.reclaim();
        second.reclaim();
        assert_eq!((held.get(), live()), (0, 200));
    }
}

#[test]
fn a_reference_outlasts_the_closing_of_its_collector_and_then_holds_nothing_back() {
    let token = Arc::new(());
    let map = hundred(|_| token.clone());
    read_a_lot(&map);
    let held = map.get(&0).unwrap();
    let cores = std::thread::available_parallelism().unwrap().get();
    (0..40 + 4 * cores).for_each(|_| drop(on_threads(1, |_| read_a_lot(&map))));
    read_a_lot(&map);
    map.clear();
    assert_eq!(Arc::strong_count(&held), 101);
    drop(held);
    map.clear();
    assert_eq!(Arc::strong_count(&token), 1);
}

/// As when more threads are busy than a collector admits: at every moment, one of them is pinned in a closed collector.
#[test]
fn overlapping_references_in_closed_collectors_hold_back_only_recent_removals() {
    let token = Arc::new(());
    let map = &hundred(|_| token.clone());
    let cores = std::thread::available_parallelism().unwrap().get();
    std::thread::scope(|scope| {
        let hold = |key| {
            let ((pinned, has_pinned), (release, released)) = (channel(), channel::<()>());
            let thread = scope.spawn(move || {
                read_a_lot(map);
                let _held = map.get(&key).unwrap();
                pinned.send(()).unwrap();
                _ = released.recv();
            });
            has_pinned.recv().unwrap();
            (0..16 + 2 * cores).for_each(|_| drop(on_threads(1, |_| read_a_lot(map))));
            (release, thread)
        };
        let mut holder = hold(0);
        for key in 0..8 {
            let (release, thread) = std::mem::replace(&mut holder, hold(key + 1));
            drop(release);
            thread.join().unwrap();
            map.retain(|&other, _| other != key + 1);
            let waiting = Arc::strong_count(&token) - 1 - map.len();
            assert!((1..=2).contains(&waiting), "{waiting} wait after {} removals", key + 1);
        }
    });
}

#[test]
fn references_into_more_maps_than_a_thread_has_handles_all_stay_valid() {
    let maps = Vec::from_iter((0..80).map(|_| hundred(Tracked::new)));
    let held = Vec::from_iter(maps.iter().inspect(|map| read_a_lot(map)).map(|map| map.get(&7).unwrap()));
    maps.iter().for_each(ConcurrentTwoWayMap::clear);
    assert!(held.iter().all(|entry| entry.get() == 7) && live() == 8000);
    drop(held);
    maps.iter().for_each(ConcurrentTwoWayMap::clear);
    assert_eq!(live(), 0);
}

#[test]
fn clear_and_retain_drop_what_was_removed_before_even_if_they_remove_nothing() {
    let calls: [fn(&ConcurrentTwoWayMap<u64, Tracked>); 2] = [|map| map.clear(), |map| map.retain(|_, _| true)];
    for (call, busy) in calls.into_iter().flat_map(|call| [(call, false), (call, true)]) {
        let map = hundred(Tracked::new);
        if busy {
            read_a_lot(&map);
        }
        (0..100).for_each(|n| drop(map.remove(&n)));
        call(&map);
        assert_eq!(live(), 0);
    }
}

#[test]
fn a_retain_whose_closure_inserts_drops_what_it_removed() {
    let map = ConcurrentTwoWayMap::from([(0, Some(Tracked::new(0)))]);
    map.retain(|_, value| value.is_none() || map.insert(1, None).is_some());
    assert_eq!((map.len(), live()), (1, 0));
}

#[test]
fn an_unused_reference_may_be_dropped_after_its_map() {
    for busy in [false, true] {
        let map = hundred(Tracked::new);
        if busy {
            read_a_lot(&map);
        }
        let _unused = (map.get(&1), map.pin(), map.iter());
        drop(map);
        assert_eq!(live(), 0);
    }
}

#[test]
fn a_reference_in_a_thread_local_stays_valid_while_the_thread_exits() {
    static MAP: LazyLock<ConcurrentTwoWayMap<u64, Arc<()>>> = LazyLock::new(|| hundred(|_| Arc::new(())));
    static GATE: Barrier = Barrier::new(2);
    struct Late(Ref<'static, u64, Arc<()>>);
    impl Drop for Late {
        fn drop(&mut self) {
            GATE.wait();
            GATE.wait();
            assert_eq!(*self.0.key(), 0);
        }
    }
    thread_local!(static LATE: RefCell<Option<Late>> = const { RefCell::new(None) });
    let value = Arc::downgrade(&MAP.get(&0).unwrap());
    let thread = std::thread::spawn(|| {
        // First used before the thread's handles, and so destroyed after them.
        LATE.take();
        read_a_lot(&MAP);
        LATE.set(MAP.get(&0).map(Late));
    });
    GATE.wait();
    MAP.clear();
    let alive = value.strong_count();
    GATE.wait();
    thread.join().unwrap();
    MAP.clear();
    assert_eq!((alive, value.strong_count()), (1, 0));
}

#[test]
fn a_leaked_map_never_drops_what_it_borrowed() {
    let leaked = hundred(Tracked::new);
    read_a_lot(&leaked);
    let pinned = leaked.pin();
    (0..100).for_each(|n| drop(leaked.remove(&n)));
    drop(pinned);
    // Like `mem::forget`, but a leak checker has nothing to report.
    let leaked = std::mem::ManuallyDrop::new(leaked);
    (0..40).for_each(|_| read_a_lot(&hundred(|n| n)));
    assert_eq!(live(), 100);
    drop(std::mem::ManuallyDrop::into_inner(leaked));
    assert_eq!(live(), 0);
}
