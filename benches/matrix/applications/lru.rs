//! A cache that evicts the least recently used object: a map into a circular list. It holds a tenth of the objects.

use super::HashbrownMap;

/// The node that stands before the newest object and after the oldest.
const HEAD: usize = 0;

#[derive(Clone, Copy, Default)]
struct Node {
    key: u64,
    newer: u32,
    older: u32,
}

fn unlink(nodes: &mut [Node], at: usize) {
    let Node { newer, older, .. } = nodes[at];
    nodes[newer as usize].older = older;
    nodes[older as usize].newer = newer;
}

fn link_as_newest(nodes: &mut [Node], at: usize, key: u64) {
    let older = std::mem::replace(&mut nodes[HEAD].older, at as u32);
    nodes[older as usize].newer = at as u32;
    nodes[at] = Node { key, newer: HEAD as u32, older };
}

pub(crate) fn run(requests: &[u64]) -> u64 {
    let capacity = requests.len() / 40;
    let mut places: HashbrownMap<u64, u32> = HashbrownMap::with_capacity(capacity);
    let (mut nodes, mut hits) = (vec![Node::default(); capacity + 1], 0);
    for &key in requests {
        let at = if let Some(&at) = places.get(&key) {
            hits += 1;
            unlink(&mut nodes, at as usize);
            at as usize
        } else {
            let mut at = places.len() + 1;
            if at > capacity {
                at = nodes[HEAD].newer as usize;
                unlink(&mut nodes, at);
                places.remove(&nodes[at].key);
            }
            places.insert(key, at as u32);
            at
        };
        link_as_newest(&mut nodes, at, key);
    }
    hits
}
