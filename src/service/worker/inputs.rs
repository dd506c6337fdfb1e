//! Applies a fleet's inputs, or refuses them.

use opentelemetry::KeyValue;
use tokio::time::Instant;
use tracing::Instrument;

use super::reviews::Reason;
use super::{Worker, cores, damage};
use crate::fleet::{Applied, Input, Receipt, Trace};
use crate::model::{Plan, Refusal};
use crate::service::bus::{Batch, OBJECT_HEADER, Stored};
use crate::service::error::Error;
use crate::service::inputs::{Refused, decode, original_sequence};
use crate::service::subjects::{ALL, InputKind};
use crate::service::system::off_async_threads;
use crate::service::traces;
use crate::service::traces::Step;

/// A message of more bytes than these takes milliseconds to decode.
const LONG_DECODE_BYTES: usize = 64 << 10;

impl Worker<'_> {
    pub(super) async fn take_batch(&mut self, batch: Batch) -> Result<(), Error> {
        self.context.metrics.set_backlog(batch.pending + batch.messages.len() as u64);
        for message in &batch.messages {
            self.take(message).await?;
            tokio::task::coop::consume_budget().await;
        }
        self.context.metrics.set_backlog(batch.pending);
        if !batch.messages.is_empty() {
            self.vacancy.note_read();
        }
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
        if matches!(outcome, Ok(Some(_))) && (is_fix || original_sequence(message).is_none()) {
            self.vacancy.note_accepted(receipt.time);
        }
        match outcome {
            Ok(None | Some(Applied::Repeated)) => {}
            Ok(_) if is_fix => {
                self.reviews.request_after_rest(Reason::Routine);
                self.search.note_input(span);
            }
            Ok(_) => {
                // A feed for all fleets would fill the log with a line for each of them.
                span.in_scope(|| match original_sequence(message) {
                    Some(_) => tracing::debug!("applied"),
                    None => tracing::info!("applied"),
                });
                self.reviews.request_now(Reason::News);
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
        // An object has a limit of its own, and is not to be waited for with a core in hand.
        let is_long =
            message.body.len() > LONG_DECODE_BYTES && message.header(OBJECT_HEADER).is_none();
        let turn = self.cores.turn(!is_long, Instant::now()).await;
        let read =
            decode::read(&self.instance.large_decodes, &self.session.bus, kind, message).await?;
        drop(turn);
        let resolved = read.and_then(|mut decoded| {
            Ok((decoded.plan_protobuf.take(), decoded.resolve(self.fleet.plan())?))
        });
        let (plan_protobuf, input) = match resolved {
            Ok((plan_protobuf, Some(input))) => (plan_protobuf, input),
            Ok((_, None)) => return Ok(Ok(None)),
            Err(refusal) => return Ok(Err(refusal)),
        };
        if let Input::Plan(plan) = &input
            && let Err(refusal) = self.admit(plan).await
        {
            return Ok(Err(refusal));
        }
        let input = match (input, original_sequence(message)) {
            (Input::Incident(incident), Some(original)) => {
                self.incident_copier.note_arrival(&incident.id, original);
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
        let new_plan = if let Input::Plan(plan) = &input { Some(&**plan) } else { None };
        let is_small = cores::is_small(self.fleet.plan()) && cores::is_small(new_plan);
        let turn = self.cores.turn(is_small, Instant::now()).await;
        let outcome = off_async_threads(|| {
            let outcome = self.fleet.apply(input, receipt);
            self.collect_outputs(None);
            outcome.map(Some)
        });
        self.cores.end(turn);
        if let Some(protobuf) = plan_protobuf.filter(|_| outcome == Ok(Some(Applied::Accepted))) {
            self.journal.put_plan(&protobuf).await?;
            self.vacancy.note_accepted(receipt.time);
            self.follow_plan(receipt);
        } else if self.fleet.is_closed() && !was_closed {
            self.journal.drop_plan();
            self.follow_plan(receipt);
        }
        Ok(outcome)
    }

    /// Takes a place for the plan, and checks it against the map. Later inputs have to wait for
    /// that, but requests for the status do not.
    async fn admit(&mut self, plan: &Plan) -> Result<(), Refusal> {
        let (instance, context) = (self.instance, &*self.context);
        if self.damaged.is_none() {
            let limit = instance.config.max_fleets;
            instance.registry.take_place(&context.name, &context.place, limit)?;
        }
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

    /// The plan has begun, ended or been amended. The fleet asks again for what it still wants.
    fn follow_plan(&mut self, receipt: Receipt) {
        self.search.cancel_unless(self.fleet.search_in_flight());
        self.road_fetch.cancel();
        self.incident_copier.look_again();
        self.context.panics.reset(receipt.time);
        if !self.context.panics.suspends_planning() {
            self.context.metrics.set_state("active");
        }
        self.update_place();
    }

    fn reject(&mut self, message: &Stored, refusal: Refusal, trace: Option<Trace>, is_fix: bool) {
        let (config, context) = (&self.instance.config, &mut *self.context);
        let sequence = message.receipt.sequence;
        let is_incident = config.prefix.split(&message.subject).1 == "incident";
        let rejection = match original_sequence(message).filter(|_| is_incident) {
            None => {
                let fleet = if refusal.code == "too_many_fleets" { ALL } else { &context.name };
                let refused = Refused { subject: &message.subject, sequence, refusal };
                let rejection = context.rejections.message(config, fleet, refused);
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
