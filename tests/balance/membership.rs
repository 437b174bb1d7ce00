//! Servers that come and go, and threads that share a balancer.

use crate::balancer::loads;
use crate::support::allocator::measure;
use fastrand::Rng;
use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Weak, mpsc};
use std::thread;
use std::time::Duration;
use two_way_map::balance::{Balancer, Lease, Strategy, Task};

#[test]
fn a_late_release_touches_only_its_own_server() {
    let balancer = Balancer::new(["a", "b", "c"]);
    let ids = balancer.ids();
    let on = |id, weight| balancer.acquire_for(Task::new().eligible(&[id]).weight(weight)).unwrap();
    let (late, _b, _c) = (on(ids[0], 1), on(ids[1], 2), on(ids[2], 3));
    assert!(balancer.remove(ids[0]));
    let heir = balancer.add("d");
    let _d = on(heir, 4);
    assert_eq!((*late, loads(&balancer)), ("a", vec![2, 3, 4]));
    drop(late);
    assert_eq!((balancer.ids(), loads(&balancer)), (vec![ids[1], ids[2], heir], vec![2, 3, 4]));
}

#[test]
fn stale_and_foreign_ids_match_nothing() {
    let balancer = Balancer::new(["old"]);
    let stale = balancer.ids()[0];
    balancer.remove(stale);
    balancer.add("new");
    for id in [stale, Balancer::new([0]).ids()[0], Balancer::new(0..9).ids()[8]] {
        assert!(!balancer.remove(id) && !balancer.set_available(id, false) && !balancer.set_capacity(id, 0));
        assert_eq!((balancer.load(id), balancer.capacity(id), balancer.is_available(id)), (None, None, None));
        assert!(balancer.get(id).is_none());
    }
    assert_eq!(*balancer.acquire().unwrap(), "new");
}

#[test]
fn the_last_available_servers_are_found_and_both_compared() {
    for strategy in [Strategy::Greedy { choices: 2 }, Strategy::GoLeft { choices: 2 }] {
        let balancer = Balancer::with_strategy(0..5_000, strategy).unwrap();
        for (server, id) in balancer.ids().into_iter().enumerate() {
            balancer.set_available(id, server == 4_000 || server == 4_001);
        }
        for key in 0..200 {
            for task in [Task::new(), Task::new().key(key)] {
                let pair = [(); 2].map(|()| balancer.acquire_for(task).unwrap());
                assert_eq!(BTreeSet::from(pair.map(|lease| *lease)), BTreeSet::from([4_000, 4_001]));
            }
        }
    }
}

#[test]
fn exactly_the_usable_servers_get_tasks_after_any_changes() {
    let mut rng = Rng::with_seed(1);
    for strategy in [Strategy::Greedy { choices: 12 }, Strategy::GoLeft { choices: 12 }] {
        let (balancer, mut model) = (Balancer::with_strategy([], strategy).unwrap().seeded(1), BTreeMap::new());
        for _ in 0..500 {
            let capacity = rng.choice([0, 1, 1, 2, 3, 4, 7, 100, u32::MAX]).unwrap();
            match (rng.choice(balancer.ids()), rng.u8(..5)) {
                (Some(id), 0) => assert!(balancer.remove(id) && model.remove(&id).is_some()),
                (Some(id), 1) => {
                    model.entry(id).and_modify(|(available, _): &mut (bool, u32)| *available ^= true);
                    balancer.set_available(id, model[&id].0);
                }
                (Some(id), 2) => {
                    model.entry(id).and_modify(|server| server.1 = capacity);
                    balancer.set_capacity(id, capacity);
                }
                _ if model.len() < 12 => _ = model.insert(balancer.add_with_capacity((), capacity), (true, capacity)),
                _ => {}
            }
            assert!(balancer.ids().iter().eq(model.keys()));
            let usable: BTreeSet<_> = model.keys().copied().filter(|id| model[id].0 && model[id].1 > 0).collect();
            // With a choice for every server, each task finds one that is still idle.
            for task in [Task::new(), Task::new().key(rng.u64(..))].into_iter().take(1 + usize::from(rng.u8(..8) == 0))
            {
                let leases: Vec<_> = (0..usable.len().max(1)).flat_map(|_| balancer.acquire_for(task)).collect();
                assert_eq!(leases.iter().map(Lease::server_id).collect::<BTreeSet<_>>(), usable);
            }
        }
    }
}

