//! A completion bound for total tardiness.

use crate::Node;
use crate::network::Network;

pub struct Lateness {
    /// Customers by rising deadline.
    by_deadline: Vec<Node>,
    /// Customers by rising least time from the previous start to their own.
    by_entry: Vec<(f64, Node)>,
}

impl Lateness {
    pub fn new(network: &Network) -> Self {
        let problem = network.problem;
        let mut by_deadline = problem.customers.clone();
        by_deadline.sort_by(|&a, &b| problem.late[a].total_cmp(&problem.late[b]));
        let entry = |&to: &Node| {
            let others = problem.customers.iter().filter(|&&from| from != to);
            let times = others.map(|&from| problem.service[from] + network.least_time(from, to));
            (times.fold(f64::INFINITY, f64::min), to)
        };
        let mut by_entry: Vec<_> = problem.customers.iter().map(entry).collect();
        by_entry.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { by_deadline, by_entry }
    }

    /// The larger of two bounds. No customer starts before the vehicle can get there directly.
    /// And the r-th start is no earlier than the r shortest entries allow, where pairing starts
    /// with deadlines in rising order is the least late pairing.
    pub fn to_come(
        &self,
        network: &Network,
        node: Node,
        time: f64,
        is_visited: impl Fn(Node) -> bool,
    ) -> f64 {
        let problem = network.problem;
        let mut entries = self.by_entry.iter().filter(|&&(_, customer)| !is_visited(customer));
        let mut start = time - problem.service[node];
        let (mut direct, mut queued) = (0.0, 0.0);
        for &customer in self.by_deadline.iter().filter(|&&customer| !is_visited(customer)) {
            let late = problem.late[customer];
            let soonest = (time + network.least_time(node, customer)).max(problem.early[customer]);
            start += entries.next().map_or(0.0, |&(entry, _)| entry);
            direct += (soonest - late).max(0.0);
            queued += (start - late).max(0.0);
        }
        let finish = start.max(time + network.least_time(node, problem.end));
        direct.max(queued) + (finish - problem.late[problem.end]).max(0.0)
    }
}
