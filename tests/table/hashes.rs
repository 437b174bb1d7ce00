//! Hashes that are equal, weak or wrong, and hashers that panic.

use crate::support::faults::{Call, Tracked, arm, disarm, live, survive, tick};
use crate::support::hashers::{Quality, scatter};
use crate::{grown, hasher};
use std::cell::{Cell, RefCell};
use two_way_map::{Cursor, TwoWayTable};

#[test]
fn many_equal_entries_take_linear_work_and_memory() {
    let len = 40_000;
    let good = grown(hasher(Quality::Good), 0..len).allocation_size();
    // One value alone, a few values, many small groups, and one value among distinct ones.
    let patterns: [fn(u64) -> u64; 4] = [|_| 7, |n| n % 5, |n| n % 1000, |n| n % 2 * n];
    for (index, pattern) in patterns.into_iter().enumerate() {
        let calls = Cell::new(0);
        let counting = |&n: &u64| {
            calls.set(calls.get() + 1);
            scatter(n)
        };
        let table = grown(counting, (0..len).map(pattern));
        assert!(calls.get() <= 12 * len, "pattern {index}: {} hashes", calls.get());
        assert!(table.allocation_size() <= 4 * good, "pattern {index}: {} against {good}", table.allocation_size());
        let (value, copies) = (pattern(0), (0..len).filter(|&n| pattern(n) == pattern(0)).count());
        assert_eq!(table.iter_hash(scatter(value)).filter(|&&n| n == value).count(), copies);
        assert!(table.iter_hash(scatter(value)).count() <= copies + 40, "pattern {index}");
    }
}

#[test]
fn weak_and_32_bit_hashes_cost_about_what_good_ones_do() {
    let len = 20_000;
    let good = grown(hasher(Quality::Good), 0..len).allocation_size();
    let hashers: [fn(&u64) -> u64; 6] = [
        |&n| n,
        |&n| n << 12,
        |&n| n << 44,
        |&n| scatter(n) >> 32,
        |&n| scatter(n) << 32,
        // A stored 32-bit hash in both halves, as users of hashbrown widen it.
        |&n| (scatter(n) >> 32) * 0x1_0000_0001,
    ];
    for (index, hash) in hashers.into_iter().enumerate() {
        let (table, mut comparisons) = (grown(hash, 0..len), 0);
        assert!(table.allocation_size() * 2 <= good * 3, "hasher {index}: {} against {good}", table.allocation_size());
        for n in 0..2 * len {
            let counting = |&other: &u64| {
                comparisons += 1;
                other == n
            };
            assert_eq!(table.find(hash(&n), counting).is_some(), n < len);
        }
        assert!(comparisons * 10 <= len * 13, "hasher {index}: {comparisons} comparisons");
    }
}

#[test]
fn a_panicking_hasher_loses_no_entry() {
    let hash = |entry: &Tracked| {
        tick(Call::Hash);
        scatter(entry.get())
    };
    let (mut table, mut panics) = (TwoWayTable::new(), 0);
    for n in 0..5000 {
        // Early, midway and late in a doubling or a split, and then not at all.
        for skip in [0, 50, 1500, usize::MAX] {
            arm(Call::Hash, skip);
            let done = survive(|| match n % 2 {
                0 => _ = table.insert_unique(scatter(n), Tracked::new(n), hash),
                _ => _ = table.entry(scatter(n), |entry| entry.get() == n, hash).insert(Tracked::new(n)),
            });
            disarm();
            if done.is_some() {
                break;
            }
            panics += 1;
            assert_eq!((table.len(), live()), (n as usize, n as usize));
        }
    }
    assert!(panics >= 10, "{panics}");
    arm(Call::Hash, 2500);
    assert_eq!(survive(|| table.reserve(50_000, hash)), None);
    assert!((0..5000).all(|n| table.find(scatter(n), |entry| entry.get() == n).is_some()));
    drop(table);
    assert_eq!(live(), 0);
}

#[test]
fn a_lying_hasher_breaks_no_count_and_wastes_no_memory() {
    let (len, random) = (12_000, RefCell::new(fastrand::Rng::with_seed(1)));
    let lies: [&dyn Fn(&Tracked) -> u64; 3] = [&|_| 7, &|entry| !entry.get(), &|_| random.borrow_mut().u64(..)];
    for (index, lie) in lies.into_iter().enumerate() {
        let mut table = TwoWayTable::new();
        (0..len).for_each(|n| _ = table.insert_unique(scatter(n), Tracked::new(n), lie));
        table.reserve(1000, lie);
        assert!(table.allocation_size() <= 8 * 16 * len as usize, "lie {index}: {}", table.allocation_size());
        assert_eq!(table.iter().map(Tracked::get).sum::<u64>(), (0..len).sum::<u64>());
        for n in 0..len / 2 {
            _ = table.find_entry(scatter(n), |entry| entry.get() == n).map(|found| found.remove());
        }
        let mut next = Some(Cursor::from(1));
        while let Some(cursor) = next {
            next = table.scan_retain(cursor, |entry| entry.get() % 4 == 0, lie);
            table.shrink_step();
        }
        table.shrink_to_fit(lie);
        assert_eq!((table.len(), table.iter().count()), (live(), live()));
        while table.pop().is_some() {}
        assert_eq!(live(), 0);
    }
}
