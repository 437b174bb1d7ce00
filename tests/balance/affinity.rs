//! Tasks with keys.

use crate::balancer::{picks, with_capacities};
use two_way_map::balance::{Balancer, Strategy, Task};

const KEYS: usize = 1_500;

/// Each key's two candidates, in order, on an idle balancer.
fn candidates(balancer: &Balancer<usize>, task: Task<'_>) -> Vec<[usize; 2]> {
    let pair = |task| [(); 2].map(|()| balancer.acquire_for(task).unwrap()).map(|lease| *lease);
    (0..KEYS).map(|key| pair(task.key(key))).collect()
}

/// Asserts that two lists of candidates differ by `server` alone, and returns the number of keys that have it.
#[track_caller]
fn keys_moved(with: &[[usize; 2]], without: &[[usize; 2]], server: usize) -> usize {
    for (with, without) in with.iter().zip(without) {
        let others: Vec<usize> = with.iter().copied().filter(|&candidate| candidate != server).collect();
        assert!(without.starts_with(&others) && !without.contains(&server), "{with:?} against {without:?}");
    }
    with.iter().filter(|pair| pair.contains(&server)).count()
}

#[test]
fn a_key_shares_its_load_among_its_own_candidates() {
    for (servers, choices) in [(1, 2), (2, 2), (50, 1), (50, 2), (50, 4), (5, usize::MAX)] {
        let balancer = with_capacities(&vec![1; servers], Strategy::Greedy { choices });
        let mut counts = picks(&balancer, Task::new().key("hot").permanent());
        counts.retain(|&count| count > 0);
        let candidates = choices.min(servers);
        assert_eq!(counts, vec![4_000 / candidates as u32; candidates]);
    }
}

#[test]
fn balancers_with_the_same_servers_agree() {
    assert_eq!(candidates(&Balancer::new(0..20), Task::new()), candidates(&Balancer::new(0..20), Task::new()));
}

#[test]
fn a_server_that_joins_or_leaves_moves_only_its_own_keys() {
    let mixed: Vec<u32> = (0..20).map(|server| server % 5 + 1).collect();
    for (capacities, typical) in [(&[1; 20][..], 1), (&mixed, 3)] {
        let balancer = with_capacities(capacities, Strategy::default());
        let (ids, before) = (balancer.ids(), candidates(&balancer, Task::new()));
        let fair = KEYS / 20..KEYS / 6;

        balancer.set_available(ids[7], false);
        assert!(fair.contains(&keys_moved(&before, &candidates(&balancer, Task::new()), 7)));
        balancer.set_available(ids[7], true);
        assert_eq!(candidates(&balancer, Task::new()), before);

        balancer.add_with_capacity(20, typical);
        let joined = candidates(&balancer, Task::new());
        assert!(fair.contains(&keys_moved(&joined, &before, 20)));
        balancer.remove(ids[2]);
        assert!(fair.contains(&keys_moved(&joined, &candidates(&balancer, Task::new()), 2)));
    }
}

#[test]
fn candidates_do_not_depend_on_when_the_first_key_came() {
    let [early, late] = [true, false].map(|early| {
        let balancer = Balancer::new(0..2);
        if early {
            balancer.acquire_for(Task::new().key(0)).unwrap();
        }
        let ids: Vec<_> = (2..200).map(|server| balancer.add_with_capacity(server, server as u32 % 7)).collect();
        ids[10..].iter().for_each(|&id| assert!(balancer.remove(id)));
        balancer.set_capacity(ids[0], 9);
        candidates(&balancer, Task::new())
    });
    assert_eq!(early, late);
}

#[test]
fn keys_spread_by_capacity() {
    let capacities = [1, 2, 3, 4, 10];
    let balancer = with_capacities(&capacities, Strategy::default());
    for task in [Task::new(), Task::new().eligible(&balancer.ids())] {
        let pairs = candidates(&balancer, task);
        for (server, capacity) in capacities.into_iter().enumerate() {
            let keys = pairs.iter().filter(|pair| pair[0] == server).count();
            let of_fair_share = keys as f64 / (KEYS as f64 * f64::from(capacity) / 20.0);
            assert!((0.6..1.4).contains(&of_fair_share), "server {server} is first for {keys} keys");
        }
    }
}

#[test]
fn a_key_picks_within_an_eligible_set_whatever_its_order() {
    let balancer = Balancer::new(0..20);
    let ids = balancer.ids();
    let before = candidates(&balancer, Task::new().eligible(&ids[..5]));
    assert!(before.iter().all(|&[first, second]| first != second && first.max(second) < 5));
    assert_eq!(candidates(&balancer, Task::new().eligible(&[4, 4, 2, 0, 1, 3, 0].map(|at| ids[at]))), before);
    let after = candidates(&balancer, Task::new().eligible(&ids[..4]));
    assert!(keys_moved(&before, &after, 4).abs_diff(KEYS * 2 / 5) < 100);
}
