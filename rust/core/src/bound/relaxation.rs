//! The Lagrangian ng-route relaxation, improved in epochs.
//!
//! An epoch tunes the multipliers, then sweeps the whole graph several times in alternating
//! directions, each sweep stronger than the last and pruned by it. That gives the bound and the
//! guide, removes the arcs that no better tour can use, and ranks the arcs for the next epoch.

use super::Guide;
use super::ascent::Ascent;
use super::course::Direction;
use super::graph::Graph;
use super::memory::Memories;
use super::ranks::Ranks;
use super::scales::power_of_two_below;
use super::sweep::{Allowance, Pruning, Sweeper, TooLarge};
use super::sweeps::Sweeps;
use super::table::Table;
use super::tuning::{Tuning, choose_core};
use crate::Objective;
use crate::control::Meter;
use crate::incumbent::Incumbent;
use crate::network::Network;

const MOST_CUSTOMERS: usize = 500;
/// An epoch is abandoned when it takes this many times the steps granted so far.
const OVERRUN: u64 = 64;
/// The first epoch waits until this many steps per arc are granted.
const LEAST_STEPS_PER_ARC: u64 = 500;
/// About how many times the earlier epochs the first one with the battery takes.
const LONG_EPOCH: u64 = 8;
const FIRST_REMEMBERED: usize = 4;
const ITERATIONS: usize = 50;
/// The first step of the ascent, its factor from epoch to epoch, and its floor, in units of
/// `spread` per vertex.
const FIRST_STEP: f64 = 0.13;
const FIRST_STEP_WHEN_SMALL: f64 = 0.3;
const STEP_DECAY: f64 = 0.6;
const LEAST_STEP: f64 = 0.02;
/// Multipliers are rounded to about this much, in the same units.
const QUANTUM: f64 = 0.03;
/// Below this many vertices, sweeps with the battery are cheap enough for the first epoch.
const SMALL: usize = 50;
/// The least headroom, as a share of `spread`.
const LEAST_HEADROOM: f64 = 0.008;

pub struct Relaxation {
    /// Holds every tour that improves on the best.
    graph: Graph,
    memories: Memories,
    ascent: Ascent,
    sweeper: Sweeper,
    ranks: Ranks,
    /// The scale of the part of the objective that depends on the order.
    spread: f64,
    epoch: usize,
    /// The last guide knows nothing of tours that cost more.
    ceiling: f64,
    /// How far above the bound the next ceiling goes.
    headroom: f64,
    granted: u64,
    spent: u64,
}

impl Relaxation {
    pub fn applies(network: &Network) -> bool {
        network.options.objective != Objective::Tardiness
            && network.is_dense()
            && (2..=MOST_CUSTOMERS).contains(&network.problem.customers.len())
    }

    /// `None` if the solve stops first.
    pub fn new(network: &Network, simple: &Guide, best: f64, meter: &mut Meter) -> Option<Self> {
        let least = simple.total_prizes(network) - network.initial_cost();
        let typical = if best.is_finite() { best - network.initial_cost() } else { 2.0 * least };
        let typical = if typical > 0.0 { typical } else { 1.0 };
        let spread = (2.0 * (typical - least)).clamp(0.05 * typical, typical);
        let graph = Graph::new(network, typical, meter)?;
        let (vertices, ticks) = (graph.nodes.len(), graph.scales.cost);
        let unit = spread * ticks / vertices as f64;
        let prize = |&node: &usize| simple.prize(node) * ticks + FIRST_STEP * unit;
        let prizes = graph.nodes[..graph.start()].iter().map(prize).chain([0.0, 0.0]).collect();
        Some(Self {
            memories: Memories::nearest(network, &graph, FIRST_REMEMBERED),
            graph,
            ascent: Ascent::new(prizes, power_of_two_below(QUANTUM * unit).max(1.0)),
            sweeper: Sweeper::default(),
            ranks: Ranks::new(vertices),
            spread,
            epoch: 0,
            ceiling: f64::INFINITY,
            // The search can close a wide gap on a small instance, and hardly any on a large one.
            headroom: spread * (10.0 / vertices as f64).powi(2).max(LEAST_HEADROOM),
            granted: 0,
            spent: 0,
        })
    }

