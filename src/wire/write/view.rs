//! All that a map of a fleet shows.

use super::{route_update, write_route_update, write_status};
use crate::fleet::{Incident, Place, View};
use crate::model::{Plan, Stop};
use crate::wire::{proto, timestamp};

pub fn write_view(plan: &Plan, view: &View) -> proto::FleetView {
    let unserved = view.status.unserved.iter().map(|(order, quantity)| {
        let stop = Stop::delivery(*order, quantity.clone(), 0);
        route_update::detail(plan, &stop, None, false)
    });
    proto::FleetView {
        status: Some(proto::FleetStatus { routes: Vec::new(), ..write_status(plan, &view.status) }),
        routes: view.routes.iter().map(|route| write_route_update(plan, route)).collect(),
        incidents: view.incidents.iter().filter_map(incident_on_map).collect(),
        unserved: unserved.collect(),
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
