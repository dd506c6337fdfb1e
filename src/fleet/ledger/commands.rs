//! Enters a dispatcher's changes to the orders, the vehicles and their stock.

use super::Ledger;
use super::account::Account;
use super::state::{AddedVehicle, VanFacts};
use crate::fleet::wording::{goods, name};
use crate::model::{
    Location, LocationIndex, Moment, Order, OrderIndex, ProductIndex, Quantity, Refusal, Vehicle,
    VehicleIndex,
};

/// The ids that are remembered: more than a dispatcher, or a shop's order feed, sends in a day.
const MAX_COMMAND_IDS: usize = 10_000;

/// What a command did, in words, and to which vehicle if to one.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub message: String,
    pub vehicle: Option<VehicleIndex>,
}

impl Ledger {
    pub fn has_taken_command(&self, id: &String) -> bool {
        self.state.command_ids.contains(id)
    }

    pub fn remember_command(&mut self, id: String) {
        self.state.command_ids.push_back(id);
        if self.state.command_ids.len() > MAX_COMMAND_IDS {
            self.state.command_ids.pop_front();
        }
    }

    pub fn add_location(&mut self, location: Location) -> LocationIndex {
        let index = self.plan.network.locations.len();
        self.ids.add_location(&location.id, index);
        self.state.added_locations.push(location.clone());
        self.plan.network.locations.push(location);
        index
    }

    /// Adds an order, or replaces the one with its id. Its visits so far, and a pin, still count.
    pub fn put_order(&mut self, order: Order) -> Change {
        let (id, mut account) = (name(&order.id), Account::new(&order));
        let Some(index) = self.order_named(&order.id) else {
            let index = self.plan.orders.len();
            self.ids.add_order(&order.id, index);
            self.plan.orders.push(account.remainder(&order));
            self.state.accounts.push(account);
            self.state.put_orders.insert(index, order);
            return Change { message: format!("Order {id} is new."), vehicle: None };
        };
        let terms = |order: &Order| (order.location, order.windows.clone(), order.service_time);
        if terms(self.terms(index)) != terms(&order) {
            self.state.amended.insert(index);
        }
        let old = &mut self.state.accounts[index];
        (account.visits, account.pinned) = (account.visits.max(old.visits), old.pinned);
        *old = account;
        self.supersede_inferences(index);
        self.state.put_orders.insert(index, order);
        self.restate(index);
        Change { message: format!("Order {id} has changed."), vehicle: None }
    }

    pub fn cancel_order(&mut self, order: OrderIndex) -> Change {
        let account = &mut self.state.accounts[order];
        (account.owed, account.withheld, account.last_served) = Default::default();
        self.supersede_inferences(order);
        self.restate(order);
        let message = format!("Order {} is cancelled.", name(&self.plan.orders[order].id));
        Change { message, vehicle: None }
    }

    /// None lifts the pin.
    pub fn pin_order(&mut self, order: OrderIndex, vehicle: Option<VehicleIndex>) -> Change {
        self.state.accounts[order].pinned = vehicle;
        self.restate(order);
        let whose = vehicle.map_or("any van".to_owned(), |it| format!("van {}", self.name_of(it)));
        let order = name(&self.plan.orders[order].id);
        Change { message: format!("The dispatcher gives order {order} to {whose}."), vehicle }
    }

    pub fn add_vehicle(&mut self, mut vehicle: Vehicle, now: Moment) -> Change {
        let index = self.plan.vehicles.len();
        vehicle.ready_time = vehicle.ready_time.max(now);
        let [first_slot, _] = [(); 2].map(|()| self.add_location(Location::default()));
        self.ids.add_vehicle(&vehicle, index);
        self.state.vans.push(VanFacts::new(&vehicle));
        self.plan.vehicles.push(vehicle.clone());
        self.state.added_vehicles.push(AddedVehicle { vehicle, first_slot });
        self.change_to(index, "has joined")
    }

    pub fn withdraw_vehicle(&mut self, vehicle: VehicleIndex) -> Change {
        self.state.vans[vehicle].withdrawn = true;
        for order in 0..self.state.accounts.len() {
            if self.state.accounts[order].pinned.take_if(|pinned| *pinned == vehicle).is_some() {
                self.restate(order);
            }
        }
        self.change_to(vehicle, "is withdrawn")
    }

    pub fn freeze_route(&mut self, vehicle: VehicleIndex, frozen: bool) -> Change {
        self.state.vans[vehicle].frozen = frozen;
        let state = if frozen { "frozen" } else { "free to change" };
        let message = format!("The route of van {} is {state}.", self.name_of(vehicle));
        Change { message, vehicle: Some(vehicle) }
    }

    /// The count includes what is `in_hand` at a stop, which is booked already.
    pub fn correct_stock(
        &mut self,
        vehicle: VehicleIndex,
        counted: &[(ProductIndex, u32)],
        in_hand: &Quantity,
    ) -> Change {
        let van = &mut self.state.vans[vehicle];
        let is_counted = |product| counted.iter().any(|entry| entry.0 == product);
        let kept = van.on_board.iter().filter(|&(product, _)| !is_counted(product));
        let free = counted.iter().map(|&(it, units)| (it, units.saturating_sub(in_hand.get(it))));
        let on_board: Quantity = kept.chain(free).collect();
        van.written_off.add(&van.on_board.minus(&on_board));
        van.found.add(&on_board.minus(&van.on_board));
        van.on_board = on_board;
        let all: Quantity = [&van.on_board, in_hand].into_iter().sum();
        self.change_to(vehicle, &format!("carries {}", goods(&self.plan, &all)))
    }

    pub fn set_approval(&mut self, required: bool) -> Change {
        self.state.needs_approval = Some(required);
        let state = if required { "now need" } else { "no longer need" };
        Change { message: format!("Revisions {state} the dispatcher's approval."), vehicle: None }
    }

    /// Refuses to close a plan whose routes still have stops.
    pub fn require_finished(&self) -> Result<(), Refusal> {
        let left = self.stops_left();
        if left == 0 {
            return Ok(());
        }
        let message = format!(
            "closePlan: the routes still have {left} of their stops; wait for them, or set `force`"
        );
        Err(Refusal::new("plan_unfinished", message))
    }

    pub fn stops_left(&self) -> usize {
        self.state.vans.iter().map(|van| van.route.stops.len()).sum()
    }

    /// A vehicle's id, as it goes into a sentence.
    pub fn name_of(&self, vehicle: VehicleIndex) -> String {
        name(&self.plan.vehicles[vehicle].id)
    }

    fn change_to(&self, vehicle: VehicleIndex, news: &str) -> Change {
        Change { message: format!("Van {} {news}.", self.name_of(vehicle)), vehicle: Some(vehicle) }
    }
}
