//! Takes up those parts of a search's answer that still hold and are worth it.
//!
//! An answer falls into groups of vehicles that trade orders with each other. Each group has to
//! earn its own changes, so one van's trouble never reroutes the others for a small saving.

use std::collections::BTreeMap;

use super::day::Day;
use crate::model::{OrderIndex, Route, Schedule, VehicleIndex, carry_on, check, transfers};

impl Day {
    pub fn conclude_search(&mut self, id: u64, routes: Option<Vec<Route>>) {
        let Some(search) = self.search.take_if(|search| search.id == id) else { return };
        self.refresh_all();
        self.detect();
        let (standing, searched) = (self.standing(), search.plan.present_routes());
        let baseline = carry_on(&self.live);
        let routes = routes.filter(|routes| routes.len() == standing.len());
        let proposed =
            routes.map_or_else(|| baseline.clone(), |routes| self.rebase(&searched, routes));

        let (mut adopted, mut taken, mut is_overtaken) = (standing.clone(), Vec::new(), false);
        for group in groups(&searched, &self.live.present_routes(), &proposed) {
            match self.checked(&adopted, &group, &proposed) {
                _ if self.state.agenda.is_declined(&group) => {}
                Some(trial) if self.is_worthwhile(&adopted, &trial, &group, &baseline) => {
                    adopted = trial;
                    taken.push(group);
                }
                Some(_) => {}
                None => is_overtaken = true,
            }
        }
        let causes = self.state.agenda.conclude_search(is_overtaken);
        if self.needs_approval() && !taken.is_empty() {
            self.publish(&standing, standing.clone(), &baseline, causes.clone(), None);
            self.propose(taken, &adopted, causes);
        } else {
            self.publish(&standing, adopted, &baseline, causes, None);
        }
        let commands = std::mem::take(&mut self.state.desk.searched);
        if self.state.agenda.overtaken == 0 {
            self.answer_commands(commands);
        }
    }

    /// Carries an answer over to the present: vehicles have made stops while it was sought.
    pub fn rebase(&self, then: &[Route], mut routes: Vec<Route>) -> Vec<Route> {
        for ((route, before), now) in routes.iter_mut().zip(then).zip(&self.live.vehicles) {
            if route == before {
                route.clone_from(&now.route);
                continue;
            }
            let common = route.stops.iter().zip(&before.stops);
            let made = common
                .take_while(|(new, old)| new == old && now.route.stop_for(old.order()).is_none());
            route.stops.drain(..made.count());
        }
        routes
    }

    /// All schedules with one group on other routes, if these pass the checker as things are now.
    pub fn checked(
        &self,
        others: &[Schedule],
        group: &[VehicleIndex],
        routes: &[Route],
    ) -> Option<Vec<Schedule>> {
        let mut plan = self.live.clone();
        let mut trial = Vec::with_capacity(others.len());
        for (index, vehicle) in plan.vehicles.iter_mut().enumerate() {
            if group.contains(&index) {
                trial.push(routes[index].clone());
            } else {
                // Locked, since a route that stands may be late without being this group's fault.
                vehicle.route = others[index].route.clone();
                vehicle.locked_stops = vehicle.route.stops.len();
                trial.push(vehicle.route.clone());
            }
        }
        check(&plan, trial).ok()
    }
}

/// The vehicles whose routes would change, grouped by the orders that they trade.
fn groups(searched: &[Route], standing: &[Route], proposed: &[Route]) -> Vec<Vec<VehicleIndex>> {
    let mut leaders: Vec<VehicleIndex> = (0..standing.len()).collect();
    let mut traders: BTreeMap<OrderIndex, VehicleIndex> = BTreeMap::new();
    // Trades as the search saw them count too: half of one must not go out because the other
    // half was delivered meanwhile.
    for transfer in [transfers(standing, proposed), transfers(searched, proposed)].concat() {
        for vehicle in [transfer.from, transfer.to].into_iter().flatten() {
            if standing[vehicle] != proposed[vehicle] {
                let (old, new) =
                    (leaders[vehicle], leaders[*traders.entry(transfer.order).or_insert(vehicle)]);
                leaders
                    .iter_mut()
                    .filter(|leader| **leader == old)
                    .for_each(|leader| *leader = new);
            }
        }
    }
    let mut groups: BTreeMap<VehicleIndex, Vec<VehicleIndex>> = BTreeMap::new();
    for vehicle in (0..standing.len()).filter(|&vehicle| standing[vehicle] != proposed[vehicle]) {
        groups.entry(leaders[vehicle]).or_default().push(vehicle);
    }
    groups.into_values().collect()
}
