//! How the prover and the local search share the effort.
//!
//! Rounds grow geometrically, so an easy instance ends in the first and a hard one wastes a
//! constant share. The calling thread proves. The others improve tours, and join its sweeps and
//! beams more and more as those grow and the tours stop improving.

use std::sync::Mutex;
use std::time::Duration;

use super::assignment::Assignment;
use super::improver::{Hints, Improver};
use super::prover::Prover;
use crate::bound::Guide;
use crate::control::{Control, MICROSECOND, MILLISECOND, Meter, StopReason, lock};
use crate::engine::Planner;
use crate::incumbent::Incumbent;
use crate::network::Network;
use crate::{Method, Objective, Request};

const FIRST_BEAM: u64 = 200 * MICROSECOND;
/// A first beam that takes less has filled few of its layers, so a far wider one is cheap too.
const CHEAP_BEAM: u64 = 120 * MICROSECOND;
const FIRST_ROUND: u64 = 300 * MICROSECOND;
/// Shorter rounds do not repay starting threads.
const FIRST_THREADED_ROUND: u64 = 2 * MILLISECOND;
const FIRST_LOCAL_SEARCH_ROUND: u64 = 16 * MILLISECOND;
/// Beams of this length and more take every thread.
const FIRST_WIDE_BEAM: u64 = 1_000 * MILLISECOND;
const LONGEST_ROUND: u64 = 1 << 50;
/// A bound below this share of the best tour is far from a proof.
const HOPELESS: f64 = 0.97;
/// From this share on, the ng-routes have a proof in sight.
const NEAR: f64 = 0.93;
/// Their long epoch brings the battery in, and with it several percent.
const NEAR_BEFORE_THE_BATTERY: f64 = 0.88;
/// The local search looks at the shared best tour this often.
const SLICE: u64 = 5 * MILLISECOND;

struct Team<'a> {
    network: &'a Network<'a>,
    request: &'a Request,
    incumbent: &'a Incumbent<'a>,
    control: &'a Control,
    hints: Mutex<Hints>,
    /// Whether the prover has a use for all the effort that it gets.
    can_prove: bool,
    /// Whether the ng-routes lead, and so give the beams a strong guide.
    is_guided: bool,
    assignment: Assignment,
    /// Whether local search takes part.
    has_local_search: bool,
    /// The part of a tour's length that no order avoids.
    least_length: f64,
}

pub fn search<'a>(
    network: &'a Network<'a>,
    request: &'a Request,
    simple: Guide,
    incumbent: &'a Incumbent<'a>,
    meter: &mut Meter,
) {
    let service = if matches!(network.options.objective, Objective::Makespan | Objective::Duration)
    {
        network.problem.service.iter().sum()
    } else {
        0.0
    };
    let least_length = simple.total_prizes(network) - network.initial_cost() - service;
    let mut prover = Prover::new(network, request, simple, incumbent);
    let started = meter.steps();
    if !prover.beam(FIRST_BEAM, 1, meter) {
        let tour =
            Planner::new(network).plan_despite_limits(&request.order, incumbent.cutoff(), meter);
        tour.map(|tour| incumbent.offer(tour));
    } else if meter.steps() - started < CHEAP_BEAM {
        prover.beam(4 * FIRST_BEAM, 1, meter);
    }
    if meter.stopped() {
        return;
    }
    let team = Team {
        network,
        request,
        incumbent,
        control: meter.control,
        hints: Mutex::new(Hints { guide: prover.guide.clone(), candidates: None }),
        can_prove: prover.sources.can_prove(),
        is_guided: network.options.objective == Objective::Distance
            && !prover.sources.cuts_lead()
            && !network.problem.has_prizes(),
        assignment: Assignment::new(
            prover.sources.cuts_lead() && network.problem.precedences.is_empty(),
            network.problem.customers.len(),
            request.limits,
        ),
        has_local_search: request.options.method == Method::Auto && request.k.is_none(),
        least_length,
    };
    team.run_rounds(&mut prover, meter);
    drop(team);
    prover.finish(meter);
}

