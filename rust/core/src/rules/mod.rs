//! What differs between models: how a label is extended, and how two labels compare.

mod full;
mod partial;
mod unlimited;

pub use full::Full;
pub use partial::Partial;
pub use unlimited::Unlimited;

use crate::problem::{Charger, Leg};
use crate::{Node, Objective, Problem, SLACK, TIE};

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
    /// The level when leaving at `time`.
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

/// A charging policy: the state that it needs, and what driving, waiting and charging do to it.
pub trait Policy: Send + Sync {
    type State: Copy + Send + Sync;
    const CHARGES: bool;

    fn start(&self, time: f64) -> Self::State;
    /// `None` if the battery runs out.
    fn drive(&self, state: Self::State, step: &Step) -> Option<Self::State>;
    /// Emits each way to charge, with the level at which it begins.
    fn charge(&self, state: Self::State, charger: &Charger, emit: impl FnMut(Self::State, f64));
    /// The state after a station visit that takes no charge, if the policy allows one.
    fn pass_through(&self, _state: Self::State) -> Option<Self::State> {
        None
    }
    /// Waits until `early`, and gives up whatever needs longer than `due`.
    fn start_within(state: Self::State, early: f64, due: f64) -> Self::State;
    /// The choice with most charge, if it takes longer than `due`.
    fn fullest_after(_state: Self::State, _due: f64) -> Option<Self::State> {
        None
    }
    fn delay(state: Self::State, by: f64) -> Self::State;
    fn outlook(state: &Self::State) -> Outlook;
    /// Whether `a` can do all that `b` can, were it `lead` earlier.
    fn dominates(a: &Self::State, b: &Self::State, lead: f64) -> bool;
}

/// An objective, as a type so that the search loop is compiled for each.
pub trait Goal: Send + Sync {
    const OBJECTIVE: Objective;
}

pub struct Distance;
pub struct Makespan;
pub struct Tardiness;

impl Goal for Distance {
    const OBJECTIVE: Objective = Objective::Distance;
}
impl Goal for Makespan {
    const OBJECTIVE: Objective = Objective::Makespan;
}
impl Goal for Tardiness {
    const OBJECTIVE: Objective = Objective::Tardiness;
}

/// A policy and an objective, applied to one problem.
pub struct Rules<'a, P, G> {
    pub problem: &'a Problem,
    policy: P,
    /// Infinite when time cannot matter, so that dominance ignores it.
    lead: f64,
    goal: std::marker::PhantomData<G>,
}

impl<'a, P: Policy, G: Goal> Rules<'a, P, G> {
    pub fn new(problem: &'a Problem, policy: P) -> Self {
        let timed =
            G::OBJECTIVE != Objective::Distance || problem.late.iter().any(|t| t.is_finite());
        let lead = if timed { TIE } else { f64::INFINITY };
        Self { problem, policy, lead, goal: std::marker::PhantomData }
    }

    pub fn start(&self) -> Label<P::State> {
        let time = self.problem.early[self.problem.depot];
        let cost = if G::OBJECTIVE == Objective::Makespan { time } else { 0.0 };
        Label { cost, state: self.policy.start(time) }
    }

    /// A lower bound on what driving `leg` adds to a label's cost.
    #[inline(always)]
    pub fn least_cost(leg: Leg) -> f64 {
        match G::OBJECTIVE {
            Objective::Distance => leg.distance,
            Objective::Makespan => leg.time,
            Objective::Tardiness => 0.0,
        }
    }

    /// Time must take part: waiting and charging make it differ from cost.
    #[inline(always)]
    pub fn dominates(&self, a: &Label<P::State>, b: &Label<P::State>) -> bool {
        a.cost <= b.cost + TIE && P::dominates(&a.state, &b.state, self.lead)
    }

    /// Emits each label that `step` can lead to, with the level at which it began to charge.
    #[inline(always)]
    pub fn extend(
        &self,
        label: &Label<P::State>,
        step: &Step,
        mut emit: impl FnMut(Label<P::State>, Option<f64>),
    ) {
        let Some(arrived) = self.policy.drive(label.state, step) else { return };
        let charger = if P::CHARGES { self.problem.charger(step.to) } else { None };
        let mut leave = |cost, state, from| {
            let state = P::delay(state, self.problem.service[step.to]);
            let cost = match G::OBJECTIVE {
                Objective::Distance => cost + step.leg.distance,
                Objective::Makespan => P::outlook(&state).time,
                Objective::Tardiness => cost,
            };
            emit(Label { cost, state }, from);
        };
        match (step.kind, charger) {
            (Kind::Station, Some(charger)) => {
                self.begin(label.cost, arrived, step, |cost, state| {
                    self.policy
                        .charge(state, charger, |state, from| leave(cost, state, Some(from)));
                    if let Some(state) = self.policy.pass_through(state) {
                        leave(cost, state, None);
                    }
                })
            }
            (kind, charger) => {
                self.begin(label.cost, arrived, step, |cost, state| leave(cost, state, None));
                if let (Kind::Customer, Some(charger)) = (kind, charger) {
                    self.policy.charge(arrived, charger, |state, from| {
                        self.begin(label.cost, state, step, |cost, state| {
                            leave(cost, state, Some(from));
                        });
                    });
                }
            }
        }
    }

    /// Applies the window of the stop.
    #[inline(always)]
    fn begin(&self, cost: f64, state: P::State, step: &Step, mut emit: impl FnMut(f64, P::State)) {
        let early = self.problem.early[step.to];
        if G::OBJECTIVE != Objective::Tardiness {
            if P::outlook(&state).time.max(early) <= step.due + SLACK {
                emit(cost, P::start_within(state, early, step.due));
            }
            return;
        }
        // With partial recharge, each amount between these two has a lateness of its own.
        // Leaving those out makes that one combination a heuristic.
        let late = self.problem.late[step.to];
        for state in [Some(state), P::fullest_after(state, late)].into_iter().flatten() {
            let state = P::start_within(state, early, late);
            emit(cost + (P::outlook(&state).time - late).max(0.0), state);
        }
    }
}
