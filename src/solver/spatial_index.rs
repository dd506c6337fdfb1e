//! A coarse map of a large plan, so that finding an order's neighbours need not look at all orders.

use crate::model::{LatLng, OrderIndex, Plan};

/// With fewer orders than this, looking at all of them takes under 10 µs.
const MIN_ORDERS: usize = 800;
/// Orders taken to either side in each of three bands: several times a list of neighbours in all.
const HALF_WINDOW: usize = 64;

/// Bands of latitude with equally many orders, each sorted from west to east.
pub struct SpatialIndex {
    orders: Vec<(LatLng, OrderIndex)>,
    /// The latitude at which each band begins.
    edges: Vec<f64>,
    length: usize,
}

impl SpatialIndex {
    /// None: the plan is small, or its travel times do not come from its coordinates.
    pub fn new(plan: &Plan) -> Option<Self> {
        if plan.orders.len() < MIN_ORDERS || !plan.network.layers.is_empty() {
            return None;
        }
        let open = plan.orders.iter().enumerate().filter(|(_, order)| !order.demand.is_empty());
        let placed = open
            .map(|(index, order)| Some((plan.network.locations[order.location].position?, index)));
        let mut orders: Vec<_> = placed.collect::<Option<_>>()?;
        orders.sort_by(|a, b| a.0.latitude.total_cmp(&b.0.latitude));
        let length = (orders.len() * HALF_WINDOW).isqrt().max(1);
        let edges = orders.iter().step_by(length).map(|entry| entry.0.latitude).collect();
        for band in orders.chunks_mut(length) {
            band.sort_by(|a, b| a.0.longitude.total_cmp(&b.0.longitude));
        }
        Some(Self { orders, edges, length })
    }

    /// A few hundred orders, among which are nearly all of the nearest.
    pub fn around(&self, position: LatLng) -> impl Iterator<Item = OrderIndex> {
        let above = self.edges.partition_point(|&edge| edge <= position.latitude);
        self.orders.chunks(self.length).skip(above.saturating_sub(2)).take(3).flat_map(
            move |band| {
                let middle = band.partition_point(|entry| entry.0.longitude < position.longitude);
                band[middle.saturating_sub(HALF_WINDOW)..]
                    .iter()
                    .take(2 * HALF_WINDOW)
                    .map(|entry| entry.1)
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::sample::{order, plan};
    use crate::model::{Location, Network};
    use crate::solver::rng::Rng;

    #[test]
    fn the_nearest_order_is_among_the_few_that_are_looked_at() {
        let (count, mut rng) = (3000, Rng::new(0, 0));
        let spots: Vec<_> =
            (0..count).map(|_| LatLng::new(52.0 + rng.unit(), 13.0 + rng.unit())).collect();
        let mut plan =
            plan([], (0..count).map(|spot| order(spot, 1, [0.0, 60.0])).collect(), vec![]);
        let locations =
            spots.iter().map(|&spot| Location { position: Some(spot), ..Location::default() });
        plan.network = Network { locations: locations.collect(), ..Network::default() };
        let spatial_index = SpatialIndex::new(&plan).unwrap();
        for here in (0..count).step_by(60) {
            let metres = |other: &usize| spots[here].metres_to(spots[*other]) as u64;
            let nearest = (0..count).filter(|&other| other != here).min_by_key(metres).unwrap();
            let seen: Vec<_> = spatial_index.around(spots[here]).collect();
            assert!(seen.contains(&nearest) && seen.len() <= 6 * HALF_WINDOW, "order {here}");
        }
    }
}
