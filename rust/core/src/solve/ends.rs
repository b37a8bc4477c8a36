//! How late a tour can leave and how early it can end, which bound its duration. It relaxes the
//! battery, the breaks and the gaps between windows.
//!
//! The first few customers decide the one and the last few the other. So the engine needs only its
//! first layers, forward for the departure and with time reversed for the end.

use crate::bound::Guide;
use crate::control::Meter;
use crate::engine::{Pass, brief_pass, engine};
use crate::network::Network;
use crate::problem::{Distances, Matrix, PerArc};
use crate::{Node, Objective, Options, PRUNING_SLACK, Problem, WorkingDay};

/// The latest departure and the earliest end, from layers of `width` labels. `network` has a
/// horizon, and is small enough for a matrix.
pub fn ends(network: &Network, width: usize, meter: &mut Meter) -> (f64, f64) {
    let latest = |mirrors, meter: &mut Meter| {
        latest_departure(&relaxed(network, mirrors), network.options, width, meter)
    };
    let slack = if network.problem.grain.is_some() { 0.0 } else { PRUNING_SLACK };
    (latest(false, meter) + slack, network.horizon - latest(true, meter) - slack)
}

/// With the end held at the horizon, the least duration is that of the latest departure.
fn latest_departure(problem: &Problem, options: Options, width: usize, meter: &mut Meter) -> f64 {
    let options = Options { objective: Objective::Duration, ..options };
    let (network, order) = (&Network::new(problem, options, meter), &problem.by_windows());
    let (reach, guide) = (&network.reach(order), &Guide::blind(network));
    let pass = Pass { width, ..brief_pass(network, (order, reach), guide, f64::MAX, meter) };
    let duration = engine(problem, options).bound(&pass, meter);
    (problem.late[problem.end] - duration).min(network.latest_departure)
}

/// The customers with their tightened windows, then the depot and the end.
fn relaxed(network: &Network, mirrors: bool) -> Problem {
    let (real, horizon) = (network.problem, network.horizon);
    let (size, opens) = (real.size(), network.early[real.depot]);
    let (depot, end) = (size, size + 1);
    let place = |node: Node| match node {
        _ if node < size => node,
        _ if (node == depot) != mirrors => real.depot,
        _ => real.end,
    };
    let time = |from, to| match real.stations.is_empty() {
        true => real.travel_time(from, to),
        false => network.least_time(from, to),
    };
    let times = Matrix::from_fn(size + 2, |from, to| {
        if mirrors { time(place(to), place(from)) } else { time(place(from), place(to)) }
    });
    let window = |node: Node| {
        let (early, late, service) = (network.early[node], network.late[node], real.service[node]);
        if mirrors { (horizon - late - service, horizon - early - service) } else { (early, late) }
    };
    let (first, last) = if mirrors { (0.0, horizon - opens) } else { (opens, horizon) };
    let (early, late) = (0..size).map(window).chain([(first, last), (last, last)]).unzip();
    Problem {
        distance: Distances::Matrix(times),
        time: PerArc::TimesDistance(1.0),
        early,
        late,
        service: [&real.service[..], &[0.0; 2]].concat(),
        demand: vec![0.0; size + 2],
        depot,
        end,
        depots: Vec::new(),
        customers: real.customers.clone(),
        stations: Vec::new(),
        battery: None,
        day: WorkingDay::default(),
        precedences: real.precedences.among(size + 2, mirrors),
        prizes: Vec::new(),
        grain: None,
    }
}
