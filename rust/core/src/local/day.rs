//! The times of a whole route under the rules of a working day, by a greedy simulation.
//!
//! It takes the first window that is still open, and a break where that costs nothing or can wait no
//! longer. So it may find lateness that the engine would avoid, but hardly the other way round.

use super::pricing::{Call, Pricing};
use super::segment::{Timing, larger};
use crate::{Node, Objective, SLACK};

impl Pricing<'_> {
    /// `calls` are those after the depot.
    pub fn simulate(&self, calls: impl Iterator<Item = Call>) -> Timing {
        let problem = self.network.problem;
        let mut sum = self.start(&Call::plain(problem.depot)).timing;
        let (mut from, mut left) = (problem.depot, (1u16 << problem.day.breaks.len()) - 1);
        for call in calls {
            let mut travel = problem.travel_time(from, call.node as Node).min(self.no_road);
            let mut call = call;
            for (bit, rest) in
                problem.day.breaks.iter().enumerate().filter(move |it| left >> it.0 & 1 == 1)
            {
                let (arrival, stop) = (sum.end() + travel, self.visit(&call, sum.end() + travel));
                let rested = larger(arrival, rest.early) + rest.duration;
                let start = larger(arrival, stop.earliest);
                if start + stop.duration <= rest.late + SLACK && rested > start + call.charging {
                    continue;
                }
                left &= !(1 << bit);
                let due = Timing { latest: rest.late, ..Timing::default() };
                let taken = Timing {
                    earliest: rest.early,
                    latest: f64::INFINITY,
                    duration: rest.duration,
                    warp: 0.0,
                };
                if from == problem.depot
                    && rest.early + rest.duration <= sum.latest.min(stop.earliest - travel)
                {
                    sum.earliest = larger(sum.earliest, rest.early + rest.duration);
                } else if call.charging > 0.0 && arrival <= rest.late {
                    sum = sum.merge(std::mem::take(&mut travel), &due).merge(0.0, &taken);
                    call.charging = larger(call.charging - (rested - arrival), 0.0);
                } else {
                    sum = sum.merge(0.0, &due).merge(std::mem::take(&mut travel), &taken);
                }
            }
            (sum, from) =
                (sum.merge(travel, &self.visit(&call, sum.end() + travel)), call.node as Node);
        }
        Timing { warp: sum.warp + larger(sum.duration - problem.day.max_duration, 0.0), ..sum }
    }

    /// A call in the first of its windows that is open at `arrival` or later, or else in its last.
    #[inline(always)]
    fn visit(&self, call: &Call, arrival: f64) -> Timing {
        let (problem, node) = (self.network.problem, call.node as Node);
        let overlaps =
            !call.is_station && problem.battery.as_ref().is_some_and(|it| it.while_serving);
        let (before, after) = match () {
            _ if call.is_station => (0.0, call.charging),
            _ if overlaps => (0.0, larger(call.charging - problem.service[node], 0.0)),
            _ => (call.charging, 0.0),
        };
        let inside = if call.is_station && problem.shuts(node) { after } else { 0.0 };
        let (mut early, mut late) = (0.0, 0.0);
        for window in problem.windows(node) {
            (early, late) = (window.0 - before, window.1 - before - inside);
            if arrival <= late + SLACK {
                break;
            }
        }
        let is_soft = self.network.options.objective == Objective::Tardiness;
        let latest = if is_soft { f64::INFINITY } else { larger(late, early) };
        Timing {
            duration: before + after + problem.service[node],
            warp: 0.0,
            earliest: early,
            latest,
        }
    }
}
