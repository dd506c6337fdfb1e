//! `/metrics`, `/healthz` and `/readyz`, the live page, and the way in for Traccar.

mod connections;
mod guard;
mod token;
mod traccar;

use std::net::SocketAddr;
use std::sync::Arc;

use axum::Router;
use axum::extract::{DefaultBodyLimit, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::from_fn_with_state;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use tokio::net::TcpListener;

use connections::MAX_BODY_BYTES;
pub use guard::is_loopback;
use guard::{Denial, Guard};
pub use token::BearerToken;

use super::error::Error;
use super::instance::Instance;
use super::page;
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
    let whole = metrics.clone();
    let fleet_data = Router::new()
        .route("/metrics/all", get(async move || (METRICS_TYPE, whole.render())))
        .merge(page::fleet_data(instance.clone()))
        .route_layer(from_fn_with_state(guard.clone(), guard::admit));
    let routes = Router::new()
        .route("/metrics", get(async move |headers: HeaderMap| scrape(&guard, &headers, &metrics)))
        .route("/healthz", get(health))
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

/// A stranger gets the series that name no fleet.
fn scrape(guard: &Guard, headers: &HeaderMap, metrics: &Exporter) -> Response {
    let page = match guard.check(headers) {
        Ok(()) => metrics.render(),
        // A scraper with a stale token should fail, and not quietly lose series.
        Err(denial @ Denial::Unauthorized) if headers.contains_key(header::AUTHORIZATION) => {
            return denial.into_response();
        }
        Err(_) => {
            let page = metrics.render();
            page.split_inclusive('\n').filter(|line| !line.contains("fleet=\"")).collect()
        }
    };
    (METRICS_TYPE, page).into_response()
}

/// Fails only where a restart could help, which it would not for a broker that is away.
async fn health(State(instance): State<Arc<Instance>>, headers: HeaderMap) -> (StatusCode, String) {
    match instance.registry.abandoned().as_slice() {
        [] => (StatusCode::OK, "alive\n".to_owned()),
        fleets if Guard::of(&instance).check(&headers).is_ok() => {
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
