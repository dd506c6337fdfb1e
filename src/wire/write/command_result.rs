//! The answer to a dispatcher's command.

use crate::fleet::CommandResult;
use crate::model::Plan;
use crate::wire::proto::{self, command_result::Outcome};

pub fn write_command_result(plan: &Plan, result: &CommandResult) -> proto::CommandResult {
    let outcome = match &result.outcome {
        Ok(revision) => Outcome::Revision(*revision),
        Err(refusal) => Outcome::Refusal(refusal.clone().into()),
    };
    proto::CommandResult {
        plan: plan.id.clone(),
        command: result.command.clone(),
        outcome: Some(outcome),
        proposal: result.proposal.unwrap_or(0),
    }
}
