//! Totals over the bins, to find the nth ball and the fullest bin once balls can leave.
//!
//! A complete binary tree in an array, whose leaves each cover a block of bins. Its size does not depend on the
//! number of balls.

use alloc::vec::Vec;

const BLOCK: usize = 8;
const ROOT: usize = 1;

#[derive(Clone, Copy, Default)]
struct Node {
    balls: u64,
    max_load: u32,
}

#[derive(Clone)]
pub(super) struct Census {
    nodes: Vec<Node>,
}

impl Census {
    pub(super) fn new(loads: &[u32]) -> Self {
        let blocks = loads.len().div_ceil(BLOCK);
        let mut census = Self { nodes: alloc::vec![Node::default(); 2 * blocks.next_power_of_two()] };
        (0..blocks).for_each(|block| census.count_block(loads, block));
        (ROOT..census.first_leaf()).rev().for_each(|node| census.count_children(node));
        census
    }

    pub(super) fn max_load(&self) -> u32 {
        self.nodes[ROOT].max_load
    }

    /// Takes in a change to the load of `bin`.
    pub(super) fn update(&mut self, loads: &[u32], bin: usize) {
        self.count_block(loads, bin / BLOCK);
        let mut node = self.first_leaf() + bin / BLOCK;
        while node > ROOT {
            node /= 2;
            self.count_children(node);
        }
    }

    /// The bin that holds `ball`, with the balls numbered from the left.
    pub(super) fn bin_of(&self, loads: &[u32], mut ball: u64) -> usize {
        let (mut node, first_leaf) = (ROOT, self.first_leaf());
        while node < first_leaf {
            node *= 2;
            let on_the_left = self.nodes[node].balls;
            if ball >= on_the_left {
                ball -= on_the_left;
                node += 1;
            }
        }
        let mut bin = (node - first_leaf) * BLOCK;
        while ball >= u64::from(loads[bin]) {
            ball -= u64::from(loads[bin]);
            bin += 1;
        }
        bin
    }

    fn first_leaf(&self) -> usize {
        self.nodes.len() / 2
    }

    fn count_block(&mut self, loads: &[u32], block: usize) {
        let mut total = Node::default();
        for &load in &loads[block * BLOCK..loads.len().min((block + 1) * BLOCK)] {
            total = Node { balls: total.balls + u64::from(load), max_load: total.max_load.max(load) };
        }
        let leaf = self.first_leaf() + block;
        self.nodes[leaf] = total;
    }

    fn count_children(&mut self, node: usize) {
        let (left, right) = (self.nodes[2 * node], self.nodes[2 * node + 1]);
        self.nodes[node] = Node { balls: left.balls + right.balls, max_load: left.max_load.max(right.max_load) };
    }
}
