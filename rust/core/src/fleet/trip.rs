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
    /// The energy used since the last charge on leaving it, and until the next one on reaching it.
    pub used: f64,
    pub need: f64,
}

impl Call {
    pub fn new(node: Node, kind: Kind) -> Self {
        let (node, charges) = (node as u32, kind == Kind::Station);
        Self { node, kind, charges, gap: 0.0, ready: 0.0, due: f64::INFINITY, used: 0.0, need: 0.0 }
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
        let (mut sums, mut fits) = (Sums::default(), true);
        let mut ready = problem.early[problem.depot];
        // `due` holds the time of the road until the second pass.
        for position in 0..last {
            let (from, next) = (self.calls[position].node(), self.calls[position + 1]);
            let Some(leg) = problem.leg(from, next.node()) else { return false };
            let call = &mut self.calls[position];
            (call.gap, call.ready, call.due) = (leg.distance, ready, leg.time);
            let (early, service) = (problem.early[next.node()], problem.service[next.node()]);
            let start = if ready + leg.time > early { ready + leg.time } else { early };
            fits &= start <= network.late[next.node()] + SLACK;
            ready = start + service;
            sums.length += leg.distance;
            sums.driving += leg.time;
            sums.busy += leg.time + service;
            sums.customers += usize::from(next.is_customer());
            sums.charges += usize::from(next.charges);
            sums.load += if next.is_customer() { problem.demand[next.node()] } else { 0.0 };
        }
        let mut due = network.horizon;
        (self.calls[last].ready, self.calls[last].due) = (ready, due);
        for call in self.calls[1..last].iter_mut().rev() {
            let (latest, late) =
                (due - call.due - problem.service[call.node()], network.late[call.node()]);
            due = if latest < late { latest } else { late };
            call.due = due;
        }
        self.calls[0].due = network.latest_departure;
        self.sum_energy(problem);
        self.sums = sums;
        fits
    }

    fn sum_energy(&mut self, problem: &Problem) {
        let Some(battery) = &problem.battery else { return };
        let energy = |from: &Call, to: &Call| battery.energy(from.node(), to.node(), from.gap, 0.0);
        let (last, calls) = (self.calls.len() - 1, &mut self.calls[..]);
        (calls[0].used, calls[last].need) = (battery.limit - battery.initial, 0.0);
        for (ahead, back) in (1..=last).zip((0..last).rev()) {
            let used = calls[ahead - 1].used + energy(&calls[ahead - 1], &calls[ahead]);
            calls[ahead].used = if calls[ahead].charges { used.min(0.0) } else { used };
            let need = calls[back + 1].need + energy(&calls[back], &calls[back + 1]);
            calls[back].need = if calls[back].charges { 0.0 } else { need };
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
