//! Works out the routes that follow from a person's word, before any of them is entered.
//!
//! A stop that is stated takes its goods from what other vans were to bring. It gets only what its
//! van can spare, so no customer loses goods to it, and the rest stays where it was.

mod by_hand;
mod sequence;
mod undoing;

use std::collections::BTreeSet;

pub use by_hand::by_hand;
pub use undoing::{declining, undoing};

use self::sequence::{follow_sequence, insert};
use super::Ledger;
use crate::fleet::wording::{goods, quoted};
use crate::model::{Cargo, OrderIndex, Quantity, Refusal, Route, Stop, VehicleIndex};

pub struct Restatement<'a> {
    ledger: &'a Ledger,
    /// One for each vehicle.
    routes: Vec<Route>,
    /// For each order, what all routes together may bring it.
    owed: Vec<Quantity>,
    /// The stops that are stated.
    claims: BTreeSet<(OrderIndex, VehicleIndex)>,
}

#[derive(Default)]
pub struct Stated {
    /// Those that differ from the routes that stand.
    pub routes: Vec<(VehicleIndex, Route)>,
    /// The stated stops that are on them.
    pub given: Vec<(VehicleIndex, OrderIndex)>,
    /// Those for which the van lacks these goods.
    pub lacking: Vec<(VehicleIndex, OrderIndex, Quantity)>,
    /// Those whose order is owed nothing.
    pub needless: Vec<(VehicleIndex, OrderIndex)>,
}

impl<'a> Restatement<'a> {
    pub fn new(ledger: &'a Ledger) -> Self {
        let routes = ledger.state.vans.iter().map(|van| van.route.clone()).collect();
        Self { ledger, routes, owed: ledger.plan.demands(), claims: BTreeSet::new() }
    }

    /// A whole route that is stated may try again where a delivery has failed.
    pub(super) fn replace(&mut self, vehicle: VehicleIndex, route: Route) {
        for order in route.stops.iter().map(Stop::order) {
            self.claims.insert((order, vehicle));
            self.owed[order] = self.ledger.account(order).owed.clone();
        }
        self.routes[vehicle] = route;
    }

