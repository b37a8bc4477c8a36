//! What the expansion of one layer works from.

use super::layer::Layer;
use super::pass::{Cities, Pass};
use crate::Node;
use crate::rules::Rules;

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
