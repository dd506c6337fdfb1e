//! Numbers and times as people type them.

use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::sizes;
use crate::model::{Seconds, UnixTime};
use crate::wire::plans::{DecimalMark, text};

/// What is wrong with a cell, and the remedy.
pub type Flaw = (&'static str, &'static str);

const NO_NUMBER: Flaw = ("is not a number", "give digits alone, 0 or more");
const NO_TIME: Flaw = ("is not a time", "give one like 9:00, 2:30 PM or 2026-01-05 14:30");

/// Degrees have no thousands, so either mark is the decimal one.
pub fn degrees(cell: &str, limit: f64) -> Result<f64, Flaw> {
    if cell.is_empty() {
        return Err((
            "is empty",
            "give decimal degrees such as 52.37, as addresses are not looked up",
        ));
    }
    let value = text::number(&cell.trim_end_matches('°').replace(',', ".").replace('−', "-"));
    let flaw = (
        "is not a position",
        "give decimal degrees such as 52.37, and see that latitude and longitude are not swapped",
    );
    value.filter(|value| value.abs() <= limit).ok_or(flaw)
}

/// A number of 0 or more, with either decimal mark, and maybe with its thousands marked.
pub fn number(cell: &str, mark: Option<DecimalMark>) -> Result<f64, Flaw> {
    let cell = cell.trim_start_matches('+');
    let is_grouped = |whole: &str, by: &[char]| {
        let mut groups = whole.split(by);
        let first = groups.next().unwrap_or_default();
        whole.contains(by)
            && (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && groups.all(|group| group.len() == 3)
    };
    let marks: Vec<_> = cell.matches(['.', ',']).take(2).collect();
    let decimal = match (mark, cell.rfind(['.', ','])) {
        (Some(DecimalMark::Point), _) => cell.rfind('.'),
        (Some(DecimalMark::Comma), _) => cell.rfind(','),
        (None, _) if marks.len() == 1 && is_grouped(cell, &['.', ',']) => {
            return Err((
                "may have thousands or decimals",
                "add --decimal-mark point or --decimal-mark comma",
            ));
        }
        (None, last) => last.filter(|&at| !cell[..at].contains(&cell[at..=at])),
    };
    let (whole, fraction) = decimal.map_or((cell, ""), |at| (&cell[..at], &cell[at + 1..]));
    let between = ['.', ',', ' ', '\'', '’', '\u{a0}', '\u{202f}'];
    let whole =
        if is_grouped(whole, &between) { whole.replace(between, "") } else { whole.to_owned() };
    let plain = if fraction.is_empty() { whole } else { format!("{whole}.{fraction}") };
    text::number(&plain).filter(|&value| value >= 0.0).ok_or(NO_NUMBER)
}

pub fn units(cell: &str, mark: Option<DecimalMark>) -> Result<u32, Flaw> {
    text::whole(number(cell, mark)?).ok_or((
        "is not a whole number of units",
        "count in a smaller unit, or head a weight's column \"kg\"",
    ))
}

/// `12.5` or `12,5 kg`, in the column's own dimension.
pub fn size(cell: &str, dimension: &str, mark: Option<DecimalMark>) -> Result<f64, Flaw> {
    let cell = cell.to_lowercase();
    let (bare, unit) = cell.split_at(cell.find(char::is_alphabetic).unwrap_or(cell.len()));
    let is_own = sizes::dimension_in(&[unit]).unwrap_or(unit) == dimension;
    number(if is_own { bare.trim() } else { &cell }, mark)
}

/// `5`, `5 min` or `0:05:00`.
pub fn minutes(cell: &str, mark: Option<DecimalMark>) -> Result<Seconds, Flaw> {
    let cell = cell.to_lowercase();
    match cell.matches(':').count() {
        0 => {
            let bare = ["minutes", "mins", "min"].iter().find_map(|unit| cell.strip_suffix(unit));
            Ok(Seconds::new(60.0 * number(bare.unwrap_or(&cell).trim(), mark)?))
        }
        1 => Err((
            "may be hours and minutes, or minutes and seconds",
            "give minutes alone, or h:mm:ss",
        )),
        _ => time_of_day(&cell).map(|seconds| Seconds::new(seconds.into())).ok_or(NO_NUMBER),
    }
}

pub fn yes_or_no(cell: &str) -> Result<bool, Flaw> {
    match cell.to_lowercase().as_str() {
        "yes" | "y" | "true" | "x" | "1" | "packed" => Ok(true),
        "no" | "n" | "false" | "0" => Ok(false),
        _ => Err(("is neither yes nor no", "give one of the two")),
    }
}

/// Whether it is a time with no date.
pub fn is_time_of_day(cell: &str) -> bool {
    time_of_day(cell).is_some()
}

/// Whether hours such as 22:00 to 6:00 end on the next day. In 13:00 to 5:00, PM may be missing.
pub fn crosses_midnight(from: &str, to: &str) -> bool {
    const NOON: u32 = 12 * 3600;
    let is_morning = to.starts_with('0') || to.contains(['a', 'A']);
    let times = time_of_day(from).zip(time_of_day(to));
    times.is_some_and(|(from, to)| from >= NOON && to < NOON && (is_morning || to + NOON <= from))
}

/// Seconds on the clock. Hours from 24 on are the next day's, as in timetables.
fn time_of_day(cell: &str) -> Option<u32> {
    let cell: String = cell.to_lowercase().split_whitespace().collect();
    let halves = [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)];
    let half = halves.iter().find_map(|&(mark, hours)| Some((cell.strip_suffix(mark)?, hours)));
    let digits =
        half.map_or(cell.trim_end_matches("uhr").trim_end_matches('h'), |(digits, _)| digits);
    // A spreadsheet's share of a day, such as 0.25, is not 25 minutes past midnight.
    if digits.starts_with("0.") || !digits.is_ascii() {
        return None;
    }
    let digits = digits.strip_suffix(".000").filter(|rest| rest.contains(':')).unwrap_or(digits);
    let mut parts: Vec<_> = digits.splitn(3, [':', '.', 'h']).collect();
    if parts.len() == 1 && (3..=4).contains(&digits.len()) {
        parts = <[_; 2]>::from(digits.split_at(digits.len() - 2)).into();
    }
    let sixtieths = |place: usize| match parts.get(place) {
        Some(part) => part.parse().ok().filter(|&value: &u32| value < 60 && part.len() == 2),
        None => Some(0),
    };
    let hours = match (parts[0].parse::<u32>().ok()?, half) {
        (hours @ 1..=12, Some((_, later))) => hours % 12 + later,
        (hours @ 0..48, None) => hours,
        _ => return None,
    };
    Some(hours * 3600 + sixtieths(1)? * 60 + sixtieths(2)?)
}

