//! Predicts each vehicle's times, and keeps its entry in the live plan up to date.

use super::day::Day;
use super::whereabouts::Whereabouts;
use super::{Activity, Receipt};
use crate::model::{Hindrance, LocationIndex, Moment, PathId, Schedule, Slowdown, VehicleIndex};

/// Without news, a forecast only changes where a van is overdue, and so may be this old.
const SHELF_LIFE: f64 = 15.0;
/// A driver who is this near to a stop is already looking for a place to park.
const LOCK_LEAD: f64 = 120.0;
/// No guess from a slow pace or from silence holds a van back for longer.
const MAX_GUESS: f64 = 3600.0;
/// A shorter wait is ordinary traffic, and not worth the word.
const STALLED_AFTER: f64 = 240.0;
/// A lead smaller than this is noise.
const MIN_BRISK_PACE: f64 = 1.05;

#[derive(Clone, Debug, Default)]
pub struct Forecast {
    /// Of the stops that are not begun.
    pub schedule: Schedule,
    pub activity: Activity,
    /// Of all its stops together.
    pub lateness: f64,
    /// The part of every time that is a guess at a stall, a slow pace or silence.
    pub guess: f64,
    /// The first input about this vehicle that no decision has yet been taken on.
    pub input: Option<Receipt>,
    /// False until alerts have been raised for it.
    pub examined: bool,
    /// None: there has been news since.
    made_at: Option<f64>,
}

impl Forecast {
    pub fn outdate(&mut self, input: Option<Receipt>) {
        self.made_at = None;
        self.input = self.input.or(input);
    }
}

impl Day {
    /// Renews the forecasts that news or time has overtaken.
    pub fn refresh(&mut self) {
        self.refresh_older_than(SHELF_LIFE);
    }

    /// Brings every forecast to this very moment, as a decision needs them.
    pub fn refresh_all(&mut self) {
        self.refresh_older_than(0.0);
    }

    pub fn predict_anew(&mut self, vehicle: VehicleIndex) -> &Schedule {
        self.predict(vehicle);
        &self.forecasts[vehicle].schedule
    }

    fn refresh_older_than(&mut self, age: f64) {
        for vehicle in 0..self.forecasts.len() {
            if self.forecasts[vehicle].made_at.is_none_or(|made| self.state.now - made > age) {
                self.predict(vehicle);
            }
        }
    }

    /// Where a vehicle is at `time` if it has driven on as predicted, as far as its next stop.
    pub fn reckon(&mut self, vehicle: VehicleIndex, time: f64) -> Whereabouts {
        let (rest, departure, _) = self.set_off(vehicle);
        self.place_at(vehicle, rest, departure, time)
    }

    fn place_at(
        &self,
        vehicle: VehicleIndex,
        rest: Option<PathId>,
        departure: f64,
        time: f64,
    ) -> Whereabouts {
        let (van, network) = (&self.state.vans[vehicle], &self.live.network);
        if time <= departure || van.broken_down {
            return van.whereabouts;
        }
        let share = rest
            .and_then(|rest| network.share_driven(rest, Moment::new(departure), Moment::new(time)));
        van.whereabouts.advanced(network, share.unwrap_or(0.0), time)
    }

    /// Enters the last known place, and gives the rest of the leg, the time from which it is
    /// driven, and how much of that time is a guess.
    fn set_off(&mut self, vehicle: VehicleIndex) -> (Option<PathId>, f64, f64) {
        let slots = self.slots(vehicle);
        let van = &self.state.vans[vehicle];
        let (place, pace, wait) = (van.whereabouts, van.motion.pace(), van.motion.expected_wait());
        let free = place.time.max(van.free_from());
        let start = place.enter(&mut self.live.network, slots);
        let old_pace = PathId::all_from(slots.here);
        self.live.network.slowdowns.extract_if(old_pace, |_, _| true).for_each(drop);
        let Some(rest) = place.goal.map(|goal| goal.leg_from(start)) else {
            return (None, free + wait, wait);
        };
        let usual = (1.0 - place.share()) * self.usual_leg_time(vehicle).unwrap_or(0.0);
        let network = &mut self.live.network;
        // A van that stands in a known jam loses that jam's time once, not twice.
        let known_loss = network
            .arrival(rest, Moment::new(free))
            .map_or(0.0, |arrival| (arrival.get() - free - usual).max(0.0));
        // A slow pace holds the van back whichever way it is sent, or every detour would look free.
        let guess = (wait - known_loss).max(usual * (1.0 / pace - 1.0)).clamp(0.0, MAX_GUESS);
        if pace >= MIN_BRISK_PACE && start == slots.here {
            let brisk = Slowdown::throughout(
                Moment::new(free),
                Moment::new(free + guess + usual),
                Hindrance::Factor(pace),
            );
            network.slowdowns.insert(rest, vec![brisk]);
        }
        (Some(rest), free + guess, guess)
    }

