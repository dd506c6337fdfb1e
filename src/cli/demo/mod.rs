//! `freshroute demo`: a simulated fleet drives into a jam, on a real broker and the real service.

mod args;
mod map;
mod morning;
mod transcript;

use std::time::Duration;

use tokio_util::sync::CancellationToken;

pub use self::args::Args;
use self::map::Map;
use self::morning::{Morning, SERVICE_TIMEOUT};
use super::{Error, broker, files};
use crate::fleet::{Clock, Settings};
use crate::service::{self, Client, Config, Credentials, InputKind, LocalBroker, Prefix};

/// Plenty for six vans, and short enough for the whole morning to pass in seconds.
const TIME_LIMIT: Duration = Duration::from_millis(250);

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
    let client =
        Client::connect_within(url, &Credentials::default(), &Prefix::default(), SERVICE_TIMEOUT)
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
