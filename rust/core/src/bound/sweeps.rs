//! Sweeps in the units of the problem, within the limits of the solve.

use super::course::{Course, Direction};
use super::graph::Graph;
use super::memory::Memories;
use super::sweep::{Allowance, COST_LIMIT, Pruning, Sweeper, TooLarge};
use super::table::Table;
use crate::control::Meter;
use crate::network::Network;

pub struct Sweeps<'a, 'm> {
    pub network: &'a Network<'a>,
    pub sweeper: &'a mut Sweeper,
    /// When a sweep is abandoned, on the meter of the calling thread.
    pub until_step: u64,
    /// Asked before each sweep, with whether it wants more threads, how many it may take.
    pub threads: &'a dyn Fn(bool) -> usize,
    pub meter: &'a mut Meter<'m>,
}

fn sum(multipliers: &[i32]) -> f64 {
    multipliers.iter().map(|&value| f64::from(value)).sum()
}

impl Sweeps<'_, '_> {
    pub fn course(&mut self, graph: &Graph, memories: &Memories, direction: Direction) -> Course {
        Course::new(self.network, graph, memories, direction, self.meter)
    }

    /// Returns the Lagrangian value, which is infinite if no path is within the limit.
    pub fn run(
        &mut self,
        course: &Course,
        multipliers: &[i32],
        pruning: Option<Pruning>,
    ) -> Result<f64, TooLarge> {
        let allowance = Allowance {
            until_step: self.until_step,
            memory_bytes: self.meter.control.memory.spare(),
        };
        let means = (allowance, (self.threads)(self.sweeper.wants_threads(course)));
        self.sweeper.run(course, multipliers, pruning, means, self.meter)?;
        let ticks = self.sweeper.best.map_or(f64::INFINITY, |path| path.cost.into());
        Ok(self.network.initial_cost() + (sum(multipliers) + ticks) / course.scales.cost)
    }

    /// The paths of the last sweep.
    pub fn table(
        &mut self,
        graph: &Graph,
        memories: &Memories,
        course: &Course,
    ) -> Result<Table, TooLarge> {
        Ok(Table::new(graph, memories, course, self.sweeper.pages(course, self.meter)?))
    }

    /// The greatest cost that a complete path can have for a tour within `ceiling`.
    pub fn limit(&self, graph: &Graph, multipliers: &[i32], ceiling: f64) -> i32 {
        let limit = (ceiling - self.network.initial_cost()) * graph.scales.cost - sum(multipliers);
        // No path and completion together reach the upper end, so clamping prunes nothing more.
        limit.floor().clamp((-COST_LIMIT).into(), (COST_LIMIT / 2 * 5).into()) as i32
    }
}
