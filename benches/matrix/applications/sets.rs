//! All maximal cliques of a graph, by Bron and Kerbosch's search with a pivot. It intersects sets of mostly under 100
//! nodes, and keeps each of about 50,000 cliques as a set of a few.

use super::{HashbrownMap, HashbrownSet};

type Nodes = HashbrownSet<u32>;

struct Search {
    neighbours: HashbrownMap<u32, Nodes>,
}

impl Search {
    fn extend(&self, clique: Nodes, mut candidates: Nodes, mut excluded: Nodes, found: &mut Vec<Nodes>) {
        let reach = |&node: &u32| (self.neighbours[&node].intersection(&candidates).count(), node);
        let Some((_, pivot)) = candidates.union(&excluded).map(reach).max() else { return found.push(clique) };
        let mut branches: Vec<u32> = candidates.difference(&self.neighbours[&pivot]).copied().collect();
        branches.sort_unstable();
        for node in branches {
            let (near, mut larger) = (&self.neighbours[&node], clique.clone());
            larger.insert(node);
            self.extend(larger, &candidates & near, &excluded & near, found);
            candidates.remove(&node);
            excluded.insert(node);
        }
    }
}

pub(crate) fn run(edges: &[(u32, u32)]) -> u64 {
    let (mut search, mut found) = (Search { neighbours: HashbrownMap::new() }, Vec::new());
    for &(a, b) in edges {
        search.neighbours.entry(a).or_default().insert(b);
        search.neighbours.entry(b).or_default().insert(a);
    }
    search.extend(Nodes::new(), search.neighbours.keys().copied().collect(), Nodes::new(), &mut found);
    found.iter().map(|clique| u64::from(clique.iter().sum::<u32>()).pow(2)).sum()
}
