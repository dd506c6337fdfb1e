//! A morning's routes for a person: each van's day, what it loads, and what falls short.

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::even::work;
use crate::cli::table::{columns, goods, is_late};
use crate::model::{
    Cargo, Moment, Plan, Quantity, Reason, Recovery, Schedule, Seconds, VehicleIndex,
    explain_unserved,
};
use crate::service::printable;
use crate::wire;

/// A longer list of goods goes on in the next line.
const GOODS_WIDTH: usize = 64;

struct Clock<'a> {
    plan: &'a Plan,
    zone: &'a TimeZone,
}

impl Clock<'_> {
    /// With its weekday where that is not the plan's first.
    fn show(&self, time: Moment) -> String {
        let local = |moment| {
            let second = self.plan.unix_time(moment).get().round() as i64;
            Timestamp::from_second(second).ok().map(|time| self.zone.to_datetime(time))
        };
        local(time).zip(local(Moment::START)).map_or_else(String::new, |(time, start)| {
            time.strftime(if time.date() == start.date() { "%H:%M" } else { "%a %H:%M" })
                .to_string()
        })
    }
}

pub fn describe(plan: &Plan, recovery: &Recovery, zone: &TimeZone) -> String {
    let clock = Clock { plan, zone };
    let used =
        || recovery.schedules.iter().enumerate().filter(|(_, it)| !it.route.stops.is_empty());
    let vans = used().map(|(vehicle, schedule)| van(&clock, vehicle, schedule));
    let loads = used().flat_map(|(vehicle, schedule)| loads(&clock, vehicle, schedule));
    let late = late(plan, recovery)
        .map(|(order, van, minutes)| [order.into(), van.into(), format!("{minutes:.0}")]);
    let orders =
        plan.orders.iter().filter(|order| !order.is_call() && !order.demand.is_empty()).count();
    let summary = format!(
        "Orders served: {} of {orders}. Vans used: {} of {}. Driving: {}. Times are in {}.",
        orders - recovery.unserved.len(),
        used().count(),
        plan.vehicles.len(),
        hours(used().map(|(_, schedule)| schedule.driving).sum()),
        zone.iana_name().unwrap_or("this machine's zone"),
    );
    let mut sections = vec![
        columns(["Van", "Loads at", "Time", "Goods"], loads),
        columns(["Van", ">Stops", "Leaves", "Ends", ">Driving", ">Work", "Fullest"], vans),
        columns(["Late", "Van", ">Minutes"], late),
        columns(["Unserved", "Goods", "Why"], unserved(plan, recovery)),
        summary,
    ];
    sections.retain(|section| !section.is_empty());
    sections.join("\n")
}

/// For where the table is not shown.
pub fn warnings(plan: &Plan, recovery: &Recovery) -> Vec<String> {
    let unserved = unserved(plan, recovery)
        .map(|[order, goods, why]| format!("order {order} is not served ({goods}): {why}"));
    let late = late(plan, recovery).map(|(order, van, minutes)| {
        format!("order {order} is {minutes:.0} min late with van {van}")
    });
    unserved.chain(late).map(|line| format!("warning: {}", printable(&line))).collect()
}

/// Each such order's id, goods and reasons.
fn unserved(plan: &Plan, recovery: &Recovery) -> impl Iterator<Item = [String; 3]> {
    let reasons = explain_unserved(plan, &recovery.schedules, &recovery.unserved);
    // The model finds no rule in the way, since it takes another trip to be always allowed.
    let is_one_trip = plan.calls().iter().any(|calls| calls.len() == 1);
    recovery.unserved.iter().zip(reasons).map(move |((order, units), why)| {
        let why = match is_one_trip && why.has(Reason::NotPlanned) {
            true => "no van has room or time for it on one trip".to_owned(),
            false => why.to_string(),
        };
        [plan.orders[*order].id.clone(), goods(plan, units), why]
    })
}

/// Each late stop's order, van and minutes.
fn late<'a>(
    plan: &'a Plan,
    recovery: &'a Recovery,
) -> impl Iterator<Item = (&'a str, &'a str, f64)> {
    plan.vehicles.iter().zip(&recovery.schedules).flat_map(move |(van, schedule)| {
        schedule.visits().filter_map(move |(stop, start)| {
            let order = &plan.orders[stop.order()];
            let lateness = order.lateness(start);
            is_late(lateness)
                .then(|| (order.id.as_str(), van.id.as_str(), (lateness.get() / 60.0).ceil()))
        })
    })
}

fn van(clock: &Clock, vehicle: VehicleIndex, schedule: &Schedule) -> [String; 7] {
    let (plan, van) = (clock.plan, &clock.plan.vehicles[vehicle]);
    let mut cargo = Cargo::new(plan, &van.capacity, van.load.clone());
    let mut on_board = vec![van.load.clone()];
    for stop in &schedule.route.stops {
        let _is_lawful = cargo.serve(stop);
        on_board.push(cargo.on_board().clone());
    }
    let fullest = van.capacity.iter().map(|(name, most)| {
        let size = on_board.iter().map(|it| it.size_in(&plan.products, name)).fold(0.0, f64::max);
        format!("{} of {most} {name}", (size * 10.0).round() / 10.0 + 0.0)
    });
    [
        van.id.clone(),
        schedule.route.stops.iter().filter(|stop| !stop.is_call()).count().to_string(),
        clock.show(wire::departure(plan, vehicle, schedule).unwrap_or(van.ready_time)),
        clock.show(schedule.end),
        hours(schedule.driving),
        hours(work(plan, schedule)),
        fullest.collect::<Vec<_>>().join(", "),
    ]
}

/// What it starts with, and what it takes on at each source.
fn loads(clock: &Clock, vehicle: VehicleIndex, schedule: &Schedule) -> Vec<[String; 4]> {
    let (plan, van) = (clock.plan, &clock.plan.vehicles[vehicle]);
    let own = (!van.load.is_empty()).then_some(("(on board)", van.ready_time, &van.load));
    let calls = schedule.visits().filter(|(stop, _)| stop.is_call());
    let calls =
        calls.map(|(stop, start)| (plan.orders[stop.order()].id.as_str(), start, &stop.loads));
    let rows = |(place, time, loads): (&str, Moment, &Quantity)| {
        let mut heads = [van.id.clone(), place.to_owned(), clock.show(time)];
        let lines = wrap(&wire::goods_in_words(plan, loads, true)).into_iter();
        lines.map(move |line| {
            let [van, place, time] = std::mem::take(&mut heads);
            [van, place, time, line]
        })
    };
    own.into_iter().chain(calls).flat_map(rows).collect()
}

fn wrap(list: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for item in list.split_inclusive(", ") {
        match lines.last_mut().filter(|line| line.len() + item.len() <= GOODS_WIDTH) {
            Some(line) => line.push_str(item),
            None => lines.push(item.to_owned()),
        }
    }
    lines
}

fn hours(length: Seconds) -> String {
    let minutes = (length.get() / 60.0).round() as u64;
    format!("{}:{:02}", minutes / 60, minutes % 60)
}
