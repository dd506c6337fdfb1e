//! Tells arriving at a stop from passing it, by GPS alone.

use serde::{Deserialize, Serialize};

use super::day::Day;
use super::fix_filter::Sighting;
use super::motion::Motion;
use super::van::Visit;
use super::whereabouts::Whereabouts;
use crate::model::{LatLng, Moment, OrderIndex, Stop, VehicleIndex};

/// A van parks within this distance of the door, with the scatter of its fixes.
const ARRIVAL_M: f64 = 80.0;
/// Leaving takes a wider circle than arriving, so that a stray fix does not end a visit.
const DEPARTURE_M: f64 = 160.0;
/// Whatever nears the door faster than this is still driving.
const WALKING_MPS: f64 = 2.0;
/// At the next stop: longer than it takes to crawl through the circle at 15 km/h.
const MIN_DWELL: f64 = 45.0;
/// At any other stop: longer than a red light in front of it.
const MIN_DWELL_OUT_OF_TURN: f64 = 180.0;
/// An older fix does not show that the van is still at a door.
const FRESH_FIX: f64 = 180.0;

/// A stay near a stop that does not yet count as a visit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dwell {
    order: OrderIndex,
    since: f64,
    last_seen: f64,
    /// The least distance from the door so far.
    nearest_m: f64,
}

impl Dwell {
    /// Takes in a fix. The stay begins only once the van has stopped driving up to the door.
    fn extended(self, time: f64, metres: f64) -> Self {
        let gained = self.nearest_m - metres;
        let is_driving_up = gained > WALKING_MPS * (time - self.last_seen);
        let since = if is_driving_up { time } else { self.since };
        Self { since, last_seen: time, nearest_m: self.nearest_m.min(metres), ..self }
    }
}

impl Day {
    /// Begins and ends visits. True while the fix shows the vehicle serving a stop.
    pub fn follow_visit(&mut self, vehicle: VehicleIndex, seen: Sighting) -> bool {
        if let Some(visit) = self.state.vans[vehicle].visit.clone() {
            let stays = self.metres_from(visit.stop.order(), seen) <= DEPARTURE_M;
            if stays && seen.time < visit.end {
                return true;
            }
            self.end_visit(vehicle, &visit, seen, stays);
        }
        self.follow_dwell(vehicle, seen);
        self.state.vans[vehicle].visit_at(seen.time).is_some()
    }

    /// A stop that only GPS calls made, at whose door the van has outstayed the service time. It
    /// may be stuck just short of it.
    pub fn doubtful_stop(&self, vehicle: VehicleIndex) -> Option<&Stop> {
        let van = &self.state.vans[vehicle];
        let seen = van.motion.last_seen().filter(|seen| self.state.now - seen.time <= FRESH_FIX)?;
        van.inferred.last().filter(|stop| {
            van.visit.is_none()
                && van.route.stop_for(stop.order()).is_none()
                && self.is_at_door(stop.order(), seen)
        })
    }

    pub fn is_at_door(&self, order: OrderIndex, seen: Sighting) -> bool {
        self.metres_from(order, seen) <= DEPARTURE_M
    }

    fn metres_from(&self, order: OrderIndex, seen: Sighting) -> f64 {
        self.position_of(order).map_or(f64::INFINITY, |door| door.metres_to(seen.position))
    }

    fn end_visit(&mut self, vehicle: VehicleIndex, visit: &Visit, seen: Sighting, stays: bool) {
        let end = visit.end.min(seen.time);
        if let Some(position) = self.position_of(visit.stop.order()).filter(|_| !stays) {
            // Neighbours are served from one parking place, often faster than planned.
            let parked = Sighting { time: end, position };
            while let Some(next) =
                self.state.vans[vehicle].route.stops.first().map(|stop| stop.order())
                && self.metres_from(next, parked) <= ARRIVAL_M
                && self.metres_from(next, seen) > DEPARTURE_M
                && self.live.orders[next].service_start(Moment::new(end)) <= Moment::new(end)
            {
                self.begin_visit(vehicle, next, end);
            }
        }
        let van = &mut self.state.vans[vehicle];
        // Nobody saw when it left, so the first step says nothing of its pace.
        (van.visit, van.free_since, van.motion) =
            (None, end, Motion::resting(Some(seen.position), seen.time));
        van.whereabouts.time = end;
    }

