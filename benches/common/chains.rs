//! What our chains are compared with: direct chaining, and the probes of the table inside std's map.

use hashbrown::HashTable;

/// The slots whose tags hashbrown compares at once.
pub(crate) const GROUP_WIDTH: usize = if cfg!(target_feature = "sse2") {
    16
} else if cfg!(any(target_pointer_width = "64", target_arch = "wasm32")) {
    8
} else {
    4
};

/// The number of buckets by chain length when each hash picks one of `buckets`, with no second choice.
pub(crate) fn direct_histogram(hashes: &[u64], buckets: usize) -> Vec<usize> {
    let mut chains = vec![0; buckets];
    for &hash in hashes {
        chains[((u128::from(hash) * buckets as u128) >> 64) as usize] += 1;
    }
    let mut histogram = vec![0; chains.iter().max().map_or(1, |longest| longest + 1)];
    for len in chains {
        histogram[len] += 1;
    }
    histogram
}

/// The most slots that a search passes, in probe order, up to and including its key's.
///
/// The hashes go into a `HashTable` that grows from empty, as a map would. Each is then traced from its home slot,
/// along hashbrown's triangular sequence of groups, to the slot that the table says it is in.
pub(crate) fn longest_probe(hashes: &[u64]) -> usize {
    let mut table = HashTable::new();
    for &hash in hashes {
        table.insert_unique(hash, hash, |&hash| hash);
    }
    let mask = table.num_buckets() - 1;
    let probe = |slot: usize| {
        let mut group_start = *table.get_bucket(slot).expect("the slot is full") as usize;
        let mut passed = 0;
        loop {
            let offset = slot.wrapping_sub(group_start) & mask;
            if offset < GROUP_WIDTH {
                return passed + offset + 1;
            }
            passed += GROUP_WIDTH;
            group_start = group_start.wrapping_add(passed);
        }
    };
    table.iter_buckets().map(probe).max().unwrap_or(0)
}
