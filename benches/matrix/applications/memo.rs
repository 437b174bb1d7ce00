//! The longest common subsequence of many pairs of words, by recursion with a new, presized memo table for each.
//! About half of the lookups miss.

use super::FxMap;

fn common(a: &[u8], b: &[u8], memo: &mut FxMap<(u32, u32), u32>) -> u32 {
    let ([rest_of_a @ .., last_of_a], [rest_of_b @ .., last_of_b]) = (a, b) else { return 0 };
    let key = (a.len() as u32, b.len() as u32);
    if let Some(&known) = memo.get(&key) {
        return known;
    }
    let length = if last_of_a == last_of_b {
        common(rest_of_a, rest_of_b, memo) + 1
    } else {
        common(rest_of_a, b, memo).max(common(a, rest_of_b, memo))
    };
    memo.insert(key, length);
    length
}

pub(crate) fn run(pairs: &[[Vec<u8>; 2]]) -> u64 {
    let solve = |[a, b]: &[Vec<u8>; 2]| {
        let mut memo = FxMap::with_capacity_and_hasher(a.len() * b.len(), rustc_hash::FxBuildHasher);
        u64::from(common(a, b, &mut memo)) + memo.len() as u64
    };
    pairs.iter().map(solve).sum()
}
