//! What a map costs while it holds few entries or none, with each map's default hasher.

use crate::common::maps::{NAMES, OURS, STD};
use crate::heap;
use crate::options::Options;
use crate::report::{Report, table};
use crate::timing::{geometric_mean, greatest, race, timed};
use std::hint::black_box;

const MOST_ENTRIES: usize = 128;
const SHOWN: [usize; 8] = [0, 1, 3, 4, 8, 16, 64, 128];
/// A map's bytes can depend on its hasher's keys, so they are averaged over this many maps.
const SAMPLES: usize = 64;
const DEFAULTS: usize = 1 << 16;

struct Contestant {
    /// The inline and heap bytes of a map that has grown to so many `u64` pairs.
    bytes: fn(usize) -> f64,
    /// Makes and drops [`DEFAULTS`] empty maps, and returns their total length.
    make_defaults: fn() -> u64,
}

macro_rules! contestant {
    ($map:ty) => {
        Contestant {
            bytes: |entries| {
                let mut map = <$map>::new();
                heap::counting(|| (0..entries as u64).for_each(|key| _ = map.insert(key, key)));
                size_of_val(&map) as f64 + heap::usage().live
            },
            make_defaults: || (0..DEFAULTS).map(|_| black_box(&<$map>::default()).len() as u64).sum(),
        }
    };
}

const CONTESTANTS: [Contestant; 3] = [
    contestant!(two_way_map::TwoWayMap<u64, u64>),
    contestant!(hashbrown::HashMap<u64, u64>),
    contestant!(std::collections::HashMap<u64, u64>),
];

pub(crate) fn run(options: &Options, report: &mut Report) {
    let bytes = CONTESTANTS.map(|contestant| {
        let mean = |entries| (0..SAMPLES).map(|_| (contestant.bytes)(entries)).sum::<f64>() / SAMPLES as f64;
        Vec::from_iter((0..=MOST_ENTRIES).map(mean))
    });
    let times: [f64; 3] = race(options.rounds(15), |_, who| timed(CONTESTANTS[who].make_defaults));

    let line = |who: usize| {
        let time = format!("{:.1}", times[who] / DEFAULTS as f64);
        [NAMES[who].into(), time]
            .into_iter()
            .chain(SHOWN.map(|entries| format!("{:.0}", bytes[who][entries])))
            .collect()
    };
    let sizes = SHOWN.map(|entries| if entries == 0 { "`size_of`".into() } else { format!("Bytes at {entries}") });
    let header = Vec::from_iter(["Map", "`default()`, ns"].into_iter().chain(sizes.iter().map(String::as_str)));
    table("Small maps of u64 pairs, inline and heap bytes", &header, &Vec::from_iter((0..NAMES.len()).map(line)));

    let ratios = || bytes[OURS].iter().zip(&bytes[STD]).map(|(ours, theirs)| ours / theirs);
    report.ratio("Bytes from 0 to 128 entries ÷ std, geometric mean", geometric_mean(ratios()));
    report.ratio("Bytes from 0 to 128 entries ÷ std, worst", greatest(ratios()));
    report.ratio("`default()` ÷ std", times[OURS] / times[STD]);
}
