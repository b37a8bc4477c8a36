//! The pipeline: preprocess, search by the chosen method, and report what is proven.

mod outcome;
mod polish;
mod prover;
mod roster;
mod team;
#[cfg(test)]
mod tests;

pub use outcome::{Outcome, Status};

use crate::bound::Guide;
use crate::control::{Control, Meter, StopReason};
use crate::engine::Planner;
use crate::incumbent::{Incumbent, Progress};
use crate::network::Network;
use crate::{Error, Fleet, Limits, Method, Node, Objective, Options, Problem, Units};
use crate::{fleet, local};

#[derive(Clone, Debug, Default)]
pub struct Request {
    pub options: Options,
    pub limits: Limits,
    pub fleet: Fleet,
    /// The customers, in the order that defines the layered graph.
    pub order: Vec<Node>,
    /// Whether to replace `order` by the customers sorted by their windows.
    pub sorts: bool,
    /// Requires `order[i]` before `order[j]` whenever j ≥ i + `k[i]`.
    pub k: Option<Vec<usize>>,
    /// The customers, in the order of a tour to improve on.
    pub warm_start: Option<Vec<Node>>,
}

/// Finds the best tour within the limits. `watch` is called on this thread about every 20 ms,
/// and stops the search by returning true.
pub fn solve(
    original: &Problem,
    request: &Request,
    watch: &mut dyn FnMut(Progress) -> bool,
) -> Result<Outcome, Error> {
    request.validate(original)?;
    let control = Control::new(request.limits);
    let units = Units::new(original, &request.fleet, request.options.objective);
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
    let simple = first_bound(network, incumbent, meter);
    let admitted = |order: &&Vec<Node>| request.admits(order, network.problem);
    if let Some(order) = request.warm_start.as_ref().filter(admitted) {
        let tour = Planner::new(network).plan_despite_limits(order, f64::INFINITY, meter);
        tour.map(|tour| incumbent.offer(tour));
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

/// The bounds that take no search.
fn first_bound(network: &Network, incumbent: &Incumbent, meter: &mut Meter) -> Guide {
    let problem = network.problem;
    let simple = Guide::cheapest_arcs(network, meter);
    incumbent.raise_bound(if network.is_empty() {
        f64::INFINITY
    } else {
        simple.total_prizes(network)
    });
    if network.options.objective == Objective::Makespan {
        let finishes = problem
            .customers
            .iter()
            .map(|&node| network.ready(node) + network.least_time(node, problem.end));
        incumbent.raise_bound(finishes.fold(problem.early[problem.end], f64::max));
    }
    simple
}

impl Request {
    fn validate(&self, problem: &Problem) -> Result<(), Error> {
        let sorted = |nodes: &[Node]| {
            let mut nodes = nodes.to_vec();
            nodes.sort_unstable();
            nodes
        };
        let customers = sorted(&problem.customers);
        for (name, nodes) in
            [("the order", Some(&self.order)), ("the warm start", self.warm_start.as_ref())]
        {
            if nodes.is_some_and(|nodes| sorted(nodes) != customers) {
                return Err(Error::NotAPermutation(name));
            }
        }
        match &self.k {
            Some(k) if k.len() != customers.len() || k.contains(&0) => Err(Error::BadK),
            Some(_) if !matches!(self.options.method, Method::Auto | Method::Balas) => {
                Err(Error::Unsupported("k needs the method auto or balas"))
            }
            _ => Ok(()),
        }
    }

    /// Whether a tour in this order obeys `k`.
    fn admits(&self, tour: &[Node], problem: &Problem) -> bool {
        let Some(k) = &self.k else { return true };
        let mut position = vec![0; problem.size()];
        self.order.iter().enumerate().for_each(|(index, &node)| position[node] = index);
        let mut furthest = 0;
        tour.iter().map(|&node| position[node]).all(|index| {
            furthest = furthest.max(index);
            furthest - index < k[index]
        })
    }
}
