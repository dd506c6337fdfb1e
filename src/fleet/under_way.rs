//! The leg that a vehicle is driving: where it leads, what it usually takes, and when it is due.

use super::day::Day;
use super::whereabouts::{Goal, Slots};
use crate::model::{Moment, PathId, VehicleIndex};

/// Within this distance of either end of a leg, a van with nothing to do is simply parked.
const PARKED_M: f64 = 200.0;

impl Day {
    pub fn slots(&self, vehicle: VehicleIndex) -> Slots {
        let turn = match vehicle.checked_sub(self.sent.vehicles.len()) {
            Some(added) => self.state.amendments.vehicles[added].1,
            None => self.sent.network.locations.len() + 2 * vehicle,
        };
        Slots { turn, here: turn + 1 }
    }

    /// The next place that the vehicle's route leads to.
    pub fn goal(&self, vehicle: VehicleIndex) -> Option<Goal> {
        let van = &self.state.vans[vehicle];
        match van.route.stops.first() {
            Some(stop) => {
                Some(Goal { location: self.live.orders[stop.order()].location, path: stop.path })
            }
            None if van.broken_down => None,
            None => self.given.vehicles[vehicle]
                .end
                .map(|location| Goal { location, path: van.route.end_path }),
        }
    }

    /// Points a vehicle at its next goal, after its route has changed.
    pub fn aim(&mut self, vehicle: VehicleIndex) {
        let (goal, slots) = (self.goal(vehicle), self.slots(vehicle));
        let van = &mut self.state.vans[vehicle];
        if van.whereabouts.aim(&self.live.network, slots, goal) {
            van.motion.forget_pace();
        }
        van.whereabouts.enter(&mut self.live.network, slots);
        self.forecasts[vehicle].outdate(None);
    }

    /// From when it has had no good reason to stand still. None: it may stand as long as it likes.
    pub fn due_to_move(&self, vehicle: VehicleIndex) -> Option<f64> {
        let van = &self.state.vans[vehicle];
        let free = van.free_from();
        let Some(next) = van.route.stops.first() else {
            let (length, left) =
                van.whereabouts.metres(&self.live.network, van.whereabouts.position?)?;
            return (left > PARKED_M && length - left > PARKED_M).then_some(free);
        };
        // A van that is early may wait anywhere until it has to leave.
        let left = (1.0 - van.whereabouts.share()) * self.usual_leg_time(vehicle).unwrap_or(0.0);
        let window =
            self.live.orders[next.order()].window_for(Moment::new(van.whereabouts.time + left));
        Some(free.max(window.start.get() - left))
    }

    /// What the whole of the leg under way takes at this time of day, without incidents.
    pub fn usual_leg_time(&self, vehicle: VehicleIndex) -> Option<f64> {
        let place = &self.state.vans[vehicle].whereabouts;
        let leg = place.leg(self.slots(vehicle))?;
        let learned = self.state.leg_times.get(&leg).map_or(1.0, |time| time.factor());
        Some(self.planned_time(leg, place.time)? / learned)
    }

    /// What the plan alone gives a leg at a time of day.
    pub fn planned_time(&self, leg: PathId, time: f64) -> Option<f64> {
        let network = &self.live.network;
        let path = network.path(leg)?;
        let periods = path.profile.map_or(&[][..], |index| &network.profiles[index]);
        let period = periods.iter().rfind(|period| period.start <= Moment::new(time));
        Some((path.seconds / period.map_or(1.0, |period| period.factor)).get())
    }
}