    fn predict(&mut self, vehicle: VehicleIndex) {
        let now = self.state.now;
        self.time_rests(vehicle);
        let (start, mut ready, mut guess) = self.drivable_start(vehicle);
        let silence = self.silence(vehicle);
        let is_released = silence.is_some_and(|long| {
            long >= (self.settings.silent_after + self.settings.release_after).get()
        });
        if let Some(silence) = silence.filter(|_| is_released) {
            guess = silence.min(MAX_GUESS);
            ready = ready.max(now + guess);
        }
        let (van, load) = (&self.state.vans[vehicle], self.usable_load(vehicle));
        let last =
            van.route.stops.last().map_or(start, |stop| self.live.orders[stop.order()].location);
        let end = self.given.vehicles[vehicle]
            .end
            .filter(|&end| !van.broken_down && self.has_path(last, end));
        let entry = &mut self.live.vehicles[vehicle];
        (entry.start, entry.ready_time, entry.end, entry.load) =
            (start, Moment::new(ready), end, load);
        entry.route.clone_from(&van.route);
        let breaks = van.rests.due(&self.given.vehicles[vehicle].breaks);
        entry.breaks = breaks.map(|(_, due)| due.clone()).collect();
        entry.takes_new_orders = silence.is_none() && !van.frozen;

        let schedule = Schedule::drive(&self.live, vehicle, van.route.clone()).unwrap_or_default();
        let is_imminent =
            schedule.starts.first().is_some_and(|start| start.get() - now <= LOCK_LEAD);
        let wanted = match silence {
            _ if van.frozen => van.route.stops.len(),
            Some(_) if !is_released => van.route.stops.len(),
            Some(_) => van.locked_stops,
            None => van.locked_stops.max(usize::from(is_imminent)),
        };
        self.live.vehicles[vehicle].locked_stops = self.lock_until_way_home(vehicle, wanted);
        let lateness = self.lateness(&schedule);
        let (activity, input) =
            (self.activity(vehicle, silence.is_some()), self.forecasts[vehicle].input);
        self.forecasts[vehicle] = Forecast {
            schedule,
            activity,
            lateness,
            guess,
            input,
            examined: false,
            made_at: Some(now),
        };
    }

    /// The [`Self::starting_point`], once the route has only paths that exist from there.
    fn drivable_start(&mut self, vehicle: VehicleIndex) -> (LocationIndex, f64, f64) {
        loop {
            let (start, ready, guess) = self.starting_point(vehicle);
            let route = self.drivable_route(vehicle, start);
            let van = &mut self.state.vans[vehicle];
            if route == van.route {
                return (start, ready, guess);
            }
            // It ends: a van that is aimed anew starts from a fixed place, and stops only go.
            if route.stops.len() < van.route.stops.len() {
                van.amend(route);
            } else {
                van.route = route;
            }
            self.aim(vehicle);
        }
    }

    /// The location that a search starts the vehicle from, when, and the guess in that time.
    fn starting_point(&mut self, vehicle: VehicleIndex) -> (LocationIndex, f64, f64) {
        let now = self.state.now;
        let (rest, departure, guess) = self.set_off(vehicle);
        let place = self.place_at(vehicle, rest, departure, now);
        let mut ready = departure.max(now);
        let van = &self.state.vans[vehicle];
        if let (None, Some(next), Some(rest)) =
            (van.filter.last_fix(), van.route.stops.first(), rest)
        {
            // With no GPS, the first word of a stop is its report, so service may be under way.
            let arrival = self
                .live
                .network
                .arrival(rest, Moment::new(departure))
                .filter(|&arrival| arrival < Moment::new(now));
            ready = arrival.map_or(ready, |arrival| {
                arrival
                    .max(Moment::new(now - self.live.orders[next.order()].service_time.get()))
                    .get()
            });
        }
        let slots = self.slots(vehicle);
        (place.enter(&mut self.live.network, slots), ready, guess)
    }

    pub fn lateness(&self, schedule: &Schedule) -> f64 {
        schedule
            .visits()
            .map(|(stop, start)| self.live.orders[stop.order()].lateness(start).get())
            .sum()
    }

    /// For how long it has said nothing while it should be moving, once that is too long.
    pub fn silence(&self, vehicle: VehicleIndex) -> Option<f64> {
        let van = &self.state.vans[vehicle];
        let unheard = self.state.now - van.heard_at;
        if unheard < self.settings.silent_after.get() || van.broken_down || van.withdrawn {
            return None;
        }
        let due = self.due_to_move(vehicle).filter(|_| !van.route.stops.is_empty());
        let overdue = due.map(|due| unheard.min(self.state.now - due));
        // Losing its stops does not bring a silent van back into reach.
        overdue
            .filter(|&overdue| overdue >= self.settings.silent_after.get())
            .or(van.silent.then_some(unheard))
    }

    fn has_path(&self, from: LocationIndex, to: LocationIndex) -> bool {
        let network = &self.live.network;
        (0..network.path_count()).any(|path| network.path(PathId { from, to, path }).is_some())
    }

    /// A valid plan has a path from a vehicle's last locked stop to its end.
    fn lock_until_way_home(&self, vehicle: VehicleIndex, wanted: usize) -> usize {
        let entry = &self.live.vehicles[vehicle];
        let stops = &entry.route.stops;
        let after = |count: usize| {
            stops[..count]
                .last()
                .map_or(entry.start, |stop| self.live.orders[stop.order()].location)
        };
        let has_way_home =
            |&count: &usize| entry.end.is_none_or(|end| self.has_path(after(count), end));
        (wanted..stops.len()).find(has_way_home).unwrap_or(stops.len())
    }

    fn activity(&self, vehicle: VehicleIndex, is_silent: bool) -> Activity {
        let (van, now) = (&self.state.vans[vehicle], self.state.now);
        match () {
            () if van.broken_down => Activity::BrokenDown,
            () if van.withdrawn => Activity::Withdrawn,
            () if is_silent => Activity::Silent,
            () if van.visit_at(now).is_some() => Activity::Serving,
            () if van.rests.until().is_some() => Activity::OnBreak,
            () if van.held_until > now => Activity::Held,
            () if van.motion.stood() >= STALLED_AFTER => Activity::Stalled,
            () if van.route.stops.is_empty() => Activity::Idle,
            () => Activity::Driving,
        }
    }
}
