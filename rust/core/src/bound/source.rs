//! What the solver asks of every source of bounds.

use super::guide::Guide;
use crate::Node;
use crate::control::Meter;
use crate::incumbent::Incumbent;
use crate::network::Network;

pub trait Source {
    /// What its next piece of work is like.
    fn forecast(&self) -> Forecast {
        Forecast::default()
    }

    /// Does at least one piece of work. It raises the incumbent's bound as it goes, and returns
    /// its latest guide.
    fn improve(
        &mut self,
        network: &Network,
        incumbent: &Incumbent,
        budget: Budget,
        meter: &mut Meter,
    ) -> Option<Guide>;

    /// Pairs of cities that follow each other in no tour which improves on the best.
    #[cfg_attr(not(test), expect(dead_code, reason = "only another relaxation could use them"))]
    fn removed_arcs(&self) -> Vec<(Node, Node)> {
        Vec::new()
    }
}

#[derive(Clone, Copy, Default)]
pub struct Forecast {
    /// It takes at least about this many steps.
    pub least_steps: u64,
    /// Whether it takes several times as long as all work before it.
    pub is_long: bool,
    /// Whether it closes the gap faster than a wider beam would.
    pub is_closing: bool,
    /// Whether the battery makes both that work and the beams slow.
    pub is_heavy: bool,
}

/// Steps count from the start of `Source::improve`.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    /// It starts no further piece of work after this many steps.
    pub steps: u64,
    /// It abandons a piece after this many.
    pub most_steps: u64,
    /// Takes the number of threads that would help now, and tells how many it may use.
    pub threads: &'a dyn Fn(usize) -> usize,
}

impl Budget<'_> {
    /// One piece of work, however long, on the calling thread.
    pub const ONCE: Self = Self { steps: 0, most_steps: u64::MAX, threads: &|_| 1 };
}
