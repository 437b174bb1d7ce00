//! Each server's share of the tasks follows its capacity, at any load and however the server is picked.

use crate::balancer::{picks, with_capacities};
use crate::support::statistics::assert_proportional;
use fastrand::Rng;
use std::collections::{BTreeMap, VecDeque};
use two_way_map::balance::Strategy::{GoLeft, Greedy};
use two_way_map::balance::{Balancer, Strategy, Task};

const TASKS: usize = 6_000;

/// Pools, each as so many servers of each capacity. No capacity has less than 1% of a pool's total.
const POOLS: [&[(usize, u32)]; 7] = [
    &[(1, 99), (1, 1)],
    &[(1, 1), (1, 10), (1, 50)],
    &[(1, 199), (1, 100)],
    &[(1, 20), (20, 1)],
    &[(6, 30), (4, 1)],
    &[(8, 1), (4, 3), (2, 9), (1, 27)],
    &[(1, u32::MAX), (2, 1 << 26)],
];

fn capacities(pool: &[(usize, u32)]) -> Vec<u32> {
    pool.iter().flat_map(|&(servers, capacity)| vec![capacity; servers]).collect()
}

/// Asserts that the servers of each capacity get 0.4 to 2.5 times their due of the weight, under several loads.
/// `usable` gives the capacities of the servers that the tasks can use, which are the balancer's first.
#[track_caller]
fn assert_dues<'a>(balancer: &Balancer<usize>, usable: &[u32], mut draw: impl FnMut(&mut Rng) -> (Task<'a>, u64)) {
    let total_capacity: f64 = usable.iter().copied().map(f64::from).sum();
    for in_flight in [0, 1, 4, 20, 90, 300] {
        let (mut rng, mut leases, mut total_weight) = (Rng::with_seed(in_flight as u64), VecDeque::new(), 0.0);
        let mut by_capacity: BTreeMap<u32, f64> = usable.iter().map(|&capacity| (capacity, 0.0)).collect();
        for _ in 0..TASKS {
            let (task, weight) = draw(&mut rng);
            let lease = balancer.acquire_for(task.weight(weight)).unwrap();
            *by_capacity.get_mut(&usable[*lease]).unwrap() += weight.max(1) as f64;
            total_weight += weight.max(1) as f64;
            leases.push_back(lease);
            leases.drain(..leases.len().saturating_sub(in_flight));
        }
        for (capacity, weight) in by_capacity {
            let servers = usable.iter().filter(|&&other| other == capacity).count();
            let of_due = weight / total_weight / (servers as f64 * f64::from(capacity) / total_capacity);
            let case = format!("capacity {capacity} in {usable:?}, {in_flight} in flight, {balancer:?}");
            assert!((0.4..=2.5).contains(&of_due), "{of_due:.2} times its due: {case}");
        }
    }
}

#[test]
fn every_strategy_gives_each_capacity_its_due() {
    for capacities in POOLS.map(capacities) {
        for strategy in [Greedy { choices: 2 }, Greedy { choices: 8 }, GoLeft { choices: 2 }, GoLeft { choices: 3 }] {
            assert_dues(&with_capacities(&capacities, strategy), &capacities, |_| (Task::new(), 1));
        }
    }
}

#[test]
fn tasks_of_any_weight_follow_capacity() {
    for capacities in POOLS.map(capacities) {
        for weights in [0..=0, 1_000..=1_000, 1..=100] {
            let balancer = with_capacities(&capacities, Strategy::default());
            assert_dues(&balancer, &capacities, |rng| (Task::new(), rng.u64(weights.clone())));
        }
    }
}

#[test]
fn tasks_with_keys_follow_capacity() {
    for capacities in POOLS.map(capacities) {
        let balancer = with_capacities(&capacities, Strategy::default());
        assert_dues(&balancer, &capacities, |rng| (Task::new().key(rng.u64(..)), 1));
    }
}

#[test]
fn tasks_follow_capacity_within_their_eligible_set() {
    for capacities in POOLS.map(capacities) {
        let balancer = with_capacities(&capacities, Strategy::default());
        let ids = balancer.ids();
        balancer.add_with_capacity(ids.len(), 1_000);
        assert_dues(&balancer, &capacities, |_| (Task::new().eligible(&ids), 1));
        assert_dues(&balancer, &capacities, |rng| (Task::new().eligible(&ids).key(rng.u64(..)), 1));
    }
}

#[test]
fn dues_are_shared_among_the_servers_that_are_up() {
    let balancer = with_capacities(&[99, 1, 1, 500, 1, 99], Strategy::default());
    balancer.ids()[2..].iter().for_each(|&id| assert!(balancer.set_available(id, false)));
    assert_dues(&balancer, &[99, 1], |_| (Task::new(), 1));
}

#[test]
fn a_stalled_server_of_any_size_stops_getting_tasks() {
    for stalled in [0, 1] {
        let balancer = with_capacities(&[99, 1], Strategy::default());
        let leases = (0..20_000).map(|_| balancer.acquire().unwrap());
        let stuck: Vec<_> = leases.filter(|lease| **lease == stalled).collect();
        assert_eq!(stuck.len(), [99, 1][stalled]);
    }
}

#[test]
fn go_left_returns_when_the_available_servers_are_equal_again() {
    let balancer = with_capacities(&[6, 6, 5], GoLeft { choices: 2 });
    assert_proportional(&picks(&balancer, Task::new()), &[6, 6, 5]);
    balancer.set_available(balancer.ids()[2], false);
    assert_proportional(&picks(&balancer, Task::new()), &[1, 0, 0]);
}
