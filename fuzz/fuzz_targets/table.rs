//! Runs arbitrary operations on a `TwoWayTable` and on hashbrown's `HashTable`, and compares them after each. Entries
//! may repeat, and no hasher may be called below the capacity.

#![no_main]

mod common;

use arbitrary::Arbitrary;
use common::support::faults::{Call, Tracked, tick};
use common::support::hashers::{Quality, scatter};
use common::support::scans::Scan;
use common::{Fault, Filter, Injector, Key, MAX_LEN, MAX_STEPS, Run, Shape, ticking};
use hashbrown::HashTable;
use std::hash::BuildHasher;
use two_way_map::TwoWayTable;

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Operation {
    Insert(Run),
    InsertCopies(Key, u8),
    Entry(Run),
    Remove(Run),
    Find(Run),
    Replace(Key, bool),
    Retain(Filter),
    ExtractIf(Filter, u8),
    Reserve(u8),
    ShrinkTo(u8),
    ShrinkSteps(u8),
    Scan,
    ScanRetain(Filter),
    RandomEntry(u64),
    Pop(u8),
    Clone,
    CloneFrom(Shape, Run),
    Drain(u8),
    Clear,
}

impl Operation {
    /// Whether an entry of `key` may be gone after a panic in this operation.
    fn may_remove(self, key: u64) -> bool {
        match self {
            Self::Remove(run) => run.keys().any(|other| other == key),
            Self::Replace(other, _) => other.get() == key,
            Self::Retain(filter) | Self::ScanRetain(filter) => !filter.accepts(key),
            Self::ExtractIf(filter, _) => filter.accepts(key),
            Self::Pop(_) | Self::Drain(_) | Self::Clear => true,
            _ => false,
        }
    }
}

/// hashbrown's table, always with a good hash.
#[derive(Default)]
struct Model(HashTable<u64>);

impl Model {
    fn add(&mut self, key: u64) {
        self.0.insert_unique(scatter(key), key, |&key| scatter(key));
    }

    fn take(&mut self, key: u64) -> Option<u64> {
        Some(self.0.find_entry(scatter(key), |&other| other == key).ok()?.remove().0)
    }

    fn copies(&self, key: u64) -> usize {
        self.0.iter_hash(scatter(key)).filter(|&&other| other == key).count()
    }
}

fn sorted(keys: impl Iterator<Item = u64>) -> Vec<u64> {
    let mut keys = Vec::from_iter(keys);
    keys.sort_unstable();
    keys
}

fn is(key: u64) -> impl Fn(&Tracked) -> bool {
    move |entry| {
        tick(Call::Eq);
        entry.get() == key
    }
}

