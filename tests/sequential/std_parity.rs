//! The same scripts give the same results on std's types and on ours.

use crate::transcript::{Labelled, same_as};
use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::hint::black_box;

same_as!(std::collections, random_map_operations_agree, |notes| {
    let mut random = fastrand::Rng::with_seed(1);
    let mut map = HashMap::new();
    for step in 0..12_000 {
        let key = random.u32(..6000);
        match random.u8(..10) {
            0..4 => notes.add(map.insert(key, step)),
            4 => notes.add(map.remove(&key)),
            5 => notes.add(map.remove_entry(&key)),
            6 => notes.add((map.get(&key), map.contains_key(&key), map.get_key_value(&key))),
            7 => notes.add(map.get_mut(&key).map(|value| *value += 1)),
            8 => notes.add(map.entry(key).and_modify(|value| *value *= 2).or_insert(step)),
            _ => notes.add((map.len(), map.is_empty())),
        }
    }
    notes.sorted(map);
});

same_as!(std::collections, the_first_of_two_equal_keys_is_kept, |notes| {
    let (old, new) = (Labelled(1, "old"), Labelled(1, "new"));
    let mut map = HashMap::from([(old, 1), (new, 2)]);
    notes.add(&map);
    notes.add(map.insert(new, 3));
    notes.add(map.entry(new).key());
    notes.add(map.entry(new).insert_entry(4));
    map.extend([(new, 5)]);
    map.extend([(&new, &6)]);
    notes.add(map.get_key_value(&new));
    notes.add(map.remove_entry(&new));
    notes.add([(old, 1), (new, 2)].into_iter().collect::<HashMap<_, _>>());

    let mut set = HashSet::from([old, new]);
    notes.add(set.insert(new));
    set.extend([new]);
    set.extend([&new]);
    notes.add(set.get(&new));
    notes.add(set.replace(new));
    notes.add(set.take(&old));
    notes.add(set.replace(old));
    notes.add((set.remove(&new), set.remove(&new), set.take(&new)));
});

same_as!(std::collections, entries_agree, |notes| {
    let mut map = HashMap::new();
    notes.add(map.entry("a"));
    notes.add(map.entry("a").or_insert_with_key(|key| key.len()));
    notes.add(map.entry("a").or_insert_with(|| unreachable!()));
    notes.add(map.entry("b").and_modify(|_| unreachable!()).or_default());
    notes.add(map.entry("a"));
    for key in ["a", "b", "c", "d"] {
        match map.entry(key) {
            hash_map::Entry::Occupied(mut entry) => {
                *entry.get_mut() += 10;
                notes.add((entry.insert(5), entry.key(), entry.get()));
                if key == "a" { notes.add(entry.remove()) } else { notes.add(entry.remove_entry()) }
            }
            hash_map::Entry::Vacant(entry) if key == "c" => notes.add(entry.into_key()),
            hash_map::Entry::Vacant(entry) => notes.add(entry.insert_entry(9).into_mut()),
        }
    }
    notes.add(map);
});

same_as!(std::collections, iterators_are_exact_and_fused, |notes| {
    for (len, steps) in [(0, 2), (1, 3), (9, 0), (9, 12), (2500, 1300)] {
        let mut map: HashMap<u32, u32> = (0..len).map(|n| (n, n + 1)).collect();
        notes.walk(map.iter(), steps);
        notes.walk(map.keys(), steps);
        notes.walk(map.values(), steps);
        notes.walk(map.iter_mut(), steps);
        notes.walk(map.values_mut(), steps);
        notes.walk(map.clone().into_iter(), steps);
        notes.walk(map.clone().into_keys(), steps);
        notes.walk(map.clone().into_values(), steps);
        notes.add((map.iter().skip(1).count(), Iterator::count(map.clone().into_iter())));
        notes.walk(map.drain(), steps);
        notes.add(map);
        let mut set: HashSet<u32> = (0..len).collect();
        notes.walk(set.iter(), steps);
        notes.walk(set.clone().into_iter(), steps);
        notes.walk(set.drain(), steps);
        notes.add(set);
    }
});

