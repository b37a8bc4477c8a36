//! The ways to get from one city to another, directly or through chargers.

use crate::network::{Loads, Network};
use crate::{Battery, Node, PRUNING_SLACK};

/// The least time per unit of energy gained. Driving downhill gains it for nothing, and so may
/// charging during service.
pub fn charging_rate(network: &Network, battery: &Battery) -> f64 {
    let (problem, loads) = (network.problem, Loads::new(network.problem));
    let nodes = || 0..problem.size();
    let gains = |from, to| loads.least_energy(problem, battery, from, to) < 0.0;
    if battery.while_serving || nodes().any(|from| nodes().any(|to| gains(from, to))) {
        return 0.0;
    }
    let rates = battery.chargers.iter().flatten().map(|charger| charger.fastest_rate());
    rates.reduce(f64::min).unwrap_or(0.0)
}

/// A way from one city to another, in real units and without the service at its end.
#[derive(Clone, Copy)]
pub struct Way {
    pub cost: f64,
    pub time: f64,
    /// The energy used whose charging `time` leaves out.
    pub unpaid: f64,
    pub first: f64,
    pub last: f64,
    pub slope: f64,
    pub recharges: bool,
}

impl Way {
    const NONE: Self = Self::direct(f64::INFINITY, f64::INFINITY, f64::INFINITY);

    const fn direct(cost: f64, time: f64, energy: f64) -> Self {
        Self {
            cost,
            time,
            unpaid: energy,
            first: energy,
            last: energy,
            slope: 0.0,
            recharges: false,
        }
    }

    /// Without regard to the battery. A station may still be a shortcut.
    pub fn cheapest(network: &Network, from: Node, to: Node) -> Option<Self> {
        let stations = &network.problem.stations;
        let detours = stations
            .iter()
            .enumerate()
            .map(|(index, &via)| network.cost(from, via) + network.onward(index, to));
        let cost = detours.fold(network.cost(from, to), f64::min);
        let time = if stations.is_empty() {
            network.problem.travel_time(from, to)
        } else {
            network.least_time(from, to)
        };
        cost.is_finite().then_some(Self::direct(cost, time, 0.0))
    }

    fn fits(&self, spare: f64) -> bool {
        self.cost.is_finite() && self.time <= spare
    }

    fn is_no_worse_than(&self, other: &Self) -> bool {
        let parts = |way: &Self| [way.cost, way.time, way.unpaid, way.first, way.slope];
        parts(self).into_iter().zip(parts(other)).all(|(own, other)| own <= other)
    }

    fn then(self, next: Self) -> Self {
        let (cost, time, unpaid) =
            (self.cost + next.cost, self.time + next.time, self.unpaid + next.unpaid);
        Self { cost, time, unpaid, last: next.last, ..self }
    }
}

/// Single roads, and the charging at their ends. The stations' own windows are ignored.
pub struct Legs<'a> {
    pub network: &'a Network<'a>,
    pub battery: &'a Battery,
    loads: Loads,
    fills_up: bool,
    /// What the battery lacks at least after a charge, if driving never adds to it.
    above_limit: f64,
}

impl<'a> Legs<'a> {
    pub fn new(network: &'a Network<'a>, battery: &'a Battery, fills_up: bool) -> Self {
        let is_limited = battery.limit < battery.capacity && !battery.may_gain();
        let above_limit = if is_limited { battery.capacity - battery.limit } else { 0.0 };
        Self { network, battery, loads: Loads::new(network.problem), fills_up, above_limit }
    }

    /// Has the ways between two cities charge no further than the limit. A vehicle above it might
    /// pass the chargers without charging, so this holds only where the direct road is then as good.
    pub fn apply_limit(&self, from: Node, to: Node, ways: &mut [Way]) {
        if self.above_limit == 0.0 || self.battery.load.is_some() {
            return;
        }
        let direct = self.drive(from, to);
        let is_detour = |way: &Way| {
            direct.cost <= way.cost && direct.time <= way.time && direct.unpaid <= way.unpaid
        };
        ways.iter_mut()
            .filter(|way| way.recharges && is_detour(way))
            .for_each(|way| way.last += self.above_limit);
    }

