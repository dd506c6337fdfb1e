//! The solver's answer.

use super::parts;
use crate::model::{Plan, Reasons, Recovery, Score, explain_unserved};
use crate::wire::proto;

pub fn write_recovery(plan: &Plan, recovery: &Recovery) -> proto::Recovery {
    let reasons = explain_unserved(plan, &recovery.schedules, &recovery.unserved);
    with_reasons(plan, recovery, &reasons)
}

pub fn with_reasons(plan: &Plan, recovery: &Recovery, reasons: &[Reasons]) -> proto::Recovery {
    proto::Recovery {
        routes: parts::routes(plan, recovery.schedules.iter()),
        unserved: parts::all_unserved(plan, &recovery.unserved, reasons),
        score: Some(score(recovery.score)),
        carry_on_score: Some(score(recovery.carry_on_score)),
    }
}

fn score(Score { unserved, dissatisfaction, cost, changes }: Score) -> proto::Score {
    proto::Score { unserved, dissatisfaction, cost, changes }
}
