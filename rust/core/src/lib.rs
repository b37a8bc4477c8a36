//! The solver behind voltour: Balas's layered dynamic program for the electric travelling
//! salesman problem with time windows. It does no I/O and knows nothing of Python.
//!
//! [`solve`] runs the stages: `scaling` makes the numbers of the [`Problem`] safe, `network`
//! tightens it, `bound` prices completions,
//! `engine` searches the layered graph, and `local` improves tours by local search.

mod bound;
mod control;
mod engine;
mod fleet;
mod incumbent;
mod local;
mod lp;
mod memory;
mod network;
mod options;
mod problem;
mod request;
mod rules;
mod scaling;
mod schedule;
mod solve;
#[cfg(test)]
mod testing;

pub use control::{StopReason, cause_of};
pub use incumbent::Progress;
pub use options::{Error, Limits, Method, Objective, Options, Recharge, Thresholds};
pub use problem::{
    Battery, Break, Charger, Construction, Distances, Fleet, Geometry, LoadEnergy, LoadMode,
    Matrices, Matrix, Metric, PerArc, Precedences, Problem, Rounding, Vehicle, WorkingDay,
};
pub use request::Request;
pub use scaling::Units;
pub use schedule::{Stop, TakenBreak};
pub use solve::{Outcome, Route, Status, plan_charging, solve};

/// A row of the input.
pub type Node = usize;

/// The tolerance of time, energy and load, in the units that `scaling` chooses for them.
const TOLERANCE: f64 = 1e-6;
/// Slack on every limit. It leaves room for a replay with different rounding to accept the tour.
const SLACK: f64 = TOLERANCE / 10.0;
/// Slack of the rules that only prune. It exceeds `SLACK`, so they never remove a tour that the
/// search would accept.
const PRUNING_SLACK: f64 = 2.0 * SLACK;
/// Labels this close count as equal.
const TIE: f64 = 1e-10;

fn power_of_two_below(value: f64) -> f64 {
    f64::from_bits(value.clamp(1e-300, 1e300).to_bits() >> 52 << 52)
}

/// Quicker than `f64::min`, which has to look out for NaN.
#[inline(always)]
fn less(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
