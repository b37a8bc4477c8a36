//! What follows from a problem before any search: shortest times, tighter windows, precedences.

mod detours;
mod hours;
mod loads;
mod near;
mod windows;

use std::sync::{Arc, OnceLock};

pub use detours::Detours;
pub use loads::Loads;
pub use near::{NEAREST, nearest};

use crate::control::Meter;
use crate::memory::Lease;
use crate::problem::Matrix;
use crate::{Node, Objective, Options, PRUNING_SLACK, Problem, Recharge, TOLERANCE};

/// The share of all pairs that few precedences put in order.
const MOST_ORDERED: f64 = 0.3;
/// Without a grain, distances within this share of each other count as equal.
const EQUAL_DISTANCES: f64 = 1e-10;
/// Times do so within `TOLERANCE`, or within this share where their rounding errors are larger.
const EQUAL_TIMES: f64 = 1e-13;

/// A problem with bounds that hold for every tour which ends by `horizon`.
#[derive(Clone)]
pub struct Network<'a> {
    pub problem: &'a Problem,
    pub options: Options,
    /// By node: bounds on the start of service. `late` is infinite when lateness is allowed.
    pub early: Vec<f64>,
    pub late: Vec<f64>,
    /// The latest arrival at the end.
    pub horizon: f64,
    /// Bounds on when the vehicle leaves, if that is of use, and on the start at the end.
    pub latest_departure: f64,
    pub earliest_end: f64,
    /// Whether any deadline can prune.
    pub timed: bool,
    /// Least time from leaving one node to reaching another, by any path.
    shortest: Option<Matrix>,
    /// By station, then node: the least cost from one to the other through stations alone.
    onward: Arc<[f64]>,
    near: OnceLock<Vec<Vec<u32>>>,
    /// Clones share both tables.
    leases: Vec<Arc<Lease>>,
}

impl<'a> Network<'a> {
    pub fn new(problem: &'a Problem, options: Options, meter: &mut Meter) -> Self {
        let mut network = Self::for_fleet(problem, options, meter);
        if problem.has_prizes() {
            return network;
        }
        network.tighten(meter);
        if problem.day.max_duration.is_finite() {
            let horizon = network.latest_departure + problem.day.max_duration;
            return network.ending_by(horizon, meter);
        }
        network
    }

    /// Only what holds for every route, whichever customers it serves.
    pub fn for_fleet(problem: &'a Problem, options: Options, meter: &mut Meter) -> Self {
        let mut network = Self::untightened(problem, options);
        let (size, thresholds, memory) =
            (problem.size(), options.thresholds, &meter.control.memory);
        if network.timed || options.objective != Objective::Distance {
            if size <= thresholds.shortest_time_nodes
                && let Some(lease) = memory.try_lease(size_of::<f64>() * size * size)
            {
                network.shortest = shortest_times(problem, meter);
                network.leases.push(lease.into());
            }
            network.tighten_by_depot();
        }
        if network.is_dense()
            && (1..=thresholds.chained_stations).contains(&problem.stations.len())
            && let Some(lease) = memory.try_lease(size_of::<f64>() * size * problem.stations.len())
        {
            network.onward = network.costs_from_stations().into();
            network.leases.push(lease.into());
            meter.spend(problem.stations.len() * network.onward.len());
        }
        network
    }

    /// `for_fleet` for each of the problems of a fleet. Those with the same stations share their tables.
    pub fn for_kinds(problems: &'a [Problem], options: Options, meter: &mut Meter) -> Vec<Self> {
        let mut networks: Vec<Self> = Vec::new();
        for problem in problems {
            let plain = Self::untightened(problem, options);
            let is_like =
                |it: &&Self| it.problem.stations == problem.stations && it.timed == plain.timed;
            networks.push(match networks.iter().find(is_like) {
                Some(Self { shortest, onward, leases, .. }) => {
                    let mut network = Self {
                        shortest: shortest.clone(),
                        onward: onward.clone(),
                        leases: leases.clone(),
                        ..plain
                    };
                    network.tighten_by_depot();
                    network
                }
                None => Self::for_fleet(problem, options, meter),
            });
        }
        networks
    }

    /// The windows as given, for a search too short to repay preprocessing.
    pub fn untightened(problem: &'a Problem, options: Options) -> Self {
        let late = match options.objective {
            Objective::Tardiness => vec![f64::INFINITY; problem.size()],
            _ => problem.late.clone(),
        };
        let latest_departure = problem.last_departure(options.objective);
        let horizon = late[problem.end].min(latest_departure + problem.day.max_duration);
        Self {
            problem,
            options,
            early: problem.early.clone(),
            horizon,
            latest_departure,
            earliest_end: problem.early[problem.end],
            timed: horizon.is_finite() || late.iter().any(|time| time.is_finite()),
            late,
            shortest: None,
            onward: Arc::default(),
            near: OnceLock::new(),
            leases: Vec::new(),
        }
    }

