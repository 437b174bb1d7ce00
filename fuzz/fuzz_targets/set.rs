//! Runs arbitrary operations on two `TwoWaySet`s and on two of std's `HashSet`s, and compares them after each.

#![no_main]

mod common;

use arbitrary::Arbitrary;
use common::support::faults::Tracked;
use common::support::hashers::Quality;
use common::support::scans::Scan;
use common::{Fault, Filter, Injector, Key, MAX_LEN, MAX_STEPS, Run, Shape, ticking};
use std::collections::HashSet;
use std::hash::BuildHasherDefault;
use two_way_map::TwoWaySet;
use two_way_map::set::Entry;

type Set = TwoWaySet<Tracked, Quality>;
type Model = HashSet<u64, BuildHasherDefault<ahash::AHasher>>;

/// An operation on the first set, which may read the second.
#[derive(Arbitrary, Clone, Copy, Debug)]
enum Operation {
    SwapSets,
    Insert(Run),
    Extend(Run),
    Remove(Run),
    Contains(Run),
    Replace(Key),
    GetOrInsert(Key),
    Toggle(Key),
    Retain(Filter),
    ExtractIf(Filter),
    Compare,
    Combine(Operator),
    Assign(Operator),
    Reserve(u8),
    ShrinkTo(u8),
    ShrinkSteps(u8),
    Scan,
    ScanRetain(Filter),
    RandomEntry(u64),
    Pop(u8),
    CloneFrom,
    Drain(u8),
}

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Operator {
    Or,
    And,
    Xor,
    Sub,
}

impl Operator {
    fn on(self, a: &Model, b: &Model) -> Model {
        match self {
            Self::Or => a | b,
            Self::And => a & b,
            Self::Xor => a ^ b,
            Self::Sub => a - b,
        }
    }
}

impl Operation {
    /// Whether `value` may be gone after a panic in this operation. `other` is the second set.
    fn may_remove(self, value: u64, other: &Model) -> bool {
        match self {
            Self::Remove(run) => run.keys().any(|key| key == value),
            Self::Toggle(key) => key.get() == value,
            Self::Retain(filter) | Self::ScanRetain(filter) => !filter.accepts(value),
            Self::ExtractIf(filter) => filter.accepts(value),
            Self::Assign(Operator::And) => !other.contains(&value),
            Self::Assign(Operator::Xor | Operator::Sub) => other.contains(&value),
            Self::Pop(_) | Self::CloneFrom | Self::Drain(_) => true,
            _ => false,
        }
    }
}

fn assert_yields<'a>(values: impl Iterator<Item = &'a Tracked>, mut expected: Model) {
    values.for_each(|value| assert!(expected.remove(&value.get())));
    assert!(expected.is_empty());
}

