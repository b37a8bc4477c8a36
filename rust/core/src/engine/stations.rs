//! The Pareto-optimal chains of stations that lead on from one visited set.
//!
//! A station visit leaves the set unchanged, so its labels are shared by every next city.

use super::context::{Context, Target};
use super::front::retain;
use super::pass::City;
use super::trail::{Link, ROOT};
use crate::control::Meter;
use crate::rules::{Kind, Label, Rules, Step};
use crate::{Node, SLACK, less};

/// A label on leaving a station.
#[derive(Clone, Copy)]
pub struct Stop<S> {
    pub label: Label<S>,
    pub node: Node,
    /// The trail of the last customer.
    trail: u32,
    /// The stop before this one in its chain.
    previous: u32,
    /// Where `record` has put it.
    recorded: u32,
    charges: bool,
}

/// A station from which some target can still be reached.
struct Site {
    node: Node,
    /// The greatest cost and time with which leaving it is of use.
    allowance: f64,
    last_departure: f64,
    /// A lower bound on the cost after it.
    rest: f64,
}

pub struct Stations<S> {
    sites: Vec<Site>,
    /// By site: its undominated stops.
    fronts: Vec<Vec<u32>>,
    stops: Vec<Stop<S>>,
    /// The undominated stops of all sites, or between rounds those of the last round.
    chosen: Vec<u32>,
    /// No tour through a station that was left out costs less.
    pub floor: f64,
}

impl<S> Default for Stations<S> {
    fn default() -> Self {
        Self {
            sites: Vec::new(),
            fronts: Vec::new(),
            stops: Vec::new(),
            chosen: Vec::new(),
            floor: f64::INFINITY,
        }
    }
}

