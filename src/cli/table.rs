//! A recovery for a person: what it gains, what moved, and the routes that changed.

use std::fmt::Write;

use jiff::Timestamp;
use unicode_width::UnicodeWidthStr;

use crate::model::{
    Moment, OrderIndex, Plan, Quantity, Recovery, Route, RouteChange, Schedule, Score, Seconds,
    VehicleIndex, carry_on, explain_unserved, route_changes, transfers,
};
use crate::service::printable;
use crate::wire::goods_in_words;

pub fn describe(plan: &Plan, recovery: &Recovery) -> String {
    let baseline: Vec<_> = (carry_on(plan).into_iter().enumerate())
        .filter_map(|(vehicle, route)| Schedule::drive(plan, vehicle, route).ok())
        .collect();
    let baseline = Recovery::describing(plan, baseline, None);
    let present = plan.present_routes();
    let mut sections =
        vec![gains(plan, &baseline, recovery), moves(plan, &present, &recovery.routes())];
    let mut unchanged = 0;
    for (vehicle, (before, after)) in present.iter().zip(&recovery.schedules).enumerate() {
        match route_changes(before, &after.route).as_slice() {
            [] => unchanged += 1,
            changes => sections.push(route(plan, vehicle, after, changes)),
        }
    }
    sections.push(unserved(plan, recovery));
    sections.push(match plan.vehicles.len() {
        all if all == unchanged => "No route changes.".to_owned(),
        all => format!("Routes changed: {} of {all}. Times are in UTC.", all - unchanged),
    });
    sections.retain(|section| !section.is_empty());
    sections.join("\n")
}

fn gains(plan: &Plan, before: &Recovery, after: &Recovery) -> String {
    let [before, after] = [before, after].map(|recovery| measures(plan, recovery));
    let rows = before.into_iter().zip(after).map(|((name, before, digits), (_, after, _))| {
        let change = format!("{:+.digits$}", after - before);
        let is_level = change.trim_matches(['+', '-', '0', '.']).is_empty();
        let change = if is_level { String::new() } else { change };
        [name.to_owned(), format!("{before:.digits$}"), format!("{after:.digits$}"), change]
    });
    columns(["", ">Carrying on", ">Recovery", ">Change"], rows)
}

