//! Simulated annealing over the moves of the tabu search. The paper names it as a rival and gives
//! no settings.

use super::moves::{INTER_ROUTE, Sites, intra_relocation};
use super::value::ROUNDING;
use super::walk::{Strategy, Walk};

/// The temperature at the start, in units of dissatisfaction, times the number of orders. The
/// best temperatures measured were about 1 for 19 orders and 0.1 for 75.
const HEAT: f64 = 12.0;
/// The temperature for moves that change only the cost, as a share of the cost for each order.
const COST_HEAT: f64 = 0.1;
/// The share of both that is left at the end.
const COOLED: f64 = 0.03;

#[derive(Default)]
pub struct Annealing;

impl Strategy for Annealing {
    fn step(&mut self, walk: &mut Walk, sites: &Sites, progress: f64) {
        let cooled = COOLED.powf(progress);
        let orders = walk.incumbent.plan.orders.len() as f64;
        let cost_per_order = walk.incumbent.value.cost.abs() / orders;
        for _ in 0..walk.draws {
            if !walk.has_time() {
                return;
            }
            let (incumbent, rng) = (&walk.incumbent, &mut walk.rng);
            let change = match INTER_ROUTE.get(rng.below(INTER_ROUTE.len() + 1)) {
                Some(operator) => operator(incumbent, sites, rng),
                None => (sites.vehicle(rng))
                    .and_then(|vehicle| intra_relocation::draw(incumbent, vehicle, rng)),
            };
            let Some((change, delta)) = walk.priced(change) else { continue };
            let (rise, heat) = match walk.penalty.evaluate(&delta) {
                rise if rise.abs() > ROUNDING => (rise, HEAT / orders),
                _ => (delta.cost, COST_HEAT * cost_per_order),
            };
            if rise <= 0.0 || walk.rng.chance((-rise / (heat * cooled)).exp()) {
                walk.make(change);
            }
        }
    }
}