#[test]
fn endless_turnover_does_not_grow_memory() {
    let balancer = Balancer::new(0..10);
    balancer.acquire_for(Task::new().key(1)).unwrap();
    let turn_over = || measure(|| (0..1_000).for_each(|server| assert!(balancer.remove(balancer.add(server))))).1.live;
    turn_over();
    assert!(turn_over() < 2_000);
}

#[test]
fn a_server_is_dropped_with_its_last_holder() {
    let server = Arc::new(());
    let balancer = Balancer::new([Arc::clone(&server)]);
    let lease = balancer.acquire().unwrap();
    drop(balancer);
    assert_eq!(thread::spawn(move || Arc::strong_count(&lease)).join().unwrap(), 2);
    assert_eq!(Arc::strong_count(&server), 1);
}

#[test]
fn a_servers_drop_may_call_the_balancer() {
    struct Phoenix(Weak<Balancer<Phoenix>>);
    impl Drop for Phoenix {
        fn drop(&mut self) {
            if let Some(balancer) = self.0.upgrade() {
                balancer.add(Phoenix(self.0.clone()));
                balancer.acquire().unwrap();
            }
        }
    }
    let (done, finished) = mpsc::channel();
    thread::spawn(move || {
        let balancer = Arc::new_cyclic(|weak| Balancer::new([Phoenix(weak.clone())]));
        balancer.remove(balancer.ids()[0]);
        let lease = balancer.acquire().unwrap();
        balancer.remove(lease.server_id());
        drop(lease);
        done.send(loads(&balancer))
    });
    assert_eq!(finished.recv_timeout(Duration::from_secs(60)), Ok(vec![0]));
}

#[test]
fn panics_leak_no_load_and_hold_no_lock() {
    struct Fragile(bool);
    impl Drop for Fragile {
        fn drop(&mut self) {
            assert!(!self.0);
        }
    }
    let balancer = Balancer::new([Fragile(true), Fragile(false)]);
    assert!(catch_unwind(AssertUnwindSafe(|| balancer.remove(balancer.ids()[0]))).is_err());
    let failing_task = || {
        let _lease = balancer.acquire();
        panic!("the task failed");
    };
    assert!(catch_unwind(failing_task).is_err());
    assert_eq!(loads(&balancer), [0]);
}

#[test]
fn loads_return_to_zero_after_a_concurrent_run() {
    let balancer = &Balancer::new(0..8);
    let ids = &balancer.ids();
    let worker = move |seed| {
        let (mut rng, mut held) = (Rng::with_seed(seed), Vec::new());
        for _ in 0..4_000 {
            let weight = rng.u64(..100);
            let task = Task::new().weight(weight);
            let task = rng.choice([task, task, task.key(weight), task.eligible(&ids[..3])]).unwrap();
            held.push((balancer.acquire_for(task).unwrap(), weight));
            if held.len() > 50 {
                held.swap_remove(rng.usize(..50));
            }
        }
        held
    };
    let held: Vec<_> = thread::scope(|scope| {
        let workers: Vec<_> = (0..4).map(|seed| scope.spawn(move || worker(seed))).collect();
        for round in 0..300 {
            let (guest, flaky) = (balancer.add(8), ids[1 + round % 7]);
            balancer.set_available(flaky, round % 2 == 0);
            balancer.set_capacity(flaky, round as u32 % 5);
            thread::yield_now();
            balancer.remove(guest);
        }
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    let held_on = |&id| held.iter().filter(|(lease, _)| lease.server_id() == id).map(|(_, weight)| weight).sum();
    assert_eq!(loads(balancer), ids.iter().map(held_on).collect::<Vec<u64>>());
    drop(held);
    assert_eq!(loads(balancer), [0; 8]);
}
