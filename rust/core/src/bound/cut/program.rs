//! The linear program of one node of the tree, and the bound that its duals prove.
//!
//! The program holds only some of the node's arcs. All of them are priced, with plain sums that
//! rely on nothing that the simplex method has worked out but the duals themselves. Any duals give
//! a valid bound (Neumaier and Shcherbina, 2004).

use std::sync::Arc as Shared;

use super::graph::{Arc, Graph};
use super::row::{Kind, Row};
use super::separation::EPSILON;
use crate::control::Meter;
use crate::lp::{End, Entry, Lp, Place};

/// Costs differ from the true ones by this share of a typical arc, so that few of them tie.
const PERTURBATION: f64 = 1e-6;
/// Above this many typical arcs, costs would spoil the precision of the simplex method.
const COSTLIEST: f64 = 1e7;
/// A program starts with this many unused arcs for each degree row.
const SPARE_COLUMNS: usize = 2;
/// A cut is dropped when it has had no dual in this many solutions.
const OLDEST: u8 = 4;
/// What the rows, the columns and the factors grow to, for each pair of vertices.
const BYTES_PER_PAIR: usize = 170;

#[derive(Clone)]
pub struct Constraint {
    pub row: Shared<Row>,
    pub place: Place,
    pub age: u8,
}

/// What a program is built from.
#[derive(Clone, Default)]
pub struct Basis {
    /// The arcs that may still be on a tour of interest, in the graph's order.
    pub arcs: Shared<[u32]>,
    /// The arcs in the program.
    pub columns: Vec<(u32, Place)>,
    /// Of the degree rows; empty at first.
    pub degrees: Vec<Place>,
    pub constraints: Vec<Constraint>,
}

pub struct Program<'a> {
    graph: &'a Graph,
    pub lp: Lp,
    /// A typical cost of an arc, which is 1 in the program.
    pub unit: f64,
    pub arcs: Shared<[u32]>,
    /// For each of `arcs`, after `price`.
    pub reduced: Vec<f64>,
    /// By vertex: where the arcs that leave it start in `arcs`.
    starts: Vec<usize>,
    /// Each arc in the program and its variable, and the same by tail.
    columns: Vec<(u32, usize)>,
    leaving: Vec<Vec<(Arc, u32)>>,
    /// By arc of the graph.
    is_column: Vec<bool>,
    /// After the degree rows.
    pub constraints: Vec<Constraint>,
    entries: Vec<Entry>,
}

impl<'a> Program<'a> {
    pub fn new(graph: &'a Graph, unit: f64) -> Self {
        Self {
            graph,
            lp: Lp::default(),
            unit,
            arcs: Shared::default(),
            reduced: Vec::new(),
            starts: Vec::new(),
            columns: Vec::new(),
            leaving: vec![Vec::new(); graph.size()],
            is_column: vec![false; graph.arcs.len()],
            constraints: Vec::new(),
            entries: Vec::new(),
        }
    }

    /// About the most that one takes on `graph`.
    pub fn bytes(graph: &Graph) -> usize {
        BYTES_PER_PAIR * graph.size().pow(2)
    }

    pub fn degree_rows(&self) -> usize {
        self.graph.size() * if self.graph.is_symmetric { 1 } else { 2 }
    }

    /// The degree rows of an arc's tail and head.
    #[inline(always)]
    pub fn rows_of(&self, tail: usize, head: usize) -> [usize; 2] {
        [tail, head + self.degree_rows() - self.graph.size()]
    }

    fn degree(&self) -> f64 {
        if self.graph.is_symmetric { 2.0 } else { 1.0 }
    }

    pub fn load(&mut self, basis: &Basis, meter: &mut Meter) {
        self.lp.clear();
        self.columns.drain(..).for_each(|(arc, _)| self.is_column[arc as usize] = false);
        self.leaving.iter_mut().for_each(Vec::clear);
        self.constraints.clear();
        self.set_arcs(basis.arcs.clone());
        for row in 0..self.degree_rows() {
            let place = basis.degrees.get(row).copied().unwrap_or(Place::Basic);
            self.lp.add_row((self.degree(), self.degree()), place, &[]);
        }
        basis.columns.iter().for_each(|&(arc, place)| self.add_column(arc, place));
        basis.constraints.iter().for_each(|constraint| self.add(constraint.clone(), meter));
        meter.spend(100 * (basis.columns.len() + self.degree_rows()));
    }

    /// Leaves out the cuts that have long been slack, and the arcs of greatest reduced cost.
    pub fn save(&self) -> Basis {
        self.save_within(SPARE_COLUMNS, OLDEST)
    }

