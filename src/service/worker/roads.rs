//! Fetches the roads that a fleet asks for, while its inputs go on.

use std::sync::Arc;

use tokio::task::JoinSet;
use tracing::Instrument;

use crate::fleet::{RoadAnswer, RoadRequest};
use crate::service::Roads;

/// Dropping it cancels the calls.
#[derive(Default)]
pub struct RoadFetch {
    /// With the id of the request.
    running: Option<(u64, JoinSet<RoadAnswer>)>,
}

impl RoadFetch {
    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    pub fn start(&mut self, roads: Arc<Roads>, request: RoadRequest) {
        let (id, rows, legs) = (request.id, request.rows.len(), request.legs.len());
        tracing::debug!(id, table = request.table, rows, legs, "asking for roads");
        let mut task = JoinSet::new();
        task.spawn(async move { roads.answer(&request).await }.in_current_span());
        self.running = Some((id, task));
    }

    /// Gives the request's id and its answer. Cancel safe, and never ready without a request.
    pub async fn finished(&mut self) -> (u64, RoadAnswer) {
        let Some((id, task)) = &mut self.running else { return std::future::pending().await };
        let answer = task.join_next().await.and_then(Result::ok).unwrap_or_else(|| {
            let failure = Some("a fault in freshroute, which the log shows".to_owned());
            RoadAnswer { failure, ..RoadAnswer::default() }
        });
        let id = *id;
        self.running = None;
        (id, answer)
    }

    pub fn cancel(&mut self) {
        self.running = None;
    }
}
