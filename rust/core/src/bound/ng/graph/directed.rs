//! The relaxed graph, directed forward or backward in time and laid out for a sweep.
//!
//! A backward sweep mirrors time and battery, so that less is better in both directions and one
//! formula extends every label.

use super::ng_sets::{MOST_REMEMBERED, NgSets};
use super::relaxed::{Arc, Graph};
use crate::bound::guide::{Place, Resources, Rivals, Scales};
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
    /// The bits of the memory that still matter at `to`, and `FORBIDDEN`.
    keeps: u32,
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
    /// Whether its first charger is as slow as those of `Resources::slowly_refilled`.
    is_slow: bool,
    /// Whether it does the same for any deficit that it allows.
    ignores_deficit: bool,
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
    /// `None` if the solve stops first.
    pub fn new(
        network: &Network,
        graph: &Graph,
        ng_sets: &NgSets,
        direction: Direction,
        meter: &mut Meter,
    ) -> Option<Self> {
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
        let ends = |arc: &Arc| match forward {
            true => (arc.from as usize, arc.to),
            false => (arc.to as usize, arc.from),
        };
        let mut degrees = vec![0; vertices.len()];
        graph.arcs.iter().for_each(|arc| degrees[ends(arc).0] += 1);
        vertices.iter_mut().zip(degrees).for_each(|(it, degree)| it.moves.reserve_exact(degree));
        for (index, arc) in graph.arcs.iter().enumerate() {
            if meter.spend(40) {
                return None;
            }
            let (from, to) = ends(arc);
            let (window, moves) = (mirror(&graph.windows[to as usize]), &mut vertices[from].moves);
            let slot = moves.last().map_or(0, |last| last.slot + u16::from(last.to != to));
            moves.push(Move {
                to,
                slot,
                arc: index as u32,
                ..Move::new(graph, arc, window, forward)
            });
        }

        let mut is_tracked = vec![false; graph.nodes.len()];
        graph.tracked.iter().for_each(|&city| is_tracked[city as usize] = true);
        let mut bit_of = vec![0u32; graph.nodes.len()];
        for vertex in &mut vertices {
            let (from, remembered) = (vertex.place.city, &ng_sets.0[vertex.place.city as usize]);
            vertex.successors = vertex.moves.last().map_or(0, |last| usize::from(last.slot) + 1);
            vertex.translation = vec![0; (1 + remembered.len()) * vertex.successors];
            for (slot, moves) in vertex.moves.chunk_by_mut(|a, b| a.slot == b.slot).enumerate() {
                let to = graph.places[moves[0].to as usize].city;
                let there = &ng_sets.0[to as usize];
                there
                    .iter()
                    .enumerate()
                    .for_each(|(bit, &other)| bit_of[other as usize] = 1 << bit);
                bit_of[to as usize] = FORBIDDEN;
                vertex.translation[slot] = bit_of[from as usize];
                let mut keeps = FORBIDDEN;
                for (bit, &other) in remembered.iter().enumerate() {
                    vertex.translation[(bit + 1) * vertex.successors + slot] =
                        bit_of[other as usize];
                    keeps |= u32::from(bit_of[other as usize] != 0) << bit;
                }
                moves.iter_mut().for_each(|step| step.keeps = keeps);
                there.iter().chain([&to]).for_each(|&other| bit_of[other as usize] = 0);
            }
            for (reachable_until, &other) in vertex.reachable_until.iter_mut().zip(remembered) {
                let (a, b) = if forward { (from, other) } else { (other, from) };
                // The graph itself keeps a path from returning to a tracked customer.
                *reachable_until = match is_tracked[other as usize] {
                    true => i32::MIN,
                    false => windows[other as usize].1 - graph.least_ticks(network, a, b),
                };
            }
            vertex.moves.sort_unstable_by_key(|step| -step.last_time);
            if meter.spend(200 + 60 * vertex.moves.len()) {
                return None;
            }
        }

        let (source, sink) =
            if forward { (graph.start(), graph.end()) } else { (graph.end(), graph.start()) };
        let time = vertices[source].window.0 & -(1 << scales.bucket_bits);
        let (deficit, other) =
            if forward { (graph.initial_deficit, 0) } else { (0, graph.initial_deficit) };
        let initial = scales.resources(time, deficit, time + (deficit & scales.coupling));
        let last = scales.left_by(scales.resources(0, other, other & scales.coupling));
        let (has_battery, arcs) = (graph.has_battery, graph.arcs.len());
        let bytes = |vertex: &Vertex| {
            size_of::<Vertex>()
                + size_of_val(&vertex.moves[..])
                + size_of_val(&vertex.translation[..])
        };
        Some(Self {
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
        })
    }

    /// Whether `Resources::slowly_refilled` says more than the others. Backward it does, since a
    /// path's first charger may be slow or fast. Forward it follows from them.
    pub fn has_slow_chargers(&self) -> bool {
        self.has_battery && self.direction == Direction::Backward && !self.scales.slowness.is_none()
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
    pub fn extend<const BATTERY: bool, const SLOW: bool>(
        &self,
        from: Resources,
        step: &Move,
    ) -> Option<Resources> {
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
                slowly_refilled: rounded,
            });
        }
        let mut time = from.time.max(from.refilled - step.credit);
        let (slowness, slow_charge) = (self.scales.slowness, total.slowly_refilled - total.time);
        if SLOW {
            // The vehicle arrives with at least the deficit of the way from the last charger.
            let lacking = (total.deficit - step.most_deficit).min(total.deficit);
            time = time.max(
                from.slowly_refilled - slow_charge
                    + ((lacking + slowness.delay(lacking)) & !step.carried),
            );
        }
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
        let mut slowly_refilled = 0;
        if SLOW {
            slowly_refilled = match step.carried {
                0 if step.is_slow => time + slow_charge,
                0 => 0,
                _ => from.slowly_refilled + step.refill + slowness.delay(step.deficit),
            };
            time = time.max(slowly_refilled - slow_charge);
            deficit = deficit
                .max(total.deficit - slowness.made_up_in(late + slow_charge - slowly_refilled));
        }
        let time = self.past_gap(time.max(early).max(refilled - (total.deficit & coupling)), step);
        let deficit = deficit.max((refilled - late) & coupling);
        let mut refilled = refilled.max(time + (deficit & coupling));
        if SLOW {
            let made_up = slowness.made_up_in(time + slow_charge - slowly_refilled);
            refilled = refilled.max(time + total.deficit - made_up);
        }
        let fits =
            (from.deficit <= step.most_deficit) & (time <= late) & (deficit <= total.deficit);
        if !fits {
            return None;
        }
        let slowly_refilled = slowly_refilled.max(refilled + slowness.delay(deficit));
        Some(Resources { time: time & -(1 << bucket_bits), deficit, refilled, slowly_refilled })
    }
}

