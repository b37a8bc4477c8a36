//! Ruin and recreate, after Christiaens and Vanden Berghe (2020): remove strings of customers
//! that lie close together, and put each back where it costs least.

use fastrand::Rng;

use super::linked::{linked_place, remove_linked};
use super::trip::{Trip, Trips};
use crate::control::Meter;
use crate::local::Call;
use crate::memory::Lease;
use crate::network::nearest;
use crate::problem::Distances;
use crate::{Node, Problem, SLACK};

const MEAN_REMOVED: f64 = 10.0;
const LONGEST_STRING: f64 = 10.0;
/// One position in this many is overlooked.
const BLINK: u32 = 100;
const ADJACENT: usize = 100;
const STATIONS_PER_ARC: usize = 4;
const ABSENT: usize = usize::MAX;

type Detours = Option<[u32; STATIONS_PER_ARC]>;

/// Trips, some of them empty, and the customers that none serves.
#[derive(Clone, Default)]
pub struct Plan {
    pub trips: Vec<Trip>,
    pub absent: Vec<Node>,
}

impl Plan {
    pub fn of(trips: Vec<Trip>, problem: &Problem) -> Self {
        Self { absent: problem.left_out(trips.iter().flat_map(Trip::order)), trips }
    }

    /// Without the prizes of the absent.
    pub fn cost(&self) -> f64 {
        self.trips.iter().map(Trip::cost).sum()
    }

    pub fn vehicles(&self) -> usize {
        self.trips.iter().filter(|trip| !trip.is_empty()).count()
    }
}

#[derive(Clone, Copy)]
struct Insertion {
    cost: f64,
    trip: usize,
    after: usize,
    /// A station to add as well, and the position that it follows once the customer is in.
    station: Option<(Node, usize)>,
}

pub struct Recreator<'a> {
    pub trips: Trips<'a>,
    pub random: Rng,
    /// The trips that the last ruin and recreate changed.
    pub touched: Vec<usize>,
    /// By node: itself and the nearest other customers.
    adjacent: Vec<Vec<u32>>,
    /// By pair of nodes, filled on demand: the stations of least detour.
    detours: Vec<Detours>,
    _lease: Option<Lease>,
    trip_of: Vec<usize>,
    empty: Trip,
    scratch: Vec<Call>,
}

impl<'a> Recreator<'a> {
    pub fn new(mut trips: Trips<'a>, seed: u64, meter: &mut Meter) -> Self {
        let problem = trips.network.problem;
        let index = match &problem.distance {
            Distances::Points(points) => Some(points.index(problem.customers.iter().copied())),
            Distances::Matrix(_) => None,
        };
        let mut adjacent = vec![Vec::new(); problem.size()];
        for &node in problem.customers.iter().take_while(|_| !meter.spend(10_000)) {
            let others = match &index {
                Some(index) => {
                    index.around(node).take(ADJACENT).map(|other| other as u32).collect()
                }
                None => nearest(&problem.customers, node, ADJACENT, |other| {
                    problem.distance(node, other)
                }),
            };
            adjacent[node] = [vec![node as u32], others].concat();
        }
        let (pairs, wanted) = (problem.size().pow(2), !problem.stations.is_empty());
        let lease = (wanted && trips.network.is_dense())
            .then(|| meter.control.memory.try_lease(pairs * size_of::<Detours>()))
            .flatten();
        Self {
            empty: trips.bare(&[]),
            trips,
            random: Rng::with_seed(seed),
            touched: Vec::new(),
            adjacent,
            detours: vec![None; if lease.is_some() { pairs } else { 0 }],
            _lease: lease,
            trip_of: vec![ABSENT; problem.size()],
            scratch: Vec::new(),
        }
    }

    /// Empties a trip, and leaves its customers absent.
    pub fn dissolve(&self, plan: &mut Plan, trip: usize) {
        plan.absent.extend(plan.trips[trip].order());
        plan.trips[trip].clone_from(&self.empty);
    }

