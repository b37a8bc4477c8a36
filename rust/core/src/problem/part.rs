//! The problem among some of its nodes.

use super::{
    Battery, DENSE_NODES, Distances, LoadEnergy, Matrix, PerArc, Precedences, Problem, WorkingDay,
};
use crate::Node;

impl Problem {
    /// The problem whose node i is `nodes[i]`. Those hold every depot and end. With `roads`, it takes
    /// its matrices from that other part on the same nodes.
    pub(crate) fn part(&self, nodes: &[Node], roads: Option<&Self>) -> Self {
        let places: std::collections::HashMap<Node, Node> =
            nodes.iter().copied().zip(0..).collect();
        let among =
            |list: &[Node]| list.iter().filter_map(|node| places.get(node).copied()).collect();
        let select =
            |matrix: &Matrix| Matrix::from_fn(nodes.len(), |a, b| matrix[nodes[a]][nodes[b]]);
        let arcs = |arcs: &PerArc| match arcs {
            PerArc::Matrix(matrix) => PerArc::Matrix(select(matrix)),
            same => same.clone(),
        };
        let distance = || match &self.distance {
            Distances::Points(points) if nodes.len() > DENSE_NODES => {
                Distances::Points(points.part(nodes))
            }
            Distances::Points(points) => Distances::Matrix(points.part(nodes).matrix()),
            Distances::Matrix(matrix) => Distances::Matrix(select(matrix)),
        };
        let battery = |battery: &Battery| Battery {
            energy: arcs(&battery.energy),
            load: battery
                .load
                .as_ref()
                .map(|it| LoadEnergy { per_unit: select(&it.per_unit), ..*it }),
            chargers: by_node(&battery.chargers, nodes),
            ..*battery
        };
        let pairs = (0..).zip(nodes).flat_map(|(second, &node)| {
            let before = self.precedences.before(node).iter();
            before.filter_map(|&it| places.get(&(it as Node))).map(move |&first| (first, second))
        });
        let is_customer = |&(_, node): &(Node, &Node)| self.customers.binary_search(node).is_ok();
        Self {
            distance: roads.map_or_else(distance, |it| it.distance.clone()),
            time: roads.map_or_else(|| arcs(&self.time), |it| it.time.clone()),
            early: by_node(&self.early, nodes),
            late: by_node(&self.late, nodes),
            service: by_node(&self.service, nodes),
            demand: by_node(&self.demand, nodes),
            depot: places[&self.depot],
            end: places[&self.end],
            depots: among(&self.depots),
            customers: (0..).zip(nodes).filter(is_customer).map(|it| it.0).collect(),
            stations: among(&self.stations),
            battery: self.battery.as_ref().map(battery),
            day: WorkingDay {
                windows: by_node(&self.day.windows, nodes),
                breaks: self.day.breaks.clone(),
                ..self.day
            },
            precedences: Precedences::new(nodes.len(), &pairs.collect::<Vec<_>>()),
            prizes: by_node(&self.prizes, nodes),
            grain: self.grain,
        }
    }
}

/// An empty list stays empty.
fn by_node<T: Clone>(list: &[T], nodes: &[Node]) -> Vec<T> {
    nodes.iter().filter_map(|&node| list.get(node).cloned()).collect()
}
