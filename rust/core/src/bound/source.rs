//! What the solver asks of every source of bounds.

use super::guide::Guide;
use crate::Node;
use crate::control::Meter;
use crate::incumbent::Incumbent;
use crate::network::Network;

/// By node: the likely successors in a short tour. The depot stands for the end too.
pub type Candidates = std::sync::Arc<[Vec<u32>]>;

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

    /// The only arcs that a tour which improves on the best can use, if it has removed any.
    fn arcs(&self) -> Option<Arcs> {
        None
    }

    /// Removes the arcs that another source has removed.
    fn keep(&mut self, _: &Arcs) {}

    /// For the local search, if it has any that are new.
    fn candidates(&mut self, _: &Network) -> Option<Candidates> {
        None
    }
}

#[derive(Clone, Copy, Default)]
pub struct Forecast {
    /// What it has proven by itself so far.
    pub bound: f64,
    /// Whether more work would gain nothing.
    pub is_exhausted: bool,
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

/// A set of pairs of cities that follow each other, whatever stations lie between them.
pub struct Arcs {
    size: usize,
    is_kept: Vec<bool>,
}

impl Arcs {
    /// `size` exceeds every node.
    pub fn new(size: usize, pairs: impl Iterator<Item = (Node, Node)>) -> Self {
        let mut is_kept = vec![false; size * size];
        pairs.for_each(|(from, to)| is_kept[from * size + to] = true);
        Self { size, is_kept }
    }

    pub fn contains(&self, from: Node, to: Node) -> bool {
        self.is_kept[from * self.size + to]
    }
}
