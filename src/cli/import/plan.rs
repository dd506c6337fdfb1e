//! `freshroute import plan`: another tool's plan in, a Plan message out.

use std::path::PathBuf;

use crate::cli::reading::{ReadingFlags, print_notes, print_plan};
use crate::cli::{Error, files};
use crate::wire::{self, PlanFormat, PlanSettings};

/// Make a plan from VROOM's JSON, a Solomon or VRPLIB file, or a table of stops as CSV or .xlsx
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  freshroute import plan examples/stops.csv --date 2026-01-05 --time-zone Europe/Amsterdam
  freshroute import plan problem.json --solution solution.json > plan.json
  freshroute import plan C101.txt --solution C101.sol | freshroute check -")]
pub struct Args {
    /// The file; - for standard input
    file: PathBuf,
    /// The routes: VROOM's output, or a .sol file
    #[arg(long, value_name = "FILE")]
    solution: Option<PathBuf>,
    /// The file's format [default: what its text shows]
    #[arg(long, value_enum)]
    format: Option<PlanFormat>,
    #[command(flatten)]
    reading: ReadingFlags,
}

pub fn run(args: &Args) -> Result<(), Error> {
    let settings = PlanSettings { format: args.format, ..args.reading.settings(&args.file)? };
    let problem = files::read(&args.file)?;
    let solution = args.solution.as_deref().map(files::read).transpose()?;
    let imported = wire::import_plan(&problem, solution.as_deref(), &settings)
        .map_err(|refusal| files::refused(&args.file, refusal))?;
    print_notes(&imported.notes);
    print_plan(&imported.plan)
}
