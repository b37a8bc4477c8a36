//! From a sequence of visits to times, battery levels and amounts charged.

use crate::rules::{Goal, Kind, Label, Makespan, Partial, Policy, Rules, Step, Tardiness};
use crate::{
    Battery, Node, Objective, Options, PRUNING_SLACK, Problem, Recharge, SLACK, TIE, TOLERANCE,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Visit {
    pub node: Node,
    pub kind: Kind,
    pub charges: bool,
}

/// A feasible tour: every visit after leaving the depot, the end included. The routes of a fleet
/// follow one another.
#[derive(Clone, Debug)]
pub struct Tour {
    pub cost: f64,
    pub visits: Vec<Visit>,
}

impl Tour {
    pub fn routes(&self) -> impl Iterator<Item = &[Visit]> {
        self.visits.split_inclusive(|visit| visit.kind == Kind::End)
    }

    pub fn order(&self) -> Vec<Node> {
        let customers = self.visits.iter().filter(|visit| visit.kind == Kind::Customer);
        customers.map(|visit| visit.node).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stop {
    pub node: Node,
    pub arrival: f64,
    pub start: f64,
    pub departure: f64,
    /// The level on arrival; NaN without a battery.
    pub battery: f64,
    pub charged: f64,
}

pub struct Schedule {
    pub cost: f64,
    pub stops: Vec<Stop>,
    /// Each visit, with the level that it charges up to.
    plan: Vec<(Visit, Option<f64>)>,
}

/// How a replay treats rounding errors.
#[derive(Clone, Copy)]
struct Leeway {
    /// By how much the reserve may be missed.
    energy: f64,
    /// The same for a deadline, which gets `clock` times its own reading on top.
    time: f64,
    clock: f64,
    /// A level this near to the reserve is reported as the reserve.
    tie: f64,
}

/// By how much partial charges may fall short of the reserve, and the slack of the replay. Each
/// attempt repairs more, and the last still leaves half of the tolerance to `voltour.check`.
const ATTEMPTS: [(f64, f64); 3] =
    [(0.0, PRUNING_SLACK), (SLACK, 3.0 * SLACK), (3.0 * SLACK, 5.0 * SLACK)];

/// The most visits that are replayed to remove needless charging stops from the final tour.
const TIDYING_VISITS: usize = 100_000;

impl Schedule {
    /// The schedule of `route`, without the charging stops that gain nothing.
    pub fn tidy(problem: &Problem, options: Options, route: &[Visit]) -> Option<Self> {
        let mut visits = route.to_vec();
        let mut best = Self::repaired(problem, options, &visits)?;
        let mut replayed = 0;
        for position in (0..visits.len()).rev() {
            let visit = visits[position];
            if (!visit.charges && visit.kind != Kind::Station) || replayed > TIDYING_VISITS {
                continue;
            }
            let mut fewer = visits.clone();
            if visit.kind == Kind::Station {
                fewer.remove(position);
            } else {
                fewer[position].charges = false;
            }
            replayed += fewer.len();
            if let Some(next) = Self::of(problem, options, &fewer)
                && next.cost <= best.cost + TIE
            {
                (visits, best) = (fewer, next);
            }
        }
        Some(best)
    }

    /// `None` if the visits break a rule.
    pub fn of(problem: &Problem, options: Options, visits: &[Visit]) -> Option<Self> {
        Self::within(problem, options, visits, ATTEMPTS[0])
    }

    /// The same visits and charges with the numbers of `problem`, whose times and energies are so
    /// many times those of this schedule. `None` if a limit is clearly missed there.
    pub fn on(
        &self,
        problem: &Problem,
        objective: Objective,
        (time, energy): (f64, f64),
    ) -> Option<Self> {
        let plan = self.plan.iter().map(|&(visit, target)| (visit, target.map(|it| it * energy)));
        let (clear, tie) = (16.0 * TOLERANCE, TIE * energy);
        let leeway = Leeway { energy: clear * energy, time: clear * time, clock: 1e-14, tie };
        replay(problem, objective, plan.collect(), leeway)
    }

    /// Like `of`, for visits that the search has accepted. It may have added in another order,
    /// or used its slack on the reserve, where charging the last bit would miss a deadline.
    fn repaired(problem: &Problem, options: Options, visits: &[Visit]) -> Option<Self> {
        ATTEMPTS.into_iter().find_map(|attempt| Self::within(problem, options, visits, attempt))
    }

    /// Plans partial charges for a reserve that is lower by `shortfall`.
    fn within(
        problem: &Problem,
        options: Options,
        visits: &[Visit],
        (shortfall, slack): (f64, f64),
    ) -> Option<Self> {
        let targets = match (&problem.battery, options.recharge) {
            (Some(battery), Recharge::Partial) => {
                let mut steps = steps(problem, options.objective, visits.iter().copied())?;
                steps.iter_mut().for_each(|step| step.due += (shortfall - SLACK).max(0.0));
                let lowered = (shortfall > 0.0)
                    .then(|| Battery { reserve: battery.reserve - shortfall, ..battery.clone() });
                let battery = lowered.as_ref().unwrap_or(battery);
                match options.objective {
                    Objective::Tardiness => {
                        least_levels::<Tardiness>(problem, battery, visits, &steps)?
                    }
                    _ => least_levels::<Makespan>(problem, battery, visits, &steps)?,
                }
            }
            _ => visits.iter().map(|visit| visit.charges.then_some(f64::INFINITY)).collect(),
        };
        let plan = visits.iter().copied().zip(targets).collect();
        replay(
            problem,
            options.objective,
            plan,
            Leeway { energy: slack, time: slack, clock: 0.0, tie: TIE },
        )
    }
}

fn steps(
    problem: &Problem,
    objective: Objective,
    visits: impl Iterator<Item = Visit> + Clone,
) -> Option<Vec<Step>> {
    let customers = visits.clone().filter(|visit| visit.kind == Kind::Customer);
    let (mut load, change) =
        (problem.initial_load(customers.map(|visit| visit.node)), problem.load_change());
    let mut from = problem.depot;
    let step = |Visit { node: to, kind, .. }| {
        let due = if objective == Objective::Tardiness { f64::INFINITY } else { problem.late[to] };
        let step = Step { from, to, kind, leg: problem.leg(from, to)?, load, due };
        from = to;
        load += if kind == Kind::Customer { change * problem.demand[to] } else { 0.0 };
        Some(step)
    };
    visits.map(step).collect()
}

/// The level to charge up to at each visit, so that the tour takes no more than it needs.
fn least_levels<G: Goal>(
    problem: &Problem,
    battery: &Battery,
    visits: &[Visit],
    steps: &[Step],
) -> Option<Vec<Option<f64>>> {
    struct Way<S> {
        label: Label<S>,
        parent: usize,
        charges_from: Option<f64>,
    }
    let rules = Rules::<_, G>::new(problem, Partial(battery));
    let mut ways = vec![Way { label: rules.start(), parent: 0, charges_from: None }];
    let mut layer = 0..1;
    let mut front: Vec<Way<_>> = Vec::new();
    for (visit, step) in visits.iter().zip(steps) {
        for parent in layer.clone() {
            rules.extend(&ways[parent].label, step, |label, charges_from| {
                if (visit.charges || charges_from.is_none())
                    && !front.iter().any(|way| rules.dominates(&way.label, &label))
                {
                    front.retain(|way| !rules.dominates(&label, &way.label));
                    front.push(Way { label, parent, charges_from });
                }
            });
        }
        layer = ways.len()..ways.len() + front.len();
        ways.append(&mut front);
    }
    let rank =
        |&index: &usize| (ways[index].label.cost, Partial::outlook(&ways[index].label.state).time);
    let mut index = layer.reduce(|a, b| if rank(&b) < rank(&a) { b } else { a })?;

    // Needing less never makes a stop later, so the least need keeps the chosen timing feasible.
    let mut targets = vec![None; steps.len()];
    let mut need = battery.reserve;
    for (position, step) in steps.iter().enumerate().rev() {
        if let Some(from) = ways[index].charges_from.filter(|&from| need > from + TIE) {
            targets[position] = Some(need);
            need = from;
        }
        need = need.max(battery.reserve)
            + battery.energy(step.from, step.to, step.leg.distance, step.load);
        index = ways[index].parent;
    }
    Some(targets)
}

fn replay(
    problem: &Problem,
    objective: Objective,
    mut plan: Vec<(Visit, Option<f64>)>,
    leeway: Leeway,
) -> Option<Schedule> {
    let steps = steps(problem, objective, plan.iter().map(|&(visit, _)| visit))?;
    let mut level = problem.battery.as_ref().map_or(f64::NAN, |battery| battery.initial);
    // Time runs from the last opening waited for, so that a large clock adds no errors up.
    let (mut since, mut elapsed) = (problem.early[problem.depot], 0.0);
    let mut stops = Vec::with_capacity(steps.len() + 1);
    stops.push(Stop {
        node: problem.depot,
        arrival: since,
        start: since,
        departure: since,
        battery: level,
        charged: 0.0,
    });
    let mut cost = 0.0;
    for (step, (_, target)) in steps.iter().zip(&mut plan) {
        let (node, at_station) = (step.to, step.kind == Kind::Station);
        elapsed += step.leg.time;
        let arrival = since + elapsed;
        let (mut charged, mut charging) = (0.0, 0.0);
        if let Some(battery) = &problem.battery {
            let used = battery.energy(step.from, node, step.leg.distance, step.load);
            level = (level - used).min(battery.capacity);
            if level < battery.reserve - leeway.energy {
                return None;
            }
            if (level - battery.reserve).abs() < leeway.tie {
                level = battery.reserve;
            }
            charged = target.map_or(0.0, |target| (target.min(battery.capacity) - level).max(0.0));
            if charged > 0.0 || at_station {
                charging =
                    battery.stop_time + problem.charger(node)?.duration(level, level + charged);
            } else {
                // In other units, a rounding error could cost the time of a stop.
                *target = None;
            }
        }
        let (before, after) = if at_station { (0.0, charging) } else { (charging, 0.0) };
        elapsed += before;
        if elapsed < problem.early[node] - since {
            (since, elapsed) = (problem.early[node], 0.0);
        }
        if elapsed > step.due - since + leeway.time + leeway.clock * (since + elapsed) {
            return None;
        }
        let (start, lateness) = (since + elapsed, elapsed - (problem.late[node] - since));
        elapsed += after + problem.service[node];
        let departure = since + elapsed;
        stops.push(Stop { node, arrival, start, departure, battery: level, charged });
        level += charged;
        cost = match objective {
            Objective::Distance => cost + step.leg.distance,
            Objective::Makespan => start,
            Objective::Tardiness => cost + lateness.max(0.0),
        };
    }
    Some(Schedule { cost, stops, plan })
}
