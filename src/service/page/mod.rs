//! The live page. Its data comes over the bus, so any instance can show any fleet.

mod assets;
mod audience;
mod broadcast;
mod tiles;
mod verdict;

use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};

use self::audience::Audience;
pub use self::tiles::Tiles;
use super::subjects::check_fleet_name;
use super::{Client, Instance};

struct Page {
    instance: Arc<Instance>,
    audience: Audience,
}

/// The page's own files, which say nothing of any fleet.
pub fn files(instance: &Instance) -> Router {
    assets::routes(instance.config.tiles.as_ref())
}

/// What the page asks for. The caller puts these behind the guard.
pub fn fleet_data(instance: Arc<Instance>) -> Router {
    Router::new()
        .route("/page/fleets", get(directory))
        .route("/page/fleets/{fleet}", get(audience::follow))
        .route("/page/fleets/{fleet}/proposals/{number}/{verdict}", post(verdict::pass))
        .with_state(Arc::new(Page { instance, audience: Audience::default() }))
}

/// The tiles are named here, behind the guard, since their address often holds a key.
async fn directory(State(page): State<Arc<Page>>) -> impl IntoResponse {
    let tiles = page.instance.config.tiles.as_ref();
    let body = serde_json::json!({
        "fleets": page.instance.roster.names(),
        "tiles": tiles.map(|tiles| tiles.url.template()),
        "credit": tiles.map(|tiles| &tiles.credit),
    });
    json(body.to_string())
}

fn json(body: impl IntoResponse) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], body).into_response()
}

/// A status, and words that the page shows as they are.
type Failure = (StatusCode, String);

impl Page {
    fn require_fleet(&self, fleet: &str) -> Result<(), Failure> {
        check_fleet_name(fleet).map_err(|refusal| (StatusCode::BAD_REQUEST, refusal.message))?;
        if self.instance.roster.knows(fleet) {
            return Ok(());
        }
        Err((StatusCode::NOT_FOUND, format!("There is no fleet {fleet}. Send its plan first.")))
    }

    fn client(&self) -> Result<Client, Failure> {
        let session = self.instance.link.current().map_err(unavailable)?;
        Ok(Client { bus: session.bus.clone() })
    }
}

fn unavailable(reason: impl ToString) -> Failure {
    (StatusCode::SERVICE_UNAVAILABLE, reason.to_string())
}
