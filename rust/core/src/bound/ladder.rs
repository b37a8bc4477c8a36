//! Sweeps under one set of multipliers, in alternating directions. Each may be stronger than the
//! last, is pruned by it, and removes the arcs that no tour within the ceiling can use.

use std::sync::Arc;

use super::Guide;
use super::course::{Course, Direction};
use super::graph::Graph;
use super::memory::Memories;
use super::sweep::{Pruning, TooLarge};
use super::sweeps::Sweeps;
use super::table::Table;

/// In the graph and in a sweep over it.
const BYTES_PER_ARC: usize = 160;
const BYTES_PER_VERTEX: usize = 800;

pub struct Ladder {
    /// Holds every tour within the ceiling. It may give way to one with a battery, or with more
    /// customers tracked, that also does.
    pub graph: Graph,
    /// By city.
    pub multipliers: Vec<i32>,
    /// It may be lowered at any time.
    pub ceiling: f64,
    pub top: Rung,
}

/// What one sweep found.
pub struct Rung {
    /// No tour within the ceiling costs less.
    pub value: f64,
    pub direction: Direction,
    /// By customer: how many of the promising paths do not visit it exactly once, from 0 to 1.
    pub faults: Vec<f64>,
    table: Arc<Table>,
}

impl Rung {
    fn new(
        sweeps: &mut Sweeps,
        graph: &Graph,
        memories: &Memories,
        course: &Course,
        value: f64,
    ) -> Result<Self, TooLarge> {
        let table = Arc::new(sweeps.table(graph, memories, course)?);
        Ok(Self {
            value,
            faults: sweeps.sweeper.faults(course),
            direction: course.direction,
            table,
        })
    }
}

impl Ladder {
    /// Starts with a sweep that prunes nothing.
    pub fn new(
        sweeps: &mut Sweeps,
        (graph, memories): (Graph, &Memories),
        multipliers: Vec<i32>,
        ceiling: f64,
        direction: Direction,
    ) -> Result<Self, TooLarge> {
        let course = sweeps.course(&graph, memories, direction);
        let value = sweeps.run(&course, &multipliers, None)?;
        let top = Rung::new(sweeps, &graph, memories, &course, value)?;
        Ok(Self { graph, multipliers, ceiling, top })
    }

    /// Sweeps in the other direction. `memories` must extend those of the last sweep.
    pub fn climb(&mut self, sweeps: &mut Sweeps, memories: &Memories) -> Result<(), TooLarge> {
        let course = sweeps.course(&self.graph, memories, self.top.direction.opposite());
        let limit = sweeps.limit(&self.graph, &self.multipliers, self.ceiling);
        let ranks_arcs = self.graph.tracked.is_empty();
        let pruning = Pruning { opposite: &self.top.table, limit, ranks_arcs };
        let value = sweeps.run(&course, &self.multipliers, Some(pruning))?;
        self.top = Rung::new(sweeps, &self.graph, memories, &course, value)?;
        self.graph.retain_used(&mut sweeps.sweeper.through);
        Ok(())
    }

    /// Makes the next sweeps visit each of `cities` exactly once.
    pub fn track(&mut self, sweeps: &mut Sweeps, cities: &[u16]) -> Result<(), TooLarge> {
        for &city in cities {
            let (arcs, vertices) = (self.graph.arcs.len(), self.graph.places.len());
            if sweeps.meter.spend(100 * arcs + 1_000 * vertices)
                || 2 * (arcs * BYTES_PER_ARC + vertices * BYTES_PER_VERTEX)
                    > sweeps.meter.control.memory.spare()
            {
                return Err(TooLarge);
            }
            self.graph = self.graph.tracking(city);
        }
        Ok(())
    }

    /// A lower bound on every tour that the first graph held.
    pub fn bound(&self) -> f64 {
        self.top.value.min(self.ceiling.next_up())
    }

    /// The search runs forward, so only a backward sweep can guide it.
    pub fn guide(&self, nodes: usize) -> Option<Guide> {
        let mut prizes = vec![0.0; nodes];
        for (&node, &multiplier) in self.graph.nodes.iter().zip(&self.multipliers) {
            prizes[node] = f64::from(multiplier) / self.graph.scales.cost;
        }
        (self.top.direction == Direction::Backward).then(|| Guide {
            prizes,
            table: Some(self.top.table.clone()),
            root: self.top.value,
            ceiling: self.ceiling,
            lateness: None,
        })
    }
}
