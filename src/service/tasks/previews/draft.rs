//! Tries commands out on a copy of a fleet, apart from that fleet's worker.

use tokio::sync::{mpsc, oneshot};
use tokio::task::yield_now;
use tokio::time::Instant;

use crate::fleet::{Preview, PreviewStep, RoadAnswer};
use crate::model::Refusal;
use crate::service::instance::{FleetRequest, Instance, Job};
use crate::service::system::off_async_threads;
use crate::wire::{self, proto};

/// It yields after each piece of work, so that the caller can drop it at `deadline`.
pub async fn draft(
    instance: &Instance,
    worker: &mpsc::Sender<FleetRequest>,
    commands: Vec<proto::Command>,
    deadline: Instant,
) -> Result<proto::PreviewResponse, Refusal> {
    let mut preview = copy(worker).await?;
    for (index, command) in commands.into_iter().enumerate() {
        off_async_threads(|| apply(&mut preview, command)).map_err(|refusal| {
            Refusal::new(refusal.code, format!("commands[{index}]: {}", refusal.message))
        })?;
        yield_now().await;
    }
    loop {
        match off_async_threads(|| preview.step()) {
            PreviewStep::Search(search) => {
                let (id, time_limit) = (search.id, instance.config.time_limit);
                let job = Job { time_limit, stop_early: false, seed: id, source: "preview" };
                let answer = instance.searches.search_behind_fleets(search, job, deadline).await;
                off_async_threads(|| preview.searched(id, answer));
            }
            PreviewStep::Roads(request) => {
                let answer = match &instance.roads {
                    Some(roads) => roads.answer(&request).await,
                    None => RoadAnswer::default(),
                };
                off_async_threads(|| preview.roads_found(request.id, answer));
            }
            PreviewStep::Draft(draft) => {
                return Ok(off_async_threads(|| wire::write_preview(preview.plan(), &draft)));
            }
        }
        yield_now().await;
    }
}

async fn copy(worker: &mpsc::Sender<FleetRequest>) -> Result<Box<Preview>, Refusal> {
    let (sender, copy) = oneshot::channel();
    // If this fails, so does the wait for the copy.
    drop(worker.send(FleetRequest::Copy(sender)).await);
    copy.await.map_err(|_| {
        Refusal::new("unavailable", "the fleet is not being worked on just now; try again shortly")
    })?
}

fn apply(preview: &mut Preview, mut command: proto::Command) -> Result<(), Refusal> {
    if command.id.is_empty() {
        command.id = "preview".to_owned();
    }
    command.time.get_or_insert(wire::timestamp(preview.plan().start_time));
    preview.apply(wire::read_command(&command, Some(preview.plan()))?)
}
