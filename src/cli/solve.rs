//! `freshroute solve`: one plan in, one recovery out.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::builder::RangedU64ValueParser;

use super::progress::Spinner;
use super::{Error, files, table};
use crate::model::{Plan, Refusal, Violation};
use crate::service::cores;
use crate::solver::{self, Algorithm, Objective, Options};
use crate::wire;

/// More than any machine has cores, and few enough to start anywhere.
const MAX_THREADS: u64 = 1024;
/// Each thread holds its own routes, so a large machine is not taken whole unasked.
const MAX_DEFAULT_THREADS: usize = 8;
/// Far beyond any use, and far within what a clock can count to.
const MAX_TIME_LIMIT: Duration = Duration::from_secs(7 * 86_400);

/// Find the best recovery for a plan
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  freshroute solve examples/plan.json --format table
  freshroute solve examples/paper.json --algorithm tabu --objective reschedule
  freshroute solve - --iterations 20000 --threads 2 --seed 7 < plan.pb")]
pub struct Args {
    /// The plan, as JSON or protobuf; - for standard input
    plan: PathBuf,
    /// How to search
    #[arg(long, value_enum, default_value_t = AlgorithmName::Default)]
    algorithm: AlgorithmName,
    /// What to lower, once as much as possible is served
    #[arg(long, value_enum, default_value_t = ObjectiveName::Recover)]
    objective: ObjectiveName,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    roads: super::roads::RoadArgs,
    /// How to print the answer
    #[arg(long, value_enum, default_value_t = Format::Json)]
    format: Format,
    /// Also print the times taken and the iterations made, as JSON on standard error
    #[arg(long)]
    stats: bool,
}

#[derive(clap::Args)]
pub struct SearchFlags {
    /// How long to search, such as 500ms or 2s [default: 1s, or none with --iterations]
    #[arg(long, value_name = "TIME", value_parser = time_limit)]
    time_limit: Option<Duration>,
    /// Stop after this many steps on each thread; alone, it makes the answer repeatable
    #[arg(long, value_name = "N")]
    iterations: Option<u64>,
    /// Stop tabu search or annealing after this many steps in a row with no gain [default: never]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    no_improvement: Option<u64>,
    /// How many searches run at once [default: one for each core, up to 8]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::from(1..=MAX_THREADS))]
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
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A Recovery message, for programs
    Json,
    /// What changed and what that gains, for people
    Table,
    /// Routes as lines and stops as points, for a map
    Geojson,
    /// A row for each stop, for a spreadsheet
    Csv,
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
        };
        let _spinner = Spinner::start("Searching");
        let outcome = solver::solve(plan, &Options { algorithm, objective, ..self.options() });
        outcome.map_err(|broken| unanswerable(&broken))
    }

    fn options(&self) -> Options {
        let usual = Options::default();
        Options {
            time_limit: self.time_limit.or(usual.time_limit.filter(|_| self.iterations.is_none())),
            iterations: self.iterations,
            no_improvement: self.no_improvement,
            threads: self.threads.unwrap_or_else(|| cores().min(MAX_DEFAULT_THREADS)),
            seed: self.seed,
            ..usual
        }
    }
}

pub fn run(args: &Args) -> Result<(), Error> {
    if args.search.no_improvement.is_some() && args.algorithm == AlgorithmName::Default {
        let remedy = "add --algorithm tabu or --algorithm annealing, or leave it out";
        return Err(Error::Usage(format!(
            "--no-improvement is for the paper's algorithms; {remedy}"
        )));
    }
    let began = Instant::now();
    let mut plan = load(&args.plan)?;
    let engine = args.roads.add_times(&mut plan, &args.plan)?;
    let loading = began.elapsed();
    if matches!(args.format, Format::Geojson) {
        wire::check_positions(&plan)
            .map_err(|refusal| Error::Refused { input: files::name(&args.plan), refusal })?;
    }
    let solver::Outcome { recovery, iterations } =
        args.search.solve(&plan, args.algorithm, args.objective)?;
    if args.stats {
        let stats = serde_json::json!({
            "loadSeconds": loading.as_secs_f64(),
            "searchSeconds": (began.elapsed() - loading).as_secs_f64(),
            "iterations": iterations,
        });
        files::print_note(&stats.to_string());
    }
    if let (Some(engine), Format::Geojson) = (engine, args.format) {
        super::roads::draw(&engine, &mut plan, &recovery)?;
    }
    files::print_line(&match args.format {
        Format::Json => wire::encode_indented(&wire::write_recovery(&plan, &recovery)),
        Format::Table => table::describe(&plan, &recovery),
        Format::Geojson => wire::write_geojson(&plan, &recovery),
        Format::Csv => wire::write_csv(&plan, &recovery),
    })
}

pub fn unanswerable(violations: &[Violation]) -> Error {
    Error::failed(crate::Error::unanswerable(violations))
}

pub fn load(path: &Path) -> Result<Plan, Error> {
    let refused = |refusal| Error::Refused { input: files::name(path), refusal };
    let bytes = files::read(path)?;
    if bytes.is_empty() {
        return Err(refused(Refusal::new(
            "malformed",
            "it is empty; give a plan as JSON or protobuf",
        )));
    }
    let (message, _) = wire::decode(&bytes, None).map_err(refused)?;
    drop(bytes);
    wire::read_plan(message).map_err(refused)
}
