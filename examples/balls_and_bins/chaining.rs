//! Textbook direct and 2-way chaining, with every search carried out and counted.
//!
//! A search costs one for each entry that it visits.

use fastrand::Rng;

/// The mean cost of a hit and of a miss, and the cost of the worst hit.
pub(crate) struct Costs {
    pub(crate) hit: f64,
    pub(crate) miss: f64,
    pub(crate) worst_hit: usize,
}

/// Inserts `m` keys into `n` chains, each into the shortest of its `D` random ones. Then searches for each of them,
/// and for `m` absent keys.
pub(crate) fn measure<const D: usize>(m: usize, n: usize, seed: u64) -> Costs {
    let mut rng = Rng::with_seed(seed);
    let hashes: Vec<[usize; D]> = (0..2 * m).map(|_| std::array::from_fn(|_| rng.usize(..n))).collect();
    let mut chains = vec![Vec::new(); n];
    for (key, choices) in hashes[..m].iter().enumerate() {
        let shortest = choices.iter().min_by_key(|&&chain| chains[chain].len()).expect("D is at least 1");
        chains[*shortest].push(key);
    }
    let costs: Vec<usize> = (0..2 * m).map(|key| search(hashes[key].map(|chain| &chains[chain][..]), key)).collect();
    let (hits, misses) = costs.split_at(m);
    let mean = |costs: &[usize]| costs.iter().sum::<usize>() as f64 / m as f64;
    Costs { hit: mean(hits), miss: mean(misses), worst_hit: hits.iter().copied().max().unwrap_or(0) }
}

/// The cost of looking for `key` in the chains alternately.
fn search<const D: usize>(chains: [&[usize]; D], key: usize) -> usize {
    let longest = chains.iter().map(|chain| chain.len()).max().unwrap_or(0);
    let mut visits = (0..longest).flat_map(|depth| chains.iter().filter_map(move |chain| chain.get(depth)));
    visits.position(|&entry| entry == key).map_or(chains.iter().map(|chain| chain.len()).sum(), |before| before + 1)
}

/// The published bound on the expected cost of a hit in 2-way chaining.
pub(crate) fn two_way_hit_bound(m: usize, n: usize) -> f64 {
    2.0 + (m - 1) as f64 / n as f64
}

/// The published bound on the expected cost of a miss in 2-way chaining, which also charges for the two chains' ends.
pub(crate) fn two_way_miss_bound(m: usize, n: usize) -> f64 {
    2.0 + 2.0 * m as f64 / n as f64
}

/// The expected cost of a hit in direct chaining. It is exact, so a sample falls on either side of it.
pub(crate) fn direct_hit_expectation(m: usize, n: usize) -> f64 {
    1.0 + (m - 1) as f64 / (2 * n) as f64
}