impl<'a> Team<'a> {
    fn run_rounds(&self, prover: &mut Prover, meter: &mut Meter) {
        let threads = self.request.limits.threads;
        let mut improver = None;
        let mut round = |steps: u64, alone: bool, meter: &mut Meter| {
            if self.has_local_search && (alone || self.has_little_to_do(prover, meter)) {
                let improver = improver.get_or_insert_with(|| self.improver(0, meter));
                self.improve(improver, self.local_search_share(steps), meter);
            }
            self.prove(prover, steps, meter);
            (steps + steps * 2 / 3).min(LONGEST_ROUND)
        };
        let mut steps = FIRST_ROUND;
        while !meter.stopped()
            && (!self.has_local_search || threads == 1 || steps < FIRST_THREADED_ROUND)
        {
            steps = round(steps, true, meter);
        }
        let helpers = (1..threads).take_while(|_| self.control.reason().is_none());
        self.control.in_parallel(
            helpers.map(|index| move || self.improve_until_stopped(index)),
            || {
                while !meter.stopped() {
                    steps = round(steps, false, meter);
                }
            },
        );
    }

    /// Whether the instance is too large for the prover's tables, or for the time that is left.
    fn has_little_to_do(&self, prover: &Prover, meter: &Meter) -> bool {
        !self.network.is_dense()
            || (!self.can_prove && prover.sources.cuts_lead())
            || prover.sources.ng_is_too_late(meter)
    }

    /// What the calling thread gives to local search in a round of `steps`.
    fn local_search_share(&self, steps: u64) -> u64 {
        // The engine alone ends most small instances, so local search starts slowly.
        match () {
            _ if steps < FIRST_THREADED_ROUND && self.is_guided => steps / 32,
            _ if steps < FIRST_LOCAL_SEARCH_ROUND || self.is_stale(NEAR) => steps / 8,
            _ => 2 * steps,
        }
    }

    /// Whether effort is now better spent on the relaxation than on finding tours. `near` is as
    /// `NEAR`.
    fn is_stale(&self, near: f64) -> bool {
        // Precedences can leave the bounds so weak that a better tour is the only gain in sight.
        let (best, problem) = (self.incumbent.best(), self.network.problem);
        let bound = self.incumbent.progress().bound;
        let is_hopeless = !problem.precedences.is_empty() && bound < HOPELESS * best;
        let is_near = self.is_guided && bound >= near * best;
        self.can_prove
            && best.is_finite()
            && !is_hopeless
            && self.assignment.is_stale(self.control.work(), is_near)
    }

    /// The prover's part of a round: a stronger guide, then a beam.
    fn prove(&self, prover: &mut Prover, steps: u64, meter: &mut Meter) {
        let threads = self.request.limits.threads;
        let near =
            if prover.sources.ng_forecast().is_long { NEAR_BEFORE_THE_BATTERY } else { NEAR };
        let sweep_threads = |wanted: usize| {
            let joins = wanted > 1 && (!self.has_local_search || self.is_stale(near));
            self.assignment.assign(if joins { threads.min(wanted) } else { 1 })
        };
        prover.strengthen(steps, &sweep_threads, meter);
        *lock(&self.hints) =
            Hints { guide: prover.guide.clone(), candidates: prover.sources.candidates.clone() };

        let share = prover.shares(steps).1;
        let wide = !self.has_local_search || (share >= FIRST_WIDE_BEAM && self.network.is_dense());
        prover.beam(share, self.assignment.assign(if wide { threads } else { 1 }), meter);
        self.assignment.assign(1);
        if prover.out_of_memory && !self.has_local_search {
            self.control.stop(StopReason::MemoryLimit);
        }
    }

    fn improve_until_stopped(&self, index: usize) {
        let meter = &mut Meter::new(self.control);
        let mut improver = self.improver(index, meter);
        while !meter.stopped() {
            if self.assignment.is_proving(index) {
                std::thread::sleep(Duration::from_millis(2));
            } else {
                self.improve(&mut improver, SLICE, meter);
            }
        }
    }

    fn improver(&self, index: usize, meter: &mut Meter) -> Improver<'a> {
        let seed = self.request.options.seed.wrapping_add((index as u64) << 32);
        Improver::new(self.network, self.request, self.least_length, seed, meter)
    }

    fn improve(&self, improver: &mut Improver, steps: u64, meter: &mut Meter) {
        let until = meter.steps() + steps;
        while meter.steps() < until && !meter.spend(100) {
            let (slice, best) =
                (SLICE.min(until.saturating_sub(meter.steps())), self.incumbent.best());
            improver.run(self.incumbent, &self.hints, slice, meter);
            self.assignment.report(improver.steps, self.incumbent.best() < best);
        }
    }
}
