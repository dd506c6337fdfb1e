//! The way to JetStream, which may lie in another domain or beyond a leaf node.

use std::ops::Deref;

use async_nats::Client;
use async_nats::jetstream::context::{RequestError, RequestErrorKind};
use async_nats::jetstream::stream::Stream;
use async_nats::jetstream::{self, Context, ErrorCode};

use super::Connection;
use crate::service::Prefix;
use crate::service::error::{During, Error};

#[derive(Clone)]
pub struct JetStream {
    context: Context,
    /// Carries stored messages as their senders wrote them, which can break a connection.
    intake: Connection,
    prefix: Prefix,
    is_remote: bool,
}

impl Deref for JetStream {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.context
    }
}

impl JetStream {
    pub(super) fn new(client: Client, intake: Connection, prefix: &Prefix) -> Self {
        let server = client.server_info();
        let is_elsewhere = prefix.domain().is_some_and(|it| server.domain.as_deref() != Some(it));
        Self {
            context: jetstream::with_prefix(client, &prefix.jetstream_api()),
            is_remote: is_elsewhere || !server.jetstream,
            prefix: prefix.clone(),
            intake,
        }
    }

    pub(super) fn intake(&self) -> &Connection {
        &self.intake
    }

    /// Whether answers may cross a leaf link, which drops at one that is over `max_payload`.
    pub(super) fn is_remote(&self) -> bool {
        self.is_remote
    }

    pub(super) fn subject(&self, call: &str) -> String {
        format!("{}.{call}", self.prefix.jetstream_api())
    }

    pub(super) async fn find_stream(&self, name: &str) -> Result<Option<Stream>, Error> {
        let found = self.get_stream(name).await;
        let is_unheard = found.as_ref().is_err_and(|error| {
            let cause = std::error::Error::source(error).and_then(|it| it.downcast_ref());
            cause.is_some_and(|it: &RequestError| it.kind() == RequestErrorKind::NoResponders)
        });
        let error = match found.during("find a stream") {
            Ok(stream) => return Ok(Some(stream)),
            Err(error) => error,
        };
        let disabled =
            [ErrorCode::JETSTREAM_NOT_ENABLED, ErrorCode::JETSTREAM_NOT_ENABLED_FOR_ACCOUNT];
        if is_unheard || error.has_code(&disabled) {
            let domain = self.prefix.domain().map(str::to_owned);
            return Err(domain.map_or(Error::NoJetStream, Error::NoDomain));
        }
        if error.has_code(&[ErrorCode::STREAM_NOT_FOUND]) { Ok(None) } else { Err(error) }
    }
}
