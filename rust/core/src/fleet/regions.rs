//! The search of a large plan, one region at a time.
//!
//! A thread takes the trips and the absent customers around one customer, searches them briefly as a
//! small problem of their own, and puts them back. The first plan is built in the same way, so the
//! work is close to linear in the customers, and each thread adds to it.

use std::sync::Mutex;
use std::time::Duration;

use fastrand::Rng;

use super::pace::Pace;
use super::search::{Arc, COLD, Search};
use super::trip::{Plan, Trip};
use super::trips::Trips;
use crate::control::{MICROSECOND, Meter, lock};
use crate::incumbent::Incumbent;
use crate::network::{Network, nearest};
use crate::schedule::Visit;
use crate::{Fleet, Node, Objective, Options, Problem, Thresholds, Vehicle};

/// A region has about this many customers on at least this many trips, and this many absent ones.
const CUSTOMERS: usize = 110;
const TRIPS: usize = 5;
const ABSENT: usize = 150;
/// It takes no further trip beyond this many customers.
const MOST_CUSTOMERS: usize = 900;
/// Of many stations, it has those of its trips and this many near each customer.
const STATIONS: (usize, usize) = (40, 2);
/// The steps of a search for each customer of its region, at least and at most.
const SLICE: (f64, f64) = (30_000.0, 400_000.0);
/// Each customer's region is searched about this often in a cooling.
const ROUNDS: f64 = 60.0;
/// A cooling takes the whole limit, but no more than this many seconds for each customer. The first
/// is a cold one of this share.
const SECONDS_PER_CUSTOMER: f64 = 0.5;
const FIRST_COOLING: f64 = 0.03;
/// In this last share of a cooling, the temperature falls to nearly nothing.
const QUENCH: f64 = 0.1;
/// The temperature at the start of a cooling, in mean arcs.
const WARM: f64 = 2.0;
/// Building the first plan anneals each region from this temperature, for this share of the effort that
/// the limits allow a customer.
const FIRST_HEAT: f64 = 0.5;
const FIRST_SHARE: f64 = 0.04;
/// With fewer seconds than this for each customer, a cooling starts less hot.
const AMPLE_SECONDS: f64 = 0.03;
/// Where fewer vehicles are better, regions try to save one during this share of a cooling.
const ELIMINATION: f64 = 0.4;

pub struct Regions<'a> {
    networks: &'a [Network<'a>],
    fleet: &'a Fleet,
    incumbent: &'a Incumbent<'a>,
    state: Mutex<State>,
}

struct State {
    /// With the trips and the absent that are out in regions, as they were.
    plan: Plan,
    /// By trip and by node: whether it is out.
    is_trip_out: Vec<bool>,
    is_node_out: Vec<bool>,
    /// By kind, and last for all: the free vehicles that no region holds.
    free: Vec<usize>,
    /// By node: whether it has been in a region.
    is_tried: Vec<bool>,
}

/// How to search a region.
#[derive(Clone, Copy)]
struct Stage {
    /// The share of the cooling that is over.
    passed: f64,
    /// At the start and the end, in mean arcs.
    temperatures: (f64, f64),
    /// For each customer.
    steps: f64,
}

struct Region {
    places: Vec<usize>,
    plan: Plan,
    free: Vec<usize>,
    /// Whether it has customers that have never been tried.
    is_new: bool,
    arc: Arc,
}

