//! The edge: messages as bytes, their validation, and conversion to and from the inner types.
//!
//! [`decode`] and [`encode`] go between bytes and [`proto`] messages. The `read_*` functions check
//! a message and resolve it; the `write_*` functions go the other way.

mod answer;
mod codec;
#[cfg(feature = "service")]
mod export;
mod faults;
#[cfg(feature = "service")]
pub mod feeds;
#[cfg(feature = "service")]
mod plans;
mod read;
#[cfg(feature = "service")]
pub mod recording;
#[cfg(feature = "service")]
pub mod report;
#[cfg(feature = "service")]
pub mod stored;
#[cfg(feature = "service")]
#[cfg(test)]
mod tests;
mod time;
#[cfg(feature = "service")]
mod trackers;
mod write;

pub use answer::judge_answer;
pub use codec::{Encoding, MAX_MESSAGE_BYTES, decode, decode_text, encode, encode_indented};
pub use read::{Stray, check_ways, read_plan, refuse_strays};
pub use time::{duration, seconds, timestamp, unix_time};
pub use write::{write_recovery, write_stop};

#[cfg(feature = "service")]
pub use self::{
    export::{check_positions, goods_in_words, write_csv, write_geojson},
    plans::{DecimalMark, PlanFormat, PlanSettings, Rounding, TimeUnit, import_plan},
    plans::{Morning, departure, read_size},
    read::{read_command, read_fix, read_incident, read_report, restore_plan},
    trackers::{Forwarded, read_owntracks, read_traccar},
    write::{write_alert, write_revision, write_route_update, write_status},
    write::{write_command_result, write_eta, write_preview, write_proposal, write_view},
};

/// The types generated from `proto/`.
#[allow(dead_code, clippy::large_enum_variant, reason = "generated from the whole contract")]
pub mod proto {
    include!(concat!(env!("OUT_DIR"), "/freshroute.v1.rs"));
}
