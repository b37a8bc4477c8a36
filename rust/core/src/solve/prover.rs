//! Ever stronger bounds and ever wider beams, until a beam cuts nothing.

use std::borrow::Cow;
use std::sync::Arc;

use super::ends::ends;
use super::sources::Sources;
use super::ties;
use crate::bound::{Forecast, Guide, NgRoutes};
use crate::control::{Meter, StopReason};
use crate::engine::{Pass, Search, Serves, engine};
use crate::incumbent::Incumbent;
use crate::network::Network;
use crate::{Objective, Request};

/// A round of some steps has about this many times as many to divide.
const ROUND: u64 = 3;
/// The search for the ends of the day starts with this width, and may take one part in this many.
const ENDS: (usize, u64) = (16, 8);
/// A beam tries one more station for this many labels of its width.
const WIDTH_PER_STATION: usize = 8;
/// Beams keep this much of their share when the cuts take all the rest.
const LEAST_FOR_BEAMS: f64 = 0.02;
/// Where the battery makes beams slow, one that is not promising gets one part in this many of a
/// round: as the first under a new guide, and otherwise.
const HEAVY_BEAMS: (u64, u64) = (8, 32);
/// Each beam is at most this many times wider than the last.
const FASTEST_WIDENING: usize = 16;
/// Under a new guide a beam this many times narrower goes first, if it still has this width.
const NARROW_BEAM: (usize, usize) = (10, 4);
/// A beam's bound rises about equally with each doubling of its width. Beams look promising
/// when this many more would close the gap.
const HOPEFUL_DOUBLINGS: f64 = 6.0;

pub struct Prover<'a> {
    base: &'a Network<'a>,
    /// For makespan and duration, `base` tightened to the tours that improve on the best.
    network: Cow<'a, Network<'a>>,
    request: &'a Request,
    incumbent: &'a Incumbent<'a>,
    search: Box<dyn Search + 'a>,
    simple: Arc<Guide>,
    /// The strongest guide that covers every tour better than the best.
    pub guide: Arc<Guide>,
    /// A later one that covers only the tours below its ceiling, until a beam exhausts those.
    capped: Option<Guide>,
    pub sources: Sources<'a>,
    reach: Vec<usize>,
    /// Whether the engine searches every tour, so that its bounds hold for the whole problem.
    complete: bool,
    width: usize,
    steps_per_width: u64,
    /// The share of the gap above the guide's own bound that the last beam closed.
    closed: f64,
    /// Whether the last beam was as wide as memory allows.
    pub out_of_memory: bool,
    /// The next width of the search for the ends of the day, and the steps that it may spend.
    ends: (usize, i64),
    /// The cutoff for which `network` was tightened.
    tightened_for: f64,
}

impl<'a> Prover<'a> {
    pub fn new(
        network: &'a Network<'a>,
        request: &'a Request,
        simple: Guide,
        incumbent: &'a Incumbent<'a>,
    ) -> Self {
        let (problem, options) = (network.problem, request.options);
        let reach = restricted_reach(network, request);
        let spans: usize =
            reach.iter().zip(0..).map(|(reach, position)| reach - position + 4).sum();
        let complete = (request.k.is_none() || reach == network.reach(&request.order))
            && (options.max_stations_between.is_none() || problem.stations.is_empty());
        let simple = Arc::new(simple);
        Self {
            base: network,
            network: Cow::Borrowed(network),
            request,
            incumbent,
            search: engine(problem, options),
            guide: simple.clone(),
            simple,
            sources: Sources::new(network, incumbent, request.k.is_some()),
            reach,
            complete,
            width: 0,
            steps_per_width: (1 + spans * (10 + 2 * problem.stations.len())) as u64,
            closed: 0.0,
            capped: None,
            out_of_memory: false,
            ends: (ENDS.0, 0),
            tightened_for: f64::MAX,
        }
    }

