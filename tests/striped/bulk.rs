//! Scans, sampling, serde and rayon.

#[cfg(any(feature = "rayon", feature = "serde"))]
use crate::support::allocator::measure;
use crate::support::hashers::Quality;
use crate::support::statistics::assert_proportional;
use crate::support::threads::on_threads;
use crate::{Map, filled};
use std::collections::BTreeSet;
use two_way_map::Cursor;

#[test]
fn a_scan_meets_each_key_once_while_the_map_grows_and_shrinks() {
    let mut map = Map::with_capacity_hasher_and_stripes(0, Quality::Good, 2);
    map.extend((0..40_000).map(|key| (key, key)));
    let (mut next, mut met, mut steps) = (Some(Cursor::default()), BTreeSet::new(), 0);
    while let Some(cursor) = next {
        let before = met.len();
        next = map.scan_retain(u64::from(cursor).into(), |&key, _| met.insert(key) || panic!("{key} again"));
        assert!(met.len() - before <= 4096);
        steps += 1;
        match steps {
            3 => map.retain(|&key, _| key < 1000),
            4 => map.extend((40_000..80_000).map(|key| (key, key))),
            _ => {}
        }
    }
    assert!(steps > 4 && (0..1000).all(|key| met.contains(&key)));
    assert_eq!(map.scan(u64::MAX.into(), |_, _| unreachable!()), None);
}

#[test]
fn sampling_is_uniform_over_stripes_and_displaced_entries() {
    let map = Map::with_capacity_hasher_and_stripes(0, Quality::Good, 4);
    let (guard, _vacant) = (map.entry(0).or_insert(0).downgrade(), map.entry(99));
    (1..40).for_each(|key| _ = map.insert(key, key));
    let (mut rng, mut counts) = (fastrand::Rng::with_seed(1), [0; 40]);
    (0..40_000).for_each(|_| counts[*map.random_entry(|| rng.u64(..)).unwrap() as usize] += 1);
    assert_proportional(&counts, &[1; 40]);
    assert!(*guard == 0 && filled(0, Quality::Good).random_entry(|| 0).is_none());
}

#[test]
#[cfg(feature = "serde")]
fn the_stored_length_matches_beside_writers_that_lock_several_keys() {
    crate::without_deadlock(|| {
        let map = filled(200, Quality::Good);
        std::thread::scope(|scope| {
            let writer = scope.spawn(|| {
                for round in 0..20_000 {
                    drop(map.get_disjoint_mut([&(round % 100), &(100 + round % 97)]));
                    _ = map.remove(&(200 + round % 7)).is_some() || map.insert(200 + round % 7, 0).is_some();
                }
            });
            while !writer.is_finished() {
                let bytes = postcard::to_stdvec(&map).unwrap();
                let (copy, rest) = postcard::take_from_bytes::<Map>(&bytes).unwrap();
                assert!(rest.is_empty() && (0..200).all(|key| copy.contains_key(&key)));
            }
        });
    });
}

#[test]
#[cfg(feature = "rayon")]
fn parallel_work_gives_what_sequential_work_does() {
    use rayon::prelude::*;
    use two_way_map::StripedTwoWaySet;
    let mut map: Map = (0..100_000).into_par_iter().map(|n| (n % 1000, n)).collect();
    assert!(map.len() == 1000 && map.par_iter().all(|entry| *entry == 99_000 + entry.key()));
    map.par_iter_mut().for_each(|mut entry| *entry = 1);
    (&mut map).into_par_iter().for_each(|mut entry| *entry += 1);
    (&map).par_extend([(5000, 7)]);
    let view = map.into_read_only();
    assert_eq!(view.par_iter().map(|entry| *entry.value()).sum::<u64>(), 2007);
    let set: StripedTwoWaySet<u64> = view.into_par_iter().map(|(_, value)| value).collect();
    assert_eq!((set.par_iter().map(|key| *key).sum::<u64>(), set.into_par_iter().count()), (9, 2));
}

#[test]
#[cfg(feature = "rayon")]
fn a_parallel_collect_buffers_no_more_than_its_distinct_keys() {
    use rayon::prelude::*;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for keys in [100, 100_000] {
        let mut map = Map::with_capacity_hasher_and_stripes(0, Quality::Good, 1024);
        let pairs = (0..150_000_u64).into_par_iter().flat_map(|n| [(2 * n % keys, n), ((2 * n + 1) % keys, n)]);
        let usage = pool.install(|| measure(|| map.par_extend(pairs)).1);
        assert!(usage.peak < 5 * usage.live + 500_000, "{usage:?}");
        assert!(map.len() as u64 == keys && map.iter().all(|it| *it == (300_000 - keys + it.key()) / 2));
    }
}

#[test]
#[cfg(feature = "serde")]
fn serializing_takes_a_bit_for_each_slot() {
    let map = filled(100_000, Quality::Good);
    let usage = measure(|| serde_json::to_writer(std::io::sink(), &map).unwrap()).1;
    assert!((usage.peak as usize) < map.allocation_size() / 20, "{usage:?}");
}

#[test]
fn pop_finds_an_entry_in_a_map_that_is_never_empty() {
    let map = Map::with_capacity_hasher_and_stripes(0, Quality::Good, 16);
    on_threads(4, |thread| {
        for key in thread * 50_000..(thread + 1) * 50_000 {
            map.insert(key, key);
            assert!(map.pop().is_some());
        }
    });
    assert_eq!(map.pop(), None);
}

#[test]
fn sampling_follows_stripes_whose_lengths_have_changed() {
    let (map, mut rng) = (Map::with_capacity_hasher_and_stripes(0, Quality::Good, 16), fastrand::Rng::with_seed(2));
    for len in [3, 2000, 30] {
        map.retain(|&key, _| key < len);
        (0..len).for_each(|key| _ = map.insert(key, key));
        let mut counts = vec![0; len as usize];
        (0..40_000).for_each(|_| counts[*map.random_entry(|| rng.u64(..)).unwrap() as usize] += 1);
        assert_proportional(&counts, &vec![1; len as usize]);
    }
}

#[test]
#[cfg(feature = "serde")]
fn inserts_wait_for_a_serializer_rather_than_displace_what_it_holds() {
    struct Sink<F>(F);
    impl<F: FnMut()> std::io::Write for Sink<F> {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.0();
            Ok(bytes.len())
        }
        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let map = &filled(50_000, Quality::Good);
    let insert = async {
        for key in 50_000..100_000 {
            map.insert_async(key, key).await;
        }
    };
    let (mut inserts, mut is_first) = (crate::support::tasks::Task::new(insert), true);
    let sink = Sink(|| assert!(!std::mem::take(&mut is_first) || inserts.run().is_none()));
    let (before, usage) = (map.allocation_size(), measure(|| serde_json::to_writer(sink, map).unwrap()).1);
    assert!((usage.peak as usize) < before / 10, "{usage:?}");
    assert!(inserts.run().is_some() && map.len() == 100_000);
}
