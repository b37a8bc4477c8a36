//! Exchanges of two neighbouring spans of any length, which keep their direction (Gambardella and
//! Dorigo, 2000). Precedences forbid most reversals, and hold short moves back.

use super::descent::Move;
use super::route::{Piece, Route};
use crate::Node;

/// The best exchange by length that puts the call at `to` right after the one at `from`, and keeps
/// the precedences. Each improving exchange has such an arc that is shorter than the one it replaces.
pub fn best_exchange(route: &mut Route, from: usize, to: usize) -> Option<Move<2>> {
    let (last, precedences) = (route.last(), &route.network.problem.precedences);
    if from == last
        || to == 0
        || to == from + 1
        || route.length(route.node(from), route.node(to)) >= route.gaps[from]
    {
        return None;
    }
    let position_of = |&node: &u32| route.position[node as Node] as usize;
    let mut best = (-route.resolution(), None);
    let mut consider = |low: usize, middle: usize, high: usize| {
        let change = Move { low, high, spans: [(middle, high), (low, middle - 1)] };
        let added = change.added_length(route);
        best = if added < best.0 { (added, Some(change)) } else { best };
    };
    let mut tried = from.abs_diff(to);
    if from < to {
        // The calls in between either go back behind some from `to` on, or ahead of some up to `from`.
        let (mut first, mut stop) = (1, last);
        for position in from + 1..to {
            let node = route.node(position);
            stop = precedences
                .after(node)
                .iter()
                .map(position_of)
                .filter(|&it| it >= to)
                .fold(stop, usize::min);
            first = precedences
                .before(node)
                .iter()
                .map(position_of)
                .filter(|&it| it <= from)
                .fold(first, |a, b| a.max(b + 1));
        }
        (to..stop).for_each(|high| consider(from + 1, to, high));
        (first..=from).for_each(|low| consider(low, from + 1, to - 1));
        tried += stop.saturating_sub(first);
    } else {
        let mut tied = 0;
        for middle in to + 1..=from {
            let after = precedences.after(route.node(middle - 1)).iter().map(position_of);
            tied = after.filter(|&it| it <= from).fold(tied, usize::max);
            if tied < middle {
                consider(to, middle, from);
            } else if tied == from {
                break;
            }
        }
    }
    route.steps += 8 * tried;
    best.1
}

/// The calls from `low` to `high`, after the first `count` have moved to the other end with all that
/// the precedences tie to them. `low` may be above `high`, and they then move to the front.
pub fn dragged(route: &Route, (low, high): (usize, usize), count: usize) -> Vec<Piece> {
    let (precedences, is_forward) = (&route.network.problem.precedences, low < high);
    let position = |offset: usize| if is_forward { low + offset } else { low - offset };
    let mut moves = vec![false; low.abs_diff(high) + 1];
    for offset in 0..moves.len() {
        let node = route.node(position(offset));
        moves[offset] |= offset < count;
        let tied = if is_forward { precedences.after(node) } else { precedences.before(node) };
        for &other in if moves[offset] { tied } else { &[] } {
            let other = low.abs_diff(route.position[other as Node] as usize);
            moves.get_mut(other).into_iter().for_each(|it| *it = true);
        }
    }
    let mut offsets: Vec<usize> = (0..moves.len()).collect();
    offsets.sort_by_key(|&offset| moves[offset]);
    if !is_forward {
        offsets.reverse();
    }
    let positions: Vec<usize> = offsets.into_iter().map(position).collect();
    positions
        .chunk_by(|a, b| a + 1 == *b)
        .map(|run| Piece::Span(run[0], run[run.len() - 1]))
        .collect()
}
