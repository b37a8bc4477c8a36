//! Branch and cut on the subtour relaxation (Padberg and Rinaldi, 1991), for days with few windows.
//!
//! Its variables are the arcs. Cuts bring in a part of the windows and the battery, and it relaxes
//! the rest of them: waiting, the time and the amounts of charging, the load and the stations'
//! windows. Each tour that it meets is planned by the engine with every rule and then ruled out,
//! so the tree is exact in every model.

mod branching;
mod candidates;
mod graph;
mod node;
mod pool;
mod program;
mod row;
mod separation;
#[cfg(test)]
mod tests;
mod tree;

use std::sync::Mutex;
use std::time::Duration;

use graph::Graph;
use node::{Common, Node, Verdict, Worker};
use pool::{MOST_POOLED, Pool};
use program::{Basis, Program};
use separation::Precedences;
use tree::Tree;

use super::guide::Guide;
use super::source::{Arcs, Budget, Candidates, Forecast, Source};
use crate::Objective;
use crate::control::{MICROSECOND, MILLISECOND, Meter, lock};
use crate::incumbent::Incumbent;
use crate::lp::Place;
use crate::network::Network;

/// The first program has this many of the cheapest arcs into and out of each vertex.
const FIRST_DEGREE: usize = 4;
/// Less work does not repay starting threads.
const LEAST_THREADED_STEPS: u64 = 20 * MILLISECOND;

pub struct BranchAndCut {
    common: Common,
    tree: Mutex<Tree>,
    /// The arcs that the root has left.
    arcs: std::sync::Arc<[u32]>,
    candidates: Option<Candidates>,
    seed: u64,
}

impl BranchAndCut {
    /// The engine must be free to plan any tour, so it allows no limit on stations in a row.
    pub fn applies(network: &Network) -> bool {
        let (problem, options) = (network.problem, network.options);
        options.objective != Objective::Tardiness
            && (options.max_stations_between.is_none() || problem.stations.is_empty())
            && !problem.has_prizes()
            && network.is_dense()
            && (3..=options.thresholds.cut_customers).contains(&problem.customers.len())
    }

    /// `None` if the memory does not suffice, or if the solve stops first.
    pub fn new(network: &Network, meter: &mut Meter) -> Option<Self> {
        let graph = Graph::new(network, meter)?;
        let mut by_cost: Vec<u32> = (0..graph.arcs.len() as u32).collect();
        let arcs = by_cost.as_slice().into();
        by_cost.sort_unstable_by_key(|&it| graph.arcs[it as usize].cost.to_bits());
        meter.spend(60 * by_cost.len());
        let mut degrees = vec![[0; 2]; graph.size()];
        by_cost.retain(|&it| {
            let (arc, into) = (&graph.arcs[it as usize], usize::from(!graph.is_symmetric));
            degrees[arc.tail as usize][0] += 1;
            degrees[arc.head as usize][into] += 1;
            degrees[arc.tail as usize][0].min(degrees[arc.head as usize][into]) <= FIRST_DEGREE
        });
        let costs =
            by_cost.iter().map(|&it| graph.arcs[it as usize].cost).filter(|&cost| cost > 0.0);
        let unit = costs.clone().nth(costs.count() / 2).unwrap_or(1.0);
        let columns = by_cost.into_iter().map(|arc| (arc, Place::Lower)).collect();
        let basis = Basis { arcs, columns, ..Basis::default() };
        let (arcs, _lease) = (basis.arcs.clone(), meter.control.memory.lease(0));
        let root =
            Node { bound: 0.0, estimate: 0.0, depth: 0, basis: basis.into(), branch: None, _lease };
        let precedences = Precedences::new(network, &graph, meter);
        let (memory, pooled) = (&meter.control.memory, MOST_POOLED.min(20 * graph.size()));
        let _lease = memory.try_lease(10 * graph.size() * pooled)?;
        if Program::bytes(&graph) > memory.spare() {
            return None;
        }
        let common = Common {
            is_removed: vec![false; graph.arcs.len()],
            graph,
            precedences,
            unit,
            pool: Pool::default(),
            _lease,
            history: Mutex::default(),
        };
        Some(Self {
            common,
            tree: Tree::new(root).into(),
            arcs,
            candidates: None,
            seed: network.options.seed,
        })
    }

