//! Fetches the roads that a fleet asks for, while its inputs go on.

use std::collections::HashMap;
use std::sync::Arc;

use tokio::task::{self, JoinSet};
use tracing::Instrument;

use crate::fleet::{RoadAnswer, RoadRequest};
use crate::service::Roads;

/// Dropping it cancels the calls. The fleet limits how many requests are out.
#[derive(Default)]
pub struct RoadFetch {
    tasks: JoinSet<RoadAnswer>,
    /// The id of each task's request.
    requests: HashMap<task::Id, u64>,
}

impl RoadFetch {
    pub fn is_running(&self) -> bool {
        !self.tasks.is_empty()
    }

    pub fn start(&mut self, roads: Arc<Roads>, request: RoadRequest) {
        let (id, rows, legs) = (request.id, request.rows.len(), request.legs.len());
        tracing::debug!(id, table = request.table, rows, legs, "asking for roads");
        let task = self.tasks.spawn(async move { roads.answer(&request).await }.in_current_span());
        self.requests.insert(task.id(), id);
    }

    /// Gives a request's id and its answer. Cancel safe, and never ready without a request.
    pub async fn finished(&mut self) -> (u64, RoadAnswer) {
        while let Some(ended) = self.tasks.join_next_with_id().await {
            let (task, answer) = ended.unwrap_or_else(|error| {
                let failure = Some("a fault in freshroute, which the log shows".to_owned());
                (error.id(), RoadAnswer { failure, ..RoadAnswer::default() })
            });
            if let Some(id) = self.requests.remove(&task) {
                return (id, answer);
            }
        }
        std::future::pending().await
    }

    pub fn cancel(&mut self) {
        *self = Self::default();
    }
}
