//! The answer that one search is working on: who delivers what, in which order and when.

mod account;
mod ledger;
mod penalties;
mod route;
mod solution;
mod timing;

pub use ledger::Ledger;
pub use route::{TimedRoute, TimedVisit};
pub use solution::Solution;
pub use timing::service_start;
