//! Drives the real service through a real broker on loopback, and prints Markdown tables.
//!
//! docs/benchmarks.md has the method. Memory and CPU come from `/proc`, so it needs Linux.

mod day;
mod engine;
mod gain;
mod harness;
mod intake;
mod live;
mod metrics;
mod process;
mod prompt;
mod storm;
mod takeover;
mod town;

#[allow(dead_code, clippy::large_enum_variant, reason = "generated from the whole contract")]
mod proto {
    include!(concat!(env!("OUT_DIR"), "/freshroute.v1.rs"));
}

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::{Parser, ValueEnum, value_parser};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Well beyond what a part takes at its default size. It ends one that hangs.
const PART_LIMIT: Duration = Duration::from_secs(5 * 60);

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// Latency, memory and CPU under the wall clock.
    Live,
    /// `live`, and beside it the same with a tenth of the fleets.
    Growth,
    /// A backlog of fixes, against a consumer that only decodes.
    Intake,
    /// Memory through eight simulated hours.
    Day,
    /// From one van's delay to its route, in single fleets of several sizes.
    Prompt,
    /// What the usual search gains after a delay, against a thorough one.
    Gain,
    /// One incident that makes every fleet late.
    Storm,
    /// A takeover of one large fleet on OSRM's roads.
    TakeoverRoads,
    /// A takeover of thousands of small fleets.
    TakeoverFleets,
}

#[derive(Parser)]
#[command(name = "load", about = "Measures freshroute under load")]
struct Options {
    /// The parts to run.
    #[arg(long, value_delimiter = ',')]
    #[arg(default_value = "growth,intake,day,prompt,gain,storm,takeover-roads,takeover-fleets")]
    part: Vec<Part>,
    /// The binary to measure.
    #[arg(long, default_value = env!("CARGO_BIN_EXE_freshroute"))]
    product: PathBuf,
    /// The broker to start.
    #[arg(long, env = "NATS_SERVER_BIN", default_value = "nats-server")]
    nats_server: PathBuf,
    #[arg(long, default_value_t = 200, value_parser = value_parser!(u32).range(1..=10_000))]
    fleets: u32,
    /// In each fleet.
    #[arg(long, default_value_t = 50, value_parser = value_parser!(u32).range(2..=2_000))]
    vans: u32,
    /// live, prompt, gain, storm: lane closures on the map.
    #[arg(long, default_value_t = 5_000, value_parser = value_parser!(u32).range(0..=9_000))]
    roadworks: u32,
    /// live: how long the disruptions go on.
    #[arg(long, default_value_t = 70, value_parser = value_parser!(u32).range(1..=120))]
    seconds: u32,
    /// live: disruptions a second, over all fleets.
    #[arg(long, default_value_t = 1.0)]
    disruptions: f64,
    /// The limit of a search, in all parts but intake and day.
    #[arg(long, default_value = "1s")]
    time_limit: humantime::Duration,
    /// intake: the fixes that wait from each van.
    #[arg(long, default_value_t = 100, value_parser = value_parser!(u32).range(1..=5_000))]
    backlog: u32,
    /// day: simulated seconds between a van's fixes.
    #[arg(long, default_value_t = 300, value_parser = value_parser!(u32).range(5..=3_600))]
    day_fix_seconds: u32,
    /// prompt: the vans of each fleet that is measured.
    #[arg(long, value_delimiter = ',', default_value = "50,500,2000")]
    #[arg(value_parser = value_parser!(u32).range(5..=2_000))]
    sizes: Vec<u32>,
    /// prompt: the most delays at each size.
    #[arg(long, default_value_t = 100, value_parser = value_parser!(u32).range(1..=1_000))]
    delays: u32,
    /// gain: how many delays, each on a fresh plan.
    #[arg(long, default_value_t = 8, value_parser = value_parser!(u32).range(1..=100))]
    gain_delays: u32,
    /// gain: the limit of the thorough search.
    #[arg(long, default_value = "10s")]
    thorough_limit: humantime::Duration,
    /// takeover-roads: the fleet's vans, with ten stops each.
    #[arg(long, default_value_t = 150, value_parser = value_parser!(u32).range(2..=450))]
    road_vans: u32,
    /// takeover-fleets: how many fleets, of five vans each.
    #[arg(long, default_value_t = 3_000, value_parser = value_parser!(u32).range(1..=10_000))]
    small_fleets: u32,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Cargo passes this to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

#[tokio::main]
async fn main() -> ExitCode {
    let options = Options::parse();
    // Dropping the run ends the processes that it started.
    let outcome = tokio::select! {
        outcome = run(&options) => outcome,
        _ = tokio::signal::ctrl_c() => Err("interrupted".into()),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}

async fn run(options: &Options) -> Result<()> {
    for &part in &options.part {
        let began = Instant::now();
        let outcome = tokio::time::timeout(PART_LIMIT, report(options, part)).await;
        outcome.map_err(|_| "the part took too long")??;
        eprintln!("(this part took {:.0} s)\n", began.elapsed().as_secs_f64());
    }
    Ok(())
}

async fn report(options: &Options, part: Part) -> Result<()> {
    match part {
        Part::Live => live::report(options, &[options.fleets]).await,
        Part::Growth => live::report(options, &[options.fleets, options.fleets.div_ceil(10)]).await,
        Part::Intake => intake::report(options).await,
        Part::Day => day::report(options).await,
        Part::Prompt => prompt::report(options).await,
        Part::Gain => gain::report(options).await,
        Part::Storm => storm::report(options).await,
        Part::TakeoverRoads => takeover::report_roads(options).await,
        Part::TakeoverFleets => takeover::report_fleets(options).await,
    }
}

/// A time that is infinite stands for something that did not happen within `limit`.
fn seconds_within(seconds: f64, limit: Duration) -> String {
    if seconds.is_finite() {
        format!("{seconds:.2} s")
    } else {
        format!("over {} s", limit.as_secs())
    }
}

fn print_table(head: &[String], rows: &[Vec<String>]) {
    println!("| {} |\n|{}", head.join(" | "), "---|".repeat(head.len()));
    for row in rows {
        println!("| {} |", row.join(" | "));
    }
    println!();
}

/// By nearest rank. Not a number if there are no values.
fn percentile(values: &[f64], share: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let rank = (share * sorted.len() as f64).ceil() as usize;
    sorted.get(rank.saturating_sub(1)).copied().unwrap_or(f64::NAN)
}
