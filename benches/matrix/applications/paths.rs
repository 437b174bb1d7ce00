//! Dijkstra's shortest paths from a few sources, in a graph whose nodes have arbitrary ids.

use super::HashbrownMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const SOURCES: usize = 4;

pub(crate) fn run(roads: &[(u64, u64, u32)]) -> u64 {
    let mut neighbours: HashbrownMap<u64, Vec<(u64, u32)>> = HashbrownMap::new();
    for &(a, b, length) in roads {
        neighbours.entry(a).or_default().push((b, length));
        neighbours.entry(b).or_default().push((a, length));
    }
    let total_distance = |source: u64| {
        let mut distances: HashbrownMap<u64, u32> = HashbrownMap::new();
        distances.insert(source, 0);
        let mut frontier = BinaryHeap::from([(Reverse(0), source)]);
        while let Some((Reverse(distance), node)) = frontier.pop() {
            if distance > distances[&node] {
                continue;
            }
            for &(next, length) in &neighbours[&node] {
                let best = distances.entry(next).or_insert(u32::MAX);
                if distance + length < *best {
                    *best = distance + length;
                    frontier.push((Reverse(*best), next));
                }
            }
        }
        distances.values().copied().map(u64::from).sum::<u64>()
    };
    (0..SOURCES).map(|source| total_distance(roads[source * roads.len() / SOURCES].0)).sum()
}
