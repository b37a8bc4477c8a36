//! The label of the relaxation.

use super::scales::Resources;

/// Costs stay within plus or minus this, so that two can be added.
pub const COST_LIMIT: i32 = 1 << 29;

/// A relaxed path. Its cost is net of the multipliers of all its vertices but the last.
#[derive(Clone, Copy)]
pub struct Path {
    pub cost: i32,
    pub used: Resources,
    pub memory: u32,
    pub vertex: u32,
    /// The index of the path that it extends, times the number of workers, plus its worker.
    pub parent: u32,
}

impl Path {
    pub const NO_PARENT: u32 = u32::MAX;
    pub const WORST: Self = Self {
        cost: i32::MAX,
        used: Resources { time: 0, deficit: 0, refilled: 0 },
        memory: 0,
        vertex: 0,
        parent: Self::NO_PARENT,
    };

    #[inline(always)]
    pub fn blurred(mut self, (cost, blur): (i32, i32)) -> Self {
        self.cost += cost;
        self.used.deficit += blur;
        self.used.refilled += blur;
        self
    }

    /// Within a bucket, a path sorts before those that it dominates.
    #[inline(always)]
    pub fn rank(&self) -> u128 {
        let cost = self.cost.cast_unsigned() ^ 1 << 31;
        let parts = [self.vertex, cost, self.used.deficit.cast_unsigned(), self.memory];
        parts.into_iter().fold(0, |rank, part| rank << 32 | u128::from(part))
    }

    #[inline(always)]
    pub fn dominates(&self, other: &Self) -> bool {
        (self.vertex == other.vertex)
            & (self.cost <= other.cost)
            & (self.used.time <= other.used.time)
            & (self.used.deficit <= other.used.deficit)
            & (self.used.refilled <= other.used.refilled)
            & (self.memory & !other.memory == 0)
    }
}
