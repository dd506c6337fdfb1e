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
    pub quantity: Quantity,
    /// The path that leads here.
    pub path: PathIndex,
}

/// What a vehicle does at a stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StopKind {
    Delivery(OrderIndex),
}

impl Stop {
    pub fn delivery(order: OrderIndex, quantity: Quantity, path: PathIndex) -> Self {
        Self { kind: StopKind::Delivery(order), quantity, path }
    }

    /// The order that it serves.
    pub fn order(&self) -> OrderIndex {
        let StopKind::Delivery(order) = self.kind;
        order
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
