//! Enters a dispatcher's changes to the orders, the vehicles and their stock.

use std::collections::BTreeMap;

use super::Ledger;
use super::account::Account;
use super::state::{AddedVehicle, VanFacts};
use crate::fleet::wording::{goods, name, quoted};
use crate::model::{
    Location, LocationIndex, Moment, Order, OrderIndex, Product, ProductIndex, Quantity, Refusal,
    Vehicle, VehicleIndex,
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

    /// Enters the products that stand for an order's packed and collected goods, in ascending order.
    pub fn put_products(&mut self, products: Vec<(ProductIndex, Product)>) {
        for (index, product) in products {
            match self.plan.products.get_mut(index) {
                Some(known) if *known == product => {}
                Some(known) => {
                    known.clone_from(&product);
                    self.state.put_products.insert(index, product);
                }
                None => {
                    self.plan.products.push(product.clone());
                    self.state.added_products.push(product);
                }
            }
        }
    }

    /// Adds an order, or replaces the one with its id. Its visits so far, and a pin, still count.
    pub fn put_order(&mut self, order: Order) -> Change {
        let (id, mut account) = (name(&order.id), Account::new(&order));
        let Some(index) = self.order_named(&order.id) else {
            let index = self.plan.orders.len();
            self.ids.add_order(&order.id, index);
            self.plan.orders.push(account.remainder(&order, self.state.vans.len()));
            self.state.accounts.push(account);
            self.state.put_orders.insert(index, order);
            return Change { message: format!("Order {id} is new."), vehicle: None };
        };
        let old = &mut self.state.accounts[index];
        (account.visits, account.pinned) = (account.visits.max(old.visits), old.pinned);
        account.made = std::mem::take(&mut old.made);
        *old = account;
        self.supersede_inferences(index);
        self.set_terms(index, order);
        Change { message: format!("Order {id} has changed."), vehicle: None }
    }

    /// Leaves what the order is owed as it is.
    pub(super) fn set_terms(&mut self, order: OrderIndex, terms: Order) {
        let shown =
            |it: &Order| (it.location, it.windows.clone(), it.service_time, it.note.clone());
        if shown(self.terms(order)) != shown(&terms) {
            self.state.amended.insert(order);
        }
        if self.sent.orders.get(order) == Some(&terms) {
            self.state.put_orders.remove(&order);
        } else {
            self.state.put_orders.insert(order, terms);
        }
        self.restate(order);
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

    /// Refuses a vehicle whose id or driver is that of one in service.
    pub fn require_free_names(&self, new: &Vehicle) -> Result<(), Refusal> {
        for (other, van) in self.plan.vehicles.iter().zip(&self.state.vans) {
            let is_taken = |id: &String| *id == other.driver || *id == other.id;
            let (field, id) = match van.is_out_of_service() {
                false if is_taken(&new.id) => ("id", &new.id),
                false if is_taken(&new.driver) => ("driver", &new.driver),
                _ => continue,
            };
            let message = format!(
                "addVehicle.vehicle.{field}: {} already names a vehicle; give an id that no other vehicle or driver has, or withdraw that one first",
                quoted(id)
            );
            return Err(Refusal::new("invalid_command", message));
        }
        Ok(())
    }

    /// Adds a vehicle, or states anew the one that has its id. Its driver leaves any other.
    pub fn add_vehicle(&mut self, mut vehicle: Vehicle, now: Moment) -> Change {
        vehicle.ready_time = vehicle.ready_time.max(now);
        let known = self.plan.vehicles.iter().position(|other| other.id == vehicle.id);
        let index = known.unwrap_or(self.plan.vehicles.len());
        if known.is_some() {
            self.state_anew(index, vehicle);
        } else {
            let [first_slot, _] = [(); 2].map(|()| self.add_location(Location::default()));
            self.state.vans.push(VanFacts::new(&vehicle));
            self.plan.vehicles.push(vehicle.clone());
            self.state.added_vehicles.push(AddedVehicle { vehicle, first_slot });
            self.restate_where(|account| !account.barred.is_empty());
        }
        self.seat_drivers(&[index]);
        self.change_to(index, "has joined")
    }

    /// Takes a vehicle as it is now given, but for its route. What it has delivered still counts.
    pub(super) fn state_anew(&mut self, vehicle: VehicleIndex, entry: Vehicle) {
        self.set_load(vehicle, entry.load.clone());
        let van = &mut self.state.vans[vehicle];
        (van.held_until, van.state_reported_at) = (entry.ready_time, Moment::EARLIEST);
        (van.broken_down, van.withdrawn) = (false, false);
        van.expired.clear();
        self.set_entry(vehicle, entry);
    }

    /// What a van has on board from now on, with nothing found or written off for the difference.
    pub(super) fn set_load(&mut self, vehicle: VehicleIndex, load: Quantity) {
        let (van, entry) = (&mut self.state.vans[vehicle], self.plan.vehicles[vehicle].clone());
        van.found = [&entry.load, &van.found].into_iter().sum::<Quantity>().minus(&van.on_board);
        van.on_board = load.clone();
        self.set_entry(vehicle, Vehicle { load, ..entry });
    }

    /// After a change of driver, [`Self::seat_drivers`] has to follow.
    pub(super) fn set_entry(&mut self, vehicle: VehicleIndex, entry: Vehicle) {
        let old = std::mem::replace(&mut self.plan.vehicles[vehicle], entry.clone());
        let van = &mut self.state.vans[vehicle];
        van.expired.retain(|&product| entry.keeps_until(product) <= old.keeps_until(product));
        if (&old.driver, old.end) != (&entry.driver, entry.end) {
            (van.must_be_told, self.state.must_publish) = (true, true);
        }
        if old.driver != entry.driver && !old.driver.is_empty() {
            self.state.former_drivers.insert(old.driver, old.id);
        }
        if self.sent.vehicles.get(vehicle) == Some(&entry) {
            self.state.put_vehicles.remove(&vehicle);
        } else {
            self.state.put_vehicles.insert(vehicle, entry);
        }
    }

    /// Any other van that goes by the names of these is left with no driver, and so withdrawn.
    pub(super) fn seat_drivers(&mut self, vehicles: &[VehicleIndex]) {
        let names = vehicles.iter().map(|&it| (it, &self.plan.vehicles[it]));
        let seats: BTreeMap<String, VehicleIndex> =
            names.flat_map(|(van, it)| [(it.id.clone(), van), (it.driver.clone(), van)]).collect();
        for other in self.vehicles() {
            let entry = &self.plan.vehicles[other];
            if let Some(&seat) = seats.get(&entry.driver).filter(|&&seat| seat != other) {
                self.set_entry(other, Vehicle { driver: String::new(), ..entry.clone() });
                self.withdraw_vehicle(other);
                self.state.vans[seat].must_be_told = true;
            }
        }
        self.ids.name_vehicles(&self.plan.vehicles);
    }

    pub fn rejoin_vehicle(&mut self, vehicle: VehicleIndex) -> Result<Change, Refusal> {
        if self.plan.vehicles[vehicle].driver.is_empty() {
            let message = format!(
                "withdrawVehicle.vehicle: the driver of {} has taken another van; add it again with `addVehicle` and a driver",
                quoted(&self.plan.vehicles[vehicle].id)
            );
            return Err(Refusal::new("no_driver", message));
        }
        self.state.vans[vehicle].withdrawn = false;
        Ok(self.change_to(vehicle, "is back in service"))
    }

    /// Other products keep their times.
    pub fn set_use_by(
        &mut self,
        vehicle: VehicleIndex,
        mut use_by: BTreeMap<ProductIndex, Moment>,
    ) -> Change {
        let mut entry = self.plan.vehicles[vehicle].clone();
        entry.use_by.append(&mut use_by);
        self.set_entry(vehicle, entry);
        self.change_to(vehicle, "has new use-by times for its goods")
    }

    pub fn withdraw_vehicle(&mut self, vehicle: VehicleIndex) -> Change {
        self.state.vans[vehicle].withdrawn = true;
        self.restate_where(|account| account.pinned.take_if(|pinned| *pinned == vehicle).is_some());
        self.change_to(vehicle, "is withdrawn")
    }

    /// `edit` says whether what is left of that order may have changed.
    pub(super) fn restate_where(&mut self, edit: impl Fn(&mut Account) -> bool) {
        for order in 0..self.state.accounts.len() {
            if edit(&mut self.state.accounts[order]) {
                self.restate(order);
            }
        }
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
