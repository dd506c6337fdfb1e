//! Carries a search's answers over to the present, and splits them into parts that stand alone.

use std::collections::BTreeMap;

use crate::fleet::forecast::Outlook;
use crate::model::{OrderIndex, Plan, Route, Schedule, VehicleIndex, check, transfers};

/// Other routes for some vehicles, which trade orders with no others. Sorted by vehicle.
pub type Group = Vec<(VehicleIndex, Route)>;

pub fn vehicles(group: &[(VehicleIndex, Route)]) -> Vec<VehicleIndex> {
    group.iter().map(|(vehicle, _)| *vehicle).collect()
}

/// Vehicles have made stops since they had the routes `then`.
pub fn rebase(plan: &Plan, then: &[Route], mut routes: Vec<Route>) -> Vec<Route> {
    for ((route, before), now) in routes.iter_mut().zip(then).zip(&plan.vehicles) {
        if route == before {
            route.clone_from(&now.route);
            continue;
        }
        let common = route.stops.iter().zip(&before.stops);
        let made =
            common.take_while(|(new, old)| new == old && now.route.stop_for(old.order()).is_none());
        route.stops.drain(..made.count());
    }
    routes
}

/// All schedules with one group on other routes, if these pass the checker as things are now.
pub fn checked(outlook: &Outlook, others: &[Schedule], group: &Group) -> Option<Vec<Schedule>> {
    let mut plan = outlook.plan().clone();
    let mut trial = Vec::with_capacity(others.len());
    for (index, vehicle) in plan.vehicles.iter_mut().enumerate() {
        if let Some((_, route)) = group.iter().find(|(vehicle, _)| *vehicle == index) {
            trial.push(route.clone());
        } else {
            // Locked, since a route that stands may be late without being this group's fault.
            vehicle.route = others[index].route.clone();
            vehicle.locked_stops = vehicle.route.stops.len();
            trial.push(vehicle.route.clone());
        }
    }
    check(&plan, trial).ok()?;
    // The plan knows nothing of each van's own pace.
    let mut schedules = others.to_vec();
    for (vehicle, route) in group {
        schedules[*vehicle] = outlook.schedule_of(*vehicle, route.clone())?;
    }
    Some(schedules)
}

/// The vehicles whose routes would change, grouped by the orders that they trade. Each group has
/// to earn its own changes, so one van's trouble never reroutes the others for a small saving.
pub fn groups(searched: &[Route], standing: &[Route], proposed: &[Route]) -> Vec<Group> {
    let mut leaders: Vec<VehicleIndex> = (0..standing.len()).collect();
    let mut traders: BTreeMap<OrderIndex, VehicleIndex> = BTreeMap::new();
    // Trades as the search saw them count too: half of one must not go out because the other
    // half was delivered meanwhile.
    for transfer in [transfers(standing, proposed), transfers(searched, proposed)].concat() {
        for vehicle in [transfer.from, transfer.to].into_iter().flatten() {
            if standing[vehicle] != proposed[vehicle] {
                let first = *traders.entry(transfer.order).or_insert(vehicle);
                let (old, new) = (leaders[vehicle], leaders[first]);
                leaders.iter_mut().filter(|leader| **leader == old).for_each(|it| *it = new);
            }
        }
    }
    let mut groups: BTreeMap<VehicleIndex, Group> = BTreeMap::new();
    for vehicle in (0..standing.len()).filter(|&vehicle| standing[vehicle] != proposed[vehicle]) {
        groups.entry(leaders[vehicle]).or_default().push((vehicle, proposed[vehicle].clone()));
    }
    groups.into_values().collect()
}
