//! The pipeline: preprocess, search by the chosen method, and report what is proven.

mod assignment;
mod effort;
mod improver;
mod outcome;
mod polish;
mod prover;
mod sources;
mod team;
#[cfg(test)]
mod tests;

pub use outcome::{Outcome, Status};

use crate::bound::{Budget, CheapestArcs, Source};
use crate::control::{Control, Meter, StopReason};
use crate::engine::Planner;
use crate::incumbent::{Incumbent, Progress};
use crate::network::Network;
use crate::{Error, Method, Node, Problem, Request, Units};
use crate::{fleet, local};

/// Finds the best tour within the limits. `watch` is called on this thread about every 20 ms,
/// and stops the search by returning true.
pub fn solve(
    original: &Problem,
    request: &Request,
    watch: &mut dyn FnMut(Progress) -> bool,
) -> Result<Outcome, Error> {
    request.validate(original)?;
    let control = Control::new(request.limits);
    let units = Units::new(original, &request.fleet, request.options);
    let problem = &units.problem(original);
    let mut request = Request { fleet: units.fleet(&request.fleet), ..request.clone() };
    if request.sorts {
        request.order = problem.by_windows();
    }
    let is_fleet = fleet::applies(problem, &request)? && !problem.customers.is_empty();
    let mut watch = |progress: Progress| watch(progress.map(|value| units.restore(value)));

    let mut waiting = || watch(Progress { seconds: control.seconds(), best: None, bound: 0.0 });
    let preprocess = if is_fleet { Network::for_fleet } else { Network::new };
    let network = preprocess(problem, request.options, &mut Meter::polling(&control, &mut waiting));
    let least_vehicles =
        (is_fleet && request.fleet.fewest).then(|| request.fleet.least_vehicles(problem));
    let incumbent = Incumbent::new(&network, &control, least_vehicles);
    let mut poll = || watch(incumbent.progress());
    let mut meter = Meter::polling(&control, &mut poll);
    control.contain(|| search(&network, &request, is_fleet, &incumbent, &mut meter));
    drop(meter);

    let outcome = Outcome::new(
        &units,
        |tour| units.replay((original, problem), request.options, tour.routes()),
        incumbent.into_standing(),
        &control,
    );
    let restricted = request.k.is_some() || request.options.max_stations_between.is_some();
    let largest_k = |order| {
        network.reach(order).into_iter().zip(0..).map(|(reach, i)| reach - i).max().unwrap_or(1)
    };
    Ok(Outcome {
        restricted_finished: restricted.then_some(outcome.stop_reason == StopReason::Finished),
        k: (!is_fleet).then(|| (largest_k(&problem.customers), largest_k(&request.order))),
        ..outcome
    })
}

fn search<'a>(
    network: &'a Network<'a>,
    request: &'a Request,
    is_fleet: bool,
    incumbent: &'a Incumbent<'a>,
    meter: &mut Meter,
) {
    let Some(simple) = CheapestArcs.improve(network, incumbent, Budget::ONCE, meter) else {
        return;
    };
    let admitted = |order: &&Vec<Node>| request.admits(order, network.problem);
    if let Some(order) = request.warm_start.as_ref().filter(admitted) {
        let mut planner = Planner::new(network);
        planner.plan_despite_limits(order, f64::INFINITY, meter).map(|tour| incumbent.offer(tour));
        // With many stations, that plan has tried only some of them.
        if network.problem.stations.len() > network.options.thresholds.tried_stations {
            planner
                .plan_exactly(order, incumbent.cutoff(), meter)
                .tour
                .map(|it| incumbent.offer(it));
        }
    }
    match request.options.method {
        _ if is_fleet => fleet::solve(network, &request.fleet, &simple, incumbent, meter),
        Method::ThreePhase => local::three_phase(network, &request.order, incumbent, meter),
        Method::Annealing => local::anneal(network, &request.order, incumbent, meter),
        _ => team::search(network, request, simple, incumbent, meter),
    }
}

/// The best charging stops for a fixed order of the customers.
pub fn plan_charging(
    problem: &Problem,
    request: &Request,
    watch: &mut dyn FnMut(Progress) -> bool,
) -> Result<Outcome, Error> {
    solve(problem, &Request { k: Some(vec![1; request.order.len()]), ..request.clone() }, watch)
}
