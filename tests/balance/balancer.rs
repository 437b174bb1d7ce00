//! Which server a task gets.

use crate::support::allocator::measure;
use crate::support::statistics::assert_proportional;
use two_way_map::balance::Strategy::{GoLeft, Greedy};
use two_way_map::balance::{Balancer, Error, Strategy, Task};

/// Servers `0..n` with the given capacities.
pub(crate) fn with_capacities(capacities: &[u32], strategy: Strategy) -> Balancer<usize> {
    let balancer = Balancer::with_strategy([], strategy).unwrap().seeded(1);
    capacities.iter().enumerate().for_each(|(server, &capacity)| _ = balancer.add_with_capacity(server, capacity));
    balancer
}

/// How often each server is picked when every lease is dropped at once.
pub(crate) fn picks(balancer: &Balancer<usize>, task: Task<'_>) -> Vec<u32> {
    let mut counts = vec![0; balancer.len()];
    (0..4_000).for_each(|_| counts[*balancer.acquire_for(task).unwrap()] += 1);
    counts
}

pub(crate) fn loads<T>(balancer: &Balancer<T>) -> Vec<u64> {
    balancer.ids().into_iter().map(|id| balancer.load(id).unwrap()).collect()
}

fn preload(balancer: &Balancer<usize>, loads: impl IntoIterator<Item = u64>) {
    for (id, load) in balancer.ids().into_iter().zip(loads) {
        balancer.acquire_for(Task::new().eligible(&[id]).weight(load).permanent()).unwrap();
    }
}

#[test]
fn two_servers_are_both_compared_every_time() {
    for strategy in [Greedy { choices: 2 }, GoLeft { choices: 2 }, Greedy { choices: 3 }, GoLeft { choices: 3 }] {
        for capacities in [[1, 1], [3, 3], [u32::MAX, u32::MAX], [1, u32::MAX], [5, 4]] {
            let balancer = with_capacities(&capacities, strategy);
            preload(&balancer, [1, 0]);
            assert_eq!(picks(&balancer, Task::new())[0], 0);
        }
    }
}

#[test]
fn any_number_of_choices_is_drawn_without_replacement() {
    // The server of rank r wins when the other d - 1 candidates are among the n - 1 - r busier ones.
    let choose = |n: u32, k: u32| (0..k).fold(1, |ways, i| ways * n.saturating_sub(i) / (i + 1));
    for choices in [1, 2, 3, 8, 9, 12, usize::MAX] {
        let balancer = with_capacities(&[1; 12], Greedy { choices });
        preload(&balancer, 0..);
        let shares: Vec<u32> = (0..12).map(|rank| choose(11 - rank, choices.min(12) as u32 - 1)).collect();
        assert_proportional(&picks(&balancer, Task::new()), &shares);
    }
}

#[test]
fn light_traffic_spreads_evenly() {
    for (servers, choices) in [(2, 2), (3, 2), (10, 2), (10, 4), (10, 10)] {
        let capacities = vec![1; servers];
        assert_proportional(&picks(&with_capacities(&capacities, Greedy { choices }), Task::new()), &capacities);
    }
    assert!(!picks(&Balancer::new(0..10), Task::new()).contains(&0));
}

#[test]
fn go_left_favours_the_left_only_under_light_traffic() {
    let balancer = with_capacities(&[1; 5], GoLeft { choices: 2 });
    assert_proportional(&picks(&balancer, Task::new()), &[1, 1, 1, 0, 0]);
    picks(&balancer, Task::new().permanent());
    assert!(loads(&balancer).iter().all(|load| load.abs_diff(800) <= 5), "{:?}", loads(&balancer));
}

#[test]
fn light_traffic_follows_capacity() {
    let capacities = [5, 1, 0, 8, 3, 20, 1, 7, 2, 4, 6];
    for choices in [1, 2, 20] {
        let balancer = with_capacities(&capacities, Greedy { choices });
        assert_proportional(&picks(&balancer, Task::new()), &capacities);
        assert_proportional(&picks(&balancer, Task::new().eligible(&balancer.ids())), &capacities);
    }
}

