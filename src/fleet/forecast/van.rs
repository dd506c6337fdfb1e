//! One van's forecast.

use std::sync::OnceLock;

use super::departure::{Departure, VanConditions, departure, place};
use super::draws::{Draws, quantile};
use super::evidence::Evidence;
use super::futures::{Futures, Spread, Step, Uncertainty};
use super::tuning::TUNING;
use crate::fleet::output::Activity;
use crate::fleet::tracking::Start;
use crate::model::{
    Conditions, Extent, LocationIndex, Moment, Network, PathId, Plan, Product, Route, RouteTimer,
    Schedule, Seconds, Stop, Vehicle, VehicleIndex, Zone,
};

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
    start: Start,
    /// None until the first forecast is made.
    uncertainty: Option<Uncertainty>,
    /// One for each stop. Sampling costs more than all the rest, and is seldom needed.
    spreads: OnceLock<Vec<Spread>>,
    /// Of its route, once an incident has asked.
    extent: OnceLock<Extent>,
}

impl Forecast {
    /// What stands in until the first is made.
    pub fn blank(vehicle: &Vehicle) -> Self {
        Self {
            vehicle: vehicle.clone(),
            schedule: Schedule::default(),
            activity: Activity::default(),
            lateness: Seconds::ZERO,
            start: Start::default(),
            uncertainty: None,
            spreads: OnceLock::new(),
            extent: OnceLock::new(),
        }
    }

    /// Writes the van's place into a copy of the network.
    pub(super) fn enter(&self, network: &mut Network) {
        if let Some(place) = &self.start.place {
            network.locations[self.start.location] = place.clone();
        }
    }

    fn conditions<'a>(&'a self, evidence: Evidence<'a>) -> Option<VanConditions<'a>> {
        Some(VanConditions {
            travel: evidence.travel,
            start: &self.start,
            factors: self.uncertainty?.van,
        })
    }

    /// The expected times of any route, from where this van is. None: a path does not exist.
    pub(super) fn schedule_of(&self, evidence: Evidence, route: Route) -> Option<Schedule> {
        let conditions = self.conditions(evidence)?;
        let timer = RouteTimer::new(evidence.ledger.plan(), &self.vehicle).under(&conditions);
        Schedule::timed(timer, route).ok()
    }

    /// The pieces of a schedule's timing, which futures stretch and shrink.
    fn steps(&self, evidence: Evidence, schedule: &Schedule) -> Option<Vec<Step>> {
        let (conditions, plan) = (self.conditions(evidence)?, evidence.ledger.plan());
        let (mut steps, mut leaves) = (Vec::new(), self.vehicle.ready_time);
        for (place, ((stop, start), leg)) in
            schedule.visits().zip(schedule.route.paths(plan, &self.vehicle)).enumerate()
        {
            let course = conditions.course(leg)?;
            let (arrival, clear) = (course.arrival(leaves), course.clear().arrival(leaves));
            let breaks = || schedule.breaks.iter().filter(|rest| rest.before_stop == place);
            let opening = |id: &str| {
                self.vehicle
                    .breaks
                    .iter()
                    .find(|it| it.id == id)
                    .map(|it| it.window.start + it.length)
            };
            let service = conditions.service_time(&plan.orders[stop.order()]);
            steps.push(Step {
                order: stop.order(),
                clear_driving: clear.min(arrival) - leaves,
                in_jams: arrival - clear.min(arrival),
                breaks: breaks().map(|rest| rest.end - rest.start).sum(),
                not_before: (breaks().next_back().and_then(|rest| opening(&rest.id)))
                    .into_iter()
                    .chain(stop.is_call().then(|| stop.loads.ready_time(&plan.products)))
                    .reduce(Moment::max),
                service,
            });
            leaves = start + service;
        }
        Some(steps)
    }

    /// How any schedule of this van may turn out.
    pub(super) fn futures(&self, evidence: Evidence, schedule: &Schedule) -> Futures {
        match self.uncertainty.zip(self.steps(evidence, schedule)) {
            Some((uncertainty, steps)) => {
                Futures::sample(&uncertainty, &steps, &evidence.ledger.plan().orders)
            }
            None => Futures::certain(self.vehicle.ready_time, schedule),
        }
    }

    /// One for each stop of its schedule.
    pub(super) fn spreads(&self, evidence: Evidence) -> &[Spread] {
        self.spreads.get_or_init(|| {
            let (orders, futures) =
                (&evidence.ledger.plan().orders, self.futures(evidence, &self.schedule));
            let visits = self.schedule.visits().zip(futures.starts());
            visits
                .map(|((stop, start), &starts)| Spread::of(starts, start, &orders[stop.order()]))
                .collect()
        })
    }

    /// The moment by which the van goes on in this share of the futures.
    pub fn departure_quantile(&self, share: f64) -> Moment {
        let waiting = self.uncertainty.filter(|uncertainty| uncertainty.wait.is_some());
        waiting.map_or(self.vehicle.ready_time, |it| quantile(&it.departures(), share))
    }

    /// Whether any part of its route lies in a zone.
    pub fn runs_through(&self, plan: &Plan, network: &Network, zone: &Zone) -> bool {
        let paths = || self.vehicle.route.paths(plan, &self.vehicle);
        let from = |id: PathId| place(&self.start, network, id.from);
        let extent = self.extent.get_or_init(|| {
            let mut extent = Extent::EMPTY;
            paths()
                .for_each(|id| network.with_line(from(id), id, |line| extent = extent.with(line)));
            extent
        });
        extent.overlaps(zone.corners())
            && paths().any(|id| network.runs_through_from(from(id), id, std::slice::from_ref(zone)))
    }
}

