//! Prints a day, alone or beside its rerun, in words or as JSON.

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use super::comparison::{Comparison, Row};
use super::facts::Facts;
use super::filter::Shown;
use super::summary::{self, Figure};
use super::timeline::{self, Item};
use crate::cli::times::Times;
use crate::cli::{Error, files};
use crate::model::UnixTime;
use crate::service::{printable, printable_json};
use crate::wire::{self, recording::Recording};

const CANNOT_KNOW: &str = "A replay cannot know how drivers would have followed other routes. \
The GPS and the reports are those of the routes that were really sent.";
const DEPARTURE: &str = "Here the rerun first departs from the record.";
const OTHER_ROUTES: &str =
    "From here its routes differ, while the GPS and the reports still follow the recorded ones.";

/// Two of these and the time fit a terminal of 120 columns.
const COLUMN: usize = 52;

pub struct Report<'a> {
    pub recording: &'a Recording,
    pub facts: &'a Facts,
    pub times: &'a Times,
    pub recorded: &'a [Item<'a>],
    pub shown: Shown,
}

impl Report<'_> {
    fn decisions(&self, items: &[Item]) -> Vec<Figure> {
        summary::of_decisions(items, self.facts)
    }

    pub fn print_timeline(&self) -> Result<(), Error> {
        let mut page = Page::begin(self.recording, self.times)?;
        for item in self.recorded.iter().filter(|item| self.shown.has(item)) {
            page.print(item.time, &lines(item))?;
        }
        files::print_line("\nThe whole day")?;
        let inputs = summary::of_inputs(&self.recording.entries);
        for (_, words, value) in inputs.into_iter().chain(self.decisions(self.recorded)) {
            files::print_line(&format!("  {words:38}{value:>8}"))?;
        }
        files::print_line(&format!("\nGains are as predicted at the time. {CANNOT_KNOW}"))
    }

    pub fn print_both(&self, comparison: &Comparison) -> Result<(), Error> {
        let mut page = Page::begin(self.recording, self.times)?;
        files::print_line(&format!("Rerun with {}\n", comparison.settings))?;
        files::print_line(&format!("{:10}{:COLUMN$} | RERUN", "", "RECORDED"))?;
        for (at, row) in comparison.rows.iter().enumerate() {
            for (place, mark) in
                [(comparison.departure, DEPARTURE), (comparison.other_routes, OTHER_ROUTES)]
            {
                if place == Some(at) {
                    files::print_line(&format!(">>> {mark}"))?;
                }
            }
            if let Some(item) = row.items().find(|item| self.shown.has(item)) {
                let is_input = item.event.is_none();
                page.print(item.time, &if is_input { lines(item) } else { columns(row) })?;
            }
        }
        files::print_line(&format!("\n{:40}{:>8}{:>8}", "The whole day", "recorded", "rerun"))?;
        let [recorded, rerun] = [self.recorded, comparison.decided].map(|it| self.decisions(it));
        for ((_, words, recorded), (.., rerun)) in recorded.into_iter().zip(rerun) {
            files::print_line(&format!("  {words:38}{recorded:>8}{rerun:>8}"))?;
        }
        let conclusion = match (comparison.departure, comparison.other_routes) {
            (None, _) => "The rerun makes the same decisions as the record.",
            (_, None) => "The rerun sends the same routes as the record.",
            _ => "Past the mark, the rerun shows what would be decided, not how the day would go.",
        };
        files::print_line(&format!("\n{conclusion}\n{CANNOT_KNOW}"))
    }

    pub fn print_json(&self, comparison: Option<&Comparison>) -> Result<(), Error> {
        let timeline = |items: &[Item]| -> Vec<Value> {
            items.iter().filter(|item| self.shown.has(item)).map(to_json).collect()
        };
        let rerun = comparison.map(|comparison| {
            let at = |row: Option<usize>| instant(comparison.rows[row?].items().next()?.time);
            let rows = comparison.rows.iter();
            let rows = rows.filter(|row| row.items().any(|item| self.shown.has(item)));
            let decisions = rows.filter(|row| row.items().all(|item| item.event.is_some()));
            let decisions = decisions.map(|row| {
                json!({"recorded": row.recorded.map(to_json), "rerun": row.rerun.map(to_json)})
            });
            json!({
                "settings": comparison.settings,
                "departs": comparison.departure.is_some(),
                "departsAt": at(comparison.departure),
                "routesDifferFrom": at(comparison.other_routes),
                "decisions": decisions.collect::<Vec<_>>(),
                "summary": figures(self.decisions(comparison.decided)),
            })
        });
        let document = json!({
            "fleet": self.recording.fleet,
            "whole": self.recording.is_whole,
            "timeline": timeline(self.recorded),
            "inputs": figures(summary::of_inputs(&self.recording.entries)),
            "summary": figures(self.decisions(self.recorded)),
            "rerun": rerun,
            "cannotKnow": CANNOT_KNOW,
        });
        files::print_line(&printable_json(&document.to_string()))
    }
}

