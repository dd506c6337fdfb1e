//! CSV for a spreadsheet: RFC 4180, with the byte-order mark by which Excel knows UTF-8.

use super::{Entry, entries, goods_in_words, moment};
use crate::model::{Moment, Plan, Recovery};

const TITLES: [&str; 15] = [
    "van",
    "sequence",
    "type",
    "order",
    "address",
    "latitude",
    "longitude",
    "time (UTC)",
    "window from (UTC)",
    "window to (UTC)",
    "minutes late",
    "quantity",
    "goods",
    "change",
    "note",
];
const FORMULA_SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// Without the last line feed.
pub fn write_csv(plan: &Plan, recovery: &Recovery) -> String {
    let rows = entries(plan, recovery).into_iter().map(|entry| row(plan, &entry).join(","));
    csv_file(TITLES.join(","), rows)
}

pub fn csv_file(titles: String, rows: impl Iterator<Item = String>) -> String {
    let lines: Vec<_> = [titles].into_iter().chain(rows).collect();
    format!("\u{feff}{}\r", lines.join("\r\n"))
}

fn row(plan: &Plan, entry: &Entry) -> [String; TITLES.len()] {
    let (location, window) = (entry.location(plan), entry.window(plan));
    let position = location.and_then(|it| it.position);
    let number = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
    let time = |seconds: Option<Moment>| {
        let time = seconds.and_then(|seconds| moment(plan, seconds));
        time.map(|time| time.strftime("%F %T").to_string()).unwrap_or_default()
    };
    let source = entry.id(plan, true);
    let goods = Some(&entry.quantity).filter(|goods| !goods.is_empty());
    let goods = goods.map(|goods| goods_in_words(plan, goods, source.is_some()));
    [
        text(entry.vehicle.map_or("", |index| &plan.vehicles[index].id)),
        number(entry.sequence.map(|place| place as f64)),
        entry.kind.to_owned(),
        text(entry.id(plan, false).unwrap_or_default()),
        text(location.map_or("", |it| if it.label.is_empty() { &it.id } else { &it.label })),
        number(position.map(|at| at.latitude)),
        number(position.map(|at| at.longitude)),
        time(entry.time),
        time(window.map(|window| window.start)),
        time(window.map(|window| window.end)),
        number(entry.minutes_late(plan)),
        number(entry.order.map(|_| entry.handled(plan).total() as f64)),
        text(&goods.unwrap_or_default()),
        text(&entry.changes.join(", ")),
        text(&source.map_or_else(|| entry.note.clone(), |id| format!("source {id}"))),
    ]
}

/// A cell that no spreadsheet takes for a formula, and no terminal for a command.
pub fn text(given: &str) -> String {
    if given.is_empty() {
        return String::new();
    }
    let given = given.replace(char::is_control, " ");
    // Where lists are set to semicolons, a spreadsheet begins a new cell at each.
    let parts = given.split(';').map(|part| {
        let is_formula = part
            .trim_start_matches(|char: char| char.is_whitespace() || char == '"')
            .starts_with(FORMULA_SIGNS);
        format!("{}{}", if is_formula { "'" } else { "" }, part.replace('"', "\"\""))
    });
    format!("\"{}\"", parts.collect::<Vec<_>>().join(";"))
}
