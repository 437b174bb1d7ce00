//! The promise of `capacity()`: below it, no insert or reservation calls the hasher.

use crate::support::hashers::Quality;
use crate::{grown, hasher};
use two_way_map::TwoWayTable;

/// At 3,600 a table that grew by itself holds more than its shape is good for.
const LENS: [u64; 10] = [0, 1, 4, 15, 23, 100, 470, 1860, 3600, 5000];

fn never(_: &u64) -> u64 {
    panic!("the hasher was called below the capacity")
}

/// Fills the table to its capacity with a hasher that panics, and checks that it holds at least `least` then.
#[track_caller]
fn use_up(table: &mut TwoWayTable<u64>, quality: Quality, least: usize) {
    let (hash, capacity) = (hasher(quality), table.capacity());
    assert!(capacity >= least, "{quality:?}: {capacity} is below {least}");
    let new = table.iter().max().map_or(0, |last| last + 1)..;
    for n in new.take(capacity - table.len()) {
        table.reserve(capacity - table.len(), never);
        assert_eq!(table.try_reserve(1, never), Ok(()));
        match n % 16 {
            0 => table.entry(hash(&n), |&other| other == n, never).insert(n),
            _ => table.insert_unique(hash(&n), n, never),
        };
    }
    assert_eq!((table.len(), table.iter().count()), (capacity, capacity));
    assert!(table.iter().step_by(97).all(|n| table.find(hash(n), |other| other == n).is_some()));
}

fn each_shape(check: impl Fn(Quality, u64)) {
    for (quality, most) in
        [(Quality::Good, 5000), (Quality::Clustered, 1860), (Quality::FourBit, 470), (Quality::Constant, 470)]
    {
        LENS.into_iter().filter(|&len| len <= most).for_each(|len| check(quality, len));
    }
}

#[test]
fn the_promise_holds_after_with_capacity_and_reserve() {
    each_shape(|quality, len| {
        let mut table = TwoWayTable::with_capacity(len as usize);
        use_up(&mut table, quality, len as usize);
        for additional in [1, 50] {
            let wanted = table.len() + additional;
            table.reserve(additional, hasher(quality));
            use_up(&mut table, quality, wanted);
        }
    });
}

#[test]
fn the_promise_holds_after_growing_and_cloning() {
    each_shape(|quality, len| {
        let (mut table, mut target) = (grown(hasher(quality), 0..len), TwoWayTable::with_capacity(100));
        target.clone_from(&table);
        use_up(&mut target, quality, table.capacity());
        use_up(&mut table.clone(), quality, table.capacity());
        use_up(&mut table, quality, len as usize);
    });
}

#[test]
fn the_promise_holds_after_removing_and_shrinking() {
    each_shape(|quality, len| {
        let mut table = grown(hasher(quality), 0..len);
        table.retain(|n| *n % 5 == 0);
        let (mut fitted, mut floored, mut stepped) = (table.clone(), table.clone(), table.clone());
        let (left, floor) = (table.len(), table.capacity().min(len as usize / 2));
        fitted.shrink_to_fit(never);
        use_up(&mut fitted, quality, left);
        floored.shrink_to(floor, never);
        use_up(&mut floored, quality, floor);
        stepped.shrink_step();
        use_up(&mut stepped, quality, left);
        use_up(&mut table, quality, left);
    });
}

/// 15,000 entries in random order whose good hashes all lie in a quarter of any table, as the first of a scan do.
fn crowd() -> Vec<u64> {
    let (source, mut crowd) = (grown(hasher(Quality::Good), 0..60_000), Vec::new());
    let mut next = Some(two_way_map::Cursor::default());
    while crowd.len() < 15_000 {
        next = source.scan(next.unwrap(), |&n| crowd.push(n), never);
    }
    fastrand::Rng::with_seed(1).shuffle(&mut crowd);
    crowd
}

/// A table that has put off splits to keep its promise.
fn overflowed(crowd: &[u64]) -> TwoWayTable<u64> {
    let mut table = TwoWayTable::with_capacity(6000);
    crowd[..5000].iter().for_each(|n| _ = table.insert_unique(hasher(Quality::Good)(n), *n, never));
    assert!(table.chain_stats().max_chain() > 16);
    table
}

fn assert_emptying_keeps_room(mut cleared: TwoWayTable<u64>, quality: Quality) {
    let (mut drained, len) = (cleared.clone(), cleared.len());
    cleared.clear();
    use_up(&mut cleared, quality, len);
    drained.drain().next();
    use_up(&mut drained, quality, len);
}

#[test]
fn an_emptied_table_has_room_for_what_it_held() {
    each_shape(|quality, len| assert_emptying_keeps_room(grown(hasher(quality), 0..len), quality));
}

#[test]
fn splits_that_were_put_off_cost_no_room_but_under_churn_which_ends_them() {
    let (crowd, hash) = (crowd(), hasher(Quality::Good));
    let mut table = overflowed(&crowd);
    let capacity = table.capacity();
    for n in &crowd[..100] {
        table.find_entry(hash(n), |other| other == n).unwrap().replace_entry_with(Some);
    }
    assert_eq!(table.capacity(), capacity, "replacing an entry is no insert");

    for (step, (old, new)) in crowd.iter().zip(&crowd[5000..]).enumerate() {
        let room = table.capacity() - table.len();
        table.find_entry(hash(old), |other| other == old).unwrap().remove();
        assert!(table.capacity() - table.len() >= room);
        let is_full = table.len() == table.capacity();
        table.insert_unique(hash(new), *new, |n| if is_full { hash(n) } else { never(n) });
        if step == 2050 {
            assert_emptying_keeps_room(table.clone(), Quality::Good);
        }
    }
    assert!(table.chain_stats().max_chain() <= 10, "{}", table.chain_stats());
}

#[test]
fn reserving_before_each_insert_never_stalls_although_a_chain_overflows() {
    let (mut table, calls, mut most) = (TwoWayTable::new(), std::cell::Cell::new(0), 0);
    (0..17).for_each(|_| _ = table.insert_unique(0, 0, |&n| n));
    for n in 1..250_000 {
        table.reserve(1, |&n| (calls.set(calls.get() + 1), n).1);
        table.insert_unique(n, n, never);
        most = calls.take().max(most);
    }
    assert!(most < 25_000, "one call hashed {most} entries");
}