    /// Works on the open node of least bound. `None` if there is none.
    fn step(
        &self,
        worker: &mut Worker,
        (network, incumbent): (&Network, &Incumbent),
        until_step: u64,
        meter: &mut Meter,
    ) -> Option<()> {
        let node = lock(&self.tree).take()?;
        let verdict = match () {
            _ if node.bound > worker.cutoff() => Verdict::Pruned,
            _ => worker.work(&node, until_step, meter),
        };
        let mut tree = lock(&self.tree);
        tree.settle(&node, verdict);
        incumbent.raise_bound(network.initial_cost() + tree.bound());
        Some(())
    }

    fn explore(
        &self,
        context: (&Network, &Incumbent),
        seed: u64,
        goes_on: impl Fn(&Meter) -> bool,
        until_step: u64,
        meter: &mut Meter,
    ) {
        let mut worker = Worker::new(&self.common, context.0, context.1, seed);
        let has_room =
            |meter: &Meter| meter.control.memory.spare() > meter.control.memory.for_buffers();
        while !meter.stopped() && has_room(meter) {
            if self.step(&mut worker, context, until_step, meter).is_none() {
                if lock(&self.tree).is_finished() {
                    break;
                }
                std::thread::sleep(Duration::from_micros(200));
                meter.spend(200 * MICROSECOND as usize);
            }
            if !goes_on(meter) {
                break;
            }
        }
    }
}

impl Source for BranchAndCut {
    fn forecast(&self) -> Forecast {
        let tree = lock(&self.tree);
        Forecast { bound: tree.bound(), is_exhausted: tree.is_finished(), ..Forecast::default() }
    }

    fn improve(
        &mut self,
        network: &Network,
        incumbent: &Incumbent,
        budget: Budget,
        meter: &mut Meter,
    ) -> Option<Guide> {
        let (until_step, context) =
            (meter.steps().saturating_add(budget.steps), (network, incumbent));
        self.seed = self.seed.wrapping_add(1 << 20);
        while lock(&self.tree).is_at_root() && !meter.stopped() {
            let mut worker = Worker::new(&self.common, network, incumbent, self.seed);
            self.step(&mut worker, context, until_step, meter);
            if lock(&self.tree).is_finished() {
                break;
            }
            self.arcs = worker.program.arcs.clone();
            self.candidates =
                Some(candidates::candidates(network, &self.common.graph, &worker.program, meter));
            if meter.steps() >= until_step {
                return None;
            }
        }
        let (this, control, is_done) = (&*self, meter.control, &std::sync::OnceLock::new());
        // Each thread has a program of its own. They leave half of the room to the nodes.
        let bytes = Program::bytes(&self.common.graph);
        let fitting = (control.memory.spare() / 2 / bytes).max(1);
        let threads =
            (budget.threads)(if budget.steps >= LEAST_THREADED_STEPS { fitting } else { 1 });
        let _programs = control.memory.lease(threads * bytes);
        let helpers = (1..threads as u64).map(|index| {
            move || {
                this.explore(
                    context,
                    this.seed + index,
                    |_| is_done.get().is_none(),
                    budget.steps,
                    &mut Meter::new(control),
                )
            }
        });
        control.in_parallel(helpers, || {
            this.explore(context, this.seed, |meter| meter.steps() < until_step, until_step, meter);
            is_done.get_or_init(|| ());
        });
        None
    }

    fn arcs(&self) -> Option<Arcs> {
        let Graph { ends, arcs, is_symmetric, .. } = &self.common.graph;
        let directions = |&index: &u32| {
            let (a, b) = (
                ends[arcs[index as usize].tail as usize],
                ends[arcs[index as usize].head as usize],
            );
            [(a.0, b.1), (b.0, a.1)].into_iter().take(1 + usize::from(*is_symmetric))
        };
        Some(Arcs::new(
            ends.iter().map(|it| it.0.max(it.1)).max()? + 1,
            self.arcs.iter().flat_map(directions),
        ))
    }

    fn keep(&mut self, kept: &Arcs) {
        let Common { graph: Graph { ends, arcs, is_symmetric, .. }, is_removed, .. } =
            &mut self.common;
        for (arc, is_removed) in arcs.iter().zip(is_removed) {
            let (a, b) = (ends[arc.tail as usize], ends[arc.head as usize]);
            *is_removed |= !(kept.contains(a.0, b.1) || (*is_symmetric && kept.contains(b.0, a.1)));
        }
    }

    fn candidates(&mut self, _: &Network) -> Option<Candidates> {
        self.candidates.take()
    }
}
