//! The methods that hashbrown adds to std's give the same results on its types and on ours.

use crate::support::allocator::measure;
use crate::transcript::{Labelled, same_as};
use std::hash::Hash;
use two_way_map::map::EntryRef;
use two_way_map::{Equivalent, TwoWayMap, TwoWaySet};

/// hashbrown's types, with a default hasher that needs none of its features.
pub(crate) mod peer {
    pub(crate) use hashbrown::{hash_map, hash_set};
    pub(crate) type HashMap<K, V> = hashbrown::HashMap<K, V, std::hash::RandomState>;
    pub(crate) type HashSet<T> = hashbrown::HashSet<T, std::hash::RandomState>;
}

same_as!(peer, entry_ref_agrees, |notes| {
    let mut map = HashMap::<String, usize>::default();
    notes.add(map.entry_ref("a"));
    notes.add(map.entry_ref("a").key());
    notes.add(map.entry_ref("a").and_modify(|_| unreachable!()).or_insert(1));
    notes.add(map.entry_ref("a").and_modify(|value| *value += 1).or_insert_with(|| unreachable!()));
    notes.add(map.entry_ref("a").key());
    notes.add(map.entry_ref("bb").or_insert_with_key(str::len));
    notes.add(map.entry_ref("c").or_default());
    notes.add(map.entry_ref("c").insert(5).get());
    notes.add(map.entry_ref("d").insert(6).key());
    let hash_map::EntryRef::Vacant(entry) = map.entry_ref("e") else { unreachable!() };
    notes.add(entry.insert_with_key("e".to_string(), 7));
    notes.sorted(map);
});

same_as!(peer, try_insert_and_get_key_value_mut_agree, |notes| {
    let mut map = HashMap::<_, _>::default();
    notes.add(map.try_insert(Labelled(1, "old"), 1));
    notes.add(map.try_insert(Labelled(1, "new"), 2));
    notes.add(map.get_key_value_mut(&Labelled(1, "new")));
    notes.add(map.get_key_value_mut(&Labelled(2, "new")));
    map.extend(&[(Labelled(1, "new"), 3)]);
    notes.add(map);
});

same_as!(peer, methods_that_give_the_stored_key_agree, |notes| {
    let mut map = HashMap::<_, _>::default();
    notes.add(map.entry(Labelled(1, "old")).or_insert_entry(1).into_entry());
    let mut entry = map.entry(Labelled(1, "new")).or_insert_entry(2);
    notes.add(entry.replace_key(Labelled(1, "replaced")));
    notes.add(map.entry_ref(&Labelled(2, "old")).or_default_entry().into_entry());
    notes.add(map.entry_ref(&Labelled(1, "new")).or_default_entry().into_entry());
    // SAFETY: the key is new.
    notes.add(unsafe { map.insert_unique_unchecked(Labelled(3, "unique"), 3) });
    notes.add(map.get_disjoint_key_value_mut([&Labelled(3, ""), &Labelled(9, ""), &Labelled(1, "")]));
    #[allow(deprecated)]
    {
        notes.add(map.get_many_mut([&Labelled(3, ""), &Labelled(9, "")]));
        notes.add(map.get_many_key_value_mut([&Labelled(3, ""), &Labelled(9, "")]));
    }
    notes.panic(|| map.get_disjoint_key_value_mut([&Labelled(3, ""); 2]).len());

    let mut set = HashSet::from(map.into_keys().map(|key| (key, ())).collect::<HashMap<_, _>>());
    notes.add(set.entry(Labelled(1, "new")).insert().into_ref());
    for number in 4..3000 {
        // SAFETY: the value is new.
        unsafe { set.insert_unique_unchecked(Labelled(number, "unique")) };
    }
    notes.add((0..3001).filter(|&number| set.contains(&Labelled(number, ""))).count());
});

same_as!(peer, replace_entry_with_agrees, |notes| {
    let mut map: HashMap<u32, u32> = (0..2500).map(|n| (n, n)).collect();
    for key in 0..2600 {
        match map.entry(key).and_replace_entry_with(|key, value| (key % 3 == 0).then_some(value + 1)) {
            hash_map::Entry::Occupied(entry) => notes.add(entry.get()),
            hash_map::Entry::Vacant(entry) if key % 3 == 1 => notes.add(entry.insert(0)),
            hash_map::Entry::Vacant(entry) => notes.add(entry.into_key()),
        }
    }
    notes.panic(|| map.entry(0).and_replace_entry_with(|_, _| panic!("in the closure")).key().count_ones());
    notes.add((map.len(), map.get(&0)));
    notes.sorted(map);
});

