//! Keys that lie or panic, iterators that are abandoned, and types of awkward shapes.
//!
//! The scripted run with a panic at every call is a unit test of `map`, where segments can be made tiny.

use crate::support::faults::{Call, Tracked, arm, disarm, live, survive};
use crate::support::hashers::{Quality, seeded};
use std::cell::{Cell, RefCell};
use std::hash::{Hash, Hasher};
use std::mem;
use two_way_map::{TwoWayMap, TwoWaySet};

#[test]
fn a_panic_at_any_hash_of_a_full_size_split_loses_no_entry() {
    // Large values make segments small, and so the test short.
    let mut map = TwoWayMap::<Tracked, [u8; 512], _>::with_hasher(seeded(1));
    for n in 0..1000 {
        for skip in 0.. {
            arm(Call::Hash, skip);
            let inserted = survive(|| map.insert(Tracked::new(n), [0; 512])).is_some();
            disarm();
            if inserted {
                break;
            }
            assert_eq!((map.len(), live()), (n as usize, n as usize));
            if skip % 100 == 1 {
                assert!((0..n).all(|n| map.contains_key(&Tracked::new(n))));
            }
        }
    }
    assert!((0..1000).all(|n| map.remove(&Tracked::new(n)).is_some()));
    assert_eq!(live(), 0);
}

thread_local!(static DICE: RefCell<fastrand::Rng> = const { RefCell::new(fastrand::Rng::with_seed(1)) });

/// A key whose hash is drawn afresh from `hashes` values, and which equals another one time in `equal_one_in`.
#[derive(Clone)]
struct Liar {
    hashes: u64,
    equal_one_in: u32,
    _counted: Tracked,
}

impl Hash for Liar {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(DICE.with_borrow_mut(|dice| dice.u64(..self.hashes)));
    }
}

impl PartialEq for Liar {
    fn eq(&self, _: &Self) -> bool {
        DICE.with_borrow_mut(|dice| dice.u32(..self.equal_one_in)) == 0
    }
}

impl Eq for Liar {}

#[test]
fn keys_that_change_their_answers_break_no_count_and_waste_no_memory() {
    for (hashes, equal_one_in, steps) in [(u64::MAX, 2, 6000), (500, 20, 6000), (2, 1000, 600), (1, 3, 600)] {
        let key = || Liar { hashes, equal_one_in, _counted: Tracked::new(0) };
        let mut map = TwoWayMap::with_hasher(seeded(1));
        for step in 0..steps {
            map.insert(key(), 0_u64);
            match step % 600 {
                100 => map.reserve(map.len()),
                200 => map.shrink_to_fit(),
                300 => map = map.clone(),
                step if step % 3 == 0 => drop(map.remove(&key())),
                _ => *map.entry(key()).or_default() += 1,
            }
        }
        assert_eq!((map.iter().count(), map.values_mut().fold(0, |n, _| n + 1), live()), (map.len(), live(), live()));
        assert!(map.allocation_size() <= 4096 + 12 * map.len() * size_of::<(Liar, u64)>());
        drop(map);
        assert_eq!(live(), 0);
    }
}

#[test]
fn keys_whose_hashes_all_become_equal_do_not_split_for_ever() {
    struct Fickle<'a>(u64, &'a Cell<u64>);
    impl Hash for Fickle<'_> {
        fn hash<H: Hasher>(&self, state: &mut H) {
            state.write_u64(self.0 & self.1.get());
        }
    }
    impl PartialEq for Fickle<'_> {
        fn eq(&self, other: &Self) -> bool {
            self.0 == other.0
        }
    }
    impl Eq for Fickle<'_> {}

    let mask = Cell::new(u64::MAX);
    let mut set = TwoWaySet::with_hasher(seeded(1));
    (0..3500).for_each(|n| assert!(set.insert(Fickle(n, &mask))));
    mask.set(0);
    (3500..4000).for_each(|n| assert!(set.insert(Fickle(n, &mask))));
    set.reserve(4000);
    set.shrink_to_fit();
    assert_eq!(set.iter().map(|key| key.0).sum::<u64>(), (0..4000).sum::<u64>());
    assert!(set.allocation_size() <= 4000 * 200, "{} bytes", set.allocation_size());
}

#[test]
#[should_panic = "duplicate keys found"]
fn keys_that_differ_but_find_one_entry_get_no_two_references() {
    #[derive(Hash)]
    struct Wildcard;
    impl two_way_map::Equivalent<u8> for Wildcard {
        fn equivalent(&self, _: &u8) -> bool {
            true
        }
    }
    let mut map = TwoWayMap::with_hasher(Quality::Constant);
    map.insert(1, 1);
    map.get_disjoint_mut([&Wildcard, &Wildcard]);
}

type Map = TwoWayMap<u64, Tracked, Quality>;

fn samples() -> impl Iterator<Item = (Map, usize)> {
    let shapes = [(Quality::Good, 3), (Quality::Good, 2500), (Quality::Constant, 60)];
    shapes.into_iter().flat_map(|shape| [0, 1, shape.1 / 2, shape.1].map(|used| (shape, used))).map(
        |((quality, len), used)| {
            let mut map = Map::with_hasher(quality);
            map.extend((0..len as u64).map(|n| (n, Tracked::new(n))));
            (map, used)
        },
    )
}

