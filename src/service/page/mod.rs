//! The live page. Its data comes over the bus, so any instance can show any fleet.

mod access;
mod actions;
mod assets;
mod broadcast;
mod handling;
mod report;
mod tiles;
mod viewers;

use std::sync::Arc;

use axum::extract::State;
use axum::middleware::from_fn;
use axum::response::IntoResponse;
use axum::routing::{get, post};
use axum::{Extension, Router};

pub use self::access::Access;
use self::handling::json;
use self::report::Reports;
pub use self::tiles::Tiles;
use self::viewers::Viewers;
use super::instance::Instance;

/// The page's own files, which say nothing of any fleet.
pub fn files(instance: &Instance) -> Router {
    assets::routes(instance.config.tiles.as_ref())
}

/// What the page asks for. The caller puts these behind the guard.
pub fn fleet_data(instance: Arc<Instance>) -> Router {
    let viewers = Arc::new(Viewers::new(instance.clone()));
    let reports = Arc::new(Reports::new(instance.clone()));
    Router::new()
        .route("/page/fleets/{fleet}/proposals/{number}/{decision}", post(actions::decide))
        .route("/page/fleets/{fleet}/command", post(actions::command))
        .route("/page/fleets/{fleet}/preview", post(actions::preview))
        .route("/page/fleets/{fleet}/van", post(actions::report))
        .route_layer(from_fn(actions::from_page_only))
        .route("/page/fleets", get(directory))
        .route("/page/fleets/{fleet}", get(viewers::follow).with_state(viewers))
        .route("/page/fleets/{fleet}/report", get(report::answer).with_state(reports))
        .with_state(instance)
}

/// The tiles are named here, behind the guard, since their address often holds a key.
async fn directory(
    State(instance): State<Arc<Instance>>,
    Extension(access): Extension<Access>,
) -> impl IntoResponse {
    let tiles = instance.config.tiles.as_ref();
    let mut fleets = instance.registry.names();
    fleets.retain(|fleet| access.covers(fleet));
    let body = serde_json::json!({
        "fleets": fleets,
        "mayAct": access.may_act(),
        "tiles": tiles.map(|tiles| tiles.url.template()),
        "credit": tiles.map(|tiles| &tiles.credit),
    });
    json(body.to_string())
}
