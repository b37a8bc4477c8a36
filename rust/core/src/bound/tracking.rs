//! Successive sublimation: each rung of a ladder makes some more customers be visited exactly
//! once. The graph grows with each, until the rising bound removes arcs faster than that.

use super::Guide;
use super::course::Direction;
use super::graph::Graph;
use super::ladder::Ladder;
use super::memory::Memories;
use super::sweep::TooLarge;
use super::sweeps::Sweeps;
use crate::incumbent::Incumbent;

/// A customer at which fewer of the promising paths go wrong is not worth a split.
const LEAST_FAULT: f64 = 0.05;
/// With fewer, the vertices have become the visited sets of the search, which keeps them cheaper.
const LEAST_PATHS_PER_VERTEX: usize = 8;

pub struct Tracking {
    pub ladder: Ladder,
    /// The ladder's value before it tracked anyone.
    root: f64,
    /// The most customers that it may track.
    most: usize,
    /// The steps that it may take without closing any of the gap.
    patience: f64,
    spent: u64,
    /// The paths of the last rungs, latest first.
    paths: [usize; 3],
}

impl Tracking {
    pub fn new(ladder: Ladder, patience: f64, most: usize) -> Self {
        Self { root: ladder.top.value, most, ladder, patience, spent: 0, paths: [0; 3] }
    }

    /// Whether another rung is a better use of time than new multipliers. The more of the gap
    /// is closed, the more a fresh start would throw away.
    pub fn is_worthwhile(&self) -> bool {
        let Ladder { ceiling, top, .. } = &self.ladder;
        let open = (ceiling - top.value) / (ceiling - self.root);
        let is_shrinking = self.paths[0] < self.paths[2];
        let is_patient = (self.spent as f64) * open * open < self.patience;
        let is_sparse = self.spent > 0
            && self.paths[0] < LEAST_PATHS_PER_VERTEX * self.ladder.graph.places.len();
        let has_suspects = || !suspects(&self.ladder.graph, &top.faults, self.most).is_empty();
        // A forward sweep is of no use to the search until a backward one has followed.
        top.value <= *ceiling
            && (top.direction == Direction::Forward
                || (((is_patient && !is_sparse) || is_shrinking) && has_suspects()))
    }

    /// Tracks the next customers and sweeps. Every other rung gives a guide.
    pub fn climb(
        &mut self,
        sweeps: &mut Sweeps,
        memories: &Memories,
        incumbent: &Incumbent,
    ) -> Result<Option<Guide>, TooLarge> {
        let (ladder, started) = (&mut self.ladder, sweeps.meter.steps());
        ladder.ceiling = ladder.ceiling.min(incumbent.cutoff());
        ladder.track(sweeps, &suspects(&ladder.graph, &ladder.top.faults, self.most))?;
        ladder.climb(sweeps, memories)?;
        incumbent.raise_bound(ladder.bound());
        self.spent += sweeps.meter.steps() - started;
        self.paths = [sweeps.sweeper.path_count(), self.paths[0], self.paths[1]];
        Ok(ladder.guide(sweeps.network.problem.size()))
    }
}

/// The customers with most `faults` for the length of their window, spread over the day. Those
/// with windows apart split different vertices, so together they cost little more than one.
fn suspects(graph: &Graph, faults: &[f64], most: usize) -> Vec<u16> {
    let windows = graph.city_windows();
    let worth = |city: usize| faults[city] / f64::from((windows[city].1 - windows[city].0).max(1));
    let is_suspect =
        |&city: &usize| faults[city] >= LEAST_FAULT && !graph.tracked.contains(&(city as u16));
    let mut candidates: Vec<usize> = (0..faults.len()).filter(is_suspect).collect();
    candidates.sort_by(|&a, &b| worth(b).total_cmp(&worth(a)));
    let mut chosen: Vec<usize> = Vec::new();
    for city in candidates {
        let middle = windows[city].0.midpoint(windows[city].1);
        let covers = |&other: &usize| (windows[other].0..=windows[other].1).contains(&middle);
        if !chosen.iter().any(covers) {
            chosen.push(city);
        }
    }
    chosen.into_iter().take(most - graph.tracked.len()).map(|city| city as u16).collect()
}
