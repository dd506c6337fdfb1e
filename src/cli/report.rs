//! `freshroute report`: how a day went.

use std::path::PathBuf;

use super::broker::{self, Broker};
use super::progress::Spinner;
use super::times::Times;
use super::{Error, files, table, values};
use crate::model::UnixTime;
use crate::service::{self, printable, printable_json};
use crate::wire;
use crate::wire::report::{Cell, DayReport, Part, Table};

const LEGEND: &str = "Confirmed: a driver has reported it. Inferred: GPS suggests it. \
Predicted: nothing shows it yet.";

/// Tell how a day went: on time and in full, shortfalls, planned against actual, revisions and ETAs
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  freshroute report north
  freshroute report north --plan monday --format csv > stops.csv
  freshroute report --file monday.jsonl --part vans")]
pub struct Args {
    /// The fleet, whose day is read from the broker
    #[arg(value_parser = values::fleet_name, required_unless_present = "file")]
    fleet: Option<String>,
    /// Read a file from `freshroute record` instead, or - for standard input
    #[arg(long, value_name = "FILE", conflicts_with = "fleet")]
    file: Option<PathBuf>,
    /// The day of the plan with this id [default: the latest]
    #[arg(long, value_name = "ID")]
    plan: Option<String>,
    /// How to print it
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    /// Print only this table [default: stops for CSV; else all but orders and stops]
    #[arg(long, value_enum)]
    part: Option<Part>,
    #[command(flatten)]
    broker: Broker,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// For people, with local times on a terminal
    Table,
    /// One table for a spreadsheet, with times in UTC
    Csv,
    /// All of it, for programs
    Json,
}

pub fn run(args: &Args) -> Result<(), Error> {
    if args.format == Format::Json && args.part.is_some() {
        return Err(Error::Usage("--part: JSON has every part; leave it out".to_owned()));
    }
    let report = read(args)?;
    files::print_line(&match args.format {
        Format::Json => printable_json(&report.to_json()),
        Format::Csv => {
            report.notes.iter().for_each(|note| files::print_note(&format!("note: {note}")));
            report.to_csv(args.part.unwrap_or(Part::Stops))
        }
        Format::Table => describe(&report, args.part, &Times::for_output()),
    })
}

fn read(args: &Args) -> Result<DayReport, Error> {
    let plan = args.plan.as_deref();
    if let Some(path) = &args.file {
        let report = service::recorded_report(&files::read_recording(path)?, plan);
        return report.map_err(|refusal| files::refused(path, refusal));
    }
    broker::block_on(async {
        let client = args.broker.connect().await?;
        let _spinner = Spinner::start("Reading the streams");
        let fleet = args.fleet.as_deref().unwrap_or_default();
        service::live_report(&client, fleet, plan).await.map_err(Error::failed)
    })
}

fn describe(report: &DayReport, only: Option<Part>, times: &Times) -> String {
    let date = |time: Option<UnixTime>| times.show(time.map(wire::timestamp), "%F");
    let start = report.start_time.map(|time| time.0);
    let clock = |time: Option<UnixTime>| {
        let format = if date(time) == date(start) { "%H:%M" } else { "%F %H:%M" };
        times.show(time.map(|time| wire::timestamp(UnixTime::new(time.get().round()))), format)
    };
    let plan = if report.plan.is_empty() {
        "the plan".to_owned()
    } else {
        format!("plan {}", report.plan)
    };
    let state = match (report.closed, clock(report.as_of.map(|time| time.0))) {
        (true, time) => format!("closed at {time}"),
        (false, time) if time.is_empty() => "not closed".to_owned(),
        (false, time) => format!("as of {time}"),
    };
    let (fleet, date, zone) = (&report.fleet, date(start), times.zone());
    let mut text =
        printable(&format!("Fleet {fleet}, {plan} of {date}, {state}. Times are in {zone}."));
    if let Some(percent) = report.totals.on_time_in_full_percent {
        let (cancelled, amendments) = (report.totals.cancelled, report.amendments);
        let (predicted, all) = (report.totals.orders.predicted, report.totals.orders.total);
        text += &format!(
            "\nOn time and in full: {percent}%. Orders only predicted: {predicted} of {all}. \
             Cancelled: {cancelled}. Amendments: {amendments}."
        );
    }
    let usual = vec![Part::Totals, Part::Misses, Part::Vans, Part::Revisions, Part::Etas];
    for part in only.map_or(usual, |part| vec![part]) {
        let lines = lines(report.table(part), clock);
        let lines = if lines.is_empty() { "None." } else { lines.trim_end() };
        text += &format!("\n\n{}\n{lines}", heading(part));
    }
    let notes = report.notes.iter().map(String::as_str);
    [&text, "", LEGEND].into_iter().chain(notes).collect::<Vec<_>>().join("\n")
}

fn heading(part: Part) -> &'static str {
    match part {
        Part::Totals => "TOTALS",
        Part::Misses => "LATE OR SHORT",
        Part::Orders => "ORDERS",
        Part::Vans => "VANS",
        Part::Stops => "STOPS",
        Part::Revisions => "REVISIONS",
        Part::Etas => "ETAS",
    }
}

fn lines(Table { titles, rows }: Table, clock: impl Fn(Option<UnixTime>) -> String) -> String {
    let Some(first) = rows.first() else { return String::new() };
    let headings: Vec<_> = (titles.iter().zip(first))
        .map(|(title, cell)| {
            format!("{}{title}", if matches!(cell, Cell::Text(_)) { "" } else { ">" })
        })
        .collect();
    let cell = |cell| match cell {
        Cell::Text(text) => text,
        Cell::Number(number) => number.map(|it| it.to_string()).unwrap_or_default(),
        Cell::Time(time) => clock(time),
    };
    table::line_up(&headings, rows.into_iter().map(|row| row.into_iter().map(&cell).collect()))
}
