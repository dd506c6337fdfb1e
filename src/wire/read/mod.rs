//! Checks messages, and turns them into the inner types.
//!
//! A reader notes each fault and goes on with a stand-in value, so that one refusal lists them all.
//! Nothing built from a stand-in leaves this module.

mod breaks;
mod command;
mod events;
mod ids;
mod incident;
pub(super) mod limits;
mod locations;
mod locks;
mod map;
mod network;
mod orders;
mod plan;
mod timeline;
mod values;
mod vehicles;
mod weekly;

pub use command::read_command;
pub use events::{read_fix, read_report};
pub use incident::read_incident;
pub use map::{Stray, check_ways, refuse_strays};
pub use plan::read_plan;
