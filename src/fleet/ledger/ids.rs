//! Finds a plan's vehicles, orders and locations by their ids.

use std::collections::HashMap;

use crate::model::{LocationIndex, OrderIndex, Plan, Vehicle, VehicleIndex};

#[derive(Clone, Default)]
pub struct Ids {
    senders: HashMap<String, VehicleIndex>,
    orders: HashMap<String, OrderIndex>,
    locations: HashMap<String, LocationIndex>,
}

impl Ids {
    pub fn of(plan: &Plan) -> Self {
        let mut ids = Self::default();
        ids.name_vehicles(&plan.vehicles);
        let orders = plan.orders.iter().zip(0..).filter(|(order, _)| !order.is_call());
        orders.for_each(|(order, index)| ids.add_order(&order.id, index));
        for (location, index) in plan.network.locations.iter().zip(0..) {
            ids.add_location(&location.id, index);
        }
        ids
    }

    /// By its own id, or its driver's.
    pub fn vehicle(&self, id: &str) -> Option<VehicleIndex> {
        self.senders.get(id).copied()
    }

    pub fn order(&self, id: &str) -> Option<OrderIndex> {
        self.orders.get(id).copied()
    }

    pub fn location(&self, id: &str) -> Option<LocationIndex> {
        self.locations.get(id).copied()
    }

    /// A driver who goes by the id of a van takes that id along to another.
    pub fn name_vehicles(&mut self, vehicles: &[Vehicle]) {
        let names = |name: fn(&Vehicle) -> &String| vehicles.iter().map(name).cloned().zip(0..);
        self.senders = names(|it| &it.id).chain(names(|it| &it.driver)).collect();
        self.senders.remove("");
    }

    pub fn add_order(&mut self, id: &str, index: OrderIndex) {
        self.orders.insert(id.to_owned(), index);
    }

    /// A vehicle's place in mid-leg has no id.
    pub fn add_location(&mut self, id: &str, index: LocationIndex) {
        if !id.is_empty() {
            self.locations.insert(id.to_owned(), index);
        }
    }
}
