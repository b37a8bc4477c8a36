//! Small fleets exactly: the best route for each set of customers, then the best partition.

use crate::bound::Guide;
use crate::control::Meter;
use crate::engine::{Pass, Search, Serves, engine};
use crate::incumbent::Incumbent;
use crate::network::Network;
use crate::schedule::Tour;
use crate::{Fleet, Node, Objective, SLACK};

pub const MOST_CUSTOMERS: usize = 20;
/// The most when each set takes a search of its own.
const MOST_DELIVERIES: usize = 12;
/// Up to this many customers the proof is always worth its time.
const ALWAYS: usize = 16;
/// Beyond, it is given up when a layer outgrows this.
const HOPEFUL_WIDTH: usize = 100_000;

/// Concludes the solve, unless the sets are too many for the limits.
pub fn solve(
    network: &Network,
    fleet: &Fleet,
    simple: &Guide,
    incumbent: &Incumbent,
    meter: &mut Meter,
) {
    let (problem, limits) = (network.problem, meter.control.limits);
    let (order, count) = (&problem.customers[..], problem.customers.len());
    // The partition keeps a length for each set and each number of vehicles.
    let Some(_lease) = meter.control.memory.try_lease((size_of::<f64>() * (count + 4)) << count)
    else {
        return;
    };
    let mut search = engine(problem, network.options);
    let (reach, blind) = (&vec![count; count], Guide::blind(network));
    // A route, plus the cheapest arcs of all other customers, must beat the best solution.
    // That says nothing about a solution with fewer vehicles, and mixes badly with a length limit.
    let by_distance = network.options.objective == Objective::Distance;
    let longest = if by_distance { (fleet.max_length + SLACK).min(f64::MAX) } else { f64::MAX };
    let bounded = longest == f64::MAX && incumbent.has_fewest_vehicles();
    let (guide, cutoff) = if bounded { (simple, incumbent.cutoff()) } else { (&blind, longest) };
    let width = if count <= ALWAYS { usize::MAX } else { HOPEFUL_WIDTH };
    let pass = Pass {
        network,
        order,
        reach,
        serves: Serves::Within(fleet.capacity + SLACK),
        guide,
        cutoff,
        width,
        stations: usize::MAX,
        threads: limits.threads,
        memory_bytes: meter.control.memory.spare(),
    };
    let members = |set: usize| -> Vec<Node> {
        (0..count).filter(|bit| set >> bit & 1 == 1).map(|bit| order[bit]).collect()
    };
    let route_of = |search: &mut dyn Search, order: &[Node], cutoff: f64, meter: &mut Meter| {
        let (reach, serves) = (&network.reach(order), Serves::Everyone);
        search.run(&Pass { order, reach, serves, guide: &blind, cutoff, ..pass }, meter)
    };
    // The load of a delivery round depends on its whole set, so each takes a search of its own.
    let alone = |set: usize, search: &mut dyn Search, meter: &mut Meter| {
        if !fleet.carries(problem.demand_of(members(set))) {
            return Some(f64::INFINITY);
        }
        let verdict = route_of(search, &members(set), longest, meter);
        (verdict.floor == f64::INFINITY)
            .then(|| verdict.tour.map_or(f64::INFINITY, |tour| tour.cost))
    };
    let lengths = match problem.carries_deliveries() {
        true if count > MOST_DELIVERIES => None,
        true => (0..1 << count).map(|set| alone(set, &mut *search, meter)).collect(),
        false => search.best_of_each_set(&pass, meter),
    };
    let Some(lengths) = lengths else { return };
    let prizes: Vec<f64> = order.iter().map(|&node| problem.prize(node)).collect();
    let sets = partition(&lengths, &prizes, fleet, meter);

    let mut solution = Tour { cost: 0.0, visits: Vec::new() };
    for &set in sets.iter().flatten() {
        let Some(route) = route_of(&mut *search, &members(set), lengths[set] + SLACK, meter).tour
        else {
            return;
        };
        solution.cost += route.cost;
        solution.visits.extend(route.visits);
    }
    if meter.stopped() {
        return;
    }
    if sets.is_some() {
        solution.cost += problem.prizes_of(&problem.left_out(solution.order().into_iter()));
        incumbent.offer(solution);
    }
    match network.options.max_stations_between.filter(|_| !problem.stations.is_empty()) {
        Some(_) => meter.control.stop(crate::StopReason::Finished),
        None => incumbent.conclude(),
    }
}

/// The best way to split the customers into sets with a finite length, and those whose prizes it pays.
fn partition(
    lengths: &[f64],
    prizes: &[f64],
    fleet: &Fleet,
    meter: &mut Meter,
) -> Option<Vec<usize>> {
    let everyone = lengths.len() - 1;
    let mut starting_at = vec![Vec::new(); everyone.count_ones() as usize];
    for set in (1..=everyone).filter(|&set| lengths[set].is_finite()) {
        starting_at[set.trailing_zeros() as usize].push(set);
    }
    // `layers[v][served]` is the least length with v vehicles, if that beats all with fewer.
    let mut layers = vec![vec![f64::INFINITY; everyone + 1]];
    layers[0][0] = 0.0;
    for set in (1..=everyone).take_while(|_| prizes.iter().any(|prize| prize.is_finite())) {
        layers[0][set] = layers[0][set & (set - 1)] + prizes[set.trailing_zeros() as usize];
    }
    // A plan that serves nobody still has a route.
    layers[0][everyone] += lengths[0];
    let mut least = layers[0].clone();
    while layers.len() <= fleet.vehicles.min(starting_at.len())
        && !(fleet.fewest && least[everyone].is_finite())
    {
        let mut next = vec![f64::INFINITY; everyone + 1];
        for (served, &length) in
            layers[layers.len() - 1][..everyone].iter().enumerate().filter(|(_, l)| l.is_finite())
        {
            // Some route must serve the first customer left, and it may as well be the next.
            let (first, left) = (served.trailing_ones() as usize, everyone & !served);
            let mut add = |set: usize| {
                let total = length + lengths[set];
                if total < least[served | set] {
                    (least[served | set], next[served | set]) = (total, total);
                }
            };
            let (listed, others) = (&starting_at[first], left & (left - 1));
            if listed.len() < 1 << others.count_ones() {
                listed.iter().filter(|&&set| set & served == 0).for_each(|&set| add(set));
            } else {
                let smaller = |&subset: &usize| (subset > 0).then(|| (subset - 1) & others);
                std::iter::successors(Some(others), smaller)
                    .for_each(|subset| add(subset | 1 << first));
            }
            if meter.spend(10 + 2 * listed.len().min(1 << others.count_ones())) {
                return None;
            }
        }
        layers.push(next);
    }

    let used = layers.iter().rposition(|layer| layer[everyone].is_finite())?;
    let mut served = everyone;
    let last_route = |vehicles: usize| {
        let fits = |&&set: &&usize| {
            set & !served == 0
                && layers[vehicles - 1][served ^ set] + lengths[set] == layers[vehicles][served]
        };
        let set = *starting_at.iter().flatten().find(fits).expect("each entry came from a route");
        served ^= set;
        set
    };
    Some((1..=used).rev().map(last_route).chain((used == 0).then_some(0)).collect())
}
