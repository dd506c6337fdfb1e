//! What the commands that use the bus have in common.

use std::time::Duration;

use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

use super::Error;
use super::credentials::CredentialArgs;
use crate::service::{
    Client, Credentials, DEFAULT_NATS_URL, Domain, Prefix, consumers_deleted, cores,
};

/// Long enough for a service that was started just before this command.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);

/// For `api.solve` and short blocking work, beside a long review for each core. With no limit,
/// fleets that commit at once would start a thread each, and each thread keeps memory of its own.
const SPARE_THREADS: usize = 12;

#[derive(clap::Args)]
pub struct Broker {
    /// The NATS broker; commas go between several of one cluster
    #[arg(long, env = "FRESHROUTE_NATS_URL", hide_env_values = true, value_name = "URL")]
    #[arg(default_value = DEFAULT_NATS_URL)]
    pub nats_url: String,
    /// What every subject begins with; it also names the streams
    #[arg(long, env = "FRESHROUTE_PREFIX", default_value_t)]
    prefix: Prefix,
    /// JetStream's domain, where that is not the server's own, as behind a leaf node
    #[arg(long, env = "FRESHROUTE_JETSTREAM_DOMAIN", value_name = "NAME")]
    jetstream_domain: Option<Domain>,
    #[command(flatten)]
    credentials: CredentialArgs,
}

impl Broker {
    pub fn prefix(&self) -> Prefix {
        self.prefix.clone().in_domain(self.jetstream_domain.clone().unwrap_or_default())
    }

    pub fn credentials(&self) -> Result<Credentials, Error> {
        self.credentials.read(&self.nats_url)
    }

    pub async fn connect(&self) -> Result<Client, Error> {
        Client::connect_within(
            &self.nats_url,
            &self.credentials()?,
            &self.prefix(),
            CONNECT_TIMEOUT,
        )
        .await
        .map_err(Error::failed)
    }
}

/// Runs a command's async part, and does not wait for threads that are still reading or searching.
pub fn block_on<T>(work: impl Future<Output = Result<T, Error>>) -> Result<T, Error> {
    block_on_with(0, async {
        let outcome = work.await;
        consumers_deleted().await;
        outcome
    })
}

/// As [`block_on`], for work that keeps up to `searches` threads busy for long.
pub fn block_on_with<T>(
    searches: usize,
    work: impl Future<Output = Result<T, Error>>,
) -> Result<T, Error> {
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .max_blocking_threads(searches + cores() + SPARE_THREADS)
        .enable_all()
        .build()
        .map_err(Error::failed)?;
    let outcome = runtime.block_on(work);
    runtime.shutdown_background();
    outcome
}

/// Is cancelled by SIGTERM or Ctrl-C.
pub fn stop_signal() -> Result<CancellationToken, Error> {
    let stop = CancellationToken::new();
    for kind in [SignalKind::terminate(), SignalKind::interrupt()] {
        let (mut signal, stop) = (signal(kind).map_err(Error::failed)?, stop.clone());
        tokio::spawn(async move {
            signal.recv().await;
            stop.cancel();
        });
    }
    Ok(stop)
}