impl<S: Copy + 'static> Stations<S> {
    /// Round r finds the chains of r stations, until a round finds nothing new.
    pub fn explore<R: Rules<State = S>>(
        &mut self,
        context: &Context<R>,
        set: usize,
        targets: &[Target],
        threshold: f64,
        urgent: City,
        meter: &mut Meter,
    ) {
        let (network, entries) = (context.pass.network, context.layer.entries_of(set));
        let rounds =
            network.options.max_stations_between.unwrap_or(usize::MAX).min(context.pass.chained);
        self.sites.clear();
        self.stops.clear();
        self.chosen.clear();
        let (cheapest, soonest) = context.least_of(set);
        for (index, &node) in network.problem.stations.iter().enumerate() {
            let last_departure = urgent.due - network.least_time(node, urgent.node) + SLACK;
            if soonest > last_departure {
                continue;
            }
            let onward =
                targets.iter().map(|target| target.completion + network.onward(index, target.node));
            let rest = onward.fold(f64::INFINITY, less);
            let allowance = threshold - rest;
            if cheapest <= allowance {
                self.sites.push(Site { node, allowance, last_departure, rest });
            }
        }
        meter.spend(network.problem.stations.len() * (3 + targets.len()));
        if self.sites.len() > context.pass.stations {
            let (from, Target { node: to, completion, .. }) = (entries[0].node as Node, targets[0]);
            let rest = |site: &Site| match network.knows_chains() {
                true => site.rest,
                false => completion + network.cost(site.node, to),
            };
            let mut ranked: Vec<_> = self
                .sites
                .drain(..)
                .map(|it| (network.cost(from, it.node) + rest(&it), it))
                .collect();
            ranked.select_nth_unstable_by(context.pass.stations, |a, b| a.0.total_cmp(&b.0));
            meter.spend(30 * ranked.len());
            let dropped = ranked.split_off(context.pass.stations);
            self.floor = dropped.iter().map(|it| cheapest + it.1.rest).fold(self.floor, f64::min);
            self.sites.extend(ranked.into_iter().map(|it| it.1));
        }
        if self.sites.is_empty() || rounds == 0 {
            return;
        }
        if self.fronts.len() < self.sites.len() {
            self.fronts.resize_with(self.sites.len(), Vec::new);
        }
        self.fronts[..self.sites.len()].iter_mut().for_each(Vec::clear);

        let load = context.layer.sets[set].load;
        for entry in entries {
            let (label, node, trail) = (entry.label, entry.node as Node, entry.trail);
            let source =
                Stop { label, node, trail, previous: ROOT, recorded: ROOT, charges: false };
            meter.spend(self.spread(context.rules, &source, ROOT, load));
        }
        let mut round_start = 0;
        for _ in 1..rounds {
            // A stop that a longer chain dominates later is still extended, since it leaves
            // room for more stations.
            self.choose(round_start);
            round_start = self.stops.len() as u32;
            for turn in 0..self.chosen.len() {
                let index = self.chosen[turn];
                let source = self.stops[index as usize];
                if meter.spend(self.spread(context.rules, &source, index, load)) {
                    return;
                }
            }
            if self.stops.len() as u32 == round_start {
                break;
            }
        }
        self.choose(0);
    }

    fn choose(&mut self, from: u32) {
        self.chosen.clear();
        let undominated = self.fronts[..self.sites.len()].iter().flatten();
        self.chosen.extend(undominated.filter(|&&index| index >= from));
    }

    /// Extends `source` to every site, and returns the steps spent.
    #[inline(always)]
    fn spread<R: Rules<State = S>>(
        &mut self,
        rules: &R,
        source: &Stop<S>,
        previous: u32,
        load: f64,
    ) -> usize {
        let Self { sites, fronts, stops, .. } = self;
        let (from, time) = (source.node, R::time(&source.label.state));
        let mut steps = 3 * sites.len();
        for (site, front) in sites.iter().zip(fronts) {
            let to = site.node;
            let Some(leg) = rules.problem().leg(from, to) else { continue };
            if source.label.cost + rules.least_cost(leg) > site.allowance
                || time + leg.time > site.last_departure
                || (from == to && previous != ROOT && rules.problem().windows(to).count() == 1)
            {
                continue;
            }
            steps += R::STEPS - 2 + R::STEPS / 5 * front.len();
            let step =
                Step { from, to, kind: Kind::Station, leg, load, due: rules.problem().late[to] };
            let mut is_first = true;
            rules.extend(
                &source.label,
                &step,
                #[inline(always)]
                |label, charges| {
                    steps += if std::mem::take(&mut is_first) {
                        0
                    } else {
                        R::STEPS * (1 + front.len())
                    };
                    let old = |&index: &u32| &stops[index as usize].label;
                    if R::time(&label.state) > site.last_departure
                        || rules.is_covered(&label, front.iter().map(old))
                    {
                        return;
                    }
                    retain(front, |index| !rules.dominates(&label, old(index)));
                    front.push(stops.len() as u32);
                    let trail = source.trail;
                    stops.push(Stop { label, node: to, trail, previous, recorded: ROOT, charges });
                },
            );
        }
        steps
    }

    /// The indices of the undominated stops.
    #[inline(always)]
    pub fn survivors(&self) -> &[u32] {
        &self.chosen
    }

    #[inline(always)]
    pub fn stop(&self, index: usize) -> &Stop<S> {
        &self.stops[index]
    }

    /// Copies the chain that ends at a stop into `chains`, which outlives this set. Returns the
    /// trail that the chain continues, and its last link.
    pub fn record(&mut self, index: usize, chains: &mut Vec<Link>) -> (u32, u32) {
        let mut next = index as u32;
        while next != ROOT && self.stops[next as usize].recorded == ROOT {
            let Stop { node, previous, charges, .. } = self.stops[next as usize];
            self.stops[next as usize].recorded = chains.len() as u32;
            let parent = match self.stops.get(previous as usize) {
                Some(stop) if stop.recorded == ROOT => chains.len() as u32 + 1,
                Some(stop) => stop.recorded,
                None => ROOT,
            };
            chains.push(Link::new(parent, node, true, charges));
            next = previous;
        }
        (self.stops[index].trail, self.stops[index].recorded)
    }
}
