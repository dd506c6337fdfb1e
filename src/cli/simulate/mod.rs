//! `freshroute simulate`: whole days in closed loop, under each method of recovery.

mod batch;
mod names;
mod plot;
mod report;
mod statistics;
mod summary;

use std::path::PathBuf;

use clap::value_parser;

use self::names::Named;
use self::summary::Summary;
use super::{Error, files};
use crate::sim::proof::{Kind, Method, Morning, Stock, Timeline, Traffic, Trial};

/// Run whole days in closed loop, and compare ways of recovering
///
/// A simulated town, with its own traffic, phones and drivers, runs against the service's fleet
/// code and solver. Every method meets the same days. It needs no broker.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  freshroute simulate --plot closed-loop.svg
  freshroute simulate --first-seed 1000 --days 10 --methods full --stock spare
  freshroute simulate --first-seed 1000 --trace")]
pub struct Args {
    /// How many days of each kind, up to 10,000
    #[arg(long, default_value_t = 100, value_parser = value_parser!(u32).range(1..=10_000))]
    days: u32,
    /// The first day's seed; the others count on from it. Tune on seeds from 1000 up
    #[arg(long, default_value_t = 1)]
    first_seed: u32,
    /// The size of the fleet, up to 200. The town grows with it
    // A day keeps a number for each pair of stops: 42 MB at the limit.
    #[arg(long, default_value_t = 20, value_parser = value_parser!(u16).range(1..=200))]
    vans: u16,
    /// What to set beside carrying on [default: all, but only full on quiet days beside disrupted]
    #[arg(long, value_delimiter = ',', value_parser = Method::parser())]
    methods: Vec<Method>,
    /// Loads equal to demand, or with 10% to spare [default: both]
    #[arg(long, value_delimiter = ',', value_parser = Stock::parser())]
    stock: Vec<Stock>,
    /// Days with jams and blockages, or with only ordinary noise [default: both]
    #[arg(long, value_delimiter = ',', value_parser = Kind::parser())]
    kind: Vec<Kind>,
    /// Steps of each of the fleet's searches. The ceiling's one search has 50 times as many
    #[arg(long, default_value_t = 500, value_parser = value_parser!(u64).range(1..))]
    iterations: u64,
    /// Days that run at once; it changes no figure [default: one for each core]
    #[arg(long, value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Draw the figures in this SVG file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print JSON, with each day's figures, instead of tables
    #[arg(long)]
    json: bool,
    /// Print the timeline of the first day alone, with the first method, stock and kind given
    /// [default: full, exact, disrupted]
    #[arg(long, conflicts_with_all = ["plot", "json", "days"])]
    trace: bool,
}

/// One row of the table.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
struct Case {
    kind: Kind,
    stock: Stock,
    method: Method,
}

impl Args {
    fn cases(&self) -> Vec<Case> {
        let (kinds, mut cases) = (Kind::or_all(&self.kind), Vec::new());
        for &kind in &kinds {
            let is_aside = kind == Kind::Quiet && kinds.len() > 1 && self.methods.is_empty();
            let methods = if is_aside { vec![Method::Full] } else { Method::or_all(&self.methods) };
            for stock in Stock::or_all(&self.stock) {
                let methods = methods.iter().chain(&[Method::CarryOn]);
                cases.extend(methods.map(|&method| Case { kind, stock, method }));
            }
        }
        cases.sort();
        cases.dedup();
        cases
    }

    fn morning(&self, day: u32) -> Result<Morning, Error> {
        Morning::new(u64::from(self.first_seed) + u64::from(day), self.vans.into())
            .map_err(|refusal| Error::failed(refusal.message))
    }
}

pub fn run(args: &Args) -> Result<(), Error> {
    if args.trace {
        return trace(args);
    }
    if let Some(path) = &args.plot {
        // Found out now, and not after minutes of work.
        let file = std::fs::File::options().create(true).append(true).open(path);
        file.map_err(|cause| files::unwritable(path, cause))?;
    }
    let cases = args.cases();
    let summary = Summary::new(args, &cases, &batch::run(args, &cases)?);
    let text = if args.json {
        serde_json::to_string(&summary).map_err(Error::failed)?
    } else {
        report::describe(&summary)
    };
    // The file is written even if nobody reads the table to its end.
    let printed = files::print_line(&text);
    if let Some(path) = &args.plot {
        std::fs::write(path, plot::draw(&summary))
            .map_err(|cause| files::unwritable(path, cause))?;
    }
    printed
}

fn trace(args: &Args) -> Result<(), Error> {
    let morning = &args.morning(0)?;
    let traffic = &Traffic::new(morning, *args.kind.first().unwrap_or(&Kind::Disrupted));
    let method = *args.methods.first().unwrap_or(&Method::Full);
    let stock = *args.stock.first().unwrap_or(&Stock::Exact);
    let trial = Trial { morning, traffic, method, stock, iterations: args.iterations };
    let mut timeline = Timeline::recording();
    let day = trial.run(&mut timeline);
    let baseline = Trial { method: Method::CarryOn, ..trial }.run(&mut Timeline::default());
    files::print_line(&format!(
        "{timeline}\n{}: {} late orders, {:.1} minutes late, {} units undelivered, {} searches, \
         {} revisions, {} route changes.\nCarrying on: {} late orders, {:.1} minutes late.",
        method.title(),
        day.late_orders,
        day.minutes_late,
        day.undelivered_units,
        day.searches,
        day.revisions,
        day.route_changes,
        baseline.late_orders,
        baseline.minutes_late,
    ))
}
