//! The solver's clock. It starts when the vehicle leaves, and skips the hours in which nothing
//! can happen, such as the decades between a depot that opens at 0 and customers in Unix time.
//!
//! A window is missed only if some opening, plus the busy time from there, passes some deadline.
//! So a gap between two window bounds that is longer than a whole tour's busy time can be shortened
//! to that time, and a deadline beyond such a gap from the last opening can be dropped.

use super::grain::are_whole;
use super::unit::Unit;
use crate::{Objective, Problem};

/// Window bounds with no long gap between them, on the caller's clock.
#[derive(Clone, Copy)]
struct Period {
    first: f64,
    last: f64,
    /// `first`, on the solver's clock.
    start: f64,
}

pub struct Clock {
    /// The first begins when the vehicle leaves.
    periods: Vec<Period>,
    /// The busy time that the gaps between periods leave room for.
    gap: f64,
    /// Later deadlines bind no tour of interest.
    last_deadline: f64,
    /// Whether the window bounds are whole numbers, and so free of rounding errors.
    pub is_whole: bool,
}

impl Clock {
    /// The `problems` are those of one fleet.
    pub fn new(problems: &[Problem], objective: Objective) -> Self {
        let leaves = problems.iter().map(|it| it.early[it.depot]).fold(f64::INFINITY, f64::min);
        let plain = problems[0].early.iter().copied().zip(problems[0].late.iter().copied());
        // The others differ from the first only at their depots and its own.
        let depots = problems[1..].iter().flat_map(|it| {
            [it.depot, it.end, problems[0].depot, problems[0].end]
                .map(|node| (it.early[node], it.late[node]))
        });
        let breaks =
            problems[1..].iter().flat_map(|it| it.day.breaks.iter().map(|it| (it.early, it.late)));
        let windows = plain.chain(problems[0].day.bounds()).chain(depots).chain(breaks);
        let bounds = windows.clone().flat_map(<[f64; 2]>::from);
        let is_whole = bounds.clone().all(|time| are_whole(&[time]));
        let mut bounds: Vec<f64> =
            bounds.filter(|&time| time > leaves && time.is_finite()).collect();
        bounds.sort_unstable_by(f64::total_cmp);
        let gap = if bounds.is_empty() {
            f64::INFINITY
        } else {
            problems.iter().map(longest_busy_time).fold(0.0, f64::max)
        };
        let last_opening = windows.clone().map(|it| it.0).fold(leaves, f64::max);
        // Lateness and duration would shrink with a gap that comes after a deadline.
        let rigid_from = match objective == Objective::Tardiness
            || problems.iter().any(|it| it.chooses_departure(objective))
        {
            true => windows.map(|it| it.1).fold(f64::INFINITY, f64::min),
            false => f64::INFINITY,
        };
        let period = |time| Period { first: time, last: time, start: 0.0 };
        let (mut periods, mut current) = (Vec::new(), period(leaves));
        for time in bounds {
            let is_long = time - current.last > 2.0 * gap;
            if is_long && time > last_opening {
                break;
            } else if is_long && time <= rigid_from {
                periods.push(std::mem::replace(&mut current, period(time)));
            }
            current.last = time;
        }
        periods.push(current);
        Self { periods, gap, last_deadline: current.last, is_whole }
    }

    /// Places the periods, once the unit of time is known.
    pub fn counting_in(mut self, unit: &Unit) -> Self {
        // The grain keeps the periods in step with each other, and any gap must be one.
        let step = unit.grain.unwrap_or(unit.size);
        let gap = unit.count(((self.gap / step).floor() + 1.0) * step);
        for index in 1..self.periods.len() {
            let Period { first, last, start } = self.periods[index - 1];
            self.periods[index].start = start + unit.count(last - first) + gap;
        }
        self
    }

    fn period_of(&self, time: f64) -> Period {
        self.periods[self.periods[1..].partition_point(|period| period.first <= time)]
    }

    /// How far a window bound is into its period, in the caller's unit.
    pub fn offset(&self, time: f64) -> f64 {
        if time > self.last_deadline { f64::INFINITY } else { time - self.period_of(time).first }
    }

    /// The rounding error that a window bound's offset may have.
    pub fn error_at(&self, time: f64) -> f64 {
        if self.is_whole {
            0.0
        } else {
            1e-15 * time.clamp(self.periods[0].first, self.last_deadline)
        }
    }

    /// A window bound on the solver's clock.
    pub fn count(&self, time: f64, unit: &Unit) -> f64 {
        self.period_of(time).start + unit.count(self.offset(time))
    }

    /// A time of the solver's, on the caller's clock. It never falls as `time` rises.
    pub fn restore(&self, time: f64, unit: &Unit) -> f64 {
        let index = self.periods[1..].partition_point(|period| period.start <= time);
        let Period { first, start, .. } = self.periods[index];
        let next = self.periods.get(index + 1).map_or(f64::INFINITY, |period| period.first);
        (first + (time - start) * unit.size).min(next)
    }
}

/// Some best tour spends no longer on driving, charging, service and breaks.
///
/// Between two customers it need not return to a station after more than a full charge would
/// have taken there. So it passes each station once, with at most one such loop on the way.
fn longest_busy_time(problem: &Problem) -> f64 {
    let step = problem.longest_drive() + 3.0 * problem.longest_stop();
    ((problem.customers.len() + 1) * (problem.stations.len() + 1)) as f64 * step
        + problem.day.time_of(u16::MAX)
}
