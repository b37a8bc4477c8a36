//! The arcs out of one visited set.
//!
//! The vertex (S ∪ {j}, j) can be reached only from the set S. Its Pareto front is therefore
//! complete once S is expanded, and needs no hash table.

use std::ops::Range;

use super::context::{Context, Target};
use super::pass::City;
use super::stations::Stations;
use super::trail::{Link, ROOT};
use crate::bound::{Position, Stage};
use crate::control::Meter;
use crate::rules::{Goal, Kind, Label, Outlook, Policy, Rules, Step};
use crate::{Node, Objective, SLACK};

/// A label of the next layer, before the cut.
#[derive(Clone, Copy)]
pub struct Candidate<S> {
    pub label: Label<S>,
    /// A lower bound on every tour through it.
    pub priority: f64,
    pub set: u32,
    pub position: u32,
    pub parent: u32,
    /// The last station on the way from `parent`, in `Expander::chains`.
    pub chain: u32,
    pub charges: bool,
}

pub struct Expander<S> {
    pub candidates: Vec<Candidate<S>>,
    pub chains: Vec<Link>,
    /// The least priority that the beam has cut.
    pub floor: f64,
    /// The greatest priority that can still enter the layer.
    threshold: f64,
    /// The unvisited cities that the order allows next.
    open: Vec<(usize, City)>,
    targets: Vec<Target>,
    /// Of the set being expanded.
    stage: Stage,
    stations: Stations<S>,
    front: Vec<Arrival<S>>,
}

struct Arrival<S> {
    label: Label<S>,
    /// An index into the set's entries, continued by the station labels.
    source: u32,
    charges: bool,
}

impl<S> Default for Expander<S> {
    fn default() -> Self {
        Self {
            candidates: Vec::new(),
            chains: Vec::new(),
            floor: f64::INFINITY,
            threshold: f64::MAX,
            open: Vec::new(),
            targets: Vec::new(),
            stage: Stage::default(),
            stations: Stations::default(),
            front: Vec::new(),
        }
    }
}

impl<S: Copy> Expander<S> {
    pub fn reset(&mut self, cutoff: f64) {
        self.candidates.clear();
        self.chains.clear();
        (self.floor, self.threshold) = (f64::INFINITY, cutoff);
    }

    /// Keeps the `width` candidates of least priority.
    pub fn cut_to(&mut self, width: usize) {
        if self.candidates.len() > width {
            let by_priority =
                |a: &Candidate<S>, b: &Candidate<S>| a.priority.total_cmp(&b.priority);
            let first_cut = self.candidates.select_nth_unstable_by(width, by_priority).1.priority;
            self.candidates.truncate(width);
            self.floor = self.floor.min(first_cut);
            self.threshold = self.threshold.min(first_cut.next_down());
        }
    }

    /// Takes over what another thread found.
    pub fn absorb(&mut self, other: &mut Self, width: usize) {
        self.cut_to(width);
        other.cut_to(width);
        let offset = self.chains.len() as u32;
        let shift = |index: &mut u32| *index = if *index == ROOT { ROOT } else { *index + offset };
        other.chains.iter_mut().for_each(|link| shift(&mut link.parent));
        other.candidates.iter_mut().for_each(|candidate| shift(&mut candidate.chain));
        self.chains.append(&mut other.chains);
        self.candidates.append(&mut other.candidates);
        self.floor = self.floor.min(other.floor);
    }

    pub fn expand<P, G>(&mut self, context: &Context<P, G>, sets: Range<usize>, meter: &mut Meter)
    where
        P: Policy<State = S>,
        G: Goal,
    {
        for set in sets {
            if context.layer.visited(set).contains(context.pass.order.len()) {
                continue;
            }
            let latest = self.find_targets(context, set);
            let mut steps = 40 + 8 * self.open.len();
            if P::CHARGES && !self.targets.is_empty() {
                self.stations.explore(context, set, &self.targets, self.threshold, latest, meter);
                self.floor =
                    self.floor.min(std::mem::replace(&mut self.stations.floor, f64::INFINITY));
            }
            for index in 0..self.targets.len() {
                let target = self.targets[index];
                steps += self.reach(context, set, target);
                if !self.front.is_empty() {
                    steps += self.rank(context, set, target);
                }
                if self.candidates.len() / 2 >= context.width {
                    steps += 10 * self.candidates.len();
                    self.cut_to(context.width);
                }
            }
            if meter.spend(steps) {
                return;
            }
        }
    }