    pub fn ruin(&mut self, plan: &mut Plan) {
        let (problem, customers) =
            (self.trips.network.problem, &self.trips.network.problem.customers);
        plan.absent.iter().for_each(|&node| self.trip_of[node] = ABSENT);
        for (index, trip) in plan.trips.iter().enumerate() {
            trip.calls.iter().for_each(|call| self.trip_of[call.node as usize] = index);
        }
        self.trips.steps += 2 * customers.len();
        let served = if problem.prizes.is_empty() {
            customers.len()
        } else {
            customers.len() - plan.absent.len()
        };
        let longest = LONGEST_STRING.min(served as f64 / plan.vehicles().max(1) as f64);
        let strings =
            1 + (self.random.f64() * (4.0 * MEAN_REMOVED / (1.0 + longest) - 1.0)) as usize;
        let near_absent = !plan.absent.is_empty() && self.random.bool();
        let pool = if near_absent { &plan.absent } else { customers };
        let seed = pool[self.random.usize(..pool.len())];
        self.touched.clear();
        for turn in 0..self.adjacent[seed].len() {
            let node = self.adjacent[seed][turn];
            let trip = self.trip_of[node as usize];
            if trip != ABSENT && !self.touched.contains(&trip) {
                self.touched.push(trip);
                self.remove_string(plan, trip, node as Node, longest);
            }
            if self.touched.len() == strings {
                break;
            }
        }
    }

    /// Removes consecutive customers around `node`, half of the time sparing some in the middle.
    fn remove_string(&mut self, plan: &mut Plan, index: usize, node: Node, longest: f64) {
        let (trip, random) = (&mut plan.trips[index], &mut self.random);
        let (count, last) = (trip.customers, trip.calls.len() - 1);
        let removed = (1 + (random.f64() * longest.min(count as f64)) as usize).min(count);
        let spared = if removed > 1 && removed < count && random.bool() {
            random.usize(1..=count - removed)
        } else {
            0
        };
        let customers = trip.calls[1..last].iter().filter(|call| !call.is_station);
        let rank = customers.take_while(|call| call.node as Node != node).count();
        let span = removed + spared;
        let start = random.usize((rank + 1).saturating_sub(span)..=rank.min(count - span));
        let gap = start + random.usize(1..=removed);
        let (mut position, mut rank) = (0, 0);
        trip.calls.retain(|call| {
            let is_customer = position > 0 && position < last && !call.is_station;
            let goes = is_customer
                && (start..start + span).contains(&rank)
                && !(gap..gap + spared).contains(&rank);
            (position, rank) = (position + 1, rank + usize::from(is_customer));
            plan.absent.extend(goes.then_some(call.node as Node));
            !goes
        });
        let problem = self.trips.network.problem;
        let removed = removed + remove_linked(problem, trip, &mut plan.absent, random);
        // Without the triangle inequality, a trip may depend on a customer that has gone.
        if removed == count || !self.trips.can_drive(&trip.calls) {
            return self.dissolve(plan, index);
        }
        self.drop_needless_stations(trip);
        self.trips.summarise(trip);
    }

    /// Tells whether it dropped any.
    fn drop_needless_stations(&mut self, trip: &mut Trip) -> bool {
        let before = trip.calls.len();
        for position in (1..before - 1).rev() {
            if trip.calls[position].is_station {
                let station = trip.calls.remove(position);
                if !self.trips.can_drive(&trip.calls) {
                    trip.calls.insert(position, station);
                }
            }
        }
        trip.calls.len() < before
    }

