//! The ledger, the trackers and the travel times, kept in step, with the forecasts made from them.

mod events;
mod roads;
mod vans;

use std::sync::Arc;

use super::forecasts::Forecasts;
use crate::fleet::forecast::{Evidence, Forecast, Outlook, forecast, progress_at, widened};
use crate::fleet::input::{Incident, Receipt};
use crate::fleet::ledger::{Amended, Ledger, Renumbering, Whereabouts, amend};
use crate::fleet::settings::Settings;
use crate::fleet::tracking::{Context, Progress, Roads, ServiceArea, Tracker, TrackerState};
use crate::fleet::travel::{Incidents, Obstacle, Travel, TravelState};
use crate::model::{Moment, Plan, Route, Schedule, Seconds, VehicleIndex};

/// Without news, a forecast only changes where a van is overdue, and so may be this old.
const SHELF_LIFE: Seconds = Seconds::new(15.0);

#[derive(Clone)]
pub struct Situation {
    settings: Settings,
    now: Moment,
    ledger: Ledger,
    /// None: the plan has no positions.
    area: Option<ServiceArea>,
    /// One for each vehicle.
    trackers: Vec<Tracker>,
    travel: Travel,
    forecasts: Forecasts,
    /// By how much past forecasts have shown that the spreads have to be widened.
    widening: f64,
}

impl Situation {
    pub fn new(settings: Settings, ledger: Ledger, now: Moment, incidents: &Incidents) -> Self {
        let mut situation = Self::without_vans(settings, ledger, now, incidents);
        situation.follow_ledger();
        situation
    }

    /// None: the trackers are not this ledger's.
    pub fn restore(
        settings: Settings,
        ledger: Ledger,
        now: Moment,
        incidents: &Incidents,
        trackers: Vec<TrackerState>,
        travel: TravelState,
        widening: f64,
    ) -> Option<Self> {
        if trackers.len() != ledger.vehicles().len() {
            return None;
        }
        let mut situation = Self::without_vans(settings, ledger, now, incidents);
        for (vehicle, state) in trackers.into_iter().enumerate() {
            situation.trackers.push(Tracker::restore(state));
            situation.forecasts.add(&situation.ledger.plan().vehicles[vehicle]);
            situation.place_turn(vehicle);
        }
        situation.travel.restore(travel);
        situation.travel.update(now);
        situation.widening = widening;
        Some(situation)
    }

    /// The same day under the next version of its plan. None: that would be too large.
    pub fn amended(
        &self,
        plan: &Arc<Plan>,
        incidents: &Incidents,
    ) -> Option<(Self, Renumbering, Amended)> {
        let in_use = self.trackers.iter().flat_map(|it| it.state().locations());
        let by = Renumbering::new(&self.ledger, plan, in_use);
        let earlier = by.for_each_vehicle(self.ledger.vehicles());
        let whereabouts =
            |old: &Option<_>| old.map(|it| self.whereabouts(it, &by)).unwrap_or_default();
        let whereabouts: Vec<_> = earlier.iter().map(whereabouts).collect();
        let (ledger, amended) = amend(&self.ledger, plan, &by, &whereabouts)?;
        let mut next = Self::without_vans(self.settings, ledger, self.now, incidents);
        for (vehicle, old) in earlier.iter().enumerate() {
            let entry = &next.ledger.plan().vehicles[vehicle];
            let mut tracker = match old.filter(|_| !amended.stated_anew.contains(&vehicle)) {
                Some(old) => {
                    let (state, was) = (self.trackers[old].state(), self.ledger.view(old).vehicle);
                    Tracker::restore(state.clone().renumbered(&by, was, entry))
                }
                None => Tracker::new(next.travel.network(), entry, self.now),
            };
            amended.settled.iter().for_each(|&order| tracker.forget(order));
            next.forecasts.add(entry);
            next.trackers.push(tracker);
            next.place_turn(vehicle);
        }
        next.travel.take_over(&self.travel, &by);
        next.travel.update(self.now);
        next.widening = self.widening;
        for (vehicle, old) in earlier.into_iter().enumerate() {
            let was = old.map(|it| by.route(&self.ledger.van(it).route)).unwrap_or_default();
            if was == next.ledger.van(vehicle).route || amended.stated_anew.contains(&vehicle) {
                next.aim(vehicle);
            } else {
                next.follow_route(vehicle, was.stops.is_empty());
            }
        }
        Some((next, by, amended))
    }

