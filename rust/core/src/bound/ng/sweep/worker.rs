//! One thread's part of a sweep: the paths at its own cities.

use multiversion::multiversion;

use super::move_bounds::MoveBounds;
use super::queue::Queue;
use super::task::{Pruning, Task};
use super::threads::TooLarge;
use crate::bound::guide::{Blocks, COST_LIMIT, Path, Resources, Rivals, at_least};
use crate::bound::ng::graph::{Directed, FORBIDDEN, Move};
use crate::control::Meter;

/// The cache has 2 to this power entries for each vertex, until it is full.
const CACHE_BITS: u32 = 7;
const LARGEST_CACHE: usize = 1 << 17;
/// A path, with its share of the fronts and of the table made from it.
const BYTES_PER_PATH: usize = 100;
/// Its front and the bounds of its moves when they are few, and an arc's bound and least cost.
const BYTES_PER_VERTEX: usize = 400;
const BYTES_PER_ARC: usize = 12;
/// So that `Path::parent` can name each.
const MOST_PATHS: usize = 1 << 28;
/// A worker hands over its paths after this many steps, so that the others need not wait.
const STEPS_BETWEEN_SENDS: u64 = 5_000;

#[derive(Default)]
#[repr(align(128))]
pub struct Worker {
    /// The undominated paths, by rising time.
    pub paths: Vec<Path>,
    /// By path, in a pruned sweep: the cost of its cheapest completion, its own included.
    pub bounds: Vec<i32>,
    /// The paths that reach the sink.
    pub complete: Vec<Path>,
    pub through: Vec<i32>,
    pub loads: Vec<u64>,
    index: usize,
    queue: Queue,
    /// By worker: the paths made for it.
    outboxes: Vec<Vec<Path>>,
    /// By vertex: the paths that can still dominate a later one.
    fronts: Vec<Blocks>,
    /// By vertex and hash: a recent path. Most extensions lose to it and are never queued.
    cache: Vec<Path>,
    memories: Vec<u32>,
    /// By vertex.
    move_bounds: Vec<MoveBounds>,
    chosen: Vec<u32>,
}

impl Worker {
    pub fn run(&mut self, task: &Task, index: usize, meter: &mut Meter) {
        self.index = index;
        self.reset(task, meter);
        if dispatch(self, task, meter).is_err() {
            task.threads.abandon();
        }
    }

    /// What it takes on `directed` before it has any path.
    pub fn fixed_bytes(directed: &Directed) -> usize {
        let (vertices, buckets) =
            (directed.vertices.len(), directed.scales.bucket(directed.scales.total.time));
        size_of::<Path>() * (vertices << CACHE_BITS).min(LARGEST_CACHE)
            + size_of::<Vec<Path>>() * buckets
            + BYTES_PER_VERTEX * vertices
            + BYTES_PER_ARC * directed.arcs
    }

    /// About what it holds between sweeps.
    pub fn bytes(&self) -> usize {
        let paths = self.paths.capacity() + self.complete.capacity() + self.cache.len();
        size_of::<Path>() * paths
            + size_of::<Vec<Path>>() * self.queue.buckets()
            + BYTES_PER_VERTEX * self.fronts.len()
            + BYTES_PER_ARC * self.through.capacity()
    }

    fn reset(&mut self, task: &Task, meter: &mut Meter) {
        let (directed, vertices) = (task.directed, task.directed.vertices.len());
        self.paths.clear();
        self.bounds.clear();
        self.complete.clear();
        self.through.clear();
        self.through.resize(directed.arcs, i32::MAX);
        self.loads.clear();
        self.loads.resize(directed.windows.len(), 0);
        self.move_bounds.resize_with(vertices, MoveBounds::default);
        self.move_bounds.iter_mut().for_each(MoveBounds::expire);
        self.queue.prepare(directed.scales.bucket(directed.scales.total.time) + 1);
        self.outboxes.resize_with(task.threads.count(), Vec::new);
        self.fronts.resize_with(vertices, Blocks::default);
        self.fronts.iter_mut().for_each(Blocks::clear);
        self.cache.clear();
        self.cache.resize((vertices << CACHE_BITS).min(LARGEST_CACHE), Path::WORST);
        self.memories.resize(vertices, 0);
        meter.spend(self.cache.len() + self.queue.buckets());
        if task.threads.owner(directed.source) == self.index {
            let vertex = directed.source as u32;
            self.queue.push(
                directed.scales.bucket(directed.initial.time),
                Path { cost: 0, used: directed.initial, vertex, ..Path::WORST },
            );
        }
    }

