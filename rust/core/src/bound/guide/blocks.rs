//! Relaxed paths stored in blocks of eight, field by field, so that the compiler tests eight at once.

use super::path::Path;
use super::rivals::Rivals;
use super::scales::{Resources, Scales};

const LANES: usize = 8;

/// Eight paths. A free lane has the greatest cost, and so passes no test.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Block {
    cost: [i32; LANES],
    memory: [i32; LANES],
    time: [i32; LANES],
    deficit: [i32; LANES],
    refilled: [i32; LANES],
    slowly_refilled: [i32; LANES],
}

impl Block {
    const FREE: Self = Self {
        cost: [i32::MAX; LANES],
        memory: [0; LANES],
        time: [i32::MAX; LANES],
        deficit: [0; LANES],
        refilled: [0; LANES],
        slowly_refilled: [0; LANES],
    };

    #[inline(always)]
    fn set(&mut self, lane: usize, path: &Path) {
        self.cost[lane] = path.cost;
        self.memory[lane] = path.memory as i32;
        self.time[lane] = path.used.time;
        self.deficit[lane] = path.used.deficit;
        self.refilled[lane] = path.used.refilled;
        self.slowly_refilled[lane] = path.used.slowly_refilled;
    }

    /// Whether the path in `lane` is no worse than the later `path`, but for its deficit and its
    /// memory.
    #[inline(always)]
    fn leads<const BATTERY: bool, const SLOW: bool>(&self, lane: usize, path: &Path) -> bool {
        (self.cost[lane] <= path.cost)
            & (!BATTERY | (self.refilled[lane] <= path.used.refilled))
            & (!SLOW | (self.slowly_refilled[lane] <= path.used.slowly_refilled))
    }
}

/// A bit for each lane that passes. The loops of this file are plain `for` loops because an
/// iterator's `fold` or `any` may be left out of line, where it is compiled without AVX2.
#[inline(always)]
fn passing(test: impl Fn(usize) -> bool) -> u32 {
    let mut lanes = 0;
    for lane in 0..LANES {
        lanes |= u32::from(test(lane)) << lane;
    }
    lanes
}

#[inline(always)]
fn any_lane(test: impl Fn(usize) -> bool) -> bool {
    let mut any = 0;
    for lane in 0..LANES {
        any |= ones_if(test(lane));
    }
    any != 0
}

#[inline(always)]
fn ones_if(condition: bool) -> i32 {
    -i32::from(condition)
}

/// A bit for each value that is at least `limit`.
#[inline(always)]
pub fn at_least(values: &[i32; 32], limit: i32) -> u32 {
    let mut mask = 0;
    for (bit, &value) in values.iter().enumerate() {
        mask |= u32::from(value >= limit) << bit;
    }
    mask
}

#[derive(Default)]
pub struct Blocks {
    blocks: Vec<Block>,
    /// Lanes in use, or freed again and listed in `holes`.
    len: usize,
    holes: Vec<u32>,
    /// The block that dominated last, and so may well do it again.
    winner: usize,
}

impl Blocks {
    pub fn with_capacity(paths: usize) -> Self {
        Self { blocks: Vec::with_capacity(paths.div_ceil(LANES)), ..Self::default() }
    }

    pub fn clear(&mut self) {
        self.blocks.clear();
        self.holes.clear();
        self.len = 0;
    }

