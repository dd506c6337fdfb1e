//! Which roads each step of a decision needs, and what follows when they come.

use super::day::Day;
use super::{Cause, CauseKind, wording};
use crate::model::{PathId, Recovery, Route, Schedule, VehicleIndex};

/// Each search that a surprise voids has learnt more roads. After this many, the answer is judged
/// on the true roads as it is, so that a closed bridge cannot keep drivers waiting.
const MAX_REPEATS: u8 = 5;

impl Day {
    /// The legs of a vehicle's route, the first from where it began.
    pub fn legs_in_use(&self, vehicle: VehicleIndex) -> Vec<PathId> {
        self.legs_of(vehicle, &self.state.vans[vehicle].route)
    }

    fn legs_of(&self, vehicle: VehicleIndex, route: &Route) -> Vec<PathId> {
        let mut legs: Vec<PathId> = route.paths(&self.live, &self.live.vehicles[vehicle]).collect();
        if let Some(first) = legs.first_mut() {
            first.from = self.state.vans[vehicle].whereabouts.origin(self.slots(vehicle));
        }
        legs
    }

    /// Asks for the roads of routes that have changed, and of vans that have left theirs.
    pub fn chart_news(&mut self) {
        if self.chart.as_ref().is_none_or(|chart| chart.is_failing()) {
            return;
        }
        for vehicle in 0..self.forecasts.len() {
            if self.forecasts[vehicle].examined {
                continue;
            }
            let slots = self.slots(vehicle);
            let van = &mut self.state.vans[vehicle];
            if van.whereabouts.has_left_road(&self.live.network) {
                // The driver has chosen a road, and is taken to be on the fastest from here.
                match van.route.stops.first_mut() {
                    Some(next) => next.path = 0,
                    None => van.route.end_path = 0,
                }
                van.whereabouts.begin_anew(&mut self.live.network, slots, false);
                self.aim(vehicle);
                self.predict_anew(vehicle);
            }
            self.chart_route(vehicle);
        }
    }

    pub fn chart_route(&mut self, vehicle: VehicleIndex) {
        for leg in self.legs_in_use(vehicle) {
            self.want_leg(leg, false);
        }
    }

    /// True once a search can have each van's times from where it is, and ways round incidents.
    pub fn prepare_roads(&mut self) -> bool {
        let Some(chart) = self.chart.as_mut().filter(|chart| !chart.is_failing()) else {
            return true;
        };
        if !std::mem::replace(&mut chart.is_prepared, true) {
            for vehicle in 0..self.state.vans.len() {
                self.locate_on_road(vehicle);
                for leg in self.legs_in_use(vehicle) {
                    self.want_leg(leg, true);
                }
            }
        }
        !self.awaits_roads()
    }

    fn locate_on_road(&mut self, vehicle: VehicleIndex) {
        let (slots, place) = (self.slots(vehicle), self.reckon(vehicle, self.state.now));
        let whereabouts = &mut self.state.vans[vehicle].whereabouts;
        // One that is presumed to have arrived keeps the time at which it did.
        if place.share() < 1.0 && place.has_set_off(&self.live.network) {
            *whereabouts = place;
            whereabouts.begin_anew(&mut self.live.network, slots, true);
        }
        if whereabouts.origin(slots) == slots.turn {
            self.want_row(slots.turn);
        }
        self.predict_anew(vehicle);
    }

    /// Takes a search's answer. With a road engine it is held until the roads of its legs are known.
    pub fn take_answer(&mut self, id: u64, routes: Option<Vec<Route>>) {
        let is_current = self.search.as_ref().is_some_and(|search| search.id == id);
        match (self.chart.as_mut().filter(|_| is_current), routes) {
            (Some(chart), Some(routes)) if routes.len() == self.state.vans.len() => {
                chart.held = Some(routes);
                self.release_answer();
            }
            (_, routes) => self.conclude_search(id, routes),
        }
    }

    fn release_answer(&mut self) {
        let held = self.chart.as_mut().and_then(|chart| chart.held.take());
        let (Some(routes), Some(search)) = (held, self.search.clone()) else { return };
        self.refresh_all();
        let proposed = self.rebase(&search.plan.present_routes(), routes.clone());
        for (vehicle, route) in proposed.iter().enumerate() {
            for leg in self.legs_of(vehicle, route) {
                self.want_leg(leg, true);
            }
        }
        let must_wait = self.awaits_roads();
        let Some(chart) = &mut self.chart else { return };
        if must_wait {
            chart.held = Some(routes);
        } else if chart.is_surprised && chart.repeats < MAX_REPEATS {
            // Its causes are still on the agenda, so the next review searches again.
            (chart.repeats, chart.is_prepared, self.search) = (chart.repeats + 1, true, None);
        } else {
            chart.repeats = 0;
            let is_misled = chart.is_surprised && !self.beats_carrying_on(proposed);
            self.conclude_search(search.id, Some(routes).filter(|_| !is_misled));
        }
    }

    fn beats_carrying_on(&self, routes: Vec<Route>) -> bool {
        let found = Recovery::carrying_on(&self.live)
            .and_then(|baseline| baseline.with_routes(&self.live, routes));
        found.is_ok_and(|found| found.score.compare(&found.carry_on_score).is_lt())
    }

    /// New roads have come, of which `obstructed` run through an incident.
    pub fn take_up_roads(&mut self, obstructed: &[PathId]) {
        for vehicle in 0..self.forecasts.len() {
            self.state.vans[vehicle].whereabouts.measure_again(&self.live.network);
            self.predict_anew(vehicle);
            if self.legs_in_use(vehicle).iter().any(|leg| obstructed.contains(leg)) {
                self.weigh_obstructed_road(vehicle);
            }
        }
        self.release_answer();
    }

    /// An incident that was known lies on a road that was not.
    fn weigh_obstructed_road(&mut self, vehicle: VehicleIndex) {
        let zones = std::mem::take(&mut self.live.network.zones);
        let clear = Schedule::drive(&self.live, vehicle, self.live.vehicles[vehicle].route.clone());
        self.live.network.zones = zones;
        let loss = clear
            .map_or(0.0, |clear| (self.forecasts[vehicle].schedule.driving - clear.driving).get());
        if self.note_loss(vehicle, loss) {
            let van = wording::name(&self.live.vehicles[vehicle].id);
            let message =
                format!("An incident on its road holds up van {van} by {}.", wording::span(loss));
            self.state.agenda.add(Cause::new(CauseKind::Incident, message, Some(vehicle)));
        }
    }
}
