//! Keeps the live plan valid: a stop that can no longer be kept is trimmed or dropped.

use super::day::Day;
use crate::model::{LocationIndex, Moment, PathId, PathIndex, Quantity, Route, Stop, VehicleIndex};

impl Day {
    /// Cuts every route down to what is on board, fresh and still owed. Locked stops are served first.
    pub fn trim_routes(&mut self) {
        let vans = &self.state.vans;
        let mut owed = self.live.demands();
        let fresh = |vehicle: VehicleIndex| {
            let load = self.usable_load(vehicle);
            load.iter().filter(|(product, _)| !vans[vehicle].expired.contains(product)).collect()
        };
        let mut loads: Vec<Quantity> = (0..vans.len()).map(fresh).collect();
        let mut routes: Vec<Route> = vans.iter().map(|van| van.route.clone()).collect();
        for locked in [true, false] {
            for ((van, route), load) in vans.iter().zip(&mut routes).zip(&mut loads) {
                let (head, tail) = route.stops.split_at_mut(van.locked_stops);
                for stop in if locked { head } else { tail } {
                    stop.quantity = stop.quantity.capped_by(load).capped_by(&owed[stop.order()]);
                    *load = load.minus(&stop.quantity);
                    owed[stop.order()] = owed[stop.order()].minus(&stop.quantity);
                }
            }
        }
        for (vehicle, mut route) in routes.into_iter().enumerate() {
            route.stops.retain(|stop| !stop.quantity.is_empty());
            if route != self.state.vans[vehicle].route {
                self.reroute(vehicle, route);
            }
        }
    }

    pub fn usable_load(&self, vehicle: VehicleIndex) -> Quantity {
        let van = &self.state.vans[vehicle];
        if van.broken_down || van.withdrawn { Quantity::default() } else { van.on_board.clone() }
    }

    /// Gives a vehicle another route, which it takes up from where it is by now.
    pub fn reroute(&mut self, vehicle: VehicleIndex, route: Route) {
        let (now, place) = (self.state.now, self.reckon(vehicle, self.state.now));
        let van = &mut self.state.vans[vehicle];
        if van.route.stops.is_empty() {
            van.free_since = van.free_since.max(now);
        }
        van.amend(route);
        if self.goal(vehicle) != place.goal {
            self.state.vans[vehicle].whereabouts = place;
        }
        self.aim(vehicle);
    }

    /// The vehicle's route from `start`, by paths that exist and without the stops that have none.
    pub fn drivable_route(&self, vehicle: VehicleIndex, start: LocationIndex) -> Route {
        let planned = &self.state.vans[vehicle].route;
        let (mut at, mut stops) = (start, Vec::with_capacity(planned.stops.len()));
        for stop in &planned.stops {
            let to = self.live.orders[stop.order()].location;
            if let Some(path) = self.existing_path(at, to, stop.path) {
                stops.push(Stop { path, ..stop.clone() });
                at = to;
            }
        }
        let home = self.given.vehicles[vehicle]
            .end
            .and_then(|end| self.existing_path(at, end, planned.end_path));
        Route { stops, end_path: home.unwrap_or(planned.end_path) }
    }

    /// The preferred path if there is one, else the fastest.
    pub fn existing_path(
        &self,
        from: LocationIndex,
        to: LocationIndex,
        preferred: PathIndex,
    ) -> Option<PathIndex> {
        let network = &self.live.network;
        let exists = network.path(PathId { from, to, path: preferred }).is_some();
        if exists {
            Some(preferred)
        } else {
            Some(network.fastest(from, to, Moment::new(self.state.now))?.1)
        }
    }
}
