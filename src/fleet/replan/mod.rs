//! When to search, what to give the search, and which parts of its answer to take.
//!
//! [`Replanner`] is one state machine. It reads forecasts, and changes no route itself.

mod adoption;
mod history;
mod machine;
mod problem;
mod proposal;
mod state;
#[cfg(test)]
mod tests;
mod threshold;
mod trouble;

pub use history::{Handover, History, RouteChanged};
pub use machine::{Decision, Replanner, Search, Verification};
pub use proposal::{Approval, Offer, Review};
pub use state::ReplanState;
pub use trouble::Trouble;
