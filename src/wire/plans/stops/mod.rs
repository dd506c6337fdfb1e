//! A table of stops, such as a dispatcher keeps in a spreadsheet.

mod builder;
mod cells;
mod header;
mod rows;

use std::collections::{BTreeMap, HashMap};

use jiff::tz::TimeZone;

use super::PlanSettings;
use super::report::Report;
use crate::model::UnixTime;
use crate::wire::faults::Quoted;
use crate::wire::proto;
use crate::wire::read::limits;
use builder::Builder;
use rows::Row;

pub fn read(text: &str, settings: &PlanSettings, report: &mut Report) -> Option<proto::Plan> {
    let zone = settings.zone(report);
    let mut rows = rows::read(text, &zone, settings, report)?;
    for row in rows.iter_mut().filter(|row| row.order.is_empty()) {
        row.order = format!("line-{}", row.line);
        if !row.is_depot {
            report.note_at(
                format_args!("line {}", row.line),
                "with no order id, a stop is named by its line, so a corrected table has to keep it there",
            );
        }
    }
    let (depots, stops): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row.is_depot);
    let start = start_time(&rows, &zone, settings, report);
    let mut vans: BTreeMap<&str, Vec<&Row>> = BTreeMap::new();
    for row in rows.iter().filter(|row| !row.van.is_empty()) {
        vans.entry(&row.van).or_default().push(row);
    }
    if vans.is_empty() && report.sound().is_some() {
        report.fault(
            "the table",
            "has no row that names a van",
            "give stops, with a column \"van\"",
        );
    }
    report.within("vans", vans.len(), limits::VEHICLES)?;

    note_lookalikes(vans.keys().copied(), report);
    let mut builder = Builder::new(settings, report);
    builder.add_orders(&stops);
    let shared: Vec<_> = depots.into_iter().filter(|depot| depot.van.is_empty()).collect();
    for (id, rows) in vans {
        builder.add_van(id, &rows, &shared, start);
    }
    Some(builder.finish())
}

/// That of `--start`. With no `--date`, it falls on the day of the table's earliest time.
fn start_time(
    rows: &[Row],
    zone: &TimeZone,
    settings: &PlanSettings,
    report: &mut Report,
) -> Option<UnixTime> {
    let time = settings.start.as_deref()?;
    let first = rows.iter().flat_map(|row| row.window).flatten().reduce(UnixTime::min);
    let first = first.and_then(|time| jiff::Timestamp::from_second(time.get() as i64).ok());
    let known = settings.date.or(first.map(|time| zone.to_datetime(time).date()));
    let day = || known.unwrap_or_else(|| settings.day(zone, report));
    cells::moment(time, known, day, zone)
        .map_err(|(problem, remedy)| {
            report.fault("--start", format_args!("{} {problem}", Quoted(time)), remedy)
        })
        .ok()
}

fn note_lookalikes<'a>(vans: impl Iterator<Item = &'a str>, report: &mut Report) {
    let mut seen = HashMap::new();
    for van in vans {
        if let Some(other) = seen.insert(header::plain(van), van) {
            report.note(format_args!(
                "{} and {} count as two vans; if they are one, spell them alike",
                Quoted(other),
                Quoted(van)
            ));
        }
    }
}
