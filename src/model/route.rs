//! One vehicle's stops, in order.

use super::{OrderIndex, PathIndex, Quantity};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Route {
    pub stops: Vec<Stop>,
    /// The path from the last stop to the end location.
    pub end_path: PathIndex,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Stop {
    pub kind: StopKind,
    /// What it delivers and collects. Nothing, at a source.
    pub quantity: Quantity,
    /// What it takes on at a source.
    pub loads: Quantity,
    /// The path that leads here.
    pub path: PathIndex,
}

/// What a vehicle does at a stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StopKind {
    Delivery(OrderIndex),
    /// At a source, by one of the calls that stand for it among the orders.
    Call(OrderIndex),
}

impl Stop {
    pub fn delivery(order: OrderIndex, quantity: Quantity, path: PathIndex) -> Self {
        Self { kind: StopKind::Delivery(order), quantity, loads: Quantity::default(), path }
    }

    pub fn call(call: OrderIndex, loads: Quantity, path: PathIndex) -> Self {
        Self { kind: StopKind::Call(call), quantity: Quantity::default(), loads, path }
    }

    /// The order that it serves, or its call.
    pub fn order(&self) -> OrderIndex {
        let (StopKind::Delivery(order) | StopKind::Call(order)) = self.kind;
        order
    }

    pub fn is_call(&self) -> bool {
        matches!(self.kind, StopKind::Call(_))
    }

    /// What it delivers and collects, or else loads.
    pub fn goods(&self) -> &Quantity {
        if self.is_call() { &self.loads } else { &self.quantity }
    }

    /// The same kind of stop, with another index and other goods.
    pub fn like(&self, order: OrderIndex, goods: Quantity) -> Self {
        if self.is_call() {
            Self::call(order, goods, self.path)
        } else {
            Self::delivery(order, goods, self.path)
        }
    }
}

/// From stop, to stop, path. None is the vehicle's start, or its end.
pub type Leg = (Option<OrderIndex>, Option<OrderIndex>, PathIndex);

impl Route {
    pub fn stop_for(&self, order: OrderIndex) -> Option<&Stop> {
        self.stops.iter().find(|stop| stop.order() == order)
    }

    /// Where its stop for an order stands.
    pub fn place_of(&self, order: OrderIndex) -> Option<usize> {
        self.stops.iter().position(|stop| stop.order() == order)
    }

    /// What it brings one order.
    pub fn quantity_for(&self, order: OrderIndex) -> Quantity {
        self.stop_for(order).map(|stop| stop.quantity.clone()).unwrap_or_default()
    }

    /// All that it delivers.
    pub fn quantity(&self) -> Quantity {
        self.stops.iter().map(|stop| &stop.quantity).sum()
    }

    /// Every leg, the first and the last included.
    pub fn legs(&self) -> impl Iterator<Item = Leg> + '_ {
        let origins = std::iter::once(None).chain(self.stops.iter().map(|stop| Some(stop.order())));
        let goals = self.stops.iter().map(|stop| (Some(stop.order()), stop.path));
        origins.zip(goals.chain([(None, self.end_path)])).map(|(from, (to, path))| (from, to, path))
    }
}
