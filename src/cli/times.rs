//! Times of day for a reader: local ones on a terminal, and UTC in a pipe or a file.

use std::io::{self, IsTerminal};

use jiff::tz::TimeZone;
use prost_types::Timestamp;

pub struct Times {
    /// None: UTC.
    local: Option<TimeZone>,
}

impl Times {
    pub const UTC: Self = Self { local: None };

    pub fn for_output() -> Self {
        Self { local: io::stdout().is_terminal().then(TimeZone::try_system).and_then(Result::ok) }
    }

    pub fn is_local(&self) -> bool {
        self.local.is_some()
    }

    pub fn zone(&self) -> &str {
        self.local.as_ref().map_or("UTC", |zone| zone.iana_name().unwrap_or("this machine's zone"))
    }

    /// Empty for none.
    pub fn show(&self, time: Option<Timestamp>, format: &str) -> String {
        let time = time.and_then(|time| jiff::Timestamp::from_second(time.seconds).ok());
        let zone = self.local.clone().unwrap_or(TimeZone::UTC);
        time.map_or_else(String::new, |time| {
            time.to_zoned_datetime(zone).strftime(format).to_string()
        })
    }
}
