//! Keeps each route within what is on board and owed, and remembers what its driver was told.

use std::collections::BTreeSet;

use super::Ledger;
use super::restatement::Stated;
use super::state::{FormerStop, Replacement, Revised, VanFacts};
use crate::model::{Cargo, Moment, OrderIndex, Packing, Quantity, Route, Stop, VehicleIndex};

/// A report for a stop that was taken away can still name its revision this many changes later.
/// A calm day has a handful.
const MAX_FORMER_STOPS: usize = 256;
/// The revisions that can be undone, and the stops that they may list together. Every commit
/// covers them, and with these they stay below 50 kB.
const MAX_HISTORY: usize = 32;
const MAX_HISTORY_STOPS: usize = 4_000;

impl Ledger {
    /// Cuts every route down to what is on board or at its sources, fresh, still owed and has room.
    /// Gives the vehicles whose routes that changed. Locked stops are served first.
    pub fn trim_routes(&mut self) -> Vec<VehicleIndex> {
        self.restock();
        let (plan, vans) = (&self.plan, &self.state.vans);
        let (mut owed, mut sources) = (plan.demands(), plan.sources.clone());
        let packing = Packing::of(plan);
        let cargos = vans.iter().zip(&plan.vehicles);
        let mut cargos: Vec<_> =
            cargos.map(|(van, it)| Cargo::new(plan, &it.capacity, van.usable_load())).collect();
        let mut routes: Vec<Route> =
            vans.iter().map(|van| Route { stops: Vec::new(), ..van.route }).collect();
        for locked in [true, false] {
            for ((van, route), cargo) in vans.iter().zip(&mut routes).zip(&mut cargos) {
                let (head, tail) = van.route.stops.split_at(van.locked_stops);
                for planned in
                    if locked { head } else { tail }.iter().filter(|_| !van.is_out_of_service())
                {
                    let (order, source) = (planned.order(), plan.source_at(planned.order()));
                    let goods = match source {
                        Some(it) => {
                            packing.whole_orders(&sources[it].offer(&plan.products, &planned.loads))
                        }
                        None => planned.quantity.capped_by(&owed[order]),
                    };
                    let stop = cargo.fit(&planned.like(order, van.fresh(&goods)));
                    if cargo.is_of_use(&stop) || (stop.is_call() && stop == *planned) {
                        let _it_fits = cargo.serve(&stop);
                        owed[order] = owed[order].minus(&stop.quantity);
                        source
                            .into_iter()
                            .for_each(|it| _ = sources[it].take(&plan.products, &stop.loads));
                        route.stops.push(stop);
                    }
                }
            }
        }
        let mut changed = Vec::new();
        for (vehicle, route) in routes.into_iter().enumerate() {
            if route != self.van(vehicle).route {
                self.set_route(vehicle, route);
                changed.push(vehicle);
            }
        }
        changed
    }

    /// Whether every stop of a van still has its goods and its room. Where it loads or collects, a
    /// stop that is made out of turn can end that.
    pub fn can_carry(&self, vehicle: VehicleIndex) -> bool {
        let (van, capacity) = (self.van(vehicle), &self.plan.vehicles[vehicle].capacity);
        let mut cargo = Cargo::new(&self.plan, capacity, van.on_board.clone());
        van.route.stops.iter().all(|stop| cargo.serve(stop).is_ok())
    }

    /// Replaces a route with one that the driver has yet to hear of.
    pub fn set_route(&mut self, vehicle: VehicleIndex, route: Route) {
        let van = &mut self.state.vans[vehicle];
        let locked = &van.route.stops[..van.locked_stops];
        let is_locked = |stop: &&Stop| locked.iter().any(|it| it.kind == stop.kind);
        van.locked_stops = route.stops.iter().take_while(is_locked).count();
        let before = std::mem::replace(&mut van.route, route);
        van.told.get_or_insert(before);
    }

    /// Enters routes that a person has stated. Their word outranks a pin or a failed delivery.
    pub fn state_routes(&mut self, stated: &Stated) {
        for (vehicle, route) in &stated.routes {
            self.set_route(*vehicle, route.clone());
        }
        let unserved = self.unserved();
        for &(vehicle, order) in &stated.given {
            let left = unserved.iter().find(|it| it.0 == order).map(|it| it.1.clone());
            let account = &mut self.state.accounts[order];
            account.withheld = account.withheld.capped_by(&left.unwrap_or_default());
            account.pinned.take_if(|pinned| *pinned != vehicle);
            account.barred.remove(&vehicle);
            self.restate(order);
        }
    }

