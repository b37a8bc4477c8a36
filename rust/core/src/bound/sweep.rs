//! Label setting on the relaxed graph, in order of time.

use multiversion::multiversion;

use super::columns::Columns;
use super::course::{Course, FORBIDDEN, Move};
use super::graph::Resources;
use super::table::Table;
use crate::control::Meter;

/// Costs stay within plus or minus this, so that two can be added.
pub const COST_LIMIT: i32 = 1 << 29;
const CACHE_BITS: u32 = 8;

/// A relaxed path. Its cost is net of the multipliers of all its vertices but the last.
#[derive(Clone, Copy)]
pub struct Path {
    pub cost: i32,
    pub used: Resources,
    pub memory: u16,
    pub vertex: u16,
    parent: u32,
}

impl Path {
    const WORST: Self = Self {
        cost: i32::MAX,
        used: Resources { time: 0, deficit: 0, refilled: 0 },
        memory: 0,
        vertex: 0,
        parent: 0,
    };

    #[inline(always)]
    fn dominates(&self, other: &Self) -> bool {
        (self.cost <= other.cost)
            & (self.used.time <= other.used.time)
            & (self.used.deficit <= other.used.deficit)
            & (self.used.refilled <= other.used.refilled)
            & (self.memory & !other.memory == 0)
    }
}

/// What a sweep may use to prune.
#[derive(Clone, Copy)]
pub struct Pruning<'a> {
    /// From a sweep in the other direction, under the same multipliers.
    pub opposite: &'a Table,
    /// Complete paths that cost more are of no interest.
    pub limit: i32,
}

/// The sweep would have taken too many steps or too much memory.
#[derive(Debug)]
pub struct TooLarge;

#[derive(Clone, Copy)]
pub struct Allowance {
    pub until_step: u64,
    pub memory_bytes: usize,
}

#[derive(Default)]
pub struct Sweeper {
    /// The undominated paths, by rising time.
    pub paths: Vec<Path>,
    /// The paths that reach the sink, by rising cost.
    pub complete: Vec<Path>,
    /// By arc, after a pruned sweep: whether a path of interest uses it.
    pub used: Vec<bool>,
    buckets: Vec<Vec<Path>>,
    spare_buckets: Vec<Vec<Path>>,
    waiting: usize,
    /// By vertex: the paths that can still dominate a later one.
    fronts: Vec<Columns>,
    /// By vertex and hash: a recent path. Most extensions lose to it and are never queued.
    cache: Vec<Path>,
    memories: Vec<u16>,
}

impl Sweeper {
    /// The customers of a complete path, in the sweep's reverse order.
    pub fn customers(&self, complete: &Path) -> Vec<u16> {
        let earlier = |path: &&Path| (path.parent > 0).then(|| &self.paths[path.parent as usize]);
        std::iter::successors(Some(complete), earlier).skip(1).map(|path| path.vertex).collect()
    }

    pub fn run(
        &mut self,
        course: &Course,
        multipliers: &[i32],
        pruning: Option<Pruning>,
        allowance: Allowance,
        meter: &mut Meter,
    ) -> Result<(), TooLarge> {
        self.reset(course, meter);
        let outcome = dispatch(self, course, multipliers, pruning, allowance, meter);
        if outcome.is_err() {
            *self = Self::default();
        }
        self.complete.sort_unstable_by_key(|path| path.cost);
        outcome
    }

    fn reset(&mut self, course: &Course, meter: &mut Meter) {
        let vertices = course.vertices.len();
        self.paths.clear();
        self.complete.clear();
        self.used.clear();
        self.used.resize(course.arcs, false);
        self.buckets.resize_with(
            (course.scales.total.time >> course.scales.bucket_bits) as usize + 1,
            Vec::new,
        );
        self.fronts.resize_with(vertices, Columns::default);
        self.fronts.iter_mut().for_each(Columns::clear);
        self.cache.clear();
        self.cache.resize(vertices << CACHE_BITS, Path::WORST);
        self.memories.resize(vertices, 0);
        meter.spend(self.cache.len() + self.buckets.len());
        let source =
            Path { cost: 0, used: course.initial, vertex: course.source as u16, ..Path::WORST };
        self.enqueue(course, source);
    }

    #[inline(always)]
    fn enqueue(&mut self, course: &Course, path: Path) {
        let bucket = &mut self.buckets[(path.used.time >> course.scales.bucket_bits) as usize];
        if bucket.capacity() == 0 {
            *bucket = self.spare_buckets.pop().unwrap_or_default();
        }
        bucket.push(path);
        self.waiting += 1;
    }

    #[inline(always)]
    fn sweep<const BATTERY: bool>(
        &mut self,
        course: &Course,
        multipliers: &[i32],
        pruning: Option<Pruning>,
        allowance: Allowance,
        meter: &mut Meter,
    ) -> Result<(), TooLarge> {
        for index in 0..self.buckets.len() {
            if self.buckets[index].is_empty() {
                continue;
            }
            let mut bucket = std::mem::take(&mut self.buckets[index]);
            self.waiting -= bucket.len();
            bucket.sort_unstable_by_key(|path| {
                (path.vertex, path.cost, path.used.deficit, path.memory)
            });
            for path in bucket.drain(..) {
                let mut steps = 25;
                if self.survives::<BATTERY>(course, &path, multipliers, pruning, &mut steps) {
                    self.paths.push(path);
                    self.extend::<BATTERY>(course, &path, multipliers, pruning, &mut steps);
                }
                // The table made from the paths takes as much again.
                let bytes = (2 * self.paths.len() + 2 * self.waiting) * size_of::<Path>();
                if meter.spend(steps)
                    || meter.steps() > allowance.until_step
                    || bytes > allowance.memory_bytes
                    || path.cost < -COST_LIMIT
                {
                    return Err(TooLarge);
                }
            }
            self.spare_buckets.push(bucket);
        }
        Ok(())
    }