    /// Keeps only the cuts that have a dual, and half of the arcs.
    pub fn shrink(&mut self, meter: &mut Meter) {
        self.load(&self.save_within(SPARE_COLUMNS / 2, 1), meter);
    }

    fn save_within(&self, columns: usize, oldest: u8) -> Basis {
        let is_used = |&&(_, variable): &&(u32, usize)| self.lp.place(variable) != Place::Lower;
        let (mut kept, mut spare): (Vec<_>, Vec<_>) = self.columns.iter().partition(is_used);
        spare.retain(|(arc, _): &(u32, usize)| self.arcs.binary_search(arc).is_ok());
        spare.sort_by(|a, b| self.lp.reduced_cost(a.1).total_cmp(&self.lp.reduced_cost(b.1)));
        spare.truncate(columns * self.degree_rows());
        kept.extend(spare);
        let (degrees, others) = self.lp.slacks.split_at(self.degree_rows());
        let placed = |(it, &slack): (&Constraint, _)| Constraint {
            place: self.lp.place(slack),
            ..it.clone()
        };
        let is_kept = |it: &Constraint| {
            it.place != Place::Basic || it.age < oldest || it.row.kind == Kind::Branch
        };
        Basis {
            arcs: self.arcs.clone(),
            columns: kept
                .into_iter()
                .map(|(arc, variable)| (arc, self.lp.place(variable)))
                .collect(),
            degrees: degrees.iter().map(|&slack| self.lp.place(slack)).collect(),
            constraints: self.constraints.iter().zip(others).map(placed).filter(is_kept).collect(),
        }
    }

    fn set_arcs(&mut self, arcs: Shared<[u32]>) {
        let start = |vertex| {
            arcs.partition_point(|&it| usize::from(self.graph.arcs[it as usize].tail) < vertex)
        };
        self.starts = (0..=self.graph.size()).map(start).collect();
        self.arcs = arcs;
    }

    fn add_column(&mut self, index: u32, place: Place) {
        let arc = &self.graph.arcs[index as usize];
        self.entries.clear();
        self.entries
            .extend(self.rows_of(arc.tail.into(), arc.head.into()).map(|row| (row as u32, 1.0)));
        let rows = (self.degree_rows() as u32..).zip(&self.constraints);
        let coefficients = rows.map(|(row, it)| (row, it.row.coefficient(self.graph, arc)));
        self.entries.extend(coefficients.filter(|it| it.1 != 0.0));
        let noise = f64::from(index.wrapping_mul(0x9E37_79B1)) / f64::from(u32::MAX);
        let cost = (arc.cost / self.unit).min(COSTLIEST) + PERTURBATION * noise;
        let upper = f64::from(self.arcs.binary_search(&index).is_ok());
        let variable = self.lp.add_column(cost, (0.0, upper), place, &self.entries);
        self.columns.push((index, variable));
        self.leaving[arc.tail as usize].push((*arc, variable as u32));
        self.is_column[index as usize] = true;
    }

    pub fn add(&mut self, constraint: Constraint, meter: &mut Meter) {
        let row = &constraint.row;
        self.entries.clear();
        for &tail in &row.tails {
            let coefficients = self.leaving[tail as usize]
                .iter()
                .map(|it| (it.1, row.coefficient(self.graph, &it.0)));
            self.entries.extend(coefficients.filter(|it| it.1 != 0.0));
        }
        self.lp.add_row(row.bounds, constraint.place, &self.entries);
        meter.spend(30 * row.tails.len() + 10 * self.entries.len());
        self.constraints.push(constraint);
    }

    pub fn solve(&mut self, cutoff: f64, meter: &mut Meter) -> End {
        self.lp.solve(cutoff / self.unit, meter)
    }

    /// The arcs of the solution and their values. It counts towards the age of the cuts.
    pub fn solution(&mut self) -> Vec<(Arc, f64)> {
        let slacks = &self.lp.slacks[self.degree_rows()..];
        for (constraint, &slack) in self.constraints.iter_mut().zip(slacks) {
            let is_idle = self.lp.reduced_cost(slack).abs() < 1e-9;
            constraint.age = if is_idle { constraint.age.saturating_add(1) } else { 0 };
        }
        let values = self
            .columns
            .iter()
            .map(|&(arc, it)| (self.graph.arcs[arc as usize], self.lp.value(it)));
        values.filter(|it| it.1 > EPSILON).collect()
    }

