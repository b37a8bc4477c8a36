//! Three classic constructions. Each keeps the battery by planning every route that it forms.

use super::trip::Trip;
use super::trips::Trips;
use crate::control::Meter;
use crate::local::{Call, Neighbours, Pricing, Segment};
use crate::{Method, Node, SLACK};

/// Labels per layer when the engine orders a swept route.
const SWEEP_WIDTH: usize = 16;

/// An order of customers without charging, with what prices a change to it in constant time.
#[derive(Clone)]
struct Bare {
    order: Vec<Node>,
    /// From the depot to the end.
    calls: Vec<Call>,
    /// By position: the calls up to it, and the calls from it on.
    prefixes: Vec<Segment>,
    suffixes: Vec<Segment>,
    load: f64,
}

impl Bare {
    fn new(pricing: &Pricing, order: &[Node]) -> Self {
        let problem = pricing.network.problem;
        let calls: Vec<Call> = [&problem.depot]
            .into_iter()
            .chain(order)
            .chain([&problem.end])
            .map(|&it| Call::plain(it))
            .collect();
        let (mut prefixes, mut suffixes) =
            (vec![pricing.start(&calls[0])], vec![pricing.end(&calls[order.len() + 1])]);
        for (done, (ahead, back)) in calls[1..].iter().zip(calls.iter().rev().skip(1)).enumerate() {
            prefixes.push(pricing.merge(&prefixes[done], &pricing.single(ahead)));
            suffixes.push(pricing.merge(&pricing.single(back), &suffixes[done]));
        }
        suffixes.reverse();
        Self {
            order: order.to_vec(),
            calls,
            prefixes,
            suffixes,
            load: problem.demand_of(order.iter().copied()),
        }
    }
}

/// The trips of the method that the options name.
pub fn by_method(trips: &mut Trips, meter: &mut Meter) -> Vec<Trip> {
    let network = trips.network(0);
    let pricing = &Pricing::new(network, network.problem.battery.as_ref(), true);
    match network.options.method {
        Method::Savings => savings(trips, pricing, meter),
        Method::Sweep => sweep(trips, pricing, meter),
        _ => insertion(trips, pricing, meter),
    }
}

/// When the vehicle is ready to leave the last call of a segment that starts at the depot.
fn finish(segment: &Segment) -> f64 {
    segment.timing.earliest + segment.timing.duration
}

/// Clarke and Wright (1964): joins routes end to start, by falling d(i,0) + d(0,j) − μ·d(i,j).
fn savings(trips: &mut Trips, pricing: &Pricing, meter: &mut Meter) -> Vec<Trip> {
    let (network, settings) = (trips.network(0), trips.fleet.construction);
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
                let apart = pricing.length(from, problem.end) + pricing.length(problem.depot, to);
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
    let mut routes: Vec<Option<(Bare, Trip)>> = vec![None; problem.size()];
    let mut start_of_last: Vec<Option<Node>> = vec![None; problem.size()];
    for &node in customers {
        routes[node] =
            trips.plan(0, &[node], meter).map(|planned| (Bare::new(pricing, &[node]), planned));
        start_of_last[node] = Some(node);
    }
    for (_, from, to) in savings {
        let Some(first) = start_of_last[from].filter(|&first| first != to) else { continue };
        let (Some((head, _)), Some((tail, _))) = (&routes[first], &routes[to]) else { continue };
        let before = &head.prefixes[head.order.len()];
        let wait = problem.early[to] - finish(before) - problem.travel_time(from, to);
        let late = problem.battery.is_none()
            && pricing.merge(before, &tail.suffixes[1]).timing.warp > SLACK;
        if late
            || wait > settings.max_wait
            || head.load + tail.load > trips.vehicle(0).capacity + SLACK
        {
            continue;
        }
        let order = [&head.order[..], &tail.order].concat();
        if meter.spend(std::mem::take(&mut trips.steps)) {
            break;
        }
        if let Some(joined) = trips.plan(0, &order, meter) {
            (routes[first], routes[to]) = (Some((Bare::new(pricing, &order), joined)), None);
            (start_of_last[from], start_of_last[order[order.len() - 1]]) = (None, Some(first));
        }
    }
    routes.into_iter().flatten().map(|(_, planned)| planned).collect()
}

/// Solomon (1987): fills one route at a time, starting from the earliest deadline.
fn insertion(trips: &mut Trips, pricing: &Pricing, meter: &mut Meter) -> Vec<Trip> {
    let problem = trips.problem();
    let mut free = problem.customers.clone();
    free.sort_by(|&a, &b| problem.late[b].total_cmp(&problem.late[a]));
    let mut routes = Vec::new();
    while let Some(seed) = free.pop() {
        let mut order = vec![seed];
        let Some(mut planned) = trips.plan(0, &order, meter) else { continue };
        // Customers that the battery has refused are not tried again on this route.
        let mut candidates = free.clone();
        while let bare = Bare::new(pricing, &order)
            && !meter
                .spend(std::mem::take(&mut trips.steps) + 12 * candidates.len() * bare.calls.len())
            && let Some((index, position)) = best_insertion(trips, pricing, &bare, &mut candidates)
        {
            let customer = candidates.swap_remove(index);
            order.insert(position, customer);
            match trips.plan(0, &order, meter) {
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
    pricing: &Pricing,
    trip: &Bare,
    candidates: &mut Vec<Node>,
) -> Option<(usize, usize)> {
    let (problem, settings) = (trips.problem(), trips.fleet.construction);
    let (mut best, mut kept) = (None, 0);
    candidates.retain(|&node| {
        if trip.load + problem.demand[node] > trips.vehicle(0).capacity + SLACK {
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
            let detour = through.length
                - trip.prefixes[position].length
                - settings.mu
                    * pricing.length(
                        trip.calls[position].node as Node,
                        trip.calls[position + 1].node as Node,
                    );
            let delay = finish(&through) - finish(&trip.prefixes[position + 1]);
            Some((settings.alpha1 * detour + (1.0 - settings.alpha1) * delay, position))
        };
        let Some((cost, position)) =
            (0..=trip.order.len()).filter_map(cost_after).min_by(|a, b| a.0.total_cmp(&b.0))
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
fn sweep(trips: &mut Trips, pricing: &Pricing, meter: &mut Meter) -> Vec<Trip> {
    let problem = trips.problem();
    let Some(points) = &trips.fleet.coordinates else { return Vec::new() };
    let [x, y] = points[problem.depot];
    let angle = |node: Node| (points[node][1] - y).atan2(points[node][0] - x);
    let mut free = problem.customers.clone();
    free.sort_by(|&a, &b| angle(a).total_cmp(&angle(b)));
    let mut routes = Vec::new();
    while !free.is_empty() {
        let (mut order, mut planned, mut full) = (Vec::new(), None, false);
        let mut bare = Bare::new(pricing, &order);
        free.retain(|&node| {
            full = full || bare.load + problem.demand[node] > trips.vehicle(0).capacity + SLACK;
            if full || meter.spend(std::mem::take(&mut trips.steps) + 25 * bare.calls.len()) {
                return true;
            }
            let Some((_, position)) = best_insertion(trips, pricing, &bare, &mut vec![node]) else {
                return true;
            };
            order.insert(position, node);
            let Some(longer) = trips.plan(0, &order, meter) else {
                order.remove(position);
                return true;
            };
            (planned, bare) = (Some(longer), Bare::new(pricing, &order));
            false
        });
        let Some(mut planned) = planned else { break };
        trips.reorder(&mut planned, SWEEP_WIDTH, meter);
        routes.push(planned);
    }
    routes
}
