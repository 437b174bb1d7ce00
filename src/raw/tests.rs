//! Random operations against std's map, with segments so small that they split and overflow all the time.

#![deny(unsafe_code)]

use super::geometry::MAX_SLOTS;
use super::operations::find::Chains;
use super::operations::insert::may_move;
use super::operations::inspect;
use super::policy::sizes::Shape;
use super::{Cursor, Entry, Hashing, RawTable as Table};
use crate::hash::Placement;
use crate::support::faults::{self, Tracked};
use crate::support::hashers::{Quality, seeded};
use core::cell::Cell;
use core::hash::BuildHasher;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use std::collections::{HashMap, HashSet};
use std::vec::Vec;

fn segments<T>(table: &Table<T>) -> usize {
    table.storage().directory().map_or(1, |directory| directory.runs().used())
}

#[derive(Clone, Debug)]
enum Op {
    Pop,
    ShrinkSteps(usize),
    /// One step of the scan that is under way, which removes the multiples of this.
    Scan(u64),
    Insert(u64),
    Remove(u64),
    Replace(u64),
    RetainAllBut(u64),
    Reserve(usize),
    ShrinkTo(usize),
    CloneFrom,
    Drain(usize),
    Clear,
}

fn op() -> impl Strategy<Value = Op> {
    let key = || 0..300_u64;
    prop_oneof![
        600 => key().prop_map(Op::Insert),
        200 => key().prop_map(Op::Remove),
        50 => key().prop_map(Op::Replace),
        4 => (1..6_u64).prop_map(Op::RetainAllBut),
        4 => (0..60_usize).prop_map(Op::Reserve),
        4 => (0..60_usize).prop_map(Op::ShrinkTo),
        20 => Just(Op::Pop),
        10 => (1..6_usize).prop_map(Op::ShrinkSteps),
        30 => (2..20_u64).prop_map(Op::Scan),
        4 => Just(Op::CloneFrom),
        1 => (0..60_usize).prop_map(Op::Drain),
        1 => Just(Op::Clear),
    ]
}

/// Inserts a key if it is new, and checks that it then joins the shorter chain, or the left of two equal ones.
fn insert_checking_the_choice<T>(
    table: &mut Table<T>,
    entry: T,
    place: impl Fn(&T) -> Placement + Copy,
    same: impl Fn(&T, &T) -> bool,
) -> bool {
    let at = place(&entry);
    let Entry::Vacant(vacant) = table.entry(at, |other| same(other, &entry), place, Hashing::Anytime) else {
        return false;
    };
    let address: *const T = vacant.insert(entry).get();
    let (storage, chains) = (table.storage(), Chains::of(table.storage(), at));
    // A free inline slot is taken before any in an overflow block, however long its chain.
    if storage.slots() > crate::cpu::LANES && !storage.has_overflow() {
        let [left, right] = [chains.left(), chains.right()].map(|bucket| {
            let entries = inspect::chain(storage, chains.segment, bucket);
            entries.map(|(_, slot)| slot.entry.cast::<T>().as_ptr().cast_const()).collect::<Vec<_>>()
        });
        if left.contains(&address) {
            assert!(left.len() - 1 <= right.len(), "joined the longer, left chain");
        } else {
            assert!(right.contains(&address) && right.len() <= left.len(), "joined the right wrongly");
        }
    }
    true
}

/// The addresses of the entries that an insert for `at` is sure to leave where they are. The striped map relies on it.
fn out_of_reach<V>(
    table: &Table<(u64, V)>,
    at: Placement,
    place: impl Fn(&(u64, V)) -> Placement,
) -> HashMap<u64, *const (u64, V)> {
    let stays = |entry: &&_| !may_move(table.storage(), at, table.storage().segment_at(place(entry).position()));
    table.iter().filter(stays).map(|entry| (entry.0, &raw const *entry)).collect()
}

