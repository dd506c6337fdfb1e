//! Where moves are drawn. Blind draws would seldom touch a late route, and would mostly pair a
//! morning's stop with an evening's.

use crate::model::{Moment, OrderIndex, VehicleIndex};
use crate::solver::paper::incumbent::{Incumbent, UnlockedRoute};
use crate::solver::rng::Rng;

/// The share of draws that begin on a late route, while there is one.
const FOCUS: f64 = 0.5;
/// The share of draws that ignore the time of day, so that every neighbour can come up.
const BLIND: f64 = 0.1;

/// As they were when an iteration began.
pub struct Sites {
    busy: Vec<VehicleIndex>,
    late: Vec<VehicleIndex>,
    /// Vehicles past a hard limit.
    pub unlawful: Vec<VehicleIndex>,
    /// Vehicles with spare stock.
    pub stocked: Vec<VehicleIndex>,
    pub split: Vec<OrderIndex>,
    pub unserved: Vec<OrderIndex>,
}

/// A place among a vehicle's visits. It may be the one past the last.
#[derive(Clone, Copy)]
pub struct Site {
    pub vehicle: VehicleIndex,
    pub place: usize,
}

impl Sites {
    pub fn of(incumbent: &Incumbent) -> Self {
        let vehicles = |wanted: fn(&UnlockedRoute) -> bool| {
            (0..incumbent.routes.len()).filter(|&index| wanted(&incumbent.routes[index])).collect()
        };
        let orders = 0..incumbent.owed.len();
        Self {
            busy: vehicles(|route| !route.visits.is_empty()),
            late: vehicles(|route| route.is_late || route.value.excess > 0.0),
            unlawful: vehicles(|route| route.value.excess > 0.0),
            stocked: vehicles(|route| !route.spare.is_empty()),
            split: orders.clone().filter(|&order| incumbent.is_split(order)).collect(),
            unserved: orders.filter(|&order| !incumbent.owed[order].is_empty()).collect(),
        }
    }

    pub fn vehicle(&self, rng: &mut Rng) -> Option<VehicleIndex> {
        let focused = !self.late.is_empty() && rng.chance(FOCUS);
        rng.pick(if focused { &self.late } else { &self.busy })
    }

    /// A visit, and a place at about the same time on another route.
    pub fn pair(&self, incumbent: &Incumbent, rng: &mut Rng) -> Option<[Site; 2]> {
        let (vehicle, fleet) = (self.vehicle(rng)?, incumbent.routes.len());
        let route = &incumbent.routes[vehicle];
        let place = rng.below(route.visits.len());
        let order = &incumbent.plan.orders[route.visits.get(place)?.order];
        let other = (vehicle + 1 + rng.below(fleet - 1)) % fleet;
        let due = route.starts[place].min(order.last_window().end);
        let near = place_near(&incumbent.routes[other], due, rng);
        (other != vehicle)
            .then_some([Site { vehicle, place }, Site { vehicle: other, place: near }])
    }
}

/// The place just before or just after a moment, as a rule.
pub fn place_near(route: &UnlockedRoute, moment: Moment, rng: &mut Rng) -> usize {
    if rng.chance(BLIND) {
        return rng.below(route.visits.len() + 1);
    }
    let next = route.starts.iter().take_while(|&&start| start < moment).count();
    next.saturating_sub(rng.below(2))
}
