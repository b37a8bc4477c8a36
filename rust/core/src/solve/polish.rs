//! Balas–Simonetti passes: the engine on a good tour's own order.

use fastrand::Rng;

use crate::Node;
use crate::bound::Guide;
use crate::control::Meter;
use crate::engine::Planner;
use crate::incumbent::Incumbent;
use crate::network::Network;

/// How far a customer may move in a pass over the whole tour.
const WHOLE_K: usize = 12;
const WHOLE_K_WHEN_LARGE: usize = 6;
/// How many consecutive customers may be rearranged at will in a pass over a segment.
const SEGMENT: usize = 36;

pub struct Polisher<'a> {
    network: &'a Network<'a>,
    planner: Planner<'a>,
    random: Rng,
}

impl<'a> Polisher<'a> {
    pub fn new(network: &'a Network<'a>, seed: u64) -> Self {
        Self { network, planner: Planner::new(network), random: Rng::with_seed(seed) }
    }

    /// Searches around `order` for a new best tour, in about `steps`.
    pub fn polish(
        &mut self,
        order: &[Node],
        guide: &Guide,
        incumbent: &Incumbent,
        steps: u64,
        meter: &mut Meter,
    ) {
        let count = order.len();
        let width = |cities: usize, k: usize| (steps as usize / 2 / (1 + cities * k * 60)).max(8);
        let k = if self.network.is_dense() { WHOLE_K } else { WHOLE_K_WHEN_LARGE };
        let better =
            self.pass(order, |position| position + k, width(count, k), guide, incumbent, meter);
        if count > SEGMENT && self.network.is_dense() {
            let start = self.random.usize(..count).saturating_sub(SEGMENT / 2).min(count - SEGMENT);
            let segment = start..start + SEGMENT;
            let reach =
                |position| if segment.contains(&position) { segment.end + 1 } else { position + 2 };
            self.pass(
                better.as_deref().unwrap_or(order),
                reach,
                width(SEGMENT, SEGMENT / 2),
                guide,
                incumbent,
                meter,
            );
        }
    }

    /// Returns the order of the new best tour, if the pass found one.
    fn pass(
        &mut self,
        order: &[Node],
        limit: impl Fn(usize) -> usize,
        width: usize,
        guide: &Guide,
        incumbent: &Incumbent,
        meter: &mut Meter,
    ) -> Option<Vec<Node>> {
        let tour = self.planner.around(order, limit, guide, incumbent.cutoff(), width, meter)?;
        let order = tour.order();
        incumbent.offer(tour).then_some(order)
    }
}