    /// No search changes the stops of `vehicles`, or gives them back what they were told to serve
    /// and no longer do, until there is news of one of them or of `partners`.
    pub fn keep_routes(&mut self, vehicles: &[VehicleIndex], partners: &[VehicleIndex]) {
        let group: BTreeSet<_> = vehicles.iter().chain(partners).copied().collect();
        for &vehicle in vehicles {
            let van = &mut self.state.vans[vehicle];
            van.kept_with.clone_from(&group);
            let told = van.told_route().stops.iter().filter(|it| !it.is_call()).map(Stop::order);
            for order in told.filter(|&it| van.route.stop_for(it).is_none()).collect::<Vec<_>>() {
                let account = &mut self.state.accounts[order];
                account.barred.insert(vehicle);
                account.pinned.take_if(|pinned| *pinned == vehicle);
                self.restate(order);
            }
        }
    }

    /// Something new has happened to a van. Gives those that are no longer kept for that.
    pub fn release(&mut self, vehicle: VehicleIndex) -> Vec<VehicleIndex> {
        let is_tied = |&other: &VehicleIndex| self.van(other).kept_with.contains(&vehicle);
        let released: Vec<_> = self.vehicles().filter(is_tied).collect();
        for &van in &released {
            self.state.vans[van].kept_with.clear();
            self.restate_where(|account| account.barred.remove(&van));
        }
        released
    }

    /// Lets the one stop that an order has bring what it is now owed besides, as far as that van can
    /// spare it. A search could not, once the stop is nearly reached.
    pub fn top_up(&mut self, order: OrderIndex) {
        let [vehicle] = self.holders(order)[..] else { return };
        let van = self.van(vehicle);
        let mut route = van.route.clone();
        let more = self.plan.orders[order].demand.minus(&route.quantity_for(order));
        let more = more.capped_by(&van.fresh(&van.on_board).minus(&route.quantity()));
        let place = route.place_of(order).filter(|&place| place >= van.locked_stops && !van.frozen);
        if let Some(place) = place.filter(|_| !more.is_empty()) {
            route.stops[place].quantity.add(&more);
            self.set_route(vehicle, route);
        }
    }

    /// The vans that have a stop for an order.
    pub fn holders(&self, order: OrderIndex) -> Vec<VehicleIndex> {
        self.vehicles().filter(|&it| self.van(it).route.stop_for(order).is_some()).collect()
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
        self.state.vans.iter_mut().for_each(|van| (van.told, van.must_be_told) = (None, false));
        self.state.former_drivers.clear();
    }

    /// Everybody now knows the routes that stand. An inferred stop that `is_under_way` heads the
    /// route that its driver is sent.
    pub fn mark_published(&mut self, is_under_way: impl Fn(VehicleIndex, OrderIndex) -> bool) {
        let revision = self.state.revision;
        self.state.must_publish = false;
        self.state.amended.clear();
        self.state.former_drivers.clear();
        self.remember_revision();
        for (vehicle, van) in self.state.vans.iter_mut().enumerate() {
            van.must_be_told = false;
            if van.told.is_some() {
                for inferred in &mut van.inferred {
                    inferred.is_dropped = !is_under_way(vehicle, inferred.stop.order());
                }
            }
            for stop in van.told.take().into_iter().flat_map(|before| before.stops) {
                if van.route.stop_for(stop.order()).is_none_or(|now| now.goods() != stop.goods()) {
                    van.former_stops.push_back(FormerStop { revision, stop });
                }
            }
            van.former_stops.drain(..van.former_stops.len().saturating_sub(MAX_FORMER_STOPS));
        }
    }

    fn remember_revision(&mut self) {
        let replacement = |(vehicle, van): (VehicleIndex, &VanFacts)| {
            let before = van.told.clone().filter(|told| *told != van.route)?;
            Some(Replacement { vehicle, before, after: van.route.clone() })
        };
        let routes: Vec<_> = self.state.vans.iter().enumerate().filter_map(replacement).collect();
        let (revision, history) = (self.state.revision, &mut self.state.history);
        if routes.is_empty() || history.back().is_some_and(|last| last.revision == revision) {
            return;
        }
        history.push_back(Revised { revision, routes });
        let stops = |it: &Replacement| it.before.stops.len() + it.after.stops.len();
        while history.len() > MAX_HISTORY
            || history.iter().flat_map(|it| &it.routes).map(stops).sum::<usize>()
                > MAX_HISTORY_STOPS
        {
            history.pop_front();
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
