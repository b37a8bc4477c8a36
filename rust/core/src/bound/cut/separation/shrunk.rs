//! The arcs of a fractional solution without their directions, with sets shrunk to one vertex.

use super::flow::Flow;
use crate::bound::cut::graph::Arc;
use crate::bound::cut::row::Set;
use crate::bound::forest::Forest;

pub const EPSILON: f64 = 1e-6;

#[derive(Clone)]
pub struct Shrunk {
    /// By original vertex: the vertex that holds it.
    pub homes: Vec<usize>,
    pub size: usize,
    /// Each pair once, with the sum of its arcs.
    pub edges: Vec<(usize, usize, f64)>,
}

impl Shrunk {
    pub fn new(size: usize, arcs: &[(Arc, f64)]) -> Self {
        let edges = arcs.iter().map(|(arc, value)| (arc.tail.into(), arc.head.into(), *value));
        Self { homes: (0..size).collect(), size, edges: edges.collect() }.joining([])
    }

    /// With each vertex as two halves, as `Row::entering` has them.
    pub fn of_halves(size: usize, arcs: &[(Arc, f64)]) -> Self {
        let edges = arcs
            .iter()
            .map(|(arc, value)| (2 * usize::from(arc.tail), 2 * usize::from(arc.head) + 1, *value));
        let edges = edges.chain((0..size).map(|it| (2 * it, 2 * it + 1, 1.0))).collect();
        Self { homes: (0..2 * size).collect(), size: 2 * size, edges }.joining([])
    }

    /// With each pair of vertices made one.
    pub fn joining(&self, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut forest = Forest::new(self.size);
        for (a, b) in pairs {
            forest.join(a as u32, b as u32);
        }
        let (mut names, mut size) = (vec![0; self.size], 0);
        for vertex in 0..self.size {
            let root = forest.root(vertex as u32) as usize;
            names[vertex] = if root == vertex { size } else { names[root] };
            size += usize::from(root == vertex);
        }
        let renamed = self
            .edges
            .iter()
            .map(|&(a, b, value)| (names[a].min(names[b]), names[a].max(names[b]), value));
        let mut edges: Vec<_> = renamed.filter(|edge| edge.0 != edge.1).collect();
        edges.sort_unstable_by_key(|edge| edge.0 << 16 | edge.1);
        edges.dedup_by(|next, kept| {
            let is_parallel = (next.0, next.1) == (kept.0, kept.1);
            kept.2 += if is_parallel { next.2 } else { 0.0 };
            is_parallel
        });
        Self { homes: self.homes.iter().map(|&home| names[home]).collect(), size, edges }
    }

    /// The pairs whose edge is 1 or more.
    pub fn full_edges(&self) -> impl Iterator<Item = (usize, usize)> {
        self.edges.iter().filter(|edge| edge.2 > 1.0 - EPSILON).map(|edge| (edge.0, edge.1))
    }

    /// The original vertices in those that pass `test`.
    pub fn expand(&self, test: impl Fn(usize) -> bool) -> Set {
        self.homes.iter().map(|&home| test(home)).collect()
    }

    /// By vertex: its neighbours and the edges to them.
    pub fn neighbours(&self) -> Vec<Vec<(usize, f64)>> {
        let mut neighbours = vec![Vec::new(); self.size];
        for &(a, b, value) in &self.edges {
            neighbours[a].push((b, value));
            neighbours[b].push((a, value));
        }
        neighbours
    }

    pub fn flow(&self, capacity: impl Fn(f64) -> f64) -> Flow {
        let links =
            self.edges.iter().map(|&(a, b, value)| (a, b, capacity(value), capacity(value)));
        Flow::new(self.size, links.filter(|link| link.2 > EPSILON))
    }

    /// About the steps that making it took.
    pub fn steps(&self) -> usize {
        60 * self.edges.len() + 10 * self.homes.len()
    }
}
