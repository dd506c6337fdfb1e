//! Reads what format 1 stored. Nothing else knows that format.

mod cbor;
mod fleet;

pub use fleet::migrate_fleet;
