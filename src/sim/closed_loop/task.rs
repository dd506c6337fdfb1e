//! A stop as a driver's app shows it.

use super::Traffic;
use super::goods::Store;
use crate::model::{LocationIndex, Plan, Point, Route, Stop};

#[derive(Clone)]
pub struct Task {
    /// At a broken van, its index is one that only the fleet's plan has.
    pub stop: Stop,
    pub place: Point,
    /// It sets the pace of the legs to and from here. A broken van has the depot's.
    pub location: LocationIndex,
    /// None: it is a customer's door.
    pub store: Option<Store>,
}

/// `plan` is the one that the route refers to.
pub fn tasks(plan: &Plan, route: &Route, traffic: &Traffic) -> Vec<Task> {
    let task = |stop: &Stop| {
        let order = &plan.orders[stop.order()];
        let store = order.call.map(|_| {
            plan.vehicles.iter().position(|it| it.id == order.id).map_or(Store::Depot, Store::Van)
        });
        let position = plan.network.locations[order.location].position;
        let (location, place) = match (store, position) {
            (Some(Store::Van(van)), Some(at)) => {
                (plan.vehicles[van].start, traffic.frame.point(at))
            }
            _ => (order.location, traffic.sites[order.location]),
        };
        Task { stop: stop.clone(), place, location, store }
    };
    route.stops.iter().map(task).collect()
}
