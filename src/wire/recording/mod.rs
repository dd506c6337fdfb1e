//! A fleet's day as a file: a header, a line of JSON for each message, and an end mark.
//! docs/operations.md describes it for users.

mod entry;
mod read;

use serde::{Deserialize, Serialize};

pub use entry::{Direction, Entry};
pub use read::read;

const FORMAT: &str = "freshroute-recording";
const VERSION: u64 = 1;

/// A replay holds the file in memory twice over. This is some five million fixes: 500 vans that
/// report every five seconds for twelve hours.
pub const MAX_BYTES: usize = 1 << 30;

/// The last line, without which a file that was cut between two lines would pass as whole.
pub const END_LINE: &str = "{\"end\":true}\n";

pub struct Recording {
    pub fleet: String,
    /// In the order in which the broker stored them.
    pub entries: Vec<Entry>,
    /// False: the file is cut off.
    pub is_whole: bool,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Header {
    format: String,
    version: u64,
    fleet: String,
    /// The release that wrote it.
    freshroute: String,
}

pub fn header_line(fleet: &str) -> String {
    line(&Header {
        format: FORMAT.to_owned(),
        version: VERSION,
        fleet: fleet.to_owned(),
        freshroute: env!("CARGO_PKG_VERSION").to_owned(),
    })
}

fn line(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("it has only text for keys") + "\n"
}
