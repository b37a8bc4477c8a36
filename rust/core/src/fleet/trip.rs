//! One vehicle's route, and a plan of them.

use crate::network::Network;
use crate::rules::Kind;
use crate::schedule::Visit;
use crate::{Node, Problem, SLACK};

/// A stop, with sums that rule a change out in constant time. Its times count nothing for charging or
/// breaks, and its energies nothing for the load.
#[derive(Clone, Copy, Debug)]
pub struct Call {
    pub node: u32,
    pub kind: Kind,
    pub charges: bool,
    /// The distance to the next.
    pub gap: f64,
    /// The earliest time to leave it, and the latest to start there.
    pub ready: f64,
    pub due: f64,
    /// The time of driving and service until it is reached, and until it is left.
    pub reached: f64,
    pub left: f64,
    /// The energy used since the last charge on leaving it, and until the next one on reaching it.
    pub used: f64,
    pub need: f64,
}

impl Call {
    pub fn new(node: Node, kind: Kind) -> Self {
        let (node, charges) = (node as u32, kind == Kind::Station);
        Self {
            node,
            kind,
            charges,
            gap: 0.0,
            ready: 0.0,
            due: f64::INFINITY,
            reached: 0.0,
            left: 0.0,
            used: 0.0,
            need: 0.0,
        }
    }

    #[inline(always)]
    pub fn node(&self) -> Node {
        self.node as Node
    }

    #[inline(always)]
    pub fn is_customer(&self) -> bool {
        self.kind == Kind::Customer
    }

    #[inline(always)]
    pub fn visit(&self) -> Visit {
        Visit { node: self.node(), kind: self.kind, charges: self.charges }
    }
}

/// A route from its depot, whose call counts as an end too. Without customers it drives nowhere.
#[derive(Default)]
pub struct Trip {
    pub calls: Vec<Call>,
    /// Its place in the fleet's kinds.
    pub kind: usize,
    pub sums: Sums,
}

#[derive(Clone, Copy, Default)]
pub struct Sums {
    pub customers: usize,
    pub charges: usize,
    pub load: f64,
    pub length: f64,
    /// The time of driving, and with the service.
    pub driving: f64,
    pub busy: f64,
    /// The latest departure, and about the most by which `busy` can grow.
    pub leaves: f64,
    pub spare: f64,
    /// Its distance, duration, end or tardiness, before the vehicle's costs.
    pub own: f64,
    /// What the search minimises the sum of.
    pub value: f64,
}

impl Clone for Trip {
    fn clone(&self) -> Self {
        Self { calls: self.calls.clone(), ..*self }
    }

    /// Reuses the buffer, which the derived form would not.
    fn clone_from(&mut self, other: &Self) {
        self.calls.clone_from(&other.calls);
        (self.kind, self.sums) = (other.kind, other.sums);
    }
}

