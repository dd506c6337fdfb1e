//! The fleet as others see it: its status, and the view that a map shows.

use super::notifier::NotifyState;
use super::revision::{as_driver_sees, reasons_for, route};
use crate::fleet::forecast::Outlook;
use crate::fleet::input::{Incident, Obstruction, Place};
use crate::fleet::ledger::Ledger;
use crate::fleet::output::{Proposal, RouteUpdate, Status, VehicleStatus};
use crate::model::{Quantity, Shape};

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
}

pub fn status(outlook: &Outlook, told: &NotifyState, proposal: Option<Proposal>) -> Status {
    let ledger = outlook.ledger();
    let vehicles = ledger.vehicles().map(|vehicle| {
        let (van, forecast) = (ledger.view(vehicle), outlook.forecast(vehicle));
        let (tracker, mut on_board) = (outlook.tracker(vehicle), van.facts.on_board.clone());
        outlook.under_way(vehicle).for_each(|(stop, _)| on_board.add(&stop.quantity));
        let loaded: Quantity = [&van.vehicle.load, &van.facts.found].into_iter().sum();
        VehicleStatus {
            schedule: as_driver_sees(outlook, vehicle, forecast.schedule.clone()),
            activity: forecast.activity,
            position: tracker.progress().position,
            delivered: loaded.minus(&on_board).minus(&van.facts.written_off),
            written_off: van.facts.written_off.clone(),
            frozen: van.facts.frozen,
            unacknowledged_revision: told.unconfirmed.get(&vehicle).map(|it| it.revision),
            on_board,
        }
    });
    let unserved = ledger.unserved();
    Status {
        revision: ledger.revision(),
        time: outlook.now(),
        vehicles: vehicles.collect(),
        orders_at_risk: told.at_risk.iter().copied().collect(),
        left_alone: told.left_alone.values().cloned().collect(),
        reasons: reasons_for(outlook, &unserved, &outlook.standing()),
        unserved,
        needs_approval: outlook.needs_approval(),
        proposal,
        is_closed: ledger.is_closed(),
    }
}

pub fn view<'a>(
    outlook: &Outlook,
    status: Status,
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
    View { routes, incidents: shown.collect(), status }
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
