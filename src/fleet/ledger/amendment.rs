//! Applies what a sender has changed between two versions of a plan. What it has left alone keeps
//! all that has happened since.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Ledger;
use super::renumbering::Renumbering;
use super::restatement::Restatement;
use crate::fleet::wording::{self, count, goods};
use crate::model::{
    Location, Moment, Order, OrderIndex, Plan, Product, Quantity, Route, Vehicle, VehicleIndex,
    Window,
};

/// Twice what one version may have. Only a sender that keeps making up ids gets there.
const MAX_ORDERS: usize = 100_000;
const MAX_VEHICLES: usize = 4_000;
const MAX_PRODUCTS: usize = 200_000;
/// Of all orders or loads together, as a search can count them.
const MAX_UNITS: u64 = 2_000_000_000;
/// A start that moves by less has had its position corrected, and is the same place.
const SAME_PLACE_M: f64 = 100.0;

/// What tracking knows of a van, by the new version's indices.
#[derive(Clone, Default)]
pub struct Whereabouts {
    pub has_left: bool,
    /// The orders at whose door it is. They are booked already.
    pub at_door: Vec<OrderIndex>,
}

/// A change that contradicts a fact.
pub struct Conflict {
    pub vehicle: Option<VehicleIndex>,
    pub order: Option<OrderIndex>,
    pub message: String,
}

#[derive(Default)]
pub struct Amended {
    /// In plain words. None: nothing has changed that bears on the work.
    pub news: Option<String>,
    pub conflicts: Vec<Conflict>,
    /// The orders of which no tracker may revise what it has booked.
    pub settled: BTreeSet<OrderIndex>,
    /// The vans that go on from the start that is now given.
    pub stated_anew: BTreeSet<VehicleIndex>,
    /// Whether the sender's routes are to go out as they are, ahead of any search.
    pub has_stated_routes: bool,
}

struct Amendment<'a> {
    old: &'a Ledger,
    new: &'a Plan,
    by: &'a Renumbering,
    whereabouts: &'a [Whereabouts],
    ledger: Ledger,
    amended: Amended,
    /// The orders and the vans that have changed.
    orders: BTreeSet<OrderIndex>,
    vans: BTreeSet<VehicleIndex>,
}

/// The ledger of the next version. None: both versions together are more than a fleet may hold.
pub fn amend(
    old: &Ledger,
    new: &Arc<Plan>,
    by: &Renumbering,
    whereabouts: &[Whereabouts],
) -> Option<(Ledger, Amended)> {
    let ledger = Ledger::assemble(new.clone(), by.ledger_state(old, new));
    let (orders, vans, amended) = Default::default();
    let mut amendment = Amendment { old, new, by, whereabouts, ledger, amended, orders, vans };
    let unserved = |ledger: &Ledger| ledger.unserved().iter().map(|it| it.1.total()).sum::<u64>();
    amendment.amend_orders();
    let versions = amendment.amend_vehicles();
    amendment.ledger.restock();
    let has_new_stops = amendment.amend_routes(&versions);
    let Amendment { mut ledger, mut amended, orders, mut vans, .. } = amendment;
    ledger.trim_routes();
    // Work that has no van yet would bring a second revision at once, so then one search does both.
    amended.has_stated_routes =
        !amended.stated_anew.is_empty() || (has_new_stops && unserved(&ledger) <= unserved(old));
    ledger.state.must_publish |= !amended.stated_anew.is_empty();
    if !(orders.is_empty() && vans.is_empty() && has_same_rules(&old.sent, new)) {
        let (plan, vans) = (wording::plan(&new.id), count(vans.len(), "van"));
        let orders =
            count(orders.iter().filter(|&&it| !ledger.plan.orders[it].is_call()).count(), "order");
        amended.news = Some(format!("{plan} is amended, with changes to {orders} and {vans}."));
    }
    let has_changed_order = |&van: &VehicleIndex| {
        ledger.van(van).route.stops.iter().any(|stop| orders.contains(&stop.order()))
    };
    vans.extend(ledger.vehicles().filter(has_changed_order));
    vans.into_iter().for_each(|van| drop(ledger.release(van)));
    is_within_limits(&ledger).then_some((ledger, amended))
}

