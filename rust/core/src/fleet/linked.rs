//! Precedences in ruin and recreate. Customers that they link share a trip, and one is on it only
//! behind all that must come before it.

use fastrand::Rng;

use super::trip::{Call, Trip};
use crate::{Node, Problem};

/// The trip that an absent customer must join, if any, and the first position that it may follow.
/// `None` while one that must come before it is absent too.
#[inline(always)]
pub fn linked_place(
    trips: &[Trip],
    node: Node,
    problem: &Problem,
) -> Option<Option<(usize, usize)>> {
    let precedences = &problem.precedences;
    let Some(group) = precedences.group(node) else { return Some(None) };
    let is_linked = |call: &Call| precedences.group(call.node()) == Some(group);
    let Some(home) = trips.iter().position(|trip| trip.calls.iter().any(is_linked)) else {
        return precedences.before(node).is_empty().then_some(None);
    };
    let position = |&first: &u32| trips[home].calls.iter().position(|call| call.node == first);
    let last =
        precedences.before(node).iter().try_fold(0, |last, it| Some(position(it)?.max(last)))?;
    Some(Some((home, last)))
}

/// Removes the customers that must follow an absent one, or half of the time all that are linked to
/// one, so that they can move to another trip together.
pub fn remove_linked(problem: &Problem, trip: &mut Trip, absent: &mut Vec<Node>, random: &mut Rng) {
    let precedences = &problem.precedences;
    if precedences.is_empty() {
        return;
    }
    let all = random.bool();
    let groups: Vec<_> =
        absent.iter().filter(|_| all).filter_map(|&node| precedences.group(node)).collect();
    trip.calls.retain(|call| {
        let goes =
            precedences.before(call.node()).iter().any(|&first| absent.contains(&(first as Node)))
                || precedences.group(call.node()).is_some_and(|group| groups.contains(&group));
        absent.extend(goes.then_some(call.node()));
        !goes
    });
}
