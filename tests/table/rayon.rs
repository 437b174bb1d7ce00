//! Parallel iteration.

use crate::support::hashers::Quality;
use crate::{grown, hasher};
use rayon::prelude::*;
use std::cell::Cell;
use std::sync::Arc;
use two_way_map::TwoWayTable;

#[test]
fn parallel_iterators_yield_what_sequential_ones_do() {
    for (quality, len) in [(Quality::Good, 0), (Quality::Good, 3), (Quality::Clustered, 9000)] {
        let mut table = grown(hasher(quality), 0..len);
        let entries = Vec::from_iter(table.clone());
        assert_eq!(format!("{:?}", table.par_iter()), format!("{entries:?}"));
        assert_eq!(table.par_iter().copied().collect::<Vec<_>>(), entries);
        assert_eq!(table.par_iter_mut().map(|n| *n).collect::<Vec<_>>(), entries);
        assert_eq!(table.clone().into_par_iter().collect::<Vec<_>>(), entries);
        assert_eq!(table.par_drain().collect::<Vec<_>>(), entries);
        assert!(table.is_empty() && table.capacity() >= entries.len());
    }
}

#[test]
fn entries_need_not_be_sync_and_stopping_early_drops_each_once() {
    let (token, mut table) = (Arc::new(()), TwoWayTable::new());
    (0..5000).for_each(|n| _ = table.insert_unique(n, (n, Cell::new(0), token.clone()), |entry| entry.0));
    table.par_iter_mut().for_each(|entry| entry.1.set(entry.0));
    assert!(table.clone().into_par_iter().any(|entry| entry.1.get() == 1));
    assert!(table.par_drain().any(|entry| entry.1.get() == 1));
    assert_eq!((table.len(), Arc::strong_count(&token)), (0, 1));
}
