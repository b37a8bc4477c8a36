//! A layer of the graph in flat arrays, with its labels grouped by visited set.

use super::pass::Cities;
use super::trail::ROOT;
use super::visited::Visited;
use crate::rules::{Label, Rules};

#[derive(Clone, Copy)]
pub struct Entry<S> {
    pub label: Label<S>,
    pub node: u32,
    pub trail: u32,
}

#[derive(Clone, Copy)]
pub struct Set {
    /// Its first unvisited city.
    pub first: u32,
    /// Its entries end here, and start where those of the previous set end.
    pub end: u32,
    /// The prizes of its unvisited cities.
    pub remaining: f64,
    pub load: f64,
}

pub struct Layer<S> {
    pub sets: Vec<Set>,
    pub entries: Vec<Entry<S>>,
    pub words: Vec<u64>,
    pub stride: usize,
}

impl<S> Default for Layer<S> {
    fn default() -> Self {
        Self { sets: Vec::new(), entries: Vec::new(), words: Vec::new(), stride: 1 }
    }
}

impl<S> Layer<S> {
    pub fn bytes_per_label(stride: usize) -> usize {
        size_of::<Entry<S>>() + size_of::<Set>() + 8 * stride
    }

    pub fn clear(&mut self, stride: usize) {
        self.sets.clear();
        self.entries.clear();
        self.words.clear();
        self.stride = stride;
    }

    /// Becomes the first layer: the vehicle at the depot.
    pub fn reset(&mut self, rules: &impl Rules<State = S>, cities: &Cities) {
        let problem = rules.problem();
        self.clear(cities.stride);
        let remaining = cities.list.iter().map(|city| city.prize).sum();
        let load = problem.initial_load(cities.list.iter().rev().skip(1).map(|city| city.node));
        rules.starts(|label| {
            self.entries.push(Entry { label, node: problem.depot as u32, trail: ROOT })
        });
        self.sets.push(Set { first: 0, end: self.entries.len() as u32, remaining, load });
        self.words.resize(cities.stride, 0);
    }

    #[inline(always)]
    pub fn visited(&self, set: usize) -> Visited<'_> {
        let words = &self.words[set * self.stride..][..self.stride];
        Visited { first: self.sets[set].first as usize, words }
    }

    #[inline(always)]
    pub fn entries_of(&self, set: usize) -> &[Entry<S>] {
        let start = set.checked_sub(1).map_or(0, |previous| self.sets[previous].end);
        &self.entries[start as usize..self.sets[set].end as usize]
    }
}
