//! Resumable scans.

use crate::support::faults::{Call, arm, survive, tick};
use crate::support::hashers::Quality;
use crate::support::scans::Scan;
use std::collections::BTreeSet;
use two_way_map::{Cursor, TwoWayMap, TwoWaySet};

/// Entries this large get small segments, so that a scan of a few thousand has several steps.
type Wide = TwoWayMap<u64, [u8; 128], Quality>;

fn wide(quality: Quality, len: u64) -> Wide {
    let mut map = Wide::with_hasher(quality);
    (0..len).for_each(|key| _ = map.insert(key, [0; 128]));
    map
}

/// The keys of each step from `cursor` to the end.
fn steps<V>(map: &TwoWayMap<u64, V, Quality>, cursor: Cursor) -> Vec<Vec<u64>> {
    let (mut next, mut steps) = (Some(cursor), Vec::new());
    while let Some(cursor) = next {
        let mut keys = Vec::new();
        next = map.scan(cursor, |&key, _| keys.push(key));
        steps.push(keys);
        assert!(steps.len() < 1000, "the scan does not end");
    }
    steps
}

#[test]
fn a_key_that_stays_is_met_exactly_once_whatever_happens_between_steps() {
    let qualities = [Quality::Good, Quality::Identity, Quality::HighBitsOnly, Quality::Clustered, Quality::FourBit];
    for (seed, quality) in (0..).zip(qualities.repeat(2)) {
        let scale = if matches!(quality, Quality::Clustered | Quality::FourBit) { 1500 } else { 4000 };
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut map, mut model) = (wide(quality, scale), BTreeSet::from_iter(0..scale));
        let mut scan = Scan::default();
        for _ in 0..40 {
            if random.bool() {
                scan.step(model.iter().copied(), |cursor, meet| map.scan(cursor, |&key, _| meet(key)));
            } else {
                let doomed = random.u64(..16);
                let met = scan.step(model.iter().copied(), |cursor, meet| {
                    map.scan_retain(cursor, |&key, _| {
                        meet(key);
                        key % 16 != doomed
                    })
                });
                met.iter().filter(|&key| key % 16 == doomed).for_each(|key| assert!(model.remove(key)));
            }
            match random.u8(..8) {
                0..3 => {
                    for key in (0..random.u64(..scale)).map(|_| random.u64(..2 * scale)) {
                        assert_eq!(map.insert(key, [0; 128]).is_none(), model.insert(key));
                    }
                }
                3 | 4 => {
                    let share = random.u64(2..8);
                    model.retain(|key| random.u64(..share) == 0 || map.remove(key).is_none());
                    map.shrink_to(random.usize(..500));
                }
                5 => map.reserve(random.usize(..30_000)),
                6 => _ = (0..random.u8(..)).all(|_| map.shrink_step()),
                _ => map = map.clone(),
            }
            assert_eq!(map.len(), model.len());
            scan.forget_absent(|key| model.contains(&key));
        }
        assert!(scan.completed >= 2, "{quality:?}: {} scans", scan.completed);
    }
}

#[test]
fn a_scan_goes_on_in_a_map_that_has_shrunk_to_one_segment() {
    let mut map = wide(Quality::Good, 5000);
    let mut met = Vec::new();
    let cursor = map.scan(Cursor::default(), |&key, _| met.push(key)).unwrap();
    map.retain(|key, _| key % 50 == 0);
    map.shrink_to_fit();
    met.retain(|key| key % 50 == 0);
    assert!((1..100).contains(&met.len()));
    let mut rest = steps(&map, cursor).concat();
    assert_eq!(map.scan_retain(cursor, |_, _| false), None);
    assert_eq!(BTreeSet::from_iter(map.keys()), BTreeSet::from_iter(&met));
    rest.extend(met);
    rest.sort_unstable();
    assert!(rest.into_iter().eq((0..5000).step_by(50)));
}

#[test]
fn a_step_visits_at_most_4096_entries_and_most_steps_visit_many() {
    for (capacity, len) in [(0, 4097), (0, 29_000), (0, 40_000), (28_000, 28_224), (500_000, 20_000)] {
        let mut map = TwoWayMap::with_capacity_and_hasher(capacity, Quality::Good);
        (0..len).for_each(|key| _ = map.insert(key, ()));
        let sizes = Vec::from_iter(steps(&map, Cursor::default()).iter().map(Vec::len));
        assert_eq!(sizes.iter().sum::<usize>(), map.len());
        assert!(sizes.iter().all(|&size| size <= 4096) && sizes.len() <= map.len() / 1000, "{sizes:?}");
    }
}

#[test]
fn a_step_in_a_nearly_empty_map_passes_a_bounded_part_of_it() {
    let mut map = TwoWayMap::with_capacity_and_hasher(1_000_000, Quality::Good);
    map.insert(1, ());
    assert!(steps(&map, Cursor::default()).len() >= 8);
}

#[test]
fn a_scan_ends_though_the_map_grows_by_more_than_each_step_visits() {
    let (mut map, mut next, mut met) = (wide(Quality::Good, 3000), Some(Cursor::default()), 0);
    while let Some(cursor) = next {
        next = map.scan(cursor, |&key, _| met += u32::from(key < 3000));
        let len = map.len() as u64;
        map.extend((len..len + 1100).map(|key| (key, [0; 128])));
        assert!(len < 100_000, "the scan does not end");
    }
    assert_eq!(met, 3000);
}

#[test]
fn any_number_is_a_cursor_from_which_no_key_is_met_twice() {
    assert_eq!(u64::from(Cursor::default()), 0);
    let mut random = fastrand::Rng::with_seed(1);
    for map in [wide(Quality::Good, 0), wide(Quality::Good, 5), wide(Quality::Good, 2000), wide(Quality::FourBit, 300)]
    {
        let numbers = (0..64).flat_map(|bits| [1 << bits, u64::MAX >> bits, random.u64(..) >> bits]);
        for number in numbers.step_by(2) {
            assert_eq!(u64::from(Cursor::from(number)), number);
            let (mut copy, mut met) = (map.clone(), steps(&map, number.into()).concat());
            let mut next = Some(Cursor::from(number));
            while let Some(cursor) = next {
                next = copy.scan_retain(cursor, |_, _| false);
            }
            met.extend(copy.keys());
            met.sort_unstable();
            assert!(met.into_iter().eq(0..map.len() as u64), "from {number}");
        }
    }
}

#[test]
fn a_step_that_panicked_can_be_done_again() {
    let (mut map, mut next) = (wide(Quality::Clustered, 2000), Some(Cursor::default()));
    let mut keep = |key: &u64, value: &mut [u8; 128]| {
        tick(Call::Closure);
        value[0] = 1;
        key.is_multiple_of(3)
    };
    while let Some(cursor) = next {
        arm(Call::Closure, 100);
        assert_eq!(survive(|| map.scan_retain(cursor, &mut keep)), None);
        next = map.scan_retain(cursor, &mut keep);
    }
    assert!(map.len() == 667 && (0..2000).step_by(3).all(|key| map[&key][0] == 1));
}

#[test]
fn a_set_is_scanned_as_a_map_is() {
    let (mut set, mut scan) = (TwoWaySet::<u64, Quality>::from_iter(0..10_000), Scan::default());
    while scan.completed == 0 {
        scan.step(set.iter().copied(), |cursor, meet| set.scan(cursor, |&value| meet(value)));
        set.reserve(set.capacity());
    }
}
