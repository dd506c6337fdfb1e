//! Takes the positions that a Traccar server forwards, and stores each as an ordinary fix.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use tokio::time::timeout;

use super::BearerToken;
use super::connections::MAX_BODY_BYTES;
use crate::model::Refusal;
use crate::service::bus::{MESSAGE_ID_HEADER, Payload};
use crate::service::instance::Instance;
use crate::service::subjects::{InputKind, check_addressee, check_fleet_name};
use crate::service::telemetry::TRACCAR_REQUESTS;
use crate::wire::{self, Encoding, Forwarded};

/// For the body to arrive, and again for the broker to store it. Each normally takes milliseconds.
const STEP_TIMEOUT: Duration = Duration::from_secs(5);
/// Traccar keeps only the status of an answer, so the reason goes to our log, at most this often.
const LOG_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("the Traccar intake is off; give `freshroute serve` a --traccar-token")]
    Off,
    #[error(
        "Authorization: the token is missing or wrong; \
         set Traccar's forward.header to `Authorization: Bearer <token>`"
    )]
    Unauthorized,
    #[error("the body broke off, or has over {MAX_BODY_BYTES} bytes; send one whole position")]
    TooLarge,
    #[error("the body took over {STEP_TIMEOUT:?} to arrive; send it again")]
    TooSlow,
    #[error("{}", .0.message)]
    Refused(#[from] Refusal),
    #[error("the position may not be stored ({0}); send it again")]
    Unavailable(String),
}

impl Failure {
    fn status_and_label(&self) -> (StatusCode, &'static str) {
        match self {
            Self::Off => (StatusCode::NOT_FOUND, "off"),
            Self::Unauthorized => (StatusCode::UNAUTHORIZED, "unauthorized"),
            Self::TooLarge => (StatusCode::PAYLOAD_TOO_LARGE, "refused"),
            Self::TooSlow => (StatusCode::REQUEST_TIMEOUT, "refused"),
            Self::Refused(_) => (StatusCode::BAD_REQUEST, "refused"),
            Self::Unavailable(_) => (StatusCode::SERVICE_UNAVAILABLE, "unavailable"),
        }
    }
}

struct Intake {
    instance: Arc<Instance>,
    last_logged: Mutex<Option<Instant>>,
}

pub fn routes(instance: Arc<Instance>) -> Router {
    let intake = Arc::new(Intake { instance, last_logged: Mutex::default() });
    let no_fleet = "the path names no fleet; end forward.url with /traccar/<fleet>\n";
    let no_fleet = post(async move || (StatusCode::NOT_FOUND, no_fleet));
    Router::new()
        .route("/traccar/{fleet}", post(answer))
        .route("/traccar", no_fleet.clone())
        .route("/traccar/", no_fleet)
        .with_state(intake)
}

async fn answer(
    State(intake): State<Arc<Intake>>,
    Path(fleet): Path<String>,
    headers: HeaderMap,
    body: Body,
) -> Response {
    let (status, outcome, text) = match intake.take(&fleet, &headers, body).await {
        Ok(Some(sequence)) => (StatusCode::OK, "stored", format!("stored as input {sequence}")),
        // Any status but success would have Traccar send it again.
        Ok(None) => (StatusCode::OK, "ignored", "ignored: the device had no fix".to_owned()),
        Err(failure) => {
            intake.log(&failure);
            let (status, outcome) = failure.status_and_label();
            (status, outcome, failure.to_string())
        }
    };
    TRACCAR_REQUESTS.counter(&[("outcome", outcome)]).increment(1);
    let challenge =
        (status == StatusCode::UNAUTHORIZED).then_some([(header::WWW_AUTHENTICATE, "Bearer")]);
    (status, challenge, text + "\n").into_response()
}

impl Intake {
    /// Gives the input's sequence, or None if there was nothing to store.
    async fn take(
        &self,
        fleet: &str,
        headers: &HeaderMap,
        body: Body,
    ) -> Result<Option<u64>, Failure> {
        let token = self.instance.config.traccar_token.as_ref().ok_or(Failure::Off)?;
        if !token.admits(headers) {
            return Err(Failure::Unauthorized);
        }
        let body = receive(body).await?;
        check_fleet_name(fleet)?;
        let Some(forwarded) = wire::read_traccar(&body)? else { return Ok(None) };
        self.store(fleet, forwarded, token).await.map(Some)
    }

    async fn store(
        &self,
        fleet: &str,
        forwarded: Forwarded,
        token: &BearerToken,
    ) -> Result<u64, Failure> {
        let Forwarded { sender, position } = forwarded;
        let kind = InputKind::named("gps", Some(&sender))?;
        check_addressee(fleet, &kind)?;
        if self.instance.stop.is_cancelled() {
            return Err(Failure::Unavailable("draining".to_owned()));
        }
        let session = self.instance.link.current().map_err(Failure::Unavailable)?;
        let subject = session.bus.prefix.input(fleet, &kind);

        // Made of the fix itself, so that it also catches Traccar's copies of a device's last fix.
        // Signed, since whoever could guess it could use it first, and have this fix dropped.
        let (time, place) =
            (position.time.unwrap_or_default(), position.position.unwrap_or_default());
        let mut headers = async_nats::HeaderMap::new();
        let id = format!("{subject} {time} {:.7} {:.7}", place.latitude, place.longitude);
        headers.insert(MESSAGE_ID_HEADER, token.sign(&id));

        let payload = Payload::new(wire::encode(&position, Encoding::Protobuf), Encoding::Protobuf);
        match timeout(STEP_TIMEOUT, session.bus.store(subject, headers, payload)).await {
            Ok(stored) => stored.map_err(|error| Failure::Unavailable(error.to_string())),
            Err(_) => Err(Failure::Unavailable("the broker did not answer".to_owned())),
        }
    }

    fn log(&self, failure: &Failure) {
        let mut last = self.last_logged.lock().unwrap_or_else(PoisonError::into_inner);
        if last.is_none_or(|last| last.elapsed() >= LOG_INTERVAL) {
            *last = Some(Instant::now());
            tracing::warn!(reason = ?failure.to_string(), "turned a Traccar request away");
        }
    }
}

async fn receive(body: Body) -> Result<Bytes, Failure> {
    let whole = timeout(STEP_TIMEOUT, axum::body::to_bytes(body, MAX_BODY_BYTES)).await;
    whole.map_err(|_| Failure::TooSlow)?.map_err(|_| Failure::TooLarge)
}
