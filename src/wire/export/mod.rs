//! A recovery for a map or a spreadsheet.

mod geojson;
mod sheet;

pub use geojson::{check_positions, write_geojson};
pub use sheet::write_csv;
pub(super) use sheet::{csv_file, text as csv_text};

use crate::model::{
    Location, LocationIndex, Moment, OrderIndex, Plan, Product, Quantity, Recovery, RouteChange,
    Schedule, VehicleIndex, Window, explain_unserved, route_changes,
};

/// A place on a route, or work that is on none. Both formats list the same entries.
#[derive(Default)]
struct Entry {
    /// `start`, `stop`, `load`, `break`, `end`, `removed` or `unserved`.
    kind: &'static str,
    /// None for a break, which may be taken on the road.
    location: Option<LocationIndex>,
    vehicle: Option<VehicleIndex>,
    /// Counts a route's stops from 1.
    sequence: Option<usize>,
    order: Option<OrderIndex>,
    quantity: Quantity,
    time: Option<Moment>,
    /// `added`, `resized`, `rerouted` or `resequenced`.
    changes: Vec<&'static str>,
    /// A break's id and length, or why an order is unserved.
    note: String,
}

impl Entry {
    fn new(
        kind: &'static str,
        location: Option<LocationIndex>,
        vehicle: Option<VehicleIndex>,
    ) -> Self {
        Self { kind, location, vehicle, ..Self::default() }
    }

    fn of_order(kind: &'static str, plan: &Plan, order: OrderIndex, quantity: &Quantity) -> Self {
        let entry = Self::new(kind, Some(plan.orders[order].location), None);
        Self { order: Some(order), quantity: quantity.clone(), ..entry }
    }

    /// The id of its order, or with `is_call` of its source.
    fn id<'a>(&self, plan: &'a Plan, is_call: bool) -> Option<&'a str> {
        Some(&plan.orders[self.order?])
            .filter(|it| it.is_call() == is_call)
            .map(|it| it.id.as_str())
    }

    /// What it delivers or loads, without what it collects.
    fn handled(&self, plan: &Plan) -> Quantity {
        self.quantity.handed_over(&plan.products)
    }

    fn location<'a>(&self, plan: &'a Plan) -> Option<&'a Location> {
        Some(&plan.network.locations[self.location?])
    }

    fn window(&self, plan: &Plan) -> Option<Window> {
        let order = &plan.orders[self.order?];
        let window = self.time.map_or(order.last_window(), |time| order.window_for(time));
        Some(window).filter(|&window| window != Window::ALWAYS)
    }

    /// To a tenth.
    fn minutes_late(&self, plan: &Plan) -> Option<f64> {
        self.id(plan, false)?;
        Some((plan.orders[self.order?].lateness(self.time?).get() / 6.0).round() / 10.0)
    }
}

/// Such as `6 milk; collect 2 crates`. Where goods are `loaded`, the packed ones go by their orders.
pub fn goods_in_words(plan: &Plan, goods: &Quantity, loaded: bool) -> String {
    let list = |goods: Quantity| {
        let each = goods.iter().map(|(it, units)| format!("{units} {}", plan.products[it].id));
        each.collect::<Vec<_>>().join(", ")
    };
    let mut orders: Vec<_> =
        goods.iter().filter_map(|it| plan.products[it.0].packed_for()).collect();
    orders.dedup();
    let is_listed = |it: &Product| if loaded { it.is_shared() } else { !it.is_collected() };
    let parts = [
        ("", list(goods.of_kind(&plan.products, is_listed))),
        (
            if orders.len() == 1 { "order " } else { "orders " },
            if loaded { orders.join(", ") } else { String::new() },
        ),
        ("collect ", list(goods.collected(&plan.products))),
    ];
    let parts = parts.into_iter().filter(|(_, list)| !list.is_empty());
    let parts: Vec<_> = parts.map(|(verb, list)| format!("{verb}{list}")).collect();
    if parts.is_empty() { "nothing".to_owned() } else { parts.join("; ") }
}

fn entries(plan: &Plan, recovery: &Recovery) -> Vec<Entry> {
    let mut entries = Vec::new();
    for (index, schedule) in recovery.schedules.iter().enumerate() {
        add_route(&mut entries, plan, index, schedule);
    }
    let reasons = explain_unserved(plan, &recovery.schedules, &recovery.unserved);
    entries.extend(recovery.unserved.iter().zip(reasons).map(|((order, units), reasons)| Entry {
        note: reasons.to_string(),
        ..Entry::of_order("unserved", plan, *order, units)
    }));
    entries
}

/// In the order of driving, and then the stops that were taken off it.
fn add_route(entries: &mut Vec<Entry>, plan: &Plan, index: VehicleIndex, schedule: &Schedule) {
    let van = &plan.vehicles[index];
    let (vehicle, changes) = (Some(index), route_changes(&van.route, &schedule.route));
    let changes_at = |stop| changes.iter().filter_map(move |change| change_name(change, stop));
    entries.push(Entry {
        time: Some(van.ready_time),
        ..Entry::new("start", Some(van.start), vehicle)
    });
    let mut kept =
        van.route.stops.iter().filter(|stop| schedule.route.stop_for(stop.order()).is_some());
    for (place, (stop, start)) in schedule.visits().enumerate() {
        entries.extend(breaks_before(vehicle, schedule, place));
        let is_moved = van.route.stop_for(stop.order()).is_some()
            && kept.next().is_some_and(|was| was.order() != stop.order());
        entries.push(Entry {
            vehicle,
            sequence: Some(place + 1),
            time: Some(start),
            changes: changes_at(Some(stop.order()))
                .chain(is_moved.then_some("resequenced"))
                .collect(),
            ..Entry::of_order(
                if stop.is_call() { "load" } else { "stop" },
                plan,
                stop.order(),
                stop.goods(),
            )
        });
    }
    entries.extend(breaks_before(vehicle, schedule, schedule.starts.len()));
    entries.extend(van.end.map(|end| Entry {
        time: Some(schedule.end),
        changes: changes_at(None).collect(),
        ..Entry::new("end", Some(end), vehicle)
    }));
    let removed =
        van.route.stops.iter().filter(|stop| schedule.route.stop_for(stop.order()).is_none());
    entries.extend(removed.map(|stop| Entry {
        vehicle,
        ..Entry::of_order("removed", plan, stop.order(), stop.goods())
    }));
}

fn breaks_before(
    vehicle: Option<VehicleIndex>,
    schedule: &Schedule,
    place: usize,
) -> impl Iterator<Item = Entry> {
    schedule.breaks.iter().filter(move |timed| timed.before_stop == place).map(move |timed| Entry {
        time: Some(timed.start),
        note: format!("{}, {:.0} min", timed.id, (timed.end - timed.start).get() / 60.0),
        ..Entry::new("break", None, vehicle)
    })
}

/// None for a change that is not about this stop. With no stop, the route's end is meant.
fn change_name(change: &RouteChange, stop: Option<OrderIndex>) -> Option<&'static str> {
    match *change {
        RouteChange::Added { order, .. } if stop == Some(order) => Some("added"),
        RouteChange::Resized { order, .. } if stop == Some(order) => Some("resized"),
        RouteChange::Rerouted { to, .. } if stop == to => Some("rerouted"),
        _ => None,
    }
}

/// To the second. None for an open end.
fn moment(plan: &Plan, time: Moment) -> Option<jiff::Timestamp> {
    jiff::Timestamp::from_second(plan.unix_time(time).get().round() as i64).ok()
}