impl Move {
    /// What any path has used after this move, if it starts no earlier than `time`.
    #[inline(always)]
    pub fn least_used(&self, time: i32, scales: &Scales) -> Resources {
        let time = (time + self.time).max(self.window.0) & -(1 << scales.bucket_bits);
        Resources { time, deficit: self.deficit.max(0), refilled: time, slowly_refilled: time }
    }

    /// Whether one of `rivals` does as well on it. That one has taken it, or left it to a rival of
    /// its own.
    #[inline(always)]
    pub fn is_left_to<const BATTERY: bool>(&self, rivals: Rivals) -> bool {
        let deficit = if self.keeps == FORBIDDEN { rivals.any_deficit } else { rivals.deficit };
        let makes_up = BATTERY & self.ignores_deficit & (deficit <= self.most_deficit);
        makes_up | rivals.lead_after(self.keeps)
    }

    fn new(graph: &Graph, arc: &Arc, window: (i32, i32), forward: bool) -> Self {
        let (capacity, coupling) = (graph.scales.total.deficit, graph.scales.coupling);
        let (first, last) = if forward { (arc.first, arc.last) } else { (arc.last, arc.first) };
        let mut step = Self {
            to: 0,
            slot: 0,
            keeps: FORBIDDEN,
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
            is_slow: graph.scales.slowness.covers(arc.slope),
            ignores_deficit: arc.recharges && !(forward && arc.slope > 0.0),
        };
        if arc.recharges && graph.fills_up {
            let backward = ((capacity - first) & coupling, capacity & coupling);
            (step.credit, step.lag) = if forward { (0, 0) } else { backward };
        }
        step
    }
}
