//! `freshroute demo`: a simulated fleet drives into a jam, on a real broker and the real service.

mod map;
mod morning;
mod story;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use tokio_util::sync::CancellationToken;

use self::map::Map;
use self::morning::{Morning, PATIENCE};
use super::http::TileArgs;
use super::{Error, broker, files};
use crate::fleet::{Clock, Settings};
use crate::service::{self, Client, Config, Credentials, InputKind, LocalBroker, Prefix};

/// Plenty for six vans, and short enough for the whole morning to pass in seconds.
const TIME_LIMIT: Duration = Duration::from_millis(250);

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
    seed: u64,
    /// Keep running, morning after morning, at this many simulated seconds a second [alone: 60]
    #[arg(long, value_name = "N", num_args = 0..=1, default_missing_value = "60")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=100_000))]
    pace: Option<u32>,
    /// Leave each revision for you to approve on the page; the vans wait a minute for your word
    #[arg(long, requires = "pace")]
    approval: bool,
    /// Drive on the roads of this .osm.pbf or .osm file, with the OSRM that scripts/osrm installs
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// Where to offer the page and the metrics; port 0 is any that is free
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0")]
    http: SocketAddr,
    #[command(flatten)]
    tiles: TileArgs,
    /// Start nothing, and be only the vans of a service that runs on this broker with --clock event
    #[arg(long, value_name = "URL", conflicts_with_all = ["map", "http"])]
    nats_url: Option<String>,
    /// The fleet's name; its plan is replaced
    #[arg(long, value_name = "NAME", default_value = "demo")]
    fleet: String,
}

pub fn run(args: &Args) -> Result<(), Error> {
    service::check_addressee(&args.fleet, &InputKind::Plan)
        .and_then(|()| service::check_fleet_name(&args.fleet))
        .map_err(|refusal| Error::Usage(refusal.message.replace("subject:", "--fleet:")))?;
    broker::block_on(async {
        let interrupted = broker::stop_signal()?;
        let show = async {
            match &args.nats_url {
                Some(url) => play(args, url, None).await,
                None => host(args).await,
            }
        };
        interrupted.run_until_cancelled(show).await.unwrap_or(Ok(()))
    })
}

/// Plays on a broker and a service that end when this is dropped.
async fn host(args: &Args) -> Result<(), Error> {
    let scratch = tempfile::tempdir().map_err(Error::failed)?;
    let folder = scratch.path();
    let tiles = args.tiles.tiles()?;
    let (listener, address) = service::listen(args.http).await.map_err(Error::failed)?;
    let map = match &args.map {
        Some(file) => Some(Map::open(file, folder).await?),
        None => None,
    };
    let broker = LocalBroker::start(folder).await.map_err(Error::failed)?;
    let config = Config {
        nats_url: broker.url().to_owned(),
        time_limit: TIME_LIMIT,
        tiles,
        roads: map.as_ref().map(|map| map.config.clone()),
        fleet: Settings { clock: Clock::Event, roads: map.is_some(), ..Settings::default() },
        ..Config::default()
    };
    files::print_line(&format!("A NATS broker and the service are running on {}.", broker.url()))?;
    let advice = if args.pace.is_some() { "Ctrl-C ends it" } else { "add --pace to watch it" };
    files::print_line(&format!("The live map is at http://{address}/ ({advice})."))?;
    let stop = CancellationToken::new();
    let serving = tokio::spawn(service::run(config, listener, stop.clone()));
    let _stop_on_drop = stop.clone().drop_guard();
    let played = play(args, broker.url(), map.as_ref()).await;
    stop.cancel();
    serving.await.map_err(Error::failed)?.map_err(Error::failed)?;
    played
}

async fn play(args: &Args, url: &str, map: Option<&Map>) -> Result<(), Error> {
    let client = Client::connect_within(url, &Credentials::default(), &Prefix::default(), PATIENCE)
        .await
        .map_err(Error::failed)?;
    let mut seed = args.seed;
    loop {
        Morning::play(&client, args, map, seed).await?;
        if args.pace.is_none() {
            return Ok(());
        }
        seed = seed.wrapping_add(1);
    }
}
