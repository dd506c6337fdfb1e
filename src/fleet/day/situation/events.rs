//! Applies commands and incidents to the ledger, the trackers and the travel times.

use super::Situation;
use crate::fleet::command::Action;
use crate::fleet::input::{Incident, Obstruction, Place};
use crate::fleet::ledger::{Change, Stated, by_hand, declining, undoing};
use crate::fleet::tracking::{Roads, Tracker};
use crate::fleet::travel::{Obstacle, largest_shift, leg_named};
use crate::fleet::wording::quoted;
use crate::model::{
    Location, Moment, OrderIndex, PathId, Quantity, Refusal, Route, Schedule, Seconds,
    VehicleIndex, check_some,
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
            Action::PutOrder { order, location, products } => {
                self.admit_location(location)?;
                self.ledger.put_products(products);
                if let Some(known) = self.ledger.order_named(&order.id) {
                    self.forget_visits(known);
                    self.release_holders(known);
                }
                let (id, change) = (order.id.clone(), self.ledger.put_order(order));
                self.ledger
                    .order_named(&id)
                    .into_iter()
                    .for_each(|order| self.ledger.top_up(order));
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
                let in_hand = Quantity::handed_over(&in_hand, &self.ledger.plan().products);
                self.ledger.correct_stock(vehicle, &counted, &in_hand)
            }
            Action::AddVehicle { vehicle, location } => {
                self.ledger.require_free_names(&vehicle)?;
                self.admit_location(location)?;
                let change = self.ledger.add_vehicle(vehicle, time);
                if let Some(known) = change.vehicle.filter(|&it| it < self.trackers.len()) {
                    let entry = &self.ledger.plan().vehicles[known];
                    self.trackers[known] = Tracker::new(self.travel.network(), entry, self.now);
                    self.aim(known);
                }
                change
            }
            Action::RejoinVehicle(vehicle) => self.ledger.rejoin_vehicle(vehicle)?,
            Action::SetUseBy { vehicle, use_by } => self.ledger.set_use_by(vehicle, use_by),
            Action::SetRoutes(routes) => self.set_routes(&routes)?,
            Action::UndoRevision(number) => {
                let (stated, vans) = undoing(&self.ledger, number)?;
                self.state_routes(self.checked(stated, "cannot_undo", "undoRevision")?, &vans, &[]);
                let message = format!("The dispatcher has undone revision {number}.");
                Change { message, vehicle: None }
            }
            Action::WithdrawVehicle(vehicle) => self.ledger.withdraw_vehicle(vehicle),
            Action::PinOrder { order, vehicle } => {
                vehicle.map_or(Ok(()), |vehicle| self.require_able(vehicle, order))?;
                if vehicle.is_some_and(|it| self.ledger.holders(order) != [it]) {
                    self.release_holders(order);
                }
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

    fn set_routes(&mut self, routes: &[(VehicleIndex, Route)]) -> Result<Change, Refusal> {
        let is_at_door = |van: VehicleIndex, order| {
            self.trackers[van].visits_under_way().any(|visit| visit.order == order)
        };
        let stated = by_hand(&self.ledger, routes, is_at_door)?;
        let vans: Vec<_> = routes.iter().map(|(vehicle, _)| *vehicle).collect();
        self.state_routes(self.checked(stated, "cannot_set_routes", "setRoutes")?, &vans, &[]);
        let message = match vans[..] {
            [van] => {
                format!("The dispatcher has set the route of van {}.", self.ledger.name_of(van))
            }
            _ => format!("The dispatcher has set the routes of {} vans.", vans.len()),
        };
        Ok(Change { message, vehicle: None })
    }

    /// Has the checker judge stated routes as locked, which lets them be late. A leg whose path
    /// does not exist gets one that does.
    fn checked(
        &self,
        mut stated: Stated,
        code: &'static str,
        field: &str,
    ) -> Result<Stated, Refusal> {
        let mut plan = self.with_present_outlook(|outlook| outlook.plan().clone());
        for (vehicle, route) in &mut stated.routes {
            let (network, entry) = (&plan.network, &plan.vehicles[*vehicle]);
            let legs: Vec<PathId> = route.paths(&plan, entry).collect();
            let paths = route.stops.iter_mut().map(|it| &mut it.path).chain([&mut route.end_path]);
            for (path, leg) in paths.zip(legs).filter(|(_, leg)| network.path(*leg).is_none()) {
                *path = network.fastest(leg.from, leg.to, self.now).map_or(0, |it| it.1);
            }
            let entry = &mut plan.vehicles[*vehicle];
            (entry.route, entry.locked_stops) = (route.clone(), route.stops.len());
        }
        match check_some(&plan, &stated.routes, |order| self.ledger.account(order).owed.clone()) {
            Ok(_) => Ok(stated),
            Err(violations) => {
                let problem = violations.first().map(ToString::to_string).unwrap_or_default();
                Err(Refusal::new(code, format!("{field}: {problem}; give that van other stops")))
            }
        }
    }

    /// Enters stated routes. Those of `kept` stand until there is news of them or of `partners`.
    fn state_routes(&mut self, stated: Stated, kept: &[VehicleIndex], partners: &[VehicleIndex]) {
        let was_idle =
            |(van, _): &(VehicleIndex, Route)| (*van, self.ledger.van(*van).route.stops.is_empty());
        let changed: Vec<_> = stated.routes.iter().map(was_idle).collect();
        self.ledger.state_routes(&stated);
        self.ledger.keep_routes(kept, partners);
        changed.into_iter().for_each(|(vehicle, was_idle)| self.follow_route(vehicle, was_idle));
    }

    /// Puts back a van's part of the revision that its driver has seen. Gives that revision and the
    /// orders that the van loses or gets back. None: there is nothing to put back.
    pub fn decline(
        &mut self,
        vehicle: VehicleIndex,
        seen: Option<u64>,
    ) -> Option<(u64, Vec<OrderIndex>)> {
        let (revision, stated, partners) = declining(&self.ledger, vehicle, seen)?;
        let stated = self.checked(stated, "", "").ok()?;
        let (old, (_, new)) =
            (&self.ledger.van(vehicle).route, stated.routes.iter().find(|it| it.0 == vehicle)?);
        let mut orders: Vec<_> = old.stops.iter().chain(&new.stops).map(|it| it.order()).collect();
        orders.retain(|&order| old.quantity_for(order) != new.quantity_for(order));
        orders.sort_unstable();
        orders.dedup();
        self.state_routes(stated, &[vehicle], &partners);
        Some((revision, orders))
    }

    /// Something new has happened to a van, so a person's word on its route no longer stands.
    pub fn release(&mut self, vehicle: VehicleIndex) {
        self.ledger.release(vehicle).into_iter().for_each(|van| self.forecasts.outdate(van, None));
    }

    fn release_holders(&mut self, order: OrderIndex) {
        let barred = self.ledger.account(order).barred.clone();
        self.ledger.holders(order).into_iter().chain(barred).for_each(|van| self.release(van));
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
        // A pin ends the standing of a route that was set by hand.
        let is_fixed = |&other: &VehicleIndex| {
            other != vehicle && (self.ledger.van(other).frozen || !self.ledger.van(other).is_kept())
        };
        let mut others =
            self.ledger.vehicles().filter(is_fixed).map(|it| &self.forecasts.all()[it].vehicle);
        let (products, sources) = (&self.ledger.plan().products, &self.ledger.plan().sources);
        let lacking = wanted.demand.handed_over(products).minus(&entry.load);
        let lacking =
            sources.iter().fold(lacking, |rest, it| rest.minus(&it.offer(products, &rest)));
        let (problem, remedy) = if !self.ledger.terms(order).allows(vehicle) {
            ("is not among its allowedVehicles", "put the order again with that vehicle")
        } else if !lacking.is_empty()
            || (self.ledger.van(vehicle).is_out_of_service() && !wanted.demand.is_empty())
        {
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
