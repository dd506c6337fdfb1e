//! Turns a click on Approve or Refuse into an ordinary command.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::Response;
use serde::Deserialize;
use tokio::time::timeout;

use super::handling::{Failure, json, require_fleet, unavailable};
use crate::service::instance::Instance;
use crate::service::system::unique_id;
use crate::service::{Client, Error, Event, InputKind, Payload};
use crate::wire::proto::{self, command::Kind};
use crate::wire::{self, Encoding};

/// A browser sends a header of this kind to another site only with that site's leave, which is
/// never given. So no form, image or script elsewhere can decide on a proposal.
const PAGE_HEADER: &str = "Freshroute-Page";

/// Within the time that the listener leaves a request when it closes a connection.
const RESULT_TIMEOUT: Duration = Duration::from_secs(12);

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
    headers: HeaderMap,
) -> Result<Response, Failure> {
    let is_foreign = headers.get("sec-fetch-site").is_some_and(|site| site != "same-origin");
    if is_foreign || !headers.contains_key(PAGE_HEADER) {
        let words = format!("only the page itself may decide; a program sends `{PAGE_HEADER}: 1`");
        return Err((StatusCode::FORBIDDEN, words));
    }
    require_fleet(&instance, &fleet)?;
    let kind = match decision {
        Decision::Approve => Kind::ApproveProposal(proto::ApproveProposal { proposal }),
        Decision::Refuse => Kind::RefuseProposal(proto::RefuseProposal { proposal }),
    };
    let client = Client { bus: instance.link.current().map_err(unavailable)?.bus.clone() };
    let result = timeout(RESULT_TIMEOUT, command(&client, &fleet, kind)).await.map_err(|_| {
        let words = "The fleet has not answered yet. Your word may still take effect.";
        (StatusCode::GATEWAY_TIMEOUT, words.to_owned())
    })?;
    let result = result.map_err(unavailable)?.ok_or_else(|| {
        (StatusCode::CONFLICT, format!("{fleet} is not being planned, and has no proposal."))
    })?;
    Ok(json(wire::encode(&result, Encoding::Json)))
}

/// None: the fleet has no plan, or its planning is suspended.
async fn command(
    client: &Client,
    fleet: &str,
    kind: Kind,
) -> Result<Option<proto::CommandResult>, Error> {
    // The fleet's own time, since the machine's would move an event clock on.
    let Some(time) = client.status(fleet).await?.and_then(|status| status.time) else {
        return Ok(None);
    };
    let id = format!("page-{}", unique_id());
    let command =
        proto::Command { id: id.clone(), time: Some(time), kind: Some(kind), plan: String::new() };
    let mut results = client.subscribe_to(Some(fleet), "result").await?;
    let payload = Payload::new(wire::encode(&command, Encoding::Protobuf), Encoding::Protobuf);
    client.publish(fleet, &InputKind::Command, payload).await?;
    loop {
        match results.next().await?.event {
            Event::Result(result) if result.command == id => return Ok(Some(result)),
            _ => {}
        }
    }
}
