//! The interface from one thread: against std's map, and with unusual types.

use crate::one_stripe;
use crate::support::hashers::{Quality, seeded};
use std::collections::HashMap;
use two_way_map::{ConcurrentTwoWayMap, ConcurrentTwoWaySet, TwoWayMap, TwoWaySet};

#[test]
fn it_behaves_as_std_under_every_hasher() {
    for (seed, quality) in (0..).zip(Quality::ALL) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let keys = if quality == Quality::Constant { 150 } else { 1500 };
        let (mut map, mut model) = (one_stripe(quality), HashMap::new());
        for n in 0..keys * 5 {
            let key: u64 = rng.u64(..keys);
            match rng.u32(..1000) {
                0 => map.shrink_to_fit(),
                1 => map.reserve(rng.usize(..2000)),
                2 => {
                    map.retain(|_, value| value % 8 != 0);
                    model.retain(|_, value| *value % 8 != 0);
                }
                3..500 => assert_eq!(map.insert(key, n).as_deref(), model.insert(key, n).as_ref()),
                500..700 => assert_eq!(map.remove(&key).as_deref(), model.remove(&key).as_ref()),
                700..800 => assert_eq!(map.get_mut(&key), model.get_mut(&key)),
                _ => assert_eq!(map.get(&key).as_deref(), model.get(&key)),
            }
            assert_eq!(map.len(), model.len());
        }
        let all = Vec::from_iter(0..keys);
        assert!(map.pin().get_batch(&all).eq(all.iter().map(|key| model.get(key))));
        assert_eq!(map.pin().iter().map(|(&key, &value)| (key, value)).collect::<HashMap<_, _>>(), model);
        assert_eq!(HashMap::from_iter(map), model);
    }
}

#[test]
fn keys_and_values_may_borrow_and_need_no_clone() {
    #[derive(Hash, PartialEq, Eq)]
    struct Name<'a>(&'a str);
    let (text, mut first, mut second) = (String::from("name"), 1, 2);
    let mut map = ConcurrentTwoWayMap::new();
    map.insert(Name(&text), &mut first);
    map.insert(Name(&text), &mut second);
    **map.get_mut(&Name("name")).unwrap() += 10;
    drop(map);
    assert_eq!((first, second), (1, 12));
}

#[test]
fn zero_sized_over_aligned_and_large_entries_work() {
    #[derive(Clone, Debug, PartialEq)]
    #[repr(align(4096))]
    struct Aligned(u32);
    fn check<V: PartialEq>(count: u32, value: impl Fn(u32) -> V) {
        let mut map = one_stripe(seeded(1));
        (0..2 * count).for_each(|n| drop(map.insert(n % count, value(n % count))));
        map.shrink_to_fit();
        assert!(map.iter().all(|entry| std::ptr::from_ref(&*entry).is_aligned() && *entry == value(*entry.key())));
        assert_eq!(map.into_iter().count(), count as usize);
    }
    check(600, |_| ());
    check(600, Aligned);
    check(20, |n| [n; 8192]);
    let nothing = ConcurrentTwoWayMap::new();
    assert_eq!((0..5000).filter(|_| nothing.insert((), ()).is_some()).count(), 4999);
}

#[test]
fn a_map_that_never_allocated_answers_everything() {
    let mut map = ConcurrentTwoWayMap::<u8, u8>::new();
    map.clear();
    map.reclaim();
    map.retain(|_, _| false);
    map.shrink_to_fit();
    assert!(map.get_mut(&1).is_none() && map.update(1, |_| 1).is_none() && map.iter().next().is_none());
    assert!(map.pin().get_batch(&[1, 2]).eq([None, None]));
    assert_eq!((map.chain_stats().buckets(), map.clone().into_iter().len()), (0, 0));
}

#[test]
#[should_panic(expected = "at least one stripe")]
fn zero_stripes_are_refused() {
    ConcurrentTwoWayMap::<u8, u8>::with_stripes(0);
}

#[test]
fn iterators_know_their_length_and_stay_finished() {
    let map: ConcurrentTwoWayMap<_, _> = (0..50).map(|n| (n, n)).collect();
    let (keys, pinned) = (Vec::from_iter(0..40), map.pin());
    let (mut batch, mut walk, mut owned) = (pinned.get_batch(&keys), map.iter(), map.clone().into_iter());
    assert_eq!((batch.nth(4), owned.next().is_some()), (Some(Some(&4)), true));
    assert_eq!((batch.len(), owned.len(), walk.by_ref().count()), (35, 49, 50));
    assert_eq!((batch.by_ref().count(), owned.by_ref().count()), (35, 49));
    assert!(batch.next().is_none() && walk.next().is_none() && owned.next().is_none());
}

#[test]
fn conversions_and_traits_keep_the_contents() {
    let sequential: TwoWayMap<_, _> = (0..3000).map(|n| (n, n.to_string())).collect();
    let map = ConcurrentTwoWayMap::from(sequential.clone());
    let copy = map.clone();
    assert!(copy == map);
    copy.insert(0, "other".into());
    assert!(copy != map);
    assert_eq!(TwoWayMap::from(map), sequential);

    let set = ConcurrentTwoWaySet::from(TwoWaySet::from([1]));
    assert_eq!(format!("{set:?} {:?}", ConcurrentTwoWayMap::from([(1, 'a')])), "{1} {1: 'a'}");
    assert_eq!(TwoWaySet::from(set), TwoWaySet::from([1]));
}

#[cfg(feature = "serde")]
#[test]
fn serde_uses_the_form_of_std() {
    let model: HashMap<u32, u32> = (0..1000).map(|n| (n, n * 2)).collect();
    let map: ConcurrentTwoWayMap<u32, u32> = serde_json::from_value(serde_json::json!(model)).unwrap();
    assert_eq!(postcard::from_bytes::<HashMap<u32, u32>>(&postcard::to_stdvec(&map).unwrap()).unwrap(), model);
    let set: ConcurrentTwoWaySet<u8> = serde_json::from_str("[7, 7]").unwrap();
    assert_eq!(serde_json::to_string(&set).unwrap(), "[7]");

    let huge_claim = postcard::to_stdvec(&(usize::MAX >> 1)).unwrap();
    let read = || postcard::from_bytes::<ConcurrentTwoWayMap<u64, u64>>(&huge_claim);
    let (result, usage) = crate::support::allocator::measure(read);
    assert!(result.is_err() && usage.peak < 1 << 20);
}

#[cfg(feature = "rayon")]
#[test]
fn rayon_meets_every_entry_once() {
    use rayon::prelude::*;
    let map: ConcurrentTwoWayMap<u64, String> = (0..3000).into_par_iter().map(|n| (n, n.to_string())).collect();
    (&map).par_extend((3000..5000).into_par_iter().map(|n| (n, n.to_string())));
    let set: ConcurrentTwoWaySet<u64> = map.pin().par_iter().map(|(_, value)| value.parse().unwrap()).collect();
    assert_eq!((map.pin().par_iter().count(), set.into_par_iter().sum::<u64>()), (5000, 4999 * 2500));
    assert_eq!(map.into_par_iter().find_any(|&(key, _)| key == 7), Some((7, "7".into())));
}
