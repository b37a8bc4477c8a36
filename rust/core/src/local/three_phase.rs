//! Roberti and Wen's three-phase heuristic (2016), for comparison.
//!
//! From a random tour: (1) descend on lateness until the windows hold, (2) descend on cost
//! within the windows, (3) insert charging stops by dynamic programming. Ever stronger random
//! shifts of the best tour start the next round, and a new random tour follows a long stall.

use fastrand::Rng;

use super::descent::Move;
use super::route::Route;
use crate::Node;
use crate::control::Meter;
use crate::engine::Planner;
use crate::incumbent::Incumbent;
use crate::network::Network;

const STRONGEST_SHAKE: usize = 8;
const ROUNDS_PER_STRENGTH: usize = 25;

#[derive(Clone, Copy, PartialEq)]
enum Neighbourhood {
    Backward,
    Forward,
    TwoOpt,
    Swap,
}
use Neighbourhood::{Backward, Forward, Swap, TwoOpt};

pub fn three_phase(network: &Network, order: &[Node], incumbent: &Incumbent, meter: &mut Meter) {
    let mut random = Rng::with_seed(network.options.seed);
    let mut route = Route::new(network, None, network.options.objective);
    let mut planner = Planner::new(network);
    while !meter.stopped() {
        let mut order = order.to_vec();
        random.shuffle(&mut order);
        route.load_order(&order);
        route.save();
        // Lateness, cost with charging, and cost without, in that priority.
        let mut best = (f64::INFINITY, f64::INFINITY, f64::INFINITY);
        let mut stall = 0;
        while stall < STRONGEST_SHAKE * ROUNDS_PER_STRENGTH && !meter.spend(100) {
            while !route.is_on_time() && step(&mut route, &[Backward, Forward, Swap], true, meter) {
            }
            stall += 1;
            // The tour that is best to charge is rarely where the descent ends, so each one on
            // the way gets its turn.
            loop {
                let mut found = (route.total.timing.warp, f64::INFINITY, route.cost());
                if route.is_on_time() {
                    let may_win = route.value() < best.1;
                    let tour = may_win
                        .then(|| planner.plan_despite_limits(&route.order(), best.1, meter))
                        .flatten();
                    found =
                        (0.0, tour.as_ref().map_or(f64::INFINITY, |tour| tour.cost), route.cost());
                    tour.map(|tour| incumbent.offer(tour));
                }
                if found < best {
                    (best, stall) = (found, 0);
                    route.save();
                }
                if !route.is_on_time()
                    || !step(&mut route, &[Backward, Forward, TwoOpt, Swap], false, meter)
                {
                    break;
                }
            }
            route.restore();
            shake(&mut route, 1 + stall % STRONGEST_SHAKE, &mut random);
        }
    }
}

fn shake(route: &mut Route, shifts: usize, random: &mut Rng) {
    let last = route.last();
    let (mut left, mut tries) = (shifts, 20 * shifts);
    while left > 0 && tries > 0 && last > 2 {
        tries -= 1;
        let (from, after) = (random.usize(1..last), random.usize(..last));
        let change = Move::relocate((from, from), after);
        if after + 1 != from && after != from && change.least_warp(route) <= 0.0 {
            change.apply(route);
            left -= 1;
        }
    }
}

/// One step of a variable neighbourhood descent, in the first neighbourhood that improves.
fn step(
    route: &mut Route,
    neighbourhoods: &[Neighbourhood],
    repairs: bool,
    meter: &mut Meter,
) -> bool {
    neighbourhoods.iter().any(|&neighbourhood| improve(route, neighbourhood, repairs, meter))
}

/// Makes the best move of each customer when repairing, and otherwise the best move of all.
fn improve(
    route: &mut Route,
    neighbourhood: Neighbourhood,
    repairs: bool,
    meter: &mut Meter,
) -> bool {
    let standing = |route: &Route| if repairs { route.total.timing.warp } else { route.cost() } - route.resolution();
    let (mut best, mut improved) = ((standing(route), None), false);
    for here in 1..route.last() {
        route.focus = here;
        let others = if neighbourhood == Backward { here - 1 } else { route.last() - 1 - here };
        for offset in 1..=others {
            let there = if neighbourhood == Backward { here - offset } else { here + offset };
            let (first, second) = (route.node(here.min(there)), route.node(here.max(there)));
            if meter.spend(10 + std::mem::take(&mut route.steps))
                || !route.network.may_precede(second, first)
            {
                break;
            }
            let score = match neighbourhood {
                Backward => score(route, Move::relocate((here, here), there - 1), repairs),
                Forward => score(route, Move::relocate((here, here), there), repairs),
                Swap if offset > 1 => score(route, Move::swap(here, there), repairs),
                TwoOpt | Swap => score(route, Move::reverse(here, there), repairs),
            };
            if score < best.0 {
                best = (score, Some((here, there)));
            }
        }
        if let Some((here, there)) = best.1.filter(|_| repairs || here + 1 == route.last()) {
            match neighbourhood {
                Backward => Move::relocate((here, here), there - 1).apply(route),
                Forward => Move::relocate((here, here), there).apply(route),
                Swap if there > here + 1 => Move::swap(here, there).apply(route),
                TwoOpt | Swap => Move::reverse(here, there).apply(route),
            }
            (best, improved) = ((standing(route), None), true);
        }
    }
    improved && !meter.stopped()
}

fn score<const PIECES: usize>(route: &mut Route, change: Move<PIECES>, repairs: bool) -> f64 {
    if !repairs && route.minimises_length() && change.added_length(route) >= 0.0 {
        return f64::INFINITY;
    }
    let (low, high, pieces) = (change.low, change.high, change.pieces());
    match route.summary_with(low, high, &pieces).timing.warp {
        warp if repairs => warp,
        warp if warp > crate::SLACK => f64::INFINITY,
        _ => route.cost_with(low, high, &pieces),
    }
}
