//! The plan that all threads share, from which each takes a region and to which it puts it back.

use fastrand::Rng;

use crate::control::Meter;
use crate::fleet::search::Arc;
use crate::fleet::trip::{Plan, Trip};
use crate::fleet::trips::Trips;
use crate::network::nearest;
use crate::{Fleet, Node, Problem};

/// A region has about this many customers on at least this many trips, and this many absent ones.
const CUSTOMERS: usize = 110;
const TRIPS: usize = 5;
const ABSENT: usize = 150;
/// It takes no further trip beyond this many customers.
const MOST_CUSTOMERS: usize = 900;

pub struct Shared {
    /// With the trips and the absent that are out in regions, as they were.
    pub plan: Plan,
    /// By trip and by node: whether it is out.
    is_trip_out: Vec<bool>,
    is_node_out: Vec<bool>,
    /// By kind, and last for all: the free vehicles that no region holds.
    free: Vec<usize>,
    /// By node: whether it has been in a region.
    is_tried: Vec<bool>,
}

pub struct Region {
    places: Vec<usize>,
    pub plan: Plan,
    /// By kind, and last for all: the vehicles that it may use.
    pub vehicles: Vec<usize>,
    /// Whether it has customers that have never been tried.
    pub is_new: bool,
    /// Of the whole plan.
    pub arc: Arc,
}

impl Shared {
    pub fn new(plan: Plan, fleet: &Fleet, size: usize) -> Self {
        let mut free: Vec<usize> =
            fleet.kinds.iter().map(|it| it.count).chain([fleet.vehicles]).collect();
        plan.used().flat_map(|trip| [trip.kind, fleet.kinds.len()]).for_each(|it| free[it] -= 1);
        let (is_trip_out, is_node_out) = (vec![false; plan.trips.len()], vec![false; size]);
        Self { plan, is_trip_out, is_tried: is_node_out.clone(), is_node_out, free }
    }

    pub fn has_untried(&self) -> bool {
        self.plan.absent.iter().any(|&node| !self.is_tried[node])
    }

    /// `None` if other threads hold everything.
    pub fn take(&mut self, trips: &Trips, random: &mut Rng, meter: &mut Meter) -> Option<Region> {
        let (problem, all) = (trips.problem(), trips.fleet.kinds.len());
        let waiting: Vec<Node> =
            self.plan.absent.iter().copied().filter(|&it| !self.is_node_out[it]).collect();
        let free: Vec<usize> = (0..self.plan.trips.len())
            .filter(|&it| !self.is_trip_out[it] && !self.plan.trips[it].is_empty())
            .collect();
        // The first plan grows from far away towards the depot, so that what is left over lies near it.
        let untried = waiting
            .iter()
            .copied()
            .filter(|&it| !self.is_tried[it])
            .step_by(1 + waiting.len() / 2_000);
        let untried = untried.max_by(|&a, &b| {
            problem.distance(problem.depot, a).total_cmp(&problem.distance(problem.depot, b))
        });
        let absent = random.choice(&waiting).copied().filter(|_| free.is_empty() || random.bool());
        let served = random
            .choice(&free)
            .and_then(|&it| random.choice(self.plan.trips[it].customers().collect::<Vec<_>>()));
        let seed = untried.or(absent).or(served)?;

        // A few customers of each trip tell well enough how near it comes.
        let stride = 1 + problem.customers.len() / 4_000;
        let nearness = |index: usize| {
            self.plan.trips[index]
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
            let size = self.plan.trips[index].sums.customers;
            if customers >= CUSTOMERS && places.len() >= TRIPS {
                break;
            } else if customers + size <= MOST_CUSTOMERS
                || (places.is_empty() && (untried.is_none() || self.free[all] == 0))
            {
                (customers, self.is_trip_out[index]) = (customers + size, true);
                places.push(index);
            }
        }
        let among: Vec<Node> = waiting
            .iter()
            .copied()
            .filter(|&it| untried.is_none() || !self.is_tried[it] || waiting.len() < 4 * ABSENT)
            .collect();
        let mut absent: Vec<Node> =
            nearest(&among, Node::MAX, ABSENT, |it| problem.distance(seed, it).min(f64::MAX))
                .into_iter()
                .map(|it| it as Node)
                .collect();
        meter.spend(40 * (among.len() + problem.customers.len() / stride));
        let is_new = untried.is_some();
        let mut plan = Plan {
            trips: places.iter().map(|&it| self.plan.trips[it].clone()).collect(),
            absent: Vec::new(),
        };
        if !problem.precedences.is_empty() {
            absent = self.with_groups(problem, &absent, &plan);
        }
        absent.iter().chain([&seed]).for_each(|&node| self.is_tried[node] = true);
        absent.iter().for_each(|&node| self.is_node_out[node] = true);
        plan.absent = absent;
        let threads = meter.control.limits.threads;
        let share = |free: &mut usize| {
            let taken = free.div_ceil(threads).min(customers + plan.absent.len());
            *free -= taken;
            taken
        };
        let mut vehicles: Vec<usize> = self.free.iter_mut().map(share).collect();
        plan.used().flat_map(|trip| [trip.kind, all]).for_each(|it| vehicles[it] += 1);
        Some(Region { places, vehicles, is_new, arc: Arc::of(&self.plan, trips), plan })
    }

    /// Puts `plan` in place of the region.
    pub fn put_back(&mut self, region: Region, plan: Plan) {
        let (before, mut held) = (&region.plan.absent, region.vehicles);
        let all = held.len() - 1;
        plan.used().flat_map(|trip| [trip.kind, all]).for_each(|it| held[it] -= 1);
        self.free.iter_mut().zip(held).for_each(|(free, held)| *free += held);
        if !before.is_empty() {
            let mut before = before.to_vec();
            before.sort_unstable();
            self.plan.absent.retain(|node| before.binary_search(node).is_err());
        }
        before.iter().for_each(|&node| self.is_node_out[node] = false);
        self.plan.absent.extend(&plan.absent);
        for place in region.places {
            (self.plan.trips[place], self.is_trip_out[place]) = (Trip::default(), false);
        }
        for trip in plan.trips.into_iter().filter(|it| !it.is_empty()) {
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
