//! Servers that join or come back.

use crate::simulation::Reply::Answer;
use crate::simulation::{Simulation, assert_even, healthy, seconds};
use std::time::Duration;
use two_way_map::balance::{Policy, Task};

/// Asserts that the ninth server's share grows from little to its due over ten seconds.
#[track_caller]
fn assert_ramps(simulation: &mut Simulation, millis: u64) {
    let of_due = [(); 6].map(|()| 9.0 * simulation.run(1_000, 2, |_| Answer(millis))[8]);
    assert!(of_due[0] > 0.0 && of_due[0] < 0.45 && of_due[0] < of_due[2] && of_due[2] < of_due[5], "{of_due:?}");
    assert!(of_due[5] > 0.8 && of_due.iter().all(|&share| share < 1.3), "{of_due:?}");
}

#[test]
fn a_server_that_joins_a_busy_pool_is_not_flooded() {
    for (policy, millis) in [(Policy::new(), 1), (Policy::new(), 1_000), (Policy::new().latency(Duration::ZERO), 1_000)]
    {
        let mut simulation = Simulation::new(8, policy);
        simulation.run(1_000, 2, |_| Answer(millis));
        simulation.balancer.add(8);
        assert_ramps(&mut simulation, millis);
    }
}

#[test]
fn a_server_that_comes_back_ramps_up_too() {
    let mut simulation = Simulation::new(9, Policy::new());
    let id = simulation.balancer.ids()[8];
    simulation.balancer.set_available(id, false);
    simulation.run(1_000, 2, |_| Answer(100));
    simulation.balancer.set_available(id, true);
    assert_ramps(&mut simulation, 100);

    simulation.wait(seconds(1));
    simulation.fail(8, 5);
    assert_eq!(simulation.run(1_000, 9, |_| Answer(100))[8], 0.0);
    assert_ramps(&mut simulation, 100);
}

#[test]
fn without_slow_start_a_newcomer_takes_twice_its_share() {
    let mut simulation = Simulation::new(8, Policy::new().slow_start(Duration::ZERO));
    simulation.run(1_000, 5, |_| Answer(60_000));
    simulation.balancer.add(8);
    assert!(simulation.run(1_000, 1, |_| Answer(60_000))[8] > 0.18);
}

#[test]
fn servers_that_come_before_the_first_task_start_at_full_capacity() {
    let mut simulation = Simulation::new(0, Policy::new().slow_start(seconds(1_000)));
    assert!(simulation.balancer.acquire().is_err());
    for server in 0..4 {
        simulation.wait(seconds(500));
        simulation.balancer.add(server);
    }
    assert_even(&simulation.run(100, 10, healthy));
}

#[test]
fn a_newcomer_takes_over_from_a_server_that_is_stuck() {
    let mut simulation = Simulation::new(1, Policy::new().slow_start(seconds(1_000)));
    let _stuck = [(); 50].map(|()| simulation.lease(0));
    simulation.balancer.add(1);
    assert!(simulation.run(10, 10, healthy)[1] > 0.99);
}

#[test]
fn keys_move_to_a_newcomer_bit_by_bit() {
    let mut simulation = Simulation::new(4, Policy::new());
    drop(simulation.lease(0));
    simulation.balancer.add(4);
    let [early, midway, late] = [0, 5, 5].map(|wait| {
        simulation.wait(seconds(wait));
        let is_newcomers = |key: &u32| *simulation.balancer.acquire_for(Task::new().key(key)).unwrap() == 4;
        (0..2_000).filter(is_newcomers).collect::<Vec<_>>()
    });
    assert!(early.len() * 5 < late.len() && (late.len() * 4 / 10..late.len() * 7 / 10).contains(&midway.len()));
    assert!(early.iter().all(|key| midway.contains(key)) && midway.iter().all(|key| late.contains(key)));
}