fn has_same_rules(old: &Plan, new: &Plan) -> bool {
    let [was, is] = [old, new].map(|plan| {
        let it = &plan.network;
        (
            &it.layers,
            &it.profiles,
            &it.slowdowns,
            it.estimate,
            plan.policy,
            &plan.products,
            &plan.sources,
        )
    });
    was == is
}

fn is_within_limits(ledger: &Ledger) -> bool {
    let Plan { orders, vehicles, products, .. } = &ledger.plan;
    let owed: u64 = ledger.state.accounts.iter().map(|it| it.owed.total()).sum();
    let loaded: u64 = ledger.state.vans.iter().map(|it| it.usable_load().total()).sum();
    orders.len() <= MAX_ORDERS
        && vehicles.len() <= MAX_VEHICLES
        && products.len() <= MAX_PRODUCTS
        && owed.max(loaded) <= MAX_UNITS
}

/// `live`, with each of these fields as `new` has it where that differs from `was`.
macro_rules! merged {
    ($live:expr, $was:expr, $new:expr, [$($field:ident),*]) => {{
        let mut merged = $live.clone();
        $(if $was.$field != $new.$field {
            merged.$field.clone_from(&$new.$field);
        })*
        merged
    }};
}

impl Amendment<'_> {
    fn amend_orders(&mut self) {
        let (old, new, by) = (self.old, self.new, self.by);
        let mut fresh: BTreeSet<OrderIndex> = (0..new.orders.len()).collect();
        for (index, order) in (0..old.plan.orders.len()).map(|it| (it, by.order(it))) {
            fresh.remove(&order);
            let was = old.sent.orders.get(index).map(|it| by.terms(it));
            match (was, new.orders.get(order)) {
                (was, Some(terms)) => self.amend_order(order, was, terms),
                (Some(call), None) if call.is_call() => {
                    // A source that is left out is closed.
                    let windows = vec![Window { start: Moment::START, end: Moment::START }];
                    self.ledger.set_terms(order, Order { windows, ..call });
                }
                (Some(_), None) if old.account(index).owed.is_empty() => {
                    self.ledger.supersede_inferences(order);
                }
                (Some(_), None) => {
                    self.settle(order);
                    self.ledger.cancel_order(order);
                }
                (None, None) => {}
            }
            if by.has_moved(old.terms(index).location) {
                self.ledger.state.amended.insert(order);
                self.orders.insert(order);
            }
        }
        self.orders.append(&mut fresh);
    }

    /// With no `was`, a command has added it, or an earlier version had it.
    fn amend_order(&mut self, order: OrderIndex, was: Option<Order>, new: &Order) {
        let (live, account) =
            (self.ledger.terms(order).clone(), self.ledger.account(order).clone());
        let is_back = was.is_none() && account.is_cancelled() && !new.demand.is_empty();
        let was = was.as_ref().unwrap_or(&live);
        let terms = merged!(
            live,
            was,
            new,
            [
                location,
                demand,
                windows,
                service_time,
                importance,
                indivisible,
                prior_visits,
                allowed_vehicles,
                max_lateness,
                note,
                source
            ]
        );
        if terms == live && !is_back {
            return;
        }
        self.orders.insert(order);
        let delivered: Quantity = account.made.iter().map(|it| &it.quantity).sum();
        let is_elsewhere = (terms.location, &terms.windows) != (live.location, &live.windows);
        if terms.demand != live.demand {
            self.settle(order);
            if !self.ledger.account(order).owed.covers(&terms.demand) {
                let owed = goods(&self.ledger.plan, &terms.demand);
                if self.ledger.account(order).last_served.is_some() && !delivered.is_empty() {
                    let had = goods(&self.ledger.plan, &delivered);
                    self.conflict(
                        None,
                        order,
                        &format!("has had {had}, and is now owed {owed} more"),
                    );
                } else if account.is_cancelled() && !is_back && !live.demand.is_empty() {
                    self.conflict(None, order, &format!("was cancelled, and is now owed {owed}"));
                }
            }
            // A sender that restates the remaining work says so that an order is done.
            let served = account.last_served.filter(|_| terms.demand.is_empty());
            self.ledger.put_order(terms);
            self.ledger.state.accounts[order].last_served = served;
            return;
        }
        if is_elsewhere && account.owed.is_empty() && !account.is_cancelled() {
            self.conflict(None, order, "is delivered, so its new address or times change nothing");
        }
        let account = &mut self.ledger.state.accounts[order];
        if is_back {
            account.owed = terms.demand.minus(&delivered);
        }
        // A delivery that failed is tried again at another place or time.
        if is_elsewhere {
            account.withheld = Quantity::default();
        }
        account.retry_after.take_if(|retry| is_elsewhere || *retry > terms.deadline());
        account.visits = account.visits.max(terms.prior_visits);
        self.ledger.set_terms(order, terms);
    }

    /// An order is cancelled or owed anew. A van at its door has handed over nothing that is known.
    fn settle(&mut self, order: OrderIndex) {
        for (vehicle, whereabouts) in self.whereabouts.iter().enumerate() {
            if whereabouts.at_door.contains(&order) {
                self.ledger.retract_delivery(vehicle, order);
            }
        }
        self.amended.settled.insert(order);
        self.orders.insert(order);
    }

    /// Gives each van that goes on as it was, with its entry in the earlier version.
    fn amend_vehicles(&mut self) -> Vec<(VehicleIndex, Vehicle)> {
        let (old, new, by, mut versions) = (self.old, self.new, self.by, Vec::new());
        for (vehicle, index) in by.for_each_vehicle(old.vehicles()).into_iter().enumerate() {
            let (was, entry) =
                (index.and_then(|it| old.sent.vehicles.get(it)), new.vehicles.get(vehicle));
            let Some(entry) = entry else {
                if was.is_some() {
                    self.ledger.withdraw_vehicle(vehicle);
                    self.vans.insert(vehicle);
                }
                continue;
            };
            let Some(index) = index else {
                self.ledger.state.vans[vehicle].must_be_told = true;
                self.state_anew(vehicle, entry);
                continue;
            };
            let live = &old.plan.vehicles[index];
            // One that a command has added became ready when it did.
            let is_ready_anew = was
                .map_or(entry.ready_time > live.ready_time, |it| it.ready_time != entry.ready_time);
            let start = &old.plan.network.locations[was.unwrap_or(live).start];
            let is_back = was.is_none() && old.van(index).withdrawn;
            if is_ready_anew
                || is_back
                || !is_same_place(start, &new.network.locations[entry.start])
            {
                self.state_anew(vehicle, entry);
                continue;
            }
            let unrouted = || Vehicle { route: Route::default(), locked_stops: 0, ..live.clone() };
            let was = by.entry(&was.cloned().unwrap_or_else(unrouted));
            if was != *entry {
                self.amend_vehicle(vehicle, &was, entry);
                versions.push((vehicle, was));
            }
        }
        let is_as_sent =
            |&it: &usize| self.ledger.plan.vehicles[it].driver == new.vehicles[it].driver;
        let seated: Vec<_> = (0..new.vehicles.len()).filter(is_as_sent).collect();
        self.ledger.seat_drivers(&seated);
        versions
    }

    fn state_anew(&mut self, vehicle: VehicleIndex, entry: &Vehicle) {
        if self.ledger.van(vehicle).broken_down {
            let van = self.ledger.name_of(vehicle);
            let message = format!("Van {van} had broken down, and the amended plan sends it on.");
            self.amended.conflicts.push(Conflict { vehicle: Some(vehicle), order: None, message });
        }
        // The sender's word on what is left outranks what only GPS speaks for.
        for stop in &entry.route.stops {
            self.ledger.retract_delivery(vehicle, stop.order());
        }
        self.ledger.state_anew(vehicle, entry.clone());
        self.amended.stated_anew.insert(vehicle);
        self.vans.insert(vehicle);
    }

    fn amend_vehicle(&mut self, vehicle: VehicleIndex, was: &Vehicle, new: &Vehicle) {
        let (van, Whereabouts { has_left, at_door }) =
            (self.ledger.van(vehicle), &self.whereabouts[vehicle]);
        let products = &self.ledger.plan.products;
        let shared = |goods: &Quantity| goods.of_kind(products, Product::is_shared);
        let mut load = van.on_board.clone();
        if !has_left {
            load.add(&new.load);
            load = load.minus(&was.load);
        }
        if !new.has_default_load && shared(&was.load) != shared(&new.load) {
            let in_hand = at_door.iter().filter_map(|&order| van.inferred_stop(order));
            load = load.minus(&shared(&load));
            load.add(&shared(&new.load).minus(&in_hand.map(|it| &it.quantity).sum()));
        }
        if load != van.on_board {
            self.ledger.set_load(vehicle, load);
        }
        let entry = merged!(
            self.ledger.plan.vehicles[vehicle],
            was,
            new,
            [
                driver,
                end,
                latest_end,
                has_default_load,
                route,
                locked_stops,
                breaks,
                use_by,
                capacity,
                fixed_cost
            ]
        );
        self.ledger.set_entry(vehicle, entry);
        self.vans.insert(vehicle);
    }

    /// True if the sender has added, resized or moved a stop.
    fn amend_routes(&mut self, versions: &[(VehicleIndex, Vehicle)]) -> bool {
        let (entries, mut edit) = (&self.new.vehicles, Restatement::new(&self.ledger));
        edit.carry_over(versions.iter().map(|(van, was)| (*van, &was.route, &entries[*van].route)));
        self.amended
            .stated_anew
            .iter()
            .for_each(|&van| edit.replace(van, entries[van].route.clone()));
        let stated = edit.finish();
        let is_reordered = |(van, new): &(VehicleIndex, Route)| {
            let old = &self.ledger.van(*van).route;
            !new.stops.iter().filter_map(|stop| old.place_of(stop.order())).is_sorted()
        };
        let has_new_stops = !stated.given.is_empty() || stated.routes.iter().any(is_reordered);
        self.ledger.state_routes(&stated);
        let relocked = versions.iter().filter(|(van, was)| was.locked() != entries[*van].locked());
        for &vehicle in relocked.map(|(van, _)| van).chain(&self.amended.stated_anew) {
            let (van, locked) = (&mut self.ledger.state.vans[vehicle], entries[vehicle].locked());
            let stops = van.route.stops.iter();
            van.locked_stops =
                stops.take_while(|it| locked.iter().any(|own| own.kind == it.kind)).count();
        }
        for (vehicle, order, units) in stated.lacking {
            let (van, units) = (self.ledger.name_of(vehicle), goods(&self.ledger.plan, &units));
            self.conflict(
                Some(vehicle),
                order,
                &format!("is given to van {van}, which lacks {units} for it"),
            );
        }
        for (vehicle, order) in stated.needless {
            let fate =
                if self.ledger.account(order).is_cancelled() { "cancelled" } else { "delivered" };
            if !self.ledger.terms(order).demand.is_empty() {
                let van = self.ledger.name_of(vehicle);
                self.conflict(
                    Some(vehicle),
                    order,
                    &format!("is {fate}, so van {van} is not sent there"),
                );
            }
        }
        has_new_stops
    }

    fn conflict(&mut self, vehicle: Option<VehicleIndex>, order: OrderIndex, problem: &str) {
        let name = wording::stop(&self.ledger.plan, order);
        let message = format!("In the amended plan, order {name} {problem}.");
        self.amended.conflicts.push(Conflict { vehicle, order: Some(order), message });
    }
}

fn is_same_place(was: &Location, is: &Location) -> bool {
    was.id == is.id
        && was.position.zip(is.position).is_none_or(|(a, b)| a.is_within(SAME_PLACE_M, b))
}