    /// Each constraint with its value.
    pub fn values(&self) -> impl Iterator<Item = (&Shared<Row>, f64)> {
        let slacks = &self.lp.slacks[self.degree_rows()..];
        self.constraints.iter().zip(slacks).map(|(it, &slack)| (&it.row, self.lp.value(slack)))
    }

    /// By row, in the units of the costs.
    pub fn duals(&self) -> Vec<f64> {
        let dual = |&slack: &usize| {
            if self.lp.place(slack) == Place::Basic { 0.0 } else { self.lp.reduced_cost(slack) }
        };
        self.lp.slacks.iter().map(|slack| dual(slack) * self.unit).collect()
    }

    /// Sets `reduced`, and returns a lower bound on `weight` times the cost of the node's tours.
    /// With the weight 0, a positive bound proves that it has none.
    pub fn price(&mut self, duals: &[f64], weight: f64, meter: &mut Meter) -> f64 {
        let (graph, (degrees, others)) = (self.graph, duals.split_at(self.degree_rows()));
        let mut reduced = std::mem::take(&mut self.reduced);
        reduced.clear();
        reduced.extend(self.arcs.iter().map(|&it| &graph.arcs[it as usize]).map(|arc| {
            let [tail, head] = self.rows_of(arc.tail.into(), arc.head.into());
            weight * arc.cost - degrees[tail] - degrees[head]
        }));
        let (mut bound, mut steps) =
            (self.degree() * degrees.iter().sum::<f64>(), 6 * reduced.len());
        let mut magnitude = 2.0 * degrees.iter().map(|it| it.abs()).sum::<f64>();
        for (Constraint { row, .. }, &dual) in
            self.constraints.iter().zip(others).filter(|it| *it.1 != 0.0)
        {
            bound += dual * if dual > 0.0 { row.bounds.0 } else { row.bounds.1 };
            magnitude += 8.0 * dual.abs() * graph.size() as f64;
            for &tail in &row.tails {
                let range = self.starts[tail as usize]..self.starts[tail as usize + 1];
                steps += 5 + 3 * range.len();
                for (reduced, &arc) in reduced[range.clone()].iter_mut().zip(&self.arcs[range]) {
                    *reduced -= dual * row.coefficient(graph, &graph.arcs[arc as usize]);
                }
            }
        }
        let negative: f64 = reduced.iter().map(|it| it.min(0.0)).sum();
        self.reduced = reduced;
        meter.spend(steps);
        // No sum has more terms than this, and none of them exceeds the magnitude. The arcs of a
        // symmetric graph may cost a little less in their other direction.
        let terms = (duals.len() + self.arcs.len() / 16 + 1_000) as f64;
        let bound = bound + negative - terms * f64::EPSILON * (magnitude - negative);
        if bound.is_nan() { f64::NEG_INFINITY } else { bound }
    }

    /// After `price`: adds the arcs whose reduced cost is below `-least`, and tells how many.
    pub fn add_attractive(&mut self, least: f64, meter: &mut Meter) -> usize {
        let priced = self.reduced.iter().zip(self.arcs.iter());
        let mut new: Vec<_> = priced
            .filter(|it| *it.0 < -least && !self.is_column[*it.1 as usize])
            .map(|it| (*it.0, *it.1))
            .collect();
        new.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        // A few for each vertex move the duals of all, where many at one vertex would not.
        let mut counts = vec![0; self.graph.size()];
        new.retain(|it| {
            let Arc { tail, head, .. } = self.graph.arcs[it.1 as usize];
            let ends = [tail, head].map(usize::from);
            let has_room = ends.iter().all(|&it| counts[it] < 3);
            ends.iter().for_each(|&it| counts[it] += usize::from(has_room));
            has_room
        });
        new.iter().for_each(|it| self.add_column(it.1, Place::Lower));
        meter.spend(self.arcs.len() + new.len() * (100 + 8 * self.constraints.len()));
        new.len()
    }

    /// After `price`: removes the arcs that would raise the bound by more than `gap`.
    pub fn remove_dear(&mut self, gap: f64) {
        let is_cheap = |reduced: &f64| reduced * (1.0 - 1e-12) <= gap;
        // Nodes share their arcs until there are enough to gain.
        if 10 * self.reduced.iter().filter(|it| is_cheap(it)).count() < 9 * self.arcs.len() {
            let arcs = self.arcs.iter().zip(&self.reduced).filter(|it| is_cheap(it.1));
            self.set_arcs(arcs.map(|it| *it.0).collect());
            self.reduced.retain(is_cheap);
        }
    }
}
