//! The rows of the cut relaxation: cuts, which every tour of interest keeps, and branches.

use super::graph::{Arc, Graph};
use crate::PRUNING_SLACK;

/// A set of vertices, as a flag for each.
pub type Set = Vec<bool>;

/// One bit of a mask for each.
pub const MOST_SETS: usize = u32::BITS as usize;

#[derive(Clone, PartialEq)]
pub enum Form {
    /// By vertex, a mask as a tail and one as a head. An arc counts once for each bit they share.
    Masks(Vec<(u32, u32)>),
    /// The arcs within a set that pass no charger.
    Direct(Set),
    /// The arcs from each vertex to its successor.
    Successors(Vec<u16>),
    Energy(Set),
    Time(Set),
}

#[derive(Clone)]
pub struct Row {
    pub form: Form,
    pub bounds: (f64, f64),
    /// Arcs with another tail do not count.
    pub tails: Vec<u16>,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Subtour,
    /// With a bit for each set whose mask is that of its complement.
    Comb(u32),
    Other,
    Branch,
}

impl Row {
    pub fn of_masks(masks: Vec<(u32, u32)>, bounds: (f64, f64), kind: Kind) -> Self {
        let tails = (0..).zip(&masks).filter(|it| it.1.0 != 0).map(|it| it.0).collect();
        Self { form: Form::Masks(masks), bounds, tails, kind }
    }

    /// A tour enters the sets at least `entries` times in all. As a tour enters a set once for each
    /// of its vertices that no arc within it enters, this limits the arcs within the sets. It
    /// enters a set as often as the complement, so the smaller of the two serves.
    ///
    /// With `halves`, each vertex is two: one that arcs leave and then one that they enter. A tour
    /// through those is one on a symmetric graph (Jonker and Volgenant, 1983), so all its cuts hold.
    pub fn entering(sets: &[Set], halves: bool, entries: usize) -> Self {
        let (size, step) = (sets[0].len(), 1 + usize::from(halves));
        let (mut masks, mut vertices, mut complements) = (vec![(0, 0); size / step], 0, 0);
        for (bit, set) in sets.iter().enumerate() {
            let count = set.iter().filter(|&&it| it).count();
            let side = 2 * count < size || (2 * count == size && set[0]);
            for (mask, parts) in masks.iter_mut().zip(set.chunks_exact(step)) {
                let (leaves, enters) =
                    (u32::from(parts[0] == side), u32::from(parts[step - 1] == side));
                (*mask, vertices) = (
                    (mask.0 | leaves << bit, mask.1 | enters << bit),
                    vertices + (leaves | enters),
                );
            }
            complements |= u32::from(!side) << bit;
        }
        let kind = match (sets.len(), entries) {
            (1, 1) => Kind::Subtour,
            (1, _) => Kind::Other,
            _ => Kind::Comb(complements),
        };
        Self::of_masks(masks, (-1.0, f64::from(vertices) - entries as f64), kind)
    }

    /// Counts the arcs from `tail` to `head`, and with `both_ways` those back as well.
    pub fn pair(size: usize, (tail, head): (u16, u16), both_ways: bool) -> Self {
        let (mut masks, back) = (vec![(0, 0); size], u32::from(both_ways) << 1);
        (masks[tail as usize], masks[head as usize]) = ((1, back), (back, 1));
        Self::of_masks(masks, (0.0, 1.0), Kind::Other)
    }

    pub fn direct(set: Set) -> Self {
        let tails: Vec<u16> = (0..).zip(&set).filter(|it| *it.1).map(|it| it.0).collect();
        Self {
            bounds: (0.0, tails.len() as f64),
            tails,
            form: Form::Direct(set),
            kind: Kind::Other,
        }
    }

    /// Rules out the one tour through these vertices, from which any other differs in two arcs.
    pub fn excluding(tour: &[u16]) -> Self {
        let mut successors = vec![0; tour.len()];
        tour.iter()
            .zip(tour.iter().cycle().skip(1))
            .for_each(|(&a, &b)| successors[a as usize] = b);
        let bounds = (-1.0, tour.len() as f64 - 2.0);
        Self { form: Form::Successors(successors), bounds, tails: tour.to_vec(), kind: Kind::Other }
    }

