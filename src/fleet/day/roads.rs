//! Passes requests to a road engine, and its answers to all whom they concern.

use super::Day;
use crate::fleet::output::{Cause, CauseKind};
use crate::fleet::travel::{RoadAnswer, RoadRequest};
use crate::fleet::wording;

impl Day {
    pub fn awaits_roads(&self) -> bool {
        self.situation.travel().awaits_roads()
    }

    pub fn road_request(&mut self) -> Option<RoadRequest> {
        // A proposal that was open at a restart must not be withdrawn on estimated times.
        if let Some((_, offer)) = self.replanner.proposal()
            && self.situation.travel().lacks_table()
        {
            for &vehicle in offer.groups.iter().flatten() {
                if let Some(route) = offer.routes.get(vehicle) {
                    self.situation.want_roads_along(vehicle, route);
                }
            }
        }
        // A new plan may need its routes made, and only a table ends an outage.
        let needs_routes = self.notifier.is_opening()
            && self.ledger().plan().unplanned().iter().any(|left| !left.is_empty());
        let may_defer_table = !needs_routes && !self.notifier.state().roads_failing;
        self.situation.road_request(may_defer_table)
    }

    pub fn roads_found(&mut self, id: u64, answer: RoadAnswer) {
        let Some((found, losses)) = self.situation.take_roads(id, answer) else { return };
        if !found.obstructed.is_empty() || found.is_late_table {
            self.replanner.note_obstructed_road();
        }
        if self.replanner.is_verifying() {
            // The search that runs again needs the ways round them.
            self.situation.want_detours(&found.obstructed);
        }
        let is_back = self.notifier.note_road_health(self.situation.now(), found.failure);
        if is_back || found.is_late_table {
            self.replanner.note_roads_restored();
        }
        for (vehicle, loss) in losses {
            if self.replanner.note_loss(vehicle, loss) {
                let (van, loss) = (self.ledger().name_of(vehicle), wording::span(loss));
                let message = format!("An incident on its road holds up van {van} by {loss}.");
                self.replanner.add_cause(Cause::new(CauseKind::Incident, message, Some(vehicle)));
            }
        }
        self.verify();
    }
}
