//! The time of a request through each balancer, to services that answer at once.

use crate::simulation::TOWERS_FIRST_GUESS;
use std::future::ready;
use std::hint::black_box;
use std::pin::pin;
use std::task::{Context, Waker};
use std::time::{Duration, Instant};
use tower::balance::p2c;
use tower::discover::ServiceList;
use tower::load::{CompleteOnResponse, PeakEwmaDiscover};
use tower::{BoxError, Service, service_fn};
use two_way_map::balance::tower::Balance;

const REQUESTS: u32 = 10_000;
/// The two take turns, and each keeps its best.
const ROUNDS: usize = 50;

pub(crate) fn print() {
    println!("| Time of a request | The adapter | tower | Ratio |\n|---|---:|---:|---:|");
    for services in [8, 1_000] {
        let list = || ServiceList::new(vec![service_fn(|number: u32| ready(Ok::<_, BoxError>(number))); services]);
        let measured =
            PeakEwmaDiscover::new(list(), TOWERS_FIRST_GUESS, Duration::from_secs(10), CompleteOnResponse::default());
        let (mut adapter, mut tower) = (Balance::new(list()), p2c::Balance::new(measured));
        let rounds = (0..ROUNDS).map(|_| (nanoseconds(&mut adapter), nanoseconds(&mut tower)));
        let (ours, theirs) =
            rounds.fold((f64::MAX, f64::MAX), |best, round| (best.0.min(round.0), best.1.min(round.1)));
        println!("| {services} services | {ours:.0} ns | {theirs:.0} ns | {:.2} |", ours / theirs);
    }
}

fn nanoseconds(balancer: &mut impl Service<u32>) -> f64 {
    let (cx, start) = (&mut Context::from_waker(Waker::noop()), Instant::now());
    for number in 0..REQUESTS {
        assert!(balancer.poll_ready(cx).is_ready());
        assert!(black_box(pin!(balancer.call(number)).poll(cx)).is_ready());
    }
    start.elapsed().as_nanos() as f64 / f64::from(REQUESTS)
}