    fn whereabouts(&self, vehicle: VehicleIndex, by: &Renumbering) -> Whereabouts {
        let (van, tracker) = (self.ledger.van(vehicle), &self.trackers[vehicle]);
        let reached = self.progress_at(vehicle, self.now);
        let has_delivered = van.reported_deliveries > 0 || !van.inferred.is_empty();
        let is_away = reached.turn.is_some()
            || reached.has_set_off(self.travel.network())
            || (!tracker.has_fixes() && reached.share() > 0.0);
        let at_door = tracker.visits_under_way().map(|visit| by.order(visit.order)).collect();
        Whereabouts { has_left: has_delivered || is_away, at_door }
    }

    /// A copy to try things out on, in which nothing waits for approval.
    pub fn trial(&self) -> Self {
        let mut copy = self.clone();
        copy.travel.forget_request();
        copy.ledger.set_approval(false);
        copy
    }

    fn without_vans(
        settings: Settings,
        ledger: Ledger,
        now: Moment,
        incidents: &Incidents,
    ) -> Self {
        let mut situation = Self {
            settings,
            now,
            area: ServiceArea::of(ledger.sent()),
            trackers: Vec::new(),
            travel: Travel::new(&ledger, &settings),
            forecasts: Forecasts::default(),
            widening: 1.0,
            ledger,
        };
        let obstacles = incidents.iter().map(|it| (it.id.clone(), situation.obstacle(it)));
        situation.travel.set_obstacles(obstacles.collect::<Vec<_>>());
        situation.travel.update(now);
        situation
    }

    /// Takes in the locations and the vehicles that are new in the ledger.
    fn follow_ledger(&mut self) {
        self.travel.add_locations(&self.ledger);
        for vehicle in self.trackers.len()..self.ledger.vehicles().end {
            let entry = &self.ledger.plan().vehicles[vehicle];
            self.trackers.push(Tracker::new(self.travel.network(), entry, self.now));
            self.forecasts.add(entry);
            self.aim(vehicle);
        }
    }

    pub fn settings(&self) -> Settings {
        self.settings
    }

    pub fn now(&self) -> Moment {
        self.now
    }

    pub fn set_time(&mut self, now: Moment) {
        self.now = now;
    }

    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    pub fn travel(&self) -> &Travel {
        &self.travel
    }

    pub fn widening(&self) -> f64 {
        self.widening
    }

    /// A range that was given to a customer has held, or missed.
    pub fn score_range(&mut self, has_held: bool) {
        self.widening = widened(self.widening, has_held);
    }

    pub fn tracker_states(&self) -> Vec<TrackerState> {
        self.trackers.iter().map(|tracker| tracker.state().clone()).collect()
    }

    pub fn obstacle(&self, incident: &Incident) -> Option<Obstacle> {
        let lifetime = self.settings.incident_lifetime;
        Obstacle::of(incident, lifetime, &self.ledger, self.travel.network(), self.area)
    }