    /// How to divide a round of `steps`: what goes to the ng-routes, and what to the next beam.
    /// Beams get most while they look promising, or have not seen the guide yet, except that
    /// tracking customers closes a gap faster than they do. Both give way to the cuts.
    pub fn shares(&self, steps: u64) -> (u64, u64) {
        let doublings = (self.width.max(2) as f64).log2();
        let promising = self.closed * (doublings + HOPEFUL_DOUBLINGS) > doublings;
        let Forecast { is_closing, is_heavy, .. } = self.sources.ng_forecast();
        let (ng, beam) = match () {
            _ if self.sources.cuts_lead() && !NgRoutes::applies(self.base) => (0, steps / 16),
            _ if !NgRoutes::applies(self.base) => (0, steps),
            _ if self.out_of_memory => (2 * steps, steps / 3),
            _ if self.request.k.is_some() => (steps / 3, 3 * steps),
            _ if is_closing && is_heavy && !promising => (2 * steps, steps / HEAVY_BEAMS.1),
            _ if is_closing => (2 * steps, steps),
            _ if is_heavy && !promising => (
                2 * steps,
                steps / if self.closed.is_nan() { HEAVY_BEAMS.0 } else { HEAVY_BEAMS.1 },
            ),
            _ if self.closed.is_nan() => (steps / 3, 5 * steps),
            _ if promising => (steps / 3, 3 * steps),
            _ => (2 * steps, steps / 3),
        };
        let left = 1.0 - self.sources.share_of_cuts();
        let beams = if NgRoutes::applies(self.base) { left.max(LEAST_FOR_BEAMS) } else { 1.0 };
        // Many precedences leave few visited sets, and weak bounds.
        let is_narrow = !self.base.problem.precedences.is_empty() && !self.base.is_wide();
        (
            (left * ng as f64) as u64,
            ((beams * beam as f64) as u64).max(if is_narrow { 2 * steps } else { 0 }),
        )
    }

    /// Spends the sources' part of a round of `steps`. `threads` is as in `Budget`.
    pub fn strengthen(&mut self, steps: u64, threads: &dyn Fn(usize) -> usize, meter: &mut Meter) {
        self.sources.count(ROUND * steps);
        let (cuts, ng) =
            (self.sources.share_of_cuts() * (ROUND * steps) as f64, self.shares(steps).0);
        if cuts >= 1.0 && !meter.stopped() {
            self.sources.grant_cuts((cuts as u64, threads), meter);
        }
        self.tighten(meter);
        self.bound_ends(ROUND * steps / ENDS.1, meter);
        if ng == 0 || meter.stopped() || self.sources.ng_is_too_late(meter) {
            return;
        }
        let guide = self.sources.grant_ng((&self.network, &self.simple), (ng, threads), meter);
        let Some(guide) = guide.filter(|guide| guide.root >= self.guide.root) else { return };
        if guide.ceiling >= self.incumbent.cutoff() {
            (self.guide, self.capped, self.closed) = (Arc::new(guide), None, f64::NAN);
        } else if self.complete {
            (self.capped, self.closed) = (Some(guide), f64::NAN);
        }
    }

    /// Runs a beam of about `steps` on each thread, and tells whether they sufficed for one.
    pub fn beam(&mut self, steps: u64, threads: usize, meter: &mut Meter) -> bool {
        let width = self.next_width(steps * threads as u64);
        self.tighten(meter);
        if width == 0 || meter.stopped() {
            return false;
        }
        // The narrow one often finds a better tour, which makes the wide one far cheaper.
        let narrow = width / NARROW_BEAM.0;
        if !self.closed.is_nan() || narrow < NARROW_BEAM.1 || self.pass(narrow, 1, meter) {
            self.pass(width, threads, meter);
        }
        true
    }

