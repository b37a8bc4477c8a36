//! The ways between two cities when there are too many stations to list their chains.
//!
//! Of all stations, only those count as the first of a chain that no other beats in both the energy
//! to get there and the least cost of the whole way. The same goes for the last. Each cost then gets
//! the best first and the best last station that it can pay for, which no real chain undercuts.

use super::chains::{Legs, Way};
use crate::Node;
use crate::network::Detours;

/// The most stations that are kept at each end. The last stands for all that are dearer.
const KEPT: usize = 3;

pub struct Town<'a> {
    legs: Legs<'a>,
    detours: Detours<'a>,
    /// The city that `detours` and `entries` are for.
    from: Option<Node>,
    /// By station: the way to it.
    entries: Vec<Way>,
}

impl<'a> Town<'a> {
    pub fn new(legs: Legs<'a>) -> Self {
        Self { detours: Detours::new(legs.network), legs, from: None, entries: Vec::new() }
    }

    /// Appends the ways through stations that take no more than `spare`.
    pub fn list(
        &mut self,
        from: Node,
        to: Node,
        may_charge: bool,
        spare: f64,
        ways: &mut Vec<Way>,
    ) {
        let (network, stations) = (self.legs.network, &self.legs.network.problem.stations);
        if self.from.replace(from) != Some(from) {
            self.detours.leave(from);
            self.entries = stations.iter().map(|&station| self.legs.drive(from, station)).collect();
        }
        let entry = |(index, way): (usize, &Way)| (way.cost + network.onward(index, to), way.first);
        let firsts = unbeaten(self.entries.iter().enumerate().map(entry).collect());
        let exit = |&station: &Node| {
            let way = self.legs.drive(station, to);
            (self.detours.least_cost(station) + way.cost, way.last)
        };
        let lasts = unbeaten(stations.iter().map(exit).collect());
        let time = network.least_time(from, to) + self.legs.battery.stop_time;
        let charges_last = may_charge && network.problem.charger(to).is_some();
        for &(cost, _) in firsts.iter().chain(&lasts).filter(|_| time <= spare) {
            // The two lists add up the same way in another order.
            let best = |list: &[(f64, f64)]| {
                list.iter().rfind(|it| it.0 <= cost * (1.0 + 1e-12)).map(|it| it.1)
            };
            if let Some((first, last)) = best(&firsts).zip(best(&lasts)) {
                let (unpaid, last) = (
                    first.max(0.0) + last.max(0.0),
                    if charges_last { last.min(0.0) } else { last },
                );
                ways.push(Way { cost, time, unpaid, first, last, slope: 0.0, recharges: true });
            }
        }
    }
}

/// The pairs of cost and energy that no other beats, by rising cost.
fn unbeaten(mut pairs: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    let mut kept: Vec<(f64, f64)> = Vec::new();
    pairs.retain(|pair| pair.0.is_finite());
    while let Some(&cheapest) = pairs.iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
        let is_last = kept.len() + 1 == KEPT;
        let energy = if is_last {
            pairs.iter().map(|it| it.1).fold(f64::INFINITY, f64::min)
        } else {
            cheapest.1
        };
        kept.push((cheapest.0, energy));
        pairs.retain(|pair| pair.1 < energy);
    }
    kept
}
