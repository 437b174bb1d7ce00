//! `get_batch` and `contains_batch`, in tables small enough to be read directly and large enough to be pipelined.

use crate::support::allocator::measure;
use crate::support::hashers::Quality;
use std::cell::Cell;
use two_way_map::{TwoWayMap, TwoWaySet};

const CAPACITIES: [usize; 2] = [0, 500_000];

fn filled(capacity: usize, quality: Quality, len: u64) -> TwoWayMap<u64, u64, Quality> {
    let mut map = TwoWayMap::with_capacity_and_hasher(capacity, quality);
    (0..len).for_each(|n| assert_eq!(map.insert(n, !n), None));
    map
}

#[test]
fn a_batch_gives_what_get_gives() {
    let shapes = [(Quality::Good, 0), (Quality::Good, 5000), (Quality::Clustered, 600), (Quality::Constant, 60)];
    for (capacity, (quality, len)) in CAPACITIES.into_iter().flat_map(|c| shapes.map(|shape| (c, shape))) {
        let map = filled(capacity, quality, len);
        let mut random = fastrand::Rng::with_seed(len);
        for count in [0, 1, 15, 16, 17, 31, 32, 33, 64, 65, 1000] {
            let keys: Vec<u64> = (0..count).map(|_| random.u64(..=2 * len)).collect();
            let expected: Vec<_> = keys.iter().map(|key| map.get(key)).collect();
            let mut batch = map.get_batch(&keys);
            let mut found: Vec<_> = batch.by_ref().take(count / 3).collect();
            batch.for_each(|value| found.push(value));
            assert_eq!(found, expected, "{quality:?}, capacity {capacity}");
        }
    }
}

#[test]
fn a_batch_is_lazy_and_allocates_nothing() {
    for capacity in CAPACITIES {
        let (map, taken) = (filled(capacity, Quality::Good, 10), Cell::new(0));
        let endless = [3, 99].iter().cycle().inspect(|_| taken.set(taken.get() + 1));
        let ((), usage) = measure(|| {
            let mut batch = map.get_batch(endless);
            assert_eq!(taken.get(), 0);
            for answered in 1..=100 {
                assert_eq!(batch.next(), Some((answered % 2 == 1).then_some(&!3)));
                assert!(taken.get() <= answered + 32);
            }
        });
        assert_eq!(usage.allocations, 0);
        assert_eq!(taken.get() > 100, capacity > 0, "only the large table should be read ahead");
    }
}

#[test]
fn a_batch_knows_its_length_and_ends_for_good() {
    for capacity in CAPACITIES {
        let (map, keys) = (filled(capacity, Quality::Good, 10), [1; 70]);
        let mut batch = map.get_batch(&keys);
        for left in (0..=keys.len()).rev() {
            assert_eq!(batch.size_hint(), (left, Some(left)));
            assert_eq!(batch.next().is_some(), left > 0);
        }
        let mut stutter = [Some(&1), None, Some(&2)].into_iter();
        let mut batch = map.get_batch(std::iter::from_fn(|| stutter.next().flatten()));
        assert_eq!([batch.next(), batch.next(), batch.next()], [Some(Some(&!1)), None, None]);
    }
}

#[test]
fn a_batch_takes_borrowed_keys_and_its_results_outlive_them() {
    for capacity in [0, 100_000] {
        let mut map = TwoWayMap::with_capacity(capacity);
        map.insert("oak".to_string(), 1);
        let found: Vec<_> = {
            let text = String::from("elm oak");
            map.get_batch(text.split(' ')).collect()
        };
        assert_eq!(found, [None, Some(&1)]);

        let mut set = TwoWaySet::with_capacity(capacity);
        set.extend(map.into_keys());
        assert!(set.contains_batch(["oak", "elm", "oak"]).eq([true, false, true]));
    }
}