impl<'a> Regions<'a> {
    pub fn new(
        networks: &'a [Network<'a>],
        fleet: &'a Fleet,
        incumbent: &'a Incumbent<'a>,
        plan: Plan,
    ) -> Self {
        let size = networks[0].problem.size();
        let mut free: Vec<usize> =
            fleet.kinds.iter().map(|it| it.count).chain([fleet.vehicles]).collect();
        plan.used().flat_map(|trip| [trip.kind, fleet.kinds.len()]).for_each(|it| free[it] -= 1);
        let (is_trip_out, is_node_out, is_tried) =
            (vec![false; plan.trips.len()], vec![false; size], vec![false; size]);
        Self {
            networks,
            fleet,
            incumbent,
            state: Mutex::new(State { plan, is_trip_out, is_node_out, free, is_tried }),
        }
    }

    /// Builds a first plan, as far as the vehicles go.
    pub fn construct(&self, seed: u64, meter: &mut Meter) {
        let (trips, random) =
            (&mut Trips::new(self.networks, self.fleet), &mut Rng::with_seed(seed));
        let each = 1e9 * Pace::left(meter) * meter.control.limits.threads as f64
            / trips.problem().customers.len() as f64;
        let stage = Stage {
            passed: 0.0,
            temperatures: (FIRST_HEAT, COLD),
            steps: (FIRST_SHARE * each).min(SLICE.1 / 2.0),
        };
        while !meter.stopped() && self.has_untried() {
            self.search(trips, random, stage, meter);
        }
    }

    /// The plan, if its trips are too few to share out among regions.
    pub fn too_few(&self) -> Option<Plan> {
        let plan = &lock(&self.state).plan;
        (plan.vehicles() < 2 * TRIPS && self.networks[0].is_dense()).then(|| plan.clone())
    }

    pub fn run(&self, seed: u64, meter: &mut Meter) {
        let (trips, random) =
            (&mut Trips::new(self.networks, self.fleet), &mut Rng::with_seed(seed));
        let (customers, mut share) = (trips.problem().customers.len() as f64, FIRST_COOLING);
        while !meter.stopped() {
            let seconds = std::mem::replace(&mut share, 1.0)
                * (0.995 * Pace::left(meter)).min(SECONDS_PER_CUSTOMER * customers);
            let each = seconds * meter.control.limits.threads as f64 / customers;
            let (pace, hot) = (
                Pace::seconds(seconds, meter),
                (WARM * (each / AMPLE_SECONDS).sqrt()).clamp(2.0 * COLD, WARM),
            );
            let slice = (1e9 * each / ROUNDS).clamp(SLICE.0, SLICE.1);
            while let passed = pace.passed(meter)
                && passed < 1.0
            {
                let temperature =
                    hot * (COLD / hot).powf(passed) * ((1.0 - passed) / QUENCH).clamp(0.05, 1.0);
                self.search(
                    trips,
                    random,
                    Stage { passed, temperatures: (temperature, temperature), steps: slice },
                    meter,
                );
            }
        }
    }

    fn has_untried(&self) -> bool {
        let state = lock(&self.state);
        state.plan.absent.iter().any(|&node| !state.is_tried[node])
    }

    fn search(&self, trips: &mut Trips, random: &mut Rng, stage: Stage, meter: &mut Meter) {
        let Some(mut region) = self.take(trips, random, meter) else {
            std::thread::sleep(Duration::from_micros(500));
            meter.spend(500 * MICROSECOND as usize);
            return;
        };
        let (nodes, before) = (self.nodes(&region), region.plan.absent.clone());
        let mut problems: Vec<Problem> = Vec::new();
        self.networks
            .iter()
            .for_each(|it| problems.push(it.problem.part(&nodes, problems.first())));
        meter.spend(
            nodes.len().min(1_200).pow(2) * if self.networks[0].is_dense() { 4 } else { 30 },
        );
        let options = self.networks[0].options;
        let options = Options {
            thresholds: Thresholds { shortest_time_nodes: 0, ..options.thresholds },
            ..options
        };
        let (networks, fleet) =
            (Network::for_kinds(&problems, options, meter), self.fleet_of(&region));
        let mut local = Trips::new(&networks, &fleet);
        local.day = trips.day;
        let plan =
            renumbered(&region.plan, &mut local, |node| nodes.binary_search(&node).unwrap_or(0));
        let mut search = Search::new(local, plan, random.u64(..), meter);
        let plan = improved(&mut search, &region, stage, meter);
        region.plan = renumbered(&plan, trips, |node| nodes[node]);
        let mut state = lock(&self.state);
        state.put_back(
            region,
            &before,
            fleet.kinds.iter().map(|it| it.count).chain([fleet.vehicles]).collect(),
        );
        trips.offer(&state.plan, self.incumbent, meter);
        if trips.objective == Objective::Makespan {
            trips.day.1 = (trips.cost(&state.plan) - trips.day.0).clamp(1e-6, 2.0 * trips.day.1);
        }
        meter.spend(std::mem::take(&mut trips.steps) + 4 * trips.problem().size());
    }

    fn take(&self, trips: &mut Trips, random: &mut Rng, meter: &mut Meter) -> Option<Region> {
        let (state, problem) = (&mut *lock(&self.state), trips.problem());
        let waiting: Vec<Node> =
            state.plan.absent.iter().copied().filter(|&it| !state.is_node_out[it]).collect();
        let free: Vec<usize> = (0..state.plan.trips.len())
            .filter(|&it| !state.is_trip_out[it] && !state.plan.trips[it].is_empty())
            .collect();
        // The first plan grows from far away towards the depot, so that what is left over lies near it.
        let untried = waiting
            .iter()
            .copied()
            .filter(|&it| !state.is_tried[it])
            .step_by(1 + waiting.len() / 2_000);
        let untried = untried.max_by(|&a, &b| {
            problem.distance(problem.depot, a).total_cmp(&problem.distance(problem.depot, b))
        });
        let absent = random.choice(&waiting).copied().filter(|_| free.is_empty() || random.bool());
        let served = random
            .choice(&free)
            .and_then(|&it| random.choice(state.plan.trips[it].customers().collect::<Vec<_>>()));
        let seed = untried.or(absent).or(served)?;

        // A few customers of each trip tell well enough how near it comes.
        let stride = 1 + problem.customers.len() / 4_000;
        let nearness = |index: usize| {
            state.plan.trips[index]
                .customers()
                .step_by(stride)
                .map(|it| problem.distance(seed, it))
                .fold(f64::MAX, f64::min)
        };
        let mut near: Vec<(f64, usize)> =
            free.iter().map(|&it| (nearness(it) * (1.0 + 0.5 * random.f64()), it)).collect();
        near.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut places, mut customers) = (Vec::new(), 0);
        for (_, index) in near {
            let size = state.plan.trips[index].sums.customers;
            if customers >= CUSTOMERS && places.len() >= TRIPS {
                break;
            } else if customers + size <= MOST_CUSTOMERS
                || (places.is_empty()
                    && (untried.is_none() || state.free[self.fleet.kinds.len()] == 0))
            {
                (customers, state.is_trip_out[index]) = (customers + size, true);
                places.push(index);
            }
        }
        let among: Vec<Node> = waiting
            .iter()
            .copied()
            .filter(|&it| untried.is_none() || !state.is_tried[it] || waiting.len() < 4 * ABSENT)
            .collect();
        let mut absent: Vec<Node> =
            nearest(&among, Node::MAX, ABSENT, |it| problem.distance(seed, it).min(f64::MAX))
                .into_iter()
                .map(|it| it as Node)
                .collect();
        meter.spend(40 * (among.len() + problem.customers.len() / stride));
        let is_new = untried.is_some();
        let mut plan = Plan {
            trips: places.iter().map(|&it| state.plan.trips[it].clone()).collect(),
            absent: Vec::new(),
        };
        if !problem.precedences.is_empty() {
            absent = state.with_groups(problem, &absent, &plan);
        }
        absent.iter().chain([&seed]).for_each(|&node| state.is_tried[node] = true);
        absent.iter().for_each(|&node| state.is_node_out[node] = true);
        plan.absent = absent;
        let threads = meter.control.limits.threads;
        let share = |free: &mut usize| {
            let taken = free.div_ceil(threads).min(customers + plan.absent.len());
            *free -= taken;
            taken
        };
        let free = state.free.iter_mut().map(share).collect();
        Some(Region { places, free, is_new, arc: Arc::of(&state.plan, trips), plan })
    }

    /// In rising order: its customers, every depot, and the stations of use.
    fn nodes(&self, region: &Region) -> Vec<Node> {
        let customers: Vec<Node> = region
            .plan
            .used()
            .flat_map(Trip::customers)
            .chain(region.plan.absent.iter().copied())
            .collect();
        let mut nodes: Vec<Node> = region
            .plan
            .used()
            .flat_map(|trip| trip.calls.iter().map(|call| call.node()))
            .chain(customers.iter().copied())
            .collect();
        nodes.extend(self.networks.iter().flat_map(|it| [it.problem.depot, it.problem.end]));
        if let Some(problem) =
            self.networks.iter().map(|it| it.problem).find(|it| !it.stations.is_empty())
        {
            // Those on the way from the depot let a new trip get there.
            let near = |&node: &Node| {
                let way = |it| problem.distance(problem.depot, it).max(problem.distance(it, node));
                [
                    nearest(&problem.stations, node, STATIONS.1, |it| problem.distance(node, it)),
                    nearest(&problem.stations, node, 1, way),
                ]
                .concat()
            };
            match problem.stations.len() <= STATIONS.0 {
                true => nodes.extend(&problem.stations),
                false => {
                    nodes.extend(customers.iter().step_by(4).flat_map(near).map(|it| it as Node))
                }
            }
        }
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    fn fleet_of(&self, region: &Region) -> Fleet {
        let used = |kind: usize| region.plan.used().filter(|it| it.kind == kind).count();
        let kinds = self
            .fleet
            .kinds
            .iter()
            .enumerate()
            .map(|(kind, it)| Vehicle { count: used(kind) + region.free[kind], ..*it });
        let vehicles = region.plan.vehicles() + region.free[self.fleet.kinds.len()];
        Fleet {
            vehicles,
            kinds: kinds.collect(),
            coordinates: None,
            problems: self.fleet.problems.clone(),
            ..*self.fleet
        }
    }
}

