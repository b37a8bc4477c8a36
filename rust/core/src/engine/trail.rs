//! Parent links: all that remains of earlier layers.

use crate::Node;
use crate::control::Meter;
use crate::rules::Kind;
use crate::schedule::Visit;

/// The parent of a first step.
pub const ROOT: u32 = u32::MAX;
const CHARGES: u32 = 1 << 31;
const STATION: u32 = 1 << 30;
const SMALLEST_COLLECTION: usize = 1 << 16;

#[derive(Clone, Copy)]
pub struct Link {
    pub parent: u32,
    visit: u32,
}

impl Link {
    #[inline(always)]
    pub fn new(parent: u32, node: Node, station: bool, charges: bool) -> Self {
        let flags = u32::from(station) * STATION + u32::from(charges) * CHARGES;
        Self { parent, visit: node as u32 | flags }
    }
}

/// A parent always comes before its children.
#[derive(Default)]
pub struct Trail {
    links: Vec<Link>,
    live: usize,
    moved: Vec<u32>,
}

impl Trail {
    pub const BYTES_PER_STEP: usize = size_of::<Link>() + size_of::<u32>();

    pub fn clear(&mut self) {
        self.links.clear();
        self.live = 0;
    }

    /// The size that the trail may reach before its next collection.
    pub fn bytes(&self) -> usize {
        2 * self.live * Self::BYTES_PER_STEP
    }

    #[inline(always)]
    pub fn push(&mut self, link: Link) -> u32 {
        self.links.push(link);
        (self.links.len() - 1) as u32
    }

    /// Appends the station visits that end at `last` in `chains`, the first as a child of `parent`.
    pub fn push_chain(&mut self, parent: u32, chains: &[Link], last: u32) -> u32 {
        let start = self.links.len();
        let mut index = last;
        while index != ROOT {
            self.links.push(chains[index as usize]);
            index = chains[index as usize].parent;
        }
        self.links[start..].reverse();
        let mut parent = parent;
        for (index, link) in self.links.iter_mut().enumerate().skip(start) {
            link.parent = std::mem::replace(&mut parent, index as u32);
        }
        parent
    }

    /// The visits of the finished tour that ends at `last`.
    pub fn visits(&self, last: u32) -> Vec<Visit> {
        let mut visits = Vec::new();
        let mut index = last;
        while index != ROOT {
            let Link { parent, visit } = self.links[index as usize];
            let kind = match visit & STATION {
                0 if index == last => Kind::End,
                0 => Kind::Customer,
                _ => Kind::Station,
            };
            let node = (visit & !(STATION | CHARGES)) as Node;
            visits.push(Visit { node, kind, charges: visit & CHARGES != 0 });
            index = parent;
        }
        visits.reverse();
        visits
    }

    /// Each time the trail has doubled, drops the links that no entry descends from.
    pub fn collect_garbage<E>(
        &mut self,
        entries: &mut [E],
        link: impl Fn(&mut E) -> &mut u32,
        meter: &mut Meter,
    ) {
        if self.links.len() < SMALLEST_COLLECTION.max(2 * self.live) {
            return;
        }
        const DEAD: u32 = u32::MAX;
        self.moved.clear();
        self.moved.resize(self.links.len(), DEAD);
        for entry in entries.iter_mut() {
            let mut index = *link(entry);
            while index != ROOT && self.moved[index as usize] == DEAD {
                self.moved[index as usize] = 0;
                index = self.links[index as usize].parent;
            }
            if meter.spend(10) {
                return;
            }
        }
        self.live = 0;
        for index in 0..self.links.len() {
            if self.moved[index] != DEAD {
                let link = self.links[index];
                let parent = self.moved.get(link.parent as usize).copied().unwrap_or(ROOT);
                self.links[self.live] = Link { parent, ..link };
                self.moved[index] = self.live as u32;
                self.live += 1;
            }
        }
        meter.spend(2 * self.links.len());
        self.links.truncate(self.live);
        entries.iter_mut().map(link).for_each(|link| *link = self.moved[*link as usize]);
    }
}