    /// Runs a beam of this width, and tells whether a wider one could find more.
    fn pass(&mut self, width: usize, threads: usize, meter: &mut Meter) -> bool {
        let (network, order, reach, guide) = (
            &*self.network,
            &self.request.order[..],
            &self.reach[..],
            self.capped.as_ref().unwrap_or(&self.guide),
        );
        let (cutoff, memory_bytes) =
            (self.incumbent.cutoff().min(guide.ceiling), meter.control.memory.spare());
        let stations = network.options.thresholds.tried_stations + width / WIDTH_PER_STATION;
        let serves = if network.problem.has_prizes() { Serves::Chosen } else { Serves::Everyone };
        let started = meter.steps();
        let verdict = self.search.run(
            &Pass {
                network,
                order,
                reach,
                serves,
                within: None,
                guide,
                cutoff,
                width,
                stations,
                chained: usize::MAX,
                threads,
                memory_bytes,
            },
            meter,
        );
        // A beam that never filled up says nothing about the price of its width.
        if verdict.floor < f64::INFINITY {
            self.steps_per_width = 1 + (meter.steps() - started) * threads as u64 / width as u64;
            self.width = width;
        }
        self.out_of_memory = verdict.out_of_memory;
        let is_kept = verdict.tour.is_some_and(|tour| self.incumbent.offer(tour));
        if is_kept && self.complete && verdict.floor == f64::INFINITY && ties::are_seen(network) {
            self.incumbent.settle_ties();
        }
        let floor = verdict.floor.min(cutoff.next_up());
        self.closed = if guide.root.is_finite() {
            (floor - guide.root) / (self.incumbent.cutoff() - guide.root)
        } else {
            0.0
        };

        if floor > cutoff {
            (self.capped, self.closed) = (None, 0.0);
        }

        // Under tardiness, only some amounts and departures are tried. That misses no feasible order
        // unless the rules of a working day bring deadlines that cannot be missed.
        let (problem, approximate) = (self.base.problem, self.base.is_approximate());
        let refutes_all = floor == f64::INFINITY
            && self.incumbent.best() == f64::INFINITY
            && !problem.has_day_rules();
        if self.complete && (!approximate || refutes_all) {
            self.incumbent.raise_bound(floor);
        }
        if floor > self.incumbent.cutoff() {
            meter.control.stop(StopReason::Finished);
        }
        floor <= cutoff && !meter.stopped()
    }

    /// Gives its tables back.
    pub fn finish(mut self, meter: &Meter) {
        self.sources.forget_ng(meter);
        meter.control.discard((self.guide, self.capped));
    }

    fn next_width(&self, steps: u64) -> usize {
        let affordable = (steps / self.steps_per_width) as usize;
        let widest = self.width.saturating_mul(FASTEST_WIDENING);
        match &self.request.k {
            None if self.width == 0 => affordable,
            None => affordable.min(widest),
            Some(_) if self.width == 0 => affordable.max(1),
            // Under k the last beam is all that matters, so get there fast, and in one leap if
            // Balas's bound on a layer is near.
            Some(k) => {
                let k = k.iter().max().map_or(2, |&k| k.clamp(2, 40));
                let layer = (k + 1) << (k - 2);
                if layer / 4 <= widest { widest.max(layer) } else { widest }
            }
        }
    }

    /// Gives `steps` more to the search for the latest departure and the earliest end.
    fn bound_ends(&mut self, steps: u64, meter: &mut Meter) {
        let network = &*self.network;
        if network.options.objective != Objective::Duration
            || !network.is_dense()
            || network.horizon.is_infinite()
        {
            return;
        }
        self.ends.1 += steps as i64 / if self.sources.cuts_lead() { 8 } else { 1 };
        while self.ends.1 > 0 && !meter.stopped() {
            let (started, cutoff) = (meter.steps(), self.tightened_for);
            let (leaves, arrives) = ends(&self.network, self.ends.0, meter);
            let spent = 1_000 + meter.steps() - started;
            self.ends = (self.ends.0.saturating_mul(4), self.ends.1 - spent as i64);
            if leaves < self.network.latest_departure || arrives > self.network.earliest_end {
                let network = self.network.to_mut();
                network.latest_departure = network.latest_departure.min(leaves);
                network.earliest_end = network.earliest_end.max(arrives);
                let least = network.earliest_end - network.latest_departure;
                self.incumbent.raise_bound(least.min(cutoff.next_up()));
                self.tightened_for = f64::MAX;
                self.tighten(meter);
            }
        }
    }

    /// A better makespan or duration is a deadline for every tour of interest.
    fn tighten(&mut self, meter: &mut Meter) {
        let cutoff = self.incumbent.cutoff();
        self.network = Cow::Owned(match self.base.options.objective {
            _ if cutoff >= self.tightened_for => return,
            Objective::Makespan if cutoff < self.network.horizon => {
                self.base.ending_by(cutoff, meter)
            }
            Objective::Duration => self.network.lasting(cutoff, meter),
            _ => return,
        });
        self.tightened_for = cutoff;
        self.reach = restricted_reach(&self.network, self.request);
        self.sources.forget_ng(meter);
        if self.network.is_empty() {
            self.incumbent.raise_bound(f64::INFINITY);
        }
    }
}

fn restricted_reach(network: &Network, request: &Request) -> Vec<usize> {
    match &request.k {
        Some(k) => network.reach_within(&request.order, |at| at.saturating_add(k[at])),
        None => network.reach(&request.order),
    }
}
