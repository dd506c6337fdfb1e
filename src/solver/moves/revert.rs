//! Gives a changed vehicle back the route of carrying on, and displaces whatever is in the way.
//!
//! A driver's price is saved only once every stop is back, which a rebuild seldom does by chance.

use crate::model::{Route, VehicleIndex};
use crate::solver::rng::Rng;
use crate::solver::state::Solution;

/// Vehicles to draw before giving up. Looking costs far less than a rebuild.
const ATTEMPTS: usize = 64;

pub struct Revert<'a> {
    vehicle: VehicleIndex,
    route: &'a Route,
}

impl<'a> Revert<'a> {
    pub fn find(solution: &Solution<'a>, rng: &mut Rng) -> Option<Self> {
        let baseline = &solution.problem.tariff.as_ref()?.baseline;
        let drawn = (0..ATTEMPTS).map(|_| rng.below(baseline.len()));
        let mut changed = drawn.filter(|&it| solution.routes.get(it).is_some_and(|it| it.changed));
        changed.next().map(|vehicle| Self { vehicle, route: &baseline[vehicle] })
    }

    pub fn make(self, solution: &mut Solution) {
        let Self { vehicle, route } = self;
        solution.open(vehicle);
        solution.remove(vehicle, solution.routes[vehicle].free());
        for stop in &route.stops[solution.routes[vehicle].first_free - 1..] {
            let is_owed = stop.quantity.iter().all(|(product, units)| {
                let line = solution.problem.line_of(stop.order(), product);
                line.is_some_and(|line| solution.ledger.owed_of(line) >= units)
            });
            if !is_owed {
                solution.withdraw(stop.order());
            }
        }
        solution.follow(vehicle, route);
        solution.settle_all();
    }
}
