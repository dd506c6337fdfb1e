//! When to search, and which parts of the answers a good dispatcher would send.
//!
//! One price covers customers, drivers and the operator. Several searches lower it on fixed times,
//! and what they find is compared with carrying on over the same sampled futures. [`Replanner`] is
//! one state machine. It reads forecasts, and changes no route itself.

mod appraisal;
mod candidates;
mod choice;
mod machine;
mod neighbourhood;
mod proposal;
mod search;
mod state;
#[cfg(test)]
mod tests;
mod tuning;
mod ways;

pub use machine::{Decision, Replanner};
pub use proposal::{Approval, Offer, Review};
pub use search::{Answer, Search};
pub use state::{Disturbance, ReplanState, Statement};
