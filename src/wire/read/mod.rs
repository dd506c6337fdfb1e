//! Checks messages, and turns them into the inner types.
//!
//! A reader notes each fault and goes on with a stand-in value, so that one refusal lists them all.
//! Nothing built from a stand-in leaves this module.
//!
//! A stored plan is read by the same code, with no rule applied: see `Faults::add`. So a check that
//! skips or replaces a value does so only if its fault was noted.

mod breaks;
#[cfg(feature = "service")]
mod command;
#[cfg(feature = "service")]
mod events;
mod goods;
pub(super) mod ids;
#[cfg(feature = "service")]
mod incident;
pub(super) mod limits;
mod locations;
mod locks;
mod map;
mod network;
mod orders;
mod plan;
pub(super) mod routes;
mod sources;
mod timeline;
mod values;
mod vehicles;
mod weekly;

pub use map::{Stray, check_ways, refuse_strays};
pub use plan::read_plan;

#[cfg(feature = "service")]
pub use self::{
    command::read_command,
    events::{read_fix, read_report},
    incident::read_incident,
    plan::restore_plan,
};