fn apply(operation: Operation, [set, other]: &mut [Set; 2], [model, other_model]: &mut [Model; 2], scan: &mut Scan) {
    let accepts = |filter: Filter, value: &Tracked| ticking(filter.accepts(value.get()));
    match operation {
        Operation::SwapSets => {
            std::mem::swap(set, other);
            std::mem::swap(model, other_model);
        }
        Operation::Insert(_) | Operation::Extend(_) if set.len() > MAX_LEN / 2 => {}
        Operation::Insert(run) => run.keys().for_each(|n| assert_eq!(set.insert(Tracked::new(n)), model.insert(n))),
        Operation::Extend(run) => {
            set.extend(run.keys().map(Tracked::new));
            model.extend(run.keys());
        }
        Operation::Remove(run) => {
            run.keys().for_each(|n| assert_eq!(set.take(&Tracked::new(n)).map(|old| old.get()), model.take(&n)));
        }
        Operation::Contains(run) => {
            let values: Vec<_> = run.keys().map(Tracked::new).collect();
            assert!(values.iter().all(|value| set.contains(value) == model.contains(&value.get())));
        }
        Operation::Replace(key) => {
            assert_eq!(set.replace(Tracked::new(key.get())).map(|old| old.get()), model.replace(key.get()));
        }
        Operation::GetOrInsert(key) => {
            assert_eq!(set.get_or_insert_with(&Tracked::new(key.get()), Tracked::clone).get(), key.get());
            model.insert(key.get());
        }
        Operation::Toggle(key) => match set.entry(Tracked::new(key.get())) {
            Entry::Occupied(entry) => assert!(model.remove(&entry.remove().get())),
            Entry::Vacant(entry) => assert!(model.insert(entry.insert().get().get())),
        },
        Operation::Retain(filter) => {
            set.retain(|value| accepts(filter, value));
            model.retain(|&n| filter.accepts(n));
        }
        Operation::ExtractIf(filter) => {
            let picked: Vec<_> = set.extract_if(|value| accepts(filter, value)).collect();
            assert_yields(picked.iter(), model.extract_if(|&n| filter.accepts(n)).collect());
        }
        Operation::Compare => {
            assert_eq!(set == other, model == other_model);
            assert_eq!(set.is_subset(other), model.is_subset(other_model));
            assert_eq!(set.is_superset(other), model.is_superset(other_model));
            assert_eq!(set.is_disjoint(other), model.is_disjoint(other_model));
        }
        Operation::Combine(operator) => {
            let expected = operator.on(model, other_model);
            match operator {
                Operator::Or => assert_yields(set.union(other), expected),
                Operator::And => assert_yields(set.intersection(other), expected),
                Operator::Xor => assert_yields(set.symmetric_difference(other), expected),
                Operator::Sub => assert_yields(set.difference(other), expected),
            }
        }
        Operation::Assign(operator) => {
            match operator {
                Operator::Or => *set |= other,
                Operator::And => *set &= other,
                Operator::Xor => *set ^= other,
                Operator::Sub => *set -= other,
            }
            *model = operator.on(model, other_model);
        }
        Operation::Reserve(additional) => set.reserve(additional.into()),
        Operation::ShrinkTo(floor) => set.shrink_to(floor.into()),
        Operation::ShrinkSteps(count) => _ = (0..=count).all(|_| set.shrink_step()),
        Operation::Scan => {
            scan.step(model.iter().copied(), |cursor, meet| set.scan(cursor, |value| meet(ticking(value.get()))));
        }
        Operation::ScanRetain(filter) => {
            let met = scan.step(model.iter().copied(), |cursor, meet| {
                set.scan_retain(cursor, |value| {
                    meet(value.get());
                    accepts(filter, value)
                })
            });
            met.into_iter().filter(|&n| !filter.accepts(n)).for_each(|n| _ = model.remove(&n));
        }
        Operation::RandomEntry(seed) => {
            let drawn = set.random_entry(common::numbers(seed));
            assert!(drawn.map_or(model.is_empty(), |value| model.contains(&value.get())));
        }
        Operation::Pop(count) => {
            (0..count).for_each(|_| assert!(set.pop().map_or(model.is_empty(), |value| model.remove(&value.get()))));
        }
        Operation::CloneFrom => {
            set.clone_from(other);
            model.clone_from(other_model);
        }
        Operation::Drain(limit) => {
            set.drain().take(limit.into()).for_each(|value| assert!(model.remove(&value.get())));
            model.clear();
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: ([Shape; 2], Vec<(Operation, Option<Fault>)>)| {
    let (shapes, steps) = input;
    let (mut injector, mut scan) = (Injector::new(), Scan::default());
    let mut sets = shapes.map(|shape| Set::with_segment_rows(shape.rows(), shape.quality()));
    let mut models = <[Model; 2]>::default();
    for (operation, fault) in steps.into_iter().take(MAX_STEPS) {
        if matches!(operation, Operation::SwapSets | Operation::CloneFrom) {
            // A cursor means nothing under another hasher.
            scan = Scan::default();
        }
        let before = fault.map(|_| models[0].clone());
        if injector.interrupts(fault, || apply(operation, &mut sets, &mut models, &mut scan)) {
            models[0] = sets[0].iter().map(Tracked::get).collect();
            assert!(before.unwrap().into_iter().all(|n| models[0].contains(&n) || operation.may_remove(n, &models[1])));
        }
        sets[0].check_invariants();
        assert_eq!(sets[0].len(), models[0].len());
        assert_yields(sets[0].iter(), models[0].clone());
        scan.forget_absent(|n| models[0].contains(&n));
        injector.audit(sets[0].len() + sets[1].len());
    }
    for (set, model) in sets.into_iter().zip(models) {
        assert!(model.iter().all(|&n| set.contains(&Tracked::new(n))));
        assert_yields(Vec::from_iter(set).iter(), model);
    }
    injector.audit(0);
});
