//! A table of stops, such as a dispatcher keeps in a spreadsheet, with its vans.
//!
//! A van is a depot row that names it, whether that stands among the stops, in a table of vans, or
//! for a flag.

mod builder;
mod cells;
mod goods;
mod header;
mod hours;
mod rows;
mod sheet;
mod sizes;
mod tables;
mod workbook;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use jiff::tz::TimeZone;

pub use sizes::read_size;
pub use workbook::is_workbook;

use super::PlanSettings;
use super::report::Report;
use crate::model::{Size, UnixTime};
use crate::wire::faults::Quoted;
use crate::wire::proto;
use crate::wire::read::limits;
use builder::Builder;
use header::Role;
use hours::Hours;
use rows::Row;
use sheet::{Origin, Sheet};

pub fn read_text(text: &str, settings: &PlanSettings, report: &mut Report) -> Option<proto::Plan> {
    let sheet = Sheet::from_text(text, header::separator(text), Origin::Text, report)?;
    read(vec![sheet], settings, report)
}

pub fn read_workbook(
    bytes: &[u8],
    settings: &PlanSettings,
    report: &mut Report,
) -> Option<proto::Plan> {
    read(workbook::read(bytes, report)?, settings, report)
}

fn read(sheets: Vec<Sheet>, settings: &PlanSettings, report: &mut Report) -> Option<proto::Plan> {
    let zone = settings.zone(report);
    let mut rows = all_rows(tables::choose(sheets, settings, report)?, &zone, settings, report)?;
    for row in rows.iter_mut().filter(|row| row.order.is_empty() && !row.is_depot) {
        row.order = format!("line-{}", row.line);
        report.note_at(
            &row.place,
            "with no order id, a stop is named by its line, so a corrected table has to keep it there",
        );
    }
    add_flagged_vans(&mut rows, settings, report)?;
    goods::name_capacities(&mut rows, report);
    let start = start_time(&rows, &zone, settings, report);
    let start = place_in_shifts(&mut rows, start, &zone, report);
    let mut vans: BTreeMap<&str, Vec<&Row>> = BTreeMap::new();
    for row in rows.iter().filter(|row| !row.van.is_empty()) {
        vans.entry(&row.van).or_default().push(row);
    }
    if vans.is_empty() && report.sound().is_some() {
        let remedy = "give --vans with their number or their table, or add a sheet \"Vans\" or a column \"van\"";
        report.fault("the table", "has no row that names a van", remedy);
    }
    report.within("vans", vans.len(), limits::VEHICLES)?;

    note_lookalikes(vans.keys().copied(), report);
    let mut builder = Builder::new(&rows, start, settings, report);
    builder.add_orders();
    vans.iter().for_each(|(id, rows)| builder.add_van(id, rows));
    Some(builder.finish())
}

/// The vans come first, since their capacities show which columns of the orders are sizes.
fn all_rows(
    tables: Vec<tables::Table>,
    zone: &TimeZone,
    settings: &PlanSettings,
    report: &mut Report,
) -> Option<Vec<Row>> {
    let (mut all, mut listed) = (Vec::<Row>::new(), BTreeSet::new());
    for (sheet, mut header) in tables {
        let flagged = settings.capacity.iter().map(|(name, _)| name);
        let limited: BTreeSet<_> =
            all.iter().flat_map(|row| row.capacity.keys()).chain(flagged).collect();
        let limited: Vec<_> = limited.into_iter().filter(|it| !it.is_empty()).cloned().collect();
        header.complete(&settings.products, &limited, report)?;
        for row in rows::read((&sheet, &header), zone, settings, report)? {
            if header.role == Role::Vans && !listed.insert(row.van.clone()) {
                report.fault(
                    &row.place,
                    format_args!("{} is listed twice", Quoted(&row.van)),
                    "give each van and shift its own name",
                );
            } else if !(row.van.is_empty() || listed.is_empty() || listed.contains(&row.van)) {
                report.note_at(
                    &row.place,
                    format_args!(
                        "{} is not in the table of vans, and counts as one more",
                        Quoted(&row.van)
                    ),
                );
            }
            all.push(row);
        }
    }
    Some(all)
}

/// Those of `--vans N`, and a row for each van that has none, so that each has a capacity: its
/// own, or else that of a row with no van, or of `--capacity`.
fn add_flagged_vans(
    rows: &mut Vec<Row>,
    settings: &PlanSettings,
    report: &mut Report,
) -> Option<()> {
    report.within("vans", settings.van_count, limits::VEHICLES)?;
    let digits = settings.van_count.to_string().len();
    let counted = (1..=settings.van_count).map(|number| format!("van-{number:0digits$}"));
    let named = rows.iter().map(|row| row.van.clone()).filter(|van| !van.is_empty());
    let mut vans: BTreeSet<_> = named.chain(counted).collect();
    rows.iter().filter(|row| row.is_depot).for_each(|row| _ = vans.remove(&row.van));
    rows.extend(vans.into_iter().map(|van| Row { van, is_depot: true, ..Row::default() }));
    let mut given: HashMap<String, Size> = HashMap::new();
    for row in rows.iter_mut() {
        given.entry(row.van.clone()).or_default().append(&mut row.capacity);
    }
    for row in rows.iter_mut().filter(|row| row.is_depot && !row.van.is_empty()) {
        let stated =
            ["", &row.van].into_iter().flat_map(|van| given.get(van)).flat_map(Size::clone);
        row.capacity = settings.capacity.iter().cloned().chain(stated).collect();
    }
    Some(())
}

/// Puts the vans' times in the depot's hours, and the stops' in their vans'. Gives `--start` as moved.
fn place_in_shifts(
    rows: &mut [Row],
    start: Option<UnixTime>,
    zone: &TimeZone,
    report: &mut Report,
) -> Option<UnixTime> {
    const MOVED: &str = "a time outside the shift is taken to be on the day that puts it inside";
    let shared = rows.iter().filter(|row| row.is_depot && row.van.is_empty());
    let open = Hours::spanning(shared.map(|row| row.window));
    let mut flagged = Hours { start, ..Hours::default() };
    flagged.move_into(open, zone);
    let mut shifts: HashMap<String, Vec<Hours>> = HashMap::new();
    for row in rows.iter_mut().filter(|row| row.is_depot && !row.van.is_empty()) {
        let own = shifts.entry(row.van.clone()).or_default();
        let began = own.first().map_or(open, |first| Hours { end: None, ..*first });
        if row.window.move_into(began, zone) {
            report.note_at(&row.place, MOVED);
        }
        let start = flagged.start.or(row.window.start).or(open.start);
        let end = row.window.end.or(open.end.filter(|_| row.position.is_none()));
        own.push(Hours { start, end, is_dated: true });
    }
    let any = Hours::spanning(shifts.values().flatten().copied());
    for row in rows.iter_mut().filter(|row| !row.is_depot) {
        let shift = shifts.get(&row.van).map_or(any, |own| Hours::spanning(own.iter().copied()));
        if row.window.move_into(shift, zone) | row.ready.move_into(shift, zone) {
            report.note_at(&row.place, MOVED);
        }
    }
    flagged.start
}

/// That of `--start`. With no `--date`, it falls on the day of the table's earliest time.
fn start_time(
    rows: &[Row],
    zone: &TimeZone,
    settings: &PlanSettings,
    report: &mut Report,
) -> Option<UnixTime> {
    let time = settings.start.as_deref()?;
    let first = rows
        .iter()
        .flat_map(|row| [row.window.start, row.window.end])
        .flatten()
        .reduce(UnixTime::min);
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
