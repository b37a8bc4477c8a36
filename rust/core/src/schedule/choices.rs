//! The best choices along fixed visits: how much to charge, and which windows and breaks to take.

use super::Visit;
use super::ways::Ways;
use crate::rules::day::{Choice, DayPolicy, DayRules, Sequence, WithDayRules};
use crate::rules::{Goal, Partial, Plain, Rules, Step};
use crate::{Battery, Objective, Problem, TIE};

/// All that a route has chosen beside its visits.
#[derive(Clone, Default)]
pub struct Choices {
    /// By visit: the level that it charges up to.
    pub targets: Vec<Option<f64>>,
    /// By visit. Empty without the rules of a working day.
    pub times: Vec<Choice>,
    pub breaks_at_depot: Sequence,
}

/// Each charge fills the battery.
pub fn full_levels(visits: &[Visit]) -> Vec<Option<f64>> {
    visits.iter().map(|visit| visit.charges.then_some(f64::INFINITY)).collect()
}

/// The level to charge up to at each visit, so that the tour takes no more than it needs.
pub fn least_levels<G: Goal>(
    problem: &Problem,
    battery: &Battery,
    visits: &[Visit],
    steps: &[Step],
) -> Option<Vec<Option<f64>>> {
    let rules = Plain::<_, G>::new(problem, Partial(battery), true);
    let mut ways = Ways::default();
    ways.follow(&rules, [(rules.start(), None)], steps, |position, label, emit| {
        rules.ways(label, &steps[position], |label, from| {
            if visits[position].charges || from.is_none() {
                emit(label, from);
            }
        });
    });

    // Needing less never makes a stop later, so the least need keeps the chosen timing feasible.
    let (mut targets, mut need) = (vec![None; steps.len()], battery.reserve);
    for (way, (step, target)) in ways.best(&rules)?.zip(steps.iter().zip(&mut targets).rev()) {
        if let Some(from) = way.choice.filter(|&from| need > from + TIE) {
            *target = Some(std::mem::replace(&mut need, from));
        }
        need = need_before(battery, step, need);
    }
    Some(targets)
}

/// The level to leave with, so as to arrive with `need`.
fn need_before(battery: &Battery, step: &Step, need: f64) -> f64 {
    need.max(battery.reserve) + battery.energy(step.from, step.to, step.leg.distance, step.load)
}

/// Finds the choices under the rules of a working day.
pub struct ChooseDay<'a>(pub &'a [Visit], pub &'a [Step]);

impl<'a> WithDayRules<'a> for ChooseDay<'_> {
    type Output = Option<Choices>;

    fn call<P: DayPolicy + 'a>(self, rules: DayRules<'a, P>) -> Option<Choices> {
        let (Self(visits, steps), mut starts, mut ways) = (self, Vec::new(), Ways::default());
        rules.departures(|label, road| starts.push((label, Choice { road, ..Choice::default() })));
        ways.follow(&rules, starts, steps, |position, label, emit| {
            rules.ways(label, &steps[position], &mut |label, choice| {
                if visits[position].allows(choice.charges) {
                    emit(label, choice);
                }
            });
        });
        let path: Vec<_> = ways.best(&rules)?.collect();
        let (start, path) = path.split_last()?;
        let times: Vec<Choice> = path.iter().rev().map(|way| way.choice).collect();
        let mut targets: Vec<_> =
            times.iter().map(|it| it.charges.then_some(f64::INFINITY)).collect();
        if let Some(battery) = &rules.problem().battery {
            let by_duration = rules.objective() == Objective::Duration;
            let (departure, mut need) =
                (P::finish(&path[0].label.state.open, by_duration).1, battery.reserve);
            for (way, (step, target)) in path.iter().zip(steps.iter().zip(&mut targets).rev()) {
                if let Some((from, to)) = P::charge_for(&way.label.state.open, need, departure) {
                    *target = target.and((to > from + TIE).then_some(to));
                    need = from.min(to);
                }
                need = need_before(battery, step, need);
            }
        }
        Some(Choices { targets, times, breaks_at_depot: start.choice.road })
    }
}
