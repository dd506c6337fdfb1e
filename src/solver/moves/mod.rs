//! The changes that the search makes to a solution, one to a file.

mod chain;
mod crossover;
mod exchange;
mod fit;
mod forced_insertion;
mod insertion;
mod overcommit;
mod paths;
mod places;
mod position;
mod rebalance;
mod rebuild;
mod revert;
mod ruin;
mod strings;
mod trips;

pub use crossover::{crossover, differing_groups};
pub use paths::keep_planned_paths;
pub use rebuild::Rebuild;
pub use ruin::ruin;