    /// The ways that pass no station, without and with a charge at `to`.
    pub fn arrivals(
        &self,
        from: Node,
        to: Node,
        may_charge: bool,
        spare: f64,
    ) -> impl Iterator<Item = Way> + use<> {
        let charging = if may_charge { self.to_charger(from, to, false) } else { Way::NONE };
        [self.drive(from, to), charging].into_iter().filter(move |way| way.fits(spare))
    }

    pub fn drive(&self, from: Node, to: Node) -> Way {
        let Some(leg) = self.network.problem.leg(from, to) else { return Way::NONE };
        let energy = self.loads.least_energy(self.network.problem, self.battery, from, to);
        if energy > self.battery.capacity - self.battery.reserve + PRUNING_SLACK {
            return Way::NONE;
        }
        Way::direct(self.network.cost(from, to), leg.time, energy)
    }

    /// Drives to a charger and charges there.
    fn to_charger(&self, from: Node, to: Node, is_station: bool) -> Way {
        let (problem, mut way) = (self.network.problem, self.drive(from, to));
        let Some(charger) = problem.charger(to).filter(|_| way.cost.is_finite()) else {
            return Way::NONE;
        };
        if is_station || !self.battery.while_serving {
            way.time += self.battery.stop_time + if is_station { problem.service[to] } else { 0.0 };
        }
        if self.fills_up {
            way.slope = charger.fastest_rate();
            way.time += way.slope * std::mem::take(&mut way.unpaid).max(0.0);
        }
        Way { last: 0.0, recharges: true, ..way }
    }
}

/// Lists every chain of stations between two cities that may be of use.
pub struct Chains<'a> {
    legs: Legs<'a>,
    /// From station to station: the least cost, time and energy of any chain, each on its own.
    between: Vec<Way>,
}

impl<'a> Chains<'a> {
    pub fn new(legs: Legs<'a>) -> Self {
        let stations = &legs.network.problem.stations;
        let hop = |from, to| {
            if from == to { Way::direct(0.0, 0.0, 0.0) } else { legs.to_charger(from, to, true) }
        };
        let mut between: Vec<Way> = stations
            .iter()
            .flat_map(|&from| stations.iter().map(move |&to| hop(from, to)))
            .collect();
        let count = stations.len();
        for via in 0..count {
            for index in 0..between.len() {
                let detour =
                    between[index / count * count + via].then(between[via * count + index % count]);
                let way = &mut between[index];
                (way.cost, way.time) = (way.cost.min(detour.cost), way.time.min(detour.time));
                way.unpaid = way.unpaid.min(detour.unpaid.max(0.0));
            }
        }
        Self { legs, between }
    }

    /// Appends the ways through stations that take no more than `spare`.
    pub fn list(&self, from: Node, to: Node, may_charge: bool, spare: f64, ways: &mut Vec<Way>) {
        let (stations, fits) = (&self.legs.network.problem.stations, |way: &Way| way.fits(spare));
        let mut exits = Vec::with_capacity(2 * stations.len());
        for (index, &station) in stations.iter().enumerate() {
            exits
                .extend(self.legs.arrivals(station, to, may_charge, spare).map(|way| (index, way)));
        }
        let entries: Vec<Way> =
            stations.iter().map(|&station| self.legs.to_charger(from, station, true)).collect();
        for (first, entry) in entries.iter().enumerate().filter(|(_, entry)| fits(entry)) {
            for &(last, exit) in &exits {
                // A first station is pointless if the last is no harder to reach directly.
                let (chain, direct) =
                    (entry.then(self.between[first * stations.len() + last]), entries[last]);
                if (first == last || !direct.is_no_worse_than(&chain)) && fits(&chain.then(exit)) {
                    ways.push(chain.then(exit));
                }
            }
        }
    }
}
