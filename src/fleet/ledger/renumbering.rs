//! Where a running plan's orders, vehicles, products and locations stand in its next version.
//!
//! The new version's own come first, as it lists them, so that it can be stored as it came. What it
//! leaves out follows, since the day's facts still refer to that.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::hash::Hash;

use super::Ledger;
use super::account::{Account, Served};
use super::state::{AddedVehicle, FormerStop, Inferred, LedgerState, VanFacts, shared_part};
use crate::fleet::output::Made;
use crate::model::{
    Call, Location, LocationIndex, Order, OrderIndex, PathId, Plan, Product, Quantity, Route,
    Source, Stop, Vehicle, VehicleIndex,
};

pub struct Renumbering {
    /// Each by the old index.
    orders: Vec<OrderIndex>,
    vehicles: Vec<VehicleIndex>,
    products: Vec<usize>,
    sources: Vec<usize>,
    /// None: it is left out, and nothing refers to it.
    locations: Vec<Option<LocationIndex>>,
    /// Of the new version's own locations and its vehicles' slots.
    own_locations: usize,
    /// The slots of the other vehicles, and then the other locations.
    added_locations: Vec<Location>,
    /// Old indices of the locations that have another position now.
    moved: BTreeSet<LocationIndex>,
    new_vehicles: usize,
}

/// For each old id, its place among the new ones, or else the next that is free.
fn places<'a, T, Id: Eq + Hash>(old: &'a [T], new: &'a [T], id: fn(&'a T) -> Id) -> Vec<usize> {
    let (known, mut next): (HashMap<_, _>, _) =
        (new.iter().map(id).zip(0..).collect(), new.len()..);
    old.iter().filter_map(|it| known.get(&id(it)).copied().or_else(|| next.next())).collect()
}

/// The length of a list that has `own` entries and all of these places.
fn count(places: &[usize], own: usize) -> usize {
    own + places.iter().filter(|&&place| place >= own).count()
}

impl Renumbering {
    /// `in_use` are the locations to which more than the ledger refers.
    pub fn new(ledger: &Ledger, new: &Plan, in_use: impl Iterator<Item = LocationIndex>) -> Self {
        let (live, own) = (&ledger.plan, new.network.locations.len());
        let vehicles = places(&live.vehicles, &new.vehicles, |it| &it.id);
        let known: HashMap<_, _> = new.network.locations.iter().map(|it| &it.id).zip(0..).collect();
        let old = &live.network.locations;
        let mut locations: Vec<_> = old.iter().map(|it| known.get(&it.id).copied()).collect();
        let has_moved = |&place: &usize| {
            locations[place]
                .is_some_and(|it| new.network.locations[it].position != old[place].position)
        };
        let moved = (0..old.len()).filter(has_moved).collect();
        for (vehicle, &place) in vehicles.iter().enumerate() {
            let slots = ledger.slots(vehicle);
            (locations[slots.turn], locations[slots.here]) =
                (Some(own + 2 * place), Some(own + 2 * place + 1));
        }
        let (own_locations, new_vehicles) =
            (own + 2 * new.vehicles.len(), count(&vehicles, new.vehicles.len()));
        let mut added_locations =
            vec![Location::default(); 2 * (new_vehicles - new.vehicles.len())];
        let ends = live.vehicles.iter().flat_map(|it| it.end.into_iter().chain([it.start]));
        for place in live.orders.iter().map(|it| it.location).chain(ends).chain(in_use) {
            locations[place].get_or_insert_with(|| {
                added_locations.push(old[place].clone());
                own_locations + added_locations.len() - 1
            });
        }
        Self {
            orders: places(&live.orders, &new.orders, |it| {
                (&it.id, it.call.map(|call| call.number))
            }),
            products: places(&live.products, &new.products, Product::key),
            sources: places(&live.sources, &new.sources, |it| (&it.id, it.is_vehicle)),
            vehicles,
            locations,
            own_locations,
            added_locations,
            moved,
            new_vehicles,
        }
    }

    /// Whether a route of the old version means the same in the new, and no van has come.
    pub fn keeps_routes(&self) -> bool {
        let is_unchanged = |places: &Vec<usize>| places.iter().copied().eq(0..places.len());
        [&self.orders, &self.vehicles, &self.products].into_iter().all(is_unchanged)
            && self.new_vehicles == self.vehicles.len()
    }

    pub fn order(&self, order: OrderIndex) -> OrderIndex {
        self.orders[order]
    }

    pub fn vehicle(&self, vehicle: VehicleIndex) -> VehicleIndex {
        self.vehicles[vehicle]
    }

