//! Fetches the roads that a fleet asks for, while its inputs go on.

use tokio::task::JoinSet;
use tokio::time::Instant;
use tracing::Instrument;

use super::Worker;
use crate::fleet::RoadAnswer;
use crate::model::{Plan, Refusal};
use crate::service::off_async_threads;

/// A request that is out. Dropping it cancels the calls.
pub struct Fetching {
    id: u64,
    task: JoinSet<RoadAnswer>,
}

impl Fetching {
    /// Cancel safe, and never ready without a request.
    pub async fn finished(fetching: &mut Option<Self>) -> RoadAnswer {
        let Some(fetching) = fetching else { return std::future::pending().await };
        fetching.task.join_next().await.and_then(Result::ok).unwrap_or_else(|| {
            let failure = Some("a fault in freshroute, which the log shows".to_owned());
            RoadAnswer { failure, ..RoadAnswer::default() }
        })
    }
}

impl Worker<'_> {
    pub(super) fn ask_for_roads(&mut self) {
        let Some(roads) = self.instance.roads.clone() else { return };
        let Some(request) = self.fleet.road_request() else { return };
        let (id, rows, legs) = (request.id, request.rows.len(), request.legs.len());
        tracing::debug!(id, table = request.table, rows, legs, "asking for roads");
        let mut task = JoinSet::new();
        task.spawn(async move { roads.answer(&request).await }.in_current_span());
        self.fetching = Some(Fetching { id, task });
    }

    pub(super) fn take_roads(&mut self, answer: RoadAnswer) {
        let Some(Fetching { id, .. }) = self.fetching.take() else { return };
        off_async_threads(|| {
            self.tick();
            self.fleet.roads_found(id, answer);
            self.collect_outputs(None);
        });
        self.journal.note_change();
        self.review_at = Some(Instant::now());
    }

    /// Later inputs have to wait for a plan's verdict, but requests for the status do not.
    pub(super) async fn check_against_map(&mut self, plan: &Plan) -> Result<(), Refusal> {
        let instance = self.instance;
        let Some(roads) = &instance.roads else { return Ok(()) };
        let mut verdict = std::pin::pin!(roads.admit(plan));
        loop {
            tokio::select! {
                verdict = &mut verdict => return verdict,
                Some(question) = self.slot.questions.recv() => self.answer_in_mid_batch(question).await,
            }
        }
    }
}
