//! `freshroute replay`: what happened on a recorded day, and what other settings would decide.

mod comparison;
mod facts;
mod filter;
mod report;
mod rerun;
mod settings;
mod summary;
mod timeline;
mod words;

use std::io::Read;
use std::path::{Path, PathBuf};

use self::comparison::Comparison;
use self::facts::Facts;
use self::filter::Filter;
use self::report::Report;
use self::settings::RerunArgs;
use super::progress::Spinner;
use super::{Error, files};
use crate::model::Refusal;
use crate::service::printable;
use crate::wire::recording::{self, Direction, MAX_BYTES, Recording};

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
    let recording = load(&args.file)?;
    if !recording.is_whole {
        let (name, count) = (files::name(&args.file), recording.entries.len());
        files::print_note(&format!(
            "warning: {name} is cut off; this is the day as far as its first {count} messages go"
        ));
    }
    let facts = Facts::of(&recording);
    if let Some((direction, sequence, fault)) = facts.unreadable.first() {
        let (count, fault) = (facts.unreadable.len(), printable(&fault.message));
        let what = if *direction == Direction::In { "input" } else { "output" };
        files::print_note(&format!(
            "warning: {count} of the plans and decisions cannot be read, first {what} {sequence}: {fault}"
        ));
    }
    let recorded = timeline::items(&recording.entries, &facts);
    args.filter.check(&recorded, &facts)?;
    let shown = args.filter.select(&recorded, &facts);
    let report = Report { recording: &recording, recorded: &recorded, shown };
    let Some(setup) = args.rerun.setup(&facts)? else {
        return if args.json { report.print_json(None) } else { report.print_timeline() };
    };
    let spinner = Spinner::start("Running the day again");
    let outputs = rerun::run(&recording, &facts, &setup)?;
    drop(spinner);
    let decided = timeline::items(&outputs, &facts);
    let comparison = Comparison::new(&recorded, &decided, setup.describe());
    let report =
        Report { shown: args.filter.select(recorded.iter().chain(&decided), &facts), ..report };
    if args.json { report.print_json(Some(&comparison)) } else { report.print_both(&comparison) }
}

fn load(path: &Path) -> Result<Recording, Error> {
    let mut bytes = Vec::new();
    let read = files::open(path)?.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes);
    read.map_err(|source| Error::Read { input: files::name(path), source })?;
    recording::read(&bytes).map_err(|Refusal { code, message }| {
        files::refused(path, Refusal::new(code, printable(&message)))
    })
}
