//! The cuts that have been of use at some node, and the choice among violated cuts.

use std::sync::{Arc as Shared, Mutex};

use super::graph::{Arc, Graph};
use super::program::Constraint;
use super::row::{Kind, Row};
use super::separation::EPSILON;
use crate::control::{Meter, lock};

const VIOLATION: f64 = 1e-3;
pub const MOST_POOLED: usize = 1_000;
/// A round adds this many cuts at most, and one more for every ten vertices.
const MOST_ADDED: usize = 30;
/// Cuts that are violated alike, and share this much of their vertices, mostly say the same.
const OVERLAP: f64 = 0.8;

/// The latest come last.
#[derive(Default)]
pub struct Pool(Mutex<Vec<Shared<Row>>>);

impl Pool {
    pub fn rows(&self) -> Vec<Shared<Row>> {
        lock(&self.0).clone()
    }

    /// Keeps the cuts that have a dual, unless they are quickly found again.
    pub fn remember(&self, constraints: &[Constraint]) {
        let is_useful =
            |it: &&Constraint| it.age == 0 && !matches!(it.row.kind, Kind::Branch | Kind::Subtour);
        let useful: Vec<_> =
            constraints.iter().filter(is_useful).map(|it| it.row.clone()).collect();
        let mut addresses: Vec<_> = useful.iter().map(Shared::as_ptr).collect();
        addresses.sort_unstable();
        let mut rows = lock(&self.0);
        rows.retain(|row| addresses.binary_search(&Shared::as_ptr(row)).is_err());
        rows.extend(useful);
        let surplus = rows.len().saturating_sub(MOST_POOLED);
        rows.drain(..surplus);
    }
}

/// The cuts that `arcs` violate most for their size.
pub fn choose(
    cuts: Vec<Shared<Row>>,
    graph: &Graph,
    arcs: &[(Arc, f64)],
    meter: &mut Meter,
) -> Vec<Shared<Row>> {
    meter.spend(cuts.len() * 2 * arcs.len());
    let judged = cuts.into_iter().map(|row| (row.violation(graph, arcs), row));
    let mut judged: Vec<_> = judged.filter(|it| it.0 > VIOLATION).collect();
    let merit = |it: &(f64, Shared<Row>)| it.0 / (it.1.tails.len() as f64).sqrt();
    judged.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
    let mut chosen: Vec<(f64, Shared<Row>)> = Vec::new();
    for (violation, row) in judged {
        let is_like = |(other, its): &(f64, Shared<Row>)| {
            (other - violation).abs() < EPSILON
                && its.kind == row.kind
                && overlap(&its.tails, &row.tails) > OVERLAP
        };
        if chosen.len() < MOST_ADDED + graph.size() / 10 && !chosen.iter().any(is_like) {
            chosen.push((violation, row));
        }
    }
    chosen.into_iter().map(|it| it.1).collect()
}

/// The share of two sorted lists that they have in common.
fn overlap(a: &[u16], b: &[u16]) -> f64 {
    a.iter().filter(|it| b.binary_search(it).is_ok()).count() as f64 / a.len().max(b.len()) as f64
}