fn apply(operation: Operation, quality: Quality, table: &mut TwoWayTable<Tracked>, model: &mut Model, scan: &mut Scan) {
    let hash = |key: u64| quality.hash_one(key);
    let hasher = |may_hash: bool| {
        move |entry: &Tracked| {
            assert!(may_hash, "the hasher was called against the promise");
            quality.hash_one(entry)
        }
    };
    let (len, capacity) = (table.len(), table.capacity());
    let mut insert = |key| {
        let capacity = table.capacity();
        table.insert_unique(hash(key), Tracked::new(key), hasher(table.len() == capacity));
        assert!(table.capacity() >= capacity);
        model.add(key);
    };
    match operation {
        Operation::Insert(_) | Operation::InsertCopies(..) | Operation::Entry(_) if len > MAX_LEN => {}
        Operation::Insert(run) => run.keys().for_each(insert),
        Operation::InsertCopies(key, count) => (0..count % 64).for_each(|_| insert(key.get())),
        Operation::Entry(run) => {
            for key in run.keys() {
                let entry = table.entry(hash(key), is(key), hasher(table.len() == table.capacity()));
                assert_eq!(entry.or_insert_with(|| ticking(Tracked::new(key))).get().get(), key);
                model.0.entry(scatter(key), |&other| other == key, |&key| scatter(key)).or_insert(key);
            }
        }
        Operation::Remove(run) => {
            for key in run.keys() {
                let room = table.capacity() - table.len();
                let removed = table.find_entry(hash(key), is(key)).ok().map(|found| found.remove().0.get());
                assert_eq!(removed, model.take(key));
                assert!(table.capacity() - table.len() >= room);
            }
        }
        Operation::Find(run) => {
            for key in run.keys() {
                let copies = model.copies(key);
                assert_eq!(table.find(hash(key), is(key)).is_some(), copies != 0);
                assert_eq!(table.iter_hash(hash(key)).filter(|entry| entry.get() == key).count(), copies);
                assert_eq!(table.iter_hash_mut(hash(key)).filter(|entry| entry.get() == key).count(), copies);
            }
        }
        Operation::Replace(key, keep) => {
            if let Ok(found) = table.find_entry(hash(key.get()), is(key.get())) {
                found.replace_entry_with(|old| ticking(keep.then_some(old)));
                assert!(if keep { table.capacity() >= capacity } else { model.take(key.get()).is_some() });
            }
        }
        Operation::Retain(filter) => {
            table.retain(|entry| ticking(filter.accepts(entry.get())));
            model.0.retain(|key| filter.accepts(*key));
        }
        Operation::ExtractIf(filter, limit) => {
            let due = model.0.iter().filter(|&&key| filter.accepts(key)).count().min(limit.into());
            let picked = table.extract_if(|entry| ticking(filter.accepts(entry.get()))).take(limit.into());
            assert_eq!(picked.filter_map(|entry| model.take(entry.get())).count(), due);
        }
        Operation::Reserve(additional) => {
            let wanted = len + 2 * usize::from(additional);
            assert!(table.try_reserve(usize::MAX >> (additional % 4), hasher(false)).is_err());
            table.reserve(wanted - len, hasher(wanted > capacity));
            assert!(table.capacity() >= wanted.max(capacity));
        }
        Operation::ShrinkTo(floor) => {
            table.shrink_to(floor.into(), hasher(true));
            assert!(table.capacity() >= capacity.min(floor.into()));
        }
        Operation::ShrinkSteps(count) => _ = (0..=count).all(|_| table.shrink_step()),
        Operation::Scan | Operation::ScanRetain(_) => {
            scan.step(model.0.iter().copied(), |cursor, meet| match operation {
                Operation::ScanRetain(filter) => table.scan_retain(
                    cursor,
                    |entry| {
                        meet(entry.get());
                        ticking(filter.accepts(entry.get()))
                    },
                    hasher(true),
                ),
                _ => table.scan(cursor, |entry| meet(ticking(entry.get())), hasher(true)),
            })
            .into_iter()
            .filter(|&key| operation.may_remove(key))
            .for_each(|key| assert!(model.take(key).is_some()));
        }
        Operation::RandomEntry(seed) => {
            let drawn = table.random_entry(common::numbers(seed));
            assert!(drawn.map_or(len == 0, |entry| model.copies(entry.get()) != 0));
        }
        Operation::Pop(count) => {
            let popped = (0..count).filter_map(|_| model.take(table.pop()?.get()));
            assert_eq!(popped.count(), len.min(count.into()));
        }
        Operation::Clone => *table = table.clone(),
        Operation::CloneFrom(shape, run) => {
            let mut target = TwoWayTable::with_segment_rows(shape.rows());
            run.keys().for_each(|key| _ = target.insert_unique(hash(key), Tracked::new(key), hasher(true)));
            target.clone_from(table);
            assert_eq!(target.capacity(), capacity);
            *table = target;
        }
        Operation::Drain(_) | Operation::Clear => {
            match operation {
                Operation::Drain(limit) => {
                    let drained = table.drain().take(limit.into()).filter_map(|entry| model.take(entry.get()));
                    assert_eq!(drained.count(), len.min(limit.into()));
                }
                _ => table.clear(),
            }
            assert!(table.capacity() >= capacity);
            model.0.clear();
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: (Shape, Vec<(Operation, Option<Fault>)>)| {
    let (shape, steps) = input;
    let (quality, mut injector, mut scan) = (shape.quality(), Injector::new(), Scan::default());
    let (mut table, mut model) = (TwoWayTable::with_segment_rows(shape.rows()), Model::default());
    for (operation, fault) in steps.into_iter().take(MAX_STEPS) {
        let before = fault.map(|_| Model(model.0.clone()));
        if injector.interrupts(fault, || apply(operation, quality, &mut table, &mut model, &mut scan)) {
            let before = before.unwrap();
            model.0.clear();
            table.iter().for_each(|entry| model.add(entry.get()));
            assert!(before.0.iter().all(|&key| operation.may_remove(key) || model.copies(key) >= before.copies(key)));
        }
        table.check_invariants(|entry| quality.hash_one(entry));
        assert_eq!(sorted(table.iter().map(Tracked::get)), sorted(model.0.iter().copied()));
        assert_eq!(table.len(), model.0.len());
        scan.forget_absent(|key| model.copies(key) != 0);
        injector.audit(table.len());
    }
    drop(table);
    injector.audit(0);
});
