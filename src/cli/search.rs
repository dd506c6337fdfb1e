//! The flags with which `solve`, `compare` and `plan` run a search.

use std::time::Duration;

use super::Error;
use super::progress::Spinner;
use super::values::count;
use crate::model::{Plan, Violation};
use crate::service::cores;
use crate::solver::{self, Algorithm, Objective, Options};

/// More than any machine has cores, and few enough to start anywhere.
const MAX_THREADS: u64 = 1024;
/// Each thread holds its own routes, so a large machine is not taken whole unasked.
const MAX_DEFAULT_THREADS: usize = 8;
/// Far beyond any use, and far within what a clock can count to.
const MAX_TIME_LIMIT: Duration = Duration::from_secs(7 * 86_400);

#[derive(clap::Args)]
pub struct SearchFlags {
    #[command(flatten)]
    effort: Effort,
    /// Stop tabu search or annealing after this many steps in a row with no gain [default: never]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub no_improvement: Option<u64>,
}

#[derive(clap::Args)]
pub struct Effort {
    /// How long to search, such as 500ms or 2s [default: 1s, or none with --iterations]
    #[arg(long, value_name = "TIME", value_parser = time_limit)]
    time_limit: Option<Duration>,
    /// Stop after this many steps on each thread; alone, it makes the answer repeatable
    #[arg(long, value_name = "N")]
    iterations: Option<u64>,
    /// How many searches run at once [default: one for each core, up to 8]
    #[arg(long, value_name = "N", value_parser = count(MAX_THREADS))]
    threads: Option<usize>,
    /// Another seed gives another search
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum AlgorithmName {
    /// Ruin and rebuild, which finds the best answers
    Default,
    /// The tabu search of Wu and Ma's paper
    Tabu,
    /// Simulated annealing over the same moves as tabu
    Annealing,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum ObjectiveName {
    /// Dissatisfaction, then cost, then changes
    Recover,
    /// Cost alone: the paper's global rescheduling, which may be worse than carrying on
    Reschedule,
    /// One price for lateness, extra visits, driving and changed drivers
    Priced,
}

fn time_limit(text: &str) -> Result<Duration, String> {
    (humantime::parse_duration(text).ok().filter(|&limit| limit <= MAX_TIME_LIMIT)).ok_or_else(
        || "give a number with a unit, such as 500ms or 2s, of at most 7 days".to_owned(),
    )
}

impl SearchFlags {
    pub fn solve(
        &self,
        plan: &Plan,
        algorithm: AlgorithmName,
        objective: ObjectiveName,
    ) -> Result<solver::Outcome, Error> {
        let algorithm = match algorithm {
            AlgorithmName::Default => Algorithm::Default,
            AlgorithmName::Tabu => Algorithm::Tabu,
            AlgorithmName::Annealing => Algorithm::Annealing,
        };
        let objective = match objective {
            ObjectiveName::Recover => Objective::Recover,
            ObjectiveName::Reschedule => Objective::Reschedule,
            ObjectiveName::Priced => Objective::Priced,
        };
        let _spinner = Spinner::start("Searching");
        let (no_improvement, usual) = (self.no_improvement, Options::default());
        let options =
            Options { algorithm, objective, no_improvement, ..self.effort.applied_to(usual) };
        solver::solve(plan, &options).map_err(|broken| unanswerable(&broken))
    }
}

impl Effort {
    pub fn applied_to(&self, usual: Options) -> Options {
        Options {
            time_limit: self.time_limit.or(usual.time_limit.filter(|_| self.iterations.is_none())),
            iterations: self.iterations,
            threads: self.threads.unwrap_or_else(|| cores().min(MAX_DEFAULT_THREADS)),
            seed: self.seed,
            ..usual
        }
    }
}

pub fn unanswerable(violations: &[Violation]) -> Error {
    Error::failed(crate::Error::unanswerable(violations))
}
