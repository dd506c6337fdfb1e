//! Traffic feeds as incidents. docs/integrating.md gives the rules for users.
//!
//! Each format's reader turns one entry into a [`event::Reading`]. A [`Ledger`] compares a feed with what
//! was sent of it before.

mod event;
mod feed;
mod geojson;
mod geometry;
mod impact;
mod json;
mod ledger;
mod open511;
mod options;
mod page;
mod schedule;
#[cfg(test)]
mod tests;
mod times;
mod wzdx;

pub use event::{Event, fingerprint};
pub use feed::{Feed, FeedError};
pub use ledger::Ledger;
pub use options::{Format, Intervals, Options};
pub use page::read_page;

/// Whole seconds since 1970.
pub type UnixSecond = i64;

/// What is wrong, with the field, the value and the remedy.
type Fault = String;
