//! Runs arbitrary operations on a `ConcurrentTwoWayMap` and on a `BTreeMap`, and compares them after each.
//!
//! It uses one thread, so that a failure can be replayed. Races are played out by closures that write to the map, and
//! readers by references and an iterator that are held across other operations.

#![no_main]

#[allow(dead_code)]
mod common;

use arbitrary::Arbitrary;
use common::support::faults::{Call, Tracked, live, tick};
use common::support::hashers::Quality;
use common::{Fault, Filter, Injector, Key, MAX_LEN, MAX_STEPS, Run, Shape};
use std::collections::{BTreeMap, BTreeSet};
use two_way_map::concurrent::{Change, ConcurrentTwoWayMap, Iter, Ref};

type Map = ConcurrentTwoWayMap<Tracked, u64, Quality>;
type Steps = Vec<(Operation, Option<Fault>)>;
type Model = BTreeMap<u64, u64>;

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Operation {
    Insert(Run),
    TryInsert(Run),
    Remove(Run),
    Get(Run),
    /// Toggles the key, in a closure that first inserts the run.
    Compute(Key, Run),
    Count(Run),
    Retain(Filter),
    Reserve(u8),
    Clear,
    Reclaim,
    Clone,
    Hold(Key),
    Iterate(u8),
    Release,
}

impl Operation {
    fn may_remove(self, key: u64) -> bool {
        match self {
            Self::Remove(run) => run.keys().any(|other| other == key),
            Self::Compute(other, _) => other.get() == key,
            Self::Retain(filter) => !filter.accepts(key),
            Self::Clear => true,
            _ => false,
        }
    }
}

/// An iteration under way.
struct Walk<'a> {
    rest: Iter<'a, Tracked, u64>,
    met: Vec<u64>,
    /// The keys that have been present since it began.
    lasting: BTreeSet<u64>,
}

#[derive(Default)]
struct Readers<'a> {
    held: Vec<(Ref<'a, Tracked, u64>, u64, u64)>,
    walk: Option<Walk<'a>>,
}

fn insert(map: &Map, model: &mut Model, run: Run, value: u64) {
    for n in run.keys().take(MAX_LEN.saturating_sub(model.len())) {
        assert_eq!(map.insert(Tracked::new(n), value).as_deref(), model.insert(n, value).as_ref());
    }
}

fn apply<'a>(operation: Operation, step: u64, map: &'a Map, model: &mut Model, readers: &mut Readers<'a>) {
    let room = MAX_LEN.saturating_sub(model.len());
    match operation {
        Operation::Insert(run) => insert(map, model, run, step),
        Operation::TryInsert(run) => run.keys().take(room).for_each(|n| {
            assert_eq!(map.try_insert(Tracked::new(n), step).is_err(), model.contains_key(&n));
            model.entry(n).or_insert(step);
        }),
        Operation::Remove(run) => {
            run.keys().for_each(|n| assert_eq!(map.remove(&Tracked::new(n)).as_deref(), model.remove(&n).as_ref()));
        }
        Operation::Get(run) => {
            let keys = Vec::from_iter(run.keys().map(Tracked::new));
            assert!(map.pin().get_batch(&keys).eq(run.keys().map(|n| model.get(&n))));
        }
        Operation::Compute(key, run) => {
            let mut interference = Some(run);
            map.compute(Tracked::new(key.get()), |old| {
                tick(Call::Closure);
                assert_eq!(old, model.get(&key.get()));
                interference.take().into_iter().for_each(|run| insert(map, model, run, step));
                if old.is_some() { Change::Remove } else { Change::Insert(!step) }
            });
            if model.remove(&key.get()).is_none() {
                model.insert(key.get(), !step);
            }
        }
        Operation::Count(run) => run.keys().take(room).for_each(|n| {
            let new = map.update_or_insert_with(Tracked::new(n), |old| old / 2, || step);
            assert_eq!(*new, *model.entry(n).and_modify(|old| *old /= 2).or_insert(step));
        }),
        Operation::Retain(filter) => {
            map.retain(|key, _| {
                tick(Call::Closure);
                filter.accepts(key.get())
            });
            model.retain(|&key, _| filter.accepts(key));
        }
        // A segment holds about 400 entries, so this is what splits them.
        Operation::Reserve(additional) => map.reserve(usize::from(additional) * 8),
        Operation::Clear => {
            map.clear();
            model.clear();
        }
        Operation::Reclaim => map.reclaim(),
        Operation::Clone => assert!(map.clone() == *map),
        Operation::Hold(key) => {
            readers.held.extend(map.get(&Tracked::new(key.get())).map(|entry| (entry, key.get(), model[&key.get()])));
        }
        Operation::Iterate(count) => {
            let start = || Walk { rest: map.iter(), met: Vec::new(), lasting: model.keys().copied().collect() };
            let walk = readers.walk.get_or_insert_with(start);
            walk.met.extend(walk.rest.by_ref().take(count.into()).map(|entry| entry.key().get()));
        }
        Operation::Release => release(readers),
    }
}

fn release(readers: &mut Readers<'_>) {
    for (entry, key, value) in readers.held.drain(..) {
        assert_eq!((entry.key().get(), *entry), (key, value));
    }
    if let Some(Walk { rest, mut met, lasting }) = readers.walk.take() {
        met.extend(rest.map(|entry| entry.key().get()));
        met.retain(|key| lasting.contains(key));
        met.sort_unstable();
        assert!(met.iter().eq(&lasting));
    }
}

fn contents(map: &Map) -> Model {
    map.iter().map(|entry| (entry.key().get(), *entry)).collect()
}

libfuzzer_sys::fuzz_target!(|input: (Shape, [Steps; 2])| {
    let (shape, phases) = input;
    let (mut injector, outside) = (Injector::new(), live());
    let mut map = Map::with_capacity_hasher_and_stripes(0, shape.quality(), shape.rows().min(4));
    let mut model = Model::new();
    for steps in phases {
        let mut readers = Readers::default();
        for (step, (operation, fault)) in (0..).zip(steps).take(MAX_STEPS / 2) {
            let before = fault.map(|_| model.clone());
            if injector.interrupts(fault, || apply(operation, step, &map, &mut model, &mut readers)) {
                model = contents(&map);
                assert!(before.unwrap().into_keys().all(|key| model.contains_key(&key) || operation.may_remove(key)));
            }
            readers.walk.iter_mut().for_each(|walk| walk.lasting.retain(|key| model.contains_key(key)));
            assert_eq!(map.len(), model.len());
        }
        release(&mut readers);
        drop(readers);
        assert_eq!((contents(&map), map.chain_stats().entries()), (model.clone(), model.len()));
        map.shrink_to_fit();
        // Not even a panicking destructor leaks an entry.
        assert_eq!(live(), outside + model.len());
    }
    assert!(model.iter().all(|(&key, value)| map.get(&Tracked::new(key)).as_deref() == Some(value)));
    assert_eq!(map.into_iter().map(|(key, value)| (key.get(), value)).collect::<Model>(), model);
    assert_eq!(live(), outside);
});
