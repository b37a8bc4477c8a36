//! Makes every path of the relaxed graph visit a customer exactly once, by splitting each vertex
//! into a copy before that customer and a copy after it.
//!
//! A tour visits the customer once, so it is a path of the split graph too. Windows rule out
//! most copies: only vertices whose window overlaps the customer's keep both.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::bound::guide::Place;
use crate::bound::ng::graph::{Arc, COSTLIEST_ARC, Graph};
use crate::bound::ng::sweep::TooLarge;
use crate::control::Meter;

/// In the graph and in a sweep over it.
const BYTES_PER_ARC: usize = 160;
const BYTES_PER_VERTEX: usize = 800;

impl Graph {
    /// Makes every path visit each of `cities` exactly once, or pay the surcharge of one that has any.
    pub fn track(
        &mut self,
        cities: &[u16],
        surcharges: &[Option<i32>],
        meter: &mut Meter,
    ) -> Result<(), TooLarge> {
        for &city in cities {
            let (arcs, vertices) = (self.arcs.len(), self.places.len());
            let bytes = 2 * (arcs * BYTES_PER_ARC + vertices * BYTES_PER_VERTEX);
            if meter.spend(100 * arcs + 1_000 * vertices) || bytes > meter.control.memory.spare() {
                return Err(TooLarge);
            }
            *self = self.split(city, surcharges[city as usize]);
        }
        Ok(())
    }

    /// The graph whose paths are those of this one that visit `city` once.
    fn split(&self, city: u16, surcharge: Option<i32>) -> Self {
        let bit = 1 << self.tracked.len();
        let copy = |vertex: u32, is_after: bool| 2 * vertex + u32::from(is_after);
        let is_city = |vertex: u32| self.places[vertex as usize].city == city;
        let mut arcs = Vec::with_capacity(2 * self.arcs.len());
        for is_after in [false, true] {
            // A copy of `city` itself comes before it, like the start, and the end comes after.
            arcs.extend(self.arcs.iter().map(|arc| Arc {
                from: copy(arc.from, is_after),
                to: copy(arc.to, is_after || is_city(arc.from)),
                ..*arc
            }));
        }
        arcs.retain(|arc| arc.to % 2 == 0 || !is_city(arc.to / 2));
        if let Some(surcharge) = surcharge {
            for arc in arcs.iter_mut().filter(|arc| arc.to == copy(self.end() as u32, false)) {
                (arc.to, arc.cost) =
                    (arc.to + 1, arc.cost.saturating_add(surcharge).min(COSTLIEST_ARC as i32));
            }
        }
        let after = |place: Place| Place { served: place.served | bit, ..place };
        let mut split = Self {
            nodes: self.nodes.clone(),
            tracked: self.tracked.iter().copied().chain([city]).collect(),
            places: self.places.iter().flat_map(|&place| [place, after(place)]).collect(),
            windows: self.windows.iter().flat_map(|&window| [window; 2]).collect(),
            gaps: self.gaps.clone(),
            arcs,
            lease: self.lease.another(0),
            ..*self
        };
        split.trim(copy(self.start() as u32, false), copy(self.end() as u32, true));
        split.counted()
    }

    /// Narrows the windows to the times at which a path from `start` to `end` can pass, drops
    /// what none can pass, and puts those two last.
    fn trim(&mut self, start: u32, end: u32) {
        let early = earliest(&self.windows, start, &self.arcs, |arc| (arc.from, arc.to));
        let mirrored: Vec<_> =
            self.windows.iter().zip(&early).map(|(&(_, late), &early)| (-late, -early)).collect();
        let late = earliest(&mirrored, end, &self.arcs, |arc| (arc.to, arc.from));
        let window = |vertex: u32| (early[vertex as usize], -late[vertex as usize]);
        self.arcs.retain(|arc| window(arc.from).0.saturating_add(arc.time) <= window(arc.to).1);

        let is_kept = |&vertex: &u32| window(vertex).0 <= window(vertex).1;
        let inner =
            (0..self.places.len() as u32).filter(|&vertex| vertex != start && vertex != end);
        let mut kept: Vec<u32> = inner.filter(is_kept).collect();
        // Vertices that are open together then share no entries of a sweep's cache.
        kept.sort_by_key(|&vertex| window(vertex).0);
        let ends = [start, end].map(|vertex| self.windows[vertex as usize]);
        self.windows = kept.iter().map(|&vertex| window(vertex)).chain(ends).collect();
        kept.extend([start, end]);
        let mut renamed = vec![u32::MAX; self.places.len()];
        kept.iter().zip(0..).for_each(|(&vertex, name)| renamed[vertex as usize] = name);
        self.places = kept.iter().map(|&vertex| self.places[vertex as usize]).collect();
        self.arcs.retain_mut(|arc| {
            (arc.from, arc.to) = (renamed[arc.from as usize], renamed[arc.to as usize]);
            arc.from != u32::MAX && arc.to != u32::MAX
        });
        self.arcs.shrink_to_fit();
    }
}

/// By vertex: the earliest time within its window at which it can be left, by Dijkstra's method.
/// `i32::MAX` if there is none.
fn earliest(
    windows: &[(i32, i32)],
    source: u32,
    arcs: &[Arc],
    ends: impl Fn(&Arc) -> (u32, u32),
) -> Vec<i32> {
    let mut successors = vec![Vec::new(); windows.len()];
    for group in arcs.chunk_by(Arc::is_parallel) {
        let (from, to) = ends(&group[0]);
        successors[from as usize].extend(group.iter().map(|arc| (to, arc.time)).min());
    }
    let mut times = vec![i32::MAX; windows.len()];
    times[source as usize] = windows[source as usize].0;
    let mut queue = BinaryHeap::from([Reverse((times[source as usize], source))]);
    while let Some(Reverse((time, from))) = queue.pop() {
        for (to, length) in std::mem::take(&mut successors[from as usize]) {
            let (early, late) = windows[to as usize];
            let time = (time + length).max(early);
            if time <= late && time < times[to as usize] {
                times[to as usize] = time;
                queue.push(Reverse((time, to)));
            }
        }
    }
    times
}
