//! `freshroute serve`: the service, until SIGTERM or Ctrl-C.

use std::path::PathBuf;
use std::time::Duration;

use async_nats::ServerAddr;
use clap::ValueEnum;
use clap::builder::BoolishValueParser;

use super::Error;
use super::broker::{self, Broker};
use super::http::HttpArgs;
use super::logging::LogArgs;
use super::prices::PriceArgs;
use super::trackers::TrackerArgs;
use super::values::{count, time, unless_zero};
use crate::fleet::{self, Settings};
use crate::model::Seconds;
use crate::service::{self, Config, LocalBroker};
use crate::wire::Encoding;

/// Track fleets on a NATS broker, and re-plan them as things go wrong
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  freshroute serve --nats-url nats://broker:4222 --log-format json
  freshroute serve --local-broker ./data --clock event --output json")]
pub struct Args {
    #[command(flatten)]
    broker: Broker,
    /// Start a nats-server on loopback, at the port of --nats-url, with its data in this folder
    #[arg(long, env = "FRESHROUTE_LOCAL_BROKER", value_name = "DIR")]
    local_broker: Option<PathBuf>,
    /// Copies of each stream; default: 1 for new streams, and existing ones stay as they are
    #[arg(long, env = "FRESHROUTE_REPLICAS", value_name = "N", value_parser = count(5))]
    replicas: Option<usize>,
    /// The broker's disk for all streams, such as 20GB; default: half of what is free, up to 96GiB
    #[arg(long, env = "FRESHROUTE_MAX_STORAGE", value_name = "SIZE", value_parser = storage)]
    max_storage: Option<u64>,
    #[command(flatten)]
    http: HttpArgs,
    /// What moves a fleet's time on
    #[arg(long, env = "FRESHROUTE_CLOCK", value_enum, default_value_t = Clock::Wall)]
    clock: Clock,
    /// How outputs are encoded
    #[arg(long, env = "FRESHROUTE_OUTPUT", value_enum, default_value_t = Output::Protobuf)]
    output: Output,
    /// How long inputs, revisions, alerts and rejections are kept
    #[arg(long, env = "FRESHROUTE_RETENTION", value_name = "TIME", value_parser = time("10m", "10y"))]
    #[arg(default_value_t = Config::default().retention.into())]
    retention: humantime::Duration,
    /// How many fleets may have an open plan
    #[arg(long, env = "FRESHROUTE_MAX_FLEETS", value_name = "N", value_parser = count(1_000_000))]
    #[arg(default_value_t = Config::default().max_fleets)]
    max_fleets: usize,
    /// How long to go on finishing work after SIGTERM
    #[arg(long, env = "FRESHROUTE_DRAIN_TIMEOUT", value_name = "TIME", value_parser = time("0s", "1h"))]
    #[arg(default_value_t = Config::default().drain_timeout.into())]
    drain_timeout: humantime::Duration,
    #[command(flatten, next_help_heading = "Logs and traces")]
    log: LogArgs,
    #[command(flatten, next_help_heading = "Roads")]
    roads: super::roads::RoadArgs,
    #[command(flatten, next_help_heading = "Searching")]
    search: SearchArgs,
    #[command(flatten, next_help_heading = "Re-planning")]
    fleet: FleetArgs,
    #[command(flatten, next_help_heading = "Trackers")]
    trackers: TrackerArgs,
}

#[derive(clap::Args)]
struct SearchArgs {
    /// How long one search takes; also the most that api.solve may ask for
    #[arg(long, env = "FRESHROUTE_TIME_LIMIT", value_name = "TIME", value_parser = time("1ms", "1h"))]
    #[arg(default_value_t = Config::default().time_limit.into())]
    time_limit: humantime::Duration,
    /// End a search after this many steps on each thread, if that comes before its time limit
    #[arg(long, env = "FRESHROUTE_ITERATIONS", value_name = "N")]
    iterations: Option<u64>,
    /// Threads for each search; the default goes by this machine's cores
    #[arg(long, env = "FRESHROUTE_THREADS", value_name = "N", value_parser = count(1024))]
    #[arg(default_value_t = Config::default().threads)]
    threads: usize,
    /// How many fleets may search at once; the default goes by this machine's cores
    #[arg(long, env = "FRESHROUTE_SEARCHES", value_name = "N", value_parser = count(256))]
    #[arg(default_value_t = Config::default().searches)]
    searches: usize,
}

