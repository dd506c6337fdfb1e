//! Which roads are wanted of a road engine, and what follows when they come.
//!
//! Geometry is fetched for the legs that matter: those in use, and those that a search proposes.

use super::Situation;
use crate::fleet::tracking::{Progress, Roads};
use crate::fleet::travel::{RoadAnswer, RoadRequest, RoadsFound, TravelState};
use crate::model::{PathId, Route, Schedule, Seconds, VehicleIndex};

impl Situation {
    /// False unless both plans use a road engine.
    pub fn follow_on(&mut self, previous: &Self) -> bool {
        self.travel.follow_on(&previous.travel)
    }

    pub fn travel_state(&self) -> TravelState {
        self.travel.state(self.ledger.vehicles().flat_map(|vehicle| self.legs_in_use(vehicle)))
    }

    fn legs_in_use(&self, vehicle: VehicleIndex) -> Vec<PathId> {
        self.legs_of(vehicle, &self.ledger.van(vehicle).route)
    }

    /// The legs of a route, the first from where the leg under way began.
    fn legs_of(&self, vehicle: VehicleIndex, route: &Route) -> Vec<PathId> {
        let entry = &self.forecasts.all()[vehicle].vehicle;
        let mut legs: Vec<PathId> = route.paths(self.ledger.plan(), entry).collect();
        if let Some(first) = legs.first_mut() {
            first.from = self.trackers[vehicle].progress().origin(self.ledger.slots(vehicle));
        }
        legs
    }

    fn want_route(&mut self, vehicle: VehicleIndex, detours: bool) {
        self.legs_in_use(vehicle).into_iter().for_each(|leg| self.travel.want_leg(leg, detours));
    }

    /// Asks for the roads of routes that have changed, and of vans that have left theirs.
    pub fn want_new_roads(&mut self) {
        if !self.travel.has_engine() {
            return;
        }
        for vehicle in self.forecasts.unexamined() {
            let progress = *self.trackers[vehicle].progress();
            if progress.has_left_road(self.travel.network()) {
                // The driver has chosen a road, and is taken to be on the fastest from here.
                let mut route = self.ledger.van(vehicle).route.clone();
                *route.stops.first_mut().map_or(&mut route.end_path, |next| &mut next.path) = 0;
                self.ledger.set_paths(vehicle, route);
                self.track(vehicle, |tracker, context| tracker.begin_leg_at(context, progress));
                self.aim(vehicle);
                self.renew(vehicle);
            }
            self.want_route(vehicle, false);
        }
    }

    /// Asks for these vans' times from where they are, and for ways round incidents. Any other's
    /// are worked out from the two ends of its leg.
    pub fn want_roads_for_search(&mut self, vehicles: &[VehicleIndex]) {
        for &vehicle in vehicles {
            let (slots, reached) =
                (self.ledger.slots(vehicle), self.progress_at(vehicle, self.now));
            // One that is presumed to have arrived keeps the time at which it did.
            if reached.share() < 1.0 && reached.has_set_off(self.travel.network()) {
                self.begin_leg_at(vehicle, reached);
            }
            if self.trackers[vehicle].progress().origin(slots) == slots.turn {
                self.travel.want_row(slots.turn);
            }
            self.renew(vehicle);
            self.want_route(vehicle, true);
        }
    }

    fn begin_leg_at(&mut self, vehicle: VehicleIndex, reached: Progress) {
        if let Some((leg, rest)) =
            self.track(vehicle, |it, context| it.begin_leg_at(context, reached))
        {
            self.travel.add_road(leg, rest);
        }
    }

    /// Asks for the roads of a route that a search proposes.
    pub fn want_roads_along(&mut self, vehicle: VehicleIndex, route: &Route) {
        self.legs_of(vehicle, route).into_iter().for_each(|leg| self.travel.want_leg(leg, true));
    }

    pub fn want_detours(&mut self, legs: &[PathId]) {
        legs.iter().for_each(|&leg| self.travel.want_leg(leg, true));
    }

    pub fn road_request(&mut self, may_defer_table: bool) -> Option<RoadRequest> {
        if self.travel.is_retry_due(self.now) {
            self.ledger.vehicles().for_each(|vehicle| self.want_route(vehicle, false));
            // Something that no cache can answer, to learn whether the engine is back.
            self.travel.want_row(0);
        }
        let heading = |from| {
            let van = self.ledger.vehicles().find(|&it| self.ledger.slots(it).turn == from)?;
            self.trackers[van].progress().turn?.heading
        };
        self.travel.request(self.now, may_defer_table, heading)
    }

    /// Enters an answer, and gives the vehicles whose roads turn out to run through an incident,
    /// each with the time that this costs.
    pub fn take_roads(
        &mut self,
        id: u64,
        answer: RoadAnswer,
    ) -> Option<(RoadsFound, Vec<(VehicleIndex, Seconds)>)> {
        let found = self.travel.take_answer(id, answer, self.now)?;
        for vehicle in self.ledger.vehicles() {
            self.trackers[vehicle].measure_again(self.travel.network());
            self.renew(vehicle);
        }
        let is_hit = |&it: &VehicleIndex| {
            self.legs_in_use(it).iter().any(|leg| found.obstructed.contains(leg))
        };
        let hit: Vec<VehicleIndex> = self.ledger.vehicles().filter(is_hit).collect();
        if hit.is_empty() {
            return Some((found, Vec::new()));
        }
        let mut clear = self.outlook().plan().clone();
        clear.network.zones.clear();
        let loss = |vehicle: VehicleIndex| {
            let unhindered =
                Schedule::drive(&clear, vehicle, clear.vehicles[vehicle].route.clone());
            let driving = self.forecasts.all()[vehicle].schedule.driving;
            (vehicle, unhindered.map_or(Seconds::ZERO, |unhindered| driving - unhindered.driving))
        };
        Some((found, hit.into_iter().map(loss).collect()))
    }
}
