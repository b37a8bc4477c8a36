//! Ruin and recreate on one plan: to fit everyone into fewer vehicles, and to anneal its value.

use super::absence::Absence;
use super::change::Change;
use super::insert::Inserter;
use super::pace::Pace;
use super::pool::Pool;
use super::ruin::Ruin;
use super::trip::{Plan, Trip};
use super::trips::Trips;
use crate::Objective;
use crate::control::Meter;

/// The temperature at the end of a cooling, in mean arcs.
pub const COLD: f64 = 0.06;
/// What other vehicles for the changed trips may be hoped to gain beside a fixed cost, in mean arcs.
const VEHICLE_GAIN: f64 = 10.0;
/// While fitting everyone in, a plan that leaves out the same customers may be this much dearer.
const DRIFT: f64 = 1.01;
/// What better charging may be hoped to gain, in mean arcs.
const PLANNING_GAIN: f64 = 1.0;
/// The planner may take this share of the other effort.
const PLANNING_SHARE: f64 = 0.7;
/// The trips of a plan join the pool if it is within this many mean arcs of the best.
const POOLED: f64 = 3.0;
/// The pace is looked at every so many iterations.
const ITERATIONS_PER_LOOK: usize = 16;

pub struct Search<'a> {
    /// Its plan equals `current` between iterations.
    pub change: Change<'a>,
    pub current: Plan,
    pub pool: Option<Pool>,
    ruin: Ruin,
    inserter: Inserter,
    /// Steps that the planner may spend.
    credit: i64,
}

/// The mean value of an arc, without what no order avoids, and its mean length.
#[derive(Clone, Copy)]
pub struct Arc {
    pub value: f64,
    pub length: f64,
}

impl Arc {
    pub fn of(plan: &Plan, trips: &Trips) -> Self {
        let value = |trip: &Trip| match trips.objective {
            Objective::Distance => trips.vehicle(trip.kind).distance_cost * trip.sums.length,
            Objective::Duration => trip.sums.driving,
            Objective::Makespan | Objective::Tardiness => 0.3 * trip.sums.driving,
        };
        let arcs: usize = plan.used().map(|trip| trip.sums.customers + 1).sum();
        let mean = |sum: f64| Some(sum / arcs as f64).filter(|it| it.is_normal()).unwrap_or(1.0);
        Self {
            value: mean(plan.used().map(value).sum()),
            length: mean(plan.used().map(|it| it.sums.length).sum()),
        }
    }
}

impl<'a> Search<'a> {
    pub fn new(trips: Trips<'a>, plan: Plan, seed: u64, meter: &mut Meter) -> Self {
        let (ruin, inserter) = (Ruin::new(trips.problem(), meter), Inserter::new(&trips, meter));
        let change = Change::new(trips, Plan::default(), seed);
        let mut search =
            Self { change, current: Plan::default(), pool: None, ruin, inserter, credit: 0 };
        search.adopt(plan);
        search
    }

    pub fn adopt(&mut self, plan: Plan) {
        self.ruin.index(&plan, 0..plan.trips.len());
        self.change.plan.clone_from(&plan);
        self.current = plan;
    }

    /// Inserts the absent customers where they fit.
    pub fn complete(&mut self, vehicles: usize, meter: &mut Meter) {
        let fleet = self.change.trips.fleet;
        self.inserter.saves_vehicles = fleet.fewest;
        self.change.vehicles = vehicles;
        self.change.touched.clear();
        self.inserter.recreate(&mut self.change, (f64::INFINITY, 0.0), meter);
        self.inserter.saves_vehicles = false;
        self.conclude(true);
    }

    /// Dissolves trips until no more than `vehicles` are left, and shuffles customers until those serve
    /// all who must be. A customer's weight grows while it is left out, so the hard ones get their turn.
    /// `goes_on` is told the fewest that have been missing. Tells whether it got there.
    pub fn squeeze(
        &mut self,
        vehicles: usize,
        goes_on: impl Fn(usize, &Meter) -> bool,
        meter: &mut Meter,
    ) -> bool {
        let (problem, mut plan) = (self.change.trips.problem(), std::mem::take(&mut self.current));
        while plan.vehicles() > vehicles {
            let used = plan.trips.iter().enumerate().filter(|it| !it.1.is_empty());
            let size =
                |it: &(usize, &Trip)| it.1.sums.customers * (100 + self.change.random.usize(..100));
            let Some((smallest, _)) = used.min_by_key(size) else { break };
            plan.dissolve(smallest);
        }
        self.adopt(plan);
        self.change.vehicles = vehicles;
        let (mut absences, mut fewest) = (vec![0u64; problem.size()], usize::MAX);
        let arc = Arc::of(&self.current, &self.change.trips);
        for iteration in 0.. {
            let missing = self.current.missing(problem).count();
            fewest = fewest.min(missing);
            if missing == 0
                || meter.stopped()
                || (iteration % ITERATIONS_PER_LOOK == 0 && !goes_on(fewest, meter))
            {
                break;
            }
            let is_whole = self.propose(arc, (f64::INFINITY, 0.0), meter);
            let (old, new) = (&self.current, &self.change.plan);
            let weight =
                |plan: &Plan| plan.missing(problem).map(|node| absences[node]).sum::<u64>();
            let accepts = is_whole
                && (new.missing(problem).count() < missing
                    || weight(new) < weight(old)
                    || (weight(new) == weight(old) && new.value() < old.value() * DRIFT));
            new.absent.iter().filter(|_| is_whole).for_each(|&node| absences[node] += 1);
            if accepts {
                self.replan(true, meter);
            }
            self.conclude(accepts);
        }
        fewest == 0
    }

