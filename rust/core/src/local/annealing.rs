//! The hybrid of simulated annealing and tabu search by Küçükoğlu, Dewil and Cattrysse (2019),
//! for comparison.
//!
//! It sorts the customers by deadline and repairs the windows by random moves. Then it tries
//! random 1-shift, 2-opt and swap moves that keep the windows, prices each with its charging
//! stops, and accepts worse tours ever less often. A customer that has just moved is tabu,
//! unless moving it gives a new best tour.

use fastrand::Rng;

use super::descent::Move;
use super::route::{Piece, Route};
use crate::control::Meter;
use crate::engine::Planner;
use crate::incumbent::Incumbent;
use crate::network::Network;
use crate::{Node, SLACK};

/// Temperatures at the start and end of a run, in mean arc lengths.
const HOT: f64 = 0.6;
const COLD: f64 = 0.03;
/// Moves per customer in the first run. Each run is twice as long as the last.
const FIRST_RUN: usize = 500;
const TABU_TENURE: usize = 10;

pub fn anneal(network: &Network, order: &[Node], incumbent: &Incumbent, meter: &mut Meter) {
    let mut random = Rng::with_seed(network.options.seed);
    let mut route = Route::new(network, None, network.options.objective);
    let mut planner = Planner::new(network);
    let mut order = order.to_vec();
    order.sort_by(|&a, &b| network.problem.late[a].total_cmp(&network.problem.late[b]));
    let mut moves = FIRST_RUN * order.len().max(1);
    while !meter.stopped() {
        route.load_order(&order);
        let mut plan = |route: &Route, cutoff: f64, meter: &mut Meter| {
            let tour = planner.plan_despite_limits(&route.order(), cutoff, meter)?;
            let cost = tour.cost;
            incumbent.offer(tour);
            Some(cost)
        };
        let mut current = plan(&route, f64::INFINITY, meter).unwrap_or(f64::INFINITY);
        let mut free_at = vec![0; network.problem.size()];
        for turn in 0..moves {
            if meter.spend(60 + std::mem::take(&mut route.steps)) {
                return;
            }
            let Some((low, high, pieces)) = random_move(&mut route, &mut random) else { continue };
            let mean_arc = route.total.length / route.last() as f64;
            let temperature = mean_arc * HOT * (COLD / HOT).powf(turn as f64 / moves as f64);
            let leeway = -temperature * random.f64().max(f64::MIN_POSITIVE).ln();
            let warp = route.summary_with(low, high, &pieces).timing.warp;
            if warp > SLACK {
                if !route.is_on_time() && warp <= route.total.timing.warp + 0.1 * leeway {
                    route.replace(low, high, &pieces);
                }
                continue;
            }
            let moved = route.node(route.focus);
            let cutoff = if turn < free_at[moved] { incumbent.cutoff() } else { current + leeway };
            let (was_on_time, uncharged) = (route.is_on_time(), route.value());
            route.save();
            route.replace(low, high, &pieces);
            // Until some order can be charged, the cost without charging leads the way.
            let adrift =
                current.is_infinite() && (!was_on_time || route.value() <= uncharged + leeway);
            let worth_planning = if current.is_finite() { route.value() <= cutoff } else { adrift };
            match worth_planning.then(|| plan(&route, cutoff, meter)).flatten() {
                Some(cost) => (current, free_at[moved]) = (cost, turn + TABU_TENURE),
                None if adrift => {}
                None => route.restore(),
            }
        }
        moves = moves.saturating_mul(2);
    }
}

/// A move of one random customer that the precedences allow, if the draw gives one.
fn random_move(route: &mut Route, random: &mut Rng) -> Option<(usize, usize, Vec<Piece>)> {
    let last = route.last();
    let (here, there) = (random.usize(1..last.max(2)), random.usize(1..last.max(2)));
    let (low, high) = (here.min(there), here.max(there));
    if low == high || !route.network.may_precede(route.node(high), route.node(low)) {
        return None;
    }
    route.focus = here;
    let pieces = match random.u8(..3) {
        0 => Move::relocate((here, here), there - usize::from(there < here)).pieces().to_vec(),
        1 if high > low + 1 => Move::swap(low, high).pieces().to_vec(),
        _ => Move::reverse(low, high).pieces().to_vec(),
    };
    Some((low, high, pieces))
}
