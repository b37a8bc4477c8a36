//! Rules out most moves from a vertex at a glance.

use super::task::Task;
use crate::bound::guide::{Path, at_least};
use crate::bound::ng::graph::Move;

const RENEWALS_PER_WINDOW: i32 = 16;

/// For each move from one vertex, a lower bound on its cost and all that follows. It holds for
/// all later paths, and is renewed from time to time to keep it sharp.
#[derive(Default)]
pub struct MoveBounds {
    expires: i32,
    /// Padded to whole blocks with moves that are never chosen.
    costs: Vec<i32>,
}

impl MoveBounds {
    pub fn expire(&mut self) {
        self.expires = 0;
    }

    /// Lists the moves from `path` whose bounds are within `allowance`.
    #[inline(always)]
    pub fn choose(
        &mut self,
        task: &Task,
        path: &Path,
        allowance: i32,
        chosen: &mut Vec<u32>,
        steps: &mut usize,
    ) {
        if path.used.time >= self.expires {
            self.renew(task, path, steps);
        }
        let moves = &task.directed.vertices[path.vertex as usize].moves;
        *steps += self.costs.len() / 4;
        chosen.clear();
        for (block, costs) in self.costs.as_chunks().0.iter().enumerate() {
            let mut within = !at_least(costs, allowance + 1);
            while within != 0 {
                let index = 32 * block as u32 + within.trailing_zeros();
                chosen.extend((path.used.time <= moves[index as usize].last_time).then_some(index));
                within &= within - 1;
            }
        }
    }

    #[inline(always)]
    fn renew(&mut self, task: &Task, path: &Path, steps: &mut usize) {
        let (directed, time) = (task.directed, path.used.time);
        let bound = |step: &Move| {
            let (to, used) = (step.to as usize, step.least_used(time, &directed.scales));
            let rest = match to == directed.sink {
                true => 0,
                false => task.completions[to].quick_least(directed.scales.left_by(used)),
            };
            if rest == i32::MAX { rest } else { step.cost - task.prizes[to] + rest }
        };
        let (early, late) = directed.windows[directed.city(path.vertex)];
        self.expires = time + (late - early) / RENEWALS_PER_WINDOW + 1;
        let moves = directed.vertices[path.vertex as usize].moves.iter();
        self.costs.clear();
        self.costs.extend(moves.take_while(|step| time <= step.last_time).map(bound));
        *steps += 8 * self.costs.len();
        self.costs.resize(self.costs.len().next_multiple_of(32), i32::MAX);
    }
}
