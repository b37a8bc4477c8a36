//! Turns the candidates that survived the cut into the next layer.

use super::context::Context;
use super::expand::Expander;
use super::layer::{Entry, Layer, Set};
use super::trail::{Link, ROOT, Trail};
use crate::control::Meter;
use crate::rules::Rules;

#[derive(Default)]
pub struct Grouper {
    /// An open-addressed table of indices into the new layer's sets.
    slots: Vec<u32>,
    /// The new set of each candidate.
    homes: Vec<u32>,
}

impl Grouper {
    pub const BYTES_PER_LABEL: usize = 20;
    const FREE: u32 = u32::MAX;

    pub fn group<R: Rules>(
        &mut self,
        context: &Context<R>,
        expander: &Expander<R::State>,
        trail: &mut Trail,
        next: &mut Layer<R::State>,
        meter: &mut Meter,
    ) {
        let Context { rules, cities, layer, .. } = context;
        let candidates = &expander.candidates;
        next.clear(cities.stride);
        let Some(filler) = candidates.first() else { return };
        self.slots.clear();
        self.slots.resize((2 * candidates.len()).next_power_of_two(), Self::FREE);
        self.homes.clear();
        let load_change = rules.problem().load_change();
        let (mut vertex, mut home) = ((u32::MAX, 0), 0);
        for candidate in candidates {
            if vertex != (candidate.set, candidate.position) {
                vertex = (candidate.set, candidate.position);
                let (set, position) = (candidate.set as usize, candidate.position as usize);
                let first = layer.visited(set).with(position, &mut next.words) as u32;
                home = self.find_or_add(next);
                if home == next.sets.len() {
                    let (Set { remaining, load, .. }, city) =
                        (layer.sets[set], cities.list[position]);
                    let load = load + load_change * rules.problem().demand[city.node];
                    next.sets.push(Set { first, end: 0, remaining: remaining - city.prize, load });
                }
                if meter.spend(25) {
                    return next.clear(cities.stride);
                }
            }
            next.sets[home].end += 1;
            self.homes.push(home as u32);
        }

        // A counting sort: `end` runs from the start of each set to its end.
        let mut total = 0;
        for set in &mut next.sets {
            total += std::mem::replace(&mut set.end, total);
        }
        next.entries.resize(candidates.len(), Entry { label: filler.label, node: 0, trail: ROOT });
        for (candidate, &home) in candidates.iter().zip(&self.homes) {
            let mut parent = candidate.parent;
            if R::CHARGES && candidate.chain != ROOT {
                parent = trail.push_chain(parent, &expander.chains, candidate.chain);
            }
            let node = cities.list[candidate.position as usize].node;
            let trail = trail.push(Link::new(parent, node, false, candidate.charges));
            let slot = &mut next.sets[home as usize].end;
            next.entries[*slot as usize] =
                Entry { label: candidate.label, node: node as u32, trail };
            *slot += 1;
            if meter.spend(10) {
                return next.clear(cities.stride);
            }
        }
    }

    /// Looks up the words just appended to `layer`, and takes them back if the set is known.
    /// Sets of one layer have equal size, so their words determine their `first`.
    #[inline(always)]
    fn find_or_add<S>(&mut self, layer: &mut Layer<S>) -> usize {
        let (known, words) = layer.words.split_at(layer.sets.len() * layer.stride);
        let mix = |hash: u64, &word: &u64| {
            (hash.rotate_left(29) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        let mut slot = (words.iter().fold(0, mix) >> (64 - self.slots.len().ilog2())) as usize;
        loop {
            if self.slots[slot] == Self::FREE {
                self.slots[slot] = layer.sets.len() as u32;
                return layer.sets.len();
            }
            let set = self.slots[slot] as usize;
            if known[set * layer.stride..].iter().zip(words).all(|(a, b)| a == b) {
                layer.words.truncate(known.len());
                return set;
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
    }
}
