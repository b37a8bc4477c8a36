//! Cuts from the battery and the length of the day. Each row of `Row::energy` and `Row::time` is
//! a sum over the vertices of its set less a sum over the arcs that leave it, so one minimum cut
//! finds the most violated.

use super::flow::Flow;
use crate::bound::cut::graph::{Arc, Graph};
use crate::bound::cut::row::{Row, Set};
use crate::control::Meter;

pub fn energy(graph: &Graph, arcs: &[(Arc, f64)], meter: &mut Meter) -> Vec<Row> {
    let (mut gains, mut links) = (vec![0.0; graph.size()], Vec::new());
    for (arc, value) in arcs {
        let (tail, head) = (arc.tail as usize, arc.head as usize);
        let (from, to, half) = (graph.reach[tail], graph.reach[head], arc.energy.max(-1.0) / 2.0);
        gains[tail] += value * if arc.charges { from.1 - 0.5 } else { half };
        gains[head] += value * if arc.charges { to.0 - 0.5 } else { half };
        let loss = |reach: f64| value * (0.5 - half - reach).max(0.0);
        links.extend((!arc.charges).then(|| (tail, head, loss(to.1), loss(from.0))));
    }
    best_sets(gains, links, meter).into_iter().map(Row::energy).collect()
}

pub fn time(graph: &Graph, arcs: &[(Arc, f64)], meter: &mut Meter) -> Vec<Row> {
    let (mut gains, mut links) = (vec![0.0; graph.size()], Vec::new());
    for (arc, value) in arcs {
        let (tail, head, (earliest, latest)) =
            (arc.tail as usize, arc.head as usize, graph.times(arc));
        let value = value / graph.windows[graph.depot()].1;
        gains[head] += value * earliest;
        gains[tail] += value * (arc.time - earliest);
        links.push((tail, head, value * (latest + arc.time - earliest), 0.0));
    }
    best_sets(gains, links, meter).into_iter().map(|set| Row::time(set, graph)).collect()
}

/// The connected parts of the set of customers whose gains most exceed the links out of it.
fn best_sets(gains: Vec<f64>, links: Vec<(usize, usize, f64, f64)>, meter: &mut Meter) -> Vec<Set> {
    let (source, depot) = (gains.len(), gains.len() - 1);
    let link = |(vertex, &gain): (usize, &f64)| match gain > 0.0 {
        true => (source, vertex, gain, 0.0),
        false => (vertex, depot, -gain, 0.0),
    };
    let mut flow = Flow::new(
        source + 1,
        gains[..depot].iter().enumerate().map(link).chain(links.iter().copied()),
    );
    let total: f64 = gains[..depot].iter().map(|gain| gain.max(0.0)).sum();
    let cut = flow.cut(source, |it| it == depot, |_| false, total - 1e-4);
    meter.spend(flow.steps);
    let Some((_, mut left)) = cut else { return Vec::new() };
    left.pop();
    let mut flow = Flow::new(source, links.into_iter().map(|link| (link.0, link.1, 1.0, 1.0)));
    let mut parts = Vec::new();
    while let Some(vertex) = left.iter().position(|&it| it)
        && let Some((_, part)) = flow.cut(vertex, |_| false, |it| !left[it], 1.0)
    {
        left.iter_mut().zip(&part).for_each(|(it, &is_taken)| *it &= !is_taken);
        parts.push(part);
    }
    parts
}
