//! Lays incidents over the live plan's network, and finds whom they affect.

use super::day::Day;
use super::incidents::Incidents;
use super::wording::{self, quoted};
use super::{AlertKind, Cause, CauseKind, Incident, Obstruction, Place, Receipt};
use crate::model::{Moment, PathId, Refusal, Schedule, Seconds, Slowdown, VehicleIndex, Zone};

/// A smaller change to a van's times is no news.
const NOTICEABLE: f64 = 60.0;
/// From this loss on, a way round is worth looking for even where no window is at risk.
const COSTLY: f64 = 300.0;

/// An incident as the live network has it.
pub enum Obstacle {
    Zone(Zone),
    Leg(PathId, Slowdown),
}

impl Day {
    pub fn require_known_place(&self, incident: &Incident) -> Result<(), Refusal> {
        let Some(Obstruction { place: place @ Place::Leg { from, to, path }, .. }) =
            &incident.obstruction
        else {
            return Ok(());
        };
        for (field, id) in [("fromLocation", from), ("toLocation", to)] {
            if self.location_named(id).is_none() {
                let (id, plan) = (quoted(id), quoted(&self.given.id));
                let message =
                    format!("leg.{field}: {id} is not in plan {plan}; name one of its locations");
                return Err(Refusal::new("unknown_location", message));
            }
        }
        self.leg_of(place).map(drop).ok_or_else(|| {
            let (from, to) = (quoted(from), quoted(to));
            let message = format!(
                "leg.path: there is no path {path} from {from} to {to}; name a path of the plan"
            );
            Refusal::new("unknown_path", message)
        })
    }

    pub fn is_concerned_by(&self, obstruction: &Obstruction) -> bool {
        match &obstruction.place {
            Place::Map(shape) => {
                self.is_near(&Zone::new(shape, obstruction.effect, Moment::START, Moment::START))
            }
            leg => self.leg_of(leg).is_some(),
        }
    }

    /// Lays every incident over a network that has none yet.
    pub fn lay_obstacles(&mut self, incidents: &Incidents) {
        let laid = incidents.iter().filter_map(|it| Some((it.id.clone(), self.obstacle(it)?)));
        self.obstacles = laid.collect();
        self.rebuild_slowdowns();
    }

    fn obstacle(&self, incident: &Incident) -> Option<Obstacle> {
        let Obstruction { place, effect, start, .. } = incident.obstruction.as_ref()?;
        let start = start.get() - self.given.start_time.get();
        let end =
            incident.expiry(self.settings.incident_lifetime.get()) - self.given.start_time.get();
        if let Place::Map(shape) = place {
            let zone = Zone::new(shape, *effect, Moment::new(start), Moment::new(end));
            return self.is_near(&zone).then_some(Obstacle::Zone(zone));
        }
        let (leg, seconds) = self.leg_of(place)?;
        Some(Obstacle::Leg(
            leg,
            Slowdown::throughout(
                Moment::new(start),
                Moment::new(end),
                effect.hindrance(Seconds::new(seconds), 1.0),
            ),
        ))
    }

    /// Replaces the live network's slowdowns with the plan's own and those of the obstacles.
    fn rebuild_slowdowns(&mut self) {
        let network = &mut self.live.network;
        network.slowdowns.clone_from(&self.given.network.slowdowns);
        for (leg, learned) in &self.state.leg_times {
            network.slowdowns.entry(*leg).or_default().push(learned.slowdown());
        }
        network.zones.clear();
        for obstacle in self.obstacles.values() {
            match obstacle {
                Obstacle::Zone(zone) => network.zones.push(zone.clone()),
                Obstacle::Leg(leg, slowdown) => {
                    network.slowdowns.entry(*leg).or_default().push(*slowdown)
                }
            }
        }
    }