/// Where day and month could be either way round, the reading within a day of `known` counts.
pub fn date(cell: &str, known: Option<Date>) -> Result<Date, Flaw> {
    let flaw = ("is not a date", "give one like 2026-01-05");
    let day = cell.split([' ', 'T']).next().unwrap_or_default();
    let parts: Option<Vec<i16>> =
        day.splitn(3, ['-', '/', '.']).map(|part| part.parse().ok()).collect();
    let [first, second, third] =
        parts.and_then(|parts| <[i16; 3]>::try_from(parts).ok()).ok_or(flaw)?;
    let make = |year, month: i16, day: i16| {
        Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
    };
    if first > 31 {
        return make(first, second, third).ok_or(flaw);
    }
    let year = if third < 100 { 2000 + third } else { third };
    match (make(year, second, first), make(year, first, second).filter(|_| !day.contains('.'))) {
        (Some(one), Some(other)) if one != other => {
            let is_near = |date: &Date| {
                known.is_some_and(|known| known.duration_until(*date).as_hours().abs() <= 24)
            };
            [one, other]
                .into_iter()
                .find(is_near)
                .ok_or(("may have the day or the month first", "name the day with --date"))
        }
        (one, other) => one.or(other).ok_or(flaw),
    }
}

/// A time of day on the date that the cell gives, or else on `day`.
pub fn moment(
    cell: &str,
    known: Option<Date>,
    day: impl FnOnce() -> Date,
    zone: &TimeZone,
) -> Result<UnixTime, Flaw> {
    if let Ok(exact) = cell.parse::<Timestamp>() {
        return Ok(UnixTime::new(exact.as_second() as f64));
    }
    let (day, seconds) = match time_of_day(cell) {
        Some(seconds) => (day(), seconds),
        None => {
            let (day, time) = cell.split_once([' ', 'T']).ok_or(NO_TIME)?;
            let seconds = time_of_day(time).ok_or(NO_TIME)?;
            (date(day.trim_end_matches(','), known)?, seconds)
        }
    };
    let local =
        day.to_datetime(Time::midnight()).checked_add(SignedDuration::from_secs(seconds.into()));
    let exact = zone.to_ambiguous_timestamp(local.map_err(|_| NO_TIME)?).unambiguous();
    let flaw = (
        "is skipped or repeated when the clocks change",
        "give it in full, like 2026-10-25T02:30+02:00",
    );
    exact.map(|time| UnixTime::new(time.as_second() as f64)).map_err(|_| flaw)
}
