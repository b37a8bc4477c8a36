//! The one place that makes numbers safe.
//!
//! Every search runs on a copy of the problem in units of its own, in which the tolerance of each
//! quantity is `TOLERANCE` and the clock starts at zero. Constants elsewhere rely on that. Values
//! go back to the caller's units here, and a schedule is replayed on the caller's own numbers.

mod clock;
mod grain;
mod quantities;
#[cfg(test)]
mod tests;
mod unit;

use clock::Clock;
use unit::{Quantity, Unit, tolerance, without_noise};

use crate::problem::{Battery, DENSE_NODES, Distances, LoadEnergy, Matrix, PerArc};
use crate::schedule::{Schedule, Visit};
use crate::{Construction, Fleet, Objective, Options, Problem, SLACK, TOLERANCE};

/// Sums of times up to some size are off by less than this share of it.
const CLOCK_ERROR: f64 = 1e-15;
/// A charger is very quick if it fills the battery in this share of the day.
const QUICK_CHARGE: f64 = 1e-3;

/// The solver's units for one problem.
pub struct Units {
    distance: Unit,
    time: Unit,
    energy: Unit,
    load: Unit,
    clock: Clock,
    objective: Objective,
    /// Of which every objective value is a multiple, in the solver's units.
    grain: Option<f64>,
}

impl Units {
    /// Whole numbers stay exact, however large they are.
    pub(crate) fn new(original: &Problem, fleet: &Fleet, options: Options) -> Self {
        Self::with(original, fleet, options, true)
    }

    /// For an LP solver, which needs moderate numbers more than exact ones.
    pub fn moderate(original: &Problem, objective: Objective) -> Self {
        Self::with(original, &Fleet::default(), Options { objective, ..Options::default() }, false)
    }

    fn with(original: &Problem, fleet: &Fleet, options: Options, exact: bool) -> Self {
        let objective = options.objective;
        let clock = Clock::new(original, objective);
        let distance = quantities::distance(original, fleet.max_length);
        let battery = original.battery.as_ref();
        let energy = battery.map(|battery| quantities::energy(original, battery, &distance));
        let time = quantities::time(original, &clock, &distance);
        let load = quantities::load(original, fleet.capacity);

        // Binary units mostly leave the matrices of a large problem as they are. They also
        // leave the last digits, by which a construction breaks its ties.
        let is_binary = original.size() > DENSE_NODES || options.method.is_construction();
        let unit = if is_binary { Unit::binary } else { Unit::of };
        let wanted = |it: Quantity| Quantity { is_whole: it.is_whole && exact, ..it };
        let (distance, time) = (unit(wanted(distance)), unit(wanted(time)));
        let measure = match objective {
            Objective::Distance => Some(distance),
            _ => (!original.charges_by_amount()).then_some(time),
        };
        Self {
            distance,
            time,
            energy: energy.map_or(Unit::SAME, |energy| unit(wanted(energy))),
            load: Unit::binary(wanted(load)),
            clock: clock.counting_in(&time),
            objective,
            grain: measure.and_then(|unit| Some(unit.count(unit.grain?))),
        }
    }

    /// An objective value or a bound on it, in the caller's units.
    pub fn restore(&self, value: f64) -> f64 {
        let Self { distance, time, clock, .. } = self;
        let value = match self.objective {
            Objective::Distance => value * distance.size,
            Objective::Makespan => clock.restore(value, time),
            Objective::Tardiness => value * time.size,
        };
        if self.grain.is_some() { without_noise(value) } else { value }
    }

