//! Table 1: the routes of two schemes side by side, their splits, and every method's score.

use std::collections::BTreeMap;

use unicode_width::UnicodeWidthStr;

use super::scheme::Scheme;
use crate::cli::table::{columns, goods, stop_name};
use crate::model::{Plan, Score};

/// A longer route goes on in the next line, so that two fit side by side on a terminal.
const ROUTE_WIDTH: usize = 42;

pub fn describe(plan: &Plan, shown: &[Scheme; 2], others: &[Scheme]) -> String {
    let mut sections = vec![routes(plan, shown)];
    sections.extend(shown.iter().map(|scheme| splits(plan, scheme)));
    sections.extend(shown.iter().map(|scheme| unserved(plan, scheme)));
    sections.push(scores(plan, shown.iter().chain(others)));
    sections.retain(|section| !section.is_empty());
    sections.join("\n")
}

fn routes(plan: &Plan, shown: &[Scheme; 2]) -> String {
    let visits = shown.each_ref().map(|scheme| scheme.visits(plan));
    let place = |location: usize| plan.network.locations[location].id.clone();
    let mut rows = Vec::new();
    for (index, vehicle) in plan.vehicles.iter().enumerate() {
        let [left, right] = [0, 1].map(|side| {
            let stops = shown[side].recovery.schedules[index].route.stops.iter().map(|stop| {
                let mark = if visits[side][stop.order()] > 1 { "*" } else { "" };
                format!("{}{mark}", stop_name(plan, stop.order()))
            });
            wrap([place(vehicle.start)].into_iter().chain(stops).chain(vehicle.end.map(place)))
        });
        for line in 0..left.len().max(right.len()) {
            let name = if line == 0 { vehicle.id.clone() } else { String::new() };
            let part = |lines: &[String]| lines.get(line).cloned().unwrap_or_default();
            rows.push([name, part(&left), part(&right)]);
        }
    }
    columns(["Vehicle", shown[0].title, shown[1].title], rows)
}

fn wrap(nodes: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for node in nodes {
        match lines.last_mut() {
            Some(line) if line.width() + node.width() + 3 <= ROUTE_WIDTH => {
                line.extend([" > ", &node]);
            }
            Some(_) => lines.push(format!("  > {node}")),
            None => lines.push(node),
        }
    }
    lines
}

fn splits(plan: &Plan, scheme: &Scheme) -> String {
    let mut parts: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (vehicle, schedule) in plan.vehicles.iter().zip(&scheme.recovery.schedules) {
        for stop in schedule.route.stops.iter().filter(|stop| !stop.is_call()) {
            let part = format!("{} from vehicle {}", goods(plan, &stop.quantity), vehicle.id);
            parts.entry(stop.order()).or_default().push(part);
        }
    }
    let rows = (parts.into_iter().filter(|(_, parts)| parts.len() > 1))
        .map(|(order, parts)| [plan.orders[order].id.clone(), parts.join("; ")]);
    columns(["* Split", scheme.title], rows)
}

fn unserved(plan: &Plan, scheme: &Scheme) -> String {
    let rows = (scheme.recovery.unserved.iter())
        .map(|(order, units)| [plan.orders[*order].id.clone(), goods(plan, units)]);
    columns(["Unserved", scheme.title], rows)
}

fn scores<'a>(plan: &Plan, schemes: impl Iterator<Item = &'a Scheme>) -> String {
    let rows = schemes.map(|scheme| {
        let Score { unserved, dissatisfaction, cost, changes } = scheme.recovery.score;
        let splits = scheme.visits(plan).into_iter().filter(|&visits| visits > 1).count();
        [
            scheme.title.to_owned(),
            scheme.algorithm.to_owned(),
            format!("{unserved:.1}"),
            format!("{dissatisfaction:.4}"),
            format!("{cost:.1}"),
            changes.to_string(),
            splits.to_string(),
        ]
    });
    let headings = [
        "Method",
        "Algorithm",
        ">Unserved",
        ">F1 dissatisfaction",
        ">F2 cost",
        ">F3 changes",
        ">Splits",
    ];
    columns(headings, rows)
}
