//! What growing costs the sequential maps: the slowest insert, memory, and the length of chains.

use crate::chains::{GROUP_WIDTH, direct_histogram, longest_probe};
use crate::common::hasher;
use crate::common::keys::{self, Key};
use crate::common::maps::{self, Contestant, HASHBROWN, NAMES, OURS};
use crate::options::{KeyType, Options, Size};
use crate::report::{Report, count, duration, ratio, slashed, table};
use crate::timing::spread;
use crate::trace::{Latencies, Memory, doubling_around};
use two_way_map::{ChainStats, TwoWayMap};

pub(crate) const GROWN: usize = 4_000_000;

/// One growth to [`GROWN`] u64 pairs, by contestant.
pub(crate) struct Growth {
    pub(crate) latencies: [Latencies; 3],
    pub(crate) memory: [Memory; 3],
    pub(crate) chains: Chains,
}

pub(crate) struct Chains {
    pub(crate) ours: ChainStats,
    /// The histogram of direct chaining, with the same keys in as many buckets.
    pub(crate) direct: Vec<usize>,
    /// In slots.
    longest_probe: usize,
}

impl Chains {
    const HEADER: [&str; 6] =
        ["Case", "Load", "Longest chain", "With one choice", "std's longest probe, slots", "The same, groups"];

    fn grown<K: Key>(size: usize) -> Self {
        let mut map = TwoWayMap::with_hasher(hasher());
        let mut keys = keys::numbered::<K>(0..size);
        let hashes: Vec<u64> = keys.iter().map(|key| map.hasher().hash_one(key)).collect();
        map.insert_all(&mut keys);
        let ours = map.chain_stats();
        drop(maps::Map(Box::new(map)));
        Self { direct: direct_histogram(&hashes, ours.buckets()), longest_probe: longest_probe(&hashes), ours }
    }

    fn line(label: String, sizes: &[Self]) -> Vec<String> {
        let column = |cell: fn(&Self) -> String| slashed(sizes.iter().map(cell));
        vec![
            label,
            column(|chains| format!("{:.1}", chains.ours.load())),
            column(|chains| chains.ours.max_chain().to_string()),
            column(|chains| (chains.direct.len() - 1).to_string()),
            column(|chains| chains.longest_probe.to_string()),
            column(|chains| chains.longest_probe.div_ceil(GROUP_WIDTH).to_string()),
        ]
    }
}

fn latencies<K: Key>(size: usize, runs: usize) -> [Latencies; 3] {
    let start = |who| {
        let mut map = maps::empty::<K>(who);
        move |key| map.insert_one(key)
    };
    Latencies::measure(runs, || keys::numbered(0..size), start)
}

pub(crate) fn memory<K: Key>(who: usize, size: usize) -> Memory {
    // Made before the count starts, so that the box is left out of it.
    let mut map = maps::empty::<K>(who);
    Memory::measure(keys::numbered(0..size), || |key| map.insert_one(key))
}

pub(crate) fn run_footprint(options: &Options) {
    let (mut costs, mut chains) = (Vec::new(), Vec::new());
    for key_type in options.key_types() {
        for size in options.sizes().into_iter().map(Size::sequential) {
            let (cost, chain) = match key_type {
                KeyType::U64 => footprint::<u64>(size, options.rounds(3)),
                KeyType::String => footprint::<String>(size, options.rounds(3)),
            };
            costs.push(cost);
            chains.push(chain);
        }
    }
    let title = format!("Growing through the doubling around each size: {}", NAMES.join(" / "));
    let slowest = format!("Slowest insert, each its best of {} runs", options.rounds(3));
    table(&title, &["Case", &slowest, "Live bytes per entry", "Peak bytes per entry"], &costs);
    table("Chains and probes at the three sizes of each case", &Chains::HEADER, &chains);
}

fn footprint<K: Key>(size: usize, runs: usize) -> (Vec<String>, Vec<String>) {
    let (label, sizes) = (format!("{}, {}", K::NAME, count(size)), doubling_around(size));
    let slowest = latencies::<K>(sizes.end, runs).map(|latencies| duration(latencies.slowest()));
    let usage = [0, 1, 2].map(|who| memory::<K>(who, sizes.end).mean(sizes.clone()));
    let live = usage.map(|usage| format!("{:.1}", usage.live));
    let peak = usage.map(|usage| format!("{:.1}", usage.peak));
    let chains = Chains::line(label.clone(), &spread(size).map(Chains::grown::<K>));
    (vec![label, slashed(slowest), slashed(live), slashed(peak)], chains)
}

pub(crate) fn run(options: &Options, report: &mut Report) {
    let runs = options.rounds(3);
    let latencies = latencies::<u64>(GROWN, runs);
    let memory = [0, 1, 2].map(|who| memory::<u64>(who, GROWN));
    let usage = memory.each_ref().map(|memory| memory.mean(GROWN / 2..GROWN));
    let line = |who: usize| {
        let times = [latencies[who].slowest(), latencies[who].slowest_unfiltered].map(duration);
        let bytes = [usage[who].live, usage[who].peak].map(|bytes| format!("{bytes:.1}"));
        [NAMES[who].into()].into_iter().chain(times).chain(bytes).collect()
    };
    let slowest = format!("Slowest insert, each its best of {runs} runs");
    let header = ["Map", &slowest, "Slowest in one run", "Live bytes per entry", "Peak bytes per entry"];
    table("Growing to 4 million u64 pairs; memory over the last doubling", &header, &[0, 1, 2].map(line));

    let chains = Chains::grown::<u64>(GROWN);
    let mut reserved = TwoWayMap::with_capacity_and_hasher(GROWN, hasher());
    let capacity = reserved.capacity();
    for key in keys::numbered::<u64>(0..capacity) {
        reserved.insert(key, 0_u64);
    }
    let reserved = reserved.chain_stats();
    let line = Chains::line("u64, 4M".into(), std::slice::from_ref(&chains));
    table("Chains and probes at 4 million keys", &Chains::HEADER, &[line]);

    let [ours, theirs] = [OURS, HASHBROWN].map(|who| &latencies[who]);
    let (filtered, raw) = (ours.slowest() / theirs.slowest(), ours.slowest_unfiltered / theirs.slowest_unfiltered);
    let slowest = format!("{} ({} in one run)", ratio(filtered), ratio(raw));
    report.figure("Slowest insert, growing to 4 million ÷ hashbrown", slowest);
    report.ratio("Live memory from 2 to 4 million ÷ hashbrown", usage[OURS].live / usage[HASHBROWN].live);
    report.ratio("Peak memory from 2 to 4 million ÷ hashbrown", usage[OURS].peak / usage[HASHBROWN].peak);
    report.figure("Longest chain, grown to 4 million keys", chains.ours.max_chain());
    report.figure(format!("Longest chain, filled to a reserved capacity of {capacity}"), reserved.max_chain());
    report.growth = Some(Growth { latencies, memory, chains });
}