    /// The objective value and the schedules of routes, in the caller's units. `None` if one of
    /// them breaks a rule.
    pub(crate) fn replay<'r>(
        &self,
        (original, scaled): (&Problem, &Problem),
        options: Options,
        routes: impl Iterator<Item = &'r [Visit]>,
    ) -> Option<(f64, Vec<Schedule>)> {
        let (mut value, mut schedules) = (0.0, Vec::new());
        for route in routes {
            let schedule = Schedule::tidy(scaled, options, route)?;
            value += schedule.cost;
            schedules.push(schedule.on(
                original,
                self.objective,
                (self.time.size, self.energy.size),
            )?);
        }
        let value = match self.grain {
            Some(grain) => self.restore((value / grain).round() * grain),
            None => schedules.iter().map(|schedule| schedule.cost).sum(),
        };
        Some((value, schedules))
    }

    /// The problem in these units.
    pub fn problem(&self, original: &Problem) -> Problem {
        let leaves = original.early[original.depot];
        let late = self.deadlines(original);
        let opening = |(early, &late): (&f64, &f64)| {
            self.clock.count(early.max(leaves), &self.time).min(late)
        };
        let counted = |amounts: &[f64], unit: &Unit| -> Vec<f64> {
            amounts.iter().map(|&amount| unit.count(amount)).collect()
        };
        Problem {
            distance: match &original.distance {
                Distances::Matrix(matrix) => Distances::Matrix(convert(matrix, &self.distance)),
                Distances::Points(points) => Distances::Points(points.in_unit(self.distance.size)),
            },
            time: self.per_arc(&original.time, &self.time),
            early: original.early.iter().zip(&late).map(opening).collect(),
            late,
            service: counted(&original.service, &self.time),
            demand: counted(&original.demand, &self.load),
            depot: original.depot,
            end: original.end,
            customers: original.customers.clone(),
            stations: original.stations.clone(),
            battery: original.battery.as_ref().map(|battery| self.battery(battery)),
            grain: self.grain,
        }
    }

    /// Each is moved by the rounding errors of the clock, where `SLACK` would not cover them.
    fn deadlines(&self, original: &Problem) -> Vec<f64> {
        let time = &self.time;
        let is_exact = time.grain.is_some() && !original.charges_by_amount();
        // On a very quick charger, an error in time is a far larger one in energy.
        let mut charges = original.battery.iter().flat_map(Battery::full_charges);
        let is_quick = charges.any(|charge| charge > 0.0 && charge < QUICK_CHARGE * time.scale);
        let least = if is_quick { SLACK / 8.0 } else { 0.0 };
        let most = if time.is_whole { 0.1 / self.time.size } else { f64::INFINITY };
        let deadline = |&late: &f64| {
            let counted = self.clock.count(late, &self.time);
            let error =
                (CLOCK_ERROR * counted.abs()).max(self.clock.error_at(late) / self.time.size);
            match () {
                _ if is_exact => counted,
                _ if error > SLACK / 8.0 => counted + error.min(most),
                _ => counted + least,
            }
        };
        original.late.iter().map(deadline).collect()
    }

    fn per_arc(&self, arcs: &PerArc, unit: &Unit) -> PerArc {
        match arcs {
            PerArc::Matrix(matrix) => PerArc::Matrix(convert(matrix, unit)),
            PerArc::TimesDistance(factor) => {
                PerArc::TimesDistance(unit.count_per(&self.distance, *factor))
            }
        }
    }

    fn battery(&self, battery: &Battery) -> Battery {
        let (energy, rate) = (&self.energy, |rate| self.time.count_per(&self.energy, rate));
        let load = |load: &LoadEnergy| LoadEnergy {
            per_unit: load.per_unit.map(|amount| amount * self.load.size / energy.size),
            mode: load.mode,
        };
        let chargers = battery.chargers.iter().map(Option::as_ref);
        Battery {
            capacity: energy.count(battery.capacity),
            initial: energy.count(battery.initial),
            reserve: energy.count(battery.reserve),
            stop_time: self.time.count(battery.stop_time),
            energy: self.per_arc(&battery.energy, energy),
            load: battery.load.as_ref().map(load),
            chargers: chargers
                .map(|it| it.map(|it| it.converted(|level| level / energy.size, rate)))
                .collect(),
        }
    }

    pub(crate) fn fleet(&self, fleet: &Fleet) -> Fleet {
        let (length, time) = (self.distance.size, self.time.size);
        // The unit of distance may be far finer than the limit's own tolerance asks for.
        let leeway =
            tolerance(fleet.max_length, self.distance.is_whole) * SLACK / TOLERANCE / length;
        // Insertion weighs distance against time, and keeps the caller's ratio of the two.
        let Construction { alpha1, lambda, max_wait, .. } = fleet.construction;
        let share = length / (alpha1 * length + (1.0 - alpha1) * time);
        Fleet {
            capacity: self.load.count(fleet.capacity),
            max_length: fleet.max_length / length + (leeway - SLACK).max(0.0),
            construction: Construction {
                alpha1: alpha1 * share,
                lambda: lambda * share,
                max_wait: max_wait / time + SLACK,
                ..fleet.construction
            },
            ..fleet.clone()
        }
    }
}

fn convert(matrix: &Matrix, unit: &Unit) -> Matrix {
    if unit.is_same() { matrix.clone() } else { matrix.map(|amount| unit.count(amount)) }
}
