//! The edge: messages as bytes, their validation, and conversion to and from the inner types.
//!
//! [`decode`] and [`encode`] go between bytes and [`proto`] messages. The `read_*` functions check
//! a message and resolve it; the `write_*` functions go the other way.

mod answer;
mod codec;
mod export;
mod faults;
pub mod feeds;
mod plans;
mod read;
pub mod recording;
pub mod stored;
#[cfg(test)]
mod tests;
mod time;
mod trackers;
mod write;

pub use answer::judge_answer;
pub use codec::{Encoding, MAX_MESSAGE_BYTES, decode, decode_text, encode, encode_indented};
pub use export::{check_positions, write_csv, write_geojson};
pub use plans::{DecimalMark, PlanFormat, PlanSettings, Rounding, TimeUnit, import_plan};
pub use read::{Stray, check_ways, refuse_strays};
pub use read::{read_command, read_fix, read_incident, read_plan, read_report};
pub use time::{duration, seconds, timestamp, unix_time};
pub use trackers::{Forwarded, read_owntracks, read_traccar};
pub use write::{write_alert, write_recovery, write_revision, write_route_update, write_status};
pub use write::{write_command_result, write_eta, write_proposal, write_view};

/// The types generated from `proto/`.
#[allow(dead_code, clippy::large_enum_variant, reason = "generated from the whole contract")]
pub mod proto {
    include!(concat!(env!("OUT_DIR"), "/freshroute.v1.rs"));
}
