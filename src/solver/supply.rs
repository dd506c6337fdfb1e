//! Sources, sizes and capacities as the search reads them, with the locked stops already made.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use crate::model::{
    LocationIndex, OrderIndex, Packing, Plan, Product, ProductIndex, Quantity, Route, SourceIndex,
    Stop, Vehicle, VehicleIndex, carry_on,
};

/// The share of a capacity that rounding may add: half of what the checker allows.
const ROUNDING: f64 = 5e-10;

/// An index into [`Supply::stock`].
pub type Slot = u32;
/// Stands for a stock that never runs out.
pub const UNLIMITED: Slot = Slot::MAX;

pub struct Supply {
    /// How many the vehicles' capacities name between them.
    pub dimensions: usize,
    /// Of one unit, product by product.
    sizes: Vec<f64>,
    /// One for each product.
    pub goods: Vec<Goods>,
    /// The units of each product that is counted at each source.
    pub stock: Vec<u32>,
    /// One for each source.
    pub stores: Vec<Store>,
    /// One for each vehicle.
    pub bays: Vec<Bay>,
    /// For each order: its source, if it is a call.
    sources: Vec<Option<u32>>,
}

pub struct Goods {
    pub is_collected: bool,
    is_shared: bool,
    pub ready: f64,
    /// Cost for each unit and second on board.
    pub spoilage_rate: f64,
    /// The sources that count it, ascending.
    slots: SmallVec<[(u32, Slot); 1]>,
}

pub struct Store {
    pub calls: Vec<OrderIndex>,
    pub location: LocationIndex,
    is_unlimited: bool,
    /// Whether collected goods are left there.
    pub unloads: bool,
}

/// A vehicle's room, and what fills it after the locked stops. Sizes are by dimension.
pub struct Bay {
    pub capacity: Vec<f64>,
    pub aboard: Vec<f64>,
    /// The part of `aboard` that was collected.
    pub collected: Vec<f64>,
    /// The route of carrying on, if that has unlocked calls.
    pub baseline: Option<Route>,
    /// Those of the present route, in order.
    calls: Vec<(SourceIndex, OrderIndex)>,
    takes_new_calls: bool,
}

impl Supply {
    /// Whether any vehicle could take goods on. If not, loads only fall, and room is no concern.
    pub fn matters_to(plan: &Plan) -> bool {
        let mut lines = plan.orders.iter().flat_map(|order| order.demand.iter());
        !plan.sources.is_empty() || lines.any(|(product, _)| plan.products[product].is_collected())
    }

    pub fn new(plan: &Plan, spoilage_rate: impl Fn(ProductIndex) -> f64) -> Self {
        let names = plan.vehicles.iter().flat_map(|it| it.capacity.keys().map(String::as_str));
        let names = Vec::from_iter(BTreeSet::from_iter(names));
        let size = |it: &Product, name: &str| it.size.get(name).copied().unwrap_or(0.0);
        let sizes = plan.products.iter().flat_map(|it| names.iter().map(|name| size(it, name)));
        let goods = plan.products.iter().enumerate().map(|(index, product)| Goods {
            is_collected: product.is_collected(),
            is_shared: product.is_shared(),
            ready: product.ready_time().get(),
            spoilage_rate: spoilage_rate(index),
            slots: SmallVec::new(),
        });
        let stores = plan.sources.iter().zip(plan.calls()).map(|(source, calls)| Store {
            location: calls.first().map_or(0, |&call| plan.orders[call].location),
            calls,
            is_unlimited: source.is_unlimited,
            unloads: !source.is_vehicle,
        });
        let bays = plan.vehicles.iter().zip(carry_on(plan));
        let mut supply = Self {
            dimensions: names.len(),
            sizes: sizes.collect(),
            goods: goods.collect(),
            stock: Vec::new(),
            stores: stores.collect(),
            bays: bays.map(|(vehicle, route)| Bay::new(plan, vehicle, route, &names)).collect(),
            sources: plan.orders.iter().map(|it| Some(it.call?.source as u32)).collect(),
        };
        let packing = Packing::of(plan);
        let mut taken = vec![Quantity::default(); plan.sources.len()];
        for stop in plan.vehicles.iter().flat_map(Vehicle::locked) {
            plan.source_at(stop.order()).into_iter().for_each(|it| taken[it].add(&stop.loads));
        }
        for (index, (source, taken)) in plan.sources.iter().zip(taken).enumerate() {
            for (product, units) in packing.whole_orders(&source.stock.minus(&taken)).iter() {
                supply.goods[product].slots.push((index as u32, supply.stock.len() as Slot));
                supply.stock.push(units);
            }
        }
        supply
    }

