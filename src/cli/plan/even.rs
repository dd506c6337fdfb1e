//! Evens out the vans' work, which is the time that they drive and serve.
//!
//! One stop at a time goes to another van, where that lowers the sum of the squares of the work.
//! So a move has to gain more in fairness than it costs in driving. None makes anything later.

use crate::model::{
    Cargo, LocationIndex, Moment, Plan, Route, Schedule, Seconds, Stop, VehicleIndex, check_some,
};

/// The places that are tried in full for one stop, best estimate first.
const TRIES: usize = 12;
/// Places that are estimated in all, which is some seconds' work.
const MAX_ESTIMATES: usize = 100_000_000;
/// In seconds squared. A smaller gain is rounding.
const LEAST_GAIN: f64 = 1.0;

struct Evener<'a> {
    plan: &'a Plan,
    schedules: Vec<Schedule>,
    /// For each vehicle, in seconds.
    work: Vec<f64>,
    estimates: usize,
}

/// A place on another vehicle's route.
struct Offer {
    gain: f64,
    vehicle: VehicleIndex,
    place: usize,
}

pub fn work(plan: &Plan, schedule: &Schedule) -> Seconds {
    let stops = schedule.route.stops.iter();
    schedule.driving + stops.map(|stop| plan.orders[stop.order()].service_time).sum::<Seconds>()
}

/// The routes are lawful, and stay so. A vehicle with a fixed cost and no stop is left at home.
pub fn even_out(plan: &Plan, routes: Vec<Route>) -> Vec<Route> {
    let drive = |(index, route): (_, &Route)| Schedule::drive(plan, index, route.clone()).ok();
    let Some(schedules) = routes.iter().enumerate().map(drive).collect::<Option<Vec<_>>>() else {
        return routes;
    };
    let work = schedules.iter().map(|schedule| work(plan, schedule).get()).collect();
    let mut evener = Evener { plan, schedules, work, estimates: 0 };
    while evener.estimates < MAX_ESTIMATES && evener.round() {}
    evener.schedules.into_iter().map(|schedule| schedule.route).collect()
}

