//! What the reduced costs at the root tell the local search.

use super::graph::Graph;
use super::program::Program;
use crate::bound::source::Candidates;
use crate::control::Meter;
use crate::network::Network;

const CANDIDATES: usize = 6;

/// By node: the cities at the other end of its arcs of least reduced cost.
pub fn candidates(
    network: &Network,
    graph: &Graph,
    program: &Program,
    meter: &mut Meter,
) -> Candidates {
    let mut lists = vec![Vec::new(); graph.size()];
    for (&arc, &reduced) in program.arcs.iter().zip(&program.reduced) {
        let arc = &graph.arcs[arc as usize];
        let rank = reduced.max(0.0) + 1e-2 * arc.cost;
        lists[arc.tail as usize].push((rank, arc.head));
        lists[arc.head as usize].extend(graph.is_symmetric.then_some((rank, arc.tail)));
    }
    meter.spend(40 * program.arcs.len());
    let mut candidates = vec![Vec::new(); network.problem.size()];
    for (mut list, &(node, _)) in lists.into_iter().zip(&graph.ends) {
        list.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for (_, head) in list {
            let next = graph.ends[head as usize].0 as u32;
            if candidates[node].len() < CANDIDATES && !candidates[node].contains(&next) {
                candidates[node].push(next);
            }
        }
    }
    candidates.into()
}
