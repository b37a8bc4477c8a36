//! The anytime search for fleets: eliminate routes, then anneal the distance.

use super::recreate::{Plan, Recreator};
use super::trip::{Trip, Trips};
use crate::control::{MICROSECOND, Meter};
use crate::incumbent::Incumbent;
use crate::network::Network;
use crate::{Fleet, Node, Problem};

/// Temperatures at the start and end of a cooling, in mean arc lengths.
const HOT: f64 = 3.0;
const COLD: f64 = 0.05;
/// The price of leaving a customer out for a while, in mean arc lengths.
const ABSENCE: f64 = 10.0;
/// The share of a cooling that goes to eliminating routes, when fewer are better.
const ELIMINATION: f64 = 0.4;
/// While eliminating, a plan that leaves out the same customers may be this much longer.
const DRIFT: f64 = 1.01;
/// At this share of a cooling, all threads continue from the best solution.
const REGROUP: f64 = 0.7;
/// What exact charging stops may be hoped to gain, in mean arc lengths.
const PLANNING_GAIN: f64 = 0.5;
/// The exact planner may take one part in this many of the effort.
const PLANNING_SHARE: u64 = 3;
/// Labels per layer when the engine reorders the routes of the best solution.
const REORDER_WIDTH: usize = 400;
/// A cooling takes the whole limit, but no longer than this for each customer.
const SECONDS_PER_CUSTOMER: f64 = 0.5;

/// Tells how much of a cooling has passed: by steps if they limit it, and otherwise by the clock.
enum Pace {
    Steps { from: u64, length: u64 },
    Seconds { from: f64, length: f64 },
}

impl Pace {
    fn new(steps: Option<u64>, customers: usize, meter: &Meter) -> Self {
        let (limits, longest) = (meter.control.limits, SECONDS_PER_CUSTOMER * customers as f64);
        let share = |work: u64| {
            work.saturating_sub(meter.control.work()).min((1e6 * longest) as u64) * MICROSECOND
                / limits.threads as u64
        };
        match steps.or(limits.work.map(share)) {
            Some(length) => Self::Steps { from: meter.steps(), length: length.max(1) },
            None => {
                let from = meter.control.seconds();
                Self::Seconds {
                    from,
                    length: (0.98 * (limits.seconds - from)).clamp(1e-3, longest.max(1e-3)),
                }
            }
        }
    }

    fn passed(&self, meter: &Meter) -> f64 {
        match *self {
            _ if meter.stopped() => 1.0,
            Self::Steps { from, length } => (meter.steps() - from) as f64 / length as f64,
            Self::Seconds { from, length } => (meter.control.seconds() - from) / length,
        }
    }
}

pub struct FleetSearch<'a> {
    recreator: Recreator<'a>,
    current: Plan,
    /// Equal to `current` between iterations.
    candidate: Plan,
    /// Steps that the planner may spend.
    credit: i64,
}

impl<'a> FleetSearch<'a> {
    /// Without trips to `start` from, it inserts the customers one by one.
    pub fn new(
        network: &'a Network<'a>,
        fleet: &'a Fleet,
        start: &[Trip],
        seed: u64,
        meter: &mut Meter,
    ) -> Self {
        let recreator = Recreator::new(Trips::new(network, fleet), seed, meter);
        let current = Plan::of(start.to_vec(), network.problem);
        Self { recreator, candidate: current.clone(), current, credit: 0 }
    }

    pub fn run(&mut self, incumbent: &Incumbent, meter: &mut Meter) {
        while !meter.spend(100) {
            self.cool(incumbent, None, meter);
        }
    }

    /// One cooling of `steps`, or of what the limits leave.
    pub fn cool(&mut self, incumbent: &Incumbent, steps: Option<u64>, meter: &mut Meter) {
        let (problem, fleet) = (self.recreator.trips.network.problem, self.recreator.trips.fleet);
        if problem.customers.is_empty() {
            return;
        }
        if self.current.trips.is_empty() {
            self.recreator.recreate(&mut self.current, fleet.vehicles, meter);
            self.recreator.trips.offer(&self.current.trips, incumbent, meter);
            self.candidate.clone_from(&self.current);
        }
        let pace = Pace::new(steps, problem.customers.len(), meter);
        self.eliminate(incumbent, &pace, meter);
        let start = pace.passed(meter);
        self.adopt_best(incumbent, fleet.fewest);
        let mut vehicles =
            if fleet.fewest { self.current.vehicles().max(1) } else { fleet.vehicles };
        let arcs = problem.customers.len() - self.current.absent.len() + self.current.vehicles();
        let mean_arc =
            Some(self.current.cost() / arcs as f64).filter(|it| it.is_normal()).unwrap_or(1.0);
        let worth = worth(problem);
        let cost = |plan: &Plan| {
            plan.cost() + ABSENCE * mean_arc * plan.absent.iter().map(|&it| worth(it)).sum::<f64>()
        };
        let (mut best, mut regrouped) = (f64::INFINITY, false);
        while let passed = pace.passed(meter)
            && passed < 1.0
        {
            let cooled = (passed - start) / (1.0 - start);
            if cooled > REGROUP && !std::mem::replace(&mut regrouped, true) {
                self.adopt_best(incumbent, false);
                vehicles = if fleet.fewest { self.current.vehicles().max(1) } else { vehicles };
            }
            let temperature = mean_arc * HOT * (COLD / HOT).powf(cooled);
            let acceptable = cost(&self.current)
                - temperature * self.recreator.random.f64().max(f64::MIN_POSITIVE).ln();
            self.propose(vehicles, meter);
            if cost(&self.candidate) < acceptable + PLANNING_GAIN * mean_arc {
                self.replan(meter);
            }
            let fewer = fleet.fewest
                && self.candidate.absent.is_empty()
                && self.candidate.vehicles() < vehicles;
            self.conclude(fewer || cost(&self.candidate) <= acceptable);
            if fewer {
                (vehicles, best) = (self.current.vehicles(), f64::INFINITY);
            }
            if let value = self.current.cost() + problem.prizes_of(&self.current.absent)
                && value < best
            {
                best = value;
                self.recreator.trips.offer(&self.current.trips, incumbent, meter);
            }
        }
        self.adopt_best(incumbent, false);
        self.current
            .trips
            .iter_mut()
            .for_each(|trip| self.recreator.trips.reorder(trip, REORDER_WIDTH, meter));
        self.recreator.trips.offer(&self.current.trips, incumbent, meter);
        self.candidate.clone_from(&self.current);
    }