/// Runs `ops` on a table and on std's map, and tells whether a segment split and whether one overflowed.
fn run(hasher: Quality, rows: usize, ops: &[Op]) -> (bool, bool) {
    let place = |(key, _): &(u64, Tracked)| Placement::of(&hasher, key);
    let (mut table, mut spare) = (Table::<(u64, Tracked)>::with_segment_rows(rows), Table::with_segment_rows(rows));
    let mut model = HashMap::new();
    let (mut split, mut overflowed) = (false, false);
    // The keys that the scan must still meet, and those that it has met.
    let (mut cursor, mut due, mut met) = (Cursor::default(), HashSet::<u64>::new(), HashSet::new());
    for (step, op) in (0..).zip(ops) {
        let (before, capacity) = (segments(&table), table.capacity());
        match *op {
            Op::Pop => match table.pop() {
                Some((key, value)) => assert_eq!(model.remove(&key), Some(value.get())),
                None => assert!(model.is_empty()),
            },
            Op::ShrinkSteps(steps) => {
                (0..steps).for_each(|_| _ = table.shrink_step());
                assert!(segments(&table) <= before && (table.len()..=capacity).contains(&table.capacity()));
            }
            Op::Scan(n) => {
                let next = table.scan_retain(cursor, place, |(key, _)| {
                    assert!(met.insert(*key), "{key} was met twice");
                    due.remove(key);
                    *key % n != 0 || model.remove(key).is_none()
                });
                cursor = next.unwrap_or_default();
                if next.is_none() {
                    assert_eq!(due, HashSet::new(), "these were missed");
                    (due, met) = (model.keys().copied().collect(), HashSet::new());
                }
            }
            Op::Insert(key) => {
                let staying = out_of_reach(&table, Placement::of(&hasher, &key), place);
                let new = insert_checking_the_choice(&mut table, (key, Tracked::new(step)), place, |a, b| a.0 == b.0);
                assert!(
                    table.iter().filter(|&it| staying.get(&it.0) == Some(&&raw const *it)).count() == staying.len()
                );
                assert_eq!(new, !model.contains_key(&key));
                model.entry(key).or_insert(step);
                assert_eq!(table.capacity() == capacity, table.len() <= capacity);
                split |= segments(&table) > before;
            }
            Op::Remove(key) => {
                let removed = table.remove(Placement::of(&hasher, &key), |entry| entry.0 == key);
                assert_eq!(removed.map(|(_, value)| value.get()), model.remove(&key));
            }
            Op::Replace(key) => {
                match table.entry(Placement::of(&hasher, &key), |entry| entry.0 == key, place, Hashing::Anytime) {
                    Entry::Occupied(occupied) => {
                        let (old, vacant) = occupied.remove();
                        vacant.insert((key, Tracked::new(step)));
                        assert_eq!(Some(old.1.get()), model.insert(key, step));
                    }
                    Entry::Vacant(_) => assert!(!model.contains_key(&key)),
                }
            }
            Op::RetainAllBut(n) => {
                table.retain(|(key, _)| *key % n != 0);
                model.retain(|key, _| key % n != 0);
            }
            Op::Reserve(n) => {
                table.reserve(n, place, Hashing::Anytime);
                assert!(table.capacity() >= table.len() + n);
            }
            Op::ShrinkTo(n) => {
                table.shrink_to(n, place);
                assert!((n.min(capacity)..=capacity).contains(&table.capacity()));
            }
            Op::CloneFrom => {
                spare.clone_from(&table);
                assert!(spare.iter().eq(table.iter()));
                core::mem::swap(&mut table, &mut spare);
            }
            Op::Drain(n) => {
                table.drain().take(n).for_each(|(key, value)| assert_eq!(model.remove(&key), Some(value.get())));
                model.clear();
            }
            Op::Clear => {
                table.clear();
                model.clear();
            }
        }
        due.retain(|key| model.contains_key(key));
        assert_eq!((table.len(), table.len() + spare.len()), (model.len(), faults::live()));
        if step % 16 == 0 || segments(&table) != before {
            table.check_invariants(place);
        }
        overflowed |= table.storage().has_overflow();
    }
    assert_eq!(table.chain_stats().entries(), model.len());
    for key in 0..300 {
        let found = table.find(Placement::of(&hasher, &key), |entry| entry.0 == key);
        assert_eq!(found.map(|(_, value)| value.get()), model.get(&key).copied());
    }
    assert_eq!(table.into_iter().map(|(key, value)| (key, value.get())).collect::<HashMap<_, _>>(), model);
    (split, overflowed)
}

