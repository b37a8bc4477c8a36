use proptest::prelude::*;

use super::*;
use crate::testing::{random_problem, run, unpruned_optimum};
use crate::{Limits, Status};

/// The problem with distance, time and energy multiplied by `factors`, and the clock moved.
fn changed(problem: &Problem, [distance, time, energy]: [f64; 3], shift: f64) -> Problem {
    let arcs = |arcs: &PerArc, factor: f64| match arcs {
        PerArc::Matrix(matrix) => PerArc::Matrix(matrix.map(|amount| amount * factor)),
        PerArc::TimesDistance(rate) => PerArc::TimesDistance(rate * factor / distance),
    };
    let clock = |times: &[f64]| times.iter().map(|it| (it + shift) * time).collect();
    let battery = |battery: &Battery| Battery {
        capacity: battery.capacity * energy,
        limit: battery.limit * energy,
        ends_by_close: false,
        while_serving: false,
        initial: battery.initial * energy,
        reserve: battery.reserve * energy,
        stop_time: battery.stop_time * time,
        energy: arcs(&battery.energy, energy),
        load: battery.load.as_ref().map(|load| LoadEnergy {
            per_unit: load.per_unit.map(|amount| amount * energy),
            ..*load
        }),
        chargers: (battery.chargers.iter().map(Option::as_ref))
            .map(|it| {
                it.map(|it| it.converted(|level| level * energy, |rate| rate * time / energy))
            })
            .collect(),
    };
    let length = |from, to| problem.distance(from, to) * distance;
    Problem {
        distance: Distances::Matrix(Matrix::from_fn(problem.size(), length)),
        time: arcs(&problem.time, time),
        early: clock(&problem.early),
        late: clock(&problem.late),
        service: problem.service.iter().map(|it| it * time).collect(),
        battery: problem.battery.as_ref().map(battery),
        ..problem.clone()
    }
}

fn factors() -> impl Strategy<Value = f64> {
    prop_oneof![
        (-6i32..8).prop_map(|it| 10f64.powi(it)),
        (-6f64..8.0).prop_map(|it| 10f64.powf(it))
    ]
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(3000))]

    #[test]
    fn no_unit_and_no_clock_changes_the_optimum(
        seed: u64,
        customers in 0usize..8,
        factors in [factors(), factors(), factors()],
        shift in prop_oneof![Just(0.0), Just(1.7e9), Just(1e6 + 0.1)],
        tardy: bool,
    ) {
        let (problem, mut options) = random_problem(seed, customers);
        if tardy && options.recharge == crate::Recharge::Full {
            options.objective = Objective::Tardiness;
        }
        let shift = if shift * factors[1] < 1e15 { shift } else { 0.0 };
        let outcome = run(&changed(&problem, factors, shift), options, Limits::default());
        let found = outcome.objective.map(|value| match options.objective {
            Objective::Distance => value / factors[0],
            Objective::Makespan => value / factors[1] - shift,
            Objective::Tardiness | Objective::Duration => value / factors[1],
        });
        let optimum = unpruned_optimum(&problem, options);
        prop_assert_eq!(outcome.status, if optimum.is_some() { Status::Optimal } else { Status::Infeasible });
        prop_assert!(found.zip(optimum).is_none_or(|(a, b)| (a - b).abs() < 1e-4), "{found:?} against {optimum:?}");
    }
}

#[test]
fn the_tolerance_is_absolute_at_ordinary_scales_and_relative_beyond() {
    let near = |a: f64, b: f64| (a / b - 1.0).abs() < 1e-12;
    for (scale, expected) in [(1e-6, 1e-13), (10.0, 1e-6), (1e4, 1e-6), (1e9, 0.1), (1e15, 1e5)] {
        assert!(near(tolerance(scale, false), expected), "{scale}");
    }
    assert_eq!(tolerance(1e15, true), 0.5);
}

#[test]
fn a_late_window_does_not_blur_an_early_one() {
    let (mut problem, _) = random_problem(0, 2);
    let size = problem.size();
    let length = |from, to| if (from, to) == (0, 2) { 1e15 } else { 600.0 };
    (problem.distance, problem.time) =
        (Distances::Matrix(Matrix::from_fn(size, length)), PerArc::TimesDistance(1.0));
    (problem.early, problem.late, problem.battery) = (vec![0.0; size], vec![1e15; size], None);
    problem.stations.clear();
    for (deadline, status) in [(599.5, Status::Infeasible), (600.5, Status::Optimal)] {
        problem.late[1] = deadline;
        assert_eq!(run(&problem, Options::default(), Limits::default()).status, status);
    }
}
