//! The priced objective.

mod brute_force;
mod properties;
mod situations;

use super::counted;
use crate::model::{Plan, Pricing, Recovery, check, robs};
use crate::solver::{Options, solve};

fn priced(pricing: &Pricing, iterations: u64) -> Options {
    Options { pricing: Some(pricing.clone()), ..counted(iterations) }
}

fn is_allowed(plan: &Plan, pricing: &Pricing, answer: &Recovery, baseline: &Recovery) -> bool {
    pricing.is_within_cap(plan, answer, baseline)
        && !robs(plan, &baseline.routes(), &answer.routes())
}

/// Solves, and holds the answer to the checker, to the rules of its pricing and to carrying on.
fn solved_with(plan: &Plan, options: &Options) -> Recovery {
    let (outcome, pricing) = (solve(plan, options).unwrap(), options.pricing.as_ref().unwrap());
    let (answer, baseline) = (outcome.recovery, Recovery::carrying_on(plan).unwrap());
    assert_eq!(outcome.failure, None, "{}", plan.id);
    assert_eq!(check(plan, answer.routes()).as_ref(), Ok(&answer.schedules), "{}", plan.id);
    assert!(is_allowed(plan, pricing, &answer, &baseline), "{}", plan.id);
    assert!(!pricing.prefers(plan, &baseline, &answer), "{}", plan.id);
    answer
}