    fn follow_dwell(&mut self, vehicle: VehicleIndex, seen: Sighting) {
        let van = &self.state.vans[vehicle];
        let mut dwell = van.dwell.filter(|dwell| van.route.stop_for(dwell.order).is_some());
        if let Some(over) = dwell.take_if(|dwell| self.metres_from(dwell.order, seen) > DEPARTURE_M)
        {
            self.leave_unvisited(vehicle, over, seen);
        }
        let van = &self.state.vans[vehicle];
        let mut orders = van.route.stops.iter().map(|stop| stop.order());
        let is_near = |door: LatLng| door.is_within(ARRIVAL_M, seen.position);
        if let Some(order) = orders.find(|&order| self.position_of(order).is_some_and(is_near)) {
            // A van that has just served a neighbour has been here all along.
            let stayed = van
                .whereabouts
                .position
                .is_some_and(|last| last.metres_to(seen.position) <= ARRIVAL_M)
                && van.whereabouts.time == van.free_since
                && !van.inferred.is_empty();
            let arrived = if stayed { van.free_since } else { seen.time };
            let nearest_m = self.metres_from(order, seen);
            if let Some(over) = dwell.take_if(|dwell| dwell.order != order) {
                self.note_passed(vehicle, over.order);
            }
            let stay = match dwell {
                Some(dwell) => dwell.extended(seen.time, nearest_m),
                None => Dwell { order, since: arrived, last_seen: seen.time, nearest_m },
            };
            let start = self.live.orders[order].service_start(Moment::new(stay.since));
            dwell = Some(stay);
            if self.is_long_enough(vehicle, stay) && start <= Moment::new(seen.time) {
                return self.arrive(vehicle, order, start.get());
            }
        }
        self.state.vans[vehicle].dwell = dwell;
    }

    /// Whether the van has left behind every stop that its route has before this one.
    fn is_in_turn(&self, vehicle: VehicleIndex, order: OrderIndex) -> bool {
        let van = &self.state.vans[vehicle];
        let orders = van.route.stops.iter().map(|stop| stop.order());
        let mut earlier = orders.take_while(|&other| other != order);
        van.left_early == Some(order)
            || earlier.all(|other| van.left_early == Some(other) || van.passed.contains(&other))
    }

    /// Otherwise one skipped stop would put all the rest of the day out of turn.
    fn note_passed(&mut self, vehicle: VehicleIndex, order: OrderIndex) {
        if self.is_in_turn(vehicle, order) && !self.state.vans[vehicle].passed.contains(&order) {
            self.state.vans[vehicle].passed.push(order);
        }
    }

    fn is_long_enough(&self, vehicle: VehicleIndex, dwell: Dwell) -> bool {
        let van = &self.state.vans[vehicle];
        let in_turn = self.is_in_turn(vehicle, dwell.order);
        let needed = if in_turn { MIN_DWELL } else { MIN_DWELL_OUT_OF_TURN };
        // A driver who reports being held up in front of a stop is not serving it.
        let is_held = van.broken_down || dwell.last_seen < van.held_until;
        let is_held_here = is_held && van.state_reported_at >= dwell.since - needed;
        dwell.last_seen - dwell.since >= needed && !is_held_here
    }

    /// It stood at a stop whose window was not open, and has now left.
    fn leave_unvisited(&mut self, vehicle: VehicleIndex, dwell: Dwell, seen: Sighting) {
        if !self.is_long_enough(vehicle, dwell) {
            return self.note_passed(vehicle, dwell.order);
        }
        let order = &self.live.orders[dwell.order];
        let start = order.service_start(Moment::new(dwell.since));
        if start + order.service_time <= Moment::new(seen.time) {
            // Trackers sleep while parked: it waited and served in the gap.
            self.arrive(vehicle, dwell.order, start.get());
            self.state.vans[vehicle].visit = None;
        } else if self.state.vans[vehicle].route.stops[0].order() == dwell.order {
            self.state.vans[vehicle].left_early = Some(dwell.order);
        }
    }

    fn arrive(&mut self, vehicle: VehicleIndex, order: OrderIndex, start: f64) {
        // It went on with its route and did not come back, so it delivered before the window.
        if let Some(early) =
            self.state.vans[vehicle].left_early.take().filter(|&early| early != order)
        {
            self.begin_visit(vehicle, early, start);
        }
        self.begin_visit(vehicle, order, start);
    }

    fn begin_visit(&mut self, vehicle: VehicleIndex, order: OrderIndex, start: f64) {
        let Some(stop) = self.state.vans[vehicle].strike(order) else { return };
        let (location, end) =
            (self.live.orders[order].location, start + self.live.orders[order].service_time.get());
        self.learn_leg(vehicle, order, start);
        self.book(vehicle, order, &stop.quantity, start);
        let van = &mut self.state.vans[vehicle];
        van.whereabouts = Whereabouts::at(&self.live.network, location, start);
        van.motion = Motion::resting(van.whereabouts.position, end);
        (van.dwell, van.free_since, van.held_until) = (None, end, van.held_until.min(start));
        van.inferred.push(stop.clone());
        van.visit = Some(Visit { stop, start, end });
        self.aim(vehicle);
    }
}
