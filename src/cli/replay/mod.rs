//! `freshroute replay`: what happened on a recorded day, and what other settings would decide.

mod comparison;
mod facts;
mod filter;
mod report;
mod rerun;
mod savings;
mod settings;
mod summary;
mod timeline;
mod words;

use std::path::PathBuf;

use self::comparison::Comparison;
use self::facts::Facts;
use self::filter::Filter;
use self::report::Report;
use self::settings::RerunArgs;
use super::progress::Spinner;
use super::times::Times;
use super::{Error, files};
use crate::service::printable;
use crate::wire::recording::Direction;

/// Tell what happened on a recorded day and why, or run its inputs again under other settings
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  freshroute replay monday.jsonl --order o17
  freshroute replay monday.jsonl --min-lateness-gain 10m

A replay cannot know how drivers would have followed other routes: the GPS and the reports are \
those of the routes that were really sent.")]
pub struct Args {
    /// A file from `freshroute record`, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    filter: Filter,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten, next_help_heading = "Running it again (any setting implies --rerun)")]
    rerun: RerunArgs,
}

pub fn run(args: &Args) -> Result<(), Error> {
    let recording = files::read_recording(&args.file)?;
    let facts = Facts::of(&recording);
    if let Some((direction, sequence, fault)) = facts.unreadable.first() {
        let (count, fault) = (facts.unreadable.len(), printable(&fault.message));
        let what = if *direction == Direction::In { "input" } else { "output" };
        files::print_note(&format!(
            "warning: {count} of the plans and decisions cannot be read, first {what} {sequence}: {fault}"
        ));
    }
    let times = if args.json { Times::UTC } else { Times::for_output() };
    let recorded = timeline::items(&recording.entries, &facts, &times);
    args.filter.check(&recorded, &facts)?;
    let shown = args.filter.select(&recorded, &facts);
    let report =
        Report { recording: &recording, facts: &facts, times: &times, recorded: &recorded, shown };
    let Some(setup) = args.rerun.setup(&facts)? else {
        return if args.json { report.print_json(None) } else { report.print_timeline() };
    };
    let spinner = Spinner::start("Running the day again");
    let outputs = rerun::run(&recording, &facts, &setup)?;
    drop(spinner);
    let decided = timeline::items(&outputs, &facts, &times);
    let comparison = Comparison::new(&recorded, &decided, setup.describe());
    let report =
        Report { shown: args.filter.select(recorded.iter().chain(&decided), &facts), ..report };
    if args.json { report.print_json(Some(&comparison)) } else { report.print_both(&comparison) }
}
