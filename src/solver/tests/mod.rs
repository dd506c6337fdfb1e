mod failures;
mod loading;
mod priced;
mod properties;
mod situations;

use super::{Options, solve};
use crate::model::sample::{random_loading_plan, random_plan};
use crate::model::{Plan, Recovery, check};

/// Two for each seed: one in which no goods are taken on, and one in which they are.
fn random_plans(seeds: std::ops::Range<u64>) -> impl Iterator<Item = (u64, Plan)> {
    seeds.flat_map(|seed| [(seed, random_plan(seed)), (seed, random_loading_plan(seed))])
}

fn counted(iterations: u64) -> Options {
    Options { time_limit: None, iterations: Some(iterations), ..Options::default() }
}

/// Solves, and holds every answer to the checker and to the floor of carrying on.
fn solved_with(plan: &Plan, options: &Options) -> Recovery {
    let recovery = solve(plan, options).unwrap().recovery;
    assert_eq!(check(plan, recovery.routes()).as_ref(), Ok(&recovery.schedules), "{}", plan.id);
    let floor = Recovery::carrying_on(plan).unwrap().score;
    assert!(recovery.score.compare(&floor).is_le(), "{}", plan.id);
    recovery
}
