//! The model with the rules of a working day: several windows, breaks, a departure to choose,
//! charger hours and charging during service.
//!
//! Each choice of a window and of breaks gives a label of its own. What is left of the times is then
//! a `Span`, and a `DayPolicy` says what that does to the choices which are still open.

mod breaks;
mod cover;
mod full;
mod partial;
mod polygon;
mod span;

pub use breaks::Sequence;
use breaks::{Run, next_due, places, runs};
use full::FullDay;
use partial::PartialDay;
pub use span::Span;
use span::larger;

use super::{Kind, Label, Outlook, Rules, Step};
use crate::{Charger, Objective, Options, Problem, Recharge, SLACK, TIE};

/// A charge, from the arrival on.
#[derive(Clone, Copy)]
pub struct Plug<'a> {
    charger: &'a Charger,
    /// What comes before the energy flows.
    before: Span,
    ends_by: f64,
    /// What the driver does meanwhile.
    beside: Span,
}

/// A charging policy. Its state stands for the departures and amounts that are still open, and each
/// rule emits the states into which it turns that.
pub trait DayPolicy: Send + Sync {
    type State: Copy + Send + Sync + 'static;
    const CHARGES: bool;
    const STEPS: usize;

    fn start(&self, earliest: f64, latest: f64) -> Self::State;
    /// Uses the energy of the road, but not its time.
    fn drive(&self, state: &Self::State, step: &Step, emit: impl FnMut(&Self::State));
    fn spend(state: &Self::State, span: Span, emit: impl FnMut(&Self::State));
    fn charge(&self, state: &Self::State, plug: &Plug, emit: impl FnMut(&Self::State));
    fn keep_duration(state: &Self::State, most: f64, emit: impl FnMut(&Self::State));
    fn outlook(&self, state: &Self::State) -> Outlook;
    /// The latest departure, the least duration and the earliest time, each on its own.
    fn times(state: &Self::State) -> Span;
    /// The time of its latest choice, and that choice alone.
    fn last_time(state: &Self::State) -> f64;
    fn last_choice(state: &Self::State) -> Self::State;
    fn dominates(a: &Self::State, b: &Self::State) -> bool;

    /// Where amounts are open: the levels on arriving at the last stop and on leaving it, in the
    /// earliest way to leave it with `need` after a departure no earlier than this.
    fn charge_for(_state: &Self::State, _need: f64, _departure: f64) -> Option<(f64, f64)> {
        None
    }

    /// The time and the departure of its best choice, were the route to end here.
    fn finish(state: &Self::State, _by_duration: bool) -> (f64, f64) {
        let times = Self::times(state);
        (times.end, times.end - times.duration)
    }

    /// Whether the others together can do all that `state` can, although none can alone.
    fn is_covered<'s>(
        _state: &Self::State,
        _others: impl Iterator<Item = &'s Self::State> + Clone,
    ) -> bool {
        false
    }
}

/// Compares two pairs of an end and a departure: by the end and then the duration, or the other way.
fn finishes_better(a: (f64, f64), b: (f64, f64), by_duration: bool) -> bool {
    let (later, longer) = (a.0 - b.0, (a.0 - a.1) - (b.0 - b.1));
    let (first, second) = if by_duration { (longer, later) } else { (later, longer) };
    if first.abs() > TIE { first < 0.0 } else { second < -TIE }
}

/// Something to do with the rules of a working day, whichever policy they have.
pub trait WithDayRules<'a> {
    type Output;
    fn call<P: DayPolicy + 'a>(self, rules: DayRules<'a, P>) -> Self::Output;
}

/// Whether the plain rules do not suffice.
pub fn applies(problem: &Problem, options: Options) -> bool {
    problem.has_day_rules()
        || problem.last_departure(options.objective) > problem.early[problem.depot]
}

