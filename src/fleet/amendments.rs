//! Orders, vehicles and places that have been added to a plan, or changed in it, while it runs.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::account::Account;
use super::day::Day;
use super::forecast::Forecast;
use super::van::Van;
use crate::model::{
    Location, LocationIndex, Moment, Order, OrderIndex, Plan, Vehicle, VehicleIndex,
};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Amendments {
    orders: BTreeMap<OrderIndex, Order>,
    /// Each with the first of its two locations in the live plan.
    pub vehicles: Vec<(Vehicle, LocationIndex)>,
    /// They follow the locations of the plan's own vehicles in the live plan.
    pub locations: Vec<Location>,
}

impl Amendments {
    /// The plan with its orders and vehicles as they are now agreed. Its locations stay as sent.
    pub fn applied_to(&self, sent: &Arc<Plan>) -> Arc<Plan> {
        let mut plan = sent.clone();
        for (&index, order) in &self.orders {
            put(&mut Arc::make_mut(&mut plan).orders, index, order.clone());
        }
        for (vehicle, _) in &self.vehicles {
            Arc::make_mut(&mut plan).vehicles.push(vehicle.clone());
        }
        plan
    }
}

impl Day {
    pub fn add_location(&mut self, location: Location) -> LocationIndex {
        let index = self.live.network.locations.len();
        self.names.note_location(&location.id, index);
        self.state.amendments.locations.push(location.clone());
        self.live.network.locations.push(location);
        index
    }

    /// Adds an order, or replaces the one with its id. Its visits so far, and a pin, still count.
    pub fn put_order(&mut self, order: Order) -> OrderIndex {
        let index = self.order_named(&order.id).unwrap_or(self.live.orders.len());
        let mut account = Account::new(&order);
        if let Some(old) = self.state.accounts.get(index) {
            (account.visits, account.pinned) = (account.visits.max(old.visits), old.pinned);
        }
        self.names.note_order(&order.id, index);
        put(&mut self.state.accounts, index, account);
        put(&mut Arc::make_mut(&mut self.given).orders, index, order.clone());
        put(&mut self.live.orders, index, order.clone());
        self.state.amendments.orders.insert(index, order);
        self.restate(index);
        index
    }

    pub fn add_vehicle(&mut self, mut vehicle: Vehicle, now: f64) -> VehicleIndex {
        let index = self.live.vehicles.len();
        vehicle.ready_time = vehicle.ready_time.max(Moment::new(now));
        let [slot, _] = [(); 2].map(|()| self.add_location(Location::default()));
        self.names.note_vehicle(&vehicle, index);
        self.state.vans.push(Van::new(&self.live, &vehicle, now));
        self.forecasts.push(Forecast::default());
        Arc::make_mut(&mut self.given).vehicles.push(vehicle.clone());
        self.live.vehicles.push(vehicle.clone());
        self.state.amendments.vehicles.push((vehicle, slot));
        self.aim(index);
        // The search that is out has no route for it.
        self.search = None;
        if let Some(chart) = &mut self.chart {
            chart.held = None;
        }
        index
    }
}

fn put<T>(list: &mut Vec<T>, index: usize, item: T) {
    match list.get_mut(index) {
        Some(slot) => *slot = item,
        None => list.push(item),
    }
}
