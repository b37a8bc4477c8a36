//! Subtour cuts (Dantzig, Fulkerson and Johnson, 1954): a tour enters every set of vertices.

use super::shrunk::Shrunk;
use crate::bound::cut::row::{Row, Set};
use crate::control::Meter;

const VIOLATION: f64 = 1e-4;

/// Finds a violated one if there is any. Also returns each stage of shrinking the full edges, which
/// hides no violated cut (Padberg and Rinaldi, 1990).
pub fn separate(support: &Shrunk, meter: &mut Meter) -> (Vec<Row>, Vec<Shrunk>) {
    let (mut sets, mut stages, mut graph): (Vec<Set>, _, _) =
        (Vec::new(), Vec::new(), support.clone());
    loop {
        let overfull = graph.edges.iter().filter(|edge| edge.2 > 1.0 + VIOLATION && graph.size > 2);
        sets.extend(overfull.map(|&(a, b, _)| graph.expand(|it| it == a || it == b)));
        let next = graph.joining(graph.full_edges());
        meter.spend(graph.steps());
        if next.size == graph.size {
            break;
        }
        stages.push(std::mem::replace(&mut graph, next));
    }
    // A least cut parts some vertex from all those before it.
    let mut flow = graph.flow(|value| value);
    for vertex in 1..graph.size {
        let cut = flow.cut(vertex, |it| it < vertex, |_| false, 2.0 - VIOLATION);
        sets.extend(cut.map(|(_, side)| graph.expand(|it| side[it])));
    }
    meter.spend(flow.steps + 10 * sets.len() * support.size);
    stages.push(graph);
    (sets.into_iter().map(|set| Row::entering(&[set], false, 1)).collect(), stages)
}
