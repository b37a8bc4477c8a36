//! One vehicle's route, and the tests that keep it feasible.

use crate::bound::Guide;
use crate::control::Meter;
use crate::engine::Planner;
use crate::incumbent::Incumbent;
use crate::local::{Call, Pricing, Segment};
use crate::network::Network;
use crate::rules::{Kind, day};
use crate::schedule::{Tour, Visit};
use crate::{Battery, Fleet, Node, Objective, Recharge, SLACK};

/// How far a customer may move when the engine reorders a trip.
const REORDER_K: usize = 8;

/// A feasible route from the depot to the end. Its summaries count no time for charging, so
/// they can rule a change out in constant time, but only `Trips::can_drive` accepts one.
#[derive(Default)]
pub struct Trip {
    pub calls: Vec<Call>,
    /// By position: the calls up to it, and the calls from it on.
    pub prefixes: Vec<Segment>,
    pub suffixes: Vec<Segment>,
    /// By position: the length of the arc that leaves it.
    pub gaps: Vec<f64>,
    pub load: f64,
    pub customers: usize,
    /// Its value in the objective.
    cost: f64,
}

impl Clone for Trip {
    fn clone(&self) -> Self {
        let mut trip = Self::default();
        trip.clone_from(self);
        trip
    }

    /// Reuses the buffers, which the derived form would not.
    fn clone_from(&mut self, other: &Self) {
        self.calls.clone_from(&other.calls);
        self.prefixes.clone_from(&other.prefixes);
        self.suffixes.clone_from(&other.suffixes);
        self.gaps.clone_from(&other.gaps);
        (self.load, self.customers, self.cost) = (other.load, other.customers, other.cost);
    }
}

impl Trip {
    pub fn is_empty(&self) -> bool {
        self.customers == 0
    }

    /// An unused vehicle drives nowhere.
    pub fn cost(&self) -> f64 {
        if self.is_empty() { 0.0 } else { self.cost }
    }

    pub fn order(&self) -> Vec<Node> {
        Call::customers(&self.calls)
    }
}

/// Builds and tests trips.
pub struct Trips<'a> {
    pub network: &'a Network<'a>,
    pub fleet: &'a Fleet,
    pub pricing: Pricing<'a>,
    planner: Planner<'a>,
    /// Whether the objective is the length of the arcs.
    pub by_distance: bool,
    /// Whether only the engine knows all the rules of a route.
    needs_engine: bool,
    /// Steps not yet reported to a meter.
    pub steps: usize,
}

impl<'a> Trips<'a> {
    pub fn new(network: &'a Network<'a>, fleet: &'a Fleet) -> Self {
        let pricing = Pricing::new(network, network.problem.battery.as_ref(), true);
        let by_distance = network.options.objective == Objective::Distance;
        let (planner, needs_engine) = (
            Planner::new(network),
            day::applies(network.problem, network.options)
                || network.problem.battery.as_ref().is_some_and(|it| it.load.is_some()),
        );
        Self { network, fleet, pricing, planner, by_distance, needs_engine, steps: 0 }
    }

    /// The customers in this order, with no charging. It need not be feasible.
    pub fn bare(&mut self, order: &[Node]) -> Trip {
        let problem = self.network.problem;
        self.of([&problem.depot]
            .into_iter()
            .chain(order)
            .chain([&problem.end])
            .map(|&node| Call::plain(node)))
    }

    pub fn visiting(&mut self, visits: &[Visit]) -> Trip {
        self.of([Call::plain(self.network.problem.depot)]
            .into_iter()
            .chain(visits.iter().map(Call::from)))
    }

    fn of(&mut self, calls: impl Iterator<Item = Call>) -> Trip {
        let mut trip = Trip { calls: calls.collect(), ..Trip::default() };
        self.steps += 150;
        self.summarise(&mut trip);
        trip
    }

    /// Brings a trip up to date with its calls.
    pub fn summarise(&mut self, trip: &mut Trip) {
        let (pricing, last) = (&self.pricing, trip.calls.len() - 1);
        trip.prefixes.resize(last + 1, Segment::default());
        trip.suffixes.resize(last + 1, Segment::default());
        (trip.prefixes[0], trip.suffixes[last]) =
            (pricing.start(&trip.calls[0]), pricing.end(&trip.calls[last]));
        for (ahead, back) in (1..=last).zip((0..last).rev()) {
            trip.prefixes[ahead] =
                pricing.merge(&trip.prefixes[ahead - 1], &pricing.single(&trip.calls[ahead]));
            trip.suffixes[back] =
                pricing.merge(&pricing.single(&trip.calls[back]), &trip.suffixes[back + 1]);
        }
        trip.gaps.clear();
        trip.gaps.extend(
            trip.calls
                .windows(2)
                .map(|pair| pricing.length(pair[0].node as Node, pair[1].node as Node)),
        );
        let customers = || {
            trip.calls[1..last].iter().filter(|call| !call.is_station).map(|call| call.node as Node)
        };
        (trip.load, trip.customers) =
            (self.network.problem.demand_of(customers()), customers().count());
        self.steps += 25 * last;
        trip.cost = match self.by_distance {
            true => trip.suffixes[0].length,
            false => self.drive(&trip.calls).unwrap_or(f64::INFINITY),
        };
    }