    /// Tests `path` against the earlier paths at its vertex, and enters it among them.
    #[inline(always)]
    fn survives<const BATTERY: bool>(
        &mut self,
        course: &Course,
        path: &Path,
        multipliers: &[i32],
        pruning: Option<Pruning>,
        steps: &mut usize,
    ) -> bool {
        let vertex = path.vertex as usize;
        let moot_after = course.vertices[vertex].moot_after.iter().enumerate();
        let moot =
            moot_after.fold(0, |moot, (bit, &time)| moot | i32::from(path.used.time > time) << bit);
        let front = &mut self.fronts[vertex];
        *steps += front.len() / 4;
        if front.dominates::<BATTERY>(path, moot) {
            return false;
        }
        if let Some(Pruning { opposite, limit }) = pruning
            && vertex != course.source
        {
            let allowance = limit - path.cost + multipliers[vertex];
            let spare = course.scales.left_by(path.used);
            if opposite.least(vertex, spare, path.memory.into(), allowance, steps) > allowance {
                return false;
            }
        }
        *steps += front.len() / 2;
        front.replace_dominated::<BATTERY>(path, moot, course.scales.coupling);
        true
    }

    #[inline(always)]
    fn extend<const BATTERY: bool>(
        &mut self,
        course: &Course,
        path: &Path,
        multipliers: &[i32],
        pruning: Option<Pruning>,
        steps: &mut usize,
    ) {
        let vertex = &course.vertices[path.vertex as usize];
        let row = |row: usize| &vertex.translation[row * vertex.successors..][..vertex.successors];
        let memories = &mut self.memories[..vertex.successors];
        memories.copy_from_slice(row(0));
        let mut bits = path.memory;
        while bits != 0 {
            memories
                .iter_mut()
                .zip(row(bits.trailing_zeros() as usize + 1))
                .for_each(|(memory, bit)| *memory |= bit);
            bits &= bits - 1;
        }

        let (base, parent) =
            (path.cost - multipliers[path.vertex as usize], self.paths.len() as u32 - 1);
        for step in vertex.moves.iter().take_while(|step| path.used.time <= step.last_time) {
            *steps += if BATTERY { 6 } else { 4 };
            let memory = self.memories[step.slot as usize];
            if memory & FORBIDDEN != 0 {
                continue;
            }
            let Some(used) = course.extend::<BATTERY>(path.used, step) else { continue };
            let next = Path {
                cost: (base + step.cost).min(COST_LIMIT),
                used,
                memory,
                vertex: step.to,
                parent,
            };
            if step.to as usize == course.sink {
                let fits =
                    used.deficit <= course.last.deficit && used.refilled <= course.last.refilled;
                if fits && pruning.is_none_or(|pruning| next.cost <= pruning.limit) {
                    self.used[step.arc as usize] = true;
                    self.complete.push(next);
                }
            } else if pruning.is_none_or(|pruning| {
                self.is_promising(course, &next, step, multipliers, pruning, steps)
            }) {
                let coarse_deficit =
                    if BATTERY { (used.deficit >> course.scales.deficit_bits()) as u32 } else { 0 };
                let hash = (u32::from(memory) << 8 | coarse_deficit).wrapping_mul(0x9E37_79B1)
                    >> (32 - CACHE_BITS);
                let recent = &mut self.cache[(step.to as usize) << CACHE_BITS | hash as usize];
                if !recent.dominates(&next) {
                    *recent = next;
                    self.enqueue(course, next);
                }
            }
        }
    }

    /// Whether `next` has a completion within the limit, and if so marks its arc as used. Every
    /// tour of interest has a path here that dominates its own and passes this test on the same
    /// arc, so an unmarked arc is on no such tour.
    #[inline(always)]
    fn is_promising(
        &mut self,
        course: &Course,
        next: &Path,
        step: &Move,
        multipliers: &[i32],
        Pruning { opposite, limit }: Pruning,
        steps: &mut usize,
    ) -> bool {
        let vertex = next.vertex as usize;
        let (allowance, spare) =
            (limit - next.cost + multipliers[vertex], course.scales.left_by(next.used));
        if opposite.quick_least(vertex, spare) > allowance {
            return false;
        }
        let used = &mut self.used[step.arc as usize];
        *used = *used
            || opposite.least(vertex, spare, next.memory.into(), allowance, steps) <= allowance;
        *used
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn dispatch(
    sweeper: &mut Sweeper,
    course: &Course,
    multipliers: &[i32],
    pruning: Option<Pruning<'_>>,
    allowance: Allowance,
    meter: &mut Meter<'_>,
) -> Result<(), TooLarge> {
    match course.has_battery {
        true => sweeper.sweep::<true>(course, multipliers, pruning, allowance, meter),
        false => sweeper.sweep::<false>(course, multipliers, pruning, allowance, meter),
    }
}
