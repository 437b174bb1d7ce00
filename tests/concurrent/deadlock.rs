//! Uses that hang other concurrent maps. All run on one stripe, under a watchdog.

use crate::support::hashers::seeded;
use crate::{on_threads, one_stripe};
use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Barrier, LazyLock, Weak};
use std::time::Duration;
use two_way_map::concurrent::{Change, ConcurrentTwoWayMap};

fn finishes(work: impl FnOnce() + Send + 'static) {
    let (running, watchdog) = channel::<()>();
    let worker = std::thread::spawn(move || {
        let _running = running;
        work();
    });
    assert_eq!(watchdog.recv_timeout(Duration::from_secs(120)), Err(RecvTimeoutError::Disconnected), "deadlock");
    worker.join().unwrap();
}

#[test]
fn a_thread_that_holds_a_reference_or_iterates_can_write_any_key() {
    finishes(|| {
        let map = one_stripe(seeded(1));
        (&map).extend((0..600).map(|n| (n, n)));
        let held = map.get(&7).unwrap();
        for entry in map.iter().filter(|entry| *entry.key() < 600) {
            map.insert(*entry.key(), *entry + 1);
            map.insert(*entry.key() + 600, 0);
        }
        assert!((0..600).all(|n| map.get_cloned(&n) == Some(n + 1)));
        map.remove(&7);
        map.retain(|_, _| false);
        map.reserve(5000);
        map.clear();
        map.reclaim();
        assert_eq!((*held, map.len()), (7, 0));
    });
}

#[test]
fn two_threads_that_hold_references_can_write_each_others_keys() {
    finishes(|| {
        let (map, both_hold) = (ConcurrentTwoWayMap::from([(0, 0), (1, 1)]), Barrier::new(2));
        on_threads(2, |me| {
            let mine = map.get(&me).unwrap();
            both_hold.wait();
            map.insert(1 - me, 10 + me);
            both_hold.wait();
            assert_eq!((*mine, map.get_cloned(&me)), (me, Some(11 - me)));
        });
    });
}

#[test]
fn every_closure_can_call_the_map() {
    finishes(|| {
        let map = one_stripe(seeded(2));
        let reenter = || *map.update_or_insert_with("calls", |calls| calls + 1, || 1);
        map.get_or_insert_with("a", reenter);
        map.update("a", |_| reenter());
        map.update_or_insert_with("a", |_| reenter(), || 0);
        map.update_or_insert_with("b", |_| 0, reenter);
        map.compute("b", |_| Change::Insert(reenter()));
        map.remove_if("b", |_, _| reenter() > 0);
        map.retain(|&key, _| key != "a" || reenter() == 0);
        assert_eq!(Vec::from_iter(map), [("calls", 7)]);
    });
}

#[test]
fn a_closure_that_writes_its_own_key_runs_again_on_the_new_value() {
    finishes(|| {
        let map = one_stripe(seeded(3));
        let overtake = |seen: i32| seen < 100 && map.insert("key", 100).is_some();
        let first = || map.insert("key", 1).map_or(-1, |_| -2);
        assert_eq!(*map.get_or_insert_with("key", first), 1);
        assert_eq!(*map.update("key", |&seen| seen + 1 + i32::from(overtake(seen))).unwrap(), 101);
        map.insert("key", 1);
        assert!(map.remove_if("key", |_, &seen| overtake(seen)).is_none());
        map.insert("key", 1);
        map.retain(|_, &seen| !overtake(seen));
        assert_eq!(map.get_cloned("key"), Some(100));
        assert_eq!(*map.update_or_insert_with("key", |_| *map.remove("key").unwrap(), || 5), 5);
        map.remove("key");
        assert_eq!(*map.update_or_insert_with("key", |seen| seen + 1, first), 2);
    });
}

#[test]
fn a_split_during_a_closure_does_not_make_it_run_again() {
    finishes(|| {
        let (map, mut runs) = (one_stripe(seeded(4)), 0);
        map.insert(0, 0);
        map.update(0, |_| {
            (&map).extend((1..2000).map(|n| (n, n)));
            runs += 1;
            runs
        });
        assert_eq!(map.get_cloned(&0), Some(1));
    });
}

#[test]
fn a_destructor_can_call_the_map() {
    static DROPS: AtomicUsize = AtomicUsize::new(0);
    struct Unlinks(Weak<ConcurrentTwoWayMap<u32, Unlinks>>, u32);
    impl Drop for Unlinks {
        fn drop(&mut self) {
            if let Some(map) = self.0.upgrade() {
                DROPS.fetch_add(1, Relaxed);
                map.remove(&self.1);
                map.insert(u32::MAX, Unlinks(Weak::new(), 0));
            }
        }
    }
    finishes(|| {
        let map = Arc::new(ConcurrentTwoWayMap::with_stripes(1));
        (&*map).extend((0..4000).map(|n| (n, Unlinks(Arc::downgrade(&map), n + 2000))));
        (0..2000).for_each(|n| drop(map.remove(&n)));
        while DROPS.load(Relaxed) < 4000 {
            map.reclaim();
        }
        assert_eq!(map.len(), 1);
    });
}

#[test]
fn hash_and_eq_can_call_the_map() {
    static MAP: LazyLock<ConcurrentTwoWayMap<Nosy, ()>> = LazyLock::new(|| ConcurrentTwoWayMap::with_stripes(1));
    #[derive(Eq)]
    struct Nosy(u32);
    impl Hash for Nosy {
        fn hash<H: Hasher>(&self, state: &mut H) {
            MAP.allocation_size();
            (self.0 % 50).hash(state);
        }
    }
    impl PartialEq for Nosy {
        fn eq(&self, other: &Self) -> bool {
            MAP.reserve(1);
            self.0 == other.0
        }
    }
    finishes(|| {
        (0..600).for_each(|n| drop(MAP.insert(Nosy(n % 500), ())));
        assert_eq!(MAP.len(), 500);
    });
}
