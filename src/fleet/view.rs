//! The fleet as a map shows it.

use super::day::Day;
use super::incidents::Incidents;
use super::{Incident, Obstruction, Place, RouteUpdate, Status};
use crate::model::{Shape, VehicleIndex};

/// More than a map can show apart, and with their roads' points about 2 MB.
const MAX_INCIDENTS: usize = 1_000;
const MAX_POINTS: usize = 100_000;

#[derive(Clone, Debug, PartialEq)]
pub struct View {
    pub status: Status,
    /// One for each vehicle.
    pub routes: Vec<RouteUpdate>,
    /// Each has a place on the map.
    pub incidents: Vec<Incident>,
}

impl Day {
    pub fn view(&mut self, incidents: &Incidents) -> View {
        let status = self.status();
        let route = |vehicle: VehicleIndex| {
            self.route_update(vehicle, &self.forecasts[vehicle].schedule, Vec::new(), String::new())
                .numbered(status.revision)
        };
        let routes = (0..status.vehicles.len()).map(route).collect();
        let mut points = 0;
        let nearby = self.obstacles.keys().filter_map(|id| self.on_the_map(incidents.get(id)?));
        let shown = nearby.take(MAX_INCIDENTS).take_while(|incident| {
            points += incident.points();
            points <= MAX_POINTS
        });
        View { routes, incidents: shown.collect(), status }
    }

    /// None: it is on a leg whose ends have no positions.
    fn on_the_map(&self, incident: &Incident) -> Option<Incident> {
        let mut incident = incident.clone();
        if let Some(Obstruction { place, .. }) = &mut incident.obstruction
            && let Place::Leg { from, to, .. } = &*place
        {
            let position = |id| self.live.network.locations[self.location_named(id)?].position;
            let points = vec![position(from)?, position(to)?];
            *place = Place::Map(Shape::Road { points, both_directions: false });
        }
        Some(incident)
    }
}
