//! The lock-free map under Miri's defaults, as in a user's `cargo miri test`. It passes without Miri too.

mod support;

use support::hashers::Quality;
use two_way_map::ConcurrentTwoWayMap;

fn one_stripe<V>(quality: Quality) -> ConcurrentTwoWayMap<u32, V, Quality> {
    ConcurrentTwoWayMap::with_capacity_hasher_and_stripes(0, quality, 1)
}

/// Outside Miri, a thread gets a handle to crossbeam-epoch after about a thousand calls on a map of this size.
#[test]
fn a_long_run_of_inserts_reads_and_removals() {
    let map = one_stripe(Quality::Good);
    for key in 0..600 {
        assert!(map.insert(key, Box::new(key)).is_none() && **map.get(&key).unwrap() == key);
        if key % 4 == 3 {
            assert_eq!(**map.remove(&(key - 1)).unwrap(), key - 1);
        }
    }
    map.reclaim();
    assert_eq!(map.len(), 450);
}

#[test]
fn a_reference_outlasts_the_removal_of_its_entry_by_another_thread() {
    let map = one_stripe(Quality::Good);
    map.insert(0, Box::new(7));
    let held = map.get(&0).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| (0..60).for_each(|key| _ = map.insert(key % 30, Box::new(key))));
        assert!((0..40).all(|_| map.contains_key(&0)));
    });
    assert_eq!((**held, map.len()), (7, 30));
}

#[test]
fn colliding_keys_are_iterated_shrunk_and_moved_out() {
    let mut map = one_stripe(Quality::Constant);
    (0..30).for_each(|key| _ = map.insert(key, key));
    map.retain(|key, _| key % 3 != 0);
    assert_eq!(map.iter().count(), 20);
    map.shrink_to_fit();
    assert_eq!(map.into_iter().filter(|(key, value)| key == value).count(), 20);
}