same_as!(std::collections, iterators_follow_one_order, |notes| {
    let mut map: HashMap<u32, u32> = (0..5000).map(|n| (n, n)).collect();
    let order: Vec<u32> = map.keys().copied().collect();
    notes.add(map.values().eq(&order));
    notes.add(map.values_mut().map(|value| &*value).eq(&order));
    notes.add(map.clone().keys().eq(&order));
    let mut half = map.keys();
    half.nth(2000);
    notes.add(half.clone().eq(&order[2001..]));
    let mut folded = Vec::new();
    half.for_each(|&key| folded.push(key));
    notes.add(folded == order[2001..]);
    notes.add(map.clone().into_keys().eq(order.clone()));
    notes.add(map.drain().map(|(key, _)| key).eq(order));
});

same_as!(std::collections, default_iterators_are_empty, |notes| {
    notes.walk(hash_map::Iter::<u8, u8>::default(), 2);
    notes.walk(hash_map::IterMut::<u8, u8>::default(), 2);
    notes.walk(hash_map::Keys::<u8, u8>::default(), 2);
    notes.walk(hash_map::Values::<u8, u8>::default(), 2);
    notes.walk(hash_map::ValuesMut::<u8, u8>::default(), 2);
    notes.walk(hash_map::IntoIter::<u8, u8>::default(), 2);
    notes.walk(hash_map::IntoKeys::<u8, u8>::default(), 2);
    notes.walk(hash_map::IntoValues::<u8, u8>::default(), 2);
    notes.walk(hash_set::Iter::<u8>::default(), 2);
    notes.walk(hash_set::IntoIter::<u8>::default(), 2);
});

same_as!(std::collections, debug_output_agrees, |notes| {
    macro_rules! before_and_after_a_step {
        ($($iter:expr),*) => {$({
            let mut iter = $iter;
            notes.add(&iter);
            iter.next();
            notes.add(&iter);
        })*};
    }
    let (mut map, mut set, none) = (HashMap::from([("k", 1)]), HashSet::from(["v"]), HashSet::new());
    notes.add((&map, &set, &none));
    before_and_after_a_step!(map.iter(), map.keys(), map.values(), map.iter_mut(), map.values_mut());
    before_and_after_a_step!(map.clone().into_iter(), map.clone().into_keys(), map.clone().into_values());
    before_and_after_a_step!(map.extract_if(|_, _| false), map.drain());
    before_and_after_a_step!(set.union(&none), set.intersection(&set), set.difference(&none));
    before_and_after_a_step!(none.symmetric_difference(&set), set.iter(), set.clone().into_iter());
    before_and_after_a_step!(set.extract_if(|_| false), set.drain());
});

same_as!(std::collections, retain_and_extract_if_visit_each_entry_once, |notes| {
    let mut map: HashMap<u32, u32> = (0..3000).map(|n| (n, 0)).collect();
    map.retain(|key, visits| (*visits += 1, key % 3 != 0).1);
    let mut picked = map.extract_if(|key, visits| (*visits += 1, key % 2 == 0).1);
    notes.add(picked.size_hint());
    notes.sorted(&mut picked);
    notes.add((picked.size_hint(), picked.next()));
    notes.sorted(&map);
    notes.add(map.extract_if(|_, _| true).take(10).count());
    notes.add((map.len(), map.iter().fold(0, |count, _| count + 1)));

    let mut set: HashSet<u32> = (0..100).collect();
    set.retain(|n| n % 3 != 0);
    notes.add(set.extract_if(|_| true).size_hint());
    notes.sorted(set.extract_if(|n| n % 2 == 0));
    notes.sorted(set);
});

same_as!(std::collections, set_algebra_agrees_down_to_whose_value_is_yielded, |notes| {
    let ranges = [0..0, 0..3, 1..4, 0..9, 5..7];
    for (left, right) in ranges.iter().flat_map(|left| ranges.iter().map(move |right| (left, right))) {
        let a: HashSet<_> = left.clone().map(|n| Labelled(n, "a")).collect();
        let b: HashSet<_> = right.clone().map(|n| Labelled(n, "b")).collect();
        notes.add((a.is_subset(&b), a.is_superset(&b), a.is_disjoint(&b), a == b));
        notes.add((a.union(&b).size_hint(), a.intersection(&b).size_hint()));
        notes.add((a.difference(&b).size_hint(), a.symmetric_difference(&b).size_hint()));
        notes.sorted(a.union(&b));
        notes.sorted(a.intersection(&b));
        notes.sorted(a.difference(&b));
        notes.sorted(a.symmetric_difference(&b));
        [&a | &b, &a & &b, &a - &b, &a ^ &b].into_iter().for_each(|set| notes.sorted(set));
    }
});

