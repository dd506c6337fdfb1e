//! Carries a search's answers over to the present, and splits them into parts that stand alone.

use std::collections::BTreeMap;

use crate::fleet::forecast::Outlook;
use crate::model::{
    OrderIndex, Plan, Quantity, Route, Schedule, VehicleIndex, check_some, transfers,
};

/// Other routes for some vehicles, which trade orders with no others. Sorted by vehicle.
pub type Group = Vec<(VehicleIndex, Route)>;
/// A group with its expected times.
pub type Timed = Vec<(VehicleIndex, Schedule)>;

pub fn vehicles<T>(group: &[(VehicleIndex, T)]) -> Vec<VehicleIndex> {
    group.iter().map(|(vehicle, _)| *vehicle).collect()
}

/// A route that was to replace `then`, less the stops that the vehicle has made since.
pub fn rebase(now: &Route, then: &Route, route: &Route) -> Route {
    if route == then {
        return now.clone();
    }
    let common = route.stops.iter().zip(&then.stops);
    let made = common.take_while(|(new, old)| new == old && now.stop_for(old.order()).is_none());
    Route { stops: route.stops[made.count()..].to_vec(), end_path: route.end_path }
}

/// The routes that stand, with the groups that have been taken.
pub struct Draft<'a> {
    outlook: &'a Outlook<'a>,
    taken: BTreeMap<VehicleIndex, Schedule>,
    /// For each order, what none of these routes brings.
    unplanned: Vec<Quantity>,
}

impl<'a> Draft<'a> {
    pub fn new(outlook: &'a Outlook<'a>) -> Self {
        Self { outlook, taken: BTreeMap::new(), unplanned: outlook.plan().unplanned() }
    }

    pub fn has_taken(&self, vehicle: VehicleIndex) -> bool {
        self.taken.contains_key(&vehicle)
    }

    /// The times of a group of vehicles that are not taken, if its routes pass the checker as
    /// things are now. The other routes may be late without being this group's fault.
    pub fn checked(&self, group: &Group) -> Option<Timed> {
        let (plan, vans) = (self.outlook.plan(), vehicles(group));
        check_some(plan, group, |order| self.owed_by(plan, &vans, order)).ok()?;
        self.has_stock_for(group).then_some(())?;
        // The plan knows nothing of each van's own pace.
        let timed = |(van, route): &(VehicleIndex, Route)| {
            Some((*van, self.outlook.schedule_of(*van, route.clone())?))
        };
        group.iter().map(timed).collect()
    }

    /// Whether the other routes leave what these load at the sources.
    fn has_stock_for(&self, group: &Group) -> bool {
        let plan = self.outlook.plan();
        let others =
            plan.vehicles.iter().enumerate().filter(|(van, _)| group.iter().all(|it| it.0 != *van));
        let routes =
            others.map(|(van, it)| self.taken.get(&van).map_or(&it.route, |new| &new.route));
        let mut sources = plan.sources_after(routes);
        group.iter().flat_map(|(_, route)| &route.stops).all(|stop| {
            plan.source_at(stop.order())
                .is_none_or(|it| sources[it].take(&plan.products, &stop.loads))
        })
    }

    /// What is left of an order for these vehicles to bring.
    fn owed_by(&self, plan: &Plan, vans: &[VehicleIndex], order: OrderIndex) -> Quantity {
        let stops = vans.iter().filter_map(|&van| plan.vehicles[van].route.stop_for(order));
        stops.map(|stop| &stop.quantity).chain([&self.unplanned[order]]).sum()
    }

    pub fn take(&mut self, group: Timed) {
        let plan = self.outlook.plan();
        for stop in group.iter().flat_map(|(van, _)| &plan.vehicles[*van].route.stops) {
            self.unplanned[stop.order()].add(&stop.quantity);
        }
        for stop in group.iter().flat_map(|(_, schedule)| &schedule.route.stops) {
            self.unplanned[stop.order()] = self.unplanned[stop.order()].minus(&stop.quantity);
        }
        self.taken.extend(group);
    }

    /// One for each vehicle.
    pub fn into_schedules(self) -> Vec<Schedule> {
        let mut schedules = self.outlook.standing();
        self.taken.into_iter().for_each(|(vehicle, schedule)| schedules[vehicle] = schedule);
        schedules
    }
}

/// Those of `vehicles` whose routes would change, grouped by the orders that they trade. Each group
/// has to earn its own changes, so one van's trouble never reroutes the others for a small saving.
pub fn groups(
    vehicles: &[VehicleIndex],
    [searched, standing, proposed]: [&[Route]; 3],
) -> Vec<Group> {
    let mut leaders: Vec<usize> = (0..standing.len()).collect();
    let mut traders: BTreeMap<OrderIndex, usize> = BTreeMap::new();
    // Trades as the search saw them count too: half of one must not go out because the other
    // half was delivered meanwhile.
    for transfer in [transfers(standing, proposed), transfers(searched, proposed)].concat() {
        for place in [transfer.from, transfer.to].into_iter().flatten() {
            if standing[place] != proposed[place] {
                let first = *traders.entry(transfer.order).or_insert(place);
                let (old, new) = (leaders[place], leaders[first]);
                leaders.iter_mut().filter(|leader| **leader == old).for_each(|it| *it = new);
            }
        }
    }
    let mut groups: BTreeMap<usize, Group> = BTreeMap::new();
    for place in (0..standing.len()).filter(|&place| standing[place] != proposed[place]) {
        groups.entry(leaders[place]).or_default().push((vehicles[place], proposed[place].clone()));
    }
    groups.into_values().collect()
}
