//! A stop at a source is timed, tracked and told like any other, so a source is also listed among
//! the orders, as a number of calls. A call has the source's id, place, window and service time, and
//! is owed nothing. A route uses each call once, and any number of routes may use the same.

use super::{
    Call, LocationIndex, Order, OrderIndex, Plan, Quantity, Route, Seconds, Source, SourceIndex,
    StopKind, Window,
};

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
