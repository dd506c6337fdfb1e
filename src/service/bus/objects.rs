//! An object store, read with a limit on size and on time.

use std::io::ErrorKind;
use std::time::Duration;

use async_nats::jetstream::object_store::{
    self, InfoErrorKind, ObjectInfo, ObjectMetadata, ObjectStore,
};
use async_nats::jetstream::{self, stream::Stream};
use bytes::Bytes;
use tokio::io::AsyncReadExt;

use super::lookup::find_stream;
use super::{OBJECT_HEADER, subjects_in};
use crate::model::Refusal;
use crate::service::error::{During, Error};

/// The largest message arrives in this time at 4 MB a second.
const READ_TIMEOUT: Duration = Duration::from_secs(64);

/// The object store's usual chunk, which a broker with a low `max_payload` would refuse.
const MAX_CHUNK_BYTES: usize = 128 << 10;

/// An object's name is quoted in a refusal, and sent on a protocol line.
const MAX_NAME_BYTES: usize = 1024;

#[derive(Clone)]
pub struct Objects {
    store: ObjectStore,
    client: async_nats::Client,
    pub bucket: String,
    /// The stream behind it.
    pub stream: Stream,
}

impl Objects {
    pub(super) async fn create(
        jetstream: &jetstream::Context,
        bucket: String,
        num_replicas: usize,
    ) -> Result<Self, Error> {
        match Self::open(jetstream, bucket.clone()).await {
            Err(Error::NoStreams) => {}
            found => return found,
        }
        let config =
            object_store::Config { bucket: bucket.clone(), num_replicas, ..Default::default() };
        jetstream.create_object_store(config).await.during("create an object store")?;
        Self::open(jetstream, bucket).await
    }

    pub(super) async fn open(
        jetstream: &jetstream::Context,
        bucket: String,
    ) -> Result<Self, Error> {
        let stream = find_stream(jetstream, format!("OBJ_{bucket}")).await?;
        let store = jetstream.get_object_store(&bucket).await.during("find an object store")?;
        Ok(Self { store, client: jetstream.client(), bucket, stream })
    }

    /// Cleanup spares the object for as long as the last message on `referrer` names it.
    pub async fn put(&self, name: &str, referrer: Option<&str>, bytes: &[u8]) -> Result<(), Error> {
        let metadata = ObjectMetadata {
            name: name.to_owned(),
            description: referrer.map(str::to_owned),
            chunk_size: Some(MAX_CHUNK_BYTES.min(self.client.max_payload())),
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
        if !self.has_every_chunk(&info).await? {
            return damaged();
        }
        let mut bytes = Vec::with_capacity(info.size);
        if info.chunks > 0 {
            let object = self.store.get(name).await.during("open an object")?;
            let mut object = object.take(info.size as u64 + 1);
            let read = tokio::time::timeout(READ_TIMEOUT, object.read_to_end(&mut bytes));
            match read.await.during("read an object")? {
                Err(error) if error.kind() == ErrorKind::InvalidData => return damaged(),
                read => read.during("read an object")?,
            };
        }
        if bytes.len() == info.size { Ok(Ok(bytes.into())) } else { damaged() }
    }

    /// A failure is only logged, since cleanup finds what is left.
    pub async fn discard(&self, name: &str) {
        if let Err(error) = self.store.delete(name).await {
            tracing::debug!(%error, name, "an object was not deleted");
        }
    }

    pub fn chunk_subject(&self, id: &str) -> String {
        format!("$O.{}.C.{id}", self.bucket)
    }

    async fn info(&self, name: &str) -> Result<Option<ObjectInfo>, Error> {
        if name.len() > MAX_NAME_BYTES {
            return Ok(None);
        }
        let found = self.store.info(name).await;
        match found.as_ref().map_err(|error| error.kind()) {
            Err(InfoErrorKind::NotFound | InfoErrorKind::InvalidName) => Ok(None),
            _ => Ok(Some(found.during("look at an object")?).filter(|info| !info.deleted)),
        }
    }

    /// Reading an object that lacks its chunks would wait for ever. A link has none of its own.
    async fn has_every_chunk(&self, info: &ObjectInfo) -> Result<bool, Error> {
        if info.options.as_ref().is_some_and(|options| options.link.is_some()) {
            return Ok(false);
        }
        let found = subjects_in(&self.stream, &self.chunk_subject(&info.nuid)).await?;
        Ok(found.iter().map(|(_, count)| count).sum::<usize>() == info.chunks)
    }
}
