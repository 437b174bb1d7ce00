//! Building a perfect map, and looking up words in it.

#[path = "common/quick.rs"]
mod quick;

use criterion::{BatchSize, BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use fastrand::Rng;
use std::collections::HashMap;
use two_way_map::{DefaultHashBuilder, PerfectMap, TwoWayMap};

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
    config = quick::config();
    targets = perfect_build, perfect_lookup
}
criterion_main!(benches);
