//! All that a map of a fleet shows.

use super::{eta, parts, route_update, write_status};
use crate::fleet::{Incident, Made, OrderView, Place, RouteUpdate, ToldChange, View};
use crate::model::{Plan, Stop};
use crate::wire::{proto, timestamp};

pub fn write_view(plan: &Plan, view: &View) -> proto::FleetView {
    let unserved = view.status.unserved.iter().map(|(order, quantity)| {
        let stop = Stop::delivery(*order, quantity.clone(), 0);
        route_update::detail(plan, &stop, None, false)
    });
    let route = |(route, changes): (&RouteUpdate, &Vec<ToldChange>)| proto::RouteUpdate {
        changes: changes
            .iter()
            .map(|it| route_update::change(plan, (it.kind, it.order), &it.message))
            .collect(),
        ..route_update::without_notes(plan, route)
    };
    proto::FleetView {
        status: Some(proto::FleetStatus { routes: Vec::new(), ..write_status(plan, &view.status) }),
        routes: view.routes.iter().zip(&view.changes).map(route).collect(),
        incidents: view.incidents.iter().filter_map(incident_on_map).collect(),
        unserved: unserved.collect(),
        orders: view.orders.iter().map(|it| order(plan, it)).collect(),
        recent_revisions: view.recent_revisions.clone(),
    }
}

fn order(plan: &Plan, view: &OrderView) -> proto::OrderDetail {
    let visit = |made: &Made| proto::Visit {
        vehicle: parts::vehicle_id(plan, Some(made.vehicle)),
        reason: made.reason.clone(),
        ..eta::visit(plan, made)
    };
    let stop = Stop::delivery(view.order, view.owed.clone(), 0);
    proto::OrderDetail {
        stop: Some(route_update::detail(plan, &stop, None, false)),
        visits: view.visits.iter().map(visit).collect(),
        cancelled: view.is_cancelled,
        pinned_vehicle: parts::vehicle_id(plan, view.pinned),
    }
}

fn incident_on_map(incident: &Incident) -> Option<proto::Incident> {
    let obstruction = incident.obstruction.as_ref()?;
    let Place::Map(shape) = &obstruction.place else { return None };
    Some(proto::Incident {
        id: incident.id.clone(),
        time: Some(timestamp(incident.time)),
        place: Some(shape.into()),
        effect: Some(obstruction.effect.into()),
        start: Some(timestamp(obstruction.start)),
        end: obstruction.end.map(timestamp),
        cleared: false,
        description: obstruction.description.clone(),
    })
}
