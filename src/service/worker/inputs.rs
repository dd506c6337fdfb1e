//! Applies a fleet's inputs, or refuses them.

use opentelemetry::KeyValue;
use tokio::time::Instant;
use tracing::{Instrument, Span};

use super::Worker;
use super::sharing::original_sequence;
use crate::fleet::{Applied, Input, Receipt, Trace};
use crate::model::{Refusal, Seconds};
use crate::service::bus::{Batch, Stored};
use crate::service::error::Error;
use crate::service::rejections::Refused;
use crate::service::subjects::{ALL, InputKind};
use crate::service::telemetry::{DROPPED_FIXES, Presence, REJECTIONS};
use crate::service::traces::{self, Step};
use crate::service::{intake, now, off_async_threads};

/// A fleet whose inputs never pause would never reach the end of its stream. One that is no
/// further behind than this counts as current.
const CURRENT_WITHIN: Seconds = 0.25;

/// More inputs than a revision lists as causes. It bounds the spans that are held open.
const LINKED_SPANS: usize = 32;

impl Worker<'_> {
    pub(super) async fn take_batch(&mut self, batch: Batch) -> Result<(), Error> {
        self.slot.backlog.set(batch.pending as f64 + batch.messages.len() as f64);
        for message in &batch.messages {
            self.take(message).await?;
            tokio::task::coop::consume_budget().await;
        }
        self.slot.backlog.set(batch.pending as f64);
        let lag = batch.messages.last().map(|last| (now() - last.receipt.time).abs());
        self.is_current =
            batch.pending == 0 || (self.is_current && lag.is_some_and(|lag| lag < CURRENT_WITHIN));
        Ok(())
    }

    async fn take(&mut self, message: &Stored) -> Result<(), Error> {
        let sequence = message.receipt.sequence;
        if sequence <= self.committed.sequence && message.receipt.time <= self.committed.time {
            // The stream only seemed to have gone back, as on a replica that was catching up.
            self.input = self.committed;
            return Ok(());
        }
        let kind = InputKind::parse(self.session.bus.prefix.split(&message.subject).1);
        let label = kind.as_ref().map_or("other", InputKind::label);
        let is_fix = matches!(kind, Ok(InputKind::Gps(_) | InputKind::OwnTracks(_)));
        let span = if is_fix {
            tracing::debug_span!("input", sequence, kind = label)
        } else {
            tracing::info_span!("input", sequence, kind = label)
        };
        let mut step = self.trace_input(message, label, is_fix);
        let receipt =
            Receipt { trace: step.as_ref().and_then(|step| step.trace), ..message.receipt };
        self.slot.panics.taking = Some(sequence);
        let outcome = match self.slot.panics.check(sequence).and(kind) {
            Ok(kind) if is_fix && intake::is_small(message) => {
                span.in_scope(|| self.apply_small_fix(&kind, message, receipt))
            }
            Ok(kind) => {
                Box::pin(self.apply(&kind, message, receipt)).instrument(span.clone()).await?
            }
            Err(refusal) => Err(refusal),
        };
        self.slot.panics.taking = None;
        self.input = message.receipt;
        self.journal.note_change();
        self.count(label, &outcome);
        match outcome {
            Ok(None | Some(Applied::Repeated)) => {}
            Ok(_) if is_fix => {
                self.review_at.get_or_insert(self.rested_at);
                self.hold_span(span);
            }
            Ok(_) => {
                span.in_scope(|| tracing::info!("applied"));
                self.review_at = Some(Instant::now());
                self.hold_span(span);
            }
            Err(refusal) => {
                step.iter_mut().for_each(|step| step.fail(refusal.code));
                span.in_scope(|| self.reject(message, refusal, receipt.trace));
            }
        }
        drop(step);
        // A revision does not wait for the rest of a backlog, which also bounds a record's size.
        if self.pending.has_revision() {
            self.commit().await?;
        }
        Ok(())
    }

    /// Fixes are too many to begin a trace each, so one has a span only if its sender asks.
    fn trace_input(&self, message: &Stored, kind: &'static str, is_fix: bool) -> Option<Step> {
        let sent = traces::read(message.headers.as_ref());
        let attributes = || {
            vec![
                KeyValue::new("freshroute.fleet", self.slot.fleet.clone()),
                KeyValue::new("freshroute.input.kind", kind),
                KeyValue::new("freshroute.input.sequence", message.receipt.sequence.cast_signed()),
            ]
        };
        let step = || {
            self.instance.traces.step("input", message.receipt.time, sent.as_slice(), attributes)
        };
        (sent.is_some() || !is_fix).then(step)
    }

    /// Nearly every input is one, so it is spared the futures of [`Self::apply`].
    fn apply_small_fix(
        &mut self,
        kind: &InputKind,
        message: &Stored,
        receipt: Receipt,
    ) -> Result<Option<Applied>, Refusal> {
        let Some(fix) = intake::read_small(kind, message)?.input else { return Ok(None) };
        let outcome = self.fleet.apply(fix, receipt);
        self.collect_outputs(None);
        outcome.map(Some)
    }

    /// None: the message held no input.
    async fn apply(
        &mut self,
        kind: &InputKind,
        message: &Stored,
        receipt: Receipt,
    ) -> Result<Result<Option<Applied>, Refusal>, Error> {
        let read = intake::read(self.instance, &self.session.bus, kind, message).await?;
        let resolved = read.and_then(|mut decoded| {
            Ok((decoded.plan_protobuf.take(), decoded.resolve(self.fleet.plan())?))
        });
        let (plan_protobuf, input) = match resolved {
            Ok((plan_protobuf, Some(input))) => (plan_protobuf, input),
            Ok((_, None)) => return Ok(Ok(None)),
            Err(refusal) => return Ok(Err(refusal)),
        };
        if let Input::Plan(plan) = &input
            && let Err(refusal) = self.check_against_map(plan).await
        {
            return Ok(Err(refusal));
        }
        let input = match (input, original_sequence(message)) {
            (Input::Incident(incident), Some(original)) => {
                self.sharing.note_copy(&incident.id, original);
                Input::SharedIncident(incident)
            }
            (input, _) => input,
        };
        let was_closed = self.fleet.is_closed();
        let apply = || {
            let outcome = self.fleet.apply(input, receipt);
            self.collect_outputs(None);
            outcome.map(Some)
        };
        let Some(protobuf) = plan_protobuf else {
            let outcome = { apply }();
            if self.fleet.is_closed() && !was_closed {
                self.journal.drop_plan();
                self.begin_plan();
            }
            return Ok(outcome);
        };
        let outcome = off_async_threads(apply);
        if outcome == Ok(Some(Applied::Accepted)) {
            self.journal.put_plan(&protobuf).await?;
            self.begin_plan();
        }
        Ok(outcome)
    }

    fn begin_plan(&mut self) {
        self.search.take_if(|search| Some(search.id) != self.fleet.search_in_flight());
        self.fetching = None;
        self.review_length = std::time::Duration::MAX;
        self.sharing.look_again();
        self.slot.panics.forgive();
        self.slot.presence = Presence::of_fleet("active");
    }

    fn hold_span(&mut self, span: Span) {
        if !span.is_disabled() && self.input_spans.len() < LINKED_SPANS {
            self.input_spans.push(span);
        }
    }

    fn reject(&mut self, message: &Stored, refusal: Refusal, trace: Option<Trace>) {
        let (config, slot) = (&self.instance.config, &mut *self.slot);
        let sequence = message.receipt.sequence;
        let is_incident = config.prefix.split(&message.subject).1 == "incident";
        let letter = match original_sequence(message).filter(|_| is_incident) {
            None => {
                let refused = Refused { subject: &message.subject, sequence, refusal };
                slot.rejections.letter(config, &slot.fleet, refused)
            }
            // The sender knows only what it sent to `all`. With one id, the stream keeps one
            // rejection however many fleets refuse their copies.
            Some(sequence) => {
                let subject = config.prefix.input(ALL, InputKind::Incident);
                let refused = Refused { subject: &subject, sequence, refusal };
                let letter = slot.rejections.letter(config, ALL, refused);
                letter.map(|letter| letter.with_id(format!("rejected-{sequence}")))
            }
        };
        self.pending.letters.extend(letter.map(|letter| letter.with_trace(trace)));
    }

    fn count(&mut self, kind: &'static str, outcome: &Result<Option<Applied>, Refusal>) {
        if self.input.sequence <= self.slot.counted {
            return;
        }
        self.slot.counted = self.input.sequence;
        let outcome = match outcome {
            Ok(None) => "ignored",
            Ok(Some(Applied::Accepted)) => "accepted",
            Ok(Some(Applied::Repeated)) => "repeated",
            Ok(Some(Applied::DroppedFix(reason))) => {
                DROPPED_FIXES.counter(&[("reason", reason.label())]).increment(1);
                "dropped"
            }
            Err(refusal) => {
                REJECTIONS.counter(&[("code", refusal.code)]).increment(1);
                "refused"
            }
        };
        self.slot.intake.count(kind, outcome, (now() - self.input.time).max(0.0));
    }
}
