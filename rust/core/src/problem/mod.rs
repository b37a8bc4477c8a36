//! The problem as the caller states it. The caller has validated it.

mod charger;
mod day;
mod fleet;
mod geometry;
mod matrices;
mod matrix;
mod part;
mod precedences;
mod simplify;

pub use charger::Charger;
pub use day::{Break, WorkingDay};
pub use fleet::{Construction, Fleet, Vehicle};
pub use geometry::{Geometry, Metric, Nearest, Rounding};
pub use matrices::Matrices;
pub use matrix::Matrix;
pub use precedences::Precedences;

use crate::{Node, Objective};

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
        Self::Matrix(points.matrix())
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
    pub(crate) fn get(&self, from: Node, to: Node, distance: f64) -> f64 {
        match self {
            Self::Matrix(matrix) => matrix.get(from, to),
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
    /// No charging goes above it. At most the capacity.
    pub limit: f64,
    pub initial: f64,
    /// The least level on any arrival.
    pub reserve: f64,
    /// Fixed time at every station visit, and at a customer where the vehicle charges.
    pub stop_time: f64,
    pub energy: PerArc,
    pub load: Option<LoadEnergy>,
    /// By node.
    pub chargers: Vec<Option<Charger>>,
    /// Whether a station's window holds the whole charge, and not just its start.
    pub ends_by_close: bool,
    /// Whether a customer's charger runs from arrival to departure, or else before the service.
    pub while_serving: bool,
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub distance: Distances,
    pub time: PerArc,
    /// By node: its first opening and its last close.
    pub early: Vec<f64>,
    pub late: Vec<f64>,
    /// Zero at `depot` and at `end`.
    pub service: Vec<f64>,
    pub demand: Vec<f64>,
    pub depot: Node,
    pub end: Node,
    /// The other nodes at which vehicles start or end.
    pub depots: Vec<Node>,
    /// In rising order.
    pub customers: Vec<Node>,
    /// Chargers that may be visited at will, the depot included if it has one. Empty without a
    /// battery.
    pub stations: Vec<Node>,
    pub battery: Option<Battery>,
    pub day: WorkingDay,
    pub precedences: Precedences,
    /// By node: what it costs to leave it out, or infinity. Empty if everyone must be served.
    /// Scaling turns them into distances so long that the least of them outweighs any tour.
    pub prizes: Vec<f64>,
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
            Distances::Matrix(matrix) => matrix.get(from, to),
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

    /// Whether a tour may leave some customers out.
    #[inline(always)]
    pub(crate) fn has_prizes(&self) -> bool {
        !self.prizes.is_empty()
    }

    /// What it costs to leave `node` out.
    #[inline(always)]
    pub(crate) fn prize(&self, node: Node) -> f64 {
        self.prizes.get(node).copied().unwrap_or(f64::INFINITY)
    }

    /// The customers that no tour leaves out.
    pub(crate) fn required(&self) -> impl Iterator<Item = Node> + Clone {
        self.customers.iter().copied().filter(|&node| self.prize(node).is_infinite())
    }

    /// The customers that are not among `nodes`.
    pub(crate) fn left_out(&self, nodes: impl Iterator<Item = Node>) -> Vec<Node> {
        let mut is_served = vec![false; self.size()];
        nodes.for_each(|node| is_served[node] = true);
        self.customers.iter().copied().filter(|&node| !is_served[node]).collect()
    }

    pub(crate) fn prizes_of(&self, customers: &[Node]) -> f64 {
        customers.iter().fold(0.0, |sum, &node| sum + self.prize(node))
    }

    /// By rising time.
    #[inline(always)]
    pub(crate) fn windows(&self, node: Node) -> impl Iterator<Item = (f64, f64)> + Clone {
        let several = self.day.windows.get(node).map_or(&[][..], Vec::as_slice);
        let only = several.is_empty().then(|| (self.early[node], self.late[node]));
        several.iter().copied().chain(only)
    }

    /// Whether a visit to this station must have charged by its close.
    #[inline(always)]
    pub(crate) fn shuts(&self, station: Node) -> bool {
        self.battery.as_ref().is_some_and(|it| it.ends_by_close) && !self.is_depot(station)
    }

    pub(crate) fn is_depot(&self, node: Node) -> bool {
        node == self.depot || node == self.end || self.depots.contains(&node)
    }

    /// Whether a visit may start after this close of the node, at the price of its lateness.
    #[inline(always)]
    pub(crate) fn is_soft(
        &self,
        objective: Objective,
        node: Node,
        is_station: bool,
        close: f64,
    ) -> bool {
        objective == Objective::Tardiness
            && close == self.late[node]
            && !(is_station && self.shuts(node))
    }

    /// Whether the vehicle may leave later than the depot opens.
    pub(crate) fn chooses_departure(&self, objective: Objective) -> bool {
        objective == Objective::Duration || self.day.max_duration.is_finite()
    }

    /// Nothing is gained by leaving later. Once all windows have opened and all breaks are over,
    /// a route only moves later as a whole.
    pub(crate) fn last_departure(&self, objective: Objective) -> f64 {
        let leaves = self.early[self.depot];
        if !self.chooses_departure(objective) {
            return leaves;
        }
        let openings = self.early.iter().copied().chain(self.day.bounds().map(|it| it.0));
        openings.fold(leaves, f64::max) + self.day.time_of(u16::MAX)
    }

    /// Whether the times of a route follow from more than one window at each stop.
    pub(crate) fn has_day_rules(&self) -> bool {
        let day = &self.day;
        !(day.windows.is_empty() && day.breaks.is_empty())
            || day.max_duration.min(day.max_length).is_finite()
            || self.battery.as_ref().is_some_and(|it| it.ends_by_close || it.while_serving)
    }

    /// The customers by the middles of their windows, and then of the places that the precedences
    /// leave them. A window that never closes ends with the last that does.
    pub(crate) fn by_windows(&self) -> Vec<Node> {
        let (mut order, Self { early, late, .. }) = (self.customers.clone(), self);
        let bounds = order.iter().flat_map(|&node| [early[node], late[node]]);
        let last = bounds.filter(|time| time.is_finite()).fold(0.0, f64::max);
        let middle = |&node: &Node| early[node] + late[node].min(last);
        if !self.precedences.is_empty() {
            let (before, after) = (&self.precedences, self.precedences.among(self.size(), true));
            order.sort_by_cached_key(|&it| {
                before.count_before(it) + self.size() - after.count_before(it)
            });
        }
        order.sort_by(|a, b| middle(a).total_cmp(&middle(b)));
        self.precedences.sorted(&order)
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

    /// Whether the energy of a road depends on the load.
    pub(crate) fn load_matters(&self) -> bool {
        self.battery.as_ref().is_some_and(|battery| battery.load.is_some())
    }

    /// Whether the energy of a road depends on whom the route goes on to serve.
    pub(crate) fn carries_deliveries(&self) -> bool {
        self.load_change() < 0.0
    }

    pub(crate) fn demand_of(&self, customers: impl IntoIterator<Item = Node>) -> f64 {
        customers.into_iter().map(|customer| self.demand[customer]).sum()
    }

    /// The load on leaving the depot to serve `customers`.
    pub(crate) fn initial_load(&self, customers: impl IntoIterator<Item = Node>) -> f64 {
        if self.carries_deliveries() { self.demand_of(customers) } else { 0.0 }
    }
}

impl Battery {
    /// The time that each charger takes to fill it.
    pub(crate) fn full_charges(&self) -> impl Iterator<Item = f64> {
        self.chargers.iter().flatten().map(|charger| charger.duration(0.0, self.capacity))
    }

    /// Whether some road may add to the level.
    pub(crate) fn may_gain(&self) -> bool {
        let gains = |matrix: &Matrix| matrix.values().iter().any(|&energy| energy < 0.0);
        matches!(&self.energy, PerArc::Matrix(matrix) if gains(matrix))
            || self.load.as_ref().is_some_and(|load| gains(&load.per_unit))
    }

    #[inline(always)]
    pub fn energy(&self, from: Node, to: Node, distance: f64, load: f64) -> f64 {
        let empty = self.energy.get(from, to, distance);
        self.load.as_ref().map_or(empty, |extra| empty + extra.per_unit[from][to] * load)
    }
}
