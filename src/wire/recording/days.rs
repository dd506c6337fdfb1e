//! How to tell where a day begins and ends, in what this version and earlier ones have published.

use std::sync::Arc;

use crate::model::Plan;
use crate::wire::proto::{self, cause::Kind};

/// What an accepted plan did to the one before it.
#[derive(Clone, Copy, PartialEq)]
pub enum Arrival {
    Begins,
    Amends,
    Repeats,
}

/// A fleet's accepted plans, one after the other.
#[derive(Default)]
pub struct Succession {
    current: Option<Arc<Plan>>,
}

impl Succession {
    /// A plan that a revision has [`announced`] begins a day whatever its id, as after `closePlan`.
    pub fn take(&mut self, plan: Arc<Plan>, is_announced: bool) -> Arrival {
        match self.current.replace(plan.clone()).filter(|_| !is_announced) {
            Some(old) if old == plan => Arrival::Repeats,
            Some(old) if plan.id.is_empty() || old.id != plan.id => Arrival::Begins,
            Some(old) if old.start_time == plan.start_time => Arrival::Amends,
            _ => Arrival::Begins,
        }
    }
}

/// The input sequence of the new plan that this revision hands out. Before revisions had summaries,
/// the search that followed a plan could name it once more.
pub fn announced(revision: &proto::Revision) -> Option<u64> {
    let cause = revision.causes.iter().find(|cause| cause.kind() == Kind::Plan)?;
    revision.summary.is_empty().then_some(cause.input_sequence)
}

/// Whether it only tells the drivers that their plan is closed.
pub fn is_closing(revision: &proto::Revision) -> bool {
    matches!(&revision.causes[..], [only] if only.kind() == Kind::Command)
        && routes(revision).next().is_none()
}

/// Each with its vehicle's id.
pub fn routes(revision: &proto::Revision) -> impl Iterator<Item = (&str, &proto::Route)> {
    let routes = revision.recovery.iter().flat_map(|recovery| &recovery.routes);
    routes.filter_map(|each| Some((each.vehicle.as_str(), each.route.as_ref()?)))
}
