//! The loop over the layers.

#[cfg(test)]
#[path = "tests.rs"]
mod tests;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::context::Context;
use super::expand::{Candidate, Expander};
use super::group::Grouper;
use super::layer::{Entry, Layer};
use super::pass::{Cities, Pass, Verdict};
use super::trail::Trail;
use crate::control::Meter;
use crate::rules::{Distance, Full, Goal, Makespan, Partial, Policy, Rules, Tardiness, Unlimited};
use crate::schedule::Tour;
use crate::{Objective, Options, Problem, Recharge};

/// Smaller layers do not repay starting a thread.
const SETS_PER_THREAD: usize = 256;
const SETS_PER_TURN: usize = 32;

/// The engine for one model. It keeps its buffers from pass to pass.
pub trait Search: Send {
    fn run(&mut self, pass: &Pass, meter: &mut Meter) -> Verdict;

    /// By bitmask of positions: the cost of the best route that serves just those customers,
    /// within `capacity`. `None` if a layer was cut.
    fn best_of_each_set(
        &mut self,
        pass: &Pass,
        capacity: f64,
        meter: &mut Meter,
    ) -> Option<Vec<f64>>;
}

pub fn engine(problem: &Problem, options: Options) -> Box<dyn Search + '_> {
    fn with<'a, P: Policy + 'a>(
        problem: &'a Problem,
        policy: P,
        objective: Objective,
    ) -> Box<dyn Search + 'a> {
        match objective {
            Objective::Distance => Box::new(Engine::<P, Distance>::new(problem, policy)),
            Objective::Makespan => Box::new(Engine::<P, Makespan>::new(problem, policy)),
            Objective::Tardiness => Box::new(Engine::<P, Tardiness>::new(problem, policy)),
        }
    }
    match (&problem.battery, options.recharge) {
        (None, _) => with(problem, Unlimited, options.objective),
        (Some(battery), Recharge::Full) => with(problem, Full(battery), options.objective),
        (Some(battery), Recharge::Partial) => with(problem, Partial(battery), options.objective),
    }
}

struct Engine<'a, P: Policy, G> {
    rules: Rules<'a, P, G>,
    cities: Cities,
    layer: Layer<P::State>,
    next: Layer<P::State>,
    grouper: Grouper,
    trail: Trail,
    expanders: Vec<Expander<P::State>>,
    /// The most labels that a layer has held since the buffers were made.
    widest: usize,
}

impl<'a, P: Policy, G: Goal> Engine<'a, P, G> {
    fn new(problem: &'a Problem, policy: P) -> Self {
        Self {
            rules: Rules::new(problem, policy),
            cities: Cities::default(),
            layer: Layer::default(),
            next: Layer::default(),
            grouper: Grouper::default(),
            trail: Trail::default(),
            expanders: vec![Expander::default()],
            widest: 0,
        }
    }

    fn begin(&mut self, pass: &Pass) {
        self.cities.arrange(pass);
        self.cities.capacity = None;
        self.trail.clear();
        self.layer.reset(self.rules.problem, &self.cities, self.rules.start());
    }

    fn bytes_per_label(&self, pass: &Pass) -> usize {
        let candidates =
            2 * (size_of::<Candidate<P::State>>() + Trail::BYTES_PER_STEP) * pass.threads;
        let layers = 2 * Layer::<P::State>::bytes_per_label(self.cities.stride);
        candidates + layers + Grouper::BYTES_PER_LABEL + 4 * Trail::BYTES_PER_STEP
    }

    /// The most labels that a layer can hold within the memory limit.
    fn affordable_width(&self, pass: &Pass) -> usize {
        let bytes = pass.memory_bytes.saturating_sub(self.trail.bytes());
        (bytes / self.bytes_per_label(pass)).clamp(1, 1 << 27)
    }

    /// Gives the buffers back if they are too large to keep for the next pass.
    fn end(&mut self, pass: &Pass, meter: &Meter) {
        let bytes = self.widest * self.bytes_per_label(pass) + self.trail.bytes();
        if bytes > meter.control.memory.for_buffers() {
            (self.layer, self.next, self.grouper, self.trail) = Default::default();
            (self.expanders, self.widest) = (vec![Expander::default()], 0);
        }
    }

