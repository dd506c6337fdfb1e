//! Single requests to a stream.
//!
//! Its leader is never stale, but answers in base64, which can be too large for a leaf link. A
//! direct get gives the bytes as they are, but may come from a replica that lacks the latest
//! messages. So a direct get is believed about what it finds, and never about what it does not.

use std::time::Duration;

use async_nats::Request;
use async_nats::jetstream::ErrorCode;
use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::response::Response;
use async_nats::jetstream::stream::{LastRawMessageErrorKind, RawMessage, Stream};
use futures::TryStreamExt;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{JetStream, Stored};
use crate::service::error::{During, Error};

/// After this, the leader is asked instead.
const DIRECT_TIMEOUT: Duration = Duration::from_secs(2);

/// For a subject whose messages are well below `max_payload`.
pub async fn last_on(stream: &Stream, subject: &str) -> Result<Option<Stored>, Error> {
    match stream.get_last_raw_message_by_subject(subject).await {
        Err(error) if error.kind() == LastRawMessageErrorKind::NoMessageFound => Ok(None),
        found => Ok(Some(found.during("read a subject's last message")?.into())),
    }
}

/// As [`last_on`], for a message of any size.
pub async fn last_of_any_size(
    jetstream: &JetStream,
    stream: &Stream,
    subject: &str,
) -> Result<Option<Stored>, Error> {
    if jetstream.is_remote()
        && let Some(found) = direct(jetstream, stream, json!({"last_by_subj": subject})).await
        && ask_leader(jetstream, stream, subject, found.receipt.sequence + 1).await?.is_none()
    {
        return Ok(Some(found));
    }
    last_on(stream, subject).await
}

/// The first message from this sequence on, whatever its bytes. A subject that is not UTF-8 comes
/// with replacement characters, and headers that cannot be read are left out.
pub async fn next_on(
    jetstream: &JetStream,
    stream: &Stream,
    filter: &str,
    sequence: u64,
) -> Result<Option<Stored>, Error> {
    if jetstream.is_remote() {
        next_large_on(jetstream, stream, filter, sequence).await
    } else {
        ask_leader(jetstream, stream, filter, sequence).await
    }
}

/// As [`next_on`], where a large message is expected.
pub(super) async fn next_large_on(
    jetstream: &JetStream,
    stream: &Stream,
    filter: &str,
    sequence: u64,
) -> Result<Option<Stored>, Error> {
    match direct(jetstream, stream, json!({"seq": sequence, "next_by_subj": filter})).await {
        Some(found) => Ok(Some(found)),
        None => ask_leader(jetstream, stream, filter, sequence).await,
    }
}

/// The subjects that hold messages, each with how many.
pub async fn subjects_in(stream: &Stream, filter: &str) -> Result<Vec<(String, usize)>, Error> {
    let pages = stream.info_with_subjects(filter).await.during("list subjects")?;
    pages.try_collect().await.during("list subjects")
}

async fn direct(jetstream: &JetStream, stream: &Stream, query: Value) -> Option<Stored> {
    let config = Some(&stream.cached_info().config).filter(|config| config.allow_direct)?;
    let subject = jetstream.subject(&format!("DIRECT.GET.{}", config.name));
    let request = Request::new().payload(query.to_string().into()).timeout(Some(DIRECT_TIMEOUT));
    let answer = jetstream.intake().client.send_request(subject, request).await.ok()?;
    let found = Some(answer).filter(|answer| answer.status.is_none())?;
    StreamMessage::try_from(found).ok().map(Stored::from)
}

async fn ask_leader(
    jetstream: &JetStream,
    stream: &Stream,
    filter: &str,
    sequence: u64,
) -> Result<Option<Stored>, Error> {
    #[derive(Deserialize)]
    struct Found {
        message: RawMessage,
    }
    let subject = format!("STREAM.MSG.GET.{}", stream.cached_info().config.name);
    let request = json!({"seq": sequence, "next_by_subj": filter});
    let raw = match jetstream.request(subject, &request).await.during("read a message")? {
        Response::Ok(Found { message }) => message,
        Response::Err { error } if error.error_code() == ErrorCode::NO_MESSAGE_FOUND => {
            return Ok(None);
        }
        Response::Err { error } => return Err(error).during("read a message"),
    };
    let message = StreamMessage::try_from(raw.clone())
        .or_else(|_| StreamMessage::try_from(RawMessage { headers: None, ..raw }));
    Ok(Some(message.during("read a message")?.into()))
}
