//! Where a customer could be inserted, going by the sums of the trips.

use super::change::Change;
use super::trip::{Call, Trip};
use super::trips::Trips;
use crate::problem::{Distances, Matrix, PerArc};
use crate::{Node, Objective, Problem, SLACK};

/// One position in this many is overlooked.
const BLINK: u32 = 100;
/// Only so many of the least estimates are kept.
const MOST_ESTIMATES: usize = 12;

#[derive(Clone, Copy)]
pub struct Insertion {
    /// What it adds to the plan's value.
    pub added: f64,
    pub trip: usize,
    /// The kind that the trip needs for the load.
    pub kind: usize,
    pub after: usize,
    /// A station to add as well, and the position that it follows once the customer is in.
    pub station: Option<(Node, usize)>,
    /// The trip's own value, once it has been driven.
    pub own: Option<f64>,
}

pub struct Places {
    /// By falling value: the insertions that have yet to be driven.
    pub estimates: Vec<Insertion>,
    /// The distances by destination, or without a matrix those of one customer.
    transposed: Option<Matrix>,
    row: Vec<f64>,
}

impl Places {
    pub fn new(problem: &Problem) -> Self {
        let transposed = match &problem.distance {
            Distances::Matrix(matrix) if matrix.is_symmetric() => Some(matrix.clone()),
            Distances::Matrix(matrix) => {
                Some(Matrix::from_fn(problem.size(), |to, from| matrix[from][to]))
            }
            Distances::Points(_) => None,
        };
        Self { estimates: Vec::new(), transposed, row: Vec::new() }
    }

    /// Keeps `estimates` in order.
    #[inline(always)]
    pub fn add(estimates: &mut Vec<Insertion>, insertion: Insertion) {
        let place =
            estimates.iter().position(|it| it.added < insertion.added).unwrap_or(estimates.len());
        estimates.insert(place, insertion);
    }

    /// The best insertion that adds less than `most`, into a trip whose sums know all its rules. The
    /// other trips get `estimates`. `linked` is the only trip allowed, and its first position.
    #[inline(never)]
    pub fn find(
        &mut self,
        change: &mut Change,
        node: Node,
        linked: Option<(usize, usize)>,
        most: f64,
    ) -> Option<Insertion> {
        let Self { estimates, transposed, row } = self;
        let common = change.trips.problem();
        let (from_it, to_it) = match (&common.distance, &*transposed) {
            (Distances::Matrix(matrix), Some(transposed)) => (&matrix[node], &transposed[node]),
            _ => {
                row.clear();
                row.extend((0..common.size()).map(|other| common.distance(node, other)));
                change.trips.steps += 20 * common.size();
                (&row[..], &row[..])
            }
        };
        let (mut best, mut least, mut steps) = (None, most, 20);
        estimates.clear();
        for (index, trip) in change.plan.trips.iter().enumerate() {
            let (trips, load) = (&change.trips, trip.sums.load + common.demand[node]);
            steps += 2;
            let kind = match trips.vehicle(trip.kind).carries(load) {
                false if trips.fleet.kinds.len() == 1 => continue,
                _ if trip.is_empty() || linked.is_some_and(|it| it.0 != index) => continue,
                true => trip.kind,
                false => match change.cheapest_kind(trip, load) {
                    Some(kind) => kind,
                    None => continue,
                },
            };
            let (network, is_plain) = (trips.network(kind), trips.is_plain(kind));
            let (problem, spare) = (network.problem, trip.sums.spare + SLACK);
            let (early, late, service) =
                (problem.early[node], network.late[node] + SLACK, problem.service[node]);
            // It adds no less than `base`, and `rate` for each unit of detour.
            let (base, rate) = match (trips.objective, &problem.time) {
                (Objective::Distance, _) => (
                    trips.vehicle(kind).cost(trip.sums.own) - trip.sums.value,
                    trips.vehicle(kind).distance_cost,
                ),
                (Objective::Duration, &PerArc::TimesDistance(rate)) => {
                    (service - trip.waiting(), rate)
                }
                _ => (f64::NEG_INFINITY, 0.0),
            };
            if service > spare || base >= least {
                continue;
            }
            let first = linked.map_or(0, |it| it.1);
            let (calls, mut there) = (&trip.calls[first..], to_it[trip.calls[first].node()]);
            steps += 10;
            for (offset, pair) in calls.windows(2).enumerate() {
                let (before, behind) = (&pair[0], &pair[1]);
                let lengths =
                    (std::mem::replace(&mut there, to_it[behind.node()]), from_it[behind.node()]);
                let detour = lengths.0 + lengths.1 - before.gap;
                steps += 2;
                if before.ready > late {
                    break;
                } else if (base + rate * detour >= least) | (early + service > behind.due + SLACK) {
                    continue;
                }
                steps += 10;
                let times = (
                    problem.time.get(before.node(), node, lengths.0),
                    problem.time.get(node, behind.node(), lengths.1),
                );
                let start =
                    if before.ready + times.0 > early { before.ready + times.0 } else { early };
                let driving =
                    times.0 + times.1 - problem.time.get(before.node(), behind.node(), before.gap);
                let fits = (start <= late)
                    & (start + service + times.1 <= behind.due + SLACK)
                    & (detour + driving < f64::INFINITY)
                    & (driving + service <= spare)
                    & (trip.sums.length + detour <= trips.fleet.max_length + SLACK);
                if !fits || change.random.u32(..BLINK) == 0 {
                    continue;
                }
                let mut insertion = Insertion {
                    added: base + rate * detour,
                    trip: index,
                    kind,
                    after: first + offset,
                    station: None,
                    own: None,
                };
                if network.latest_departure > problem.early[problem.depot]
                    || trips.objective != Objective::Distance
                {
                    let lasts =
                        duration(trip, before, (times.0, start, late), (service, times.1), behind);
                    if lasts > problem.day.max_duration + SLACK {
                        continue;
                    } else if trips.objective != Objective::Distance {
                        insertion.added = estimate(trips, trip, (node, start), (driving, lasts));
                    }
                }
                if insertion.added >= least {
                    continue;
                } else if is_plain {
                    (least, best) = (insertion.added, Some(insertion));
                    continue;
                }
                steps += 20;
                Self::add(estimates, insertion);
                if estimates.len() > MOST_ESTIMATES {
                    least = least.min(estimates.remove(0).added);
                }
            }
        }
        change.trips.steps += steps;
        best
    }
}

/// The least duration without charging of a trip with one more customer, if that makes nothing earlier.
#[inline(always)]
fn duration(
    trip: &Trip,
    before: &Call,
    (there, start, late): (f64, f64, f64),
    (service, on): (f64, f64),
    behind: &Call,
) -> f64 {
    let (sums, reached) = (&trip.sums, before.left + there);
    let rest = sums.busy - behind.reached;
    let ends = (start + service + on + rest).max(trip.end());
    let leaves = sums.leaves.min(late - reached).min(behind.due - (reached + service + on));
    (reached + service + on + rest).max(ends - leaves)
}

/// Under an objective of time, about the least that a customer adds. It would start then, and the trip
/// would have so much more driving and last so long without charging.
#[inline(always)]
fn estimate(
    trips: &Trips,
    trip: &Trip,
    (node, start): (Node, f64),
    (driving, lasts): (f64, f64),
) -> f64 {
    let (problem, sums) = (trips.network(trip.kind).problem, &trip.sums);
    let own = match trips.objective {
        Objective::Tardiness => sums.own + (start - problem.late[node]).max(0.0),
        _ => sums.own + lasts - trip.duration(),
    };
    trips.value(trip.kind, own, sums.driving + driving) - sums.value
}