    /// Adds `steps` to its budget, and runs an epoch if that has made up for the last one.
    pub fn improve(
        &mut self,
        network: &Network,
        incumbent: &Incumbent,
        steps: u64,
        meter: &mut Meter,
    ) -> Option<Guide> {
        self.granted = self.granted.saturating_add(steps);
        if self.spent + LEAST_STEPS_PER_ARC * self.graph.arcs.len() as u64 >= self.granted {
            return None;
        }
        // The first epoch with the battery is by far the longest. A lone thread finds tours first.
        let is_long = self.graph.has_battery && self.epoch == 2 && self.graph.nodes.len() >= SMALL;
        if is_long && meter.control.limits.threads == 1 && self.granted < LONG_EPOCH * self.spent {
            return None;
        }
        let (started, mut sweeper) = (meter.steps(), std::mem::take(&mut self.sweeper));
        let until_step = started.saturating_add(self.granted.saturating_mul(OVERRUN));
        let allowance =
            Allowance { until_step, memory_bytes: meter.control.limits.memory_bytes / 4 };
        let guide = self
            .run_epoch(&mut Sweeps { network, sweeper: &mut sweeper, allowance, meter }, incumbent);
        self.spent += meter.steps() - started;
        self.sweeper = sweeper;
        guide.ok()
    }

    fn run_epoch(&mut self, sweeps: &mut Sweeps, incumbent: &Incumbent) -> Result<Guide, TooLarge> {
        let vertices = self.graph.nodes.len();
        let is_small = vertices < SMALL;
        // The battery multiplies the paths, so the multipliers get close without it first.
        let tunes_battery = self.epoch >= if is_small { 1 } else { 2 };
        let plain = self.graph.without_battery();
        let order = incumbent.tour().map_or(Vec::new(), |tour| tour.order());
        let core = choose_core(
            if tunes_battery { &self.graph } else { &plain },
            &self.ranks,
            &order,
            sweeps.meter,
        );
        let step = if is_small { FIRST_STEP_WHEN_SMALL } else { FIRST_STEP }
            * STEP_DECAY.powi(self.epoch as i32);
        // Paths with a battery are many already, so their ng sets grow more slowly.
        let growth = if self.graph.has_battery { 1 } else { 2 };
        let remembered = if self.epoch == 0 && !is_small {
            0
        } else {
            FIRST_REMEMBERED + 1 + growth * self.epoch
        };
        let tuning = Tuning {
            iterations: ITERATIONS.min(vertices),
            step: step.max(LEAST_STEP) * self.spread * self.graph.scales.cost / vertices as f64,
            remembered,
            longest_cycle: remembered * (1 + growth) / 2,
        };
        let estimate = tuning.run(sweeps, &core, &mut self.memories, &mut self.ascent)?;

        let (bound, cutoff) = (incumbent.progress().bound, incumbent.cutoff());
        if bound >= self.ceiling {
            self.headroom *= 1.5;
        }
        // Only a ceiling at the cutoff removes arcs for good, which is worth a longer sweep.
        // And only that can prove that there is no tour.
        let ceiling = estimate.max(bound) + self.headroom;
        let is_far = incumbent.best().is_finite() && ceiling + 1.5 * self.headroom < cutoff;
        self.ceiling = if is_far { ceiling } else { cutoff };
        let with_battery = self.graph.has_battery && (is_small || tunes_battery);
        let (table, root) = self.evaluate(sweeps, incumbent, plain, with_battery)?;
        self.epoch += 1;

        let mut prizes = vec![0.0; sweeps.network.problem.size()];
        for (&node, multiplier) in self.graph.nodes.iter().zip(self.ascent.multipliers()) {
            prizes[node] = f64::from(multiplier) / self.graph.scales.cost;
        }
        Ok(Guide { prizes, table: Some(table), root, ceiling: self.ceiling, lateness: None })
    }

    /// Sweeps all arcs for the tours within the ceiling, and returns the backward table and its value.
    fn evaluate(
        &mut self,
        sweeps: &mut Sweeps,
        incumbent: &Incumbent,
        mut graph: Graph,
        with_battery: bool,
    ) -> Result<(Table, f64), TooLarge> {
        let (multipliers, full) = (self.ascent.multipliers(), self.memories.largest());
        // Each level is the size of the ng sets, and whether the battery counts.
        let mut levels = vec![(full, false), (full, with_battery)];
        // A small instance often needs only its first guide, and so gets that one cheaply.
        if self.epoch > 0 || graph.nodes.len() >= SMALL {
            levels.splice(0..0, [(2, false)].into_iter().chain((full > 8).then_some((6, false))));
            levels.extend(with_battery.then_some((full, true)));
        }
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
            incumbent.raise_bound(if index == 0 {
                value
            } else {
                value.min(self.ceiling.next_up())
            });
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