    /// Dissolves one route after another, and shuffles customers until the rest serve everyone.
    /// A customer's weight grows while it is left out, so the hard ones get their turn.
    fn eliminate(&mut self, incumbent: &Incumbent, pace: &Pace, meter: &mut Meter) {
        let (problem, fleet) = (self.recreator.trips.network.problem, self.recreator.trips.fleet);
        let enough = if fleet.fewest { fleet.least_vehicles(problem) } else { fleet.vehicles };
        let mut absences = vec![0u64; problem.size()];
        let mut vehicles = fleet.vehicles;
        while let passed = pace.passed(meter)
            && passed < 1.0
        {
            if problem.prizes_of(&self.current.absent).is_finite() {
                self.recreator.trips.offer(&self.current.trips, incumbent, meter);
            }
            match incumbent.vehicles() {
                Some(known) if known <= enough || passed > ELIMINATION => return,
                Some(known) => vehicles = known - 1,
                None => {}
            }
            while self.current.vehicles() > vehicles {
                let used =
                    self.current.trips.iter().enumerate().filter(|(_, trip)| !trip.is_empty());
                let weight =
                    |trip: &Trip| trip.order().iter().map(|&node| 1 + absences[node]).sum::<u64>();
                let Some((lightest, _)) = used.min_by_key(|(_, trip)| weight(trip)) else { break };
                self.recreator.dissolve(&mut self.current, lightest);
                self.candidate.clone_from(&self.current);
            }
            self.propose(vehicles, meter);
            let weight = |absent: &[Node]| absent.iter().map(|&node| absences[node]).sum::<u64>();
            let required = |plan: &Plan| -> Vec<Node> {
                plan.absent
                    .iter()
                    .copied()
                    .filter(|&node| problem.prize(node).is_infinite())
                    .collect()
            };
            let (old, new) = (&required(&self.current), &required(&self.candidate));
            let accepts = new.len() < old.len()
                || weight(new) < weight(old)
                || (weight(new) == weight(old)
                    && self.candidate.cost() < self.current.cost() * DRIFT);
            new.iter().for_each(|&node| absences[node] += 1);
            if accepts {
                self.replan(meter);
            }
            self.conclude(accepts);
        }
    }

    fn propose(&mut self, vehicles: usize, meter: &mut Meter) {
        let started = meter.steps();
        self.recreator.ruin(&mut self.candidate);
        self.recreator.recreate(&mut self.candidate, vehicles, meter);
        meter.spend(500);
        self.credit += ((meter.steps() - started) / PLANNING_SHARE) as i64;
    }

    /// Gives the changed trips their best charging stops, as far as the planner's share allows.
    fn replan(&mut self, meter: &mut Meter) {
        for &index in &self.recreator.touched {
            let (trips, trip) = (&mut self.recreator.trips, &mut self.candidate.trips[index]);
            let unchanged =
                self.current.trips.get(index).is_some_and(|old| old.cost() == trip.cost());
            if self.credit > 0 && !unchanged && trip.calls.iter().any(|call| call.charges) {
                let (started, cutoff) = (meter.steps(), trips.network.improving_on(trip.cost()));
                if let Some(shorter) = trips.plan(&trip.order(), cutoff, meter) {
                    *trip = shorter;
                }
                self.credit -= (meter.steps() - started) as i64;
            }
        }
    }

    /// Makes `current` and `candidate` equal again.
    fn conclude(&mut self, accepts: bool) {
        let Self { current, candidate, recreator, .. } = self;
        current.trips.resize_with(candidate.trips.len(), Trip::default);
        let (from, to) = if accepts { (candidate, current) } else { (current, candidate) };
        recreator.touched.iter().for_each(|&index| to.trips[index].clone_from(&from.trips[index]));
        to.absent.clone_from(&from.absent);
    }

    /// Continues from the best solution of all threads; with `only_if_needed`, only when the
    /// present one is incomplete.
    fn adopt_best(&mut self, incumbent: &Incumbent, only_if_needed: bool) {
        let Some(tour) =
            incumbent.tour().filter(|_| !only_if_needed || !self.current.absent.is_empty())
        else {
            return;
        };
        let trips = tour.routes().map(|visits| self.recreator.trips.visiting(visits)).collect();
        self.current = Plan::of(trips, self.recreator.trips.network.problem);
        self.candidate.clone_from(&self.current);
    }
}

/// What a customer's absence counts for in the annealing, in mean prizes.
fn worth(problem: &Problem) -> impl Fn(Node) -> f64 {
    let prizes = || problem.prizes.iter().copied().filter(|prize| prize.is_normal());
    let (mean, most) =
        (prizes().sum::<f64>() / prizes().count() as f64, prizes().fold(0.0, f64::max));
    move |node| {
        if most > 0.0 {
            problem.prize(node).min(4.0 * most) / mean
        } else {
            problem.prize(node).min(1.0)
        }
    }
}