    fn evidence(&self) -> Evidence<'_> {
        let Self { ledger, trackers, travel, settings, now, widening, .. } = self;
        Evidence { ledger, trackers, travel, settings, now: *now, widening: *widening }
    }

    /// On the forecasts as they were last renewed.
    pub fn outlook(&self) -> Outlook<'_> {
        Outlook::new(self.evidence(), self.forecasts.all())
    }

    /// On forecasts of this very moment, which are not kept.
    pub fn with_present_outlook<T>(&self, read: impl FnOnce(&Outlook) -> T) -> T {
        let present = |(vehicle, kept): (VehicleIndex, &Forecast)| {
            let is_stale = self.forecasts.is_older_than(vehicle, Seconds::ZERO, self.now);
            if is_stale { forecast(self.evidence(), vehicle) } else { kept.clone() }
        };
        let forecasts: Vec<_> = self.forecasts.all().iter().enumerate().map(present).collect();
        read(&Outlook::new(self.evidence(), &forecasts))
    }

    /// Renews the forecasts that news or time has overtaken.
    pub fn refresh(&mut self) {
        self.refresh_older_than(SHELF_LIFE);
    }

    /// Brings every forecast to this very moment.
    pub fn refresh_all(&mut self) {
        self.refresh_older_than(Seconds::ZERO);
    }

    /// Brings these vehicles' forecasts to this very moment, as a decision about them needs.
    pub fn refresh_for(&mut self, vehicles: &[VehicleIndex]) {
        self.refresh();
        for &vehicle in vehicles {
            if self.forecasts.is_older_than(vehicle, Seconds::ZERO, self.now) {
                self.renew(vehicle);
            }
        }
    }

    fn refresh_older_than(&mut self, age: Seconds) {
        self.travel.update(self.now);
        for vehicle in self.ledger.vehicles() {
            if self.time_breaks(vehicle) || self.forecasts.is_older_than(vehicle, age, self.now) {
                self.renew(vehicle);
            }
        }
    }

    /// Makes a forecast, once the route has only paths that exist from where the van is.
    fn renew(&mut self, vehicle: VehicleIndex) -> &Schedule {
        // It ends: a van that is aimed anew starts from a fixed place, and stops only go.
        loop {
            let made = forecast(self.evidence(), vehicle);
            let (drivable, planned) = (&made.vehicle.route, &self.ledger.van(vehicle).route);
            if drivable == planned {
                self.forecasts.set(vehicle, made, self.now);
                return &self.forecasts.all()[vehicle].schedule;
            } else if drivable.stops.len() < planned.stops.len() {
                self.ledger.set_route(vehicle, made.vehicle.route);
            } else {
                self.ledger.set_paths(vehicle, made.vehicle.route);
            }
            self.aim(vehicle);
        }
    }

    /// Moves a vehicle's breaks on with the clock. True if one has begun or ended.
    fn time_breaks(&mut self, vehicle: VehicleIndex) -> bool {
        if self.ledger.plan().vehicles[vehicle].breaks.is_empty() {
            return false;
        }
        let (before, now) = (self.trackers[vehicle].state().breaks.clone(), self.now);
        while let Some((index, start)) =
            self.track(vehicle, |it, context| it.time_breaks(context, now))
        {
            let reached = self.progress_at(vehicle, start);
            self.track(vehicle, |it, context| {
                it.begin_break(context.van.vehicle, reached, index, start, false)
            });
        }
        self.trackers[vehicle].state().breaks != before
    }

    /// The vehicles whose forecasts have yet to be looked at for alerts. They count as looked at.
    pub fn take_unexamined(&mut self) -> Vec<VehicleIndex> {
        let vehicles = self.forecasts.unexamined();
        self.forecasts.mark_examined();
        vehicles
    }

    /// For each vehicle, the first input about it since the last call.
    pub fn take_inputs(&mut self) -> Vec<Option<Receipt>> {
        self.forecasts.take_inputs()
    }

    fn progress_at(&self, vehicle: VehicleIndex, time: Moment) -> Progress {
        progress_at(self.evidence(), vehicle, time)
    }

    fn track<T>(
        &mut self,
        vehicle: VehicleIndex,
        act: impl FnOnce(&mut Tracker, Context) -> T,
    ) -> T {
        let context = Context { van: self.ledger.view(vehicle), roads: &self.travel };
        let result = act(&mut self.trackers[vehicle], context);
        self.place_turn(vehicle);
        result
    }

    fn place_turn(&mut self, vehicle: VehicleIndex) {
        if let Some(turn) = self.trackers[vehicle].progress().turn {
            self.travel.place_turn(self.ledger.slots(vehicle), turn);
        }
    }

    /// Points a vehicle at its next goal, after its route has changed.
    fn aim(&mut self, vehicle: VehicleIndex) {
        self.track(vehicle, Tracker::aim);
        self.forecasts.outdate(vehicle, None);
    }

    /// A vehicle takes up its new route from where it is by now.
    fn follow_route(&mut self, vehicle: VehicleIndex, was_idle: bool) {
        let (reached, idle_until) =
            (self.progress_at(vehicle, self.now), was_idle.then_some(self.now));
        self.track(vehicle, |tracker, context| tracker.take_route(context, reached, idle_until));
        self.aim(vehicle);
    }

    /// Cuts every route down to what is on board, fresh and still owed.
    pub fn trim_routes(&mut self) {
        for vehicle in self.ledger.trim_routes() {
            self.follow_route(vehicle, false);
        }
    }

    /// Counts the revision in which the plan's own routes go out.
    pub fn announce(&mut self) {
        self.refresh_all();
        self.ledger.count_revision();
        self.ledger.mark_announced();
    }

    /// Makes these the routes that stand, and that their drivers know.
    pub fn adopt(&mut self, routes: Vec<Route>, is_revision: bool) {
        if is_revision {
            self.ledger.count_revision();
        }
        for (vehicle, route) in routes.into_iter().enumerate() {
            let standing = &self.ledger.van(vehicle).route;
            if route != *standing {
                let was_idle = standing.stops.is_empty();
                self.ledger.set_route(vehicle, route);
                self.follow_route(vehicle, was_idle);
            }
        }
        self.ledger.mark_published(|vehicle, order| {
            self.trackers[vehicle].visits_under_way().any(|visit| visit.order == order)
        });
    }
}