impl State {
    /// `before` are the absent that it took, and `held` its vehicles by kind and in all.
    fn put_back(&mut self, region: Region, before: &[Node], mut held: Vec<usize>) {
        let all = held.len() - 1;
        region.plan.used().flat_map(|trip| [trip.kind, all]).for_each(|it| held[it] -= 1);
        self.free.iter_mut().zip(held).for_each(|(free, held)| *free += held);
        if !before.is_empty() {
            let mut before = before.to_vec();
            before.sort_unstable();
            self.plan.absent.retain(|node| before.binary_search(node).is_err());
        }
        before.iter().for_each(|&node| self.is_node_out[node] = false);
        self.plan.absent.extend(&region.plan.absent);
        for place in region.places {
            (self.plan.trips[place], self.is_trip_out[place]) = (Trip::default(), false);
        }
        for trip in region.plan.trips.into_iter().filter(|it| !it.is_empty()) {
            match self.plan.trips.iter().position(Trip::is_empty) {
                Some(place) => self.plan.trips[place] = trip,
                None => {
                    self.plan.trips.push(trip);
                    self.is_trip_out.push(false);
                }
            }
        }
    }

    /// The absent of a region whose `plan` has these trips. It takes a group of linked customers whole
    /// or not at all, so that no two regions can start on it.
    fn with_groups(&self, problem: &Problem, absent: &[Node], plan: &Plan) -> Vec<Node> {
        let group = |node: Node| problem.precedences.group(node);
        let (mut is_wanted, mut is_served) =
            (vec![false; problem.size()], vec![false; problem.size()]);
        self.plan
            .used()
            .flat_map(Trip::customers)
            .filter_map(group)
            .for_each(|it| is_served[it] = true);
        absent.iter().filter_map(|&it| group(it)).for_each(|it| is_wanted[it] = !is_served[it]);
        plan.used().flat_map(Trip::customers).filter_map(group).for_each(|it| is_wanted[it] = true);
        let linked =
            self.plan.absent.iter().filter(|&&it| group(it).is_some_and(|it| is_wanted[it]));
        absent.iter().filter(|&&it| group(it).is_none()).chain(linked).copied().collect()
    }
}

