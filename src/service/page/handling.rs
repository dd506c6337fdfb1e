//! What the page's request handlers have in common.

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};

use crate::service::Client;
use crate::service::instance::Instance;
use crate::service::subjects::check_fleet_name;

/// A status, and words that the page shows as they are.
pub type Failure = (StatusCode, String);

pub fn require_fleet(instance: &Instance, fleet: &str) -> Result<(), Failure> {
    check_fleet_name(fleet).map_err(|refusal| (StatusCode::BAD_REQUEST, refusal.message))?;
    if instance.registry.knows(fleet) {
        return Ok(());
    }
    Err((StatusCode::NOT_FOUND, format!("There is no fleet {fleet}. Send its plan first.")))
}

/// For requests alone. A large answer would hold up the acknowledgements of commits on the main
/// connection, so this asks on the other.
pub fn asker(instance: &Instance) -> Result<Client, String> {
    let mut bus = instance.link.current()?.bus.clone();
    bus.client = instance.link.requests.client.clone();
    Ok(Client { bus })
}

pub fn unavailable(reason: impl ToString) -> Failure {
    (StatusCode::SERVICE_UNAVAILABLE, reason.to_string())
}

pub fn json(body: impl IntoResponse) -> Response {
    ([(header::CONTENT_TYPE, "application/json")], body).into_response()
}
