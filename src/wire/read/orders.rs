//! A plan's orders and their windows.

use super::ids::Names;
use super::limits;
use super::timeline::{Timeline, shown};
use crate::model::{Moment, Order, Policy, Quantity, Seconds, Window};
use crate::wire::faults::{Faults, Field};
use crate::wire::proto;

const ORDERS: Field = Field::top("orders");

pub fn read(
    faults: &mut Faults,
    given: &[proto::Order],
    names: &Names,
    timeline: Timeline,
    policy: &Policy,
) -> Vec<Order> {
    let orders: Vec<_> = (given.iter().enumerate())
        .map(|(index, given)| order(faults, ORDERS.item(index), given, names, timeline, policy))
        .collect();
    faults.units_within(
        ORDERS,
        "the demands",
        orders.iter().map(|order| order.demand.total()).sum(),
    );
    orders
}

pub fn order(
    faults: &mut Faults,
    at: Field,
    given: &proto::Order,
    names: &Names,
    timeline: Timeline,
    policy: &Policy,
) -> Order {
    let allowed_at = at.named("allowedVehicles");
    let mut allowed_vehicles: Vec<_> = (given.allowed_vehicles.iter().enumerate())
        .filter_map(|(index, id)| names.vehicles.find(faults, allowed_at.item(index), id))
        .collect();
    allowed_vehicles.sort_unstable();
    allowed_vehicles.dedup();
    faults.number(
        at.named("priorVisits"),
        given.prior_visits.into(),
        0.0..=limits::PRIOR_VISITS.into(),
    );
    faults.text(at.named("note"), &given.note, limits::TEXT_BYTES);
    Order {
        note: given.note.clone(),
        id: given.id.clone(),
        location: names.locations.find(faults, at.named("location"), &given.location).unwrap_or(0),
        demand: demand(faults, at.named("demand"), given, names),
        windows: windows(faults, at.named("windows"), &given.windows, timeline),
        service_time: (given.service_time).map_or(Seconds::ZERO, |time| {
            faults.duration(at.named("serviceTime"), time, limits::WAIT)
        }),
        importance: faults.number(
            at.named("importance"),
            given.importance.unwrap_or(1.0),
            limits::WEIGHT,
        ),
        indivisible: given.indivisible,
        prior_visits: given.prior_visits,
        allowed_vehicles,
        max_lateness: (given.max_lateness)
            .map_or(policy.max_lateness, |limit| faults.tolerance(at.named("maxLateness"), limit)),
    }
}

/// A demand of 0 says that the order is done. No demand at all is an oversight.
fn demand(faults: &mut Faults, at: Field, order: &proto::Order, names: &Names) -> Quantity {
    if order.demand.is_empty() {
        faults.add(at, "is missing", "give the units owed by product, like {\"milk\": 10}");
    }
    if faults.count_within(at, order.demand.len(), limits::PRODUCTS_PER_ORDER) {
        names.quantity(faults, at, &order.demand)
    } else {
        Quantity::default()
    }
}

fn windows(
    faults: &mut Faults,
    at: Field,
    given: &[proto::Window],
    timeline: Timeline,
) -> Vec<Window> {
    if given.is_empty() || !faults.count_within(at, given.len(), limits::WINDOWS_PER_ORDER) {
        return vec![Window::ALWAYS];
    }
    let mut windows: Vec<Window> = Vec::with_capacity(given.len());
    for (index, window) in given.iter().enumerate() {
        let at = at.item(index);
        let start = window
            .start
            .map_or(Moment::START, |start| timeline.near(faults, at.named("start"), start));
        let end =
            window.end.map_or(Moment::NEVER, |end| timeline.end(faults, at.named("end"), end));
        faults.span(at, window.start, window.end);
        // Windows may touch, as 9 to 10 and 10 to 11 do.
        if windows.last().is_some_and(|previous| start.min(end) < previous.end) {
            let opening =
                window.start.map_or("the plan's start".to_owned(), |time| shown(time).to_string());
            let problem =
                format_args!("opens at {opening}, before the window ahead of it has closed");
            faults.add(at, problem, "put the windows in order, and merge those that overlap");
        }
        windows.push(Window { start, end });
    }
    windows
}
