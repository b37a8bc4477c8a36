//! What differs between models: how a label is extended, and how two labels compare.

pub mod day;
mod full;
mod partial;
mod plain;
mod unlimited;

pub use full::Full;
pub use partial::Partial;
pub use plain::{Distance, Goal, Makespan, Plain, Policy, Tardiness};
pub use unlimited::Unlimited;

use crate::problem::Leg;
use crate::{Node, Objective, Problem, TIE};

/// A path's objective value, and its time and battery on leaving its last stop.
#[derive(Clone, Copy, Debug)]
pub struct Label<S> {
    pub cost: f64,
    pub state: S,
}

/// The best that a state offers in each respect, for the bounds.
#[derive(Clone, Copy, Debug)]
pub struct Outlook {
    pub time: f64,
    /// The level when leaving at `time`. Leaving later adds no more than the fastest charger would.
    pub level: f64,
    /// The highest level, if the vehicle leaves later.
    pub fullest: f64,
}

/// One move of the vehicle.
#[derive(Clone, Copy)]
pub struct Step {
    pub from: Node,
    pub to: Node,
    pub kind: Kind,
    pub leg: Leg,
    pub load: f64,
    /// The latest start at `to` that can still lead to a tour.
    pub due: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Customer,
    Station,
    End,
}

/// All that the engine knows of a model. It is compiled for each, so a rule costs nothing in the
/// models that lack it.
pub trait Rules: Send + Sync {
    type State: Copy + Send + Sync + 'static;
    const CHARGES: bool;
    /// Whether a vehicle may still be charging when its service is over.
    const LINGERS: bool = false;
    /// About how many steps it takes to extend a label.
    const STEPS: usize = 10;

    fn problem(&self) -> &Problem;
    fn objective(&self) -> Objective;
    /// Emits each way to leave the depot.
    fn starts(&self, emit: impl FnMut(Label<Self::State>));
    /// Emits each label that `step` can lead to, and whether it charges.
    fn extend(
        &self,
        label: &Label<Self::State>,
        step: &Step,
        emit: impl FnMut(Label<Self::State>, bool),
    );
    /// Whether `a` can do all that `b` can, at no more cost.
    fn dominates(&self, a: &Label<Self::State>, b: &Label<Self::State>) -> bool;
    /// The earliest time to leave.
    fn time(state: &Self::State) -> f64;
    fn outlook(&self, state: &Self::State) -> Outlook;

    /// Whether a front can do all that `label` can.
    #[inline(always)]
    fn is_covered<'s>(
        &self,
        label: &Label<Self::State>,
        mut front: impl Iterator<Item = &'s Label<Self::State>> + Clone,
    ) -> bool {
        front.any(|other| self.dominates(other, label))
    }

    /// Of two whole tours that cost the same, the one that ends earlier is better.
    fn is_better(&self, a: &Label<Self::State>, b: &Label<Self::State>) -> bool {
        match a.cost - b.cost {
            dearer if dearer.abs() > TIE => dearer < 0.0,
            _ => Self::time(&a.state) < Self::time(&b.state),
        }
    }

    /// A lower bound on the cost of a tour through `state` that ends no earlier than `end`.
    #[inline(always)]
    fn cost_until(&self, _state: &Self::State, _end: f64) -> f64 {
        f64::NEG_INFINITY
    }

    /// A lower bound on what driving `leg` adds to a label's cost.
    #[inline(always)]
    fn least_cost(&self, leg: Leg) -> f64 {
        match self.objective() {
            Objective::Distance => leg.distance,
            Objective::Makespan | Objective::Duration => leg.time,
            Objective::Tardiness => 0.0,
        }
    }
}
