//! What people have said: orders, stock, deliveries and routes. What is on board and what is owed
//! always add up.
//!
//! It knows nothing of positions, traffic or predictions. A delivery that only GPS speaks for is
//! kept apart as inferred, so that a report can confirm or undo it.

mod account;
mod amendment;
mod commands;
mod deliveries;
mod ids;
mod loading;
mod renumbering;
mod restatement;
mod routes;
mod state;
mod stocks;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use account::{Account, Served};
pub use amendment::{Amended, Conflict, Whereabouts, amend};
pub use commands::Change;
pub use deliveries::Delivery;
pub use loading::{Loading, open_stranded_load};
pub use renumbering::Renumbering;
pub use restatement::{Stated, by_hand, declining, undoing};
pub use state::{
    AddedVehicle, Closed, FormerStop, Inferred, LedgerState, Replacement, Revised, VanFacts,
};

use self::ids::Ids;
use super::input::Report;
use super::wording::quoted;
use crate::model::{
    Location, LocationIndex, Order, OrderIndex, Plan, Quantity, Refusal, Vehicle, VehicleIndex,
};

/// The ids that are remembered for each vehicle: ten reports for each stop of a very long day.
const MAX_REPORT_IDS: usize = 2048;

#[derive(Clone)]
pub struct Ledger {
    /// As it last came.
    sent: Arc<Plan>,
    state: LedgerState,
    /// Derived from the two above: the orders as they are owed now, and all vehicles and locations.
    plan: Plan,
    ids: Ids,
}

/// The two locations that are kept free for one vehicle's places in mid-leg.
#[derive(Clone, Copy, Debug)]
pub struct Slots {
    /// Where it was last sent another way.
    pub turn: LocationIndex,
    pub here: LocationIndex,
}

/// What the ledger says of one vehicle.
#[derive(Clone, Copy)]
pub struct VanView<'a> {
    pub plan: &'a Plan,
    /// As it was given.
    pub vehicle: &'a Vehicle,
    pub facts: &'a VanFacts,
    pub slots: Slots,
}

impl Ledger {
    /// `revision` is the fleet's latest, from which this plan's count on.
    pub fn new(sent: Arc<Plan>, revision: u64) -> Self {
        let state = LedgerState::new(&sent, revision);
        Self::assemble(sent, state)
    }

    /// None: the state is not this plan's.
    pub fn restore(sent: Arc<Plan>, state: LedgerState) -> Option<Self> {
        state.fits(&sent).then(|| Self::assemble(sent, state))
    }

    /// What takes the place of a plan that is closed.
    pub fn closed(&self) -> Self {
        let closed = Closed { plan: self.plan.id.clone(), start_time: self.plan.start_time };
        let mut empty = Self::new(closed.empty_plan(), self.state.revision);
        empty.state.closed = Some(closed);
        empty
    }

    fn assemble(sent: Arc<Plan>, state: LedgerState) -> Self {
        let mut plan = Plan::clone(&sent);
        let locations = &mut plan.network.locations;
        locations.resize(locations.len() + 2 * sent.vehicles.len(), Location::default());
        locations.extend(state.added_locations.iter().cloned());
        plan.vehicles.extend(state.added_vehicles.iter().map(|added| added.vehicle.clone()));
        for (&vehicle, entry) in &state.put_vehicles {
            plan.vehicles[vehicle] = entry.clone();
        }
        plan.products.extend(state.added_products.iter().cloned());
        for (&product, packed) in &state.put_products {
            plan.products[product] = packed.clone();
        }
        let terms = |order| state.put_orders.get(&order).unwrap_or_else(|| &sent.orders[order]);
        let (accounts, vans) = (state.accounts.iter().enumerate(), state.vans.len());
        plan.orders = accounts.map(|(order, it)| it.remainder(terms(order), vans)).collect();
        plan.sources = stocks::sources(&plan, &state);
        Self { ids: Ids::of(&plan), sent, state, plan }
    }

    pub fn state(&self) -> &LedgerState {
        &self.state
    }

    pub fn sent(&self) -> &Arc<Plan> {
        &self.sent
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub fn revision(&self) -> u64 {
        self.state.revision
    }

    /// Whether a plan is a further version of this one. One with no id never is.
    pub fn is_amended_by(&self, plan: &Plan) -> bool {
        let is_same = (&plan.id, plan.start_time) == (&self.plan.id, self.plan.start_time);
        is_same && !plan.id.is_empty() && !self.is_closed()
    }

    pub fn is_closed(&self) -> bool {
        self.state.closed.is_some()
    }

    pub fn vehicles(&self) -> std::ops::Range<VehicleIndex> {
        0..self.state.vans.len()
    }

    pub fn van(&self, vehicle: VehicleIndex) -> &VanFacts {
        &self.state.vans[vehicle]
    }

    pub fn view(&self, vehicle: VehicleIndex) -> VanView<'_> {
        let (plan, facts) = (&self.plan, self.van(vehicle));
        VanView { plan, vehicle: &plan.vehicles[vehicle], facts, slots: self.slots(vehicle) }
    }

