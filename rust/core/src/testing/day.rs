//! Random combinations of the rules of a working day.

use fastrand::Rng;

use super::random_problem;
use crate::*;

/// `random_problem`, with each rule about a third of the time. It has no prizes.
pub fn random_day(seed: u64, customers: usize) -> (Problem, Options) {
    let (mut problem, mut options) = random_problem(seed, customers);
    let random = &mut Rng::with_seed(!seed);
    let is_whole = problem.early.iter().all(|time| time.fract() == 0.0);
    let draw = |random: &mut Rng, high: f64| {
        if is_whole { (random.f64() * high).floor() } else { random.f64() * high }
    };
    let sometimes = |random: &mut Rng| random.u8(..3) == 0;
    let (length, size) = (16.0 * (customers + 2) as f64, problem.size());
    let morning =
        (problem.early.iter().copied().fold(0.0, f64::max) - 0.8 * length).max(0.0).floor();

    if sometimes(random) {
        problem.day.windows = vec![Vec::new(); size];
        for node in (1..size).filter(|&node| node != problem.end) {
            let first = problem.early[node].max(morning) + draw(random, 0.3 * length);
            let second = first + 1.0 + draw(random, 0.4 * length);
            if random.bool() && problem.late[node] > first {
                problem.late[node] = problem.late[node].max(second + draw(random, 30.0));
                problem.day.windows[node] =
                    vec![(problem.early[node], first), (second, problem.late[node])];
            }
        }
    }
    for index in 0..[0, 0, 0, 1, 1, 2][random.usize(..6)] {
        let early = morning + 5.0 + draw(random, 0.7 * length);
        let (late, duration) = (early + draw(random, 25.0), 1.0 + draw(random, 12.0));
        problem.day.breaks.push(Break { index, early, late, duration });
    }
    if random.u8(..5) == 0 {
        problem.day.max_duration = (0.5 * length + draw(random, 0.5 * length)).floor();
    }
    if random.u8(..4) == 0 {
        options.objective = Objective::Duration;
    }
    if customers > 1 && sometimes(random) {
        let order = problem.by_windows();
        let pair = |_| {
            let first = random.usize(..customers - 1);
            (order[first], order[random.usize(first + 1..customers)])
        };
        problem.precedences =
            Precedences::new(size, &(0..1 + customers / 2).map(pair).collect::<Vec<_>>());
    }
    if let Some(battery) = &mut problem.battery {
        battery.limit =
            if sometimes(random) { (0.8 * battery.capacity).floor() } else { battery.capacity };
        (battery.ends_by_close, battery.while_serving) = (sometimes(random), sometimes(random));
    }
    // Open amounts with an open departure are slow to plan for every order of many customers.
    if customers > 5 && problem.chooses_departure(options.objective) {
        options.recharge = Recharge::Full;
    }
    (problem, options)
}

/// `random_day` with the objective distance, and a prize for most customers.
pub fn random_choice(seed: u64, customers: usize) -> (Problem, Options) {
    let (mut problem, options) = random_day(seed, customers);
    let random = &mut Rng::with_seed(seed.rotate_left(17));
    let (is_whole, least) = (random.bool(), if random.u8(..4) == 0 { 0.0 } else { 1.0 });
    problem.prizes = vec![f64::INFINITY; problem.size()];
    for &node in &problem.customers {
        let prize = least + 4.0 * random.f64();
        if random.u8(..6) > 0 {
            problem.prizes[node] = if is_whole { prize.floor() } else { prize };
        }
    }
    // A shorter day leaves more out.
    let close = &mut problem.late[problem.end];
    *close = (*close - 8.0 * random.usize(..=customers) as f64).max(problem.early[problem.depot]);
    (problem, Options { objective: Objective::Distance, ..options })
}
