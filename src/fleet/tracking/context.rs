//! What a tracker is told of its van's work and of the roads.

use super::progress::Goal;
use super::tuning::TUNING;
use crate::fleet::ledger::VanView;
use crate::model::{LatLng, Moment, Network, Order, OrderIndex, Seconds};

pub trait Roads {
    fn network(&self) -> &Network;

    /// What a metre as the crow flies takes at this time, on a clear road.
    fn seconds_per_metre(&self, time: Moment) -> f64;

    /// How many times as long the way between two points takes, for the jams that are known.
    fn jam_factor(&self, from: LatLng, to: LatLng, time: Moment) -> f64;

    /// What an order's service is expected to take.
    fn service_time(&self, order: &Order) -> Seconds;

    /// Where vans have parked for a door before.
    fn parking_place(&self, door: LatLng) -> Option<LatLng>;
}

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub van: VanView<'a>,
    pub roads: &'a dyn Roads,
}

impl<'a> Context<'a> {
    pub(super) fn order(&self, order: OrderIndex) -> &'a Order {
        &self.van.plan.orders[order]
    }

    /// When a van that is there from `arrival` on can start. Packed goods may not be ready yet.
    pub(super) fn service_start(&self, order: OrderIndex, arrival: Moment) -> Moment {
        let (terms, facts) = (self.order(order), self.van.facts);
        let stop =
            terms.call.and_then(|_| facts.route.stop_for(order).or(facts.inferred_stop(order)));
        let ready = stop.map_or(arrival, |stop| stop.loads.ready_time(&self.van.plan.products));
        terms.service_start(arrival.max(ready))
    }

    pub(super) fn door(&self, order: OrderIndex) -> Option<LatLng> {
        self.van.plan.network.locations[self.order(order).location].position
    }

    pub(super) fn service_time(&self, order: OrderIndex) -> Seconds {
        self.roads.service_time(self.order(order))
    }

    /// Where the plan gives a stop no time, its legs' times include it.
    pub(super) fn has_service(&self, order: OrderIndex) -> bool {
        self.order(order).service_time.get() >= TUNING.min_pause_s
    }

    /// The chance that this driver makes a stop and does not report it.
    pub(super) fn missing_report_chance(&self) -> f64 {
        let facts = self.van.facts;
        if facts.reported_deliveries == 0 {
            return 1.0;
        }
        // The latest may yet be reported.
        let missed =
            facts.inferred.iter().filter(|it| !it.stop.is_call()).count().saturating_sub(1) as f64;
        let believed = TUNING.missing_report_chance * TUNING.missing_report_evidence;
        (missed + believed)
            / (missed + f64::from(facts.reported_deliveries) + TUNING.missing_report_evidence)
    }

    /// Where the van is heading.
    pub(super) fn goal(&self) -> Option<Goal> {
        let facts = self.van.facts;
        match facts.route.stops.first() {
            Some(stop) => {
                Some(Goal { location: self.order(stop.order()).location, path: stop.path })
            }
            None if facts.broken_down => None,
            None => {
                self.van.vehicle.end.map(|location| Goal { location, path: facts.route.end_path })
            }
        }
    }
}
