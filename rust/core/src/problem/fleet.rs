//! The vehicles, which are all alike.

use crate::{Problem, SLACK};

#[derive(Clone, Debug)]
pub struct Fleet {
    /// The most that may be used.
    pub vehicles: usize,
    pub capacity: f64,
    /// The greatest distance of one route.
    pub max_length: f64,
    /// Whether fewer vehicles are better, whatever their distance.
    pub fewest: bool,
    pub construction: Construction,
    /// By node, for the sweep.
    pub coordinates: Option<Vec<[f64; 2]>>,
}

/// The parameters of the savings and insertion methods.
#[derive(Clone, Copy, Debug)]
pub struct Construction {
    /// The weight of the arc that a saving adds or an insertion breaks.
    pub mu: f64,
    /// The weight of a customer's distance from the depot when choosing whom to insert.
    pub lambda: f64,
    /// The weight of added distance in an insertion; the rest goes to the delay it causes.
    pub alpha1: f64,
    /// Savings joins only customers within this share of the largest depot distance.
    pub neighbour_cutoff: f64,
    /// Savings joins two routes only if the vehicle waits no longer between them.
    pub max_wait: f64,
}

impl Default for Fleet {
    fn default() -> Self {
        let unlimited = f64::INFINITY;
        Self {
            vehicles: 1,
            capacity: unlimited,
            max_length: unlimited,
            fewest: false,
            construction: Construction {
                mu: 1.0,
                lambda: 1.0,
                alpha1: 1.0,
                neighbour_cutoff: unlimited,
                max_wait: unlimited,
            },
            coordinates: None,
        }
    }
}

impl Fleet {
    pub(crate) fn carries(&self, load: f64) -> bool {
        load <= self.capacity + SLACK
    }

    /// A lower bound on the vehicles needed, from the demand.
    pub(crate) fn least_vehicles(&self, problem: &Problem) -> usize {
        let demand = problem.demand_of(problem.required());
        let (room, rounding) = (self.capacity + SLACK, 1.0 - 1e-12);
        if demand <= room { 1 } else { (rounding * demand / room).ceil().max(2.0) as usize }
    }
}
