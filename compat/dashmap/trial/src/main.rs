//! Names each of dashmap's types by its path, uses each feature, and prints whose map it got.

use dashmap::mapref::{entry, multiple, one};
use dashmap::try_result::TryResult;
use dashmap::{DashMap, DashSet, ReadOnlyView, TryReserveError, iter, iter_set, setref};
use rayon::prelude::*;
use std::hash::RandomState;

type Map = DashMap<u8, (u8,), RandomState>;
type Set = DashSet<u8, RandomState>;

fn guards(map: &Map) {
    match map.entry(1) {
        dashmap::Entry::Occupied(entry::OccupiedEntry { .. }) => panic!("the map is empty"),
        entry::Entry::Vacant(vacant @ dashmap::VacantEntry { .. }) => drop(vacant.insert((1,))),
    }
    let guard: one::RefMut<u8, (u8,)> = map.get_mut(&1).unwrap();
    assert!(matches!(map.try_get(&1), TryResult::Locked));
    let mut field: one::MappedRefMut<u8, (u8,), u8> = guard.map(|value| &mut value.0);
    *field += 1;
    drop(field);
    let guard: one::Ref<u8, (u8,)> = map.get(&1).unwrap();
    let field: one::MappedRef<u8, (u8,), u8> = guard.map(|value| &value.0);
    assert_eq!(*field, 2);
}

/// A wrapper as libraries write them, generic over the hasher.
struct Keys<'a, S>(iter::Iter<'a, u8, (u8,), S, DashMap<u8, (u8,), S>>);

fn iterators(map: Map, set: Set) {
    let writing: iter::IterMut<u8, (u8,), RandomState> = map.iter_mut();
    writing.for_each(|mut guard: multiple::RefMutMulti<u8, (u8,)>| guard.0 += 1);
    assert!(Keys::<RandomState>(map.iter()).0.map(|guard: multiple::RefMulti<u8, (u8,)>| *guard.key()).eq([1]));
    let owning: iter::OwningIter<u8, (u8,), RandomState> = map.into_iter();
    assert!(owning.eq([(1, (3,))]));

    assert_eq!(set.get(&7).map(|guard: setref::one::Ref<u8>| *guard), Some(7));
    let reading: iter_set::Iter<u8, RandomState, DashMap<u8, (), RandomState>> = set.iter();
    assert!(reading.map(|guard: setref::multiple::RefMulti<u8>| *guard).eq([7]));
    let owning: iter_set::OwningIter<u8, RandomState> = set.into_iter();
    assert!(owning.eq([7]));
}

fn parallel_iterators(map: Map, set: Set) {
    use dashmap::rayon::{map, set};
    assert_eq!(<map::Iter<u8, (u8,)>>::count(map.par_iter()), 1);
    assert_eq!(<map::IterMut<u8, (u8,)>>::count(map.par_iter_mut()), 1);
    assert_eq!(<map::OwningIter<u8, (u8,)>>::count(map.into_par_iter()), 1);
    assert_eq!(<set::Iter<u8>>::count(set.par_iter()), 1);
    assert_eq!(<set::OwningIter<u8>>::count(set.into_par_iter()), 1);
}

#[derive(serde::Serialize)]
struct Stored(Map, Set);

fn main() {
    let (mut map, set) = (Map::default(), Set::from_iter([7]));
    assert_eq!(map.try_reserve(1), Ok::<(), TryReserveError>(()));
    guards(&map);
    iterators(map.clone(), set.clone());
    parallel_iterators(map.clone(), set.clone());
    assert_eq!(serde_json::to_string(&Stored(map, set)).unwrap(), r#"[{"1":[2]},[7]]"#);

    let fuzzed: DashMap<u8, u8> = arbitrary::Unstructured::new(&[1, 4, 5, 0]).arbitrary().unwrap();
    let view: ReadOnlyView<u8, u8> = fuzzed.into_read_only();
    assert_eq!(view.get(&4), Some(&5));
    println!("{}", std::any::type_name::<Map>());
}
