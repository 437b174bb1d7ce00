//! Operations that meet on one key.

use crate::{Map, map_of, race, sorted_keys};

const KEY: u64 = 0x10;

/// Two reads under one pin, so that no fence comes between them.
fn get_twice(map: &Map) -> [Option<u64>; 2] {
    let pinned = map.pin();
    [(); 2].map(|()| pinned.get(&KEY).copied())
}

#[test]
fn get_against_the_first_insert() {
    race(
        || map_of(&[]),
        get_twice,
        |map| assert!(map.insert(KEY, 1).is_none()),
        |_, seen, ()| assert!(matches!(seen, [None, None | Some(1)] | [Some(1), Some(1)]), "{seen:?}"),
    );
}

#[test]
fn get_against_replace() {
    race(
        || map_of(&[KEY]),
        get_twice,
        |map| assert_eq!(map.insert(KEY, 1).as_deref(), Some(&KEY)),
        |_, seen, ()| assert!(matches!(seen, [Some(KEY), Some(KEY | 1)] | [Some(1), Some(1)]), "{seen:?}"),
    );
}

#[test]
fn get_against_remove_then_reinsert() {
    race(
        || map_of(&[KEY]),
        |map| {
            // One pin, as the fence of a second would order the two writes by itself.
            let _pinned = map.pin();
            assert!(map.remove(&KEY).is_some() && map.insert(KEY, 1).is_none());
        },
        get_twice,
        |_, (), seen| {
            let stage = |value| [Some(KEY), None, Some(1)].iter().position(|stage| *stage == value).unwrap();
            assert!(stage(seen[0]) <= stage(seen[1]), "{seen:?}");
        },
    );
}

#[test]
fn get_against_another_key_taking_its_slot() {
    race(
        || map_of(&[KEY]),
        get_twice,
        |map| assert!(map.remove(&KEY).is_some() && map.insert(0x110, 1).is_none()),
        |_, seen, ()| assert!(matches!(seen, [Some(KEY), Some(KEY) | None] | [None, None]), "{seen:?}"),
    );
}

#[test]
fn two_inserts_of_one_key() {
    race(
        || map_of::<u64>(&[0x110]),
        |map| map.insert(KEY, 1).map(|old| *old),
        |map| map.insert(KEY, 2).map(|old| *old),
        |map, first, second| {
            let outcome = (first, second, map.get_cloned(&KEY));
            assert!(matches!(outcome, (None, Some(1), Some(2)) | (Some(2), None, Some(1))), "{outcome:?}");
            assert_eq!((sorted_keys(map), map.len()), (vec![KEY, 0x110], 2));
        },
    );
}

#[test]
fn two_updates_of_one_key() {
    let add_one = |map: &Map| *map.update_or_insert_with(KEY, |count| count + 1, || KEY + 1);
    let setups: [fn() -> Map; 2] = [|| map_of(&[]), || map_of(&[KEY])];
    for setup in setups {
        race(setup, add_one, add_one, |map, first, second| {
            assert_eq!((first + second, map.get_cloned(&KEY)), (2 * KEY + 3, Some(KEY + 2)));
        });
    }
}

#[test]
fn remove_against_replace() {
    race(
        || map_of(&[KEY]),
        |map| map.remove(&KEY).map(|old| *old),
        |map| map.insert(KEY, 1).map(|old| *old),
        |map, removed, replaced| {
            let outcome = (removed, replaced, map.get_cloned(&KEY), map.len());
            assert!(matches!(outcome, (Some(KEY), None, Some(1), 1) | (Some(1), Some(KEY), None, 0)), "{outcome:?}");
        },
    );
}

#[test]
fn clear_against_insert() {
    race(
        || map_of(&[KEY]),
        |map| map.insert(KEY, 1).map(|old| *old),
        Map::clear,
        |map, replaced, ()| {
            let outcome = (replaced, map.get_cloned(&KEY), map.len());
            assert!(matches!(outcome, (Some(KEY), None, 0) | (None, Some(1), 1)), "{outcome:?}");
        },
    );
}

/// A thread that finds the entry gone, by whichever call, sees what the remover did before.
#[test]
fn an_absence_comes_after_the_removal() {
    type Flagged = Map<std::sync::Arc<loom::sync::atomic::AtomicBool>>;
    use std::sync::atomic::Ordering::Relaxed;
    fn setup(keys: &[u64]) -> Flagged {
        let (map, flag) = (Flagged::with_capacity_hasher_and_stripes(0, Default::default(), 1), Default::default());
        keys.iter().for_each(|&key| drop(map.insert(key, std::sync::Arc::clone(&flag))));
        map
    }
    fn flag_and_remove(map: &Flagged) {
        let entry = map.get(&KEY).unwrap();
        entry.store(true, Relaxed);
        map.remove(&KEY);
    }
    let by_len = |map: &Flagged| map.get(&KEY).is_none_or(|flag| !map.is_empty() || flag.load(Relaxed));
    race(|| setup(&[KEY]), by_len, flag_and_remove, |_, ordered, ()| assert!(ordered));
    let by_walk = |map: &Flagged| {
        let pinned = map.pin();
        pinned.iter().count() == 2 || pinned.get(&0x21).unwrap().load(Relaxed)
    };
    race(|| setup(&[KEY, 0x21]), by_walk, flag_and_remove, |_, ordered, ()| assert!(ordered));
}
