//! The answer that one search is working on: who loads and delivers what, in which order and when.

mod account;
mod claims;
mod hold;
mod ledger;
mod penalties;
mod priced;
mod route;
mod solution;
mod stowing;
mod timing;

pub use hold::Holds;
pub use ledger::Ledger;
pub use route::{TimedRoute, TimedVisit};
pub use solution::Solution;
pub use stowing::Loads;
pub use timing::service_start;
