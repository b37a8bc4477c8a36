//! The span of time in which something can happen, which is all that the relaxation resolves.
//!
//! A few windows, such as the depot's, may open long before all others or close long after them.
//! If no arc takes more than some time, a path through those few needs only so much room at each
//! end of the day. Shortening longer arcs to that time keeps the graph a relaxation.

use crate::bound::guide::Day;
use crate::network::Network;
use crate::{Node, PRUNING_SLACK};

/// Roads that take longer than this many short steps are taken for stand-ins of missing ones.
const LONGEST_DRIVE: f64 = 200.0;
/// An arc keeps the time of this many drives and stops, and the energy of as many charges.
pub const STOPS_PER_ARC: f64 = 3.0;

/// `short_step` is the typical time from a customer to its nearest.
pub fn useful_day(network: &Network, short_step: f64) -> Day {
    let problem = network.problem;
    let (start, end) = (problem.early[problem.depot], latest_end(network) + PRUNING_SLACK);
    let whole = Day { start, end, last_deadline: f64::INFINITY, longest_arc: f64::INFINITY };
    let stop = problem.longest_stop();
    let longest_arc =
        STOPS_PER_ARC * (problem.longest_drive().min(LONGEST_DRIVE * short_step) + stop);
    // A path may also have to make up for the energy of the arc, and for what it lacked before.
    let step = longest_arc + (STOPS_PER_ARC + 1.0) * stop;
    if !network.timed || step <= 0.0 {
        return whole;
    }

    let due = |&node: &Node| network.late[node] + problem.service[node] + PRUNING_SLACK;
    let mut deadlines: Vec<f64> = problem.customers.iter().map(due).chain([end]).collect();
    let mut openings: Vec<f64> =
        problem.customers.iter().map(|&node| -network.ready(node)).chain([-start]).collect();
    deadlines.sort_unstable_by(f64::total_cmp);
    openings.sort_unstable_by(f64::total_cmp);
    let (first_deadline, last_opening) = (deadlines[0], -openings[0]);
    let evening = cut(&deadlines, last_opening, step);
    let morning = cut(&openings, -first_deadline, step);
    if evening.is_none() && morning.is_none() {
        return whole;
    }
    Day {
        start: morning.map_or(start, |(_, limit)| -limit),
        end: evening.map_or(end, |(_, limit)| limit),
        last_deadline: evening.map_or(f64::INFINITY, |(last, _)| last),
        longest_arc,
    }
}

/// The first time from `from` on after which the remaining `bounds` are so far off that a `step`
/// for each fits in before them all, and the time at which those steps end.
fn cut(bounds: &[f64], from: f64, step: f64) -> Option<(f64, f64)> {
    let mut last = from;
    for (index, &bound) in bounds.iter().enumerate() {
        let limit = last + (bounds.len() - index) as f64 * step;
        if limit < bound {
            return Some((last, limit));
        }
        last = last.max(bound);
    }
    None
}

/// Without a battery, a tour drives straight home from its last customer.
fn latest_end(network: &Network) -> f64 {
    let problem = network.problem;
    if problem.battery.is_some() {
        return network.horizon;
    }
    let home = |&node: &Node| {
        network.late[node] + problem.service[node] + problem.travel_time(node, problem.end)
    };
    let latest = problem.customers.iter().map(home).fold(problem.early[problem.end], f64::max);
    latest.min(network.horizon)
}
