//! A revision that is not published: it awaits the dispatcher's word, or was only asked about.

use super::{parts, route_update, write_revision};
use crate::fleet::{Proposal, ProposalState, Revision};
use crate::model::Plan;
use crate::wire::proto::{self, proposal::State};

pub fn write_proposal(plan: &Plan, proposal: &Proposal) -> proto::Proposal {
    let state = match proposal.state {
        ProposalState::Open => State::Open,
        ProposalState::Approved => State::Approved,
        ProposalState::Refused => State::Refused,
        ProposalState::Withdrawn => State::Withdrawn,
    };
    let updates = proposal.draft.iter().flat_map(|draft| &draft.updates);
    proto::Proposal {
        plan: plan.id.clone(),
        proposal: proposal.number,
        state: state.into(),
        time: parts::time(plan, proposal.time),
        message: proposal.message.clone(),
        draft: proposal.draft.as_ref().map(|draft| write_revision(plan, draft)),
        updates: updates.map(|update| route_update::without_notes(plan, update)).collect(),
    }
}

pub fn write_preview(plan: &Plan, draft: &Revision) -> proto::PreviewResponse {
    proto::PreviewResponse {
        result: Some(proto::preview_response::Result::Draft(write_revision(plan, draft))),
        updates: draft.updates.iter().map(|it| route_update::without_notes(plan, it)).collect(),
    }
}
