//! What GPS suggests: where each van is, what it is doing, and which stops it has made.
//!
//! It is given fixes, the ledger's view of a van, and the roads. It changes none of them, and
//! knows nothing of other vans.

mod area;
mod breaks;
mod context;
mod fix_filter;
mod motion;
mod progress;
mod state;
#[cfg(test)]
mod tests;
mod tracker;
mod visits;

pub use area::ServiceArea;
pub use breaks::{BreakUnderWay, Breaks};
pub use context::{Context, Roads};
pub use fix_filter::{Doubt, FixFilter, Sighting};
pub use motion::Motion;
pub use progress::{Goal, Progress, Start, Turn};
pub use state::{Dwell, Run, TrackerState, Visit};
pub use tracker::Tracker;