    pub fn bytes(&self) -> usize {
        self.blocks.capacity() * size_of::<Block>()
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn push(&mut self, path: &Path) {
        let index = self.holes.pop().map_or(self.len, |hole| hole as usize);
        self.len = self.len.max(index + 1);
        if index / LANES == self.blocks.len() {
            self.blocks.push(Block::FREE);
        }
        self.blocks[index / LANES].set(index % LANES, path);
    }

    /// Whether some path dominates `path`. All are earlier, and `unreachable` bits do not count.
    #[inline(always)]
    pub fn dominates<const BATTERY: bool, const SLOW: bool>(
        &mut self,
        path: &Path,
        unreachable: i32,
    ) -> bool {
        let forgotten = !(path.memory as i32 | unreachable);
        let wins = |block: &Block, lane: usize| {
            block.leads::<BATTERY, SLOW>(lane, path)
                & (block.memory[lane] & forgotten == 0)
                & (!BATTERY | (block.deficit[lane] <= path.used.deficit))
        };
        if let Some(block) = self.blocks.get(self.winner)
            && any_lane(|lane| wins(block, lane))
        {
            return true;
        }
        for (index, block) in self.blocks.iter().enumerate() {
            if any_lane(|lane| wins(block, lane)) {
                self.winner = index;
                return true;
            }
        }
        false
    }

    /// Adds `path`, and drops the paths that can dominate no later one unless it does too.
    #[inline(always)]
    pub fn replace_dominated<const BATTERY: bool, const SLOW: bool>(
        &mut self,
        path: &Path,
        unreachable: i32,
        &Scales { coupling, slowness, .. }: &Scales,
    ) -> Rivals {
        let forgotten = !(path.memory as i32 | unreachable);
        let (mut least, mut least_of_all) = ([i32::MAX; LANES], [i32::MAX; LANES]);
        let (mut one_more, mut several_more) = ([0; LANES], [u32::MAX; LANES]);
        let (memory, used) = (path.memory as i32 & !unreachable, path.used);
        for (index, block) in self.blocks.iter_mut().enumerate() {
            for lane in 0..LANES {
                let lags = ones_if(!block.leads::<BATTERY, SLOW>(lane, path));
                let more = block.memory[lane] & forgotten;
                if BATTERY {
                    let deficit = block.deficit[lane] | (lags & i32::MAX);
                    least_of_all[lane] = least_of_all[lane].min(deficit);
                    least[lane] = least[lane].min(deficit | (ones_if(more != 0) & i32::MAX));
                }
                let more = more | lags | ones_if(BATTERY & (block.deficit[lane] > used.deficit));
                let is_one = ones_if(more & more.wrapping_sub(1) == 0);
                one_more[lane] |= (more & is_one) as u32;
                several_more[lane] = several_more[lane].min((more | is_one) as u32);
            }
            let loses = |block: &Block, lane: usize| {
                let refilled =
                    block.refilled[lane].max(used.time + (block.deficit[lane] & coupling));
                let battery = (used.deficit <= block.deficit[lane]) & (used.refilled <= refilled);
                let slowly = refilled.wrapping_add(slowness.delay(block.deficit[lane]));
                let battery = battery
                    & (!SLOW | (used.slowly_refilled <= block.slowly_refilled[lane].max(slowly)));
                let cost = block.cost[lane];
                (path.cost <= cost)
                    & (cost != i32::MAX)
                    & (memory & !block.memory[lane] == 0)
                    & (!BATTERY | battery)
            };
            if any_lane(|lane| loses(block, lane)) {
                let mut lanes = passing(|lane| loses(block, lane));
                while lanes != 0 {
                    let lane = lanes.trailing_zeros() as usize;
                    block.cost[lane] = i32::MAX;
                    self.holes.push((index * LANES + lane) as u32);
                    lanes &= lanes - 1;
                }
            }
        }
        self.push(path);
        let mut rivals = Rivals::NONE;
        for lane in 0..LANES {
            rivals.deficit = rivals.deficit.min(least[lane]);
            rivals.any_deficit = rivals.any_deficit.min(least_of_all[lane]);
            rivals.one_more |= one_more[lane];
            rivals.several_more = rivals.several_more.min(several_more[lane]);
        }
        rivals
    }

    /// For paths pushed by rising cost: the least cost, from index `start` on, of one that fits
    /// into `spare` and remembers nothing in `memory`. Gives up above `allowance`.
    #[inline(always)]
    pub fn cheapest(
        &self,
        start: usize,
        spare: Resources,
        memory: i32,
        allowance: i32,
        steps: &mut usize,
    ) -> i32 {
        for block in &self.blocks[start / LANES..] {
            *steps += 3;
            let ends = |block: &Block, lane: usize| {
                let fits = (block.time[lane] <= spare.time)
                    & (block.deficit[lane] <= spare.deficit)
                    & (block.refilled[lane] <= spare.refilled)
                    & (block.slowly_refilled[lane] <= spare.slowly_refilled)
                    & (block.memory[lane] & memory == 0);
                fits | (block.cost[lane] > allowance)
            };
            if any_lane(|lane| ends(block, lane)) {
                // Sharing work with the test above would keep the compiler from vectorising it.
                let block = std::hint::black_box(block);
                return block.cost[passing(|lane| ends(block, lane)).trailing_zeros() as usize];
            }
        }
        i32::MAX
    }
}