    /// One that is forgotten equals no other.
    pub fn location(&self, location: LocationIndex) -> LocationIndex {
        self.locations.get(location).copied().flatten().unwrap_or(LocationIndex::MAX)
    }

    pub fn path(&self, id: PathId) -> PathId {
        PathId { from: self.location(id.from), to: self.location(id.to), ..id }
    }

    /// None: an end is forgotten or has moved, so what was known of the path no longer holds.
    pub fn same_path(&self, id: PathId) -> Option<PathId> {
        let is_same = |end: usize| self.locations[end].is_some() && !self.has_moved(end);
        (is_same(id.from) && is_same(id.to)).then(|| self.path(id))
    }

    pub fn has_moved(&self, location: LocationIndex) -> bool {
        self.moved.contains(&location)
    }

    /// Whether the new version has no way to tell the times from there.
    pub fn is_cut_off(&self, location: LocationIndex) -> bool {
        let added = self.location(location).checked_sub(self.own_locations);
        added.is_some_and(|it| self.added_locations.get(it).is_none_or(|it| it.position.is_none()))
    }

    pub fn route(&self, route: &Route) -> Route {
        Route { stops: route.stops.iter().map(|it| self.stop(it)).collect(), ..*route }
    }

    pub fn by_order<T>(&self, map: BTreeMap<OrderIndex, T>) -> BTreeMap<OrderIndex, T> {
        map.into_iter().map(|(order, value)| (self.order(order), value)).collect()
    }

    pub fn by_vehicle<T>(&self, map: BTreeMap<VehicleIndex, T>) -> BTreeMap<VehicleIndex, T> {
        map.into_iter().map(|(vehicle, value)| (self.vehicle(vehicle), value)).collect()
    }

