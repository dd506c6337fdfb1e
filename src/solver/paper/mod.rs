//! Wu and Ma's algorithms: tabu search, simulated annealing over the same moves, and global
//! rescheduling. `docs/architecture.md` lists what is decided where their paper is silent.
//!
//! Unlike the default engine, these searches pass through routes that break time limits, at a
//! price (`penalty`). The answer is the best lawful solution that was met on the way (`walk`).

mod annealing;
mod incumbent;
mod moves;
mod penalty;
mod pricing;
mod tabu;
#[cfg(test)]
mod tests;
mod value;
mod walk;

use std::thread;

use self::incumbent::Incumbent;
use self::walk::{Found, Walk};
use super::budget::Budget;
use super::options::{MAX_THREADS, Options};
use super::rng::Rng;
use super::travel::Paces;
use crate::model::{Moment, Plan, Policy, Route, Seconds, carry_on};

pub use annealing::Annealing;
pub use tabu::Tabu;
pub use walk::Strategy;

/// The plan as global rescheduling sees it: the same rules, and only the provider's cost to lower.
pub fn for_rescheduling(plan: &Plan) -> Plan {
    let policy =
        Policy { split_weight: 0.0, lateness_weight: 0.0, cost_per_change: 0.0, ..plan.policy };
    Plan { policy, ..plan.clone() }
}

/// The best lawful routes of one search on each thread, and the iterations of all together.
pub fn search<S: Strategy>(
    plan: &Plan,
    baseline: Vec<Route>,
    options: &Options,
    budget: &Budget,
) -> (Vec<Route>, u64) {
    let (paces, start) = (Paces::new(&plan.network), driven_regardless(plan));
    let run = |stream| {
        budget.progress(0)?;
        let incumbent = Incumbent::new(plan, &paces, &start)?;
        let walk = Walk::new(incumbent, Rng::new(options.seed, stream), budget);
        Some(walk.run(S::default(), options.no_improvement))
    };
    let finds: Vec<Found> = thread::scope(|scope| {
        let spawn = |stream| thread::Builder::new().spawn_scoped(scope, move || run(stream)).ok();
        let others: Vec<_> = (1..options.threads.min(MAX_THREADS)).map_while(spawn).collect();
        let others = others
            .into_iter()
            .map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        std::iter::once(run(0)).chain(others).flatten().collect()
    });
    let iterations = finds.iter().map(|found| found.iterations).sum();
    let best = (finds.into_iter().filter_map(|found| found.best))
        .reduce(|best, other| if other.0.beats(&best.0) { other } else { best });
    (best.map_or(baseline, |(_, routes)| routes), iterations)
}

/// The paper's step 1: the present routes, with their stops however late.
fn driven_regardless(plan: &Plan) -> Vec<Route> {
    let mut lenient = plan.clone();
    lenient.orders.iter_mut().for_each(|order| order.max_lateness = Seconds::INFINITY);
    // Finite, so that a route with no way back is still cut short.
    lenient.vehicles.iter_mut().for_each(|vehicle| vehicle.latest_end = Moment::new(f64::MAX));
    carry_on(&lenient)
}
