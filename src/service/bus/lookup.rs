//! Single requests to a stream. All go to its leader, since a direct get can be stale.

use async_nats::jetstream::context::GetStreamErrorKind;
use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::response::Response;
use async_nats::jetstream::stream::{LastRawMessageErrorKind, RawMessage, Stream};
use async_nats::jetstream::{Context, ErrorCode};
use futures::TryStreamExt;
use serde::Deserialize;

use super::Stored;
use crate::service::error::{During, Error};

pub async fn last_on(stream: &Stream, subject: &str) -> Result<Option<Stored>, Error> {
    match stream.get_last_raw_message_by_subject(subject).await {
        Err(error) if error.kind() == LastRawMessageErrorKind::NoMessageFound => Ok(None),
        found => Ok(Some(found.during("read a subject's last message")?.into())),
    }
}

/// The first message from this sequence on, whatever its bytes. A subject that is not UTF-8 comes
/// with replacement characters, and headers that cannot be read are left out.
pub async fn next_on(
    jetstream: &Context,
    stream: &Stream,
    filter: &str,
    sequence: u64,
) -> Result<Option<Stored>, Error> {
    #[derive(Deserialize)]
    struct Found {
        message: RawMessage,
    }
    let subject = format!("STREAM.MSG.GET.{}", stream.cached_info().config.name);
    let request = serde_json::json!({"seq": sequence, "next_by_subj": filter});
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

/// The subjects that hold messages, each with how many.
pub async fn subjects_in(stream: &Stream, filter: &str) -> Result<Vec<(String, usize)>, Error> {
    let pages = stream.info_with_subjects(filter).await.during("list subjects")?;
    pages.try_collect().await.during("list subjects")
}

pub(super) async fn find_stream(jetstream: &Context, name: String) -> Result<Stream, Error> {
    let found = jetstream.get_stream(name).await;
    match found.as_ref().map_err(|error| error.kind()) {
        Err(GetStreamErrorKind::JetStream(error))
            if error.error_code() == ErrorCode::STREAM_NOT_FOUND =>
        {
            Err(Error::NoStreams)
        }
        _ => found.during("find a stream"),
    }
}
