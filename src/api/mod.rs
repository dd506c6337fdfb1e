//! The solver as a library. Its types are opaque or non-exhaustive, so that the model can grow
//! behind them.

mod route;

use std::num::{NonZeroU64, NonZeroUsize};
use std::time::Duration;

use crate::model::{self, Violation};
use crate::solver::{self, Algorithm, Objective};
use crate::wire::{self, Encoding, proto};

pub use route::{Break, Route, Stop, StopKind, Unserved};

/// A valid plan: where a fleet's vehicles are, what they carry and who is waiting.
#[derive(Clone, Debug)]
pub struct Plan(model::Plan);

impl Plan {
    /// Reads a `freshroute.v1.Plan` message, as protobuf or as JSON.
    ///
    /// # Errors
    /// [`Error::Refused`] lists the faults, each with its field, its value and a remedy.
    pub fn from_bytes(bytes: impl AsRef<[u8]>) -> Result<Self, Error> {
        (wire::decode(bytes.as_ref(), None).and_then(|(message, _)| wire::read_plan(message)))
            .map(Self)
            .map_err(|refusal| Error::Refused { code: refusal.code, message: refusal.message })
    }

    /// Searches for the best recovery, and blocks until a limit is met. The answer has passed an
    /// independent checker. With [`Objective::Recover`], its score is never worse than that of
    /// carrying on.
    ///
    /// # Errors
    /// [`Error::Internal`] only: a valid plan always has an answer.
    pub fn solve(&self, options: &Options) -> Result<Recovery, Error> {
        let outcome =
            solver::solve(&self.0, &options.0).map_err(|broken| Error::unanswerable(&broken))?;
        Ok(Recovery::of(&self.0, &outcome.recovery))
    }
}

/// How long to search, and with what. The default is one second on one thread.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options(solver::Options);

impl Options {
    /// A search that ends after this time.
    pub fn time_limit(limit: Duration) -> Self {
        Self(solver::Options { time_limit: Some(limit), ..solver::Options::default() })
    }

    /// A search that ends after this many steps on each thread. With the same seed and number of
    /// threads, it gives the same answer every time.
    pub fn iterations(count: u64) -> Self {
        Self(solver::Options {
            time_limit: None,
            iterations: Some(count),
            ..solver::Options::default()
        })
    }

    /// Runs this many searches at once.
    pub fn with_threads(self, threads: NonZeroUsize) -> Self {
        Self(solver::Options { threads: threads.get(), ..self.0 })
    }

    /// Another seed gives another search.
    pub fn with_seed(self, seed: u64) -> Self {
        Self(solver::Options { seed, ..self.0 })
    }

    /// Searches with one of the paper's algorithms, or with the default.
    pub fn with_algorithm(self, algorithm: Algorithm) -> Self {
        Self(solver::Options { algorithm, ..self.0 })
    }

    /// Recovers, which is the default, reschedules, or lowers one price.
    pub fn with_objective(self, objective: Objective) -> Self {
        Self(solver::Options { objective, ..self.0 })
    }

    /// Also ends tabu search or annealing once this many steps in a row have found nothing better.
    /// [`Algorithm::Default`] takes no notice of it.
    pub fn with_no_improvement(self, steps: NonZeroU64) -> Self {
        Self(solver::Options { no_improvement: Some(steps.get()), ..self.0 })
    }
}

/// A route for each vehicle, with what is left unserved and the score.
#[derive(Clone, Debug, PartialEq)]
pub struct Recovery {
    message: proto::Recovery,
    routes: Vec<Route>,
    unserved: Vec<Unserved>,
}

impl Recovery {
    fn of(plan: &model::Plan, recovery: &model::Recovery) -> Self {
        let message = wire::write_recovery(plan, recovery);
        let routes = (plan.vehicles.iter().zip(&recovery.schedules))
            .map(|(vehicle, schedule)| Route::of(plan, vehicle, schedule))
            .collect();
        Self { routes, unserved: message.unserved.iter().map(Unserved::of).collect(), message }
    }

    /// One for each vehicle, in the plan's order. A vehicle with nothing to do has no stops.
    pub fn routes(&self) -> &[Route] {
        &self.routes
    }

    /// What no route delivers, in the plan's order.
    pub fn unserved(&self) -> &[Unserved] {
        &self.unserved
    }

    /// The score of these routes.
    pub fn score(&self) -> Score {
        Score::of(self.message.score.unwrap_or_default())
    }

    /// The score if every vehicle keeps its stops.
    pub fn carry_on_score(&self) -> Score {
        Score::of(self.message.carry_on_score.unwrap_or_default())
    }

    /// The `freshroute.v1.Recovery` message as canonical JSON.
    pub fn to_json(&self) -> String {
        wire::encode_indented(&self.message)
    }

    /// The `freshroute.v1.Recovery` message as protobuf.
    pub fn to_protobuf(&self) -> Vec<u8> {
        wire::encode(&self.message, Encoding::Protobuf)
    }
}

/// Compared field by field, in this order. Lower is better.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[non_exhaustive]
pub struct Score {
    /// The units that are not delivered, each weighted by its order's importance.
    pub unserved: f64,
    /// Lateness and extra visits, weighted by the plan's policy.
    pub dissatisfaction: f64,
    /// Working time, driving, spoilage and changes, in the policy's money.
    pub cost: f64,
    /// The legs that the present routes do not have.
    pub changes: u32,
}

impl Score {
    fn of(proto::Score { unserved, dissatisfaction, cost, changes }: proto::Score) -> Self {
        Self { unserved, dissatisfaction, cost, changes }
    }
}

/// Why there is no plan, or no recovery.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input cannot be used.
    #[error("{message}")]
    #[non_exhaustive]
    Refused {
        /// Stable: `malformed`, `invalid_json`, `invalid_plan` or `too_large`.
        code: &'static str,
        /// A line for each fault.
        message: String,
    },
    /// A fault in freshroute itself, which is worth a report.
    #[error("a valid plan has no lawful answer, which is a bug in freshroute: {0}")]
    Internal(String),
}

impl Error {
    pub(crate) fn unanswerable(violations: &[Violation]) -> Self {
        Self::Internal(violations.iter().map(Violation::to_string).collect::<Vec<_>>().join("; "))
    }
}
