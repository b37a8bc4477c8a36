//! The range of loads with which an arc can be driven.

use crate::{Battery, Node, Problem};

pub struct Loads {
    total: f64,
    /// By node: its demand if it is a customer.
    demand: Vec<f64>,
    delivers: bool,
}

impl Loads {
    pub fn new(problem: &Problem) -> Self {
        let mut demand = vec![0.0; problem.size()];
        problem.customers.iter().for_each(|&node| demand[node] = problem.demand[node]);
        Self { total: demand.iter().sum(), demand, delivers: problem.load_change() < 0.0 }
    }

    /// Infinite where there is no road.
    pub fn least_energy(&self, problem: &Problem, battery: &Battery, from: Node, to: Node) -> f64 {
        let Some(leg) = problem.leg(from, to) else { return f64::INFINITY };
        let (aboard, absent) = if self.delivers { (to, from) } else { (from, to) };
        let at = |load| battery.energy(from, to, leg.distance, load);
        at(self.demand[aboard]).min(at(self.total - self.demand[absent]))
    }
}
