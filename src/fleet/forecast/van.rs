//! One van's forecast.

use super::departure::{Departure, MAX_GUESS, Origin, departure};
use super::evidence::Evidence;
use crate::fleet::output::Activity;
use crate::fleet::tracking::Roads;
use crate::model::{
    LocationIndex, Network, PathId, Plan, Route, RouteTimer, Schedule, Seconds, Stop, Vehicle,
    VehicleIndex, Zone,
};

/// A driver who is this near to a stop is already looking for a place to park.
const LOCK_LEAD: Seconds = Seconds::new(120.0);
/// A shorter wait is ordinary traffic, and not worth the word.
const STALLED_AFTER: Seconds = Seconds::new(240.0);

#[derive(Clone, Debug)]
pub struct Forecast {
    /// The van as a search is given it: from where it is, with what it has left. Its route has
    /// only paths that exist from there, and only the stops that have one.
    pub vehicle: Vehicle,
    /// Of the stops that are not begun.
    pub schedule: Schedule,
    pub activity: Activity,
    /// Of all its stops together.
    pub lateness: Seconds,
    /// The part of every time that is a guess at a stall, a slow pace or silence.
    pub guess: Seconds,
    origin: Origin,
}

impl Forecast {
    /// What stands in until the first is made.
    pub fn blank(vehicle: &Vehicle) -> Self {
        Self {
            vehicle: vehicle.clone(),
            schedule: Schedule::default(),
            activity: Activity::default(),
            lateness: Seconds::ZERO,
            guess: Seconds::ZERO,
            origin: Origin::default(),
        }
    }

    pub(super) fn enter(&self, network: &mut Network) {
        self.origin.enter(network);
    }

    /// Whether any part of its route lies in one of these zones.
    pub fn runs_through(&self, plan: &Plan, network: &Network, zones: &[Zone]) -> bool {
        let mut paths = self.vehicle.route.paths(plan, &self.vehicle);
        paths.any(|id| network.runs_through_from(self.origin.place(network, id), id, zones))
    }
}

pub fn forecast(evidence: Evidence, index: VehicleIndex) -> Forecast {
    let Evidence { ledger, trackers, travel, settings, now } = evidence;
    let (van, network) = (ledger.view(index), travel.network());
    let Departure { origin, time: mut ready_time, mut guess } = departure(evidence, index);
    let silence = silence(evidence, index);
    let released = silence.filter(|&long| long >= settings.silent_after + settings.release_after);
    if let Some(silence) = released {
        guess = silence.min(MAX_GUESS);
        ready_time = ready_time.max(now + guess);
    }
    let path = |from, to, path| origin.existing_path(network, PathId { from, to, path }, now);
    let place = |stop: &Stop| van.plan.orders[stop.order()].location;
    let (mut at, mut stops) = (origin.location(), Vec::with_capacity(van.facts.route.stops.len()));
    for stop in &van.facts.route.stops {
        if let Some(path) = path(at, place(stop), stop.path) {
            stops.push(Stop { path, ..stop.clone() });
            at = place(stop);
        }
    }
    let planned_end_path = van.facts.route.end_path;
    let home = van.vehicle.end.and_then(|end| path(at, end, planned_end_path));
    let breaks = trackers[index].state().breaks.due(&van.vehicle.breaks);
    let mut vehicle = Vehicle {
        id: van.vehicle.id.clone(),
        driver: van.vehicle.driver.clone(),
        start: origin.location(),
        ready_time,
        end: van.vehicle.end.filter(|_| !van.facts.broken_down && home.is_some()),
        latest_end: van.vehicle.latest_end,
        load: van.facts.usable_load(),
        route: Route { stops, end_path: home.unwrap_or(planned_end_path) },
        locked_stops: 0,
        takes_new_orders: silence.is_none() && !van.facts.frozen,
        breaks: breaks.map(|(_, due)| due.clone()).collect(),
        use_by: van.vehicle.use_by.clone(),
    };
    let course = |id| origin.course(network, id);
    let timer = RouteTimer::new(van.plan, &vehicle).over(&course);
    let schedule = Schedule::timed(timer, vehicle.route.clone()).unwrap_or_default();
    let is_imminent = schedule.starts.first().is_some_and(|&start| start - now <= LOCK_LEAD);
    let stops = &vehicle.route.stops;
    let wanted = match silence {
        _ if van.facts.frozen => stops.len(),
        Some(_) if released.is_none() => stops.len(),
        Some(_) => van.facts.locked_stops,
        None => van.facts.locked_stops.max(usize::from(is_imminent)),
    };
    // A valid plan has a path from a vehicle's last locked stop to its end.
    let after =
        |count: usize| -> LocationIndex { stops[..count].last().map_or(vehicle.start, place) };
    let has_way_home =
        |&count: &usize| vehicle.end.is_none_or(|end| path(after(count), end, 0).is_some());
    vehicle.locked_stops = (wanted..stops.len()).find(has_way_home).unwrap_or(stops.len());
    let (activity, lateness) =
        (activity(evidence, index, silence.is_some()), schedule.lateness(van.plan));
    Forecast { vehicle, schedule, activity, lateness, guess, origin }
}

/// For how long it has said nothing while it should be moving, once that is too long.
fn silence(evidence: Evidence, vehicle: VehicleIndex) -> Option<Seconds> {
    let (van, tracker) = (evidence.ledger.van(vehicle), &evidence.trackers[vehicle]);
    let (unheard, limit) =
        (evidence.now - tracker.state().heard_at, evidence.settings.silent_after);
    if unheard < limit || van.is_out_of_service() {
        return None;
    }
    let due =
        tracker.due_to_move(evidence.context(vehicle)).filter(|_| !van.route.stops.is_empty());
    let overdue = due.map(|due| unheard.min(evidence.now - due));
    // Losing its stops does not bring a silent van back into reach.
    overdue.filter(|&overdue| overdue >= limit).or(tracker.state().silent.then_some(unheard))
}

fn activity(evidence: Evidence, vehicle: VehicleIndex, is_silent: bool) -> Activity {
    let (van, tracker) = (evidence.ledger.van(vehicle), &evidence.trackers[vehicle]);
    match () {
        () if van.broken_down => Activity::BrokenDown,
        () if van.withdrawn => Activity::Withdrawn,
        () if is_silent => Activity::Silent,
        () if tracker.visit_at(evidence.now).is_some() => Activity::Serving,
        () if tracker.state().breaks.until().is_some() => Activity::OnBreak,
        () if van.held_until > evidence.now => Activity::Held,
        () if tracker.state().motion.stood() >= STALLED_AFTER => Activity::Stalled,
        () if van.route.stops.is_empty() => Activity::Idle,
        () => Activity::Driving,
    }
}
