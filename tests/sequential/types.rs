//! Auto traits and variance match std's. What must not compile is in `src/map/must_not_compile.rs`.

use crate::support::types::{Lacks, Probe, compare, covariant};
use std::cell::Cell;
use std::collections::{HashMap, HashSet, hash_map, hash_set};
use std::marker::PhantomPinned;
use std::rc::Rc;
use std::sync::MutexGuard;
use two_way_map::{TwoWayMap, TwoWaySet, map, set};

macro_rules! compare_all {
    ($faults:ident; $($odd:ty),*) => {$(
        compare_all!($faults, $odd, u8, u8);
        compare_all!($faults, u8, $odd, u8);
        compare_all!($faults, u8, u8, $odd);
    )*};
    ($faults:ident, $k:ty, $v:ty, $s:ty) => {
        compare!($faults;
            TwoWayMap<$k, $v, $s> = HashMap<$k, $v, $s>,
            TwoWayMap<$k, $v> = HashMap<$k, $v>,
            map::Iter<$k, $v> = hash_map::Iter<$k, $v>,
            map::IterMut<$k, $v> = hash_map::IterMut<$k, $v>,
            map::Keys<$k, $v> = hash_map::Keys<$k, $v>,
            map::Values<$k, $v> = hash_map::Values<$k, $v>,
            map::ValuesMut<$k, $v> = hash_map::ValuesMut<$k, $v>,
            map::IntoIter<$k, $v> = hash_map::IntoIter<$k, $v>,
            map::IntoKeys<$k, $v> = hash_map::IntoKeys<$k, $v>,
            map::IntoValues<$k, $v> = hash_map::IntoValues<$k, $v>,
            map::Drain<$k, $v> = hash_map::Drain<$k, $v>,
            map::ExtractIf<$k, $v, $s> = hash_map::ExtractIf<$k, $v, $s>,
            map::Entry<$k, $v> = hash_map::Entry<$k, $v>,
            map::OccupiedEntry<$k, $v> = hash_map::OccupiedEntry<$k, $v>,
            map::VacantEntry<$k, $v> = hash_map::VacantEntry<$k, $v>,
            TwoWaySet<$k, $s> = HashSet<$k, $s>,
            set::Iter<$k> = hash_set::Iter<$k>,
            set::IntoIter<$k> = hash_set::IntoIter<$k>,
            set::Drain<$k> = hash_set::Drain<$k>,
            set::ExtractIf<$k, $s> = hash_set::ExtractIf<$k, $s>,
            set::Union<$k, $s> = hash_set::Union<$k, $s>,
            set::Intersection<$k, $s> = hash_set::Intersection<$k, $s>,
            set::Difference<$k, $s> = hash_set::Difference<$k, $s>,
            set::SymmetricDifference<$k, $s> = hash_set::SymmetricDifference<$k, $s>,
        );
    };
}

#[test]
fn auto_traits_match_stds() {
    const { assert!(Probe::<Cell<u8>>::SEND && !Probe::<Cell<u8>>::SYNC) };
    let mut faults = Vec::<String>::new();
    compare_all!(faults; Cell<u8>, MutexGuard<'static, u8>, Rc<u8>, &'static mut u8, PhantomPinned);
    assert!(faults.is_empty(), "{faults:#?}");
}

covariant!(
    TwoWayMap<&'x str, &'x str, &'x str>,
    map::Iter<'a, &'x str, &'x str>,
    map::Keys<'a, &'x str, &'x str>,
    map::Values<'a, &'x str, &'x str>,
    map::IterMut<'a, &'x str, u8>,
    map::ValuesMut<'a, &'x str, u8>,
    map::IntoIter<&'x str, &'x str>,
    map::IntoKeys<&'x str, &'x str>,
    map::IntoValues<&'x str, &'x str>,
    map::Drain<'a, &'x str, &'x str>,
    map::Drain<'x, u8, u8>,
    map::Entry<'x, u8, u8>,
    TwoWaySet<&'x str, &'x str>,
    set::Iter<'a, &'x str>,
    set::IntoIter<&'x str>,
    set::Drain<'a, &'x str>,
    set::Union<'a, &'x str, &'x str>,
    set::Intersection<'a, &'x str, &'x str>,
    set::Difference<'a, &'x str, &'x str>,
    set::SymmetricDifference<'a, &'x str, &'x str>,
);

#[test]
fn an_unused_entry_or_iterator_does_not_keep_the_map_borrowed() {
    let mut map = TwoWayMap::from([(1, 1)]);
    let _entry = map.entry(2);
    let _values = map.values_mut();
    let _keys = map.keys();
    assert_eq!(map.insert(2, 2), None);
}

#[test]
fn a_map_may_be_declared_before_what_it_borrows() {
    let (mut map, mut set) = (TwoWayMap::new(), TwoWaySet::new());
    let text = String::from("declared later");
    map.insert(text.as_str(), vec![text.as_str()]);
    set.extend(text.split(' '));
    assert_eq!((map.len(), set.len()), (1, 2));
}

#[test]
fn an_owning_iterator_may_outlive_what_its_entries_borrow() {
    let mut map = TwoWayMap::new();
    let (mut pairs, mut values);
    let text = String::from("declared later");
    map.insert(text.as_str(), text.as_str());
    (pairs, values) = (map.clone().into_iter(), TwoWaySet::from([text.as_str()]).into_iter());
    assert_eq!((pairs.next(), values.next()), (map.drain().next(), Some("declared later")));
}

#[test]
fn a_type_can_hold_a_map_of_itself() {
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Trie(TwoWayMap<char, Trie>);
    let mut root = Trie::default();
    "abc".chars().fold(&mut root, |node, letter| node.0.entry(letter).or_default());
    let copy = std::thread::scope(|scope| scope.spawn(|| root.clone()).join().unwrap());
    assert_eq!(copy, root);
    assert_eq!(format!("{copy:?}"), "Trie({'a': Trie({'b': Trie({'c': Trie({})})})})");
}

#[test]
fn an_option_of_a_map_is_no_larger() {
    assert_eq!(size_of::<Option<TwoWayMap<u8, u8>>>(), size_of::<TwoWayMap<u8, u8>>());
}
