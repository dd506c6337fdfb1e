//! Speed profiles by weekday and local time, turned into periods.

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::limits;
use crate::model::{Moment, Period, UnixTime};
use crate::wire::faults::{Faults, Field, Quoted};
use crate::wire::proto;

const DAY: i64 = 86_400;
const WEEK: i64 = 7 * DAY;
/// From a Monday's first second to that of 1970, which began on a Thursday.
const EPOCH_IN_WEEK: i64 = 3 * DAY;

/// One entry on one day, in seconds from Monday 00:00 on the local clock.
struct Span {
    start: i64,
    end: i64,
    factor: f64,
    entry: usize,
}

/// The periods from a day before the plan's start, at `origin`, to the weekly horizon.
pub fn read(
    faults: &mut Faults,
    at: Field,
    given: &proto::SpeedProfile,
    origin: UnixTime,
) -> Vec<Period> {
    let (before, all) = (faults.count(), at.named("weekly"));
    if !given.periods.is_empty() {
        faults.add(at, "has both periods and weekly", "give one of the two");
    }
    let zone = zone(faults, at.named("timeZone"), &given.time_zone);
    let mut spans = Vec::new();
    if faults.count_within(all, given.weekly.len(), limits::PERIODS_PER_PROFILE) {
        for (index, entry) in given.weekly.iter().enumerate() {
            add_spans(faults, all.item(index), index, entry, &mut spans);
        }
    }
    spans.sort_by_key(|span| span.start);
    if let Some(pair) = spans.windows(2).find(|pair| pair[1].start < pair[0].end) {
        let problem = format_args!("overlaps weekly[{}]", pair[0].entry);
        faults.add(all.item(pair[1].entry), problem, "give each time of the week one factor");
    }
    zone.filter(|_| faults.count() == before).map_or(Vec::new(), |it| expand(&spans, &it, origin))
}

fn zone(faults: &mut Faults, at: Field, name: &str) -> Option<TimeZone> {
    let remedy = "give an IANA name, like \"Europe/Amsterdam\"";
    let name = faults.required(at, Some(name).filter(|name| !name.is_empty()), remedy)?;
    let zone = TimeZone::get(name).ok().filter(|zone| !zone.is_unknown());
    if zone.is_none() {
        faults.add(at, format_args!("{} is not a time zone", Quoted(name)), remedy);
    }
    zone
}

fn add_spans(
    faults: &mut Faults,
    at: Field,
    entry: usize,
    given: &proto::WeeklyPeriod,
    spans: &mut Vec<Span>,
) {
    let factor = faults.profile_factor(at.named("factor"), given.factor);
    if let Some(day) = given.days.iter().find(|day| !(1..=7).contains(*day)) {
        let problem = format_args!("{day} is not a weekday");
        faults.add(at.named("days"), problem, "give names from \"MONDAY\" to \"SUNDAY\"");
    }
    let start = time_of_day(faults, at.named("start"), &given.start);
    let end = time_of_day(faults, at.named("end"), &given.end);
    let (Some(start), Some(end)) = (start, end) else { return };
    let length = (end - start - 1).rem_euclid(DAY) + 1;
    for day in (1..=7).filter(|day| given.days.is_empty() || given.days.contains(day)) {
        let start = (i64::from(day - 1) * DAY + start) % WEEK;
        spans.push(Span { start, end: WEEK.min(start + length), factor, entry });
        if start + length > WEEK {
            spans.push(Span { start: 0, end: start + length - WEEK, factor, entry });
        }
    }
}

/// In seconds from midnight.
fn time_of_day(faults: &mut Faults, at: Field, text: &str) -> Option<i64> {
    let remedy = "give a local time from \"00:00\" to \"24:00\"";
    let text = faults.required(at, Some(text).filter(|text| !text.is_empty()), remedy)?;
    let parsed = text.split_once(':').and_then(|(hours, minutes)| {
        let (hours, minutes) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?);
        let seconds = 3600 * i64::from(hours) + 60 * i64::from(minutes);
        (minutes < 60 && seconds <= DAY).then_some(seconds)
    });
    if parsed.is_none() {
        faults.add(at, format_args!("{} is not a time of day", Quoted(text)), remedy);
    }
    parsed
}

/// Walks through true time and reads the local clock at each step, so an hour that is skipped has
/// no period, and one that is repeated has two.
fn expand(spans: &[Span], zone: &TimeZone, origin: UnixTime) -> Vec<Period> {
    let (mut now, horizon) =
        (origin.get() as i64 - DAY, origin.get() as i64 + limits::WEEKLY_DAYS * DAY);
    let mut periods: Vec<Period> = Vec::new();
    let mut begin = |time: i64, factor| {
        if periods.last().map_or(1.0, |period| period.factor) != factor {
            periods.push(Period { start: Moment::new(time as f64 - origin.get()), factor });
        }
    };
    while let Some(moment) = Timestamp::from_second(now).ok().filter(|_| now < horizon) {
        let offset = i64::from(zone.to_offset(moment).seconds());
        let local = (now + offset + EPOCH_IN_WEEK).rem_euclid(WEEK);
        let (factor, until) = match spans.get(spans.partition_point(|span| span.end <= local)) {
            Some(span) if span.start <= local => (span.factor, span.end),
            Some(span) => (1.0, span.start),
            None => (1.0, WEEK),
        };
        begin(now, factor);
        let clock_change = zone.following(moment).next().map(|it| it.timestamp().as_second());
        now = (now + until - local).min(clock_change.unwrap_or(i64::MAX).max(now + 1));
    }
    begin(horizon, 1.0);
    periods
}