    /// Anneals from one temperature to another, in mean arcs. `on_best` gets each plan that serves all
    /// who must be and is the best so far. If it `is_strict`, it never leaves more of those out.
    pub fn anneal(
        &mut self,
        (pace, arc): (Pace, Arc),
        (hot, cold): (f64, f64),
        is_strict: bool,
        on_best: &mut dyn FnMut(&mut Trips<'a>, &Plan, &mut Meter),
        meter: &mut Meter,
    ) {
        let (problem, fleet) = (self.change.trips.problem(), self.change.trips.fleet);
        let used = if fleet.fewest { self.current.vehicles().max(1) } else { usize::MAX };
        self.change.vehicles = used.min(fleet.vehicles);
        // An absence must cost more than a vehicle of its own.
        let dearest = fleet.kinds.iter().map(|it| it.fixed_cost).fold(0.0, f64::max);
        let mut absence = Absence::new(problem, arc.value, dearest);
        let has_charging = self.change.trips.networks.iter().any(|it| it.problem.battery.is_some());
        let hope = if has_charging { PLANNING_GAIN * arc.value } else { 0.0 };
        // Dropping stations and changing vehicles at the end may make up for this much.
        let leeway = 2.0 * hope
            + if fleet.has_costs() || fleet.fewest {
                dearest + VEHICLE_GAIN * arc.value
            } else {
                0.0
            };
        let (mut before, mut temperature) = (0.0, 0.0);
        let (mut best, mut least) = (self.change.trips.cost(&self.current), f64::INFINITY);
        for iteration in 0.. {
            if iteration % ITERATIONS_PER_LOOK == 0 || meter.stopped() {
                absence.adjust(&self.current, problem);
                before = absence.value(&self.current);
                let passed = pace.passed(meter);
                temperature = arc.value * hot * (cold / hot).powf(passed);
                if passed >= 1.0 {
                    break;
                }
            }
            let acceptable =
                before - temperature * self.change.random.f64().max(f64::MIN_POSITIVE).ln();
            let is_closed = is_strict && self.current.absent.is_empty();
            let mut accepts = self.propose(
                arc,
                (acceptable + leeway, if is_closed { f64::INFINITY } else { absence.least }),
                meter,
            );
            if accepts && has_charging {
                self.replan(absence.value(&self.change.plan) < acceptable + hope, meter);
            }
            let (plan, after) = (&self.change.plan, absence.value(&self.change.plan));
            let fewer = accepts
                && fleet.fewest
                && plan.absent.is_empty()
                && plan.vehicles() < self.change.vehicles;
            accepts &= fewer || after <= acceptable;
            accepts &= !is_strict
                || plan.missing(problem).count() <= self.current.missing(problem).count();
            self.conclude(accepts);
            if fewer {
                (self.change.vehicles, best, least) =
                    (self.current.vehicles(), f64::INFINITY, f64::INFINITY);
            }
            if !accepts || std::mem::replace(&mut before, after) == after {
                continue;
            }
            let cost = self.change.trips.cost(&self.current);
            if cost < best {
                best = cost;
                on_best(&mut self.change.trips, &self.current, meter);
            }
            if let Some(pool) = self.pool.as_mut().filter(|_| after < least + POOLED * arc.value) {
                least = if cost.is_finite() { least.min(after) } else { least };
                self.change.trips.steps += pool.add(self.current.used(), after);
            }
        }
    }

    /// Tells whether the change has made a plan, whose value may be within `limit.0`.
    fn propose(&mut self, arc: Arc, limit: (f64, f64), meter: &mut Meter) -> bool {
        let started = meter.steps();
        (self.inserter.may_plan, self.inserter.planned_steps) = (self.credit > 0, 0);
        let is_whole = self.ruin.ruin(&mut self.change, arc.length, meter)
            && self.inserter.recreate(&mut self.change, limit, meter);
        meter.spend(300 + std::mem::take(&mut self.change.trips.steps));
        let planned = self.inserter.planned_steps;
        self.credit +=
            ((meter.steps() - started - planned) as f64 * PLANNING_SHARE) as i64 - planned as i64;
        is_whole
    }

    /// Gives the changed trips their best charging, as far as the planner's share allows.
    fn replan(&mut self, may_search: bool, meter: &mut Meter) {
        let Change { trips, plan, touched, .. } = &mut self.change;
        for &index in touched.iter() {
            let (trip, started) = (&mut plan.trips[index], meter.steps());
            if trip.sums.charges > 0 && !trip.is_empty() {
                trips.replan(trip, may_search && self.credit > 0, meter);
                self.credit -= (meter.steps() - started) as i64;
            }
        }
    }

    /// Makes `current` and the changed plan equal again.
    fn conclude(&mut self, accepts: bool) {
        let (current, Change { plan, touched, trips, .. }) = (&mut self.current, &mut self.change);
        current.trips.resize_with(plan.trips.len(), Trip::default);
        let (from, to) = if accepts { (plan, current) } else { (current, plan) };
        for &index in touched.iter() {
            to.trips[index].clone_from(&from.trips[index]);
            trips.steps += 10 + 2 * to.trips[index].calls.len();
        }
        to.absent.clone_from(&from.absent);
        if accepts {
            self.ruin.index(to, touched.iter().copied());
        }
    }
}
