//! What a driver's app is told.

use super::parts;
use crate::fleet::{RouteUpdate, instruction};
use crate::model::{
    ChangeKind, LocationIndex, Moment, OrderIndex, Plan, Road, Schedule, Stop, Window,
};
use crate::wire::duration;
use crate::wire::proto::{self, route_change::Kind};

/// For the driver's own subject.
pub fn write_route_update(plan: &Plan, update: &RouteUpdate) -> proto::RouteUpdate {
    let mut message = without_notes(plan, update);
    let stops = update.schedule.iter().flat_map(|schedule| &schedule.route.stops);
    for (detail, stop) in message.stops.iter_mut().zip(stops) {
        detail.note.clone_from(&plan.orders[stop.order()].note);
    }
    message
}

/// As others are shown it.
pub(super) fn without_notes(plan: &Plan, update: &RouteUpdate) -> proto::RouteUpdate {
    let schedule = update.schedule.as_ref();
    let polyline = |leg: usize| {
        update.roads.get(leg).and_then(Option::as_ref).map(polyline).unwrap_or_default()
    };
    let stops = (schedule.into_iter().flat_map(Schedule::visits).enumerate()).map(
        |(leg, (stop, start))| {
            let detail = detail(plan, stop, Some(start), update.partial.contains(&stop.order()));
            proto::StopDetail { polyline: polyline(leg), ..detail }
        },
    );
    proto::RouteUpdate {
        plan: plan.id.clone(),
        revision: update.revision,
        vehicle: update.vehicle.clone(),
        route: Some(schedule.map(|schedule| parts::route(plan, schedule)).unwrap_or_default()),
        driver: update.driver.clone(),
        time: parts::time(plan, update.time),
        stops: stops.collect(),
        end_location: update.end.map(|end| location(plan, end)),
        changes: update
            .changes
            .iter()
            .map(|(each, words)| change(plan, each.subject(), words))
            .collect(),
        reason: update.reason.clone(),
        end_polyline: polyline(schedule.map_or(0, |schedule| schedule.starts.len())),
    }
}

fn polyline(road: &Road) -> String {
    let points =
        road.line.iter().map(|point| geo_types::coord! { x: point.longitude, y: point.latitude });
    polyline::encode_coordinates(points, 5).unwrap_or_default()
}

/// With no `start`, nobody is to make the stop.
pub fn detail(plan: &Plan, stop: &Stop, start: Option<Moment>, partial: bool) -> proto::StopDetail {
    let order = &plan.orders[stop.order()];
    let windows =
        (order.windows.iter().filter(|&&window| window != Window::ALWAYS)).map(|window| {
            proto::Window {
                // A window that was given no start may have closed before the plan began.
                start: parts::time(plan, window.start).filter(|_| window.start <= window.end),
                end: parts::time(plan, window.end),
            }
        });
    let proto::Stop { order: id, source, quantity, orders, collect, .. } =
        parts::write_stop(plan, stop);
    proto::StopDetail {
        order: id,
        source,
        orders,
        collect,
        instruction: instruction(plan, stop).unwrap_or_default(),
        location: Some(location(plan, order.location)),
        windows: windows.collect(),
        quantity,
        predicted_start: start.and_then(|start| parts::time(plan, start)),
        service_time: Some(duration(order.service_time)),
        lateness: start.and_then(|start| parts::lateness(order.lateness(start))),
        partial,
        packed: stop.quantity.iter().any(|it| plan.products[it.0].packed_for().is_some()),
        polyline: String::new(),
        note: String::new(),
    }
}

fn location(plan: &Plan, index: LocationIndex) -> proto::Location {
    let location = &plan.network.locations[index];
    proto::Location {
        id: location.id.clone(),
        position: location.position.map(Into::into),
        label: location.label.clone(),
    }
}

pub(super) fn change(
    plan: &Plan,
    (kind, order): (ChangeKind, Option<OrderIndex>),
    words: &str,
) -> proto::RouteChange {
    let kind = match kind {
        ChangeKind::Added => Kind::Added,
        ChangeKind::Removed => Kind::Removed,
        ChangeKind::Resized => Kind::Resized,
        ChangeKind::Amended => Kind::Amended,
        ChangeKind::Reordered => Kind::Reordered,
        ChangeKind::Rerouted => Kind::Rerouted,
    };
    let [order, source] = [false, true].map(|is_call| {
        parts::order_id(plan, order.filter(|&it| plan.orders[it].is_call() == is_call))
    });
    proto::RouteChange { kind: kind.into(), order, source, message: words.to_owned() }
}
