//! Encodes what a fleet has to say, and commits and publishes it.

use opentelemetry::KeyValue;
use tracing::{Instrument, Span};

use crate::fleet::{Accuracy, CauseKind, Fleet, Output, Revision, Trace};
use crate::model::{Plan, Seconds, UnixTime};
use crate::service::commit::OutboxMessage;
use crate::service::error::Error;
use crate::service::instance::Instance;
use crate::service::system::now;
use crate::service::telemetry::{
    ALERTS, ETA_ERROR_SECONDS, ETA_RANGES, PROPOSALS, RECOVERY_LATENCY_SECONDS, REVISIONS,
    ROUTE_UPDATES, WINDOW_OUTCOMES,
};
use crate::service::traces::Step;
use crate::wire;

/// What the next commit publishes, and what is to be said once it has.
#[derive(Default)]
pub struct Pending {
    messages: Vec<OutboxMessage>,
    /// How many of the messages are rejections of fixes.
    refused_fixes: usize,
    has_rejection: bool,
    alerts: Vec<&'static str>,
    proposals: Vec<&'static str>,
    revisions: Vec<Decided>,
}

struct Decided {
    cause: &'static str,
    /// What its latency counts from.
    since: UnixTime,
    routes: usize,
    span: Span,
    /// Ends once its routes are stored.
    step: Step,
}

impl Pending {
    pub fn is_empty(&self) -> bool {
        self.messages.is_empty()
    }

    pub fn len(&self) -> usize {
        self.messages.len()
    }

    pub fn has_revision(&self) -> bool {
        !self.revisions.is_empty()
    }

    pub fn has_rejection(&self) -> bool {
        self.has_rejection
    }

    pub fn has_only_refused_fixes(&self) -> bool {
        !self.is_empty() && self.refused_fixes == self.messages.len()
    }

    pub fn add_rejection(&mut self, rejection: OutboxMessage, is_fix: bool) {
        self.messages.push(rejection);
        self.has_rejection = true;
        self.refused_fixes += usize::from(is_fix);
    }

    /// Encodes outputs at once, since they refer to the plan as it is now.
    pub fn collect(
        &mut self,
        instance: &Instance,
        name: &str,
        fleet: &mut Fleet,
        search_asked: Option<UnixTime>,
    ) {
        let outputs = fleet.take_outputs();
        let Some(plan) = fleet.plan() else { return };
        let writer = Writer { instance, fleet: name, plan, search_asked };
        for output in outputs {
            writer.write(output, self);
        }
    }

    /// Hands the messages to `commit`, and counts them once that has stored them and their routes.
    pub async fn publish<F: Future<Output = Result<(), Error>>>(
        self,
        commit: impl FnOnce(Vec<OutboxMessage>) -> F,
    ) -> Result<(), Error> {
        let Self { messages, alerts, proposals, mut revisions, .. } = self;
        let span = revisions.last().map_or_else(Span::current, |last| last.span.clone());
        if let Err(error) = commit(messages).instrument(span).await {
            revisions.iter_mut().for_each(|decided| decided.step.fail("commit_failed"));
            return Err(error);
        }
        for kind in alerts {
            ALERTS.counter(&[("kind", kind)]).increment(1);
        }
        for state in proposals {
            PROPOSALS.counter(&[("state", state)]).increment(1);
        }
        for Decided { cause, since, routes, span, .. } in revisions {
            let latency_s = (now() - since).max(Seconds::ZERO).get();
            RECOVERY_LATENCY_SECONDS.histogram(&[("cause", cause)]).record(latency_s);
            REVISIONS.counter(&[("cause", cause)]).increment(1);
            ROUTE_UPDATES.counter(&[]).increment(routes as u64);
            span.in_scope(|| tracing::info!(routes, latency_s, "published"));
        }
        Ok(())
    }
}

struct Writer<'a> {
    instance: &'a Instance,
    fleet: &'a str,
    plan: &'a Plan,
    /// When the search was asked for whose answer has led to these outputs.
    search_asked: Option<UnixTime>,
}

