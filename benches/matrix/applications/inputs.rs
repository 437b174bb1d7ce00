//! The programs' inputs, all seeded.

use crate::common::keys::{Key, Zipf};
use fastrand::Rng;

/// Random directed edges, two for each node.
pub(super) fn sparse_graph(nodes: usize) -> Vec<(u32, u32)> {
    let mut rng = Rng::with_seed(1);
    (0..2 * nodes).map(|_| (rng.u32(..nodes as u32), rng.u32(..nodes as u32))).collect()
}

/// Undirected edges between 40% of all pairs of nodes.
pub(super) fn dense_graph(nodes: u32) -> Vec<(u32, u32)> {
    let mut rng = Rng::with_seed(2);
    (0..nodes).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|_| rng.u32(..100) < 40).collect()
}

/// Requests by Zipf's law, for a quarter as many objects.
pub(super) fn requests(count: usize) -> Vec<u64> {
    let (zipf, mut rng) = (Zipf::new(count / 4), Rng::with_seed(3));
    (0..count).map(|_| u64::numbered(zipf.draw(&mut rng) as u64)).collect()
}

/// The roads of a square grid, each as the scattered ids of its two ends and its length.
pub(super) fn roads(side: usize) -> Vec<(u64, u64, u32)> {
    let (id, mut rng) = (|x: usize, y: usize| u64::numbered((x * side + y) as u64), Rng::with_seed(4));
    let steps = (0..side).flat_map(|line| (1..side).map(move |step| (line, step)));
    let ends =
        steps.flat_map(|(line, step)| [(id(line, step - 1), id(line, step)), (id(step - 1, line), id(step, line))]);
    ends.map(|(a, b)| (a, b, rng.u32(1..100))).collect()
}

/// Pairs of words of 8 to 80 letters.
pub(super) fn word_pairs(count: usize) -> Vec<[Vec<u8>; 2]> {
    let mut rng = Rng::with_seed(5);
    let mut word = || (0..rng.usize(8..=80)).map(|_| rng.u8(b'a'..=b'z')).collect();
    (0..count).map(|_| [word(), word()]).collect()
}
