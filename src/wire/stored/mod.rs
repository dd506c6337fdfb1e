//! What the service stores, in a schema of its own: `proto/freshroute/stored`.

mod convert;
mod encoder;
mod fleet;
mod format1;
mod patch;
mod record;

pub use convert::Damage;
pub use encoder::StateEncoder;
#[cfg(test)]
pub use fleet::{decode_fleet, encode_fleet};
pub use format1::{Migrated, migrate_record};
pub use patch::{apply_patch, make_patch};
pub use record::{Body, Copied, Output, Progress, decode_body, encode_body};
pub use record::{decode_state, state_after};

#[allow(clippy::large_enum_variant, reason = "generated")]
mod schema {
    include!(concat!(env!("OUT_DIR"), "/freshroute.stored.v2.rs"));
}
