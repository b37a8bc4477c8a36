//! Ruins a plan around one customer: by removing strings of near customers (Christiaens and Vanden
//! Berghe, 2020), by exchanging the tails of two trips, or by giving a trip another vehicle.

use super::change::Change;
use super::linked::remove_linked;
use super::trip::{Call, Plan, Trip};
use crate::control::Meter;
use crate::network::nearest;
use crate::problem::Distances;
use crate::rules::Kind;
use crate::{Node, Problem};

const MEAN_REMOVED: f64 = 10.0;
const LONGEST_STRING: f64 = 10.0;
const ADJACENT: usize = 64;
/// Tails are exchanged at one of this many nearest customers.
const NEAR: usize = 12;
/// One ruin in so many exchanges tails, changes a vehicle, and splits or empties a trip.
const TAIL_ODDS: u32 = 6;
const VEHICLE_ODDS: u32 = 12;
const TRIP_ODDS: u32 = 60;
/// A trip that is still broken after losing this many customers is given up.
const MOST_MENDED: usize = 8;
const ABSENT: u32 = u32::MAX;

pub struct Ruin {
    /// By node: itself and the nearest other customers.
    adjacent: Vec<Vec<u32>>,
    /// By node, in the plan before the change.
    trip_of: Vec<u32>,
    /// Whether no window depends on the direction of a trip.
    may_reverse: bool,
    spare: [Vec<Call>; 2],
}

impl Ruin {
    pub fn new(problem: &Problem, meter: &mut Meter) -> Self {
        let customers = &problem.customers;
        let index = match &problem.distance {
            Distances::Points(points) => Some(points.index(customers.iter().copied())),
            Distances::Matrix(_) => None,
        };
        let mut adjacent = vec![Vec::new(); problem.size()];
        for &node in
            customers.iter().take_while(|_| !meter.spend(2_000 + 8 * customers.len().min(2_000)))
        {
            let others = match &index {
                Some(index) => index.around(node).take(ADJACENT).map(|it| it as u32).collect(),
                None => nearest(customers, node, ADJACENT, |it| {
                    problem.distance(node, it).min(problem.distance(it, node))
                }),
            };
            adjacent[node] = [vec![node as u32], others].concat();
        }
        let is_open = |&it: &Node| {
            problem.early[it] <= problem.early[problem.depot]
                && problem.late[it] >= problem.late[problem.end]
        };
        let may_reverse =
            4 * customers.iter().filter(|it| is_open(it)).count() >= 3 * customers.len();
        Self {
            adjacent,
            trip_of: vec![ABSENT; problem.size()],
            may_reverse,
            spare: Default::default(),
        }
    }

    /// Takes note of where these trips have their customers, and of the absent.
    pub fn index(&mut self, plan: &Plan, trips: impl Iterator<Item = usize>) {
        plan.absent.iter().for_each(|&node| self.trip_of[node] = ABSENT);
        for index in trips {
            plan.trips[index]
                .calls
                .iter()
                .for_each(|call| self.trip_of[call.node()] = index as u32);
        }
    }

    /// Tells whether the trips that are left keep the rules. `arc` is the length of a typical one.
    pub fn ruin(&mut self, change: &mut Change, arc: f64, meter: &mut Meter) -> bool {
        let (problem, absent) = (change.trips.problem(), &change.plan.absent);
        let pool =
            if !absent.is_empty() && change.random.bool() { absent } else { &problem.customers };
        let seed = pool[change.random.usize(..pool.len())];
        change.touched.clear();
        if self.trip_of[seed] != ABSENT && problem.precedences.is_empty() {
            let (index, differs) =
                (self.trip_of[seed] as usize, change.trips.fleet.kinds.len() > 1);
            if change.random.u32(..TAIL_ODDS) == 0
                && let Some(other) = self.junction(change, seed, arc)
            {
                return self.exchange_tails(change, seed, other, meter);
            } else if change.random.u32(..TRIP_ODDS) == 0
                && change.plan.vehicles() < change.vehicles
            {
                if !split(change, index, seed, meter) {
                    return false;
                }
            } else if differs && change.random.u32(..VEHICLE_ODDS) == 0 {
                if !change_vehicle(change, index, seed, meter) {
                    return false;
                }
            } else if differs && change.random.u32(..TRIP_ODDS) == 0 {
                change.touch(index);
                change.plan.dissolve(index);
            }
        }
        self.remove_strings(change, seed);
        true
    }

