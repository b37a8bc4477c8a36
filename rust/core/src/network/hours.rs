//! What the hours of a day must hold, in whatever order its customers come.

use super::Network;
use crate::{Break, Node, PRUNING_SLACK};

impl Network<'_> {
    /// No route takes longer.
    pub fn hours(&self) -> f64 {
        let problem = self.problem;
        (self.horizon - problem.early[problem.depot]).min(problem.day.max_duration)
    }

    /// Whether so many vehicles have too few hours for the service alone, or with the driving and
    /// the breaks.
    pub fn is_overfull(&self, vehicles: usize) -> bool {
        let (problem, hours) = (self.problem, self.hours());
        let serves = problem.required().any(|node| problem.service[node] > 0.0);
        if !serves || hours.is_infinite() || vehicles > problem.customers.len() {
            return false;
        }
        let busy = self.least_busy_time() + problem.day.time_of(problem.day.sure_breaks);
        busy > vehicles as f64 * (hours + PRUNING_SLACK)
    }

    /// A bit for each break that a tour through everyone can neither end before nor take before it
    /// leaves.
    pub fn sure_breaks(&self) -> u16 {
        let (problem, busy) = (self.problem, self.least_busy_time());
        let ends = self.earliest_end.max(problem.early[problem.depot] + busy);
        let leaves = self.latest_departure.min(self.horizon - busy);
        let is_counted = |(_, it): &(usize, &Break)| {
            ends > it.late + PRUNING_SLACK && leaves + PRUNING_SLACK < it.early + it.duration
        };
        problem.day.breaks.iter().enumerate().filter(is_counted).map(|(bit, _)| 1 << bit).sum()
    }

    /// A lower bound on the time spent on serving the required customers and on driving. The routes
    /// join them to the depot, and so take no less than a spanning tree, which Prim's method finds.
    fn least_busy_time(&self) -> f64 {
        let problem = self.problem;
        let mut busy: f64 = problem.required().map(|node| problem.service[node]).sum();
        let joined = problem.required().filter(|_| self.shortest.is_some());
        let mut left: Vec<(f64, Node)> =
            joined.map(|it| (self.least_time(problem.depot, it), it)).collect();
        while let Some(nearest) = (0..left.len()).min_by(|&a, &b| left[a].0.total_cmp(&left[b].0)) {
            let (time, node) = left.swap_remove(nearest);
            busy += time;
            for (time, other) in &mut left {
                *time = time.min(self.least_time(node, *other)).min(self.least_time(*other, node));
            }
        }
        busy * (1.0 - 1e-12)
    }
}
