//! For each node, the few others that a good tour is likely to put beside it.

use crate::Node;
use crate::control::Meter;
use crate::network::{Network, nearest};
use crate::problem::Distances;

const CUSTOMERS: usize = 9;
const STATIONS: usize = 3;
/// How much forced waiting counts, against travel.
const WAITING_WEIGHT: f64 = 0.2;

pub struct Neighbours {
    /// By node.
    pub customers: Vec<Vec<u32>>,
    pub stations: Vec<Vec<u32>>,
}

impl Neighbours {
    pub fn new(network: &Network, meter: &mut Meter) -> Self {
        let problem = network.problem;
        let mut lists = Self {
            customers: vec![Vec::new(); problem.size()],
            stations: vec![Vec::new(); problem.size()],
        };
        let nodes = problem.customers.iter().chain([&problem.depot, &problem.end]).copied();
        if let Distances::Points(points) = &problem.distance {
            let customers = points.index(problem.customers.iter().copied());
            let stations = points.index(problem.stations.iter().copied());
            for node in nodes.take_while(|_| !meter.spend(3_000)) {
                lists.customers[node] =
                    customers.around(node).take(CUSTOMERS).map(|n| n as u32).collect();
                lists.stations[node] =
                    stations.around(node).take(STATIONS).map(|n| n as u32).collect();
            }
            return lists;
        }
        // Time that every way out of a node takes, such as service in the matrix, tells nothing.
        let mut exits = vec![0.0; problem.size()];
        for &from in problem.customers.iter().take_while(|_| !meter.spend(2 * problem.size())) {
            let others = problem.customers.iter().filter(|&&to| to != from);
            exits[from] = others.map(|&to| problem.travel_time(from, to)).fold(f64::MAX, f64::min);
        }
        let follows = |from: Node, to: Node| {
            let time = problem.travel_time(from, to);
            if network.ready(from) + time > network.late[to] + crate::PRUNING_SLACK {
                return f64::INFINITY;
            }
            let waiting = network.early[to] - (network.late[from] + problem.service[from] + time);
            time - exits[from] + WAITING_WEIGHT * waiting.max(0.0)
        };
        for node in nodes.take_while(|_| !meter.spend(15 * problem.size())) {
            let length = |from, to| match network.timed {
                _ if !network.may_follow(from, to) => f64::INFINITY,
                true => follows(from, to),
                false => problem.distance(from, to),
            };
            let closeness = |other| length(node, other).min(length(other, node));
            lists.customers[node] = nearest(&problem.customers, node, CUSTOMERS, closeness);
            lists.stations[node] =
                nearest(&problem.stations, node, STATIONS, |other| problem.distance(node, other));
        }
        lists
    }
}
