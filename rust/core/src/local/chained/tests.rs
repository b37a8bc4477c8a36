use proptest::prelude::*;

use super::*;
use crate::control::Control;
use crate::testing::random_problem;
use crate::{Limits, Matrix};

proptest! {
    #[test]
    fn kicks_moves_and_undoing_keep_a_tour_and_its_length(seed: u64, customers in 5usize..40, symmetric: bool) {
        let (mut problem, options) = random_problem(seed, customers);
        let distance = |a: usize, b: usize| problem.distance(a, b).min(if symmetric { problem.distance(b, a) } else { 99.0 });
        problem.distance = Distances::Matrix(Matrix::from_fn(problem.size(), distance));
        let (control, network) = (Control::new(Limits::default()), Network::untightened(&problem, options));
        let meter = &mut Meter::new(&control);
        let ChainedSearch { mut tour, mut random, likeliest, .. } = ChainedSearch::new(&network, &problem.customers, seed, meter);
        let incumbent = Incumbent::new(&network, &control, None);
        for turn in 0..30 {
            if turn % 10 == 9 {
                tour.restart(&network, &likeliest, &incumbent, &mut random);
                tour.cycle.forget();
            }
            let (order, before) = (tour.order(), tour.length);
            tour.kick(&mut random);
            let kicked = tour.length;
            prop_assert!(tour.descend(u64::MAX, meter) && tour.length <= kicked);
            let mut sorted = tour.order();
            let stops = [&[0], &sorted[..], &[0]].concat();
            let length: f64 = stops.windows(2).map(|it| tour.distance(it[0] as u32, it[1] as u32)).sum();
            prop_assert!((tour.length - length).abs() < 1e-6, "{} against {length}", tour.length);
            sorted.sort_unstable();
            prop_assert_eq!(&sorted, &problem.customers);
            if turn % 2 == 0 {
                tour.cycle.undo_to(0);
                tour.length = before;
                prop_assert_eq!(tour.order(), order);
            }
            tour.cycle.forget();
        }
    }
}
