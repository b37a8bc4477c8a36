//! Moves of variable depth on the length of a tour.
//!
//! On symmetric roads they are chains of reversals (Lin and Kernighan, 1973). On any roads they
//! are chains of exchanges of two adjacent paths, which reverse nothing (Kanellakis and
//! Papadimitriou, 1980). Or-opt is the exchange whose one path is short.

use std::collections::VecDeque;

use super::cycle::Cycle;
use crate::control::Meter;
use crate::{Node, Problem};

/// How many ways to go on a chain of reversals tries at its first steps, and then it tries one.
const BREADTHS: [usize; 2] = [4, 2];
const MOST_REVERSALS: usize = 12;
const MOST_EXCHANGES: usize = 6;
pub const MOST_CANDIDATES: usize = 12;

pub struct Tour<'a> {
    problem: &'a Problem,
    /// Of the customers and the depot, which stands for the end too.
    pub cycle: Cycle,
    pub length: f64,
    /// By node: likely successors, and the distances to them.
    pub candidates: Vec<Vec<(u32, f64)>>,
    pub is_symmetric: bool,
    /// Stands in for the distance of a missing road.
    no_road: f64,
    /// Smaller gains are rounding errors.
    pub resolution: f64,
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
    /// For each arc that the present chain has added: its ends, and the vertex that it has freed.
    chain: Vec<[u32; 3]>,
}

impl<'a> Tour<'a> {
    pub fn new(problem: &'a Problem, order: &[Node], is_symmetric: bool) -> Self {
        let lengths = order.windows(2).map(|pair| problem.distance(pair[0], pair[1]));
        let mut tour = Self {
            problem,
            cycle: Cycle::new(Vec::new(), 0),
            length: 0.0,
            candidates: vec![Vec::new(); problem.size()],
            is_symmetric,
            no_road: 1.0 + 4.0 * lengths.filter(|it| it.is_finite()).sum::<f64>(),
            resolution: 0.0,
            queue: VecDeque::new(),
            is_queued: vec![false; problem.size()],
            chain: Vec::new(),
        };
        tour.load(order);
        tour
    }

    pub fn load(&mut self, order: &[Node]) {
        let vertices: Vec<u32> =
            [&self.problem.depot].into_iter().chain(order).map(|&it| it as u32).collect();
        let arcs = vertices.iter().zip(vertices.iter().cycle().skip(1));
        self.length = arcs.map(|(&from, &to)| self.distance(from, to)).sum();
        self.resolution = 1e-12 * self.length;
        self.cycle = Cycle::new(vertices, self.problem.size());
        self.cycle.steps = 20 * order.len();
    }

    pub fn order(&self) -> Vec<Node> {
        self.cycle.from(self.problem.depot as u32).map(|it| it as Node).collect()
    }

    #[inline(always)]
    pub fn distance(&self, from: u32, to: u32) -> f64 {
        let to = if to as Node == self.problem.depot { self.problem.end } else { to as Node };
        let distance = self.problem.distance(from as Node, to);
        if distance < self.no_road { distance } else { self.no_road }
    }

    pub fn wake(&mut self, vertices: impl IntoIterator<Item = u32>) {
        for vertex in vertices {
            if !std::mem::replace(&mut self.is_queued[vertex as usize], true) {
                self.queue.push_back(vertex);
            }
        }
    }

    /// Improves around the vertices that are awake. Tells whether it got to the end by `until_step`.
    pub fn descend(&mut self, until_step: u64, meter: &mut Meter) -> bool {
        while let Some(vertex) = self.queue.pop_front() {
            self.is_queued[vertex as usize] = false;
            let mut gain = self.improve(vertex);
            if gain == 0.0 && self.is_symmetric {
                self.cycle.mirror();
                gain = self.improve(vertex);
            }
            if gain > 0.0 {
                self.length -= gain;
                let chain = std::mem::take(&mut self.chain);
                self.wake(chain.as_flattened().iter().copied().chain([vertex]));
                self.chain = chain;
            }
            if meter.spend(std::mem::take(&mut self.cycle.steps)) || meter.steps() > until_step {
                break;
            }
        }
        self.queue.is_empty()
    }

