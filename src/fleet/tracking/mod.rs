//! What GPS suggests: where each van is, what it is doing, and which stops it has probably made.
//!
//! One estimator follows each van, in three steps:
//!
//! 1. `devices` picks the fixes that can be trusted.
//! 2. `stand` turns them into pauses: time that driving does not account for.
//! 3. `belief` weighs the ways to explain those pauses, as service at a door, waiting, or being
//!    held up. It keeps the rivals of the best explanation, so later evidence can overturn it.
//!
//! It is given fixes, the ledger's view of a van, and the roads. It changes none of them, and
//! knows nothing of other vans.

mod area;
mod belief;
mod breaks;
mod context;
mod devices;
mod distribution;
mod explanations;
mod findings;
mod progress;
mod renumbering;
mod stand;
#[cfg(test)]
mod tests;
mod tracker;
mod tuning;

pub use area::ServiceArea;
pub use breaks::{BreakUnderWay, Breaks};
pub use context::{Context, Roads};
pub use devices::{Device, Devices, Doubt, Lag, Sender, Sighting};
pub use explanations::{Hypothesis, Visit};
pub use findings::{Finding, Run, Stretch};
pub use progress::{Goal, Progress, Start, Turn};
pub use stand::Stand;
pub use tracker::{Departed, Tracker, TrackerState, Wait};
