//! Precedences in ruin and recreate. Customers that they link share a trip, and one is on it only
//! behind all that must come before it.

use fastrand::Rng;

use super::trip::Trip;
use crate::local::Call;
use crate::{Node, Problem};

/// The trip that an absent customer must join, if any, and the first position that it may follow.
/// `None` while one that must come before it is absent too.
pub fn linked_place(
    trips: &[Trip],
    node: Node,
    problem: &Problem,
) -> Option<Option<(usize, usize)>> {
    let precedences = &problem.precedences;
    let Some(group) = precedences.group(node) else { return Some(None) };
    let is_linked = |call: &Call| precedences.group(call.node as Node) == Some(group);
    let Some(home) = trips.iter().position(|trip| trip.calls.iter().any(is_linked)) else {
        return precedences.before(node).is_empty().then_some(None);
    };
    let position = |&first: &u32| trips[home].calls.iter().position(|call| call.node == first);
    let last =
        precedences.before(node).iter().try_fold(0, |last, it| Some(position(it)?.max(last)))?;
    Some(Some((home, last)))
}

/// Removes the customers that must follow an absent one, or half of the time all that are linked to
/// one, so that they can move to another trip together. Returns how many.
pub fn remove_linked(
    problem: &Problem,
    trip: &mut Trip,
    absent: &mut Vec<Node>,
    random: &mut Rng,
) -> usize {
    let (precedences, before) = (&problem.precedences, absent.len());
    if precedences.is_empty() {
        return 0;
    }
    let all = random.bool();
    let groups: Vec<_> =
        absent.iter().filter(|_| all).filter_map(|&node| precedences.group(node)).collect();
    trip.calls.retain(|call| {
        let node = call.node as Node;
        let goes = precedences.before(node).iter().any(|&first| absent.contains(&(first as Node)))
            || precedences.group(node).is_some_and(|group| groups.contains(&group));
        absent.extend(goes.then_some(node));
        !goes
    });
    absent.len() - before
}
