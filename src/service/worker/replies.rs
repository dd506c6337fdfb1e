//! Writes a fleet's status and its view, for those who request them.

use crate::fleet::Fleet;
use crate::service::instance::RequestKind;
use crate::wire::{self, Encoding, proto};

/// What only the worker knows.
pub struct Progress {
    pub input_sequence: u64,
    /// Whether inputs, a review, a search, roads or outputs are outstanding.
    pub is_busy: bool,
    /// Whether panics have ended its planning.
    pub is_suspended: bool,
}

pub fn encode(
    fleet: &mut Fleet,
    progress: &Progress,
    kind: RequestKind,
    encoding: Encoding,
) -> Vec<u8> {
    match kind {
        RequestKind::Status => wire::encode(&status(fleet, progress), encoding),
        RequestKind::View => wire::encode(&view(fleet, progress), encoding),
    }
}

fn status(fleet: &mut Fleet, progress: &Progress) -> proto::FleetStatus {
    let status = if progress.is_suspended { None } else { fleet.status() };
    let known = fleet.plan().zip(status.as_ref());
    with_progress(fleet, progress, known.map(|(plan, status)| wire::write_status(plan, status)))
}

fn view(fleet: &mut Fleet, progress: &Progress) -> proto::FleetView {
    let view = if progress.is_suspended { None } else { fleet.view() };
    let known = fleet.plan().zip(view.as_ref());
    let view = known.map(|(plan, view)| wire::write_view(plan, view)).unwrap_or_default();
    proto::FleetView { status: Some(with_progress(fleet, progress, view.status)), ..view }
}

fn with_progress(
    fleet: &Fleet,
    progress: &Progress,
    known: Option<proto::FleetStatus>,
) -> proto::FleetStatus {
    let known = known.unwrap_or_else(|| proto::FleetStatus {
        plan: fleet.plan().map(|plan| plan.id.clone()).unwrap_or_default(),
        revision: fleet.revision(),
        ..Default::default()
    });
    let solving = progress.is_busy || (fleet.awaits_roads() && !progress.is_suspended);
    proto::FleetStatus { input_sequence: progress.input_sequence, solving, ..known }
}
