//! How much the drivers were disturbed.

use std::collections::BTreeMap;

use super::Timeline;
use super::settings::unix_time;
use super::van::Van;
use crate::fleet::{CauseKind, Revision};
use crate::model::{Moment, OrderIndex, Plan, VehicleIndex};

pub struct Churn {
    pub revisions: u32,
    /// For each driver, when each route update was sent.
    pub changes: Vec<Vec<Moment>>,
    pub moved_back: u32,
    pub moved_back_without_cause: u32,
    /// When an order was last taken off a van's route.
    left: BTreeMap<(OrderIndex, VehicleIndex), Moment>,
}

impl Churn {
    pub fn new(plan: &Plan) -> Self {
        Self {
            revisions: 0,
            changes: vec![Vec::new(); plan.vehicles.len()],
            moved_back: 0,
            moved_back_without_cause: 0,
            left: BTreeMap::new(),
        }
    }

    pub fn note(
        &mut self,
        revision: &Revision,
        plan: &Plan,
        vans: &[Van],
        timeline: &mut Timeline,
    ) {
        self.revisions += 1;
        let schedules = &revision.recovery.schedules;
        for transfer in &revision.transfers {
            let Some(taker) = transfer.to else { continue };
            let Some(since) = self.left.remove(&(transfer.order, taker)) else { continue };
            let has_cause = [transfer.from, transfer.to].into_iter().flatten().any(|van| {
                vans[van].disturbed_at.is_some_and(|at| at > since)
                    || has_news(revision, van, since)
            });
            self.moved_back += 1;
            self.moved_back_without_cause += u32::from(!has_cause);
            timeline.note(revision.time, "moved_back", || {
                let (order, van) = (&plan.orders[transfer.order].id, &plan.vehicles[taker].id);
                let cause = if has_cause { "a" } else { "no" };
                format!("Order {order} is back on van {van}, with {cause} new cause.")
            });
        }
        for transfer in &revision.transfers {
            let giver = transfer
                .from
                .filter(|&van| schedules[van].route.stop_for(transfer.order).is_none());
            self.left.extend(giver.map(|van| ((transfer.order, van), revision.time)));
        }
    }
}

/// Whether a revision names an incident or a report about a van that came after `since`.
fn has_news(revision: &Revision, van: VehicleIndex, since: Moment) -> bool {
    revision.causes.iter().any(|cause| {
        matches!(cause.kind, CauseKind::Incident | CauseKind::Report)
            && cause.vehicle == Some(van)
            && cause.input.is_some_and(|input| input.time > unix_time(since))
    })
}
