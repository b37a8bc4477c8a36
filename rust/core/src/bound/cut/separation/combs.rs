//! Comb cuts (Chvátal, 1973; Grötschel and Padberg, 1979). If an odd number t ≥ 3 of disjoint
//! teeth each have vertices inside and outside a handle, a tour enters these sets at least
//! (3t + 1) / 2 times in all.

use fastrand::Rng;

use super::shrunk::{EPSILON, Shrunk};
use crate::bound::cut::row::{Form, Kind, MOST_SETS, Row, Set};
use crate::control::Meter;

/// A blossom that is kept by less than this may still lead to a violated comb.
const NEAR_MISS: f64 = 0.6;
const VIOLATION: f64 = 1e-3;
const NO_TOOTH: usize = usize::MAX;

pub struct Comb {
    handle: Set,
    /// By vertex.
    tooth: Vec<usize>,
    teeth: usize,
}

impl Comb {
    pub fn of(row: &Row, halves: bool) -> Option<Self> {
        let (Form::Masks(masks), Kind::Comb(complements)) = (&row.form, row.kind) else {
            return None;
        };
        let sets = || {
            masks
                .iter()
                .flat_map(|mask| [mask.0, mask.1].into_iter().take(1 + usize::from(halves)))
                .map(|it| it ^ complements)
        };
        let tooth = |sets: u32| if sets > 1 { (sets >> 1).ilog2() as usize } else { NO_TOOTH };
        let teeth = sets().max()?.ilog2() as usize;
        Some(Self {
            handle: sets().map(|it| it & 1 == 1).collect(),
            tooth: sets().map(tooth).collect(),
            teeth,
        })
    }

    /// The same comb on the halves of its vertices.
    pub fn halved(self) -> Self {
        let handle = self.handle.iter().flat_map(|&it| [it; 2]).collect();
        Self { handle, tooth: self.tooth.iter().flat_map(|&it| [it; 2]).collect(), ..self }
    }

    /// Moves vertices into and out of its sets while that does not add to their crossings, and
    /// returns the row if it ends up violated (Applegate, Bixby, Chvátal and Cook, 2006).
    pub fn tightened(
        mut self,
        neighbours: &[Vec<(usize, f64)>],
        halves: bool,
        random: &mut Rng,
        meter: &mut Meter,
    ) -> Option<Row> {
        let size = self.handle.len();
        // By tooth: its vertices outside and inside the handle.
        let mut counts = vec![[0; 2]; self.teeth];
        let (mut crossings, mut queue) = (0.0, Vec::new());
        for vertex in 0..size {
            counts
                .get_mut(self.tooth[vertex])
                .into_iter()
                .for_each(|it| it[usize::from(self.handle[vertex])] += 1);
            let own = self.crossings(neighbours, vertex, (self.handle[vertex], self.tooth[vertex]));
            crossings += own / 2.0;
            queue.extend((own > 0.0).then_some(vertex));
        }
        if counts.iter().any(|it| it.contains(&0)) {
            return None;
        }
        random.shuffle(&mut queue);
        let (mut moves, mut kept, mut moved, mut next) = (Vec::new(), 0, vec![0; size], 0);
        while let Some(&vertex) = queue.get(next) {
            next += 1;
            let now = (self.handle[vertex], self.tooth[vertex]);
            if counts.get(now.1).is_some_and(|it| it[usize::from(now.0)] == 1) {
                continue;
            }
            let teeth =
                neighbours[vertex].iter().map(|it| self.tooth[it.0]).filter(|&it| it != now.1);
            let places = teeth.flat_map(|it| [(now.0, it), (!now.0, it)]).chain([(!now.0, now.1)]);
            let before = self.crossings(neighbours, vertex, now);
            let change = |place| (self.crossings(neighbours, vertex, place) - before, place);
            let Some((change, place)) = places.map(change).min_by(|a, b| a.0.total_cmp(&b.0))
            else {
                continue;
            };
            // One move without gain is allowed, since a path of full edges has to move as a whole.
            if change < -EPSILON || (change < EPSILON && moved[vertex] == 0) {
                counts.get_mut(now.1).into_iter().for_each(|it| it[usize::from(now.0)] -= 1);
                counts.get_mut(place.1).into_iter().for_each(|it| it[usize::from(place.0)] += 1);
                (self.handle[vertex], self.tooth[vertex]) = place;
                (crossings, moved[vertex]) = (crossings + change, 1);
                moves.push((vertex, now));
                kept = if change < -EPSILON { moves.len() } else { kept };
                queue.extend(neighbours[vertex].iter().map(|it| it.0));
            }
        }
        meter.spend(20 * size + 80 * next);
        for &(vertex, place) in moves[kept..].iter().rev() {
            (self.handle[vertex], self.tooth[vertex]) = place;
        }
        (crossings < (3 * self.teeth + 1) as f64 - VIOLATION).then(|| {
            let teeth =
                (0..self.teeth).map(|tooth| self.tooth.iter().map(|&it| it == tooth).collect());
            let sets: Vec<Set> = [self.handle].into_iter().chain(teeth).collect();
            Row::entering(&sets, halves, (3 * self.teeth).div_ceil(2))
        })
    }

