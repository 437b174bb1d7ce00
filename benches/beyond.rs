//! The balancer, the offline optimum and the perfect map. `cargo bench --bench beyond` takes about a minute.

use criterion::{BatchSize, BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use fastrand::Rng;
use std::collections::HashMap;
use std::hint::black_box;
use std::thread;
use std::time::{Duration, Instant};
use two_way_map::allocation::offline_optimum;
use two_way_map::balance::{Balancer, Task};
use two_way_map::{DefaultHashBuilder, PerfectMap, TwoWayMap};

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

/// Distinct words of 6 to 14 letters, in random order.
fn words(count: usize) -> Vec<String> {
    let mut rng = Rng::with_seed(1);
    let word = |n: usize| {
        let serial = (0..5).map(|digit| char::from(b'a' + (n / 26_usize.pow(digit) % 26) as u8));
        (0..rng.usize(1..10)).map(|_| rng.lowercase()).chain(serial).collect()
    };
    let mut words: Vec<String> = (0..count).map(word).collect();
    rng.shuffle(&mut words);
    words
}

fn perfect_build(c: &mut Criterion) {
    let mut group = c.benchmark_group("PerfectMap::new");
    group.sampling_mode(SamplingMode::Flat).sample_size(10);
    for count in [10_000, 100_000, 1_000_000] {
        let words = words(count);
        group.throughput(Throughput::Elements(count as u64));
        group.bench_function(BenchmarkId::from_parameter(count), |b| {
            let pairs = || words.iter().map(String::as_str).zip(0_u32..).collect::<Vec<_>>();
            b.iter_batched(pairs, |pairs| PerfectMap::new(pairs).unwrap(), BatchSize::PerIteration);
        });
    }
}

/// Each iteration looks up one word. The perfect map has its own hash function, so std's map runs with two others.
fn perfect_lookup(c: &mut Criterion) {
    for count in [1_000, 1_000_000] {
        let words = words(2 * count);
        let (present, absent) = words.split_at(count);
        let pairs = || present.iter().cloned().zip(0_u32..);
        let perfect = PerfectMap::new(pairs()).unwrap();
        let two_way: TwoWayMap<_, _> = pairs().collect();
        let std_ahash: HashMap<_, _, DefaultHashBuilder> = pairs().collect();
        let std_default: HashMap<_, _> = pairs().collect();

        for (outcome, queries) in [("hit", present), ("miss", absent)] {
            // Shuffled, because the perfect map keeps its entries in order. Then cloned, to lie in the order of use.
            let mut shuffled: Vec<&String> = queries.iter().collect();
            Rng::with_seed(2).shuffle(&mut shuffled);
            let queries: Vec<String> = shuffled.into_iter().cloned().collect();
            let mut queries = queries.iter().map(String::as_str).cycle();
            let mut next = || queries.next().unwrap();

            let mut group = c.benchmark_group(format!("{outcome} among {count} words"));
            group.bench_function("PerfectMap", |b| b.iter(|| perfect.get(next()).copied()));
            group.bench_function("TwoWayMap", |b| b.iter(|| two_way.get(next()).copied()));
            group.bench_function("std with ahash", |b| b.iter(|| std_ahash.get(next()).copied()));
            group.bench_function("std", |b| b.iter(|| std_default.get(next()).copied()));
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(800))
        .sample_size(30)
        .nresamples(5_000);
    targets = acquire, optimum, perfect_build, perfect_lookup
}
criterion_main!(benches);
