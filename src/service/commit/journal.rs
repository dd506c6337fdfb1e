//! A fleet's commit records, and the fence that lets only one instance write them.

use std::time::{Duration, Instant};

use async_nats::HeaderMap;
use bytes::Bytes;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::log::FENCE_HEADER;
use super::outbox::Outbox;
use super::record::{FORMAT, Record, check_format};
use super::{Append, Log};
use crate::service::bus::{OBJECT_HEADER, Payload, Stored};
use crate::service::error::Error;
use crate::service::system::{off_async_threads, unique_id};
use crate::service::telemetry::{COMMIT_SECONDS, FAN_OUT_SECONDS};

const FORMAT_HEADER: &str = "Freshroute-Format";
const OWNER_HEADER: &str = "Freshroute-Owner";
/// Names the object that holds the plan.
pub const PLAN_HEADER: &str = "Freshroute-Plan";

/// A restart reads again at most the inputs of this long, or this many: well under a second's work.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(10);
const CHECKPOINT_INPUTS: u64 = 20_000;
/// How long an owner with nothing to commit may go on in the belief that it is one.
const IDLE_CHECK_INTERVAL: Duration = Duration::from_secs(30);

pub struct Journal<'a, L> {
    log: &'a L,
    subject: String,
    owner: &'a str,
    /// The stream sequence of the last record.
    fence: u64,
    /// The objects that the last record names.
    body_object: Option<String>,
    plan_object: Option<String>,
    /// Set where the next record will name another plan, or none.
    next_plan_object: Option<Option<String>>,
    committed_at: Instant,
    /// When the last record was last known to be this owner's.
    confirmed_at: Instant,
    /// Changes that the last record does not have.
    uncommitted: u64,
    outbox: Outbox,
}

/// Gives a fleet an empty record unless it has one, by which every instance learns of it.
pub async fn register(log: &impl Log, fleet: &str) -> Result<(), Error> {
    let mut headers = HeaderMap::new();
    headers.insert(FENCE_HEADER, "0");
    headers.insert(FORMAT_HEADER, FORMAT);
    let empty = Payload { bytes: Bytes::new(), encoding: None };
    log.append(&log.prefix().commit(fleet), headers, empty).await.map(drop)
}

impl<'a, L: Log> Journal<'a, L> {
    /// Takes the journal over, finishes its last fan-out, and returns its last record.
    pub async fn claim<S: DeserializeOwned>(
        log: &'a L,
        fleet: &str,
        owner: &'a str,
    ) -> Result<(Self, Option<Record<S>>), Error> {
        let subject = log.prefix().commit(fleet);
        let last = log.last(&subject).await?;
        let header = |name| last.as_ref().and_then(|last| last.header(name)).map(str::to_owned);
        let mut journal = Self {
            log,
            subject,
            owner,
            fence: last.as_ref().map_or(0, |last| last.receipt.sequence),
            body_object: header(OBJECT_HEADER),
            plan_object: header(PLAN_HEADER),
            next_plan_object: None,
            committed_at: log.now(),
            confirmed_at: log.now(),
            uncommitted: 0,
            outbox: Outbox::default(),
        };
        let record = match &last {
            Some(last) => journal.read::<S>(last).await?,
            None => None,
        };
        // A claim repeats the record before it, so that the last one is always all that is needed.
        journal.append(last.map(|last| last.body).unwrap_or_default()).await?;
        if let Some(record) = record.as_ref().filter(|record| !record.outbox.is_empty()) {
            journal.outbox.finish(log, &record.outbox, journal.confirmed_at).await?;
            journal.note_change();
        }
        Ok((journal, record))
    }

    pub fn is_idle(&self) -> bool {
        self.log.now() - self.confirmed_at >= IDLE_CHECK_INTERVAL
    }

    /// Fails if the last record is another's.
    pub async fn confirm(&mut self) -> Result<(), Error> {
        let asked = self.log.now();
        let last = self.log.last(&self.subject).await?;
        if last.is_none_or(|last| last.receipt.sequence != self.fence) {
            return Err(Error::Fenced);
        }
        self.confirmed_at = asked;
        Ok(())
    }

