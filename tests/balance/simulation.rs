//! A balancer under traffic, on a clock that only the test moves.

use fastrand::Rng;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;
use two_way_map::balance::{Balancer, Lease, Policy, Task};

#[derive(Clone, Default)]
pub(crate) struct Clock(Arc<AtomicU64>);

impl Clock {
    pub(crate) fn now(&self) -> Duration {
        Duration::from_nanos(self.0.load(Relaxed))
    }

    pub(crate) fn advance(&self, time: Duration) {
        self.0.fetch_add(time.as_nanos() as u64, Relaxed);
    }

    pub(crate) fn drive(&self, policy: Policy) -> Policy {
        let clock = self.clone();
        policy.clock(move || clock.now())
    }
}

/// How a request ends, and after how many milliseconds.
#[derive(Clone, Copy)]
pub(crate) enum Reply {
    Answer(u64),
    Fail(u64),
    GiveUp(u64),
}

pub(crate) struct Simulation {
    pub(crate) balancer: Balancer<usize>,
    pub(crate) clock: Clock,
    pub(crate) task: Task<'static>,
    /// By the time that they end.
    in_flight: BTreeMap<(Duration, u64), (Lease<usize>, Reply)>,
    rng: Rng,
}

impl Simulation {
    pub(crate) fn new(servers: usize, policy: Policy) -> Self {
        let clock = Clock::default();
        let balancer = Balancer::new(0..servers).seeded(1).with_policy(clock.drive(policy));
        Self { balancer, clock, task: Task::new(), in_flight: BTreeMap::new(), rng: Rng::with_seed(1) }
    }

    /// Sends requests at random moments, and returns each server's share of them.
    pub(crate) fn run(&mut self, per_second: u32, seconds: u32, mut reply: impl FnMut(usize) -> Reply) -> Vec<f64> {
        let (mut shares, requests) = (vec![0.0; self.balancer.len()], per_second * seconds);
        for _ in 0..requests {
            let gap = -(1.0 - self.rng.f64()).ln() / f64::from(per_second);
            self.wait(Duration::from_secs_f64(gap));
            let lease = self.balancer.acquire_for(self.task).unwrap();
            shares[*lease] += 1.0 / f64::from(requests);
            let reply @ (Reply::Answer(millis) | Reply::Fail(millis) | Reply::GiveUp(millis)) = reply(*lease);
            self.in_flight.insert((self.clock.now() + Duration::from_millis(millis), self.rng.u64(..)), (lease, reply));
        }
        shares
    }

    pub(crate) fn wait(&mut self, time: Duration) {
        let until = self.clock.now() + time;
        while let Some(next) = self.in_flight.first_entry().filter(|next| next.key().0 <= until) {
            self.clock.advance(next.key().0 - self.clock.now());
            match next.remove() {
                (mut lease, Reply::Answer(_)) => Lease::report_success(&mut lease),
                (mut lease, Reply::Fail(_)) => Lease::report_failure(&mut lease),
                (_, Reply::GiveUp(_)) => {}
            }
        }
        self.clock.advance(until - self.clock.now());
    }

    /// A lease on one server, even if it is ejected.
    pub(crate) fn lease(&self, server: usize) -> Lease<usize> {
        let id = self.balancer.ids().into_iter().find(|&id| *self.balancer.get(id).unwrap() == server).unwrap();
        self.balancer.acquire_for(Task::new().eligible(&[id])).unwrap()
    }

    pub(crate) fn fail(&self, server: usize, times: u32) {
        (0..times).for_each(|_| Lease::report_failure(&mut self.lease(server)));
    }

    pub(crate) fn ejected(&self) -> Vec<usize> {
        let ejected = self.balancer.ids().into_iter().filter(|&id| self.balancer.is_ejected(id).unwrap());
        ejected.map(|id| *self.balancer.get(id).unwrap()).collect()
    }
}

pub(crate) fn healthy(_server: usize) -> Reply {
    Reply::Answer(10)
}

/// The first `servers` reply so, and the others are healthy.
pub(crate) fn first(servers: usize, reply: Reply) -> impl Fn(usize) -> Reply {
    move |server| if server < servers { reply } else { healthy(server) }
}

#[track_caller]
pub(crate) fn assert_even(shares: &[f64]) {
    assert!(shares.iter().all(|share| (0.7..1.3).contains(&(share * shares.len() as f64))), "{shares:?}");
}

pub(crate) const fn seconds(seconds: u64) -> Duration {
    Duration::from_secs(seconds)
}
