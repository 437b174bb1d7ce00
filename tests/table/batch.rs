//! `find_batch` yields what a loop over `find` does.

use crate::support::hashers::Quality;
use std::cell::Cell;
use two_way_map::TwoWayTable;

/// Entries so wide that a few thousand make a table large enough to look ahead in.
type Wide = [u64; 32];

fn filled(len: u64, hash: impl Fn(&u64) -> u64) -> TwoWayTable<Wide> {
    let mut table = TwoWayTable::new();
    (0..len).for_each(|n| _ = table.insert_unique(hash(&n), [n; 32], |entry| hash(&entry[0])));
    table
}

#[test]
fn a_batch_finds_what_a_loop_does() {
    for (quality, len) in
        [(Quality::Good, 0), (Quality::Good, 50), (Quality::Good, 20_000), (Quality::Clustered, 20_000)]
    {
        let hash = crate::hasher(quality);
        let table = filled(len, hash);
        for count in [0, 1, 63, 64, 65, 128, 129, 500] {
            let keys = Vec::from_iter((0..count).map(|n| n * 7919 % (2 * len + 1)));
            let batch = table.find_batch(keys.iter().map(hash), |position, entry| entry[0] == keys[position]);
            assert!(
                batch.map(|found| found.map(|entry| entry[0])).eq(keys.iter().map(|&key| (key < len).then_some(key)))
            );
        }
    }
}

#[test]
fn a_batch_takes_few_hashes_ahead_and_knows_how_many_are_left() {
    let (table, taken) = (filled(20_000, |&n| n), Cell::new(0));
    let mut batch = table.find_batch((0..300).inspect(|_| taken.set(taken.get() + 1)), |_, _| true);
    for answered in 0..300 {
        assert_eq!(batch.size_hint(), (300 - answered, Some(300 - answered)));
        assert!(taken.get() <= answered + 128 && batch.next().is_some());
        assert!(taken.get() > 64, "the table should be large enough to look ahead in");
    }
    assert!(batch.next().is_none());
}
