//! The parallel comparisons and combinations give what the sequential ones do.

use crate::transcript::Labelled;
use rayon::prelude::*;
use two_way_map::{TwoWayMap, TwoWaySet};

fn sorted<'a>(values: impl IntoIterator<Item = &'a Labelled>) -> Vec<u32> {
    let mut numbers = Vec::from_iter(values.into_iter().map(|value| value.0));
    numbers.sort_unstable();
    numbers
}

#[test]
fn parallel_set_operations_agree_with_sequential_ones() {
    let ranges = [0..0, 0..3, 1..4, 0..5000, 4000..7000];
    for (left, right) in ranges.iter().flat_map(|left| ranges.iter().map(move |right| (left, right))) {
        let a: TwoWaySet<_> = left.clone().map(|n| Labelled(n, "a")).collect();
        let b: TwoWaySet<_> = right.clone().map(|n| Labelled(n, "b")).collect();
        assert_eq!(sorted(Vec::from_par_iter(a.par_union(&b))), sorted(a.union(&b)));
        assert_eq!(sorted(Vec::from_par_iter(a.par_difference(&b))), sorted(a.difference(&b)));
        assert_eq!(sorted(Vec::from_par_iter(a.par_intersection(&b))), sorted(a.intersection(&b)));
        assert_eq!(sorted(Vec::from_par_iter(a.par_symmetric_difference(&b))), sorted(a.symmetric_difference(&b)));
        assert_eq!(
            [a.par_is_disjoint(&b), a.par_is_subset(&b), a.par_is_superset(&b), a.par_eq(&b)],
            [a.is_disjoint(&b), a.is_subset(&b), a.is_superset(&b), a == b]
        );
        // Of equal values, these yield the ones that hashbrown's do.
        assert!(a.par_intersection(&b).all(|value| value.1 == "a"));
        let larger = if a.len() > b.len() { "a" } else { "b" };
        assert!(
            a.par_union(&b).filter(|value| a.contains(*value) && b.contains(*value)).all(|value| value.1 == larger)
        );
    }
}

#[test]
fn maps_are_equal_in_parallel_only_with_the_same_keys_and_values() {
    let map: TwoWayMap<u32, u32> = (0..5000).map(|n| (n, n)).collect();
    let mut other: TwoWayMap<u32, u32> = (0..5000).rev().map(|n| (n, n)).collect();
    assert!(map.par_eq(&other));
    other.insert(7, 0);
    assert!(!map.par_eq(&other));
    other.extend([(7, 7), (5000, 0)]);
    assert!(!map.par_eq(&other) && !other.par_eq(&map));
}
