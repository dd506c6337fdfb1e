//! The pieces that several messages share.

use std::collections::{BTreeMap, HashSet};

use prost_types::{Duration, Timestamp};

use crate::model::{
    Moment, OrderIndex, Plan, Product, Quantity, Reason, Reasons, Schedule, Seconds, Stop,
    TimedBreak, VehicleIndex,
};
use crate::wire::{duration, proto, timestamp};

/// None for an open end.
pub fn time(plan: &Plan, moment: Moment) -> Option<Timestamp> {
    moment.is_finite().then(|| timestamp(plan.unix_time(moment)))
}

/// None for one that rounds to nothing.
pub fn lateness(seconds: Seconds) -> Option<Duration> {
    Some(duration(seconds)).filter(|late| *late != Duration::default())
}

/// Empty for nobody.
pub fn vehicle_id(plan: &Plan, vehicle: Option<VehicleIndex>) -> String {
    vehicle.map_or_else(String::new, |vehicle| plan.vehicles[vehicle].id.clone())
}

/// Empty for none.
#[cfg(feature = "service")]
pub fn order_id(plan: &Plan, order: Option<OrderIndex>) -> String {
    order.map_or_else(String::new, |order| plan.orders[order].id.clone())
}

/// With the goods of packed orders, and without those that are collected.
pub fn quantity(plan: &Plan, quantity: &Quantity) -> BTreeMap<String, u32> {
    by_id(plan, quantity, |product| !product.is_collected())
}

pub fn collected(plan: &Plan, quantity: &Quantity) -> BTreeMap<String, u32> {
    by_id(plan, quantity, Product::is_collected)
}

/// The shared goods, and the ids of the packed orders.
pub fn loads(plan: &Plan, goods: &Quantity) -> (BTreeMap<String, u32>, Vec<String>) {
    let packed = goods.iter().filter_map(|(product, _)| plan.products[product].packed_for());
    let mut seen = HashSet::new();
    let orders = packed.filter(|order| seen.insert(*order)).map(str::to_owned).collect();
    (by_id(plan, goods, Product::is_shared), orders)
}

fn by_id(
    plan: &Plan,
    quantity: &Quantity,
    is_wanted: fn(&Product) -> bool,
) -> BTreeMap<String, u32> {
    let mut all = BTreeMap::<String, u32>::new();
    for (product, units) in quantity.iter().filter(|it| is_wanted(&plan.products[it.0])) {
        let sum = all.entry(plan.products[product].id.clone()).or_default();
        *sum = sum.saturating_add(units);
    }
    all
}

/// With no time.
pub fn write_stop(plan: &Plan, stop: &Stop) -> proto::Stop {
    let (id, bare) = (
        plan.orders[stop.order()].id.clone(),
        proto::Stop { path: stop.path as u32, ..Default::default() },
    );
    if stop.is_call() {
        let (quantity, orders) = loads(plan, &stop.loads);
        return proto::Stop { source: id, quantity, orders, ..bare };
    }
    let (quantity, collect) = (quantity(plan, &stop.quantity), collected(plan, &stop.quantity));
    proto::Stop { order: id, quantity, collect, ..bare }
}

pub fn unserved(
    plan: &Plan,
    order: OrderIndex,
    units: &Quantity,
    reasons: Reasons,
) -> proto::Unserved {
    let mut codes = reasons.iter().map(|each| reason(each) as i32);
    proto::Unserved {
        reason: codes.next().unwrap_or_default(),
        other_reasons: codes.collect(),
        message: reasons.to_string(),
        order: plan.orders[order].id.clone(),
        quantity: quantity(plan, units),
        collect: collected(plan, units),
    }
}

fn reason(reason: Reason) -> proto::unserved::Reason {
    use proto::unserved::Reason as Code;
    match reason {
        Reason::NoVehicle => Code::NoVehicle,
        Reason::NoStock => Code::NoStock,
        Reason::StockPromised => Code::StockPromised,
        Reason::PastUseBy => Code::PastUseBy,
        Reason::Unreachable => Code::Unreachable,
        Reason::TooLate => Code::TooLate,
        Reason::ShiftEnd => Code::ShiftEnd,
        Reason::NotAllowed => Code::NotAllowed,
        Reason::Indivisible => Code::Indivisible,
        Reason::StopLocked => Code::StopLocked,
        Reason::NoCapacity => Code::NoCapacity,
        Reason::NoRoom => Code::NoRoom,
        Reason::NotPlanned => Code::NotPlanned,
        Reason::DeliveryFailed => Code::DeliveryFailed,
        Reason::Stranded => Code::Stranded,
    }
}

pub fn all_unserved(
    plan: &Plan,
    parts: &[(OrderIndex, Quantity)],
    reasons: &[Reasons],
) -> Vec<proto::Unserved> {
    let explained = parts.iter().zip(reasons);
    explained.map(|((order, units), reasons)| unserved(plan, *order, units, *reasons)).collect()
}

pub fn route(plan: &Plan, schedule: &Schedule) -> proto::Route {
    let stops = schedule.visits().map(|(stop, start)| proto::Stop {
        start_time: time(plan, start),
        ..write_stop(plan, stop)
    });
    proto::Route {
        stops: stops.collect(),
        end_path: schedule.route.end_path as u32,
        end_time: time(plan, schedule.end),
        breaks: schedule.breaks.iter().map(|each| timed_break(plan, each)).collect(),
    }
}

fn timed_break(plan: &Plan, timed: &TimedBreak) -> proto::RouteBreak {
    proto::RouteBreak {
        id: timed.id.clone(),
        before_stop: timed.before_stop as u32,
        start_time: time(plan, timed.start),
        end_time: time(plan, timed.end),
    }
}

/// From one schedule for each vehicle.
pub fn routes<'a>(
    plan: &Plan,
    schedules: impl Iterator<Item = &'a Schedule>,
) -> Vec<proto::VehicleRoute> {
    schedules.enumerate().map(|(vehicle, it)| vehicle_route(plan, vehicle, it)).collect()
}

pub fn vehicle_route(
    plan: &Plan,
    vehicle: VehicleIndex,
    schedule: &Schedule,
) -> proto::VehicleRoute {
    let vehicle = plan.vehicles[vehicle].id.clone();
    proto::VehicleRoute { vehicle, route: Some(route(plan, schedule)) }
}
