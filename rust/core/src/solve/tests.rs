use proptest::prelude::*;

use super::*;
use crate::testing::{agree, random_problem, unpruned_optimum};

fn run(problem: &Problem, options: Options, limits: Limits) -> Outcome {
    let request =
        Request { options, limits, order: problem.customers.clone(), ..Request::default() };
    solve(problem, &request, &mut |_| false).expect("a valid request")
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(400))]

    #[test]
    fn proves_what_the_unpruned_search_finds(seed: u64, customers in 0usize..22, threads in 1usize..3) {
        let (problem, options) = random_problem(seed, customers);
        let optimum = unpruned_optimum(&problem, options);
        let outcome = run(&problem, options, Limits { threads, ..Limits::default() });
        prop_assert!(agree(outcome.objective, optimum), "{:?} against {optimum:?}", outcome.objective);
        prop_assert_eq!(outcome.status, if optimum.is_some() { Status::Optimal } else { Status::Infeasible });
    }

    #[test]
    fn is_honest_wherever_it_is_stopped(seed: u64, work in 0u64..3_000, method in 0usize..4) {
        let (problem, options) = random_problem(seed, 14);
        let optimum = unpruned_optimum(&problem, options).unwrap_or(f64::INFINITY);
        let method = [Method::Auto, Method::Balas, Method::ThreePhase, Method::Annealing][method];
        let outcome = run(&problem, Options { method, ..options }, Limits { work: Some(work), ..Limits::default() });
        prop_assert!(outcome.lower_bound <= optimum + 1e-5);
        prop_assert!(outcome.objective.is_none_or(|objective| objective >= optimum - 1e-5));
    }
}

#[test]
fn refuses_an_order_that_skips_a_customer() {
    let (problem, options) = random_problem(0, 3);
    let request = Request { options, order: vec![1, 2, 2], ..Request::default() };
    assert_eq!(
        solve(&problem, &request, &mut |_| false).err(),
        Some(Error::NotAPermutation("the order"))
    );
}
