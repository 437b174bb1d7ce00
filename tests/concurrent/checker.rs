//! Decides whether a history of calls on one key is linearizable.
//!
//! Linearizability is local: a map's history has it if each key's has. So one key is all that needs checking.

use std::collections::HashSet;

/// A finished call, as what it claims to have found and left.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Call {
    pub(crate) start: u64,
    pub(crate) end: u64,
    pub(crate) before: Option<u64>,
    pub(crate) after: Option<u64>,
}

/// Searches for an order of the calls that respects real time, and in which each finds what the last one left.
///
/// `threads` has each thread's calls in the order that it made them. The key starts out absent.
pub(crate) fn is_linearizable(threads: &[Vec<Call>]) -> bool {
    let mut stack = vec![(vec![0; threads.len()], None)];
    let mut seen = HashSet::new();
    while let Some((done, value)) = stack.pop() {
        let next = || threads.iter().zip(&done).enumerate().filter_map(|(t, (calls, &n))| Some((t, calls.get(n)?)));
        let Some(first_end) = next().map(|(_, call)| call.end).min() else { return true };
        for (thread, call) in next().filter(|(_, call)| call.start < first_end && call.before == value) {
            let mut done = done.clone();
            done[thread] += 1;
            if seen.insert((done.clone(), call.after)) {
                stack.push((done, call.after));
            }
        }
    }
    false
}

fn call(start: u64, end: u64, before: Option<u64>, after: Option<u64>) -> Call {
    Call { start, end, before, after }
}

#[test]
fn overlapping_calls_may_take_effect_in_either_order() {
    for read in [None, Some(1)] {
        assert!(is_linearizable(&[vec![call(0, 3, None, Some(1))], vec![call(1, 2, read, read)]]));
    }
}

#[test]
fn wrong_histories_are_rejected() {
    let (one, two) = (Some(1), Some(2));
    let cases = [
        ("a stale read", [vec![call(0, 1, None, one)], vec![call(2, 3, None, None)]]),
        ("a read from the future", [vec![call(2, 3, None, one)], vec![call(0, 1, one, one)]]),
        ("two winning inserts", [vec![call(0, 3, None, one)], vec![call(1, 2, None, two)]]),
        ("a lost update", [vec![call(0, 1, None, one), call(2, 5, one, two)], vec![call(3, 4, one, Some(3))]]),
        ("a hit, then a miss", [vec![call(0, 9, None, one)], vec![call(1, 2, one, one), call(3, 4, None, None)]]),
    ];
    for (name, history) in cases {
        assert!(!is_linearizable(&history), "{name}");
    }
}
