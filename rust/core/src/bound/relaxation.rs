//! The Lagrangian ng-route relaxation, improved in epochs.
//!
//! An epoch tunes the multipliers, then climbs a ladder of sweeps over the whole graph. That gives
//! the bound and the guide, removes the arcs that no better tour can use, and ranks the arcs for
//! the next epoch. Once the multipliers are good, the ladder goes on to track customers, and
//! another epoch follows only if that ends without a proof.

use super::Guide;
use super::ascent::Ascent;
use super::ceiling::Ceiling;
use super::course::Direction;
use super::graph::Graph;
use super::ladder::Ladder;
use super::memory::Memories;
use super::ranks::Ranks;
use super::sweep::{Sweeper, TooLarge};
use super::sweeps::Sweeps;
use super::tracking::Tracking;
use super::tuning::{Tuning, choose_core};
use crate::control::Meter;
use crate::incumbent::Incumbent;
use crate::memory::Lease;
use crate::network::Network;
use crate::schedule::Tour;
use crate::{Objective, Thresholds, power_of_two_below};

/// An epoch is abandoned when it takes this many times the steps granted so far.
const OVERRUN: u64 = 64;
/// The first epoch waits until this many steps per arc are granted.
const LEAST_STEPS_PER_ARC: u64 = 500;
/// About how many times the earlier epochs the first one with the battery takes.
const LONG_EPOCH: u64 = 8;
/// Tracking that closes none of the gap may take this share of the steps of all epochs so far.
const PATIENCE: f64 = 0.3;
/// With a battery, new multipliers are dear and gain little.
const HEAVY_PATIENCE: f64 = 8.0;
const FIRST_REMEMBERED: usize = 4;
const ITERATIONS: usize = 50;
/// The first step of the ascent, its factor from epoch to epoch, and its floor, in units of
/// `spread` per vertex.
const FIRST_STEP: f64 = 0.13;
const FIRST_STEP_WHEN_SMALL: f64 = 0.3;
const STEP_DECAY: f64 = 0.6;
const LEAST_STEP: f64 = 0.02;
/// Multipliers are rounded to a quantum in this range, in the same units.
const QUANTA: (f64, f64) = (0.03, 0.6);
/// Until there is a tour, multipliers stay this near to their first values, in the same units and
/// for each epoch so far. With one, they stay within `spread`.
const FIRST_RADIUS: usize = 3;
/// Costs are resolved well enough while the best tour is within this factor of the expected one.
const RESCALING: f64 = 4.0;
/// The ranks of the arcs, and what sorting them and dividing the cities among threads take.
const BYTES_PER_ARC: usize = 80;
const BYTES_PER_PAIR: usize = 24;

pub struct Relaxation {
    /// Holds every tour that improves on the best.
    graph: Graph,
    memories: Memories,
    ascent: Ascent,
    sweeper: Sweeper,
    ranks: Ranks,
    /// Goes on from the last epoch.
    tracking: Option<Tracking>,
    /// The scale of the part of the objective that depends on the order.
    spread: f64,
    epoch: usize,
    ceiling: Ceiling,
    /// The cost of a tour for which the graph was scaled.
    typical: f64,
    thresholds: Thresholds,
    _lease: Lease,
    /// The part of `spent` that went to finished epochs.
    epoch_steps: u64,
    granted: u64,
    spent: u64,
}

impl Relaxation {
    pub fn applies(network: &Network) -> bool {
        network.options.objective != Objective::Tardiness
            && network.is_dense()
            && (2..=network.options.thresholds.relaxed_customers)
                .contains(&network.problem.customers.len())
    }

