//! Where a solution does harm, which is where a search has most to gain.

use super::problem::Problem;
use super::rng::Rng;
use super::state::Solution;
use crate::model::OrderIndex;

/// How many of a target's neighbours may stand in for it as the centre of a ruin.
const SURROUNDINGS: usize = 10;
/// The chances with which a priced search turns to each list, in turn. They leave few ruins for
/// routes that are in no trouble, where a gain seldom pays for changing a driver.
const ON_HARM: f64 = 0.65;
const ON_UNSERVED_LATER: f64 = 0.1;
const ON_REVISED: f64 = 0.8;

/// An overcommitted vehicle has stops on both lists.
pub struct RuinTargets {
    /// Orders that are owed something and do not look hopeless.
    pub unserved: Vec<OrderIndex>,
    /// Orders that are late or split, at a price.
    pub dissatisfied: Vec<OrderIndex>,
    /// Under a tariff: the orders on changed routes.
    pub revised: Vec<OrderIndex>,
    /// For each order, once asked: whether any vehicle could drive straight there in time.
    within_reach: Vec<Option<bool>>,
}

impl RuinTargets {
    pub fn new(problem: &Problem) -> Self {
        let within_reach = vec![None; problem.jobs.len()];
        Self { unserved: Vec::new(), dissatisfied: Vec::new(), revised: Vec::new(), within_reach }
    }

    pub fn survey(&mut self, solution: &Solution) {
        let Solution { problem, ledger, routes, .. } = solution;
        self.unserved.clear();
        self.unserved.extend(ledger.short().iter().filter(|&&order| {
            problem.jobs[order].importance > 0.0
                && *self.within_reach[order].get_or_insert_with(|| is_within_reach(solution, order))
        }));
        self.dissatisfied.clear();
        self.revised.clear();
        for (vehicle, route) in routes.iter().enumerate() {
            if route.harm > 0.0 {
                let late = route.visits[route.free()].iter().filter(|visit| visit.lateness() > 0.0);
                self.dissatisfied.extend(late.map(|visit| visit.order as usize));
            }
            if route.changed {
                self.revised.extend(route.visits[route.free()].iter().map(|it| it.order as usize));
            }
            if ledger.lacking(vehicle) > 0 {
                let stops = route.visits[route.free()].iter().rev().step_by(2);
                let orders = stops.map(|visit| visit.order as usize);
                self.unserved.extend(orders.clone().take(2));
                self.dissatisfied.extend(orders);
            }
            let split = ledger.shared(vehicle).iter().map(|&order| order as usize);
            self.dissatisfied
                .extend(split.filter(|&order| problem.jobs[order].split_penalty > 0.0));
        }
    }

    /// The orders that a priced search should ruin around next. Empty: anywhere.
    pub fn for_price(&self, minds_unserved: bool, rng: &mut Rng) -> &[OrderIndex] {
        let unserved = if minds_unserved { ON_HARM } else { ON_UNSERVED_LATER };
        [(&self.unserved, unserved), (&self.dissatisfied, ON_HARM), (&self.revised, ON_REVISED)]
            .into_iter()
            .find(|(orders, chance)| !orders.is_empty() && rng.chance(*chance))
            .map_or(&[], |(orders, _)| orders)
    }
}

/// One of these orders, or one near it.
pub fn around(orders: &[OrderIndex], problem: &Problem, rng: &mut Rng) -> Option<OrderIndex> {
    let near = problem.neighbours(rng.pick(orders)?);
    let reach = if rng.chance(0.5) { 1 } else { near.len().min(SURROUNDINGS) };
    rng.pick(&near[..reach]).map(|order| order as usize)
}

fn is_within_reach(solution: &Solution, order: OrderIndex) -> bool {
    let (problem, job) = (solution.problem, &solution.problem.jobs[order]);
    let reach = problem.reach(job.location);
    solution.routes.iter().enumerate().any(|(vehicle, route)| {
        let from = &route.visits[route.first_free - 1];
        let carried = |line: usize| {
            let product = problem.lines[line].product;
            problem.stock_slot(vehicle, product).is_some()
                || problem.supply.as_ref().is_some_and(|supply| supply.has(product))
        };
        from.departure() + reach.inward(from.location()) <= job.terms.deadline
            && problem.allows(vehicle, order)
            && job.lines.clone().any(carried)
    })
}