    fn remove_strings(&mut self, change: &mut Change, seed: Node) {
        let (problem, plan) = (change.trips.problem(), &change.plan);
        let served = problem.customers.len() - plan.absent.len();
        let longest = LONGEST_STRING.min(served as f64 / plan.vehicles().max(1) as f64);
        let strings = change.touched.len()
            + 1
            + (change.random.f64() * (4.0 * MEAN_REMOVED / (1.0 + longest) - 1.0)) as usize;
        for &node in &self.adjacent[seed] {
            let index = self.trip_of[node as usize];
            if index != ABSENT && !change.touched.contains(&(index as usize)) {
                change.touched.push(index as usize);
                remove_string(change, index as usize, node as Node, longest);
                if change.touched.len() == strings {
                    break;
                }
            }
        }
        change.trips.steps += 100 + 3 * change.plan.trips.len();
    }

    /// A near customer to which `seed` could drive instead, and whether what lies between is reversed.
    fn junction(&self, change: &mut Change, seed: Node, arc: f64) -> Option<(Node, bool)> {
        let (near, problem) = (&self.adjacent[seed], change.trips.problem());
        let place = |plan: &Plan, node: Node| {
            let calls = &plan.trips.get(self.trip_of[node] as usize)?.calls;
            let position = calls.iter().position(|call| call.node() == node)?;
            Some([calls[position - 1], calls[position], calls[position + 1]])
        };
        let [_, own, next] = place(&change.plan, seed)?;
        (0..4).find_map(|_| {
            change.trips.steps += 40;
            let other = *near.get(1 + change.random.usize(..NEAR))? as Node;
            let (is_same, [before, there, after]) =
                (self.trip_of[other] == self.trip_of[seed], place(&change.plan, other)?);
            let reverses = self.may_reverse && (is_same || change.random.bool());
            let (cut, joined) =
                if reverses { (there.gap, (next, after)) } else { (before.gap, (before, next)) };
            let added = problem.distance(seed, other)
                + problem.distance(joined.0.node(), joined.1.node())
                - own.gap
                - cut;
            // The customers at the junction may have to go, which makes up for some lateness.
            let is_in_time = reverses
                || (own.ready <= after.due
                    && before.ready <= next.due + (after.due - there.due).min(f64::MAX));
            ((reverses || !is_same) && is_in_time && added < 4.0 * arc * change.random.f64())
                .then_some((other, reverses))
        })
    }

    fn exchange_tails(
        &mut self,
        change: &mut Change,
        seed: Node,
        (other, reverses): (Node, bool),
        meter: &mut Meter,
    ) -> bool {
        let [a, b] = [seed, other].map(|node| self.trip_of[node] as usize);
        let trips = &mut change.plan.trips;
        let position =
            |trip: &Trip, node| trip.calls.iter().position(|call| call.node() == node).unwrap_or(0);
        let (here, there) = (position(&trips[a], seed), position(&trips[b], other));
        if a == b {
            trips[a].calls[here.min(there) + 1..=here.max(there)].reverse();
            return mend(change, a, here, meter);
        }
        let (ours, theirs, [first, second]) = (&trips[a].calls, &trips[b].calls, &mut self.spare);
        let (our_end, their_end) = (ours.len() - 1, theirs.len() - 1);
        first.clear();
        second.clear();
        first.extend(&ours[..=here]);
        if reverses {
            first.extend(theirs[1..=there].iter().rev());
            second.extend(theirs[..1].iter().chain(ours[here + 1..our_end].iter().rev()));
        } else {
            first.extend(&theirs[there..their_end]);
            second.extend(&theirs[..there]);
        }
        let junction = second.len() - 1;
        second.extend(if reverses {
            &theirs[there + 1..their_end]
        } else {
            &ours[here + 1..our_end]
        });
        first.push(ours[our_end]);
        second.push(theirs[their_end]);
        std::mem::swap(&mut trips[a].calls, first);
        std::mem::swap(&mut trips[b].calls, second);
        change.touch(b);
        mend(change, a, here, meter) && mend(change, b, junction, meter)
    }
}

/// Gives the customers from `seed` on to a free vehicle.
fn split(change: &mut Change, index: usize, seed: Node, meter: &mut Meter) -> bool {
    change.count();
    let kind = change.random.usize(..change.trips.fleet.kinds.len());
    if !change.is_free(kind) {
        return true;
    }
    change.touch(index);
    let (problem, calls) =
        (change.trips.network(kind).problem, &mut change.plan.trips[index].calls);
    let position = calls.iter().position(|call| call.node() == seed).unwrap_or(1);
    let mut tail = Trip { kind, ..Trip::default() };
    let visits = calls.drain(position..calls.len() - 1).chain([Call::new(problem.end, Kind::End)]);
    tail.load(problem.depot, visits.map(|call| call.visit()));
    let opened = change.open(tail);
    mend(change, opened, 0, meter) && mend(change, index, position - 1, meter)
}

