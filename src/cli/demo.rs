//! `freshroute demo`: a simulated fleet drives into a jam, on a real broker and the real service.

use std::path::PathBuf;
use std::time::Duration;

use tokio_util::sync::CancellationToken;

use super::demo_map::Map;
use super::story::Story;
use super::{Error, broker, files};
use crate::fleet::{Clock, Settings};
use crate::model::Seconds;
use crate::service::{self, Client, Config, Event, InputKind, LocalBroker, Payload, Subscription};
use crate::sim::{City, Jam, Message, World};
use crate::wire::Encoding;

const FLEET: &str = "demo";
/// The simulated time between two looks at what the service has published.
const ROUND: Seconds = 30.0;
/// Plenty for six vans, and short enough for the whole morning to pass in seconds.
const TIME_LIMIT: Duration = Duration::from_millis(250);
/// For the service to start, or to deal with one round.
const PATIENCE: Duration = Duration::from_secs(30);
/// The jam strikes between these times after the start, while most stops are still to be made.
const JAM_STARTS: [Seconds; 2] = [900.0, 2100.0];

/// Watch a van get stuck and others take over its orders, on a broker of the demo's own
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  freshroute demo
  freshroute demo --seed 7
  freshroute demo --map town.osm.pbf")]
pub struct Args {
    /// Draws the town, its orders and its drivers
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Drive on the roads of this .osm.pbf or .osm file, with the OSRM that scripts/osrm installs
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<(), Error> {
    broker::block_on(async {
        let interrupted = broker::stop_signal()?;
        let folder = tempfile::tempdir().map_err(Error::failed)?;
        let opening = async {
            let Some(file) = &args.map else { return Ok(None) };
            Map::open(file, folder.path()).await.map(Some)
        };
        let Some(map) = interrupted.run_until_cancelled(opening).await.transpose()? else {
            return Ok(());
        };
        let broker = LocalBroker::start(folder.path()).await.map_err(Error::failed)?;
        let config = Config {
            nats_url: broker.url().to_owned(),
            time_limit: TIME_LIMIT,
            roads: map.as_ref().map(|map| map.config.clone()),
            fleet: Settings { clock: Clock::Event, roads: map.is_some(), ..Settings::default() },
            ..Config::default()
        };
        files::print_line(&format!(
            "A NATS broker and the service are running on {}.",
            broker.url()
        ))?;
        let stop = CancellationToken::new();
        let serving = tokio::spawn(service::run(config.clone(), stop.clone()));
        let played = interrupted.run_until_cancelled(play(args, &config, map.as_ref())).await;
        stop.cancel();
        serving.await.map_err(Error::failed)?.map_err(Error::failed)?;
        played.unwrap_or(Ok(()))
    })
}

async fn play(args: &Args, config: &Config, map: Option<&Map>) -> Result<(), Error> {
    let client =
        Client::connect_within(&config.nats_url, &config.credentials, &config.prefix, PATIENCE)
            .await
            .map_err(Error::failed)?;
    let plan = match map {
        Some(map) => map.plan(City::small(args.seed)).await?,
        None => City::small(args.seed).plan().map_err(Error::failed)?,
    };
    let outputs = client.subscribe(Some(FLEET)).await.map_err(Error::failed)?;
    let mut stage = Stage {
        client: &client,
        outputs,
        map,
        world: World::new(&plan, args.seed),
        story: Story::default(),
    };
    stage.story.begin(&plan)?;
    let sent = stage.send(InputKind::Plan, &plan).await?;
    stage.listen(sent).await?;

    let [earliest, latest] = JAM_STARTS.map(|seconds| stage.world.now() + seconds);
    let mut coming = stage.world.worst_jam(earliest..latest, Jam::accident);
    stage.world.jams.extend(coming.clone());
    let carried_on = stage.world.carried_on();
    while stage.world.has_work() {
        stage.round().await?;
        if let Some(jam) = coming.take_if(|jam| jam.start <= stage.world.now()) {
            stage.story.jam_strikes(&jam)?;
        }
    }
    stage.story.end(&carried_on, stage.world.outcome())
}

struct Stage<'a> {
    client: &'a Client,
    outputs: Subscription<'a>,
    map: Option<&'a Map>,
    world: World,
    story: Story,
}

impl Stage<'_> {
    async fn round(&mut self) -> Result<(), Error> {
        let mut sent = 0;
        let mut messages = self.world.advance(ROUND);
        // A round passes quicker than a search, which would otherwise begin without the news.
        messages.sort_by_key(|message| !matches!(message, Message::Incident(_)));
        for message in messages {
            sent = match message {
                Message::Fix(driver, fix) => self.send(InputKind::Gps(driver), &fix).await?,
                Message::Report(driver, report) => {
                    self.send(InputKind::Report(driver), &report).await?
                }
                Message::Incident(incident) => {
                    self.story.feed_tells(&incident)?;
                    self.send(InputKind::Incident, &incident).await?
                }
            };
        }
        self.listen(sent).await
    }

    async fn send(&self, kind: InputKind, message: &impl prost::Message) -> Result<u64, Error> {
        let payload = Payload::new(message.encode_to_vec(), Encoding::Protobuf);
        self.client.publish(FLEET, &kind, payload).await.map_err(Error::failed)
    }

    /// Waits until the service has dealt with all up to input `sent`, and passes on what it said.
    async fn listen(&mut self, sent: u64) -> Result<(), Error> {
        let settled = self.client.await_status(FLEET, PATIENCE, |status| {
            status.input_sequence >= sent && !status.solving
        });
        settled.await.map_err(Error::failed)?;
        for output in self.outputs.arrived().await.map_err(Error::failed)? {
            if let Event::Route(update) = &output.event {
                if let Some(map) = self.map {
                    map.note_paces(update, &mut self.world).await;
                }
                self.world.tell(update);
            }
            self.story.service_says(self.world.now(), &output.event)?;
        }
        Ok(())
    }
}
