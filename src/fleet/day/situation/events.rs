//! Applies fixes, reports, commands and incidents to the ledger, the trackers and the travel times.

use super::Situation;
use crate::fleet::command::Action;
use crate::fleet::input::{Delivered, DropReason, Fix, Incident, Obstruction, Place, Receipt};
use crate::fleet::ledger::Change;
use crate::fleet::output::Activity;
use crate::fleet::tracking::{Roads, Run, Sighting};
use crate::fleet::travel::{Obstacle, largest_shift, leg_named};
use crate::fleet::wording::quoted;
use crate::model::{
    Location, Moment, OrderIndex, PathId, Quantity, Refusal, Schedule, Seconds, VehicleIndex,
};

impl Situation {
    /// True if the van has just been found to be stalled.
    pub fn take_fix(
        &mut self,
        vehicle: VehicleIndex,
        fix: Fix,
        receipt: Receipt,
    ) -> Result<Result<bool, DropReason>, Refusal> {
        let area = self.area.ok_or_else(|| {
            let message = "position: the plan's locations have no positions to track against; \
                           add `position` to them, or send reports alone";
            Refusal::new("no_positions", message)
        })?;
        if let Some(reason) = area.screen(fix.position)? {
            return Ok(Err(reason));
        }
        let seen = Sighting { time: self.ledger.plan().moment(fix.time), position: fix.position };
        let arrivals =
            self.track(vehicle, |it, context| it.follow_stops(context, seen, fix.accuracy_m));
        Ok(arrivals.map(|arrivals| {
            for arrival in arrivals {
                self.learn(vehicle, arrival.run);
                self.ledger.infer_delivery(vehicle, arrival.order, arrival.start);
            }
            self.forecasts.outdate(vehicle, Some(receipt));
            self.track(vehicle, |tracker, context| tracker.follow_motion(context, seen))
        }))
    }

    /// Learns from one van's leg, for those that have yet to drive it.
    fn learn(&mut self, vehicle: VehicleIndex, run: Option<Run>) {
        let Some(run) = run else { return };
        // Any slowdown costs a search its fastest look-ups, so none is laid that nobody needs.
        let others = self.ledger.vehicles().filter(|&other| other != vehicle);
        let followers: Vec<VehicleIndex> =
            others.filter(|&it| self.has_ahead(it, run.leg)).collect();
        if !followers.is_empty() && self.travel.learn(run) {
            followers.into_iter().for_each(|follower| self.forecasts.outdate(follower, None));
        }
    }

    fn has_ahead(&self, vehicle: VehicleIndex, leg: PathId) -> bool {
        let van = self.ledger.view(vehicle);
        let location = |order: OrderIndex| van.plan.orders[order].location;
        self.trackers[vehicle].progress().leg(van.slots) == Some(leg)
            || van.facts.route.stops.windows(2).any(|pair| {
                let (from, to) = (location(pair[0].order()), location(pair[1].order()));
                PathId { from, to, path: pair[1].path } == leg
            })
    }

    /// Applies a driver's word. Gives the news, if it differs from what was planned.
    pub fn deliver(
        &mut self,
        vehicle: VehicleIndex,
        report: &Delivered,
        revision: Option<u64>,
        time: Moment,
    ) -> Result<Option<String>, Refusal> {
        let delivery = self.ledger.check_delivery(vehicle, report, revision, time)?;
        let run = self.track(vehicle, |tracker, context| tracker.run_to(context, &delivery));
        self.learn(vehicle, run);
        let news = self.ledger.deliver(&delivery);
        for &(vehicle, order) in &delivery.undone {
            self.trackers[vehicle].retract(order);
            self.forecasts.outdate(vehicle, None);
        }
        self.track(vehicle, |tracker, context| tracker.leave_stop(context, &delivery));
        self.trackers[vehicle].catch_up(self.travel.network());
        Ok(news)
    }

    /// Holds a vehicle until a time, or with None takes it out. False if newer word stands.
    pub fn hold(&mut self, vehicle: VehicleIndex, time: Moment, until: Option<Moment>) -> bool {
        let is_news = time >= self.ledger.van(vehicle).state_reported_at;
        if is_news {
            let reached = self.progress_at(vehicle, time);
            self.trackers[vehicle].hold(reached);
            self.ledger.hold(vehicle, time, until);
        }
        is_news
    }

    /// Takes a driver's word that a break began at `time`.
    pub fn begin_break(
        &mut self,
        vehicle: VehicleIndex,
        id: Option<&str>,
        time: Moment,
    ) -> Result<(), Refusal> {
        let entry = &self.ledger.plan().vehicles[vehicle];
        let index = self.trackers[vehicle].state().breaks.named(&entry.breaks, id)?;
        let reached = self.progress_at(vehicle, time);
        self.trackers[vehicle].begin_break(entry, reached, index, time, true);
        Ok(())
    }

    /// A report has been taken.
    pub fn note_report(
        &mut self,
        vehicle: VehicleIndex,
        id: String,
        time: Moment,
        receipt: Receipt,
    ) {
        self.trackers[vehicle].hear(time);
        self.ledger.remember_report(vehicle, id);
        self.forecasts.outdate(vehicle, Some(receipt));
    }

    /// Gives whether the van is silent, if that is news.
    pub fn note_silence(&mut self, vehicle: VehicleIndex) -> Option<bool> {
        let is_silent = self.forecasts.all()[vehicle].activity == Activity::Silent;
        self.trackers[vehicle].set_silent(is_silent).then_some(is_silent)
    }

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
                let (id, change) = (order.id.clone(), self.ledger.put_order(order));
                if self.ledger.order_named(&id).is_some_and(|order| self.ledger.is_amended(order)) {
                    self.ledger.vehicles().for_each(|vehicle| self.aim(vehicle));
                }
                change
            }
            Action::CancelOrder(order) => self.ledger.cancel_order(order),
            Action::CorrectStock { vehicle, counted } => {
                let visit = self.trackers[vehicle].visit_at(self.now);
                let in_hand = visit.map(|visit| visit.stop.quantity.clone()).unwrap_or_default();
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
            || self.forecasts.all()[vehicle].runs_through(self.ledger.plan(), network, zones)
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
