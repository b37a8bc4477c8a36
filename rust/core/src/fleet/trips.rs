//! Builds trips for each kind of vehicle, tests them against every rule, and gives them their value.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use super::trip::{Call, Plan, Trip};
use crate::bound::Guide;
use crate::control::Meter;
use crate::engine::Planner;
use crate::incumbent::Incumbent;
use crate::network::Network;
use crate::rules::Kind;
use crate::schedule::{Tour, Visit};
use crate::{Fleet, Node, Objective, Problem, SLACK, Vehicle};

/// How far a customer may move when the engine reorders a trip.
const REORDER_K: usize = 8;
/// A brief plan tries this many stations between two customers.
const TRIED_STATIONS: usize = 4;
/// Against tardiness and makespan, driving only breaks ties.
pub const TIE_BREAK: f64 = 0.05;
/// The sum of this power of the routes' lengths in time stands in for the longest of them.
const MAKESPAN_POWER: i32 = 8;
/// No change of stations is likely to save more than the rest of a trip's time for charging.
const LASTING_CHARGE: f64 = 0.8;
/// The memory of planned orders starts afresh at this size, and a smaller one if memory is short.
const MOST_REMEMBERED_BYTES: usize = 64 << 20;

/// For keys that are hashes already.
#[derive(Default)]
pub struct Unhashed(u64);

impl Hasher for Unhashed {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| mix(hash, byte.into()));
    }

    fn write_u64(&mut self, hash: u64) {
        self.0 = hash;
    }
}

pub type ByHash<T> = HashMap<u64, T, BuildHasherDefault<Unhashed>>;

#[inline(always)]
pub fn mix(hash: u64, word: usize) -> u64 {
    let mixed = (hash ^ (word as u64 + 1)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9).rotate_left(27)
}

pub struct Trips<'a> {
    /// By problem of the fleet.
    pub networks: &'a [Network<'a>],
    pub fleet: &'a Fleet,
    pub objective: Objective,
    planners: Vec<Planner<'a>>,
    /// By problem: whether a trip's sums know all its rules.
    is_plain: Vec<bool>,
    /// Under makespan: when the first vehicle may leave, and about how long the day is.
    pub day: (f64, f64),
    /// By problem and order: the best visits known, or none if there seem to be none.
    planned: ByHash<(f64, Box<[Visit]>)>,
    planned_bytes: usize,
    visits: Vec<Visit>,
    /// Steps not yet reported to a meter.
    pub steps: usize,
}