    pub fn orders<'a, C: FromIterator<OrderIndex>>(
        &self,
        orders: impl IntoIterator<Item = &'a OrderIndex>,
    ) -> C {
        orders.into_iter().map(|&order| self.order(order)).collect()
    }

    /// They come out ascending.
    pub fn vehicles<'a, C: FromIterator<VehicleIndex>>(
        &self,
        vehicles: impl IntoIterator<Item = &'a VehicleIndex>,
    ) -> C {
        let sorted: BTreeSet<_> = vehicles.into_iter().map(|&it| self.vehicle(it)).collect();
        sorted.into_iter().collect()
    }

    /// From one entry for each old vehicle, one for each new. None: that vehicle has just come.
    pub fn for_each_vehicle<T>(&self, old: impl Iterator<Item = T>) -> Vec<Option<T>> {
        scatter(&self.vehicles, self.new_vehicles, old)
    }

    pub(super) fn quantity(&self, quantity: &Quantity) -> Quantity {
        quantity.iter().map(|(product, units)| (self.products[product], units)).collect()
    }

    fn stop(&self, stop: &Stop) -> Stop {
        stop.like(self.order(stop.order()), self.quantity(stop.goods()))
    }

    pub(super) fn terms(&self, order: &Order) -> Order {
        Order {
            location: self.location(order.location),
            demand: self.quantity(&order.demand),
            allowed_vehicles: self.vehicles(&order.allowed_vehicles),
            source: order.source.map(|source| self.sources[source]),
            call: order.call.map(|call| Call { source: self.sources[call.source], ..call }),
            ..order.clone()
        }
    }

    pub(super) fn entry(&self, vehicle: &Vehicle) -> Vehicle {
        Vehicle {
            start: self.location(vehicle.start),
            end: vehicle.end.map(|end| self.location(end)),
            load: self.quantity(&vehicle.load),
            route: self.route(&vehicle.route),
            use_by: vehicle.use_by.iter().map(|(&it, &time)| (self.products[it], time)).collect(),
            ..vehicle.clone()
        }
    }

    fn account(&self, account: &Account) -> Account {
        let made = |it: &Made| Made {
            vehicle: self.vehicle(it.vehicle),
            quantity: self.quantity(&it.quantity),
            ..it.clone()
        };
        Account {
            owed: self.quantity(&account.owed),
            withheld: self.quantity(&account.withheld),
            visits: account.visits,
            retry_after: account.retry_after,
            pinned: account.pinned.map(|it| self.vehicle(it)),
            last_served: (account.last_served)
                .map(|it| Served { vehicle: self.vehicle(it.vehicle), ..it }),
            made: account.made.iter().map(made).collect(),
            barred: self.vehicles(&account.barred),
        }
    }

    fn van(&self, van: &VanFacts) -> VanFacts {
        let inferred = |it: &Inferred| Inferred {
            stop: self.stop(&it.stop),
            unloaded: self.quantity(&it.unloaded),
            ..*it
        };
        let former = |it: &FormerStop| FormerStop { stop: self.stop(&it.stop), ..*it };
        VanFacts {
            on_board: self.quantity(&van.on_board),
            route: self.route(&van.route),
            told: van.told.as_ref().map(|told| self.route(told)),
            inferred: van.inferred.iter().map(inferred).collect(),
            former_stops: van.former_stops.iter().map(former).collect(),
            report_ids: van.report_ids.clone(),
            kept_with: self.vehicles(&van.kept_with),
            written_off: self.quantity(&van.written_off),
            found: self.quantity(&van.found),
            handed_on: self.quantity(&van.handed_on),
            expired: van.expired.iter().map(|&product| self.products[product]).collect(),
            ..*van
        }
    }

    /// Each with what is left of its stock, unless the sender has changed that or left it out.
    fn sources(&self, old: &Ledger, new: &Plan) -> Vec<Source> {
        let renumbered = |it: &Source| Source { stock: self.quantity(&it.stock), ..it.clone() };
        let given = |place: usize| new.sources.get(place).map(|it| shared_part(new, it));
        let kept = old.state.sources.iter().enumerate().map(|(index, live)| {
            let was = old.sent.sources.get(index).map(|it| renumbered(&shared_part(&old.sent, it)));
            match given(self.sources[index]) {
                is if is == was => renumbered(live),
                is => is.unwrap_or_else(|| Source { id: live.id.clone(), ..Source::default() }),
            }
        });
        let all = scatter(&self.sources, count(&self.sources, new.sources.len()), kept).into_iter();
        all.enumerate().filter_map(|(place, source)| source.or_else(|| given(place))).collect()
    }

    /// The same facts, beside the new version. Its new orders are owed, and its new vans have no stops.
    pub(super) fn ledger_state(&self, old: &Ledger, new: &Plan) -> LedgerState {
        let (state, own_vehicles) = (&old.state, new.vehicles.len());
        let accounts = state.accounts.iter().map(|it| self.account(it));
        let accounts = scatter(&self.orders, count(&self.orders, new.orders.len()), accounts);
        let vans = self.for_each_vehicle(state.vans.iter().map(|van| self.van(van)));
        let fresh = |it| VanFacts { route: Route::default(), locked_stops: 0, ..VanFacts::new(it) };
        let terms = (0..self.orders.len()).map(|it| (self.order(it), self.terms(old.terms(it))));
        let entries =
            old.plan.vehicles.iter().zip(&self.vehicles).map(|(it, &at)| (at, self.entry(it)));
        let (own, added): (Vec<_>, Vec<_>) = entries.partition(|(place, _)| *place < own_vehicles);
        let added = added.into_iter().map(|(place, vehicle)| AddedVehicle {
            vehicle,
            first_slot: self.own_locations + 2 * (place - own_vehicles),
        });
        let products = old.plan.products.iter().zip(&self.products);
        let mut history = state.history.clone();
        for it in history.iter_mut().flat_map(|revised| &mut revised.routes) {
            (it.vehicle, it.before, it.after) =
                (self.vehicle(it.vehicle), self.route(&it.before), self.route(&it.after));
        }
        LedgerState {
            vans: (vans.into_iter().enumerate())
                .map(|(place, van)| van.unwrap_or_else(|| fresh(&new.vehicles[place])))
                .collect(),
            accounts: (accounts.into_iter().enumerate())
                .map(|(place, it)| it.unwrap_or_else(|| Account::new(&new.orders[place])))
                .collect(),
            put_orders: terms.filter(|(place, it)| new.orders.get(*place) != Some(it)).collect(),
            put_vehicles: own
                .into_iter()
                .filter(|(place, it)| new.vehicles[*place] != *it)
                .collect(),
            added_vehicles: added.collect(),
            added_products: (products.filter(|it| *it.1 >= new.products.len()))
                .map(|(product, _)| product.clone())
                .collect(),
            put_products: (state.put_products.iter())
                .filter(|(it, _)| {
                    old.sent
                        .products
                        .get(**it)
                        .is_none_or(|was| new.products.get(self.products[**it]) == Some(was))
                })
                .map(|(&it, packed)| (self.products[it], packed.clone()))
                .collect(),
            sources: self.sources(old, new),
            added_locations: self.added_locations.clone(),
            amended: self.orders(&state.amended),
            command_ids: state.command_ids.clone(),
            closed: None,
            history,
            former_drivers: state.former_drivers.clone(),
            ..*state
        }
    }
}

fn scatter<T>(places: &[usize], count: usize, old: impl Iterator<Item = T>) -> Vec<Option<T>> {
    let mut new: Vec<Option<T>> = (0..count).map(|_| None).collect();
    places.iter().zip(old).for_each(|(&place, entry)| new[place] = Some(entry));
    new
}
