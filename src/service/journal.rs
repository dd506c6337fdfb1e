//! A fleet's commit records, and the fence that lets only one instance write them.

use std::time::{Duration, Instant};

use async_nats::HeaderMap;
use bytes::Bytes;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::bus::{OBJECT_HEADER, Stored, last_on};
use super::error::{During, Error};
use super::link::Session;
use super::outbox::{self, Letter};
use super::telemetry::{COMMIT_SECONDS, FAN_OUT_SECONDS};
use super::{off_async_threads, unique_id};
use crate::fleet::Receipt;

/// Raise it with any change to a record that an older version would misread.
const FORMAT: &str = "1";
const FORMAT_HEADER: &str = "Freshroute-Format";
const OWNER_HEADER: &str = "Freshroute-Owner";
/// Names the object that holds the plan.
pub const PLAN_HEADER: &str = "Freshroute-Plan";
const FENCE_HEADER: &str = "Nats-Expected-Last-Subject-Sequence";

/// A restart reads again at most the inputs of this long, or this many: well under a second's work.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(10);
const CHECKPOINT_INPUTS: u64 = 20_000;

/// The body of a commit, as CBOR.
#[derive(Serialize, Deserialize)]
pub struct Record<S> {
    pub revision: u64,
    /// The last input that `state` takes into account.
    pub input: Receipt,
    pub state: S,
    /// What is published once this record is stored.
    pub outbox: Vec<Letter>,
}

/// Whether this instance has ever claimed a journal. If so, another's claim fences it for good.
#[derive(Default)]
pub struct Tenure {
    claimed: bool,
}

pub struct Journal<'a> {
    session: &'a Session,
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
    /// Changes that the last record does not have.
    uncommitted: u64,
}

impl<'a> Journal<'a> {
    /// Takes the journal over, finishes its last fan-out, and returns its last record.
    pub async fn claim<S: DeserializeOwned>(
        session: &'a Session,
        fleet: &str,
        owner: &'a str,
        tenure: &mut Tenure,
    ) -> Result<(Self, Option<Record<S>>), Error> {
        let subject = session.bus.prefix.commit(fleet);
        let last = last_on(&session.store.commits, &subject).await?;
        let header = |name| last.as_ref().and_then(|last| last.header(name)).map(str::to_owned);
        if let Some(rival) = header(OWNER_HEADER).filter(|last| tenure.claimed && last != owner) {
            return Err(Error::Fenced { owner: rival });
        }
        let mut journal = Self {
            session,
            subject,
            owner,
            fence: last.as_ref().map_or(0, |last| last.receipt.sequence),
            body_object: header(OBJECT_HEADER),
            plan_object: header(PLAN_HEADER),
            next_plan_object: None,
            committed_at: Instant::now(),
            uncommitted: 0,
        };
        let record = match &last {
            Some(last) => journal.read::<S>(last).await?,
            None => None,
        };
        // A claim repeats the record before it, so that the last one is always all that is needed.
        journal.append(last.map(|last| last.body).unwrap_or_default()).await?;
        tenure.claimed = true;
        if let Some(record) = record.as_ref().filter(|record| !record.outbox.is_empty()) {
            let unsent = outbox::unsent(&session.bus, &record.outbox).await?;
            outbox::post(&session.bus, &unsent).await?;
            journal.note_change();
        }
        Ok((journal, record))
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
            || (self.is_behind() && self.committed_at.elapsed() >= CHECKPOINT_INTERVAL)
    }

    /// Stores the record and then publishes its outbox.
    ///
    /// After an error the record may or may not be stored, and only a new claim can tell.
    pub async fn commit<S: Serialize>(&mut self, record: Record<S>) -> Result<(), Error> {
        let began = Instant::now();
        let mut body = Vec::new();
        off_async_threads(|| ciborium::into_writer(&record, &mut body))
            .during("encode a record")?;
        let mut superseded = Vec::from_iter(self.body_object.take());
        if !self.session.bus.fits(&body) {
            self.body_object = Some(self.put("commit", &std::mem::take(&mut body)).await?);
        }
        if let Some(plan) = self.next_plan_object.take() {
            superseded.extend(std::mem::replace(&mut self.plan_object, plan));
        }
        self.append(body.into()).await?;
        COMMIT_SECONDS.histogram(&[]).record(began.elapsed());
        (self.committed_at, self.uncommitted) = (Instant::now(), 0);

        if !record.outbox.is_empty() {
            outbox::post(&self.session.bus, &record.outbox).await?;
            FAN_OUT_SECONDS.histogram(&[]).record(self.committed_at.elapsed());
            // The next checkpoint records that the outbox is done with.
            self.note_change();
        }
        for name in superseded {
            self.session.store.objects.discard(&name).await;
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
        let jetstream = &self.session.bus.jetstream;
        let sent = jetstream.publish_with_headers(self.subject.clone(), headers, body).await;
        self.fence = sent.during("commit")?.await.during("commit")?.sequence;
        Ok(())
    }

    /// None: it is the claim of a fleet that has never committed.
    async fn read<S: DeserializeOwned>(&self, last: &Stored) -> Result<Option<Record<S>>, Error> {
        let format = last.header(FORMAT_HEADER).unwrap_or_default();
        if format != FORMAT {
            let fault = format!("it has format {format:?}, and this version reads {FORMAT:?}");
            return Err(Error::UnusableRecord(fault));
        }
        let body = match &self.body_object {
            Some(name) => self.object(name).await?,
            None if last.body.is_empty() => return Ok(None),
            None => last.body.clone(),
        };
        off_async_threads(|| ciborium::from_reader(&*body))
            .map(Some)
            .map_err(|error| Error::UnusableRecord(error.to_string()))
    }

    async fn object(&self, name: &str) -> Result<Bytes, Error> {
        let found = self.session.store.objects.get(name, usize::MAX).await?;
        found.map_err(|refusal| Error::UnusableRecord(refusal.message))
    }

    async fn put(&self, folder: &str, bytes: &[u8]) -> Result<String, Error> {
        let name = format!("{folder}/{}", unique_id());
        self.session.store.objects.put(&name, Some(&self.subject), bytes).await?;
        Ok(name)
    }
}