    #[inline(always)]
    fn sweep<const BATTERY: bool, const SLOW: bool>(
        &mut self,
        task: &Task,
        meter: &mut Meter,
    ) -> Result<(), TooLarge> {
        let (mut open, mut arrivals, mut sent_at) = (0, Vec::new(), 0);
        let mut ranks = Vec::new();
        for bucket in 0..self.queue.buckets() {
            if bucket >= open || meter.steps() > sent_at + STEPS_BETWEEN_SENDS {
                task.threads.send(self.index, &mut self.outboxes, bucket);
                sent_at = meter.steps();
            }
            if bucket >= open {
                open = task.threads.receive(self.index, bucket, &mut arrivals, meter)?;
                for path in arrivals.drain(..) {
                    let own = task.directed.scales.bucket(path.used.time);
                    // A path that came too late would be lost, and the bound would be false.
                    assert!(own >= bucket);
                    self.queue.push(own, path);
                }
            }
            if let Some(paths) = self.queue.take(bucket) {
                for paths in paths.chunks(1 << u16::BITS) {
                    self.drain::<BATTERY, SLOW>(task, paths, &mut ranks, meter)?;
                }
                self.queue.recycle(paths);
            }
        }
        task.threads.send(self.index, &mut self.outboxes, usize::MAX);
        Ok(())
    }

    /// Extends the paths of one bucket. No move is so quick that it leads into the same one.
    #[inline(always)]
    fn drain<const BATTERY: bool, const SLOW: bool>(
        &mut self,
        task: &Task,
        paths: &[Path],
        ranks: &mut Vec<u64>,
        meter: &mut Meter,
    ) -> Result<(), TooLarge> {
        let most_paths = task.memory_bytes / BYTES_PER_PATH / task.threads.count();
        let until_step = if self.index == 0 { task.until_step } else { u64::MAX };
        let (mut vertex, mut unreachable) = (u32::MAX, 0);
        let bits = task.directed.scales.deficit_bits();
        ranks.resize(paths.len(), 0);
        for index in 0..paths.len() {
            ranks[index] = paths[index].rank(bits) << u16::BITS | index as u64;
        }
        ranks.sort_unstable();
        for &rank in ranks.iter() {
            let path = paths[usize::from(rank as u16)];
            if std::mem::replace(&mut vertex, path.vertex) != path.vertex {
                let until = &task.directed.vertices[vertex as usize].reachable_until;
                unreachable = !at_least(until, path.used.time) as i32;
            }
            let mut steps = 25;
            if let Some(rivals) = self.enter::<BATTERY, SLOW>(task, &path, unreachable, &mut steps)
            {
                self.extend::<BATTERY, SLOW>(task, &path, rivals, &mut steps);
                self.paths.push(path);
            }
            self.loads[task.directed.city(path.vertex)] += steps as u64;
            if meter.spend(steps)
                || meter.steps() > until_step
                || self.paths.len() + (self.queue.waiting + self.complete.len()) / 2
                    > most_paths.min(MOST_PATHS)
                || path.cost < -COST_LIMIT
            {
                return Err(TooLarge);
            }
        }
        Ok(())
    }

    /// Tests `path` against the earlier paths at its vertex, and enters it among them if it survives.
    #[inline(always)]
    fn enter<const BATTERY: bool, const SLOW: bool>(
        &mut self,
        task: &Task,
        path: &Path,
        unreachable: i32,
        steps: &mut usize,
    ) -> Option<Rivals> {
        let (directed, vertex) = (task.directed, path.vertex as usize);
        let front = &mut self.fronts[vertex];
        *steps += front.len() / 4;
        if front.dominates::<BATTERY, SLOW>(&path.blurred(directed.blur), unreachable) {
            return None;
        }
        if let Some(Pruning { limit, .. }) = task.pruning {
            let (completions, spare) =
                (task.completions[vertex], directed.scales.left_by(path.used));
            let so_far = path.cost - task.prizes[vertex];
            let rest = match vertex == directed.source {
                true => limit,
                false => completions.least(spare, path.memory, limit - so_far, steps),
            };
            if rest > limit - so_far {
                return None;
            }
            self.bounds.push(so_far + rest);
        }
        *steps += front.len() / 2;
        Some(front.replace_dominated::<BATTERY, SLOW>(path, unreachable, &directed.scales))
    }

