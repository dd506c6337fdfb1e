//! How what a fleet decides is made to last: stored in a record first, and published after.
//!
//! The record is also the fence between owners. All but the roster reaches the broker and the clock through
//! [`Log`] alone, so the same code runs under the seeded simulation in `ownership`.

mod journal;
mod log;
mod outbox;
mod progress;
mod record;
mod roster;

pub use journal::Journal;
#[cfg(test)]
pub use log::FENCE_HEADER;
pub use log::{Append, Log};
pub use outbox::{OutboxMessage, REVISION_HEADER};
#[cfg(test)]
pub use record::{BODY_HEADER, PATCH_HEADER, PLAN_HEADER, SNAPSHOT_HEADER};
pub use record::{LastRecord, OBJECT_HEADERS, Record};
pub use roster::{Listing, Roster, Standing};
