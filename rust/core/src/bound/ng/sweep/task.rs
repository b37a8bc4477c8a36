//! What the workers of one sweep share.

use super::threads::Threads;
use crate::bound::guide::{Completions, Table};
use crate::bound::ng::graph::Directed;

/// What a sweep may use to prune.
#[derive(Clone, Copy)]
pub struct Pruning<'a> {
    /// From a sweep in the other direction, under the same multipliers.
    pub opposite: &'a Table,
    /// Complete paths that cost more are of no interest.
    pub limit: i32,
    /// Whether `Sweeper::through` must be the least cost, rather than any within the limit.
    pub ranks_arcs: bool,
}

pub struct Task<'a> {
    pub directed: &'a Directed,
    /// By vertex: its multiplier, and its completions in the opposite table.
    pub prizes: Vec<i32>,
    pub completions: Vec<&'a Completions>,
    pub pruning: Option<Pruning<'a>>,
    pub threads: Threads,
    /// When the sweep is abandoned, on the meter of the calling thread.
    pub until_step: u64,
    /// For the paths of all workers.
    pub memory_bytes: usize,
}