    /// `None` if the memory does not suffice, or if the solve stops first.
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
        // Where costs are whole numbers, whole multipliers leave the fewest paths.
        let quantum =
            (network.problem.grain.unwrap_or(0.0) * ticks).clamp(QUANTA.0 * unit, QUANTA.1 * unit);
        Some(Self {
            memories: Memories::nearest(network, &graph, FIRST_REMEMBERED),
            _lease: graph
                .lease
                .another(BYTES_PER_ARC * graph.arcs.len() + BYTES_PER_PAIR * vertices * vertices),
            graph,
            ascent: Ascent::new(prizes, power_of_two_below(quantum).max(1.0)),
            sweeper: Sweeper::default(),
            ranks: Ranks::new(vertices),
            tracking: None,
            spread,
            epoch: 0,
            ceiling: Ceiling::new(spread, vertices),
            typical,
            thresholds: network.options.thresholds,
            epoch_steps: 0,
            granted: 0,
            spent: 0,
        })
    }

    /// Whether its next steps track more customers.
    pub fn is_tracking(&self) -> bool {
        self.tracking.is_some()
    }

    /// Whether its integers resolve the costs of tours like the best, which was found later.
    pub fn suits(&self, network: &Network, best: f64) -> bool {
        let ratio = (best - network.initial_cost()) / self.typical;
        !ratio.is_normal() || (RESCALING.recip()..RESCALING).contains(&ratio)
    }

    /// Adds `steps` to its budget, and works on if that has made up for its last work. Returns
    /// the latest guide that this gave. `threads` tells before each sweep how many it may take,
    /// given whether more than one would help.
    pub fn improve(
        &mut self,
        network: &Network,
        incumbent: &Incumbent,
        steps: u64,
        threads: &dyn Fn(bool) -> usize,
        meter: &mut Meter,
    ) -> Option<Guide> {
        self.granted = self.granted.saturating_add(steps);
        if !self.is_due(meter.control.limits.threads) {
            return None;
        }
        let (started, mut sweeper) = (meter.steps(), std::mem::take(&mut self.sweeper));
        let until_step = started.saturating_add(self.granted.saturating_mul(OVERRUN));
        let sweeps = &mut Sweeps { network, sweeper: &mut sweeper, until_step, threads, meter };
        let guide = match self.tracking {
            None => self.run_epoch(sweeps, incumbent).unwrap_or(None),
            Some(_) => None,
        };
        let until_step = started.saturating_add(self.granted - self.spent);
        let guide = self.track(sweeps, incumbent, until_step, guide);
        self.spent += meter.steps() - started;
        sweeper.shrink_to(meter.control.memory.for_buffers());
        self.sweeper = sweeper;
        guide
    }

    fn is_due(&self, threads: usize) -> bool {
        // The first epoch with the battery is by far the longest. A lone thread finds tours first.
        let is_long = self.is_heavy() && self.epoch == 2;
        let waits = is_long && threads == 1 && self.granted < LONG_EPOCH * self.spent;
        !waits && self.spent + LEAST_STEPS_PER_ARC * (self.graph.arcs.len() as u64) < self.granted
    }

    fn is_small(&self) -> bool {
        self.graph.nodes.len() < self.thresholds.small_vertices
    }

    /// Whether the battery makes epochs long and beams slow.
    pub fn is_heavy(&self) -> bool {
        self.graph.has_battery && !self.is_small()
    }

    /// Whether this epoch tunes with the battery and goes on to track customers. Both multiply
    /// the paths, so the multipliers get close without them first.
    fn is_mature(&self) -> bool {
        self.epoch >= if self.is_heavy() { 2 } else { 1 }
    }

    fn run_epoch(
        &mut self,
        sweeps: &mut Sweeps,
        incumbent: &Incumbent,
    ) -> Result<Option<Guide>, TooLarge> {
        let (plain, started) = (self.graph.without_battery(), sweeps.meter.steps());
        let estimate = self.tune(sweeps, incumbent, &plain)?;
        let ceiling = self.ceiling.next(estimate, self.is_mature(), incumbent);
        let ladder = self
            .evaluate(sweeps, incumbent, plain, ceiling)
            .inspect_err(|_| self.ceiling.overflow(ceiling))?;
        let guide = ladder.guide(sweeps.network.problem.size());
        self.epoch_steps += sweeps.meter.steps() - started;
        let patience =
            if self.is_heavy() { HEAVY_PATIENCE } else { PATIENCE } * self.epoch_steps as f64;
        self.tracking = self
            .is_mature()
            .then(|| Tracking::new(ladder, patience, self.thresholds.tracked_customers));
        self.epoch += 1;
        Ok(guide)
    }

    /// Returns an estimate of the bound.
    fn tune(
        &mut self,
        sweeps: &mut Sweeps,
        incumbent: &Incumbent,
        plain: &Graph,
    ) -> Result<f64, TooLarge> {
        let (vertices, is_small) = (self.graph.nodes.len(), self.is_small());
        let (problem, tour) = (sweeps.network.problem, incumbent.tour());
        let order = tour.as_ref().map_or_else(|| problem.by_windows(), Tour::order);
        let graph = if self.is_mature() { &self.graph } else { plain };
        let core = choose_core(graph, &self.ranks, &order, sweeps.meter);
        let unit = self.spread * self.graph.scales.cost / vertices as f64;
        // Without a tour among the core's arcs, its bound may rise without end.
        let radius = if tour.is_some() { vertices } else { FIRST_RADIUS * (1 + self.epoch) };
        self.ascent.confine(radius as f64 * unit);
        let step = if is_small { FIRST_STEP_WHEN_SMALL } else { FIRST_STEP }
            * STEP_DECAY.powi(self.epoch as i32);
        // Paths with a battery are many already, so their ng sets grow more slowly.
        let growth = if self.graph.has_battery { 1 } else { 2 };
        let grows = self.epoch > 0 || is_small;
        let remembered = if grows { FIRST_REMEMBERED + 1 + growth * self.epoch } else { 0 };
        let tuning = Tuning {
            iterations: ITERATIONS.min(vertices),
            step: step.max(LEAST_STEP) * unit,
            remembered,
            longest_cycle: remembered * (1 + growth) / 2,
        };
        tuning.run(sweeps, &core, &mut self.memories, &mut self.ascent)
    }

    /// Sweeps all arcs for the tours within `ceiling`, backward last.
    fn evaluate(
        &mut self,
        sweeps: &mut Sweeps,
        incumbent: &Incumbent,
        plain: Graph,
        ceiling: f64,
    ) -> Result<Ladder, TooLarge> {
        let (levels, conclusive) = (self.levels(), ceiling >= incumbent.cutoff());
        let direction = [Direction::Forward, Direction::Backward][levels.len() % 2];
        let first = (plain, &self.memories.truncated(levels[0].0));
        let mut ladder = Ladder::new(sweeps, first, self.ascent.multipliers(), ceiling, direction)?;
        incumbent.raise_bound(ladder.top.value);
        for (index, &(size, battery)) in levels.iter().enumerate().skip(1) {
            if battery && !ladder.graph.has_battery {
                ladder.graph = self.graph.between_pairs_of(&ladder.graph);
            }
            ladder.climb(sweeps, &self.memories.truncated(size))?;
            incumbent.raise_bound(ladder.bound());
            if levels.get(index + 1).is_none_or(|next| next.1 != battery) {
                self.ranks.update(&ladder.graph, sweeps.sweeper);
            }
        }
        if conclusive {
            self.graph = match ladder.graph.has_battery {
                true => ladder.graph.clone(),
                false => self.graph.between_pairs_of(&ladder.graph),
            };
        }
        Ok(ladder)
    }

    /// For each sweep of an epoch: the size of its ng sets, and whether the battery counts.
    fn levels(&self) -> Vec<(usize, bool)> {
        let full = self.memories.largest();
        let with_battery = self.graph.has_battery && (self.is_small() || self.is_mature());
        let mut levels = vec![(full, false), (full, with_battery)];
        // A small instance often needs only its first guide, and so gets that one cheaply.
        if self.epoch > 0 || !self.is_small() {
            levels.splice(0..0, [(2, false)].into_iter().chain((full > 8).then_some((6, false))));
        }
        levels
    }

    /// Tracks customers until about `until_step`, or until that stops being worthwhile.
    fn track(
        &mut self,
        sweeps: &mut Sweeps,
        incumbent: &Incumbent,
        until_step: u64,
        mut guide: Option<Guide>,
    ) -> Option<Guide> {
        while let Some(tracking) = &mut self.tracking {
            if !tracking.is_worthwhile() {
                self.tracking = None;
            } else if guide.is_some() && sweeps.meter.steps() >= until_step {
                break;
            } else if let Ok(next) = tracking.climb(sweeps, &self.memories, incumbent) {
                guide = next.or(guide);
            } else {
                self.ceiling.overflow(tracking.ladder.ceiling);
                self.tracking = None;
            }
        }
        guide
    }
}
