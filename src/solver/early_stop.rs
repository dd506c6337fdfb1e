//! Ends a search early once it has stopped finding gains.
//!
//! Annealing finds its best answers as it cools, so a lull in a long search says nothing. The
//! budget is therefore spent in whole searches, each longer than the last and starting from its
//! answer, until one of them finds nothing worth having.

use super::Options;
use super::budget::Budget;
use super::parallel::{self, Found};
use super::problem::Problem;
use super::score::{SearchScore, differ};
use crate::model::Route;

/// The first search has this many iterations, and one more for each pair of orders.
const FIRST_ITERATIONS: u64 = 400;
/// How many times longer each search is than the last.
const GROWTH: u64 = 2;
/// A saving of less than this share of the cost is not worth a longer wait.
const SMALL_SAVING: f64 = 0.002;
/// Nor is a price that is lower by less than this many minutes.
const SMALL_PRICE: f64 = 0.5;

pub fn search(problem: &Problem, start: Vec<Route>, options: &Options, budget: &Budget) -> Found {
    let mut length = FIRST_ITERATIONS + (problem.open_orders.len() as u64).pow(2);
    let (mut found, mut spent) = (Found { routes: start, score: None, iterations: 0 }, 0);
    loop {
        // A search that would leave too little for the next one takes all that is left.
        let rest = budget.rest(spent);
        let is_last = rest.expected_iterations() < ((1 + GROWTH) * length) as f64;
        let part = if is_last { rest } else { rest.first(length) };
        let options = Options { seed: options.seed.wrapping_add(spent), ..options.clone() };
        let next = parallel::search(problem, found.routes, &options, &part);
        let settled =
            found.score.zip(next.score).is_some_and(|(old, new)| !gains(problem, old, new));
        found = Found { iterations: found.iterations + next.iterations, ..next };
        (spent, length) = (spent + length, GROWTH * length);
        if is_last || settled || budget.progress(spent).is_none() {
            return found;
        }
    }
}

fn gains(problem: &Problem, old: SearchScore, new: SearchScore) -> bool {
    if problem.tariff.is_some() {
        return differ(old.unserved, new.unserved)
            || old.dissatisfaction - new.dissatisfaction > SMALL_PRICE;
    }
    differ(old.unserved, new.unserved)
        || differ(old.dissatisfaction, new.dissatisfaction)
        || old.cost - new.cost > SMALL_SAVING * old.cost.abs()
}