same_as!(peer, set_entries_agree, |notes| {
    let mut set = HashSet::<_>::default();
    notes.add(set.entry(Labelled(1, "unused")));
    set.entry(Labelled(1, "old")).or_insert();
    notes.add(set.entry(Labelled(1, "new")));
    notes.add(set.entry(Labelled(1, "new")).insert().get());
    notes.add(set.get_or_insert(Labelled(1, "new")));
    notes.add(set.get_or_insert(Labelled(2, "old")));
    notes.add(set.get_or_insert_with(&Labelled(2, "new"), |_| unreachable!()));
    notes.add(set.get_or_insert_with(&Labelled(3, "asked"), |_| Labelled(3, "made")));
    for number in [1, 4] {
        match set.entry(Labelled(number, "new")) {
            hash_set::Entry::Occupied(entry) => notes.add(entry.remove()),
            hash_set::Entry::Vacant(entry) => notes.add(entry.into_value()),
        }
    }
    notes.sorted(set);
});

same_as!(peer, assigning_operators_agree, |notes| {
    let ranges = [0..0, 0..3, 1..4, 0..9, 5..7];
    for (left, right) in ranges.iter().flat_map(|left| ranges.iter().map(move |right| (left, right))) {
        let a: HashSet<_> = left.clone().map(|n| Labelled(n, "a")).collect();
        let b: HashSet<_> = right.clone().map(|n| Labelled(n, "b")).collect();
        let mut results = [a.clone(), a.clone(), a.clone(), a];
        results[0] |= &b;
        results[1] &= &b;
        results[2] ^= &b;
        results[3] -= &b;
        results.into_iter().for_each(|set| notes.sorted(set));
    }
});

#[test]
fn entry_ref_makes_no_key_that_it_does_not_store() {
    let mut map = TwoWayMap::from([("here".to_string(), 0)]);
    map.reserve(1);
    let ((), usage) = measure(|| {
        *map.entry_ref("here").or_default() += 1;
        map.entry_ref("absent");
    });
    assert_eq!((usage.allocations, map["here"], map.len()), (0, 1, 1));
}

#[test]
#[should_panic = "the new value is not equivalent"]
fn get_or_insert_with_refuses_another_value() {
    TwoWaySet::new().get_or_insert_with(&1, |_| 2);
}

#[test]
#[should_panic = "the new key is not equivalent"]
fn insert_with_key_refuses_another_key() {
    if let EntryRef::Vacant(entry) = TwoWayMap::new().entry_ref(&1) {
        entry.insert_with_key(2, ());
    }
}

#[test]
#[should_panic = "the new key is not equivalent"]
fn replace_key_refuses_another_key() {
    TwoWayMap::new().entry(1).insert(()).replace_key(2);
}

#[test]
fn a_refused_insert_names_the_key_and_both_values() {
    let message = TwoWayMap::from([("port", 80)]).try_insert("port", 443).unwrap_err().to_string();
    assert_eq!(message, r#"key "port" already has the value 80, so 443 was not inserted"#);
}

#[test]
fn lookups_take_an_equivalent_that_the_key_cannot_be_borrowed_as() {
    #[derive(Hash)]
    struct Parts<'a>(&'a str, u8);
    impl Equivalent<(String, u8)> for Parts<'_> {
        fn equivalent(&self, key: &(String, u8)) -> bool {
            self.0 == key.0 && self.1 == key.1
        }
    }
    let mut map = TwoWayMap::from([(("a".to_string(), 1), 10)]);
    let mut set: TwoWaySet<_> = map.keys().cloned().collect();
    assert_eq!((map[&Parts("a", 1)], map.get(&Parts("a", 2))), (10, None));
    assert_eq!(map.get_disjoint_mut([&Parts("a", 1)]), [Some(&mut 10)]);
    assert_eq!(map.remove(&Parts("a", 1)), Some(10));
    assert!(set.contains(&Parts("a", 1)) && set.remove(&Parts("a", 1)));
}
