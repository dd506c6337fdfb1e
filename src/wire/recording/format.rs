//! What frames a recording's messages: its header, its end mark and its limit of size.

use serde::{Deserialize, Serialize};

pub(super) const FORMAT: &str = "freshroute-recording";
pub(super) const VERSION: u64 = 1;

/// A replay holds the file in memory twice over. This is some five million fixes: 500 vans that
/// report every five seconds for twelve hours.
pub const MAX_BYTES: usize = 1 << 30;

/// The last line, without which a file that was cut between two lines would pass as whole.
pub const END_LINE: &str = "{\"end\":true}\n";

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Header {
    pub(super) format: String,
    pub(super) version: u64,
    pub(super) fleet: String,
    /// The release that wrote it.
    pub(super) freshroute: String,
}

pub fn header_line(fleet: &str) -> String {
    line(&Header {
        format: FORMAT.to_owned(),
        version: VERSION,
        fleet: fleet.to_owned(),
        freshroute: env!("CARGO_PKG_VERSION").to_owned(),
    })
}

pub(super) fn line(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("it has only text for keys") + "\n"
}
