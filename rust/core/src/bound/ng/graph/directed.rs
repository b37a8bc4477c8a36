//! The relaxed graph, directed forward or backward in time and laid out for a sweep.
//!
//! A backward sweep mirrors time and battery, so that less is better in both directions and one
//! formula extends every label.

use super::ng_sets::{MOST_REMEMBERED, NgSets};
use super::relaxed::{Arc, Graph};
use crate::bound::guide::{Place, Resources, Scales};
use crate::control::Meter;
use crate::memory::Lease;
use crate::network::Network;

/// Set in a translated memory when the arc would revisit a remembered customer.
pub const FORBIDDEN: u32 = 1 << MOST_REMEMBERED;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub fn opposite(self) -> Self {
        if self == Self::Forward { Self::Backward } else { Self::Forward }
    }
}

/// An arc in the direction of the sweep.
#[derive(Clone, Copy)]
pub struct Move {
    pub to: u32,
    /// The index of `to` among the vertex's successors.
    pub slot: u16,
    pub cost: i32,
    /// Later labels miss the window at `to`.
    pub last_time: i32,
    /// Its index in the graph.
    pub arc: u32,
    pub time: i32,
    window: (i32, i32),
    most_deficit: i32,
    /// All ones if the deficit carries over.
    carried: i32,
    deficit: i32,
    refill: i32,
    /// Filling up starts the clock from `refilled - credit`.
    credit: i32,
    /// The least by which `refilled` exceeds the time afterwards.
    lag: i32,
    slope: f32,
}

pub struct Vertex {
    pub place: Place,
    /// By falling `last_time`.
    pub moves: Vec<Move>,
    pub successors: usize,
    /// Rows with an entry per successor. The first holds this vertex's bit in the successor's
    /// memory; row b + 1 holds what bit b of this vertex's memory becomes there.
    pub translation: Vec<u32>,
    /// By bit: after this time the remembered customer is out of reach, and the bit does not matter.
    pub reachable_until: [i32; 32],
    pub window: (i32, i32),
}

pub struct Directed {
    pub vertices: Vec<Vertex>,
    /// By city.
    pub windows: Vec<(i32, i32)>,
    /// By vertex, or empty.
    gaps: Vec<(i32, i32)>,
    pub direction: Direction,
    pub source: usize,
    pub sink: usize,
    pub initial: Resources,
    /// The most that a complete path may use.
    pub last: Resources,
    pub scales: Scales,
    pub has_battery: bool,
    pub arcs: usize,
    /// Costs and deficits this close count as equal. Only a sweep that proves nothing may set it.
    pub blur: (i32, i32),
    _lease: Lease,
}

impl Directed {
    pub fn new(
        network: &Network,
        graph: &Graph,
        ng_sets: &NgSets,
        direction: Direction,
        meter: &mut Meter,
    ) -> Self {
        meter.spend(100 * graph.arcs.len() + 200 * graph.places.len());
        let (scales, forward) = (graph.scales, direction == Direction::Forward);
        let mirror = |&(early, late): &(i32, i32)| {
            if forward {
                (early, late)
            } else {
                (scales.total.time - late, scales.total.time - early)
            }
        };
        let vertex = |(&place, window)| Vertex {
            place,
            moves: Vec::new(),
            successors: 0,
            translation: Vec::new(),
            reachable_until: [i32::MAX; 32],
            window: mirror(window),
        };
        let mut vertices: Vec<Vertex> =
            graph.places.iter().zip(&graph.windows).map(vertex).collect();
        let windows: Vec<_> = graph.city_windows().iter().map(mirror).collect();
        let mut successors = vec![Vec::new(); vertices.len()];
        for (index, arc) in graph.arcs.iter().enumerate() {
            let (from, to) =
                if forward { (arc.from as usize, arc.to) } else { (arc.to as usize, arc.from) };
            if successors[from].last() != Some(&to) {
                successors[from].push(to);
            }
            let window = vertices[to as usize].window;
            let slot = successors[from].len() as u16 - 1;
            vertices[from].moves.push(Move {
                to,
                slot,
                arc: index as u32,
                ..Move::new(graph, arc, window, forward)
            });
        }

        let mut bit_of = vec![0u32; graph.nodes.len()];
        for (vertex, successors) in vertices.iter_mut().zip(&successors) {
            let (from, remembered) = (vertex.place.city, &ng_sets.0[vertex.place.city as usize]);
            vertex.successors = successors.len();
            vertex.translation = vec![0; (1 + remembered.len()) * successors.len()];
            for (slot, &to) in successors.iter().enumerate() {
                let to = graph.places[to as usize].city;
                let there = &ng_sets.0[to as usize];
                there
                    .iter()
                    .enumerate()
                    .for_each(|(bit, &other)| bit_of[other as usize] = 1 << bit);
                bit_of[to as usize] = FORBIDDEN;
                for (row, &other) in [from].iter().chain(remembered).enumerate() {
                    vertex.translation[row * successors.len() + slot] = bit_of[other as usize];
                }
                there.iter().chain([&to]).for_each(|&other| bit_of[other as usize] = 0);
            }
            for (reachable_until, &other) in vertex.reachable_until.iter_mut().zip(remembered) {
                let (a, b) = if forward { (from, other) } else { (other, from) };
                // The graph itself keeps a path from returning to a tracked customer.
                *reachable_until = match graph.tracked.contains(&other) {
                    true => i32::MIN,
                    false => windows[other as usize].1 - graph.least_ticks(network, a, b),
                };
            }
            vertex.moves.sort_unstable_by_key(|step| -step.last_time);
        }

        let (source, sink) =
            if forward { (graph.start(), graph.end()) } else { (graph.end(), graph.start()) };
        let time = vertices[source].window.0 & -(1 << scales.bucket_bits);
        let (deficit, other) =
            if forward { (graph.initial_deficit, 0) } else { (0, graph.initial_deficit) };
        let initial = Resources { time, deficit, refilled: time + (deficit & scales.coupling) };
        let last = scales.left_by(Resources {
            time: 0,
            deficit: other,
            refilled: other & scales.coupling,
        });
        let (has_battery, arcs) = (graph.has_battery, graph.arcs.len());
        let bytes = |vertex: &Vertex| {
            size_of::<Vertex>()
                + size_of_val(&vertex.moves[..])
                + size_of_val(&vertex.translation[..])
        };
        Self {
            _lease: meter.control.memory.lease(vertices.iter().map(bytes).sum()),
            vertices,
            windows,
            gaps: graph
                .places
                .iter()
                .filter_map(|it| graph.gaps.get(it.city as usize))
                .map(mirror)
                .collect(),
            direction,
            source,
            sink,
            initial,
            last,
            scales,
            has_battery,
            arcs,
            blur: (0, 0),
        }
    }

