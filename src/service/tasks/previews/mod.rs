//! `api.preview`: what some commands would lead to. The instance that has the fleet answers.

mod draft;
mod limits;

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use async_nats::{Message, Subject};
use futures::{FutureExt, StreamExt};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{Instant, timeout_at};
use tracing::Instrument;

use self::limits::{Limits, Ticket};
use crate::model::Refusal;
use crate::service::bus::{Bus, OBJECT_HEADER, Payload, apparent_encoding, header};
use crate::service::instance::{FleetRequest, Instance};
use crate::service::system::{off_async_threads, off_async_threads_if_large};
use crate::service::telemetry::{PREVIEW_SECONDS, PREVIEWS};
use crate::wire::proto::preview_response;
use crate::wire::{self, Encoding, proto};

/// Room for routes of some 3,000 stops in JSON.
const MAX_BYTES: usize = 256 << 10;
/// More than anybody weighs up at once.
const MAX_COMMANDS: usize = 50;
/// Waiting included. Somebody is on the telephone, and most clients give up after 10 s.
const TIME_LIMIT: Duration = Duration::from_secs(5);

/// A request that is within the limits on size and rate.
struct Admitted {
    worker: mpsc::Sender<FleetRequest>,
    ticket: Ticket,
    commands: Vec<proto::Command>,
}

pub async fn run(instance: Arc<Instance>) {
    let prefix = &instance.config.prefix;
    let subscribed = instance.link.requests.client.subscribe(prefix.preview("*"));
    let Ok(mut requests) = subscribed.await else { return };
    let (mut limits, mut open) = (Limits::new(Instant::now().into_std()), JoinSet::new());
    let accepting = async {
        while let Some(request) = requests.next().await {
            let session = instance.link.session().await;
            let fleet = request.subject.rsplit('.').next().unwrap_or_default();
            let is_mine = instance.membership.borrow().assigns_me(fleet);
            let reply = request.reply.clone().filter(|to| is_mine && prefix.allows_reply_to(to));
            let Some(reply) = reply else { continue };
            let encoding = apparent_encoding(&request);
            match admit(&instance, &mut limits, fleet, &request, encoding) {
                Ok(admitted) => {
                    while open.try_join_next().is_some() {}
                    let instance = instance.clone();
                    let answering = async move {
                        let result = preview(&instance, admitted).await;
                        respond(&session.bus, reply, result, encoding).await;
                    };
                    open.spawn(answering.instrument(tracing::info_span!("preview", fleet)));
                }
                Err(refusal) => respond(&session.bus, reply, Err(refusal), encoding).await,
            }
        }
    };
    instance.stop.run_until_cancelled(accepting).await;
}

fn admit(
    instance: &Instance,
    limits: &mut Limits,
    fleet: &str,
    request: &Message,
    encoding: Encoding,
) -> Result<Admitted, Refusal> {
    let too_large =
        |problem: String| Refusal::new("too_large", problem + "; ask about less at once");
    let bytes = &request.payload;
    if bytes.len() > MAX_BYTES || header(request.headers.as_ref(), OBJECT_HEADER).is_some() {
        return Err(too_large(format!(
            "a preview's request has to be a message of at most {MAX_BYTES} bytes"
        )));
    }
    let worker = instance.registry.requests_for(fleet).ok_or_else(|| {
        let message = "this fleet has no open plan; send its plan first, or check the fleet's name";
        Refusal::new("no_plan", message)
    })?;
    let ticket = limits.admit(fleet, Instant::now().into_std())?;
    let (proto::PreviewRequest { commands }, _) =
        off_async_threads_if_large(bytes.len(), || wire::decode(bytes, Some(encoding)))?;
    match commands.len() {
        0 => Err(Refusal::new("missing_field", "commands: there are none; give those to try out")),
        1..=MAX_COMMANDS => Ok(Admitted { worker, ticket, commands }),
        count => Err(too_large(format!("commands: {count} are more than {MAX_COMMANDS}"))),
    }
}

async fn preview(
    instance: &Instance,
    Admitted { worker, ticket, commands }: Admitted,
) -> Result<proto::PreviewResponse, Refusal> {
    let began = Instant::now();
    let drafting = async {
        let _turn = ticket.turn().await;
        draft::draft(instance, &worker, commands, began + TIME_LIMIT).await
    };
    // A panic takes only the copy with it.
    let outcome = timeout_at(began + TIME_LIMIT, AssertUnwindSafe(drafting).catch_unwind()).await;
    PREVIEW_SECONDS.histogram(&[]).record(began.elapsed());
    let outcome = outcome.map_err(|_| {
        let seconds = TIME_LIMIT.as_secs();
        Refusal::new(
            "busy",
            format!("the preview was not ready within {seconds} s; try again shortly"),
        )
    })?;
    outcome.map_err(|_| {
        Refusal::new("internal_error", "the preview met a fault in freshroute; please report it")
    })?
}

async fn respond(
    bus: &Bus,
    reply: Subject,
    result: Result<proto::PreviewResponse, Refusal>,
    encoding: Encoding,
) {
    let outcome = match result.as_ref().map_err(|refusal| refusal.code) {
        Ok(_) => "drafted",
        Err(code @ ("busy" | "unavailable" | "internal_error")) => code,
        Err(_) => "refused",
    };
    PREVIEWS.counter(&[("outcome", outcome)]).increment(1);
    let body = match result {
        Ok(response) => off_async_threads(|| wire::encode(&response, encoding)),
        Err(refusal) => {
            let result = Some(preview_response::Result::Refusal(refusal.into()));
            wire::encode(&proto::PreviewResponse { result, updates: Vec::new() }, encoding)
        }
    };
    bus.reply(reply, Payload::new(body, encoding)).await;
}
