//! Whole workloads: maps of 8 entries, counting words, and a hash join.

use crate::common::hasher;
use crate::common::keys::{self, Key, Zipf};
use crate::common::maps::{HASHBROWN, OURS, STD};
use crate::heap;
use crate::options::{Options, Size};
use crate::report::{Report, count, ratio, slashed, table};
use crate::timing::{geometric_mean, prepare_heap, race, spread, timed};
use std::hint::black_box;
use two_way_map::TwoWayMap;

const TINY: usize = 8;
/// So many different tiny maps that the branch predictor cannot learn them, and so few that they fit the cache.
const TINY_MAPS: usize = 1 << 11;
/// The least number of words in the text, and of rows on the probe side of the join.
const STREAM: usize = 1 << 19;

/// Races the three maps through `$turn`, in which `$new()` makes an empty one.
macro_rules! race_maps {
    ($rounds:expr, <$key:ty, $value:ty>, |$new:ident| $turn:expr) => {{
        let hasher = hasher();
        let turns: [&dyn Fn() -> (f64, u64); 3] = [
            &|| {
                let $new = || TwoWayMap::<$key, $value>::with_hasher(hasher.clone());
                $turn
            },
            &|| {
                let $new = || hashbrown::HashMap::<$key, $value, _>::with_hasher(hasher.clone());
                $turn
            },
            &|| {
                let $new = std::collections::HashMap::<$key, $value>::new;
                $turn
            },
        ];
        race::<3>($rounds, |_, who| turns[who]())
    }};
}

pub(crate) fn run_tiny(options: &Options, report: &mut Report) {
    let rounds = options.rounds(101);
    let keys = keys::numbered::<u64>(0..TINY * TINY_MAPS);
    macro_rules! build {
        ($new:ident, $keys:ident) => {{
            let mut map = $new();
            for &key in $keys {
                map.insert(key, key >> 32);
            }
            map
        }};
    }
    heap::release_free_pages();
    let build = race_maps!(rounds, <u64, u64>, |new| {
        timed(|| keys.chunks(TINY).map(|keys| black_box(&build!(new, keys)).len() as u64).sum())
    });
    let clone = race_maps!(rounds, <u64, u64>, |new| {
        let maps: Vec<_> = keys.chunks(TINY).map(|keys| build!(new, keys)).collect();
        timed(|| maps.iter().map(|map| black_box(&map.clone()).len() as u64).sum())
    });
    let iterate = race_maps!(rounds, <u64, u64>, |new| {
        let maps: Vec<_> = keys.chunks(TINY).map(|keys| build!(new, keys)).collect();
        timed(|| maps.iter().map(|map| map.values().sum::<u64>()).sum())
    });

    let mut rows = Vec::new();
    for (name, times) in [("Build then drop", build), ("Clone then drop", clone), ("Iterate", iterate)] {
        rows.push(line(name.into(), times.map(|time| time / TINY_MAPS as f64)));
        report.ratio(format!("{name} a map of 8 entries ÷ hashbrown"), times[OURS] / times[HASHBROWN]);
    }
    print("Maps of 8 u64 pairs", "ns per map", &rows);

    let (new, three) = (TwoWayMap::new, &keys[..3]);
    let bytes = |make: &dyn Fn() -> TwoWayMap<u64, u64>| heap::counting(|| (make(), heap::usage().live).1);
    // The first map's hasher may allocate the random keys that all later ones share.
    drop(new());
    let (inserted, collected) = (bytes(&|| build!(new, three)), bytes(&|| three.iter().map(|&n| (n, n)).collect()));
    report.figure("Heap bytes of a map of 3 u64 pairs", format!("{inserted} ({collected} if collected)"));
}

pub(crate) fn run(options: &Options, report: &mut Report) {
    type Program = fn(usize, usize) -> [f64; 3];
    let mut rows = Vec::new();
    for (name, program) in [("Counting words", count_words as Program), ("Hash join", join)] {
        let mut ratios = Vec::new();
        for size in options.sizes() {
            let rounds = options.rounds(if size == Size::Large { 2 } else { 5 });
            heap::release_free_pages();
            let by_size = spread(size.sequential()).map(|size| program(size, rounds));
            let times = std::array::from_fn(|who| geometric_mean(by_size.map(|times| times[who])));
            rows.push(line(format!("{name}, {}", count(size.sequential())), times));
            ratios.push(times[OURS] / times[HASHBROWN]);
        }
        report.ratio(format!("{name} ÷ hashbrown, geometric mean"), geometric_mean(ratios));
    }
    print("Whole programs", "ns per word or row", &rows);
}

/// Counts a text whose words follow Zipf's law over a vocabulary of `size`. The keys borrow from the text.
fn count_words(size: usize, rounds: usize) -> [f64; 3] {
    let (zipf, mut rng) = (Zipf::new(size), fastrand::Rng::with_seed(1));
    let text: String = (0..STREAM.max(size)).map(|_| String::numbered(zipf.draw(&mut rng) as u64) + " ").collect();
    let words: Vec<&str> = text.split_ascii_whitespace().collect();
    let times = race_maps!(rounds, <&str, u64>, |new| {
        prepare_heap(size);
        let mut counts = new();
        timed(|| {
            for &word in &words {
                *counts.entry(word).or_insert(0) += 1;
            }
            counts.values().map(|count| count * count).sum()
        })
    });
    times.map(|time| time / words.len() as f64)
}

/// Builds a table of `size` rows of 64 bytes, with room reserved. Then probes it, and half of the probes match.
fn join(size: usize, rounds: usize) -> [f64; 3] {
    let build = keys::numbered::<u64>(0..size);
    let probe = keys::present::<u64>(2 * size, STREAM.max(2 * size));
    let times = race_maps!(rounds, <u64, [u64; 8]>, |new| {
        prepare_heap(size);
        let mut table = new();
        timed(|| {
            table.reserve(build.len());
            for &key in &build {
                table.insert(key, [key >> 40; 8]);
            }
            let mut sum = 0;
            for key in &probe {
                if let Some(row) = table.get(key) {
                    sum += row.iter().sum::<u64>();
                }
            }
            sum
        })
    });
    times.map(|time| time / (build.len() + probe.len()) as f64)
}

fn line(label: String, times: [f64; 3]) -> Vec<String> {
    let nanoseconds = slashed(times.map(|time| format!("{time:.1}")));
    vec![label, ratio(times[OURS] / times[HASHBROWN]), ratio(times[OURS] / times[STD]), nanoseconds]
}

fn print(title: &str, unit: &str, rows: &[Vec<String>]) {
    table(title, &["Case", "Time ÷ hashbrown's", "Time ÷ std's", &format!("{unit}: ours / hashbrown / std")], rows);
}
