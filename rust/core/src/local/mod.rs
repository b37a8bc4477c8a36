//! Local search on whole tours.
//!
//! Nothing here is trusted: every order that it finds goes through the exact `Planner` before
//! it becomes a tour.

mod annealing;
mod chained;
mod charging;
mod day;
mod descent;
mod exchange;
mod iterated;
mod neighbours;
mod pricing;
mod route;
mod segment;
mod three_phase;

pub use annealing::anneal;
pub use chained::ChainedSearch;
pub use iterated::IteratedSearch;
pub use neighbours::Neighbours;
pub use pricing::{Call, Pricing};
pub use segment::Segment;
pub use three_phase::three_phase;
