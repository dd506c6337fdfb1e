//! Finds a plan's vehicles, orders and locations by their ids.

use std::collections::HashMap;

use crate::model::{LocationIndex, OrderIndex, Plan, Vehicle, VehicleIndex};

#[derive(Default)]
pub struct Ids {
    senders: HashMap<String, VehicleIndex>,
    orders: HashMap<String, OrderIndex>,
    locations: HashMap<String, LocationIndex>,
}

impl Ids {
    pub fn of(plan: &Plan) -> Self {
        let mut ids = Self::default();
        plan.vehicles.iter().zip(0..).for_each(|(van, index)| ids.add_vehicle(van, index));
        plan.orders.iter().zip(0..).for_each(|(order, index)| ids.add_order(&order.id, index));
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

    pub fn add_vehicle(&mut self, vehicle: &Vehicle, index: VehicleIndex) {
        self.senders.extend([(vehicle.id.clone(), index), (vehicle.driver.clone(), index)]);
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
