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
        self.situation.road_request()
    }

    pub fn roads_found(&mut self, id: u64, answer: RoadAnswer) {
        let Some((found, losses)) = self.situation.take_roads(id, answer) else { return };
        if !found.obstructed.is_empty() {
            self.replanner.note_obstructed_road();
        }
        if self.replanner.is_verifying() {
            // The search that runs again needs the ways round them.
            self.situation.want_detours(&found.obstructed);
        }
        if self.notifier.note_road_health(self.situation.now(), found.failure) {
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
