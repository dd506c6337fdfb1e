//! Which time windows are at risk, and which are no longer.

use std::collections::{BTreeMap, BTreeSet};

use crate::fleet::forecast::Outlook;
use crate::fleet::output::WindowRisk;
use crate::model::{Moment, OrderIndex, Seconds, VehicleIndex};

/// An order is at risk from the first chance of being late, and safe again below the second.
/// Without the gap, noise would raise and clear an alert with every fix.
const AT_RISK: f64 = 0.8;
const SAFE: f64 = 0.3;

/// The stops for which a vehicle will probably be late.
pub fn risks(outlook: &Outlook, vehicle: VehicleIndex) -> Vec<WindowRisk> {
    // One that is expected in time is not that likely to be late, which spares the sampling.
    if outlook.forecast(vehicle).lateness == Seconds::ZERO {
        return Vec::new();
    }
    let is_late =
        |risk: &WindowRisk| risk.probability >= AT_RISK && risk.predicted_start > risk.window_end;
    risks_of(outlook, vehicle).filter(is_late).collect()
}

/// The likeliest stop of these vehicles to be late, unless even that is no real risk.
pub fn worst_risk(outlook: &Outlook, vehicles: &[VehicleIndex]) -> Option<WindowRisk> {
    let risks = vehicles.iter().flat_map(|&vehicle| risks_of(outlook, vehicle));
    risks
        .max_by(|a, b| a.probability.total_cmp(&b.probability))
        .filter(|it| it.probability >= SAFE / 2.0)
}

fn risks_of<'a>(
    outlook: &'a Outlook,
    vehicle: VehicleIndex,
) -> impl Iterator<Item = WindowRisk> + 'a {
    let visits = outlook.forecast(vehicle).schedule.visits().zip(outlook.spreads(vehicle));
    visits.filter(|((stop, _), _)| !stop.is_call()).map(move |((stop, start), spread)| WindowRisk {
        probability: spread.late_chance,
        ..certain(outlook, stop.order(), vehicle, start)
    })
}

/// The orders that are done, or whose every part is in time. The latter come with their last part.
pub fn ended_risks(
    outlook: &Outlook,
    at_risk: &BTreeSet<OrderIndex>,
    unserved: &BTreeSet<OrderIndex>,
    is_revised: bool,
) -> Vec<(OrderIndex, Option<WindowRisk>)> {
    if at_risk.is_empty() {
        return Vec::new();
    }
    let mut latest: BTreeMap<OrderIndex, WindowRisk> = BTreeMap::new();
    for (vehicle, forecast) in outlook.forecasts().iter().enumerate() {
        if forecast.schedule.route.stops.iter().any(|stop| at_risk.contains(&stop.order())) {
            for risk in risks_of(outlook, vehicle).filter(|risk| at_risk.contains(&risk.order)) {
                let entry = latest.entry(risk.order).or_insert(risk);
                *entry = if risk.predicted_start > entry.predicted_start { risk } else { *entry };
            }
        }
    }
    let ended = at_risk.iter().filter_map(|&order| {
        let account = outlook.ledger().account(order);
        let is_done = account.plannable().is_empty();
        let served = account.last_served.filter(|_| account.owed.is_empty());
        let planned = latest.get(&order).copied().filter(|_| !unserved.contains(&order));
        let most = if is_revised { 0.5 } else { SAFE };
        let safe = (planned.or(served.map(|it| certain(outlook, order, it.vehicle, it.start))))
            .filter(|risk| risk.probability <= most && risk.predicted_start <= risk.window_end);
        (is_done || safe.is_some()).then_some((order, safe))
    });
    ended.collect()
}

fn certain(
    outlook: &Outlook,
    order: OrderIndex,
    vehicle: VehicleIndex,
    start: Moment,
) -> WindowRisk {
    let window_end = outlook.ledger().plan().orders[order].last_window().end;
    WindowRisk {
        order,
        vehicle,
        window_end,
        predicted_start: start,
        probability: f64::from(start > window_end),
    }
}