/// Prints items under their dates.
struct Page<'a> {
    times: &'a Times,
    date: String,
}

impl<'a> Page<'a> {
    fn begin(recording: &Recording, times: &'a Times) -> Result<Self, Error> {
        let (fleet, zone) = (printable(&recording.fleet), times.zone());
        files::print_line(&format!("Fleet {fleet}, with times in {zone}"))?;
        Ok(Self { times, date: String::new() })
    }

    fn print(&mut self, time: UnixTime, lines: &[String]) -> Result<(), Error> {
        let time = time.is_finite().then(|| wire::timestamp(time));
        let date = self.times.show(time, "%A %Y-%m-%d");
        if !date.is_empty() && date != self.date {
            files::print_line(&date)?;
            self.date = date;
        }
        let time = self.times.show(time, "%H:%M:%S");
        files::print_line(&format!("{time:10}{}", lines.join("\n          ")))
    }
}

fn lines(item: &Item) -> Vec<String> {
    let indented = |(at, line): (usize, &String)| {
        format!("{}{}", if at == 0 { "" } else { "  " }, printable(line))
    };
    item.lines.iter().enumerate().map(indented).collect()
}

fn columns(row: &Row) -> Vec<String> {
    let wrapped = |item| lines(item).iter().flat_map(|line| wrap(line)).collect::<Vec<_>>();
    let nothing = || vec!["-".to_owned()];
    let left = row.recorded.map_or_else(nothing, wrapped);
    let right = match (row.recorded, row.rerun) {
        (Some(_), Some(_)) => vec!["the same".to_owned()],
        (_, Some(rerun)) => wrapped(rerun),
        _ if row.differs() => nothing(),
        _ => vec!["not compared".to_owned()],
    };
    let line = |at: usize| {
        let [left, right] = [&left, &right].map(|side| side.get(at).map_or("", String::as_str));
        let gap = COLUMN.saturating_sub(left.width());
        format!("{left}{:gap$} | {right}", "").trim_end().to_owned()
    };
    (0..left.len().max(right.len())).map(line).collect()
}

fn wrap(line: &str) -> Vec<String> {
    let (mut full, mut open) = (Vec::new(), String::new());
    for word in line.split_inclusive(' ') {
        if open.width() + word.trim_end().width() > COLUMN && !open.trim().is_empty() {
            full.push(open.trim_end().to_owned());
            open = "    ".to_owned();
        }
        open += word;
    }
    full.push(open);
    full
}

fn to_json(item: &Item) -> Value {
    json!({
        "time": instant(item.time),
        "direction": item.entry.direction,
        "subject": item.entry.subject,
        "inputSequence": item.event.is_none().then_some(item.entry.sequence),
        "text": item.lines,
        "message": timeline::message(item.entry),
    })
}

fn instant(time: UnixTime) -> Option<String> {
    time.is_finite().then(|| wire::timestamp(time).to_string())
}

fn figures(figures: Vec<Figure>) -> Value {
    figures.into_iter().map(|(key, _, value)| (key, value)).collect()
}
