//! A revision that awaits the dispatcher's word.

use super::{parts, write_revision, write_route_update};
use crate::fleet::{Proposal, ProposalState};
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
        updates: updates.map(|update| write_route_update(plan, update)).collect(),
    }
}
