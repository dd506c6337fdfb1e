//! `freshroute import incidents`: reads a traffic feed, once or again and again.

mod destination;
mod fetch;
mod report;
mod state;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use jiff::tz::TimeZone;

use self::destination::Destination;
use self::fetch::{Fetcher, MAX_FEED_BYTES};
use self::report::Report;
use self::state::State;
use crate::cli::broker::{self, Broker};
use crate::cli::{Error, files, values};
use crate::model::{Seconds, UnixTime};
use crate::wire::feeds::{self, Feed, Format, Intervals, Options};

/// The service takes no time further ahead.
const MAX_HORIZON: Duration = Duration::from_secs(366 * 86_400);
/// No public feed should be asked more often.
const MIN_INTERVAL: Duration = Duration::from_secs(1);
const MAX_SOURCE_BYTES: usize = 60;

/// Read a traffic feed: WZDx, Open511 or GeoJSON
#[derive(clap::Args)]
#[command(after_help = "Examples:
  freshroute import incidents works.geojson | freshroute publish north.incident
  freshroute import incidents https://example.org/events --every 1m --publish all --state feed.json")]
pub struct Args {
    /// A file, an http or https URL, or - for standard input
    #[arg(env = "FRESHROUTE_FEED", hide_env_values = true, default_value = "-")]
    feed: String,
    /// The feed's format [default: told from its content]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Send the incidents to this fleet, or to all, instead of printing them
    #[arg(long, value_name = "FLEET", value_parser = values::fleet_name)]
    publish: Option<String>,
    /// Keep polling at this interval, and give only what changed
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration)]
    every: Option<Duration>,
    /// Remember here what was sent, to clear it after a restart too
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// Begin each id with this name, to keep the ids of two feeds apart
    #[arg(long, value_name = "NAME")]
    source: Option<String>,
    /// The zone of local times in events that name none, such as America/Vancouver
    #[arg(long, value_name = "ZONE", value_parser = TimeZone::get)]
    time_zone: Option<TimeZone>,
    /// The clock of Open511's intervals that have no offset [default: what the feed shows, else local]
    #[arg(long, value_enum, ignore_case = true)]
    intervals: Option<Intervals>,
    /// Read the feed as at this time, such as 2023-06-29T10:00:00Z
    #[arg(long, value_name = "TIME", value_parser = timestamp)]
    now: Option<Timestamp>,
    /// Leave out what begins further ahead than this
    #[arg(long, value_name = "TIME", default_value = "24h")]
    #[arg(value_parser = humantime::parse_duration)]
    horizon: Duration,
    /// Send an incident with no end again after this; keep it below serve's --incident-lifetime
    #[arg(long, value_name = "TIME", default_value = "1h")]
    #[arg(value_parser = humantime::parse_duration)]
    refresh: Duration,
    /// How far round a point an incident reaches
    #[arg(long, value_name = "METRES", default_value_t = 50)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=200_000))]
    radius: u32,
    /// A header for the feed's own origin, as "Name: value"; may be repeated
    #[arg(long, env = "FRESHROUTE_FEED_HEADER", hide_env_values = true)]
    header: Vec<String>,
    #[command(flatten)]
    broker: Broker,
}

fn timestamp(text: &str) -> Result<Timestamp, &'static str> {
    let time = text.parse().ok();
    time.filter(|time: &Timestamp| (0..7_000_000_000).contains(&time.as_second()))
        .ok_or("give a time since 1970 with its offset, such as 2023-06-29T10:00:00-07:00")
}

impl Args {
    fn check(&self) -> Result<(), Error> {
        let path = Path::new(&self.feed);
        let problem = if files::is_keyboard(path) {
            "name a file or a URL, or pipe a feed to standard input".to_owned()
        } else if self.every.is_some() && self.feed == "-" {
            "--every cannot read standard input again; name a file or a URL".to_owned()
        } else if self.every.is_some_and(|every| every < MIN_INTERVAL || every > self.refresh) {
            "--every is out of range; give from 1s up to --refresh".to_owned()
        } else if self.horizon > MAX_HORIZON {
            "--horizon is too long; give at most 366d".to_owned()
        } else if self.source.as_ref().is_some_and(|name| name.len() > MAX_SOURCE_BYTES) {
            format!("--source is too long; give at most {MAX_SOURCE_BYTES} bytes")
        } else {
            return Ok(());
        };
        Err(Error::Usage(problem))
    }

    fn options(&self, now: UnixTime) -> Options {
        Options {
            format: self.format,
            now: now.get() as i64,
            until: now.get() as i64 + self.horizon.as_secs() as i64,
            zone: self.time_zone.clone(),
            intervals: self.intervals,
            radius_m: self.radius.into(),
            id_prefix: self.source.as_ref().map(|name| format!("{name}:")).unwrap_or_default(),
        }
    }
}

