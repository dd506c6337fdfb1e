//! What a caller asks of a search.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::{Algorithm, Objective};
use crate::model::{Pricing, Route};

/// More threads than any machine that this is meant for has cores.
pub const MAX_THREADS: usize = 256;

/// How long to search, and with what. The search ends at the first limit that it meets.
#[derive(Clone, Debug)]
pub struct Options {
    pub algorithm: Algorithm,
    pub objective: Objective,
    /// Asks for [`Objective::Priced`] at these prices, whatever `objective` and `algorithm` say.
    pub pricing: Option<Pricing>,
    /// One route for each vehicle to go on from, if they are lawful and better than carrying on.
    pub start: Option<Vec<Route>>,
    /// Counts from the call to the answer.
    pub time_limit: Option<Duration>,
    /// For each thread. With no time limit, the same plan and options give the same answer.
    pub iterations: Option<u64>,
    /// The paper's NoImp: tabu search and annealing end after this many idle iterations in a row.
    pub no_improvement: Option<u64>,
    pub threads: usize,
    pub seed: u64,
    /// End before the limits once the search has stopped finding gains.
    pub stop_early: bool,
    /// Set it to have the best answer so far at once.
    pub cancel: Option<Arc<AtomicBool>>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            algorithm: Algorithm::default(),
            objective: Objective::default(),
            pricing: None,
            start: None,
            time_limit: Some(Duration::from_secs(1)),
            iterations: None,
            no_improvement: None,
            threads: 1,
            seed: 0,
            stop_early: false,
            cancel: None,
        }
    }
}
