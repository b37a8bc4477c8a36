//! The open nodes of branch and cut, least bound first.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::node::{Node, Verdict};

pub struct Tree {
    open: BinaryHeap<Node>,
    /// The bounds of the nodes that threads are working on.
    taken: Vec<f64>,
    /// The least bound of the nodes that were given up.
    floor: f64,
}

impl Tree {
    pub fn new(root: Node) -> Self {
        Self { open: [root].into(), taken: Vec::new(), floor: f64::INFINITY }
    }

    /// No tour that improves on the best costs less.
    pub fn bound(&self) -> f64 {
        let open = self.open.peek().map(|node| node.bound);
        self.taken.iter().copied().chain(open).fold(self.floor, f64::min)
    }

    pub fn is_at_root(&self) -> bool {
        self.open.peek().is_some_and(|node| node.depth == 0)
    }

    pub fn is_finished(&self) -> bool {
        self.open.is_empty() && self.taken.is_empty()
    }

    /// The node still counts for the bound until it is settled.
    pub fn take(&mut self) -> Option<Node> {
        self.open.pop().inspect(|node| self.taken.push(node.bound))
    }

    pub fn settle(&mut self, node: &Node, verdict: Verdict) {
        match verdict {
            Verdict::Pruned => {}
            Verdict::Paused(node) => self.open.push(node),
            Verdict::Branched(nodes) => self.open.extend(nodes),
            Verdict::Stuck(bound) => self.floor = self.floor.min(bound),
        }
        if let Some(index) = self.taken.iter().position(|&bound| bound == node.bound) {
            self.taken.swap_remove(index);
        }
    }
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then(other.estimate.total_cmp(&self.estimate))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}
