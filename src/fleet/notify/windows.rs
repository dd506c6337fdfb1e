//! Which time windows are at risk, and which are no longer.

use std::collections::{BTreeMap, BTreeSet};

use crate::fleet::forecast::Outlook;
use crate::fleet::output::WindowRisk;
use crate::model::{Moment, OrderIndex, Seconds, VehicleIndex};

/// A prediction has to cross a window's end by this much either way, or noise would raise and
/// clear an alert with every fix.
const HYSTERESIS: Seconds = Seconds::new(30.0);

/// The stops for which a vehicle will be late.
pub fn risks(outlook: &Outlook, vehicle: VehicleIndex) -> Vec<WindowRisk> {
    let visits = outlook.forecast(vehicle).schedule.visits();
    let all = visits.map(|(stop, start)| risk(outlook, stop.order(), vehicle, start));
    all.filter(|risk| risk.predicted_start > risk.window_end + HYSTERESIS).collect()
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
    let mut latest: BTreeMap<OrderIndex, (VehicleIndex, Moment)> = BTreeMap::new();
    for (vehicle, forecast) in outlook.forecasts().iter().enumerate() {
        for (stop, start) in forecast.schedule.visits().filter(|it| at_risk.contains(&it.0.order()))
        {
            let entry = latest.entry(stop.order()).or_insert((vehicle, start));
            *entry = if start > entry.1 { (vehicle, start) } else { *entry };
        }
    }
    let ended = at_risk.iter().filter_map(|&order| {
        let account = outlook.ledger().account(order);
        let is_done = account.plannable().is_empty();
        let served = account.last_served.filter(|_| account.owed.is_empty());
        let planned = latest.get(&order).copied().filter(|_| !unserved.contains(&order));
        let margin = if is_done || is_revised { Seconds::ZERO } else { HYSTERESIS };
        let safe = (planned.or(served.map(|served| (served.vehicle, served.start))))
            .map(|(vehicle, start)| risk(outlook, order, vehicle, start))
            .filter(|risk| risk.predicted_start <= risk.window_end - margin);
        (is_done || safe.is_some()).then_some((order, safe))
    });
    ended.collect()
}

fn risk(outlook: &Outlook, order: OrderIndex, vehicle: VehicleIndex, start: Moment) -> WindowRisk {
    let window_end = outlook.ledger().plan().orders[order].last_window().end;
    WindowRisk { order, vehicle, window_end, predicted_start: start }
}
