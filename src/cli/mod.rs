//! The command line. Each subcommand has a file, with its `Args` and a `run` function.

mod broker;
mod check;
mod compare;
mod completions;
mod credentials;
mod demo;
mod error;
mod files;
mod http;
mod import;
mod logging;
mod plan;
mod prices;
mod progress;
mod publish;
mod reading;
mod record;
mod render;
mod replay;
mod report;
mod roads;
mod search;
mod secrets;
mod serve;
mod simulate;
mod solve;
mod svg;
mod table;
mod times;
mod trackers;
mod values;
mod watch;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use error::Error;

/// Re-plans perishable deliveries around traffic, from where the vans are and with what they carry.
#[derive(Parser)]
#[command(name = "freshroute", version, max_term_width = 100)]
#[command(after_help = "\
Examples:
  freshroute demo --pace
  freshroute plan orders.xlsx | freshroute publish city.plan
  freshroute import plan stops.csv --date 2026-01-05 --time-zone Europe/Amsterdam > plan.json
  freshroute solve plan.json --format table
  freshroute serve --nats-url nats://broker:4222")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Demo(demo::Args),
    Plan(Box<plan::Args>),
    Solve(solve::Args),
    Check(check::Args),
    Compare(compare::Args),
    Simulate(simulate::Args),
    Serve(Box<serve::Args>),
    Publish(publish::Args),
    Watch(watch::Args),
    Import(import::Args),
    Report(report::Args),
    Record(record::Args),
    Replay(replay::Args),
    Completions(completions::Args),
}

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    // On wrong usage clap ends the process itself, with code 2.
    let outcome = match Cli::parse().command {
        Command::Demo(args) => demo::run(&args),
        Command::Plan(args) => plan::run(&args),
        Command::Solve(args) => solve::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Simulate(args) => simulate::run(&args),
        Command::Serve(args) => serve::run(&args),
        Command::Publish(args) => publish::run(&args),
        Command::Watch(args) => watch::run(&args),
        Command::Import(args) => import::run(&args),
        Command::Report(args) => report::run(&args),
        Command::Record(args) => record::run(&args),
        Command::Replay(args) => replay::run(&args),
        Command::Completions(args) => completions::run(&args, Cli::command()),
    };
    match outcome {
        // A reader such as `head` has seen all that it wanted.
        Ok(()) | Err(Error::OutputClosed) => ExitCode::SUCCESS,
        Err(error) => {
            // With standard error gone as well, the exit code is all that can be said.
            let _ = writeln!(std::io::stderr(), "error: {error}");
            error.exit_code()
        }
    }
}
