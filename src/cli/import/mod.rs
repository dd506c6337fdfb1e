//! `freshroute import`: other tools' files and feeds, as freshroute's messages.

mod incidents;
mod plan;

use super::Error;

/// Turn other tools' files and feeds into freshroute's messages
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  freshroute import plan stops.csv --date 2026-01-05 --time-zone Europe/Amsterdam > plan.json
  freshroute import incidents feed.geojson --publish all")]
pub struct Args {
    #[command(subcommand)]
    subject: Subject,
}

#[derive(clap::Subcommand)]
enum Subject {
    Incidents(Box<incidents::Args>),
    Plan(Box<plan::Args>),
}

pub fn run(args: &Args) -> Result<(), Error> {
    match &args.subject {
        Subject::Incidents(args) => incidents::run(args),
        Subject::Plan(args) => plan::run(args),
    }
}
