//! Tells arriving at a stop from passing it, by GPS alone.

use super::context::Context;
use super::fix_filter::Sighting;
use super::motion::Motion;
use super::progress::Progress;
use super::state::{Dwell, Run, TrackerState, Visit};
use crate::model::{LatLng, Moment, OrderIndex, Seconds, Stop};

/// A van parks within this distance of the door, with the scatter of its fixes.
const ARRIVAL_M: f64 = 80.0;
/// Leaving takes a wider circle than arriving, so that a stray fix does not end a visit.
const DEPARTURE_M: f64 = 160.0;
/// Whatever nears the door faster than this is still driving.
const WALKING_MPS: f64 = 2.0;
/// At the next stop: longer than it takes to crawl through the circle at 15 km/h.
const MIN_DWELL: Seconds = Seconds::new(45.0);
/// At any other stop: longer than a red light in front of it.
const MIN_DWELL_OUT_OF_TURN: Seconds = Seconds::new(180.0);

/// A stop that GPS shows to have begun.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arrival {
    pub order: OrderIndex,
    pub start: Moment,
    pub run: Option<Run>,
}

/// Begins and ends visits by one fix, and gives the stops that it shows to have begun.
pub fn follow(state: &mut TrackerState, context: Context, seen: Sighting) -> Vec<Arrival> {
    let held_until = context.van.facts.held_until;
    let mut step = Step { state, context, seen, held_until, arrivals: Vec::new() };
    if let Some(visit) = step.state.visit.clone() {
        let stays = is_at_door(context, visit.stop.order(), seen.position);
        if stays && seen.time < visit.end {
            return Vec::new();
        }
        step.end_visit(&visit, stays);
    }
    step.follow_dwell();
    step.arrivals
}

pub fn is_at_door(context: Context, order: OrderIndex, position: LatLng) -> bool {
    metres_from(context, order, position) <= DEPARTURE_M
}

fn metres_from(context: Context, order: OrderIndex, position: LatLng) -> f64 {
    context.door(order).map_or(f64::INFINITY, |door| door.metres_to(position))
}

/// The work on one fix. The ledger learns of its arrivals only afterwards.
struct Step<'a, 'b> {
    state: &'b mut TrackerState,
    context: Context<'a>,
    seen: Sighting,
    held_until: Moment,
    arrivals: Vec<Arrival>,
}

