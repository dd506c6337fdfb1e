//! Where to draw each location: by its position, or failing that by its travel times.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::model::{LocalFrame, LocationIndex, Network, PathId, Plan, Point};

/// In each round every place is pulled towards its right distance from one other. A hundred places
/// settle in a few hundred rounds.
const ROUNDS: usize = 2_000;
/// The share of an error that the last round corrects. The first corrects all of it.
const LAST_PULL: f64 = 0.01;

pub struct Layout {
    /// For each location. Those that the plan uses fill a box from the origin to `extent`.
    pub points: Vec<Point>,
    /// Its longer side is 1, unless all places are one.
    pub extent: Point,
    pub is_map: bool,
}

impl Layout {
    pub fn of(plan: &Plan) -> Self {
        let ends = plan.vehicles.iter().flat_map(|vehicle| [Some(vehicle.start), vehicle.end]);
        let mut used: Vec<_> =
            plan.orders.iter().map(|order| order.location).chain(ends.flatten()).collect();
        used.sort_unstable();
        used.dedup();
        let mapped = by_position(&plan.network, &used);
        let is_map = mapped.is_some();
        let found = mapped.unwrap_or_else(|| by_travel_time(&plan.network, &used));

        let corner = |pick: fn(f64, f64) -> f64| Point {
            east: found.iter().map(|point| point.east).reduce(pick).unwrap_or(0.0),
            north: found.iter().map(|point| point.north).reduce(pick).unwrap_or(0.0),
        };
        let (low, high) = (corner(f64::min), corner(f64::max));
        let span = (high.east - low.east).max(high.north - low.north).max(1e-6);
        let fit = |point: Point| Point {
            east: (point.east - low.east) / span,
            north: (point.north - low.north) / span,
        };
        let mut points = vec![fit(low); plan.network.locations.len()];
        used.iter().zip(&found).for_each(|(&place, &point)| points[place] = fit(point));
        Self { points, extent: fit(high), is_map }
    }
}

fn by_position(network: &Network, used: &[LocationIndex]) -> Option<Vec<Point>> {
    let frame = LocalFrame::around(network.locations[*used.first()?].position?);
    used.iter().map(|&place| Some(frame.point(network.locations[place].position?))).collect()
}

/// Lowers the stress of a random layout by stochastic gradient descent. Seeded, so that a plan
/// always looks the same.
fn by_travel_time(network: &Network, used: &[LocationIndex]) -> Vec<Point> {
    let mut source = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut draw = |count: usize| (source.next_u64() % count as u64) as usize;
    let mut points: Vec<_> =
        used.iter().map(|_| Point { east: draw(1000) as f64, north: draw(1000) as f64 }).collect();
    for round in 0..ROUNDS {
        let pull = LAST_PULL.powf(round as f64 / ROUNDS as f64);
        for one in 0..used.len() {
            let other = draw(used.len());
            let Some(wanted) = seconds_apart(network, used[one], used[other]) else { continue };
            let gap = points[one].minus(points[other]);
            let share = pull * (1.0 - wanted / gap.length().max(1e-9)) / 2.0;
            let step = |share| Point { east: share * gap.east, north: share * gap.north };
            points[one] = points[one].minus(step(share));
            points[other] = points[other].minus(step(-share));
        }
    }
    points
}

/// The mean length of the paths in both directions. None: there are none.
fn seconds_apart(network: &Network, one: LocationIndex, other: LocationIndex) -> Option<f64> {
    let (sum, count) = (0..network.path_count())
        .flat_map(|path| [(one, other), (other, one)].map(|(from, to)| PathId { from, to, path }))
        .filter_map(|id| network.path(id))
        .fold((0.0, 0.0), |(sum, count), path| (sum + path.seconds.get(), count + 1.0));
    (count > 0.0).then(|| sum / count)
}

#[cfg(test)]
mod tests {
    use super::Layout;
    use crate::model::sample::{order, plan};

    #[test]
    fn travel_times_round_a_rectangle_are_drawn_as_that_rectangle() {
        let minutes = [[0, 3, 5, 4], [3, 0, 4, 5], [5, 4, 0, 3], [4, 5, 3, 0]];
        let orders = (0..4).map(|place| order(place, 1, [0.0, 60.0])).collect();
        let Layout { points, is_map, .. } = Layout::of(&plan(minutes, orders, Vec::new()));
        let apart = |one: usize, other: usize| points[one].minus(points[other]).length();
        assert!(!is_map);
        for (one, other) in (0..16).map(|cell| (cell / 4, cell % 4)) {
            let drawn = 3.0 * apart(one, other) / apart(0, 1);
            assert!((drawn - f64::from(minutes[one][other])).abs() < 0.05, "{one} to {other}");
        }
    }
}