impl Trip {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.sums.customers == 0
    }

    pub fn customers(&self) -> impl DoubleEndedIterator<Item = Node> + Clone {
        self.calls.iter().filter(|call| call.is_customer()).map(Call::node)
    }

    /// The earliest start at its end, without charging and breaks.
    #[inline(always)]
    pub fn end(&self) -> f64 {
        self.calls[self.calls.len() - 1].ready
    }

    /// The least, without charging and breaks.
    #[inline(always)]
    pub fn duration(&self) -> f64 {
        self.sums.busy.max(self.end() - self.sums.leaves)
    }

    #[inline(always)]
    pub fn waiting(&self) -> f64 {
        self.duration() - self.sums.busy
    }

    /// Those after the depot.
    pub fn visits(&self) -> impl Iterator<Item = Visit> {
        self.calls.iter().skip(1).map(Call::visit)
    }

    /// Takes these visits, of which the last is the end. Its sums are then out of date.
    pub fn load(&mut self, depot: Node, visits: impl IntoIterator<Item = Visit>) {
        self.calls.clear();
        self.calls.push(Call::new(depot, Kind::End));
        self.calls.extend(
            visits
                .into_iter()
                .map(|it| Call { charges: it.charges, ..Call::new(it.node, it.kind) }),
        );
    }

    /// Brings the sums up to date with the calls, but for `own` and `value`. Tells whether all
    /// roads exist and the times fit without charging.
    pub fn summarise(&mut self, network: &Network) -> bool {
        let (problem, last) = (network.problem, self.calls.len() - 1);
        let mut sums = Sums { leaves: network.latest_departure, ..Sums::default() };
        let (mut ready, mut fits, calls) =
            (problem.early[problem.depot], true, &mut self.calls[..=last]);
        // `due` holds the time of the road until the second pass.
        for position in 0..last {
            let (from, to, is_customer) = (
                calls[position].node(),
                calls[position + 1].node(),
                calls[position + 1].is_customer(),
            );
            let Some(leg) = problem.leg(from, to) else { return false };
            let call = &mut calls[position];
            (call.gap, call.ready, call.due, call.left) =
                (leg.distance, ready, leg.time, sums.busy);
            let (early, late, service) = (problem.early[to], network.late[to], problem.service[to]);
            let (start, reached) = (
                if ready + leg.time > early { ready + leg.time } else { early },
                sums.busy + leg.time,
            );
            fits &= start <= late + SLACK;
            sums.leaves = if late - reached < sums.leaves { late - reached } else { sums.leaves };
            (ready, sums.busy, calls[position + 1].reached) =
                (start + service, reached + service, reached);
            sums.length += leg.distance;
            sums.driving += leg.time;
            sums.customers += usize::from(is_customer);
            sums.charges += usize::from(calls[position + 1].charges);
            sums.load += if is_customer { problem.demand[to] } else { 0.0 };
        }
        let mut due = network.horizon;
        (calls[last].ready, calls[last].due) = (ready, due);
        for call in calls[1..last].iter_mut().rev() {
            let (latest, late) =
                (due - call.due - problem.service[call.node()], network.late[call.node()]);
            due = if latest < late { latest } else { late };
            call.due = due;
        }
        calls[0].due = sums.leaves;
        self.sums = Sums { spare: network.hours() - sums.busy, ..sums };
        self.sum_energy(problem);
        fits && self.duration() <= problem.day.max_duration + SLACK
    }

    fn sum_energy(&mut self, problem: &Problem) {
        let Some(battery) = &problem.battery else { return };
        let (last, calls) = (self.calls.len() - 1, &mut self.calls[..]);
        let (mut used, mut need) = (battery.limit - battery.initial, 0.0);
        // `need` holds the energy of the road until the second pass.
        for position in 0..last {
            let (from, to) = (calls[position], &calls[position + 1]);
            let (energy, charges) =
                (battery.energy(from.node(), to.node(), from.gap, 0.0), to.charges);
            (calls[position].used, calls[position].need) = (used, energy);
            used = if charges && used + energy > 0.0 { 0.0 } else { used + energy };
        }
        calls[last].need = 0.0;
        for call in calls[..last].iter_mut().rev() {
            need = if call.charges { 0.0 } else { need + call.need };
            call.need = need;
        }
    }
}

/// Trips, some of them empty, and the customers that none serves.
#[derive(Clone, Default)]
pub struct Plan {
    pub trips: Vec<Trip>,
    pub absent: Vec<Node>,
}

impl Plan {
    pub fn of(trips: Vec<Trip>, problem: &Problem) -> Self {
        Self { absent: problem.left_out(trips.iter().flat_map(Trip::customers)), trips }
    }

    pub fn used(&self) -> impl Iterator<Item = &Trip> + Clone {
        self.trips.iter().filter(|trip| !trip.is_empty())
    }

    /// Without the prizes of the absent.
    pub fn value(&self) -> f64 {
        self.used().map(|trip| trip.sums.value).sum()
    }

    pub fn vehicles(&self) -> usize {
        self.used().count()
    }

    /// The absent customers that must be served.
    pub fn missing<'s>(&'s self, problem: &'s Problem) -> impl Iterator<Item = Node> + 's {
        self.absent.iter().copied().filter(|&node| problem.prize(node).is_infinite())
    }

    /// Empties a trip, and leaves its customers absent.
    pub fn dissolve(&mut self, index: usize) {
        let trip = &mut self.trips[index];
        self.absent.extend(trip.customers());
        trip.calls.clear();
        trip.sums = Sums::default();
    }
}
