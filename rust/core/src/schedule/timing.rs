//! When a route leaves and when its breaks start, once its choices and its charges are fixed.

use super::TakenBreak;
use super::choices::Choices;
use crate::rules::day::{Choice, Sequence, Span};
use crate::rules::{Kind, Step};
use crate::{Objective, Problem};

/// Follows the choices from one departure.
struct Timeline<'a> {
    problem: &'a Problem,
    objective: Objective,
    time: f64,
    /// From the departure on, whenever that is.
    span: Span,
    /// The latest departure that adds no lateness.
    punctual: f64,
    breaks: Vec<TakenBreak>,
}

/// The departure and the breaks. `charging` has the time of each step's charge, if it has one.
pub fn timing(
    problem: &Problem,
    objective: Objective,
    (steps, charging): (&[Step], &[Option<f64>]),
    choices: &Choices,
) -> (f64, Vec<TakenBreak>) {
    let opens = problem.early[problem.depot];
    if choices.times.is_empty() {
        return (opens, Vec::new());
    }
    let follow = |departure: f64| {
        let (span, punctual, breaks) = (Span::NOTHING, f64::INFINITY, Vec::new());
        let mut line = Timeline { problem, objective, time: opens, span, punctual, breaks };
        line.time = departure.max(line.rest(choices.breaks_at_depot, opens));
        let departure = line.time;
        for ((step, &charging), choice) in steps.iter().zip(charging).zip(&choices.times) {
            line.step(step, charging, choice);
        }
        (departure, line)
    };
    let (earliest, line) = follow(opens);
    if !problem.chooses_departure(objective) {
        return (earliest, line.breaks);
    }
    // A break that it skips must not be due before the end.
    let skipped = problem
        .day
        .breaks
        .iter()
        .filter(|it| line.breaks.iter().all(|taken| taken.index != it.index));
    let due = skipped.map(|it| it.late).fold(f64::INFINITY, f64::min);
    let Span { latest, duration, end } = line.span;
    let wanted = (end - duration).min(line.punctual).max(line.time - problem.day.max_duration);
    let (departure, line) = follow(wanted.min(latest).min(due - duration));
    (departure, line.breaks)
}

impl Timeline<'_> {
    /// Takes the breaks as early as they can be from `time` on, and returns when they are over.
    fn rest(&mut self, sequence: Sequence, mut time: f64) -> f64 {
        for rest in sequence.places().map(|place| self.problem.day.breaks[place]) {
            let start = time.max(rest.early);
            time = start + rest.duration;
            self.breaks.push(TakenBreak { index: rest.index, start, end: time });
        }
        time
    }

    fn pass(&mut self, span: Span) {
        (self.time, self.span) = (span.after(self.time), self.span.followed_by(span));
    }

    /// The window, for something that follows `before`.
    fn hours(&mut self, step: &Step, window: usize, before: Span) -> (f64, f64) {
        let problem = self.problem;
        let (early, late) = problem.windows(step.to).nth(window).unwrap_or((0.0, f64::INFINITY));
        if !problem.is_soft(self.objective, step.to, step.kind == Kind::Station, late) {
            return (early, late);
        }
        let due = late.max(before.after(self.time)).max(early);
        self.punctual = self.punctual.min(due - before.duration - self.span.duration);
        (early, f64::INFINITY)
    }

    fn step(&mut self, step: &Step, charging: Option<f64>, choice: &Choice) {
        let (problem, breaks) = (self.problem, &self.problem.day.breaks);
        self.rest(choice.road, self.time);
        self.pass(choice.road.span(breaks).on_the_road(step.leg.time));
        self.rest(choice.before, self.time);
        let (resting, charging) =
            (choice.before.span(breaks), Span::lasting(charging.unwrap_or(0.0)));
        let service = problem.service[step.to];
        if step.kind == Kind::Station {
            let (early, late) = self.hours(step, choice.window, Span::NOTHING);
            let late = if problem.shuts(step.to) { late - charging.duration } else { late };
            self.pass(Span::within((early, late), charging.duration).beside(resting));
            self.pass(Span::lasting(service));
        } else if problem.battery.as_ref().is_some_and(|battery| battery.while_serving) {
            let served = resting
                .followed_by(Span::within(self.hours(step, choice.window, resting), service));
            self.rest(choice.after, served.after(self.time));
            self.pass(served.followed_by(choice.after.span(breaks)).beside(charging));
        } else {
            self.pass(resting.beside(charging));
            let hours = self.hours(step, choice.window, Span::NOTHING);
            self.pass(Span::within(hours, service));
        }
    }
}
