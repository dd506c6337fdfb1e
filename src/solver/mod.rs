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
//! The same engine lowers one price in place of the score where it is given a `tariff`. Where
//! vehicles can take goods on, it has a `supply`, and its moves also place the stops at sources.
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
mod supply;
mod targets;
mod tariff;
#[cfg(test)]
mod tests;
mod travel;

use std::time::{Duration, Instant};

use self::budget::Budget;
use self::parallel::Found;
use self::problem::Problem;
use self::supply::Supply;
use crate::model::{Plan, Pricing, Recovery, Route, Violation, robs};

pub use budget::Countdown;
pub use method::{Algorithm, Objective};
pub use options::Options;

/// What it takes to finish and check a stop that carrying on does not have, with its loading.
const TO_CHECK_A_STOP: Duration = Duration::from_micros(12);

#[derive(Clone, Debug)]
pub struct Outcome {
    /// It has passed the checker, and unless it reschedules, is no worse than carrying on by the
    /// objective that was asked for.
    pub recovery: Recovery,
    /// Of all threads together.
    pub iterations: u64,
    /// Why `recovery` says little about what a search could find.
    pub failure: Option<Failure>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    /// The search's answer broke these rules, so carrying on stands in for it.
    Unlawful(Vec<Violation>),
    /// There was something to search, and the search ended before its first iteration.
    NoTime,
}

/// Fails only where the plan is not valid, so that even carrying on breaks a rule.
pub fn solve(plan: &Plan, options: &Options) -> Result<Outcome, Vec<Violation>> {
    match (&options.pricing, options.objective) {
        (Some(pricing), _) => recover(plan, options, Some(pricing)),
        (None, Objective::Priced) => recover(plan, options, Some(&Pricing::under(&plan.policy))),
        (None, Objective::Recover) => recover(plan, options, None),
        (None, Objective::Reschedule) => reschedule(plan, options),
    }
}

/// Searches a plan in which only cost counts, and judges the answer on the true one.
fn reschedule(plan: &Plan, options: &Options) -> Result<Outcome, Vec<Violation>> {
    let began = Instant::now();
    let (baseline, indifferent) = (Recovery::carrying_on(plan)?, paper::for_rescheduling(plan));
    // Judging the answer takes about as long again.
    let time_limit = options.time_limit.map(|limit| limit.saturating_sub(2 * began.elapsed()));
    let outcome = recover(&indifferent, &Options { time_limit, ..options.clone() }, None)?;
    Ok(Outcome { recovery: baseline.with_routes(plan, outcome.recovery.routes())?, ..outcome })
}

fn recover(
    plan: &Plan,
    options: &Options,
    pricing: Option<&Pricing>,
) -> Result<Outcome, Vec<Violation>> {
    let began = Instant::now();
    let baseline = Recovery::carrying_on(plan)?;
    // Finishing and checking the answer takes about twice as long as the baseline did, and more
    // where sources can fill routes that it has empty.
    let new_stops = if plan.sources.is_empty() { 0 } else { baseline.unserved.len() as u32 };
    let budget = Budget::new(options, 3 * began.elapsed() + new_stops * TO_CHECK_A_STOP);
    let start = match options.start.clone() {
        Some(routes) => choose(plan, pricing, baseline.clone(), routes).0.routes(),
        None => baseline.routes(),
    };
    let is_beyond_the_paper = pricing.is_some() || Supply::matters_to(plan);
    let algorithm = if is_beyond_the_paper { Algorithm::Default } else { options.algorithm };
    let (routes, iterations) = match algorithm {
        Algorithm::Default => {
            let problem = Problem::new(plan, pricing);
            if problem.open_orders.is_empty() && plan.network.path_count() == 1 {
                return Ok(Outcome { recovery: baseline, iterations: 0, failure: None });
            }
            let search = if options.stop_early { early_stop::search } else { parallel::search };
            let Found { routes, iterations, .. } = search(&problem, start, options, &budget);
            (routes, iterations)
        }
        Algorithm::Tabu => paper::search::<paper::Tabu>(plan, start, options, &budget),
        Algorithm::Annealing => paper::search::<paper::Annealing>(plan, start, options, &budget),
    };
    let (recovery, unlawful) = choose(plan, pricing, baseline, routes);
    debug_assert!(unlawful.is_none(), "the search broke a rule: {unlawful:?}");
    let no_time = iterations == 0 && budget.progress(0).is_none() && has_open_work(plan);
    let failure = unlawful.or(no_time.then_some(Failure::NoTime));
    Ok(Outcome { recovery, iterations, failure })
}

/// The better of a search's routes and carrying on, as the model judges them.
fn choose(
    plan: &Plan,
    pricing: Option<&Pricing>,
    baseline: Recovery,
    routes: Vec<Route>,
) -> (Recovery, Option<Failure>) {
    let found = match baseline.with_routes(plan, routes) {
        Ok(found) => found,
        Err(violations) => return (baseline, Some(Failure::Unlawful(violations))),
    };
    let is_better = match pricing {
        Some(pricing) => {
            pricing.prefers(plan, &found, &baseline)
                && pricing.is_within_cap(plan, &found, &baseline)
                && !robs(plan, &baseline.routes(), &found.routes())
        }
        None => found.score.compare(&baseline.score).is_lt(),
    };
    (if is_better { found } else { baseline }, None)
}

/// Whether there is a vehicle, and more is owed than the locked stops deliver.
fn has_open_work(plan: &Plan) -> bool {
    let owed: u64 = plan.orders.iter().map(|order| order.demand.total()).sum();
    let locked = plan.vehicles.iter().flat_map(|vehicle| vehicle.locked());
    !plan.vehicles.is_empty() && owed > locked.map(|stop| stop.quantity.total()).sum()
}
