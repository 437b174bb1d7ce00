//! Tables that are sized for their entries: their bytes, and the time to build and drop one again and again.
//!
//! Each figure is a geometric mean over a doubling. Both maps have their default hashers.

use crate::common::keys;
use crate::heap;
use crate::options::Options;
use crate::report::{Report, count, ratio, table};
use crate::timing::{geometric_mean, race, timed};
use std::hint::black_box;
use two_way_map::{StripedTwoWayMap, TwoWayMap};

fn doubling(from: usize, steps: u32) -> impl Iterator<Item = usize> + Clone {
    (0..steps).map(move |step| (from as f64 * (f64::from(step) / f64::from(steps)).exp2()) as usize)
}

/// Our bytes ÷ the peer's, for what each makes of a length.
fn bytes<A, B>(from: usize, ours: impl Fn(usize) -> A, theirs: impl Fn(usize) -> B) -> f64 {
    fn held<T>(make: impl FnOnce() -> T) -> f64 {
        heap::counting(|| (make(), heap::usage().live).1)
    }
    geometric_mean(doubling(from, 12).map(|len| held(|| ours(len)) / held(|| theirs(len))))
}

/// After `with_capacity`, and after growing and `shrink_to_fit`.
fn reserved_and_shrunk<V: Default>(from: usize) -> [f64; 2] {
    macro_rules! shrunk {
        ($map:ty) => {
            |len| {
                let mut map = <$map>::new();
                keys::numbered(0..len).into_iter().for_each(|key: u64| drop(map.insert(key, V::default())));
                map.shrink_to_fit();
                map
            }
        };
    }
    [
        bytes(from, TwoWayMap::<u64, V>::with_capacity, hashbrown::HashMap::<u64, V>::with_capacity),
        bytes(from, shrunk!(TwoWayMap<_, _>), shrunk!(hashbrown::HashMap<_, _>)),
    ]
}

/// Our time ÷ hashbrown's, for a map that is collected and dropped.
fn build_and_drop(len: usize, rounds: usize) -> f64 {
    fn turn<M: FromIterator<(u64, u64)>>(keys: &[u64]) -> (f64, u64) {
        let build = || drop(black_box(keys.iter().map(|&key| (key, key)).collect::<M>()));
        // The first build pays for pages, which the allocator may then keep.
        build();
        (timed(build).0, 0)
    }
    let keys = keys::numbered(0..len);
    heap::release_free_pages();
    let [ours, theirs] = race(rounds, |_, who| [turn::<TwoWayMap<_, _>>, turn::<hashbrown::HashMap<_, _>>][who](&keys));
    ours / theirs
}

pub(crate) fn run(options: &Options, report: &mut Report) {
    let (mut rows, mut all) = (Vec::new(), Vec::new());
    for from in options.entries(&[40_000, 300_000]) {
        let ([reserved, shrunk], wide) = (reserved_and_shrunk::<u64>(from), reserved_and_shrunk::<[u64; 9]>(from));
        let time = geometric_mean(doubling(from, 5).map(|len| build_and_drop(len, options.rounds(5))));
        rows.push([count(from)].into_iter().chain([reserved, wide[0], shrunk, wide[1], time].map(ratio)).collect());
        all.extend([[reserved, shrunk], wide]);
        report.ratio(format!("Build and drop from {} ÷ hashbrown", count(from)), time);
    }
    let header = ["From", "Reserved, 16 bytes", "80 bytes", "Shrunk, 16 bytes", "80 bytes", "Time to build and drop"];
    table("Sized tables ÷ hashbrown's", &header, &rows);
    report.ratio("Reserved memory ÷ hashbrown", geometric_mean(all.iter().map(|both| both[0])));
    report.ratio("Shrunk memory ÷ hashbrown", geometric_mean(all.iter().map(|both| both[1])));
    let (ours, theirs) = (StripedTwoWayMap::<u64, u64>::with_capacity, dashmap::DashMap::<u64, u64>::with_capacity);
    report.ratio("Reserved memory of a striped map ÷ dashmap", bytes(options.scaled(3_000_000), ours, theirs));
}
