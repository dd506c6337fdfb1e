//! The day's report, which is worked out from the streams for each request.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use clap::ValueEnum;
use serde::Deserialize;
use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::handling::{Failure, json, require_fleet, unavailable};
use crate::service::Error;
use crate::service::instance::Instance;
use crate::service::recording::day_report;
use crate::service::system::off_async_threads;
use crate::wire::report::Part;

/// With the wait for its turn. It is less than the page waits for an answer.
const TIMEOUT: Duration = Duration::from_secs(15);

pub struct Reports {
    instance: Arc<Instance>,
    /// One at a time, since each takes one of the broker's consumers.
    turn: Semaphore,
}

impl Reports {
    pub fn new(instance: Arc<Instance>) -> Self {
        Self { instance, turn: Semaphore::new(1) }
    }
}

#[derive(Deserialize)]
pub struct Wanted {
    /// The table to give as CSV. None: all of it, as JSON.
    csv: Option<String>,
}

pub async fn answer(
    State(reports): State<Arc<Reports>>,
    Path(fleet): Path<String>,
    Query(wanted): Query<Wanted>,
) -> Result<Response, Failure> {
    require_fleet(&reports.instance, &fleet)?;
    let part =
        wanted.csv.map(|name| Part::from_str(&name, false)).transpose().map_err(|fault| {
            (
                StatusCode::BAD_REQUEST,
                format!("csv: {fault}; give a table such as `orders` or `stops`"),
            )
        })?;
    let session = reports.instance.link.current().map_err(unavailable)?;
    let work = async {
        let _turn = reports.turn.acquire().await;
        day_report(&session.bus, &fleet, None).await
    };
    let report = match timeout(TIMEOUT, work).await {
        Ok(Ok(report)) => report,
        Ok(Err(Error::Refused(refusal))) => return Err((StatusCode::NOT_FOUND, refusal.message)),
        Ok(Err(error)) => return Err(unavailable(error)),
        Err(_) => {
            return Err(unavailable("It takes too long. Try again, or use `freshroute report`."));
        }
    };
    Ok(off_async_threads(|| match part {
        Some(part) => {
            let kind = [(header::CONTENT_TYPE, "text/csv; charset=utf-8")];
            (kind, report.to_csv(part) + "\n").into_response()
        }
        None => json(report.to_json()),
    }))
}
