//! What it costs to give memory back, after a map of 3 million u64 pairs has kept one in sixteen.

use crate::common::keys;
use crate::heap;
use crate::options::Options;
use crate::report::{Report, duration, ratio};
use crate::timing::{greatest, race, timed};
use two_way_map::TwoWayMap;

const ENTRIES: usize = 3_000_000;

macro_rules! thinned {
    ($map:ty, $keys:expr) => {{
        let mut map = <$map>::new();
        for (&key, number) in $keys.iter().zip(0_u64..) {
            map.insert(key, number);
        }
        map.retain(|_, number| *number % 16 == 0);
        map
    }};
}

pub(crate) fn run(options: &Options, report: &mut Report) {
    let keys = keys::numbered::<u64>(0..options.scaled(ENTRIES));
    let [step, whole, theirs] = race(options.rounds(5), |_, who| {
        heap::release_free_pages();
        if who == 2 {
            let mut map = thinned!(hashbrown::HashMap<u64, u64>, keys);
            return (timed(|| map.shrink_to_fit()).0, map.values().sum());
        }
        let (mut map, mut more) = (thinned!(TwoWayMap<u64, u64>, keys), true);
        let time = if who == 0 {
            greatest(std::iter::from_fn(|| more.then(|| timed(|| more = map.shrink_step()).0)))
        } else {
            timed(|| map.shrink_to_fit()).0
        };
        (time, map.values().sum())
    });
    let compared = |ours: f64| format!("{} ({} / {})", ratio(ours / theirs), duration(ours), duration(theirs));
    report.figure("Slowest `shrink_step` ÷ hashbrown's `shrink_to_fit`", compared(step));
    report.figure("`shrink_to_fit` ÷ hashbrown's", compared(whole));

    let (before, map) = heap::counting(|| {
        let mut map = thinned!(TwoWayMap<u64, u64>, keys);
        let before = heap::usage().live;
        map.shrink_to_fit();
        (before, map)
    });
    // A map that grows by itself has its peak at its final size, so any excess is the shrinking's.
    report.figure(
        "Extra memory during `shrink_to_fit` ÷ the map's before",
        format!("{:.4}", heap::usage().peak / before - 1.0),
    );
    let mut fresh = TwoWayMap::new();
    map.iter().for_each(|(&key, &value)| _ = fresh.insert(key, value));
    report
        .ratio("Memory after shrinking ÷ a fresh map's", map.allocation_size() as f64 / fresh.allocation_size() as f64);
}
