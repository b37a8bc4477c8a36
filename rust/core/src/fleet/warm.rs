//! A plan to improve on, as the caller states it.

use super::trip::{Call, Plan, Trip};
use super::trips::Trips;
use crate::Node;
use crate::control::Meter;
use crate::rules::Kind;
use crate::schedule::Visit;

/// The kind of a route's vehicle if that is known, and its customers and stations in order.
type WarmRoute = (Option<usize>, Vec<Node>);

/// The routes on their own vehicles, and the others on those that drive them most cheaply. One that is
/// left without a vehicle keeps the customers that fit on a free one, and the others are absent.
pub fn warm_plan(routes: &[WarmRoute], trips: &mut Trips, meter: &mut Meter) -> Plan {
    let (fleet, problem) = (trips.fleet, trips.problem());
    let (mut homes, mut orders, mut options) =
        (vec![usize::MAX; problem.size()], Vec::new(), Vec::new());
    let mut spare: Vec<usize> = fleet.kinds.iter().map(|it| it.count).collect();
    for (index, (own, nodes)) in routes.iter().enumerate() {
        // Linked customers stay with the first route that has one of them.
        let group = |node: &Node| problem.precedences.group(*node);
        nodes.iter().filter_map(group).for_each(|it| homes[it] = homes[it].min(index));
        let is_kept = |node: &Node| {
            problem.customers.binary_search(node).is_ok()
                && group(node).is_none_or(|it| homes[it] == index)
        };
        let order: Vec<Node> = nodes.iter().copied().filter(is_kept).collect();
        let is_whole =
            !order.is_empty() && problem.precedences.count_broken(order.iter().copied()) == 0;
        let own = own.filter(|&it| spare[it] > 0).inspect(|&it| spare[it] -= 1);
        let trip = |kind| {
            (is_whole && own.is_none_or(|it| it == kind))
                .then(|| drive(kind, nodes, &order, trips, meter))?
        };
        options.push((0..fleet.kinds.len()).map(trip).collect::<Vec<_>>());
        orders.push(order);
    }
    let mut free: Vec<usize> = fleet.kinds.iter().map(|it| it.count).collect();
    let kinds = assign(&options, &mut free);
    let mut planned = Vec::new();
    for ((mut options, kind), order) in options.into_iter().zip(kinds).zip(orders) {
        let trip = kind.and_then(|it| options[it].take()).or_else(|| {
            let order = problem.precedences.sorted(&order);
            let parts = (0..free.len())
                .filter(|&it| free[it] > 0)
                .filter_map(|it| what_fits(it, &order, trips, meter));
            parts.max_by_key(|it| it.sums.customers).inspect(|it| free[it.kind] -= 1)
        });
        planned.extend(trip.filter(|_| planned.len() < fleet.vehicles));
    }
    Plan::of(planned, problem)
}

/// The trip with the charging that `nodes` have, or with better if there is time to find it.
fn drive(
    kind: usize,
    nodes: &[Node],
    order: &[Node],
    trips: &mut Trips,
    meter: &mut Meter,
) -> Option<Trip> {
    let (problem, mut customers) = (trips.network(kind).problem, order.iter().peekable());
    let visit = |node: &Node| match customers.next_if_eq(&node) {
        Some(&node) => {
            Some(Visit { node, kind: Kind::Customer, charges: problem.charger(node).is_some() })
        }
        None => problem.stations.contains(node).then(|| Call::new(*node, Kind::Station).visit()),
    };
    let visits: Vec<Visit> =
        nodes.iter().filter_map(visit).chain([Call::new(problem.end, Kind::End).visit()]).collect();
    let given =
        trips.visiting(kind, visits, None).filter(|it| trips.vehicle(kind).carries(it.sums.load));
    let planned = (problem.battery.is_some() && !meter.stopped())
        .then(|| trips.plan(kind, order, meter))
        .flatten();
    planned.into_iter().chain(given).min_by(|a, b| a.sums.own.total_cmp(&b.sums.own))
}

/// The kind for each route, at the least value in all. Each route in turn takes the cheapest chain of
/// moves that frees a vehicle for it, which keeps the assignment so far the best.
fn assign(options: &[Vec<Option<Trip>>], free: &mut [usize]) -> Vec<Option<usize>> {
    let value = |route: usize, kind: usize| {
        options[route][kind].as_ref().map_or(f64::INFINITY, |it| it.sums.value)
    };
    let mut kinds: Vec<Option<usize>> = vec![None; options.len()];
    for route in 0..options.len() {
        // By kind: what it costs to get one more route onto it, and which.
        let mut least: Vec<(f64, usize)> =
            (0..free.len()).map(|kind| (value(route, kind), route)).collect();
        let mut open: Vec<usize> =
            (0..free.len()).filter(|&it| free[it] == 0 && least[it].0.is_finite()).collect();
        while let Some(full) = open.pop() {
            for moved in (0..route).filter(|&it| kinds[it] == Some(full)) {
                for kind in 0..free.len() {
                    let cost = least[full].0 + value(moved, kind) - value(moved, full);
                    if cost + 1e-9 * (1.0 + cost.abs()) < least[kind].0 {
                        least[kind] = (cost, moved);
                        open.extend((free[kind] == 0 && !open.contains(&kind)).then_some(kind));
                    }
                }
            }
        }
        let reached = (0..free.len()).filter(|&it| free[it] > 0 && least[it].0.is_finite());
        let mut next =
            reached.min_by(|&a, &b| least[a].0.total_cmp(&least[b].0)).inspect(|&it| free[it] -= 1);
        while let Some(kind) = next {
            next = kinds[least[kind].1].replace(kind);
        }
    }
    kinds
}

/// The trip through each customer of `order` that fits behind those before it.
fn what_fits(kind: usize, order: &[Node], trips: &mut Trips, meter: &mut Meter) -> Option<Trip> {
    let (mut kept, mut best, precedences) = (Vec::new(), None, &trips.problem().precedences);
    for &node in order {
        if meter.spend(std::mem::take(&mut trips.steps)) {
            break;
        }
        let may_follow = precedences.before(node).iter().all(|&it| kept.contains(&(it as Node)));
        kept.push(node);
        match may_follow.then(|| trips.plan_with(kind, &kept, true, meter)).flatten() {
            Some(trip) => best = Some(trip),
            None => drop(kept.pop()),
        }
    }
    best
}
