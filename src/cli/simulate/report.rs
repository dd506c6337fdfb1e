//! The summary as Markdown tables, which also line up in a terminal.

use super::names::Named;
use super::statistics::Interval;
use super::summary::{FETCHING, MEASURES, Measure, Row, Summary};
use crate::sim::closed_loop::{Kind, Method, Trackers};

const LEAST_PERCENT_FEWER: f64 = 60.0;
const MOST_QUIET_REVISIONS: f64 = 0.1;
const MOST_CHANGES_AN_HOUR: f64 = 2.0;

pub fn describe(summary: &Summary) -> String {
    let mut sections = vec![summary.caption()];
    let alike = |a: &Row, b: &Row| (a.case.kind, a.case.stock) == (b.case.kind, b.case.stock);
    for rows in summary.rows.chunk_by(alike) {
        sections.push(format!("**{}**", setting(&rows[0])));
        let titles = MEASURES.iter().map(|measure| measure.title);
        let header = ["Method", "Fewer minutes late, %"].into_iter().chain(titles);
        sections.push(table(header.map(str::to_owned).collect(), rows.iter().map(figures)));
        if rows.iter().any(|row| row.case.method.fetches()) {
            let titles = FETCHING.iter().map(|measure| measure.title);
            let header =
                ["Method", "Fewer late or short than by trading, %"].into_iter().chain(titles);
            sections.push(table(header.map(str::to_owned).collect(), rows.iter().map(fetching)));
        }
        if summary.trackers == Trackers::Poor {
            sections.extend(rows.iter().filter(|row| row.case.method.is_live()).map(misjudged));
        }
    }
    let full = summary.rows.iter().filter(|row| row.case.method == Method::Full);
    let targets: Vec<_> = full.flat_map(targets).collect();
    if !targets.is_empty() {
        let header = ["Full recovery", "Days", "Measured", "Target", "Met"];
        sections.push(table(header.map(str::to_owned).to_vec(), targets.into_iter()));
    }
    sections.join("\n\n")
}

fn setting(row: &Row) -> String {
    format!("{}, {}", row.case.kind.title(), row.case.stock.title())
}

fn figures(row: &Row) -> Vec<String> {
    cells(row, row.percent_fewer_minutes_late, &MEASURES)
}

fn fetching(row: &Row) -> Vec<String> {
    cells(row, row.percent_fewer_failed_orders, &FETCHING)
}

fn cells(row: &Row, fewer: Option<Interval>, measures: &[Measure]) -> Vec<String> {
    let fewer = fewer.map(|fewer| fewer.show(1)).unwrap_or_default();
    let means = measures.iter().map(|measure| row.mean(measure).show(measure.digits));
    [row.case.method.title().to_owned(), fewer].into_iter().chain(means).collect()
}

fn misjudged(row: &Row) -> String {
    let mean = f64::from(row.total(|day| day.misjudged_orders)) / row.days.len() as f64;
    let method = row.case.method.title();
    format!("{method} ends a day wrong about whether {mean:.1} orders were delivered.")
}

fn targets(row: &Row) -> Vec<Vec<String>> {
    let line = |name: &str, measured: String, target: String, is_met: bool| {
        let answer = if is_met { "yes" } else { "no" };
        vec![name.to_owned(), setting(row), measured, target, answer.to_owned()]
    };
    let mut lines = Vec::new();
    if row.case.kind == Kind::Quiet {
        let rate = f64::from(row.total(|day| day.revisions)) / row.days.len() as f64;
        let (target, is_met) = (format!("≤ {MOST_QUIET_REVISIONS}"), rate <= MOST_QUIET_REVISIONS);
        lines.push(line("Revisions per fleet-day", format!("{rate:.2}"), target, is_met));
    } else {
        // This target was set for disrupted days alone.
        let fewer = row.percent_fewer_minutes_late.filter(|_| row.case.kind == Kind::Disrupted);
        lines.extend(fewer.map(|fewer| {
            let target = format!("≥ {LEAST_PERCENT_FEWER}");
            line("Fewer minutes late, %", fewer.show(1), target, fewer.mean >= LEAST_PERCENT_FEWER)
        }));
        for (name, rate) in [
            ("Changes per driver-hour, p95", row.changes_per_driver_hour_p95),
            ("Changes in a driver's worst hour, p95", row.worst_hour_p95),
        ] {
            let target = format!("≤ {MOST_CHANGES_AN_HOUR}");
            lines.push(line(name, format!("{rate:.2}"), target, rate <= MOST_CHANGES_AN_HOUR));
        }
    }
    let idle = row.total(|day| day.moved_back_without_cause);
    let measured = format!("{idle} of {} moved back", row.total(|day| day.moved_back));
    lines.push(line("Stops moved back with no new cause", measured, "0".to_owned(), idle == 0));
    lines
}

fn table(header: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> String {
    let mut rows: Vec<_> = [header].into_iter().chain(rows).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: Vec<usize> = (0..rows[0].len()).filter_map(width).collect();
    rows.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("| {cell:<width$} "));
        cells.collect::<String>() + "|"
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
