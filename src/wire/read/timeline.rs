//! Checks times against the moment that they belong with: a plan's start, or an event's time.

use std::fmt::{self, Display};

use prost_types::Timestamp;

use super::limits::{HORIZON, UNIX_SECONDS};
use crate::model::Window;
use crate::model::{Moment, UnixTime};
use crate::wire::faults::{Faults, Field};
use crate::wire::proto;
use crate::wire::time::{TIMESTAMP_RANGE, unix_time};

const NANOS: std::ops::Range<i32> = 0..1_000_000_000;

/// Turns timestamps into moments on a clock that starts at an origin.
#[derive(Clone, Copy)]
pub struct Timeline {
    /// None: it has a fault of its own, which other times should not repeat.
    origin: Option<Timestamp>,
    origin_field: &'static str,
}

/// A timestamp as it would be written, or its raw numbers where it cannot be.
pub fn shown(time: Timestamp) -> impl Display {
    fmt::from_fn(move |f| {
        if TIMESTAMP_RANGE.contains(&time.seconds) && NANOS.contains(&time.nanos) {
            time.fmt(f)
        } else {
            write!(f, "the time of {} seconds and {} nanos", time.seconds, time.nanos)
        }
    })
}

impl Timeline {
    pub fn starting(faults: &mut Faults, field: &'static str, origin: Option<Timestamp>) -> Self {
        let at = Field::top(field);
        let origin = faults.required(at, origin, "give one like \"2026-01-05T08:00:00+01:00\"");
        let origin = origin.filter(|&time| {
            let is_usable = TIMESTAMP_RANGE.contains(&time.seconds) && NANOS.contains(&time.nanos);
            let problem = format_args!("{} is out of range", shown(time));
            (is_usable && UNIX_SECONDS.contains(&time.seconds))
                || !faults.add_out_of_range(
                    at,
                    is_usable,
                    problem,
                    "give a time in the years 1970 to 2199",
                )
        });
        Self { origin, origin_field: field }
    }

    pub fn window(self, faults: &mut Faults, at: Field, given: &proto::Window) -> Window {
        let start =
            given.start.map_or(Moment::START, |it| self.near(faults, at.named("start"), it));
        let end = given.end.map_or(Moment::NEVER, |it| self.end(faults, at.named("end"), it));
        faults.span(at, given.start, given.end);
        Window { start, end }
    }

    pub fn origin(self) -> UnixTime {
        self.origin.map_or(UnixTime::default(), unix_time)
    }

    /// A time that may lie at any distance from the origin.
    pub fn any(self, faults: &mut Faults, at: Field, time: Timestamp) -> Moment {
        if !NANOS.contains(&time.nanos) {
            let problem = format_args!("{} is not a time", shown(time));
            faults.add(at, problem, "give nanos from 0 to 999999999");
        }
        let origin = self.origin.unwrap_or_default();
        let nanos = f64::from(time.nanos) - f64::from(origin.nanos);
        Moment::new(time.seconds.saturating_sub(origin.seconds) as f64 + nanos / 1e9)
    }

    /// A time that has to lie within the horizon.
    pub fn near(self, faults: &mut Faults, at: Field, time: Timestamp) -> Moment {
        let moment = self.any(faults, at, time);
        if (moment - Moment::START).abs() > HORIZON {
            self.too_far(faults, at, time);
        }
        moment
    }

    /// The end of something. Beyond the horizon it is infinite, as the year 9999 is meant to be.
    pub fn end(self, faults: &mut Faults, at: Field, time: Timestamp) -> Moment {
        let moment = self.any(faults, at, time);
        let ahead = moment - Moment::START;
        if ahead < -HORIZON {
            self.too_far(faults, at, time);
        }
        if ahead > HORIZON && self.origin.is_some() { Moment::NEVER } else { moment }
    }

    fn too_far(self, faults: &mut Faults, at: Field, time: Timestamp) {
        if self.origin.is_some() {
            let problem = format_args!("{} is over a year from {}", shown(time), self.origin_field);
            faults.add(at, problem, "correct its date");
        }
    }
}

impl Faults {
    /// Notes an end that comes before its start, where both are given.
    pub fn span(&mut self, at: Field, start: Option<Timestamp>, end: Option<Timestamp>) {
        if let (Some(start), Some(end)) = (start, end)
            && (end.seconds, end.nanos) < (start.seconds, start.nanos)
        {
            let problem = format_args!("{} is before the start, {}", shown(end), shown(start));
            self.add(at.named("end"), problem, "give an end at or after it");
        }
    }
}
