//! Servers that fail.

use crate::balancer::loads;
use crate::simulation::Reply::{Answer, Fail};
use crate::simulation::{Clock, Simulation, assert_even, first, healthy, seconds};
use crate::support::threads::on_threads;
use fastrand::Rng;
use std::time::Duration;
use two_way_map::balance::{Balancer, Error, Lease, Policy, Task};

const NONE: [usize; 0] = [];

#[test]
fn a_failing_server_gets_few_requests_and_its_share_back_when_it_recovers() {
    for (per_second, time) in [(5, 200), (500, 10)] {
        let mut simulation = Simulation::new(8, Policy::new());
        let shares = simulation.run(per_second, time, first(2, Fail(0)));
        assert!(shares[0] + shares[1] < 0.02, "{shares:?} at {per_second} a second");
        simulation.wait(seconds(170));
        assert_even(&simulation.run(per_second, time, healthy));
    }
}

#[test]
fn a_failing_server_is_ejected_before_it_can_make_a_slow_one_look_good() {
    let reply = |server| [Fail(0), Answer(100)].get(server).copied().unwrap_or(Answer(10));
    let shares = Simulation::new(8, Policy::new()).run(200, 5, reply);
    assert!(shares[0] < 0.01 && shares[1] < 0.015, "{shares:?}");
}

#[test]
fn only_failures_in_a_row_eject() {
    let simulation = Simulation::new(2, Policy::new());
    simulation.fail(0, 4);
    Lease::report_success(&mut simulation.lease(0));
    simulation.fail(0, 4);
    drop(simulation.lease(0));
    assert_eq!(simulation.ejected(), NONE);
    simulation.fail(0, 1);
    assert_eq!(simulation.ejected(), [0]);
}

#[test]
fn nothing_is_ejected_with_ejection_off_or_without_a_policy() {
    let off = [Policy::new().ejection(0, seconds(1)), Policy::new().ejection(1, Duration::ZERO)];
    for balancer in off.map(|policy| Balancer::new(0..2).with_policy(policy)).into_iter().chain([Balancer::new(0..2)]) {
        (0..100).for_each(|_| Lease::report_failure(&mut balancer.acquire().unwrap()));
        assert!(balancer.ids().into_iter().all(|id| balancer.is_ejected(id) == Some(false)));
    }
}

#[test]
fn ejections_double_up_to_a_limit_and_are_forgotten_in_time() {
    let mut simulation = Simulation::new(2, Policy::new());
    simulation.fail(0, 4);
    for (healthy_for, out_for) in [(0, 10), (0, 20), (5, 40), (0, 80), (0, 160), (159, 160), (160, 10)] {
        simulation.wait(seconds(healthy_for));
        simulation.fail(0, 1);
        simulation.wait(seconds(out_for - 1));
        assert_eq!(simulation.ejected(), [0], "out for {out_for}");
        simulation.wait(seconds(1));
        assert_eq!(simulation.ejected(), NONE, "out for {out_for}");
    }
}

#[test]
fn tasks_from_before_an_ejection_neither_prolong_nor_repeat_it() {
    let mut simulation = Simulation::new(2, Policy::new());
    let mut stragglers = [(); 20].map(|()| simulation.lease(0));
    simulation.fail(0, 5);
    assert_eq!(simulation.ejected(), [0]);
    for (half, ejected) in stragglers.chunks_mut(10).zip([&[0][..], &[]]) {
        simulation.wait(seconds(5));
        assert_eq!(simulation.ejected(), ejected);
        half.iter_mut().for_each(Lease::report_failure);
        assert_eq!(simulation.ejected(), ejected);
    }
}

#[test]
fn when_every_server_fails_requests_still_go_out_and_service_resumes() {
    for servers in [1, 2, 3, 8] {
        let mut simulation = Simulation::new(servers, Policy::new());
        simulation.run(200, 2, |_| Fail(1));
        assert_eq!(simulation.ejected().len(), servers / 2);
        simulation.run(200, 20, healthy);
        assert_even(&simulation.run(200, 10, healthy));
    }
}

