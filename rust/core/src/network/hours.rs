//! What the hours of a day must hold, in whatever order its customers come.

use crate::problem::DENSE_NODES;
use crate::{Node, Objective, PRUNING_SLACK, Problem};

/// A lower bound on the time spent on serving the required customers and on driving to them.
pub fn least_busy_time(problem: &Problem) -> f64 {
    let origins = || problem.customers.iter().chain(&problem.stations).chain([&problem.depot]);
    let entry = |to: Node| match problem.size() <= DENSE_NODES {
        true => origins()
            .filter(|&&from| from != to)
            .map(|&from| problem.travel_time(from, to))
            .fold(f64::INFINITY, f64::min),
        false => 0.0,
    };
    problem.required().map(|node| problem.service[node] + entry(node)).sum::<f64>() * (1.0 - 1e-12)
}

/// Whether so many vehicles have too few hours for the service alone, or with the driving.
pub fn is_overfull(problem: &Problem, objective: Objective, vehicles: usize) -> bool {
    let closes =
        if objective == Objective::Tardiness { f64::INFINITY } else { problem.late[problem.end] };
    let hours =
        (closes - problem.early[problem.depot]).min(problem.day.max_duration) + PRUNING_SLACK;
    let serves = problem.required().any(|node| problem.service[node] > 0.0);
    if !serves || hours.is_infinite() || vehicles > problem.customers.len() {
        return false;
    }
    let busy = least_busy_time(problem);
    let rests = if vehicles == 1 {
        problem.day.time_of(sure_breaks(problem, objective, busy))
    } else {
        0.0
    };
    busy + rests > vehicles as f64 * hours
}

/// A bit for each break that one tour with this `busy` time can neither end before nor take before
/// it leaves.
pub fn sure_breaks(problem: &Problem, objective: Objective, busy: f64) -> u16 {
    let (Problem { early, late, service, .. }, opens) = (problem, problem.early[problem.depot]);
    let finishes = problem.required().map(|node| early[node] + service[node]);
    let ends = finishes.fold((opens + busy).max(early[problem.end]), f64::max);
    let leaves = match objective {
        _ if !problem.chooses_departure(objective) => opens,
        Objective::Tardiness => f64::INFINITY,
        _ => problem.required().map(|node| late[node]).fold(late[problem.end] - busy, f64::min),
    };
    let breaks = problem.day.breaks.iter().enumerate();
    let sure = breaks.filter(|(_, it)| {
        ends > it.late + PRUNING_SLACK && leaves + PRUNING_SLACK < it.early + it.duration
    });
    sure.map(|(bit, _)| 1 << bit).sum()
}