fn assert_usable(mut map: Map) {
    assert_eq!(map.iter().count(), map.len());
    assert!(map.iter().all(|(key, value)| map[key].get() == value.get()));
    map.extend((0..50).map(|n| (n, Tracked::new(n))));
    assert!((0..50).all(|n| map[&n].get() == n));
}

#[test]
fn a_half_used_drain_or_into_iter_drops_the_rest() {
    for (mut map, used) in samples() {
        assert_eq!(map.clone().into_iter().take(used).count(), used);
        assert_eq!(live(), map.len());
        assert_eq!(map.drain().take(used).count(), used);
        assert_eq!((map.len(), live()), (0, 0));
        assert_usable(map);
    }
}

#[test]
fn a_forgotten_extract_if_leaves_what_it_did_not_yield() {
    for (mut map, used) in samples() {
        let len = map.len();
        let mut picked = map.extract_if(|_, _| true);
        assert_eq!(picked.by_ref().take(used).count(), used);
        #[allow(clippy::forget_non_drop, reason = "it must stay harmless if it ever gains a destructor")]
        mem::forget(picked);
        assert_eq!((map.len(), live()), (len - used, len - used));
        assert_usable(map);
    }
}

#[test]
fn a_forgotten_drain_leaves_an_empty_map() {
    for (mut map, used) in samples() {
        let mut drain = map.drain();
        assert_eq!(drain.by_ref().take(used).count(), used);
        leak_on_purpose(drain);
        assert!(map.is_empty());
        assert_usable(map);
    }
}

/// Forgets `value`, but keeps it reachable, so that a leak checker does not report what it owns.
fn leak_on_purpose<T>(value: T) {
    use std::sync::{Mutex, atomic::AtomicPtr};
    static LEAKED: Mutex<Vec<AtomicPtr<()>>> = Mutex::new(Vec::new());
    LEAKED.lock().unwrap().push(AtomicPtr::new(Box::into_raw(Box::new(value)).cast()));
}

#[test]
fn zero_sized_keys_and_values_work() {
    let mut map = TwoWayMap::with_capacity(5000);
    assert_eq!((map.insert((), ()), map.insert((), ()), map.len()), (None, Some(()), 1));
    map.shrink_to_fit();
    assert_eq!((map.clone().into_iter().count(), map.iter_mut().next()), (1, Some((&(), &mut ()))));
    assert_eq!((map.remove(&()), map.remove(&())), (Some(()), None));
}

#[test]
fn zero_sized_keys_that_never_match_are_each_dropped_once() {
    thread_local!(static DROPS: Cell<usize> = const { Cell::new(0) });
    struct Unique;
    impl Hash for Unique {
        fn hash<H: Hasher>(&self, _: &mut H) {}
    }
    impl PartialEq for Unique {
        fn eq(&self, _: &Self) -> bool {
            false
        }
    }
    impl Eq for Unique {}
    impl Drop for Unique {
        fn drop(&mut self) {
            DROPS.set(DROPS.get() + 1);
        }
    }
    let mut set: TwoWaySet<_> = (0..100).map(|_| Unique).collect();
    assert_eq!((set.extract_if(|_| true).take(30).count(), set.len(), DROPS.get()), (30, 70, 30));
    drop(set);
    assert_eq!(DROPS.get(), 100);
}

#[test]
fn over_aligned_entries_are_aligned_inline_and_in_overflow() {
    #[derive(Clone, PartialEq, Eq, Hash)]
    #[repr(align(512))]
    struct Aligned(u64);
    #[derive(Clone, PartialEq, Eq, Hash)]
    #[repr(align(4096))]
    struct AlignedNothing;

    for (quality, len) in [(Quality::Good, 1), (Quality::Good, 1500), (Quality::Constant, 50)] {
        let mut set = TwoWaySet::with_hasher(quality);
        (0..len).for_each(|n| assert!(set.insert(Aligned(n))));
        let mut reserved = set.clone();
        reserved.reserve(2000);
        assert!(set.iter().chain(&reserved).all(|value| (&raw const *value).is_aligned() && set.contains(value)));
    }
    assert!(TwoWaySet::from([AlignedNothing]).iter().all(|value| (&raw const *value).is_aligned()));
}

#[test]
fn very_large_entries_need_only_a_small_stack() {
    const BYTES: usize = 16 << 10;
    let work = || {
        for (quality, len) in [(Quality::Good, 600), (Quality::Constant, 30)] {
            let mut map = TwoWayMap::with_hasher(quality);
            for n in 0..len {
                map.insert(n, [n as u8; BYTES]);
            }
            map.retain(|key: &u64, _| key.is_multiple_of(2));
            map.shrink_to_fit();
            assert!(map.clone().iter().all(|(key, value)| map[key][BYTES - 1] == *key as u8 && value[0] == *key as u8));
        }
    };
    // Unoptimised code copies an entry at each call. A segment on the stack would take several times this.
    std::thread::Builder::new().stack_size(96 * BYTES).spawn(work).unwrap().join().unwrap();
}