    #[inline(always)]
    fn extend<const BATTERY: bool, const SLOW: bool>(
        &mut self,
        task: &Task,
        path: &Path,
        rivals: Rivals,
        steps: &mut usize,
    ) {
        let (directed, vertex) = (task.directed, &task.directed.vertices[path.vertex as usize]);
        let row = |row: usize| &vertex.translation[row * vertex.successors..][..vertex.successors];
        let memories = &mut self.memories[..vertex.successors];
        memories.copy_from_slice(row(0));
        let mut bits = path.memory;
        while bits != 0 {
            for (memory, bit) in memories.iter_mut().zip(row(bits.trailing_zeros() as usize + 1)) {
                *memory |= bit;
            }
            bits &= bits - 1;
        }

        let base = path.cost - task.prizes[path.vertex as usize];
        let parent = (self.paths.len() * task.threads.count() + self.index) as u32;
        let Some(pruning) = task.pruning else {
            for step in vertex.moves.iter().take_while(|step| path.used.time <= step.last_time) {
                if step.is_left_to::<BATTERY>(rivals) {
                    continue;
                }
                *steps += if BATTERY { 12 } else { 7 };
                if let Some(next) =
                    self.follow::<BATTERY, SLOW>(directed, path.used, base, parent, step)
                {
                    self.admit::<BATTERY, SLOW>(task, next);
                }
            }
            return;
        };
        let move_bounds = &mut self.move_bounds[path.vertex as usize];
        move_bounds.choose(task, path, pruning.limit - base, &mut self.chosen, steps);
        for turn in 0..self.chosen.len() {
            let step = &vertex.moves[self.chosen[turn] as usize];
            if step.is_left_to::<BATTERY>(rivals) {
                continue;
            }
            *steps += 20;
            if let Some(next) =
                self.follow::<BATTERY, SLOW>(directed, path.used, base, parent, step)
                && self.is_promising(task, &next, step, pruning, steps)
            {
                self.admit::<BATTERY, SLOW>(task, next);
            }
        }
    }

    #[inline(always)]
    fn follow<const BATTERY: bool, const SLOW: bool>(
        &self,
        directed: &Directed,
        used: Resources,
        base: i32,
        parent: u32,
        step: &Move,
    ) -> Option<Path> {
        let memory = self.memories[step.slot as usize];
        if memory & FORBIDDEN != 0 {
            return None;
        }
        let used = directed.extend::<BATTERY, SLOW>(used, step)?;
        let fits = step.to as usize != directed.sink
            || (used.deficit <= directed.last.deficit
                && used.refilled <= directed.last.refilled
                && used.slowly_refilled <= directed.last.slowly_refilled);
        fits.then_some(Path {
            cost: (base + step.cost).min(COST_LIMIT),
            used,
            memory,
            vertex: step.to,
            parent,
        })
    }

    #[inline(always)]
    fn admit<const BATTERY: bool, const SLOW: bool>(&mut self, task: &Task, next: Path) {
        let (directed, vertex) = (task.directed, next.vertex as usize);
        if vertex == directed.sink {
            return self.complete.push(next);
        }
        let coarse_deficit =
            if BATTERY { (next.used.deficit >> directed.scales.deficit_bits()) as u32 } else { 0 };
        let hash = (next.memory.rotate_left(4) ^ coarse_deficit).wrapping_mul(0x9E37_79B1)
            >> (32 - CACHE_BITS);
        let recent = &mut self.cache[(vertex << CACHE_BITS | hash as usize) % LARGEST_CACHE];
        if recent.dominates::<SLOW>(&next.blurred(directed.blur)) {
            return;
        }
        *recent = next;
        match task.threads.owner(vertex) {
            owner if owner == self.index => {
                self.queue.push(directed.scales.bucket(next.used.time), next)
            }
            owner => self.outboxes[owner].push(next),
        }
    }

    /// Whether `next` may have a completion within the limit. Every tour of interest has a path
    /// here that dominates its own and passes this test on the same arc, so an arc that never
    /// passes is on no such tour.
    #[inline(always)]
    fn is_promising(
        &mut self,
        task: &Task,
        next: &Path,
        step: &Move,
        Pruning { limit, ranks_arcs, .. }: Pruning,
        steps: &mut usize,
    ) -> bool {
        let (directed, vertex) = (task.directed, next.vertex as usize);
        let (completions, spare) = (task.completions[vertex], directed.scales.left_by(next.used));
        let (so_far, at_sink) = (next.cost - task.prizes[vertex], vertex == directed.sink);
        let quick = if at_sink { 0 } else { completions.quick_least(spare) };
        if quick > limit - so_far {
            return false;
        }
        let through = &mut self.through[step.arc as usize];
        if so_far + quick < *through && (ranks_arcs || *through == i32::MAX) {
            let allowance = limit.min(*through - 1) - so_far;
            let rest =
                if at_sink { 0 } else { completions.least(spare, next.memory, allowance, steps) };
            *through = if rest <= allowance { so_far + rest } else { *through };
        }
        *through != i32::MAX
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt+popcnt"))]
fn dispatch(worker: &mut Worker, task: &Task<'_>, meter: &mut Meter<'_>) -> Result<(), TooLarge> {
    match task.directed.has_battery {
        true if task.directed.has_slow_chargers() => worker.sweep::<true, true>(task, meter),
        true => worker.sweep::<true, false>(task, meter),
        false => worker.sweep::<false, false>(task, meter),
    }
}
