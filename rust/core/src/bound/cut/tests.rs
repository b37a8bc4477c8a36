use std::collections::HashSet;
use std::mem::discriminant;

use fastrand::Rng;
use proptest::prelude::*;

use super::graph::Arc;
use super::separation::Solution;
use super::*;
use crate::control::Control;
use crate::engine::Planner;
use crate::rules::Kind;
use crate::schedule::Tour;
use crate::testing::{agree, symmetric_problem, unpruned_optimum};
use crate::{Limits, Problem};

/// The arcs of the graph that stand for a tour.
fn arcs_of(graph: &Graph, tour: &Tour) -> Vec<(Arc, f64)> {
    let (mut tail, mut passes_station, mut arcs) = (graph.depot(), false, Vec::new());
    for visit in &tour.visits {
        if visit.kind == Kind::Station {
            passes_station = true;
            continue;
        }
        let head = graph.ends.iter().position(|ends| ends.1 == visit.node).expect("a city");
        let ends = if graph.is_symmetric { (tail.min(head), tail.max(head)) } else { (tail, head) };
        let mut between =
            graph.arcs.iter().filter(|arc| (arc.tail.into(), arc.head.into()) == ends);
        let arc = between.find(|arc| arc.charges || !passes_station).expect("no tour loses an arc");
        arcs.push((*arc, 1.0));
        (tail, passes_station) = (head, false);
    }
    arcs
}

/// The best plan of every order that has one.
fn all_tours(
    planner: &mut Planner,
    order: &mut [crate::Node],
    from: usize,
    meter: &mut Meter,
) -> Vec<Tour> {
    if from == order.len() {
        return planner.plan_exactly(order, f64::INFINITY, meter).tour.into_iter().collect();
    }
    let mut tours = Vec::new();
    for other in from..order.len() {
        order.swap(from, other);
        tours.extend(all_tours(planner, order, from + 1, meter));
        order.swap(from, other);
    }
    tours
}

/// The mean of a few random covers by cycles. It keeps the degrees, and breaks all else.
fn fractional_solution(graph: &Graph, random: &mut Rng) -> Option<Vec<(Arc, f64)>> {
    let (covers, mut values) = (random.usize(1..4), vec![0.0; graph.arcs.len()]);
    for _ in 0..covers {
        let cover = (0..200).find_map(|_| {
            let mut heads: Vec<u16> = (0..graph.size() as u16).collect();
            random.shuffle(&mut heads);
            let arc = |(tail, head): (u16, u16)| {
                let ends = if graph.is_symmetric {
                    (tail.min(head), tail.max(head))
                } else {
                    (tail, head)
                };
                let between = (0..graph.arcs.len())
                    .filter(|&it| (graph.arcs[it].tail, graph.arcs[it].head) == ends);
                if random.u8(..5) == 0 { between.max() } else { between.min() }
            };
            (0..).zip(heads).map(arc).collect::<Option<Vec<usize>>>()
        })?;
        cover.into_iter().for_each(|arc| values[arc] += 1.0 / covers as f64);
    }
    Some(graph.arcs.iter().copied().zip(values).filter(|it| it.1 > 0.0).collect())
}

#[test]
fn every_cut_keeps_every_tour() {
    let (control, mut seen) = (Control::new(Limits::default()), HashSet::new());
    let meter = &mut Meter::new(&control);
    for seed in 0..400 {
        let (problem, options) = symmetric_problem(seed, 5 + seed as usize % 2);
        let (network, random) = (Network::new(&problem, options, meter), &mut Rng::with_seed(seed));
        let graph = &Graph::new(&network, meter).expect("no limit");
        let precedences = Precedences::new(&network, graph, meter);
        let tours =
            all_tours(&mut Planner::new(&network), &mut problem.customers.clone(), 0, meter);
        let tours: Vec<_> = tours.iter().map(|tour| (tour.cost, arcs_of(graph, tour))).collect();
        for (cost, arcs) in &tours {
            assert!(arcs.iter().map(|it| it.0.cost).sum::<f64>() <= cost + 1e-9, "seed {seed}");
        }
        for _ in 0..12 {
            let Some(arcs) = fractional_solution(graph, random) else { break };
            let (solution, mut rows) = Solution::new(graph, arcs, meter);
            rows.extend(solution.rule_cuts(graph, &precedences, meter));
            rows.extend(solution.comb_cuts(graph, &[], 4, random, meter));
            for row in rows.iter().filter(|_| !tours.is_empty()) {
                assert!(
                    tours.iter().all(|tour| row.violation(graph, &tour.1) < 1e-12),
                    "seed {seed}"
                );
                seen.insert((discriminant(&row.form), discriminant(&row.kind), row.bounds.0 > 0.0));
            }
        }
    }
    // Subtours, combs, slow paths, precedences, energy and time.
    assert_eq!(seen.len(), 6);
}

/// Branch and cut alone, from a tour that is `margin` above the optimum.
fn proves_the_optimum(
    problem: &Problem,
    options: crate::Options,
    margin: f64,
    threads: usize,
) -> Result<(), TestCaseError> {
    let optimum = unpruned_optimum(problem, options);
    let control = Control::new(Limits { threads, work: Some(20_000_000), ..Limits::default() });
    let meter = &mut Meter::new(&control);
    let network = Network::new(problem, options, meter);
    let incumbent = Incumbent::new(&network, &control, None);
    let margin = problem.grain.map_or(margin, |grain| (margin / grain).ceil() * grain);
    if let Some(cost) = optimum.map(|it| it + margin).filter(|cost| cost.is_finite()) {
        incumbent.offer(Tour::new(cost, Vec::new()));
    }
    let mut source = BranchAndCut::new(&network, meter).expect("no limit");
    let (mut steps, mut removals) = (1_000, Vec::new());
    while !meter.stopped() && !source.forecast().is_exhausted {
        let budget = Budget { steps, most_steps: u64::MAX, threads: &|_| threads };
        source.improve(&network, &incumbent, budget, meter);
        prop_assert!(incumbent.progress().bound <= optimum.unwrap_or(f64::INFINITY) + 1e-6);
        removals.push((incumbent.cutoff(), source.arcs().expect("a graph")));
        steps *= 3;
    }
    let standing = incumbent.into_standing();
    prop_assert!(standing.is_proven);
    prop_assert!(agree(standing.tour.as_ref().map(|tour| tour.cost), optimum));
    let Some(tour) = standing.tour else { return Ok(()) };
    let cities = [vec![problem.depot], tour.order(), vec![problem.end]].concat();
    for (_, arcs) in removals.iter().filter(|it| tour.cost <= it.0) {
        prop_assert!(cities.windows(2).all(|arc| arcs.contains(arc[0], arc[1])));
    }
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(1500))]

    #[test]
    fn proves_small_problems_in_every_model(seed: u64, customers in 3usize..7, margin in prop_oneof![Just(1.0), Just(f64::INFINITY)], threads in 1usize..3) {
        let (problem, options) = symmetric_problem(seed, customers);
        proves_the_optimum(&problem, options, margin, threads)?;
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(200))]

    /// Without a battery, since the tours that it forbids are ruled out almost one by one.
    #[test]
    fn proves_larger_problems(seed: u64, customers in 8usize..15, timed: bool, margin in prop_oneof![Just(1.0), Just(f64::INFINITY)]) {
        let (mut problem, mut options) = symmetric_problem(seed, customers);
        (problem.battery, problem.stations, options.objective) = (None, Vec::new(), Objective::Distance);
        if !timed {
            problem.late.fill(f64::INFINITY);
        }
        proves_the_optimum(&problem, options, margin, 1)?;
    }
}
