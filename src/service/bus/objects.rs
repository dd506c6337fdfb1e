//! An object store, read with a limit on size and on time.
//!
//! The client library's own reading makes a consumer for each object, and believes a replica that
//! has not heard of it yet.

use std::time::Duration;

use async_nats::jetstream::object_store::{ObjectInfo, ObjectMetadata, ObjectStore};
use async_nats::jetstream::stream::Stream;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE;
use bytes::Bytes;
use ring::digest::{Context, SHA256};

use super::lookup::next_large_on;
use super::{JetStream, OBJECT_HEADER, last_on};
use crate::model::Refusal;
use crate::service::error::{During, Error};
use crate::wire::MAX_MESSAGE_BYTES;

/// The largest message arrives in this time at 4 MB a second.
const READ_TIMEOUT: Duration = Duration::from_secs(64);

/// The object store's usual chunk, which a broker with a low `max_payload` would refuse.
/// Half of that limit leaves room for what the broker adds when a chunk is read.
const MAX_CHUNK_BYTES: usize = 128 << 10;

/// An object's name is quoted in a refusal, and sent on a protocol line.
const MAX_NAME_BYTES: usize = 1024;

#[derive(Clone)]
pub struct Objects {
    store: ObjectStore,
    jetstream: JetStream,
    pub bucket: String,
    /// The stream behind it.
    pub stream: Stream,
}

impl Objects {
    pub(super) async fn open(jetstream: &JetStream, bucket: String) -> Result<Self, Error> {
        let stream =
            jetstream.find_stream(&format!("OBJ_{bucket}")).await?.ok_or(Error::NoStreams)?;
        let store = jetstream.get_object_store(&bucket).await.during("find an object store")?;
        Ok(Self { store, jetstream: jetstream.clone(), bucket, stream })
    }

    /// Cleanup spares the object for as long as the last message on `referrer` names it.
    pub async fn put(&self, name: &str, referrer: Option<&str>, bytes: &[u8]) -> Result<(), Error> {
        let metadata = ObjectMetadata {
            name: name.to_owned(),
            description: referrer.map(str::to_owned),
            chunk_size: Some(MAX_CHUNK_BYTES.min(self.jetstream.client().max_payload() / 2)),
            ..Default::default()
        };
        self.store.put(metadata, &mut &*bytes).await.map(drop).during("store an object")
    }

    /// The inner error is the object's own fault, so that trying again is of no use.
    pub async fn get(&self, name: &str, limit: usize) -> Result<Result<Bytes, Refusal>, Error> {
        let refuse = |code, fault: &str| {
            let (name, bucket) = (name.chars().take(200).collect::<String>(), &self.bucket);
            let message = format!("{OBJECT_HEADER}: {name:?} in the object store {bucket} {fault}");
            Ok(Err(Refusal::new(code, message)))
        };
        let damaged = || refuse("object_damaged", "is not whole; put it again under a new name");
        let Some(info) = self.info(name).await? else {
            return refuse("object_missing", "does not exist; put it before sending the message");
        };
        if info.size > limit {
            let fault = format!("has {} bytes; send at most {limit}", info.size);
            return refuse("too_large", &fault);
        }
        let read = tokio::time::timeout(READ_TIMEOUT, self.read_chunks(&info));
        read.await.during("read an object")??.map_or_else(damaged, |bytes| Ok(Ok(bytes)))
    }

    /// It writes nothing, so it makes room in a full store too. A failure is only logged, since
    /// cleanup finds what is left.
    pub async fn discard(&self, name: &str) {
        let purged = async {
            let Some(info) = self.info(name).await? else { return Ok(()) };
            for subject in [self.entry_subject(name), self.chunk_subject(&info.nuid)] {
                self.stream.purge().filter(subject).await.during("remove an object")?;
            }
            Ok::<_, Error>(())
        };
        if let Err(error) = purged.await {
            tracing::debug!(%error, name, "an object was not deleted");
        }
    }

    pub fn chunk_subject(&self, id: &str) -> String {
        format!("$O.{}.C.{id}", self.bucket)
    }

    fn entry_subject(&self, name: &str) -> String {
        format!("$O.{}.M.{}", self.bucket, URL_SAFE.encode(name))
    }

    async fn info(&self, name: &str) -> Result<Option<ObjectInfo>, Error> {
        if name.is_empty() || name.len() > MAX_NAME_BYTES {
            return Ok(None);
        }
        let entry = last_on(&self.stream, &self.entry_subject(name)).await?;
        let info = entry.and_then(|entry| serde_json::from_slice::<ObjectInfo>(&entry.body).ok());
        Ok(info.filter(|info| !info.deleted))
    }

    /// None: they are not what the entry says. A link has no chunks of its own.
    async fn read_chunks(&self, info: &ObjectInfo) -> Result<Option<Bytes>, Error> {
        let is_plain = |byte: u8| byte.is_ascii_graphic() && !b".*>".contains(&byte);
        let is_link = info.options.as_ref().is_some_and(|options| options.link.is_some());
        if is_link || info.nuid.is_empty() || !info.nuid.bytes().all(is_plain) {
            return Ok(None);
        }
        let (subject, mut sequence) = (self.chunk_subject(&info.nuid), 1);
        let mut bytes = Vec::with_capacity(info.size.min(MAX_MESSAGE_BYTES));
        let mut digest = Context::new(&SHA256);
        for _ in 0..info.chunks {
            let chunk = next_large_on(&self.jetstream, &self.stream, &subject, sequence).await?;
            let Some(chunk) = chunk.filter(|it| bytes.len() + it.body.len() <= info.size) else {
                return Ok(None);
            };
            digest.update(&chunk.body);
            bytes.extend_from_slice(&chunk.body);
            sequence = chunk.receipt.sequence + 1;
        }
        let digest = format!("SHA-256={}", URL_SAFE.encode(digest.finish()));
        // Some clients leave the padding out.
        let agrees = |stated: &str| stated.trim_end_matches('=') == digest.trim_end_matches('=');
        let is_whole = bytes.len() == info.size && info.digest.as_deref().is_none_or(agrees);
        Ok(is_whole.then(|| bytes.into()))
    }
}
