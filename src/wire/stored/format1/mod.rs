//! Reads what format 1 stored. Nothing else knows that format.

mod cbor;
mod fleet;
mod record;

pub use record::{Migrated, migrate_record};
