//! What the service stores, in a schema of its own: `proto/freshroute/stored`.

mod convert;
mod fleet;
mod format1;

pub use fleet::{decode_fleet, encode_fleet};
pub use format1::migrate_fleet;

#[allow(clippy::large_enum_variant, reason = "generated")]
mod schema {
    include!(concat!(env!("OUT_DIR"), "/freshroute.stored.v2.rs"));
}
