//! Semi-naive evaluation of three Datalog rules:
//!
//! ```text
//! path(x, y) :- edge(x, y).
//! path(x, z) :- path(x, y), edge(y, z).
//! cycle(x, y) :- path(x, y), path(y, x).
//! ```

use super::{StdMap, StdSet};

pub(crate) fn run(edges: &[(u32, u32)]) -> u64 {
    let mut successors: StdMap<u32, Vec<u32>> = StdMap::new();
    for &(from, to) in edges {
        successors.entry(from).or_default().push(to);
    }
    let mut paths: StdSet<(u32, u32)> = StdSet::new();
    let mut recent: Vec<_> = edges.iter().copied().filter(|&edge| paths.insert(edge)).collect();
    while !recent.is_empty() {
        for (x, y) in std::mem::take(&mut recent) {
            for &z in successors.get(&y).into_iter().flatten() {
                if paths.insert((x, z)) {
                    recent.push((x, z));
                }
            }
        }
    }
    let cycles = paths.iter().filter(|&&(x, y)| paths.contains(&(y, x)));
    cycles.map(|&(x, y)| u64::from(x ^ y)).sum::<u64>() + paths.len() as u64
}
