//! `freshroute solve`: one plan in, one recovery out.

use std::path::PathBuf;
use std::time::Instant;

use super::search::{AlgorithmName, ObjectiveName, SearchFlags};
use super::{Error, files, table};
use crate::{solver, wire};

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

pub fn run(args: &Args) -> Result<(), Error> {
    if args.search.no_improvement.is_some() && args.algorithm == AlgorithmName::Default {
        let remedy = "add --algorithm tabu or --algorithm annealing, or leave it out";
        return Err(Error::Usage(format!(
            "--no-improvement is for the paper's algorithms; {remedy}"
        )));
    }
    if args.objective == ObjectiveName::Priced && args.algorithm != AlgorithmName::Default {
        let remedy = "leave out --algorithm, or choose another objective";
        return Err(Error::Usage(format!(
            "the paper's algorithms cannot search with --objective priced; {remedy}"
        )));
    }
    let began = Instant::now();
    let mut plan = files::read_plan(&args.plan)?;
    let engine = args.roads.add_times(&mut plan, &args.plan)?;
    let loading = began.elapsed();
    if matches!(args.format, Format::Geojson) {
        wire::check_positions(&plan).map_err(|refusal| files::refused(&args.plan, refusal))?;
    }
    let solver::Outcome { recovery, iterations, failure } =
        args.search.solve(&plan, args.algorithm, args.objective)?;
    if let Some(solver::Failure::Unlawful(violations)) = failure {
        let broken: Vec<_> = violations.iter().map(ToString::to_string).collect();
        files::print_note(&format!(
            "warning: this answer carries on, since a bug made the search break a rule: {}",
            broken.join("; ")
        ));
    }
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