impl Evener<'_> {
    /// Each vehicle gives a stop away if it can, the busiest first. False: none could.
    fn round(&mut self) -> bool {
        let mut givers: Vec<_> = (0..self.work.len()).collect();
        givers.sort_by(|&a, &b| self.work[b].total_cmp(&self.work[a]));
        givers.into_iter().filter(|&giver| self.give_one(giver)).count() > 0
    }

    fn give_one(&mut self, giver: VehicleIndex) -> bool {
        let mut offers = Vec::new();
        for from in 0..self.schedules[giver].route.stops.len() {
            if self.estimates < MAX_ESTIMATES && !self.schedules[giver].route.stops[from].is_call()
            {
                offers.extend(self.offers(giver, from).into_iter().map(|offer| (from, offer)));
            }
        }
        offers.sort_by(|a, b| b.1.gain.total_cmp(&a.1.gain));
        offers.iter().any(|(from, offer)| self.try_move(giver, *from, offer).is_some())
    }

    /// Where a vehicle is before the stop at this place, and from when it can go on.
    fn before(&self, vehicle: VehicleIndex, place: usize) -> (LocationIndex, Moment) {
        let (van, schedule) = (&self.plan.vehicles[vehicle], &self.schedules[vehicle]);
        place.checked_sub(1).map_or((van.start, van.ready_time), |last| {
            let order = &self.plan.orders[schedule.route.stops[last].order()];
            (order.location, schedule.starts[last] + order.service_time)
        })
    }

    /// Where the stop at this place is, or else the route's end.
    fn at(&self, vehicle: VehicleIndex, place: usize) -> Option<LocationIndex> {
        let stop = self.schedules[vehicle].route.stops.get(place);
        stop.map(|it| self.plan.orders[it.order()].location).or(self.plan.vehicles[vehicle].end)
    }

    /// The work that a stop adds between two places. None: there is no way, or it would be late.
    fn detour(
        &self,
        stop: &Stop,
        (from, time): (LocationIndex, Moment),
        to: Option<LocationIndex>,
        by: Moment,
    ) -> Option<f64> {
        let order = &self.plan.orders[stop.order()];
        let leg = |from, to: Option<_>| {
            to.map_or(Some(Seconds::ZERO), |to| {
                Some(self.plan.network.fastest(from, to, time)?.0 - time)
            })
        };
        let there = leg(from, Some(order.location)).filter(|&there| time + there <= by)?;
        Some((there + order.service_time + leg(order.location, to)? - leg(from, to)?).get())
    }

    fn offers(&mut self, giver: VehicleIndex, from: usize) -> Vec<Offer> {
        let (plan, stop) = (self.plan, &self.schedules[giver].route.stops[from]);
        let by =
            plan.orders[stop.order()].last_window().end.max(self.schedules[giver].starts[from]);
        let saved =
            self.detour(stop, self.before(giver, from), self.at(giver, from + 1), Moment::NEVER);
        let relief = self.work[giver].powi(2) - (self.work[giver] - saved.unwrap_or(0.0)).powi(2);
        let mut offers = Vec::new();
        for (vehicle, schedule) in self.schedules.iter().enumerate() {
            let stays_home =
                schedule.route.stops.is_empty() && plan.vehicles[vehicle].fixed_cost > 0.0;
            if stays_home
                || !plan.may_serve(vehicle, stop.order())
                || schedule.route.stop_for(stop.order()).is_some()
            {
                continue;
            }
            let first = usize::from(schedule.route.stops.first().is_some_and(Stop::is_call));
            for place in first..=schedule.route.stops.len() {
                self.estimates += 1;
                let added =
                    self.detour(stop, self.before(vehicle, place), self.at(vehicle, place), by);
                let burden =
                    |added: f64| (self.work[vehicle] + added).powi(2) - self.work[vehicle].powi(2);
                let gain =
                    added.map(|added| relief - burden(added)).filter(|&gain| gain > LEAST_GAIN);
                offers.extend(gain.map(|gain| Offer { gain, vehicle, place }));
            }
        }
        offers.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        offers.truncate(TRIES);
        offers
    }

    fn try_move(&mut self, giver: VehicleIndex, from: usize, offer: &Offer) -> Option<()> {
        let (plan, pair) = (self.plan, [giver, offer.vehicle]);
        let [mut given, mut taken] = pair.map(|vehicle| self.schedules[vehicle].route.clone());
        self.estimates += (given.stops.len() + taken.stops.len()) * TRIES;
        let call = given.stops[..from].iter().rfind(|stop| stop.is_call()).cloned();
        taken.stops.insert(offer.place, Stop { path: 0, ..given.stops.remove(from) });
        if !taken.stops[..offer.place].iter().any(Stop::is_call) {
            taken.stops.splice(0..0, call.map(|call| Stop { path: 0, ..call }));
        }
        let mut routes = [(giver, given), (offer.vehicle, taken)];
        self.reload(&mut routes)?;
        let found = check_some(plan, &routes, |order| plan.orders[order].demand.clone()).ok()?;
        let works: Vec<_> = found.iter().map(|schedule| work(plan, schedule).get()).collect();
        let gain: f64 =
            pair.iter().zip(&works).map(|(&it, new)| self.work[it].powi(2) - new.powi(2)).sum();
        let is_no_later = pair
            .iter()
            .zip(&found)
            .all(|(&it, new)| new.lateness(plan) <= self.schedules[it].lateness(plan));
        (gain > LEAST_GAIN && is_no_later).then(|| {
            for ((vehicle, schedule), work) in pair.into_iter().zip(found).zip(works) {
                (self.schedules[vehicle], self.work[vehicle]) = (schedule, work);
            }
        })
    }

    /// Lets two routes load what they now need, and drops their stops at sources that have no use.
    fn reload(&self, routes: &mut [(VehicleIndex, Route); 2]) -> Option<()> {
        let plan = self.plan;
        // Packed goods go with their stop, so only shared ones can be short.
        let others = self.schedules.iter().enumerate().filter(|(vehicle, _)| {
            routes.iter().all(|it| it.0 != *vehicle)
                && plan.sources.iter().any(|it| !it.is_unlimited)
        });
        let mut sources = plan.sources_after(others.map(|(_, schedule)| &schedule.route));
        for (vehicle, route) in routes {
            let van = &plan.vehicles[*vehicle];
            let mut cargo = Cargo::new(plan, &van.capacity, van.load.clone());
            cargo.clone().fill(route, &mut sources, |_| true);
            route.stops.retain(|stop| {
                let is_of_use = cargo.is_of_use(stop);
                let _judged_by_the_checker = cargo.serve(stop);
                is_of_use
            });
            let present = route.clone();
            plan.number_calls(route, &present).then_some(())?;
        }
        Some(())
    }
}
