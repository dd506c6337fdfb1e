//! Inter-route relocation: one route's part of a split order joins another route's part, and that
//! route hands back visits of the same quantity.

use super::Sites;
use super::sites::Site;
use super::trade::{Offer, trade};
use crate::solver::paper::incumbent::{Change, Incumbent};
use crate::solver::rng::Rng;

pub fn draw(incumbent: &Incumbent, sites: &Sites, rng: &mut Rng) -> Option<Change> {
    let order = rng.pick(&sites.split)?;
    let visitors = &incumbent.visitors[order];
    let first = rng.below(visitors.len());
    let second = (first + 1 + rng.below(visitors.len().checked_sub(1)?)) % visitors.len();
    let site = |vehicle: usize| {
        let place =
            incumbent.routes[vehicle].visits.iter().position(|visit| visit.order == order)?;
        Some(Site { vehicle, place })
    };
    let (giver, taker) = (site(visitors[first])?, site(visitors[second])?);
    if giver.vehicle == taker.vehicle {
        return None;
    }

    let route = &incumbent.routes[taker.vehicle];
    let mut due = incumbent.routes[giver.vehicle].visits[giver.place].quantity.minus(&route.spare);
    let start = rng.below(route.visits.len());
    let mut end = start;
    while !due.is_empty() {
        due = due.minus(&route.visits.get(end).filter(|_| end != taker.place)?.quantity);
        end += 1;
    }
    let back = Offer::at(incumbent, Site { place: start, ..taker }, end - start);
    trade(incumbent, [Offer::at(incumbent, giver, 1), back])
}
