//! A plan to improve on, as the caller states it.

use super::trip::{Plan, Trip};
use super::trips::Trips;
use crate::Node;
use crate::control::Meter;

/// A route's customers in order, and the kind of its vehicle if that is known.
type WarmRoute = (Option<usize>, Vec<Node>);

/// Each route on its own vehicle, or else on the cheapest free one that can drive it. One that none
/// can keeps the customers that fit, and the others are absent.
pub fn warm_plan(routes: &[WarmRoute], trips: &mut Trips, meter: &mut Meter) -> Plan {
    let (fleet, problem) = (trips.fleet, trips.problem());
    let mut routes: Vec<&WarmRoute> = routes.iter().filter(|it| !it.1.is_empty()).collect();
    // Heavy routes have the least choice.
    let load = |route: &WarmRoute| problem.demand_of(route.1.iter().copied());
    routes.sort_by(|a, b| b.0.is_some().cmp(&a.0.is_some()).then(load(b).total_cmp(&load(a))));
    let (mut free, mut planned): (Vec<usize>, Vec<Trip>) =
        (fleet.kinds.iter().map(|it| it.count).collect(), Vec::new());
    let mut homes = vec![usize::MAX; problem.size()];
    for (index, (own, order)) in routes.into_iter().enumerate() {
        // Linked customers stay with the first route that has one of them.
        let group = |node: &Node| problem.precedences.group(*node);
        order.iter().filter_map(group).for_each(|it| homes[it] = homes[it].min(index));
        let is_home = |node: &Node| group(node).is_none_or(|it| homes[it] == index);
        let order =
            problem.precedences.sorted(&order.iter().copied().filter(is_home).collect::<Vec<_>>());
        let kinds: Vec<usize> = match own.filter(|&it| free[it] > 0) {
            Some(kind) => vec![kind],
            None => (0..free.len()).filter(|&it| free[it] > 0).collect(),
        };
        let rank = |it: &Trip| {
            (usize::MAX - it.sums.customers, it.sums.value, fleet.kinds[it.kind].capacity)
        };
        let best = |trips: Vec<Trip>| {
            trips.into_iter().reduce(|a, b| if rank(&b) < rank(&a) { b } else { a })
        };
        let is_closed = problem.precedences.count_broken(order.iter().copied()) == 0;
        let whole = best(
            kinds
                .iter()
                .filter(|_| is_closed)
                .filter_map(|&it| trips.plan(it, &order, meter))
                .collect(),
        );
        let trip = whole.or_else(|| {
            best(kinds.iter().filter_map(|&it| what_fits(it, &order, trips, meter)).collect())
        });
        if let Some(trip) = trip.filter(|it| !it.is_empty() && planned.len() < fleet.vehicles) {
            free[trip.kind] -= 1;
            planned.push(trip);
        }
    }
    Plan::of(planned, problem)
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
        match may_follow.then(|| trips.plan(kind, &kept, meter)).flatten() {
            Some(trip) => best = Some(trip),
            None => drop(kept.pop()),
        }
    }
    best
}
