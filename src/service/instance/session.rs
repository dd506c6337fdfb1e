//! One session with the real broker, which with the real clock is what commits are written to.

use std::time::{Duration, Instant};

use async_nats::HeaderMap;
use async_nats::jetstream::ErrorCode;
use bytes::Bytes;

use crate::model::Refusal;
use crate::service::bus::{Bus, Payload, Store, Stored, last_of_any_size, next_on, subjects_in};
use crate::service::commit::{Append, Log};
use crate::service::error::During;
use crate::service::inputs::Demultiplexer;
use crate::service::{Error, Prefix};

/// Half a lease's life, so that one lost request does not cost the lease.
const LEASE_TIMEOUT: Duration = Duration::from_millis(1500);

/// A cluster gives the second while a rival's write is still on its way to the replicas.
const OVERTAKEN: [ErrorCode; 2] = [ErrorCode::STREAM_WRONG_LAST_SEQUENCE, ErrorCode(10164)];

/// The broker for as long as one connection to it lasts.
pub struct Session {
    pub bus: Bus,
    pub store: Store,
    pub demultiplexer: Demultiplexer,
}

impl Log for Session {
    fn prefix(&self) -> &Prefix {
        &self.bus.prefix
    }

    fn now(&self) -> Instant {
        Instant::now()
    }

    async fn sleep(&self, time: Duration) {
        tokio::time::sleep(time).await;
    }

    async fn last(&self, subject: &str) -> Result<Option<Stored>, Error> {
        let is_commit = self.bus.prefix.is_commit(subject);
        let stream =
            if is_commit { &self.store.commits } else { self.bus.stream_of_output(subject) };
        last_of_any_size(&self.bus.jetstream, stream, subject).await
    }

    async fn next(&self, subject: &str, from: u64) -> Result<Option<Stored>, Error> {
        next_on(&self.bus.jetstream, self.bus.stream_of_output(subject), subject, from).await
    }

    async fn append(
        &self,
        subject: &str,
        headers: HeaderMap,
        body: Payload,
    ) -> Result<Append, Error> {
        self.send(subject, headers, body).await?.await
    }

    async fn send(
        &self,
        subject: &str,
        headers: HeaderMap,
        body: Payload,
    ) -> Result<impl Future<Output = Result<Append, Error>>, Error> {
        let action = if self.bus.prefix.is_commit(subject) { "commit" } else { "store an output" };
        let sent = self.bus.send(subject.to_owned(), headers, body).await?;
        Ok(async move {
            match sent.await.during(action) {
                Ok(stored) if stored.duplicate => Ok(Append::Duplicate),
                Ok(stored) => Ok(Append::Stored(stored.sequence)),
                Err(error) if error.has_code(&OVERTAKEN) => Ok(Append::Overtaken),
                Err(error) => Err(error),
            }
        })
    }

    fn fits(&self, bytes: &[u8]) -> bool {
        self.bus.fits(bytes)
    }

    async fn put_object(&self, name: &str, referrer: &str, bytes: &[u8]) -> Result<(), Error> {
        self.store.objects.put(name, Some(referrer), bytes).await
    }

    async fn object(&self, name: &str) -> Result<Result<Bytes, Refusal>, Error> {
        self.store.objects.get(name, usize::MAX).await
    }

    async fn discard_object(&self, name: &str) {
        self.store.objects.discard(name).await;
    }

    async fn lease(&self, instance: &str) -> Result<Vec<String>, Error> {
        let renewal = async {
            let empty = Payload { bytes: Bytes::new(), encoding: None };
            self.bus.store(self.bus.prefix.lease(instance), HeaderMap::new(), empty).await?;
            subjects_in(&self.store.leases, ">").await
        };
        let held = tokio::time::timeout(LEASE_TIMEOUT, renewal).await.during("renew a lease")??;
        Ok(held.iter().map(|(subject, _)| self.bus.prefix.split(subject).0.to_owned()).collect())
    }

    async fn end_lease(&self, instance: &str) -> Result<(), Error> {
        let purge = self.store.leases.purge().filter(self.bus.prefix.lease(instance));
        let purged = tokio::time::timeout(LEASE_TIMEOUT, purge.into_future()).await;
        purged.during("end a lease")?.map(drop).during("end a lease")
    }
}
