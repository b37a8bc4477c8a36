//! Works on one node of the tree: cuts and prices until it is pruned or has to branch.

use std::sync::{Arc as Shared, Mutex};

use fastrand::Rng;

use super::branching::{self, History};
use super::graph::Graph;
use super::pool::{self, Pool};
use super::program::{Basis, Constraint, Program};
use super::row::{Kind, Row};
use super::separation::{EPSILON, Precedences, Solution};
use crate::control::Meter;
use crate::engine::Planner;
use crate::incumbent::Incumbent;
use crate::lp::{End, Place};
use crate::memory::Lease;
use crate::network::Network;

/// Cutting goes on while so many rounds close this share of the gap, at the root and below it.
const ROOT_PROGRESS: (usize, f64) = (4, 0.02);
const NODE_PROGRESS: (usize, f64) = (1, 0.1);
/// A wider gap, as a share of the bound, is taken to be due to a poor tour.
const WIDEST_GAP: f64 = 0.02;
/// How many shrunk graphs are searched for combs, at the root and below it.
const COMB_TRIALS: (usize, usize) = (8, 2);
/// Below the root, combs repay their search only at every so many levels.
const COMB_LEVELS: usize = 3;
/// The root has many arcs, and prices them every so many rounds. It sheds idle cuts half as often.
const ROUNDS_PER_PRICING: usize = 4;

/// Tours are costed without `Network::initial_cost` here.
pub struct Node {
    /// No tour of the node costs less.
    pub bound: f64,
    pub estimate: f64,
    pub depth: usize,
    pub basis: Shared<Basis>,
    /// What it adds to `basis`.
    pub branch: Option<Shared<Row>>,
    pub _lease: Lease,
}

pub enum Verdict {
    Pruned,
    /// It is to be taken up again.
    Paused(Node),
    Branched([Node; 2]),
    /// Rounding errors keep it from getting further than this bound.
    Stuck(f64),
}

/// What all nodes of a tree share.
pub struct Common {
    pub graph: Graph,
    /// By arc: whether another source has ruled it out.
    pub is_removed: Vec<bool>,
    pub precedences: Precedences,
    pub unit: f64,
    pub pool: Pool,
    pub history: Mutex<History>,
    pub _lease: Lease,
}

/// One thread's means.
pub struct Worker<'a> {
    common: &'a Common,
    network: &'a Network<'a>,
    incumbent: &'a Incumbent<'a>,
    pub program: Program<'a>,
    planner: Planner<'a>,
    random: Rng,
}

impl<'a> Worker<'a> {
    pub fn new(
        common: &'a Common,
        network: &'a Network<'a>,
        incumbent: &'a Incumbent<'a>,
        seed: u64,
    ) -> Self {
        let (program, planner) = (Program::new(&common.graph, common.unit), Planner::new(network));
        Self { common, network, incumbent, program, planner, random: Rng::with_seed(seed) }
    }

    pub fn cutoff(&self) -> f64 {
        self.incumbent.cutoff() - self.network.initial_cost()
    }

    /// It may pause after `until_step`.
    pub fn work(&mut self, node: &Node, until_step: u64, meter: &mut Meter) -> Verdict {
        self.load(node, meter);
        let mut bound = node.bound;
        match self.cut(&mut bound, node.depth, until_step, meter) {
            Ok(candidates) => self.branch(bound, node.depth, candidates, meter),
            Err(verdict) => verdict,
        }
    }

    fn load(&mut self, node: &Node, meter: &mut Meter) {
        let is_kept = |&arc: &u32| !self.common.is_removed[arc as usize];
        if node.basis.arcs.iter().all(is_kept) {
            self.program.load(&node.basis, meter);
        } else {
            let arcs = node.basis.arcs.iter().copied().filter(is_kept).collect();
            self.program.load(&Basis { arcs, ..Basis::clone(&node.basis) }, meter);
        }
        node.branch.iter().for_each(|row| self.add(row.clone(), meter));
    }

