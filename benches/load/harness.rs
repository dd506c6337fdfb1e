//! A broker, the service, and a client of both.

use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

use async_nats::{Client, jetstream};
use bytes::Bytes;
use prost::Message;
use tempfile::TempDir;

use crate::metrics::{self, Metrics};
use crate::process::{Process, free_port};
use crate::town::{Fleet, Input};
use crate::{Options, Result, proto};

const POLL: Duration = Duration::from_millis(50);
/// For any one wait. A debug build on a busy machine needs a good part of it.
pub const TIMEOUT: Duration = Duration::from_secs(180);
/// A publisher that never waited would overrun the broker's queue, which then drops messages.
const UNCONFIRMED: u64 = 1_000;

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
    pub async fn send_confirmed(&mut self, input: Input) -> Result<u64> {
        self.sent += 1;
        Ok(self.jetstream.publish(input.subject, input.body.into()).await?.await?.sequence)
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
        for fleet in fleets {
            self.send_confirmed(fleet.plan()).await?;
        }
        self.settle(service, fleets).await
    }

    /// Returns once all that was sent has had its whole effect.
    pub async fn settle(&self, service: &mut Service, fleets: &[Fleet]) -> Result<()> {
        service.wait_for_inputs(self.sent).await?;
        self.settle_fleets(service, fleets).await
    }

    /// Returns once each fleet has been seen with nothing left to do.
    pub async fn settle_fleets(&self, service: &mut Service, fleets: &[Fleet]) -> Result<()> {
        for fleet in fleets {
            let subject = format!("freshroute.api.status.{}", fleet.name);
            let is_settled = async || {
                service.process.check()?;
                let Ok(reply) = self.client.request(subject.clone(), Bytes::new()).await else {
                    return Ok(false);
                };
                let status = proto::FleetStatus::decode(reply.payload)?;
                if status.plan.is_empty() && status.input_sequence > 0 && !status.solving {
                    return Err(format!("the plan of {} was refused", fleet.name).into());
                }
                Ok(status.revision > 0 && !status.solving)
            };
            until("a fleet to settle", is_settled).await?;
        }
        Ok(())
    }
}

async fn until(what: &str, mut holds: impl AsyncFnMut() -> Result<bool>) -> Result<()> {
    let began = Instant::now();
    while !holds().await? {
        if began.elapsed() > TIMEOUT {
            return Err(format!("waited {TIMEOUT:?} for {what}").into());
        }
        tokio::time::sleep(POLL).await;
    }
    Ok(())
}
