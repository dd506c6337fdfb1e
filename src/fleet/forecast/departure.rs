//! From where and when a van goes on.

use super::evidence::Evidence;
use crate::fleet::tracking::{Progress, Roads, Start};
use crate::model::{
    Course, Hindrance, Location, LocationIndex, Moment, Network, PathId, PathIndex, Seconds,
    Slowdown, VehicleIndex,
};

/// No guess from a slow pace or from silence holds a van back for longer.
pub const MAX_GUESS: Seconds = Seconds::new(3600.0);
/// A lead smaller than this is noise.
const MIN_BRISK_PACE: f64 = 1.05;

/// Where a van starts, which may be in mid-leg and so not in the network.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    start: Start,
    /// The rest of the leg, where the van is driving it faster than planned.
    brisk: Option<(PathId, Slowdown)>,
}

impl Origin {
    pub fn location(&self) -> LocationIndex {
        self.start.location
    }

    /// Where a path begins.
    pub fn place<'a>(&'a self, network: &'a Network, id: PathId) -> &'a Location {
        let own = self.start.place.as_ref().filter(|_| id.from == self.start.location);
        own.unwrap_or(&network.locations[id.from])
    }

    /// Any path, as this van will find it.
    pub fn course<'a>(&self, network: &'a Network, id: PathId) -> Option<Course<'a>> {
        let course = network.course_from(self.place(network, id), id)?;
        Some(course.with(self.brisk.filter(|(leg, _)| *leg == id).map(|(_, brisk)| brisk)))
    }

    /// The preferred path if there is one, else the fastest.
    pub fn existing_path(
        &self,
        network: &Network,
        wanted: PathId,
        now: Moment,
    ) -> Option<PathIndex> {
        if network.path_from(self.place(network, wanted), wanted).is_some() {
            return Some(wanted.path);
        }
        let arrival =
            |path| Some((self.course(network, PathId { path, ..wanted })?.arrival(now), path));
        let arrivals = (0..network.path_count()).filter_map(arrival);
        arrivals.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, path)| path)
    }

    /// Writes the van's place into a copy of the network.
    pub fn enter(&self, network: &mut Network) {
        if let Some(place) = &self.start.place {
            network.locations[self.start.location] = place.clone();
        }
        network.slowdowns.extend(self.brisk.map(|(leg, brisk)| (leg, vec![brisk])));
    }
}

pub struct Departure {
    pub origin: Origin,
    pub time: Moment,
    /// The part of that time which is a guess at a stall or a slow pace.
    pub guess: Seconds,
}

/// Where a van is at `time` if it has driven on as predicted, as far as its next stop.
pub fn progress_at(evidence: Evidence, vehicle: VehicleIndex, time: Moment) -> Progress {
    advance(evidence, vehicle, &last_known(evidence, vehicle), time)
}

/// From where a search starts the van now.
pub fn departure(evidence: Evidence, vehicle: VehicleIndex) -> Departure {
    let Evidence { ledger, trackers, travel, now, .. } = evidence;
    let (known, network) = (last_known(evidence, vehicle), travel.network());
    let mut time = known.time.max(now);
    if let (None, Some(next)) =
        (trackers[vehicle].state().filter.last_fix(), ledger.van(vehicle).route.stops.first())
    {
        // With no GPS, the first word of a stop is its report, so service may be under way.
        let arrival =
            rest_of_leg(evidence, vehicle, &known.origin).map(|it| it.arrival(known.time));
        if let Some(arrival) = arrival.filter(|&arrival| arrival < now) {
            time = arrival.max(now - ledger.plan().orders[next.order()].service_time);
        }
    }
    let start = advance(evidence, vehicle, &known, now).start(network, ledger.slots(vehicle));
    Departure { origin: Origin { start, ..known.origin }, time, guess: known.guess }
}

fn advance(evidence: Evidence, vehicle: VehicleIndex, from: &Departure, time: Moment) -> Progress {
    let progress = *evidence.trackers[vehicle].progress();
    if time <= from.time || evidence.ledger.van(vehicle).broken_down {
        return progress;
    }
    let rest = rest_of_leg(evidence, vehicle, &from.origin);
    let share = rest.map_or(0.0, |rest| rest.share_driven(from.time, time));
    progress.advanced(evidence.travel.network(), share, time)
}

fn rest_of_leg<'a>(
    evidence: Evidence<'a>,
    vehicle: VehicleIndex,
    origin: &Origin,
) -> Option<Course<'a>> {
    let goal = evidence.trackers[vehicle].progress().goal?;
    origin.course(evidence.travel.network(), goal.leg_from(origin.location()))
}

/// From the last place that is known.
fn last_known(evidence: Evidence, vehicle: VehicleIndex) -> Departure {
    let (tracker, context) = (&evidence.trackers[vehicle], evidence.context(vehicle));
    let (progress, motion) = (tracker.progress(), &tracker.state().motion);
    let (pace, wait) = (motion.pace(), motion.expected_wait());
    let free = progress.time.max(tracker.free_from(context.van.facts));
    let start = progress.start(evidence.travel.network(), context.van.slots);
    let mut origin = Origin { start, brisk: None };
    let Some(goal) = progress.goal else {
        return Departure { origin, time: free + wait, guess: wait };
    };
    let usual = (1.0 - progress.share()) * tracker.usual_leg_time(context).unwrap_or_default();
    // A van that stands in a known jam loses that jam's time once, not twice.
    let known_loss = rest_of_leg(evidence, vehicle, &origin)
        .map_or(Seconds::ZERO, |rest| (rest.arrival(free) - free - usual).max(Seconds::ZERO));
    // A slow pace holds the van back whichever way it is sent, or every detour would look free.
    let guess = (wait - known_loss).max(usual * (1.0 / pace - 1.0)).clamp(Seconds::ZERO, MAX_GUESS);
    if pace >= MIN_BRISK_PACE && origin.start.place.is_some() {
        let brisk = Slowdown::throughout(free, free + guess + usual, Hindrance::Factor(pace));
        origin.brisk = Some((goal.leg_from(origin.location()), brisk));
    }
    Departure { origin, time: free + guess, guess }
}
