//! Label setting on the relaxed graph, in order of time and on several threads.
//!
//! Each worker owns the paths at some of the cities. Driving to another worker's city takes
//! time, so a worker may run that far ahead of the others and still miss no path.

mod faults;
mod path;
mod prospects;
mod queue;
mod relay;
mod territories;
mod worker;

pub use path::{COST_LIMIT, Path};

use relay::Relay;
use territories::Territories;
use worker::Worker;

use super::course::Course;
use super::page::Page;
use super::table::Table;
use crate::control::Meter;

/// Few cities are open at one time, so more workers would mostly wait for each other.
pub const MOST_WORKERS: usize = 4;

/// What a sweep may use to prune.
#[derive(Clone, Copy)]
pub struct Pruning<'a> {
    /// From a sweep in the other direction, under the same multipliers.
    pub opposite: &'a Table,
    /// Complete paths that cost more are of no interest.
    pub limit: i32,
    /// Whether `Sweeper::through` must be the least cost, rather than any within the limit.
    pub ranks_arcs: bool,
}

/// The sweep would have taken too many steps or too much memory.
#[derive(Debug)]
pub struct TooLarge;

#[derive(Clone, Copy)]
pub struct Allowance {
    /// On the meter of the calling thread.
    pub until_step: u64,
    pub memory_bytes: usize,
}

/// What the workers of one sweep share.
struct Task<'a> {
    course: &'a Course,
    /// By vertex: its multiplier, and its page in the opposite table.
    prizes: Vec<i32>,
    pages: Vec<&'a Page>,
    pruning: Option<Pruning<'a>>,
    territories: Territories,
    relay: Relay,
    allowance: Allowance,
}

#[derive(Default)]
pub struct Sweeper {
    /// The cheapest path that reaches the sink.
    pub best: Option<Path>,
    /// By arc, after a pruned sweep: the cost of a complete path through it, or `i32::MAX` if
    /// none is within the limit.
    pub through: Vec<i32>,
    workers: Vec<Worker>,
    /// By city: the steps that the last sweep spent there.
    loads: Vec<u64>,
}

impl Sweeper {
    /// The undominated paths, by vertex. Each worker's thread arranges its own.
    pub fn pages(
        &self,
        course: &Course,
        meter: &mut Meter,
    ) -> Result<Vec<(usize, Page)>, TooLarge> {
        let control = meter.control;
        let mut pages: Vec<_> = self.workers.iter().map(|_| Err(TooLarge)).collect();
        let (own, others) = pages.split_first_mut().ok_or(TooLarge)?;
        let helpers = others.iter_mut().zip(&self.workers[1..]).map(|(pages, worker)| {
            move || *pages = Page::all(course, &worker.paths, &mut Meter::new(control))
        });
        control.in_parallel(helpers, || *own = Page::all(course, &self.workers[0].paths, meter));
        Ok(pages.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
    }

    /// Gives the buffers back if they take more than `bytes`. The paths go with them.
    pub fn shrink_to(&mut self, bytes: usize) {
        if self.workers.iter().map(Worker::bytes).sum::<usize>() > bytes {
            (self.workers, self.through) = Default::default();
        }
    }

    pub fn path_count(&self) -> usize {
        self.workers.iter().map(|worker| worker.paths.len()).sum()
    }

    /// Whether threads would speed up `course`, going by the last sweep.
    pub fn wants_threads(&self, course: &Course) -> bool {
        territories::repay(course, &self.loads)
    }

    /// `path` and those that it extends, latest first.
    fn trace(&self, path: Path) -> impl Iterator<Item = Path> {
        let count = self.workers.len();
        std::iter::successors(Some(path), move |path| {
            let parent = (path.parent != Path::NO_PARENT).then_some(path.parent as usize)?;
            Some(self.workers[parent % count].paths[parent / count])
        })
    }

    /// The customers of the best path, in the sweep's reverse order.
    pub fn best_customers(&self, course: &Course) -> Vec<u16> {
        (self.best.into_iter().flat_map(|best| self.trace(best)))
            .map(|path| path.vertex as usize)
            .filter(|&vertex| vertex != course.source && vertex != course.sink)
            .map(|vertex| course.vertices[vertex].place.city)
            .collect()
    }

    /// `multipliers` are by city.
    pub fn run(
        &mut self,
        course: &Course,
        multipliers: &[i32],
        pruning: Option<Pruning>,
        (allowance, threads): (Allowance, usize),
        meter: &mut Meter,
    ) -> Result<(), TooLarge> {
        let count = threads.min(MOST_WORKERS);
        self.shrink_to(allowance.memory_bytes);
        let spare = allowance.memory_bytes.checked_sub(count * Worker::fixed_bytes(course));
        let allowance = Allowance { memory_bytes: spare.ok_or(TooLarge)?, ..allowance };
        let places = || course.vertices.iter().map(|vertex| vertex.place);
        self.loads.resize(multipliers.len(), 1);
        let territories = Territories::new(course, &self.loads, count);
        let task = Task {
            course,
            prizes: places().map(|place| multipliers[place.city as usize]).collect(),
            pages: pruning.map_or(Vec::new(), |pruning| {
                places().map(|place| pruning.opposite.page_of(place)).collect()
            }),
            pruning,
            relay: Relay::new(count, territories.lead),
            territories,
            allowance,
        };
        self.workers.resize_with(count, Worker::default);
        let (first, others) = self.workers.split_first_mut().expect("at least one thread");
        let (task, control) = (&task, meter.control);
        let helpers = others
            .iter_mut()
            .zip(1..)
            .map(|(worker, index)| move || worker.run(task, index, &mut Meter::new(control)));
        control.in_parallel(helpers, || first.run(task, 0, meter));
        if task.relay.is_abandoned() || control.failure().is_some() {
            *self = Self::default();
            return Err(TooLarge);
        }
        self.gather();
        Ok(())
    }

    fn gather(&mut self) {
        let complete = self.workers.iter().flat_map(|worker| &worker.complete);
        self.best = complete.min_by_key(|path| path.cost).copied();
        std::mem::swap(&mut self.through, &mut self.workers[0].through);
        for other in &self.workers[1..] {
            let costs = self.through.iter_mut().zip(&other.through);
            costs.for_each(|(least, &cost)| *least = cost.min(*least));
        }
        for (city, load) in self.loads.iter_mut().enumerate() {
            *load = 1 + self.workers.iter().map(|worker| worker.loads[city]).sum::<u64>();
        }
    }
}
