//! What can go wrong around the fleets. A bad input is not an error: it is a `Refusal`.

use std::io;
use std::net::SocketAddr;

use async_nats::jetstream::ErrorCode;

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
    #[error(
        "JetStream does not answer; if it is beyond a leaf node, name its domain with \
         --jetstream-domain, and otherwise enable it for the server and the account"
    )]
    NoJetStream,
    #[error(
        "JetStream does not answer in the domain {0}; check --jetstream-domain and the leaf link"
    )]
    NoDomain(String),
    #[error("the broker has no room for the stream {stream}; give it more, or lower --max-storage")]
    NoRoom { stream: String },
    #[error("the stream {stream} is full; raise --max-storage")]
    StreamFull { stream: String },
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

impl Error {
    /// It goes by the words, which are all that some of the client library's errors keep.
    pub(super) fn has_code(&self, codes: &[ErrorCode]) -> bool {
        let Self::Broker { cause, .. } = self else { return false };
        let words = cause.to_string();
        codes.iter().any(|code| words.contains(&format!("error code {})", code.0)))
    }

    /// The server's or the account's, as opposed to one stream.
    pub(super) fn is_store_full(&self) -> bool {
        self.has_code(&[ErrorCode::INSUFFICIENT_RESOURCES, ErrorCode::ACCOUNT_RESOURCES_EXCEEDED])
    }

    /// Whether it has met a limit of the broker's, which holds for every fleet alike.
    pub(super) fn is_at_a_limit(&self) -> bool {
        self.is_store_full()
            || self.has_code(&[ErrorCode::STREAM_STORE_FAILED, ErrorCode::MAXIMUM_CONSUMERS_LIMIT])
    }

    /// A cluster has one code for all the reasons for which it cannot place a stream.
    pub(super) fn refuses_a_size(&self) -> bool {
        self.is_store_full()
            || self.has_code(&[ErrorCode::STREAM_MAX_STREAM_BYTES_EXCEEDED])
            || self.to_string().contains("insufficient storage")
    }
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
