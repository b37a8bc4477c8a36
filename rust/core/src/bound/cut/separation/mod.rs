//! Finds cuts that a fractional solution violates.

mod combs;
mod flow;
mod resources;
mod shrunk;
mod subtours;
mod windows;

use fastrand::Rng;
pub use shrunk::{EPSILON, Shrunk};
pub use windows::Precedences;

use self::combs::Comb;
use super::graph::{Arc, Graph};
use super::row::{Kind, Row};
use crate::control::Meter;

/// On asymmetric roads, this share of the searches for combs tells the directions apart.
const HALVED: f64 = 0.6;

/// A fractional solution, with what all searches for cuts and branches need of it.
pub struct Solution {
    pub arcs: Vec<(Arc, f64)>,
    /// The solution itself, and then with its full edges shrunk, again and again.
    pub stages: Vec<Shrunk>,
}

impl Solution {
    /// Also returns the violated subtour cuts.
    pub fn new(graph: &Graph, arcs: Vec<(Arc, f64)>, meter: &mut Meter) -> (Self, Vec<Row>) {
        let (rows, stages) = subtours::separate(&Shrunk::new(graph.size(), &arcs), meter);
        (Self { arcs, stages }, rows)
    }

    /// The vertices from the depot on, if the solution is one tour. It may be unsure where to charge.
    pub fn tour(&self, graph: &Graph) -> Option<Vec<u16>> {
        let (support, size) = (&self.stages[0], graph.size());
        let is_forward = |a: u16, b: usize| {
            let arcs = self.arcs.iter().filter(|it| (it.0.tail, usize::from(it.0.head)) == (a, b));
            graph.is_symmetric || arcs.map(|it| it.1).sum::<f64>() > 1.0 - 1e-4
        };
        let neighbours = (support.edges.iter().filter(|edge| edge.2 > 1e-4).count() == size)
            .then(|| support.neighbours())?;
        let (mut tour, mut is_visited) = (vec![graph.depot() as u16], vec![false; size]);
        while tour.len() < size {
            let last = tour[tour.len() - 1];
            is_visited[last as usize] = true;
            let next = neighbours[last as usize]
                .iter()
                .find(|it| it.1 > 0.5 && !is_visited[it.0] && is_forward(last, it.0))?;
            tour.push(next.0 as u16);
        }
        Some(tour)
    }

    /// The cuts from the windows and the battery.
    pub fn rule_cuts(
        &self,
        graph: &Graph,
        precedences: &Precedences,
        meter: &mut Meter,
    ) -> Vec<Row> {
        let (mut rows, arcs) = (Vec::new(), &self.arcs);
        if !graph.reach.is_empty() {
            rows.extend(resources::energy(graph, arcs, meter));
        }
        if !graph.is_symmetric {
            rows.extend(precedences.ways(arcs, meter));
            rows.extend(precedences.returns(&self.stages[0], meter));
            if graph.windows.iter().any(|window| window.1.is_finite()) {
                rows.extend(windows::slow_paths(graph, arcs, meter));
            }
            if graph.windows[graph.depot()].1.is_normal() {
                rows.extend(resources::time(graph, arcs, meter));
            }
        }
        rows
    }

    /// Tightens the combs among `rows`, and looks for blossoms in the solution itself and in
    /// `trials` more graphs, in which some sets that it enters just once are shrunk.
    pub fn comb_cuts(
        &self,
        graph: &Graph,
        rows: &[&Row],
        trials: usize,
        random: &mut Rng,
        meter: &mut Meter,
    ) -> Vec<Row> {
        let (plain, halves) = (&self.stages[0], !graph.is_symmetric);
        let support = if halves { &Shrunk::of_halves(graph.size(), &self.arcs) } else { plain };
        let mut combs: Vec<Comb> = rows.iter().filter_map(|row| Comb::of(row, halves)).collect();
        let mut tight: Vec<&Row> =
            rows.iter().copied().filter(|row| row.kind == Kind::Subtour).collect();
        for trial in 0..=trials {
            let is_halved = halves && random.f64() < HALVED;
            let (mut shrunk, step) =
                if is_halved { (support.clone(), 2) } else { (plain.clone(), 1) };
            if trial > 0 && random.bool() {
                let (mut is_taken, mut pairs) = (vec![false; graph.size()], Vec::new());
                random.shuffle(&mut tight);
                for row in &tight {
                    if row.tails.iter().all(|&it| !is_taken[it as usize]) && random.bool() {
                        row.tails.iter().for_each(|&it| is_taken[it as usize] = true);
                        let members = row.tails.iter().flat_map(|&it| {
                            (0..step).map(move |half| step * usize::from(it) + half)
                        });
                        pairs.extend(members.map(|it| (step * usize::from(row.tails[0]), it)));
                    }
                }
                shrunk = shrunk.joining(pairs);
            }
            for _ in 0..if trial > 0 { random.usize(1..4) } else { 0 } {
                shrunk = shrink_some(&shrunk, random);
                meter.spend(2 * shrunk.steps());
            }
            let found = combs::blossoms(&shrunk, meter).into_iter();
            combs.extend(found.map(|comb| if halves && !is_halved { comb.halved() } else { comb }));
        }
        let neighbours = support.neighbours();
        combs
            .into_iter()
            .filter_map(|comb| comb.tightened(&neighbours, halves, random, meter))
            .collect()
    }
}

/// Shrinks each path of full edges to one edge, and a random share of those to one vertex.
fn shrink_some(graph: &Shrunk, random: &mut Rng) -> Shrunk {
    let mut degrees = vec![0; graph.size];
    graph.full_edges().flat_map(<[usize; 2]>::from).for_each(|it| degrees[it] += 1);
    let (share, mut pairs) = (0.6 * random.f64(), Vec::new());
    let mut edges: Vec<_> = graph.full_edges().collect();
    random.shuffle(&mut edges);
    for (a, b) in edges {
        let inner = [a, b].into_iter().find(|&it| degrees[it] == 2);
        if inner.is_some() || random.f64() < share {
            inner.into_iter().for_each(|it| degrees[it] = 1);
            pairs.push((a, b));
        }
    }
    graph.joining(pairs)
}
