//! Cuts from the windows: the order that they force on customers, and paths that are too slow.

use super::flow::Flow;
use super::shrunk::Shrunk;
use crate::PRUNING_SLACK;
use crate::bound::cut::graph::{Arc, Graph};
use crate::bound::cut::row::{Kind, MOST_SETS, Row, Set};
use crate::control::{MILLISECOND, Meter};
use crate::network::Network;

const VIOLATION: f64 = 1e-2;
/// Mornings and afternoons order a square number of pairs, so each search ends after these steps,
/// or when it has this many rows for each vertex.
const MOST_STEPS: usize = 20 * MILLISECOND as usize;
const MOST_ROWS: usize = 4;

pub struct Precedences {
    /// By vertex: the customers that must come before it, and after it.
    before: Vec<Set>,
    after: Vec<Set>,
    /// The pairs that no third customer must come between, with the depot at both ends.
    pairs: Vec<(usize, usize)>,
    /// The customers that have any, each after all that must come before it.
    ordered: Vec<usize>,
}

impl Precedences {
    pub fn new(network: &Network, graph: &Graph, meter: &mut Meter) -> Self {
        let (size, depot) = (graph.size(), graph.depot());
        let precedes = |a: usize, b: usize| {
            a != b && a.max(b) < depot && !network.may_precede(graph.ends[b].0, graph.ends[a].0)
        };
        let before: Vec<Set> =
            (0..size).map(|b| (0..size).map(|a| precedes(a, b)).collect()).collect();
        let after: Vec<Set> =
            (0..size).map(|a| (0..size).map(|b| before[b][a]).collect()).collect();
        let mut ordered: Vec<usize> = (0..depot)
            .filter(|&it| before[it].contains(&true) || after[it].contains(&true))
            .collect();
        ordered.sort_by_cached_key(|&it| before[it].iter().filter(|&&it| it).count());
        let mut pairs = Vec::new();
        for &a in &ordered {
            let is_next = |&&b: &&usize| {
                after[a][b] && !ordered.iter().any(|&it| after[a][it] && before[b][it])
            };
            pairs.extend(
                ordered.iter().filter(is_next).map(|&b| (a, b)).chain([(depot, a), (a, depot)]),
            );
            if meter.spend(10 * size) {
                break;
            }
        }
        meter.spend(10 * size * (size - ordered.len()));
        Self { before, after, pairs, ordered }
    }

    /// The way from a customer to one that must follow it passes none that must come before the
    /// first or after the second, and not the depot (Balas, Fischetti and Pulleyblank, 1995).
    pub fn ways(&self, arcs: &[(Arc, f64)], meter: &mut Meter) -> Vec<Row> {
        let (size, depot) = (self.before.len(), self.before.len() - 1);
        let mut flow = Flow::new(
            size,
            arcs.iter().map(|(arc, it)| (arc.tail.into(), arc.head.into(), *it, 0.0)),
        );
        let mut rows = Vec::new();
        for &(a, b) in &self.pairs {
            if flow.steps > MOST_STEPS || rows.len() >= MOST_ROWS * size {
                break;
            }
            let is_closed = |it: usize| {
                self.before[a][it] || self.after[b][it] || (it == depot && it != a && it != b)
            };
            if let Some((_, side)) = flow.cut(a, |it| it == b, is_closed, 1.0 - VIOLATION) {
                let mask =
                    |it: usize| (u32::from(side[it]), u32::from(!side[it] && !is_closed(it)));
                rows.push(Row::of_masks(
                    (0..size).map(mask).collect(),
                    (1.0, size as f64),
                    Kind::Other,
                ));
            }
        }
        meter.spend(flow.steps);
        rows
    }