    #[inline]
    pub fn size(&self, product: ProductIndex) -> &[f64] {
        &self.sizes[product * self.dimensions..][..self.dimensions]
    }

    /// None: it is an order, or a route's start or end.
    #[inline]
    pub fn source_at(&self, order: u32) -> Option<SourceIndex> {
        self.sources.get(order as usize)?.map(|source| source as usize)
    }

    /// Where a source keeps a product. None: it has none.
    #[inline]
    pub fn slot(&self, source: SourceIndex, product: ProductIndex) -> Option<Slot> {
        let goods = &self.goods[product];
        if goods.is_shared && self.stores[source].is_unlimited {
            return Some(UNLIMITED);
        }
        goods.slots.iter().find(|entry| entry.0 as usize == source).map(|entry| entry.1)
    }

    /// Whether a vehicle can serve a product that it does not carry.
    pub fn has(&self, product: ProductIndex) -> bool {
        self.goods[product].is_collected
            || (0..self.stores.len()).any(|source| self.slot(source, product).is_some())
    }

    /// The call for a vehicle's stop at a source after so many `earlier` ones: those of its present
    /// route in turn, and then others. None: it may not stop there so often.
    pub fn call(
        &self,
        vehicle: VehicleIndex,
        source: SourceIndex,
        earlier: usize,
    ) -> Option<OrderIndex> {
        let (bay, all) = (&self.bays[vehicle], &self.stores[source].calls);
        if bay.calls.is_empty() && bay.takes_new_calls {
            return all.iter().rev().nth(earlier).copied();
        }
        let present = bay.calls.iter().filter(|entry| entry.0 == source).map(|entry| entry.1);
        let others = all.iter().rev().copied().take_while(|_| bay.takes_new_calls);
        present.chain(others.filter(|&call| !bay.calls.contains(&(source, call)))).nth(earlier)
    }
}

impl Bay {
    fn new(plan: &Plan, vehicle: &Vehicle, baseline: Route, names: &[&str]) -> Self {
        let goods = after_locked_stops(plan, vehicle);
        let sizes =
            |goods: &Quantity| names.iter().map(|it| goods.size_in(&plan.products, it)).collect();
        let most = |name: &&str| vehicle.capacity.get(*name).copied().unwrap_or(f64::INFINITY);
        let call = |stop: &Stop| Some((plan.source_at(stop.order())?, stop.order()));
        let has_calls = baseline.stops.iter().skip(vehicle.locked_stops).any(Stop::is_call);
        Self {
            capacity: names.iter().map(most).map(|most| most + ROUNDING * most.max(1.0)).collect(),
            aboard: sizes(&goods),
            collected: sizes(&goods.collected(&plan.products)),
            baseline: has_calls.then_some(baseline),
            calls: vehicle.route.stops.iter().filter_map(call).collect(),
            takes_new_calls: vehicle.takes_new_orders,
        }
    }
}

/// What a vehicle has on board once it has made its locked stops.
pub fn after_locked_stops(plan: &Plan, vehicle: &Vehicle) -> Quantity {
    let products = &plan.products;
    vehicle.locked().iter().fold(vehicle.load.clone(), |goods, stop| {
        let mut goods = match plan.source_at(stop.order()) {
            Some(source) if !plan.sources[source].is_vehicle => goods.handed_over(products),
            _ => goods.minus(&stop.quantity.handed_over(products)),
        };
        goods.add(&stop.loads);
        goods.add(&stop.quantity.collected(products));
        goods
    })
}
