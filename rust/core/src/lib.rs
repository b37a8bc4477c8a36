//! The solver behind voltour: Balas's layered dynamic program for the electric travelling
//! salesman problem with time windows. It does no I/O and knows nothing of Python.
//!
//! [`solve`] runs the stages: `network` tightens the [`Problem`], `bound` prices completions,
//! `engine` searches the layered graph, and `local` improves tours by local search.

mod bound;
mod control;
mod engine;
mod fleet;
mod incumbent;
mod local;
mod network;
mod options;
mod problem;
mod rules;
mod schedule;
mod solve;
#[cfg(test)]
mod testing;

pub use control::StopReason;
pub use fleet::{Construction, Fleet};
pub use incumbent::Progress;
pub use options::{Error, Limits, Method, Objective, Options, Recharge};
pub use problem::{
    Battery, Charger, Distances, Geometry, LoadEnergy, LoadMode, Matrix, Metric, PerArc, Problem,
    Rounding,
};
pub use schedule::Stop;
pub use solve::{Outcome, Request, Status, plan_charging, solve};

/// A row of the input.
pub type Node = usize;

/// Slack on every window and battery limit: a tenth of the documented tolerance, so that a
/// replay with different rounding still accepts the tour.
const SLACK: f64 = 1e-7;
/// Slack of the rules that only prune. It exceeds `SLACK`, so they never remove a tour that the
/// search would accept.
const PRUNING_SLACK: f64 = 2.0 * SLACK;
/// Labels this close count as equal.
const TIE: f64 = 1e-10;
