//! One script gives the same results on hashbrown's `HashTable` and on ours.

use crate::support::hashers::scatter;
use crate::transcript::Notes;
use std::iter::FusedIterator;

/// Defines a test whose script sees `HashTable` and `hash_table`: first hashbrown's, then ours.
macro_rules! same_as_hashbrown {
    ($name:ident, |$notes:ident, $filled:ident| $script:block) => {
        #[test]
        #[allow(unused_imports)]
        fn $name() {
            let theirs = {
                use hashbrown::{HashTable, hash_table};
                same_as_hashbrown!(@run $notes, $filled, $script)
            };
            let ours = {
                use two_way_map::{TwoWayTable as HashTable, table as hash_table};
                same_as_hashbrown!(@run $notes, $filled, $script)
            };
            ours.assert_same_as(&theirs);
        }
    };
    (@run $notes:ident, $filled:ident, $script:block) => {{
        let mut $notes = Notes::default();
        let $filled = |len: u64| {
            let mut table = HashTable::<Pair>::default();
            (0..len).for_each(|key| _ = table.insert_unique(scatter(key), (key, 0), hasher));
            table
        };
        $script
        $notes
    }};
}

type Pair = (u64, u32);

fn hasher(pair: &Pair) -> u64 {
    scatter(pair.0)
}

fn is(key: u64) -> impl Fn(&Pair) -> bool {
    move |pair| pair.0 == key
}

fn fused<I: FusedIterator>(items: I) -> I {
    items
}

same_as_hashbrown!(lookups_agree, |notes, filled| {
    for len in [0, 3, 5000] {
        let mut table = filled(len);
        notes.add((table.len(), table.is_empty(), table.allocation_size() == 0));
        for key in [0, 2, 4999, 5000] {
            notes.add(table.find_mut(scatter(key), is(key)).map(|pair| pair.1 += 1));
            notes.add(table.find(scatter(key), is(key)));
            notes.add(table.find(scatter(key), |_| false));
            notes.add(table.find_entry(scatter(key), is(key)));
        }
        let keys = [1, 9999, 2, 9999];
        notes.add(table.get_disjoint_mut(keys.map(scatter), |n, pair| pair.0 == keys[n]));
        #[allow(deprecated)]
        notes.add(table.get_many_mut(keys.map(scatter), |n, pair| pair.0 == keys[n]));
        notes.add(table.get_disjoint_mut([], |_, _| true));
    }
    notes.panic(|| filled(3).get_disjoint_mut([scatter(1); 2], |_, pair| pair.0 == 1).len());
});