pub fn forecast(evidence: Evidence, index: VehicleIndex) -> Forecast {
    let Evidence { ledger, trackers, travel, settings, now, widening } = evidence;
    let van = ledger.view(index);
    let Departure { start, time: mut ready_time, mut earliest, mut wait } =
        departure(evidence, index);
    let conditions = VanConditions { travel, start: &start, factors: travel.van_factors(index) };
    let silence = silence(evidence, index);
    let released = silence.filter(|&long| long >= settings.silent_after + settings.release_after);
    if let Some(silence) = released {
        let guess = silence.min(Seconds::new(TUNING.max_silence_s));
        (ready_time, earliest, wait) =
            (ready_time.max(now + guess), earliest.max(now + guess), None);
    }
    let path = |from, to, path| conditions.existing_path(PathId { from, to, path }, now);
    let door = |stop: &Stop| van.plan.orders[stop.order()].location;
    let (mut at, mut stops) = (start.location, Vec::with_capacity(van.facts.route.stops.len()));
    for stop in &van.facts.route.stops {
        if let Some(path) = path(at, door(stop), stop.path) {
            stops.push(Stop { path, ..stop.clone() });
            at = door(stop);
        }
    }
    let planned_end_path = van.facts.route.end_path;
    let home = van.vehicle.end.and_then(|end| path(at, end, planned_end_path));
    // Where all work needs goods on board, having none says enough.
    let is_stranded = van.facts.is_out_of_service()
        && (!van.plan.sources.is_empty() || van.plan.products.iter().any(Product::is_collected));
    let breaks = trackers[index].state().breaks.due(&van.vehicle.breaks);
    let mut vehicle = Vehicle {
        id: van.vehicle.id.clone(),
        driver: van.vehicle.driver.clone(),
        start: start.location,
        ready_time,
        end: van.vehicle.end.filter(|_| !van.facts.broken_down && home.is_some()),
        latest_end: van.vehicle.latest_end,
        load: van.facts.usable_load(),
        has_default_load: false,
        capacity: van.vehicle.capacity.clone(),
        // A van that is out already is paid for, however few stops it keeps.
        fixed_cost: if van.facts.is_in_use() { 0.0 } else { van.vehicle.fixed_cost },
        route: Route { stops, end_path: home.unwrap_or(planned_end_path) },
        locked_stops: 0,
        takes_new_orders: silence.is_none() && !van.facts.frozen && !is_stranded,
        breaks: breaks.map(|(_, due)| due.clone()).collect(),
        use_by: van.vehicle.use_by.clone(),
    };
    let timer = RouteTimer::new(van.plan, &vehicle).under(&conditions);
    let schedule = Schedule::timed(timer, vehicle.route.clone()).unwrap_or_default();
    let is_imminent =
        schedule.starts.first().is_some_and(|&start| (start - now).get() <= TUNING.lock_lead_s);
    let stops = &vehicle.route.stops;
    let wanted = match silence {
        _ if van.facts.frozen || van.facts.is_kept() => stops.len(),
        Some(_) if released.is_none() => stops.len(),
        Some(_) => van.facts.locked_stops,
        None => van.facts.locked_stops.max(usize::from(is_imminent)),
    };
    // A valid plan has a path from a vehicle's last locked stop to its end.
    let after =
        |count: usize| -> LocationIndex { stops[..count].last().map_or(vehicle.start, door) };
    let has_way_home =
        |&count: &usize| vehicle.end.is_none_or(|end| path(after(count), end, 0).is_some());
    vehicle.locked_stops = (wanted..stops.len()).find(has_way_home).unwrap_or(stops.len());
    let (activity, lateness) =
        (activity(evidence, index, silence.is_some()), schedule.lateness(van.plan));
    let uncertainty = Some(Uncertainty {
        vehicle: index,
        draws: Draws::new(van.plan.start_time.get().to_bits()),
        ready: ready_time,
        earliest,
        wait,
        fleet: travel.fleet_factors(),
        van: conditions.factors,
        widening,
    });
    Forecast {
        vehicle,
        schedule,
        activity,
        lateness,
        start,
        uncertainty,
        spreads: OnceLock::new(),
        extent: OnceLock::new(),
    }
}

/// For how long it has said nothing while it should be moving, once that is too long.
fn silence(evidence: Evidence, vehicle: VehicleIndex) -> Option<Seconds> {
    let (van, tracker) = (evidence.ledger.van(vehicle), &evidence.trackers[vehicle]);
    let unheard = evidence.now - tracker.state().heard_at;
    // A tracker that sleeps while parked is not silent for doing so.
    let usual = evidence.settings.silent_after;
    let limit = usual + tracker.state().longest_sleep.min(2.0 * usual);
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
        () if tracker.visits_under_way().next().is_some() => Activity::Serving,
        () if tracker.state().breaks.until().is_some() => Activity::OnBreak,
        () if van.held_until > evidence.now => Activity::Held,
        () if tracker.stalled_for().is_some() => Activity::Stalled,
        () if van.route.stops.is_empty() => Activity::Idle,
        () => Activity::Driving,
    }
}
