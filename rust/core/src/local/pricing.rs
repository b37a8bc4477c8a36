//! Turns the stops of a route into segments, and joins segments across an arc.

use super::segment::{Drain, Segment, Timing};
use crate::network::Network;
use crate::rules::Kind;
use crate::schedule::Visit;
use crate::{Battery, Node};

/// A stop on a route.
#[derive(Clone, Copy, Debug)]
pub struct Call {
    pub node: u32,
    pub is_station: bool,
    pub charges: bool,
    /// Time spent charging.
    pub charging: f64,
    pub load: f64,
}

impl Call {
    pub fn plain(node: Node) -> Self {
        Self { node: node as u32, is_station: false, charges: false, charging: 0.0, load: 0.0 }
    }

    pub fn station(node: Node) -> Self {
        Self { is_station: true, charges: true, ..Self::plain(node) }
    }

    /// The customers of a route from the depot to the end.
    pub fn customers(calls: &[Self]) -> Vec<Node> {
        let customers = calls[1..calls.len() - 1].iter().filter(|call| !call.is_station);
        customers.map(|call| call.node as Node).collect()
    }
}

impl From<&Visit> for Call {
    fn from(visit: &Visit) -> Self {
        match visit.kind {
            Kind::Station => Self::station(visit.node),
            _ => Self { charges: visit.charges, ..Self::plain(visit.node) },
        }
    }
}

pub struct Pricing<'a> {
    pub network: &'a Network<'a>,
    battery: Option<&'a Battery>,
    /// Whether the length of an arc is its distance, or else its time.
    by_distance: bool,
    /// Stands in for the distance and time of a missing road.
    pub no_road: f64,
}

impl<'a> Pricing<'a> {
    pub fn new(network: &'a Network<'a>, battery: Option<&'a Battery>, by_distance: bool) -> Self {
        let problem = network.problem;
        let legs = problem.customers.windows(2).filter_map(|pair| problem.leg(pair[0], pair[1]));
        let no_road = 1e3 * (1.0 + legs.map(|leg| leg.distance + leg.time).sum::<f64>());
        Self { network, battery, by_distance, no_road }
    }

    #[inline(always)]
    pub fn length(&self, from: Node, to: Node) -> f64 {
        let problem = self.network.problem;
        let length = if self.by_distance {
            problem.distance(from, to)
        } else {
            problem.travel_time(from, to)
        };
        if length < f64::INFINITY { length } else { self.no_road }
    }

    #[inline(always)]
    pub fn single(&self, call: &Call) -> Segment {
        let (network, node) = (self.network, call.node as Node);
        // A customer's charge comes before its window, and a station's inside it.
        let lead = if call.is_station { 0.0 } else { call.charging };
        let timing = Timing {
            duration: call.charging + network.problem.service[node],
            warp: 0.0,
            earliest: network.early[node] - lead,
            latest: network.late[node] - lead,
        };
        let drain = Drain { charges: call.charges.into(), ..Drain::default() };
        Segment { first: call.node, last: call.node, length: 0.0, timing, drain, load: call.load }
    }

    /// The depot, left with the starting charge at its opening time, or later where that is allowed.
    pub fn start(&self, call: &Call) -> Segment {
        let mut segment = self.single(call);
        segment.timing.latest = self.network.latest_departure.max(segment.timing.earliest);
        let tail = self.battery.map_or(0.0, |battery| battery.limit - battery.initial);
        Segment { drain: Drain { tail, charges: 1, ..Drain::default() }, ..segment }
    }

    /// The end, which closes the last stretch between charges.
    pub fn end(&self, call: &Call) -> Segment {
        Segment { drain: Drain { charges: 1, ..Drain::default() }, ..self.single(call) }
    }

    #[inline(always)]
    pub fn merge(&self, a: &Segment, b: &Segment) -> Segment {
        let (from, to) = (a.last as Node, b.first as Node);
        let (distance, time) = match self.network.problem.leg(from, to) {
            Some(leg) => (leg.distance, leg.time),
            None => (self.no_road, self.no_road),
        };
        let mut drain = a.drain;
        if let Some(battery) = self.battery {
            let energy = battery.energy(from, to, distance, a.load);
            let energy = if energy < f64::INFINITY { energy } else { self.no_road };
            drain = drain.merge(energy, &b.drain, battery.limit - battery.reserve);
        }
        let length = a.length + b.length + if self.by_distance { distance } else { time };
        let timing = a.timing.merge(time, &b.timing);
        Segment { first: a.first, last: b.last, length, timing, drain, load: b.load }
    }
}
