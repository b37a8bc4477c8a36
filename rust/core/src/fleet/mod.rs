//! Several identical vehicles from one depot, each with a capacity and a battery.

mod construct;
mod exact;
mod linked;
mod recreate;
mod search;
mod trip;

use crate::bound::Guide;
use crate::control::{MILLISECOND, Meter, StopReason};
use crate::incumbent::Incumbent;
use crate::network::Network;
use crate::{Error, Fleet, Method, Objective, Problem, Request};
pub use search::FleetSearch;
use trip::Trips;

/// The search that gives the exact method a solution to beat.
const WARM_UP: u64 = 20 * MILLISECOND;

/// Whether the request needs more than the search for a single tour. Refuses what fleets lack.
pub fn applies(problem: &Problem, request: &Request) -> Result<bool, Error> {
    let (fleet, options) = (&request.fleet, request.options);
    let constructs = options.method.is_construction();
    if fleet.vehicles == 1
        && fleet.carries(problem.demand_of(problem.customers.iter().copied()))
        && fleet.max_length.is_infinite()
        && !constructs
    {
        // The layers cannot know the load while it is open who is served.
        return Ok(!problem.prizes.is_empty() && problem.carries_deliveries());
    }
    let refusals = [
        (
            !matches!(options.objective, Objective::Distance | Objective::Duration),
            "a fleet needs the objective distance, vehicles, duration or missed",
        ),
        (
            !constructs && options.method != Method::Auto,
            "a fleet needs the method auto, savings, insertion or sweep",
        ),
        (request.k.is_some(), "k restricts a single tour, and does not apply to a fleet"),
        (request.warm_start.is_some(), "a warm start is not supported for a fleet"),
        (
            options.method == Method::Sweep && fleet.coordinates.is_none(),
            "the method sweep needs coordinates",
        ),
    ];
    refusals
        .into_iter()
        .find(|refusal| refusal.0)
        .map_or(Ok(true), |refusal| Err(Error::Unsupported(refusal.1)))
}

pub fn solve(
    network: &Network,
    fleet: &Fleet,
    simple: &Guide,
    incumbent: &Incumbent,
    meter: &mut Meter,
) {
    let (problem, control) = (network.problem, meter.control);
    let too_heavy = problem.required().any(|customer| !fleet.carries(problem.demand[customer]));
    if too_heavy || fleet.least_vehicles(problem) > fleet.vehicles {
        return incumbent.conclude();
    }
    let mut trips = Trips::new(network, fleet);
    let mut constructed = match network.options.method {
        _ if !(problem.prizes.is_empty() && problem.precedences.is_empty()) => Vec::new(),
        Method::Savings => construct::savings(&mut trips, meter),
        Method::Sweep => construct::sweep(&mut trips, meter),
        Method::Auto if !network.is_dense() => construct::savings(&mut trips, meter),
        _ => construct::insertion(&mut trips, meter),
    };
    constructed.retain(|trip| !trip.is_empty());
    trips.offer(&constructed, incumbent, meter);
    if network.options.method.is_construction() {
        return control.stop(StopReason::Finished);
    }

    let (seed, constructed) = (network.options.seed, &constructed);
    let mut search = FleetSearch::new(network, fleet, constructed, seed, meter);
    if problem.customers.len() <= exact::MOST_CUSTOMERS {
        search.cool(incumbent, Some(WARM_UP), meter);
        exact::solve(network, fleet, simple, incumbent, meter);
    }
    let helpers = (1..control.limits.threads as u64).take_while(|_| control.reason().is_none());
    let help = |index: u64| {
        let (seed, meter) = (seed.wrapping_add(index << 32), &mut Meter::new(control));
        FleetSearch::new(network, fleet, constructed, seed, meter).run(incumbent, meter);
    };
    control.in_parallel(helpers.map(|index| move || help(index)), || search.run(incumbent, meter));
}
