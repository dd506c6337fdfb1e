//! A broker, the service, and a client of both.

use std::collections::HashMap;
use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

use async_nats::{Client, HeaderMap, Subscriber, jetstream};
use bytes::Bytes;
use futures::StreamExt;
use prost::Message;
use tempfile::TempDir;
use tokio::io::AsyncReadExt;

use crate::metrics::{self, Metrics};
use crate::process::{Process, free_port};
use crate::town::{self, Fleet, Input};
use crate::{Options, Result, proto};

const POLL: Duration = Duration::from_millis(50);
/// For any one wait. A debug build on a busy machine needs a good part of it.
pub const TIMEOUT: Duration = Duration::from_secs(180);
/// A publisher that never waited would overrun the broker's queue, which then drops messages.
const UNCONFIRMED: u64 = 1_000;
/// Under the broker's default limit of 1 MiB. A larger message goes by way of the object store.
const MAX_BODY_BYTES: usize = 1_000_000;
const OBJECT_STORE: &str = "freshroute";
const OBJECT_HEADER: &str = "Freshroute-Object";

pub struct Service {
    pub process: Process,
    port: u16,
}

impl Service {
    pub async fn metrics(&mut self) -> Result<Metrics> {
        self.process.check()?;
        Metrics::scrape(self.port).await
    }

    /// Waits until it has applied or refused this many inputs.
    pub async fn wait_for_inputs(&mut self, inputs: u64) -> Result<()> {
        let read = async || Ok(self.metrics().await?.total("inputs_total") >= inputs as f64);
        until("the inputs to be read", read).await
    }
}

pub struct Harness {
    pub client: Client,
    pub jetstream: jetstream::Context,
    /// How many inputs were published.
    pub sent: u64,
    product: PathBuf,
    url: String,
    _broker: Process,
    folder: TempDir,
}

impl Harness {
    pub async fn start(options: &Options) -> Result<Self> {
        let (folder, port) = (tempfile::tempdir()?, free_port()?);
        let mut command = Command::new(&options.nats_server);
        command.args(["-js", "-a", "127.0.0.1", "-p", &port.to_string(), "-sd"]).arg(folder.path());
        let mut broker = Process::start(&mut command, &folder.path().join("broker.log"))?;
        let url = format!("nats://127.0.0.1:{port}");
        let listens = async || {
            broker.check()?;
            Ok(async_nats::connect(&url).await.is_ok())
        };
        until("the broker", listens).await?;
        let client = async_nats::connect(&url).await?;
        let mut jetstream = jetstream::new(client.clone());
        jetstream.set_timeout(TIMEOUT);
        let product = options.product.clone();
        Ok(Self { client, jetstream, sent: 0, product, url, _broker: broker, folder })
    }

    pub async fn serve(&self, flags: &[&str]) -> Result<Service> {
        let port = free_port()?;
        let mut command = Command::new(&self.product);
        command.args(["serve", "--nats-url", &self.url, "--http", &format!("127.0.0.1:{port}")]);
        let log = self.folder.path().join("service.log");
        let mut process = Process::start(command.args(flags), &log)?;
        let is_ready = async || {
            process.check()?;
            Ok(metrics::get(port, "/readyz").await.is_ok())
        };
        until("the service", is_ready).await?;
        Ok(Service { process, port })
    }

    /// Returns its sequence in the stream.
    pub async fn send_confirmed(&mut self, Input { subject, mut body }: Input) -> Result<u64> {
        self.sent += 1;
        let mut headers = HeaderMap::new();
        if body.len() > MAX_BODY_BYTES {
            let name = format!("input-{}", self.sent);
            let objects = self.jetstream.get_object_store(OBJECT_STORE).await?;
            objects.put(&*name, &mut &*std::mem::take(&mut body)).await?;
            headers.insert(OBJECT_HEADER, name);
        }
        let sending = self.jetstream.publish_with_headers(subject, headers, body.into());
        Ok(sending.await?.await?.sequence)
    }

    /// They are no one fleet's inputs, and so do not count as sent.
    pub async fn send_roadworks(&self, options: &Options) -> Result<()> {
        for Input { subject, body } in town::roadworks(options.seed, options.roadworks) {
            self.jetstream.publish(subject, body.into()).await?.await?;
        }
        Ok(())
    }

