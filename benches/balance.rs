//! The balancer, and the offline optimum that it is judged against.

#[path = "common/quick.rs"]
mod quick;

use criterion::{BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};
use fastrand::Rng;
use std::hint::black_box;
use std::thread;
use std::time::Instant;
use two_way_map::allocation::offline_optimum;
use two_way_map::balance::{Balancer, Lease, Policy, Task};

/// Each iteration takes a lease and drops it.
fn acquire(c: &mut Criterion) {
    let mut group = c.benchmark_group("acquire");
    for servers in [10, 10_000] {
        let id = |name| BenchmarkId::new(name, servers);
        let balancer = Balancer::new(0..servers);
        group.bench_function(id("plain"), |b| b.iter(|| balancer.acquire().unwrap()));

        group.bench_function(id("two threads"), |b| {
            b.iter_custom(|iterations| {
                let work = || (0..iterations).for_each(|_| drop(black_box(balancer.acquire().unwrap())));
                let start = Instant::now();
                thread::scope(|scope| {
                    scope.spawn(work);
                    work();
                });
                start.elapsed()
            });
        });

        let mut keys = Rng::with_seed(1);
        let mut keyed = || balancer.acquire_for(Task::new().key(keys.u64(..))).unwrap();
        // The first task with a key builds the index.
        keyed();
        group.bench_function(id("keyed"), |b| b.iter(&mut keyed));

        for (index, server) in balancer.ids().into_iter().enumerate() {
            balancer.set_capacity(server, index as u32 % 10 + 1);
        }
        group.bench_function(id("capacities 1 to 10"), |b| b.iter(|| balancer.acquire().unwrap()));

        let balancer = Balancer::new(0..servers).with_policy(Policy::new());
        group.bench_function(id("policy"), |b| b.iter(|| Lease::report_success(&mut balancer.acquire().unwrap())));

        let balancer = Balancer::new(0..servers);
        for &server in &balancer.ids()[2..] {
            balancer.set_available(server, false);
        }
        group.bench_function(id("all but two down"), |b| b.iter(|| balancer.acquire().unwrap()));
    }
}

fn optimum(c: &mut Criterion) {
    const TASKS: usize = 100_000;
    let mut group = c.benchmark_group("offline_optimum of 100,000 tasks");
    group.sampling_mode(SamplingMode::Flat).sample_size(10);
    let mut rng = Rng::with_seed(1);
    // At 1.79 tasks per bin the optimum is about to go from 2 to 3, and augmenting paths are at their longest.
    for bins in [100_000, 55_800, 1_000] {
        let tasks: Vec<_> = (0..TASKS).map(|_| vec![rng.usize(..bins), rng.usize(..bins)]).collect();
        group.bench_function(BenchmarkId::new("random pairs", bins), |b| b.iter(|| offline_optimum(bins, &tasks)));
    }
    let chain: Vec<_> = (1..TASKS).map(|bin| vec![bin - 1, bin]).chain([vec![0]]).collect();
    group.bench_function("one long path", |b| b.iter(|| offline_optimum(TASKS, &chain)));
}

criterion_group! {
    name = benches;
    config = quick::config();
    targets = acquire, optimum
}
criterion_main!(benches);
