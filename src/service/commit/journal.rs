//! A fleet's commit records, and the fence that lets only one instance write them.

use std::time::{Duration, Instant};

use async_nats::HeaderMap;
use bytes::Bytes;

use super::log::FENCE_HEADER;
use super::outbox::{NextBatch, Outbox, OutboxMessage};
use super::record::{
    self, BODY_HEADER, FORMAT, FORMAT_HEADER, LastRecord, ObjectNames, PATCH_HEADER, PLAN_HEADER,
    Reading, Record, SNAPSHOT_HEADER, StoredState,
};
use super::{Append, Log};
use crate::fleet::Receipt;
use crate::model::UnixTime;
use crate::service::bus::{MESSAGE_ID_HEADER, Payload, Stored};
use crate::service::error::Error;
use crate::service::system::{off_async_threads_if_large, unique_id};
use crate::service::telemetry::{COMMIT_SECONDS, FAN_OUT_SECONDS};
use crate::wire::stored::{Progress, encode_body, make_patch};

const OWNER_HEADER: &str = "Freshroute-Owner";
/// On a claim, when the broker first stored the record that it repeats, in seconds from 1970.
const WRITTEN_HEADER: &str = "Freshroute-Written";

/// A restart reads again at most the inputs of this long, or this many: well under a second's work.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(10);
const CHECKPOINT_INPUTS: u64 = 20_000;
/// How long an owner with nothing to commit may go on in the belief that it is one.
const IDLE_CHECK_INTERVAL: Duration = Duration::from_secs(30);
/// Unpublished outputs that the next record may take over: the ETAs of the largest plan. With more,
/// it waits for them, so that a fleet cannot outrun the broker for ever.
const MAX_CARRIED_OVER: usize = 50_000;
/// About the size of an alert or an ETA.
const OUTPUT_BYTES: usize = 200;

pub struct Journal<'a, L> {
    log: &'a L,
    fleet: String,
    subject: String,
    owner: &'a str,
    /// The stream sequence of the last record.
    fence: u64,
    /// The objects that the last record names.
    objects: ObjectNames,
    /// None: the last record has no state that the next can build on.
    stored: Option<StoredState>,
    /// When the record that was claimed was first stored.
    written: UnixTime,
    /// Set where the next record will name another plan, or none.
    next_plan_object: Option<Option<String>>,
    committed_at: Instant,
    /// When the last record was last known to be this owner's.
    confirmed_at: Instant,
    /// Changes that the last record does not have.
    uncommitted: u64,
    outbox: Outbox,
    /// Set while there are outputs to publish.
    fan_out_began: Option<Instant>,
    /// Objects that the last record no longer names. They are discarded behind its outputs.
    superseded: Vec<String>,
}

impl<'a, L: Log> Journal<'a, L> {
    /// Takes the journal over, finishes its last fan-out, and returns its last record.
    pub async fn claim(
        log: &'a L,
        fleet: &str,
        owner: &'a str,
    ) -> Result<(Self, LastRecord), Error> {
        let subject = log.prefix().commit(fleet);
        let message = log.last(&subject).await?;
        let Reading { last, stored, outbox } = record::read(log, message.as_ref()).await?;
        let mut journal = Self {
            log,
            fleet: fleet.to_owned(),
            subject,
            owner,
            fence: message.as_ref().map_or(0, |it| it.receipt.sequence),
            objects: message.as_ref().map(record::object_names).unwrap_or_default(),
            stored,
            written: message.as_ref().map(first_stored).unwrap_or_default(),
            next_plan_object: None,
            committed_at: log.now(),
            confirmed_at: log.now(),
            uncommitted: 0,
            outbox: Outbox::default(),
            fan_out_began: None,
            superseded: Vec::new(),
        };
        // A claim repeats the record before it, so that the last one is always all that is needed.
        let mut headers = HeaderMap::new();
        let format = message.as_ref().and_then(|it| it.header(FORMAT_HEADER));
        headers.insert(FORMAT_HEADER, format.unwrap_or(FORMAT));
        headers.insert(WRITTEN_HEADER, journal.written.get().to_string());
        journal.append(headers, message.map(|it| it.body).unwrap_or_default()).await?;
        // An owner rejects without a commit only once it has finished the fan-out.
        if !outbox.is_empty() && journal.rejected_without_commit().await?.is_none() {
            journal.outbox.finish(log, outbox, journal.confirmed_at).await?;
            journal.note_change();
        }
        Ok((journal, last))
    }

