//! What each driver has been put through, and what has happened to their van since.

use std::collections::BTreeMap;

use crate::model::{LatLng, Moment, OrderIndex, VehicleIndex};

/// A dispatcher who has refused this many groups with no news between has forgotten the first.
const MAX_DECLINED: usize = 64;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct History {
    /// For each vehicle, the revision that stood at its latest report or incident.
    pub news: BTreeMap<VehicleIndex, u64>,
    /// Likewise for stalls and silences.
    pub setbacks: BTreeMap<VehicleIndex, u64>,
    pub revised: BTreeMap<VehicleIndex, RouteChanged>,
    /// The latest for each order and each vehicle that has lost or gained it.
    pub handovers: Vec<Handover>,
    /// Groups of vehicles whose proposal was refused, and to which nothing has happened since.
    pub declined: Vec<Vec<VehicleIndex>>,
}

/// The revision that last changed a route.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RouteChanged {
    pub revision: u64,
    pub time: Moment,
    /// The time of the change before it.
    pub before: Option<Moment>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Handover {
    pub order: OrderIndex,
    pub vehicle: VehicleIndex,
    /// When the order was last taken from this vehicle.
    pub lost_at: Option<Moment>,
    /// Where on the road the vehicle was when it last took the order over.
    pub gained_at: Option<LatLng>,
}

impl History {
    pub(super) fn note_news(&mut self, vehicle: VehicleIndex, revision: u64) {
        self.news.insert(vehicle, revision);
        self.declined.retain(|group| !group.contains(&vehicle));
    }

    pub(super) fn note_setback(&mut self, vehicle: VehicleIndex, revision: u64) {
        self.setbacks.insert(vehicle, revision);
        self.declined.retain(|group| !group.contains(&vehicle));
    }

    pub(super) fn decline(&mut self, groups: Vec<Vec<VehicleIndex>>) {
        self.declined.extend(groups);
        self.declined.drain(..self.declined.len().saturating_sub(MAX_DECLINED));
    }

    pub(super) fn note_change(&mut self, vehicle: VehicleIndex, revision: u64, time: Moment) {
        let before = self.revised.get(&vehicle).map(|last| last.time);
        self.revised.insert(vehicle, RouteChanged { revision, time, before });
    }

    pub(super) fn handover(&mut self, order: OrderIndex, vehicle: VehicleIndex) -> &mut Handover {
        let found =
            self.handovers.binary_search_by_key(&(order, vehicle), |it| (it.order, it.vehicle));
        let place = found.unwrap_or_else(|place| {
            self.handovers
                .insert(place, Handover { order, vehicle, lost_at: None, gained_at: None });
            place
        });
        &mut self.handovers[place]
    }

    pub(super) fn handovers_of(&self, order: OrderIndex) -> &[Handover] {
        let rest = &self.handovers[self.handovers.partition_point(|it| it.order < order)..];
        &rest[..rest.partition_point(|it| it.order == order)]
    }

    /// Whether one of these vehicles got a new route since `recently`, and nothing has happened
    /// to any of them since.
    pub(super) fn is_repeat(&self, vehicles: &[VehicleIndex], recently: Moment) -> bool {
        let changes = vehicles.iter().filter_map(|vehicle| self.revised.get(vehicle));
        let latest = changes.filter(|it| it.time >= recently).map(|it| it.revision).max();
        latest.is_some_and(|since| {
            let events = vehicles.iter().flat_map(|it| [self.news.get(it), self.setbacks.get(it)]);
            events.flatten().all(|&revision| revision < since)
        })
    }

    /// Whether its route has changed twice since `time`.
    pub(super) fn has_changed_twice(&self, vehicle: VehicleIndex, time: Moment) -> bool {
        self.revised.get(&vehicle).and_then(|it| it.before).is_some_and(|before| before >= time)
    }
}