/// Chooses the policy.
pub fn with_rules<'a, T: WithDayRules<'a>>(
    problem: &'a Problem,
    options: Options,
    task: T,
) -> T::Output {
    let objective = options.objective;
    let is_fixed = problem.last_departure(objective) == problem.early[problem.depot];
    match (problem.battery.as_ref(), options.recharge) {
        (None, _) => task.call(DayRules::new(problem, FullDay::<false>(None), objective)),
        (battery, Recharge::Full) => {
            task.call(DayRules::new(problem, FullDay::<true>(battery), objective))
        }
        (Some(battery), _) if is_fixed => {
            task.call(DayRules::new(problem, PartialDay::<2>::new(battery), objective))
        }
        (Some(battery), _) => {
            task.call(DayRules::new(problem, PartialDay::<5>::new(battery), objective))
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct DayState<S> {
    pub open: S,
    /// A bit for each break that is still to be taken.
    left: u16,
    /// Counted only where the problem limits it.
    length: f64,
}

/// What was chosen on one step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Choice {
    pub charges: bool,
    pub window: usize,
    /// The breaks on the road or while waiting, and those while charging, before and after service.
    pub road: Sequence,
    pub before: Sequence,
    pub after: Sequence,
}

pub struct DayRules<'a, P> {
    problem: &'a Problem,
    policy: P,
    objective: Objective,
    last_departure: f64,
    /// No charge takes longer.
    longest_charge: f64,
}

/// A label on arrival.
struct Arrival<'s, S> {
    cost: f64,
    open: &'s S,
    left: u16,
    choice: Choice,
    /// When the stop is over at the latest, without further breaks.
    until: f64,
}

impl<'a, P: DayPolicy> DayRules<'a, P> {
    pub fn new(problem: &'a Problem, policy: P, objective: Objective) -> Self {
        let charges =
            problem.battery.iter().map(|it| it.stop_time + it.full_charges().fold(0.0, f64::max));
        let (last_departure, longest_charge) = (problem.last_departure(objective), charges.sum());
        Self { problem, policy, objective, last_departure, longest_charge }
    }

    /// Emits each way to leave the depot, with the breaks taken there. They only gain something
    /// where the departure counts.
    pub fn departures(&self, mut emit: impl FnMut(Label<DayState<P::State>>, Sequence)) {
        let (breaks, opens) = (&self.problem.day.breaks, self.problem.early[self.problem.depot]);
        let until = if self.last_departure > opens { f64::INFINITY } else { f64::NEG_INFINITY };
        runs(breaks, (1 << breaks.len()) - 1, (opens, until), |run| {
            let earliest = run.span.after(opens);
            let latest = self.last_departure.min(next_due(breaks, run.left)).max(earliest);
            let state =
                DayState { open: self.policy.start(earliest, latest), left: run.left, length: 0.0 };
            emit(self.label(0.0, state), run.sequence);
        });
    }

    /// Emits each label that `step` can lead to, with its choices.
    #[inline(never)]
    pub fn ways(
        &self,
        label: &Label<DayState<P::State>>,
        step: &Step,
        emit: &mut dyn FnMut(Label<DayState<P::State>>, Choice),
    ) {
        let (problem, day, state) = (self.problem, &self.problem.day, &label.state);
        let length =
            if day.max_length.is_finite() { state.length + step.leg.distance } else { 0.0 };
        if length > day.max_length + SLACK {
            return;
        }
        let cost = label.cost
            + if self.objective == Objective::Distance { step.leg.distance } else { 0.0 };
        let charger =
            if P::CHARGES && step.kind != Kind::End { problem.charger(step.to) } else { None };
        let stay = problem.service[step.to] + charger.map_or(0.0, |_| self.longest_charge);
        let opening = problem.windows(step.to).last().map_or(0.0, |window| window.0);
        let until = |time: f64| larger(time, opening) + stay;
        let mut leave = |cost, open: &P::State, left, choice| {
            P::keep_duration(open, day.max_duration, |&open| {
                emit(self.label(cost, DayState { open, left, length }), choice);
            });
        };
        self.policy.drive(&state.open, step, |open| {
            let times = (P::times(open).end, until(P::last_time(open) + step.leg.time));
            runs(&day.breaks, state.left, times, |Run { sequence, span, left }| {
                P::spend(open, span.on_the_road(step.leg.time), |open| {
                    let choice = Choice { road: sequence, ..Choice::default() };
                    self.either(open, |open| {
                        let arrival =
                            Arrival { cost, open, left, choice, until: until(P::last_time(open)) };
                        if step.kind != Kind::Station {
                            self.serve(&arrival, step, &mut leave);
                        }
                        if let Some(charger) = charger {
                            self.plug_in(&arrival, step, charger, &mut leave);
                        }
                    });
                });
            });
        });
    }