    fn improve(&mut self, first: u32) -> f64 {
        self.chain.clear();
        let removed = self.distance(first, self.cycle.next(first));
        let gain =
            if self.is_symmetric { self.reverse_on(first, removed, self.resolution) } else { None };
        gain.or_else(|| self.exchange_on(first, removed)).unwrap_or(0.0)
    }

    /// The arc out of `first` counts as removed, for `open` in all. Returns the gain if it finds
    /// one above `least`, and otherwise leaves the tour as it is.
    fn reverse_on(&mut self, first: u32, open: f64, least: f64) -> Option<f64> {
        let (loose, depth) = (self.cycle.next(first), self.chain.len());
        let (mut ways, mut count) = ([(0.0, 0, 0); MOST_CANDIDATES], 0);
        for &(to, added) in &self.candidates[loose as usize] {
            let freed = self.cycle.previous(to);
            let is_added =
                |it: &[u32; 3]| (it[0], it[1]) == (to, freed) || (it[0], it[1]) == (freed, to);
            if added < open && to != first && freed != loose && !self.chain.iter().any(is_added) {
                ways[count] = (open - added + self.distance(freed, to), to, freed);
                count += 1;
            }
        }
        self.cycle.steps += 50 + 10 * count;
        for _ in 0..count.min(BREADTHS.get(depth).copied().unwrap_or(1)) {
            let index = (0..count).max_by(|&a, &b| ways[a].0.total_cmp(&ways[b].0))?;
            let (open, to, freed) = ways[index];
            ways[index].0 = f64::NEG_INFINITY;
            let (gain, mark) = (open - self.distance(first, freed), self.cycle.mark());
            let goes_on = depth < MOST_REVERSALS
                && self.candidates[freed as usize].iter().any(|it| it.1 < open);
            if gain <= least && !goes_on {
                continue;
            }
            self.cycle.reverse(loose, freed);
            self.chain.push([loose, to, freed]);
            let deeper = if goes_on { self.reverse_on(first, open, least.max(gain)) } else { None };
            if deeper.is_some() || gain > least {
                return deeper.or(Some(gain));
            }
            self.chain.pop();
            self.cycle.undo_to(mark);
        }
        None
    }

    /// Removes the arc into the vertex after `first`, and exchanges paths until closing gains.
    fn exchange_on(&mut self, mut first: u32, mut open: f64) -> Option<f64> {
        let (loose, mark) = (self.cycle.next(first), self.cycle.mark());
        let depth = if self.is_symmetric { 1 } else { MOST_EXCHANGES };
        for step in 0..depth {
            let (mut best, mut steps) = (None::<((bool, f64), [u32; 4])>, 30);
            let is_added = |from: u32| self.chain.iter().any(|it| it[0] == from);
            for &(second, added) in self.candidates[first as usize].iter().filter(|it| it.1 < open)
            {
                let (cut, start) = (self.cycle.previous(second), self.cycle.offset(loose, second));
                if start == 0 || is_added(cut) {
                    continue;
                }
                let open = open - added + self.distance(cut, second);
                for &(third, added) in self.candidates[cut as usize].iter().filter(|it| it.1 < open)
                {
                    let last = self.cycle.previous(third);
                    if self.cycle.offset(loose, third) > start && !is_added(last) {
                        let open = open - added + self.distance(last, third);
                        let gain = open - self.distance(last, loose);
                        // A gain now is worth more than any hope of one.
                        let rank = (
                            gain > self.resolution,
                            if gain > self.resolution { gain } else { open },
                        );
                        if best.is_none_or(|(other, ..)| rank > other) {
                            best = Some((rank, [second, cut, third, last]));
                        }
                    }
                    steps += 12;
                }
                steps += 25;
            }
            self.cycle.steps += steps;
            let Some(((gains, value), [second, cut, third, last])) =
                best.filter(|it| it.0.0 || step + 1 < depth)
            else {
                break;
            };
            self.cycle.exchange((loose, cut), (second, last));
            self.chain.extend([[first, second, loose], [cut, third, last]]);
            if gains {
                return Some(value);
            }
            (first, open) = (last, value);
        }
        self.cycle.undo_to(mark);
        self.chain.clear();
        None
    }
}
