use proptest::prelude::*;

use super::*;
use crate::control::{Control, MILLISECOND};
use crate::engine::{Pass, engine};
use crate::incumbent::Incumbent;
use crate::schedule::Tour;
use crate::testing::{agree, exact_pass, random_problem, unpruned_optimum};
use crate::{Limits, Recharge};

/// Strengthens the relaxation round by round against a tour that is `margin` above the optimum.
/// No bound may pass the optimum, and no table or arc removal may hide it.
fn keeps_the_optimum(seed: u64, customers: usize, margin: f64) -> Result<(), TestCaseError> {
    let (problem, options) = random_problem(seed, customers);
    let optimum = unpruned_optimum(&problem, options);
    let (control, ignored) = (Control::new(Limits::default()), Control::new(Limits::default()));
    let meter = &mut Meter::new(&control);
    let network = Network::new(&problem, options, meter);
    if network.is_empty() {
        prop_assert_eq!(optimum, None);
        return Ok(());
    }
    let incumbent = Incumbent::new(&network, &ignored, None);
    optimum.map(|optimum| incumbent.offer(Tour { cost: optimum + margin, visits: Vec::new() }));
    let network = match options.objective {
        Objective::Makespan if optimum.is_some() => network.ending_by(incumbent.cutoff(), meter),
        _ => network.clone(),
    };
    let simple = Guide::cheapest_arcs(&network, meter);
    let mut relaxation =
        Relaxation::new(&network, &simple, incumbent.best(), meter).expect("no limit");
    let reach = network.reach(&problem.customers);
    for round in 0..6 {
        let guide = relaxation.improve(&network, &incumbent, 1_000 * MILLISECOND, meter);
        prop_assert!(incumbent.progress().bound <= optimum.unwrap_or(f64::INFINITY) + 1e-6);
        let guide = guide.as_ref().unwrap_or(&simple);
        let cutoff = incumbent.cutoff().min(guide.ceiling);
        let pass = Pass { cutoff, ..exact_pass(&network, &problem.customers, &reach, guide) };
        let optimum = optimum.filter(|&optimum| optimum <= cutoff);
        let found = engine(&problem, options).run(&pass, meter).tour.map(|tour| tour.cost);
        prop_assert!(agree(found, optimum), "round {round}: {found:?} against {optimum:?}");
    }
    Ok(())
}

fn margins() -> impl Strategy<Value = f64> {
    prop_oneof![Just(1.0), Just(10.0), Just(f64::INFINITY)]
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(1000))]

    #[test]
    fn relaxation_keeps_the_optimum_of_small_problems(seed: u64, customers in 2usize..9, margin in margins()) {
        keeps_the_optimum(seed, customers, margin)?;
    }

    #[test]
    fn lateness_keeps_the_optimum(seed: u64) {
        let (problem, mut options) = random_problem(seed, 6);
        (options.objective, options.recharge) = (Objective::Tardiness, Recharge::Full);
        let optimum = unpruned_optimum(&problem, options);
        let control = Control::new(Limits::default());
        let meter = &mut Meter::new(&control);
        let network = Network::new(&problem, options, meter);
        let (reach, guide) = (network.reach(&problem.customers), Guide::cheapest_arcs(&network, meter));
        let cutoff = optimum.map_or(f64::MAX, |optimum| optimum + 1e-6);
        let pass = Pass { cutoff, ..exact_pass(&network, &problem.customers, &reach, &guide) };
        prop_assert!(agree(engine(&problem, options).run(&pass, meter).tour.map(|tour| tour.cost), optimum));
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(120))]

    #[test]
    fn relaxation_keeps_the_optimum_of_larger_problems(seed: u64, customers in 11usize..26, margin in margins()) {
        keeps_the_optimum(seed, customers, margin)?;
    }
}
