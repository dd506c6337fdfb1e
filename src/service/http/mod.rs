//! `/metrics`, `/healthz` and `/readyz`, the live page, and the way in for Traccar.

mod connections;
mod grants;
mod guard;
mod token;
mod traccar;

use std::net::SocketAddr;
use std::sync::Arc;

use axum::extract::{DefaultBodyLimit, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::from_fn_with_state;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Extension, Router};
use tokio::net::TcpListener;

use connections::MAX_BODY_BYTES;
pub use grants::Grants;
pub use guard::is_loopback;
use guard::{Denial, Guard};
pub use token::BearerToken;

use super::error::Error;
use super::instance::Instance;
use super::page::{self, Access};
use super::telemetry::Exporter;

/// Also gives the address, with the port that was chosen for a port of 0.
pub async fn listen(address: SocketAddr) -> Result<(TcpListener, SocketAddr), Error> {
    let failed = |cause| Error::Listen { address, cause };
    let listener = TcpListener::bind(address).await.map_err(failed)?;
    let address = listener.local_addr().map_err(failed)?;
    tracing::info!(%address, "listening for HTTP");
    Ok((listener, address))
}

pub async fn serve(listener: TcpListener, instance: Arc<Instance>, metrics: Exporter) {
    let guard = Guard::of(&instance);
    if matches!(guard, Guard::Closed) {
        tracing::warn!("with no --http-token, HTTP beyond loopback shows nothing of any one fleet");
    }
    let (whole, prober) = (metrics.clone(), guard.clone());
    let whole = async move |Extension(access): Extension<Access>| {
        access.covers_all().then(|| (METRICS_TYPE, whole.render())).ok_or(Denial::OtherFleet)
    };
    let fleet_data = Router::new()
        .route("/metrics/all", get(whole))
        .merge(page::fleet_data(instance.clone()))
        .route_layer(from_fn_with_state(guard.clone(), guard::admit));
    let routes = Router::new()
        .route("/metrics", get(async move |headers: HeaderMap| scrape(&guard, &headers, &metrics)))
        .route("/healthz", get(health).with_state((instance.clone(), prober)))
        .route("/readyz", get(readiness))
        .with_state(instance.clone())
        .merge(fleet_data)
        .merge(page::files(&instance))
        .merge(traccar::routes(instance))
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES));
    connections::accept(listener, routes).await;
}

const METRICS_TYPE: [(header::HeaderName, &str); 1] =
    [(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")];

/// A stranger gets the series that name no fleet, and a token also those of its fleets.
fn scrape(guard: &Guard, headers: &HeaderMap, metrics: &Exporter) -> Response {
    let access = match guard.check(headers) {
        // A scraper with a stale token should fail, and not quietly lose series.
        Err(denial @ Denial::Unauthorized) if headers.contains_key(header::AUTHORIZATION) => {
            return denial.into_response();
        }
        access => access.ok(),
    };
    let is_shown = |line: &&str| match line.split_once("fleet=\"") {
        Some((_, rest)) => {
            access.as_ref().zip(rest.split_once('"')).is_some_and(|(it, (name, _))| it.covers(name))
        }
        None => true,
    };
    let page: String = metrics.render().split_inclusive('\n').filter(is_shown).collect();
    (METRICS_TYPE, page).into_response()
}

/// Fails only where a restart could help, which it would not for a broker that is away.
async fn health(
    State((instance, guard)): State<(Arc<Instance>, Guard)>,
    headers: HeaderMap,
) -> (StatusCode, String) {
    match instance.registry.abandoned().as_slice() {
        [] => (StatusCode::OK, "alive\n".to_owned()),
        fleets if guard.check(&headers).is_ok_and(|access| access.covers_all()) => {
            unavailable(&format!("gave up on these fleets: {}", fleets.join(", ")))
        }
        fleets => unavailable(&format!("gave up on {} of its fleets; see the log", fleets.len())),
    }
}

async fn readiness(State(instance): State<Arc<Instance>>) -> (StatusCode, String) {
    match instance.link.why_not_ready() {
        _ if instance.stop.is_cancelled() => unavailable("draining"),
        None => (StatusCode::OK, "ready\n".to_owned()),
        Some(reason) => unavailable(&reason),
    }
}

fn unavailable(reason: &str) -> (StatusCode, String) {
    (StatusCode::SERVICE_UNAVAILABLE, format!("{reason}\n"))
}