#[derive(clap::Args)]
struct FleetArgs {
    /// How long an incident with no end counts after its last refresh
    #[arg(long, env = "FRESHROUTE_INCIDENT_LIFETIME", value_name = "TIME", value_parser = time("1s", "1y"))]
    #[arg(default_value_t = shown(Settings::default().incident_lifetime))]
    incident_lifetime: humantime::Duration,
    /// How long a vehicle that should be moving may say nothing before it gets no new stops
    #[arg(long, env = "FRESHROUTE_SILENT_AFTER", value_name = "TIME", value_parser = time("1s", "1y"))]
    #[arg(default_value_t = shown(Settings::default().silent_after))]
    silent_after: humantime::Duration,
    /// How much longer until a silent vehicle's own stops may go to others
    #[arg(long, env = "FRESHROUTE_RELEASE_AFTER", value_name = "TIME", value_parser = time("0s", "1y"))]
    #[arg(default_value_t = shown(Settings::default().release_after))]
    release_after: humantime::Duration,
    /// The lateness that a revision has to be expected to save, net of the prices
    #[arg(long, env = "FRESHROUTE_MIN_LATENESS_GAIN", value_name = "TIME", value_parser = time("0s", "1y"))]
    #[arg(default_value_t = shown(Settings::default().min_lateness_gain))]
    min_lateness_gain: humantime::Duration,
    /// Hold each search's revision as a proposal, until the dispatcher approves it
    #[arg(long, env = "FRESHROUTE_APPROVAL", value_parser = BoolishValueParser::new())]
    approval: bool,
    /// How long a route may go unacknowledged before that raises an alert; 0s: never
    #[arg(long, env = "FRESHROUTE_ACKNOWLEDGE_WITHIN", value_name = "TIME", value_parser = time("0s", "1y"))]
    #[arg(default_value_t = shown(Settings::default().acknowledge_within.unwrap_or(Seconds::ZERO)))]
    acknowledge_within: humantime::Duration,
    /// The least shift of an ETA that a customer is told of; 0s: publish no ETAs
    #[arg(long, env = "FRESHROUTE_MIN_ETA_CHANGE", value_name = "TIME", value_parser = time("0s", "1y"))]
    #[arg(default_value_t = shown(Settings::default().min_eta_change.unwrap_or(Seconds::ZERO)))]
    min_eta_change: humantime::Duration,
    /// Keep nothing from one plan to the next of how long doors take, where vans park and how hours drive
    #[arg(long, env = "FRESHROUTE_FORGET_PLACES", value_parser = BoolishValueParser::new())]
    forget_places: bool,
    #[command(flatten)]
    prices: PriceArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Clock {
    /// The broker's and this machine's time
    Wall,
    /// The inputs' own times, which replays a day in seconds
    Event,
}

#[derive(Clone, Copy, ValueEnum)]
enum Output {
    Protobuf,
    Json,
}

fn storage(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = match unit.to_ascii_lowercase().as_str() {
        "mb" => 1e6,
        "gb" => 1e9,
        "tb" => 1e12,
        "mib" => 1024_f64.powi(2),
        "gib" => 1024_f64.powi(3),
        "tib" => 1024_f64.powi(4),
        _ => 0.0,
    };
    match number.trim().parse::<f64>().map(|number| number * unit) {
        Ok(bytes) if (1e6..=1e15).contains(&bytes) => Ok(bytes as u64),
        _ => {
            Err("give a number with a unit (MB, GB, TB, MiB, GiB or TiB), from 1MB to 1000TB"
                .into())
        }
    }
}

fn shown(seconds: Seconds) -> humantime::Duration {
    Duration::from_secs_f64(seconds.get()).into()
}

impl FleetArgs {
    fn settings(&self, clock: Clock, roads: bool) -> Settings {
        self.prices.applied_to(Settings {
            clock: match clock {
                Clock::Wall => fleet::Clock::Wall,
                Clock::Event => fleet::Clock::Event,
            },
            incident_lifetime: Seconds::new(self.incident_lifetime.as_secs_f64()),
            silent_after: Seconds::new(self.silent_after.as_secs_f64()),
            release_after: Seconds::new(self.release_after.as_secs_f64()),
            min_lateness_gain: Seconds::new(self.min_lateness_gain.as_secs_f64()),
            approval: self.approval,
            acknowledge_within: unless_zero(self.acknowledge_within),
            remembers_places: !self.forget_places,
            min_eta_change: unless_zero(self.min_eta_change),
            roads,
            ..Settings::default()
        })
    }
}

impl Args {
    fn config(&self) -> Result<Config, Error> {
        let roads = self.roads.config()?;
        Ok(Config {
            nats_url: self.broker.nats_url.clone(),
            credentials: self.broker.credentials()?,
            replicas: self.replicas,
            max_storage: self.max_storage,
            http_grants: self.http.grants()?,
            traccar_token: self.trackers.traccar_token()?,
            tiles: self.http.tiles.tiles()?,
            otlp: self.log.otlp_endpoint()?,
            prefix: self.broker.prefix(),
            output: match self.output {
                Output::Protobuf => Encoding::Protobuf,
                Output::Json => Encoding::Json,
            },
            time_limit: *self.search.time_limit,
            iterations: self.search.iterations,
            threads: self.search.threads,
            searches: self.search.searches,
            max_fleets: self.max_fleets,
            retention: *self.retention,
            drain_timeout: *self.drain_timeout,
            fleet: self.fleet.settings(self.clock, roads.is_some()),
            roads,
        })
    }
}

pub fn run(args: &Args) -> Result<(), Error> {
    let (addresses, _) = service::server_addresses(&args.broker.nats_url)
        .map_err(|error| Error::Usage(format!("--nats-url: {error}")))?;
    let local = match &args.local_broker {
        Some(folder) => Some((folder, loopback_port(&addresses)?)),
        None => None,
    };
    let mut config = args.config()?;
    args.log.start_logging();
    broker::block_on_with(config.searches, async {
        let stop = broker::stop_signal()?;
        let mut local_broker = None;
        if let Some((folder, port)) = local {
            let started = LocalBroker::start_on(folder, port, args.trackers.local_mqtt_port);
            let started = local_broker.insert(started.await.map_err(Error::failed)?);
            config.nats_url = started.url().to_owned();
            tracing::info!(
                url = config.nats_url,
                mqtt = started.mqtt_url(),
                "started a local broker"
            );
        }
        let (listener, _) = service::listen(args.http.http).await.map_err(Error::failed)?;
        service::run(config, listener, stop).await.map_err(Error::failed)
    })
}

fn loopback_port(addresses: &[ServerAddr]) -> Result<u16, Error> {
    match addresses {
        [only] if matches!(only.host(), "127.0.0.1" | "localhost") => Ok(only.port()),
        _ => Err(Error::Usage(
            "--local-broker listens on loopback; leave --nats-url out, or give nats://127.0.0.1:PORT"
                .to_owned(),
        )),
    }
}