impl<'a> Step<'a, '_> {
    fn stops(&self) -> impl Iterator<Item = &'a Stop> {
        let stops = self.context.van.facts.route.stops.iter();
        stops.filter(|stop| self.arrivals.iter().all(|made| made.order != stop.order()))
    }

    fn next_order(&self) -> Option<OrderIndex> {
        self.stops().next().map(Stop::order)
    }

    fn end_visit(&mut self, visit: &Visit, stays: bool) {
        let (context, seen) = (self.context, self.seen);
        let end = visit.end.min(seen.time);
        if let Some(parked) = context.door(visit.stop.order()).filter(|_| !stays) {
            // Neighbours are served from one parking place, often faster than planned.
            while let Some(next) = self.next_order()
                && metres_from(context, next, parked) <= ARRIVAL_M
                && !is_at_door(context, next, seen.position)
                && context.order(next).service_start(end) <= end
            {
                self.begin_visit(next, end);
            }
        }
        let state = &mut *self.state;
        // Nobody saw when it left, so the first step says nothing of its pace.
        (state.visit, state.free_since) = (None, end);
        state.motion = Motion::resting(Some(seen.position), seen.time);
        state.progress.time = end;
    }

    fn follow_dwell(&mut self) {
        let (context, seen) = (self.context, self.seen);
        let mut dwell = self.state.dwell.filter(|it| self.stops().any(|s| s.order() == it.order));
        if let Some(over) = dwell.take_if(|it| !is_at_door(context, it.order, seen.position)) {
            self.leave_unvisited(over);
        }
        let is_near = |door: LatLng| door.is_within(ARRIVAL_M, seen.position);
        let near = self.stops().map(Stop::order).find(|&it| context.door(it).is_some_and(is_near));
        if let Some(order) = near {
            let (progress, free_since) = (&self.state.progress, self.state.free_since);
            // A van that has just served a neighbour has been here all along.
            let stayed = (progress.position)
                .is_some_and(|it| it.metres_to(seen.position) <= ARRIVAL_M)
                && progress.time == free_since
                && !(context.van.facts.inferred.is_empty() && self.arrivals.is_empty());
            let since = if stayed { free_since } else { seen.time };
            let nearest_m = metres_from(context, order, seen.position);
            if let Some(over) = dwell.take_if(|dwell| dwell.order != order) {
                self.note_passed(over.order);
            }
            let stay = match dwell {
                Some(dwell) => extended(dwell, seen.time, nearest_m),
                None => Dwell { order, since, last_seen: seen.time, nearest_m },
            };
            let start = context.order(order).service_start(stay.since);
            dwell = Some(stay);
            if self.is_long_enough(stay) && start <= seen.time {
                return self.arrive(order, start);
            }
        }
        self.state.dwell = dwell;
    }

    /// Whether the van has left behind every stop that its route has before this one.
    fn is_in_turn(&self, order: OrderIndex) -> bool {
        let TrackerState { left_early, passed, .. } = &*self.state;
        let mut earlier = self.stops().map(Stop::order).take_while(|&other| other != order);
        *left_early == Some(order)
            || earlier.all(|other| *left_early == Some(other) || passed.contains(&other))
    }

    /// Otherwise one skipped stop would put all the rest of the day out of turn.
    fn note_passed(&mut self, order: OrderIndex) {
        if self.is_in_turn(order) && !self.state.passed.contains(&order) {
            self.state.passed.push(order);
        }
    }

    fn is_long_enough(&self, dwell: Dwell) -> bool {
        let facts = self.context.van.facts;
        let needed = if self.is_in_turn(dwell.order) { MIN_DWELL } else { MIN_DWELL_OUT_OF_TURN };
        // A driver who reports being held up in front of a stop is not serving it.
        let is_held = facts.broken_down || dwell.last_seen < self.held_until;
        let is_held_here = is_held && facts.state_reported_at >= dwell.since - needed;
        dwell.last_seen - dwell.since >= needed && !is_held_here
    }

    /// It stood at a stop whose window was not open, and has now left.
    fn leave_unvisited(&mut self, dwell: Dwell) {
        if !self.is_long_enough(dwell) {
            return self.note_passed(dwell.order);
        }
        let order = self.context.order(dwell.order);
        let start = order.service_start(dwell.since);
        if start + order.service_time <= self.seen.time {
            // Trackers sleep while parked: it waited and served in the gap.
            self.arrive(dwell.order, start);
            self.state.visit = None;
        } else if self.next_order() == Some(dwell.order) {
            self.state.left_early = Some(dwell.order);
        }
    }

    fn arrive(&mut self, order: OrderIndex, start: Moment) {
        // It went on with its route and did not come back, so it delivered before the window.
        if let Some(early) = self.state.left_early.take().filter(|&early| early != order) {
            self.begin_visit(early, start);
        }
        self.begin_visit(order, start);
    }

    fn begin_visit(&mut self, order: OrderIndex, start: Moment) {
        self.state.passed.retain(|&passed| passed != order);
        let Some(stop) = self.stops().find(|stop| stop.order() == order).cloned() else { return };
        let context = self.context;
        let run = self.state.run_to(context, self.held_until, order, start);
        self.arrivals.push(Arrival { order, start, run });
        self.held_until = self.held_until.min(start);
        let (goal, order) = (context.goal(self.stops().next()), context.order(order));
        let (state, end) = (&mut *self.state, start + order.service_time);
        state.progress = Progress::at(context.roads.network(), order.location, start);
        state.motion = Motion::resting(state.progress.position, end);
        (state.dwell, state.free_since) = (None, end);
        state.visit = Some(Visit { stop, start, end });
        state.aim(context, goal);
    }
}

/// Takes in a fix. The stay begins only once the van has stopped driving up to the door.
fn extended(dwell: Dwell, time: Moment, metres: f64) -> Dwell {
    let is_driving_up = dwell.nearest_m - metres > WALKING_MPS * (time - dwell.last_seen).get();
    let since = if is_driving_up { time } else { dwell.since };
    Dwell { since, last_seen: time, nearest_m: dwell.nearest_m.min(metres), ..dwell }
}
