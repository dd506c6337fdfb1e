//! Applies commands and incidents to the ledger, the trackers and the travel times.

use super::Situation;
use crate::fleet::command::Action;
use crate::fleet::input::{Incident, Obstruction, Place};
use crate::fleet::ledger::Change;
use crate::fleet::tracking::Roads;
use crate::fleet::travel::{Obstacle, largest_shift, leg_named};
use crate::fleet::wording::quoted;
use crate::model::{
    Location, Moment, OrderIndex, Quantity, Refusal, Schedule, Seconds, VehicleIndex,
};

impl Situation {
    /// The goods on a van whose use-by time has just passed.
    pub fn expire_goods(&mut self, vehicle: VehicleIndex) -> Quantity {
        self.ledger.expire_goods(vehicle, self.now)
    }

    pub fn remember_command(&mut self, id: String) {
        self.ledger.remember_command(id);
    }

    /// Carries out a command that changes the ledger. None: it is of another kind.
    pub fn carry_out(&mut self, action: Action, time: Moment) -> Result<Option<Change>, Refusal> {
        let change = match action {
            Action::PutOrder { order, location } => {
                self.admit_location(location)?;
                self.ledger
                    .order_named(&order.id)
                    .into_iter()
                    .for_each(|it| self.forget_visits(it));
                let (id, change) = (order.id.clone(), self.ledger.put_order(order));
                if self.ledger.order_named(&id).is_some_and(|order| self.ledger.is_amended(order)) {
                    self.ledger.vehicles().for_each(|vehicle| self.aim(vehicle));
                }
                change
            }
            Action::CancelOrder(order) => {
                self.forget_visits(order);
                self.ledger.cancel_order(order)
            }
            Action::CorrectStock { vehicle, counted } => {
                let in_hand =
                    self.outlook().under_way(vehicle).map(|(stop, _)| &stop.quantity).sum();
                self.ledger.correct_stock(vehicle, &counted, &in_hand)
            }
            Action::AddVehicle { vehicle, location } => {
                self.admit_location(location)?;
                self.ledger.add_vehicle(vehicle, time)
            }
            Action::WithdrawVehicle(vehicle) => self.ledger.withdraw_vehicle(vehicle),
            Action::PinOrder { order, vehicle } => {
                vehicle.map_or(Ok(()), |vehicle| self.require_able(vehicle, order))?;
                self.ledger.pin_order(order, vehicle)
            }
            Action::FreezeRoute { vehicle, frozen } => self.ledger.freeze_route(vehicle, frozen),
            Action::SetApproval(required) => self.ledger.set_approval(required),
            Action::ClosePlan { .. } | Action::ApproveProposal(_) | Action::RefuseProposal(_) => {
                return Ok(None);
            }
        };
        self.follow_ledger();
        self.trim_routes();
        self.ledger.vehicles().for_each(|vehicle| self.forecasts.outdate(vehicle, None));
        Ok(Some(change))
    }

    fn admit_location(&mut self, location: Option<Location>) -> Result<(), Refusal> {
        let Some(location) = location else { return Ok(()) };
        let id = quoted(&location.id);
        let Some((area, position)) = self.area.zip(location.position) else {
            let problem = "the plan's locations have no positions to estimate the way from";
            let message = format!("location: {id} is new, and {problem}; send a new plan");
            return Err(Refusal::new("no_positions", message));
        };
        if area.screen(position)?.is_some() {
            let message = format!(
                "location.position: {id} is far from the plan's locations; correct its position"
            );
            return Err(Refusal::new("off_the_map", message));
        }
        self.ledger.add_location(location);
        self.follow_ledger();
        Ok(())
    }

    /// Refuses a pin that no answer could honour.
    fn require_able(&mut self, vehicle: VehicleIndex, order: OrderIndex) -> Result<(), Refusal> {
        self.refresh_all();
        let (entry, wanted) =
            (&self.forecasts.all()[vehicle].vehicle, &self.ledger.plan().orders[order]);
        let mut others =
            self.forecasts.all().iter().map(|it| &it.vehicle).filter(|it| it.id != entry.id);
        let (problem, remedy) = if !self.ledger.terms(order).allows(vehicle) {
            ("is not among its allowedVehicles", "put the order again with that vehicle")
        } else if !entry.load.covers(&wanted.demand) {
            ("does not carry what it is owed, or is out of service", "choose another vehicle")
        } else if !entry.takes_new_orders && entry.route.stop_for(order).is_none() {
            ("is frozen or silent, and takes no new stops", "unfreeze it, or choose another")
        } else if others.any(|other| other.locked().iter().any(|stop| stop.order() == order)) {
            ("would take a stop that is locked on another van", "wait, or unfreeze that van")
        } else {
            return Ok(());
        };
        let (van, order) = (quoted(&entry.id), quoted(&wanted.id));
        let message = format!("pinOrder.vehicle: for order {order}, {van} {problem}; {remedy}");
        Err(Refusal::new("cannot_pin", message))
    }

    pub fn require_known_place(&self, incident: &Incident) -> Result<(), Refusal> {
        match &incident.obstruction {
            Some(Obstruction { place: Place::Leg { from, to, path }, .. }) => {
                leg_named(&self.ledger, self.travel.network(), [from, to], *path).map(drop)
            }
            _ => Ok(()),
        }
    }

    /// Takes in news of one incident, and gives what it costs each vehicle that it may touch.
    /// None: it lies elsewhere.
    pub fn take_incident(
        &mut self,
        id: &str,
        news: Option<&Incident>,
    ) -> Option<Vec<(VehicleIndex, Seconds)>> {
        let new = news.and_then(|incident| self.obstacle(incident));
        new.as_ref().or(self.travel.obstacle(id))?;
        self.refresh();
        let obstacles = || self.travel.obstacle(id).into_iter().chain(&new);
        let meets = |&vehicle: &VehicleIndex| obstacles().any(|it| self.meets(vehicle, it));
        let vehicles: Vec<VehicleIndex> = self.ledger.vehicles().filter(meets).collect();
        let before: Vec<Schedule> = vehicles.iter().map(|&it| self.renew(it).clone()).collect();
        self.travel.set_obstacles([(id.to_owned(), new)]);
        let shift = |(vehicle, before)| (vehicle, largest_shift(before, self.renew(vehicle)));
        Some(vehicles.into_iter().zip(&before).map(shift).collect())
    }

    /// Whether a vehicle's times may depend on an obstacle. A feed's incidents mostly touch none.
    fn meets(&self, vehicle: VehicleIndex, obstacle: &Obstacle) -> bool {
        let Obstacle::Zone(zone) = obstacle else { return true };
        // Between fixes a van is predicted from its last known place, behind where it starts.
        let under_way = self.trackers[vehicle].progress().leg(self.ledger.slots(vehicle));
        let (network, zones) = (self.travel.network(), std::slice::from_ref(zone));
        under_way.is_some_and(|leg| network.runs_through(leg, zones))
            || self.forecasts.all()[vehicle].runs_through(self.ledger.plan(), network, zone)
    }

    /// An incident's time is up. Forecasts knew that it would be, so only the network changes.
    /// False if it lay elsewhere.
    pub fn remove_incident(&mut self, id: &str) -> bool {
        let was_laid = self.travel.obstacle(id).is_some();
        if was_laid {
            self.travel.set_obstacles([(id.to_owned(), None)]);
        }
        was_laid
    }
}