    /// Adds cuts for as long as they pay. Returns what it could branch on then.
    fn cut(
        &mut self,
        bound: &mut f64,
        depth: usize,
        until_step: u64,
        meter: &mut Meter,
    ) -> Result<Vec<(Row, f64)>, Verdict> {
        let (graph, mut values, mut is_last) = (&self.common.graph, Vec::new(), false);
        loop {
            let prices =
                std::mem::take(&mut is_last) || depth > 0 || values.len() % ROUNDS_PER_PRICING == 0;
            self.solve(bound, prices, meter)?;
            let (solution, mut cuts) = Solution::new(graph, self.program.solution(), meter);
            values.push(self.program.lp.objective() * self.common.unit);
            let goes_on = self.is_rising(&values, depth);
            let with_combs = depth == 0 || (values.len() == 1 && depth.is_multiple_of(COMB_LEVELS));
            // While subtours abound, other cuts would soon be outdated.
            if goes_on && cuts.len() <= graph.size() / 10 {
                cuts.extend(solution.rule_cuts(graph, &self.common.precedences, meter));
                cuts.extend(
                    with_combs.then(|| self.combs(&solution, depth, meter)).into_iter().flatten(),
                );
            }
            let pooled = if goes_on { self.common.pool.rows() } else { Vec::new() };
            if !self.add_best(cuts, pooled, &solution, meter) {
                if !prices {
                    is_last = values.pop().is_some();
                    continue;
                }
                let candidates = branching::candidates(graph, &self.program, &solution);
                let Some(tour) = solution.tour(graph) else { return Ok(candidates) };
                // A tour is planned and ruled out at once, even if its charging is fractional.
                let cuts = solution.rule_cuts(graph, &self.common.precedences, meter);
                let planned = self.plan(&tour, meter).ok_or(Verdict::Stuck(*bound))?;
                self.add(planned.into(), meter);
                self.add_best(cuts, Vec::new(), &solution, meter);
                if !goes_on && !candidates.is_empty() {
                    return Ok(candidates);
                }
            }
            if meter.steps() >= until_step && (depth == 0 || values.len() > ROUNDS_PER_PRICING) {
                self.solve(bound, true, meter)?;
                return Err(Verdict::Paused(self.node(
                    *bound,
                    depth,
                    &self.program.save().into(),
                    None,
                    meter,
                )));
            }
            if values.len() % (2 * ROUNDS_PER_PRICING) == 0 {
                self.program.lp.refresh(meter);
                self.program.load(&self.program.save(), meter);
            }
        }
    }

    fn branch(
        &mut self,
        bound: f64,
        depth: usize,
        candidates: Vec<(Row, f64)>,
        meter: &mut Meter,
    ) -> Verdict {
        self.program.lp.refresh(meter);
        let (basis, cutoff) = (Shared::new(self.program.save()), self.cutoff());
        self.common.pool.remember(&basis.constraints);
        self.program.shrink(meter);
        let chosen = branching::choose(
            &mut self.program,
            candidates,
            (&self.common.history, depth),
            cutoff,
            meter,
        );
        let child = |(row, estimate)| Node {
            estimate,
            ..self.node(bound, depth + 1, &basis, Some(row), meter)
        };
        chosen.map_or(Verdict::Stuck(bound), |branches| Verdict::Branched(branches.map(child)))
    }

    fn node(
        &self,
        bound: f64,
        depth: usize,
        basis: &Shared<Basis>,
        branch: Option<Row>,
        meter: &Meter,
    ) -> Node {
        // Its cuts and its arcs are mostly those of its parent, and it shares the rest with a sibling.
        let Basis { columns, constraints, arcs, .. } = &**basis;
        let rows = constraints.iter().rev().take(8).map(|it| it.row.bytes()).sum::<usize>();
        let bytes = size_of_val(&columns[..])
            + size_of_val(&constraints[..])
            + rows
            + size_of_val(&arcs[..]) / 2;
        let (basis, branch) = (basis.clone(), branch.map(Shared::new));
        Node {
            bound,
            estimate: bound,
            depth,
            basis,
            branch,
            _lease: meter.control.memory.lease(bytes),
        }
    }

