//! What the annealing charges for leaving a customer out.
//!
//! A tight fleet has few plans that serve everyone, and the way between two of them leads through plans
//! that do not. So the price of a required customer is low, and rises while it stays out.

use super::trip::Plan;
use crate::{Node, Problem};

/// The price of an optional customer with the mean prize, in mean arcs.
const MEAN_PRIZE: f64 = 10.0;
/// The least price of a required one.
const LEAST: f64 = 3.0;
/// Each adjustment multiplies the price of an absent customer by the one, and all others by the other.
const RISE: f64 = 1.05;
const FALL: f64 = 0.998;

pub struct Absence {
    /// By node.
    prices: Vec<f64>,
    /// No required customer costs less.
    pub least: f64,
    /// The required customers whose price is above that.
    raised: Vec<Node>,
}

impl Absence {
    /// `arc` is the mean value of one, and `vehicle` the most that using one costs.
    pub fn new(problem: &Problem, arc: f64, vehicle: f64) -> Self {
        let prizes = || problem.prizes.iter().copied().filter(|prize| prize.is_normal());
        let (mean, most) =
            (prizes().sum::<f64>() / prizes().count() as f64, prizes().fold(0.0, f64::max));
        let unit = if most > 0.0 { MEAN_PRIZE * arc / mean } else { 0.0 };
        let least = LEAST * arc + vehicle + 2.0 * unit * most;
        let price = |node| {
            Some(problem.prize(node)).filter(|it| it.is_finite()).map_or(least, |it| it * unit)
        };
        Self { prices: (0..problem.size()).map(price).collect(), least, raised: Vec::new() }
    }

    /// The value of the plan with the prices of its absent.
    pub fn value(&self, plan: &Plan) -> f64 {
        plan.value() + plan.absent.iter().map(|&node| self.prices[node]).sum::<f64>()
    }

    pub fn adjust(&mut self, plan: &Plan, problem: &Problem) {
        let Self { prices, least, raised } = self;
        raised.retain(|&node| {
            prices[node] = (prices[node] * FALL).max(*least);
            prices[node] > *least
        });
        for node in plan.missing(problem) {
            raised.extend((prices[node] == *least).then_some(node));
            prices[node] = (prices[node] * RISE).min(1e6 * *least);
        }
    }
}
