//! A plan under change: which trips a ruin and recreate has touched, and which vehicles are free.

use fastrand::Rng;

use super::trip::{Plan, Trip};
use super::trips::Trips;
use crate::SLACK;
use crate::rules::Kind;

pub struct Change<'a> {
    pub trips: Trips<'a>,
    pub plan: Plan,
    pub random: Rng,
    /// The trips that differ from those of the plan before.
    pub touched: Vec<usize>,
    /// The most trips.
    pub vehicles: usize,
    /// By kind: how many are in use. `count` brings it up to date.
    used: Vec<usize>,
    scratch: Trip,
}

impl<'a> Change<'a> {
    pub fn new(trips: Trips<'a>, plan: Plan, seed: u64) -> Self {
        let (vehicles, used) = (trips.fleet.vehicles, vec![0; trips.fleet.kinds.len()]);
        Self {
            trips,
            plan,
            random: Rng::with_seed(seed),
            touched: Vec::new(),
            vehicles,
            used,
            scratch: Trip::default(),
        }
    }

    #[inline(always)]
    pub fn touch(&mut self, index: usize) {
        if !self.touched.contains(&index) {
            self.touched.push(index);
        }
    }

    pub fn count(&mut self) {
        self.used.fill(0);
        self.plan.used().for_each(|trip| self.used[trip.kind] += 1);
        self.trips.steps += 2 * self.plan.trips.len();
    }

    #[inline(always)]
    pub fn is_free(&self, kind: usize) -> bool {
        self.used[kind] < self.trips.vehicle(kind).count
    }

    #[inline(always)]
    pub fn may_open(&self) -> bool {
        self.used.iter().sum::<usize>() < self.vehicles
    }

    /// Returns its place.
    pub fn open(&mut self, trip: Trip) -> usize {
        let trips = &mut self.plan.trips;
        let index = trips.iter().position(Trip::is_empty).unwrap_or(trips.len());
        trips.resize_with(trips.len().max(index + 1), Trip::default);
        self.used[trip.kind] += 1;
        trips[index] = trip;
        self.touch(index);
        index
    }

    /// The cheapest vehicle for a trip with this load, among its own and the free ones that differ
    /// from it only in capacity and costs.
    #[inline(always)]
    pub fn cheapest_kind(&self, trip: &Trip, load: f64) -> Option<usize> {
        let (kinds, problem) = (&self.trips.fleet.kinds, self.trips.vehicle(trip.kind).problem);
        let fits = |&it: &usize| {
            kinds[it].problem == problem
                && kinds[it].carries(load)
                && (it == trip.kind || self.is_free(it))
        };
        let rank = |kind: usize| (kinds[kind].cost(trip.sums.own), kinds[kind].capacity);
        (0..kinds.len()).filter(fits).reduce(|a, b| if rank(b) < rank(a) { b } else { a })
    }

    /// `kind` differs from the trip's own only in capacity and costs.
    pub fn set_kind(&mut self, index: usize, kind: usize) {
        let trip = &mut self.plan.trips[index];
        self.used[std::mem::replace(&mut trip.kind, kind)] -= 1;
        self.used[kind] += 1;
        trip.sums.value = self.trips.value(kind, trip.sums.own, trip.sums.driving);
    }

    /// Gives each touched trip the cheapest vehicle that carries its load.
    pub fn refit(&mut self) {
        for turn in 0..if self.used.len() > 1 { self.touched.len() } else { 0 } {
            let trip = &self.plan.trips[self.touched[turn]];
            if let Some(kind) =
                self.cheapest_kind(trip, trip.sums.load).filter(|_| !trip.is_empty())
            {
                self.set_kind(self.touched[turn], kind);
            }
        }
    }

    /// Lets each touched trip trade vehicles with the one with which that saves most.
    pub fn trade(&mut self) {
        let kinds = &self.trips.fleet.kinds;
        let is_scarce =
            self.trips.fleet.has_costs() && !(0..kinds.len()).all(|kind| self.is_free(kind));
        for turn in 0..if is_scarce { self.touched.len() } else { 0 } {
            let (index, trips) = (self.touched[turn], &self.plan.trips);
            let (trip, own) = (&trips[index], &kinds[trips[index].kind]);
            let saving = |(other, theirs): (usize, &Trip)| {
                let kind = &kinds[theirs.kind];
                let fits = kind.problem == own.problem
                    && !theirs.is_empty()
                    && kind.carries(trip.sums.load)
                    && own.carries(theirs.sums.load);
                let saving =
                    (own.distance_cost - kind.distance_cost) * (trip.sums.own - theirs.sums.own);
                (fits && saving > 0.0).then_some((saving, other))
            };
            let best = trips
                .iter()
                .enumerate()
                .filter(|_| !trip.is_empty())
                .filter_map(saving)
                .max_by(|a, b| a.0.total_cmp(&b.0));
            self.trips.steps += 3 * trips.len();
            if let Some((_, other)) = best {
                let (ours, theirs) = (trip.kind, trips[other].kind);
                self.set_kind(index, theirs);
                self.set_kind(other, ours);
                self.touch(other);
            }
        }
    }

    /// Drops each station of a trip without which it is no worse.
    pub fn drop_needless_stations(&mut self, index: usize) {
        let Self { trips, plan, scratch, .. } = self;
        let trip = &mut plan.trips[index];
        let problem = trips.network(trip.kind).problem;
        let Some(battery) = problem.battery.as_ref().filter(|_| trip.sums.charges > 0) else {
            return;
        };
        for position in (1..trip.calls.len() - 1).rev() {
            let (before, after) = (trip.calls[position - 1], trip.calls[position + 1]);
            if trip.calls[position].kind != Kind::Station {
                continue;
            }
            let energy = battery.energy(
                before.node(),
                after.node(),
                problem.distance(before.node(), after.node()),
                0.0,
            );
            if before.used + energy + after.need <= battery.limit - battery.reserve + SLACK {
                scratch.clone_from(trip);
                scratch.calls.remove(position);
                if trips.update(scratch) && scratch.sums.value <= trip.sums.value {
                    std::mem::swap(scratch, trip);
                }
            }
        }
    }
}
