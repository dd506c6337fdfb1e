//! Gives up a visit on a route that breaks a time limit, or serves an order from spare stock.
//!
//! The paper has no such move, since it takes for granted that every order can be served.

use super::Sites;
use super::sites::place_near;
use crate::model::{Moment, Seconds};
use crate::solver::paper::incumbent::{Change, Incumbent};
use crate::solver::paper::pricing::VisitNode;
use crate::solver::rng::Rng;

pub fn give_up(incumbent: &Incumbent, sites: &Sites, rng: &mut Rng) -> Option<Change> {
    let vehicle = rng.pick(&sites.unlawful)?;
    let route = &incumbent.routes[vehicle];
    if route.value.excess == 0.0 {
        return None;
    }
    let mut visits = route.visits.clone();
    let order = visits.remove(rng.below(visits.len())).order;
    let first_visit = (!incumbent.is_split(order)).then_some((order, -1.0));
    Some(Change { first_visit, ..Change::of_one(vehicle, visits) })
}

pub fn take_up(incumbent: &Incumbent, sites: &Sites, rng: &mut Rng) -> Option<Change> {
    let (order, vehicle) = (rng.pick(&sites.unserved)?, rng.pick(&sites.stocked)?);
    let route = &incumbent.routes[vehicle];
    let van = &incumbent.plan.vehicles[vehicle];
    let soonest = incumbent.plan.orders[order].service_start(van.ready_time);
    let quantity = van.fresh_at(&incumbent.owed[order].capped_by(&route.spare), soonest);
    let visit = VisitNode { order, quantity };
    if visit.quantity.is_empty() || !incumbent.admits(vehicle, &visit) {
        return None;
    }
    let mut visits = route.visits.clone();
    if let Some(same) = visits.iter_mut().find(|other| other.order == order) {
        same.quantity.add(&visit.quantity);
    } else {
        let window = incumbent.plan.orders[order].last_window();
        let last_start = route.starts.last().map_or(0.0, |start| start.get() + 1.0);
        let span =
            (window.end.min(Moment::new(2.0 * last_start)) - window.start).max(Seconds::ZERO);
        visits.insert(place_near(route, window.start + rng.unit() * span, rng), visit);
    }
    let first_visit = incumbent.visitors[order].is_empty().then_some((order, 1.0));
    Some(Change { first_visit, ..Change::of_one(vehicle, visits) })
}
