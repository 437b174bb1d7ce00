//! What growing costs the concurrent maps: memory, the slowest insert, and the latency of reads meanwhile.

use super::cores::on_threads;
use super::maps::{self, DASHMAP, NAMES, OURS, STRIPED};
use crate::common::keys::{self, Key};
use crate::growth::GROWN;
use crate::heap::{self, Usage};
use crate::options::{Options, Size};
use crate::report::{Report, duration, ratio, table};
use crate::timing::{median, take_turns, timed};
use crate::trace::{Latencies, Memory, doubling_around};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use two_way_map::ConcurrentTwoWayMap;

/// The entries that are present before the reader starts, and that it asks for.
const READ_KEYS: usize = 100_000;
const QUANTILES: [f64; 4] = [0.5, 0.999, 0.9999, 1.0];
const OVERWRITES: usize = 20_000_000;
const OVERWRITTEN_KEYS: usize = 1_000;

pub(crate) fn run(options: &Options, report: &mut Report) {
    memory(report);

    let runs = options.rounds(3);
    let start = |who| {
        let map = maps::empty(who);
        move |key| map.write(key, key)
    };
    let inserts: [_; NAMES.len()] = Latencies::measure(runs, || keys::numbered(0..GROWN), start);
    let keys = keys::numbered(0..GROWN);
    let reads: [_; NAMES.len()] = take_turns(runs, |_, who| reads_during_growth(who, &keys));
    let read = |who: usize, quantile: usize| median(reads[who].iter().map(|run| run[quantile]));
    let line = |who: usize| {
        let inserts = [inserts[who].slowest(), inserts[who].slowest_unfiltered];
        let times = inserts.into_iter().chain((0..QUANTILES.len()).map(|quantile| read(who, quantile)));
        [NAMES[who].into()].into_iter().chain(times.map(duration)).collect()
    };
    let slowest = format!("Slowest insert, each its best of {runs} runs");
    let header = ["Map", &slowest, "Slowest in one run", "Median read", "p99.9 read", "p99.99 read", "Slowest read"];
    table("Concurrent maps growing to 4 million", &header, &(0..NAMES.len()).map(line).collect::<Vec<_>>());

    for (who, name) in [(OURS, "Concurrent"), (STRIPED, "Striped")] {
        let (ours, theirs) = (&inserts[who], &inserts[DASHMAP]);
        let (filtered, raw) = (ours.slowest() / theirs.slowest(), ours.slowest_unfiltered / theirs.slowest_unfiltered);
        let slowest = format!("{} ({} in one run)", ratio(filtered), ratio(raw));
        report.figure(format!("{name} slowest insert, growing to 4 million ÷ dashmap"), slowest);
    }
    report.ratio("Concurrent p99.9 read latency during growth ÷ dashmap", read(OURS, 1) / read(DASHMAP, 1));
}

fn memory(report: &mut Report) {
    let empty = heap::counting(ConcurrentTwoWayMap::<u64, u64>::new);
    let per_stripe = (heap::usage().live + size_of_val(&empty) as f64) / empty.stripes() as f64;

    // The small maps go first: some maps free memory late, and a large one's would upset the next count.
    let overwritten: [_; NAMES.len()] = std::array::from_fn(overwrite);
    let line = |who: usize| {
        let start = || {
            let map = maps::empty(who);
            move |key| map.write(key, key)
        };
        let memory = Memory::measure(keys::numbered(0..GROWN), start);
        let per_entry = [Size::Small, Size::Medium, Size::Large].map(|size| {
            let usage = memory.mean(doubling_around(size.concurrent()));
            format!("{:.1} / {:.1}", usage.live, usage.peak)
        });
        let megabytes = format!("{:.2} / {:.2}", overwritten[who].live / 1e6, overwritten[who].peak / 1e6);
        [NAMES[who].into()].into_iter().chain(per_entry).chain([megabytes]).collect()
    };
    let header = ["Map", "Bytes per entry, 20k", "200k", "2.5M", "MB after 20M overwrites of 1,000 keys"];
    table("Concurrent memory: live / peak", &header, &(0..NAMES.len()).map(line).collect::<Vec<_>>());

    let Usage { live, peak } = overwritten[OURS];
    let megabytes = format!("{:.2} MB (peak {:.2})", live / 1e6, peak / 1e6);
    report.figure("Concurrent memory after 20 million overwrites of 1,000 keys", megabytes);
    report.figure("Bytes per stripe of an empty concurrent map", format!("{per_stripe:.0}"));
}

/// What a map holds once two threads have overwritten its few keys again and again.
fn overwrite(who: usize) -> Usage {
    heap::counting(|| {
        let map = maps::empty(who);
        on_threads(2, |index| {
            let mut rng = fastrand::Rng::with_seed(index as u64);
            for value in 0..OVERWRITES as u64 / 2 {
                map.write(u64::numbered(rng.u64(..OVERWRITTEN_KEYS as u64)), value);
            }
        });
        heap::usage()
    })
}

/// The [`QUANTILES`] of one thread's reads, clock included, while another thread inserts the rest of `keys`.
fn reads_during_growth(who: usize, keys: &[u64]) -> [f64; 4] {
    heap::release_free_pages();
    let (map, (early, late)) = (maps::empty(who), keys.split_at(READ_KEYS));
    map.write_all(early);
    let grown = AtomicBool::new(false);
    let write = || {
        map.write_all(late);
        grown.store(true, Relaxed);
        Vec::new()
    };
    let read = || {
        let (mut times, mut rng) = (Vec::with_capacity(8 * GROWN), fastrand::Rng::with_seed(1));
        while times.is_empty() || !grown.load(Relaxed) {
            let key = u64::numbered(rng.u64(..READ_KEYS as u64));
            let (time, value) = timed(|| map.read(key));
            assert_eq!(value, Some(key));
            times.push(time as u32);
        }
        times
    };
    let mut times = on_threads(2, |index| if index == 0 { read() } else { write() }).swap_remove(0);
    let last = times.len() - 1;
    QUANTILES.map(|quantile| f64::from(*times.select_nth_unstable((last as f64 * quantile) as usize).1))
}
