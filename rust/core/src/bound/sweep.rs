//! Label setting on the relaxed graph, in order of time.

use multiversion::multiversion;

use super::columns::Columns;
use super::course::{Course, FORBIDDEN, Move};
use super::scales::Resources;
use super::table::Table;
use crate::control::Meter;

/// Costs stay within plus or minus this, so that two can be added.
pub const COST_LIMIT: i32 = 1 << 29;
const CACHE_BITS: u32 = 7;
const PROSPECTS_PER_WINDOW: i32 = 16;

/// A relaxed path. Its cost is net of the multipliers of all its vertices but the last.
#[derive(Clone, Copy)]
pub struct Path {
    pub cost: i32,
    pub used: Resources,
    pub memory: u32,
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
    fn blurred(mut self, (cost, blur): (i32, i32)) -> Self {
        self.cost += cost;
        self.used.deficit += blur;
        self.used.refilled += blur;
        self
    }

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
    /// By arc, after a pruned sweep: the cheapest complete path through it, or `i32::MAX` if
    /// none is within the limit.
    pub through: Vec<i32>,
    buckets: Vec<Vec<Path>>,
    spare_buckets: Vec<Vec<Path>>,
    waiting: usize,
    /// By vertex: the paths that can still dominate a later one.
    fronts: Vec<Columns>,
    /// By vertex and hash: a recent path. Most extensions lose to it and are never queued.
    cache: Vec<Path>,
    memories: Vec<u32>,
    /// By vertex.
    prospects: Vec<Prospects>,
    chosen: Vec<u32>,
}

/// For each move from a vertex, a lower bound on its cost and all that follows. It holds for
/// all later paths, and is renewed after `until` to keep it sharp.
#[derive(Default)]
struct Prospects {
    until: i32,
    costs: Vec<i32>,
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
        self.through.clear();
        self.through.resize(course.arcs, i32::MAX);
        self.prospects.resize_with(vertices, Prospects::default);
        self.prospects.iter_mut().for_each(|prospects| prospects.until = -1);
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
        if front.dominates::<BATTERY>(&path.blurred(course.blur), moot) {
            return false;
        }
        if let Some(Pruning { opposite, limit }) = pruning
            && vertex != course.source
        {
            let allowance = limit - path.cost + multipliers[vertex];
            let spare = course.scales.left_by(path.used);
            let rest = opposite.least(vertex, spare, path.memory as i32, allowance, steps);
            if rest > allowance {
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
        let Some(pruning) = pruning else {
            for step in vertex.moves.iter().take_while(|step| path.used.time <= step.last_time) {
                *steps += if BATTERY { 12 } else { 7 };
                if let Some(next) = self.follow::<BATTERY>(course, path.used, base, parent, step) {
                    self.admit::<BATTERY>(course, next);
                }
            }
            return;
        };
        self.choose_moves(course, path, multipliers, pruning.opposite, pruning.limit - base, steps);
        for turn in 0..self.chosen.len() {
            *steps += 20;
            let step = &vertex.moves[self.chosen[turn] as usize];
            if let Some(next) = self.follow::<BATTERY>(course, path.used, base, parent, step)
                && self.is_promising(course, &next, step, multipliers, pruning, steps)
            {
                self.admit::<BATTERY>(course, next);
            }
        }
    }

    /// Lists the moves from `path` whose prospects are within `allowance`.
    #[inline(always)]
    fn choose_moves(
        &mut self,
        course: &Course,
        path: &Path,
        multipliers: &[i32],
        opposite: &Table,
        allowance: i32,
        steps: &mut usize,
    ) {
        let (vertex, time) = (&course.vertices[path.vertex as usize], path.used.time);
        let prospects = &mut self.prospects[path.vertex as usize];
        if time > prospects.until {
            prospects.until = time + (vertex.window.1 - vertex.window.0) / PROSPECTS_PER_WINDOW;
            prospects.costs.clear();
            prospects.costs.extend(
                vertex.moves.iter().take_while(|step| time <= step.last_time).map(|step| {
                    let (to, spare) = (
                        step.to as usize,
                        course.scales.left_by(step.least_used(time, &course.scales)),
                    );
                    let rest = if to == course.sink { 0 } else { opposite.quick_least(to, spare) };
                    if rest == i32::MAX { rest } else { step.cost - multipliers[to] + rest }
                }),
            );
            *steps += 8 * prospects.costs.len();
        }
        *steps += prospects.costs.len() / 4;
        self.chosen.clear();
        for (block, costs) in prospects.costs.chunks(32).enumerate() {
            let mut within = costs
                .iter()
                .enumerate()
                .fold(0u32, |mask, (lane, &cost)| mask | u32::from(cost <= allowance) << lane);
            while within != 0 {
                let index = 32 * block as u32 + within.trailing_zeros();
                self.chosen
                    .extend((time <= vertex.moves[index as usize].last_time).then_some(index));
                within &= within - 1;
            }
        }
    }

    #[inline(always)]
    fn follow<const BATTERY: bool>(
        &self,
        course: &Course,
        used: Resources,
        base: i32,
        parent: u32,
        step: &Move,
    ) -> Option<Path> {
        let memory = self.memories[step.slot as usize];
        if memory & FORBIDDEN != 0 {
            return None;
        }
        let used = course.extend::<BATTERY>(used, step)?;
        let fits = step.to as usize != course.sink
            || (used.deficit <= course.last.deficit && used.refilled <= course.last.refilled);
        fits.then_some(Path {
            cost: (base + step.cost).min(COST_LIMIT),
            used,
            memory,
            vertex: step.to,
            parent,
        })
    }

    #[inline(always)]
    fn admit<const BATTERY: bool>(&mut self, course: &Course, next: Path) {
        if next.vertex as usize == course.sink {
            return self.complete.push(next);
        }
        let coarse_deficit =
            if BATTERY { (next.used.deficit >> course.scales.deficit_bits()) as u32 } else { 0 };
        let hash = (next.memory.rotate_left(4) ^ coarse_deficit).wrapping_mul(0x9E37_79B1)
            >> (32 - CACHE_BITS);
        let recent = &mut self.cache[(next.vertex as usize) << CACHE_BITS | hash as usize];
        if !recent.dominates(&next.blurred(course.blur)) {
            *recent = next;
            self.enqueue(course, next);
        }
    }

    /// Whether `next` may have a completion within the limit. Every tour of interest has a path
    /// here that dominates its own and passes this test on the same arc, so an arc that never
    /// passes is on no such tour.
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
        let (vertex, spare) = (next.vertex as usize, course.scales.left_by(next.used));
        let (so_far, at_sink) = (next.cost - multipliers[vertex], vertex == course.sink);
        let quick = if at_sink { 0 } else { opposite.quick_least(vertex, spare) };
        if quick > limit - so_far {
            return false;
        }
        let through = &mut self.through[step.arc as usize];
        if so_far + quick < *through {
            let allowance = limit.min(*through - 1) - so_far;
            let rest = if at_sink {
                0
            } else {
                opposite.least(vertex, spare, next.memory as i32, allowance, steps)
            };
            *through = if rest <= allowance { so_far + rest } else { *through };
        }
        *through != i32::MAX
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