/// The same plan with other numbers for its nodes.
fn renumbered(plan: &Plan, trips: &mut Trips, number: impl Fn(Node) -> Node) -> Plan {
    let trip = |trip: &Trip| {
        let visits = trip.visits().map(|it| Visit { node: number(it.node), ..it });
        trips.visiting(trip.kind, visits, Some(trip.sums.own))
    };
    Plan {
        trips: plan.used().filter_map(trip).collect(),
        absent: plan.absent.iter().map(|&it| number(it)).collect(),
    }
}

/// The plan that a search of the region leaves. It never misses more customers than before.
fn improved(search: &mut Search, region: &Region, stage: Stage, meter: &mut Meter) -> Plan {
    let (problem, fleet) = (search.change.trips.problem(), search.change.trips.fleet);
    search.complete(fleet.vehicles, meter);
    let mut best = search.current.clone();
    let Stage { passed, temperatures, steps } = stage;
    let pace = Pace::steps((steps * problem.customers.len() as f64) as u64, meter);
    let (missing, vehicles) = (best.missing(problem).count(), best.vehicles());
    let saves = fleet.fewest
        && !region.is_new
        && passed < ELIMINATION
        && vehicles > fleet.least_vehicles(problem)
        && search.change.random.bool();
    if saves && missing == 0 {
        let is_saved = search.squeeze(vehicles - 1, |_, meter| pace.passed(meter) < 1.0, meter);
        return if is_saved { search.current.clone() } else { best };
    } else if missing > 0 && search.change.random.bool() {
        search.squeeze(fleet.vehicles, |_, meter| pace.passed(meter) < 1.0, meter);
        return if search.current.missing(problem).count() <= missing {
            search.current.clone()
        } else {
            best
        };
    }
    let arc = if region.is_new { Arc::of(&best, &search.change.trips) } else { region.arc };
    let is_last = passed > 0.97 && missing == 0;
    let mut on_best = |_: &mut Trips, plan: &Plan, _: &mut Meter| {
        if is_last {
            best.clone_from(plan);
        }
    };
    search.anneal((pace, arc), temperatures, true, &mut on_best, meter);
    if is_last { best } else { search.current.clone() }
}