    /// The same network for tours that end by `horizon`.
    pub fn ending_by(&self, horizon: f64, meter: &mut Meter) -> Self {
        let mut network = Self { horizon: horizon.min(self.horizon), timed: true, ..self.clone() };
        network.tighten_by_depot();
        network.tighten(meter);
        network
    }

    /// The same network for tours that take no longer than `duration`.
    pub fn lasting(&self, duration: f64, meter: &mut Meter) -> Self {
        let (mut network, depot) = (self.clone(), self.problem.depot);
        network.early[depot] = self.early[depot].max(self.earliest_end - duration - PRUNING_SLACK);
        network.ending_by(self.latest_departure + duration, meter)
    }

    /// Whether the engine tries only some amounts and departures, as it does under tardiness.
    pub fn is_approximate(&self) -> bool {
        let (problem, options) = (self.problem, self.options);
        let chooses_amounts = options.recharge == Recharge::Partial && problem.battery.is_some();
        options.objective == Objective::Tardiness
            && (chooses_amounts || problem.chooses_departure(options.objective))
    }

    /// Whether work and memory in the square of the size are affordable.
    pub fn is_dense(&self) -> bool {
        self.problem.size() <= self.options.thresholds.dense_nodes
    }

    /// By node: some near cities. The lists are incomplete if the solve stops first.
    pub fn near_cities(&self, meter: &mut Meter) -> &[Vec<u32>] {
        self.near.get_or_init(|| near::near_cities(self.problem, meter))
    }

    /// Whether the geometry shapes a tour more than the windows and the precedences do, and it is
    /// not a small one.
    pub fn is_wide(&self) -> bool {
        self.problem.customers.len() > self.options.thresholds.few_customers
            && self.has_few_windows()
            && self.has_few_precedences()
    }

    fn has_few_precedences(&self) -> bool {
        let Problem { customers, precedences, .. } = self.problem;
        let ordered = || customers.iter().map(|&it| precedences.count_before(it)).sum::<usize>();
        precedences.is_empty()
            || MOST_ORDERED * customers.len().pow(2) as f64 / 2.0 > ordered() as f64
    }

    /// Whether most customers may be served during most of the time in which any can be.
    fn has_few_windows(&self) -> bool {
        let customers = &self.problem.customers;
        let first = customers.iter().map(|&it| self.early[it]).fold(f64::INFINITY, f64::min);
        let deadlines = customers.iter().map(|&it| self.late[it]).filter(|it| it.is_finite());
        let day = deadlines.chain(customers.iter().map(|&it| self.early[it])).fold(first, f64::max)
            - first;
        let is_short = |&&it: &&Node| self.late[it].min(first + day) - self.early[it] < 0.5 * day;
        2 * customers.iter().filter(is_short).count() <= customers.len()
    }

    /// A lower bound on the time from leaving `from` to reaching `to`.
    #[inline]
    pub fn least_time(&self, from: Node, to: Node) -> f64 {
        self.shortest.as_ref().map_or(0.0, |shortest| shortest.get(from, to))
    }

    /// Whether `onward` is more than zero.
    pub fn knows_chains(&self) -> bool {
        !self.onward.is_empty()
    }

    /// A lower bound on the cost from the station with this index to the next customer or end.
    #[inline]
    pub fn onward(&self, station: usize, to: Node) -> f64 {
        self.onward.get(station * self.early.len() + to).copied().unwrap_or(0.0)
    }

    /// The least that an arc adds to the objective; infinite where there is no road.
    #[inline(always)]
    pub fn cost(&self, from: Node, to: Node) -> f64 {
        let Some(leg) = self.problem.leg(from, to) else { return f64::INFINITY };
        match self.options.objective {
            Objective::Distance => leg.distance,
            Objective::Makespan | Objective::Duration => leg.time + self.problem.service[to],
            Objective::Tardiness => 0.0,
        }
    }

    /// The objective value of the empty path.
    pub fn initial_cost(&self) -> f64 {
        let day = &self.problem.day;
        match self.options.objective {
            Objective::Makespan => {
                self.problem.early[self.problem.depot] + day.time_of(day.sure_breaks)
            }
            Objective::Duration => day.time_of(day.sure_breaks),
            _ => 0.0,
        }
    }

    /// The earliest time to leave the depot or a customer.
    #[inline]
    pub fn ready(&self, node: Node) -> f64 {
        self.early[node] + self.problem.service[node]
    }

