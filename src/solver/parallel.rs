//! Runs several searches, a few on each thread, and has them learn from each other at fixed points
//! of the budget.
//!
//! One search soon settles on a way of rescuing the late vehicles, and seldom finds another. Several
//! short ones that pass on their best routes do better in the same time.

use super::budget::{Budget, Turn};
use super::options::{MAX_THREADS, Options};
use super::problem::Problem;
use super::rng::Rng;
use super::score::SearchScore;
use super::search::Search;
use crate::model::Route;

/// With more searches than this, meetings would take a noticeable share of the time.
const MAX_SEARCHES: usize = 8;
/// A thread runs a further search only if each can have this many iterations for each order.
const ITERATIONS_PER_ORDER: f64 = 250.0;
/// Where vehicles load, a search of more orders than this needs ever more for each: it builds all
/// its routes afresh, and they have too little in common with another's to be merged.
const FEW_ORDERS_ON_TRIPS: f64 = 100.0;
/// The searches meet after each. Meeting more than twice as often measured no better.
const EPOCHS: usize = 5;

/// The searches of one thread, which take turns.
#[derive(Default)]
struct Worker<'a> {
    searches: Vec<Search<'a>>,
    iterations: u64,
}

pub struct Found {
    pub routes: Vec<Route>,
    /// None: there was no time to look at the routes.
    pub score: Option<SearchScore>,
    /// Of all threads together.
    pub iterations: u64,
}

/// The best that can be found from these lawful routes.
pub fn search(problem: &Problem, start: Vec<Route>, options: &Options, budget: &Budget) -> Found {
    let threads = options.threads.clamp(1, MAX_THREADS);
    let orders = problem.open_orders.len() as f64;
    let has_trips = problem.supply.is_some();
    let scale = if has_trips { (orders / FEW_ORDERS_ON_TRIPS).max(1.0).powi(2) } else { 1.0 };
    let affordable = budget.expected_iterations() / (ITERATIONS_PER_ORDER * orders * scale);
    let size = (affordable as usize).min(MAX_SEARCHES.div_ceil(threads)).max(1);
    let epochs = if threads * size > 1 { EPOCHS } else { 1 };
    let mut workers: Vec<Worker> = (0..threads).map(|_| Worker::default()).collect();
    let mut bests = Vec::new();
    for epoch in 0..epochs {
        in_parallel(&mut workers, |thread, worker| {
            for member in (0..size).take_while(|_| budget.progress(0).is_some()) {
                if member == worker.searches.len() {
                    let rng = Rng::new(options.seed, thread * size + member);
                    worker.searches.push(Search::new(problem, &start, rng, budget));
                }
                let search = &mut worker.searches[member];
                search.learn_from(&bests);
                search.run(
                    budget,
                    Turn { epoch, epochs, member, members: size },
                    &mut worker.iterations,
                );
            }
        });
        bests = best_routes(&workers);
        if budget.progress(0).is_none() {
            break;
        }
    }
    let iterations = workers.iter().map(|worker| worker.iterations).sum();
    let first = workers.into_iter().flat_map(|worker| worker.searches).next();
    match first.map(|search| search.finish(&bests)) {
        Some(best) => Found { routes: best.routes, score: Some(best.score), iterations },
        None => Found { routes: start, score: None, iterations },
    }
}

/// Of the searches that are ahead, the best first. A search on its own has none to learn from.
fn best_routes(workers: &[Worker]) -> Vec<Vec<Route>> {
    let mut bests: Vec<_> =
        workers.iter().flat_map(|worker| &worker.searches).map(|search| &search.best).collect();
    let mut routes = Vec::new();
    let wanted = if bests.len() > 1 { bests.len().min(MAX_SEARCHES) } else { 0 };
    while routes.len() < wanted {
        let ahead = |lead: usize, other: usize| {
            if bests[other].score.beats(&bests[lead].score) { other } else { lead }
        };
        routes.push(bests.remove((1..bests.len()).fold(0, ahead)).routes.clone());
    }
    routes
}

/// The first worker works on the caller's thread. One that the system has no thread for sits out.
fn in_parallel<T: Send>(workers: &mut [T], work: impl Fn(usize, &mut T) + Sync) {
    let Some((first, others)) = workers.split_first_mut() else { return };
    std::thread::scope(|scope| {
        for (index, worker) in others.iter_mut().enumerate() {
            let (thread, work) = (std::thread::Builder::new().name("search".into()), &work);
            if thread.spawn_scoped(scope, move || work(index + 1, worker)).is_err() {
                break;
            }
        }
        work(0, first);
    });
}
