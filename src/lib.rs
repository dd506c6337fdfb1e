//! Re-plans perishable deliveries around traffic, from where the vans are and with what they carry.
//!
//! The `freshroute` command runs the service. This library offers its solver: give it a plan, and
//! it finds routes that share a delayed van's orders among the others.
//!
//! ```
//! use freshroute::{Options, Plan, StopKind};
//!
//! let plan = Plan::from_bytes(std::fs::read("examples/plan.json")?)?;
//! let recovery = plan.solve(&Options::iterations(2_000).with_seed(7))?;
//! assert!(recovery.score() <= recovery.carry_on_score());
//! for route in recovery.routes() {
//!     for stop in &route.stops {
//!         if let StopKind::Delivery { order, quantity, .. } = &stop.kind {
//!             println!("{} brings {quantity:?} to {order}", route.vehicle);
//!         }
//!     }
//! }
//! assert!(recovery.unserved().is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The default feature, `service`, adds the command and all that it runs. With
//! `default-features = false` the crate is the solver alone, with no async runtime and no network.

#![cfg_attr(
    not(feature = "service"),
    allow(
        dead_code,
        unused_imports,
        reason = "the service uses more of `model`, `solver` and `wire`; its build finds dead code"
    )
)]

mod api;
#[cfg(feature = "service")]
mod cli;
#[cfg(feature = "service")]
#[deny(clippy::disallowed_methods)]
mod fleet;
#[deny(clippy::disallowed_methods)]
mod model;
#[cfg(feature = "service")]
mod service;
#[cfg(feature = "service")]
#[deny(clippy::disallowed_methods)]
mod sim;
mod solver;
#[deny(clippy::disallowed_methods)]
mod wire;

pub use api::{Break, Error, Options, Plan, Recovery, Route, Score, Stop, StopKind, Unserved};
pub use solver::{Algorithm, Objective};

/// Runs the `freshroute` command with the process's arguments.
///
/// The code is 0 for success, 1 for a failure or a refused input, and 2 for wrong usage.
#[cfg(feature = "service")]
pub fn run_command_line() -> std::process::ExitCode {
    cli::run()
}
