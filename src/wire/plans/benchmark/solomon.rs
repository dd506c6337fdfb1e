//! Solomon's format, which Gehring and Homberger's instances share.

use super::instance::{Instance, Node};
use super::rows::{count, numbers};
use crate::wire::faults::Quoted;
use crate::wire::plans::draft::MAX_MATRIX_SIDE;
use crate::wire::plans::report::Report;
use crate::wire::plans::text;

const HEADINGS: [&str; 4] = ["VEHICLE", "NUMBER", "CUSTOMER", "CUST"];

pub(super) fn read(problem: &str, report: &mut Report) -> Option<Instance> {
    let mut instance = Instance::default();
    let (mut heading, mut next_number) = ("", 0.0);
    for (line, row) in text::lines(problem) {
        let first = row.split_whitespace().next().unwrap_or_default();
        if let Some(found) = HEADINGS.iter().find(|word| first.eq_ignore_ascii_case(word)) {
            heading = found;
        } else if heading.is_empty() && instance.name.is_empty() {
            instance.name = row.to_owned();
        } else if heading == "NUMBER" && instance.vehicles.is_none() {
            let [vehicles, capacity] = numbers(line, row, report).unwrap_or_default();
            instance.vehicles = Some(count(line, vehicles, report));
            instance.capacity = Some(count(line, capacity, report));
        } else if heading != "CUST" {
            report
                .note_at(format_args!("line {line}"), format_args!("{} is left out", Quoted(row)));
        } else if let Some([number, x, y, demand, ready, due, service]) = numbers(line, row, report)
        {
            if number != next_number && report.sound().is_some() {
                let problem = format_args!("customer {number} stands where {next_number} should");
                report.fault(
                    format_args!("line {line}"),
                    problem,
                    "number the rows from 0, the depot",
                );
            }
            next_number += 1.0;
            let demand = count(line, demand, report);
            instance.nodes.push(Node {
                point: [x, y],
                demand,
                window: Some([ready, due]),
                service,
                release: 0.0,
            });
            report.within("customers", instance.nodes.len(), MAX_MATRIX_SIDE)?;
        }
    }
    if instance.nodes.is_empty() {
        report.fault(
            "the file",
            "has no rows under CUST NO.",
            "give a Solomon instance, or correct --format",
        );
    }
    report.sound().map(|()| instance)
}
