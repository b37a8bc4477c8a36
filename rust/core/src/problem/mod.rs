//! The problem as the caller states it. The caller has validated it.

mod charger;
mod fleet;
mod geometry;
mod matrix;

pub use charger::Charger;
pub use fleet::{Construction, Fleet};
pub use geometry::{Geometry, Metric, Rounding};
pub use matrix::Matrix;

use crate::Node;

/// Up to this many nodes, the solver keeps a number for each pair of nodes.
pub const DENSE_NODES: usize = 1_200;

#[derive(Clone, Debug)]
pub enum Distances {
    /// Infinity means that there is no road.
    Matrix(Matrix),
    Points(Geometry),
}

impl Distances {
    /// Tabulates the distances of a small instance, and computes them on demand in a large one.
    pub fn from_points(points: Geometry) -> Self {
        if points.len() > DENSE_NODES {
            return Self::Points(points);
        }
        Self::Matrix(Matrix::from_fn(points.len(), |from, to| points.distance(from, to)))
    }
}

/// Time or energy of the arcs.
#[derive(Clone, Debug)]
pub enum PerArc {
    Matrix(Matrix),
    TimesDistance(f64),
}

impl PerArc {
    #[inline(always)]
    fn get(&self, from: Node, to: Node, distance: f64) -> f64 {
        match self {
            Self::Matrix(matrix) => matrix[from][to],
            Self::TimesDistance(factor) => factor * distance,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoadMode {
    /// The load is the demand of the customers visited.
    Pickup,
    /// The load is the demand of the customers not yet visited.
    Delivery,
}

/// Energy that an arc uses for each unit of load.
#[derive(Clone, Debug)]
pub struct LoadEnergy {
    pub per_unit: Matrix,
    pub mode: LoadMode,
}

#[derive(Clone, Debug)]
pub struct Battery {
    pub capacity: f64,
    pub initial: f64,
    /// The least level on any arrival.
    pub reserve: f64,
    /// Fixed time at every station visit, and at a customer where the vehicle charges.
    pub stop_time: f64,
    pub energy: PerArc,
    pub load: Option<LoadEnergy>,
    /// By node.
    pub chargers: Vec<Option<Charger>>,
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub distance: Distances,
    pub time: PerArc,
    pub early: Vec<f64>,
    pub late: Vec<f64>,
    /// Zero at `depot` and at `end`.
    pub service: Vec<f64>,
    pub demand: Vec<f64>,
    pub depot: Node,
    pub end: Node,
    pub customers: Vec<Node>,
    /// Chargers that may be visited at will, the depot included if it has one. Empty without a
    /// battery.
    pub stations: Vec<Node>,
    pub battery: Option<Battery>,
    /// A number of which every objective value is a multiple. Scaling finds it.
    pub grain: Option<f64>,
}

/// Distance and time of an arc that exists.
#[derive(Clone, Copy, Debug)]
pub struct Leg {
    pub distance: f64,
    pub time: f64,
}

impl Problem {
    pub fn size(&self) -> usize {
        self.early.len()
    }

    #[inline(always)]
    pub fn distance(&self, from: Node, to: Node) -> f64 {
        match &self.distance {
            Distances::Matrix(matrix) => matrix[from][to],
            Distances::Points(points) => points.distance(from, to),
        }
    }

    /// `None` where there is no road.
    #[inline(always)]
    pub(crate) fn leg(&self, from: Node, to: Node) -> Option<Leg> {
        let distance = self.distance(from, to);
        let time = self.time.get(from, to, distance);
        (distance + time < f64::INFINITY).then_some(Leg { distance, time })
    }

    /// Travel time; infinite where there is no road.
    #[inline(always)]
    pub fn travel_time(&self, from: Node, to: Node) -> f64 {
        self.leg(from, to).map_or(f64::INFINITY, |leg| leg.time)
    }

    #[inline(always)]
    pub(crate) fn charger(&self, node: Node) -> Option<&Charger> {
        self.battery.as_ref()?.chargers[node].as_ref()
    }

    /// The customers by the middles of their windows. One that never closes ends with the last
    /// that does.
    pub(crate) fn by_windows(&self) -> Vec<Node> {
        let (mut order, Self { early, late, .. }) = (self.customers.clone(), self);
        let bounds = order.iter().flat_map(|&node| [early[node], late[node]]);
        let last = bounds.filter(|time| time.is_finite()).fold(0.0, f64::max);
        let middle = |&node: &Node| early[node] + late[node].min(last);
        order.sort_by(|a, b| middle(a).total_cmp(&middle(b)));
        order
    }

    /// Whether the time of some charge depends on its amount.
    pub(crate) fn charges_by_amount(&self) -> bool {
        self.battery.iter().flat_map(Battery::full_charges).any(|time| time > 0.0)
    }

    /// No road takes longer.
    pub(crate) fn longest_drive(&self) -> f64 {
        match (&self.time, &self.distance) {
            (PerArc::Matrix(times), _) => times.largest_finite(),
            (PerArc::TimesDistance(factor), Distances::Matrix(distances)) => {
                factor * distances.largest_finite()
            }
            (PerArc::TimesDistance(factor), Distances::Points(points)) => {
                factor * points.longest_distance()
            }
        }
    }

    /// No stop takes longer to charge and to serve.
    pub(crate) fn longest_stop(&self) -> f64 {
        let charge =
            |battery: &Battery| battery.stop_time + battery.full_charges().fold(0.0, f64::max);
        self.battery.as_ref().map_or(0.0, charge) + self.service.iter().copied().fold(0.0, f64::max)
    }

    /// The change in load for each unit of demand served.
    pub(crate) fn load_change(&self) -> f64 {
        match self.battery.as_ref().and_then(|battery| battery.load.as_ref()) {
            Some(load) if load.mode == LoadMode::Delivery => -1.0,
            _ => 1.0,
        }
    }

    pub(crate) fn demand_of(&self, customers: impl IntoIterator<Item = Node>) -> f64 {
        customers.into_iter().map(|customer| self.demand[customer]).sum()
    }

    /// The load on leaving the depot to serve `customers`.
    pub(crate) fn initial_load(&self, customers: impl IntoIterator<Item = Node>) -> f64 {
        if self.load_change() < 0.0 { self.demand_of(customers) } else { 0.0 }
    }
}

impl Battery {
    /// The time that each charger takes to fill it.
    pub(crate) fn full_charges(&self) -> impl Iterator<Item = f64> {
        self.chargers.iter().flatten().map(|charger| charger.duration(0.0, self.capacity))
    }

    #[inline(always)]
    pub fn energy(&self, from: Node, to: Node, distance: f64, load: f64) -> f64 {
        let empty = self.energy.get(from, to, distance);
        self.load.as_ref().map_or(empty, |extra| empty + extra.per_unit[from][to] * load)
    }
}
