//! Windows and shifts, and the day on which a time with no date lies.

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use crate::model::{Seconds, UnixTime};

/// How long a shift with no end is taken to last, in judging whether it runs into the next day.
const USUAL_SHIFT: Seconds = Seconds::new(12.0 * 3600.0);

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Hours {
    pub start: Option<UnixTime>,
    pub end: Option<UnixTime>,
    /// A cell names its date, so the day is certain.
    pub is_dated: bool,
}

impl Hours {
    /// From the first start to the last end.
    pub fn spanning(all: impl Iterator<Item = Self>) -> Self {
        let ends = |it: Self| Some((it.start?, it.end.unwrap_or(it.start? + USUAL_SHIFT)));
        let widest = all.filter_map(ends).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        Self { start: widest.map(|it| it.0), end: widest.map(|it| it.1), is_dated: true }
    }

    /// Moves hours that miss a shift by a day into it, as 1:00 to 3:00 into a night that begins at
    /// 22:00. True if they have moved.
    pub fn move_into(&mut self, shift: Self, zone: &TimeZone) -> bool {
        let Self { start: Some(opens), end: Some(closes), .. } =
            Self::spanning([shift].into_iter())
        else {
            return false;
        };
        let (Some(first), Some(last)) = (self.start.or(self.end), self.end.or(self.start)) else {
            return false;
        };
        let days = match () {
            () if self.is_dated => return false,
            () if last < opens && days_later(first, 1, zone) < closes => 1,
            () if first > closes && days_later(last, -1, zone) > opens => -1,
            () => return false,
        };
        [self.start, self.end] = [self.start, self.end].map(|it| Some(days_later(it?, days, zone)));
        true
    }
}

/// The same time on the clock, which may change in the night.
fn days_later(time: UnixTime, days: i64, zone: &TimeZone) -> UnixTime {
    let moved = || {
        let local = zone.to_datetime(Timestamp::from_second(time.get() as i64).ok()?);
        zone.to_timestamp(local.checked_add(SignedDuration::from_hours(24 * days)).ok()?).ok()
    };
    moved().map_or(time, |time| UnixTime::new(time.as_second() as f64))
}
