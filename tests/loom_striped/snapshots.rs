//! A snapshot's start and its cursor, against writers.

use crate::{FULL, Map, Quality, Value, add_to_zero, good, race, race_within, split};

/// The sum of a snapshot's values, and a thousand for each entry.
fn total(map: &Map) -> u64 {
    let snapshot = map.snapshot();
    let len = snapshot.len();
    let values: Vec<_> = snapshot.map(|(_, value)| value.get() + 1000).collect();
    assert_eq!(values.len(), len);
    values.iter().sum()
}

#[test]
fn a_snapshot_against_a_write() {
    race(|| good(2), [total, add_to_zero], |_, [sum, _]| assert!([2001, 2101].contains(&sum)));
    let replace = |map: &Map| (map.remove(&1), map.insert(1, Value::new(7)), 0).2;
    race(|| good(2), [total, replace], |_, [sum, _]| assert!([2001, 1000, 2007].contains(&sum)));
}

#[test]
fn a_snapshot_against_a_vacant_entry() {
    let fill = |map: &Map| map.entry(7).or_insert_with(|| Value::new(7)).add(1);
    race(|| good(1), [total, fill], |_, [sum, _]| assert!([1000, 2008].contains(&sum)));
}

#[test]
fn a_snapshot_against_a_stripe_that_is_being_made() {
    let insert_two = |map: &Map| (map.insert(0, Value::new(1)), map.insert(1, Value::new(2)), 0).2;
    let unmade = || Map::with_capacity_hasher_and_stripes(0, Quality::Good, 2);
    race(unmade, [total, insert_two], |_, [sum, _]| assert!([0, 1001, 2003].contains(&sum)));
}

#[test]
fn a_snapshot_against_a_transfer() {
    let transfer = |map: &Map| map.get_disjoint_mut([&0, &1]).map(|guard| guard.unwrap().add(10))[0];
    let two_stripes = || {
        let mut map = Map::with_segment_rows(1, Quality::Good, 2);
        map.extend([0, 1].map(|key| (key, Value::new(key))));
        map
    };
    for setup in [|| good(2), two_stripes] as [fn() -> Map; 2] {
        race(setup, [total, transfer], |_, [sum, _]| assert!([2001, 2021].contains(&sum)));
    }
}

#[test]
fn a_snapshots_cursor_against_a_write_and_a_split() {
    const BEFORE: u64 = FULL * 1000 + FULL * (FULL - 1) / 2;
    const STATES: [u64; 4] = [BEFORE, BEFORE + 1000 + FULL, BEFORE + 2001 + 2 * FULL, BEFORE + 2101 + 2 * FULL];
    race_within(
        2,
        || good(FULL),
        [total, |map| split(map) + add_to_zero(map)],
        |_, [sum, _]| assert!(STATES.contains(&sum)),
    );
}
