//! The solver, as the planner, the fleet and the ceiling call it.

use crate::model::{Plan, Route};
use crate::solver;

/// A search whose answer does not depend on the machine's speed. None: the plan is not valid.
pub(super) fn search(plan: &Plan, iterations: u64, seed: u64) -> Option<Vec<Route>> {
    let iterations = Some(iterations);
    let options = solver::Options { time_limit: None, iterations, seed, ..Default::default() };
    Some(solver::solve(plan, &options).ok()?.recovery.routes())
}
