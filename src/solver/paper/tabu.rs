//! Tabu search, as in sections 3.3 and 3.4.

use super::incumbent::{Change, Incumbent, Reassignment};
use super::moves::{INTER_ROUTE, Operator, Sites, intra_relocation};
use super::value::Value;
use super::walk::{Strategy, Walk};
use crate::model::{OrderIndex, VehicleIndex};
use crate::solver::rng::Rng;

/// The intra-route relocations that are tried on a changed route, for each of its visits.
const RELOCATIONS_PER_VISIT: f64 = 3.0;
/// Inter-route relocation has only a few neighbours for each split order.
const DRAWS_PER_SPLIT: usize = 16;

#[derive(Default)]
pub struct Tabu {
    /// At most four for each of the last √n iterations.
    bans: Vec<Ban>,
}

/// An order may not return to a vehicle, up to and including an iteration.
struct Ban {
    order: OrderIndex,
    vehicle: VehicleIndex,
    until: u64,
}

impl Strategy for Tabu {
    fn step(&mut self, walk: &mut Walk, sites: &Sites, _: f64) {
        self.expire(walk.iteration);
        let [cross, node, relocation] = INTER_ROUTE;
        let (operator, draws) = match walk.rng.below(INTER_ROUTE.len()) {
            0 => (cross, walk.draws),
            1 => (node, walk.draws),
            _ => (relocation, walk.draws.min(DRAWS_PER_SPLIT * sites.split.len())),
        };
        let Some(change) = self.best_neighbour(walk, sites, operator, draws) else {
            // A lone vehicle, for one, has no inter-route neighbours.
            if let Some(vehicle) = sites.vehicle(&mut walk.rng) {
                reorder(walk, vehicle);
            }
            return;
        };
        let reassignments = change.reassignments.clone();
        let vehicles: Vec<_> = change.routes.iter().map(|(vehicle, _)| *vehicle).collect();
        walk.make(change);
        self.ban_return(&walk.incumbent, &reassignments, walk.iteration, &mut walk.rng);
        vehicles.into_iter().for_each(|vehicle| reorder(walk, vehicle));
    }
}

impl Tabu {
    /// The best that is not tabu or meets the aspiration criterion, even if it is a step back.
    fn best_neighbour(
        &self,
        walk: &mut Walk,
        sites: &Sites,
        operator: Operator,
        draws: usize,
    ) -> Option<Change> {
        let mut best: Option<(Change, Value)> = None;
        for _ in 0..draws {
            if !walk.has_time() {
                break;
            }
            let change = operator(&walk.incumbent, sites, &mut walk.rng);
            let Some((change, delta)) = walk.priced(change) else { continue };
            if best.as_ref().is_none_or(|(_, lead)| walk.penalty.favours(&(delta - *lead)))
                && self.allows(walk, &change.reassignments, delta)
            {
                best = Some((change, delta));
            }
        }
        best.map(|(change, _)| change)
    }

    /// Whether a move is not tabu, or else leads to the best lawful solution so far.
    pub(super) fn allows(&self, walk: &Walk, reassignments: &[Reassignment], delta: Value) -> bool {
        let is_tabu = |reassignment: &Reassignment| {
            !walk.incumbent.is_split(reassignment.order)
                && self
                    .bans
                    .iter()
                    .any(|ban| (ban.order, ban.vehicle) == (reassignment.order, reassignment.to))
        };
        !reassignments.iter().any(is_tabu) || walk.is_record(&(walk.incumbent.value + delta))
    }

    /// Makes the inverse of a move tabu for the next 1 to √n iterations.
    pub(super) fn ban_return(
        &mut self,
        incumbent: &Incumbent,
        reassignments: &[Reassignment],
        iteration: u64,
        rng: &mut Rng,
    ) {
        let until = iteration + 1 + rng.below(incumbent.plan.orders.len().isqrt()) as u64;
        let whole =
            reassignments.iter().filter(|reassignment| !incumbent.is_split(reassignment.order));
        self.bans.extend(whole.map(|reassignment| Ban {
            order: reassignment.order,
            vehicle: reassignment.from,
            until,
        }));
    }

    pub(super) fn expire(&mut self, iteration: u64) {
        self.bans.retain(|ban| ban.until >= iteration);
    }
}

fn reorder(walk: &mut Walk, vehicle: VehicleIndex) {
    let visits = walk.incumbent.routes[vehicle].visits.len();
    for _ in 0..(RELOCATIONS_PER_VISIT * visits as f64) as usize {
        if !walk.has_time() {
            return;
        }
        let change = intra_relocation::draw(&walk.incumbent, vehicle, &mut walk.rng);
        walk.make_if_better(change);
    }
}
