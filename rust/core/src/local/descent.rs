//! Descent to a local optimum by relocate, Or-opt, swap and 2-opt moves.

use std::collections::VecDeque;

use super::exchange::best_exchange;
use super::neighbours::Neighbours;
use super::route::{Piece, Piece::Span, Route};
use crate::Node;
use crate::control::Meter;

const LONGEST_CHAIN: usize = 3;
/// Longer moves would make each step linear in the size of a large instance.
const LONGEST_MOVE: usize = 2_000;
/// Rounds of charging moves in one descent. Their estimates could otherwise make it cycle.
const CHARGING_ROUNDS: usize = 3;
/// How far beyond the changed calls the charges are looked at again.
const CHARGING_MARGIN: usize = 10;

/// A rearrangement of the calls from `low` to `high`.
#[derive(Clone, Copy, Debug)]
pub struct Move<const PIECES: usize> {
    pub low: usize,
    pub high: usize,
    pub spans: [(usize, usize); PIECES],
}

impl Move<1> {
    #[inline(always)]
    pub fn reverse(a: usize, b: usize) -> Self {
        let (low, high) = (a.min(b), a.max(b));
        Self { low, high, spans: [(high, low)] }
    }
}

impl Move<2> {
    /// Puts the span `chain` into the arc that leaves `after`, which must not touch it.
    #[inline(always)]
    pub fn relocate(chain: (usize, usize), after: usize) -> Self {
        let (low, high) = (chain.0.min(chain.1), chain.0.max(chain.1));
        match after < low {
            true => Self { low: after + 1, high, spans: [chain, (after + 1, low - 1)] },
            false => Self { low, high: after, spans: [(high + 1, after), chain] },
        }
    }
}

impl Move<3> {
    /// Swaps two calls that are not adjacent.
    #[inline(always)]
    pub fn swap(a: usize, b: usize) -> Self {
        let (low, high) = (a.min(b), a.max(b));
        Self { low, high, spans: [(high, high), (low + 1, high - 1), (low, low)] }
    }
}

impl<const PIECES: usize> Move<PIECES> {
    pub fn pieces(&self) -> [Piece; PIECES] {
        self.spans.map(|(from, to)| Span(from, to))
    }

    /// The change in length, if reversing a span leaves its own length as it is.
    #[inline(always)]
    pub fn added_length(&self, route: &Route) -> f64 {
        let (mut previous, mut added) = (route.node(self.low - 1), -route.gaps[self.low - 1]);
        for (from, to) in self.spans {
            added += route.length(previous, route.node(from)) - route.gaps[from.max(to)];
            previous = route.node(to);
        }
        added + route.length(previous, route.node(self.high + 1))
    }

    /// A lower bound on the warp afterwards: every move puts `high` before `low`.
    #[inline(always)]
    pub fn least_warp(&self, route: &Route) -> f64 {
        route.network.early[route.node(self.high)] - route.network.late[route.node(self.low)]
    }

    /// Whether each customer still comes after those that it must follow.
    #[inline(always)]
    pub fn keeps_precedences(&self, route: &mut Route) -> bool {
        let precedences = &route.network.problem.precedences;
        if precedences.is_empty() {
            return true;
        }
        // The span that a position ends up in, and how far into it.
        let place = |position: usize| {
            let holds = |span: &(usize, usize)| {
                span.0.min(span.1) <= position && position <= span.0.max(span.1)
            };
            self.spans
                .iter()
                .position(holds)
                .map(|span| (span, position.abs_diff(self.spans[span].0)))
        };
        let mut steps = 0;
        let keeps = (self.low..=self.high).all(|position| {
            precedences.after(route.node(position)).iter().all(|&second| {
                let other = route.position[second as usize] as usize;
                steps += 3;
                other > self.high || place(position) < place(other)
            })
        });
        route.steps += 10 + steps + (self.high - self.low) / 2;
        keeps
    }

    pub fn apply(&self, route: &mut Route) {
        route.replace(self.low, self.high, &self.pieces());
    }
}

/// Looks only around the customers whose arcs have changed.
pub struct Descent {
    pub neighbours: Neighbours,
    queue: VecDeque<u32>,
    /// By node.
    queued: Vec<bool>,
}

impl Descent {
    pub fn new(neighbours: Neighbours) -> Self {
        Self { queued: vec![false; neighbours.customers.len()], neighbours, queue: VecDeque::new() }
    }

    pub fn wake(&mut self, route: &Route, position: usize) {
        if let Some(call) = route.calls[..route.last()]
            .get(position)
            .filter(|call| position > 0 && !call.is_station)
            && !std::mem::replace(&mut self.queued[call.node as usize], true)
        {
            self.queue.push_back(call.node);
        }
    }

