//! The solver, as the planner, the fleet and the ceiling call it.

use crate::model::{Plan, Route};
use crate::solver;

/// A search whose answer does not depend on the machine's speed. None: the plan is not valid.
pub(super) fn search(plan: &Plan, iterations: u64, seed: u64) -> Option<Vec<Route>> {
    Some(solver::solve(plan, &options(iterations, seed)).ok()?.recovery.routes())
}

pub(super) fn options(iterations: u64, seed: u64) -> solver::Options {
    solver::Options { time_limit: None, iterations: Some(iterations), seed, ..Default::default() }
}
