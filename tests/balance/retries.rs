//! Tasks that exclude servers.

use crate::balancer::{picks, with_capacities};
use crate::support::statistics::assert_proportional;
use two_way_map::balance::Strategy::{GoLeft, Greedy};
use two_way_map::balance::{Balancer, Error, Policy, Task};

#[test]
fn retries_visit_every_server_once() {
    for strategy in [
        Greedy { choices: 1 },
        Greedy { choices: 2 },
        Greedy { choices: 9 },
        Greedy { choices: usize::MAX },
        GoLeft { choices: 2 },
    ] {
        let plain = || with_capacities(&[1, 1, 2, 3, 1, 50, 1, 1, 7, 1, 1, u32::MAX], strategy);
        for balancer in [plain(), plain().with_policy(Policy::new())] {
            let ids = balancer.ids();
            for task in [Task::new(), Task::new().key(1), Task::new().eligible(&ids), Task::new().eligible(&ids).key(1)]
            {
                let mut tried = Vec::new();
                (0..12).for_each(|_| tried.push(balancer.acquire_for(task.exclude(&tried)).unwrap().server_id()));
                assert_eq!(balancer.acquire_for(task.exclude(&tried)).unwrap_err(), Error::NoneAvailable);
                tried.sort();
                assert_eq!(tried, ids);
            }
        }
    }
}

#[test]
fn the_other_servers_share_by_capacity_whatever_else_the_list_holds() {
    let balancer = with_capacities(&[4, 1, 3, 9, 2], Greedy { choices: 2 });
    let (ids, foreign) = (balancer.ids(), Balancer::new(0..5).ids()[1]);
    balancer.set_available(ids[4], false);
    assert_proportional(&picks(&balancer, Task::new().exclude(&[ids[3], foreign, ids[3], ids[4]])), &[4, 1, 3, 0, 0]);
}

#[test]
fn a_key_goes_where_it_would_if_the_excluded_server_were_down() {
    let balancer = Balancer::new(0..10);
    let pairs = |task: Task<'_>| -> Vec<_> {
        (0..300).map(|key| [(); 2].map(|()| balancer.acquire_for(task.key(key)).unwrap()).map(|lease| *lease)).collect()
    };
    let tried = &balancer.ids()[..3];
    let retried = pairs(Task::new().exclude(tried));
    tried.iter().for_each(|&id| assert!(balancer.set_available(id, false)));
    assert_eq!(retried, pairs(Task::new()));
}
