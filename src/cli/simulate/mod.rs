//! `freshroute simulate`: whole days in closed loop, under each method of recovery.

mod args;
mod batch;
mod names;
mod plot;
mod report;
mod statistics;
mod summary;

pub use self::args::Args;
use self::names::Named;
use self::summary::Summary;
use super::{Error, files};
use crate::sim::closed_loop::{Kind, Method, Stock, Timeline, Trial};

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
    let kind = *args.kind.first().unwrap_or(&Kind::Disrupted);
    let (morning, traffic) = &args::day_of(&args.morning(0)?, kind)?;
    let method = *args.methods.first().unwrap_or(&Method::Full);
    let stock = *args.stock.first().unwrap_or(&Stock::Exact);
    let &Args { trackers, iterations, .. } = args;
    let trial = Trial { morning, traffic, method, stock, trackers, iterations };
    let mut timeline = Timeline::recording();
    let day = trial.run(&mut timeline);
    let baseline = Trial { method: Method::CarryOn, ..trial }.run(&mut Timeline::default());
    let lost = match baseline.undelivered_units {
        0 => String::new(),
        units => format!(", {units} units undelivered"),
    };
    files::print_line(&format!(
        "{timeline}\n{}: {} late orders, {:.1} minutes late, {} units undelivered, {} searches, \
         {} revisions, {} route changes.\nCarrying on: {} late orders, {:.1} minutes late{lost}.",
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
