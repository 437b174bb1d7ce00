//! What a snapshot of the striped map costs, beside dashmap's two ways to be saved: `clone` and serialization.

use super::cores::on_threads;
use crate::common::hasher;
use crate::common::keys::{self, Key};
use crate::heap;
use crate::options::Options;
use crate::report::{Report, count, duration, ratio, slashed, table};
use crate::timing::{greatest, median, prepare_heap, take_turns, timed};
use dashmap::DashMap;
use serde::{Serialize, Serializer};
use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use two_way_map::StripedTwoWayMap;

const PAIRS: usize = 4_000_000;

/// Serializes a map through a snapshot.
struct AtOneInstant<'a>(&'a StripedTwoWayMap<u64, u64>);

impl Serialize for AtOneInstant<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.snapshot())
    }
}

pub(crate) fn run(options: &Options, report: &mut Report) {
    let (keys, rounds) = (keys::numbered::<u64>(0..options.scaled(PAIRS)), options.rounds(5));
    let (ours, theirs) = (StripedTwoWayMap::with_hasher(hasher()), DashMap::with_hasher(hasher()));
    keys.iter().for_each(|&key| _ = ours.insert(key, key));
    keys.iter().for_each(|&key| _ = theirs.insert(key, key));

    let times = take_turns(rounds, |_, who| {
        prepare_heap(keys.len());
        match who {
            0 => timed(|| ours.snapshot()).0,
            1 => timed(|| assert_eq!(ours.snapshot().filter(|(key, value)| key == value).count(), keys.len())).0,
            _ => timed(|| theirs.clone()).0,
        }
    });
    let [start, read, clone] = times.map(median);
    let extra = heap::counting(|| {
        let snapshot = ours.snapshot();
        keys.iter().step_by(100).for_each(|&key| _ = ours.insert(key, key));
        assert_eq!(snapshot.count(), keys.len());
        heap::usage().peak
    });
    let writes = take_turns(rounds, |_, who| match who {
        0 => slowest_write(&AtOneInstant(&ours), keys.len(), |key| _ = ours.insert(key, key)),
        _ => slowest_write(&theirs, keys.len(), |key| _ = theirs.insert(key, key)),
    });

    let mut rows = Vec::new();
    let mut row = |measure: &str, figures: [f64; 2], show: fn(f64) -> String| {
        rows.push(vec![measure.into(), ratio(figures[0] / figures[1]), slashed(figures.map(show))]);
        report.ratio(format!("Snapshot: {measure}"), figures[0] / figures[1]);
    };
    row("time to start ÷ dashmap's `clone`", [start, clone], duration);
    row("time to read it all ÷ dashmap's `clone`", [read, clone], duration);
    let (bytes, megabytes) = ([extra, ours.allocation_size() as f64], |bytes| format!("{:.1} MB", bytes / 1e6));
    row("extra memory while 1% of the keys are written ÷ the map's", bytes, megabytes);
    row("slowest write during a save ÷ during dashmap's serialization", writes.map(median), duration);
    table(&format!("Snapshot of {} u64 pairs", count(keys.len())), &["Measure", "Ratio", "Figures"], &rows);
}

/// One thread serializes the map into memory, while another overwrites random keys as fast as it can.
fn slowest_write(map: &(impl Serialize + Sync), pairs: usize, write: impl Fn(u64) + Sync) -> f64 {
    let is_saved = AtomicBool::new(false);
    greatest(on_threads(2, |thread| {
        let (mut rng, mut slowest) = (fastrand::Rng::with_seed(pairs as u64), 0.0);
        if thread == 0 {
            let saved = black_box(postcard::to_stdvec(map));
            is_saved.store(true, Relaxed);
            saved.expect("a map of integers can be serialized");
        }
        while !is_saved.load(Relaxed) {
            let key = u64::numbered(rng.u64(..pairs as u64));
            slowest = timed(|| write(key)).0.max(slowest);
        }
        slowest
    }))
}
