//! From a fix to a vehicle's place, pace and stalls.

use super::day::Day;
use super::fix_filter::Sighting;
use super::leg_times::is_learned;
use super::motion::Step;
use super::{Applied, Fix, Receipt};
use crate::model::{Moment, Refusal, Seconds, VehicleIndex};

/// Roads wind: a van that covers ground without getting nearer is on a detour, not slow.
const WINDING: f64 = 1.4;
/// Service often takes twice what was planned, and then ends at any moment, unlike a stall.
const MAX_OVERRUN: f64 = 900.0;

impl Day {
    pub fn take_fix(
        &mut self,
        sender: &str,
        fix: Fix,
        receipt: Receipt,
    ) -> Result<Applied, Refusal> {
        self.require_open()?;
        let vehicle = self.vehicle_named(sender)?;
        let territory = self.territory.ok_or_else(|| {
            let message = "position: the plan's locations have no positions to track against; \
                           add `position` to them, or send reports alone";
            Refusal::new("no_positions", message)
        })?;
        if let Some(reason) = territory.screen(fix.position)? {
            return Ok(Applied::DroppedFix(reason));
        }
        let seen =
            Sighting { time: (fix.time - self.given.start_time).get(), position: fix.position };
        let van = &mut self.state.vans[vehicle];
        if let Err(reason) = van.filter.admit(seen, fix.accuracy_m) {
            return Ok(Applied::DroppedFix(reason));
        }
        van.heard_at = van.heard_at.max(seen.time);
        if !self.follow_visit(vehicle, seen) {
            let van = &mut self.state.vans[vehicle];
            van.whereabouts.locate(&self.live.network, seen.position, seen.time);
            if let Some(step) = van.motion.observe(seen) {
                self.measure_pace(vehicle, step, seen);
            }
            self.follow_rest(vehicle);
            let grace = self.overrun_allowed(vehicle, seen);
            if let Some(due) = self.due_to_move(vehicle)
                && self.state.vans[vehicle].motion.notice_stall(due + grace)
            {
                self.state.agenda.note_setback(vehicle, self.state.revision);
            }
        }
        self.forecasts[vehicle].outdate(Some(receipt));
        Ok(Applied::Accepted)
    }

    /// How long a van that is still at a door, with no report from there, is simply still serving.
    fn overrun_allowed(&self, vehicle: VehicleIndex, seen: Sighting) -> f64 {
        let served = self.state.vans[vehicle].inferred.last().map(|stop| stop.order());
        let here = served.filter(|&order| self.is_at_door(order, seen));
        here.map_or(0.0, |order| {
            self.live.orders[order].service_time.min(Seconds::new(MAX_OVERRUN)).get()
        })
    }

    fn measure_pace(&mut self, vehicle: VehicleIndex, step: Step, seen: Sighting) {
        let (network, place) = (&self.live.network, &self.state.vans[vehicle].whereabouts);
        let (Some((length, before)), Some((_, after)), Some(usual)) = (
            place.metres(network, step.from),
            place.metres(network, seen.position),
            self.usual_leg_time(vehicle),
        ) else {
            return;
        };
        if self.is_in_known_jam(vehicle, 1.0 - before / length, seen.time) {
            return;
        }
        let metres = (before - after).max(step.from.metres_to(seen.position) / WINDING);
        self.state.vans[vehicle].motion.add_to_pace(usual * metres / length, step.seconds);
    }

    pub fn stands_in_known_jam(&self, vehicle: VehicleIndex, now: f64) -> bool {
        self.is_in_known_jam(vehicle, self.state.vans[vehicle].whereabouts.share(), now)
    }

    /// Whether a slowdown explains the last step, from share `began`. It must not count twice.
    fn is_in_known_jam(&self, vehicle: VehicleIndex, began: f64, now: f64) -> bool {
        let (network, place) = (&self.live.network, &self.state.vans[vehicle].whereabouts);
        let Some(leg) = place.leg(self.slots(vehicle)) else { return false };
        let mut slowdowns = Vec::new();
        network.slowdowns_on(leg, Seconds::new(1.0), &mut slowdowns);
        slowdowns.iter().any(|slowdown| {
            !is_learned(slowdown)
                && (slowdown.start..slowdown.end).contains(&Moment::new(now))
                && slowdown.enters <= place.share()
                && began <= slowdown.leaves
        })
    }
}