    /// Inserts the absent customers, with no more than `vehicles` trips.
    pub fn recreate(&mut self, plan: &mut Plan, vehicles: usize, meter: &mut Meter) {
        let problem = self.trips.network.problem;
        let mut waiting = std::mem::take(&mut plan.absent);
        self.random.shuffle(&mut waiting);
        let rule = self.random.u8(..if problem.prizes.is_empty() { 15 } else { 45 });
        let key = |&node: &Node| match rule {
            0..4 => 0.0,
            4..7 => -problem.demand[node],
            7..9 => -problem.distance(problem.depot, node),
            9 => problem.distance(problem.depot, node),
            10..12 => problem.late[node] - problem.early[node],
            12 => problem.early[node],
            13..15 => -problem.late[node],
            15..25 => -problem.prize(node),
            _ => -problem.prize(node) / (1e-9 + least_detour(plan, node, problem)),
        };
        // Floats sort as these integers do.
        waiting.sort_by_cached_key(|node| {
            let bits = key(node).to_bits().cast_signed();
            (problem.prize(*node).is_finite(), bits ^ ((bits >> 63) & i64::MAX))
        });
        if rule >= 25 {
            self.trips.steps += 6 * waiting.len() * (problem.customers.len() - waiting.len());
        }
        if !problem.precedences.is_empty() {
            waiting = problem.precedences.sorted(&waiting);
            self.trips.steps += problem.size() + 100 * waiting.len();
        }
        for node in waiting {
            if meter.spend(std::mem::take(&mut self.trips.steps))
                || !self.insert(plan, node, vehicles, meter)
            {
                plan.absent.push(node);
            }
        }
        for turn in 0..self.touched.len() {
            let trip = &mut plan.trips[self.touched[turn]];
            if self.drop_needless_stations(trip) {
                self.trips.summarise(trip);
            }
        }
    }

    fn insert(&mut self, plan: &mut Plan, node: Node, vehicles: usize, meter: &mut Meter) -> bool {
        let problem = self.trips.network.problem;
        let Some(linked) = linked_place(&plan.trips, node, problem) else { return false };
        // One that others depend on may be worth more than its own prize.
        let most = if problem.precedences.after(node).is_empty() {
            problem.prize(node)
        } else {
            f64::INFINITY
        };
        let mut best = Insertion { cost: most, trip: ABSENT, after: 0, station: None };
        let mut short_of_energy = Vec::new();
        let single = self.trips.pricing.single(&Call::plain(node));
        let room = self.trips.fleet.capacity + SLACK - problem.demand[node];
        for (index, trip) in
            plan.trips.iter().enumerate().filter(|(_, trip)| !trip.is_empty() && trip.load <= room)
        {
            let first =
                linked.map_or(0, |(home, first)| if home == index { first } else { usize::MAX });
            for after in first..trip.gaps.len() {
                self.trips.steps += 4;
                let (before, behind) = (&trip.prefixes[after], &trip.suffixes[after + 1]);
                if before.timing.earliest + before.timing.duration > single.timing.latest + SLACK {
                    break;
                }
                if single.timing.earliest + single.timing.duration > behind.timing.latest + SLACK {
                    continue;
                }
                let pricing = &self.trips.pricing;
                let whole = || pricing.merge(&pricing.merge(before, &single), behind);
                // A lower bound, unless the objective is the distance.
                let cost = match self.trips.by_distance {
                    true => {
                        pricing.length(before.last as Node, node)
                            + pricing.length(node, behind.first as Node)
                            - trip.gaps[after]
                    }
                    false => whole().timing.duration - trip.cost(),
                };
                if cost >= best.cost || self.random.u32(..BLINK) == 0 {
                    continue;
                }
                let whole = whole();
                self.trips.steps += 20;
                let insertion = Insertion { cost, trip: index, after, station: None };
                if whole.timing.warp > SLACK {
                    continue;
                } else if whole.drain.excess > SLACK {
                    short_of_energy.push(insertion);
                } else if let Some(total) = self.drive_with(trip, node, after) {
                    let cost = if self.trips.by_distance { cost } else { total - trip.cost() };
                    best = if cost < best.cost { Insertion { cost, ..insertion } } else { best };
                }
            }
        }
        short_of_energy.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
        for insertion in short_of_energy {
            if insertion.cost < best.cost {
                self.try_stations(&plan.trips[insertion.trip], node, insertion, &mut best);
            }
        }

        let alone = self.trips.pricing.length(problem.depot, node)
            + self.trips.pricing.length(node, problem.end);
        let opened = ((alone < best.cost || !self.trips.by_distance)
            && linked.is_none()
            && plan.vehicles() < vehicles)
            .then(|| self.trips.plan(&[node], best.cost, meter));
        if let Some(trip) = opened.flatten() {
            best.trip = plan.trips.iter().position(Trip::is_empty).unwrap_or(plan.trips.len());
            plan.trips.resize_with(plan.trips.len().max(best.trip + 1), Trip::default);
            plan.trips[best.trip] = trip;
        } else if let Some(trip) = plan.trips.get_mut(best.trip) {
            trip.calls.insert(best.after + 1, Call::plain(node));
            if let Some((station, after)) = best.station {
                trip.calls.insert(after + 1, Call::station(station));
            }
            self.trips.summarise(trip);
        } else {
            return false;
        }
        if !self.touched.contains(&best.trip) {
            self.touched.push(best.trip);
        }
        true
    }

