//! What can go wrong around the fleets. A bad input is not an error: it is a `Refusal`.

use std::io;
use std::net::SocketAddr;

use crate::model::Refusal;

type Cause = Box<dyn std::error::Error + Send + Sync>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("could not {action}: {cause}")]
    Broker { action: &'static str, cause: Cause },
    #[error(
        "the broker refused the credentials, or wants some; check --nats-creds, --nats-nkey, \
         --nats-token, or --nats-user and --nats-password"
    )]
    Unauthorized,
    #[error("could not listen on {address}: {cause}; choose another address with --http")]
    Listen { address: SocketAddr, cause: io::Error },
    #[error("no service has run on this broker with this prefix; start `freshroute serve` first")]
    NoStreams,
    #[error("the service did not answer; is `freshroute serve` running?")]
    NoAnswer,
    #[error("the stream {stream} exists, and does not hold {subject}; choose another --prefix")]
    ForeignStream { stream: String, subject: String },
    #[error("another instance has claimed the fleet")]
    Fenced,
    #[error("the last commit record cannot be used, and is left untouched: {0}")]
    UnusableRecord(String),
    #[error("no nats-server found; run scripts/nats-server, or set NATS_SERVER_BIN")]
    NoServerBinary,
    #[error("the local broker did not start: {0}")]
    LocalBroker(String),
    #[error("traces cannot be exported: {0}; check --otlp-endpoint and the OTEL_* variables")]
    Traces(String),
    #[error("one of the service's own tasks ended; the log above says why")]
    TaskEnded,
    #[error(transparent)]
    Roads(#[from] super::roads::Failure),
    #[error(transparent)]
    Refused(#[from] Refusal),
}

/// Says what was being asked of the broker when it failed.
pub(super) trait During<T> {
    fn during(self, action: &'static str) -> Result<T, Error>;
}

impl<T, E: Into<Cause>> During<T> for Result<T, E> {
    fn during(self, action: &'static str) -> Result<T, Error> {
        self.map_err(|cause| Error::Broker { action, cause: cause.into() })
    }
}
