//! `freshroute compare`: the experiment of Wu and Ma's paper, on any plan.

mod figure;
mod layout;
mod marks;
mod report;
mod scheme;

use std::path::{Path, PathBuf};

use self::scheme::Scheme;
use super::search::{AlgorithmName, ObjectiveName, SearchFlags, unanswerable};
use super::{Error, files};
use crate::model::{Plan, Recovery};

/// Set recovery beside global rescheduling, as in the paper's Table 1
///
/// It runs four searches, each within the limits given: recovery by each algorithm, and
/// rescheduling by one.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  freshroute compare examples/paper.json --svg figures.svg
  freshroute compare examples/plan.json --algorithm default --time-limit 200ms")]
pub struct Args {
    /// The plan, as JSON or protobuf; - for standard input
    plan: PathBuf,
    /// Draw both schemes in this file; with no file, print the drawing instead of the table
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    svg: Option<PathBuf>,
    /// Whose routes to show
    #[arg(long, value_enum, default_value_t = AlgorithmName::Tabu)]
    algorithm: AlgorithmName,
    #[command(flatten)]
    search: SearchFlags,
}

pub fn run(args: &Args) -> Result<(), Error> {
    let real = |path: &Path| path.canonicalize().ok();
    if args.svg.as_deref().and_then(real).is_some_and(|svg| Some(svg) == real(&args.plan)) {
        return Err(Error::Usage("--svg names the plan itself; give another file".to_owned()));
    }
    let plan = files::read_plan(&args.plan)?;
    let recover = |algorithm| scheme(args, &plan, algorithm, ObjectiveName::Recover);
    let shown =
        [recover(args.algorithm)?, scheme(args, &plan, args.algorithm, ObjectiveName::Reschedule)?];
    if args.svg.as_deref() == Some(Path::new("-")) {
        return files::print_line(&figure::draw(&plan, &shown));
    }

    let recovery = Recovery::carrying_on(&plan).map_err(|broken| unanswerable(&broken))?;
    let mut others = Vec::new();
    for algorithm in [AlgorithmName::Tabu, AlgorithmName::Annealing, AlgorithmName::Default] {
        if algorithm != args.algorithm {
            others.push(recover(algorithm)?);
        }
    }
    others.push(Scheme { title: "Carrying on", algorithm: "", recovery });
    // The file is written even if nobody reads the table to its end.
    let printed = files::print_line(report::describe(&plan, &shown, &others).trim_end());
    if let Some(path) = &args.svg {
        std::fs::write(path, figure::draw(&plan, &shown) + "\n")
            .map_err(|cause| files::unwritable(path, cause))?;
    }
    printed
}

fn scheme(
    args: &Args,
    plan: &Plan,
    algorithm: AlgorithmName,
    objective: ObjectiveName,
) -> Result<Scheme, Error> {
    Ok(Scheme {
        title: match objective {
            ObjectiveName::Recover => "Disruption recovery",
            ObjectiveName::Reschedule => "Global rescheduling",
            ObjectiveName::Priced => "Priced recovery",
        },
        algorithm: match algorithm {
            AlgorithmName::Default => "default",
            AlgorithmName::Tabu => "tabu",
            AlgorithmName::Annealing => "annealing",
        },
        recovery: args.search.solve(plan, algorithm, objective)?.recovery,
    })
}