    /// A set is entered again each time that a chain of precedences returns to it. It tries the
    /// sets that grow from each ordered customer by the neighbour that is joined to them most.
    pub fn returns(&self, support: &Shrunk, meter: &mut Meter) -> Vec<Row> {
        let (neighbours, depot, mut rows) =
            (support.neighbours(), self.before.len() - 1, Vec::new());
        let mut is_ordered = vec![false; depot + 1];
        self.ordered.iter().for_each(|&it| is_ordered[it] = true);
        let mut steps = 0;
        for &seed in &self.ordered {
            let (mut set, mut joined, mut border) =
                (vec![false; depot + 1], vec![0.0; depot + 1], vec![seed]);
            let (mut entries, mut needed, mut best) = (0.0, 1, (VIOLATION, None));
            while let Some(index) = (0..border.len())
                .max_by(|&a, &b| f64::total_cmp(&joined[border[a]], &joined[border[b]]))
                && steps <= MOST_STEPS
            {
                let vertex = border.swap_remove(index);
                (set[vertex], entries) = (true, entries + 1.0 - joined[vertex]);
                for &(other, value) in
                    neighbours[vertex].iter().filter(|it| !set[it.0] && it.0 != depot)
                {
                    border.extend((joined[other] == 0.0).then_some(other));
                    joined[other] += value;
                }
                if is_ordered[vertex] {
                    needed = self.entries(&set);
                    steps += self.pairs.len() * 2;
                }
                if needed as f64 - entries > best.0 {
                    best = (needed as f64 - entries, Some((set.clone(), needed)));
                }
                steps += 30 + 2 * border.len();
            }
            rows.extend(best.1.map(|(set, needed)| Row::entering(&[set], false, needed)));
        }
        meter.spend(steps);
        rows
    }

    /// The most times that a chain of precedences enters a set of customers.
    fn entries(&self, set: &Set) -> usize {
        let mut entries: Vec<usize> = set.iter().map(|&it| it.into()).collect();
        for &(a, b) in self.pairs.iter().filter(|pair| pair.0.max(pair.1) < set.len() - 1) {
            entries[b] = entries[b].max(entries[a] + usize::from(set[b] && !set[a]));
        }
        entries.into_iter().max().unwrap_or(1)
    }
}

/// A tour has fewer arcs that lead forward along a path which misses a deadline than the path
/// itself has (Ascheuer, Fischetti and Grötschel, 2001). It follows paths for as long as the
/// solution lacks less than one such arc.
pub fn slow_paths(graph: &Graph, arcs: &[(Arc, f64)], meter: &mut Meter) -> Vec<Row> {
    let mut search = Paths {
        graph,
        out: vec![Vec::new(); graph.size()],
        path: Vec::new(),
        rows: Vec::new(),
        steps: 0,
    };
    for (arc, value) in arcs {
        match search.out[arc.tail as usize].iter_mut().find(|it| it.0 == usize::from(arc.head)) {
            Some(parallel) => parallel.1 += value,
            None => search.out[arc.tail as usize].push((arc.head.into(), *value, arc.time)),
        }
    }
    for first in 0..graph.size() {
        search.extend(first, graph.windows[first].0, 0.0);
    }
    meter.spend(search.steps);
    search.rows
}

struct Paths<'a> {
    graph: &'a Graph,
    /// By vertex: each successor, the value of the arcs to it, and their least time.
    out: Vec<Vec<(usize, f64, f64)>>,
    path: Vec<usize>,
    rows: Vec<Row>,
    steps: usize,
}

impl Paths<'_> {
    fn extend(&mut self, vertex: usize, time: f64, lacking: f64) {
        if self.steps > MOST_STEPS || self.rows.len() >= MOST_ROWS * self.out.len() {
            return;
        }
        self.path.push(vertex);
        for index in 0..self.out[vertex].len() {
            let (next, _, duration) = self.out[vertex][index];
            self.steps += 10 + 6 * self.path.len();
            let into = |&from: &usize| {
                self.out[from].iter().find(|it| it.0 == next).map_or(0.0, |it| it.1)
            };
            let lacking = lacking + 1.0 - self.path.iter().map(into).sum::<f64>();
            let (early, late) = self.graph.windows[next];
            if lacking > 1.0 - VIOLATION || self.path.contains(&next) {
                continue;
            } else if time + duration > late + PRUNING_SLACK {
                let mut masks = vec![(0, 0); self.out.len()];
                for (position, &it) in self.path.iter().chain([&next]).enumerate() {
                    masks[it] = (1 << position, (1 << position) - 1);
                }
                self.rows.push(Row::of_masks(
                    masks,
                    (-1.0, self.path.len() as f64 - 1.0),
                    Kind::Other,
                ));
            } else if time + duration > early
                && next != self.graph.depot()
                && self.path.len() + 1 < MOST_SETS
            {
                // After a wait, the path that starts here is as slow and shorter.
                self.extend(next, self.graph.start_from(next, time + duration), lacking);
            }
        }
        self.path.pop();
    }
}
