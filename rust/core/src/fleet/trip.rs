//! One vehicle's route, and the tests that keep it feasible.

use crate::bound::Guide;
use crate::control::Meter;
use crate::engine::Planner;
use crate::incumbent::Incumbent;
use crate::local::{Call, Pricing, Segment};
use crate::network::Network;
use crate::rules::Kind;
use crate::schedule::{Tour, Visit};
use crate::{Battery, Fleet, Node, Recharge, SLACK};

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
        (self.load, self.customers) = (other.load, other.customers);
    }
}

impl Trip {
    pub fn is_empty(&self) -> bool {
        self.customers == 0
    }

    /// An unused vehicle drives nowhere.
    pub fn length(&self) -> f64 {
        if self.is_empty() { 0.0 } else { self.suffixes[0].length }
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
    /// Steps not yet reported to a meter.
    pub steps: usize,
}

impl<'a> Trips<'a> {
    pub fn new(network: &'a Network<'a>, fleet: &'a Fleet) -> Self {
        let pricing = Pricing::new(network, network.problem.battery.as_ref(), true);
        Self { network, fleet, pricing, planner: Planner::new(network), steps: 0 }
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
    }

    /// The shortest trip that serves `order`, if it is feasible and no longer than `cutoff`.
    pub fn plan(&mut self, order: &[Node], cutoff: f64, meter: &mut Meter) -> Option<Trip> {
        if self.network.problem.demand_of(order.iter().copied()) > self.fleet.capacity + SLACK {
            return None;
        }
        if self.network.problem.battery.is_none() {
            let trip = self.bare(order);
            return (trip.length() <= cutoff && self.can_drive(&trip.calls)).then_some(trip);
        }
        let tour = self.planner.plan(order, cutoff.min(self.fleet.max_length + SLACK), meter)?;
        Some(self.visiting(&tour.visits))
    }

    /// Improves the order and the charging of `trip` by Balas–Simonetti passes.
    pub fn reorder(&mut self, trip: &mut Trip, width: usize, meter: &mut Meter) {
        let guide = Guide::blind(self.network);
        while !trip.is_empty()
            && let cutoff = self.network.improving_on(trip.length())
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

    /// Whether the calls keep every rule but the capacity. With partial recharge it tries only
    /// the least amounts, so it may refuse calls that the planner accepts.
    pub fn can_drive(&mut self, calls: &[Call]) -> bool {
        let (problem, options) = (self.network.problem, self.network.options);
        let (mut time, mut length, mut in_a_row) = (problem.early[problem.depot], 0.0, 0);
        let mut level = problem.battery.as_ref().map_or(0.0, |battery| battery.initial);
        for position in 1..calls.len() {
            self.steps += 7;
            let (from, call) = (calls[position - 1].node as Node, calls[position]);
            let node = call.node as Node;
            let Some(leg) = problem.leg(from, node) else { return false };
            let mut charging = 0.0;
            if let Some(battery) = &problem.battery {
                level =
                    (level - battery.energy(from, node, leg.distance, 0.0)).min(battery.capacity);
                in_a_row = if call.is_station { in_a_row + 1 } else { 0 };
                if level < battery.reserve - SLACK
                    || options.max_stations_between.is_some_and(|most| in_a_row > most)
                {
                    return false;
                }
                if let Some(charger) = problem.charger(node).filter(|_| call.charges) {
                    let target = match options.recharge {
                        Recharge::Full => battery.capacity,
                        Recharge::Partial => {
                            self.need(battery, &calls[position..]).clamp(level, battery.capacity)
                        }
                    };
                    (charging, level) =
                        (battery.stop_time + charger.duration(level, target), target);
                }
            }
            let (before, after) = if call.is_station { (0.0, charging) } else { (charging, 0.0) };
            let start = (time + leg.time + before).max(problem.early[node]);
            if start > problem.late[node] + SLACK {
                return false;
            }
            (time, length) = (start + after + problem.service[node], length + leg.distance);
        }
        length <= self.fleet.max_length + SLACK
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

    /// Offers the trips as a solution, if they serve everyone with few enough vehicles.
    pub fn offer(&self, trips: &[Trip], incumbent: &Incumbent) {
        let used = || trips.iter().filter(|trip| !trip.is_empty());
        let served: usize = used().map(|trip| trip.customers).sum();
        if served < self.network.problem.customers.len() || used().count() > self.fleet.vehicles {
            return;
        }
        let mut visits = Vec::new();
        for trip in used() {
            visits.extend(trip.calls[1..].iter().enumerate().map(|(index, call)| {
                let kind = if call.is_station { Kind::Station } else { Kind::Customer };
                Visit {
                    node: call.node as Node,
                    kind: if index + 2 == trip.calls.len() { Kind::End } else { kind },
                    charges: call.charges,
                }
            }));
        }
        incumbent.offer(Tour { cost: used().map(Trip::length).sum(), visits });
    }
}
