//! Updates, comparisons and set operations, in tables small enough to be read directly and large enough to look ahead.

use crate::support::faults::{Call, Tracked, arm, disarm, live, survive, tick};
use crate::support::hashers::Quality;
use crate::transcript::Labelled;
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use two_way_map::map::Entry;
use two_way_map::{TwoWayMap, TwoWaySet};

const LARGE: usize = 500_000;
const SHAPES: [(Quality, u64); 3] = [(Quality::Good, 3000), (Quality::Clustered, 400), (Quality::Constant, 40)];

fn shapes() -> impl Iterator<Item = (usize, Quality, u64)> {
    [0, LARGE].into_iter().flat_map(|capacity| SHAPES.map(|(quality, keys)| (capacity, quality, keys)))
}

#[test]
fn only_a_large_map_looks_ahead_and_by_at_most_32_items() {
    for capacity in [0, LARGE] {
        let (mut map, taken, mut lead) = (TwoWayMap::with_capacity(capacity), Cell::new(0), 0);
        map.entry_batch((0..200_u64).map(|n| (n, n)).inspect(|_| taken.set(taken.get() + 1)), |entry, n| {
            lead = lead.max(taken.get() - *entry.or_insert(n) - 1);
        });
        assert!(lead <= 32 && (lead > 0) == (capacity > 0), "{lead}");
    }
}

#[test]
fn entry_batch_gives_what_a_loop_gives() {
    for (capacity, quality, keys) in shapes() {
        let (mut map, mut model) = (TwoWayMap::with_capacity_and_hasher(capacity, quality), BTreeMap::new());
        let mut random = fastrand::Rng::with_seed(keys);
        for (count, range) in
            [0, 1, 8, 9, 32, 33, 34, 65, 2000].into_iter().flat_map(|count| [(count, 3), (count, keys)])
        {
            let (items, mut turn) = (Vec::from_iter((0..count).map(|n| (random.u64(..range), n))), 0);
            map.entry_batch(items.clone(), |entry, n: usize| {
                assert_eq!((*entry.key(), n), items[turn]);
                turn += 1;
                match (model.remove(entry.key()), entry) {
                    (old, Entry::Occupied(entry)) if n.is_multiple_of(3) => assert_eq!(Some(entry.remove()), old),
                    (old, entry) => {
                        let key = *entry.key();
                        assert_eq!(matches!(entry, Entry::Occupied(_)), old.is_some());
                        *entry.or_default() += n as u64;
                        model.insert(key, old.unwrap_or(0) + n as u64);
                    }
                }
            });
            assert_eq!((turn, map.len()), (count, model.len()));
        }
        assert_eq!(BTreeMap::from_iter(map), model);
    }
}

#[test]
fn extend_keeps_the_first_key_and_the_last_value_while_segments_split() {
    // Entries of this size make a map look ahead from some 8,000 on.
    let pairs = (0..60_000).map(|n| (Labelled(n / 3, ["first", "second", "third"][n as usize % 3]), [n; 20]));
    let mut grown = TwoWayMap::with_hasher(Quality::Good);
    grown.extend(pairs.clone().filter(|_| true));
    for map in [grown, pairs.collect()] {
        assert_eq!(map.len(), 20_000);
        for n in 0..20_000 {
            let (key, value) = map.get_key_value(&Labelled(n, "")).unwrap();
            assert_eq!((key.1, value[0]), ("first", 3 * n + 2));
        }
    }
}

#[test]
fn a_batch_takes_nothing_from_an_iterator_that_has_ended() {
    for (capacity, len) in [(0, 50), (LARGE, 1), (LARGE, 50)] {
        let mut stutter = (0..len).map(Some).chain([None, Some(99)]);
        let mut set = TwoWaySet::<u64>::with_capacity(capacity);
        set.extend(std::iter::from_fn(|| stutter.next().flatten()));
        assert_eq!((set.len() as u64, stutter.next()), (len, Some(Some(99))));
    }
}

/// Runs `update` on 100 pairs with a panic in one call or another of this kind. Each time, the map must be left with the
/// pairs before the one whose turn it was: exactly what a loop leaves.
fn assert_panics_leave_what_a_loop_does(
    call: Call,
    update: impl Fn(&mut TwoWayMap<Tracked, u64, Quality>, &mut dyn Iterator<Item = (Tracked, u64)>),
) {
    let mut map = TwoWayMap::with_capacity_and_hasher(100_000, Quality::Good);
    for skip in [0, 1, 2, 31, 32, 33, 34, 70, 99] {
        map.clear();
        // Only a key that is present is compared.
        map.extend((0..100).filter(|_| call == Call::Eq).map(|n| (Tracked::new(n), 0)));
        arm(call, skip);
        assert_eq!(survive(|| update(&mut map, &mut (0..100).map(|n| (Tracked::new(n), 1)))), None);
        assert!(!disarm());
        let done = BTreeSet::from_iter(map.iter().filter(|&(_, &value)| value == 1).map(|(key, _)| key.get()));
        assert!(done.into_iter().eq(0..skip as u64), "{call:?} number {skip}");
        assert_eq!(live(), map.len());
    }
}

