//! What it costs to get from one city to each other by way of stations.

use super::Network;
use crate::Node;

pub struct Detours<'a> {
    network: &'a Network<'a>,
    /// By node.
    costs: Vec<f64>,
}

impl<'a> Detours<'a> {
    pub fn new(network: &'a Network<'a>) -> Self {
        Self { network, costs: vec![f64::INFINITY; network.problem.size()] }
    }

    pub fn leave(&mut self, from: Node) {
        let (network, size) = (self.network, self.costs.len());
        self.costs.fill(f64::INFINITY);
        for (index, &station) in network.problem.stations.iter().enumerate() {
            let first = network.cost(from, station);
            let onward = network.onward.get(index * size..(index + 1) * size);
            let onward = onward.unwrap_or_default().iter().chain(std::iter::repeat(&0.0));
            for (cost, second) in self.costs.iter_mut().zip(onward) {
                *cost = if first + second < *cost { first + second } else { *cost };
            }
        }
    }

    /// A lower bound, from the city last left.
    pub fn least_cost(&self, to: Node) -> f64 {
        self.costs[to]
    }
}
