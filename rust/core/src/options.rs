//! What to solve for, by which method, and within which limits.

/// A request that the solver refuses.
#[derive(Debug, thiserror::Error, PartialEq, Eq)]
pub enum Error {
    #[error("{0} must list every customer exactly once")]
    NotAPermutation(&'static str),
    #[error("k needs one value of at least 1 for each customer")]
    BadK,
    #[error("{0}")]
    Unsupported(&'static str),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Recharge {
    #[default]
    Full,
    Partial,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Objective {
    #[default]
    Distance,
    Makespan,
    Tardiness,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Auto,
    Balas,
    ThreePhase,
    Annealing,
    Savings,
    Insertion,
    Sweep,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub recharge: Recharge,
    pub objective: Objective,
    pub method: Method,
    pub seed: u64,
    pub max_stations_between: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub seconds: f64,
    /// Counted operations, in units of roughly a microsecond.
    pub work: Option<u64>,
    pub memory_bytes: usize,
    pub threads: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { seconds: f64::INFINITY, work: None, memory_bytes: 4 << 30, threads: 1 }
    }
}
