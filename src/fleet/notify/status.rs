//! The fleet as others see it: its status, and the view that a map shows.

use super::acknowledgements::ToldChange;
use super::notifier::NotifyState;
use super::revision::{as_driver_sees, reasons_for, route};
use crate::fleet::forecast::Outlook;
use crate::fleet::input::{Incident, Obstruction, Place};
use crate::fleet::ledger::Ledger;
use crate::fleet::output::{Made, Proposal, RouteUpdate, Status, VehicleStatus};
use crate::model::{OrderIndex, Quantity, Shape, VehicleIndex};

/// More than a map can show apart, and with their roads' points about 2 MB.
const MAX_INCIDENTS: usize = 1_000;
const MAX_POINTS: usize = 100_000;

#[derive(Clone, Debug, PartialEq)]
pub struct View {
    pub status: Status,
    /// One for each vehicle.
    pub routes: Vec<RouteUpdate>,
    /// Each has a place on the map.
    pub incidents: Vec<Incident>,
    /// For each vehicle, what its driver has been sent and has not acknowledged.
    pub changes: Vec<Vec<ToldChange>>,
    /// Those that have had a visit, or are cancelled or pinned.
    pub orders: Vec<OrderView>,
    /// Those that are recent enough to be undone.
    pub recent_revisions: Vec<u64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct OrderView {
    pub order: OrderIndex,
    pub owed: Quantity,
    pub visits: Vec<Made>,
    pub is_cancelled: bool,
    pub pinned: Option<VehicleIndex>,
}

pub fn status(outlook: &Outlook, told: &NotifyState, proposal: Option<Proposal>) -> Status {
    let ledger = outlook.ledger();
    let vehicles = ledger.vehicles().map(|vehicle| {
        let (van, forecast) = (ledger.view(vehicle), outlook.forecast(vehicle));
        let (tracker, mut on_board) = (outlook.tracker(vehicle), van.facts.on_board.clone());
        outlook
            .under_way(vehicle)
            .for_each(|(stop, _)| on_board.add(&stop.quantity.handed_over(&van.plan.products)));
        let loaded: Quantity = [&van.vehicle.load, &van.facts.found].into_iter().sum();
        VehicleStatus {
            schedule: as_driver_sees(outlook, vehicle, forecast.schedule.clone()),
            activity: forecast.activity,
            position: tracker.progress().position,
            delivered: loaded
                .minus(&on_board)
                .minus(&van.facts.written_off)
                .minus(&van.facts.handed_on),
            written_off: van.facts.written_off.clone(),
            frozen: van.facts.frozen,
            is_kept: van.facts.is_kept(),
            held_until: Some(van.facts.held_until)
                .filter(|&until| until > outlook.now() && van.facts.state_reported_at.is_finite()),
            unacknowledged_revision: told.unconfirmed.get(&vehicle).map(|it| it.revision),
            on_board,
        }
    });
    let unserved = ledger.unserved();
    Status {
        revision: ledger.revision(),
        first_revision: ledger.state().first_revision,
        time: outlook.now(),
        vehicles: vehicles.collect(),
        orders_at_risk: told.at_risk.iter().copied().collect(),
        left_alone: told.left_alone.values().cloned().collect(),
        reasons: reasons_for(outlook, &unserved, &outlook.standing()),
        unserved,
        needs_approval: outlook.needs_approval(),
        proposal,
        is_closed: ledger.is_closed(),
        sources: ledger.plan().sources.clone(),
    }
}

pub fn view<'a>(
    outlook: &Outlook,
    (status, told): (Status, &NotifyState),
    nearby: impl Iterator<Item = &'a Incident>,
) -> View {
    let forecasts = outlook.forecasts().iter().enumerate();
    let routes = forecasts.map(|(vehicle, it)| route(outlook, vehicle, &it.schedule)).collect();
    let mut points = 0;
    let placed = nearby.filter_map(|incident| on_the_map(outlook.ledger(), incident));
    let shown = placed.take(MAX_INCIDENTS).take_while(|incident| {
        points += incident.points();
        points <= MAX_POINTS
    });
    let (ledger, incidents) = (outlook.ledger(), shown.collect());
    let changes = |van| told.unconfirmed.get(&van).map(|it| it.changes.clone()).unwrap_or_default();
    View {
        status,
        routes,
        incidents,
        changes: ledger.vehicles().map(changes).collect(),
        orders: (0..ledger.plan().orders.len()).filter_map(|it| order(outlook, it)).collect(),
        recent_revisions: ledger.state().history.iter().map(|it| it.revision).collect(),
    }
}

/// None: the routes and the unserved parts say all about it.
fn order(outlook: &Outlook, order: OrderIndex) -> Option<OrderView> {
    if outlook.ledger().plan().orders[order].is_call() {
        return None;
    }
    let account = outlook.ledger().account(order);
    let (mut owed, mut visits) = (account.owed.clone(), account.made.clone());
    // A stop that is under way still heads its route.
    let is_under_way = |visit: &mut Made| {
        !visit.is_confirmed && outlook.under_way(visit.vehicle).any(|it| it.0.order() == order)
    };
    visits.extract_if(.., is_under_way).for_each(|visit| owed.add(&visit.quantity));
    let (is_cancelled, pinned) = (account.is_cancelled(), account.pinned);
    (account.owed.is_empty() || !visits.is_empty() || pinned.is_some()).then_some(OrderView {
        order,
        owed,
        visits,
        is_cancelled,
        pinned,
    })
}

/// None: it is on a leg whose ends have no positions.
fn on_the_map(ledger: &Ledger, incident: &Incident) -> Option<Incident> {
    let mut incident = incident.clone();
    if let Some(Obstruction { place, .. }) = &mut incident.obstruction
        && let Place::Leg { from, to, .. } = &*place
    {
        let position = |id| ledger.plan().network.locations[ledger.location_named(id)?].position;
        let points = vec![position(from)?, position(to)?];
        *place = Place::Map(Shape::Road { points, both_directions: false });
    }
    Some(incident)
}