#[test]
fn random_operations_agree_with_std_under_every_hasher() {
    for hasher in Quality::ALL {
        let config = Config { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
        let (splits, overflows) = (Cell::new(0), Cell::new(0));
        let cases = (0..3_u32, prop::collection::vec(op(), 0..700));
        let result = TestRunner::new(config).run(&cases, |(rows, ops)| {
            let (split, overflowed) = run(hasher, 1 << rows, &ops);
            splits.set(splits.get() + u32::from(split));
            overflows.set(overflows.get() + u32::from(overflowed));
            Ok(())
        });
        result.unwrap_or_else(|failure| panic!("{hasher:?}: {failure}"));
        assert!(splits.get() > 0, "{hasher:?} reached no split");
        if matches!(hasher, Quality::FourBit | Quality::Clustered | Quality::Constant) {
            assert!(overflows.get() > 0, "{hasher:?} reached no overflow");
        }
    }
}

fn fill(table: &mut Table<u64>, hasher: &impl BuildHasher, keys: core::ops::Range<u64>) {
    let place = |key: &u64| Placement::of(hasher, key);
    keys.for_each(|key| assert!(insert_checking_the_choice(table, key, place, u64::eq)));
    table.check_invariants(place);
}

#[test]
fn full_size_segments_fill_to_nine_tenths_before_they_split() {
    let mut table = Table::new();
    fill(&mut table, &seeded(1), 0..MAX_SLOTS as u64 * 9 / 10);
    assert_eq!((segments(&table), table.storage().has_overflow()), (1, false));
    fill(&mut table, &seeded(1), 10_000..30_000);
    assert_eq!((segments(&table), table.storage().has_overflow()), (16, false));
}

#[test]
fn every_shape_holds_its_capacity_without_growing() {
    let lone = (2..=MAX_SLOTS.ilog2()).map(|bits| Shape::lone(1 << bits));
    for shape in lone.chain((2..8).map(|segments| Shape { slots: MAX_SLOTS, segments })) {
        assert_eq!(Shape::holding(shape.capacity(), MAX_SLOTS), Ok(shape));
        for seed in 0..(4_000 / shape.capacity()).max(1) {
            let mut table = Table::with_capacity(shape.capacity());
            let size = table.allocation_size();
            fill(&mut table, &seeded(seed as u64), 0..shape.capacity() as u64);
            assert_eq!((table.allocation_size(), table.capacity()), (size, shape.capacity()));
        }
    }
}

#[test]
fn a_search_alternates_between_the_chains_and_costs_what_the_statistics_say() {
    let mut table = Table::with_capacity(16);
    fill(&mut table, &Quality::Constant, 0..16);
    // With one hash, inserts alternate too, so an alternate search meets the keys in their order.
    let mut compared = Vec::new();
    let found = table.find(Placement::of(&Quality::Constant, &0_u64), |&key| {
        compared.push(key);
        false
    });
    assert_eq!((found, compared), (None, (0..16).collect()));
    let stats = table.chain_stats();
    assert_eq!((stats.max_chain(), stats.worst_access_cost(), stats.mean_access_cost()), (8, 16, 8.5));
}

fn insert(table: &mut Table<u64>, key: u64) {
    insert_placed(table, key, |key| Placement::of(&seeded(1), key));
}

fn insert_placed(table: &mut Table<u64>, key: u64, place: impl Fn(&u64) -> Placement) {
    let Entry::Vacant(vacant) = table.entry(place(&key), |&other| other == key, place, Hashing::Anytime) else {
        panic!("{key} again")
    };
    vacant.insert(key);
}

fn evict_in_iteration_order(table: &mut Table<u64>, count: usize) {
    for key in table.iter().take(count).copied().collect::<Vec<_>>() {
        assert!(table.remove(Placement::of(&seeded(1), &key), |&other| other == key).is_some());
    }
}

#[test]
fn evicting_in_iteration_order_does_not_pile_entries_up() {
    for batch in [1, 300] {
        let mut table = Table::with_segment_rows(16);
        (0..3_000).for_each(|key| insert(&mut table, key));
        let first_filled = segments(&table);
        for first in (3_000..60_000).step_by(batch) {
            evict_in_iteration_order(&mut table, batch);
            (first..first + batch as u64).for_each(|key| insert(&mut table, key));
        }
        assert!(segments(&table) <= first_filled * 5 / 2 && !table.storage().has_overflow());
    }
}

#[test]
fn a_reserve_holds_also_when_the_entries_are_spread_unevenly() {
    let mut table = Table::with_capacity(10_000);
    let (capacity, half) = (table.capacity(), table.capacity() / 2);
    (0..capacity as u64).for_each(|key| insert(&mut table, key));
    evict_in_iteration_order(&mut table, half);
    table.reserve(half, |key| Placement::of(&seeded(1), key), Hashing::Anytime);
    let size = table.allocation_size();
    (1 << 20..).take(half).for_each(|key| insert(&mut table, key));
    assert_eq!((table.allocation_size(), table.capacity()), (size, capacity));
}

#[test]
fn a_reserve_holds_also_for_what_eviction_and_shrinking_leave() {
    let place = |key: &u64| Placement::of(&seeded(1), key);
    let mut full = Table::new();
    for filled in [15_500, 17_000, 20_000, 25_000, 28_000, 58_000] {
        (full.len() as u64..filled as u64).for_each(|key| insert(&mut full, key));
        for (kept, times) in [(1_500, 1), (3_200, 1), (6_400, 2), (6_400, 3)] {
            let mut table = full.clone();
            evict_in_iteration_order(&mut table, filled - kept);
            for _ in 0..2 {
                let size = table.allocation_size();
                table.shrink_to(0, place);
                assert!(table.allocation_size() <= size && !table.storage().has_overflow());
            }
            table.reserve(kept * times, place, Hashing::Anytime);
            let size = table.allocation_size();
            (1 << 20..).take(kept * times).for_each(|key| insert(&mut table, key));
            assert_eq!(table.allocation_size(), size, "{kept} of {filled} kept");
        }
    }
}

#[test]
fn a_reserve_holds_also_when_the_entries_would_overflow_an_even_shape() {
    let (mut source, mut table) = (Table::new(), Table::new());
    (0..29_000).for_each(|key| insert(&mut source, key));
    source.iter().skip(29_000 - 3_200).for_each(|&key| insert(&mut table, key));
    assert!(!table.storage().has_overflow());
    table.reserve(9_600, |key| Placement::of(&seeded(1), key), Hashing::Anytime);
    let size = table.allocation_size();
    (1 << 20..).take(9_600).for_each(|key| insert(&mut table, key));
    assert_eq!(table.allocation_size(), size);
}

#[test]
fn shrinking_never_takes_more_memory_when_keys_share_hashes() {
    for (sharing, len, reserved) in [(4, 3_000, 0), (8, 1_500, 3_000), (16, 1_500, 3_000), (16, 1_500, 100_000)] {
        let place = |key: &u64| Placement::of(&seeded(1), &(key / sharing));
        let mut table = Table::with_capacity(reserved);
        (0..len).for_each(|key| insert_placed(&mut table, key, place));
        let size = table.allocation_size();
        table.shrink_to(0, place);
        assert!(table.allocation_size() <= if reserved > 10_000 { size / 4 } else { size });
        assert!((0..len).all(|key| table.find(place(&key), |&other| other == key).is_some()));
    }
}

#[test]
fn reserving_before_each_insert_splits_only_what_it_must() {
    let (mut table, mut plain) = (Table::new(), Table::new());
    for key in 0..13_500 {
        table.reserve(1, |key| Placement::of(&seeded(1), key), Hashing::Anytime);
        let size = table.allocation_size();
        insert(&mut table, key);
        insert(&mut plain, key);
        assert_eq!(table.allocation_size(), size);
    }
    assert_eq!(segments(&table), segments(&plain));
}

#[test]
fn a_miss_seldom_walks_the_chains_of_other_hashes() {
    let (mut table, place) = (Table::new(), |key: &u64| Placement::of(&seeded(1), &(key % 200)));
    (0..10_000).for_each(|key| _ = table.vacant(place(&key), place, Hashing::Anytime).insert(key));
    table.check_invariants(place);
    let walks =
        (200..10_200_u64).map(|key| Chains::of(table.storage(), Placement::of(&seeded(1), &key))).filter(|chains| {
            let overflow = table.storage().overflow(chains.segment).unwrap();
            [chains.left(), chains.right()].iter().any(|&bucket| overflow.first_with(bucket, chains.tag()).is_some())
        });
    assert!(walks.count() < 50);
}

#[test]
fn a_copy_in_scan_order_ends_without_overflow_blocks() {
    let (mut source, mut copy) = (Table::with_segment_rows(16), Table::with_segment_rows(4));
    (0..20_000).for_each(|key| insert(&mut source, key));
    // A scan's order is the harder one: its first keys all lie close together.
    let (mut keys, mut next) = (Vec::new(), Some(Cursor::default()));
    while let Some(cursor) = next {
        next = source.scan(cursor, |key| Placement::of(&seeded(1), key), |&key| keys.push(key));
    }
    let mut overflowed = false;
    for key in keys {
        insert(&mut copy, key);
        overflowed |= copy.storage().has_overflow();
    }
    assert!(overflowed && !copy.storage().has_overflow());
}

#[test]
fn reserving_one_costs_the_same_in_a_table_that_was_once_large() {
    use super::memory::directory::PLACES_READ;
    let place = |key: &u64| Placement::of(&seeded(1), key);
    for kept in [50, 5_000] {
        let mut table = Table::with_capacity(2_000_000);
        (0..kept).for_each(|key| insert(&mut table, key));
        // As many removals as the table has room for leave nothing of its reservation.
        table.storage_mut().set_reserved(0);
        let before = PLACES_READ.get();
        for key in kept..kept + 20_000 {
            table.reserve(1, place, Hashing::Anytime);
            insert(&mut table, key);
            assert!(table.remove(place(&(key - kept)), |&other| other == key - kept).is_some());
        }
        assert!(PLACES_READ.get() - before < 3 * 20_000, "{} places read", PLACES_READ.get() - before);
    }
}