    /// Makes in each van's route the changes that lead from one of two versions to the other. All
    /// else that has happened to the route stays.
    pub(super) fn carry_over<'b>(
        &mut self,
        versions: impl Iterator<Item = (VehicleIndex, &'b Route, &'b Route)> + Clone,
    ) {
        for (vehicle, from, to) in versions.clone() {
            let is_removed = |order| from.stop_for(order).is_some() && to.stop_for(order).is_none();
            self.routes[vehicle].stops.retain(|stop| !is_removed(stop.order()));
        }
        let stops = self.routes.iter().flat_map(|route| &route.stops);
        let routed: BTreeSet<OrderIndex> = stops.map(Stop::order).collect();
        for (vehicle, from, to) in versions {
            let route = &mut self.routes[vehicle];
            follow_sequence(route, from, to);
            route.end_path =
                if from.end_path == to.end_path { route.end_path } else { to.end_path };
            for (place, stop) in to.stops.iter().enumerate() {
                let (order, was) = (stop.order(), from.stop_for(stop.order()));
                let is_resized = was.is_none_or(|was| was.goods() != stop.goods());
                match route.place_of(order).map(|place| &mut route.stops[place]) {
                    Some(own) => {
                        if was.is_some_and(|was| was.path != stop.path) {
                            own.path = stop.path;
                        }
                        if is_resized {
                            own.loads.clone_from(&stop.loads);
                            own.quantity.add(&stop.quantity.minus(&from.quantity_for(order)));
                            own.quantity = own.quantity.capped_by(&stop.quantity);
                            self.claims.insert((order, vehicle));
                        }
                    }
                    // One that has gone to another van does not come back for a new quantity, and
                    // neither does loading that is done.
                    None if was.is_none()
                        || (is_resized && !stop.is_call() && !routed.contains(&order)) =>
                    {
                        insert(route, to, place, stop.quantity.clone());
                        self.claims.insert((order, vehicle));
                    }
                    None => {}
                }
            }
        }
    }

    pub(super) fn finish(mut self) -> Stated {
        let mut stated = Stated::default();
        self.share_out_orders(&mut stated);
        self.share_out_stock();
        self.share_out_goods(&mut stated);
        self.give_back(stated.lacking.iter().map(|(_, order, _)| *order).collect());
        self.routes
            .iter_mut()
            .for_each(|route| route.stops.retain(|it| it.is_call() || !it.quantity.is_empty()));
        let claims = self.claims.iter().map(|&(order, vehicle)| (vehicle, order));
        stated.given = claims.filter(|it| self.routes[it.0].stop_for(it.1).is_some()).collect();
        let routes = self.routes.into_iter().enumerate();
        stated.routes = routes.filter(|(van, it)| *it != self.ledger.van(*van).route).collect();
        stated
    }

    /// The stated stops come first for what each order is owed.
    fn share_out_orders(&mut self, stated: &mut Stated) {
        for is_claim in [true, false] {
            for (vehicle, route) in self.routes.iter_mut().enumerate() {
                for stop in route.stops.iter_mut().filter(|stop| !stop.is_call()) {
                    let order = stop.order();
                    if self.claims.contains(&(order, vehicle)) == is_claim {
                        if is_claim && self.ledger.account(order).owed.is_empty() {
                            stated.needless.push((vehicle, order));
                        }
                        stop.quantity = stop.quantity.capped_by(&self.owed[order]);
                        self.owed[order] = self.owed[order].minus(&stop.quantity);
                    }
                }
            }
        }
    }

    /// The routes with stated stops come first for what is at the sources. A stated stop there that
    /// lists nothing loads what the next stops need.
    fn share_out_stock(&mut self) {
        let (plan, mut sources) = (&self.ledger.plan, self.ledger.plan.sources.clone());
        let stated: BTreeSet<_> = self.claims.iter().map(|claim| claim.1).collect();
        let others = self.ledger.vehicles().filter(|van| !stated.contains(van));
        for vehicle in stated.iter().copied().chain(others).take_while(|_| !plan.sources.is_empty())
        {
            let (route, on_board) =
                (&mut self.routes[vehicle], self.ledger.van(vehicle).usable_load());
            let is_open =
                |it: &Stop| it.loads.is_empty() && self.claims.contains(&(it.order(), vehicle));
            let open: Vec<bool> = route.stops.iter().map(is_open).collect();
            Cargo::new(plan, &plan.vehicles[vehicle].capacity, on_board).fill(
                route,
                &mut sources.clone(),
                |it| open[it],
            );
            for stop in &mut route.stops {
                if let Some(source) = plan.source_at(stop.order()).map(|it| &mut sources[it]) {
                    stop.loads = source.offer(&plan.products, &stop.loads);
                    source.take(&plan.products, &stop.loads);
                }
            }
        }
    }

    /// What a van was to bring already comes first for its goods.
    fn share_out_goods(&mut self, stated: &mut Stated) {
        for vehicle in self.claims.iter().map(|claim| claim.1).collect::<BTreeSet<_>>() {
            let (van, route) = (self.ledger.van(vehicle), &mut self.routes[vehicle]);
            let had = |stop: &Stop| stop.quantity.capped_by(&van.route.quantity_for(stop.order()));
            let promised: Vec<Quantity> = route.stops.iter().map(had).collect();
            let mut spare = van.supply(route).minus(&promised.iter().sum());
            for (stop, promised) in route.stops.iter_mut().zip(promised) {
                let mut more = stop.quantity.minus(&promised);
                if !van.is_out_of_service() {
                    more = more.handed_over(&self.ledger.plan.products);
                }
                let lacking = more.minus(&spare);
                spare = spare.minus(&more);
                if !lacking.is_empty() {
                    stop.quantity = stop.quantity.minus(&lacking);
                    self.owed[stop.order()].add(&lacking);
                    stated.lacking.push((vehicle, stop.order(), lacking));
                }
            }
        }
    }

    /// What these orders could not get from the stated van stays with the one that had it.
    fn give_back(&mut self, orders: BTreeSet<OrderIndex>) {
        for (van, route) in self.ledger.state.vans.iter().zip(&mut self.routes) {
            let stops = van.route.stops.iter().enumerate();
            for (place, old) in stops.filter(|(_, stop)| orders.contains(&stop.order())) {
                let (order, spare) = (old.order(), van.supply(route).minus(&route.quantity()));
                let lost = old.quantity.minus(&route.quantity_for(order));
                let back = lost.capped_by(&spare).capped_by(&self.owed[order]);
                self.owed[order] = self.owed[order].minus(&back);
                match route.place_of(order) {
                    Some(own) => route.stops[own].quantity.add(&back),
                    None => insert(route, &van.route, place, back),
                }
            }
        }
    }
}

impl Stated {
    fn unless_lacking(
        self,
        ledger: &Ledger,
        code: &'static str,
        field: &str,
        remedy: &str,
    ) -> Result<Self, Refusal> {
        let Some((vehicle, order, units)) = self.lacking.first() else { return Ok(self) };
        let plan = &ledger.plan;
        let [van, order] =
            [&plan.vehicles[*vehicle].id, &plan.orders[*order].id].map(|it| quoted(it));
        let state = match ledger.van(*vehicle).is_out_of_service() {
            true => "is out of service, and so lacks",
            false => "lacks",
        };
        let goods = goods(plan, units);
        let message = format!("{field}: van {van} {state} {goods} for order {order}; {remedy}");
        Err(Refusal::new(code, message))
    }
}
