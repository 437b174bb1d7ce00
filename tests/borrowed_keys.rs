//! Every map and set finds a key through any type that hashes alike.
//!
//! These tests can fail only on nightly, where ahash's `hash_one` hashes an integer or a string in one way, and a
//! reference, a box or a wrapper of it in another. CI runs them there.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash, Hasher};
use two_way_map::{DefaultHashBuilder, TwoWayMap, TwoWaySet};

/// A wrapper that hashes as its content does.
#[derive(Clone, Hash, PartialEq, Eq)]
struct Id<T>(T);

impl<T> Borrow<T> for Id<T> {
    fn borrow(&self) -> &T {
        &self.0
    }
}

/// A check on one kind of collection, which holds `keys` and is asked for each through its borrowed form.
trait Check {
    fn check<K: Key + Borrow<Q>, Q: Hash + Eq + ?Sized>(keys: Vec<K>);
}

trait Key: Clone + Hash + Eq + Send + Sync + 'static {}

impl<K: Clone + Hash + Eq + Send + Sync + 'static> Key for K {}

fn with_every_key_type<C: Check>() {
    static NUMBERS: std::sync::LazyLock<Vec<u64>> = std::sync::LazyLock::new(|| (0..300).collect());
    let words = || NUMBERS.iter().map(u64::to_string);
    C::check::<&u64, u64>(NUMBERS.iter().collect());
    C::check::<Box<u64>, u64>((0..300).map(Box::new).collect());
    C::check::<Id<u32>, u32>((0..300).map(Id).collect());
    C::check::<Id<u128>, u128>((0..300).map(Id).collect());
    C::check::<String, str>(words().collect());
    C::check::<Box<str>, str>(words().map(Box::from).collect());
    C::check::<Box<[u8]>, [u8]>(words().map(|word| word.into_bytes().into()).collect());
}

/// Declares a test whose body sees `keys`, `pairs` of each key with its position, and their `borrowed` forms.
macro_rules! check {
    ($name:ident, |$keys:pat_param, $pairs:pat_param, $borrowed:ident| $body:block) => {
        #[test]
        fn $name() {
            struct This;
            impl Check for This {
                fn check<K: Key + Borrow<Q>, Q: Hash + Eq + ?Sized>(keys: Vec<K>) {
                    let ($keys, $pairs) = (keys.iter().cloned(), keys.iter().cloned().zip(0_usize..));
                    let $borrowed: Vec<&Q> = keys.iter().map(Borrow::borrow).collect();
                    $body
                }
            }
            with_every_key_type::<This>();
        }
    };
}

check!(a_map_finds_and_removes_borrowed_keys, |_, pairs, borrowed| {
    let mut map: TwoWayMap<_, _> = pairs.collect();
    assert!(map.get_batch(borrowed.iter().copied()).map(|value| value.copied()).eq((0..borrowed.len()).map(Some)));
    for (position, &key) in borrowed.iter().enumerate() {
        assert_eq!(map.get(key), Some(&position));
        assert!(matches!(map.entry_ref(key), two_way_map::map::EntryRef::Occupied(_)));
        assert_eq!(map.remove(key), Some(position));
    }
});

check!(a_raw_entry_finds_a_borrowed_key_by_the_hash_of_a_built_hasher, |_, pairs, borrowed| {
    let map: TwoWayMap<_, _> = pairs.collect();
    for (position, &key) in borrowed.iter().enumerate() {
        assert_eq!(map.raw_entry().from_key(key).map(|pair| pair.1), Some(&position));
        let found = map.raw_entry().from_key_hashed_nocheck(built_hash(map.hasher(), key), key);
        assert_eq!(found.map(|pair| pair.1), Some(&position));
    }
});

#[allow(clippy::manual_hash_one, reason = "the two differ on nightly")]
fn built_hash(builder: &DefaultHashBuilder, key: impl Hash) -> u64 {
    let mut hasher = builder.build_hasher();
    key.hash(&mut hasher);
    hasher.finish()
}

