//! The routes that a driver's app has not confirmed.

use std::collections::BTreeSet;

use crate::fleet::output::RouteNotice;
use crate::model::{ChangeKind, Moment, OrderIndex, RouteChange, VehicleIndex};

/// More than a driver would read. Past it the oldest are forgotten.
const MAX_CHANGES: usize = 100;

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
    /// Oldest first.
    pub changes: Vec<ToldChange>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ToldChange {
    pub kind: ChangeKind,
    pub order: Option<OrderIndex>,
    pub message: String,
}

impl Unconfirmed {
    pub(super) fn new(revision: u64, since: Moment) -> Self {
        let (orders, changes) = Default::default();
        Self { revision, since, has_changes: false, orders, is_alerted: false, changes }
    }

    /// A further route has gone to the driver.
    pub(super) fn add(&mut self, revision: u64, time: Moment, changes: &[(RouteChange, String)]) {
        if !self.has_changes && !self.is_alerted {
            self.since = time;
        }
        (self.revision, self.has_changes) = (revision, true);
        for (change, words) in changes {
            let (kind, order) = change.subject();
            self.orders.extend(order.filter(|_| kind != ChangeKind::Rerouted));
            self.changes.push(ToldChange { kind, order, message: words.clone() });
        }
        self.changes.drain(..self.changes.len().saturating_sub(MAX_CHANGES));
    }

    pub(super) fn notice(&self, vehicle: VehicleIndex) -> RouteNotice {
        RouteNotice {
            vehicle,
            revision: self.revision,
            orders: self.orders.iter().copied().collect(),
        }
    }
}