/// Each with its name, and the decimals to show.
fn measures(plan: &Plan, recovery: &Recovery) -> [(&'static str, f64, usize); 7] {
    let Score { unserved, dissatisfaction, cost, changes } = recovery.score;
    let late: Vec<_> = (recovery.schedules.iter().flat_map(Schedule::visits))
        .map(|(stop, start)| plan.orders[stop.order()].lateness(start))
        .filter(|&lateness| is_late(lateness))
        .collect();
    let total = |sum: f64, seconds: Seconds| sum + seconds.get() / 60.0;
    [
        ("Late stops", late.len() as f64, 0),
        ("Minutes late", late.into_iter().fold(0.0, total), 1),
        ("Minutes driven", recovery.schedules.iter().map(|each| each.driving).fold(0.0, total), 1),
        ("Unserved", unserved, 1),
        ("Dissatisfaction", dissatisfaction, 3),
        ("Cost", cost, 2),
        ("Changed legs", changes.into(), 0),
    ]
}

/// Less than a second is rounding.
pub fn is_late(lateness: Seconds) -> bool {
    lateness >= Seconds::new(1.0)
}

fn moves(plan: &Plan, before: &[Route], after: &[Route]) -> String {
    let name = |vehicle: Option<usize>| {
        vehicle.map_or("nobody", |index| &plan.vehicles[index].id).to_owned()
    };
    let rows = transfers(before, after).into_iter().map(|moved| {
        let order = plan.orders[moved.order].id.clone();
        [order, goods(plan, &moved.quantity), name(moved.from), name(moved.to)]
    });
    columns(["Moved", "Goods", "From", "To"], rows)
}

fn route(
    plan: &Plan,
    vehicle: VehicleIndex,
    schedule: &Schedule,
    changes: &[RouteChange],
) -> String {
    let vehicle = &plan.vehicles[vehicle];
    let notes_on = |stop| changes.iter().filter_map(move |change| note(plan, change, stop));
    let mut rows = Vec::new();
    let breaks_before = |place| {
        schedule.breaks.iter().filter(move |timed| timed.before_stop == place).map(|timed| {
            let (name, until) = (format!("(break {})", timed.id), clock(plan, timed.end));
            [name, clock(plan, timed.start), String::new(), String::new(), format!("until {until}")]
        })
    };
    for (place, (stop, start)) in schedule.visits().enumerate() {
        rows.extend(breaks_before(place));
        let order = &plan.orders[stop.order()];
        let lateness = order.lateness(start);
        let late =
            is_late(lateness).then(|| format!("{:.0} min late", (lateness.get() / 60.0).ceil()));
        let notes: Vec<_> = notes_on(Some(stop.order())).chain(late).collect();
        let due = clock(plan, order.window_for(start).end);
        let units = goods_in_words(plan, stop.goods(), stop.is_call());
        rows.push([
            stop_name(plan, stop.order()),
            clock(plan, start),
            due,
            units,
            notes.join(", "),
        ]);
    }
    rows.extend(breaks_before(schedule.starts.len()));
    let end = vehicle.end.map_or("", |end| &plan.network.locations[end].id);
    let notes: Vec<_> = notes_on(None).collect();
    let end = if end.is_empty() { "(end)".to_owned() } else { format!("(end at {end})") };
    rows.push([end, clock(plan, schedule.end), String::new(), String::new(), notes.join(", ")]);
    for change in changes {
        if let RouteChange::Removed { order } = *change {
            let blank = String::new;
            rows.push([stop_name(plan, order), blank(), blank(), blank(), "taken off".to_owned()]);
        }
    }
    let reordered = if changes.contains(&RouteChange::Reordered) { ", reordered" } else { "" };
    let title = format!("Vehicle {}{reordered}", vehicle.id);
    columns([&title, "Time", "Due", "Goods", ""], rows)
}

/// What a change says about the stop for an order, or about the route's end.
fn note(plan: &Plan, change: &RouteChange, stop: Option<usize>) -> Option<String> {
    match change {
        RouteChange::Added { order, .. } if stop == Some(*order) => Some("new".to_owned()),
        RouteChange::Resized { order, before, .. } if stop == Some(*order) => {
            Some(format!("was {}", goods_in_words(plan, before, plan.orders[*order].is_call())))
        }
        RouteChange::Rerouted { to, path } if stop == *to => Some(format!("by path {path}")),
        _ => None,
    }
}

fn unserved(plan: &Plan, recovery: &Recovery) -> String {
    let reasons = explain_unserved(plan, &recovery.schedules, &recovery.unserved);
    let rows = recovery.unserved.iter().zip(reasons).map(|((order, units), reasons)| {
        [plan.orders[*order].id.clone(), goods(plan, units), reasons.to_string()]
    });
    columns(["Unserved", "Goods", "Why"], rows)
}

pub fn goods(plan: &Plan, quantity: &Quantity) -> String {
    goods_in_words(plan, quantity, false)
}

/// An order's id, or else what is done at a source.
pub fn stop_name(plan: &Plan, order: OrderIndex) -> String {
    let order = &plan.orders[order];
    if order.is_call() { format!("(load at {})", order.id) } else { order.id.clone() }
}

/// With its date where that is not the date of the plan's start. Empty for an open end.
fn clock(plan: &Plan, time: Moment) -> String {
    let [start, time] =
        [Moment::START, time].map(|moment| plan.unix_time(moment).get().round() as i64);
    let format =
        if start.div_euclid(86_400) == time.div_euclid(86_400) { "%H:%M" } else { "%F %H:%M" };
    Timestamp::from_second(time)
        .map_or_else(|_| String::new(), |time| time.strftime(format).to_string())
}

/// Lines up rows under their headings; nothing at all for no rows. A heading that begins with `>`
/// sets its column to the right.
pub fn columns<const N: usize>(
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    line_up(&headings.map(str::to_owned), rows.into_iter().map(Vec::from))
}

/// As [`columns`], where their number is not fixed. Each row has a cell for each heading.
pub fn line_up(headings: &[String], rows: impl Iterator<Item = Vec<String>>) -> String {
    let titles = headings.iter().map(|it| it.trim_start_matches('>').to_owned()).collect();
    let safe = |row: Vec<String>| row.iter().map(|cell| printable(cell)).collect::<Vec<_>>();
    let rows: Vec<_> = std::iter::once(titles).chain(rows).map(safe).collect();
    if rows.len() == 1 {
        return String::new();
    }
    let width = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths: Vec<_> = (0..headings.len()).map(width).collect();
    let mut text = String::new();
    for row in &rows {
        let mut line = String::new();
        for ((cell, width), heading) in row.iter().zip(&widths).zip(headings) {
            let gap = " ".repeat(width - cell.width());
            let [left, right] = if heading.starts_with('>') { [&gap, cell] } else { [cell, &gap] };
            let _ = write!(line, "{left}{right}  ");
        }
        text.extend([line.trim_end(), "\n"]);
    }
    text
}