    /// Lists the cities that may follow `set`, and returns the most urgent unvisited one.
    #[inline(always)]
    fn find_targets<P, G>(&mut self, context: &Context<P, G>, set: usize) -> City
    where
        P: Policy<State = S>,
        G: Goal,
    {
        let Context { pass, cities, layer, .. } = context;
        let (network, visited) = (pass.network, layer.visited(set));
        let mut urgent = cities.list[visited.first];
        let (mut position, mut limit) = (visited.first, urgent.reach);
        self.open.clear();
        while position < limit {
            if !visited.contains(position) {
                let city = cities.list[position];
                limit = limit.min(city.reach);
                urgent = if city.due < urgent.due { city } else { urgent };
                self.open.push((position, city));
            }
            position += 1;
        }

        if let Some(capacity) = cities.capacity {
            // Other vehicles may serve the rest, so only the end is sure to follow.
            urgent = cities.list[pass.order.len()];
            let room = capacity - layer.sets[set].load;
            self.open.retain(|(_, city)| {
                city.node == urgent.node || network.problem.demand[city.node] <= room
            });
        }

        let (mut cheapest, mut soonest) = (f64::INFINITY, f64::INFINITY);
        for entry in layer.entries_of(set) {
            cheapest = cheapest.min(entry.label.cost);
            soonest = soonest.min(P::outlook(&entry.label.state).time);
        }
        self.stage = pass.guide.stage(|node| visited.contains(cities.position[node] as usize));
        self.targets.clear();
        for &(position, City { node, mut due, prize, .. }) in &self.open {
            let service = network.problem.service[node];
            if node != urgent.node {
                due = due.min(urgent.due - service - network.least_time(node, urgent.node));
            }
            let start = soonest.max(network.problem.early[node]);
            if start > due + SLACK {
                continue;
            }
            let mut completion = layer.sets[set].remaining - prize;
            if position < pass.order.len() {
                let hope =
                    Outlook { time: start + service, level: f64::INFINITY, fullest: f64::INFINITY };
                let at = Position { node, depth: context.depth + 1, stage: self.stage };
                completion += pass.guide.quick(at, hope);
            }
            if cheapest + completion <= self.threshold {
                self.targets.push(Target { node, position, due, completion });
            }
        }
        urgent
    }

    /// Builds the Pareto front at `target`, and returns the steps spent.
    #[inline(always)]
    fn reach<P, G>(&mut self, context: &Context<P, G>, set: usize, target: Target) -> usize
    where
        P: Policy<State = S>,
        G: Goal,
    {
        let Context { pass, rules, layer, .. } = context;
        let (network, problem, to) = (pass.network, rules.problem, target.node);
        let kind = if target.position < pass.order.len() { Kind::Customer } else { Kind::End };
        let (allowance, load) = (self.threshold - target.completion, layer.sets[set].load);
        let (front, open) = (&mut self.front, &self.open);
        front.clear();
        let (mut due, mut due_is_final, mut steps) =
            (target.due, !network.timed || context.cities.capacity.is_some(), 0);
        let mut try_from = |label: &Label<S>, from: Node, source: usize| {
            steps += 3;
            let Some(leg) = problem.leg(from, to) else { return };
            if label.cost + Rules::<P, G>::least_cost(leg) > allowance
                || P::outlook(&label.state).time + leg.time > due + SLACK
            {
                return;
            }
            if !due_is_final {
                // Every other unvisited city must still be reachable in time afterwards.
                let others = open.iter().filter(|(_, city)| city.node != to);
                let latest = others.map(|(_, city)| city.due - network.least_time(to, city.node));
                let latest = latest.fold(f64::INFINITY, |a, b| if b < a { b } else { a });
                (due, due_is_final) = (due.min(latest - problem.service[to]), true);
                steps += open.len();
            }
            steps += 10 + 2 * front.len();
            rules.extend(label, &Step { from, to, kind, leg, load, due }, |label, charges_from| {
                if label.cost <= allowance
                    && !front.iter().any(|old| rules.dominates(&old.label, &label))
                {
                    front.retain(|old| !rules.dominates(&label, &old.label));
                    front.push(Arrival {
                        label,
                        source: source as u32,
                        charges: charges_from.is_some(),
                    });
                }
            });
        };
        let entries = layer.entries_of(set);
        for (index, entry) in entries.iter().enumerate() {
            try_from(&entry.label, entry.node as Node, index);
        }
        if P::CHARGES {
            for (index, stop) in self.stations.survivors() {
                try_from(&stop.label, stop.node, entries.len() + index);
            }
        }
        steps
    }

    /// Bounds each label of the front, and makes candidates of those that can still win.
    #[inline(always)]
    fn rank<P, G>(&mut self, context: &Context<P, G>, set: usize, target: Target) -> usize
    where
        P: Policy<State = S>,
        G: Goal,
    {
        let Context { pass, cities, layer, .. } = context;
        let (entries, visited) = (layer.entries_of(set), layer.visited(set));
        let remaining = layer.sets[set].remaining - cities.list[target.position].prize;
        let is_visited =
            |node: Node| node == target.node || visited.contains(cities.position[node] as usize);
        let at_end = target.position == pass.order.len();
        let memory = if at_end { 0 } else { pass.guide.memory(target.node, is_visited) };
        let mut steps = 20;
        for &Arrival { label, source, charges } in &self.front {
            let mut priority = label.cost;
            if !at_end {
                let outlook = P::outlook(&label.state);
                priority += if G::OBJECTIVE == Objective::Tardiness {
                    pass.guide.lateness(
                        pass.network,
                        target.node,
                        outlook.time,
                        is_visited,
                        &mut steps,
                    )
                } else {
                    let allowance = self.threshold - label.cost - remaining;
                    let at =
                        Position { node: target.node, depth: context.depth + 1, stage: self.stage };
                    remaining + pass.guide.exact(at, outlook, memory, allowance, &mut steps)
                };
            }
            if priority > self.threshold {
                continue;
            }
            let (parent, chain) = match entries.get(source as usize) {
                Some(entry) => (entry.trail, ROOT),
                None => self.stations.record(source as usize - entries.len(), &mut self.chains),
            };
            let (set, position) = (set as u32, target.position as u32);
            self.candidates.push(Candidate {
                label,
                priority,
                set,
                position,
                parent,
                chain,
                charges,
            });
            steps += 10;
        }
        steps
    }
}
