//! All that a map of a fleet shows.

use super::{parts, route_update, write_route_update, write_status};
use crate::fleet::{Incident, Place, View};
use crate::model::{Effect, Plan, Shape, Stop};
use crate::wire::proto::{self, incident};
use crate::wire::{duration, timestamp};

pub fn write_view(plan: &Plan, view: &View) -> proto::FleetView {
    let unserved = view.status.unserved.iter().map(|(order, quantity)| {
        let stop = Stop { order: *order, quantity: quantity.clone(), path: 0 };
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
        place: Some(place(shape)),
        effect: Some(match obstruction.effect {
            Effect::SpeedFactor(factor) => incident::Effect::SpeedFactor(factor),
            Effect::Delay(delay) => incident::Effect::Delay(duration(delay)),
            Effect::Closed => incident::Effect::Closed(true),
        }),
        start: Some(timestamp(obstruction.start)),
        end: obstruction.end.map(timestamp),
        cleared: false,
        description: obstruction.description.clone(),
    })
}

fn place(shape: &Shape) -> incident::Place {
    match *shape {
        Shape::Circle { center, radius_m } => {
            incident::Place::Area(proto::Circle { center: Some(parts::position(center)), radius_m })
        }
        Shape::Road { ref points, both_directions } => {
            let points = points.iter().copied().map(parts::position).collect();
            incident::Place::Road(proto::Road { points, both_directions })
        }
    }
}