impl<'a> Trips<'a> {
    pub fn new(networks: &'a [Network<'a>], fleet: &'a Fleet) -> Self {
        let options = networks[0].options;
        let is_plain = |it: &Network| {
            let Problem { battery, day, .. } = it.problem;
            matches!(options.objective, Objective::Distance | Objective::Duration)
                && battery.is_none()
                && day.windows.is_empty()
                && day.breaks.is_empty()
        };
        let opens = networks
            .iter()
            .map(|it| it.problem.early[it.problem.depot])
            .fold(f64::INFINITY, f64::min);
        let problem = networks[0].problem;
        let alone = |&it: &Node| {
            problem.early[it].max(opens + problem.travel_time(problem.depot, it)) - opens
                + problem.service[it]
        };
        let length =
            problem.customers.iter().map(alone).filter(|it| it.is_finite()).fold(1.0, f64::max);
        Self {
            networks,
            fleet,
            objective: options.objective,
            planners: networks.iter().map(Planner::new).collect(),
            is_plain: networks.iter().map(is_plain).collect(),
            day: (opens, 2.0 * length),
            planned: ByHash::default(),
            planned_bytes: 0,
            visits: Vec::new(),
            steps: 0,
        }
    }

    /// For all that the kinds have in common.
    #[inline(always)]
    pub fn problem(&self) -> &'a Problem {
        self.networks[0].problem
    }

    #[inline(always)]
    pub fn vehicle(&self, kind: usize) -> &'a Vehicle {
        &self.fleet.kinds[kind]
    }

    #[inline(always)]
    pub fn network(&self, kind: usize) -> &'a Network<'a> {
        &self.networks[self.vehicle(kind).problem]
    }

    #[inline(always)]
    pub fn is_plain(&self, kind: usize) -> bool {
        self.is_plain[self.vehicle(kind).problem]
    }

    /// What the search counts for a trip of this kind, with its own value and its time of driving.
    #[inline(always)]
    pub fn value(&self, kind: usize, own: f64, driving: f64) -> f64 {
        match self.objective {
            Objective::Distance => self.vehicle(kind).cost(own),
            Objective::Duration => own,
            Objective::Tardiness => own + TIE_BREAK * driving,
            Objective::Makespan => {
                let (opens, length) = self.day;
                length * ((own - opens) / length).powi(MAKESPAN_POWER) / f64::from(MAKESPAN_POWER)
                    + TIE_BREAK * driving
            }
        }
    }

    /// Brings a trip's sums up to date with its calls. Tells whether it keeps every rule but the
    /// capacity and the precedences.
    pub fn update(&mut self, trip: &mut Trip) -> bool {
        self.update_knowing(trip, None)
    }

    /// Like `update`, where the trip's own value may be known.
    pub fn update_knowing(&mut self, trip: &mut Trip, own: Option<f64>) -> bool {
        self.steps += 10 + 9 * trip.calls.len();
        let fits = trip.summarise(self.network(trip.kind));
        let own = match own {
            Some(own) => Some(own),
            None if !fits => None,
            None if self.is_plain(trip.kind) => {
                let own = if self.objective == Objective::Distance {
                    trip.sums.length
                } else {
                    trip.duration()
                };
                (trip.sums.length <= self.fleet.max_length + SLACK).then_some(own)
            }
            None => self.drive(trip.kind, trip.visits()),
        };
        trip.sums.own = own.unwrap_or(f64::INFINITY);
        trip.sums.value = self.value(trip.kind, trip.sums.own, trip.sums.driving);
        if self.objective == Objective::Duration
            && own.is_some()
            && trip.sums.charges > 0
            && self.problem().day.breaks.is_empty()
            && trip.waiting() == 0.0
        {
            trip.sums.spare -= LASTING_CHARGE * (trip.sums.own - trip.duration());
        }
        own.is_some()
    }

    /// The own value of exactly these visits, if they keep the rules.
    pub fn drive(&mut self, kind: usize, visits: impl Iterator<Item = Visit>) -> Option<f64> {
        self.visits.clear();
        self.visits.extend(visits);
        if let Some(most) = self.networks[0].options.max_stations_between
            && self
                .visits
                .split(|it| it.kind != Kind::Station)
                .any(|stations| stations.len() > most)
        {
            return None;
        }
        let own =
            self.planners[self.fleet.kinds[kind].problem].cost_of(&self.visits, &mut self.steps)?;
        (own <= self.longest()).then_some(own)
    }

    /// The limit on a trip's own value. The engine keeps that on length under other objectives.
    pub fn longest(&self) -> f64 {
        if self.objective == Objective::Distance {
            self.fleet.max_length + SLACK
        } else {
            f64::INFINITY
        }
    }

    /// The trip with these visits, which are known to keep the rules.
    pub fn visiting(
        &mut self,
        kind: usize,
        visits: impl IntoIterator<Item = Visit>,
        own: Option<f64>,
    ) -> Option<Trip> {
        let mut trip = Trip { kind, ..Trip::default() };
        trip.load(self.network(kind).problem.depot, visits);
        self.steps += 50;
        self.update_knowing(&mut trip, own).then_some(trip)
    }

    /// The best trip that serves `order`, if there is one. It must be within the capacity.
    pub fn plan(&mut self, kind: usize, order: &[Node], meter: &mut Meter) -> Option<Trip> {
        self.plan_with(kind, order, false, meter)
    }

    /// Like `plan`. If it `is_brief`, it tries only the likeliest stations.
    pub fn plan_with(
        &mut self,
        kind: usize,
        order: &[Node],
        is_brief: bool,
        meter: &mut Meter,
    ) -> Option<Trip> {
        let problem = self.network(kind).problem;
        if !self.vehicle(kind).carries(problem.demand_of(order.iter().copied())) {
            return None;
        } else if problem.battery.is_none() {
            let calls = order
                .iter()
                .map(|&it| Call::new(it, Kind::Customer))
                .chain([Call::new(problem.end, Kind::End)]);
            return self.visiting(kind, calls.map(|call| call.visit()), None);
        }
        // What a brief plan has not found, a full one still may.
        let key = self.key(kind, order.iter().copied()) ^ u64::from(!is_brief);
        if !self.planned.contains_key(&key) {
            let (longest, planner) =
                (self.longest(), &mut self.planners[self.fleet.kinds[kind].problem]);
            let tour = match is_brief {
                true => planner.plan_among(order, longest, TRIED_STATIONS, meter),
                false => planner.plan(order, longest, meter),
            };
            let best =
                tour.map_or((f64::INFINITY, Box::default()), |it| (it.cost, it.visits.into()));
            self.remember(key, best, meter);
        }
        let (own, visits) = self.planned.get(&key).filter(|it| it.0.is_finite())?.clone();
        self.visiting(kind, visits, Some(own))
    }

    /// Gives a trip the best charging for its order, if that is remembered or if it `may_search`.
    pub fn replan(&mut self, trip: &mut Trip, may_search: bool, meter: &mut Meter) {
        let (network, key) = (self.network(trip.kind), self.key(trip.kind, trip.customers()));
        if may_search && !self.planned.contains_key(&key) {
            let (order, cutoff): (Vec<Node>, _) =
                (trip.customers().collect(), network.improving_on(trip.sums.own));
            let tour = self.planners[self.fleet.kinds[trip.kind].problem].plan_among(
                &order,
                cutoff,
                TRIED_STATIONS,
                meter,
            );
            let best = tour.map_or_else(
                || (trip.sums.own, trip.visits().collect()),
                |it| (it.cost, it.visits.into()),
            );
            self.remember(key, best, meter);
        }
        if let Some((own, visits)) = self.planned.get(&key).filter(|it| it.0 < trip.sums.own) {
            trip.load(network.problem.depot, visits.iter().copied());
            self.update_knowing(trip, Some(*own));
        }
    }

    /// Two orders that shared a key would give a trip through the wrong customers, which the final
    /// replay refuses. With 64 bits that is far less likely than a fault of the machine.
    fn key(&mut self, kind: usize, order: impl Iterator<Item = Node>) -> u64 {
        self.steps += 80;
        order.fold(mix(0, self.vehicle(kind).problem), mix)
    }

    fn remember(&mut self, key: u64, best: (f64, Box<[Visit]>), meter: &Meter) {
        let control = meter.control;
        if self.planned_bytes
            > MOST_REMEMBERED_BYTES.min(control.memory.for_buffers() / control.limits.threads)
        {
            (self.planned, self.planned_bytes) = Default::default();
        }
        // A search that was stopped has not seen every way.
        if best.0.is_finite() || !meter.stopped() {
            self.planned_bytes += 80 + size_of_val(&*best.1);
            self.planned.insert(key, best);
        }
    }

    /// Improves the order and the charging of `trip` by Balas–Simonetti passes.
    pub fn reorder(&mut self, trip: &mut Trip, width: usize, meter: &mut Meter) {
        let (network, problem) = (self.network(trip.kind), self.vehicle(trip.kind).problem);
        let mut guide = Guide::blind(network);
        while trip.sums.customers > 1
            && let (order, cutoff) =
                (trip.customers().collect::<Vec<_>>(), network.improving_on(trip.sums.own))
            && let () = guide.among(network, &order, meter)
            && let Some(tour) = self.planners[problem].around(
                &order,
                |at| at + REORDER_K,
                &guide,
                cutoff,
                width,
                meter,
            )
        {
            trip.load(network.problem.depot, tour.visits);
            self.update_knowing(trip, Some(tour.cost));
        }
    }

    /// The objective value, with the prizes of the absent.
    pub fn cost(&self, plan: &Plan) -> f64 {
        let routes = match self.objective {
            Objective::Distance | Objective::Duration => plan.value(),
            Objective::Tardiness => plan.used().map(|trip| trip.sums.own).sum(),
            Objective::Makespan => plan.used().map(|trip| trip.sums.own).fold(0.0, f64::max),
        };
        routes + self.problem().prizes_of(&plan.absent)
    }

    /// Offers the plan as a solution, if it serves all who must be with few enough vehicles.
    pub fn offer(&mut self, plan: &Plan, incumbent: &Incumbent, meter: &mut Meter) {
        let (mut cost, mut used) = (self.cost(plan), plan.used().collect::<Vec<_>>());
        // A plan that serves nobody still has a route.
        let kinds = if used.is_empty() && cost.is_finite() { self.fleet.kinds.len() } else { 0 };
        let idle = (0..kinds)
            .filter_map(|kind| self.plan(kind, &[], meter))
            .min_by(|a, b| a.sums.value.total_cmp(&b.sums.value));
        cost += idle.as_ref().map_or(0.0, |trip| self.vehicle(trip.kind).cost(trip.sums.own));
        used.extend(&idle);
        if cost.is_finite()
            && (1..=self.fleet.vehicles).contains(&used.len())
            && incumbent.would_take(cost, used.len())
        {
            let (visits, kinds) = (
                used.iter().flat_map(|it| it.visits()).collect(),
                used.iter().map(|it| it.kind).collect(),
            );
            incumbent.offer(Tour { cost, visits, kinds });
        }
    }

    pub fn plan_of(&mut self, tour: &Tour) -> Plan {
        let trips = tour.routes().enumerate().filter_map(|(index, visits)| {
            self.visiting(tour.kind(index), visits.iter().copied(), None)
        });
        let trips = trips.collect();
        Plan::of(trips, self.problem())
    }
}