    /// Applies a move, and wakes the customers at each new arc.
    pub fn apply<const PIECES: usize>(&mut self, route: &mut Route, change: Move<PIECES>) {
        self.rearrange(route, change.low, change.high, &change.pieces());
    }

    /// The same for any spans that replace the calls from `low` to `high`.
    pub fn rearrange(&mut self, route: &mut Route, low: usize, high: usize, pieces: &[Piece]) {
        for piece in pieces {
            if let Span(from, to) = *piece {
                [from, to].into_iter().for_each(|position| self.wake(route, position));
            }
        }
        [low - 1, high + 1].into_iter().for_each(|position| self.wake(route, position));
        route.replace(low, high, pieces);
    }

    pub fn run(&mut self, route: &mut Route, meter: &mut Meter) {
        for _ in 0..CHARGING_ROUNDS {
            while let Some(node) = self.queue.pop_front() {
                self.queued[node as usize] = false;
                if !meter.spend(std::mem::take(&mut route.steps)) {
                    self.improve_around(route, node as Node);
                }
            }
            route.settle();
            let Some((before, after)) = route.touched().filter(|_| !meter.stopped()) else {
                return;
            };
            let (low, high) = (
                before.saturating_sub(CHARGING_MARGIN),
                route.calls.len() - after + CHARGING_MARGIN,
            );
            let Some(changed) = route.improve_charging(&self.neighbours, low, high) else { return };
            route.settle();
            for position in changed {
                (position.saturating_sub(1)..=position + 1)
                    .for_each(|position| self.wake(route, position));
            }
        }
    }

    /// Applies the first improving move that puts `node` beside one of its neighbours.
    fn improve_around(&mut self, route: &mut Route, node: Node) -> bool {
        let here = route.position[node] as usize;
        route.focus = here;
        for index in 0..self.neighbours.customers[node].len() {
            let there = route.position[self.neighbours.customers[node][index] as usize] as usize;
            if here.abs_diff(there) <= LONGEST_MOVE && self.bring_together(route, here, there) {
                return true;
            }
        }
        // Stations and the depot are on no list, and a late customer may need any place nearby.
        let nearby = [here.saturating_sub(2), here + 2, 0, route.last()];
        nearby.into_iter().any(|there| {
            there <= route.last()
                && here.abs_diff(there) <= LONGEST_MOVE
                && self.bring_together(route, here, there)
        })
    }

    #[inline(always)]
    fn bring_together(&mut self, route: &mut Route, here: usize, there: usize) -> bool {
        let last = route.last();
        route.steps += 70;
        if !route.network.problem.precedences.is_empty() && route.minimises_length() {
            for (from, to) in [(here, there), (there, here)] {
                if best_exchange(route, from, to).is_some_and(|change| self.attempt(route, change))
                {
                    return true;
                }
            }
        }
        for extra in 0..LONGEST_CHAIN {
            let ends = [
                (here + extra < last).then_some(here + extra),
                (extra > 0 && here > extra).then(|| here - extra),
            ];
            for end in ends.into_iter().flatten() {
                let (low, high) = (here.min(end), here.max(end));
                let is_free = |after: usize| after < last && (after + 1 < low || after > high);
                if is_free(there) && self.attempt(route, Move::relocate((here, end), there))
                    || there > 0
                        && is_free(there - 1)
                        && self.attempt(route, Move::relocate((end, here), there - 1))
                {
                    return true;
                }
            }
        }
        for other in [there.saturating_sub(1), there + 1] {
            if other > 0
                && other < last
                && here.abs_diff(other) > 1
                && self.attempt(route, Move::swap(here, other))
            {
                return true;
            }
        }
        let (low, high) = (here.min(there), here.max(there));
        high - low > 1
            && (high < last && self.attempt(route, Move::reverse(low + 1, high))
                || low > 0 && self.attempt(route, Move::reverse(low, high - 1)))
    }

    #[inline(always)]
    fn attempt<const PIECES: usize>(&mut self, route: &mut Route, change: Move<PIECES>) -> bool {
        let removable = route.removable_penalty(change.low, change.high, route.minimises_length());
        let late = route.weights.warp * change.least_warp(route);
        let promising = match route.minimises_length() {
            true => change.added_length(route) + late.max(0.0) < removable - route.resolution(),
            false => late <= removable,
        };
        let improves = promising
            && change.keeps_precedences(route)
            && route.cost_with(change.low, change.high, &change.pieces())
                < route.cost() - route.resolution();
        if improves {
            self.apply(route, change);
        }
        improves
    }
}
