//! Three classic constructions. Each keeps the battery by planning every route that it forms.

use super::trip::{Trip, Trips};
use crate::control::Meter;
use crate::local::{Call, Neighbours, Segment};
use crate::{Node, SLACK};

/// Labels per layer when the engine orders a swept route.
const SWEEP_WIDTH: usize = 16;

/// When the vehicle is ready to leave the last call of a segment that starts at the depot.
fn finish(segment: &Segment) -> f64 {
    segment.timing.earliest + segment.timing.duration
}

/// Clarke and Wright (1964): joins routes end to start, by falling d(i,0) + d(0,j) − μ·d(i,j).
pub fn savings(trips: &mut Trips, meter: &mut Meter) -> Vec<Trip> {
    let (network, settings) = (trips.network, trips.fleet.construction);
    let (problem, customers) = (network.problem, &network.problem.customers);
    let depot_distances = customers.iter().map(|&node| problem.distance(problem.depot, node));
    let radius = settings.neighbour_cutoff
        * depot_distances.filter(|d| d.is_finite()).fold(f64::MIN_POSITIVE, f64::max);
    let neighbours = (!network.is_dense()).then(|| Neighbours::new(network, meter));
    let mut savings = Vec::new();
    for &from in customers {
        let mut consider = |to: Node| {
            let arc = problem.distance(from, to);
            if from != to && arc <= radius && arc.is_finite() && network.may_precede(from, to) {
                let apart = trips.pricing.length(from, problem.end)
                    + trips.pricing.length(problem.depot, to);
                savings.push((apart - settings.mu * arc, from, to));
            }
        };
        match &neighbours {
            Some(neighbours) => {
                neighbours.customers[from].iter().for_each(|&to| consider(to as Node))
            }
            None => customers.iter().copied().for_each(consider),
        }
    }
    savings.sort_by(|a, b| b.0.total_cmp(&a.0));
    meter.spend(60 * savings.len());

    // By node: the route that it starts or ends, which lives at its first customer.
    let mut routes: Vec<Option<(Trip, Trip)>> = vec![None; problem.size()];
    let mut start_of_last: Vec<Option<Node>> = vec![None; problem.size()];
    for &node in customers {
        routes[node] =
            trips.plan(&[node], f64::INFINITY, meter).map(|planned| (trips.bare(&[node]), planned));
        start_of_last[node] = Some(node);
    }
    for (_, from, to) in savings {
        let Some(first) = start_of_last[from].filter(|&first| first != to) else { continue };
        let (Some((head, _)), Some((tail, _))) = (&routes[first], &routes[to]) else { continue };
        let before = &head.prefixes[head.customers];
        let wait = problem.early[to] - finish(before) - problem.travel_time(from, to);
        let late = problem.battery.is_none()
            && trips.pricing.merge(before, &tail.suffixes[1]).timing.warp > SLACK;
        if late || wait > settings.max_wait || head.load + tail.load > trips.fleet.capacity + SLACK
        {
            continue;
        }
        let order = [head.order(), tail.order()].concat();
        if meter.spend(std::mem::take(&mut trips.steps)) {
            break;
        }
        if let Some(joined) = trips.plan(&order, f64::INFINITY, meter) {
            (routes[first], routes[to]) = (Some((trips.bare(&order), joined)), None);
            (start_of_last[from], start_of_last[order[order.len() - 1]]) = (None, Some(first));
        }
    }
    routes.into_iter().flatten().map(|(_, planned)| planned).collect()
}

