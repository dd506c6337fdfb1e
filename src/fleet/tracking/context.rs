//! What a tracker is told of its van's work and of the roads.

use super::progress::Goal;
use crate::fleet::ledger::VanView;
use crate::model::{LatLng, Moment, Network, Order, OrderIndex, PathId, Seconds, Stop};

pub trait Roads {
    fn network(&self) -> &Network;

    /// What a leg takes at this time of day, without incidents.
    fn usual_time(&self, leg: PathId, time: Moment) -> Option<Seconds>;

    /// Whether an incident slows the part of a leg between two shares of its length.
    fn is_jammed(&self, leg: PathId, from: f64, to: f64, time: Moment) -> bool;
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

    pub(super) fn door(&self, order: OrderIndex) -> Option<LatLng> {
        self.van.plan.network.locations[self.order(order).location].position
    }

    /// Where the van is heading, if this is its next stop.
    pub(super) fn goal(&self, next: Option<&Stop>) -> Option<Goal> {
        let facts = self.van.facts;
        match next {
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
