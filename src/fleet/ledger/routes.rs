//! Keeps each route within what is on board and owed, and remembers what its driver was told.

use super::Ledger;
use super::state::FormerStop;
use crate::model::{Moment, OrderIndex, Quantity, Route, Stop, VehicleIndex};

/// A report for a stop that was taken away can still name its revision this many changes later.
/// A calm day has a handful.
const MAX_FORMER_STOPS: usize = 256;

impl Ledger {
    /// Cuts every route down to what is on board, fresh and still owed, and gives the vehicles
    /// whose routes that changed. Locked stops are served first.
    pub fn trim_routes(&mut self) -> Vec<VehicleIndex> {
        let (vans, mut owed) = (&self.state.vans, self.plan.demands());
        let fresh = vans.iter().map(|van| {
            van.usable_load().iter().filter(|(product, _)| !van.expired.contains(product)).collect()
        });
        let mut loads: Vec<Quantity> = fresh.collect();
        let mut routes: Vec<Route> = vans.iter().map(|van| van.route.clone()).collect();
        for locked in [true, false] {
            for ((van, route), load) in vans.iter().zip(&mut routes).zip(&mut loads) {
                let (head, tail) = route.stops.split_at_mut(van.locked_stops);
                for stop in if locked { head } else { tail } {
                    let owed = &mut owed[stop.order()];
                    stop.quantity = stop.quantity.capped_by(load).capped_by(owed);
                    (*load, *owed) = (load.minus(&stop.quantity), owed.minus(&stop.quantity));
                }
            }
        }
        let mut changed = Vec::new();
        for (vehicle, mut route) in routes.into_iter().enumerate() {
            route.stops.retain(|stop| !stop.quantity.is_empty());
            if route != self.van(vehicle).route {
                self.set_route(vehicle, route);
                changed.push(vehicle);
            }
        }
        changed
    }

    /// Replaces a route with one that the driver has yet to hear of.
    pub fn set_route(&mut self, vehicle: VehicleIndex, route: Route) {
        let van = &mut self.state.vans[vehicle];
        let locked = &van.route.stops[..van.locked_stops];
        van.locked_stops = locked.iter().filter(|it| route.stop_for(it.order()).is_some()).count();
        let before = std::mem::replace(&mut van.route, route);
        van.told.get_or_insert(before);
    }

    /// Replaces a route with the same stops by other paths, which is no news to the driver.
    pub fn set_paths(&mut self, vehicle: VehicleIndex, route: Route) {
        self.state.vans[vehicle].route = route;
    }

    /// Takes a stop off the route because the driver has made it, and gives it with its place.
    pub(super) fn strike(
        &mut self,
        vehicle: VehicleIndex,
        order: OrderIndex,
    ) -> Option<(usize, Stop)> {
        let van = &mut self.state.vans[vehicle];
        if let Some(told) = &mut van.told {
            told.stops.retain(|stop| stop.order() != order);
        }
        let place = van.route.stops.iter().position(|stop| stop.order() == order)?;
        van.locked_stops -= usize::from(place < van.locked_stops);
        Some((place, van.route.stops.remove(place)))
    }

    /// Whether the dispatcher needs a revision even if no route changes.
    pub fn must_publish(&self) -> bool {
        self.state.must_publish
    }

    /// Whether an order's place or times have changed since its drivers were last told.
    pub fn is_amended(&self, order: OrderIndex) -> bool {
        self.state.amended.contains(&order)
    }

    /// Whether a driver has yet to hear of something that has changed.
    pub fn has_news_for(&self, vehicle: VehicleIndex) -> bool {
        let van = self.van(vehicle);
        van.told.is_some() || van.route.stops.iter().any(|stop| self.is_amended(stop.order()))
    }

    /// Gives the number of the revision that is about to go out.
    pub fn count_revision(&mut self) -> u64 {
        self.state.revision += 1;
        self.state.revision
    }

    /// The drivers have been given their first routes.
    pub fn mark_announced(&mut self) {
        self.state.vans.iter_mut().for_each(|van| van.told = None);
    }

    /// Everybody now knows the routes that stand. An inferred stop that `is_under_way` heads the
    /// route that its driver is sent.
    pub fn mark_published(&mut self, is_under_way: impl Fn(VehicleIndex, OrderIndex) -> bool) {
        let revision = self.state.revision;
        self.state.must_publish = false;
        self.state.amended.clear();
        for (vehicle, van) in self.state.vans.iter_mut().enumerate() {
            if van.told.is_some() {
                for inferred in &mut van.inferred {
                    inferred.is_dropped = !is_under_way(vehicle, inferred.stop.order());
                }
            }
            for stop in van.told.take().into_iter().flat_map(|before| before.stops) {
                if van.route.stop_for(stop.order()).is_none_or(|now| now.quantity != stop.quantity)
                {
                    van.former_stops.push_back(FormerStop { revision, stop });
                }
            }
            van.former_stops.drain(..van.former_stops.len().saturating_sub(MAX_FORMER_STOPS));
        }
    }

    /// Takes goods out of play once their use-by time has passed, and gives them. They stay on the
    /// books as on board, since a report of a delivery in time may come late.
    pub fn expire_goods(&mut self, vehicle: VehicleIndex, now: Moment) -> Quantity {
        let van = &mut self.state.vans[vehicle];
        let passed = self.plan.vehicles[vehicle].use_by.iter().filter(|&(_, &time)| time < now);
        passed
            .filter(|&(&product, _)| van.expired.insert(product))
            .map(|(&product, _)| (product, van.on_board.get(product)))
            .collect()
    }

    /// The van is on the move, though its driver said that it would not be yet.
    pub fn end_hold(&mut self, vehicle: VehicleIndex, time: Moment) {
        let van = &mut self.state.vans[vehicle];
        van.held_until = van.held_until.min(time);
    }

    /// A driver's word, given at `time`, that the van is held until a moment, or with None that
    /// it has broken down.
    pub fn hold(&mut self, vehicle: VehicleIndex, time: Moment, until: Option<Moment>) {
        let van = &mut self.state.vans[vehicle];
        (van.broken_down, van.state_reported_at) = (until.is_none(), time);
        if let Some(until) = until {
            van.held_until = until.max(self.plan.vehicles[vehicle].ready_time);
        }
    }
}
