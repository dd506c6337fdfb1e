//! One morning of the demo: the world's messages go to the service, and its routes to the drivers.

use std::time::Duration;

use tokio::time::{Instant, sleep, sleep_until};

use super::Args;
use super::map::Map;
use super::transcript::Transcript;
use crate::cli::Error;
use crate::model::{Seconds, UnixTime};
use crate::service::{self, Client, Event, InputKind, Payload, Subscription};
use crate::sim::{City, Jam, Message, World};
use crate::wire::{self, Encoding, proto};

/// For the service to start, to deal with one round, or to be replaced by another instance.
pub const SERVICE_TIMEOUT: Duration = Duration::from_secs(30);
/// The simulated time between two looks at what the service has published.
const ROUND: Seconds = Seconds::new(30.0);
/// The jam strikes between these times after the start, while most stops are still to be made.
const JAM_STARTS: [Seconds; 2] = [Seconds::new(900.0), Seconds::new(2100.0)];
/// How long the world stands still for each proposal, and how often it looks for the answer.
const DECISION_TIME: Duration = Duration::from_secs(60);
const POLL_INTERVAL: Duration = Duration::from_millis(250);
const DAY: Seconds = Seconds::new(86_400.0);

pub struct Morning<'a> {
    client: &'a Client,
    args: &'a Args,
    outputs: Subscription<'a>,
    map: Option<&'a Map>,
    world: World,
    transcript: Transcript,
    /// The last input's sequence.
    sent: u64,
    /// The last proposal that was waited for.
    awaited: u64,
}

impl<'a> Morning<'a> {
    pub async fn play(
        client: &'a Client,
        args: &'a Args,
        map: Option<&'a Map>,
        seed: u64,
    ) -> Result<(), Error> {
        let mut city = City::small(seed);
        let past = status(client, &args.fleet, |_| true).await?.and_then(|status| status.time);
        city.start_time = morning_after(city.start_time, past.map(wire::unix_time));
        let plan = match map {
            Some(map) => map.plan(city).await?,
            None => city.plan().map_err(Error::failed)?,
        };
        let outputs = client.subscribe(Some(&args.fleet)).await.map_err(Error::failed)?;
        let (world, transcript) = (World::new(&plan, seed), Transcript::default());
        let mut morning =
            Self { client, args, outputs, map, world, transcript, sent: 0, awaited: 0 };
        morning.open(&plan).await?;
        morning.run().await
    }

    async fn open(&mut self, plan: &proto::Plan) -> Result<(), Error> {
        self.transcript.begin(plan)?;
        self.send(InputKind::Plan, plan).await?;
        if self.args.approval {
            let kind = proto::command::Kind::SetApproval(proto::SetApproval { required: true });
            let (id, time) = ("approval".to_owned(), plan.start_time);
            let command = proto::Command { id, time, kind: Some(kind), plan: plan.id.clone() };
            self.send(InputKind::Command, &command).await?;
        }
        match self.listen().await? {
            status if status.plan != plan.id => Err(Error::failed("the service refused the plan")),
            status if status.time == plan.start_time => Ok(()),
            _ => Err(Error::failed("the service keeps its own time; start it with --clock event")),
        }
    }

    async fn run(mut self) -> Result<(), Error> {
        let [earliest, latest] = JAM_STARTS.map(|seconds| self.world.now() + seconds);
        let mut coming = self.world.worst_jam(earliest..latest, Jam::accident);
        self.world.jams.extend(coming.clone());
        let carried_on = self.world.carried_on();
        while self.world.has_work() {
            let began = Instant::now();
            self.round().await?;
            if let Some(jam) = coming.take_if(|jam| jam.start <= self.world.now()) {
                self.transcript.print_jam(&jam)?;
            }
            if let Some(pace) = self.args.pace {
                sleep_until(began + Duration::from_secs_f64(ROUND.get()) / pace).await;
            }
        }
        self.transcript.end(&carried_on, self.world.outcome())
    }

    async fn round(&mut self) -> Result<(), Error> {
        let mut messages = self.world.advance(ROUND);
        // A round passes quicker than a search, which would otherwise begin without the news.
        messages.sort_by_key(|message| !matches!(message, Message::Incident(_)));
        for message in messages {
            match message {
                Message::Fix(driver, fix) => self.send(InputKind::Gps(driver), &fix).await?,
                Message::Report(driver, report) => {
                    self.send(InputKind::Report(driver), &report).await?;
                }
                Message::Incident(incident) => {
                    self.transcript.print_incident(&incident)?;
                    self.send(InputKind::Incident, &incident).await?;
                }
            }
        }
        match self.listen().await?.proposal {
            Some(open) if self.args.approval && open.proposal > self.awaited => {
                self.await_decision(open.proposal).await
            }
            _ => Ok(()),
        }
    }

    async fn await_decision(&mut self, proposal: u64) -> Result<(), Error> {
        self.awaited = proposal;
        let began = Instant::now();
        while began.elapsed() < DECISION_TIME
            && self.listen().await?.proposal.is_some_and(|open| open.proposal == proposal)
        {
            sleep(POLL_INTERVAL).await;
        }
        Ok(())
    }

    async fn send(&mut self, kind: InputKind, message: &impl prost::Message) -> Result<(), Error> {
        let payload = Payload::new(message.encode_to_vec(), Encoding::Protobuf);
        let stored = self.client.publish(&self.args.fleet, &kind, payload).await;
        self.sent = stored.map_err(Error::failed)?;
        Ok(())
    }

    /// Waits until the service has dealt with all that was sent, and passes on what it said.
    async fn listen(&mut self) -> Result<proto::FleetStatus, Error> {
        let is_settled = |status: Option<&proto::FleetStatus>| {
            status.is_some_and(|status| status.input_sequence >= self.sent && !status.solving)
        };
        let settled = status(self.client, &self.args.fleet, is_settled).await?;
        for output in self.outputs.arrived().await.map_err(Error::failed)? {
            if let Event::Route(update) = &output.event {
                if let Some(map) = self.map {
                    map.note_paces(update, &mut self.world).await;
                }
                self.world.tell(update);
            }
            self.transcript.print_output(self.world.now(), &output.event)?;
        }
        Ok(settled.unwrap_or_default())
    }
}

/// Asks until the answer is as wanted, through a takeover too.
async fn status(
    client: &Client,
    fleet: &str,
    wanted: impl Fn(Option<&proto::FleetStatus>) -> bool,
) -> Result<Option<proto::FleetStatus>, Error> {
    let began = Instant::now();
    while began.elapsed() < SERVICE_TIMEOUT {
        match client.status(fleet).await {
            Ok(status) if wanted(status.as_ref()) => return Ok(status),
            Ok(_) | Err(service::Error::NoAnswer) => sleep(Duration::from_millis(10)).await,
            Err(error) => return Err(Error::failed(error)),
        }
    }
    Err(Error::failed(service::Error::NoAnswer))
}

/// The usual start on a later day, since a fleet takes an earlier day's incidents for old news.
fn morning_after(usual: UnixTime, past: Option<UnixTime>) -> UnixTime {
    past.map_or(usual, |past| usual + DAY * (((past - usual) / DAY).floor() + 1.0).max(0.0))
}
