//! The report as tables, for a terminal and for a spreadsheet.

use super::figures::{Basis, DayReport, OrderRow, Outcome, Split, Time};
use super::goods;
use crate::model::UnixTime;
use crate::wire::export::{csv_file, csv_text};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Part {
    Totals,
    /// The orders that are late or short
    Misses,
    Orders,
    Vans,
    Stops,
    Revisions,
    Etas,
}

pub struct Table {
    pub titles: Vec<&'static str>,
    pub rows: Vec<Vec<Cell>>,
}

pub enum Cell {
    Text(String),
    Number(Option<f64>),
    Time(Option<UnixTime>),
}

/// A title, and what a row has under it.
type Column<T> = (&'static str, fn(&T) -> Cell);

impl DayReport {
    pub fn table(&self, part: Part) -> Table {
        match part {
            Part::Totals => self.totals_table(),
            Part::Misses => {
                let is_miss = |it: &&OrderRow| matches!(it.outcome, Outcome::Late | Outcome::Short);
                orders(self.orders.iter().filter(is_miss))
            }
            Part::Orders => orders(&self.orders),
            Part::Vans => table(
                &self.vans,
                &[
                    ("van", |it| text(&it.vehicle)),
                    ("planned stops", |it| count(it.planned_stops)),
                    ("confirmed", |it| count(it.stops.confirmed)),
                    ("inferred", |it| count(it.stops.inferred)),
                    ("predicted", |it| count(it.stops.predicted)),
                    ("planned units", |it| count(it.planned_units)),
                    ("units", |it| count(it.units)),
                    ("late stops", |it| count(it.late_stops)),
                    ("minutes late", |it| Cell::Number(Some(it.minutes_late))),
                    ("planned last stop", |it| time(it.planned_last_stop)),
                    ("last stop", |it| time(it.last_stop)),
                    ("route changes", |it| count(it.route_changes as u64)),
                ],
            ),
            Part::Stops => table(
                &self.stops,
                &[
                    ("order", |it| text(&it.order)),
                    ("address", |it| text(&it.label)),
                    ("planned van", |it| text(it.planned_vehicle.as_deref().unwrap_or_default())),
                    ("van", |it| text(it.vehicle.as_deref().unwrap_or_default())),
                    ("planned time", |it| time(it.planned_start)),
                    ("time", |it| time(it.start)),
                    ("due", |it| time(it.window_end)),
                    ("minutes late", |it| Cell::Number(it.minutes_late)),
                    ("planned units", |it| {
                        Cell::Number(it.planned_units.map(|units| units as f64))
                    }),
                    ("units", |it| Cell::Number(it.units.map(|units| units as f64))),
                    ("basis", |it| basis(it.basis)),
                    ("reason", |it| text(&it.reason)),
                ],
            ),
            Part::Revisions => table(
                &self.revisions,
                &[
                    ("revision", |it| count(it.revision)),
                    ("time", |it| time(Some(it.time))),
                    ("drivers told", |it| count(it.drivers as u64)),
                    ("parts moved", |it| count(it.transfers as u64)),
                    ("causes", |it| {
                        text(&it.causes.iter().map(|it| &*it.message).collect::<Vec<_>>().join(" "))
                    }),
                ],
            ),
            Part::Etas => table(
                &self.etas,
                &[
                    ("told ahead", |it| text(&it.horizon.replace('_', " "))),
                    ("confirmed", |it| count(it.confirmed as u64)),
                    ("inferred", |it| count(it.inferred as u64)),
                    ("median minutes off", |it| Cell::Number(Some(it.median_error_minutes))),
                    ("nine in ten within", |it| Cell::Number(Some(it.p90_error_minutes))),
                    ("with a range", |it| count(it.with_range as u64)),
                    ("inside it", |it| count(it.inside_range as u64)),
                ],
            ),
        }
    }

    /// With times in UTC, and without the last line feed.
    pub fn to_csv(&self, part: Part) -> String {
        let Table { titles, rows } = self.table(part);
        let cell = |cell: &Cell| match cell {
            Cell::Text(text) => csv_text(text),
            Cell::Number(number) => number.map(|it| it.to_string()).unwrap_or_default(),
            Cell::Time(time) => {
                let time =
                    time.and_then(|it| jiff::Timestamp::from_second(it.get().round() as i64).ok());
                time.map(|time| time.strftime("%F %T").to_string()).unwrap_or_default()
            }
        };
        let title = |title: &&str| {
            let is_time =
                title.ends_with("time") || title.ends_with("last stop") || *title == "due";
            format!("{title}{}", if is_time { " (UTC)" } else { "" })
        };
        let rows = rows.iter().map(|row| row.iter().map(cell).collect::<Vec<_>>().join(","));
        csv_file(titles.iter().map(title).collect::<Vec<_>>().join(","), rows)
    }

    fn totals_table(&self) -> Table {
        let whole = |it: Split<u64>| {
            [it.total, it.confirmed, it.inferred, it.predicted].map(|it| it as f64)
        };
        let (totals, late) = (&self.totals, self.totals.minutes_late);
        let rows = [
            ("orders", whole(totals.orders)),
            ("on time and in full", whole(totals.on_time_in_full)),
            ("in full, but late", whole(totals.late)),
            ("short", whole(totals.short)),
            ("units short", whole(totals.units_short)),
            ("minutes late", [late.total, late.confirmed, late.inferred, late.predicted]),
        ];
        table(
            &rows,
            &[
                ("figure", |it| text(it.0)),
                ("total", |it| Cell::Number(Some(it.1[0]))),
                ("confirmed", |it| Cell::Number(Some(it.1[1]))),
                ("inferred", |it| Cell::Number(Some(it.1[2]))),
                ("predicted", |it| Cell::Number(Some(it.1[3]))),
            ],
        )
    }
}

fn orders<'a>(rows: impl IntoIterator<Item = &'a OrderRow>) -> Table {
    table(
        rows,
        &[
            ("order", |it| text(&it.order)),
            ("address", |it| text(&it.label)),
            ("outcome", |it| {
                text(match it.outcome {
                    Outcome::OnTime => "on time",
                    Outcome::Late => "late",
                    Outcome::Short => "short",
                    Outcome::Cancelled => "cancelled",
                })
            }),
            ("basis", |it| basis(it.basis)),
            ("due", |it| time(it.window_end)),
            ("minutes late", |it| Cell::Number(Some(it.minutes_late))),
            ("ordered", |it| text(&goods::in_words(&it.ordered))),
            ("short", |it| text(&goods::in_words(&it.short))),
            ("why", |it| text(&it.reasons.join(" / "))),
        ],
    )
}

fn table<'a, T: 'a>(rows: impl IntoIterator<Item = &'a T>, columns: &[Column<T>]) -> Table {
    let cells = |row| columns.iter().map(|(_, cell)| cell(row)).collect();
    let titles = columns.iter().map(|(title, _)| *title).collect();
    Table { titles, rows: rows.into_iter().map(cells).collect() }
}

fn text(text: &str) -> Cell {
    Cell::Text(text.to_owned())
}

fn count(count: u64) -> Cell {
    Cell::Number(Some(count as f64))
}

fn time(time: Option<Time>) -> Cell {
    Cell::Time(time.map(|time| time.0))
}

fn basis(basis: Option<Basis>) -> Cell {
    text(match basis {
        Some(Basis::Confirmed) => "confirmed",
        Some(Basis::Inferred) => "inferred",
        Some(Basis::Predicted) => "predicted",
        None => "",
    })
}