    #[inline(always)]
    pub fn city(&self, vertex: u32) -> usize {
        self.vertices[vertex as usize].place.city.into()
    }

    /// The first time from `time` on that is in no gap at the end of `step`.
    #[inline(always)]
    fn past_gap(&self, time: i32, step: &Move) -> i32 {
        self.gaps
            .get(step.to as usize)
            .filter(|gap| gap.0 < time && time < gap.1)
            .map_or(time, |gap| gap.1)
    }

    /// The resources after `step`, which must start no later than its `last_time`.
    #[inline(always)]
    pub fn extend<const BATTERY: bool>(&self, from: Resources, step: &Move) -> Option<Resources> {
        let Scales { coupling, total, bucket_bits, .. } = self.scales;
        let (early, late) = step.window;
        if !BATTERY {
            let time = (from.time + step.time).max(early);
            let later = self.past_gap(time, step);
            let rounded = later & -(1 << bucket_bits);
            return (later == time || later <= late).then_some(Resources {
                time: rounded,
                deficit: 0,
                refilled: rounded,
            });
        }
        let mut time = from.time.max(from.refilled - step.credit);
        let mut deficit = ((from.deficit & step.carried) + step.deficit).max(0);
        if step.slope > 0.0 {
            // A slow charger: forward it takes longer, backward it can make up less.
            if self.direction == Direction::Forward {
                time = time.max(
                    from.time + (step.slope * from.deficit as f32).min(total.time as f32) as i32,
                );
            } else {
                deficit = deficit.max(
                    total.deficit
                        - 1
                        - ((late - time - step.time).max(0) as f32 / step.slope) as i32,
                );
            }
        }
        time += step.time;
        let refilled = (from.refilled + step.refill).max(time + step.lag);
        let time = self.past_gap(time.max(early).max(refilled - (total.deficit & coupling)), step);
        let deficit = deficit.max((refilled - late) & coupling);
        let refilled = refilled.max(time + (deficit & coupling));
        let fits =
            (from.deficit <= step.most_deficit) & (time <= late) & (deficit <= total.deficit);
        fits.then_some(Resources { time: time & -(1 << bucket_bits), deficit, refilled })
    }
}

impl Move {
    /// What any path has used after this move, if it starts no earlier than `time`.
    #[inline(always)]
    pub fn least_used(&self, time: i32, scales: &Scales) -> Resources {
        let time = (time + self.time).max(self.window.0) & -(1 << scales.bucket_bits);
        Resources { time, deficit: self.deficit.max(0), refilled: time }
    }

    fn new(graph: &Graph, arc: &Arc, window: (i32, i32), forward: bool) -> Self {
        let (capacity, coupling) = (graph.scales.total.deficit, graph.scales.coupling);
        let (first, last) = if forward { (arc.first, arc.last) } else { (arc.last, arc.first) };
        let mut step = Self {
            to: 0,
            slot: 0,
            arc: 0,
            cost: arc.cost,
            last_time: window.1 - arc.time,
            time: arc.time,
            window,
            most_deficit: capacity - first,
            carried: -i32::from(!arc.recharges),
            deficit: last,
            refill: arc.refill,
            credit: capacity & coupling,
            lag: 0,
            slope: arc.slope,
        };
        if arc.recharges && graph.fills_up {
            let backward = ((capacity - first) & coupling, capacity & coupling);
            (step.credit, step.lag) = if forward { (0, 0) } else { backward };
        }
        step
    }
}