#[test]
fn one_large_server_among_many_small_gets_its_share() {
    let mut capacities = [1; 51];
    capacities[20] = 50;
    let balancer = with_capacities(&capacities, Strategy::default());
    let counts = picks(&balancer, Task::new().permanent());
    assert!(counts[20].abs_diff(2_000) < 100, "{counts:?}");
}

#[test]
fn a_weight_is_held_until_the_lease_drops_or_for_ever() {
    let balancer = Balancer::new(["only"]);
    let heavy = balancer.acquire_for(Task::new().weight(10)).unwrap();
    let free = balancer.acquire_for(Task::new().weight(0)).unwrap();
    drop(balancer.acquire_for(Task::new().weight(3).permanent()));
    drop(balancer.get(heavy.server_id()));
    assert_eq!(loads(&balancer), [13]);
    drop((heavy, free));
    assert_eq!(loads(&balancer), [3]);
}

#[test]
fn an_overflowing_weight_is_refused_and_changes_nothing() {
    let balancer = with_capacities(&[u32::MAX, u32::MAX], Strategy::default());
    let huge = [u64::MAX, u64::MAX - 1].map(|weight| balancer.acquire_for(Task::new().weight(weight)).unwrap());
    assert_eq!(balancer.acquire_for(Task::new().weight(2)).unwrap_err(), Error::LoadOverflow);
    assert_eq!(*balancer.acquire().unwrap(), *huge[1]);
    drop(huge);
    assert_eq!(loads(&balancer), [0, 0]);
}

#[test]
fn a_task_goes_to_the_least_loaded_of_all_its_eligible_servers() {
    let balancer = with_capacities(&[1; 6], Strategy::default());
    preload(&balancer, [0, 5, 4, 3, 4, 0]);
    assert_proportional(&picks(&balancer, Task::new().eligible(&balancer.ids()[1..5])), &[0, 0, 0, 1, 0, 0]);
}

#[test]
fn repeated_unknown_and_unavailable_ids_in_an_eligible_set_gain_nothing() {
    let balancer = with_capacities(&[1; 4], Strategy::default());
    let (ids, foreign, removed) = (balancer.ids(), Balancer::new(0..4).ids()[3], balancer.add(4));
    balancer.remove(removed);
    balancer.set_available(ids[2], false);
    let eligible = [foreign, ids[0], ids[0], removed, ids[0], ids[1], ids[2]];
    assert_proportional(&picks(&balancer, Task::new().eligible(&eligible)), &[1, 1, 0, 0]);

    for task in [Task::new(), Task::new().key(1)] {
        assert_eq!(balancer.acquire_for(task.eligible(&[])).unwrap_err(), Error::NoneEligible);
        assert_eq!(balancer.acquire_for(task.eligible(&[foreign, removed])).unwrap_err(), Error::NoneEligible);
        assert_eq!(balancer.acquire_for(task.eligible(&[removed, ids[2]])).unwrap_err(), Error::NoneAvailable);
    }
}

#[test]
fn errors_say_whether_servers_are_missing_or_down() {
    for task in [Task::new(), Task::new().key(1)] {
        let balancer = Balancer::default();
        assert_eq!(balancer.acquire_for(task).unwrap_err(), Error::NoServers);
        let (down, drained) = (balancer.add("down"), balancer.add_with_capacity("drained", 0));
        balancer.set_available(down, false);
        assert_eq!(balancer.acquire_for(task).unwrap_err(), Error::NoneAvailable);
        assert!(balancer.remove(down) && balancer.remove(drained));
        assert_eq!(balancer.acquire_for(task).unwrap_err(), Error::NoServers);
    }
    assert_eq!(Balancer::with_strategy([1], Greedy { choices: 0 }).unwrap_err(), Error::ZeroChoices);
    assert_eq!(Balancer::with_strategy([1], GoLeft { choices: 0 }).unwrap_err(), Error::ZeroChoices);
}

#[test]
fn acquiring_allocates_nothing() {
    let balancer = Balancer::new(0..100);
    assert_eq!(measure(|| balancer.acquire().unwrap()).1.allocations, 0);
}