    /// How often the edges of `vertex` would cross the borders of the sets if it were at `place`.
    #[inline(always)]
    fn crossings(
        &self,
        neighbours: &[Vec<(usize, f64)>],
        vertex: usize,
        (handle, tooth): (bool, usize),
    ) -> f64 {
        let borders = |other: usize| {
            let teeth = u8::from(tooth != NO_TOOTH) + u8::from(self.tooth[other] != NO_TOOTH);
            u8::from(handle != self.handle[other])
                + if tooth == self.tooth[other] { 0 } else { teeth }
        };
        neighbours[vertex].iter().map(|&(other, value)| value * f64::from(borders(other))).sum()
    }
}

/// The combs whose teeth are edges of `graph`, and that are violated or nearly so. The handle of
/// the most violated one is a cut of a Gomory–Hu tree (Letchford, Reinelt and Theis, 2008).
pub fn blossoms(graph: &Shrunk, meter: &mut Meter) -> Vec<Comb> {
    let is_fractional = |edge: &&(usize, usize, f64)| edge.2 < 1.0 - EPSILON;
    let mut flow = graph.flow(|value| value.min(1.0 - value));
    let parts = Shrunk { homes: (0..graph.size).collect(), size: graph.size, edges: Vec::new() };
    let parts =
        parts.joining(graph.edges.iter().filter(is_fractional).map(|edge| (edge.0, edge.1))).homes;
    let (mut parents, mut first, mut combs) = (vec![0; graph.size], Vec::new(), Vec::new());
    for vertex in 0..graph.size {
        first.resize(first.len().max(parts[vertex] + 1), vertex);
        parents[vertex] = first[parts[vertex]];
    }
    for vertex in 0..graph.size {
        let parent = parents[vertex];
        let handle = if parent == vertex {
            let size = parts[vertex..].iter().filter(|&&it| it == parts[vertex]).count();
            (size > 2).then(|| parts.iter().map(|&it| it == parts[vertex]).collect())
        } else {
            flow.cut(vertex, |it| it == parent, |_| false, 1.0 + NEAR_MISS).map(|cut| cut.1)
        };
        let Some(handle) = handle else { continue };
        for other in (vertex + 1..graph.size).filter(|&it| handle[it]) {
            parents[other] = if parents[other] == parent { vertex } else { parents[other] };
        }
        combs.extend(blossom(graph, handle));
        flow.steps += 4 * (graph.size + graph.edges.len());
    }
    meter.spend(flow.steps + 2 * graph.steps());
    combs
}

/// With the best odd set of teeth for this handle.
fn blossom(graph: &Shrunk, mut handle: Set) -> Option<Comb> {
    let crossing: Vec<_> =
        graph.edges.iter().filter(|edge| handle[edge.0] != handle[edge.1]).collect();
    let mut is_tooth: Vec<bool> = crossing.iter().map(|edge| edge.2 > 0.5).collect();
    if is_tooth.iter().filter(|&&it| it).count() % 2 == 0 {
        let distance = |&index: &usize| (crossing[index].2 - 0.5).abs();
        is_tooth[(0..crossing.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?] ^= true;
    }
    let value: f64 = crossing
        .iter()
        .zip(&is_tooth)
        .map(|(edge, &it)| if it { 1.0 - edge.2 } else { edge.2 })
        .sum();
    if value > 1.0 + NEAR_MISS {
        return None;
    }
    // Where two teeth meet, moving that vertex across the handle does without both.
    let mut teeth: Vec<[usize; 2]> = Vec::new();
    for (edge, _) in crossing.iter().zip(is_tooth).filter(|it| it.1) {
        let meets = |vertex| Some((teeth.iter().position(|it| it.contains(&vertex))?, vertex));
        match meets(edge.0).or(meets(edge.1)) {
            Some((index, vertex)) => {
                teeth.swap_remove(index);
                handle[vertex] ^= true;
            }
            None => teeth.push([edge.0, edge.1]),
        }
    }
    if !(3..MOST_SETS).contains(&teeth.len()) {
        return None;
    }
    let mut tooth = vec![NO_TOOTH; graph.size];
    teeth
        .iter()
        .enumerate()
        .for_each(|(index, ends)| ends.iter().for_each(|&it| tooth[it] = index));
    let tooth = graph.homes.iter().map(|&home| tooth[home]).collect();
    Some(Comb { handle: graph.expand(|it| handle[it]), tooth, teeth: teeth.len() })
}
