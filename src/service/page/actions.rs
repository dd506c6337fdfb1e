//! Turns a dispatcher's clicks into ordinary inputs, and answers with what became of them.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Path, Query, Request, State};
use axum::http::StatusCode;
use axum::middleware::Next;
use axum::response::Response;
use bytes::Bytes;
use prost::Name;
use serde::Deserialize;
use tokio::time::{Instant, timeout_at};

use super::handling::{Failure, asker, json, require_fleet, unavailable};
use crate::service::instance::Instance;
use crate::service::system::unique_id;
use crate::service::{Client, Error, Event, InputKind, Payload};
use crate::wire::proto::{self, command::Kind};
use crate::wire::{self, Encoding};

/// A browser sends a header of this kind to another site only with that site's leave, which is
/// never given. So no form, image or script elsewhere can act.
const PAGE_HEADER: &str = "Freshroute-Page";

/// For a look at the fleet before anything is sent. A takeover lasts no longer.
const LOOK_TIMEOUT: Duration = Duration::from_secs(5);
/// For all of an action: within the time that the listener leaves a request when it closes a
/// connection.
const RESULT_TIMEOUT: Duration = Duration::from_secs(12);

/// The middleware for these routes.
pub async fn from_page_only(request: Request, next: Next) -> Result<Response, Failure> {
    let headers = request.headers();
    let is_foreign = headers.get("sec-fetch-site").is_some_and(|site| site != "same-origin");
    if is_foreign || !headers.contains_key(PAGE_HEADER) {
        let words = format!("only the page itself may act; a program sends `{PAGE_HEADER}: 1`");
        return Err((StatusCode::FORBIDDEN, words));
    }
    Ok(next.run(request).await)
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Decision {
    Approve,
    Refuse,
}

/// Answers with the `CommandResult`.
pub async fn decide(
    State(instance): State<Arc<Instance>>,
    Path((fleet, proposal, decision)): Path<(String, u64, Decision)>,
) -> Result<Response, Failure> {
    let kind = match decision {
        Decision::Approve => Kind::ApproveProposal(proto::ApproveProposal { proposal }),
        Decision::Refuse => Kind::RefuseProposal(proto::RefuseProposal { proposal }),
    };
    Attempt::begin(&instance, fleet, Seen::default()).await?.command(kind).await
}

/// What the dispatcher was looking at. Nothing is sent if the fleet has moved on from that.
#[derive(Default, Deserialize)]
pub struct Seen {
    /// It tells plans apart, also those with no id.
    first_revision: Option<u64>,
    /// Given with whole routes, which would overwrite a later revision.
    revision: Option<u64>,
}

/// Takes a `Command` with no id or time, and answers with the `CommandResult`.
pub async fn command(
    State(instance): State<Arc<Instance>>,
    Path(fleet): Path<String>,
    Query(seen): Query<Seen>,
    body: Bytes,
) -> Result<Response, Failure> {
    let kind = read_command(&body)?;
    Attempt::begin(&instance, fleet, seen).await?.command(kind).await
}

/// Takes the same, and answers with the `PreviewResponse`.
pub async fn preview(
    State(instance): State<Arc<Instance>>,
    Path(fleet): Path<String>,
    body: Bytes,
) -> Result<Response, Failure> {
    let commands = vec![proto::Command { kind: Some(read_command(&body)?), ..Default::default() }];
    require_fleet(&instance, &fleet)?;
    let (client, request) =
        (asker(&instance).map_err(unavailable)?, proto::PreviewRequest { commands });
    let answer = timeout_at(Instant::now() + RESULT_TIMEOUT, client.preview(&fleet, &request));
    let answer = answer.await.unwrap_or(Err(Error::NoAnswer)).map_err(unavailable)?;
    Ok(answer_with(&answer))
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
enum Word {
    BrokenDown {
        van: String,
    },
    /// With no minutes, it can move again.
    Held {
        van: String,
        minutes: u16,
    },
}

/// Reports for a van as its driver would, and answers with its `VehicleStatus` after that.
pub async fn report(
    State(instance): State<Arc<Instance>>,
    Path(fleet): Path<String>,
    Query(seen): Query<Seen>,
    body: Bytes,
) -> Result<Response, Failure> {
    let word = serde_json::from_slice(&body).map_err(bad_request)?;
    Attempt::begin(&instance, fleet, seen).await?.report(word).await
}

/// A token for the page opens only what the page has a button for.
fn read_command(body: &[u8]) -> Result<Kind, Failure> {
    let (command, _) = wire::decode::<proto::Command>(body, Some(Encoding::Json))
        .map_err(|refusal| bad_request(refusal.message))?;
    match command.kind {
        Some(
            kind @ (Kind::SetRoutes(_)
            | Kind::UndoRevision(_)
            | Kind::CancelOrder(_)
            | Kind::PinOrder(_)
            | Kind::FreezeRoute(_)
            | Kind::WithdrawVehicle(_)),
        ) => Ok(kind),
        _ => Err(bad_request(
            "give setRoutes, undoRevision, cancelOrder, pinOrder, freezeRoute or withdrawVehicle; \
             send other commands on the bus",
        )),
    }
}

/// One input to a fleet that has just been seen to answer. So a failure can say whether anything
/// was sent.
struct Attempt {
    client: Client,
    fleet: String,
    plan: String,
    /// The fleet's own, since the machine's would move an event clock on.
    time: prost_types::Timestamp,
    deadline: Instant,
}

impl Attempt {
    async fn begin(instance: &Instance, fleet: String, seen: Seen) -> Result<Self, Failure> {
        let unsent = |(status, words): Failure| (status, format!("Nothing was sent: {words}"));
        let conflict = |words: &str| unsent((StatusCode::CONFLICT, words.to_owned()));
        require_fleet(instance, &fleet)?;
        let session = instance.link.current().map_err(|it| unsent(unavailable(it)))?;
        let (client, began) = (Client { bus: session.bus.clone() }, Instant::now());
        let status = timeout_at(began + LOOK_TIMEOUT, client.status(&fleet)).await;
        let status =
            status.unwrap_or(Err(Error::NoAnswer)).map_err(|it| unsent(unavailable(it)))?;
        let Some((time, status)) = status.and_then(|status| Some((status.time?, status))) else {
            return Err(conflict("this fleet is not being planned."));
        };
        if seen.first_revision.is_some_and(|seen| seen != status.first_revision) {
            return Err(conflict("another plan has begun. Look at that first."));
        }
        if seen.revision.is_some_and(|seen| seen != status.revision) {
            return Err(conflict("the routes have changed since this preview. Look at it again."));
        }
        Ok(Self { client, fleet, plan: status.plan, time, deadline: began + RESULT_TIMEOUT })
    }

    async fn command(&self, kind: Kind) -> Result<Response, Failure> {
        let (id, plan) = (input_id(), self.plan.clone());
        let command = proto::Command { id, time: Some(self.time), kind: Some(kind), plan };
        let result = self.in_time(async {
            let mut results = self.client.subscribe_to(Some(&self.fleet), "result").await?;
            self.publish(&InputKind::Command, &command).await?;
            loop {
                match results.next().await?.event {
                    Event::Result(result) if result.command == command.id => return Ok(result),
                    _ => {}
                }
            }
        });
        Ok(answer_with(&result.await?))
    }

    async fn report(&self, word: Word) -> Result<Response, Failure> {
        use proto::report::Kind;
        let (van, kind) = match word {
            Word::BrokenDown { van } => (van, Kind::Breakdown(proto::Breakdown {})),
            Word::Held { van, minutes } => {
                let seconds = self.time.seconds + 60 * i64::from(minutes);
                let until = Some(prost_types::Timestamp { seconds, ..self.time });
                (van, Kind::Delayed(proto::Delayed { until }))
            }
        };
        let subject =
            InputKind::named("report", Some(&van)).map_err(|it| bad_request(it.message))?;
        // It names no revision, which would count as the driver's acknowledgement.
        let (id, plan) = (input_id(), self.plan.clone());
        let report =
            proto::Report { id, time: Some(self.time), kind: Some(kind), plan, revision: 0 };
        let outcome = self.in_time(async {
            let mut rejections = self.client.subscribe_to_rejections(&self.fleet).await?;
            let sequence = self.publish(&subject, &report).await?;
            let is_read = |status: &proto::FleetStatus| status.input_sequence >= sequence;
            let status = self.client.await_status(&self.fleet, RESULT_TIMEOUT, is_read).await?;
            let refusal = rejections.arrived().await?.into_iter().find_map(|it| match it.event {
                Event::Rejection(it) if it.input_sequence == sequence => it.refusal,
                _ => None,
            });
            Ok((refusal, status.vehicles.into_iter().find(|it| it.vehicle == van)))
        });
        let reason = match outcome.await? {
            (None, Some(status)) => return Ok(answer_with(&status)),
            (Some(refusal), _) => refusal.message,
            (None, None) => "The plan has no such van.".to_owned(),
        };
        Err((StatusCode::CONFLICT, format!("Nothing was changed. {reason}")))
    }

    async fn publish(&self, kind: &InputKind, input: &impl Name) -> Result<u64, Error> {
        let payload = Payload::new(wire::encode(input, Encoding::Protobuf), Encoding::Protobuf);
        self.client.publish(&self.fleet, kind, payload).await
    }

    async fn in_time<T>(&self, work: impl Future<Output = Result<T, Error>>) -> Result<T, Failure> {
        let (status, what) = match timeout_at(self.deadline, work).await {
            Ok(Ok(outcome)) => return Ok(outcome),
            Ok(Err(error)) => (StatusCode::SERVICE_UNAVAILABLE, format!("No answer: {error}")),
            Err(_) => (StatusCode::GATEWAY_TIMEOUT, "The fleet has not answered yet".to_owned()),
        };
        Err((status, format!("{what}. Your word may still take effect.")))
    }
}

fn input_id() -> String {
    format!("page-{}", unique_id())
}

fn answer_with(message: &impl Name) -> Response {
    json(wire::encode(message, Encoding::Json))
}

fn bad_request(reason: impl ToString) -> Failure {
    (StatusCode::BAD_REQUEST, reason.to_string())
}
