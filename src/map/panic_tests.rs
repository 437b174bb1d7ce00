//! A panic at each successive call of user code, in every operation that makes such calls.

use crate::support::faults::{Call, Tracked, arm, disarm, live, survive, tick};
use crate::support::hashers::Quality;
use crate::{TwoWayMap, TwoWaySet};
use core::ops::Range;

type Map = TwoWayMap<Tracked, Tracked, Quality>;

const LEN: u64 = 24;

fn pairs(numbers: Range<u64>) -> impl Iterator<Item = (Tracked, Tracked)> {
    numbers.map(|n| (Tracked::new(n), Tracked::new(n)))
}

/// Segments of one row split or overflow within a few keys.
fn filled(quality: Quality, numbers: Range<u64>) -> Map {
    let mut map = Map::with_segment_rows(1, quality);
    pairs(numbers).for_each(|(key, value)| drop(map.insert(key, value)));
    map
}

fn ticking<T>(result: T) -> T {
    tick(Call::Closure);
    result
}

/// Runs `operation` once for each call that it makes, with a panic there. The keys in `kept` must survive.
fn inject(kept: Range<u64>, operation: impl Fn(&mut Map)) {
    let mut panics = 0;
    for (quality, call) in [Quality::Good, Quality::Constant].into_iter().flat_map(|q| Call::ALL.map(|c| (q, c))) {
        let start = filled(quality, 0..LEN);
        // Colliding keys are compared hundreds of times, all by the same few lines.
        let step = if (quality, call) == (Quality::Constant, Call::Eq) { 13 } else { 1 };
        for skip in (0..).step_by(step) {
            let before = live();
            let mut map = start.clone();
            arm(call, skip);
            let finished = survive(|| operation(&mut map)).is_some();
            disarm();

            let context = format!("{quality:?}, {call:?} number {skip}");
            map.check_invariants();
            assert_eq!(map.iter().count(), map.len(), "{context}");
            assert!(map.iter().all(|(key, value)| key.get() == value.get() && map.contains_key(key)), "{context}");
            assert!(kept.clone().all(|n| map.contains_key(&Tracked::new(n))), "{context} lost an entry");
            map.extend(pairs(1000..1003));
            drop(map);
            // As in std, a panicking destructor may leak. `Tracked` itself catches a second drop.
            assert!(live() == before || (call == Call::Drop && !finished), "{context} leaked");
            if finished {
                break;
            }
            panics += 1;
        }
    }
    assert!(panics > 0);
}

#[test]
fn a_failed_insert_loses_no_earlier_entry() {
    inject(0..LEN, |map| pairs(LEN - 2..2 * LEN).for_each(|(key, value)| drop(map.insert(key, value))));
}

#[test]
fn a_failed_extend_loses_no_earlier_entry() {
    inject(0..LEN, |map| map.extend(pairs(LEN - 2..2 * LEN).map(ticking)));
}

#[test]
fn a_failed_entry_loses_no_earlier_entry() {
    inject(0..LEN, |map| {
        for n in LEN - 2..LEN + 10 {
            map.entry(Tracked::new(n)).and_modify(|_| ticking(())).or_insert_with(|| ticking(Tracked::new(n)));
            map.entry_ref(&Tracked::new(n + 1)).or_insert_with_key(Tracked::clone);
            drop(map.try_insert(Tracked::new(n), Tracked::new(n)));
        }
    });
}

#[test]
fn a_failed_reserve_or_shrink_loses_no_entry() {
    inject(0..LEN, |map| {
        map.reserve(100);
        map.shrink_to(50);
        map.shrink_to_fit();
        map.try_reserve(40).unwrap();
    });
}

#[test]
fn a_failed_removal_loses_no_other_entry() {
    inject(8..LEN, |map| {
        for n in 0..4 {
            map.remove(&Tracked::new(n));
            map.entry(Tracked::new(n + 4)).and_replace_entry_with(|_, value| ticking((n < 2).then_some(value)));
        }
    });
}

#[test]
fn a_failed_retain_or_extract_if_loses_no_entry_that_it_keeps() {
    inject(12..LEN, |map| {
        map.retain(|key, _| ticking(key.get() >= 6));
        map.extract_if(|key, _| ticking(key.get() < 12)).for_each(drop);
    });
}

#[test]
fn a_failed_clone_or_comparison_leaves_the_source_alone() {
    inject(0..LEN, |map| assert!(map.clone() == *map));
}

#[test]
fn a_failed_clone_from_leaves_entries_under_the_hasher_that_placed_them() {
    for source in [filled(Quality::Identity, 5..8), filled(Quality::Identity, 0..LEN), filled(Quality::FourBit, 0..40)]
    {
        inject(0..0, |map| map.clone_from(&source));
    }
}

#[test]
fn a_failed_clear_or_drain_drops_nothing_twice() {
    inject(0..0, Map::clear);
    inject(0..0, |map| map.drain().take(5).for_each(|pair| drop(ticking(pair))));
    inject(0..0, |map| map.drain().for_each(|pair| drop(ticking(pair))));
}

#[test]
fn a_failed_drop_or_into_iter_drops_nothing_twice() {
    inject(0..0, |map| drop(core::mem::take(map)));
    inject(0..0, |map| core::mem::take(map).into_keys().take(5).for_each(|key| drop(ticking(key))));
    inject(0..0, |map| core::mem::take(map).into_values().for_each(|value| drop(ticking(value))));
}

#[test]
fn a_failed_set_operation_drops_nothing_twice() {
    let other: TwoWaySet<Tracked, Quality> = (4..12).map(Tracked::new).collect();
    inject(0..LEN, |map| {
        let mut set = TwoWaySet::with_segment_rows(1, *map.hasher());
        set.extend((0..8).map(Tracked::new));
        set.replace(Tracked::new(0));
        set.get_or_insert_with(&Tracked::new(20), |value| ticking(value.clone()));
        set ^= &other;
        set |= &other;
        set -= &(&set ^ &other);
        set &= &other;
        set.check_invariants();
    });
}
