//! What takes no search to know of a fleet: a lower bound, and whether it is plainly too small.

use crate::bound::{CheapestArcs, Guide};
use crate::control::Meter;
use crate::network::Network;
use crate::problem::Distances;
use crate::{Fleet, Node, Objective, PRUNING_SLACK};

/// Whether some customer suits no vehicle, or all of them have too little room or too few hours.
pub fn is_too_small(networks: &[Network], fleet: &Fleet) -> bool {
    let problem = networks[0].problem;
    let suits = |node: Node| {
        fleet
            .kinds
            .iter()
            .any(|it| it.carries(problem.demand[node]) && !networks[it.problem].is_closed(node))
    };
    if !problem.required().all(suits) || fleet.least_vehicles(problem) > fleet.vehicles {
        return true;
    } else if !fleet.differs() {
        return networks[0].is_overfull(fleet.vehicles);
    }
    let hours = |network: &Network| network.hours().max(0.0) + PRUNING_SLACK;
    let all: f64 =
        fleet.kinds.iter().map(|it| it.count as f64 * hours(&networks[it.problem])).sum();
    let longest = fleet.vehicles as f64 * networks.iter().map(hours).fold(0.0, f64::max);
    problem.required().map(|node| problem.service[node]).sum::<f64>() * (1.0 - 1e-12)
        > all.min(longest)
}

/// The cheapest arcs of each customer, where they add up to the objective.
pub fn guide(networks: &[Network], fleet: &Fleet, meter: &mut Meter) -> Option<Guide> {
    let adds_up =
        matches!(networks[0].options.objective, Objective::Distance | Objective::Duration);
    (adds_up && !fleet.differs()).then(|| CheapestArcs::guide(&networks[0], meter))
}

/// A lower bound for any fleet, from the cheapest way into each customer and its earliest service.
pub fn least_cost(networks: &[Network], fleet: &Fleet, meter: &mut Meter) -> f64 {
    let (network, problem) = (&networks[0], networks[0].problem);
    let least =
        |value: &dyn Fn(&Network) -> f64| networks.iter().map(value).fold(f64::INFINITY, f64::min);
    let points = match &problem.distance {
        Distances::Points(points) => Some(points.index(0..problem.size())),
        Distances::Matrix(_) => None,
    };
    let by_distance = network.options.objective == Objective::Distance;
    let rate = fleet.kinds.iter().map(|it| it.distance_cost).fold(f64::INFINITY, f64::min);
    let entry = |&to: &Node| {
        let least = match &points {
            Some(points) if by_distance => points.least_distance(to),
            Some(_) => problem.service[to],
            None => (0..problem.size())
                .filter(|&it| it != to)
                .map(|from| network.cost(from, to))
                .fold(f64::MAX, f64::min),
        };
        (rate * least).min(problem.prize(to))
    };
    let entries: f64 =
        problem.customers.iter().take_while(|_| !meter.spend(1_000)).map(entry).sum();
    let vehicles = fleet.least_vehicles(problem) as f64;
    (1.0 - 1e-12)
        * match network.options.objective {
            Objective::Distance | Objective::Duration => {
                entries
                    + vehicles
                        * fleet.kinds.iter().map(|it| it.fixed_cost).fold(f64::INFINITY, f64::min)
            }
            Objective::Tardiness => problem
                .customers
                .iter()
                .map(|&it| (least(&|network| network.early[it]) - problem.late[it]).max(0.0))
                .sum(),
            Objective::Makespan => {
                let finish = |&it: &Node| {
                    least(&|network| {
                        network.ready(it) + network.least_time(it, network.problem.end)
                    })
                };
                let shared = least(&|it| it.problem.early[it.problem.depot])
                    + entries / fleet.vehicles as f64;
                problem.customers.iter().map(finish).fold(shared, f64::max)
            }
        }
}
