//! Completion bounds: lower bounds on what the rest of a tour must cost.
//!
//! Each has the form "a prize for every unvisited city, plus a term for the label". With the
//! cheapest arcs at a city as its prize, the term is zero. With Lagrangian multipliers as
//! prizes, the term comes from a table of ng-routes.

mod blocks;
mod completions;
mod lateness;
mod path;
mod rivals;
mod scales;
mod table;

pub use blocks::{Blocks, at_least};
pub use completions::Completions;
pub use lateness::Lateness;
pub use path::{COST_LIMIT, Path};
pub use rivals::Rivals;
pub use scales::{Day, Resources, Scales, Slowness, TIME_TICKS};
pub use table::{Place, Position, Stage, Table};

use std::sync::Arc;

use crate::Node;
use crate::control::Meter;
use crate::network::Network;
use crate::rules::Outlook;

/// Everything that a pass needs to bound its labels.
pub struct Guide {
    /// By node. The end has one too.
    pub(super) prizes: Vec<f64>,
    pub(super) table: Option<Arc<Table>>,
    /// The bound that it gives the empty path.
    pub root: f64,
    /// The table is a bound only for tours that cost no more than this.
    pub ceiling: f64,
    pub(super) lateness: Option<Lateness>,
}

impl Guide {
    /// No bound at all.
    pub fn blind(network: &Network) -> Self {
        Self {
            prizes: vec![0.0; network.problem.size()],
            table: None,
            root: f64::NEG_INFINITY,
            ceiling: f64::MAX,
            lateness: None,
        }
    }

    /// Becomes the bound for visiting the customers in exactly this order: each is entered from
    /// the one before, directly or through stations.
    pub fn follow(&mut self, network: &Network, order: &[Node]) {
        let problem = network.problem;
        let mut from = problem.depot;
        for &to in order.iter().chain([&problem.end]) {
            let stations = problem.stations.iter().enumerate();
            let detours = stations
                .map(|(index, &station)| network.cost(from, station) + network.onward(index, to));
            self.prizes[to] = detours.fold(network.cost(from, to), f64::min);
            from = to;
        }
    }

    /// Becomes the bound for visiting these customers in any order: each is entered from another of
    /// them, from the depot or from a station.
    pub fn among(&mut self, network: &Network, customers: &[Node], meter: &mut Meter) {
        let problem = network.problem;
        for &to in customers {
            let origins = customers
                .iter()
                .chain(&problem.stations)
                .chain([&problem.depot])
                .filter(|&&it| it != to);
            self.prizes[to] = origins.map(|&from| network.cost(from, to)).fold(f64::MAX, f64::min);
        }
        meter.spend(3 * customers.len() * (customers.len() + problem.stations.len()));
    }

    /// A lower bound on every tour, from the prizes alone.
    pub fn total_prizes(&self, network: &Network) -> f64 {
        network.initial_cost() + self.prizes.iter().sum::<f64>()
    }

    #[inline(always)]
    pub fn prize(&self, node: Node) -> f64 {
        self.prizes[node]
    }

    /// Which of the customers that the table tracks are visited.
    #[inline(always)]
    pub fn stage(&self, is_visited: impl Fn(Node) -> bool) -> Stage {
        self.table.as_ref().map_or_else(Stage::default, |table| table.stage(is_visited))
    }

    /// The label's term, in constant time and somewhat weaker.
    #[inline(always)]
    pub fn quick(&self, at: Position, outlook: Outlook) -> f64 {
        let Some(table) = &self.table else { return 0.0 };
        table.quick_cost(at, outlook)
    }

    /// Which of the customers that the table remembers at `node` are visited.
    #[inline(always)]
    pub fn memory(&self, node: Node, is_visited: impl Fn(Node) -> bool) -> u32 {
        self.table.as_ref().map_or(0, |table| table.memory(node, is_visited))
    }

    /// The label's term, or some value above `allowance` if it exceeds that.
    #[inline(always)]
    pub fn exact(
        &self,
        at: Position,
        outlook: Outlook,
        memory: u32,
        allowance: f64,
        steps: &mut usize,
    ) -> f64 {
        let Some(table) = &self.table else { return 0.0 };
        table.cost(at, outlook, memory, allowance, steps)
    }

    /// A lower bound on the tardiness still to come on leaving `node` at `time`.
    pub fn lateness(
        &self,
        network: &Network,
        node: Node,
        time: f64,
        is_visited: impl Fn(Node) -> bool,
        steps: &mut usize,
    ) -> f64 {
        self.lateness.as_ref().map_or(0.0, |lateness| {
            *steps += 6 * network.problem.size();
            lateness.to_come(network, node, time, is_visited)
        })
    }
}