    /// Hears every route from now on.
    pub async fn routes(&self) -> Result<Subscriber> {
        let routes = self.client.subscribe("freshroute.out.*.driver.*").await?;
        self.client.flush().await?;
        Ok(routes)
    }

    /// Waits for the broker only once in [`UNCONFIRMED`] inputs.
    pub async fn send(&mut self, input: Input) -> Result<()> {
        if self.sent.is_multiple_of(UNCONFIRMED) {
            return self.send_confirmed(input).await.map(drop);
        }
        self.sent += 1;
        Ok(self.client.publish(input.subject, input.body.into()).await?)
    }

    /// Returns once every plan's routes are out.
    pub async fn send_plans(&mut self, service: &mut Service, fleets: &[Fleet]) -> Result<()> {
        let mut sequences = Vec::new();
        for fleet in fleets {
            sequences.push(self.send_confirmed(fleet.plan()).await?);
        }
        for (fleet, sequence) in fleets.iter().zip(sequences) {
            self.settle_fleet(service, fleet, sequence).await?;
        }
        Ok(())
    }

    /// Returns once all that was sent has had its whole effect.
    pub async fn settle(&self, service: &mut Service, fleets: &[Fleet]) -> Result<()> {
        service.wait_for_inputs(self.sent).await?;
        self.settle_fleets(service, fleets).await
    }

    /// Returns once each fleet has been seen with nothing left to do.
    pub async fn settle_fleets(&self, service: &mut Service, fleets: &[Fleet]) -> Result<()> {
        for fleet in fleets {
            self.settle_fleet(service, fleet, 0).await?;
        }
        Ok(())
    }

    /// The same for one fleet, once it has read the input with this sequence.
    pub async fn settle_fleet(
        &self,
        service: &mut Service,
        fleet: &Fleet,
        sequence: u64,
    ) -> Result<()> {
        let is_settled = async || {
            service.process.check()?;
            let Ok(status) = self.status(fleet).await else { return Ok(false) };
            let is_done = status.input_sequence >= sequence.max(1) && !status.solving;
            if is_done && status.plan.is_empty() {
                return Err(format!("the plan of {} was refused", fleet.name).into());
            }
            Ok(is_done && status.revision > 0)
        };
        until("a fleet to settle", is_settled).await
    }

    pub async fn status(&self, fleet: &Fleet) -> Result<proto::FleetStatus> {
        let subject = format!("freshroute.api.status.{}", fleet.name);
        self.decode(self.client.request(subject, Bytes::new()).await?).await
    }

    /// From the object store, if that is where its body is.
    pub async fn decode<M: Message + Default>(&self, message: async_nats::Message) -> Result<M> {
        let mut body = message.payload.to_vec();
        if let Some(name) = message.headers.as_ref().and_then(|it| it.get(OBJECT_HEADER)) {
            let objects = self.jetstream.get_object_store(OBJECT_STORE).await?;
            objects.get(name.as_str()).await?.read_to_end(&mut body).await?;
        }
        Ok(M::decode(&*body)?)
    }
}

/// For each of these fleets, the seconds from `since` to its first route. Infinity: there was none
/// within `limit`, or for `patience` after the last fleet that had one.
pub async fn first_routes(
    mut routes: Subscriber,
    fleets: &[&Fleet],
    since: Instant,
    [limit, patience]: [Duration; 2],
) -> Vec<f64> {
    let mut waiting: HashMap<&str, usize> = fleets.iter().map(|it| &*it.name).zip(0..).collect();
    let (mut seconds, mut end) = (vec![f64::INFINITY; fleets.len()], since + limit);
    while !waiting.is_empty()
        && let Ok(Some(route)) = tokio::time::timeout_at(end.into(), routes.next()).await
    {
        if let Some(index) = route.subject.split('.').nth(2).and_then(|it| waiting.remove(it)) {
            seconds[index] = since.elapsed().as_secs_f64();
            end = since + limit.min(since.elapsed() + patience);
        }
    }
    seconds
}

pub async fn until(what: &str, mut holds: impl AsyncFnMut() -> Result<bool>) -> Result<()> {
    let began = Instant::now();
    while !holds().await? {
        if began.elapsed() > TIMEOUT {
            return Err(format!("waited {TIMEOUT:?} for {what}").into());
        }
        tokio::time::sleep(POLL).await;
    }
    Ok(())
}
