//! Each entry has one index, in every form of storage, and keeps it until the table changes.

use crate::support::hashers::Quality;
use crate::{grown, hasher};
use std::collections::BTreeMap;
use two_way_map::TwoWayTable;
use two_way_map::table::Entry;

/// Tables that grew, were reserved or have shrunk, with and without overflow blocks. Each holds the numbers below some length.
fn samples() -> impl Iterator<Item = (Quality, TwoWayTable<u64>)> {
    let (good, clustered) = (Quality::Good, Quality::Clustered);
    let forms = [(good, 0), (good, 3), (good, 900), (good, 6000), (Quality::Constant, 100), (clustered, 2500)];
    forms.into_iter().flat_map(|(quality, len)| {
        let (hash, mut reserved) = (hasher(quality), TwoWayTable::with_capacity(len as usize));
        (0..len).for_each(|n| _ = reserved.insert_unique(hash(&n), n, hash));
        let mut shrunk = grown(hash, 0..2 * len);
        shrunk.retain(|n| *n < len);
        shrunk.shrink_to_fit(hash);
        [grown(hash, 0..len), shrunk.clone(), shrunk, reserved].map(|table| (quality, table))
    })
}

fn by_index(table: &TwoWayTable<u64>) -> BTreeMap<usize, u64> {
    table.iter_buckets().map(|index| (index, *table.get_bucket(index).unwrap())).collect()
}

#[test]
fn every_way_to_an_index_gives_the_same_and_no_other_number_gives_an_entry() {
    for (quality, mut table) in samples() {
        let (hash, indexed) = (hasher(quality), by_index(&table));
        assert_eq!(indexed.len(), table.len());
        for (&index, &n) in indexed.iter().step_by(7) {
            assert_eq!(table.find_bucket_index(hash(&n), |&other| other == n), Some(index));
            assert_eq!(table.find_entry(hash(&n), |&other| other == n).unwrap().bucket_index(), index);
            assert_eq!(table.get_bucket_entry(index).unwrap().bucket_index(), index);
        }
        for hash in (0..8).map(|n| hash(&n)) {
            assert!(table.iter_hash_buckets(hash).map(|index| &indexed[&index]).eq(table.iter_hash(hash)));
        }
        assert!(indexed.keys().all(|&index| index < table.num_buckets()));
        for index in (0..table.num_buckets() + 100).chain([usize::MAX / 2, usize::MAX - 1, usize::MAX]) {
            assert_eq!(table.get_bucket(index), indexed.get(&index));
            assert_eq!(table.get_bucket_mut(index).is_some(), indexed.contains_key(&index));
        }
    }
}

#[test]
fn indices_outlast_whatever_neither_adds_nor_removes_nor_resizes() {
    for (quality, mut table) in samples() {
        let hash = hasher(quality);
        // Nearly full, so that many absent keys find both of their buckets full.
        while table.len() + 1 < table.capacity() {
            table.insert_unique(hash(&(table.len() as u64)), table.len() as u64, hash);
        }
        table.reserve(1, hash);
        let indexed = by_index(&table);
        for absent in 1 << 40..(1 << 40) + 2000 {
            assert!(matches!(table.entry(hash(&absent), |_| false, hash), Entry::Vacant(_)));
        }
        table.reserve(table.capacity() - table.len(), hash);
        table.retain(|_| true);
        for &index in indexed.keys() {
            table.get_bucket_entry(index).unwrap().replace_entry_with(Some);
        }
        assert!(by_index(&table) == indexed, "{quality:?}, {}", table.len());
    }
}

#[test]
fn the_room_that_an_entry_leaves_when_removed_by_index_takes_its_hash_again() {
    for (quality, mut table) in samples() {
        let (hash, len) = (hasher(quality), table.len() as u64);
        for n in (0..len).step_by(3) {
            let index = table.find_bucket_index(hash(&n), |&other| other == n).unwrap();
            let (removed, room) = table.get_bucket_entry(index).unwrap().remove();
            let index = room.insert(removed).bucket_index();
            assert_eq!(table.get_bucket(index), Some(&n));
        }
        assert!((0..len).all(|n| table.find(hash(&n), |&other| other == n).is_some()));
    }
}

#[test]
fn entries_of_no_size_have_distinct_indices() {
    let mut table = TwoWayTable::new();
    (0..100).for_each(|_| _ = table.insert_unique(7, (), |()| 7));
    assert_eq!(std::collections::BTreeSet::from_iter(table.iter_buckets()).len(), 100);
}
