//! The Lagrangian ng-route relaxation, improved in epochs.
//!
//! An epoch tunes the multipliers, then sweeps the whole graph several times in alternating
//! directions, each sweep stronger than the last and pruned by it. That gives the bound and the
//! guide, removes the arcs that no better tour can use, and ranks the arcs for the next epoch.

use std::collections::HashMap;

use super::Guide;
use super::ascent::Ascent;
use super::course::Direction;
use super::graph::{Arc, Graph};
use super::memory::Memories;
use super::sweep::{Allowance, Pruning, Sweeper, TooLarge};
use super::sweeps::Sweeps;
use super::table::Table;
use super::tuning::{Tuning, choose_core};
use crate::control::Meter;
use crate::incumbent::Incumbent;
use crate::network::Network;
use crate::{Objective, knob};

const MOST_CUSTOMERS: usize = 500;
/// An epoch is abandoned when it takes this many times the steps granted so far.
const OVERRUN: u64 = 64;

pub struct Relaxation {
    /// Holds every tour that improves on the best.
    graph: Graph,
    memories: Memories,
    ascent: Ascent,
    sweeper: Sweeper,
    ranks: Ranks,
    /// The scale of the objective, for steps and margins.
    typical_cost: f64,
    epoch: usize,
    /// The last guide knows nothing of tours that cost more.
    ceiling: f64,
    /// How far above the bound the next ceiling goes.
    headroom: f64,
    granted: u64,
    spent: u64,
}

/// By how many ticks the best path through an arc misses the best path of all.
#[derive(Default)]
struct Ranks {
    /// By pair of vertices, without the battery and net of the arc's own cost.
    pairs: Vec<i32>,
    /// With the battery, for the arcs that came within the ceiling.
    arcs: HashMap<(u16, u16, i32, i32), i32>,
}

impl Ranks {
    fn of(&self, arc: &Arc, vertices: usize) -> i64 {
        let pair = self.pairs[arc.from as usize * vertices + arc.to as usize];
        let exact = self.arcs.get(&(arc.from, arc.to, arc.first, arc.last));
        exact.map_or(i64::from(pair) + i64::from(arc.cost) + (1 << 32), |&rank| rank.into())
    }

    fn update(&mut self, graph: &Graph, sweeper: &Sweeper) {
        let (vertices, best) = (graph.nodes.len(), sweeper.complete.first().map_or(0, |path| path.cost));
        let reached = graph.arcs.iter().zip(&sweeper.through).filter(|&(_, &cost)| cost != i32::MAX);
        if graph.has_battery {
            self.arcs = reached.map(|(arc, cost)| ((arc.from, arc.to, arc.first, arc.last), cost - best)).collect();
            return;
        }
        // Pairs above the ceiling keep their order, behind all others.
        self.pairs.iter_mut().for_each(|rank| *rank = rank.saturating_add(1 << 26));
        for (arc, cost) in reached {
            self.pairs[arc.from as usize * vertices + arc.to as usize] = cost - best - arc.cost;
        }
    }
}

impl Relaxation {
    pub fn applies(network: &Network) -> bool {
        network.options.objective != Objective::Tardiness
            && network.is_dense()
            && (2..=MOST_CUSTOMERS).contains(&network.problem.customers.len())
    }

    /// `None` if the solve stops first.
    pub fn new(network: &Network, entries: &Guide, best: f64, meter: &mut Meter) -> Option<Self> {
        let least = entries.total_prizes(network) - network.initial_cost();
        let typical_cost = if best.is_finite() { best - network.initial_cost() } else { 2.0 * least };
        let typical_cost = if typical_cost > 0.0 { typical_cost } else { 1.0 };
        let graph = Graph::new(network, typical_cost, meter)?;
        let vertices = graph.nodes.len();
        let mut prizes: Vec<f64> = graph.nodes.iter().map(|&node| (knob("INIT", 1.0) * entries.prize(node) + knob("INITM", 0.15) * typical_cost / vertices as f64) * graph.scales.cost).collect();
        prizes[graph.start()..].fill(0.0);
        let quantum = (typical_cost * graph.scales.cost / vertices as f64 * knob("QUANT", 0.0)).max(1.0).log2().floor().exp2();
        Some(Self {
            memories: Memories::nearest(network, &graph, knob("NG", 4.0) as usize),
            graph,
            ascent: Ascent::new(prizes, quantum),
            sweeper: Sweeper::default(),
            ranks: Ranks { pairs: vec![0; vertices * vertices], ..Ranks::default() },
            typical_cost,
            epoch: 0,
            ceiling: f64::INFINITY,
            // The search can close a wide gap on a small instance, and hardly any on a large one.
            headroom: typical_cost * (10.0 / vertices as f64).powi(2).max(knob("REACH", 0.008)),
            granted: 0,
            spent: 0,
        })
    }

    /// Spends about `steps` in the long run. Returns the guide of the last epoch, if any ran.
    pub fn improve(&mut self, network: &Network, incumbent: &Incumbent, steps: u64, meter: &mut Meter) -> Option<Guide> {
        self.granted += steps;
        let (mut guide, mut sweeper) = (None, std::mem::take(&mut self.sweeper));
        let least_epoch = knob("LEAST", 500.0) as u64 * self.graph.arcs.len() as u64;
        if self.spent + least_epoch < self.granted && !meter.stopped() {
            let started = meter.steps();
            let until_step = started.saturating_add(self.granted.saturating_mul(OVERRUN));
            let allowance = Allowance { until_step, memory_bytes: meter.control.limits.memory_bytes / 3 };
            guide = self.run_epoch(&mut Sweeps { network, sweeper: &mut sweeper, allowance, meter }, incumbent).ok().or(guide);
            self.spent += meter.steps() - started;
        }
        self.sweeper = sweeper;
        guide
    }

