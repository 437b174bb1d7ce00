use crate::support::allocator::measure;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use two_way_map::perfect::Error;
use two_way_map::{Equivalent, PerfectMap};

thread_local! {
    static HASHES: Cell<usize> = const { Cell::new(0) };
    static COMPARISONS: Cell<usize> = const { Cell::new(0) };
}

/// A key that counts its uses, and hashes only its first field.
#[derive(Debug, Eq)]
struct Key(u32, u32);

impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        HASHES.set(HASHES.get() + 1);
        self.0.hash(hasher);
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        COMPARISONS.set(COMPARISONS.get() + 1);
        (self.0, self.1) == (other.0, other.1)
    }
}

#[test]
fn it_agrees_with_a_model_and_the_last_value_wins() {
    let mut rng = fastrand::Rng::with_seed(1);
    for len in (0..70).chain([127, 128, 1_000]) {
        for range in [len / 4 + 1, 4 * len + 1] {
            let pairs: Vec<(u32, u32)> = (0..len).map(|value| (rng.u32(..range), value)).collect();
            let model: BTreeMap<_, _> = pairs.iter().copied().collect();
            let map = PerfectMap::with_seed(pairs, rng.u64(..)).unwrap();
            assert_eq!((map.len(), map.is_empty()), (model.len(), model.is_empty()));
            assert!((0..range + 9).all(|key| map.get(&key) == model.get(&key)));
            assert!(map.slot_count() < (3 * map.len()).max(1));
            assert_eq!(map.into_iter().collect::<BTreeMap<_, _>>(), model);
        }
    }
}

#[test]
fn a_million_words_take_under_three_slots_each() {
    let letters: Vec<u8> = (0..1_000_000_u32)
        .flat_map(|n| [n, n >> 4, n >> 8, n >> 12, n >> 16])
        .map(|digit| b'a' + (digit % 16) as u8)
        .collect();
    let text = String::from_utf8(letters).unwrap();
    let word = |n: usize| &text[5 * n..5 * n + 5];
    let map = PerfectMap::with_seed((0..1_000_000).map(|n| (word(n), n)), 1).unwrap();
    assert_eq!(map.len(), 1_000_000);
    assert!(map.slot_count() < 3_000_000);
    assert!((0..1_000_000).step_by(37).all(|n| map.get(&word(n)) == Some(&n)));
}

#[test]
fn evenly_spaced_keys_take_under_three_slots_each() {
    for shift in [0, 8, 32, 52] {
        let map = PerfectMap::with_seed((0..4_096_u64).map(|n| (n << shift, n)), 1).unwrap();
        assert!(map.slot_count() < 3 * 4_096);
        assert!((0..4_096).all(|n| map[&(n << shift)] == n));
    }
}

#[test]
fn a_build_hashes_each_key_once_and_a_lookup_compares_at_most_one() {
    let map = PerfectMap::with_seed((0..10_000).map(|n| (Key(n % 5_000, 0), n)), 1).unwrap();
    assert_eq!((HASHES.take(), COMPARISONS.take()), (10_000, 5_000));
    for n in 0..10_000 {
        assert_eq!(map.contains_key(&Key(n, 0)), n < 5_000);
        assert!(HASHES.take() == 1 && COMPARISONS.take() <= 1);
    }
    assert!(!map.contains_key(&Key(0, 1)));
}

#[test]
fn distinct_keys_with_the_same_hash_are_a_prompt_error() {
    let error = PerfectMap::new((0..20_000).map(|n| (Key(7, n), ()))).unwrap_err();
    assert_eq!(error, Error::SameHash { first: 0, second: 1 });
    assert!(HASHES.take() < 20_100 && COMPARISONS.take() == 1);
    assert!(error.to_string().contains("same hash"));

    let one_clash = (0..1_000).map(|n| Key(n, 0)).chain([Key(5, 0), Key(5, 1)]);
    assert_eq!(PerfectMap::new(one_clash.zip(0..)).unwrap_err(), Error::SameHash { first: 5, second: 1_001 });
}

#[test]
fn a_hash_that_changes_its_answer_ends_the_search() {
    /// Two of these collide when a build hashes them, and differ when it checks why.
    #[derive(Debug, PartialEq, Eq)]
    struct Fickle(u8);
    impl Hash for Fickle {
        fn hash<H: Hasher>(&self, hasher: &mut H) {
            (HASHES.replace(HASHES.get() + 1) % 4 == 3).hash(hasher);
        }
    }
    assert_eq!(PerfectMap::new([(Fickle(0), ()), (Fickle(1), ())]).unwrap_err(), Error::InconsistentHash);
}

#[test]
fn endless_input_is_refused() {
    assert_eq!(PerfectMap::new(std::iter::repeat((1, 1))).unwrap_err(), Error::TooManyKeys);
}

#[test]
fn borrowed_and_equivalent_keys_are_found() {
    #[derive(Hash)]
    struct Query<'a>(&'a str, u8);
    impl Equivalent<(String, u8)> for Query<'_> {
        fn equivalent(&self, key: &(String, u8)) -> bool {
            (self.0, self.1) == (&key.0, key.1)
        }
    }
    let map = PerfectMap::new([((String::from("a"), 1), 'x')]).unwrap();
    assert_eq!((map.get(&Query("a", 1)), map.get(&Query("a", 2))), (Some(&'x'), None));
    assert_eq!(PerfectMap::new([(vec![1_u8, 2], 3)]).unwrap().get(&[1_u8, 2][..]), Some(&3));
    assert_eq!(PerfectMap::new([((), 1), ((), 2)]).unwrap().get(&()), Some(&2));
}

#[test]
fn iteration_keeps_the_order_and_equality_ignores_it() {
    let map = PerfectMap::new([('b', 1), ('a', 2), ('b', 3)]).unwrap();
    assert_eq!(format!("{map:?}"), "{'b': 3, 'a': 2}");
    assert!(map.keys().eq(&['b', 'a']) && map.values().rev().eq(&[2, 3]) && map.iter().len() == 2);
    assert_eq!(map, PerfectMap::new([('a', 2), ('b', 3)]).unwrap());
    assert_ne!(map, PerfectMap::new([('a', 2), ('b', 1)]).unwrap());
    assert_ne!(PerfectMap::default(), map);
}

#[test]
fn allocation_size_is_what_the_allocator_saw() {
    // The first random seed of a process allocates the default hasher's keys.
    assert_eq!(PerfectMap::<u8, u8>::new([]).unwrap().allocation_size(), 0);
    for len in [0, 1, 1_000] {
        let (map, usage) = measure(|| PerfectMap::new((0..len).map(|n| (n / 2, [0_u8; 9]))).unwrap());
        assert_eq!(map.allocation_size() as isize, usage.live);
    }
}