/// The docs of `raw_entry_mut` name the keys for which `hash_one` is not to be used on nightly. It serves all others.
#[test]
fn hash_one_finds_every_key_but_an_integer_on_nightly() {
    fn finds<K: Key>(key: K) -> bool {
        let map = TwoWayMap::from([(key.clone(), ())]);
        map.raw_entry().from_key_hashed_nocheck(map.hasher().hash_one(&key), &key).is_some()
    }
    assert!(finds("oak") && finds("oak".to_string()) && finds(vec![1_u8]) && finds(&b"oak"[..]));
    assert!(finds(Id(7_u64)) && finds(Box::new(7_u64)) && finds((7_u32, 8_u32)) && finds('a'));
    let builder = DefaultHashBuilder::new();
    let is_specialised = builder.hash_one(7_u64) != built_hash(&builder, 7_u64);
    assert!(is_specialised || (finds(7_u8) && finds(7_u64) && finds(7_usize) && finds(7_i128)));
}

check!(a_set_finds_and_takes_borrowed_keys, |keys, _, borrowed| {
    let mut set: TwoWaySet<_> = keys.collect();
    assert!(borrowed.iter().all(|&key| set.contains(key) && set.take(key).is_some()));
});

check!(a_map_with_two_hashers_finds_borrowed_keys, |_, pairs, borrowed| {
    let mut map = TwoWayMap::with_hashers(DefaultHashBuilder::new(), DefaultHashBuilder::new());
    map.extend(pairs);
    assert!(borrowed.iter().enumerate().all(|(position, &key)| map.get(key) == Some(&position)));
});

#[cfg(feature = "concurrent")]
check!(a_concurrent_map_finds_and_removes_borrowed_keys, |_, pairs, borrowed| {
    let map: two_way_map::ConcurrentTwoWayMap<_, _> = pairs.collect();
    for (position, &key) in borrowed.iter().enumerate() {
        assert_eq!((map.get_cloned(key), map.pin().get(key)), (Some(position), Some(&position)));
        map.remove(key);
    }
    assert!(map.is_empty());
});

#[cfg(feature = "concurrent")]
check!(a_concurrent_set_finds_borrowed_keys, |keys, _, borrowed| {
    let set: two_way_map::ConcurrentTwoWaySet<_> = keys.collect();
    assert!(borrowed.iter().all(|&key| set.contains(key)));
});

#[cfg(feature = "striped")]
check!(a_striped_map_finds_and_removes_borrowed_keys, |_, pairs, borrowed| {
    let map: two_way_map::StripedTwoWayMap<_, _> = pairs.collect();
    for (position, &key) in borrowed.iter().enumerate() {
        assert_eq!(map.get(key).as_deref(), Some(&position));
        assert_eq!(map.remove(key).map(|(_, value)| value), Some(position));
    }
});

#[cfg(feature = "striped")]
check!(a_striped_set_finds_borrowed_keys, |keys, _, borrowed| {
    let set: two_way_map::StripedTwoWaySet<_> = keys.collect();
    assert!(borrowed.iter().all(|&key| set.contains(key)));
});

#[cfg(feature = "perfect")]
check!(a_perfect_map_finds_borrowed_keys, |_, pairs, borrowed| {
    let map = two_way_map::PerfectMap::new(pairs).unwrap();
    assert!(borrowed.iter().enumerate().all(|(position, &key)| map.get(key) == Some(&position)));
});

#[cfg(feature = "perfect")]
check!(universal_hashers_find_borrowed_keys, |_, pairs, borrowed| {
    use two_way_map::universal::{BitMatrix, Modular};
    let mut map = TwoWayMap::with_hashers(Modular::new(), BitMatrix::new());
    map.extend(pairs);
    assert!(borrowed.iter().enumerate().all(|(position, &key)| map.get(key) == Some(&position)));
});

#[cfg(feature = "balance")]
check!(a_borrowed_key_meets_the_same_server, |keys, _, borrowed| {
    use two_way_map::balance::{Balancer, Task};
    let balancer = Balancer::new(0..50);
    let server = |task| *balancer.acquire_for(task).unwrap();
    assert!(
        keys.zip(borrowed).all(|(key, borrowed)| server(Task::new().key(key)) == server(Task::new().key(borrowed)))
    );
});
