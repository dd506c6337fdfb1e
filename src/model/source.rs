//! The places where vehicles load.
//!
//! A stop at a source is timed, tracked and told like any other, so a source is also listed among
//! the orders, as a number of calls. A call has the source's id, place, window and service time, and
//! is owed nothing. A route uses each call once, and any number of routes may use the same.

use std::cell::OnceCell;

use super::{
    LocationIndex, Order, OrderIndex, Plan, Product, ProductIndex, Quantity, Route, Seconds,
    SourceIndex, StopKind, Window,
};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Source {
    pub id: String,
    /// With the goods of the packed orders that wait there.
    pub stock: Quantity,
    /// Whether it has as much of every shared product as is wanted.
    pub is_unlimited: bool,
    /// Whether it is a vehicle that has broken down, at which collected goods are not left.
    pub is_vehicle: bool,
}

/// Marks an entry among the orders that stands for a stop at a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub source: SourceIndex,
    /// Tells it from the other calls at that source.
    pub number: usize,
}

/// Finds the orders that goods are packed for. It lists them once, when it first meets such goods.
pub struct Packing<'a> {
    plan: &'a Plan,
    /// By product, the order that is owed it.
    owners: OnceCell<Vec<Option<OrderIndex>>>,
}

impl<'a> Packing<'a> {
    pub fn of(plan: &'a Plan) -> Self {
        Self { plan, owners: OnceCell::new() }
    }

    /// These goods, without any packed order of which they have only a part.
    pub fn whole_orders(&self, goods: &Quantity) -> Quantity {
        let Plan { products, orders, .. } = self.plan;
        let list = || {
            let mut owners = vec![None; products.len()];
            for (index, order) in orders.iter().enumerate() {
                order.demand.iter().for_each(|(product, _)| owners[product] = Some(index));
            }
            owners
        };
        let is_whole = |&(product, _): &(ProductIndex, u32)| {
            let owner =
                products[product].packed_for().and_then(|_| self.owners.get_or_init(list)[product]);
            owner.is_none_or(|order| goods.covers(&orders[order].demand.handed_over(products)))
        };
        goods.iter().filter(is_whole).collect()
    }
}

impl Source {
    /// How often one route may stop at one of the plan's sources.
    pub const CALLS: usize = 32;

    /// The units of a product that it has. `u32::MAX`: any number.
    pub fn units_of(&self, products: &[Product], product: ProductIndex) -> u32 {
        if self.is_unlimited && products[product].is_shared() {
            u32::MAX
        } else {
            self.stock.get(product)
        }
    }

    /// As much of these goods as it has.
    pub fn offer(&self, products: &[Product], wanted: &Quantity) -> Quantity {
        wanted.iter().map(|(it, units)| (it, units.min(self.units_of(products, it)))).collect()
    }

    /// Gives these goods away, and says whether it had them all.
    pub fn take(&mut self, products: &[Product], wanted: &Quantity) -> bool {
        let had_all = self.offer(products, wanted) == *wanted;
        self.stock.subtract(wanted);
        had_all
    }
}

impl Order {
    pub fn for_call(
        id: &str,
        call: Call,
        location: LocationIndex,
        (window, service_time): (Window, Seconds),
    ) -> Self {
        Self {
            id: id.to_owned(),
            location,
            demand: Quantity::default(),
            windows: vec![window],
            service_time,
            importance: 0.0,
            indivisible: false,
            prior_visits: 0,
            allowed_vehicles: Vec::new(),
            max_lateness: Seconds::ZERO,
            note: String::new(),
            source: None,
            call: Some(call),
        }
    }

    pub fn is_call(&self) -> bool {
        self.call.is_some()
    }
}

impl Plan {
    /// For each source, its calls.
    pub fn calls(&self) -> Vec<Vec<OrderIndex>> {
        let mut calls = vec![Vec::new(); self.sources.len()];
        for (index, order) in self.orders.iter().enumerate() {
            order.call.into_iter().for_each(|call| calls[call.source].push(index));
        }
        calls
    }

    /// None: it is an order, and no call.
    pub fn source_at(&self, order: OrderIndex) -> Option<SourceIndex> {
        self.orders[order].call.map(|call| call.source)
    }

    /// The sources, with what these routes leave of their stock.
    pub fn sources_after<'a>(&self, routes: impl Iterator<Item = &'a Route>) -> Vec<Source> {
        let mut sources = self.sources.clone();
        for stop in routes.take_while(|_| !self.sources.is_empty()).flat_map(|it| &it.stops) {
            if let Some(source) = self.source_at(stop.order()) {
                sources[source].take(&self.products, &stop.loads);
            }
        }
        sources
    }

    /// Gives a route's stops at each source the calls that `present` has there, in turn, and then
    /// others. So a stop that stays is not taken for a new one. False: there are too many.
    pub fn number_calls(&self, route: &mut Route, present: &Route) -> bool {
        let mut free = self.calls();
        for stop in present.stops.iter().rev() {
            if let Some(calls) = self.source_at(stop.order()).map(|source| &mut free[source]) {
                calls.retain(|&call| call != stop.order());
                calls.push(stop.order());
            }
        }
        route.stops.iter_mut().all(|stop| {
            let Some(source) = self.source_at(stop.order()) else { return true };
            free[source].pop().map(|call| stop.kind = StopKind::Call(call)).is_some()
        })
    }
}