same_as!(std::collections, equality_and_cloning_agree, |notes| {
    let maps = [0, 1, 40, 3000].map(|len| (0..len).map(|n| (n, f64::from(n))).collect::<HashMap<u32, f64>>());
    for (source, target) in maps.iter().flat_map(|source| maps.iter().map(move |target| (source, target))) {
        let mut copy = target.clone();
        notes.add((copy == *target, copy == *source));
        copy.clone_from(source);
        notes.add((copy == *source, *source == copy, copy.hasher().hash_one(1) == source.hasher().hash_one(1)));
        copy.insert(0, -1.0);
        notes.add(copy == *source);
    }
    let nan = HashMap::from([(0, f64::NAN)]);
    notes.add(nan == nan.clone());
    notes.add(HashMap::from([(0, 0)]) == HashMap::from([(1, 0)]));
});

same_as!(std::collections, disjoint_lookups_agree, |notes| {
    let mut map = HashMap::from([("a".to_string(), 1), ("b".to_string(), 2)]);
    notes.add(map.get_disjoint_mut(["b", "x", "a", "x"]));
    notes.add(map.get_disjoint_mut::<str, 0>([]));
    // SAFETY: the keys differ.
    notes.add(unsafe { map.get_disjoint_unchecked_mut(["a", "x"]) });
    notes.panic(|| map.get_disjoint_mut(["a", "b", "a"]).len());
    notes.add(HashMap::from([((), ())]).get_disjoint_mut([&()]));
    notes.panic(|| HashMap::from([((), ())]).get_disjoint_mut([&(), &()]).len());
});

same_as!(std::collections, a_missing_index_panics, |notes| {
    let map = HashMap::from([("a".to_string(), 1)]);
    notes.add(map["a"]);
    notes.panic(|| map["b"]);
});

same_as!(std::collections, generic_code_needs_no_other_bounds, |notes| {
    fn look_up<K, Q, S>(map: &mut HashMap<K, u8, S>, set: &mut HashSet<K, S>, key: &Q) -> (u8, Option<u8>, bool)
    where
        K: Borrow<Q> + Eq + Hash,
        Q: Eq + Hash + ?Sized,
        S: BuildHasher,
    {
        (map[key], map.remove(key), set.remove(key))
    }
    fn unbounded<K, V, S>(hasher: impl Fn() -> S) -> usize {
        let mut map = HashMap::<K, V, S>::with_capacity_and_hasher(1, hasher());
        map.retain(|_, _| true);
        map.clear();
        let mut set = HashSet::<K, S>::with_hasher(hasher());
        set.retain(|_| true);
        map.drain().count() + map.extract_if(|_, _| true).count() + map.into_keys().len() + set.drain().count()
    }
    fn fill<'a, K, V: Default>(entry: hash_map::Entry<'a, K, V>) -> &'a mut V {
        entry.or_default()
    }
    let (mut map, mut set) = (HashMap::from([(vec![1], 2)]), HashSet::from([vec![1]]));
    notes.add(fill(map.entry(vec![])));
    notes.add(look_up(&mut map, &mut set, &[1][..]));
    notes.add(unbounded::<f32, f32, ()>(|| ()));
    notes.add(HashMap::<u8, u8, hash_map::RandomState>::with_hasher(hash_map::RandomState::new()));
});

// Unoptimised code gives every local of an inlined function a place of its own, which can overflow a recursion.
same_as!(std::collections, calls_leave_the_callers_stack_frame_small, |notes| {
    #[inline(never)]
    fn descend(map: &mut HashMap<u32, u32>, set: &mut HashSet<u32>, depth: u32) -> usize {
        let marker = black_box(depth);
        map.insert(depth, depth);
        black_box((map.get(&depth), map.get_key_value(&depth), map.contains_key(&depth)));
        black_box(map.get_mut(&depth));
        black_box((set.insert(depth), set.contains(&depth), set.get(&depth)));
        let deepest = if depth == 0 { (&raw const marker).addr() } else { descend(map, set, depth - 1) };
        black_box(&marker);
        deepest
    }
    let (mut map, mut set) = (HashMap::new(), HashSet::new());
    let frame = descend(&mut map, &mut set, 1).abs_diff(descend(&mut map, &mut set, 0));
    notes.add(frame < 1024);
});
