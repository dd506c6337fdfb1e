//! A fleet's day as a file: a header, a line of JSON for each message, and an end mark.
//! docs/operations.md describes it for users.

mod days;
mod entry;
mod format;
mod read;

pub use days::{Arrival, Succession, announced, is_closing, routes};
pub use entry::{Direction, Entry};
pub use format::{END_LINE, MAX_BYTES, header_line};
pub use read::read;

pub struct Recording {
    pub fleet: String,
    /// In the order in which the broker stored them.
    pub entries: Vec<Entry>,
    /// False: the file is cut off.
    pub is_whole: bool,
}
