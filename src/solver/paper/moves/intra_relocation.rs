//! Intra-route relocation: a visit moves to another place on its route.

use crate::model::VehicleIndex;
use crate::solver::paper::incumbent::{Change, Incumbent};
use crate::solver::rng::Rng;

pub fn draw(incumbent: &Incumbent, vehicle: VehicleIndex, rng: &mut Rng) -> Option<Change> {
    let visits = &incumbent.routes[vehicle].visits;
    if visits.len() < 2 {
        return None;
    }
    let from = rng.below(visits.len());
    let to = (from + 1 + rng.below(visits.len() - 1)) % visits.len();
    let mut visits = visits.clone();
    let visit = visits.remove(from);
    visits.insert(to, visit);
    Some(Change::of_one(vehicle, visits))
}
