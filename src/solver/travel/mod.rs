//! Travel times for the search: cheap lower bounds, and exact times from a cache of paths.
//!
//! The end of a route that has no end location is the place just past the network's last one. It
//! is no distance from anywhere.

mod bounds;
mod breaks;
mod journey;
mod paces;
mod roads;

pub use bounds::{Bounds, Reach};
pub use paces::Paces;
pub use roads::Roads;