    /// The best trip that serves `order`, if it is feasible and costs no more than `cutoff`.
    pub fn plan(&mut self, order: &[Node], cutoff: f64, meter: &mut Meter) -> Option<Trip> {
        if self.network.problem.demand_of(order.iter().copied()) > self.fleet.capacity + SLACK {
            return None;
        }
        if self.network.problem.battery.is_none() {
            let trip = self.bare(order);
            return (trip.cost <= cutoff && self.can_drive(&trip.calls)).then_some(trip);
        }
        let longest = if self.by_distance { self.fleet.max_length + SLACK } else { f64::INFINITY };
        let tour = self.planner.plan(order, cutoff.min(longest), meter)?;
        Some(self.visiting(&tour.visits))
    }

    /// Improves the order and the charging of `trip` by Balas–Simonetti passes.
    pub fn reorder(&mut self, trip: &mut Trip, width: usize, meter: &mut Meter) {
        let guide = Guide::blind(self.network);
        while !trip.is_empty()
            && let cutoff = self.network.improving_on(trip.cost)
            && let Some(tour) = self.planner.around(
                &trip.order(),
                |at| at + REORDER_K,
                &guide,
                cutoff,
                width,
                meter,
            )
        {
            *trip = self.visiting(&tour.visits);
        }
    }

    pub fn can_drive(&mut self, calls: &[Call]) -> bool {
        self.drive(calls).is_some()
    }

    /// The cost of the calls, if they keep every rule but the capacity and the precedences.
    pub fn drive(&mut self, calls: &[Call]) -> Option<f64> {
        if let Some(most) = self.network.options.max_stations_between
            && calls.split(|call| !call.is_station).any(|stations| stations.len() > most)
        {
            return None;
        }
        let cost = match self.needs_engine {
            true => self.planner.cost_of(&visits(calls).collect::<Vec<_>>(), &mut self.steps)?,
            false => self.plain_length(calls)?,
        };
        (!self.by_distance || cost <= self.fleet.max_length + SLACK).then_some(cost)
    }

    /// With partial recharge it tries only the least amounts, so it may refuse calls that the
    /// planner accepts.
    fn plain_length(&mut self, calls: &[Call]) -> Option<f64> {
        let (problem, options) = (self.network.problem, self.network.options);
        let (mut time, mut length) = (problem.early[problem.depot], 0.0);
        let mut level = problem.battery.as_ref().map_or(0.0, |battery| battery.initial);
        for position in 1..calls.len() {
            self.steps += 7;
            let (from, call) = (calls[position - 1].node as Node, calls[position]);
            let node = call.node as Node;
            let leg = problem.leg(from, node)?;
            let mut charging = 0.0;
            if let Some(battery) = &problem.battery {
                level =
                    (level - battery.energy(from, node, leg.distance, 0.0)).min(battery.capacity);
                if level < battery.reserve - SLACK {
                    return None;
                }
                if let Some(charger) = problem.charger(node).filter(|_| call.charges) {
                    let target = match options.recharge {
                        Recharge::Full => battery.limit,
                        Recharge::Partial => {
                            self.need(battery, &calls[position..]).min(battery.limit)
                        }
                    }
                    .max(level);
                    (charging, level) =
                        (battery.stop_time + charger.duration(level, target), target);
                }
            }
            let (before, after) = if call.is_station { (0.0, charging) } else { (charging, 0.0) };
            let start = (time + leg.time + before).max(problem.early[node]);
            if start > problem.late[node] + SLACK {
                return None;
            }
            (time, length) = (start + after + problem.service[node], length + leg.distance);
        }
        Some(length)
    }

    /// The level that takes the vehicle from the first of `calls` to the next charge.
    fn need(&self, battery: &Battery, calls: &[Call]) -> f64 {
        let (mut used, mut most) = (0.0, 0.0f64);
        for pair in calls.windows(2) {
            let (from, to) = (pair[0].node as Node, pair[1].node as Node);
            used += battery.energy(from, to, self.pricing.length(from, to), 0.0);
            most = most.max(used);
            if pair[1].charges {
                break;
            }
        }
        battery.reserve + most
    }

    /// Offers the trips as a solution, if they serve all who must be with few enough vehicles.
    pub fn offer(&mut self, trips: &[Trip], incumbent: &Incumbent, meter: &mut Meter) {
        let (problem, mut used) = (self.network.problem, Vec::new());
        used.extend(trips.iter().filter(|trip| !trip.is_empty()));
        // A plan that serves nobody still has a route.
        let idle = (used.is_empty() && !problem.prizes.is_empty())
            .then(|| self.plan(&[], f64::INFINITY, meter))
            .flatten();
        used.extend(&idle);
        let visits: Vec<Visit> = used.iter().flat_map(|trip| visits(&trip.calls)).collect();
        let missed = problem.prizes_of(&problem.left_out(visits.iter().map(|visit| visit.node)));
        if missed.is_finite() && (1..=self.fleet.vehicles).contains(&used.len()) {
            let cost = used.iter().map(|trip| trip.cost).sum::<f64>() + missed;
            incumbent.offer(Tour { cost, visits });
        }
    }
}

/// The calls after the depot.
fn visits(calls: &[Call]) -> impl Iterator<Item = Visit> {
    calls.iter().enumerate().skip(1).map(|(index, call)| {
        let kind = if call.is_station { Kind::Station } else { Kind::Customer };
        let kind = if index + 1 == calls.len() { Kind::End } else { kind };
        Visit { node: call.node as Node, kind, charges: call.charges }
    })
}
