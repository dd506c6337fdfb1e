//! The routes that a driver's app has not confirmed.

use std::collections::BTreeSet;

use crate::fleet::output::RouteNotice;
use crate::model::{Moment, OrderIndex, RouteChange, VehicleIndex};

#[derive(Clone, Debug, PartialEq)]
pub struct Unconfirmed {
    /// Of the latest, which replaces the others.
    pub revision: u64,
    /// When the earliest was sent.
    pub since: Moment,
    /// False while all that is unconfirmed is the plan's own route.
    pub has_changes: bool,
    pub orders: BTreeSet<OrderIndex>,
    pub is_alerted: bool,
}

impl Unconfirmed {
    pub(super) fn new(revision: u64, since: Moment) -> Self {
        Self { revision, since, has_changes: false, orders: BTreeSet::new(), is_alerted: false }
    }

    /// A further route has gone to the driver.
    pub(super) fn add<'a>(
        &mut self,
        revision: u64,
        time: Moment,
        changes: impl Iterator<Item = &'a RouteChange>,
    ) {
        if !self.has_changes && !self.is_alerted {
            self.since = time;
        }
        (self.revision, self.has_changes) = (revision, true);
        self.orders.extend(changes.filter_map(|change| match *change {
            RouteChange::Added { order, .. }
            | RouteChange::Removed { order }
            | RouteChange::Resized { order, .. }
            | RouteChange::Amended { order } => Some(order),
            RouteChange::Reordered | RouteChange::Rerouted { .. } => None,
        }));
    }

    pub(super) fn notice(&self, vehicle: VehicleIndex) -> RouteNotice {
        RouteNotice {
            vehicle,
            revision: self.revision,
            orders: self.orders.iter().copied().collect(),
        }
    }
}