    #[inline(always)]
    fn serve(
        &self,
        arrival: &Arrival<P::State>,
        step: &Step,
        leave: &mut impl FnMut(f64, &P::State, u16, Choice),
    ) {
        let Arrival { cost, open, left, choice, .. } = *arrival;
        self.each_window(step, open, Span::NOTHING, |window, hours, lateness| {
            let service = Span::within(hours, self.problem.service[step.to]);
            self.finish(open, service, left, |open| {
                leave(cost + lateness, open, left, Choice { window, ..choice })
            });
        });
    }

    fn plug_in(
        &self,
        arrival: &Arrival<P::State>,
        step: &Step,
        charger: &Charger,
        leave: &mut impl FnMut(f64, &P::State, u16, Choice),
    ) {
        let (problem, &Arrival { cost, open, until, .. }) = (self.problem, arrival);
        let Some(battery) = &problem.battery else { return };
        let (breaks, times) = (&problem.day.breaks, (P::times(open).end, until));
        let (service, stop) = (problem.service[step.to], Span::lasting(battery.stop_time));
        runs(breaks, arrival.left, times, |Run { sequence, span, left }| {
            let choice = Choice { charges: true, before: sequence, ..arrival.choice };
            let plug = Plug { charger, before: stop, ends_by: f64::INFINITY, beside: span };
            if step.kind == Kind::Station {
                self.each_window(step, open, Span::NOTHING, |window, hours, lateness| {
                    let ends_by = if problem.shuts(step.to) { hours.1 } else { f64::INFINITY };
                    let plug =
                        Plug { before: Span::within(hours, battery.stop_time), ends_by, ..plug };
                    self.policy.charge(open, &plug, |open| {
                        self.finish(open, Span::lasting(service), left, |open| {
                            leave(cost + lateness, open, left, Choice { window, ..choice });
                        });
                    });
                });
            } else if battery.while_serving {
                self.each_window(step, open, span, |window, hours, lateness| {
                    let Some(served) = span.then(Span::within(hours, service)) else { return };
                    runs(breaks, left, (served.after(times.0), until + span.duration), |run| {
                        let Some(beside) = served.then(run.span) else { return };
                        let choice = Choice { window, after: run.sequence, ..choice };
                        self.policy.charge(open, &Plug { beside, ..plug }, |open| {
                            self.finish(open, Span::NOTHING, run.left, |open| {
                                leave(cost + lateness, open, run.left, choice);
                            });
                        });
                    });
                });
            } else {
                self.policy.charge(open, &plug, |open| {
                    self.either(open, |open| {
                        self.serve(&Arrival { cost, open, left, choice, until }, step, leave)
                    });
                });
            }
        });
    }

    /// Visits each window that may be of use after `before`, with its hours and the least lateness.
    /// Under tardiness, the hours are those that add none to it.
    #[inline(always)]
    fn each_window(
        &self,
        step: &Step,
        open: &P::State,
        before: Span,
        mut visit: impl FnMut(usize, (f64, f64), f64),
    ) {
        let problem = self.problem;
        let (first, last) = (before.after(P::times(open).end), before.after(P::last_time(open)));
        let shuts = step.kind == Kind::Station && problem.shuts(step.to);
        for (index, (early, late)) in problem.windows(step.to).enumerate() {
            let start = larger(first, early);
            let is_soft =
                problem.is_soft(self.objective, step.to, step.kind == Kind::Station, late);
            let due = if is_soft { larger(late, start) } else { late.min(step.due) };
            if start <= due + SLACK {
                visit(index, (early, due), if is_soft { larger(start - late, 0.0) } else { 0.0 });
            }
            // Every choice fits into this one, and could as well wait afterwards.
            if last <= late && !shuts {
                break;
            }
        }
    }

    /// The last of a stop, which must be over in time for the breaks that are `left`.
    #[inline(always)]
    fn finish(&self, open: &P::State, span: Span, left: u16, emit: impl FnMut(&P::State)) {
        if let Some(span) = span.over_by(next_due(&self.problem.day.breaks, left)) {
            P::spend(open, span, emit);
        }
    }

