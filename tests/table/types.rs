//! Auto traits and variance match hashbrown's. What must not compile is in `src/table/must_not_compile.rs`.

use crate::support::types::{Lacks, Probe, compare, covariant};
use hashbrown::{HashTable, hash_table};
use std::cell::Cell;
use std::marker::PhantomPinned;
use std::rc::Rc;
use std::sync::MutexGuard;
use two_way_map::{TwoWayTable, table};

macro_rules! compare_all {
    ($faults:ident; $($t:ty),*) => {$(
        compare!($faults;
            TwoWayTable<$t> = HashTable<$t>,
            table::Iter<$t> = hash_table::Iter<$t>,
            table::IterMut<$t> = hash_table::IterMut<$t>,
            table::IntoIter<$t> = hash_table::IntoIter<$t>,
            table::Drain<$t> = hash_table::Drain<$t>,
            table::ExtractIf<$t, u8> = hash_table::ExtractIf<$t, u8>,
            table::ExtractIf<u8, $t> = hash_table::ExtractIf<u8, $t>,
            table::Entry<$t> = hash_table::Entry<$t>,
            table::OccupiedEntry<$t> = hash_table::OccupiedEntry<$t>,
            table::VacantEntry<$t> = hash_table::VacantEntry<$t>,
            table::AbsentEntry<$t> = hash_table::AbsentEntry<$t>,
            // hashbrown's goes to any thread, though its `iter` shows the entries.
            table::UnsafeIter<$t> = hash_table::IntoIter<$t>,
            // hashbrown's searches stay on one thread. Ours go wherever their items may.
            table::IterHash<$t> = hash_table::Iter<$t>,
            table::IterHashMut<$t> = hash_table::IterMut<$t>,
        );
    )*};
}

#[test]
fn auto_traits_match_hashbrowns() {
    let mut faults = Vec::<String>::new();
    compare_all!(faults; u8, Cell<u8>, MutexGuard<'static, u8>, Rc<u8>, &'static mut u8, PhantomPinned);
    assert!(faults.is_empty(), "{faults:#?}");
}

covariant!(
    TwoWayTable<&'x str>,
    table::Iter<'a, &'x str>,
    table::IterHash<'a, &'x str>,
    table::IterBuckets<'a, &'x str>,
    table::UnsafeIter<'a, &'x str>,
    table::IntoIter<&'x str>,
    table::Drain<'a, &'x str>,
    table::Drain<'x, u8>,
    table::IterMut<'x, u8>,
    table::IterHashMut<'x, u8>,
    table::ExtractIf<'x, u8, &'x str>,
    table::Entry<'x, u8>,
    table::AbsentEntry<'x, u8>,
);

#[test]
fn a_default_table_infers_the_global_allocator() {
    let mut table = TwoWayTable::default();
    table.insert_unique(7, 7, |&n| n);
    assert_eq!(table.len(), 1);
}

#[test]
fn a_table_is_no_larger_than_hashbrowns() {
    assert!(size_of::<Option<TwoWayTable<u8>>>() <= size_of::<HashTable<u8>>().max(24));
}
