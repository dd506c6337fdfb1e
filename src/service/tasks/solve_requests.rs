//! `api.solve`: a plan in, a recovery out, and nothing remembered.

use std::sync::Arc;
use std::time::Duration;

use async_nats::{Message, Subject};
use futures::StreamExt;
use tokio::task::JoinSet;
use tracing::Instrument;

use crate::model::{Plan, Refusal};
use crate::service::Unfit;
use crate::service::bus::{Bus, Payload, apparent_encoding};
use crate::service::inputs::decode;
use crate::service::instance::{Instance, Job, Pool};
use crate::service::system::off_async_threads;
use crate::service::telemetry::SOLVE_REQUESTS;
use crate::wire::proto::solve_response;
use crate::wire::{self, Encoding, proto};

/// Requests have a pool of their own, so that they never keep a fleet waiting.
const SEARCHES: usize = 2;
/// The last of these waits for seven searches. A caller is better served by a quick refusal than
/// by a longer wait.
const OPEN_REQUESTS: usize = 16;
/// As long as a fleet waits for a table. What came by then is cached for the next try.
const ROADS_WITHIN: Duration = Duration::from_secs(30);

pub async fn run(instance: Arc<Instance>) {
    let subject = instance.config.prefix.solve();
    let subscribed =
        instance.link.requests.client.queue_subscribe(subject, "freshroute".to_owned());
    let Ok(mut requests) = subscribed.await else { return };
    let pool = Pool::new(SEARCHES, &instance.config);
    let mut open = JoinSet::new();
    let accepting = async {
        while let Some(request) = requests.next().await {
            let reply =
                request.reply.clone().filter(|to| instance.config.prefix.allows_reply_to(to));
            let Some(reply) = reply else { continue };
            let session = instance.link.session().await;
            while open.try_join_next().is_some() {}
            let mut encoding = apparent_encoding(&request);
            if open.len() >= OPEN_REQUESTS {
                let message = format!("{OPEN_REQUESTS} requests are open; try again shortly");
                respond(&session.bus, reply, Err(Refusal::new("busy", message)), encoding).await;
                continue;
            }
            let (instance, pool) = (instance.clone(), pool.clone());
            let answering = async move {
                let result = solve(&instance, &session.bus, pool, &request, &mut encoding).await;
                respond(&session.bus, reply, result, encoding).await;
            };
            open.spawn(answering.instrument(tracing::info_span!("solve")));
        }
    };
    instance.stop.run_until_cancelled(accepting).await;
    drop(requests);
    while open.join_next().await.is_some() {}
}

/// Corrects `encoding` as soon as the request's own is known.
async fn solve(
    instance: &Instance,
    bus: &Bus,
    pool: Pool,
    request: &Message,
    encoding: &mut Encoding,
) -> Result<proto::Recovery, Refusal> {
    let read = |payload: &Payload| {
        *encoding = payload.encoding.unwrap_or_else(|| Encoding::sniff(&payload.bytes));
        job(wire::decode(&payload.bytes, Some(*encoding))?.0, instance.config.time_limit)
    };
    let opened = decode::open(
        &instance.large_decodes,
        bus,
        request.headers.as_ref(),
        &request.payload,
        read,
    );
    let unavailable = |error| Refusal::new("unavailable", format!("{error}; try again"));
    let (mut plan, job) = opened.await.map_err(unavailable)??;
    if let Some(roads) = &instance.roads {
        let added = roads.add_times(Arc::make_mut(&mut plan), ROADS_WITHIN).await;
        added.map_err(|unfit| match unfit {
            Unfit::Refused(refusal) => refusal,
            // A recovery has no way to say that its times are only estimated.
            Unfit::Failed(failure) => {
                let message = format!("{failure}; try again, or give network.layers");
                Refusal::new("roads_unavailable", message)
            }
        })?;
    }
    let failed = || Refusal::new("internal_error", "the search failed; please report this plan");
    let recovery = pool.search(plan.clone(), job).await.ok_or_else(failed)?;
    Ok(off_async_threads(|| wire::write_recovery(&plan, &recovery)))
}

fn job(request: proto::SolveRequest, ceiling: Duration) -> Result<(Arc<Plan>, Job), Refusal> {
    let missing = || Refusal::new("missing_field", "plan: it is missing; give the plan to solve");
    let time_limit = match request.time_limit {
        None => ceiling,
        Some(limit) => Duration::try_from(limit).map_err(|_| {
            let message = format!("time_limit: {limit} is below zero; give 0s or more, or none");
            Refusal::new("invalid_time_limit", message)
        })?,
    };
    let plan = Arc::new(wire::read_plan(request.plan.ok_or_else(missing)?)?);
    let stop_early = request.time_limit.is_none();
    Ok((
        plan,
        Job { time_limit: time_limit.min(ceiling), stop_early, seed: request.seed, source: "api" },
    ))
}

async fn respond(
    bus: &Bus,
    reply: Subject,
    result: Result<proto::Recovery, Refusal>,
    encoding: Encoding,
) {
    let outcome = result.as_ref().map_or_else(|refusal| refusal.code, |_| "solved");
    SOLVE_REQUESTS.counter(&[("outcome", outcome)]).increment(1);
    let result = match result {
        Ok(recovery) => solve_response::Result::Recovery(recovery),
        Err(refusal) => solve_response::Result::Refusal(refusal.into()),
    };
    let response = proto::SolveResponse { result: Some(result) };
    let body = off_async_threads(|| wire::encode(&response, encoding));
    bus.reply(reply, Payload::new(body, encoding)).await;
}
