//! Applies a fleet's inputs, or refuses them.

use opentelemetry::KeyValue;
use tracing::Instrument;

use super::Worker;
use super::damage;
use crate::fleet::{Applied, Input, Receipt, Trace};
use crate::model::{Plan, Refusal};
use crate::service::bus::{Batch, Stored};
use crate::service::error::Error;
use crate::service::inputs::{Refused, decode, original_sequence};
use crate::service::subjects::{ALL, InputKind};
use crate::service::system::off_async_threads;
use crate::service::traces;
use crate::service::traces::Step;

impl Worker<'_> {
    pub(super) async fn take_batch(&mut self, batch: Batch) -> Result<(), Error> {
        self.context.metrics.set_backlog(batch.pending + batch.messages.len() as u64);
        for message in &batch.messages {
            self.take(message).await?;
            tokio::task::coop::consume_budget().await;
        }
        self.context.metrics.set_backlog(batch.pending);
        self.position.finish_batch(&batch);
        Ok(())
    }

    async fn take(&mut self, message: &Stored) -> Result<(), Error> {
        let sequence = message.receipt.sequence;
        if self.position.skip_committed(message.receipt) {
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
        self.context.panics.set_current_input(Some(sequence));
        let outcome = match self.context.panics.check(sequence).and(kind) {
            Ok(kind) if self.damaged.is_some() && !matches!(kind, InputKind::Plan) => {
                Err(damage::refusal())
            }
            Ok(kind) if is_fix && decode::is_small(message) => {
                span.in_scope(|| self.apply_small_fix(&kind, message, receipt))
            }
            Ok(kind) => {
                Box::pin(self.apply(&kind, message, receipt)).instrument(span.clone()).await?
            }
            Err(refusal) => Err(refusal),
        };
        self.context.panics.set_current_input(None);
        self.position.advance_to(message.receipt);
        self.journal.note_change();
        self.context.metrics.count_input(message.receipt, label, &outcome);
        match outcome {
            Ok(None | Some(Applied::Repeated)) => {}
            Ok(_) if is_fix => {
                self.reviews.request_after_rest();
                self.search.note_input(span);
            }
            Ok(_) => {
                span.in_scope(|| tracing::info!("applied"));
                self.reviews.request_now();
                self.search.note_input(span);
            }
            Err(_)
                if (is_fix || self.damaged.is_some()) && self.position.was_read_before(receipt) => {
            }
            Err(refusal) => {
                step.iter_mut().for_each(|step| step.fail(refusal.code));
                span.in_scope(|| self.reject(message, refusal, receipt.trace, is_fix));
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
                KeyValue::new("freshroute.fleet", self.context.name.clone()),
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
        let Some(fix) = decode::read_small(kind, message)?.input else { return Ok(None) };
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
        let read =
            decode::read(&self.instance.large_decodes, &self.session.bus, kind, message).await?;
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
                self.incident_copier.note_copy(&incident.id, original);
                Input::SharedIncident(incident)
            }
            (input, _) => input,
        };
        if matches!(input, Input::Plan(_))
            && let Some(damaged) = self.damaged.take()
        {
            self.fleet = damaged.into_fleet();
        }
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

    /// Later inputs have to wait for this check, but requests for the status do not.
    async fn check_against_map(&mut self, plan: &Plan) -> Result<(), Refusal> {
        let instance = self.instance;
        let Some(roads) = &instance.roads else { return Ok(()) };
        let mut check = std::pin::pin!(roads.admit(plan));
        loop {
            tokio::select! {
                outcome = &mut check => return outcome,
                // Busy, since earlier inputs of the batch may have unpublished outputs.
                Some(request) = self.context.requests.next() => self.reply(request, true).await,
            }
        }
    }

    fn begin_plan(&mut self) {
        self.search.cancel_unless(self.fleet.search_in_flight());
        self.road_fetch.cancel();
        self.reviews.forget_length();
        self.incident_copier.look_again();
        self.context.panics.reset();
        self.context.metrics.set_state("active");
    }

    fn reject(&mut self, message: &Stored, refusal: Refusal, trace: Option<Trace>, is_fix: bool) {
        let (config, context) = (&self.instance.config, &mut *self.context);
        let sequence = message.receipt.sequence;
        let is_incident = config.prefix.split(&message.subject).1 == "incident";
        let rejection = match original_sequence(message).filter(|_| is_incident) {
            None => {
                let refused = Refused { subject: &message.subject, sequence, refusal };
                let rejection = context.rejections.message(config, &context.name, refused);
                match self.damaged {
                    Some(_) => rejection.map(|it| it.with_id(self.journal.rejection_id(sequence))),
                    None => rejection,
                }
            }
            // The sender knows only what it sent to `all`. With one id, the stream keeps one
            // rejection however many fleets refuse their copies.
            Some(sequence) => {
                let subject = config.prefix.input(ALL, InputKind::Incident);
                let refused = Refused { subject: &subject, sequence, refusal };
                let rejection = context.rejections.message(config, ALL, refused);
                rejection.map(|rejection| rejection.with_id(format!("rejected-{sequence}")))
            }
        };
        if let Some(rejection) = rejection {
            self.pending.add_rejection(rejection.with_trace(trace), is_fix);
        }
    }
}