    /// Whether customer `first` may come anywhere before customer `second`.
    #[inline(always)]
    pub fn may_precede(&self, first: Node, second: Node) -> bool {
        (self.ready(first) + self.least_time(first, second) <= self.late[second] + PRUNING_SLACK)
            & !self.problem.precedences.orders(second, first)
    }

    /// Whether the precedences let the city `to` come right after the city `from`.
    #[inline(always)]
    pub fn may_follow(&self, from: Node, to: Node) -> bool {
        let Problem { precedences, depot, end, .. } = self.problem;
        match () {
            _ if precedences.is_empty() => true,
            _ if from == *depot => precedences.before(to).is_empty(),
            _ if to == *end => precedences.after(from).is_empty() || self.problem.has_prizes(),
            _ if precedences.orders(from, to) => precedences.before(to).contains(&(from as u32)),
            _ => !precedences.orders(to, from),
        }
    }

    /// Whether a customer's window has closed up, so that no tour serves it.
    pub fn is_closed(&self, customer: Node) -> bool {
        let early = self.early[customer];
        early > self.late[customer] + PRUNING_SLACK || early == f64::INFINITY
    }

    /// Whether that proves that there is no tour.
    pub fn is_empty(&self) -> bool {
        self.problem.required().any(|customer| self.is_closed(customer))
    }

    /// For each position i of `order`, i + k(i): every customer from there on must follow it.
    pub fn reach(&self, order: &[Node]) -> Vec<usize> {
        if self.problem.has_prizes() {
            return vec![order.len(); order.len()];
        }
        self.reach_within(order, |_| usize::MAX)
    }

    /// `reach`, but no more than `limit(position)`, which must exceed the position.
    pub fn reach_within(&self, order: &[Node], limit: impl Fn(usize) -> usize) -> Vec<usize> {
        // The least ready time of each suffix never falls, so it can be searched by bisection.
        let mut ready: Vec<f64> = order.iter().map(|&node| self.ready(node)).collect();
        for position in (1..order.len()).rev() {
            ready[position - 1] = ready[position - 1].min(ready[position]);
        }
        let reach_of = |(position, &node): (usize, &Node)| {
            let beyond = ready.partition_point(|&time| time <= self.late[node] + PRUNING_SLACK);
            let last = (position + 1..beyond.min(limit(position)))
                .rev()
                .find(|&j| self.may_precede(order[j], node));
            last.unwrap_or(position) + 1
        };
        order.iter().enumerate().map(reach_of).collect()
    }

    /// The largest objective value that still improves on `best`.
    pub fn improving_on(&self, best: f64) -> f64 {
        let step = match (self.problem.grain, self.options.objective) {
            (Some(grain), _) => 0.999 * grain,
            // Prizes make the sums far larger than the distances in them.
            _ if self.problem.has_prizes() => (EQUAL_DISTANCES * best)
                .clamp(f64::MIN_POSITIVE, TOLERANCE)
                .max(2.0 * f64::EPSILON * best),
            (None, Objective::Distance) => (EQUAL_DISTANCES * best).max(f64::MIN_POSITIVE),
            (None, _) => (EQUAL_TIMES * best).max(TOLERANCE),
        };
        if best.is_finite() { (best - step).min(best.next_down()) } else { f64::MAX }
    }

    /// Raises a lower bound to the next value that the objective can take.
    pub fn round_up(&self, bound: f64) -> f64 {
        self.problem.grain.map_or(bound, |grain| (bound / grain - 1e-3).ceil() * grain)
    }

    fn costs_from_stations(&self) -> Vec<f64> {
        let (stations, size) = (&self.problem.stations, self.problem.size());
        let row = |&from: &Node| {
            (0..size).map(move |to| if from == to { 0.0 } else { self.cost(from, to) })
        };
        let mut costs: Vec<f64> = stations.iter().flat_map(row).collect();
        for (via, &station) in stations.iter().enumerate() {
            let second = costs[via * size..][..size].to_vec();
            for row in costs.chunks_exact_mut(size) {
                let first = row[station];
                row.iter_mut()
                    .zip(&second)
                    .for_each(|(cost, second)| *cost = cost.min(first + second));
            }
        }
        costs
    }
}

/// Service on the way is left out, so the result obeys the triangle inequality.
fn shortest_times(problem: &Problem, meter: &mut Meter) -> Option<Matrix> {
    let size = problem.size();
    let mut times = Matrix::from_fn(size, |from, to| problem.travel_time(from, to));
    for vias in [&problem.customers[..], &problem.stations].concat().chunks(4) {
        times.shortcut_through(std::array::from_fn(|index| vias[index % vias.len()]));
        if meter.spend(vias.len() * (size * size / 3)) {
            return None;
        }
    }
    Some(times)
}
