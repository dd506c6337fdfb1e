//! The live page. Its data comes over the bus, so any instance can show any fleet.

mod approval;
mod assets;
mod broadcast;
mod handling;
mod tiles;
mod viewers;

use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::response::IntoResponse;
use axum::routing::{get, post};

use self::handling::json;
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
    Router::new()
        .route("/page/fleets", get(directory))
        .route("/page/fleets/{fleet}", get(viewers::follow).with_state(viewers))
        .route("/page/fleets/{fleet}/proposals/{number}/{decision}", post(approval::decide))
        .with_state(instance)
}

/// The tiles are named here, behind the guard, since their address often holds a key.
async fn directory(State(instance): State<Arc<Instance>>) -> impl IntoResponse {
    let tiles = instance.config.tiles.as_ref();
    let body = serde_json::json!({
        "fleets": instance.registry.names(),
        "tiles": tiles.map(|tiles| tiles.url.template()),
        "credit": tiles.map(|tiles| &tiles.credit),
    });
    json(body.to_string())
}
