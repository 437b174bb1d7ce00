//! Runs arbitrary operations on a `TwoWayMap` and on std's `HashMap`, and compares them after each.

#![no_main]

mod common;

use arbitrary::Arbitrary;
use common::support::faults::Tracked;
use common::support::hashers::Quality;
use common::support::scans::Scan;
use common::{Fault, Filter, Injector, Key, MAX_LEN, MAX_STEPS, Run, Shape, ticking};
use std::collections::HashMap;
use std::hash::BuildHasherDefault;
use std::mem;
use two_way_map::map::Entry;
use two_way_map::{Cursor, TwoWayMap};

type Map = TwoWayMap<Tracked, u64, Quality>;
type Model = HashMap<u64, u64, BuildHasherDefault<ahash::AHasher>>;

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Operation {
    Insert(Run),
    Extend(Run),
    EntryRef(Run),
    EntryBatch(Run),
    Remove(Run),
    Get(Run),
    Toggle(Key),
    Replace(Key, bool),
    Swap(Key, Key),
    Retain(Filter),
    ExtractIf(Filter, u8),
    ChangeValues,
    Reserve(u8),
    TryReserve(u8),
    ShrinkTo(u8),
    ShrinkSteps(u8),
    Scan,
    ScanRetain(Filter),
    ScanFrom(u64),
    RandomEntry(u64),
    Pop(u8),
    Clone,
    CloneFrom(Shape, Run),
    Drain(u8),
    IntoIter(Shape, u8),
    Clear,
}

impl Operation {
    /// Whether the entry of `key` may be gone after a panic in this operation.
    fn may_remove(self, key: u64) -> bool {
        match self {
            Self::Remove(run) => run.keys().any(|other| other == key),
            Self::Toggle(other) | Self::Replace(other, _) => other.get() == key,
            Self::Retain(filter) | Self::ScanRetain(filter) => !filter.accepts(key),
            Self::ExtractIf(filter, _) => filter.accepts(key),
            Self::Pop(_) | Self::Drain(_) | Self::IntoIter(..) | Self::Clear => true,
            _ => false,
        }
    }
}

fn empty(shape: Shape) -> Map {
    Map::with_segment_rows(shape.rows(), shape.quality())
}

