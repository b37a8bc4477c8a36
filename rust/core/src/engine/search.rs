//! The loop over the layers.

#[cfg(test)]
#[path = "tests.rs"]
mod tests;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::context::Context;
use super::expand::{Candidate, Expander};
use super::group::Grouper;
use super::layer::Layer;
use super::pass::{Cities, Pass, Serves, Verdict};
use super::trail::Trail;
use crate::control::Meter;
use crate::rules::day::{self, DayPolicy, DayRules, WithDayRules};
use crate::rules::{
    Distance, Full, Kind, Label, Makespan, Partial, Plain, Policy, Rules, Step, Tardiness,
    Unlimited,
};
use crate::schedule::{Tour, Visit};
use crate::{Objective, Options, Problem, Recharge};

/// Smaller layers do not repay starting a thread.
const SETS_PER_THREAD: usize = 256;
const SETS_PER_TURN: usize = 32;

/// The engine for one model. It keeps its buffers from pass to pass.
pub trait Search: Send {
    fn run(&mut self, pass: &Pass, meter: &mut Meter) -> Verdict;

    /// Like the floor of `run`, but it stops as soon as that can rise no further.
    fn bound(&mut self, pass: &Pass, meter: &mut Meter) -> f64;

    /// By bitmask of positions: the cost of the best route that serves just those customers. `None`
    /// if a layer was cut.
    fn best_of_each_set(&mut self, pass: &Pass, meter: &mut Meter) -> Option<Vec<f64>>;

    /// The least cost of exactly these visits, if they keep every rule. It adds its effort to `steps`.
    fn cost_of(&mut self, visits: &[Visit], steps: &mut usize) -> Option<f64>;
}

pub fn engine(problem: &Problem, options: Options) -> Box<dyn Search + '_> {
    fn with<'a, P: Policy + 'a>(
        problem: &'a Problem,
        policy: P,
        options: Options,
    ) -> Box<dyn Search + 'a> {
        let ties = options.breaks_ties;
        match options.objective {
            Objective::Makespan | Objective::Duration => Box::new(Engine::new(
                Plain::<P, Makespan>::new(problem, policy, ties).under(options.objective),
            )),
            Objective::Tardiness => {
                Box::new(Engine::new(Plain::<P, Tardiness>::new(problem, policy, ties)))
            }
            _ => Box::new(Engine::new(Plain::<P, Distance>::new(problem, policy, ties))),
        }
    }
    match (&problem.battery, options.recharge) {
        _ if day::applies(problem, options) => day::with_rules(problem, options, NewEngine),
        (None, _) => with(problem, Unlimited, options),
        (Some(battery), Recharge::Full) => with(problem, Full(battery), options),
        (Some(battery), Recharge::Partial) => with(problem, Partial(battery), options),
    }
}

struct NewEngine;

impl<'a> WithDayRules<'a> for NewEngine {
    type Output = Box<dyn Search + 'a>;

    fn call<P: DayPolicy + 'a>(self, rules: DayRules<'a, P>) -> Self::Output {
        Box::new(Engine::new(rules))
    }
}

struct Engine<R: Rules> {
    rules: R,
    /// For `cost_of`.
    fronts: [Vec<Label<R::State>>; 2],
    cities: Cities,
    layer: Layer<R::State>,
    next: Layer<R::State>,
    grouper: Grouper,
    trail: Trail,
    expanders: Vec<Expander<R::State>>,
    /// The most labels that a layer has held since the buffers were made.
    widest: usize,
}