    fn run_epoch(&mut self, sweeps: &mut Sweeps, incumbent: &Incumbent) -> Result<Guide, TooLarge> {
        let s0 = sweeps.meter.steps();
        let (vertices, ticks) = (self.graph.nodes.len(), self.typical_cost * self.graph.scales.cost);
        let small = vertices < knob("SMALL", 50.0) as usize;
        let plain_epochs = if small { knob("PLAINS", 1.0) } else { knob("PLAIN", 2.0) } as usize;
        let plain = self.graph.without_battery();
        let order = incumbent.tour().map_or(Vec::new(), |tour| tour.order());
        let source = if self.epoch < plain_epochs { &plain } else { &self.graph };
        let core = choose_core(source, |arc| self.ranks.of(arc, vertices), &order, sweeps.meter);
        let tuning = Tuning {
            iterations: (vertices as f64 * knob("ITERN", 1.0)).min(knob("ITER", 50.0)) as usize,
            step: ticks / vertices as f64 * (if small { knob("STEPS", 0.3) } else { knob("STEP", 0.13) } * knob("DECAY", 0.6).powi(self.epoch as i32)).max(knob("MINSTEP", 0.015)),
            remembered: if self.epoch == 0 && !small { 0 } else { (knob("NG0", 5.0) + knob("NGSTEP", 1.0) * self.epoch as f64) as usize },
        };
        let estimate = tuning.run(sweeps, &core, &mut self.memories, &mut self.ascent)?;
        let s1 = sweeps.meter.steps();

        let (bound, cutoff) = (incumbent.progress().bound, incumbent.cutoff());
        if bound >= self.ceiling {
            self.headroom *= 1.5;
        }
        let ceiling = estimate.max(bound) + self.headroom;
        self.ceiling = if ceiling + knob("NEAR", 1.5) * self.headroom < cutoff { ceiling } else { cutoff };
        let with_battery = self.graph.has_battery && (small || self.epoch >= plain_epochs);
        let (table, root) = self.evaluate(sweeps, incumbent, plain, with_battery)?;
        crate::trace!("epoch {} core {:.2} lb {:.2} ceil {:.1} ub {} arcs {} core {} ng {:.1} tune {:.1}ms exact {:.1}ms total {:.3} t={:.3}", self.epoch, estimate, incumbent.progress().bound, self.ceiling.min(1e9), incumbent.best(),
            self.graph.arcs.len(), core.arcs.len(), self.memories.0.iter().map(Vec::len).sum::<usize>() as f64 / vertices as f64, (s1 - s0) as f64 / 1e6, (sweeps.meter.steps() - s1) as f64 / 1e6, sweeps.meter.steps() as f64 / 1e9, sweeps.meter.control.seconds());
        self.epoch += 1;

        let mut prizes = vec![0.0; sweeps.network.problem.size()];
        for (&node, multiplier) in self.graph.nodes.iter().zip(self.ascent.multipliers()) {
            prizes[node] = f64::from(multiplier) / self.graph.scales.cost;
        }
        Ok(Guide { prizes, table: Some(table), root, ceiling: self.ceiling, lateness: None })
    }

    /// Sweeps all arcs for the tours within the ceiling, and returns the backward table and its value.
    fn evaluate(&mut self, sweeps: &mut Sweeps, incumbent: &Incumbent, mut graph: Graph, with_battery: bool) -> Result<(Table, f64), TooLarge> {
        let (multipliers, full) = (self.ascent.multipliers(), self.memories.largest());
        let mut levels = vec![(knob("L0", 2.0) as usize, false)];
        levels.extend((full > 8).then_some((6, false)));
        levels.push((full, false));
        if with_battery && knob("BL", -1.0) >= 0.0 { levels.push((knob("BL", -1.0) as usize, true)); }
        levels.push((full, with_battery));
        levels.extend(with_battery.then_some((full, true)));
        let conclusive = self.ceiling >= incumbent.cutoff();
        let (mut table, mut value) = (None, 0.0);
        for (index, &(size, battery)) in levels.iter().enumerate() {
            if battery && !graph.has_battery {
                graph = self.graph.between_pairs_of(&graph);
            }
            let direction = [Direction::Forward, Direction::Backward][(levels.len() - index) % 2];
            let memories = self.memories.truncated(size);
            let course = sweeps.course(&graph, &memories, direction);
            let limit = sweeps.limit(&graph, &multipliers, self.ceiling);
            let pruning = table.as_ref().map(|opposite| Pruning { opposite, limit });
            value = sweeps.run(&course, &multipliers, pruning)?;
            incumbent.raise_bound(if index == 0 { value } else { value.min(self.ceiling.next_up()) });
            table = Some(sweeps.table(&graph, &memories, &course));
            if index > 0 {
                if levels.get(index + 1).is_none_or(|next| next.1 != battery) {
                    self.ranks.update(&graph, sweeps.sweeper);
                }
                graph.retain_used(&sweeps.sweeper.through);
            }
        }
        if conclusive {
            self.graph = if with_battery { graph } else { self.graph.between_pairs_of(&graph) };
        }
        table.map(|table| (table, value)).ok_or(TooLarge)
    }
}