    /// The vehicles whose times may depend on an obstacle. A feed's incidents mostly touch none.
    fn vehicles_meeting(&self, obstacles: &[&Obstacle]) -> Vec<VehicleIndex> {
        let meets = |&index: &VehicleIndex| {
            let vehicle = &self.live.vehicles[index];
            // Between fixes a van is predicted from its last known place, behind where it starts.
            let under_way = self.state.vans[index].whereabouts.leg(self.slots(index));
            obstacles.iter().any(|obstacle| match obstacle {
                Obstacle::Leg(..) => true,
                Obstacle::Zone(zone) => (vehicle.route.paths(&self.live, vehicle).chain(under_way))
                    .any(|path| self.live.network.runs_through(path, std::slice::from_ref(zone))),
            })
        };
        (0..self.forecasts.len()).filter(meets).collect()
    }

    /// Takes in news of one incident, and puts it on the agenda if it changes anything.
    pub fn weigh_incident(&mut self, incidents: &Incidents, id: &str, input: Option<Receipt>) {
        let new = incidents.get(id).and_then(|incident| self.obstacle(incident));
        let old = self.obstacles.remove(id);
        if old.is_none() && new.is_none() {
            return;
        }
        self.refresh();
        let vehicles = self.vehicles_meeting(&old.iter().chain(&new).collect::<Vec<_>>());
        let before: Vec<Schedule> =
            vehicles.iter().map(|&vehicle| self.predict_anew(vehicle).clone()).collect();
        self.obstacles.extend(new.map(|obstacle| (id.to_owned(), obstacle)));
        self.rebuild_slowdowns();
        let mut worst: Option<(VehicleIndex, f64)> = None;
        for (vehicle, before) in vehicles.into_iter().zip(&before) {
            let loss = largest_shift(before, self.predict_anew(vehicle));
            if self.note_loss(vehicle, loss) {
                worst = worst.filter(|(_, most)| *most >= loss).or(Some((vehicle, loss)));
            }
        }
        let obstruction = incidents.get(id).and_then(|incident| incident.obstruction.as_ref());
        // An incident that is over may have been all that kept an order from being served.
        if worst.is_some() || (obstruction.is_none() && self.state.watch.order_count() > 0) {
            self.state.agenda.add(Cause {
                kind: CauseKind::Incident,
                message: wording::incident(&self.live, id, obstruction, worst),
                vehicle: worst.map(|(vehicle, _)| vehicle),
                incident: Some(id.to_owned()),
                input,
            });
        }
    }

    /// Notes what an incident costs a vehicle, or gives back. False if that is too little to matter.
    pub fn note_loss(&mut self, vehicle: VehicleIndex, loss: f64) -> bool {
        if loss.abs() >= NOTICEABLE {
            self.state.agenda.note_news(vehicle, self.state.revision);
        }
        if loss >= COSTLY {
            self.state.agenda.hindered.insert(vehicle);
        }
        loss.abs() >= NOTICEABLE
    }

    /// An incident's time is up. Forecasts knew that it would be, so only the network changes.
    pub fn lapse(&mut self, incident: &Incident) {
        if self.obstacles.remove(&incident.id).is_none() {
            return;
        }
        if incident.obstruction.as_ref().is_some_and(|obstruction| obstruction.end.is_none()) {
            let (id, lifetime) =
                (wording::name(&incident.id), wording::span(self.settings.incident_lifetime.get()));
            let message = format!(
                "Incident {id} has not been refreshed for {lifetime}, and no longer counts."
            );
            self.alert(AlertKind::IncidentExpired(incident.id.clone()), message);
        }
        self.rebuild_slowdowns();
    }

    fn is_near(&self, zone: &Zone) -> bool {
        self.territory.is_some_and(|territory| territory.touches(zone))
    }

    /// The path that a place names, and its length.
    fn leg_of(&self, place: &Place) -> Option<(PathId, f64)> {
        let Place::Leg { from, to, path } = place else { return None };
        let leg =
            PathId { from: self.location_named(from)?, to: self.location_named(to)?, path: *path };
        Some((leg, self.live.network.path(leg)?.seconds.get()))
    }
}

/// The largest change to any time of one route. Positive: later, or longer on the road.
fn largest_shift(before: &Schedule, after: &Schedule) -> f64 {
    let starts =
        before.starts.iter().zip(&after.starts).map(|(before, after)| after.get() - before.get());
    let shifts =
        starts.chain([after.end - before.end, after.driving - before.driving].map(Seconds::get));
    shifts.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
}
