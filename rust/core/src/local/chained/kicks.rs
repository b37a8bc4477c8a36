//! Random changes that lead out of a local optimum.

use fastrand::Rng;

use super::moves::Tour;

/// The cuts of a kick are this many steps from candidate to candidate apart.
const WALK: usize = 9;
/// On asymmetric roads, this share of the kicks reverse a path.
const REVERSALS: f64 = 0.15;

impl Tour<'_> {
    /// A double bridge, which no chain of moves undoes. On asymmetric roads it may reverse a path.
    pub fn kick(&mut self, random: &mut Rng) {
        let cuts = self.choose_cuts(random);
        let next = cuts.map(|cut| self.cycle.next(cut));
        self.wake(cuts.into_iter().chain(next));
        self.cycle.steps += 500;
        if !self.is_symmetric && random.f64() < REVERSALS {
            return self.reverse_after(cuts[0], cuts[random.usize(1..4)]);
        }
        let change = |it: usize| {
            self.distance(cuts[it], next[(it + 2) % 4]) - self.distance(cuts[it], next[it])
        };
        self.length += (0..4).map(change).sum::<f64>();
        // The three paths between the cuts come in the opposite order, each as it was.
        (0..3).for_each(|path| self.cycle.reverse(next[path], cuts[path + 1]));
        self.cycle.reverse(cuts[1], next[2]);
    }

    /// Four vertices in the tour's order. They are near each other on the roads, or along the tour,
    /// or they come before long arcs, so that whole clusters move.
    fn choose_cuts(&self, random: &mut Rng) -> [u32; 4] {
        let (cycle, kind, mut cuts) = (&self.cycle, random.u8(..8), [u32::MAX; 4]);
        let origin = cycle.at(random.usize(..cycle.len()));
        let along = |random: &mut Rng, most: usize| {
            cycle.after(origin, random.usize(..cycle.len().min(most)))
        };
        let length = |&from: &u32| self.distance(from, cycle.next(from));
        for index in 0..4 {
            let step = |from: u32, _| {
                random.choice(&self.candidates[from as usize]).map_or(from, |it| it.0)
            };
            let mut cut = match kind {
                0..4 => (0..WALK).fold(origin, step),
                4..6 => along(random, 30),
                _ => (0..8)
                    .map(|_| along(random, 1_000))
                    .max_by(|a, b| length(a).total_cmp(&length(b)))
                    .unwrap_or(origin),
            };
            while cuts.contains(&cut) {
                cut = cycle.next(cut);
            }
            cuts[index] = cut;
        }
        cuts.sort_unstable_by_key(|&cut| cycle.offset(origin, cut));
        cuts
    }

    fn reverse_after(&mut self, before: u32, last: u32) {
        let count = self.cycle.offset(before, last) + 1;
        let tails = |tour: &Self| -> Vec<u32> {
            (0..count).map(|it| tour.cycle.after(before, it)).collect()
        };
        let length = |tour: &Self| {
            tails(tour).into_iter().map(|it| tour.distance(it, tour.cycle.next(it))).sum::<f64>()
        };
        let old = length(self);
        self.cycle.reverse(self.cycle.next(before), last);
        self.length += length(self) - old;
        self.wake(tails(self));
    }
}
