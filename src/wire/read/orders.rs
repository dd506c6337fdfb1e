//! A plan's orders and their windows.

use super::goods::{self, Catalog};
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
    (names, catalog): (&Names, &mut Catalog),
    timeline: Timeline,
    policy: &Policy,
) -> Vec<Order> {
    let orders: Vec<_> = (given.iter().enumerate())
        .map(|(index, given)| {
            order(faults, ORDERS.item(index), given, (names, catalog), timeline, policy)
        })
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
    (names, catalog): (&Names, &mut Catalog),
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
        demand: goods(faults, at, given, (names, catalog), timeline),
        source: (Some(&given.source).filter(|id| given.packed && !id.is_empty()))
            .and_then(|id| names.sources.find(faults, at.named("source"), id)),
        call: None,
        windows: windows(faults, at.named("windows"), &given.windows, timeline),
        service_time: (given.service_time).map_or(Seconds::ZERO, |time| {
            faults.duration(at.named("serviceTime"), time, limits::WAIT)
        }),
        importance: faults.number(
            at.named("importance"),
            given.importance.unwrap_or(1.0),
            limits::WEIGHT,
        ),
        indivisible: given.indivisible || given.packed,
        prior_visits: given.prior_visits,
        allowed_vehicles,
        max_lateness: (given.max_lateness)
            .map_or(policy.max_lateness, |limit| faults.tolerance(at.named("maxLateness"), limit)),
    }
}

/// What it is owed, and what is to be collected from it.
fn goods(
    faults: &mut Faults,
    at: Field,
    given: &proto::Order,
    (names, catalog): (&Names, &mut Catalog),
    timeline: Timeline,
) -> Quantity {
    let mut all = demand(faults, at.named("demand"), given, names);
    let only_if_packed = [
        ("source", !given.source.is_empty()),
        ("readyTime", given.ready_time.is_some()),
        ("size", !given.size.is_empty()),
    ];
    for (name, _) in only_if_packed.into_iter().filter(|&(_, is_given)| is_given && !given.packed) {
        faults.add(at.named(name), "is for a packed order", "set `packed`, or take it out");
    }
    if given.packed {
        let ready = given
            .ready_time
            .map_or(Moment::EARLIEST, |it| timeline.near(faults, at.named("readyTime"), it));
        all = catalog.pack(
            &given.id,
            &all,
            ready,
            &goods::size(faults, at.named("size"), &given.size),
        );
    }
    if faults.count_within(at.named("collect"), given.collect.len(), limits::PRODUCTS_PER_ORDER) {
        all.add(&catalog.collect(&names.quantity(faults, at.named("collect"), &given.collect)));
    }
    all
}

/// A demand of 0 says that the order is done. No demand at all is an oversight.
fn demand(faults: &mut Faults, at: Field, order: &proto::Order, names: &Names) -> Quantity {
    if order.demand.is_empty() && order.collect.is_empty() {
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
        let Window { start, end } = timeline.window(faults, at, window);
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
