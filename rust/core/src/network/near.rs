//! Which cities are near each other.

use crate::control::Meter;
use crate::problem::Distances;
use crate::{Node, Problem};

/// Each list starts with this many of the nearest, in order.
pub const NEAREST: usize = 7;
/// Among points, it goes on with the nearest in each direction, if that is among this many.
const SEARCHED: usize = 24;

/// By node: some near cities, with the depot for the end.
pub fn near_cities(problem: &Problem, meter: &mut Meter) -> Vec<Vec<u32>> {
    let cities: Vec<Node> = problem.customers.iter().chain([&problem.depot]).copied().collect();
    let mut lists = vec![Vec::new(); problem.size()];
    let Distances::Points(points) = &problem.distance else {
        for &from in cities.iter().take_while(|_| !meter.spend(10 * cities.len())) {
            let distance =
                |to| problem.distance(from, if to == problem.depot { problem.end } else { to });
            lists[from] = nearest(&cities, from, NEAREST + 1, distance);
        }
        return lists;
    };
    let index = points.index(cities.iter().copied());
    for &from in cities.iter().take_while(|_| !meter.spend(5_000)) {
        let mut seen = [false; 4];
        for (rank, to) in index.around(from).take(SEARCHED).enumerate() {
            if !std::mem::replace(&mut seen[points.quadrant(from, to)], true) || rank < NEAREST {
                lists[from].push(to as u32);
            }
            if rank + 1 >= NEAREST && seen == [true; 4] {
                break;
            }
        }
    }
    lists
}

/// The `count` closest of `among` other than `node`, closest first.
pub fn nearest(
    among: &[Node],
    node: Node,
    count: usize,
    closeness: impl Fn(Node) -> f64,
) -> Vec<u32> {
    let others =
        among.iter().filter(|&&other| other != node).map(|&other| (closeness(other), other as u32));
    let mut others: Vec<_> = others.filter(|(closeness, _)| closeness.is_finite()).collect();
    let closer = |a: &(f64, u32), b: &(f64, u32)| a.0.total_cmp(&b.0);
    if others.len() > count {
        others.select_nth_unstable_by(count, closer);
        others.truncate(count);
    }
    others.sort_unstable_by(closer);
    others.into_iter().map(|(_, other)| other).collect()
}
