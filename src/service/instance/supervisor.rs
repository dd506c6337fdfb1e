//! Runs a task again after whatever ends it, so that recovery has one path: from the last commit.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures::FutureExt;

use super::{Instance, Session};
use crate::service::error::Error;
use crate::service::telemetry::RESTARTS;

/// The wait doubles from the first to the last, and starts over after a run as long as the last.
const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// Trouble with the broker or a rival ends at any moment, and drivers are waiting.
const LONGEST_BROKER_PAUSE: Duration = Duration::from_secs(1);

pub trait Task {
    /// Works until the instance stops. It may be dropped at any await.
    fn attempt(
        &mut self,
        instance: &Arc<Instance>,
        session: &Session,
    ) -> impl Future<Output = Result<(), Error>> + Send;

    /// Follows each attempt, however it ended.
    fn pause(&mut self) {}

    /// Whether to try again after a panic.
    fn survives_panic(&mut self) -> bool {
        true
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Stopped,
    GaveUp,
}

pub async fn supervise(instance: &Arc<Instance>, task: &mut impl Task) -> Ending {
    let (stop, link) = (&instance.stop, &instance.link);
    let mut pause = FIRST_PAUSE;
    while let Some(session) = stop.run_until_cancelled(link.session()).await {
        let began = Instant::now();
        // The task keeps nothing across attempts that a panic could leave half changed.
        let attempt = AssertUnwindSafe(task.attempt(instance, &session)).catch_unwind();
        let outcome = tokio::select! {
            outcome = attempt => Some(outcome),
            () = link.ended(&session) => None,
        };
        task.pause();
        let Some(outcome) = outcome else { continue };
        let reason = match outcome {
            Ok(Ok(())) => break,
            Ok(Err(error @ Error::Fenced)) => {
                tracing::warn!(%error, "fenced: what was not committed is dropped");
                "fenced"
            }
            Ok(Err(error @ Error::UnusableRecord(_))) => {
                tracing::error!(%error, "the fleet waits");
                "record"
            }
            Ok(Err(error)) => {
                link.note_failure(&error, "starting again from the last commit");
                "error"
            }
            Err(_) if task.survives_panic() => {
                tracing::error!("panicked; starting again from the last commit");
                "panic"
            }
            Err(_) => {
                tracing::error!("panicked too often; giving up until the next start");
                return Ending::GaveUp;
            }
        };
        RESTARTS.counter(&[("reason", reason)]).increment(1);
        if began.elapsed() > LONGEST_PAUSE {
            pause = FIRST_PAUSE;
        }
        if matches!(reason, "fenced" | "error") {
            pause = pause.min(LONGEST_BROKER_PAUSE);
        }
        stop.run_until_cancelled(tokio::time::sleep(pause)).await;
        pause = (pause * 2).min(LONGEST_PAUSE);
    }
    Ending::Stopped
}