    /// Under tardiness each open choice has a lateness of its own. Only those of the least lateness
    /// and the latest are tried, which makes it a heuristic unless no choice is open.
    #[inline(always)]
    fn either(&self, open: &P::State, mut visit: impl FnMut(&P::State)) {
        let has_two =
            self.objective == Objective::Tardiness && P::last_time(open) > P::times(open).end + TIE;
        for is_last in [false, true].into_iter().take(1 + usize::from(has_two)) {
            visit(&if is_last { P::last_choice(open) } else { *open });
        }
    }

    /// `sum` is the cost where that adds up. A time counts the breaks that are sure to come, since
    /// no bound on the rest of the tour does.
    #[inline(always)]
    fn label(&self, sum: f64, state: DayState<P::State>) -> Label<DayState<P::State>> {
        let cost = match self.objective {
            Objective::Distance | Objective::Tardiness => sum,
            Objective::Makespan => P::times(&state.open).end + self.to_come(state.left),
            Objective::Duration => P::times(&state.open).duration + self.to_come(state.left),
        };
        Label { cost, state }
    }

    #[inline(always)]
    fn to_come(&self, left: u16) -> f64 {
        let day = &self.problem.day;
        places(left & day.sure_breaks).fold(0.0, |sum, place| sum + day.breaks[place].duration)
    }
}

impl<P: DayPolicy> Rules for DayRules<'_, P> {
    type State = DayState<P::State>;
    const CHARGES: bool = P::CHARGES;
    const LINGERS: bool = P::CHARGES;
    const STEPS: usize = P::STEPS;

    #[inline(always)]
    fn problem(&self) -> &Problem {
        self.problem
    }

    #[inline(always)]
    fn objective(&self) -> Objective {
        self.objective
    }

    fn starts(&self, mut emit: impl FnMut(Label<Self::State>)) {
        self.departures(|label, _| emit(label));
    }

    #[inline(always)]
    fn extend(
        &self,
        label: &Label<Self::State>,
        step: &Step,
        mut emit: impl FnMut(Label<Self::State>, bool),
    ) {
        self.ways(label, step, &mut |label, choice| emit(label, choice.charges));
    }

    /// A label that lacks one of the other's breaks may make up for it by taking it at once.
    #[inline(always)]
    fn dominates(&self, a: &Label<Self::State>, b: &Label<Self::State>) -> bool {
        let (lacking, own, other) = (a.state.left & !b.state.left, &a.state.open, &b.state.open);
        if a.cost > b.cost + TIE || a.state.length > b.state.length + TIE {
            return false;
        } else if !lacking.is_power_of_two() {
            return lacking == 0 && P::dominates(own, other);
        }
        let (rest, mut dominates) = (&self.problem.day.breaks[lacking.ilog2() as usize], false);
        P::spend(own, Span::of(rest), |rested| dominates |= P::dominates(rested, other));
        dominates
    }

    #[inline(always)]
    fn time(state: &Self::State) -> f64 {
        P::times(&state.open).end
    }

    #[inline(always)]
    fn outlook(&self, state: &Self::State) -> Outlook {
        self.policy.outlook(&state.open)
    }

    #[inline(always)]
    fn is_covered<'s>(
        &self,
        label: &Label<Self::State>,
        front: impl Iterator<Item = &'s Label<Self::State>> + Clone,
    ) -> bool {
        // A time objective is part of the state, and differs from one choice to the next.
        let adds_up = matches!(self.objective, Objective::Distance | Objective::Tardiness);
        let is_no_worse = |other: &&Label<Self::State>| {
            (!adds_up || other.cost <= label.cost + TIE)
                && other.state.length <= label.state.length + TIE
                && other.state.left & !label.state.left == 0
        };
        front.clone().any(|other| self.dominates(other, label))
            || P::is_covered(
                &label.state.open,
                front.filter(is_no_worse).map(|other| &other.state.open),
            )
    }

    fn is_better(&self, a: &Label<Self::State>, b: &Label<Self::State>) -> bool {
        let by_duration = self.objective == Objective::Duration;
        let finish = |label: &Label<Self::State>| P::finish(&label.state.open, by_duration);
        match a.cost - b.cost {
            dearer if dearer.abs() > TIE => dearer < 0.0,
            _ => finishes_better(finish(a), finish(b), by_duration),
        }
    }

    #[inline(always)]
    fn cost_until(&self, state: &Self::State, end: f64) -> f64 {
        if self.objective == Objective::Duration {
            end - P::times(&state.open).latest
        } else {
            f64::NEG_INFINITY
        }
    }
}