/// Gives a trip a free vehicle of another kind, or that of another trip.
fn change_vehicle(change: &mut Change, index: usize, seed: Node, meter: &mut Meter) -> bool {
    change.count();
    let (own, kind) =
        (change.plan.trips[index].kind, change.random.usize(..change.trips.fleet.kinds.len()));
    let others: Vec<usize> = (0..change.plan.trips.len())
        .filter(|&it| !change.plan.trips[it].is_empty() && change.plan.trips[it].kind == kind)
        .collect();
    let other = change.random.choice(others).filter(|_| !change.is_free(kind));
    if kind == own || (other.is_none() && !change.is_free(kind)) {
        return true;
    }
    [(index, kind)].into_iter().chain(other.map(|it| (it, own))).all(|(index, kind)| {
        let (trip, problem) = (&mut change.plan.trips[index], change.trips.network(kind).problem);
        let last = trip.calls.len() - 1;
        (trip.calls[0].node, trip.calls[last].node, trip.kind) =
            (problem.depot as u32, problem.end as u32, kind);
        let position = trip.calls.iter().position(|call| call.node() == seed);
        let position = position.unwrap_or_else(|| change.random.usize(..last));
        mend(change, index, position, meter)
    })
}

/// Removes customers around a position until the trip keeps its rules, with new charging if need be.
fn mend(change: &mut Change, index: usize, mut position: usize, meter: &mut Meter) -> bool {
    change.touch(index);
    let Change { trips, plan, random, .. } = change;
    let trip = &mut plan.trips[index];
    let (network, vehicle) = (trips.network(trip.kind), trips.vehicle(trip.kind));
    if network.problem.battery.is_none() {
        trip.calls.retain(|call| call.kind != Kind::Station);
        trip.calls.iter_mut().for_each(|call| call.charges = false);
    }
    let (mut load, mut has_planned) = (network.problem.demand_of(trip.customers()), false);
    let least = if trips.is_plain(trip.kind) { random.usize(..2) } else { random.usize(..3) };
    for removed in 0.. {
        if !trip.calls.iter().any(Call::is_customer) {
            plan.dissolve(index);
            break;
        }
        if removed >= least && vehicle.carries(load) {
            if trips.update(trip) {
                break;
            }
            if network.problem.battery.is_some() && !has_planned && trip.summarise(network) {
                has_planned = true;
                if let Some(planned) =
                    trips.plan_with(trip.kind, &trip.customers().collect::<Vec<_>>(), true, meter)
                {
                    *trip = planned;
                    break;
                }
            }
        }
        if removed >= MOST_MENDED + if trips.fleet.kinds.len() > 1 { MOST_MENDED } else { 0 } {
            return false;
        }
        position = position.min(trip.calls.len() - 1);
        let earlier = trip.calls[..=position].iter().rposition(Call::is_customer);
        let later = (position + 1..trip.calls.len()).find(|&it| trip.calls[it].is_customer());
        let Some(gone) = (if random.bool() { earlier.or(later) } else { later.or(earlier) }) else {
            return false;
        };
        let node = trip.calls.remove(gone).node();
        plan.absent.push(node);
        (load, position) =
            (load - network.problem.demand[node], position - usize::from(gone <= position));
    }
    true
}

/// Removes consecutive customers around `node`, half of the time sparing some in the middle.
fn remove_string(change: &mut Change, index: usize, node: Node, longest: f64) {
    let Change { trips, plan, random, .. } = change;
    let trip = &mut plan.trips[index];
    let count = trip.sums.customers;
    let removed = (1 + (random.f64() * longest.min(count as f64)) as usize).min(count);
    let spared = if removed > 1 && removed < count && random.bool() {
        random.usize(1..=count - removed)
    } else {
        0
    };
    let (rank, span) = (trip.customers().take_while(|&it| it != node).count(), removed + spared);
    let start = random.usize((rank + 1).saturating_sub(span)..=rank.min(count - span));
    let (gap, mut rank) = (start + random.usize(1..=removed), 0);
    trip.calls.retain(|call| {
        let goes = call.is_customer()
            && (start..start + span).contains(&rank)
            && !(gap..gap + spared).contains(&rank);
        rank += usize::from(call.is_customer());
        plan.absent.extend(goes.then_some(call.node()));
        !goes
    });
    remove_linked(trips.problem(), trip, &mut plan.absent, random);
    // Without the triangle inequality, a trip may depend on a customer that has gone.
    if !trips.update(trip) || trip.is_empty() {
        plan.dissolve(index);
    } else if trip.sums.charges > 0 && random.bool() {
        change.drop_needless_stations(index);
    }
}
