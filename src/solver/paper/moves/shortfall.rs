//! Gives up a visit on a route that breaks a time limit, or serves an order from spare stock.
//!
//! The paper has no such move, since it takes for granted that every order can be served.

use super::Sites;
use super::sites::place_near;
use crate::model::{Moment, Seconds};
use crate::solver::dice::Dice;
use crate::solver::paper::incumbent::{Change, Incumbent};
use crate::solver::paper::pricing::Visit;

pub fn give_up(incumbent: &Incumbent, sites: &Sites, dice: &mut Dice) -> Option<Change> {
    let vehicle = dice.pick(&sites.unlawful)?;
    let tour = &incumbent.tours[vehicle];
    if tour.value.excess == 0.0 {
        return None;
    }
    let mut visits = tour.visits.clone();
    let order = visits.remove(dice.below(visits.len())).order;
    let first_visit = (!incumbent.is_split(order)).then_some((order, -1.0));
    Some(Change { first_visit, ..Change::of_one(vehicle, visits) })
}

pub fn take_up(incumbent: &Incumbent, sites: &Sites, dice: &mut Dice) -> Option<Change> {
    let (order, vehicle) = (dice.pick(&sites.unserved)?, dice.pick(&sites.stocked)?);
    let tour = &incumbent.tours[vehicle];
    let van = &incumbent.plan.vehicles[vehicle];
    let soonest = incumbent.plan.orders[order].service_start(van.ready_time);
    let quantity = van.fresh_at(&incumbent.owed[order].capped_by(&tour.spare), soonest);
    let visit = Visit { order, quantity };
    if visit.quantity.is_empty() || !incumbent.admits(vehicle, &visit) {
        return None;
    }
    let mut visits = tour.visits.clone();
    if let Some(same) = visits.iter_mut().find(|other| other.order == order) {
        same.quantity.add(&visit.quantity);
    } else {
        let window = incumbent.plan.orders[order].last_window();
        let last_start = tour.starts.last().map_or(0.0, |start| start.get() + 1.0);
        let span =
            (window.end.min(Moment::new(2.0 * last_start)) - window.start).max(Seconds::ZERO);
        visits.insert(place_near(tour, window.start + dice.unit() * span, dice), visit);
    }
    let first_visit = incumbent.visitors[order].is_empty().then_some((order, 1.0));
    Some(Change { first_visit, ..Change::of_one(vehicle, visits) })
}