/// Solomon (1987): fills one route at a time, starting from the earliest deadline.
pub fn insertion(trips: &mut Trips, meter: &mut Meter) -> Vec<Trip> {
    let problem = trips.network.problem;
    let mut free = problem.customers.clone();
    free.sort_by(|&a, &b| problem.late[b].total_cmp(&problem.late[a]));
    let mut routes = Vec::new();
    while let Some(seed) = free.pop() {
        let mut order = vec![seed];
        let Some(mut planned) = trips.plan(&order, f64::INFINITY, meter) else { continue };
        // Customers that the battery has refused are not tried again on this route.
        let mut candidates = free.clone();
        while let bare = trips.bare(&order)
            && !meter
                .spend(std::mem::take(&mut trips.steps) + 12 * candidates.len() * bare.calls.len())
            && let Some((index, position)) = best_insertion(trips, &bare, &mut candidates)
        {
            let customer = candidates.swap_remove(index);
            order.insert(position, customer);
            match trips.plan(&order, f64::INFINITY, meter) {
                Some(longer) => {
                    planned = longer;
                    free.retain(|&other| other != customer);
                }
                None => drop(order.remove(position)),
            }
        }
        routes.push(planned);
    }
    routes
}

/// The candidate of greatest λ·d(0,u) less its least cost of insertion, and where it goes.
/// Drops the candidates that fit nowhere.
fn best_insertion(
    trips: &Trips,
    trip: &Trip,
    candidates: &mut Vec<Node>,
) -> Option<(usize, usize)> {
    let (problem, pricing, settings) =
        (trips.network.problem, &trips.pricing, trips.fleet.construction);
    let (mut best, mut kept) = (None, 0);
    candidates.retain(|&node| {
        if trip.load + problem.demand[node] > trips.fleet.capacity + SLACK {
            return false;
        }
        let single = pricing.single(&Call::plain(node));
        let cost_after = |position: usize| {
            let reached = pricing.merge(&trip.prefixes[position], &single);
            if reached.timing.warp > SLACK
                || pricing.merge(&reached, &trip.suffixes[position + 1]).timing.warp > SLACK
            {
                return None;
            }
            let through = pricing.merge(&reached, &pricing.single(&trip.calls[position + 1]));
            let detour =
                through.length - trip.prefixes[position].length - settings.mu * trip.gaps[position];
            let delay = finish(&through) - finish(&trip.prefixes[position + 1]);
            Some((settings.alpha1 * detour + (1.0 - settings.alpha1) * delay, position))
        };
        let Some((cost, position)) =
            (0..trip.gaps.len()).filter_map(cost_after).min_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return false;
        };
        let merit = settings.lambda * pricing.length(problem.depot, node) - cost;
        if best.is_none_or(|(most, _, _)| merit > most) {
            best = Some((merit, kept, position));
        }
        kept += 1;
        true
    });
    best.map(|(_, index, position)| (index, position))
}

/// Gillett and Miller (1974): takes customers by their angle around the depot. One that does not
/// fit waits for the next route, and the engine orders each route at the end.
pub fn sweep(trips: &mut Trips, meter: &mut Meter) -> Vec<Trip> {
    let problem = trips.network.problem;
    let Some(points) = &trips.fleet.coordinates else { return Vec::new() };
    let [x, y] = points[problem.depot];
    let angle = |node: Node| (points[node][1] - y).atan2(points[node][0] - x);
    let mut free = problem.customers.clone();
    free.sort_by(|&a, &b| angle(a).total_cmp(&angle(b)));
    let mut routes = Vec::new();
    while !free.is_empty() {
        let (mut order, mut planned, mut full) = (Vec::new(), None, false);
        let mut bare = trips.bare(&order);
        free.retain(|&node| {
            full = full || bare.load + problem.demand[node] > trips.fleet.capacity + SLACK;
            if full || meter.spend(std::mem::take(&mut trips.steps) + 25 * bare.calls.len()) {
                return true;
            }
            let Some((_, position)) = best_insertion(trips, &bare, &mut vec![node]) else {
                return true;
            };
            order.insert(position, node);
            let Some(longer) = trips.plan(&order, f64::INFINITY, meter) else {
                order.remove(position);
                return true;
            };
            (planned, bare) = (Some(longer), trips.bare(&order));
            false
        });
        let Some(mut planned) = planned else { break };
        trips.reorder(&mut planned, SWEEP_WIDTH, meter);
        routes.push(planned);
    }
    routes
}
