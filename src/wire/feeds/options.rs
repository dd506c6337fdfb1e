//! How a feed is to be read.

use jiff::tz::TimeZone;

use super::UnixSecond;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Wzdx,
    Open511,
    Geojson,
}

/// The clock of Open511's intervals that have no offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Intervals {
    /// As the standard has it
    Local,
    /// As DriveBC writes them
    Utc,
}

#[derive(Clone)]
pub struct Options {
    /// None: it is told from the content.
    pub format: Option<Format>,
    pub now: UnixSecond,
    /// What begins later than this is left for a later poll.
    pub until: UnixSecond,
    /// For local times of events that name no zone.
    pub zone: Option<TimeZone>,
    /// None: it is told from the content.
    pub intervals: Option<Intervals>,
    /// Of the circle round a point.
    pub radius_m: f64,
    /// What each id begins with.
    pub id_prefix: String,
}
