//! Servers that are slow.

use crate::simulation::Reply::{Answer, GiveUp};
use crate::simulation::{Simulation, assert_even, first, healthy, seconds};
use crate::support::allocator::measure;
use fastrand::Rng;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::Duration;
use two_way_map::balance::{Balancer, Lease, Policy, Task};

#[test]
fn a_slow_server_gets_few_requests_and_its_share_back_when_it_recovers() {
    for (per_second, time) in [(5, 300), (20, 100), (1_000, 10)] {
        let mut simulation = Simulation::new(8, Policy::new());
        let shares = simulation.run(per_second, time, first(1, Answer(100)));
        assert!(shares[0] < 0.01, "{shares:?} at {per_second} a second");
        simulation.run(per_second, 40, healthy);
        assert_even(&simulation.run(per_second, time, healthy));
    }
}

#[test]
fn with_latency_off_only_load_counts() {
    let mut simulation = Simulation::new(8, Policy::new().latency(Duration::ZERO));
    assert_even(&simulation.run(1, 2_000, first(1, Answer(100))));
}

#[test]
fn equal_servers_share_evenly_even_if_their_latencies_are_noisy() {
    let mut rng = Rng::with_seed(1);
    for (per_second, time) in [(5, 400), (500, 20)] {
        assert_even(&Simulation::new(8, Policy::new()).run(per_second, time, |_| Answer(0)));
        assert_even(&Simulation::new(8, Policy::new()).run(per_second, time, |_| Answer(rng.u64(5..15))));
    }
}

#[test]
fn two_servers_are_compared_by_latency_times_tasks() {
    let simulation = Simulation::new(2, Policy::new().latency(seconds(1_000_000)));
    for (server, millis) in [(0, 10), (1, 35)] {
        let mut lease = simulation.lease(server);
        simulation.clock.advance(Duration::from_millis(millis));
        Lease::report_success(&mut lease);
    }
    let leases = [(); 6].map(|()| simulation.balancer.acquire().unwrap());
    assert_eq!(leases.map(|lease| *lease), [0, 0, 0, 1, 0, 0]);
}

#[test]
fn an_unmeasured_server_is_tried_before_a_measured_one() {
    for seed in 2..20 {
        let mut simulation = Simulation::new(2, Policy::new());
        simulation.balancer = simulation.balancer.seeded(seed);
        Lease::report_success(&mut simulation.lease(0));
        assert_eq!(*simulation.balancer.acquire().unwrap(), 1);
    }
}

#[test]
fn one_slow_response_counts_at_once_and_one_quick_one_does_not() {
    let simulation = Simulation::new(2, Policy::new());
    for (server, millis, then_picked) in [(0, 10, None), (1, 20, Some(0)), (0, 100, Some(1)), (0, 1, Some(1))] {
        let mut lease = simulation.lease(server);
        simulation.clock.advance(Duration::from_millis(millis));
        Lease::report_success(&mut lease);
        assert!(then_picked.is_none_or(|server| *simulation.balancer.acquire().unwrap() == server));
    }
}

#[test]
fn a_lease_held_after_its_report_adds_no_latency() {
    let mut simulation = Simulation::new(2, Policy::new());
    let mut streaming = simulation.lease(0);
    Lease::report_success(&mut streaming);
    simulation.wait(seconds(100));
    (0..9).for_each(|_| Lease::report_failure(&mut streaming));
    drop(streaming);
    assert_even(&simulation.run(20, 10, healthy));
}

#[test]
fn a_server_that_hangs_gets_few_requests_with_or_without_a_timeout() {
    for timeout in [1_000, 1_000_000] {
        let mut simulation = Simulation::new(8, Policy::new());
        simulation.run(20, 10, healthy);
        let shares = simulation.run(20, 600, first(1, GiveUp(timeout)));
        assert!(shares[0] < 0.005, "{shares:?}");
    }
}

#[test]
fn a_small_server_gets_about_its_share() {
    let mut rng = Rng::with_seed(1);
    for (capacity, due) in [(99, 0.01), (9, 0.1), (2, 0.333)] {
        for (per_second, time, decay) in [(1, 4_000, 1), (10, 600, 12), (1_000, 10, 12)] {
            let mut simulation = Simulation::new(2, Policy::new().latency(seconds(decay)));
            simulation.balancer.set_capacity(simulation.balancer.ids()[1], capacity);
            let of_due = simulation.run(per_second, time, |_| Answer(rng.u64(8..12)))[0] / due;
            assert!((0.4..2.5).contains(&of_due), "{of_due} of its due beside {capacity}, at {per_second} a second");
        }
    }
}

#[test]
fn a_key_leaves_its_server_only_if_that_is_clearly_slower() {
    let mut simulation = Simulation::new(2, Policy::new());
    simulation.run(10, 10, healthy);
    simulation.task = Task::new().key("logo");
    let (mut rng, home) = (Rng::with_seed(1), *simulation.balancer.acquire_for(simulation.task).unwrap());
    assert!(simulation.run(1, 500, |_| Answer(rng.u64(8..15)))[home] > 0.97);
    assert!(simulation.run(5, 200, |server| Answer(if server == home { 100 } else { 10 }))[home] < 0.05);
    simulation.run(5, 30, healthy);
    assert!(simulation.run(5, 100, healthy)[home] > 0.9);
}

#[test]
fn a_clock_may_jump_either_way() {
    let times = [Duration::MAX, Duration::ZERO, seconds(1), seconds(1 << 30)];
    let rng = std::sync::Mutex::new(Rng::with_seed(1));
    let policy = Policy::new().ejection(1, Duration::MAX).clock(move || rng.lock().unwrap().choice(times).unwrap());
    let balancer = Balancer::new(0..4).with_policy(policy);
    for round in 0..1_000 {
        [Lease::report_success, Lease::report_failure][round % 2](&mut balancer.acquire().unwrap());
    }
    assert_eq!(crate::balancer::loads(&balancer), [0; 4]);
}

#[test]
fn a_policy_allocates_nothing_for_a_task() {
    let balancer = Balancer::new(0..100).with_policy(Policy::new());
    assert_eq!(measure(|| Lease::report_success(&mut balancer.acquire().unwrap())).1.allocations, 0);
}

#[test]
fn a_lease_hides_no_method_of_its_server_and_keeps_its_auto_traits() {
    struct Backend;
    impl Backend {
        fn report_failure(&self) -> u8 {
            7
        }
    }
    fn shareable<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>(value: T) -> T {
        value
    }
    assert_eq!(shareable(shareable(Balancer::new([Backend])).acquire().unwrap()).report_failure(), 7);
}
