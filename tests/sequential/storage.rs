//! A map has 16 bytes of its own. These are the places where it has to keep its length and its entries' type elsewhere.

use crate::support::allocator::measure;
use crate::support::hashers::{Quality, seeded};
use std::any::TypeId;
use std::cell::RefCell;
use std::marker::PhantomData;
use std::sync::Mutex;
use two_way_map::{TwoWayMap, TwoWaySet};

#[test]
fn the_length_is_right_at_every_step_up_and_down() {
    const MOST: usize = 140_000;
    for capacity in [0, MOST] {
        let mut set = TwoWaySet::with_capacity_and_hasher(capacity, seeded(1));
        for n in 0..MOST {
            // Each length is reached from below and from above.
            assert!(set.insert(n) && set.remove(&n) && set.len() == n && set.insert(n));
            assert!(set.len() == n + 1 && set.capacity() > n && set.contains(&n));
        }
        for n in (0..MOST).rev() {
            assert!(set.contains(&n) && set.remove(&n) && set.len() == n);
        }
        assert!(set.is_empty() && set.iter().next().is_none());
    }
}

#[test]
fn a_long_map_keeps_its_length_when_it_is_cloned_resized_and_cleared() {
    let mut map: TwoWayMap<_, _> = (0..70_000).map(|n| (n, Box::new(n))).collect();
    let copy = map.clone();
    assert_eq!((copy.len(), copy.iter().count()), (70_000, 70_000));
    map.reserve(100_000);
    assert_eq!(map.len(), 70_000);
    map.retain(|&key, _| key < 33_000);
    map.shrink_to_fit();
    assert_eq!((map.len(), map.iter().count()), (33_000, 33_000));
    map.clear();
    assert_eq!((map.len(), map.insert(1, Box::new(1)), map.len()), (0, None, 1));
}

/// Takes a map through every form of storage and back, and checks each value's address and all memory on the way.
fn round_trip<K: Copy + Eq + std::hash::Hash + From<u8>, V: Clone>(value: V) {
    for quality in [Quality::Identity, Quality::Constant] {
        let ((), used) = measure(|| {
            let mut map = TwoWayMap::<K, V, _>::with_hasher(quality);
            for most in [3, 200, 9] {
                for n in 0..most {
                    let (_, stored) = map.entry(K::from(n)).insert_entry(value.clone()).remove_entry();
                    assert!(map.insert(K::from(n), stored).is_none());
                    assert!(map.values().all(|value| std::ptr::from_ref(value).is_aligned()));
                }
                assert_eq!(map.clone().len(), usize::from(most));
                map.retain(|&key, _| key == K::from(2));
                map.shrink_to_fit();
                assert!(map.remove(&K::from(2)).is_some());
                map.shrink_to_fit();
                assert_eq!(map.allocation_size(), 0);
            }
        });
        assert_eq!(used.live, 0, "{}", std::any::type_name::<V>());
    }
}

#[test]
fn entries_of_every_size_and_alignment_are_laid_out_and_freed_alike() {
    macro_rules! aligned {
        ($($align:literal),*) => {$({
            #[derive(Clone)]
            #[repr(align($align))]
            struct Aligned<T>(T);
            round_trip::<u8, _>(Aligned(()));
            round_trip::<u8, _>(Aligned(Box::new(1)));
        })*};
    }
    aligned!(1, 16, 32, 64, 4096);
    round_trip::<u8, _>([0_u8; 63]);
    round_trip::<u8, _>([0_u8; 64]);
    round_trip::<u64, _>([0_u64; 31]);
}

thread_local!(static DROPPED_AS: RefCell<Vec<TypeId>> = const { RefCell::new(Vec::new()) });

struct Spy<F: 'static>(PhantomData<F>);

impl<F> Drop for Spy<F> {
    fn drop(&mut self) {
        DROPPED_AS.with_borrow_mut(|types| types.push(TypeId::of::<F>()));
    }
}

#[test]
fn a_value_that_joins_a_map_which_became_its_supertype_is_dropped_as_that() {
    type Sub = for<'a> fn(&'a ());
    type Super = fn(&'static ());
    type Map = TwoWayMap<u32, Spy<Super>>;
    let writes: [fn(&mut Map); 5] = [
        |map| drop(map.insert(0, Spy(PhantomData))),
        |map| _ = map.entry(0).insert_entry(Spy(PhantomData)),
        |map| drop(map.insert(u32::MAX, Spy(PhantomData))),
        |map| map.get_mut(&0).into_iter().for_each(|value| *value = Spy(PhantomData)),
        |map| map.values_mut().for_each(|value| *value = Spy(PhantomData)),
    ];
    for (len, write) in [0, 1, 4, 5000].into_iter().flat_map(|len| writes.map(|write| (len, write))) {
        let narrow: TwoWayMap<u32, Spy<Sub>> = (0..len).map(|key| (key, Spy(PhantomData))).collect();
        let mut map: Map = narrow;
        write(&mut map);
        let len = map.len();
        DROPPED_AS.take();
        drop(map);
        assert!(DROPPED_AS.take() == vec![TypeId::of::<Super>(); len], "{len} entries");
    }
}

#[test]
fn a_map_that_was_made_at_compile_time_knows_its_entries() {
    static NAMES: Mutex<TwoWayMap<u8, String, Quality>> = Mutex::new(TwoWayMap::with_hasher(Quality::Good));
    let mut names = NAMES.lock().unwrap();
    assert_eq!((names.remove(&1), names.insert(1, "one".into())), (None, None));
    assert_eq!(names.remove(&1).as_deref(), Some("one"));
}