    /// Reads the record that was claimed again, for an object that may have come back.
    pub async fn read_again(&self) -> Result<LastRecord, Error> {
        let message = self.log.last(&self.subject).await?;
        Ok(record::read(self.log, message.as_ref()).await?.last)
    }

    /// When the record that was claimed was first stored. It covers no input that came later.
    pub fn written(&self) -> UnixTime {
        self.written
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

    /// The plan that the last record names, as protobuf. The inner error says why it is lost.
    pub async fn plan(&self) -> Result<Result<Option<Bytes>, String>, Error> {
        let Some(name) = self.objects.get(PLAN_HEADER) else { return Ok(Ok(None)) };
        let found = self.log.object(name).await?;
        Ok(found.map(Some).map_err(|refusal| record::object_fault(name, &refusal)))
    }

    /// Stores the plan that records name from the next one on.
    pub async fn put_plan(&mut self, protobuf: &[u8]) -> Result<(), Error> {
        let name = self.put("plan", protobuf).await?;
        self.name_plan(Some(name));
        Ok(())
    }

    /// Records name no plan from the next one on.
    pub fn drop_plan(&mut self) {
        self.name_plan(None);
    }

    /// An amendment that tells nobody anything waits for a checkpoint, and the next may come first.
    fn name_plan(&mut self, object: Option<String>) {
        self.superseded.extend(self.next_plan_object.replace(object).flatten());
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

    /// Stores the record and then publishes all of its outbox.
    pub async fn commit(&mut self, record: Record) -> Result<(), Error> {
        self.store(record).await?;
        self.publish_all().await
    }

    /// Stores the record and then publishes its routes. The rest is for [`Self::publish_batch`].
    /// The record takes over what the last one has left unpublished, so its routes overtake that.
    ///
    /// After an error the record may or may not be stored, and only a new claim can tell.
    pub async fn store(&mut self, record: Record) -> Result<(), Error> {
        let Record { progress, state, outbox } = record;
        self.add_outputs(outbox).await?;
        let began = self.log.now();
        let mut objects = self.objects.clone();
        objects.remove(PATCH_HEADER);
        match self.next_plan_object.take() {
            Some(Some(plan)) => drop(objects.insert(PLAN_HEADER, plan)),
            Some(None) => drop(objects.remove(PLAN_HEADER)),
            None => {}
        }
        let stored = self.store_state(progress, state.into(), &mut objects).await?;
        let body = encode(progress, &stored.patch, &self.outbox);
        self.stored = Some(stored);
        self.uncommitted = 0;
        self.write(body, objects, began).await?;
        self.committed_at = self.confirmed_at;
        Ok(())
    }

    /// None: all that was committed is published.
    pub fn next_batch(&self) -> Option<NextBatch> {
        self.outbox.next_batch(self.log.prefix())
    }

    /// Publishes the next outputs that can travel together.
    pub async fn publish_batch(&mut self) -> Result<(), Error> {
        self.outbox.publish_batch(self.log, self.confirmed_at).await?;
        if !self.outbox.messages().is_empty() {
            return Ok(());
        }
        if let Some(began) = self.fan_out_began.take() {
            FAN_OUT_SECONDS.histogram(&[]).record(self.log.now() - began);
            // The next checkpoint records that the outbox is done with.
            self.note_change();
        }
        for name in std::mem::take(&mut self.superseded) {
            self.log.discard_object(&name).await;
        }
        Ok(())
    }

    pub async fn publish_all(&mut self) -> Result<(), Error> {
        while !self.outbox.messages().is_empty() {
            self.publish_batch().await?;
        }
        Ok(())
    }

    pub async fn publish_all_but_etas(&mut self) -> Result<(), Error> {
        while self.next_batch().is_some_and(|batch| !batch.is_of_etas) {
            self.publish_batch().await?;
        }
        Ok(())
    }

    async fn add_outputs(&mut self, outputs: Vec<OutboxMessage>) -> Result<(), Error> {
        while self.outbox.messages().len() > MAX_CARRIED_OVER {
            self.publish_batch().await?;
        }
        let bytes = OUTPUT_BYTES * (outputs.len() + self.outbox.messages().len());
        off_async_threads_if_large(bytes, || self.outbox.add(self.log.prefix(), outputs));
        Ok(())
    }

    /// Whether [`Self::commit_rejections`] has a state to repeat.
    pub fn can_repeat(&self) -> bool {
        self.stored.is_some() && self.next_plan_object.is_none()
    }

    /// Commits rejections of inputs up to `through`, with the state of the last record.
    ///
    /// A refused input changes nothing, so the state need not catch up with it. The next owner reads
    /// those inputs again, and knows not to reject them twice. This puts no checkpoint off.
    pub async fn commit_rejections(
        &mut self,
        through: Receipt,
        outbox: Vec<OutboxMessage>,
    ) -> Result<(), Error> {
        self.add_outputs(outbox).await?;
        let stored = self.stored.as_ref().expect("the caller has asked whether it can repeat");
        let (mut objects, began) = (self.objects.clone(), self.log.now());
        if stored.patch.len() > L::SMALL_BYTES && !objects.contains_key(PATCH_HEADER) {
            objects.insert(PATCH_HEADER, self.put("patch", &stored.patch).await?);
        }
        let patch = if objects.contains_key(PATCH_HEADER) { &[] } else { &*stored.patch };
        let body = encode(
            Progress { rejected_through: Some(through), ..stored.progress },
            patch,
            &self.outbox,
        );
        self.write(body, objects, began).await?;
        self.publish_all_but_etas().await
    }

    /// Publishes rejections and leaves the last record as it is, for a fleet that cannot be
    /// restored. Each has the id that [`Self::rejection_id`] gives, which is all that notes it.
    pub async fn reject_without_commit(&mut self, outbox: Vec<OutboxMessage>) -> Result<(), Error> {
        self.confirm().await?;
        self.add_outputs(outbox).await?;
        self.outbox.publish_all(self.log, self.confirmed_at).await
    }

    /// It is the same for every owner that claims this record.
    pub fn rejection_id(&self, sequence: u64) -> String {
        format!("{}{sequence}", self.rejection_id_prefix())
    }

    /// The last input that any owner of this record has rejected without a commit.
    pub async fn rejected_without_commit(&self) -> Result<Option<Receipt>, Error> {
        let last = self.log.last(&self.log.prefix().output(&self.fleet, "rejected")).await?;
        Ok(last.and_then(|last| {
            let sequence =
                last.header(MESSAGE_ID_HEADER)?.strip_prefix(&self.rejection_id_prefix())?;
            Some(Receipt::new(sequence.parse().ok()?, last.receipt.time))
        }))
    }

    fn rejection_id_prefix(&self) -> String {
        format!("{}-{}-", self.fleet, self.written.get())
    }

    /// Makes a patch for the state, against a new snapshot once patches have cost as much as one.
    /// So the two together cost at most about twice what the best choice in hindsight would.
    /// A record with routes leaves that to the next one, since drivers are waiting.
    async fn store_state(
        &self,
        progress: Progress,
        state: Bytes,
        objects: &mut ObjectNames,
    ) -> Result<StoredState, Error> {
        let is_small = state.len() <= L::SMALL_BYTES;
        let (snapshot, patched_before) = match &self.stored {
            Some(last) if !is_small => (last.snapshot.clone(), last.patched_bytes),
            _ => {
                objects.remove(SNAPSHOT_HEADER);
                (Bytes::new(), 0)
            }
        };
        let patch =
            Bytes::from(off_async_threads_if_large(state.len(), || make_patch(&snapshot, &state)));
        let patched_bytes = patched_before + patch.len();
        let is_urgent = self.outbox.has_routes() && !snapshot.is_empty();
        if is_small || ((is_urgent || patched_bytes < state.len()) && self.log.fits(&patch)) {
            return Ok(StoredState { progress, snapshot, patch, patched_bytes });
        }
        objects.insert(SNAPSHOT_HEADER, self.put("snapshot", &state).await?);
        let patch = off_async_threads_if_large(state.len(), || make_patch(&state, &state)).into();
        Ok(StoredState { progress, snapshot: state, patch, patched_bytes: 0 })
    }

    /// Stores a record and publishes its routes.
    async fn write(
        &mut self,
        mut body: Vec<u8>,
        mut objects: ObjectNames,
        began: Instant,
    ) -> Result<(), Error> {
        let log = self.log;
        objects.remove(BODY_HEADER);
        if !log.fits(&body) {
            objects.insert(BODY_HEADER, self.put("commit", &std::mem::take(&mut body)).await?);
        }
        let mut superseded = std::mem::replace(&mut self.objects, objects);
        superseded.retain(|header, name| self.objects.get(header) != Some(name));
        let mut headers = HeaderMap::new();
        headers.insert(FORMAT_HEADER, FORMAT);
        self.append(headers, body.into()).await?;
        let stored_at = log.now();
        COMMIT_SECONDS.histogram(&[]).record(stored_at - began);

        self.superseded.extend(superseded.into_values());
        if self.outbox.messages().is_empty() {
            return self.publish_batch().await;
        }
        self.fan_out_began.get_or_insert(stored_at);
        while self.outbox.has_routes() {
            self.publish_batch().await?;
        }
        Ok(())
    }

    /// Has no `Nats-Msg-Id`, for which NATS 2.9 would tell a rival "duplicate" as if it had won.
    async fn append(&mut self, mut headers: HeaderMap, body: Bytes) -> Result<(), Error> {
        headers.insert(FENCE_HEADER, self.fence.to_string());
        headers.insert(OWNER_HEADER, self.owner);
        for (&header, name) in &self.objects {
            headers.insert(header, name.as_str());
        }
        let (sent, body) = (self.log.now(), Payload { bytes: body, encoding: None });
        let Append::Stored(sequence) = self.log.append(&self.subject, headers, body).await? else {
            return Err(Error::Fenced);
        };
        (self.fence, self.confirmed_at) = (sequence, sent);
        Ok(())
    }

    async fn put(&self, folder: &str, bytes: &[u8]) -> Result<String, Error> {
        let name = format!("{folder}/{}", unique_id());
        self.log.put_object(&name, &self.subject, bytes).await?;
        Ok(name)
    }
}

fn encode(progress: Progress, patch: &[u8], outbox: &Outbox) -> Vec<u8> {
    let outputs = outbox.messages().iter().map(OutboxMessage::output);
    let bytes = patch.len() + outputs.clone().map(|output| output.body.len()).sum::<usize>();
    off_async_threads_if_large(bytes, || encode_body(progress, patch, outputs))
}

fn first_stored(record: &Stored) -> UnixTime {
    let seconds = record.header(WRITTEN_HEADER).and_then(|it| it.parse().ok());
    let is_possible = |seconds: &f64| (0.0..=record.receipt.time.get()).contains(seconds);
    seconds.filter(is_possible).map_or(record.receipt.time, UnixTime::new)
}
