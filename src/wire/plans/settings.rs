//! What a file does not say about itself.

use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::report::Report;
use crate::model::{LatLng, UnixTime};

#[derive(Clone, Debug)]
pub struct PlanSettings {
    /// None: the text shows it.
    pub format: Option<PlanFormat>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub date: Option<Date>,
    pub time_zone: Option<TimeZone>,
    /// Stands in for a date or a time zone that is not given.
    pub now: jiff::ZonedDateTime,
    pub depot: Option<LatLng>,
    /// The time of day at which vans leave, as a cell would give it.
    pub start: Option<String>,
    /// Headers of columns that hold a product's units.
    pub products: Vec<String>,
    pub decimal_mark: Option<DecimalMark>,
    pub unit: Option<TimeUnit>,
    pub rounding: Option<Rounding>,
    pub full_loads: bool,
    pub strict: bool,
    pub id: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum PlanFormat {
    Vroom,
    Solomon,
    Vrplib,
    Csv,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum DecimalMark {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum TimeUnit {
    Seconds,
    Minutes,
}

/// Of the distance between two points of a benchmark.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Rounding {
    Exact,
    DownToTenth,
    Nearest,
    Down,
    Up,
}

impl PlanSettings {
    pub(super) fn zone(&self, report: &mut Report) -> TimeZone {
        self.time_zone.clone().unwrap_or_else(|| {
            let zone = self.now.time_zone();
            let name = zone.iana_name().unwrap_or("this machine's time zone");
            report.note(format!("times are taken to be in {name}; --time-zone names another"));
            zone.clone()
        })
    }

    pub(super) fn day(&self, zone: &TimeZone, report: &mut Report) -> Date {
        self.date.unwrap_or_else(|| {
            let today = zone.to_datetime(self.now.timestamp()).date();
            report.note(format!("the day is taken to be today, {today}; --date names another"));
            today
        })
    }

    /// The moment from which a file's relative times count.
    pub(super) fn midnight(&self, report: &mut Report) -> UnixTime {
        let zone = self.zone(report);
        let midnight = zone.to_timestamp(self.day(&zone, report).at(0, 0, 0, 0));
        // A date at the very edge of the calendar then fails as the plan's start.
        midnight.map_or(UnixTime::new(f64::MAX), |time| UnixTime::new(time.as_second() as f64))
    }
}
