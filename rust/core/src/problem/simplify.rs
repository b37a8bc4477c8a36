//! Rules that need no search of their own, since another problem has the same tours.

use std::borrow::Cow;

use super::{Distances, Matrix, PerArc, Problem};

impl Problem {
    /// The same tours under fewer rules. With no return, each has one more stop at its end.
    pub(crate) fn simplified(&self) -> Cow<'_, Self> {
        let (mut problem, leaves) = (Cow::Borrowed(self), self.early[self.depot]);
        if self.day.breaks.iter().any(|it| it.late < leaves) {
            problem.to_mut().day.breaks.retain(|it| it.late >= leaves);
        }
        if !self.day.returns {
            problem.to_mut().end_anywhere();
        }
        if !self.prizes.is_empty() && !self.precedences.is_empty() {
            let prizes = &mut problem.to_mut().prizes;
            for &node in self.precedences.sorted(&self.customers).iter().rev() {
                if self.precedences.after(node).iter().any(|&it| prizes[it as usize].is_infinite())
                {
                    prizes[node] = f64::INFINITY;
                }
            }
        }
        // A battery that is never above its limit may as well be that small.
        if let Some(battery) = &self.battery
            && (battery.initial.max(battery.reserve.next_up())..battery.capacity)
                .contains(&battery.limit)
            && !battery.may_gain()
        {
            problem.to_mut().battery.iter_mut().for_each(|it| it.capacity = it.limit);
        }
        problem
    }

    /// Adds an end that takes nothing to reach. Only the depot's hours apply to it.
    fn end_anywhere(&mut self) {
        let (end, depot) = (self.size(), self.depot);
        let grow = |matrix: &mut Matrix| {
            let entry = |from, to| if from == end || to == end { 0.0 } else { matrix[from][to] };
            *matrix = Matrix::from_fn(end + 1, entry);
        };
        let grow_arcs = |arcs: &mut PerArc| {
            if let PerArc::Matrix(matrix) = arcs {
                grow(matrix);
            }
        };
        match &mut self.distance {
            Distances::Points(points) => points.add_open_end(depot),
            Distances::Matrix(matrix) => {
                let is_station = |node| {
                    node != depot && !self.depots.contains(&node) && self.stations.contains(&node)
                };
                let entry = |from, to| match (from == end, to == end) {
                    (_, true) if !is_station(from) => 0.0,
                    (true, _) | (_, true) => f64::INFINITY,
                    _ => matrix[from][to],
                };
                *matrix = Matrix::from_fn(end + 1, entry);
            }
        }
        grow_arcs(&mut self.time);
        if let Some(battery) = &mut self.battery {
            grow_arcs(&mut battery.energy);
            battery.load.iter_mut().for_each(|load| grow(&mut load.per_unit));
            battery.chargers.push(None);
        }
        self.early.push(self.early[depot]);
        self.late.push(self.late[depot]);
        self.service.push(0.0);
        self.demand.push(0.0);
        self.prizes.extend((!self.prizes.is_empty()).then_some(f64::INFINITY));
        self.day.windows.extend((!self.day.windows.is_empty()).then(Vec::new));
        (self.end, self.precedences) = (end, self.precedences.among(end + 1, false));
    }
}