    pub fn slots(&self, vehicle: VehicleIndex) -> Slots {
        let turn = match vehicle.checked_sub(self.sent.vehicles.len()) {
            Some(added) => self.state.added_vehicles[added].first_slot,
            None => self.sent.network.locations.len() + 2 * vehicle,
        };
        Slots { turn, here: turn + 1 }
    }

    pub fn account(&self, order: OrderIndex) -> &Account {
        &self.state.accounts[order]
    }

    /// An order as it was agreed, before any delivery, pin or second try.
    pub fn terms(&self, order: OrderIndex) -> &Order {
        self.state.put_orders.get(&order).unwrap_or_else(|| &self.sent.orders[order])
    }

    fn restate(&mut self, order: OrderIndex) {
        self.plan.orders[order] =
            self.account(order).remainder(self.terms(order), self.state.vans.len());
    }

    /// Brings the sources' stock up to date, after goods have moved or orders have changed.
    fn restock(&mut self) {
        self.plan.sources = stocks::sources(&self.plan, &self.state);
    }

    /// What is owed and on no route, including what may not be tried again.
    pub fn unserved(&self) -> Vec<(OrderIndex, Quantity)> {
        self.on_no_route(|account| account.owed.clone())
    }

    /// Whether some of that could be given to a vehicle.
    pub fn has_unplanned_work(&self) -> bool {
        !self.on_no_route(Account::plannable).is_empty()
    }

    fn on_no_route(&self, wanted: fn(&Account) -> Quantity) -> Vec<(OrderIndex, Quantity)> {
        let mut left: Vec<Quantity> = self.state.accounts.iter().map(wanted).collect();
        for stop in self.state.vans.iter().flat_map(|van| &van.route.stops) {
            left[stop.order()] = left[stop.order()].minus(&stop.quantity);
        }
        left.into_iter().enumerate().filter(|(_, quantity)| !quantity.is_empty()).collect()
    }

    pub fn vehicle_named(&self, sender: &str) -> Result<VehicleIndex, Refusal> {
        self.ids.vehicle(sender).ok_or_else(|| {
            let (sender, plan) = (quoted(sender), quoted(&self.plan.id));
            let remedy = "end the subject with the id of one of its vehicles or drivers";
            let message = format!("subject: {sender} is not in plan {plan}; {remedy}");
            Refusal::new("unknown_vehicle", message)
        })
    }

    pub fn order_named(&self, id: &str) -> Option<OrderIndex> {
        self.ids.order(id)
    }

    pub fn location_named(&self, id: &str) -> Option<LocationIndex> {
        self.ids.location(id)
    }

    pub fn require_open(&self) -> Result<(), Refusal> {
        if !self.is_closed() {
            return Ok(());
        }
        let message = format!("plan: {} is closed; send a new plan first", quoted(&self.plan.id));
        Err(Refusal::new("plan_closed", message))
    }

    /// Refuses an input that was meant for another plan.
    pub fn require_plan(&self, meant: Option<&str>) -> Result<(), Refusal> {
        let Some(plan) = meant.filter(|&plan| plan != self.plan.id) else { return Ok(()) };
        let (plan, current) = (quoted(plan), quoted(&self.plan.id));
        let message = format!(
            "plan: {plan} is not the fleet's plan, which is {current}; fetch the latest route or status"
        );
        Err(Refusal::new("other_plan", message))
    }

    /// The vehicle that a report is about. None: the report has been taken already.
    pub fn admit_report(
        &self,
        sender: &str,
        report: &Report,
    ) -> Result<Option<VehicleIndex>, Refusal> {
        self.require_open()?;
        let vehicle = self.vehicle_named(sender)?;
        self.require_plan(report.plan.as_deref())?;
        let latest = self.state.revision;
        if let Some(revision) = report.revision.filter(|&revision| revision > latest) {
            let message = format!(
                "revision: {revision} is after the latest, {latest}; give that of the route that the driver saw"
            );
            return Err(Refusal::new("unknown_revision", message));
        }
        Ok(Some(vehicle).filter(|_| !self.van(vehicle).report_ids.contains(&report.id)))
    }

    pub fn remember_report(&mut self, vehicle: VehicleIndex, id: String) {
        let ids = &mut self.state.vans[vehicle].report_ids;
        ids.push_back(id);
        if ids.len() > MAX_REPORT_IDS {
            ids.pop_front();
        }
    }
}