    /// Each stretch through a set of customers without a charge fits into the battery, with the
    /// ways from and to chargers. The stretches are the vertices less the direct arcs within.
    pub fn energy(set: Set) -> Self {
        let (size, count) = (set.len(), set.iter().filter(|&&it| it).count() as f64);
        let bounds = (-2.0 * size as f64, count * (1.0 + 1e-11));
        Self {
            form: Form::Energy(set),
            bounds,
            tails: (0..size as u16).collect(),
            kind: Kind::Other,
        }
    }

    /// Each stretch through a set of customers fits between the earliest start that the arc into it
    /// allows and the latest that the arc out of it allows. Times count in lengths of the day.
    pub fn time(set: Set, graph: &Graph) -> Self {
        let size = set.len() as f64;
        let bounds = (-size, size * (1e-11 + 3.0 * PRUNING_SLACK / graph.windows[graph.depot()].1));
        Self {
            tails: (0..set.len() as u16).collect(),
            form: Form::Time(set),
            bounds,
            kind: Kind::Other,
        }
    }

    /// The two branches on a row whose value is a whole number in every tour, and now `value`.
    pub fn branches(&self, value: f64) -> [Self; 2] {
        [(self.bounds.0, value.floor()), (value.ceil(), self.bounds.1)].map(|bounds| Self {
            bounds,
            kind: Kind::Branch,
            ..self.clone()
        })
    }

    #[inline(always)]
    pub fn coefficient(&self, graph: &Graph, arc: &Arc) -> f64 {
        let (tail, head) = (arc.tail as usize, arc.head as usize);
        match &self.form {
            Form::Masks(masks) => match masks[tail].0 & masks[head].1 {
                0 => 0.0,
                shared => shared.count_ones().into(),
            },
            Form::Direct(set) => (set[tail] && set[head] && !arc.charges).into(),
            Form::Successors(next) => {
                (next[tail] == arc.head || (graph.is_symmetric && next[head] == arc.tail)).into()
            }
            Form::Energy(set) => {
                let (from, to) = (graph.reach[tail], graph.reach[head]);
                // No arc gains more than the battery holds.
                let energy = arc.energy.max(-1.0);
                match (set[tail], set[head], arc.charges) {
                    (false, false, _) => 0.0,
                    (leaves, enters, true) => f64::from(leaves) * from.1 + f64::from(enters) * to.0,
                    (true, true, false) => 1.0 + energy,
                    (false, true, false) => from.0 + energy,
                    (true, false, false) => energy + to.1,
                }
            }
            Form::Time(set) => {
                let time = match (set[tail], set[head]) {
                    (false, false) => return 0.0,
                    (true, true) => arc.time,
                    (false, true) => graph.times(arc).0,
                    (true, false) => -graph.times(arc).1,
                };
                time / graph.windows[graph.depot()].1
            }
        }
    }

    /// Its value for these arcs.
    pub fn value(&self, graph: &Graph, arcs: &[(Arc, f64)]) -> f64 {
        arcs.iter().map(|(arc, value)| value * self.coefficient(graph, arc)).sum()
    }

    /// By how much these arcs break it.
    pub fn violation(&self, graph: &Graph, arcs: &[(Arc, f64)]) -> f64 {
        let value = self.value(graph, arcs);
        (self.bounds.0 - value).max(value - self.bounds.1)
    }

    pub fn bytes(&self) -> usize {
        let form = match &self.form {
            Form::Masks(masks) => size_of_val(&masks[..]),
            Form::Successors(next) => size_of_val(&next[..]),
            Form::Direct(set) | Form::Energy(set) | Form::Time(set) => set.len(),
        };
        size_of::<Self>() + form + size_of_val(&self.tails[..])
    }
}
