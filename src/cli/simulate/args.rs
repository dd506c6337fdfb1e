//! The flags of `simulate`, and the cases that they ask for.

use std::path::PathBuf;

use clap::value_parser;

use super::names::Named;
use crate::cli::Error;
use crate::sim::closed_loop::{Kind, Method, Morning, Stock, Trackers, Traffic};

/// Run whole days in closed loop, and compare ways of recovering
///
/// A simulated town, with its own traffic, phones and drivers, runs against the service's fleet
/// code and solver. Every method meets the same days. It needs no broker.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  freshroute simulate --plot closed-loop.svg
  freshroute simulate --first-seed 1000 --days 10 --methods full --stock spare
  freshroute simulate --days 10 --kind slow,late-start --trackers poor
  freshroute simulate --days 10 --kind breakdown,second-wave
  freshroute simulate --first-seed 1000 --trace")]
pub struct Args {
    /// How many days of each kind, up to 10,000
    #[arg(long, default_value_t = 100, value_parser = value_parser!(u32).range(1..=10_000))]
    pub(super) days: u32,
    /// The first day's seed; the others count on from it. Tune on seeds from 1000 up
    #[arg(long, default_value_t = 1)]
    pub(super) first_seed: u32,
    /// The size of the fleet, up to 200. The town grows with it
    // A day keeps a number for each pair of stops: 42 MB at the limit.
    #[arg(long, default_value_t = 20, value_parser = value_parser!(u16).range(1..=200))]
    pub(super) vans: u16,
    /// What to set beside carrying on. Rescue fetches a broken van's load, and reload fetches from
    /// the depot; full, which only trades, is run beside them [default: those that suit the kind]
    #[arg(long, value_delimiter = ',', value_parser = Method::parser())]
    pub(super) methods: Vec<Method>,
    /// Loads equal to demand, or with 10% to spare [default: both]
    #[arg(long, value_delimiter = ',', value_parser = Stock::parser())]
    pub(super) stock: Vec<Stock>,
    /// Days with jams and blockages, with only ordinary noise, with slow driving and service, with
    /// two vans that leave late, with one van in ten that breaks down, or with jams and a second
    /// trip from the depot [default: disrupted, quiet]
    #[arg(long, value_delimiter = ',', value_parser = Kind::parser())]
    pub(super) kind: Vec<Kind>,
    /// Good: a fix every 30 s, and every delivery reported. Poor: trackers that sleep while parked,
    /// or report seldom or by distance, and few deliveries reported
    #[arg(long, default_value = "good", value_parser = Trackers::parser())]
    pub(super) trackers: Trackers,
    /// Steps of each of the fleet's searches. The ceiling's one search has 50 times as many
    #[arg(long, default_value_t = 500, value_parser = value_parser!(u64).range(1..))]
    pub(super) iterations: u64,
    /// Days that run at once; it changes no figure [default: one for each core]
    #[arg(long, value_parser = value_parser!(u16).range(1..=1024))]
    pub(super) threads: Option<u16>,
    /// Draw the figures in this SVG file
    #[arg(long, value_name = "FILE")]
    pub(super) plot: Option<PathBuf>,
    /// Print JSON, with each day's figures, instead of tables
    #[arg(long)]
    pub(super) json: bool,
    /// Print the timeline of the first day alone, with the first method, stock and kind given
    /// [default: full, exact, disrupted]
    #[arg(long, conflicts_with_all = ["plot", "json", "days"])]
    pub(super) trace: bool,
}

/// One row of the table.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
pub struct Case {
    pub(super) kind: Kind,
    pub(super) stock: Stock,
    pub(super) method: Method,
}

impl Args {
    pub(super) fn cases(&self) -> Vec<Case> {
        let kinds: &[Kind] =
            if self.kind.is_empty() { &[Kind::Disrupted, Kind::Quiet] } else { &self.kind };
        let mut cases = Vec::new();
        for &kind in kinds {
            let methods: &[Method] = match kind {
                _ if !self.methods.is_empty() => &self.methods,
                Kind::Quiet if kinds.contains(&Kind::Disrupted) => &[Method::Full],
                Kind::Breakdown => &[Method::Rescue, Method::Reload, Method::RescueReload],
                Kind::SecondWave => &[Method::Reload],
                _ => &[Method::Reorder, Method::NoSplits, Method::Full, Method::Ceiling],
            };
            let trading = methods.iter().any(|method| method.fetches()).then_some(Method::Full);
            for stock in Stock::or_all(&self.stock) {
                let methods = methods.iter().chain(&trading).chain(&[Method::CarryOn]);
                cases.extend(methods.map(|&method| Case { kind, stock, method }));
            }
        }
        cases.sort();
        cases.dedup();
        cases
    }

    pub(super) fn morning(&self, day: u32) -> Result<Morning, Error> {
        Morning::new(u64::from(self.first_seed) + u64::from(day), self.vans.into())
            .map_err(|refusal| Error::failed(refusal.message))
    }
}

/// The plan and the truth of one kind of day.
pub(super) fn day_of(morning: &Morning, kind: Kind) -> Result<(Morning, Traffic), Error> {
    let morning = morning.for_kind(kind).map_err(|refusal| Error::failed(refusal.message))?;
    let traffic = Traffic::new(&morning, kind);
    Ok((morning, traffic))
}
