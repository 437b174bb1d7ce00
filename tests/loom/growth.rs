//! Readers and writers against a split, a doubling of the directory and an overflow block.

use crate::{Map, map_of, race, sorted_keys};

/// The old keys are found, and so is the new one or nothing.
fn get_each(map: &Map, old: &[u64], new: u64) {
    let pinned = map.pin();
    assert!(pinned.get(&new).is_none_or(|&value| value == new));
    assert!(old.iter().all(|key| pinned.get(key) == Some(key)));
}

/// Iteration meets each old key once, and the new one at most once.
fn meet_each(map: &Map, old: &[u64], new: u64) {
    let keys = sorted_keys(map);
    assert_eq!(keys.strip_suffix(&[new]).unwrap_or(&keys), old);
}

/// Makes the models of `get` and of iteration against one insert, which must change the number of buckets as stated.
macro_rules! against {
    ($name:ident: $old:expr, then $new:expr, buckets $before:literal to $after:literal) => {
        mod $name {
            use super::*;

            fn run(read: fn(&Map)) {
                let setup = || {
                    let map = map_of(&$old);
                    assert_eq!(map.chain_stats().buckets(), $before);
                    map
                };
                let insert = |map: &Map| assert!(map.insert($new, $new).is_none());
                race(setup, read, insert, |map, (), ()| assert_eq!(map.chain_stats().buckets(), $after));
            }

            #[test]
            fn get() {
                run(|map| get_each(map, &$old, $new));
            }

            #[test]
            fn iteration() {
                run(|map| meet_each(map, &$old, $new));
            }
        }
    };
}

// The small segment is enlarged first.
against!(doubling: [0x10, 0x21], then 0x30, buckets 2 to 8);
// The directory already has four positions, two of which name the segment of the odd keys.
against!(split: [0x10, 0x21, 0x32, 0x40, 0x53], then 0x61, buckets 12 to 16);
// A split cannot part these keys, so the last one goes to a new overflow block of a visible segment.
against!(overflow: [0x10, 0x20], then 0x30, buckets 2 to 8);
// The split copies a block, and the insert adds another.
against!(more_overflow: [0x10, 0x20, 0x30], then 0x40, buckets 8 to 12);

#[test]
fn get_and_iteration_against_a_split_in_four() {
    let reserve = |map: &Map| map.reserve(1);
    let read = |map: &Map| assert!(map.contains_key(&0x23) && sorted_keys(map) == [0x10, 0x23]);
    race(|| map_of(&[0x10, 0x23]), read, reserve, |map, (), ()| assert_eq!(map.chain_stats().buckets(), 16));
}

#[test]
fn update_against_a_split() {
    race(
        || map_of(&[0x10, 0x21]),
        |map: &Map| assert!(map.update(0x21, |value| value + 1).is_some()),
        |map| assert!(map.insert(0x30, 0x30).is_none()),
        |map, (), ()| assert_eq!((map.get_cloned(&0x21), sorted_keys(map)), (Some(0x22), vec![0x10, 0x21, 0x30])),
    );
}

#[test]
fn get_against_a_longer_list_of_chunks() {
    // A chunk has two cells and the first list has room for three chunks. The pin keeps cells from being reused.
    let setup = || {
        let map: Map = map_of(&[0x10]);
        let pinned = map.pin();
        (0..5).for_each(|_| drop(map.insert(0x10, 0x10)));
        drop(pinned);
        map
    };
    race(setup, |map| get_each(map, &[0x10], 0x21), |map| drop(map.insert(0x21, 0x21)), |_, (), ()| ());
}
