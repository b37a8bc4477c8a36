//! The best way to share a few customers among the vehicles, by dynamic programs over their sets.

use std::collections::HashMap;

use crate::Fleet;
use crate::control::Meter;

/// How the costs of two routes make that of both.
pub type Add = fn(f64, f64) -> f64;

/// The kind and the set of each route. `costs` are by kind and by set, and `prizes` by customer. `None`
/// if there is no way, or if the solve stops first.
pub fn partition(
    costs: &[Vec<f64>],
    prizes: &[f64],
    (fleet, add): (&Fleet, Add),
    meter: &mut Meter,
) -> Option<Vec<(usize, usize)>> {
    let everyone = (1usize << prizes.len()) - 1;
    let mut unserved = vec![0.0; everyone + 1];
    for set in 1..=everyone {
        unserved[set] = unserved[set & (set - 1)] + prizes[set.trailing_zeros() as usize];
    }
    // A plan that serves nobody still has a route.
    let idle = (0..costs.len()).min_by(|&a, &b| costs[a][0].total_cmp(&costs[b][0]))?;
    unserved[everyone] += costs[idle][0];
    let routes = match fleet.differs() {
        true => among_kinds(costs, unserved, (fleet, add), meter)?,
        false => among_alike(&costs[0], unserved, (fleet, add), meter)?,
    };
    Some(if routes.is_empty() { vec![(idle, 0)] } else { routes })
}

/// For vehicles that are all alike.
fn among_alike(
    lengths: &[f64],
    unserved: Vec<f64>,
    (fleet, add): (&Fleet, Add),
    meter: &mut Meter,
) -> Option<Vec<(usize, usize)>> {
    let everyone = lengths.len() - 1;
    let mut starting_at = vec![Vec::new(); everyone.count_ones() as usize];
    for set in (1..=everyone).filter(|&set| lengths[set].is_finite()) {
        starting_at[set.trailing_zeros() as usize].push(set);
    }
    // `layers[v][served]` is the least length with v vehicles, if that beats all with fewer.
    let mut layers = vec![unserved];
    let mut least = layers[0].clone();
    while layers.len() <= fleet.vehicles.min(starting_at.len())
        && !(fleet.fewest && least[everyone].is_finite())
    {
        let mut next = vec![f64::INFINITY; everyone + 1];
        for (served, &length) in
            layers[layers.len() - 1][..everyone].iter().enumerate().filter(|(_, l)| l.is_finite())
        {
            // Some route must serve the first customer left, and it may as well be the next.
            let (first, left) = (served.trailing_ones() as usize, everyone & !served);
            let mut serve = |set: usize| {
                let total = add(length, lengths[set]);
                if total < least[served | set] {
                    (least[served | set], next[served | set]) = (total, total);
                }
            };
            let (listed, others) = (&starting_at[first], left & (left - 1));
            if listed.len() < 1 << others.count_ones() {
                listed.iter().filter(|&&set| set & served == 0).for_each(|&set| serve(set));
            } else {
                subsets(others).for_each(|subset| serve(subset | 1 << first));
            }
            if meter.spend(10 + 2 * listed.len().min(1 << others.count_ones())) {
                return None;
            }
        }
        layers.push(next);
    }

    let used = layers.iter().rposition(|layer| layer[everyone].is_finite())?;
    let mut served = everyone;
    let last_route = |vehicles: usize| {
        let fits = |&&set: &&usize| {
            set & !served == 0
                && add(layers[vehicles - 1][served ^ set], lengths[set]) == layers[vehicles][served]
        };
        let set = *starting_at.iter().flatten().find(fits).expect("each entry came from a route");
        served ^= set;
        (0, set)
    };
    Some((1..=used).rev().map(last_route).collect())
}

/// Offers each vehicle in turn every set. The routes are counted only where their number matters.
fn among_kinds(
    costs: &[Vec<f64>],
    unserved: Vec<f64>,
    (fleet, add): (&Fleet, Add),
    meter: &mut Meter,
) -> Option<Vec<(usize, usize)>> {
    let (everyone, customers) = (unserved.len() - 1, unserved.len().ilog2() as usize);
    let vehicles: Vec<usize> = (0..costs.len())
        .flat_map(|kind| vec![kind; fleet.kinds[kind].count.min(customers)])
        .collect();
    let counts = fleet.fewest || fleet.vehicles < vehicles.len().min(customers);
    let mut least = vec![
        vec![f64::INFINITY; everyone + 1];
        if counts { 1 + fleet.vehicles.min(customers) } else { 1 }
    ];
    least[0] = unserved;
    // By vehicle: the count and the customers served that it has improved, and with which set.
    let mut taken = vec![HashMap::new(); vehicles.len()];
    for (&kind, taken) in vehicles.iter().zip(&mut taken) {
        let (before, step) = (least.clone(), usize::from(counts));
        let listed: Vec<usize> =
            (1..=everyone).filter(|&set| costs[kind][set].is_finite()).collect();
        for used in step..least.len() {
            for (served, &cost) in
                before[used - step].iter().enumerate().filter(|it| it.1.is_finite())
            {
                let left = everyone & !served;
                let mut serve = |set: usize| {
                    let total = add(cost, costs[kind][set]);
                    if total < least[used][served | set] {
                        least[used][served | set] = total;
                        taken.insert((used, served | set), set);
                    }
                };
                if listed.len() < 1 << left.count_ones() {
                    listed.iter().filter(|&&set| set & served == 0).for_each(|&set| serve(set));
                } else {
                    subsets(left).filter(|&set| set > 0).for_each(serve);
                }
                if meter.spend(10 + 3 * listed.len().min(1 << left.count_ones())) {
                    return None;
                }
            }
        }
    }
    let complete = (0..least.len()).filter(|&used| least[used][everyone].is_finite());
    let mut used = complete.reduce(|a, b| {
        if !fleet.fewest && least[b][everyone] < least[a][everyone] { b } else { a }
    })?;
    let (mut served, mut routes) = (everyone, Vec::new());
    for (&kind, taken) in vehicles.iter().zip(&taken).rev() {
        if let Some(&set) = taken.get(&(used, served)) {
            (used, served) = (used - usize::from(counts), served ^ set);
            routes.push((kind, set));
        }
    }
    Some(routes)
}

/// From the set itself down to the empty one.
fn subsets(set: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(set), move |&subset| (subset > 0).then(|| (subset - 1) & set))
}