    /// The plan that the last record names, as protobuf.
    pub async fn plan(&self) -> Result<Option<Bytes>, Error> {
        match &self.plan_object {
            Some(name) => self.object(name).await.map(Some),
            None => Ok(None),
        }
    }

    /// Stores the plan that records name from the next one on.
    pub async fn put_plan(&mut self, protobuf: &[u8]) -> Result<(), Error> {
        self.next_plan_object = Some(Some(self.put("plan", protobuf).await?));
        Ok(())
    }

    /// Records name no plan from the next one on.
    pub fn drop_plan(&mut self) {
        self.next_plan_object = Some(None);
    }

    pub fn note_change(&mut self) {
        self.uncommitted += 1;
    }

    pub fn is_behind(&self) -> bool {
        self.uncommitted > 0
    }

    pub fn checkpoint_is_due(&self) -> bool {
        self.uncommitted >= CHECKPOINT_INPUTS
            || (self.is_behind() && self.log.now() - self.committed_at >= CHECKPOINT_INTERVAL)
    }

    /// Stores the record and then publishes its outbox.
    ///
    /// After an error the record may or may not be stored, and only a new claim can tell.
    pub async fn commit<S: Serialize>(&mut self, record: Record<S>) -> Result<(), Error> {
        let (log, began) = (self.log, self.log.now());
        let mut body = off_async_threads(|| record.encode())?;
        let mut superseded = Vec::from_iter(self.body_object.take());
        if !log.fits(&body) {
            self.body_object = Some(self.put("commit", &std::mem::take(&mut body)).await?);
        }
        if let Some(plan) = self.next_plan_object.take() {
            superseded.extend(std::mem::replace(&mut self.plan_object, plan));
        }
        self.append(body.into()).await?;
        COMMIT_SECONDS.histogram(&[]).record(log.now() - began);
        (self.committed_at, self.uncommitted) = (log.now(), 0);

        if !record.outbox.is_empty() {
            self.outbox.publish(log, &record.outbox, self.confirmed_at).await?;
            FAN_OUT_SECONDS.histogram(&[]).record(log.now() - self.committed_at);
            // The next checkpoint records that the outbox is done with.
            self.note_change();
        }
        for name in superseded {
            log.discard_object(&name).await;
        }
        Ok(())
    }

    /// Has no `Nats-Msg-Id`, for which NATS 2.9 would tell a rival "duplicate" as if it had won.
    async fn append(&mut self, body: Bytes) -> Result<(), Error> {
        let mut headers = HeaderMap::new();
        headers.insert(FENCE_HEADER, self.fence.to_string());
        headers.insert(FORMAT_HEADER, FORMAT);
        headers.insert(OWNER_HEADER, self.owner);
        for (name, object) in [(OBJECT_HEADER, &self.body_object), (PLAN_HEADER, &self.plan_object)]
        {
            if let Some(object) = object {
                headers.insert(name, object.as_str());
            }
        }
        let (sent, body) = (self.log.now(), Payload { bytes: body, encoding: None });
        let Append::Stored(sequence) = self.log.append(&self.subject, headers, body).await? else {
            return Err(Error::Fenced);
        };
        (self.fence, self.confirmed_at) = (sequence, sent);
        Ok(())
    }

    /// None: it is the claim of a fleet that has never committed.
    async fn read<S: DeserializeOwned>(&self, last: &Stored) -> Result<Option<Record<S>>, Error> {
        check_format(last.header(FORMAT_HEADER).unwrap_or_default())?;
        let body = match &self.body_object {
            Some(name) => self.object(name).await?,
            None if last.body.is_empty() => return Ok(None),
            None => last.body.clone(),
        };
        off_async_threads(|| Record::decode(&body)).map(Some)
    }

    async fn object(&self, name: &str) -> Result<Bytes, Error> {
        let found = self.log.object(name).await?;
        found.map_err(|refusal| Error::UnusableRecord(refusal.message))
    }

    async fn put(&self, folder: &str, bytes: &[u8]) -> Result<String, Error> {
        let name = format!("{folder}/{}", unique_id());
        self.log.put_object(&name, &self.subject, bytes).await?;
        Ok(name)
    }
}