pub fn run(args: &Args) -> Result<(), Error> {
    args.check()?;
    broker::block_on(async {
        let mut importer = Importer::start(args).await?;
        let Some(every) = args.every else { return importer.poll(Duration::ZERO).await };
        let stop = broker::stop_signal()?;
        stop.run_until_cancelled(importer.keep_polling(every)).await.unwrap_or(Ok(()))
    })
}

struct Importer<'a> {
    args: &'a Args,
    /// None: the feed is a file.
    fetcher: Option<Fetcher>,
    destination: Destination,
    state: State,
    report: Report,
}

impl<'a> Importer<'a> {
    async fn start(args: &'a Args) -> Result<Self, Error> {
        let is_url = args.feed.contains("://");
        let fetcher = is_url.then(|| Fetcher::new(&args.feed, &args.header)).transpose()?;
        let purpose = (fetcher.as_ref().map(Fetcher::identity), &args.source, &args.publish);
        let purpose = serde_json::to_vec(&purpose).map_err(Error::failed)?;
        let state = State::open(args.state.clone(), feeds::fingerprint(&purpose))?;
        let destination = match &args.publish {
            Some(fleet) => {
                Destination::Fleet(fleet.clone(), Box::new(args.broker.connect().await?))
            }
            None => Destination::StandardOutput,
        };
        Ok(Self { args, fetcher, destination, state, report: Report::default() })
    }

    async fn keep_polling(&mut self, every: Duration) -> Result<(), Error> {
        let began = Instant::now();
        loop {
            let polled = Instant::now();
            match self.poll(began.elapsed()).await {
                Err(error @ (Error::OutputClosed | Error::Write(_))) => return Err(error),
                Err(error) => files::print_note(&format!("warning: {error}")),
                Ok(()) => {}
            }
            tokio::time::sleep(every.saturating_sub(polled.elapsed())).await;
        }
    }

    async fn poll(&mut self, elapsed: Duration) -> Result<(), Error> {
        let unix = |time: Timestamp| time.as_millisecond() as f64 / 1e3;
        let now = UnixTime::new(match self.args.now {
            Some(start) => unix(start) + elapsed.as_secs_f64(),
            None => unix(Timestamp::now()),
        });
        let (feed, failure) = self.read(&self.args.options(now)).await?;
        if self.state.ledger.has_seen_newer(&feed) {
            return Err(Error::failed(
                "the feed is older than one read before, and is passed over",
            ));
        }
        let news =
            self.state.ledger.news(&feed, now, Seconds::new(self.args.refresh.as_secs_f64()));
        self.state.save()?;
        let sent = self.destination.send(&news, &mut self.state.ledger).await;
        self.state.save()?;
        sent?;
        let unreadable = self.report.tell(&feed, &news);
        match failure {
            Some(error) => Err(error),
            // A poller has said so once, which is enough.
            None if unreadable == 0 || self.args.every.is_some() => Ok(()),
            None => Err(Error::failed(format!("{unreadable} of the events cannot be read"))),
        }
    }

    /// What could be read, and why the rest could not.
    async fn read(&self, options: &Options) -> Result<(Feed, Option<Error>), Error> {
        let Some(fetcher) = &self.fetcher else {
            return Ok((read_file(Path::new(&self.args.feed), options)?, None));
        };
        let mut feed = Feed::default();
        let mut pages = fetcher.read(options, &mut feed).await;
        // If the feed changes between two pages, an event can slip from the later to the earlier.
        if matches!(pages, Ok(2..)) && self.state.ledger.misses(&feed) {
            pages = fetcher.read(options, &mut feed).await;
        }
        feed.is_cut_short |= pages.is_err();
        match pages {
            Err(error) if feed.events.is_empty() => Err(error),
            pages => Ok((feed, pages.err())),
        }
    }
}

fn read_file(path: &Path, options: &Options) -> Result<Feed, Error> {
    let (input, mut bytes) = (files::name(path), Vec::new());
    let outcome = files::open(path)?.take(MAX_FEED_BYTES as u64 + 1).read_to_end(&mut bytes);
    let unusable = |cause| Error::failed(format!("cannot read {input}: {cause}"));
    if outcome.map_err(|error| unusable(error.to_string()))? > MAX_FEED_BYTES {
        return Err(unusable(fetch::Failure::TooLarge.to_string()));
    }
    feeds::read_page(&bytes, options).map_err(|error| unusable(error.to_string()))
}
