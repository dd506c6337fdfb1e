//! Works out the routes that follow from a person's word, before any of them is entered.
//!
//! A stop that is stated takes its goods from what other vans were to bring. It gets only what its
//! van can spare, so no customer loses goods to it, and the rest stays where it was.

use std::collections::{BTreeMap, BTreeSet};

use super::Ledger;
use super::state::{Replacement, Revised};
use crate::fleet::wording::{goods, quoted};
use crate::model::{Cargo, OrderIndex, Quantity, Refusal, Route, Stop, VehicleIndex, transfers};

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

    /// A dispatcher's own routes. `is_at_door` tells the stops that are booked though they still
    /// head a route.
    pub fn by_hand(
        ledger: &'a Ledger,
        routes: &[(VehicleIndex, Route)],
        is_at_door: impl Fn(VehicleIndex, OrderIndex) -> bool,
    ) -> Result<Stated, Refusal> {
        let mut edit = Self::new(ledger);
        let (calls, mut claimed) = (ledger.plan.calls(), BTreeMap::<OrderIndex, Quantity>::new());
        for (index, (vehicle, given)) in routes.iter().enumerate() {
            let mut route = Route { stops: Vec::new(), end_path: given.end_path };
            for (place, stop) in given.stops.iter().enumerate() {
                let (order, account) = (stop.order(), ledger.account(stop.order()));
                if let Some(source) = ledger.plan.source_at(order) {
                    let is_there =
                        place == 0 && calls[source].iter().any(|&it| is_at_door(*vehicle, it));
                    route.stops.extend((!is_there).then(|| stop.clone()));
                    continue;
                }
                if (account.owed.is_empty() && !account.is_cancelled())
                    || is_at_door(*vehicle, order)
                {
                    continue;
                }
                let quantity = match stop.quantity.is_empty() {
                    true => default_quantity(ledger, routes, *vehicle, order),
                    false => stop.quantity.clone(),
                };
                let total = claimed.entry(order).or_default();
                total.add(&quantity);
                if let Some(problem) = fault(ledger, (*vehicle, order), &quantity, total) {
                    let order = quoted(&ledger.plan.orders[order].id);
                    let at = format!("setRoutes.routes[{index}].route.stops[{place}]");
                    return Err(Refusal::new(
                        "cannot_set_routes",
                        format!("{at}: {order} {problem}"),
                    ));
                }
                route.stops.push(Stop { quantity, ..stop.clone() });
            }
            ledger.plan.number_calls(&mut route, &ledger.van(*vehicle).route);
            keep_paths(&mut route, &ledger.van(*vehicle).route);
            edit.replace(*vehicle, route);
        }
        let remedy = "take other stops off that van, or correct its stock";
        edit.finish().unless_lacking(ledger, "cannot_set_routes", "setRoutes.routes", remedy)
    }

    /// The routes that put a revision back, and the vans that it changed.
    pub fn undoing(
        ledger: &'a Ledger,
        number: u64,
    ) -> Result<(Stated, Vec<VehicleIndex>), Refusal> {
        let refusal = |problem: &str| {
            Refusal::new("cannot_undo", format!("undoRevision.revision: {number} {problem}"))
        };
        let Some(revised) = ledger.state.history.iter().find(|it| it.revision == number) else {
            return Err(refusal(if number > ledger.revision() {
                "has not been published; give the number of one that has"
            } else {
                "changed no route of this plan, or is too far back; use `setRoutes`"
            }));
        };
        let mut edit = Self::new(ledger);
        edit.carry_over(revised.routes.iter().map(|it| (it.vehicle, &it.after, &it.before)));
        let field = format!("undoRevision.revision: {number} cannot be put back");
        let stated =
            edit.finish().unless_lacking(ledger, "cannot_undo", &field, "use `setRoutes`")?;
        if stated.routes.is_empty() {
            return Err(refusal("has nothing left that could be put back; use `setRoutes`"));
        }
        Ok((stated, revised.routes.iter().map(|it| it.vehicle).collect()))
    }

    /// The routes that put back one van's part of a revision as far as can be, and the vans that it
    /// traded with. With no `seen`, it is the latest that changed this van.
    pub fn declining(
        ledger: &'a Ledger,
        vehicle: VehicleIndex,
        seen: Option<u64>,
    ) -> Option<(u64, Stated, Vec<VehicleIndex>)> {
        let own = |it: &'a Revised| Some((it, it.routes.iter().find(|it| it.vehicle == vehicle)?));
        let history = ledger.state.history.iter().rev();
        let (revised, Replacement { before, after, .. }) =
            history.filter(|it| seen.is_none_or(|seen| it.revision == seen)).find_map(own)?;
        let mut edit = Self::new(ledger);
        edit.carry_over([(vehicle, after, before)].into_iter());
        let (old, new): (Vec<_>, Vec<_>) =
            revised.routes.iter().map(|it| (it.before.clone(), it.after.clone())).unzip();
        let trades = transfers(&old, &new).into_iter().filter_map(|it| it.from.zip(it.to));
        let pairs = trades.map(|(from, to)| [from, to].map(|it| revised.routes[it].vehicle));
        let partners = pairs.filter(|pair| pair.contains(&vehicle)).flatten().collect();
        Some((revised.revision, edit.finish(), partners))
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

/// What the van has for the order and what the other listed vans give up, or else all that those
/// leave of it.
fn default_quantity(
    ledger: &Ledger,
    listed: &[(VehicleIndex, Route)],
    vehicle: VehicleIndex,
    order: OrderIndex,
) -> Quantity {
    let had = |van: VehicleIndex| ledger.van(van).route.quantity_for(order);
    let (mut pool, mut taken) = (had(vehicle), Quantity::default());
    for (other, route) in listed.iter().filter(|(other, _)| *other != vehicle) {
        pool.add(&had(*other));
        if let Some(Stop { quantity, .. }) = route.stop_for(order) {
            taken.add(&if quantity.is_empty() { had(*other) } else { quantity.clone() });
        }
    }
    if had(vehicle).is_empty() { &ledger.account(order).owed } else { &pool }.minus(&taken)
}

/// Why a dispatcher's stop cannot be. `total` is what the command gives that order so far.
fn fault(
    ledger: &Ledger,
    (vehicle, order): (VehicleIndex, OrderIndex),
    quantity: &Quantity,
    total: &Quantity,
) -> Option<String> {
    let (terms, owed) = (ledger.terms(order), &ledger.account(order).owed);
    let is_as_it_was = *quantity == ledger.van(vehicle).route.quantity_for(order);
    let words = |units| goods(&ledger.plan, units);
    Some(if owed.is_empty() {
        "is cancelled; leave it out, or put the order again".to_owned()
    } else if quantity.is_empty() {
        "gets all its goods from other stops; leave it out, or give each a quantity".to_owned()
    } else if !owed.covers(total) {
        format!("would get {}, and is owed {}; lower the quantity", words(total), words(owed))
    } else if is_as_it_was {
        return None;
    } else if !terms.allows(vehicle) {
        "does not have this van among its allowedVehicles; put the order again with it".to_owned()
    } else if terms.indivisible && quantity != owed {
        format!("is indivisible; give it all of {}", words(owed))
    } else {
        return None;
    })
}

/// A leg that the van has already keeps its way round an incident, unless another is named.
fn keep_paths(route: &mut Route, old: &Route) {
    let known: BTreeMap<_, _> = old.legs().map(|(from, to, path)| ((from, to), path)).collect();
    let legs: Vec<_> = route.legs().collect();
    let paths = route.stops.iter_mut().map(|stop| &mut stop.path).chain([&mut route.end_path]);
    for (path, (from, to, _)) in paths.zip(legs).filter(|(path, _)| **path == 0) {
        *path = known.get(&(from, to)).copied().unwrap_or(0);
    }
}

/// If the stops of `from` come in another sequence in `to`, so do they in `route`.
fn follow_sequence(route: &mut Route, from: &Route, to: &Route) {
    if from.stops.iter().filter_map(|stop| to.place_of(stop.order())).is_sorted() {
        return;
    }
    let is_listed = |stop: &Stop| to.stop_for(stop.order()).is_some();
    let mut sorted: Vec<Stop> = route.stops.iter().filter(|it| is_listed(it)).cloned().collect();
    sorted.sort_by_cached_key(|stop| to.place_of(stop.order()));
    for (stop, sorted) in route.stops.iter_mut().filter(|it| is_listed(it)).zip(sorted) {
        *stop = sorted;
    }
}

/// Puts the stop that `model` has at `place` beside its nearest neighbour there that `route` has.
fn insert(route: &mut Route, model: &Route, place: usize, quantity: Quantity) {
    let find = |stop: &Stop| route.place_of(stop.order());
    let after = model.stops[..place].iter().rev().find_map(find).map(|it| it + 1);
    let at = after.or_else(|| model.stops[place..].iter().find_map(find));
    route
        .stops
        .insert(at.unwrap_or(route.stops.len()), Stop { quantity, ..model.stops[place].clone() });
}
