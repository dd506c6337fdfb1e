//! Times and time zones, as feeds write them.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use serde_json::Value;

use super::json::{fault, is_blank, number, optional, text};
use super::{Fault, Options, UnixSecond};
use crate::wire::faults::{Excerpt, Quoted};

/// As seconds this is the year 5138, and as milliseconds 1973.
const LEAST_MILLISECONDS: f64 = 1e11;
/// In 2001. A smaller number is more likely a date without hyphens.
const LEAST_SECONDS: f64 = 1e9;
const TIME_REMEDY: &str = "give a time like 2026-01-05T08:00:00-05:00";

#[derive(Clone, Copy)]
pub struct Span {
    pub start: Option<UnixSecond>,
    pub end: Option<UnixSecond>,
    /// It is one occurrence of a schedule that has others.
    pub is_one_of_many: bool,
}

/// Where clocks go back and a local time comes twice, a start is the first and an end the second.
#[derive(Clone, Copy, PartialEq)]
pub enum Edge {
    Start,
    End,
}

impl Span {
    pub fn between(
        start: (&str, &Value),
        end: (&str, &Value),
        zone: Option<&TimeZone>,
    ) -> Result<Self, Fault> {
        let (from, to) = (moment(start, Edge::Start, zone)?, moment(end, Edge::End, zone)?);
        if from.zip(to).is_some_and(|(from, to)| to < from) {
            return Err(fault(end.0, end.1, "give an end at or after the start"));
        }
        Ok(Self { start: from, end: to, is_one_of_many: false })
    }

    /// What tells an occurrence's id from the others', at whatever time the feed is read.
    pub fn suffix(&self) -> String {
        let start = self.start.filter(|_| self.is_one_of_many);
        let start = start.and_then(|start| Timestamp::from_second(start).ok());
        start.map(|start| format!("@{start}")).unwrap_or_default()
    }
}

/// The event's own zone, else the user's.
pub fn zone(given: &Value, options: &Options) -> Result<Option<TimeZone>, Fault> {
    let remedy = "give a name like America/Vancouver, or give --time-zone";
    let own = optional("timezone", given, remedy, |name| TimeZone::get(text(name)?).ok());
    match (own, &options.zone) {
        (Ok(None) | Err(_), Some(zone)) => Ok(Some(zone.clone())),
        (own, _) => own,
    }
}

/// None: it is blank, or an end that never comes.
pub fn moment(
    (field, given): (&str, &Value),
    edge: Edge,
    zone: Option<&TimeZone>,
) -> Result<Option<UnixSecond>, Fault> {
    if is_blank(given) {
        return Ok(None);
    }
    if let Some(count @ LEAST_SECONDS..) = number(given) {
        return Ok(
            Some(if count < LEAST_MILLISECONDS { count } else { count / 1e3 } as UnixSecond),
        );
    }
    let written = text(given).unwrap_or_default();
    if let Ok(time) = written.parse::<Timestamp>() {
        return Ok(Some(time.as_second()));
    }
    // A feed's way to say "no end", and partly past the last time that can be reckoned with.
    if edge == Edge::End && written.starts_with("9999-") {
        return Ok(None);
    }
    let unusable = || fault(field, given, TIME_REMEDY);
    let mut local: DateTime = written.parse().map_err(|_| unusable())?;
    if edge == Edge::End && !written.contains(['T', 't', ' ']) {
        local = local.tomorrow().map_err(|_| unusable())?;
    }
    let zone = zone.ok_or_else(|| no_zone(field, written))?;
    resolve(local, edge, zone).map(Some).ok_or_else(unusable)
}

pub fn no_zone(field: &str, written: &str) -> Fault {
    format!(
        "{}: {} is a local time, and the event names no time zone; give one, as in --time-zone America/Vancouver",
        Excerpt(field),
        Quoted(written)
    )
}

pub fn resolve(local: DateTime, edge: Edge, zone: &TimeZone) -> Option<UnixSecond> {
    let times = zone.to_ambiguous_timestamp(local);
    let time = if edge == Edge::Start { times.compatible() } else { times.later() };
    time.ok().map(|time| time.as_second())
}