fn apply(operation: Operation, value: u64, map: &mut Map, model: &mut Model, scan: &mut Scan) {
    match operation {
        Operation::Insert(_) | Operation::Extend(_) | Operation::EntryRef(_) | Operation::EntryBatch(_)
            if map.len() > MAX_LEN => {}
        Operation::Insert(run) => {
            for key in run.keys() {
                let (len, capacity) = (map.len(), map.capacity());
                assert_eq!(map.insert(Tracked::new(key), value), model.insert(key, value));
                assert!(len == capacity || map.capacity() == capacity);
            }
        }
        Operation::Extend(run) => {
            map.extend(run.keys().map(|key| ticking((Tracked::new(key), value))));
            model.extend(run.keys().map(|key| (key, value)));
        }
        Operation::EntryRef(run) => {
            for key in run.keys() {
                let ours = *map.entry_ref(&Tracked::new(key)).or_insert_with(|| ticking(value));
                assert_eq!(ours, *model.entry(key).or_insert(value));
            }
        }
        Operation::EntryBatch(run) => {
            map.entry_batch(run.keys().map(|key| (Tracked::new(key / 2), key / 2)), |entry, key| {
                assert_eq!(*entry.or_insert_with(|| ticking(value)), *model.entry(key).or_insert(value));
            });
        }
        Operation::Remove(run) => {
            let capacity = map.capacity();
            run.keys().for_each(|key| assert_eq!(map.remove(&Tracked::new(key)), model.remove(&key)));
            assert_eq!(map.capacity(), capacity);
        }
        Operation::Get(run) => {
            let keys: Vec<_> = run.keys().map(Tracked::new).collect();
            assert!(keys.iter().all(|key| map.get(key) == model.get(&key.get())));
        }
        Operation::Toggle(key) => match map.entry(Tracked::new(key.get())) {
            Entry::Occupied(entry) => assert_eq!(Some(entry.remove()), model.remove(&key.get())),
            Entry::Vacant(entry) => assert_eq!(model.insert(key.get(), *entry.insert(value)), None),
        },
        Operation::Replace(key, keep) => {
            let entry = map.entry(Tracked::new(key.get())).and_replace_entry_with(|_, old| {
                assert_eq!(ticking(Some(old)), model.remove(&key.get()));
                keep.then_some(old)
            });
            model.insert(key.get(), *entry.or_insert(value));
        }
        Operation::Swap(a, b) if a.get() == b.get() => {}
        Operation::Swap(a, b) => {
            let ours = map.get_disjoint_mut([&Tracked::new(a.get()), &Tracked::new(b.get())]);
            let theirs = model.get_disjoint_mut([&a.get(), &b.get()]);
            assert_eq!(ours, theirs);
            for pair in [ours, theirs] {
                if let [Some(a), Some(b)] = pair {
                    mem::swap(a, b);
                }
            }
        }
        Operation::Retain(filter) => {
            map.retain(|key, _| ticking(filter.accepts(key.get())));
            model.retain(|&key, _| filter.accepts(key));
        }
        Operation::ExtractIf(filter, limit) => {
            let due = model.keys().filter(|&&key| filter.accepts(key)).count().min(limit.into());
            let picked = map.extract_if(|key, _| ticking(filter.accepts(key.get()))).take(limit.into());
            assert_eq!(picked.map(|(key, value)| assert_eq!(model.remove(&key.get()), Some(value))).count(), due);
        }
        Operation::ChangeValues => map.values_mut().chain(model.values_mut()).for_each(|value| *value += 1),
        Operation::Reserve(additional) => {
            map.reserve(usize::from(additional) * 4);
            assert!(map.capacity() >= map.len() + usize::from(additional) * 4);
        }
        Operation::TryReserve(additional) => {
            assert!(map.try_reserve(usize::MAX >> (additional % 4)).is_err());
            map.try_reserve(additional.into()).unwrap();
            assert!(map.capacity() >= map.len() + usize::from(additional));
        }
        Operation::ShrinkTo(floor) => {
            let (capacity, size) = (map.capacity(), map.allocation_size());
            map.shrink_to(floor.into());
            // Packing lengthens the directory, which can outweigh tiny segments. A second call does not pack.
            let once = map.allocation_size();
            map.shrink_to(floor.into());
            assert!(once <= 2 * size && map.allocation_size() <= once);
            assert!((capacity.min(floor.into())..=capacity).contains(&map.capacity()));
        }
        Operation::ShrinkSteps(count) => {
            let size = map.allocation_size();
            if !(0..=count).all(|_| map.shrink_step()) {
                assert!(map.allocation_size() <= size || map.chain_stats().max_chain() > 8);
            }
        }
        Operation::Scan => {
            scan.step(model.keys().copied(), |cursor, meet| map.scan(cursor, |key, _| meet(ticking(key.get()))));
        }
        Operation::ScanRetain(filter) => {
            let met = scan.step(model.keys().copied(), |cursor, meet| {
                map.scan_retain(cursor, |key, _| {
                    meet(key.get());
                    ticking(filter.accepts(key.get()))
                })
            });
            met.into_iter().filter(|&key| !filter.accepts(key)).for_each(|key| _ = model.remove(&key));
        }
        Operation::ScanFrom(number) => {
            let (mut next, mut left) = (Some(Cursor::from(number >> (number % 64))), model.clone());
            while let Some(cursor) = next {
                next = map.scan(cursor, |key, &value| assert_eq!(left.remove(&key.get()), Some(value)));
            }
        }
        Operation::RandomEntry(seed) => match map.random_entry(common::numbers(seed)) {
            Some((key, value)) => assert_eq!(model.get(&key.get()), Some(value)),
            None => assert!(model.is_empty()),
        },
        Operation::Pop(count) => (0..count).for_each(|_| match map.pop() {
            Some((key, value)) => assert_eq!(model.remove(&key.get()), Some(value)),
            None => assert!(model.is_empty()),
        }),
        Operation::Clone => *map = map.clone(),
        Operation::CloneFrom(shape, run) => {
            let mut target = empty(shape);
            target.extend(run.keys().map(|key| (Tracked::new(key), value)));
            target.clone_from(map);
            assert_eq!(target, *map);
            *map = target;
        }
        Operation::Drain(limit) => check_owned(map.drain(), limit, model),
        Operation::IntoIter(shape, limit) => check_owned(mem::replace(map, empty(shape)).into_iter(), limit, model),
        Operation::Clear => {
            map.clear();
            model.clear();
        }
    }
}

/// Takes `limit` pairs one by one, then drops or folds the rest. It leaves the model empty.
fn check_owned(mut pairs: impl ExactSizeIterator<Item = (Tracked, u64)>, limit: u8, model: &mut Model) {
    let mut model = mem::take(model);
    for (key, value) in pairs.by_ref().take(limit.into()) {
        assert_eq!(model.remove(&key.get()), Some(value));
    }
    assert_eq!(pairs.len(), model.len());
    if limit.is_multiple_of(2) {
        pairs.for_each(|(key, value)| assert_eq!(model.remove(&key.get()), ticking(Some(value))));
        assert!(model.is_empty());
    }
}

libfuzzer_sys::fuzz_target!(|input: (Shape, Vec<(Operation, Option<Fault>)>)| {
    let (shape, steps) = input;
    let (mut injector, mut scan) = (Injector::new(), Scan::default());
    let (mut map, mut model) = (empty(shape), Model::default());
    for (value, (operation, fault)) in (0..).zip(steps).take(MAX_STEPS) {
        let before = fault.map(|_| model.clone());
        if injector.interrupts(fault, || apply(operation, value, &mut map, &mut model, &mut scan)) {
            model = map.iter().map(|(key, &value)| (key.get(), value)).collect();
            assert!(before.unwrap().into_keys().all(|key| model.contains_key(&key) || operation.may_remove(key)));
        }
        map.check_invariants();
        assert_eq!((map.len(), map.iter().fold(0, |count, _| count + 1)), (model.len(), model.len()));
        assert!(map.len() <= map.capacity());
        assert!(map.iter().all(|(key, value)| model.get(&key.get()) == Some(value)));
        scan.forget_absent(|key| model.contains_key(&key));
        injector.audit(map.len());
    }
    assert!(model.iter().all(|(&key, value)| map.get(&Tracked::new(key)) == Some(value)));
    assert_eq!(map.chain_stats().entries(), model.len());
    drop(map);
    injector.audit(0);
});