    fn add(&mut self, row: Shared<Row>, meter: &mut Meter) {
        self.program.add(Constraint { row, place: Place::Basic, age: 0 }, meter);
    }

    /// Solves the program, and if it `prices` or must, until no other arc would lower its value.
    fn solve(&mut self, bound: &mut f64, prices: bool, meter: &mut Meter) -> Result<(), Verdict> {
        let (unit, mut margin) = (self.common.unit, 1e-3);
        loop {
            let cutoff = self.cutoff();
            let end = self.program.solve(cutoff + margin * unit, meter);
            let (duals, weight) = match end {
                End::Unfinished => return Err(Verdict::Stuck(*bound)),
                End::Optimal if !prices => return Ok(()),
                End::Infeasible => (self.program.lp.ray.clone(), 0.0),
                End::Optimal | End::Cutoff => (self.program.duals(), 1.0),
            };
            let proven = self.program.price(&duals, weight, meter);
            if proven > weight * cutoff {
                return Err(Verdict::Pruned);
            } else if end != End::Infeasible {
                *bound = bound.max(proven);
                self.program.remove_dear(cutoff - proven);
            }
            let least = if end == End::Infeasible { 1e-9 } else { 1e-5 * unit };
            match (self.program.add_attractive(least, meter), end) {
                (0, End::Optimal) => return Ok(()),
                (0, End::Infeasible) => return Err(Verdict::Stuck(*bound)),
                (0, _) => margin *= 10.0,
                _ => {}
            }
        }
    }

    /// Whether the last rounds of cuts have closed enough of the gap to try another.
    fn is_rising(&self, values: &[f64], depth: usize) -> bool {
        let (rounds, share) = if depth == 0 { ROOT_PROGRESS } else { NODE_PROGRESS };
        let [.., last] = *values else { return true };
        let gap = (self.cutoff() - last).min(WIDEST_GAP * last).max(EPSILON * self.common.unit);
        values.iter().rev().nth(rounds).is_none_or(|before| last - before > share * gap)
    }

    fn combs(&mut self, solution: &Solution, depth: usize, meter: &mut Meter) -> Vec<Row> {
        let is_near = |(row, value): &(&Shared<Row>, f64)| match row.kind {
            Kind::Comb(_) => *value > row.bounds.1 - 0.3,
            _ => *value > row.bounds.1 - EPSILON,
        };
        let rows: Vec<&Row> = self.program.values().filter(is_near).map(|it| &**it.0).collect();
        let trials = if depth == 0 { COMB_TRIALS.0 } else { COMB_TRIALS.1 };
        solution.comb_cuts(&self.common.graph, &rows, trials, &mut self.random, meter)
    }

    /// Tells whether any of the cuts was violated.
    fn add_best(
        &mut self,
        new: Vec<Row>,
        mut cuts: Vec<Shared<Row>>,
        solution: &Solution,
        meter: &mut Meter,
    ) -> bool {
        cuts.extend(new.into_iter().map(Shared::new));
        let chosen = pool::choose(cuts, &self.common.graph, &solution.arcs, meter);
        chosen.iter().for_each(|row| self.add(row.clone(), meter));
        !chosen.is_empty()
    }

    /// Has the engine plan the tour, with every rule. Returns the row that rules it out, unless
    /// the engine could not finish.
    fn plan(&mut self, tour: &[u16], meter: &mut Meter) -> Option<Row> {
        let graph = &self.common.graph;
        let mut order: Vec<_> = tour[1..].iter().map(|&it| graph.ends[it as usize].0).collect();
        for _ in 0..1 + usize::from(graph.is_symmetric) {
            let verdict = self.planner.plan_exactly(&order, self.incumbent.cutoff(), meter);
            verdict.tour.map(|tour| self.incumbent.offer(tour));
            if verdict.floor < f64::INFINITY {
                return None;
            }
            order.reverse();
        }
        Some(Row::excluding(tour))
    }
}
