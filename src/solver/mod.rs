//! The search for a recovery.
//!
//! An iteration ruins a few routes and rebuilds them, splitting an order where no one vehicle has
//! the goods for it (`moves`). Simulated annealing keeps or undoes the result, one level of the
//! score after another (`round`, `cooling`). Several such searches run side by side and take over
//! each other's better routes (`parallel`). A solution is lawful at every step, except that a
//! vehicle may be overcommitted (`state`). The best one never is, so there is always an answer.
//!
//! The engine's inner loops count time in bare `f64` seconds on the plan's clock, since they mix
//! it with prices at every step. The model's types are unwrapped where the plan is read: in
//! `job`, at a new route's two ends, in `travel`, and where a use-by time or a later window is
//! looked up.
//!
//! The algorithms of Wu and Ma's paper stand beside this engine, in `paper`.

mod best;
mod bit_set;
mod budget;
mod cooling;
mod early_stop;
mod episode;
mod index_set;
mod job;
mod method;
mod moves;
mod neighbours;
mod options;
mod paper;
mod parallel;
mod problem;
mod rng;
mod round;
mod score;
mod search;
mod spatial_index;
mod state;
mod targets;
#[cfg(test)]
mod tests;
mod travel;

use std::time::Instant;

use self::budget::Budget;
use self::parallel::Found;
use self::problem::Problem;
use crate::model::{Plan, Recovery, Violation};

pub use method::{Algorithm, Objective};
pub use options::Options;

#[derive(Clone, Debug)]
pub struct Outcome {
    /// It has passed the checker, and unless it reschedules, is no worse than carrying on.
    pub recovery: Recovery,
    /// Of all threads together.
    pub iterations: u64,
}

/// Fails only where the plan is not valid, so that even carrying on breaks a rule.
pub fn solve(plan: &Plan, options: &Options) -> Result<Outcome, Vec<Violation>> {
    match options.objective {
        Objective::Recover => recover(plan, options),
        Objective::Reschedule => reschedule(plan, options),
    }
}

/// Searches a plan in which only cost counts, and judges the answer on the true one.
fn reschedule(plan: &Plan, options: &Options) -> Result<Outcome, Vec<Violation>> {
    let began = Instant::now();
    let (baseline, indifferent) = (Recovery::carrying_on(plan)?, paper::for_rescheduling(plan));
    // Judging the answer takes about as long again.
    let time_limit = options.time_limit.map(|limit| limit.saturating_sub(2 * began.elapsed()));
    let outcome = recover(&indifferent, &Options { time_limit, ..options.clone() })?;
    Ok(Outcome { recovery: baseline.with_routes(plan, outcome.recovery.routes())?, ..outcome })
}

fn recover(plan: &Plan, options: &Options) -> Result<Outcome, Vec<Violation>> {
    let began = Instant::now();
    let baseline = Recovery::carrying_on(plan)?;
    // Finishing and checking the answer takes about twice as long as the baseline did.
    let budget = Budget::new(options, 3 * began.elapsed());
    let start = baseline.routes();
    let (routes, iterations) = match options.algorithm {
        Algorithm::Default => {
            let problem = Problem::new(plan);
            if problem.open_orders.is_empty() && plan.network.path_count() == 1 {
                return Ok(Outcome { recovery: baseline, iterations: 0 });
            }
            let search = if options.stop_early { early_stop::search } else { parallel::search };
            let Found { routes, iterations, .. } = search(&problem, start, options, &budget);
            (routes, iterations)
        }
        Algorithm::Tabu => paper::search::<paper::Tabu>(plan, start, options, &budget),
        Algorithm::Annealing => paper::search::<paper::Annealing>(plan, start, options, &budget),
    };
    let found = baseline.with_routes(plan, routes);
    debug_assert!(found.is_ok(), "the search broke a rule: {found:?}");
    let better = found.ok().filter(|found| found.score.compare(&baseline.score).is_lt());
    Ok(Outcome { recovery: better.unwrap_or(baseline), iterations })
}