#[test]
fn failing_servers_that_cannot_be_ejected_attract_no_requests() {
    // Two of the four that are left fail. Both candidates are those two for a sixth of the requests.
    let shares = Simulation::new(8, Policy::new()).run(1_000, 8, first(6, Fail(0)));
    assert!(shares[..6].iter().sum::<f64>() < 0.2, "{shares:?}");
}

#[test]
fn at_most_half_are_out_after_any_changes() {
    let (mut simulation, mut rng) = (Simulation::new(6, Policy::new().ejection(1, seconds(10))), Rng::with_seed(1));
    let mut most_ejected = 0;
    for server in 6..3_000 {
        let balancer = &simulation.balancer;
        match (rng.choice(balancer.ids()), rng.u8(..10)) {
            (Some(id), 0) => _ = balancer.remove(id),
            (Some(id), 1) => _ = balancer.set_available(id, rng.bool()),
            (Some(id), 2) => _ = balancer.set_capacity(id, rng.u32(..4)),
            (_, 3 | 4) if balancer.len() < 12 => _ = balancer.add(server),
            (_, 5) => simulation.wait(seconds(3)),
            _ => balancer.acquire_for(Task::new().key(server)).iter_mut().for_each(Lease::report_failure),
        }
        let balancer = &simulation.balancer;
        let is_usable = |&id: &_| balancer.is_available(id) == Some(true) && balancer.capacity(id) > Some(0);
        let (usable, ejected) = (balancer.ids().into_iter().filter(is_usable).count(), simulation.ejected());
        assert!(ejected.len() <= usable / 2, "{ejected:?} of {usable}");
        assert_eq!(balancer.acquire().ok().map(|lease| ejected.contains(&lease)), (usable > 0).then_some(false));
        most_ejected = most_ejected.max(ejected.len());
    }
    assert!(most_ejected >= 4);
}

#[test]
fn an_ejected_server_is_the_last_resort() {
    let simulation = Simulation::new(3, Policy::new());
    let (balancer, ids) = (&simulation.balancer, simulation.balancer.ids());
    simulation.fail(0, 5);
    for task in [Task::new(), Task::new().key(1), Task::new().eligible(&ids)] {
        assert_eq!(*balancer.acquire_for(task.exclude(&ids[2..])).unwrap(), 1);
        assert_eq!(*balancer.acquire_for(task.exclude(&ids[1..])).unwrap(), 0);
        assert_eq!(balancer.acquire_for(task.exclude(&ids)).unwrap_err(), Error::NoneAvailable);
    }
}

#[test]
fn the_end_of_an_ejection_does_not_undo_set_available() {
    let mut simulation = Simulation::new(4, Policy::new());
    simulation.fail(0, 5);
    assert_eq!(simulation.ejected(), [0]);
    simulation.balancer.set_available(simulation.balancer.ids()[0], false);
    assert_eq!(simulation.run(10, 100, healthy)[0], 0.0);
}

#[test]
fn a_late_failure_touches_only_its_own_server() {
    let simulation = Simulation::new(2, Policy::new().ejection(1, seconds(10)));
    let mut late = simulation.lease(0);
    simulation.balancer.remove(late.server_id());
    simulation.balancer.add(2);
    Lease::report_failure(&mut late);
    drop(late);
    assert_eq!((simulation.ejected(), loads(&simulation.balancer)), (NONE.to_vec(), vec![0, 0]));
}

#[test]
fn threads_may_report_while_servers_come_and_go() {
    let clock = Clock::default();
    let balancer = Balancer::new(0..8).with_policy(clock.drive(Policy::new().ejection(2, seconds(1))));
    on_threads(4, |seed| {
        let mut rng = Rng::with_seed(seed);
        for round in 0..2_000 {
            let mut lease = balancer.acquire().unwrap();
            clock.advance(Duration::from_millis(5));
            rng.choice([Lease::report_success, Lease::report_failure]).unwrap()(&mut lease);
            if round % 100 == 0 {
                balancer.remove(balancer.add(8));
            }
        }
    });
    clock.advance(seconds(16));
    assert!(balancer.ids().into_iter().all(|id| balancer.is_ejected(id) == Some(false)));
    assert_eq!(loads(&balancer), [0; 8]);
}
