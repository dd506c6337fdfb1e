//! Notices when a driver's app has not confirmed the route that it was sent.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::day::Day;
use super::{AlertKind, RouteNotice, wording};
use crate::model::{OrderIndex, RouteChange, VehicleIndex};

/// The routes that one driver was sent and has not acknowledged.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unconfirmed {
    /// Of the latest, which replaces the others.
    pub revision: u64,
    /// When the earliest was sent.
    since: f64,
    /// False while all that is unconfirmed is the plan's own route.
    has_changes: bool,
    orders: BTreeSet<OrderIndex>,
    is_alerted: bool,
}

impl Day {
    /// Notes that the revision that now stands has gone to this vehicle's driver.
    pub fn await_acknowledgement(&mut self, vehicle: VehicleIndex, changes: &[RouteChange]) {
        let (revision, now) = (self.state.revision, self.state.now);
        let waiting = self.state.vans[vehicle].unconfirmed.get_or_insert(Unconfirmed {
            revision,
            since: now,
            has_changes: false,
            orders: BTreeSet::new(),
            is_alerted: false,
        });
        if !waiting.has_changes && !waiting.is_alerted {
            waiting.since = now;
        }
        waiting.revision = revision;
        waiting.has_changes |= !changes.is_empty();
        waiting.orders.extend(changes.iter().filter_map(|change| match *change {
            RouteChange::Added { order, .. }
            | RouteChange::Removed { order }
            | RouteChange::Resized { order, .. }
            | RouteChange::Amended { order } => Some(order),
            RouteChange::Reordered | RouteChange::Rerouted { .. } => None,
        }));
    }

    /// The driver has seen the route of this revision.
    pub fn acknowledge(&mut self, vehicle: VehicleIndex, revision: u64) {
        let van = &mut self.state.vans[vehicle];
        let confirmed = van.unconfirmed.take_if(|waiting| waiting.revision <= revision);
        if let Some(confirmed) = confirmed.filter(|confirmed| confirmed.is_alerted) {
            let van = wording::name(&self.live.vehicles[vehicle].id);
            let message = format!("Van {van} has acknowledged its route.");
            self.alert(AlertKind::RouteAcknowledged(confirmed.notice(vehicle)), message);
        }
    }

    pub fn detect_unacknowledged(&mut self) {
        let Some(timeout) = self.settings.acknowledge_within else { return };
        for vehicle in 0..self.state.vans.len() {
            let entry = &self.given.vehicles[vehicle];
            let van = &mut self.state.vans[vehicle];
            let Some(waiting) = van.unconfirmed.as_mut().filter(|it| !it.is_alerted) else {
                continue;
            };
            // Where no app acknowledges anything, every plan would open with an alert for each van.
            let matters =
                waiting.has_changes || (self.state.apps_acknowledge && !van.route.stops.is_empty());
            // A driver who is not at work yet is not looking at the app.
            let waited = self.state.now - waiting.since.max(entry.ready_time.get());
            if matters && waited >= timeout.get() {
                waiting.is_alerted = true;
                let notice = waiting.notice(vehicle);
                let message = wording::unacknowledged(&self.live, &notice, waited);
                self.alert(AlertKind::RouteUnacknowledged(notice), message);
            }
        }
    }
}

impl Unconfirmed {
    fn notice(&self, vehicle: VehicleIndex) -> RouteNotice {
        let orders = self.orders.iter().copied().collect();
        RouteNotice { vehicle, revision: self.revision, orders }
    }
}
