//! The flags of `demo`.

use std::net::SocketAddr;
use std::path::PathBuf;

use crate::cli::http::TileArgs;

/// Watch a van get stuck and others take over its orders, on a broker of the demo's own
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  freshroute demo
  freshroute demo --pace --approval
  freshroute demo --pace 120 --seed 7 --map town.osm.pbf")]
pub struct Args {
    /// Draws the town, its orders and its drivers
    #[arg(long, default_value_t = 1)]
    pub(super) seed: u64,
    /// Keep running, morning after morning, at this many simulated seconds a second [alone: 60]
    #[arg(long, value_name = "N", num_args = 0..=1, default_missing_value = "60")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=100_000))]
    pub(super) pace: Option<u32>,
    /// Leave each revision for you to approve on the page; the vans wait a minute for your word
    #[arg(long, requires = "pace")]
    pub(super) approval: bool,
    /// Drive on the roads of this .osm.pbf or .osm file, with the OSRM that scripts/osrm installs
    #[arg(long, value_name = "FILE")]
    pub(super) map: Option<PathBuf>,
    /// Where to offer the page and the metrics; port 0 is any that is free
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0")]
    pub(super) http: SocketAddr,
    #[command(flatten)]
    pub(super) tiles: TileArgs,
    /// Start nothing, and be only the vans of a service that runs on this broker with --clock event
    #[arg(long, value_name = "URL", conflicts_with_all = ["map", "http"])]
    pub(super) nats_url: Option<String>,
    /// The fleet's name; its plan is replaced
    #[arg(long, value_name = "NAME", default_value = "demo")]
    pub(super) fleet: String,
}
