//! The Lagrangian ng-route relaxation, improved a little at a time.

use super::Guide;
use super::ascent::Ascent;
use super::course::{Course, Direction};
use super::graph::Graph;
use super::memory::Memories;
use super::sweep::{Allowance, COST_LIMIT, Pruning, Sweeper, TooLarge};
use super::table::Table;
use crate::Objective;
use crate::control::Meter;
use crate::incumbent::Incumbent;
use crate::network::Network;

const MOST_CUSTOMERS: usize = 500;

pub struct Relaxation {
    graph: Graph,
    memories: Memories,
    ascent: Ascent,
    sweeper: Sweeper,
    iterations: usize,
}

impl Relaxation {
    pub fn applies(network: &Network) -> bool {
        network.options.objective != Objective::Tardiness
            && network.is_dense()
            && (2..=MOST_CUSTOMERS).contains(&network.problem.customers.len())
    }

    pub fn new(network: &Network, entries: &Guide, best: f64, meter: &mut Meter) -> Option<Self> {
        let least = entries.total_prizes(network) - network.initial_cost();
        let typical = if best.is_finite() { best - network.initial_cost() } else { 4.0 * least };
        let graph = Graph::new(network, if typical > 0.0 { typical } else { 1.0 }, meter)?;
        let mut point: Vec<f64> =
            graph.nodes.iter().map(|&node| entries.prize(node) * graph.scales.cost).collect();
        point[graph.start()..].fill(0.0);
        let memories = Memories::nearest(network, &graph, crate::knob("NG", 4.0) as usize);
        Some(Self {
            graph,
            memories,
            ascent: Ascent::new(point),
            sweeper: Sweeper::default(),
            iterations: 0,
        })
    }

    pub fn improve(
        &mut self,
        network: &Network,
        incumbent: &Incumbent,
        steps: u64,
        meter: &mut Meter,
    ) -> Option<Guide> {
        let plain = self.graph.without_battery();
        let memory_bytes = meter.control.limits.memory_bytes / 2;
        let until = meter.steps() + steps;
        let allowance = Allowance { until_step: until + steps, memory_bytes };
        let mut course = Course::new(network, &plain, &self.memories, Direction::Forward);
        while meter.steps() < until {
            let multipliers = self.ascent.multipliers();
            self.sweeper.run(&course, &multipliers, None, allowance, meter).ok()?;
            let value = self.report(network, &multipliers, incumbent)?;
            let path = self.sweeper.customers(&self.sweeper.complete[0]);
            self.ascent.observe(value, &path);
            self.iterations += 1;
            if self.iterations > 30
                && self.iterations % 4 == 0
                && self.memories.forbid_cycles(&path, 8, crate::knob("NGMAX", 8.0) as usize)
            {
                course = Course::new(network, &plain, &self.memories, Direction::Forward);
                meter.spend(100 * plain.arcs.len());
            }
        }
        let allowance = Allowance { until_step: meter.steps() + 3 * steps, memory_bytes };
        let forward = self
            .table(network, &plain, Direction::Forward, None, incumbent, allowance, meter)
            .ok()?;
        let graph = self.graph.clone();
        let table = self
            .table(
                network,
                &graph,
                Direction::Backward,
                Some(&forward),
                incumbent,
                allowance,
                meter,
            )
            .ok()?;
        let mut used = self.sweeper.used.iter();
        self.graph.arcs.retain(|_| used.next() == Some(&true));
        let mut prizes = vec![0.0; network.problem.size()];
        for (&node, &multiplier) in graph.nodes.iter().zip(&self.ascent.best) {
            prizes[node] = f64::from(multiplier) / graph.scales.cost;
        }
        Some(Guide { prizes, table: Some(table), lateness: None })
    }

    fn table(
        &mut self,
        network: &Network,
        graph: &Graph,
        direction: Direction,
        opposite: Option<&Table>,
        incumbent: &Incumbent,
        allowance: Allowance,
        meter: &mut Meter,
    ) -> Result<Table, TooLarge> {
        let course = Course::new(network, graph, &self.memories, direction);
        let multipliers = self.ascent.best.clone();
        let total: f64 = multipliers.iter().map(|&value| f64::from(value)).sum();
        let limit =
            ((incumbent.cutoff() - network.initial_cost()) * graph.scales.cost - total).floor();
        let limit = limit.clamp((-COST_LIMIT).into(), COST_LIMIT.into()) as i32;
        self.sweeper.run(
            &course,
            &multipliers,
            opposite.map(|opposite| Pruning { opposite, limit }),
            allowance,
            meter,
        )?;
        self.report(network, &multipliers, incumbent);
        meter.spend(60 * self.sweeper.paths.len());
        Ok(Table::new(graph, &self.memories, &course, &mut self.sweeper.paths))
    }

    fn report(&self, network: &Network, multipliers: &[i32], incumbent: &Incumbent) -> Option<i64> {
        let total: i64 = multipliers.iter().map(|&value| i64::from(value)).sum();
        let value = self.sweeper.complete.first().map(|path| total + i64::from(path.cost));
        incumbent.raise_bound(value.map_or(f64::INFINITY, |value| {
            network.initial_cost() + value as f64 / self.graph.scales.cost
        }));
        value
    }
}