    fn drive_with(&mut self, trip: &Trip, node: Node, after: usize) -> Option<f64> {
        self.scratch.clone_from(&trip.calls);
        self.scratch.insert(after + 1, Call::plain(node));
        self.trips.drive(&self.scratch)
    }

    /// Tries a station on each arc of the stretch between charges that the customer joins.
    fn try_stations(
        &mut self,
        trip: &Trip,
        node: Node,
        insertion: Insertion,
        best: &mut Insertion,
    ) {
        let mut calls = std::mem::take(&mut self.scratch);
        calls.clone_from(&trip.calls);
        calls.insert(insertion.after + 1, Call::plain(node));
        let first = calls[..=insertion.after].iter().rposition(|call| call.charges).unwrap_or(0);
        let end = (insertion.after + 2..calls.len())
            .find(|&position| calls[position].charges)
            .unwrap_or(calls.len() - 1);
        for after in first..end {
            let (from, to) = (calls[after].node as Node, calls[after + 1].node as Node);
            for station in
                self.stations_between(from, to).into_iter().filter(|&station| station != u32::MAX)
            {
                let (pricing, station) = (&self.trips.pricing, station as Node);
                let cost =
                    insertion.cost + pricing.length(from, station) + pricing.length(station, to)
                        - pricing.length(from, to);
                self.trips.steps += 8;
                if cost >= best.cost && self.trips.by_distance {
                    break;
                }
                calls.insert(after + 1, Call::station(station));
                let total = self.trips.drive(&calls);
                let added =
                    |total: f64| if self.trips.by_distance { cost } else { total - trip.cost() };
                if let Some(cost) = total.map(added).filter(|&cost| cost < best.cost) {
                    *best = Insertion { cost, station: Some((station, after)), ..insertion };
                }
                calls.remove(after + 1);
            }
        }
        self.scratch = calls;
    }

    /// By rising detour, padded with `u32::MAX`.
    fn stations_between(&mut self, from: Node, to: Node) -> [u32; STATIONS_PER_ARC] {
        let problem = self.trips.network.problem;
        let find = || {
            let detour = |station| problem.distance(from, station) + problem.distance(station, to);
            let nearest = nearest(&problem.stations, from, STATIONS_PER_ARC, detour);
            std::array::from_fn(|rank| nearest.get(rank).copied().unwrap_or(u32::MAX))
        };
        match self.detours.get_mut(from * problem.size() + to) {
            Some(known) => *known.get_or_insert_with(find),
            None => find(),
        }
    }
}

/// The least time that serving `node` adds to some trip, whatever the windows say.
fn least_detour(plan: &Plan, node: Node, problem: &Problem) -> f64 {
    let arcs = plan.trips.iter().flat_map(|trip| trip.calls.windows(2));
    let detour = |(from, to): (Node, Node)| {
        problem.travel_time(from, node) + problem.travel_time(node, to)
            - problem.travel_time(from, to)
    };
    let least =
        arcs.map(|arc| detour((arc[0].node as Node, arc[1].node as Node))).fold(f64::MAX, f64::min);
    problem.service[node] + least.max(0.0)
}
