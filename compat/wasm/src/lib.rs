//! Uses the sequential map, the striped map and the stand-in for dashmap.

use two_way_map::{StripedTwoWayMap, TwoWayMap};

/// Passes the numbers below `end` through each map, and sums the odd ones.
#[unsafe(no_mangle)]
pub extern "C" fn sum_of_odd(end: u32) -> u32 {
    let sequential: TwoWayMap<u32, u32> = (0..end).map(|number| (number, number)).collect();
    let striped = StripedTwoWayMap::<u32, u32>::new();
    sequential.into_iter().for_each(|(key, value)| *striped.entry(key).or_default() += value);
    let patched: dashmap::DashMap<u32, u32> = striped.iter().map(|guard| (*guard.key(), *guard)).collect();
    patched.retain(|key, _| key % 2 == 1);
    patched.iter().map(|guard| *guard).sum()
}