impl Writer<'_> {
    fn write(&self, output: Output, pending: &mut Pending) {
        let (plan, prefix) = (self.plan, &self.instance.config.prefix);
        let subject = |rest| prefix.output(self.fleet, rest);
        match output {
            Output::Alert(alert) => {
                tracing::info!(kind = alert.kind.label(), text = ?alert.message, "alert");
                pending.alerts.push(alert.kind.label());
                pending
                    .messages
                    .push(self.encode(subject("alert"), &wire::write_alert(plan, &alert)));
            }
            Output::Accuracy(Accuracy::Eta { horizon, error, is_inside }) => {
                let (horizon, range) =
                    (("horizon", horizon.label()), if is_inside { "inside" } else { "outside" });
                ETA_ERROR_SECONDS.histogram(&[horizon]).record(error.get());
                ETA_RANGES.counter(&[horizon, ("arrival", range)]).increment(1);
            }
            Output::Accuracy(Accuracy::Window(outcome)) => {
                WINDOW_OUTCOMES.counter(&[("outcome", outcome.label())]).increment(1);
            }
            Output::Result(result) => {
                let message = wire::write_command_result(plan, &result);
                pending.messages.push(self.encode(subject("result"), &message));
            }
            Output::Proposal(proposal) => {
                let (number, state) = (proposal.number, proposal.state.label());
                tracing::info!(number, state, "proposal");
                pending.proposals.push(state);
                let message = wire::write_proposal(plan, &proposal);
                pending.messages.push(self.encode(subject("proposal"), &message));
            }
            Output::Eta(eta) => {
                let message = wire::write_eta(plan, &eta);
                pending.messages.push(self.encode(prefix.eta(self.fleet, &eta.order), &message));
            }
            Output::Revision(revision) => {
                let decided = self.decided(&revision);
                let whole =
                    self.encode(subject("revision"), &wire::write_revision(plan, &revision));
                let routes = revision.updates.iter().map(|update| {
                    let message = wire::write_route_update(plan, update);
                    self.encode(prefix.route(self.fleet, &update.driver), &message)
                        .with_revision(update.revision)
                });
                let messages = [whole].into_iter().chain(routes);
                pending.messages.extend(messages.map(|it| it.with_trace(decided.step.trace)));
                pending.revisions.push(decided);
            }
        }
    }

    fn encode<M: prost::Message + prost::Name>(
        &self,
        subject: String,
        message: &M,
    ) -> OutboxMessage {
        let encoding = self.instance.config.output;
        OutboxMessage::new(subject, wire::encode(message, encoding), encoding)
    }

    fn decided(&self, revision: &Revision) -> Decided {
        // The time that a dispatcher takes to approve is no latency of the service's.
        let causes = &revision.causes;
        let oldest = if revision.proposal.is_some() {
            causes.iter().rfind(|cause| cause.kind == CauseKind::Command)
        } else {
            causes.first()
        };
        let cause = oldest.map_or("none", |cause| cause.kind.label());
        let received = oldest.and_then(|cause| cause.input).map(|receipt| receipt.time);
        let inputs: Vec<u64> = causes.iter().filter_map(|it| Some(it.input?.sequence)).collect();
        Decided {
            cause,
            since: received.or(self.search_asked).unwrap_or_else(now),
            routes: revision.updates.len(),
            span: tracing::info_span!("revision", number = revision.number, cause, ?inputs),
            step: self.trace(revision, cause),
        }
    }

    fn trace(&self, revision: &Revision, cause: &'static str) -> Step {
        let traces = &self.instance.traces;
        let inputs: Vec<Trace> = revision.causes.iter().filter_map(|it| it.input?.trace).collect();
        let step = traces.step("revision", self.search_asked.unwrap_or_else(now), &inputs, || {
            vec![
                KeyValue::new("freshroute.fleet", self.fleet.to_owned()),
                KeyValue::new("freshroute.revision", revision.number.cast_signed()),
                KeyValue::new("freshroute.cause", cause),
                KeyValue::new("freshroute.routes", revision.updates.len() as i64),
            ]
        });
        if let Some(asked) = self.search_asked {
            drop(traces.step("search", asked, step.trace.as_slice(), Vec::new));
        }
        step
    }
}
