//! Runs several searches, a few on each thread, and has them learn from each other at fixed points
//! of the budget.
//!
//! One search soon settles on a way of rescuing the late vehicles, and seldom finds another. Several
//! short ones that pass on their best routes do better in the same time.

use super::budget::{Budget, Turn};
use super::dice::Dice;
use super::options::{MAX_THREADS, Options};
use super::problem::Problem;
use super::search::Search;
use super::tally::Tally;
use crate::model::Route;

/// With more searches than this, meetings would take a noticeable share of the time.
const MAX_SEARCHES: usize = 8;
/// A thread runs a further search only if each can have this many iterations for each order.
const ITERATIONS_PER_ORDER: f64 = 250.0;
/// The searches meet after each. Meeting more than twice as often measured no better.
const LAPS: usize = 5;

/// The searches of one thread, which take turns.
#[derive(Default)]
struct Crew<'a> {
    searches: Vec<Search<'a>>,
    iterations: u64,
}

pub struct Found {
    pub routes: Vec<Route>,
    /// None: there was no time to look at the routes.
    pub tally: Option<Tally>,
    /// Of all threads together.
    pub iterations: u64,
}

/// The best that can be found from these lawful routes.
pub fn search(problem: &Problem, start: Vec<Route>, options: &Options, budget: &Budget) -> Found {
    let threads = options.threads.clamp(1, MAX_THREADS);
    let affordable =
        budget.expected_iterations() / (ITERATIONS_PER_ORDER * problem.open_orders.len() as f64);
    let size = (affordable as usize).min(MAX_SEARCHES.div_ceil(threads)).max(1);
    let laps = if threads * size > 1 { LAPS } else { 1 };
    let mut crews: Vec<Crew> = (0..threads).map(|_| Crew::default()).collect();
    let mut bests = Vec::new();
    for lap in 0..laps {
        in_parallel(&mut crews, |thread, crew| {
            for member in (0..size).take_while(|_| budget.progress(0).is_some()) {
                if member == crew.searches.len() {
                    let dice = Dice::new(options.seed, thread * size + member);
                    crew.searches.push(Search::new(problem, &start, dice, budget));
                }
                let search = &mut crew.searches[member];
                search.learn_from(&bests);
                search.run(budget, Turn { lap, laps, member, members: size }, &mut crew.iterations);
            }
        });
        bests = best_routes(&crews);
        if budget.progress(0).is_none() {
            break;
        }
    }
    let iterations = crews.iter().map(|crew| crew.iterations).sum();
    let first = crews.into_iter().flat_map(|crew| crew.searches).next();
    match first.map(|search| search.finish(&bests)) {
        Some(best) => Found { routes: best.routes, tally: Some(best.tally), iterations },
        None => Found { routes: start, tally: None, iterations },
    }
}

/// Of the searches that are ahead, the best first. A search on its own has none to learn from.
fn best_routes(crews: &[Crew]) -> Vec<Vec<Route>> {
    let mut bests: Vec<_> =
        crews.iter().flat_map(|crew| &crew.searches).map(|search| &search.best).collect();
    let mut routes = Vec::new();
    let wanted = if bests.len() > 1 { bests.len().min(MAX_SEARCHES) } else { 0 };
    while routes.len() < wanted {
        let ahead = |lead: usize, other: usize| {
            if bests[other].tally.beats(&bests[lead].tally) { other } else { lead }
        };
        routes.push(bests.remove((1..bests.len()).fold(0, ahead)).routes.clone());
    }
    routes
}

/// The first crew works on the caller's thread. One that the system has no thread for sits out.
fn in_parallel<T: Send>(crews: &mut [T], work: impl Fn(usize, &mut T) + Sync) {
    let Some((first, others)) = crews.split_first_mut() else { return };
    std::thread::scope(|scope| {
        for (index, crew) in others.iter_mut().enumerate() {
            let (thread, work) = (std::thread::Builder::new().name("search".into()), &work);
            if thread.spawn_scoped(scope, move || work(index + 1, crew)).is_err() {
                break;
            }
        }
        work(0, first);
    });
}
