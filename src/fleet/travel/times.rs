//! Passes what vans have shown to the estimators, and lays what they have learned over the network.

use super::Travel;
use super::learning::Estimates;
use super::obstacles::Obstacle;
use crate::fleet::tracking::{Roads, Run, Stretch};
use crate::model::{
    Hindrance, LatLng, Moment, Network, Order, PathId, Seconds, Slowdown, UnixTime, VehicleIndex,
    ZoneSet,
};

/// What has been learned fades in steps of this length, so that the network seldom changes.
const STEP_S: f64 = 60.0;
/// Earlier than any incident can start, which tells a leg's learned speed from one.
const ALWAYS: Moment = Moment::new(-1e12);
/// A leg teaches nothing about clear roads if known jams make it this many times as long.
const MAX_HINDRANCE: f64 = 1.1;
/// A shorter service is a formality of the plan, and no ratio can be taken to it.
const MIN_PLANNED: Seconds = Seconds::new(20.0);

impl Travel {
    /// Brings the learned times up to now.
    pub fn update(&mut self, now: Moment) {
        let time = Moment::new((now.get() / STEP_S).floor() * STEP_S);
        if std::mem::take(&mut self.has_news) || time != self.time {
            self.time = time;
            self.fleet = self.learned.fleet(self.unix_time(time));
            self.network.pace = self.fleet.driving.ratio;
            let jams = self.jams.zones(self.network.pace, time);
            if jams != self.jam_zones {
                self.jam_zones.drain(..).for_each(|zone| self.network.zones.remove(zone));
                jams.iter().for_each(|zone| self.network.zones.insert(zone.clone()));
                self.jam_zones = jams;
            }
            self.lay_learned_legs();
        }
    }

    pub(super) fn rebuild_slowdowns(&mut self) {
        let slowdowns = &mut self.network.slowdowns;
        slowdowns.clone_from(&self.planned_slowdowns);
        for obstacle in self.obstacles.values() {
            if let Obstacle::Leg(leg, slowdown) = obstacle {
                slowdowns.entry(*leg).or_default().push(*slowdown);
            }
        }
        self.lay_learned_legs();
    }

    fn lay_learned_legs(&mut self) {
        for (leg, ratio) in self.learned.legs(self.unix_time(self.time)) {
            let slowdowns = self.network.slowdowns.entry(leg).or_default();
            slowdowns.retain(|slowdown| slowdown.start != ALWAYS);
            let end = Moment::new(-ALWAYS.get());
            slowdowns.push(Slowdown::throughout(ALWAYS, end, Hindrance::Factor(1.0 / ratio)));
        }
    }

    fn unix_time(&self, time: Moment) -> UnixTime {
        self.start_time + (time - Moment::START)
    }

    /// The fleet's factors. That of driving is in the network already.
    pub fn fleet_factors(&self) -> Estimates {
        self.fleet
    }

    /// One van's factors, beyond the fleet's.
    pub fn van_factors(&self, vehicle: VehicleIndex) -> Estimates {
        self.learned.van(vehicle, self.unix_time(self.time))
    }

    /// Learns from a whole leg. `is_shared`: another vehicle has yet to drive it.
    pub fn learn_run(&mut self, vehicle: VehicleIndex, run: Run, is_shared: bool) {
        let Run { from, to, left, arrived } = run;
        let leg = PathId { from, to, path: 0 };
        let Some(course) = self.network.course(leg) else { return };
        let hindered = course.clone().keeping(|it| it.start != ALWAYS).arrival(left) - left;
        let clear = course.clear().arrival(left) - left;
        let planned = clear / self.network.pace;
        if planned > Seconds::ZERO && hindered <= MAX_HINDRANCE * clear {
            let now = self.unix_time(arrived);
            self.learned.note_run(
                vehicle,
                is_shared.then_some(leg),
                [planned, arrived - left],
                now,
            );
            self.has_news = true;
        }
    }

    /// Learns from a service that GPS has timed.
    pub fn learn_service(
        &mut self,
        vehicle: VehicleIndex,
        order: &Order,
        took: Seconds,
        parked_at: LatLng,
    ) {
        let door = self.network.locations[order.location].position.filter(|_| self.remembers);
        if order.service_time >= MIN_PLANNED {
            let (place, now) = (door.map(|door| (door, parked_at)), self.unix_time(self.time));
            self.learned.note_service(vehicle, place, took / order.service_time, now);
            self.has_news = true;
        }
    }

    pub fn learn_stretch(&mut self, Stretch { from, to, took, time }: Stretch) {
        let pace = self.network.pace;
        let planned = Seconds::new(from.metres_to(to) * self.seconds_per_metre(time) / pace);
        self.has_news |= self.jams.observe(from.towards(to, 0.5), [planned, took], pace, time);
    }
}

impl Roads for Travel {
    fn network(&self) -> &Network {
        &self.network
    }

    fn seconds_per_metre(&self, time: Moment) -> f64 {
        let Network { estimate, profiles, pace, .. } = &self.network;
        let periods = estimate.profile.map_or(&[][..], |index| &profiles[index]);
        let period = periods[..periods.partition_point(|period| period.start <= time)].last();
        estimate.seconds_per_metre * pace / period.map_or(1.0, |period| period.factor)
    }

    fn jam_factor(&self, from: LatLng, to: LatLng, time: Moment) -> f64 {
        // A stand has no direction, so it counts as in a jam on any road that it is beside.
        let place = [from.towards(to, 0.5)];
        let factors =
            self.network.zones.beside(&place).filter_map(|it| it.factor_at(place[0], time));
        factors.fold(1.0, f64::max)
    }

    fn service_time(&self, order: &Order) -> Seconds {
        let door = self.network.locations[order.location].position;
        let own = door.map_or(1.0, |door| self.learned.door(door, self.unix_time(self.time)));
        order.service_time * self.fleet.service.ratio * own
    }

    fn parking_place(&self, door: LatLng) -> Option<LatLng> {
        self.learned.memory.door(door).map(|door| door.parking)
    }
}
