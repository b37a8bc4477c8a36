//! The arcs out of one visited set.
//!
//! The vertex (S ∪ {j}, j) can be reached only from the set S. Its Pareto front is therefore
//! complete once S is expanded, and needs no hash table.

use std::ops::Range;

use super::context::{Context, Target};
use super::front::retain;
use super::pass::{City, Serves};
use super::stations::Stations;
use super::trail::{Link, ROOT};
use crate::bound::{Position, Stage};
use crate::control::Meter;
use crate::rules::{Kind, Label, Outlook, Rules, Step};
use crate::{Node, Objective, SLACK, less};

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
    /// The prizes of its unvisited customers, where a route may leave them out.
    left_out: f64,
    stations: Stations<S>,
    front: Vec<Arrival<S>>,
}

#[derive(Clone, Copy)]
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
            left_out: 0.0,
            stations: Stations::default(),
            front: Vec::new(),
        }
    }
}

impl<S: Copy + 'static> Expander<S> {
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

    pub fn expand<R: Rules<State = S>>(
        &mut self,
        context: &Context<R>,
        sets: Range<usize>,
        meter: &mut Meter,
    ) {
        for set in sets {
            if context.layer.visited(set).contains(context.pass.order.len()) {
                continue;
            }
            let latest = self.find_targets(context, set);
            let mut steps = 40 + 8 * self.open.len();
            if R::CHARGES && !self.targets.is_empty() {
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
    fn find_targets<R: Rules<State = S>>(&mut self, context: &Context<R>, set: usize) -> City {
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

        if pass.serves != Serves::Everyone {
            urgent = self.choose_among_open(context, set);
        }

        let (cheapest, soonest) = context.least_of(set);
        self.stage = pass.guide.stage(|node| visited.contains(cities.position[node] as usize));
        self.targets.clear();
        let precedences = &network.problem.precedences;
        let is_visited = |&node: &u32| visited.contains(cities.position[node as usize] as usize);
        let leads_on = pass.within.map(|known| {
            let positions = (0..limit.min(pass.order.len())).filter(|&it| visited.contains(it));
            known.successors(positions.map(|position| pass.order[position]))
        });
        for &(position, City { node, mut due, prize, .. }) in &self.open {
            if position < pass.order.len() && leads_on.as_ref().is_some_and(|it| !it(node)) {
                continue;
            }
            if !precedences.before(node).iter().all(is_visited) {
                continue;
            }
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
            } else if pass.serves == Serves::Chosen {
                completion = self.left_out;
            }
            if cheapest + completion <= self.threshold {
                self.targets.push(Target { node, position, due, completion });
            }
        }
        urgent
    }

    /// Where a route need not serve everyone: keeps the open cities that fit, and returns the most
    /// urgent of those that are sure to follow.
    fn choose_among_open<R: Rules<State = S>>(&mut self, context: &Context<R>, set: usize) -> City {
        let (pass, problem) = (context.pass, context.rules.problem());
        let mut urgent = context.cities.list[pass.order.len()];
        if let Serves::Within(capacity) = pass.serves {
            let room = capacity - context.layer.sets[set].load;
            self.open.retain(|(_, it)| it.node == problem.end || problem.demand[it.node] <= room);
            return urgent;
        }
        self.left_out = 0.0;
        for (_, city) in &self.open[..self.open.len() - 1] {
            let prize = problem.prize(city.node);
            self.left_out += prize;
            urgent = if prize.is_infinite() && city.due < urgent.due { *city } else { urgent };
        }
        urgent
    }

    /// Builds the Pareto front at `target`, and returns the steps spent.
    #[inline(always)]
    fn reach<R: Rules<State = S>>(
        &mut self,
        context: &Context<R>,
        set: usize,
        target: Target,
    ) -> usize {
        let Context { pass, rules, layer, .. } = context;
        let (network, problem, to) = (pass.network, rules.problem(), target.node);
        let kind = if target.position < pass.order.len() { Kind::Customer } else { Kind::End };
        let (allowance, load) = (self.threshold - target.completion, layer.sets[set].load);
        let (front, open) = (&mut self.front, &self.open);
        front.clear();
        let (mut due, mut due_is_final, mut steps) =
            (target.due, !network.timed || pass.serves != Serves::Everyone, 0);
        let entries = layer.entries_of(set);
        let stops = if R::CHARGES { self.stations.survivors() } else { &[] };
        for turn in 0..entries.len() + stops.len() {
            let (label, from, source) = match entries.get(turn) {
                Some(entry) => (&entry.label, entry.node as Node, turn),
                None => {
                    let index = stops[turn - entries.len()] as usize;
                    let stop = self.stations.stop(index);
                    (&stop.label, stop.node, entries.len() + index)
                }
            };
            steps += 3;
            let Some(leg) = problem.leg(from, to) else { continue };
            if label.cost + rules.least_cost(leg) > allowance
                || R::time(&label.state) + leg.time > due + SLACK
            {
                continue;
            }
            if !due_is_final {
                // Every other unvisited city must still be reachable in time afterwards.
                let others = open.iter().filter(|(_, city)| city.node != to);
                let latest = others.map(|(_, city)| city.due - network.least_time(to, city.node));
                let latest = latest.fold(f64::INFINITY, |a, b| less(b, a));
                (due, due_is_final) = (due.min(latest - problem.service[to]), true);
                steps += open.len();
            }
            steps += R::STEPS + R::STEPS / 5 * front.len();
            rules.extend(
                label,
                &Step { from, to, kind, leg, load, due },
                #[inline(always)]
                |label, charges| {
                    if label.cost <= allowance
                        && !rules.is_covered(&label, front.iter().map(|old| &old.label))
                    {
                        retain(front, |old| !rules.dominates(&label, &old.label));
                        front.push(Arrival { label, source: source as u32, charges });
                    }
                },
            );
        }
        steps
    }

    /// Bounds each label of the front, and makes candidates of those that can still win.
    #[inline(always)]
    fn rank<R: Rules<State = S>>(
        &mut self,
        context: &Context<R>,
        set: usize,
        target: Target,
    ) -> usize {
        let Context { pass, cities, layer, .. } = context;
        let (entries, visited) = (layer.entries_of(set), layer.visited(set));
        let remaining = layer.sets[set].remaining - cities.list[target.position].prize;
        let is_visited =
            |node: Node| node == target.node || visited.contains(cities.position[node] as usize);
        let at_end = target.position == pass.order.len();
        let memory = if at_end { 0 } else { pass.guide.memory(target.node, is_visited) };
        let mut steps = 20;
        for &Arrival { mut label, source, charges } in &self.front {
            if at_end && pass.serves == Serves::Chosen {
                label.cost += target.completion;
            }
            let mut priority = label.cost;
            if !at_end {
                let mut outlook = context.rules.outlook(&label.state);
                if R::LINGERS {
                    // The guide knows only departures at the end of service.
                    let network = pass.network;
                    let served = network.late[target.node] + network.problem.service[target.node];
                    outlook.time = outlook.time.min(served);
                }
                priority += if context.rules.objective() == Objective::Tardiness {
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
                let waiting = context.rules.cost_until(&label.state, pass.network.earliest_end);
                priority = if waiting > priority { waiting } else { priority };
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