    /// Replaces the layer by the next. Returns the least priority that it cut, and the least
    /// that it kept.
    fn advance(
        &mut self,
        pass: &Pass,
        depth: usize,
        width: usize,
        meter: &mut Meter,
    ) -> (f64, f64) {
        let Self { rules, cities, layer, expanders, .. } = self;
        let context = Context { pass, rules, cities, layer, depth, width };
        let sets = layer.sets.len();
        let threads = pass.threads.min(sets / SETS_PER_THREAD).max(1);
        if expanders.len() < threads {
            expanders.resize_with(threads, Expander::default);
        }
        let (first, others) = expanders[..threads].split_first_mut().expect("at least one thread");
        first.reset(pass.cutoff);
        if others.is_empty() {
            first.expand(&context, 0..sets, meter);
        } else {
            let turn = AtomicUsize::new(0);
            let share = |expander: &mut Expander<P::State>, meter: &mut Meter| {
                while let from = turn.fetch_add(SETS_PER_TURN, Relaxed)
                    && from < sets
                    && !meter.stopped()
                {
                    expander.expand(&context, from..sets.min(from + SETS_PER_TURN), meter);
                }
            };
            let control = meter.control;
            others.iter_mut().for_each(|other| other.reset(pass.cutoff));
            let helpers = others.iter_mut().map(|other| || share(other, &mut Meter::new(control)));
            control.in_parallel(helpers, || share(first, meter));
            others.iter_mut().for_each(|other| first.absorb(other, width));
        }
        if meter.stopped() {
            return (f64::NEG_INFINITY, f64::NEG_INFINITY);
        }
        first.cut_to(width);
        self.widest = self.widest.max(first.candidates.len());
        let least = first.candidates.iter().map(|c| c.priority).fold(f64::INFINITY, f64::min);
        self.grouper.group(&context, first, &mut self.trail, &mut self.next, meter);
        std::mem::swap(&mut self.layer, &mut self.next);
        self.trail.collect_garbage(&mut self.layer.entries, |entry| &mut entry.trail, meter);
        (first.floor, least)
    }
}

impl<P: Policy, G: Goal> Search for Engine<'_, P, G> {
    fn best_of_each_set(
        &mut self,
        pass: &Pass,
        capacity: f64,
        meter: &mut Meter,
    ) -> Option<Vec<f64>> {
        let count = pass.order.len();
        self.begin(pass);
        self.cities.capacity = Some(capacity);
        self.cities.list.iter_mut().for_each(|city| city.reach = count + 1);
        let mut costs = vec![f64::INFINITY; 1 << count];
        for depth in 0..=count {
            if self.advance(pass, depth, pass.width.min(self.affordable_width(pass)), meter).0
                < f64::INFINITY
                || meter.stopped()
            {
                return None;
            }
            for set in
                (0..self.layer.sets.len()).filter(|&set| self.layer.visited(set).contains(count))
            {
                let visited = self.layer.visited(set);
                let mask: usize = (0..count)
                    .map(|position| usize::from(visited.contains(position)) << position)
                    .sum();
                costs[mask] = self
                    .layer
                    .entries_of(set)
                    .iter()
                    .map(|entry| entry.label.cost)
                    .fold(f64::INFINITY, f64::min);
            }
        }
        Some(costs)
    }

    fn run(&mut self, pass: &Pass, meter: &mut Meter) -> Verdict {
        self.begin(pass);
        let mut verdict = Verdict { tour: None, floor: f64::INFINITY, out_of_memory: false };
        // Every tour passes through a label that was cut, or through each layer.
        let mut proven = f64::NEG_INFINITY;
        for depth in 0..self.cities.list.len() {
            let width = pass.width.min(self.affordable_width(pass));
            let (cut, kept) = self.advance(pass, depth, width, meter);
            if meter.stopped() {
                return Verdict { floor: proven, ..verdict };
            }
            verdict.out_of_memory |= width < pass.width && cut < f64::INFINITY;
            verdict.floor = verdict.floor.min(cut);
            proven = proven.max(verdict.floor.min(kept));
            if self.layer.entries.is_empty() {
                break;
            }
        }
        let rank =
            |entry: &Entry<P::State>| (entry.label.cost, P::outlook(&entry.label.state).time);
        let best = self.layer.entries.iter().reduce(|a, b| if rank(b) < rank(a) { b } else { a });
        verdict.tour =
            best.map(|best| Tour { cost: best.label.cost, visits: self.trail.visits(best.trail) });
        self.end(pass, meter);
        Verdict { floor: verdict.floor.max(proven), ..verdict }
    }
}