#[test]
fn a_panic_in_extend_leaves_what_a_loop_does() {
    for call in [Call::Closure, Call::Hash, Call::Eq] {
        assert_panics_leave_what_a_loop_does(call, |map, pairs| map.extend(pairs.inspect(|_| tick(Call::Closure))));
    }
}

#[test]
fn a_panic_in_entry_batch_leaves_what_a_loop_does() {
    for call in [Call::Closure, Call::Hash, Call::Eq] {
        assert_panics_leave_what_a_loop_does(call, |map, items| {
            map.entry_batch(items.inspect(|_| tick(Call::Closure)), |entry, value| _ = entry.insert_entry(value));
        });
    }
    assert_panics_leave_what_a_loop_does(Call::Closure, |map, items| {
        map.entry_batch(items, |entry, value| {
            tick(Call::Closure);
            entry.insert_entry(value);
        });
    });
}

#[test]
#[cfg(feature = "std")]
fn a_second_panic_among_the_waiting_items_does_not_abort() {
    // A loop would have stopped at the first of these, and never met the second.
    let mut map = TwoWayMap::<u64, u64>::with_capacity(LARGE);
    let fail = |n: u64| std::panic::resume_unwind(Box::new(n));
    let items = (0..100).map(|n| if n == 60 { fail(n) } else { (n, n) });
    let batch = || map.entry_batch(items, |entry, n| _ = entry.or_insert(if n == 50 { fail(n).0 } else { n }));
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(batch)).is_err());
    assert_eq!(map.len(), 50);
}

#[test]
fn equality_notices_one_changed_value_or_key() {
    for (capacity, quality, len) in shapes() {
        let mut map = TwoWayMap::with_capacity_and_hasher(capacity, quality);
        map.extend((0..len).map(|n| (n, n)));
        let mut other: TwoWayMap<u64, u64, Quality> = (0..len).map(|n| (n, n)).collect();
        let both_ways = |other: &TwoWayMap<_, _, _>| [*other == map, map == *other];
        for key in (0..len).step_by(len as usize / 5) {
            assert_eq!(both_ways(&other), [true; 2]);
            other.insert(key, len);
            assert_eq!(both_ways(&other), [false; 2]);
            other.remove(&key);
            other.insert(len, key);
            assert_eq!(both_ways(&other), [false; 2]);
            other.remove(&len);
            other.insert(key, key);
        }
    }
}

#[test]
fn set_operations_give_what_ordered_sets_give() {
    /// Takes some values one by one and folds the rest, with each size hint checked.
    fn walked<'a>(mut values: impl Iterator<Item = &'a u64> + Clone) -> Vec<u64> {
        let mut left = values.clone().count();
        let mut seen = Vec::new();
        for _ in 0..left.min(70) {
            let (low, high) = values.size_hint();
            assert!(low <= left && high.is_none_or(|high| left <= high));
            seen.extend(values.next());
            left -= 1;
        }
        assert_eq!(values.clone().count(), left);
        values.for_each(|&value| seen.push(value));
        seen.sort_unstable();
        seen
    }
    let listed = |set: BTreeSet<u64>| Vec::from_iter(set);
    for (quality, len) in [(Quality::Good, 900), (Quality::Clustered, 200)] {
        let models = [(0..len).collect(), (len / 2..2 * len).collect(), (0..len / 3).collect(), BTreeSet::new()];
        let sets = models.each_ref().map(|model| {
            let mut set =
                TwoWaySet::with_capacity_and_hasher(if model.len() as u64 == len / 3 { 0 } else { LARGE }, quality);
            set.extend(model);
            set
        });
        for ((a, x), (b, y)) in sets.iter().zip(&models).flat_map(|a| sets.iter().zip(&models).map(move |b| (a, b))) {
            assert_eq!(walked(a.intersection(b)), listed(x & y));
            assert_eq!(walked(a.difference(b)), listed(x - y));
            assert_eq!(walked(a.union(b)), listed(x | y));
            assert_eq!(walked(a.symmetric_difference(b)), listed(x ^ y));
            let assigned = |assign: fn(&mut TwoWaySet<u64, Quality>, &TwoWaySet<u64, Quality>)| {
                let mut result = a.clone();
                assign(&mut result, b);
                assert!(result.iter().all(|value| result.contains(value)));
                BTreeSet::from_iter(result)
            };
            assert_eq!([assigned(|a, b| *a &= b), assigned(|a, b| *a -= b)], [x & y, x - y]);
            assert_eq!([assigned(|a, b| *a |= b), assigned(|a, b| *a ^= b)], [x | y, x ^ y]);
            assert_eq!(
                [a.is_subset(b), a.is_superset(b), a.is_disjoint(b), a == b],
                [x.is_subset(y), x.is_superset(y), x.is_disjoint(y), x == y]
            );
        }
    }
}
