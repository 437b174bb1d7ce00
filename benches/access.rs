//! Access times with criterion's statistics, for following one map from commit to commit.
//!
//! To compare maps use the `matrix` benchmark, which interleaves them.

mod common;

use common::keys::{self, Key};
use common::maps::{self, Contestant, NAMES};
use criterion::{BenchmarkId, Criterion, Throughput};
use std::cell::LazyCell;
use std::time::Duration;

const SIZES: [usize; 2] = [5_000, 2_500_000];
/// Queries in all. They are too many for the branch predictor to learn, or for their entries to stay in the cache.
const QUERIES: usize = 1 << 20;
const QUERIES_PER_ITERATION: usize = 1 << 10;

type Lookup<K> = fn(&dyn Contestant<K>, &[K]) -> u64;

fn access_times<K: Key>(criterion: &mut Criterion, size: usize, queries: usize) {
    // Lazy, so that a filtered run builds only what it times.
    let maps = [0, 1, 2].map(|who| LazyCell::new(move || maps::filled::<K>(who, size)));
    let present = LazyCell::new(|| keys::present::<K>(size, queries));
    let absent = LazyCell::new(|| keys::absent::<K>(queries));
    let operations: [(&str, Lookup<K>); 4] = [
        ("hit", |map, keys| map.look_up(keys)),
        ("miss", |map, keys| map.look_up(keys)),
        ("dependent", |map, keys| map.look_up_dependent(keys)),
        ("batch", |map, keys| map.look_up_batch(keys)),
    ];
    for (operation, look_up) in operations {
        let mut group = criterion.benchmark_group(format!("{operation}/{}", K::NAME));
        group.throughput(Throughput::Elements(QUERIES_PER_ITERATION as u64));
        for (name, map) in NAMES.iter().zip(&maps) {
            let mut next = 0;
            group.bench_function(BenchmarkId::new(*name, size), |bencher| {
                let (map, keys) = (&***map, if operation == "miss" { &*absent } else { &*present });
                bencher.iter(|| {
                    next = (next + QUERIES_PER_ITERATION) % keys.len();
                    look_up(map, &keys[next..][..QUERIES_PER_ITERATION])
                });
            });
        }
    }
}

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(700))
        .sample_size(30)
        .nresamples(10_000)
        .configure_from_args();
    // `cargo test` runs each benchmark once, to see that it works. The small size shows that.
    let timed = std::env::args().any(|argument| argument == "--bench");
    let (sizes, queries) = if timed { (&SIZES[..], QUERIES) } else { (&SIZES[..1], QUERIES_PER_ITERATION) };
    for &size in sizes {
        access_times::<u64>(&mut criterion, size, queries);
        access_times::<String>(&mut criterion, size, queries);
    }
    criterion.final_summary();
}
