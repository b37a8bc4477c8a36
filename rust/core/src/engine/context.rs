//! What the expansion of one layer works from.

use super::layer::Layer;
use super::pass::{Cities, Pass};
use crate::rules::Rules;
use crate::{Node, less};

pub struct Context<'a, R: Rules> {
    pub pass: &'a Pass<'a>,
    pub rules: &'a R,
    pub cities: &'a Cities,
    pub layer: &'a Layer<R::State>,
    /// The number of cities visited in `layer`.
    pub depth: usize,
    pub width: usize,
}

/// A city that may come next.
#[derive(Clone, Copy)]
pub struct Target {
    pub node: Node,
    pub position: usize,
    pub due: f64,
    /// A lower bound on the cost after it.
    pub completion: f64,
}

impl<R: Rules> Context<'_, R> {
    /// The least cost and the least time among the labels of a set.
    #[inline(always)]
    pub fn least_of(&self, set: usize) -> (f64, f64) {
        let labels = self.layer.entries_of(set).iter().map(|entry| &entry.label);
        labels.fold((f64::INFINITY, f64::INFINITY), |(cost, time), label| {
            (less(label.cost, cost), less(R::time(&label.state), time))
        })
    }
}