impl<R: Rules> Engine<R> {
    fn new(rules: R) -> Self {
        Self {
            rules,
            fronts: Default::default(),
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
        self.trail.clear();
        self.layer.reset(&self.rules, &self.cities);
    }

    fn bytes_per_label(&self, pass: &Pass) -> usize {
        let candidates =
            2 * (size_of::<Candidate<R::State>>() + Trail::BYTES_PER_STEP) * pass.threads;
        let layers = 2 * Layer::<R::State>::bytes_per_label(self.cities.stride);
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

    /// Goes through the layers. With `only_bounds`, it stops once the floor is final.
    fn descend(&mut self, pass: &Pass, only_bounds: bool, meter: &mut Meter) -> Verdict {
        self.begin(pass);
        let (mut pass, count) = (*pass, pass.order.len());
        let mut verdict = Verdict { tour: None, floor: f64::INFINITY, out_of_memory: false };
        // Every tour passes through a label that was cut, or through each layer until it ends.
        let mut proven = f64::NEG_INFINITY;
        for depth in 0..=count {
            let width = pass.width.min(self.affordable_width(&pass));
            let (cut, kept) = self.advance(&pass, depth, width, meter);
            if meter.stopped() {
                return Verdict { floor: proven, ..verdict };
            }
            verdict.out_of_memory |= width < pass.width && cut < f64::INFINITY;
            verdict.floor = verdict.floor.min(cut);
            let ended = verdict.tour.as_ref().map_or(f64::INFINITY, |tour| tour.cost);
            proven = proven.max(verdict.floor.min(kept).min(ended));
            if (depth == count || pass.serves == Serves::Chosen)
                && let Some(tour) = self.best_tour(count)
            {
                pass.cutoff = pass.network.improving_on(tour.cost).min(pass.cutoff);
                verdict.tour = Some(tour);
            }
            if self.layer.entries.is_empty() || (only_bounds && verdict.floor <= kept) {
                break;
            }
        }
        self.end(&pass, meter);
        Verdict { floor: verdict.floor.max(proven), ..verdict }
    }

    /// The best of the layer's labels that have reached the end, which is at `position`.
    fn best_tour(&self, position: usize) -> Option<Tour> {
        let Self { layer, rules, .. } = self;
        let ended = (0..layer.sets.len()).filter(|&set| layer.visited(set).contains(position));
        let entries = ended.flat_map(|set| layer.entries_of(set));
        let best =
            entries.reduce(|a, b| if rules.is_better(&b.label, &a.label) { b } else { a })?;
        Some(Tour::new(best.label.cost, self.trail.visits(best.trail)))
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
            let share = |expander: &mut Expander<R::State>, meter: &mut Meter| {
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

impl<R: Rules> Search for Engine<R> {
    fn best_of_each_set(&mut self, pass: &Pass, meter: &mut Meter) -> Option<Vec<f64>> {
        let count = pass.order.len();
        self.begin(pass);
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
        self.end(pass, meter);
        Some(costs)
    }

    fn run(&mut self, pass: &Pass, meter: &mut Meter) -> Verdict {
        self.descend(pass, false, meter)
    }

    fn bound(&mut self, pass: &Pass, meter: &mut Meter) -> f64 {
        let verdict = self.descend(pass, true, meter);
        verdict.tour.map_or(verdict.floor, |tour| tour.cost.min(verdict.floor))
    }

    fn cost_of(&mut self, visits: &[Visit], steps: &mut usize) -> Option<f64> {
        let Self { rules, fronts: [front, next], .. } = self;
        let (problem, is_soft) = (rules.problem(), rules.objective() == Objective::Tardiness);
        let served =
            visits.iter().filter(|visit| visit.kind == Kind::Customer).map(|visit| visit.node);
        let (mut from, mut load, change) =
            (problem.depot, problem.initial_load(served), problem.load_change());
        front.clear();
        rules.starts(|label| front.push(label));
        for visit in visits {
            let (to, kind) = (visit.node, visit.kind);
            let due = if is_soft { f64::INFINITY } else { problem.late[to] };
            let step = Step { from, to, kind, leg: problem.leg(from, to)?, load, due };
            *steps += R::STEPS * (1 + front.len());
            next.clear();
            for label in front.iter() {
                rules.extend(label, &step, |label, charges| {
                    if visit.allows(charges) && !rules.is_covered(&label, next.iter()) {
                        next.retain(|other| !rules.dominates(&label, other));
                        next.push(label);
                    }
                });
            }
            next.first()?;
            std::mem::swap(front, next);
            (from, load) =
                (to, load + if kind == Kind::Customer { change * problem.demand[to] } else { 0.0 });
        }
        front.iter().map(|label| label.cost).reduce(f64::min)
    }
}
