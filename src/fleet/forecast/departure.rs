//! From where and when a van goes on.

use super::evidence::Evidence;
use crate::fleet::tracking::{Progress, Roads, Start, Wait};
use crate::fleet::travel::{Estimates, Travel, pace_of_leg};
use crate::model::{
    Conditions, Course, Location, LocationIndex, Moment, Network, Order, PathId, PathIndex,
    Seconds, VehicleIndex,
};

/// The roads and the doors as one van will find them.
pub struct VanConditions<'a> {
    pub travel: &'a Travel,
    /// It may be in mid-leg, and so not in the network.
    pub start: &'a Start,
    pub factors: Estimates,
}

impl VanConditions<'_> {
    /// The preferred path if there is one, else the fastest.
    pub fn existing_path(&self, wanted: PathId, now: Moment) -> Option<PathIndex> {
        let network = self.travel.network();
        if network.path_from(place(self.start, network, wanted.from), wanted).is_some() {
            return Some(wanted.path);
        }
        let arrival = |path| Some((self.course(PathId { path, ..wanted })?.arrival(now), path));
        let arrivals = (0..network.path_count()).filter_map(arrival);
        arrivals.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, path)| path)
    }
}

impl Conditions for VanConditions<'_> {
    fn course(&self, id: PathId) -> Option<Course<'_>> {
        let network = self.travel.network();
        let course = network.course_from(place(self.start, network, id.from), id)?;
        Some(course.stretched(self.factors.driving.ratio))
    }

    fn service_time(&self, order: &Order) -> Seconds {
        self.travel.service_time(order) * self.factors.service.ratio
    }
}

pub fn place<'a>(start: &'a Start, network: &'a Network, location: LocationIndex) -> &'a Location {
    let own = start.place.as_ref().filter(|_| location == start.location);
    own.unwrap_or(&network.locations[location])
}

pub struct Departure {
    pub start: Start,
    /// The median, and the moment before which it cannot be.
    pub time: Moment,
    pub earliest: Moment,
    pub wait: Option<Wait>,
}

/// Where a van is at `time` if it has driven on as predicted, as far as its next stop.
pub fn progress_at(evidence: Evidence, vehicle: VehicleIndex, time: Moment) -> Progress {
    advance(evidence, vehicle, &last_known(evidence, vehicle), time).0
}

/// From where a search starts the van now.
pub fn departure(evidence: Evidence, vehicle: VehicleIndex) -> Departure {
    let Evidence { ledger, trackers, travel, now, .. } = evidence;
    let known = last_known(evidence, vehicle);
    let (progress, arrival) = advance(evidence, vehicle, &known, now);
    let mut earliest = known.earliest.max(now);
    if let Some((arrival, next)) = arrival.zip(ledger.van(vehicle).route.stops.first())
        && !trackers[vehicle].has_fixes()
    {
        // With no GPS, the first word of a stop is its report, so service may be under way.
        earliest = arrival.max(now - travel.service_time(&ledger.plan().orders[next.order()]));
    }
    let start = progress.start(travel.network(), ledger.slots(vehicle));
    let has_gone = known.time < now;
    let time = if has_gone { earliest } else { known.time.max(earliest) };
    Departure { start, time, earliest, wait: known.wait.filter(|_| !has_gone) }
}

/// Also gives when it reached its goal, if it has by then.
fn advance(
    evidence: Evidence,
    vehicle: VehicleIndex,
    from: &Departure,
    time: Moment,
) -> (Progress, Option<Moment>) {
    let (progress, travel) = (*evidence.trackers[vehicle].progress(), evidence.travel);
    if time <= from.time || evidence.ledger.van(vehicle).broken_down {
        return (progress, None);
    }
    let conditions =
        VanConditions { travel, start: &from.start, factors: travel.van_factors(vehicle) };
    let rest = progress.goal.and_then(|goal| conditions.course(goal.leg_from(from.start.location)));
    let share = rest.as_ref().map_or(0.0, |rest| rest.share_driven(from.time, time));
    let arrival = rest.filter(|_| share >= 1.0).map(|rest| rest.arrival(from.time));
    (progress.advanced(travel.network(), share, time), arrival)
}

/// From the last place that is known.
fn last_known(evidence: Evidence, vehicle: VehicleIndex) -> Departure {
    let (tracker, context) = (&evidence.trackers[vehicle], evidence.context(vehicle));
    let (progress, wait) = (tracker.progress(), tracker.wait(context));
    // A driver's word is an estimate, but a van's ready time is not.
    let is_reported = wait.is_some_and(|wait| wait.is_reported);
    let held =
        if is_reported { context.van.vehicle.ready_time } else { context.van.facts.held_until };
    let start = progress.start(evidence.travel.network(), context.van.slots);
    let free = progress.time.max(tracker.free_from()).max(held);
    let earliest = free + slowness(evidence, vehicle, &start).unwrap_or_default();
    let time = wait.map_or(earliest, |wait| earliest.max(wait.expected_end()));
    Departure { start, time, earliest, wait }
}

/// What a van that has been slow on this leg will lose on the rest of it. That holds it back
/// whichever way it is sent, or every detour would look free.
fn slowness(evidence: Evidence, vehicle: VehicleIndex, start: &Start) -> Option<Seconds> {
    let (tracker, travel) = (&evidence.trackers[vehicle], evidence.travel);
    let (departed, took) = tracker.driven_since()?;
    let conditions = VanConditions { travel, start, factors: travel.van_factors(vehicle) };
    let goal = tracker.progress().goal?;
    let [whole, rest] =
        [(departed.location, departed.time), (start.location, departed.time + took)]
            .map(|(from, time)| Some(conditions.course(goal.leg_from(from))?.arrival(time) - time));
    let (driven, rest) = (whole? - rest?, rest?);
    (took > driven && driven > Seconds::ZERO)
        .then(|| (pace_of_leg([driven, took]) - 1.0).max(0.0) * rest)
}
