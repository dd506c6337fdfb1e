//! Open511's schedules: intervals, or weekly rules with exceptions.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;
use serde_json::Value;

use super::event::Notes;
use super::json::{fault, list, number, optional, text};
use super::times::{Edge, Span, no_zone, resolve};
use super::{Fault, Intervals, Options, UnixSecond};

const DAY: UnixSecond = 86_400;
/// Several for each day of the week. Each is walked through day by day.
const MAX_RULES: usize = 100;

/// From one time of day to another, which is on the next day unless it is later.
type Hours = (Time, Time);

/// The occurrences of an Open511 schedule: at least all that touch the time up to the horizon.
pub fn occurrences(
    schedule: &Value,
    zone: Option<&TimeZone>,
    clock: Intervals,
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<Span>, Fault> {
    let (rules, intervals) = (list(&schedule["recurring_schedules"]), list(&schedule["intervals"]));
    if rules.len() > MAX_RULES {
        return Err(format!("recurring_schedules: has {}; give at most {MAX_RULES}", rules.len()));
    }
    if !rules.is_empty() {
        if !intervals.is_empty() {
            notes.insert("intervals are passed over where there is a recurring schedule".into());
        }
        return recurring(rules, list(&schedule["exceptions"]), zone, options);
    }
    if intervals.is_empty() {
        return Err(fault("schedule", schedule, "give intervals or recurring_schedules"));
    }
    let utc = TimeZone::UTC;
    let zone = if clock == Intervals::Utc { Some(&utc) } else { zone };
    let interval = |given: &Value| {
        let field = "schedule.intervals";
        let ends = text(given).and_then(|text| text.split_once('/'));
        let (start, end) = ends.ok_or_else(|| fault(field, given, "give START/END or START/"))?;
        if clock == Intervals::Utc
            && options.intervals.is_none()
            && start.parse::<Timestamp>().is_err()
        {
            notes.insert("this feed writes its intervals in UTC, so they are read in it; --intervals local overrules that".into());
        }
        let span = Span::between((field, &start.into()), (field, &end.into()), zone)?;
        Ok(Span { is_one_of_many: intervals.len() > 1, ..span })
    };
    intervals.iter().map(interval).collect()
}

fn recurring(
    rules: &[Value],
    exceptions: &[Value],
    zone: Option<&TimeZone>,
    options: &Options,
) -> Result<Vec<Span>, Fault> {
    let rules = rules.iter().map(Rule::read).collect::<Result<Vec<_>, _>>()?;
    let exceptions = exceptions.iter().map(exception).collect::<Result<BTreeMap<_, _>, _>>()?;
    // The margins allow for any zone, and for a night that began yesterday.
    let moments = (options.now - 2 * DAY..=options.until + 2 * DAY).step_by(DAY as usize);
    let dates = moments.filter_map(|moment| Timestamp::from_second(moment).ok());
    let (mut spans, mut last) = (Vec::new(), Date::MIN);
    for date in dates.map(|time| TimeZone::UTC.to_datetime(time).date()) {
        let usual =
            || rules.iter().filter(|rule| rule.holds(date)).map(|rule| rule.hours).collect();
        for (from, to) in exceptions.get(&date).cloned().unwrap_or_else(usual) {
            let zone = zone.ok_or_else(|| no_zone("recurring_schedules", &from.to_string()))?;
            let end_date = if to > from { date } else { date.tomorrow().unwrap_or(date) };
            let start = resolve(date.to_datetime(from), Edge::Start, zone);
            let end = resolve(end_date.to_datetime(to), Edge::End, zone).max(start);
            spans.push(Span { start, end, is_one_of_many: true });
        }
        last = date;
    }
    // Stands for all that lie beyond the horizon, so that the event is not said to be over.
    if rules.iter().any(|rule| rule.last > last) {
        spans.push(Span { start: Some(UnixSecond::MAX), end: None, is_one_of_many: true });
    }
    Ok(spans)
}

struct Rule {
    first: Date,
    last: Date,
    /// Monday is 1. Empty for every day.
    days: Vec<f64>,
    hours: Hours,
}

impl Rule {
    fn read(given: &Value) -> Result<Self, Fault> {
        let remedy = "give a date like 2026-01-05";
        let date = |key| optional(key, &given[key], remedy, |date| text(date)?.parse().ok());
        let time = |key| optional(key, &given[key], "give HH:MM", |time| clock(text(time)?));
        let day = |day| {
            let known = number(day).filter(|day| (1.0..=7.0).contains(day));
            known.ok_or_else(|| fault("days", day, "give 1 for Monday to 7 for Sunday"))
        };
        let (from, to) = (time("daily_start_time")?, time("daily_end_time")?);
        Ok(Self {
            first: date("start_date")?.ok_or_else(|| fault("start_date", &Value::Null, remedy))?,
            last: date("end_date")?.unwrap_or(Date::MAX),
            days: list(&given["days"]).iter().map(day).collect::<Result<_, _>>()?,
            hours: (from.unwrap_or(Time::MIN), to.unwrap_or(Time::MIN)),
        })
    }

    fn holds(&self, date: Date) -> bool {
        let day = f64::from(date.weekday().to_monday_one_offset());
        (self.first..=self.last).contains(&date)
            && (self.days.is_empty() || self.days.contains(&day))
    }
}

/// A date, with the hours that replace its usual ones. With none, it is a day off.
fn exception(given: &Value) -> Result<(Date, Vec<Hours>), Fault> {
    let read = || {
        let mut words = text(given)?.split_whitespace();
        let date = words.next()?.parse().ok()?;
        let hours = words
            .map(|hours| hours.split_once('-').and_then(|(from, to)| clock(from).zip(clock(to))));
        Some((date, hours.collect::<Option<_>>()?))
    };
    read().ok_or_else(|| fault("exceptions", given, "give 2026-01-05 or 2026-01-05 09:00-13:00"))
}

fn clock(text: &str) -> Option<Time> {
    match text {
        "24:00" | "24:00:00" => Some(Time::MIN),
        _ => text.parse().or_else(|_| format!("0{text}").parse()).ok(),
    }
}
