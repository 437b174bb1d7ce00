//! One program, compiled against dashmap and against this crate with only the imports changed.

macro_rules! program {
    () => {
        use std::hash::{BuildHasher, Hash, RandomState};
        use std::panic::catch_unwind;

        fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
            let mut items: Vec<_> = items.into_iter().collect();
            items.sort();
            items
        }

        /// Only dashmap's own bounds are given.
        fn copies<K: Eq + Hash + Clone, V: Clone, S: Clone>(map: &DashMap<K, V, S>) -> DashMap<K, V, S> {
            map.clone()
        }

        fn first<'a, K: Eq + Hash, V, S: BuildHasher + Clone>(map: &'a DashMap<K, V, S>, key: &K) -> Ref<'a, K, V> {
            map >> key
        }

        fn goes_anywhere<T: Send + Sync + Unpin>(it: T) -> T {
            it
        }

        pub(super) fn transcript() -> Vec<String> {
            let mut lines = Vec::new();
            macro_rules! say {
                ($value:expr) => {
                    lines.push(format!("{}: {:?}", stringify!($value), $value))
                };
            }
            let mut map: DashMap<String, Vec<u8>> = goes_anywhere(DashMap::with_capacity_and_shard_amount(9, 4));
            let key = String::from;
            say!((map.is_empty(), map.capacity() >= 9, map.try_reserve(5).is_ok(), map.try_reserve(!0).is_ok()));
            say!((map.insert(key("a"), vec![1]), &map << (key("a"), vec![2]), &map));
            say!((&map & "a", &map & "b", goes_anywhere(first(&map, &key("a"))).pair()));
            (&map | "a").push(3);
            say!(map.get("a").unwrap().map(|it| &it[0]).try_map(|it| Some(it)).ok().map(|it| it.to_string()));
            say!(map.get("a").unwrap().try_map(|it| it.get(5)).err().map(|it| it.len()));
            say!(map.get_mut("a").unwrap().try_map(|it| it.get_mut(1)).ok().map(|mut it| *it.value_mut() += 1));
            say!(goes_anywhere(map.get_mut("a").unwrap()).downgrade().value());
            // One at a time, as dashmap's guard on "a" could lock "b" too.
            say!(map.try_get("a").is_present());
            say!(map.try_get_mut("b").is_absent());
            let guard: RefMut<'_, _, _> = map.try_get_mut("a").unwrap();
            say!((matches!(map.try_get("a"), TryResult::Locked), map.try_entry(key("a")).is_none()));
            drop(guard);
            map.alter("a", |_, mut it| (it.reverse(), it).1);
            map.alter_all(|key, it| [it, key.bytes().collect()].concat());
            say!(map.view("a", |key, it| (key.clone(), it.clone())));
            say!(map.entry(key("b")).and_modify(Vec::clear).or_try_insert_with(|| Err::<Vec<u8>, _>(7)).err());
            say!((map.entry(key("b")).into_key(), map.len()));
            say!(goes_anywhere(map.entry(key("b"))).or_default().pair_mut());
            say!(map.entry(key("c")).insert_entry(vec![4]).replace_entry(vec![5]));
            say!(*map.entry(key("c")).insert(vec![6]));
            match map.entry(key("b")) {
                Entry::Occupied(mut entry) => say!((entry.insert(vec![7]), entry.remove_entry())),
                Entry::Vacant(entry) => say!(entry.key()),
            }
            say!((map.remove_if("c", |_, it| it.is_empty()), map.remove_if_mut("c", |_, it| it.pop().is_none())));
            map.extend([(key("d"), vec![8]), (key("e"), vec![9])]);
            goes_anywhere(map.iter_mut()).for_each(|mut it| it.push(0));
            map.retain(|_, it| it.len() > 1);
            say!(&map - "e");
            let mut iter = goes_anywhere(map.iter());
            iter.next();
            say!(sorted(iter.clone().map(|it| it.key().clone())));
            drop(iter);
            map.shrink_to_fit();
            let view: ReadOnlyView<_, _> = goes_anywhere(copies(&map).into_read_only()).clone();
            say!((view.get("a"), view.get_key_value("z"), view.contains_key("d"), sorted(view.iter()), view.len()));
            say!((sorted(view.keys()), sorted(view.values())));
            say!(sorted(goes_anywhere(view.into_inner().into_iter())));
            map.clear();
            say!(((&map).into_iter().count(), map.hash_usize(&1) == map.hash_usize(&Box::new(1))));

            let addresses: DashMap<std::net::IpAddr, u8, RandomState> = Default::default();
            say!(addresses.contains_key(&"::1".parse().unwrap()));
            say!([0, 1, 2, 3].map(|shards| catch_unwind(|| DashMap::<u8, u8>::with_shard_amount(shards)).is_ok()));

            let mut set: DashSet<u8> = [1, 2].into_iter().collect();
            set.extend([3]);
            say!((set.insert(1), set.insert(4), set.remove(&1), set.remove_if(&2, |_| false), set.contains(&2)));
            say!((set.get(&2).map(|it| *it.key() + *it), sorted(set.iter().map(|it| *it))));
            set.retain(|&it| it == 4);
            say!((&set, sorted(set.clone())));
            lines
        }
    };
}

mod theirs {
    use dashmap::mapref::one::{Ref, RefMut};
    use dashmap::try_result::TryResult;
    use dashmap::{DashMap, DashSet, Entry, ReadOnlyView};
    program!();
}

mod ours {
    use two_way_map::striped::{Entry, ReadOnlyView, Ref, RefMut, TryResult};
    use two_way_map::{StripedTwoWayMap as DashMap, StripedTwoWaySet as DashSet};
    program!();
}

#[test]
fn a_program_for_dashmap_prints_the_same() {
    assert_eq!(ours::transcript(), theirs::transcript());
}
