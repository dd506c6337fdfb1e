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
    /// The name of a workbook's sheet of orders.
    pub sheet: Option<String>,
    /// A table of vans, as text or as a workbook.
    pub vans_file: Option<Vec<u8>>,
    /// Vans beside those that the tables name.
    pub van_count: usize,
    /// By dimension, for each van that does not give its own.
    pub capacity: Vec<(String, f64)>,
    /// By product, a dimension and the size of one unit.
    pub sizes: Vec<(String, (String, f64))>,
    /// Whether an order is packed where its rows do not say.
    pub packed: bool,
    /// The routes will be made anew, so the vans need a depot to load at.
    pub is_for_planning: bool,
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
    /// With nothing said.
    pub fn at(now: jiff::ZonedDateTime) -> Self {
        Self {
            format: None,
            encoding: None,
            date: None,
            time_zone: None,
            now,
            depot: None,
            start: None,
            products: Vec::new(),
            decimal_mark: None,
            unit: None,
            rounding: None,
            full_loads: false,
            strict: false,
            id: None,
            sheet: None,
            vans_file: None,
            van_count: 0,
            capacity: Vec::new(),
            sizes: Vec::new(),
            packed: false,
            is_for_planning: false,
        }
    }

    /// The flags that are set and that only a table of stops has any use for.
    pub fn flags_for_tables(&self) -> impl Iterator<Item = &'static str> {
        let flags = [
            ("--depot", self.depot.is_some()),
            ("--start", self.start.is_some()),
            ("--sheet", self.sheet.is_some()),
            ("--vans", self.vans_file.is_some() || self.van_count > 0),
            ("--capacity", !self.capacity.is_empty()),
            ("--size", !self.sizes.is_empty()),
            ("--packed", self.packed),
        ];
        flags.into_iter().filter(|(_, is_set)| *is_set).map(|(flag, _)| flag)
    }

    pub(super) fn note_flags_for_tables(&self, report: &mut Report) {
        for flag in self.flags_for_tables() {
            report.note(format_args!("{flag} is not used, as it is for a table of stops"));
        }
    }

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