same_as_hashbrown!(entries_agree, |notes, filled| {
    let mut table = filled(2);
    for key in [1, 5] {
        let hash = scatter(key);
        notes.add(table.entry(hash, is(key), hasher));
        notes.add(table.entry(hash, is(key), hasher).into_table().len());
        notes.add(table.entry(hash, is(key), hasher).and_modify(|pair| pair.1 += 1).or_insert((key, 10)));
        notes.add(table.entry(hash, is(key), hasher).or_insert_with(|| unreachable!()).into_mut());
        notes.add(table.entry(hash, is(key), hasher).insert((key, 20)).get_mut());
        let found: hash_table::OccupiedEntry<'_, _> = table.find_entry(hash, is(key)).unwrap();
        let (old, room): (_, hash_table::VacantEntry<'_, _>) = found.remove();
        notes.add((old, &room));
        let hash_table::Entry::Occupied(found) =
            room.insert((key, 30)).replace_entry_with(|old| Some((key, old.1 + 1)))
        else {
            unreachable!()
        };
        notes.add(found.get());
        let hash_table::Entry::Vacant(room) = found.replace_entry_with(|_| None) else { unreachable!() };
        let absent: hash_table::AbsentEntry<'_, _> = room.into_table().find_entry(hash, is(key)).unwrap_err();
        notes.add(absent.into_table().entry(hash, is(key), hasher).insert((key, 40)).into_table().len());
    }
    notes.add(table.entry(scatter(6), is(6), hasher).or_insert_with(|| (6, 50)));
    notes.panic(|| table.find_entry(0, is(0)).unwrap().replace_entry_with(|_| panic!("no replacement")));
    notes.sorted(table);
});

same_as_hashbrown!(iterators_agree, |notes, filled| {
    for (len, steps) in [(0, 2), (3, 5), (3000, 70)] {
        let mut table = filled(len);
        notes.walk(fused(table.iter()).clone(), steps);
        notes.walk(fused(table.iter_mut()), steps);
        notes.walk(fused(table.clone().into_iter()), steps);
        notes.walk(fused(table.clone().drain()), steps);
        (&mut table).into_iter().for_each(|pair| pair.1 = pair.0 as u32 % 3);
        notes.sorted(&table);
        notes.add(table.extract_if(|_| true).size_hint());
        notes.sorted(fused(table.extract_if(|pair| std::mem::replace(&mut pair.1, 7) == 0)));
        table.retain(|pair| pair.0 % 2 == 0);
        notes.sorted(&table);

        let mut copy = filled(10);
        copy.clone_from(&table);
        notes.add(copy.extract_if(|_| true).take(1).count());
        drop(table.drain());
        notes.add((table.len(), copy.len()));
        copy.clear();
        notes.add(copy);
    }
});

same_as_hashbrown!(iterators_show_what_they_have_left, |notes, filled| {
    let (mut table, mut copy) = (filled(1), filled(1));
    notes.add(&table);
    notes.add(table.iter());
    notes.add(table.iter_hash(0));
    notes.add(table.iter_hash_mut(0));
    let mut rests = (table.iter_mut(), filled(1).into_iter(), copy.drain());
    for _ in 0..2 {
        notes.add(&rests);
        notes.add([rests.0.iter(), rests.1.iter(), rests.2.iter()] as [hash_table::Iter<'_, _>; 3]);
        notes.add((rests.0.next(), rests.1.next(), rests.2.next()));
    }
    notes.add((hash_table::Iter::<u8>::default(), hash_table::IterMut::<u8>::default()));
    notes.add((hash_table::IterHash::<u8>::default(), hash_table::IterHashMut::<u8>::default()));
    notes.add(hash_table::IntoIter::<u8>::default());
});

same_as_hashbrown!(equal_entries_agree, |notes, filled| {
    let mut table = filled(100);
    for copy in 1..50 {
        notes.add(table.insert_unique(scatter(7), (7, copy), hasher));
    }
    fused(table.iter_hash_mut(scatter(7))).filter(|pair| pair.0 == 7).for_each(|pair| pair.1 += 100);
    notes.sorted(fused(table.iter_hash(scatter(7))).clone().filter(|pair| pair.0 == 7));
    notes.sorted(std::iter::from_fn(|| Some(table.find_entry(scatter(7), is(7)).ok()?.remove().0)));
    notes.add(table.len());
});

same_as_hashbrown!(bucket_indices_agree, |notes, filled| {
    for len in [0, 3, 5000] {
        let mut table = filled(len);
        for key in [0, 2, 4999, 5000] {
            let index = table.find_bucket_index(scatter(key), is(key)).unwrap_or(table.num_buckets());
            notes.add(table.get_bucket_mut(index).map(|pair| pair.1 += 1));
            notes.add(table.get_bucket(index));
            notes.add(fused(table.iter_hash_buckets(scatter(key))).clone().any(|other| other == index));
            notes.add(table.get_bucket_entry(index).map(|entry| (entry.bucket_index() == index, entry.remove().0)));
        }
        notes.walk(fused(table.iter_buckets()).clone().map(|index| table.get_bucket(index)), 5);
        // SAFETY: the table is borrowed, and each address comes once.
        notes.walk(fused(table.unsafe_iter()).map(|mut pair| unsafe { std::mem::take(&mut pair.as_mut().1) }), 5);
        notes.add((table.unsafe_iter().iter().map(|pair| pair.1).sum::<u32>(), table.num_buckets() > table.len()));
    }
    notes.add((hash_table::IterBuckets::<u8>::default(), hash_table::IterHashBuckets::<u8>::default()));
    notes.add((hash_table::UnsafeIter::<u8>::default(), filled(1).unsafe_iter()));
});

same_as_hashbrown!(capacity_methods_agree, |notes, filled| {
    const EMPTY: HashTable<Pair> = HashTable::new();
    notes.add((EMPTY.capacity(), HashTable::<u8>::with_capacity(0).capacity()));
    notes.add(HashTable::<()>::with_capacity(9).capacity() >= 9);
    let mut table = filled(100);
    table.reserve(9000, hasher);
    notes.add(table.capacity() >= 9100);
    notes.add((table.try_reserve(20_000, hasher).is_ok(), table.try_reserve(usize::MAX, hasher).is_ok()));
    table.shrink_to(500, hasher);
    notes.add((500..2000).contains(&table.capacity()));
    table.shrink_to_fit(hasher);
    notes.add((100..200).contains(&table.capacity()));
    notes.sorted(table.drain());
    table.shrink_to_fit(hasher);
    notes.add((table.capacity(), table.allocation_size()));
});
